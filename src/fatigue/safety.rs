//! COEF_SECU: the smallest factor on the loads at which the damage reaches what is admitted.

/// The span in which it is sought.
pub const SMALLEST_FACTOR: f64 = 1e-3;
pub const LARGEST_FACTOR: f64 = 1e3;
/// The width of the last bracket, as a share of the factor.
const TOLERANCE: f64 = 2e-7;

/// The logarithm of a factor, and that of its damage over the admitted one.
#[derive(Clone, Copy)]
struct Trial {
    at: f64,
    excess: f64,
}

/// The factor, if it is below `ceiling`, and else `ceiling`. `damage` must not fall as the factor
/// grows, and gives None for a factor that would be an error.
///
/// A damage is nearly a power of the factor, so secants on logarithms find it in a few trials. It
/// can jump, so the root is kept in a bracket, which is halved at every third trial.
pub fn safety_factor(
    admitted: f64,
    ceiling: f64,
    mut damage: impl FnMut(f64) -> Option<f64>,
) -> f64 {
    let mut trial = |at: f64| {
        let excess = damage(at.exp())
            .filter(|damage| !damage.is_nan())
            .map_or(f64::INFINITY, |damage| (damage / admitted).ln());
        Trial { at, excess }
    };
    let floor = SMALLEST_FACTOR.ln();
    let mut high = trial(ceiling.ln());
    if high.excess < 0.0 {
        return ceiling;
    }
    let mut low = Trial {
        at: floor,
        excess: f64::NEG_INFINITY,
    };
    let mut was_high = None;
    for count in 0.. {
        if high.at - low.at <= TOLERANCE {
            break;
        }
        let share = low.excess / (low.excess - high.excess);
        let is_halved = count % 3 == 2 || !low.excess.is_finite() || !high.excess.is_finite();
        let at = low.at + (high.at - low.at) * if is_halved { 0.5 } else { share };
        let next = trial(
            at.max(low.at + TOLERANCE / 2.0)
                .min(high.at - TOLERANCE / 2.0),
        );
        let is_high = next.excess >= 0.0;
        let (moved, kept) = if is_high {
            (&mut high, &mut low)
        } else {
            (&mut low, &mut high)
        };
        *moved = next;
        // An end that stays would slow the secants down, unless it weighs less each time.
        if was_high.replace(is_high) == Some(is_high) {
            kept.excess /= 2.0;
        }
    }
    if low.at == floor {
        SMALLEST_FACTOR
    } else {
        high.at.exp().min(ceiling)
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
