//! CALC_FATIGUE: damage, critical planes or admissible vibration, on a whole field.

mod conclusion;
mod cumulative;
mod multiaxial;
mod multiaxial_summary;
mod vibration;

use super::common::law::content;
use super::common::prelude::*;
use crate::model::material::Material;

pub(super) const CALC_FATIGUE: Command =
    Command {
        names: "CALC_FATIGUE",
        summary: "Computes a field of damage, of critical planes, or of admissible vibration.",
        class: Class::Fatigue,
        is_tolerant: false,
        keywords: || {
            keywords![
                choice("TYPE_CALCUL", "CUMUL_DOMMAGE FATIGUE_MULTI FATIGUE_VIBR").required(),
                when("TYPE_CALCUL", "CUMUL_DOMMAGE", cumulative::declaration()),
                when("TYPE_CALCUL", "FATIGUE_MULTI", multiaxial::declaration()),
                when("TYPE_CALCUL", "FATIGUE_VIBR", vibration::declaration()),
            ]
        },
        returns: |args| {
            Some(args.text("OPTION").map_or(K::Unknown, |option| {
                if option.starts_with("DOMA_NOEU") { K::NodalField } else { K::CellField }
            }))
        },
        rules: |ws, args| match args.text("TYPE_CALCUL") {
            Some("CUMUL_DOMMAGE") => cumulative::rules(ws, args),
            Some("FATIGUE_MULTI") => multiaxial::rules(ws, args),
            Some("FATIGUE_VIBR") => vibration::rules(args),
            _ => Vec::new(),
        },
        run: |ws, args| {
            let field = match args.text("TYPE_CALCUL") {
                Some("CUMUL_DOMMAGE") => cumulative::run(ws, args),
                Some("FATIGUE_MULTI") => multiaxial::run(ws, args),
                _ => vibration::run(ws, args),
            };
            Ok(Output::Concept(Data::Field(Arc::new(field?))))
        },
    };

/// What `check` finds wrong with MATER, or with every material of CHAM_MATER. Which of those are on the
/// cells selected is not known before the mesh is read, so one that suits is enough.
fn material_problems(
    ws: &Workspace,
    args: &Args,
    check: impl Fn(&Result<Arc<Material>>) -> Vec<Problem>,
) -> Vec<Problem> {
    let unknown = || problem!(Deferred, "the material is not known");
    let Some(materials) = args.concept("CHAM_MATER").and_then(|field| ws.survey.materials.get(&field.span)) else {
        return check(&content(args, "MATER"));
    };
    let real_problems = |material: &Option<Arc<Material>>| {
        check(&material.clone().ok_or_else(unknown))
            .into_iter()
            .filter(|problem| !problem.is_unknown_value())
            .collect::<Vec<_>>()
    };
    materials.iter().map(real_problems).min_by_key(Vec::len).unwrap_or_default()
}
