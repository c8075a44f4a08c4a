//! OPERATION='AFFE' and 'ASSE': a result built step by step.

use crate::commands::prelude::*;
use crate::commands::results::field_names::is_derived;
use crate::commands::results::setting::{BehaviourKeywords, SettingKeywords};
use crate::commands::results::tolerance::{Closeness, Tolerance};
use crate::engine::Field;
use crate::engine::Step;
use crate::engine::result::{ResultKind, ResultSet, Setting};
use crate::model::layout::Support;

/// Within this, a result starts at the time at which the one before it ends.
const SAME_TIME: Tolerance = Tolerance {
    closeness: Closeness::Relative,
    precision: 1e-12,
};

#[derive(Deserialize)]
pub struct FieldSteps {
    #[serde(rename = "reuse")]
    reused: Option<Of<ResultSet>>,
    #[serde(rename = "NOM_CHAM")]
    name: Option<String>,
    #[serde(rename = "AFFE")]
    parts: Vec<PlacedField>,
    behaviours: BehaviourKeywords,
}

#[derive(Deserialize)]
struct PlacedField {
    #[serde(rename = "CHAM_GD")]
    field: Given<Of<Field>>,
    #[serde(rename = "NOM_CHAM")]
    name: Option<String>,
    setting: SettingKeywords,
    times: StepTimes,
    #[serde(rename = "NUME_MODE")]
    mode: Option<i64>,
    tolerance: Tolerance,
    span: Span,
}

#[derive(Deserialize)]
enum StepTimes {
    #[serde(rename = "LIST_INST")]
    List {
        #[serde(rename = "LIST_INST")]
        list: Of<Vec<f64>>,
        #[serde(rename = "NUME_INIT")]
        first: Option<i64>,
        #[serde(rename = "NUME_FIN")]
        last: Option<i64>,
    },
    #[serde(rename = "INST")]
    Times(Vec<f64>),
    #[serde(rename = "FREQ")]
    Frequency(f64),
    #[serde(other)]
    None,
}

#[derive(Deserialize)]
pub struct Joining {
    #[serde(rename = "ASSE")]
    parts: Vec<ShiftedResult>,
}

#[derive(Deserialize)]
struct ShiftedResult {
    #[serde(rename = "RESULTAT")]
    result: Of<ResultSet>,
    #[serde(rename = "TRANSLATION")]
    shift: f64,
    span: Span,
}

/// Adds a step after the others, and returns its index.
fn push_step(result: &mut ResultSet, time: f64, mode: Option<i64>) -> usize {
    let number = result.steps.last().map_or(1, |last| last.number + 1);
    result.steps.push(Step {
        number,
        time,
        mode: mode.unwrap_or(number),
    });
    result.steps.len() - 1
}

impl PlacedField {
    fn times(&self) -> Result<Vec<f64>> {
        match &self.times {
            StepTimes::List { list, first, last } => {
                let first = first.unwrap_or(1).max(1) as usize;
                let last = last.map_or(list.len(), |last| list.len().min(last.max(0) as usize));
                let times = list.get(first - 1..last).map(<[f64]>::to_vec);
                times.ok_or_else(|| problem!(WrongValue, "NUME_INIT is after NUME_FIN"))
            }
            StepTimes::Times(times) => Ok(times.clone()),
            StepTimes::Frequency(frequency) => Ok(vec![*frequency]),
            StepTimes::None if self.mode.is_some() => Ok(vec![0.0]),
            StepTimes::None => fail!(MissingKeyword, "AFFE needs INST, LIST_INST or NUME_MODE"),
        }
    }

    /// The step of `result` that takes this field at `time`, if the step exists already. `latest`
    /// is the result's latest time, which spares the search when steps come in order.
    fn known_step(&self, result: &ResultSet, time: f64, latest: f64) -> Option<usize> {
        match self.mode {
            Some(mode) => result.steps.iter().position(|step| step.mode == mode),
            None if time > latest + self.tolerance.around(time) => None,
            None => result
                .steps
                .iter()
                .position(|step| self.tolerance.accepts(step.time, time)),
        }
    }
}

impl FieldSteps {
    pub fn result(&self, ws: &mut Workspace, kind: ResultKind) -> Result<ResultSet> {
        let mesh = &self.parts[0].field.layout.mesh;
        let mut result = match &self.reused {
            Some(reused) => ResultSet::clone(reused),
            None => ResultSet::new(kind, mesh, Setting::default()),
        };
        if self.behaviours.is_given() {
            result.setting.behaviours = self.behaviours.on(mesh);
        }

        let mut latest = result
            .steps
            .iter()
            .map(|step| step.time)
            .fold(f64::NEG_INFINITY, f64::max);
        for part in &self.parts {
            let Some(name) = part.name.as_deref().or(self.name.as_deref()) else {
                fail!(MissingKeyword, "CREA_RESU needs the keyword NOM_CHAM")
            };

            let layout = &part.field.layout;
            let has_one_support = is_derived(name) || matches!(name, "DEPL" | "VARI_ELGA");
            if has_one_support && Support::of_field(name) != layout.support
                || !Arc::ptr_eq(&layout.mesh, &result.mesh)
            {
                fail!(
                    Field,
                    at = part.field.span(),
                    "this field is not on the mesh or on the support that {name} has in the result"
                );
            }
            part.setting.apply(&mut result.setting);

            for time in part.times().map_err(|problem| problem.at(part.span))? {
                let step = match part.known_step(&result, time, latest) {
                    Some(step) => step,
                    None => push_step(&mut result, time, part.mode),
                };
                latest = latest.max(time);

                if matches!(result.held(name, step), Ok(Some(_))) {
                    ws.journal.warn(
                        problem!(Field, "{name} is replaced at a step that had it already")
                            .at(part.span),
                    );
                }
                result.store(name, [(step, Field::clone(&part.field))]);
            }
        }
        Ok(result)
    }
}

impl Joining {
    pub fn result(&self, kind: ResultKind) -> Result<ResultSet> {
        let mut joined = ResultSet::new(kind, &self.parts[0].result.mesh, Setting::default());
        for ShiftedResult {
            result,
            shift,
            span,
        } in &self.parts
        {
            for (index, step) in result.steps.iter().enumerate() {
                let time = step.time + shift;
                let place = match joined.steps.last() {
                    Some(last) if SAME_TIME.accepts(last.time, time) => joined.steps.len() - 1,
                    Some(last) if time < last.time => {
                        fail!(
                            Data,
                            at = *span,
                            "the time {} comes after {}",
                            readable(time),
                            readable(last.time)
                        )
                    }
                    _ => push_step(&mut joined, time, None),
                };

                let field = result
                    .field("TEMP", index)
                    .map_err(|problem| problem.at(*span))?;
                joined.store("TEMP", [(place, field)]);
            }
        }
        Ok(joined)
    }
}
