//! What one CALC_FATIGUE found, for the terminal, the JSON summary and the report.

use std::sync::Arc;

use super::closeup::Closeups;
use super::hot_spots::{self, HotSpot};
use super::method::Method;
use crate::fatigue::life::Life;
use crate::model::layout::Layout;
use crate::model::tensor::Vector;

/// Stands for a margin of zero, whose inverse must be finite.
const NO_MARGIN: f64 = 1e-300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Damage,
    /// The range of the von Mises stress.
    StressRange,
    /// The factor by which a vibration may be multiplied, of which the smallest is the worst.
    Margin,
}

impl Measure {
    /// A value as a positive number that grows with the danger. A negative damage comes from a life
    /// curve that has run out, so it counts as a failure.
    pub fn severity(self, value: f64) -> f64 {
        match self {
            Self::Margin => 1.0 / value.max(NO_MARGIN),
            _ if value < 0.0 => 1.0,
            _ => value,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Damage => "damage",
            Self::StressRange => "stress range",
            Self::Margin => "admissible factor",
        }
    }
}

/// The unit in which a life is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LifeUnit {
    History,
    DutyCycle,
    Second,
}

impl LifeUnit {
    /// Each event's `repetitions` include those of the `whole`.
    pub fn of_events(repetitions: &[f64], whole: f64) -> Self {
        if repetitions == [whole] {
            Self::History
        } else {
            Self::DutyCycle
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::History => "repetitions of the history",
            Self::DutyCycle => "duty cycles",
            Self::Second => "seconds",
        }
    }
}

/// The damages of several events as percentages. None if there is one, or no damage.
pub fn event_shares(damages: &[f64]) -> Option<String> {
    let total: f64 = damages.iter().sum();
    let is_shared = damages.len() > 1 && total > 0.0;
    if !is_shared {
        return None;
    }

    let share =
        |(number, damage): (usize, &f64)| format!("event {number} {:.1} %", 100.0 * damage / total);
    let shares: Vec<String> = (1..).zip(damages).map(share).collect();
    Some(shares.join(", "))
}

/// An acceleration of the supports, or a force at a node.
#[derive(Clone)]
pub struct RandomLoad {
    pub rms: f64,
    pub is_in_g: bool,
    pub direction: Vector,
    pub node: Option<String>,
    /// For an acceleration, the effective mass of all the modes along its direction.
    pub effective_mass: Option<f64>,
}

#[derive(Clone)]
pub struct Assessment {
    /// The name of the field.
    pub name: String,
    pub method: Method,
    pub component: &'static str,
    pub measure: Measure,
    pub steps: usize,
    /// How many times the history is applied in the damage.
    pub repetitions: f64,
    /// The worst first.
    pub hot_spots: Vec<HotSpot>,
    pub layout: Arc<Layout>,
    /// Kept only for the report.
    pub values: Arc<Vec<f64>>,
    pub remark: Option<String>,
    pub closeups: Option<Closeups>,
    pub life_unit: LifeUnit,
    pub loads: Vec<RandomLoad>,
    /// The damage of each of several events, at the worst point.
    pub shares: Vec<f64>,
    /// The normal of a PLAN_CRIT, at the worst point.
    pub normal: Vec<f64>,
    /// The smallest safety factor.
    pub safety: Option<HotSpot>,
    /// The standard, the edition and the class of each named curve.
    pub curves: Vec<String>,
}

impl Assessment {
    pub fn new(
        name: &str,
        method: Method,
        component: &'static str,
        measure: Measure,
        steps: usize,
        layout: &Arc<Layout>,
        values: &[f64],
    ) -> Self {
        let hot_spots = hot_spots::find(layout, values, measure);
        let name = name.to_owned();
        let layout = layout.clone();
        Self {
            name,
            method,
            component,
            measure,
            steps,
            repetitions: 1.0,
            hot_spots,
            layout,
            values: Arc::default(),
            remark: None,
            closeups: None,
            life_unit: LifeUnit::History,
            loads: Vec::new(),
            shares: Vec::new(),
            normal: Vec::new(),
            safety: None,
            curves: Vec::new(),
        }
    }

    pub fn note_curves<'a>(&mut self, lives: impl IntoIterator<Item = &'a Life>) {
        self.curves = lives
            .into_iter()
            .filter_map(|life| Some(life.source()?.to_owned()))
            .collect();
        self.curves.dedup();
    }

    pub fn note_safety(&mut self, factors: &[f64]) {
        let smallest = (0..factors.len()).min_by(|&a, &b| factors[a].total_cmp(&factors[b]));
        self.safety = smallest.map(|point| HotSpot::at(&self.layout, point, factors[point]));
    }

    /// How many times the history can be applied before the worst point fails. None if the field is
    /// no damage, or if nothing is damaged.
    pub fn life(&self) -> Option<f64> {
        if self.measure != Measure::Damage {
            return None;
        }
        let worst = self.hot_spots.first()?;
        Some(if worst.value < 0.0 {
            0.0
        } else {
            self.repetitions / worst.value
        })
    }
}
