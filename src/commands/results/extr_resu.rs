//! EXTR_RESU: some steps and some fields of a result.

use super::field_names::{field_name, is_primary};
use super::setting::source_kind;
use super::steps::{SELECTORS, StepSelection, step_keywords};
use super::tolerance::USUAL_PRECISION;
use crate::commands::prelude::*;
use crate::commands::saved::results::saved_fields;
use crate::diagnostic::Code;
use crate::engine::result::ResultSet;

pub const EXTR_RESU: Command = Command {
    names: "EXTR_RESU",
    summary: "Keeps some steps and some fields of a result. No value is copied.",
    keywords: || {
        let kept = keywords![
            each("NOM_CHAM CHAM_EXCLU", |name| text(name).many()),
            at_most_one("NOM_CHAM CHAM_EXCLU"),
            step_keywords(USUAL_PRECISION),
            concept("LIST_ARCH", &[K::IntegerList]),
            integer("PAS_ARCH").at_least(1.0),
            at_most_one("LIST_ARCH PAS_ARCH"),
            with(
                SELECTORS,
                keywords![at_most_one(
                    "LIST_ARCH PAS_ARCH NUME_ORDRE LIST_ORDRE INST LIST_INST NUME_MODE FREQ \
                     LIST_FREQ NOM_CAS"
                )]
            ),
        ];
        keywords![
            concept("RESULTAT", RESULTS).required(),
            concept("reuse", RESULTS).lazy(),
            factor("ARCHIVAGE", kept),
            foreign("RESTREINT"),
        ]
    },
    returns: |args| Some(source_kind(args)),
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "RESULTAT")]
    source: Of<ResultSet>,
    #[serde(rename = "ARCHIVAGE")]
    kept: Option<Kept>,
}

#[derive(Deserialize)]
struct Kept {
    #[serde(rename = "NOM_CHAM")]
    fields: Vec<String>,
    #[serde(rename = "CHAM_EXCLU")]
    dropped: Vec<String>,
    steps: KeptSteps,
    selection: StepSelection,
    span: Span,
}

#[derive(Deserialize)]
enum KeptSteps {
    #[serde(rename = "LIST_ARCH")]
    Positions(Of<Vec<f64>>),
    #[serde(rename = "PAS_ARCH")]
    Every(usize),
    #[serde(other)]
    Selected,
}

impl Kept {
    /// Increasing indices.
    fn steps(&self, source: &Of<ResultSet>) -> Result<Vec<usize>> {
        let mut steps = source.all_steps();
        match &self.steps {
            KeptSteps::Selected => steps = self.selection.select(source)?,
            _ if source.lacks_steps() => fail!(
                MissingResult,
                "only some steps of {} were saved, so their positions are not known",
                source.concept.name
            ),
            KeptSteps::Positions(positions) => {
                steps.retain(|step| positions.contains(&((step + 1) as f64)))
            }
            KeptSteps::Every(period) => steps.retain(|step| (step + 1) % period == 0),
        }

        steps.sort_unstable();
        steps.dedup();
        if steps.is_empty() {
            fail!(
                Field,
                "no step is kept, of the {} that the result has",
                source.steps.len()
            );
        }
        Ok(steps)
    }

    fn has(&self, field: &str) -> bool {
        let lists = |names: &[String]| names.iter().any(|name| field_name(name) == field);
        (self.fields.is_empty() || lists(&self.fields)) && !lists(&self.dropped)
    }
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let Arguments { source, kept } = request.parse()?;
    let mut result = match &kept {
        Some(kept) => {
            // A step that is not among those saved for the source may be saved for the extract.
            let steps = kept.steps(&source).map_err(|mut problem| {
                if source.lacks_steps() && !problem.is_unknown_value() {
                    problem = problem.with_code(Code::MissingResult);
                }
                problem.at(kept.span)
            })?;
            source.extract(&steps, &|field| kept.has(field))
        }
        None => ResultSet::clone(&source),
    };

    // The study chose the steps that are kept, so none of them is missing.
    if kept.is_some_and(|kept| !kept.selection.is_all()) || result.steps.len() < source.steps.len()
    {
        result.step_gap = None;
        result.saved_modes.band = None;
    }

    // The study may have saved fields for the extract that it did not save for the source.
    if result.saved.is_some() && result.parts.is_empty() {
        for (name, series) in saved_fields(ws, request, &result) {
            if result.names().contains(&&name) {
                continue;
            }
            if is_primary(&name) {
                result.fields.insert(name, series);
            } else {
                result.fields.shift_remove(&name);
                result.saved.get_or_insert_default().insert(name, series);
            }
        }
    }
    Ok(result.into())
}
