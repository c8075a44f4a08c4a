//! Bounds that rule out the planes, and the whole points, that stay below the endurance limit.

use super::{CycleEquivalent, NonPeriodicCriterion};
use crate::fatigue::{Loading, Search, largest};
use crate::model::tensor::Tensor;

/// Lowers the endurance limit slightly, so that rounding never prunes a plane that does damage.
const PRUNING_MARGIN: f64 = 1.0 - 1e-9;

/// Bounds on the ranges of the shear at one point, over all planes.
#[derive(Clone, Copy)]
pub struct Ceiling {
    /// A cycle of the scaled path with a smaller range does no damage, whatever its normal term.
    pub harmless_range: f64,
    /// An upper bound on the range of the scaled path, on any plane.
    largest_range: f64,
    /// Pruning may start once an equivalent this large has been seen. Until then, the warnings
    /// about small amplitudes need the equivalents of the harmless cycles too.
    pub pruning_threshold: f64,
}

impl Ceiling {
    /// `None` for a curve with no endurance limit, for a formula, and for the converged search,
    /// which steers by the amplitudes below the limit.
    pub fn new(criterion: &NonPeriodicCriterion, loading: Loading) -> Option<Self> {
        let limit = criterion.life.limit();
        if limit == 0.0 || criterion.search == Search::Converged {
            return None;
        }

        let CycleEquivalent::Named(form, coefficients) = criterion.equivalent else {
            return None;
        };
        // The bounds hold only if the equivalent grows with the shear and with the normal term.
        if coefficients.sensitivity < 0.0
            || coefficients.correction <= 0.0
            || coefficients.hardening <= 0.0
        {
            return None;
        }

        // At the largest possible normal term, the equivalent is linear in the range of the shear.
        let normal_term =
            |stress: &Tensor| stress.pressure() + form.deviator_share * stress.von_mises();
        let normal = largest(loading.stress.iter().map(normal_term));
        let equivalent = |range| form.combination.equivalent(coefficients, range, normal);
        let intercept = equivalent(0.0);
        let slope = (equivalent(limit) - intercept) / limit;

        // On any plane the shear stays within a circle, whose square holds the box of the path.
        let path = loading.of(criterion.path);
        let middle =
            path.iter().fold(Tensor::ZERO, |sum, &tensor| sum + tensor) * (1.0 / path.len() as f64);
        let radius =
            largest(path.iter().map(|&tensor| (tensor - middle).von_mises())) / 3.0_f64.sqrt();

        Some(Self {
            harmless_range: criterion.scale() * (PRUNING_MARGIN * limit - intercept) / slope,
            largest_range: criterion.scale() * 2.0 * std::f64::consts::SQRT_2 * radius,
            pruning_threshold: criterion
                .life
                .suspiciously_low_amplitude()
                .unwrap_or(0.0)
                .max(f64::MIN_POSITIVE),
        })
    }

    /// Whether no plane of the point can be damaged.
    pub fn is_harmless(self) -> bool {
        self.largest_range < self.harmless_range
    }
}
