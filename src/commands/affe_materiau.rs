//! AFFE_MATERIAU: gives materials and temperatures to cells.

use super::common::law::content;
use super::common::places::{Places, cell_keywords};
use super::common::prelude::*;
use super::common::shape::extension;
use crate::engine::materials::{Assignment, MaterialField, Temperature};
use crate::engine::result::ResultSet;
use crate::engine::{Field, History};
use crate::eval::Concept;
use crate::model::finite_elements::Model;
use crate::model::function::Function;
use crate::model::layout::Support;
use crate::model::material::Material;
use crate::model::mesh::Mesh;

pub(super) const AFFE_MATERIAU: Command = Command {
    names: "AFFE_MATERIAU",
    summary: "Gives a material and a temperature to cells. A later occurrence overrides an earlier one.",
    keywords: || {
        let assignment = keywords![
            cell_keywords(),
            at_least_one("TOUT GROUP_MA MAILLE"),
            concept("MATER", &[K::Material]).many().required(),
            real("TEMP_REF"),
            idle("SECH_REF")
        ];
        let variable = keywords![
            cell_keywords(),
            text("NOM_VARC").required(),
            real("VALE_REF"),
            when("NOM_VARC", "TEMP", keywords![at_least_one("VALE_REF")]),
            concept("CHAM_GD", FIELDS),
            concept("EVOL", RESULTS),
            at_most_one("CHAM_GD EVOL"),
            text("NOM_CHAM"),
            each("PROL_GAUCHE PROL_DROITE", extension),
            concept("FONC_INST", FUNCTIONS),
        ];
        let other_variables = "VARC_TEMP VARC_GEOM VARC_PTOT VARC_SECH VARC_HYDR VARC_CORR VARC_IRRA VARC_DIVU VARC_EPSA VARC_M_ACIER VARC_M_ZIRC VARC_NEUT1 VARC_NEUT2 VARC_NEUT3";
        keywords![
            concept("MAILLAGE", &[K::Mesh]),
            concept("MODELE", &[K::Model]),
            at_least_one("MAILLAGE MODELE"),
            factor("AFFE", assignment).many().required(),
            factor("AFFE_VARC", variable).many().lazy(),
            idle("AFFE_COMPOR LIST_NOM_VARC"),
            idle(other_variables),
        ]
    },
    returns: |_| Some(K::MaterialField),
    rules: |ws, args| {
        let materials = args.factors("AFFE").iter().map(|assignment| content::<Material>(assignment, "MATER").ok());
        let is_whole =
            args.hidden.is_none() && args.entry("AFFE").is_some_and(|entry| entry.factors.len() == entry.values.len());
        let known = ws.survey.materials.entry(args.span).or_default();
        known.extend(materials.chain((!is_whole).then_some(None)));
        known.drain(..known.len().saturating_sub(1000));
        Vec::new()
    },
    run,
    ..Command::BASE
};

/// The temperature that a field or a thermal result gives. `options` may hold AFFE_VARC's keywords.
pub fn temperature(source: &Arc<Concept>, reference: f64, options: &Args, mesh: &Mesh) -> Result<Temperature> {
    let (history, times) = match Of::<ResultSet>::new(source) {
        Ok(result) => (
            result.history(options.text("NOM_CHAM").unwrap_or("TEMP"), &result.all_steps())?,
            result.steps.iter().map(|step| step.time).collect(),
        ),
        Err(_) => (History::new(vec![Field::clone(&Of::<Field>::new(source)?.content)])?, vec![0.0]),
    };
    if history.layout.support == Support::Gauss {
        fail!(PassedOver @ source.span, "a temperature at Gauss points is not computed");
    }
    if history.layout.mesh.coordinates.len() != mesh.coordinates.len() {
        fail!(Mesh @ source.span, "the temperature is on another mesh");
    }
    if !times.is_sorted_by(|a, b| a < b) {
        fail!(Data @ source.span, "the times of the thermal result do not increase");
    }
    let clock = options.get::<Of<Function>>("FONC_INST")?.map(|function| function.bind(&["INST"])).transpose()?;
    let (left, right) =
        (options.get("PROL_GAUCHE")?.unwrap_or_default(), options.get("PROL_DROITE")?.unwrap_or_default());
    Ok(Temperature { reference, history, times, left, right, clock })
}

fn temperatures(ws: &mut Workspace, args: &Args, mesh: &Mesh) -> Result<Assignment<Arc<Temperature>>> {
    let mut temperatures = Assignment::default();
    if let Some(cause) =
        args.entry("AFFE_VARC").filter(|entry| entry.factors.len() < entry.values.len()).and_then(Entry::unknown)
    {
        return Err(cause);
    }
    for variable in
        args.factors("AFFE_VARC").iter().filter(|variable| variable.text("NOM_VARC").is_none_or(|name| name == "TEMP"))
    {
        let cells = variable.parse::<Places>()?.cells(mesh).map_err(|problem| problem.at(variable.span))?;
        let Some(source) = variable.concept("EVOL").or(variable.concept("CHAM_GD")) else { continue };
        let temperature = temperature(source, variable.get("VALE_REF")?.unwrap_or(f64::NAN), variable, mesh)
            .map_err(|problem| problem.at(variable.span))?;
        if variable.has("EVOL") && temperature.times.len() == 1 {
            ws.journal.warn(
                problem!(Data, "the thermal result has one step, which is taken at all times")
                    .at(variable.span_of("EVOL")),
            );
        }
        temperatures.assign(&cells, Arc::new(temperature), |_, _| false);
    }
    Ok(temperatures)
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let mesh: Arc<Mesh> =
        if args.has("MAILLAGE") { content(args, "MAILLAGE")? } else { content::<Model>(args, "MODELE")?.mesh.clone() };
    let (mut materials, mut old_references) = (Assignment::default(), Assignment::default());
    for assignment in args.factors("AFFE") {
        let cells = assignment.parse::<Places>()?.cells(&mesh).map_err(|problem| problem.at(assignment.span))?;
        materials.assign(&cells, content::<Material>(assignment, "MATER")?, Arc::ptr_eq);
        old_references.assign(&cells, assignment.get("TEMP_REF")?.unwrap_or(f64::NAN), |a, b| a.total_cmp(b).is_eq());
    }
    let temperatures = match temperatures(ws, args, &mesh) {
        Err(problem) if !problem.is_unknown_value() => return Err(problem),
        temperatures => temperatures,
    };
    Ok(Output::Concept(Data::MaterialField(Arc::new(MaterialField { mesh, materials, temperatures, old_references }))))
}
