//! The one row of a multiaxial POST_FATIGUE.

use crate::commands::fatigue::curve_warnings::{
    curve_warnings, cycles_left_of_table, doubtful_on_the_left, is_off_curve,
};
use crate::commands::fatigue::method::{curves, step};
use crate::commands::fatigue::warnings::{aster_maximum, closed_gate, missing_plastic_strain};
use crate::commands::prelude::*;
use crate::engine::damage::MultiaxialCriterion;
use crate::fatigue::criteria::{InvariantCriterion, ON_INVARIANTS};
use crate::fatigue::life::{Life, Reach};

use crate::fatigue::periodic::{Family, PeriodicQuantity};
use crate::fatigue::vector::{self, VectorAmplitudes, VectorLife};
use crate::fatigue::{Loading, non_periodic, periodic};
use crate::model::table::{Cell, Table};
use crate::model::tensor::{Tensor, Vector};
use crate::workspace::MethodStep;

/// The columns before those of the periodic quantities, and after.
const FIRST_COLUMNS: Names = "CRITERE VALE_CRITERE PRES_HYDRO_MAX AMPLI_CISSION RAYON_SPHERE \
                              VALE_MIN VALE_MAX DOMMAGE NBRUP";
const FIRST_NORMAL: [&str; 3] = ["VNM1X", "VNM1Y", "VNM1Z"];
const SECOND_NORMAL: [&str; 3] = ["VNM2X", "VNM2Y", "VNM2Z"];

/// Values, each with the name of its column.
pub type NamedValues = Vec<(&'static str, f64)>;

pub fn table(criterion: &str, values: NamedValues) -> Table {
    let columns = names(FIRST_COLUMNS)
        .chain(PeriodicQuantity::NAMES)
        .chain(FIRST_NORMAL)
        .chain(SECOND_NORMAL);
    let mut table = Table::with_columns(columns);
    let cells = values
        .into_iter()
        .map(|(name, value)| (name, Cell::real(value)));
    table.push(cells.chain([("CRITERE", Cell::text(criterion))]));
    table
}

fn normal(columns: [&'static str; 3], normal: Vector) -> impl Iterator<Item = (&'static str, f64)> {
    columns.into_iter().zip(normal)
}

/// CRITERE, if it names a criterion that seeks no plane.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Invariant(&'static InvariantCriterion);

impl TryFrom<String> for Invariant {
    type Error = String;

    fn try_from(word: String) -> std::result::Result<Self, String> {
        let found = ON_INVARIANTS
            .iter()
            .find(|criterion| criterion.word == word);
        found
            .map(|criterion| Self(criterion))
            .ok_or_else(|| format!("{word} seeks a plane"))
    }
}

/// A criterion that seeks no plane, with the constants of a material.
pub struct EnduranceCheck {
    pub invariant: Invariant,
    /// The endurance limits.
    pub tension: f64,
    pub torsion: f64,
    /// Brings the outcome onto a curve measured in tension.
    pub correction: f64,
    /// If a damage is asked for.
    pub life: Option<Life>,
}

impl EnduranceCheck {
    pub fn method_steps(&self) -> Vec<MethodStep> {
        let Self {
            invariant,
            tension,
            torsion,
            correction,
            life,
        } = self;
        let Invariant(criterion) = invariant;
        let shear = criterion.sentence;
        let [tension, torsion, correction] = [*tension, *torsion, *correction].map(readable);

        let mut steps = vec![
            step(
                "criterion",
                "CRITERE",
                format!(
                    "{shear}, with the largest pressure; the endurance limits are {tension} in \
                     tension and {torsion} in torsion"
                ),
            ),
            step(
                "factor",
                "COEF_CORR",
                format!("the equivalent stress is multiplied by {correction}"),
            ),
        ];
        steps.extend(curves(life));
        steps
    }

    pub fn evaluate(&self, stress: &[Tensor], warnings: &mut Vec<Problem>) -> Result<NamedValues> {
        let Invariant(criterion) = self.invariant;
        let endurance = criterion.evaluate(stress, self.tension, self.torsion);
        let range = 2.0 * (endurance.margin + self.torsion) * self.correction;
        let mut values = vec![
            ("VALE_CRITERE", endurance.margin),
            ("PRES_HYDRO_MAX", endurance.pressure),
            (criterion.column, endurance.shear),
            ("VALE_MIN", 0.0),
            ("VALE_MAX", range),
        ];
        if let Some(life) = &self.life {
            let amplitude = range.abs() / 2.0;
            let mut reach = Reach::default();
            reach.note(life, amplitude);
            values.push(("DOMMAGE", life.damage(amplitude)?));
            warnings.extend(curve_warnings(life, reach, false));
            warnings.extend(single_cycle_left_of_table(life, amplitude));
        }
        Ok(values)
    }
}

/// The warning that the one cycle of a periodic load is left of a life table.
fn single_cycle_left_of_table(life: &Life, amplitude: f64) -> Option<Problem> {
    if is_off_curve(life, amplitude) {
        return None;
    }
    cycles_left_of_table(life, [(amplitude, 1.0)].into_iter(), "")
}

fn periodic(
    criterion: &periodic::PeriodicCriterion,
    loading: Loading,
    warnings: &mut Vec<Problem>,
) -> Result<NamedValues> {
    let outcome = criterion.evaluate(loading, &mut VectorAmplitudes::default())?;
    let [first, second] = outcome.planes;
    let mut values = vec![
        ("VALE_CRITERE", first.equivalent),
        ("NBRUP", first.life.round().min(f64::MAX)),
        ("DOMMAGE", 1.0 / first.life),
    ];

    let is_shown = |quantity: &PeriodicQuantity| {
        criterion.declared.contains(quantity)
            || quantity.family() == Family::Shear && criterion.has(Family::Shear)
    };
    for quantity in PeriodicQuantity::all().filter(is_shown) {
        // Code_Aster's table has these from the second plane, and its validation values rest on
        // that.
        let plane = if quantity.family() == Family::Critical {
            &second
        } else {
            &first
        };
        values.push((quantity.name(), plane.quantities[quantity.index()]));
    }
    if criterion.has(Family::Shear) || criterion.has(Family::Critical) {
        values.extend(normal(FIRST_NORMAL, first.normal));
    }

    if let Some(life) = &criterion.life {
        warnings.extend(curve_warnings(life, outcome.reach, first.life < 0.0));
        warnings.extend(single_cycle_left_of_table(life, outcome.reach.largest));
    }
    if outcome.differs_from_aster {
        warnings.push(aster_maximum("1 point"));
    }
    if criterion.reads_elastic_strain() && loading.strain.is_empty() {
        warnings.push(problem!(
            Data,
            "there is no total strain, so it counts as zero in the elastic strain"
        ));
    } else if criterion.reads_elastic_strain() && loading.plastic_strain.is_empty() {
        warnings.push(missing_plastic_strain());
    }
    Ok(values)
}

fn non_periodic(
    criterion: &non_periodic::NonPeriodicCriterion,
    life: &VectorLife,
    loading: Loading,
    warnings: &mut Vec<Problem>,
) -> Result<NamedValues> {
    let mut scratch = vector::PlaneScratch::default();
    let (outcome, reach) = criterion.evaluate(life, loading, None, &mut scratch, &|| {})?;

    warnings.extend(curve_warnings(&criterion.life, reach, false));
    if doubtful_on_the_left(&criterion.life).is_some()
        && !is_off_curve(&criterion.life, reach.largest)
    {
        let cycles = criterion.cycles(loading, &outcome.planes[0])?;
        let cycles = cycles.iter().map(|cycle| (cycle.equivalent, cycle.damage));
        warnings.extend(cycles_left_of_table(&criterion.life, cycles, ""));
    }
    if reach.largest == 0.0 {
        warnings.extend(closed_gate(Some(criterion.threshold)));
    }

    let mut values = vec![("DOMMAGE", outcome.damage)];
    values.extend(normal(FIRST_NORMAL, outcome.planes[0].normal));
    values.extend(normal(SECOND_NORMAL, outcome.planes[1].normal));
    Ok(values)
}

/// A criterion that CALC_FATIGUE has too.
pub fn evaluate(
    criterion: &MultiaxialCriterion,
    loading: Loading,
    warnings: &mut Vec<Problem>,
) -> Result<NamedValues> {
    match criterion {
        MultiaxialCriterion::Periodic(criterion) => periodic(criterion, loading, warnings),
        MultiaxialCriterion::NonPeriodic(criterion, life) => {
            non_periodic(criterion, life, loading, warnings)
        }
        MultiaxialCriterion::Ranges => fail!(Conflict, "only CALC_FATIGUE has this criterion"),
    }
}
