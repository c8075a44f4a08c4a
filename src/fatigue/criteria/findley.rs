//! Findley's criterion: Findley, J. of Engineering for Industry 81 (1959). Code_Aster lacks it.
//!
//! ```text
//! σeq = c · max over all planes of (COEF_PREECROU · τa + k · Nmax),    c = 2 / (k + √(1 + k²))
//! ```
//!
//! τa is the shear amplitude on a plane, Nmax the largest normal stress on it, and k is FINDLEY_K.
//! With c, a fully reversed tension of amplitude σa gives σeq = σa, so Wöhler's curve serves as it is.
//! Unlike Matake's, the plane is that of the largest sum, and a compression lowers the sum.

use super::{Coefficients, Constant, Correction, PeriodicForm, PlaneChoice, PlaneCriterion};
use crate::fatigue::periodic::PeriodicQuantity;

pub const CRITERION: PlaneCriterion = PlaneCriterion {
    is_extension: true,
    constants: &[Constant {
        name: "FINDLEY_K",
        range: 0.0..=f64::INFINITY,
    }],
    sensitivity: "FINDLEY_K",
    correction: Correction::Derived(correction),
    reads_strain_curve: false,
    periodic: Some(PERIODIC),
    non_periodic: None,
};

const PERIODIC: PeriodicForm = PeriodicForm {
    word: "FINDLEY",
    sentence: "Findley's: the largest sum, over all planes, of the shear amplitude and of k times the largest normal stress",
    plane: PlaneChoice::LargestEquivalent,
    normal: PeriodicQuantity::NORMAL_MAX,
    equivalent,
};

fn correction(k: f64) -> f64 {
    2.0 / (k + k.hypot(1.0))
}

/// A sum below 0 does no damage, and a life curve has no negative amplitude.
fn equivalent(coefficients: Coefficients, shear_amplitude: f64, normal: f64) -> f64 {
    let sum = coefficients.hardening * shear_amplitude + coefficients.sensitivity * normal;
    (coefficients.correction * sum).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fatigue::periodic::{PeriodicCriterion, PeriodicEquivalent, PlainAmplitudes};
    use crate::fatigue::{Loading, Search};
    use crate::model::tensor::Tensor;

    const K: f64 = 0.3;

    fn findley(stresses: [[f64; 6]; 2]) -> f64 {
        let coefficients = Coefficients {
            sensitivity: K,
            correction: correction(K),
            hardening: 1.0,
        };
        let criterion = PeriodicCriterion::new(
            PeriodicEquivalent::Named(&PERIODIC, coefficients),
            None,
            Search::Local,
        );
        let loading = Loading {
            stress: &stresses.map(Tensor),
            ..Loading::default()
        };
        criterion
            .evaluate(loading, &mut PlainAmplitudes)
            .unwrap()
            .planes[0]
            .equivalent
    }

    fn assert_close(found: f64, expected: f64) {
        assert!(
            (found / expected - 1.0).abs() < 1e-7,
            "{found} is not {expected}"
        );
    }

    #[test]
    fn tension_has_its_closed_form() {
        // On the plane at θ: σa sin 2θ / 2 + k σmax (1 + cos 2θ) / 2.
        let tension = |stress| [stress, 0.0, 0.0, 0.0, 0.0, 0.0];
        assert_close(findley([100.0, -100.0].map(tension)), 100.0);
        let sum = (K * 300.0 + 100.0_f64.hypot(K * 300.0)) / 2.0;
        assert_close(
            findley([300.0, 100.0].map(tension)),
            sum * 2.0 / (K + 1.09_f64.sqrt()),
        );
    }

    #[test]
    fn torsion_has_its_closed_form() {
        // On the plane at θ: τa cos 2θ + k τa sin 2θ.
        let torsion = |shear| [0.0, 0.0, 0.0, shear, 0.0, 0.0];
        let root = 1.09_f64.sqrt();
        assert_close(
            findley([100.0, -100.0].map(torsion)),
            100.0 * root * 2.0 / (K + root),
        );
    }
}
