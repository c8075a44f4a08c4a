//! LIRE_CHAMP: one step of one field from a MED file.

use super::common::law::content;
use super::common::med_fields::{Reading, check_mesh, renaming_keywords};
use super::common::prelude::*;
use super::common::steps::{Clock, tolerance_keywords};
use super::crea_champ::{FieldType, field_kind};
use crate::engine::recipes::med::Absent;
use crate::io::med::MedField;
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;

pub(super) const LIRE_CHAMP: Command = Command {
    names: "LIRE_CHAMP",
    summary: "Reads one step of one field from a MED file.",
    keywords: || {
        keywords![
            choice("FORMAT", "MED").or("MED"),
            integer("UNITE").or(81),
            concept("MAILLAGE", &[K::Mesh]).required(),
            concept("MODELE", &[K::Model]),
            each("TYPE_CHAM NOM_MED", |name| text(name).required()),
            choice("NOM_CMP_IDEM", "OUI"),
            renaming_keywords(),
            at_most_one("NOM_CMP_IDEM NOM_CMP"),
            real("INST"),
            tolerance_keywords(1e-6),
            each("NUME_PT NUME_ORDRE", integer),
            yes_no("PROL_ZERO").or("NON"),
            idle("NOM_MAIL_MED"),
        ]
    },
    returns: field_kind,
    run,
    ..Command::BASE
};

fn step(field: &MedField, args: &Args) -> Result<usize> {
    if let Some(time) = args.get("INST")? {
        let clock = Clock::new(field.steps.iter().map(|step| step.time));
        return clock.matches(time, args.parse()?).min().ok_or_else(|| clock.lacks(time));
    }
    let (point, order) = (args.get::<i64>("NUME_PT")?, args.get::<i64>("NUME_ORDRE")?);
    let exact = field.steps.iter().position(|step| step.key == (point.unwrap_or(-1), order.unwrap_or(-1)));
    let suits = |&index: &usize| {
        point.is_none_or(|ndt| field.steps[index].key.0 == ndt)
            && order.is_none_or(|nor| field.steps[index].key.1 == nor)
    };
    match (exact, &(0..field.steps.len()).filter(suits).collect::<Vec<_>>()[..]) {
        (Some(index), _) | (_, &[index]) => Ok(index),
        (_, matching) => Err(problem!(Med, "{} steps of {} match NUME_PT and NUME_ORDRE", matching.len(), field.name)
            .help(format!("its steps are: {}", listed(field.steps.iter().map(|step| format!("{:?}", step.key)))))),
    }
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let kind = FieldType::of(args)
        .and_then(|kind| if kind.is_map { Err(problem!(PassedOver, "a map is not read")) } else { Ok(kind) })?;
    let file = ws
        .input(args.get("UNITE")?.unwrap_or(81))
        .and_then(|path| ws.med_file(&path))
        .map_err(|problem| problem.at(args.span_of("UNITE")))?;
    let (mesh, field) = (
        content::<Mesh>(args, "MAILLAGE")?,
        file.field(args.text("NOM_MED").unwrap_or_default()).map_err(|problem| problem.at(args.span_of("NOM_MED")))?,
    );
    let model = args
        .get::<Of<Model>>("MODELE")?
        .map(|model| model.content)
        .ok_or_else(|| problem!(MissingKeyword, "a field on cells needs MODELE"));
    let absent = if args.get("PROL_ZERO")? == Some(true) { Absent::Zero } else { Absent::NotANumber };
    let mut warnings = Vec::from_iter(check_mesh(&file, &field.mesh, &mesh)?);
    let reading = Reading { file: &file, mesh: &mesh, model: &model, absent };
    let mut fields =
        reading.read(&field, &[step(&field, args)?], (kind.quantity, kind.support), &args.parse()?, &mut warnings)?;
    ws.journal.warn_all(warnings, args.span);
    Ok(Output::Concept(Data::Field(Arc::new(fields.remove(0)))))
}
