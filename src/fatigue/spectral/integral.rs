//! The damage of amplitudes that follow Weibull's law, on any life curve.
//!
//! With u = (x / scale)^shape, and d(x) the damage of a cycle of amplitude x, the mean damage of a
//! cycle is `∫ d(x) · shape · u · exp(−u) d ln x`. Only d has kinks and jumps, and d is the same at
//! every point of the mesh. So the axis of ln x is cut into bands, whose quadrature points are
//! fitted to d once. Each Weibull term then only reweights those points.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use statrs::function::gamma::ln_gamma;

use super::gauss_points;
use super::methods::{AmplitudeLaw, Weibull};
use crate::diagnostic::{Result, fail};
use crate::fatigue::life::Life;
use crate::model::curve::Extension;
use crate::simd::lanes::{Instructions, Reals, WIDEST, with_lanes};

/// The width of a band, in ln x.
const BAND_WIDTH: f64 = 0.5;
/// A band starts as this many pieces: enough to follow exp(−u) wherever it is not negligible.
const INITIAL_PIECES: u32 = 5;
/// The integral is summed downward from this u.
const LARGEST_U: f64 = 120.0;
/// The sum stops at this u, if it has not stopped before.
const SMALLEST_U: f64 = 1e-9;
/// The sum stops at a band that adds less than this fraction.
const NEGLIGIBLE_SHARE: f64 = 1e-6;
/// A piece is halved until Gauss's rule and Simpson's agree within this fraction. Simpson's rule
/// reads the ends of the piece, so it notices a jump that Gauss's points miss.
const QUADRATURE_TOLERANCE: f64 = 1e-7;
const SIMPSON_INTERVALS: u32 = 16;
const NARROWEST_PIECE: f64 = 1e-9;
const MOST_HALVINGS: usize = 20_000;
/// The vector exponential is not valid for an argument of larger magnitude.
const LARGEST_EXPONENT: f64 = 600.0;

/// The damage of one cycle, capped at 1. A table that is not extended to the right keeps its last
/// life, since some amplitudes always pass its end.
fn cycle_damage(life: &Life, amplitude: f64) -> Result<f64> {
    let unextended = life
        .curve()
        .filter(|curve| curve.shape.right == Extension::Excluded);
    let cycles = match life {
        Life::Function { life, limit } if amplitude >= *limit => {
            let on_table = unextended.map_or(amplitude, |curve| amplitude.min(curve.last()));
            life.at_or_infinite(&[on_table])?
        }
        // The cubic form fails only where its life underflows to 0.
        Life::Cubic { .. } => life.cycles(amplitude).unwrap_or(0.0),
        _ => life.cycles(amplitude)?,
    };
    Ok(1.0 / cycles.max(1.0))
}

/// The quadrature points of one band. Their number is a multiple of [`WIDEST`].
#[derive(Default)]
struct Band {
    /// ln x at each point.
    logarithms: Vec<f64>,
    /// The quadrature weight of each point, times the damage of a cycle there.
    weights: Vec<f64>,
}

impl Band {
    fn new(life: &Life, index: i32) -> Result<Self> {
        let [start, end] = [index, index + 1].map(|index| BAND_WIDTH * f64::from(index));
        let mut cuts: Vec<f64> = life.corners().into_iter().map(f64::ln).collect();
        cuts.retain(|&corner| start < corner && corner < end);
        cuts.extend(
            (0..=INITIAL_PIECES)
                .map(|piece| start + BAND_WIDTH * f64::from(piece) / f64::from(INITIAL_PIECES)),
        );
        cuts.sort_by(f64::total_cmp);

        let damage = |logarithm: f64| cycle_damage(life, logarithm.exp());
        let mut pieces: Vec<_> = cuts.windows(2).map(|ends| (ends[0], ends[1])).collect();
        let mut band = Self::default();
        let mut halvings = 0;
        while let Some((low, high)) = pieces.pop() {
            let points = gauss_points(low, high)
                .map(|(at, weight)| Ok((at, weight * damage(at)?)))
                .collect::<Result<Vec<_>>>()?;
            let gauss: f64 = points.iter().map(|&(_, weight)| weight).sum();
            let error = (simpson(damage, low, high)? - gauss).abs();

            if high - low > NARROWEST_PIECE
                && error > QUADRATURE_TOLERANCE * gauss + f64::MIN_POSITIVE
            {
                pieces.extend([(low, low.midpoint(high)), (low.midpoint(high), high)]);
                halvings += 1;
            } else if gauss > 0.0 {
                band.logarithms.extend(points.iter().map(|&(at, _)| at));
                band.weights
                    .extend(points.iter().map(|&(_, weight)| weight));
            }
            if halvings > MOST_HALVINGS {
                fail!(Limit, "the life curve is too rough to be integrated");
            }
        }
        debug_assert!(band.weights.len().is_multiple_of(WIDEST));
        Ok(band)
    }

    /// This band's part of the mean damage of a cycle, leaving out the points whose ln x is below
    /// `floor`.
    fn weigh(&self, shape: f64, log_scale: f64, floor: f64) -> f64 {
        with_lanes!(Instructions::default(), (simd, band: &'a Band = self, shape: f64 = shape,
            log_scale: f64 = log_scale, floor: f64 = floor) -> f64 {
            let zero = Reals::splat(simd, 0.0);
            // Keep `WIDEST` partial sums whatever the vector width, so that every processor gives
            // the same digits.
            let mut sums = [0.0; WIDEST];
            for at in (0..band.weights.len()).step_by(<S as pulp::Simd>::F64_LANES) {
                let logarithm = Reals::load(simd, &band.logarithms, at);
                let u = ((logarithm - zero.all(log_scale)) * shape).exp();
                let density = u * (-u.min(zero.all(LARGEST_EXPONENT))).exp();
                let weight = Reals::load(simd, &band.weights, at);
                let weight = logarithm.below(zero.all(floor)).select(zero, weight);
                let lane = at % WIDEST;
                weight.mul_add(density, Reals::load(simd, &sums, lane)).store(&mut sums, lane);
            }
            shape * sums.iter().sum::<f64>()
        })
    }
}

/// Simpson's rule. The ends are read just inside, since the damage may jump exactly there.
fn simpson(damage: impl Fn(f64) -> Result<f64>, low: f64, high: f64) -> Result<f64> {
    let inset = (NARROWEST_PIECE / 1000.0).min((high - low) / 4.0);
    let step = (high - low) / f64::from(SIMPSON_INTERVALS);
    let mut sum = damage(low + inset)? + damage(high - inset)?;
    for index in 1..SIMPSON_INTERVALS {
        let weight = if index % 2 == 1 { 4.0 } else { 2.0 };
        sum += weight * damage(low + step * f64::from(index))?;
    }
    Ok(sum * step / 3.0)
}

/// Integrates the damage on one life curve, and caches what it can reuse. No result depends on what
/// is in the cache.
#[derive(Default)]
pub struct Integrator {
    bands: FxHashMap<i32, Band>,
    /// For Basquin's form: ln(A · Γ(1 + β / shape)) for the shapes 1 and 2.
    constants: Option<[f64; 2]>,
}

impl Integrator {
    /// The mean damage of a cycle on Basquin's curve A·x^β: `A · scale^β · Γ(1 + β / shape)`.
    fn basquin(&mut self, factor: f64, exponent: f64, term: Weibull) -> f64 {
        let constant = |shape: f64| factor.ln() + ln_gamma(1.0 + exponent / shape);
        let [exponential, rayleigh] = *self
            .constants
            .get_or_insert_with(|| [constant(1.0), constant(2.0)]);
        let constant = match term.shape {
            1.0 => exponential,
            2.0 => rayleigh,
            other => constant(other),
        };
        (constant + exponent * term.scale.ln()).exp()
    }

    /// The mean damage of a cycle on any curve, counting only the amplitudes from `lowest` up.
    fn numerical(&mut self, life: &Life, term: Weibull, lowest: f64) -> Result<f64> {
        let log_scale = term.scale.ln();
        if !log_scale.is_finite() {
            return Ok(f64::NAN);
        }

        let floor = lowest.max(life.limit()).ln();
        let band_at = |logarithm: f64| (logarithm / BAND_WIDTH).floor() as i32;
        let first = band_at(floor.max(log_scale + SMALLEST_U.ln() / term.shape));
        let last = band_at(log_scale + LARGEST_U.ln() / term.shape);

        let mut sum = 0.0;
        for index in (first..=last).rev() {
            let band = match self.bands.entry(index) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(Band::new(life, index)?),
            };
            let part = band.weigh(term.shape, log_scale, floor);
            sum += part;

            // Below the scale, each band adds less than the one above it.
            if BAND_WIDTH * f64::from(index) < log_scale && part < NEGLIGIBLE_SHARE * sum {
                break;
            }
        }
        Ok(sum)
    }

    /// The damage per second. `life` must be the same at every call.
    pub fn damage_rate(&mut self, life: &Life, law: &AmplitudeLaw) -> Result<f64> {
        let mut total = 0.0;
        for &term in law {
            let mean_damage = match *life {
                Life::Basquin { factor, exponent } => self.basquin(factor, exponent, term),
                _ => self.numerical(life, term, 0.0)?,
            };
            total += term.rate * mean_damage;
        }
        Ok(total)
    }

    /// The damage per second that is due to the amplitudes from `lowest` up.
    pub fn rate_from(&mut self, life: &Life, law: &AmplitudeLaw, lowest: f64) -> Result<f64> {
        let part = |&term: &Weibull| Ok(term.rate * self.numerical(life, term, lowest)?);
        law.iter().map(part).sum()
    }

    /// The damage per second that is due to amplitudes past the last point of a table.
    pub fn rate_beyond(&mut self, life: &Life, law: &AmplitudeLaw) -> Result<f64> {
        match life.curve() {
            Some(curve) => self.rate_from(life, law, curve.last()),
            None => Ok(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::function::gamma::gamma_ui;

    use super::*;
    use crate::fatigue::power_laws::{PowerLaw, PowerLaws};

    /// On one line with a cut-off, the integral is an incomplete gamma function.
    #[test]
    fn a_line_with_a_cut_off_at_any_depth_in_the_tail() {
        let line = PowerLaw::through(100.0, 1e15, 4.0).up_to(1e16);
        let life = Life::Design(PowerLaws {
            lines: vec![line],
            source: None,
        });
        let mut integrator = Integrator::default();
        for shape in [1.0, 1.37, 2.0] {
            for u in [0.02, 0.3, 4.0, 20.0, 55.0_f64] {
                let scale = line.start / u.powf(1.0 / shape);
                let term = Weibull {
                    rate: 1.0,
                    scale,
                    shape,
                };
                let expected = (scale / 100.0).powi(4) / 1e15 * gamma_ui(1.0 + 4.0 / shape, u);
                let found = integrator.numerical(&life, term, 0.0).unwrap();
                assert!(
                    (found / expected - 1.0).abs() < 1e-5,
                    "{shape} {u}: {found} {expected}"
                );
            }
        }
    }
}
