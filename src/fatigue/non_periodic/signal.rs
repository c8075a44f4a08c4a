//! From the path of the shear in a plane to a scalar signal, and from the signal to cycles.
//!
//! The thresholds are Code_Aster's. They are absolute, so they follow the user's units.

use crate::fatigue::circle::{Point, bounding_box};
use crate::fatigue::counting::{four_point, start_at_largest};
use crate::fatigue::gate::{Sample, keep_large_swings, keep_turning_points};

/// Code_Aster starts at a later peak only if it is larger by this share.
const START_TOLERANCE: f64 = 1e-7;

/// A bounding box with a side shorter than this is a segment.
pub const FLAT: f64 = 2e-5;
/// The smallest return that makes a peak, and the smallest product of two ranges that makes a
/// reversal.
pub const SLACK: f64 = 1e-7;

/// How the path is projected to a signal, as PROJECTION names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum Axes {
    /// The coordinate along one diagonal of the box.
    #[serde(rename = "UN_AXE")]
    One,
    /// The distance from the centre of the box, with the sign of that coordinate.
    #[serde(rename = "DEUX_AXES")]
    Two,
}

/// A value of the signal, with its instant, at which the other quantities are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    pub value: f64,
    pub instant: usize,
}

impl Sample for Peak {
    fn value(self) -> f64 {
        self.value
    }
}

/// The direction along which a path is measured, and whether the signal is a signed distance.
///
/// The direction is the diagonal of the bounding box along which the outer points spread farther.
/// `extents` gives how far they reach in the quadrants NE, SW, SE and NW. It is not called for a
/// flat box.
#[inline(always)]
pub fn direction(
    width: f64,
    height: f64,
    axes: Axes,
    extents: impl FnOnce() -> [f64; 4],
) -> (Point, bool) {
    if width < FLAT {
        return ([0.0, 1.0], true);
    }
    if height < FLAT {
        return ([1.0, 0.0], true);
    }

    let [north_east, south_west, south_east, north_west] = extents();
    let sign = if north_east + south_west > south_east + north_west {
        1.0
    } else {
        -1.0
    };
    let scale = 1.0 / (width * width + height * height).sqrt();
    ([width * scale, sign * height * scale], axes == Axes::Two)
}

/// Reduces a shear path to a scalar signal, measured from the centre of its bounding box.
pub fn project(path: &[Point], axes: Axes) -> Vec<f64> {
    let (low, high) = bounding_box(path);
    let width = high[0] - low[0];
    let height = high[1] - low[1];
    let centred = |&[u, v]: &Point| (u - (low[0] + high[0]) / 2.0, v - (low[1] + high[1]) / 2.0);

    // A point is outer if the farthest corner is at least the box's longer side away. Measuring
    // from the sides keeps the points on the two farthest sides outer, whatever the rounding.
    let is_outer = |&&[u, v]: &&Point| {
        let across = (u - low[0]).max(high[0] - u);
        let up = (v - low[1]).max(high[1] - v);
        across.mul_add(across, up * up) >= width.max(height) * width.max(height)
    };
    let extents = || {
        let mut extents = [0.0_f64; 4];
        for (a, b) in path.iter().filter(is_outer).map(centred) {
            // The index in the order NE, SW, SE, NW.
            let quadrant = [[1, 3], [2, 0]][usize::from(a >= 0.0)][usize::from(b >= 0.0)];
            extents[quadrant] = extents[quadrant].max(width.mul_add(a.abs(), height * b.abs()));
        }
        extents
    };
    let (axis, is_distance) = direction(width, height, axes, extents);

    let value = |(a, b): (f64, f64)| {
        let along = axis[0].mul_add(a, axis[1] * b);
        let distance = a.mul_add(a, b * b).sqrt();
        if !is_distance {
            along
        } else if along < 0.0 {
            -distance
        } else {
            distance
        }
    };
    path.iter().map(centred).map(value).collect()
}

/// Drops the inner points at which the signal hardly reverses, then makes the rest alternate.
fn keep_reversals(peaks: &mut Vec<Peak>) {
    let mut last = 0;
    for index in 1..peaks.len() {
        let before = peaks[last].value;
        let peak = peaks[index];
        let reverses = peaks
            .get(index + 1)
            .is_none_or(|next| (peak.value - before) * (next.value - peak.value) < -SLACK);
        if reverses {
            last += 1;
            peaks[last] = peak;
        }
    }

    peaks.truncate(last + 1);
    keep_turning_points(peaks);
}

/// Joins the residue to a copy of itself, without the points at which the joint does not reverse.
fn repeat_residue(residue: &mut Vec<Peak>) {
    let count = residue.len();
    let rise = |from: usize, to: usize| residue[to].value - residue[from].value;
    let first = rise(0, 1);
    let last = rise(count - 2, count - 1);
    let joint = rise(count - 1, 0);

    let last_reverses = last * joint < 0.0;
    let first_reverses = last_reverses == (last * first > 0.0);

    residue.extend_from_within(usize::from(!first_reverses)..);
    if !last_reverses {
        residue.remove(count - 1);
    }
}

/// Gives each rainflow cycle of `signal` to `record`, higher vertex first. `peaks` is working
/// space.
pub fn count(
    signal: &[f64],
    threshold: f64,
    peaks: &mut Vec<Peak>,
    record: &mut impl FnMut(Peak, Peak),
) {
    let mut ordered = |a: Peak, b: Peak| {
        if a.value >= b.value {
            record(a, b)
        } else {
            record(b, a)
        }
    };

    peaks.clear();
    peaks.extend(
        signal
            .iter()
            .enumerate()
            .map(|(instant, &value)| Peak { value, instant }),
    );
    keep_large_swings(peaks, threshold, SLACK);
    start_at_largest(peaks, START_TOLERANCE);
    keep_reversals(peaks);

    four_point(peaks, &mut ordered);
    if peaks.len() > 1 {
        repeat_residue(peaks);
        four_point(peaks, &mut ordered);
    }
}
