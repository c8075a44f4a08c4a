//! OPERATION='SUPERPOSITION': unit load cases times their signals.

use indexmap::IndexMap;

use crate::commands::fatigue::warnings::scaled_nonlinear;
use crate::commands::prelude::*;
use crate::model::field_name::Quantity;

use crate::commands::results::same_mesh::check_shared_mesh;
use crate::commands::results::steps::StepSelection;
use crate::diagnostic::Code;
use crate::engine::recipes::combination::combination;
use crate::engine::result::{ResultKind, ResultSet, Series};
use crate::engine::{Deriver, Field, Steps};
use crate::eval::limits::{NUMBERS, check_size};
use crate::fatigue::gate::keep_turning_points;
use crate::fatigue::signals::Signals;
use crate::fatigue::{largest, smallest};
use crate::model::function::Function;

/// The limit on the samples of all the signals together.
const MOST_SAMPLES: usize = 4 * NUMBERS;

#[derive(Deserialize)]
pub struct Superposition {
    #[serde(rename = "CAS")]
    cases: Given<Vec<LoadCase>>,
    #[serde(rename = "LIST_INST")]
    times: Option<Of<Vec<f64>>>,
}

#[derive(Deserialize)]
struct LoadCase {
    #[serde(rename = "RESULTAT")]
    result: Of<ResultSet>,
    step: StepSelection,
    #[serde(rename = "FONC_MULT")]
    signal: Given<Of<Function>>,
    #[serde(rename = "COEF_MULT")]
    factor: f64,
}

/// LIST_INST may lose this share of a signal's severity, before it is said to skip peaks.
const TOLERATED_LOSS: f64 = 0.1;

/// The sum of the cubes of the swings, which is about how damage grows.
fn severity(mut signal: Vec<f64>) -> f64 {
    keep_turning_points(&mut signal);
    signal
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs().powi(3))
        .sum()
}

impl LoadCase {
    /// The warning that `times` miss peaks of the signal, between their first and their last.
    fn skipped_peaks(&self, times: &[f64]) -> Result<Option<Problem>> {
        let (Some(curve), [first, .., last]) = (self.signal.curve(), times) else {
            return Ok(None);
        };

        let sampled = self.signal_at(times)?;
        let inside = curve
            .x
            .iter()
            .zip(curve.y.iter())
            .filter(|(time, _)| first < *time && *time < last);
        let whole: Vec<f64> = [sampled[0]]
            .into_iter()
            .chain(inside.map(|(_, &value)| value))
            .chain(sampled.last().copied())
            .collect();

        let range = |values: &[f64]| {
            let highest = largest(values.iter().copied());
            readable(highest - smallest(values.iter().copied()))
        };
        let problem = problem!(
            Data,
            "LIST_INST skips peaks of this signal, so the damage will be too low: its range is {} \
             on those instants, and {} on its own",
            range(&sampled),
            range(&whole)
        );

        let is_lossy = severity(sampled.to_vec()) < (1.0 - TOLERATED_LOSS) * severity(whole);
        if !is_lossy {
            return Ok(None);
        }
        Ok(Some(problem.help(
            "without LIST_INST, every instant of the signals is taken",
        )))
    }

    /// The warning that the case is a step of a nonlinear solve, and is scaled. One whose factor is
    /// always 1 is a residual stress, which is sound.
    fn scaled_nonlinear(&self, times: &[f64]) -> Result<Option<Problem>> {
        let caveats = self.result.concept.caveats();
        let Some(cause) = caveats.nonlinearity() else {
            return Ok(None);
        };
        if self
            .signal_at(times)?
            .iter()
            .all(|value| self.factor * value == 1.0)
        {
            return Ok(None);
        }

        let warning = scaled_nonlinear("SUPERPOSITION", self.signal.span(), cause);
        Ok(Some(warning.help(
            "take the unit case from a linear solve, or solve the whole history",
        )))
    }

    fn signal_at(&self, times: &[f64]) -> Result<Arc<Vec<f64>>> {
        let bound = self.signal.bind(&["INST"])?;
        if let Some(curve) = self.signal.curve().filter(|curve| *curve.x == times) {
            return Ok(curve.y.clone());
        }

        let mut values = vec![0.0; times.len()];
        bound.columns(&[times], &mut values, &mut Vec::new())?;
        Ok(Arc::new(values))
    }
}

impl Superposition {
    /// LIST_INST, or else every abscissa of the signals.
    fn times(&self) -> Result<Arc<Vec<f64>>> {
        if let Some(list) = &self.times {
            return Ok(list.content.clone());
        }

        let curves = self.cases.iter().filter_map(|case| case.signal.curve());
        let mut abscissae: Vec<_> = curves.map(|curve| &curve.x).collect();
        abscissae.dedup();
        match abscissae[..] {
            [] => fail!(
                MissingKeyword,
                "no FONC_MULT is tabulated, so LIST_INST must give the times"
            ),
            [common] => Ok(common.clone()),
            _ => {
                let mut times: Vec<f64> = abscissae
                    .iter()
                    .flat_map(|times| times.iter().copied())
                    .collect();
                times.sort_by(f64::total_cmp);
                times.dedup();
                Ok(Arc::new(times))
            }
        }
    }

    fn signals(&self, times: &[f64]) -> Result<Signals> {
        check_size(times.len().saturating_mul(self.cases.len()), MOST_SAMPLES)?;
        let load = |case: &LoadCase| match case.signal_at(times) {
            Ok(samples) => Ok((case.factor, samples)),
            Err(problem) => Err(problem.placed_first(case.signal.span(), "this signal")),
        };
        self.cases
            .iter()
            .map(load)
            .collect::<Result<_>>()
            .map(Signals::new)
    }

    /// The fields that every case has, each at its own step.
    fn common_fields(&self) -> Result<Vec<(&String, Vec<Field>)>> {
        let steps = self
            .cases
            .iter()
            .map(|case| Ok(case.step.select(&case.result)?[0]))
            .collect::<Result<Vec<_>>>()?;

        let in_every_case = |name: &str| -> Option<Vec<Field>> {
            self.cases
                .iter()
                .zip(&steps)
                .map(|(case, &step)| case.result.find(name, step).ok()?)
                .collect()
        };
        let names = self.cases[0].result.names().into_iter();
        Ok(names
            .filter_map(|name| Some((name, in_every_case(name)?)))
            .collect())
    }

    /// Fails if the cases are on different meshes, and warns of any that would skew the damage.
    fn check_cases(&self, ws: &mut Workspace, times: &[f64]) -> Result<()> {
        let first_mesh = &self.cases[0].result.mesh;
        for case in self.cases.iter() {
            let span = case.signal.span();
            let mismatch = check_shared_mesh(first_mesh, &case.result.mesh, "the cases")
                .map_err(|problem| problem.at(span))?;
            ws.defer_warnings(mismatch, span);
            if self.times.is_some() {
                ws.defer_warnings(case.skipped_peaks(times)?, span);
            }
            ws.defer_warnings(case.scaled_nonlinear(times)?, span);
        }
        Ok(())
    }

    pub fn result(&self, ws: &mut Workspace, kind: ResultKind) -> Result<ResultSet> {
        let common = self.common_fields()?;
        let times = self.times()?;
        let signals = self.signals(&times)?;
        self.check_cases(ws, &times)?;

        let first = &self.cases[0].result;
        let mut result = ResultSet::new(kind, &first.mesh, first.setting.clone());
        result.steps = Steps::at_times(times);

        for (name, terms) in common
            .iter()
            .filter(|(name, _)| *name == "DEPL" || Quantity::of(name).tensor_prefix().is_some())
        {
            let sums = combination(terms.clone(), signals.clone())
                .map_err(|problem| problem.context(name))?;
            result.fields.insert(name.to_string(), Ok(sums));
        }

        // Forces and beam stresses that cannot be combined fail only the command that reads them.
        for (name, terms) in common.iter().filter(|(name, _)| {
            matches!(
                Quantity::of(name),
                Quantity::Forces | Quantity::SectionStresses
            )
        }) {
            let sums = combination(terms.clone(), signals.clone());
            result.fields.insert(
                name.to_string(),
                sums.map_err(|problem| problem.context(name).with_code(Code::PassedOver)),
            );
        }

        result.setting.others.extend(
            self.cases[1..]
                .iter()
                .map(|case| case.result.setting.clone()),
        );
        if result.fields.is_empty() {
            fail!(
                Field,
                at = self.cases.span(),
                "the cases have no displacement, stress or strain field in common; the first \
                 holds: {}",
                listed(first.names())
            );
        }

        let saved = equivalents(&result, common.iter().map(|(name, _)| *name));
        Ok(ResultSet {
            saved: (!saved.is_empty()).then_some(saved),
            ..result
        })
    }
}

/// Equivalents are not linear, so they are derived again. They are kept aside, so that CALC_CHAMP
/// may still ask for them.
fn equivalents<'a>(
    result: &ResultSet,
    names: impl Iterator<Item = &'a String>,
) -> IndexMap<String, Series> {
    let is_equivalent = |name: &&String| Quantity::of(name).tensor_of_invariants().is_some();
    let derive = |name: &String| {
        let fields = Deriver::new(result)
            .derive(name, &result.all_steps())
            .ok()?;
        Some((name.clone(), Ok(fields)))
    };
    names.filter(is_equivalent).filter_map(derive).collect()
}
