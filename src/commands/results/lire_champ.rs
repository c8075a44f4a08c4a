//! LIRE_CHAMP: one step of one field from a MED file.

use super::field_type::{FieldType, field_kind};
use super::med_fields::{
    FieldReader, Renaming, absent, adopt_points, model_for_file, open_unit, renaming_keywords,
    shell_values,
};
use super::same_mesh::check_mesh;
use super::steps::Clock;
use super::tolerance::{Tolerance, USUAL_PRECISION, tolerance_keywords};
use crate::commands::prelude::*;
use crate::commands::saved::version::survey_result_unit;
use crate::engine::result::Setting;
use crate::io::med::MedField;
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;

pub const LIRE_CHAMP: Command = Command {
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
            tolerance_keywords(USUAL_PRECISION),
            each("NUME_PT NUME_ORDRE", integer),
            yes_no("PROL_ZERO").or("NON"),
            idle("NOM_MAIL_MED NUME_DDL"),
        ]
    },
    returns: field_kind,
    survey: survey_result_unit,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    #[serde(rename = "MAILLAGE")]
    mesh: Of<Mesh>,
    #[serde(rename = "MODELE")]
    model: Option<Of<Model>>,
    #[serde(rename = "TYPE_CHAM")]
    kind: Given<String>,
    #[serde(rename = "NOM_MED")]
    name: Given<String>,
    renaming: Renaming,
    step: MedStepKeywords,
    #[serde(rename = "PROL_ZERO")]
    fills_zeros: bool,
    span: Span,
}

#[derive(Deserialize)]
struct MedStepKeywords {
    #[serde(rename = "INST")]
    time: Option<f64>,
    tolerance: Tolerance,
    #[serde(rename = "NUME_PT")]
    point: Option<i64>,
    #[serde(rename = "NUME_ORDRE")]
    order: Option<i64>,
}

/// What MED has in place of a number that is not given.
const NO_NUMBER: i64 = -1;

impl MedStepKeywords {
    fn find(&self, field: &MedField) -> Result<usize> {
        if let Some(time) = self.time {
            let clock = Clock::new(field.steps.iter().map(|step| step.time));
            return clock
                .matches(time, self.tolerance)
                .min()
                .ok_or_else(|| clock.lacks(time));
        }

        let key = (
            self.point.unwrap_or(NO_NUMBER),
            self.order.unwrap_or(NO_NUMBER),
        );
        if let Some(exact) = field.steps.iter().position(|step| step.key == key) {
            return Ok(exact);
        }

        // A number that is not given matches any, provided that one step is left.
        let suits = |&index: &usize| {
            let (point, order) = field.steps[index].key;
            self.point.is_none_or(|given| given == point)
                && self.order.is_none_or(|given| given == order)
        };
        let matching: Vec<usize> = (0..field.steps.len()).filter(suits).collect();
        if let [only] = matching[..] {
            return Ok(only);
        }

        let keys = listed(field.steps.iter().map(|step| format!("{:?}", step.key)));
        Err(problem!(
            Med,
            "{} steps of {} match NUME_PT and NUME_ORDRE",
            matching.len(),
            field.name
        )
        .help(format!("its steps are: {keys}")))
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        mesh, name, model, ..
    } = &arguments;
    let kind = FieldType::of(&arguments.kind)?;
    if kind.is_map {
        fail!(PassedOver, "a map is not read");
    }

    let file = open_unit(ws, &arguments.unit)?;
    ws.learn_solver(&file);
    let field = file.field(name).map_err(|problem| name.locate(problem))?;
    let mut warnings = Vec::from_iter(check_mesh(&file, &[&field], mesh)?);

    let model = model
        .as_ref()
        .map(|model| model_for_file(model.content.clone(), &file, &mut warnings))
        .ok_or_else(|| problem!(MissingKeyword, "a field on cells needs MODELE"));
    if let Some(given) = &arguments.model {
        adopt_points(&given.concept, &model);
    }

    let mut setting = Setting {
        model,
        ..Setting::default()
    };
    let (shells, guess) = shell_values(&file, &field, kind.quantity, &setting);
    setting.shells = shells;
    warnings.extend(guess);

    let reader = FieldReader {
        file: &file,
        mesh,
        setting: &setting,
        absent: absent(arguments.fills_zeros),
    };
    let step = arguments.step.find(&field)?;
    let fields = reader.read(
        &field,
        &[step],
        (kind.quantity, kind.support),
        &arguments.renaming,
        &mut warnings,
    )?;
    ws.journal.warn_all(warnings, arguments.span);
    Ok(fields.first().into())
}
