//! COEF_SECU: the smallest factor on the loads at which the damage reaches the admissible one.

/// The factor is sought between this and [`LARGEST_FACTOR`].
pub const SMALLEST_FACTOR: f64 = 1e-3;
pub const LARGEST_FACTOR: f64 = 1e3;
/// The width of the last bracket, as a fraction of the factor.
const TOLERANCE: f64 = 2e-7;

/// One evaluation of the damage.
#[derive(Clone, Copy)]
struct Trial {
    log_factor: f64,
    /// ln(damage / admissible damage), which is 0 at the root.
    excess: f64,
}

/// The safety factor, or `ceiling` if that is lower. `damage` must not fall as the factor grows,
/// and gives `None` for a factor that would be an error, which counts as too much damage.
///
/// The damage is nearly a power of the factor, so secants on logarithms find the root in a few
/// trials. The damage can jump, so the root is kept in a bracket, bisected at every third trial.
pub fn safety_factor(
    admitted: f64,
    ceiling: f64,
    mut damage: impl FnMut(f64) -> Option<f64>,
) -> f64 {
    let mut trial = |log_factor: f64| {
        let excess = match damage(log_factor.exp()) {
            Some(damage) if !damage.is_nan() => (damage / admitted).ln(),
            _ => f64::INFINITY,
        };
        Trial { log_factor, excess }
    };

    let floor = SMALLEST_FACTOR.ln();
    let mut high = trial(ceiling.ln());
    if high.excess < 0.0 {
        return ceiling;
    }
    let mut low = Trial {
        log_factor: floor,
        excess: f64::NEG_INFINITY,
    };

    let mut was_high = None;
    for count in 0.. {
        let width = high.log_factor - low.log_factor;
        if width <= TOLERANCE {
            break;
        }

        let secant = low.excess / (low.excess - high.excess);
        let bisects = count % 3 == 2 || !low.excess.is_finite() || !high.excess.is_finite();
        let guess = low.log_factor + width * if bisects { 0.5 } else { secant };
        // Stay clear of both ends, so that every trial narrows the bracket.
        let next = trial(
            guess
                .max(low.log_factor + TOLERANCE / 2.0)
                .min(high.log_factor - TOLERANCE / 2.0),
        );

        let is_high = next.excess >= 0.0;
        let (moved, kept) = if is_high {
            (&mut high, &mut low)
        } else {
            (&mut low, &mut high)
        };
        *moved = next;
        // An end that stays put twice in a row would slow the secants down, so halve its weight.
        if was_high.replace(is_high) == Some(is_high) {
            kept.excess /= 2.0;
        }
    }

    if low.log_factor == floor {
        SMALLEST_FACTOR
    } else {
        high.log_factor.exp().min(ceiling)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_power_a_jump_an_error_and_the_bounds() {
        let found = |damage: fn(f64) -> Option<f64>| safety_factor(1.0, LARGEST_FACTOR, damage);
        assert!((found(|factor| Some(factor.powi(3) / 8.0)) - 2.0).abs() < 1e-6);
        assert!((found(|factor| Some(if factor < 3.0 { 0.0 } else { 50.0 })) - 3.0).abs() < 1e-6);
        assert!((found(|factor| (factor < 0.5).then_some(0.1)) - 0.5).abs() < 1e-6);
        assert_eq!(
            [found(|_| Some(0.0)), found(|_| Some(2.0))],
            [LARGEST_FACTOR, SMALLEST_FACTOR]
        );
    }
}
