//! The close look at one point, which the field operator and the point operators share.

use crate::commands::prelude::*;
use crate::engine::damage::MultiaxialCriterion;
use crate::fatigue::life::Life;
use crate::fatigue::model::{Count, Counter, Law};
use crate::fatigue::non_periodic::NonPeriodicCriterion;
use crate::fatigue::plane::Plane;
use crate::fatigue::{Loading, TensorKind};
use crate::model::tensor::{AXES, Tensor, Vector};
use crate::workspace::{Closeup, CountedCycle, CountedHistory};

/// The amplitudes of a random stress are drawn at this many values, up to this many deviations.
const AMPLITUDES: u32 = 160;
const DEVIATIONS: f64 = 8.0;

fn read_cycles(law: Option<&Law>, count: &Count) -> Result<Vec<CountedCycle>> {
    let counted = count
        .cycles
        .iter()
        .enumerate()
        .map(|(rank, cycle)| CountedCycle {
            min: cycle.min,
            max: cycle.max,
            count: count.weight(rank),
            amplitude: cycle.amplitude(),
            damage: 0.0,
            instant: None,
        });
    let mut cycles: Vec<CountedCycle> = counted.collect();

    let mut unread = cycles.iter_mut();
    let record = |amplitude, damage| {
        if let Some(cycle) = unread.next() {
            cycle.amplitude = amplitude;
            cycle.damage = damage;
        }
    };
    if let Some(law) = law {
        law.read(count, record)?;
    }
    Ok(cycles)
}

/// Counts the one series of each event, and reads the cycles by the most damaging of `laws`.
pub fn uniaxial(
    mut events: Vec<CountedHistory>,
    counter: &Counter,
    laws: &[&Law],
) -> Result<Closeup> {
    let count = |event: &CountedHistory| {
        let mut count = Count::default();
        let (_, signal) = &event.series[0];
        counter.count(&mut signal.clone(), &mut count);
        count
    };
    let counts: Vec<Count> = events.iter().map(count).collect();

    let mut worst = None;
    for &law in laws {
        let mut total = 0.0;
        // A single law is the worst without being read.
        if laws.len() > 1 {
            for (event, count) in events.iter().zip(&counts) {
                law.read(count, |_, damage| total += event.repetitions * damage)?;
            }
        }
        if worst.is_none_or(|(_, largest)| total > largest) {
            worst = Some((law, total));
        }
    }
    let law = worst.map(|(law, _)| law);

    for (event, count) in events.iter_mut().zip(&counts) {
        event.factor = Some(counter.gate.factor);
        event.cycles = read_cycles(law, count)?;
    }
    Ok(Closeup {
        events,
        life: law.map(|law| law.life.clone()),
        ..Closeup::default()
    })
}

/// What a multiaxial criterion has given at a point. What it does not give is 0.
#[derive(Clone, Copy)]
pub struct OnFirstPlane {
    pub normal: Vector,
    pub shear: f64,
    pub equivalent: f64,
    pub damage: f64,
}

impl OnFirstPlane {
    /// The one cycle of a periodic history.
    pub fn cycle(self) -> CountedCycle {
        CountedCycle {
            min: -self.shear,
            max: self.shear,
            count: 1.0,
            amplitude: self.equivalent,
            damage: self.damage,
            instant: None,
        }
    }
}

fn cycles_on(
    criterion: &NonPeriodicCriterion,
    loading: Loading,
    plane: &Plane,
) -> Result<Vec<CountedCycle>> {
    let cycles = criterion
        .cycles(loading, plane)?
        .into_iter()
        .map(|cycle| CountedCycle {
            min: cycle.low.value / criterion.scale(),
            max: cycle.high.value / criterion.scale(),
            count: 1.0,
            amplitude: cycle.equivalent,
            damage: cycle.damage,
            instant: Some(cycle.low.instant.max(cycle.high.instant)),
        });
    Ok(cycles.collect())
}

/// The components of a tensor through time, applied once.
pub fn tensor_history(kind: TensorKind, tensors: &[Tensor], times: &[f64]) -> CountedHistory {
    let prefix = if kind == TensorKind::Stress {
        "SI"
    } else {
        "EP"
    };
    let series = |(axis, name): (usize, &&str)| {
        (
            format!("{prefix}{name}"),
            tensors.iter().map(|tensor| tensor.0[axis]).collect(),
        )
    };
    CountedHistory {
        repetitions: 1.0,
        times: times.to_vec(),
        series: AXES.iter().enumerate().map(series).collect(),
        ..CountedHistory::default()
    }
}

pub fn multiaxial(
    criterion: &MultiaxialCriterion,
    loading: Loading,
    times: &[f64],
    found: OnFirstPlane,
) -> Result<Closeup> {
    let plane = (found.normal != [0.0; 3]).then(|| Plane::of_normal(found.normal));
    let (shown, cycles) = match criterion {
        MultiaxialCriterion::Ranges => (TensorKind::Stress, Vec::new()),
        MultiaxialCriterion::NonPeriodic(criterion, _) => {
            let cycles = plane
                .as_ref()
                .map(|plane| cycles_on(criterion, loading, plane));
            (criterion.path, cycles.transpose()?.unwrap_or_default())
        }
        MultiaxialCriterion::Periodic(criterion) => {
            let needed = TensorKind::ALL
                .into_iter()
                .find(|&kind| criterion.needs(kind));
            (needed.unwrap_or(TensorKind::Stress), vec![found.cycle()])
        }
    };

    let tensors = loading.of(shown);
    Ok(Closeup {
        events: vec![CountedHistory {
            cycles,
            ..tensor_history(shown, tensors, times)
        }],
        life: criterion.life().cloned(),
        plane: plane.map(|plane| {
            (
                plane.normal,
                tensors.iter().map(|tensor| plane.shear(tensor)).collect(),
            )
        }),
        ..Closeup::default()
    })
}

/// `above` gives the number of cycles of a random stress that exceed an amplitude.
pub fn random(
    spectrum: Vec<[f64; 2]>,
    life: &Life,
    deviation: f64,
    above: impl Fn(f64) -> f64,
) -> Closeup {
    let amplitudes = (1..=AMPLITUDES)
        .map(|step| DEVIATIONS * deviation * f64::from(step) / f64::from(AMPLITUDES));
    let mut exceedances: Vec<[f64; 2]> = amplitudes
        .map(|amplitude| [above(amplitude), amplitude])
        .collect();
    let [most, _] = exceedances[0];
    let fewest = (most / 100.0).min(1.0);
    exceedances.retain(|&[cycles, _]| cycles >= fewest);
    Closeup {
        spectrum,
        exceedances,
        life: Some(life.clone()),
        ..Closeup::default()
    }
}
