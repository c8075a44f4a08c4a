//! OPERATION='EXTR': a field of a result at one step, between two, or at its extreme over several.

use crate::commands::prelude::*;
use crate::commands::results::steps::{Clock, Interpolation, Selector, StepSelection};
use crate::engine::gaps::Coverage;
use crate::engine::recipes::combination::weighted_sum;
use crate::engine::recipes::stored::stored;
use crate::engine::result::ResultSet;
use crate::engine::{Field, Step};
use crate::model::extreme::Extreme;

#[derive(Deserialize)]
pub struct Extraction {
    #[serde(rename = "RESULTAT")]
    result: Of<ResultSet>,
    #[serde(rename = "NOM_CHAM")]
    name: String,
    steps: StepSelection,
    #[serde(rename = "INTERPOL")]
    interpolation: Interpolation,
    #[serde(rename = "TYPE_MAXI")]
    extreme: Option<Extreme>,
    #[serde(rename = "TYPE_RESU")]
    kept: Kept,
}

/// What is kept of an extreme.
#[derive(Clone, Copy, Deserialize)]
enum Kept {
    #[serde(rename = "VALE")]
    Value,
    #[serde(rename = "VALE_ABS")]
    Magnitude,
    #[serde(rename = "INST")]
    Time,
    #[serde(rename = "NUME_ORDRE")]
    OrderNumber,
}

impl Kept {
    fn of(self, value: f64, step: Step) -> f64 {
        match self {
            _ if value.is_nan() => value,
            Self::Value => value,
            Self::Magnitude => value.abs(),
            Self::Time => step.time,
            Self::OrderNumber => step.number as f64,
        }
    }
}

impl Extraction {
    pub fn field(&self, ws: &mut Workspace) -> Result<Field> {
        if let (Selector::Times(times), Interpolation::Linear) =
            (&self.steps.selector, self.interpolation)
        {
            return self.between_steps(ws, times[0]);
        }

        let steps = self.steps.select(&self.result)?;
        match (self.extreme, &steps[..]) {
            (Some(extreme), _) => self.envelope(ws, &steps, extreme),
            (None, &[step]) => self.result.solver_field(&self.name, step),
            (None, _) => fail!(
                MissingKeyword,
                "one step must be selected, by NUME_ORDRE, INST, NUME_MODE or FREQ, and not {}",
                steps.len()
            ),
        }
    }

    fn between_steps(&self, ws: &mut Workspace, time: f64) -> Result<Field> {
        let clock = Clock::new(self.result.steps.iter().map(|step| step.time));
        let (steps, weights): (Vec<usize>, Vec<f64>) = clock
            .bracket(time, self.steps.tolerance)?
            .into_iter()
            .unzip();
        if let [before, after] = steps[..] {
            let coverage = Coverage::default().between(&self.result, before, after);
            ws.defer_warnings(coverage.warning(), Span::NONE);
        }

        let fields = steps
            .iter()
            .map(|&step| self.result.solver_field(&self.name, step))
            .collect::<Result<_>>()?;
        weighted_sum(fields, weights)
    }

    /// Each component at each point, from the step where it is extreme.
    fn envelope(&self, ws: &mut Workspace, steps: &[usize], extreme: Extreme) -> Result<Field> {
        let history = self.result.history(&self.name, steps)?;
        let mut coverage = Coverage::of(&history);
        if self.steps.is_all() {
            coverage = coverage.at_all_steps(&self.result);
        }
        ws.defer_warnings(coverage.warning(), Span::NONE);

        let mut columns = Vec::new();
        for component in history.components() {
            let extremes = self.extremes(ws, component, steps, extreme)?;
            let kept = |(value, step)| self.kept.of(value, self.result.steps.at(step));
            columns.push(extremes.into_iter().map(kept).collect());
        }
        Ok(stored(
            &history.layout,
            history.components().to_vec(),
            columns,
            false,
        ))
    }

    /// For each point, the extreme value of `component` and its step. A NaN at any step wins.
    fn extremes(
        &self,
        ws: &Workspace,
        component: &str,
        steps: &[usize],
        extreme: Extreme,
    ) -> Result<Vec<(f64, usize)>> {
        let mut best: Vec<(f64, usize)> = Vec::new();
        for &step in steps {
            let field = self.result.field(&self.name, step)?;
            let values = ws.engine()?.values(&field, component)?;

            if best.is_empty() {
                best = values.iter().map(|&value| (value, step)).collect();
            }
            for ((best_value, best_step), value) in best.iter_mut().zip(values) {
                if extreme.score(value) > extreme.score(*best_value) || value.is_nan() {
                    *best_value = value;
                    *best_step = step;
                }
            }
        }
        Ok(best)
    }
}
