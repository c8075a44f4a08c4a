//! Calculations at one point, on plain numbers.

use super::Error;
use crate::diagnostic::problem;
use crate::fatigue::counting::{Counting, Cycle};
use crate::fatigue::criteria::{Coefficients, crossland, dang_van, matake, papadopoulos};
use crate::fatigue::gate::Gate;
use crate::fatigue::model::{Counter, CountingMethod};
use crate::fatigue::periodic::{self, PeriodicEquivalent};
use crate::fatigue::vector::count_signal;
use crate::fatigue::{Loading, Search};
use crate::model::tensor::Tensor;

fn require_finite(what: &str, values: &[f64], width: usize) -> Result<(), Error> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::plain(problem!(
            Data,
            "{what} holds {} at index {}",
            values[index],
            index / width
        ))),
        None if values.is_empty() => Err(Error::plain(problem!(Data, "{what} is empty"))),
        None => Ok(()),
    }
}

/// The cycles of a signal, as POST_FATIGUE counts them. A sample that is not finite is an error.
///
/// ```
/// use dommage::{Counting, Cycle, count_cycles};
///
/// let cycles = count_cycles(&[-3.0, 5.0, 1.0, 2.0, -3.0], Counting::Rainflow)?;
/// assert_eq!(cycles, [Cycle { min: 1.0, max: 2.0 }, Cycle { min: -3.0, max: 5.0 }]);
/// # Ok::<(), dommage::Error>(())
/// ```
pub fn count_cycles(signal: &[f64], method: Counting) -> Result<Vec<Cycle>, Error> {
    require_finite("the signal", signal, 1)?;
    let counter = Counter {
        method: CountingMethod::Repeating(method),
        gate: Gate::OPEN,
    };
    Ok(count_signal(&counter, signal.to_vec()).cycles)
}

/// The cycles of a record that happens once, as ASTM E1049 counts them. Each comes with its number,
/// which is 1, or 0.5 for a half cycle.
///
/// ```
/// let cycles = dommage::count_astm(&[-2.0, 1.0, -3.0, 5.0, -1.0, 3.0, -4.0, 4.0, -2.0])?;
/// let of_range = |range| cycles.iter().filter(|(cycle, _)| cycle.max - cycle.min == range).map(|cycle| cycle.1).sum::<f64>();
/// assert_eq!([3.0, 4.0, 6.0, 8.0, 9.0].map(of_range), [0.5, 1.5, 0.5, 1.0, 0.5]);
/// # Ok::<(), dommage::Error>(())
/// ```
pub fn count_astm(signal: &[f64]) -> Result<Vec<(Cycle, f64)>, Error> {
    require_finite("the signal", signal, 1)?;
    let count = count_signal(
        &Counter {
            method: CountingMethod::Once,
            gate: Gate::OPEN,
        },
        signal.to_vec(),
    );
    Ok(count
        .cycles
        .iter()
        .enumerate()
        .map(|(rank, &cycle)| (cycle, count.weight(rank)))
        .collect())
}

/// A multiaxial criterion for a periodic load.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Criterion {
    /// MATAKE_MODI_AC. It gives an equivalent stress amplitude.
    Matake {
        /// MATAKE_A, the weight of the largest normal stress.
        sensitivity: f64,
        /// COEF_FLEX_TORS, the endurance in bending over that in torsion.
        correction: f64,
    },
    /// DANG_VAN_MODI_AC. It gives an equivalent stress amplitude.
    DangVan {
        /// D_VAN_A, the weight of the largest hydrostatic stress.
        sensitivity: f64,
        /// COEF_CISA_TRAC.
        correction: f64,
    },
    /// CROSSLAND. It gives a stress that is negative when the life is infinite.
    Crossland {
        /// D0, the endurance limit in tension and compression.
        tension: f64,
        /// TAU0, the endurance limit in shear.
        torsion: f64,
    },
    /// PAPADOPOULOS. It gives a stress that is negative when the life is infinite.
    Papadopoulos {
        /// D0, the endurance limit in tension and compression.
        tension: f64,
        /// TAU0, the endurance limit in shear.
        torsion: f64,
    },
}

fn on_critical_plane(equivalent: PeriodicEquivalent, stress: &[Tensor]) -> Result<f64, Error> {
    let criterion = periodic::PeriodicCriterion::new(equivalent, None, Search::Local);
    let loading = Loading {
        stress,
        ..Loading::default()
    };
    let outcome = criterion
        .evaluate(loading, &mut periodic::PlainAmplitudes)
        .map_err(Error::plain)?;
    let [first, second] = &outcome.planes;
    Ok(first.equivalent.max(second.equivalent))
}

impl Criterion {
    /// The criterion over one cycle of stresses, each as XX, YY, ZZ, XY, XZ, YZ. Of two critical
    /// planes, the worse counts.
    ///
    /// ```
    /// // Torsion of ±100 has a shear amplitude of 100, and no hydrostatic stress.
    /// let stresses = [100.0, -100.0].map(|shear| [0.0, 0.0, 0.0, shear, 0.0, 0.0]);
    /// let criterion = dommage::Criterion::DangVan { sensitivity: 0.3, correction: 1.5 };
    /// assert!((criterion.evaluate(&stresses)? - 150.0).abs() < 0.1);
    /// # Ok::<(), dommage::Error>(())
    /// ```
    pub fn evaluate(&self, stresses: &[[f64; 6]]) -> Result<f64, Error> {
        require_finite("the stress history", stresses.as_flattened(), 6)?;
        let stress: Vec<Tensor> = stresses.iter().copied().map(Tensor).collect();
        let coefficients = |sensitivity, correction| Coefficients {
            sensitivity,
            correction,
            hardening: 1.0,
        };

        let value = match *self {
            Self::Matake {
                sensitivity,
                correction,
            } => on_critical_plane(
                PeriodicEquivalent::Named(&matake::PERIODIC, coefficients(sensitivity, correction)),
                &stress,
            )?,
            Self::DangVan {
                sensitivity,
                correction,
            } => on_critical_plane(
                PeriodicEquivalent::Named(
                    &dang_van::PERIODIC,
                    coefficients(sensitivity, correction),
                ),
                &stress,
            )?,
            Self::Crossland { tension, torsion } => {
                crossland::CRITERION
                    .evaluate(&stress, tension, torsion)
                    .margin
            }
            Self::Papadopoulos { tension, torsion } => {
                papadopoulos::CRITERION
                    .evaluate(&stress, tension, torsion)
                    .margin
            }
        };

        if value.is_finite() {
            Ok(value)
        } else {
            Err(Error::plain(problem!(Data, "{self:?} gives {value}")))
        }
    }
}
