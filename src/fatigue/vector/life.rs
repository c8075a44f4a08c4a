//! Reads many amplitudes on a life curve at once. The reference is [`Life::damage`].
//!
//! The damage of a cycle is 1/N. Wherever the vector form cannot tell, it gives NaN, and the
//! reference then gives the damage or the error.

use pulp::Simd;

use super::plasticity::strain_damages;
use crate::diagnostic::Result;
use crate::fatigue::life::{Life, NO_DAMAGE, SAMPLED_LIVES};
use crate::fatigue::power_laws::PowerLaw;
use crate::model::curve::{Extension, Scale};
use crate::simd::lanes::{Instructions, Mask, Reals, live_lanes, with_lanes};

/// A power law is read by vectors only between these two amplitudes.
const TINY: f64 = 1e-300;
const HUGE: f64 = 1e300;

/// A curve with more points is left to the reference, since each lane tests every segment.
const MOST_SEGMENTS: usize = 256;

/// `y = intercept + slope · x`, from the amplitude `start` on.
#[derive(Clone, Copy)]
struct Line {
    start: f64,
    intercept: f64,
    slope: f64,
}

impl Line {
    fn through(start: f64, (x0, y0): (f64, f64), (x1, y1): (f64, f64)) -> Self {
        let slope = (y1 - y0) / (x1 - x0);
        Self {
            start,
            intercept: y1 - slope * x1,
            slope,
        }
    }

    fn constant(life: f64) -> Self {
        Self {
            start: 0.0,
            intercept: life,
            slope: 0.0,
        }
    }
}

/// A life curve as straight segments, with an extension on each side.
#[derive(Clone)]
struct Lines {
    /// By rising amplitude, in the axes of the curve: x is s or ln s, and y is N or ln N.
    segments: Vec<Line>,
    log_x: bool,
    log_y: bool,
    /// If present, this gives the life in place of the segments, which then only say where it
    /// starts.
    cubic: Option<Cubic>,
    /// The amplitude at which the last segment ends.
    last: f64,
    /// N against s, with no logarithm, before the first segment and after `last`. A life of NaN
    /// leaves the amplitude to the reference.
    left: Line,
    right: Line,
}

/// ln N as a polynomial of ln(`scale` · s).
#[derive(Clone)]
struct Cubic {
    /// The lowest power first.
    coefficients: [f64; 4],
    scale: f64,
}

impl Lines {
    /// The segments through the amplitudes `x` and the lives `y`. None if the points are too few,
    /// too many, out of order, or too small for a logarithmic axis.
    fn table(x: &[f64], y: &[f64], log_x: bool, log_y: bool) -> Option<Self> {
        let is_valid = |values: &[f64], is_log: bool| {
            !is_log || values.iter().all(|&value| value >= f64::EPSILON)
        };

        let point = |i: usize| {
            (
                if log_x { x[i].ln() } else { x[i] },
                if log_y { y[i].ln() } else { y[i] },
            )
        };
        let segments = (1..x.len())
            .map(|i| Line::through(x[i - 1], point(i - 1), point(i)))
            .collect();
        let left = Line::constant(f64::INFINITY);
        let right = Line::constant(f64::NAN);

        let is_usable = (2..=MOST_SEGMENTS).contains(&x.len())
            && x.is_sorted_by(|a, b| a < b)
            && is_valid(x, log_x)
            && is_valid(y, log_y);
        if !is_usable {
            return None;
        }
        Some(Self {
            segments,
            log_x,
            log_y,
            cubic: None,
            last: x[x.len() - 1],
            left,
            right,
        })
    }

    /// None for a curve that is not made of segments or of a cubic, such as a formula.
    fn of(life: &Life) -> Option<Self> {
        // ln N = intercept + slope · ln s from `start` on, and a life of `left` below it.
        let power_law = |start: f64, intercept, slope, left| {
            let segments = vec![Line {
                start,
                intercept,
                slope,
            }];
            let left = Line::constant(left);
            let right = Line::constant(f64::NAN);
            Self {
                segments,
                log_x: true,
                log_y: true,
                cubic: None,
                last: HUGE,
                left,
                right,
            }
        };

        match life {
            Life::Basquin { factor, exponent } => {
                // 1/N = factor · s^exponent
                Some(power_law(TINY, -factor.ln(), -exponent, f64::NAN))
            }
            Life::Cubic {
                coefficients,
                scale,
                ..
            } => {
                // From decimal logarithms to natural ones: cₖ becomes cₖ · (ln 10)^(1 − k).
                let natural = std::array::from_fn(|power| {
                    coefficients[power] * std::f64::consts::LN_10.powi(1 - power as i32)
                });
                Some(Self {
                    cubic: Some(Cubic {
                        coefficients: natural,
                        scale: *scale,
                    }),
                    ..power_law(life.limit().max(TINY), 0.0, 0.0, f64::INFINITY)
                })
            }
            Life::Design(curve) => {
                let segment = |law: &PowerLaw| Line {
                    start: law.start.max(TINY),
                    intercept: law.life.ln() + law.slope * law.amplitude.ln(),
                    slope: -law.slope,
                };
                Some(Self {
                    segments: curve.lines.iter().rev().map(segment).collect(),
                    ..power_law(0.0, 0.0, 0.0, f64::INFINITY)
                })
            }
            Life::Strain(_) => None,
            Life::Inverse(amplitudes) => Self::table(&amplitudes[..], &SAMPLED_LIVES, true, true),
            Life::Function { limit, .. } => {
                let curve = life.curve().filter(|curve| {
                    curve.shape.x != Scale::Discrete && curve.shape.y != Scale::Discrete
                })?;
                let mut lines = Self::table(
                    &curve.x,
                    &curve.y,
                    curve.shape.x == Scale::Log,
                    curve.shape.y == Scale::Log,
                )?;

                let extended = |extension, end: usize, inner: usize| match extension {
                    Extension::Excluded => Line::constant(f64::NAN),
                    Extension::Constant => Line::constant(curve.y[end]),
                    Extension::Linear => Line::through(
                        0.0,
                        (curve.x[inner], curve.y[inner]),
                        (curve.x[end], curve.y[end]),
                    ),
                };
                // With an endurance limit at the first point, the life to its left stays infinite.
                if *limit < curve.first() {
                    lines.left = extended(curve.shape.left, 0, 1);
                }
                lines.right = extended(curve.shape.right, curve.x.len() - 1, curve.x.len() - 2);
                Some(lines)
            }
        }
    }

    /// The lanes before the first segment, and those that are on no segment.
    #[inline(always)]
    fn outside<S: Simd>(&self, amplitude: Reals<S>) -> (Mask<S>, Mask<S>) {
        let is_left = amplitude.below(amplitude.all(self.segments[0].start));
        (
            is_left,
            is_left | !amplitude.at_most(amplitude.all(self.last)),
        )
    }

    /// N, or ln N if that axis is logarithmic. It has a meaning only in the lanes that are on a
    /// segment.
    #[inline(always)]
    fn ordinate<S: Simd>(&self, amplitude: Reals<S>) -> Reals<S> {
        // Most cycles of a real part are below the endurance limit, and need no logarithm. The
        // value returned for them is not used.
        let (_, is_outside) = self.outside(amplitude);
        if is_outside.is_full() {
            return amplitude;
        }
        if let Some(Cubic {
            coefficients,
            scale,
        }) = &self.cubic
        {
            return (amplitude * *scale).ln().polynomial(coefficients);
        }

        let mut intercept = amplitude.all(self.segments[0].intercept);
        let mut slope = amplitude.all(self.segments[0].slope);
        for segment in &self.segments[1..] {
            let is_reached = amplitude.all(segment.start).at_most(amplitude);
            intercept = is_reached.select(amplitude.all(segment.intercept), intercept);
            slope = is_reached.select(amplitude.all(segment.slope), slope);
        }
        let x = if self.log_x {
            amplitude.ln()
        } else {
            amplitude
        };
        slope.mul_add(x, intercept)
    }

    /// The damage 1/N, or NaN where the reference must decide. `y` is the [`Self::ordinate`] of the
    /// amplitude.
    #[inline(always)]
    fn damage<S: Simd>(&self, amplitude: Reals<S>, y: Reals<S>) -> Reals<S> {
        let one = amplitude.all(1.0);
        let unknown = amplitude.all(f64::NAN);
        let (is_left, is_outside) = self.outside(amplitude);

        let damage = if is_outside.is_full() {
            unknown
        } else if self.log_y {
            // `Reals::exp` holds only up to this magnitude.
            y.abs().below(one.all(700.0)).select((-y).exp(), unknown)
        } else {
            one.all(0.0).below(y).select(one / y, unknown)
        };
        if is_outside.bits() == 0 {
            return damage;
        }

        // The lanes that are on no segment take the extension on their side.
        let slope = is_left.select(one.all(self.left.slope), one.all(self.right.slope));
        let life = slope.mul_add(
            amplitude,
            is_left.select(one.all(self.left.intercept), one.all(self.right.intercept)),
        );
        let outside = one.all(0.0).below(life).select(one / life, unknown);
        is_outside.select(
            amplitude
                .equals(one.all(NO_DAMAGE))
                .select(one.all(0.0), outside),
            damage,
        )
    }
}

/// A life curve, prepared for reading by vectors.
#[derive(Clone)]
pub struct VectorLife {
    life: Life,
    lines: Option<Lines>,
}

impl VectorLife {
    pub fn new(life: &Life) -> Self {
        Self {
            life: life.clone(),
            lines: Lines::of(life),
        }
    }

    /// Writes the damage of the first `count` amplitudes to `out`. Both slices are padded.
    pub(super) fn damages(
        &self,
        on: Instructions,
        amplitudes: &[f64],
        out: &mut [f64],
        count: usize,
        scratch: &mut Vec<f64>,
    ) -> Result<()> {
        let is_complete = match (&self.lines, &self.life) {
            (Some(lines), _) => {
                with_lanes!(on, (
                    simd,
                    lines: &'a Lines = lines,
                    amplitudes: &'a [f64] = amplitudes,
                    out: &'a mut [f64] = out,
                    count: usize = count
                ) -> bool {
                    // With two short loops, the processor overlaps the work on several vectors.
                    for at in (0..count).step_by(S::F64_LANES) {
                        lines.ordinate(Reals::load(simd, amplitudes, at)).store(out, at);
                    }

                    let mut unknown = 0;
                    for at in (0..count).step_by(S::F64_LANES) {
                        let amplitude = Reals::load(simd, amplitudes, at);
                        let damage = lines.damage(amplitude, Reals::load(simd, out, at));
                        damage.store(out, at);
                        let nan_lanes = !damage.equals(damage).bits();
                        unknown |= nan_lanes & live_lanes::<S>(count - at);
                    }
                    unknown == 0
                })
            }
            (None, Life::Strain(life)) => {
                strain_damages(on, life.plain, None, amplitudes, out, count);
                true
            }
            // A function with no endurance limit can be evaluated on the whole column.
            (None, Life::Function { life, limit })
                if *limit == f64::NEG_INFINITY && !amplitudes[..count].contains(&NO_DAMAGE) =>
            {
                let is_known = life
                    .columns(&[&amplitudes[..count]], &mut out[..count], scratch)
                    .is_ok();
                for life in &mut out[..count] {
                    *life = if is_known && *life > 0.0 {
                        1.0 / *life
                    } else {
                        f64::NAN
                    };
                }
                false
            }
            (None, _) => {
                out[..count].fill(f64::NAN);
                false
            }
        };

        if !is_complete {
            for (out, &amplitude) in out[..count].iter_mut().zip(amplitudes) {
                if out.is_nan() {
                    *out = self.life.damage(amplitude)?;
                }
            }
        }
        Ok(())
    }
}
