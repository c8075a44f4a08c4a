//! The shear amplitude of one history on many planes, with one plane in each lane.
//!
//! On a plane, the shear traces a path in the axes (u, v). Its amplitude is the radius of the
//! smallest circle around that path. The reference is `periodic::PlainAmplitudes`.

use std::sync::LazyLock;

use pulp::Simd;

use crate::fatigue::circle::{NEGLIGIBLE, OUTSIDE, THIN};
use crate::fatigue::periodic::Amplitudes;
use crate::fatigue::plane::{GRID, GRID_SIZE, Pattern, Plane};
use crate::model::tensor::Tensor;
use crate::simd::lanes::{Aligned, Instructions, Mask, Reals, WIDEST, with_lanes};

/// A plane of the grid is skipped only if its bound is below the second best amplitude by this
/// share. The search takes amplitudes within 10⁻⁷ for ties, and a chain of such ties through the
/// whole grid spans less than this margin.
const PRUNING_MARGIN: f64 = 1e-4;

/// The weights that project a tensor on the axes u and v of [`WIDEST`] planes. Each axis has a row
/// for each component of the tensor, and a lane for each plane.
type Weights = [Aligned<6>; 2];

/// Lays out the weights of `count` planes in lanes. The last plane is repeated to fill the lanes.
#[inline(always)]
fn transposed<'a>(count: usize, plane: impl Fn(usize) -> &'a Plane) -> Weights {
    let mut weights = [Aligned::ZERO; 2];
    for lane in 0..WIDEST {
        let plane = plane(lane.min(count - 1));
        for (rows, projection) in weights.iter_mut().zip([&plane.along_u, &plane.along_v]) {
            for (row, weight) in rows.0.iter_mut().zip(projection.0) {
                row[lane] = weight;
            }
        }
    }
    weights
}

/// Replaces the normal components by their differences, which makes a projection cheaper.
///
/// A shear does not depend on the pressure. Of the normal components, u needs only xx − yy, and v
/// only xx − zz and yy − zz. So u takes four products and v five, instead of six each.
fn reduced(&Tensor([xx, yy, zz, xy, xz, yz]): &Tensor) -> Tensor {
    Tensor([xx - zz, yy - zz, xx - yy, xy, xz, yz])
}

/// The weights of the planes of the grid, for [`reduced`] tensors.
static GRID_WEIGHTS: LazyLock<Vec<Weights>> = LazyLock::new(|| {
    let weights = |planes: &[Plane]| {
        let [mut u, v] = transposed(planes.len(), |lane| &planes[lane]);
        // The weight of xx now applies to xx − yy, which is the third component.
        u.0[2] = u.0[0];
        [u, v]
    };
    GRID.chunks(WIDEST).map(weights).collect()
});

/// One point of a shear path in each lane.
#[derive(Clone, Copy)]
struct ShearPoints<S: Simd> {
    u: Reals<S>,
    v: Reals<S>,
}

impl<S: Simd> ShearPoints<S> {
    #[inline(always)]
    fn squared_distance(self, other: Self) -> Reals<S> {
        let u = self.u - other.u;
        let v = self.v - other.v;
        u.mul_add(u, v * v)
    }

    /// Takes `other` in the lanes of `mask`.
    #[inline(always)]
    fn replaced(self, mask: Mask<S>, other: Self) -> Self {
        Self {
            u: mask.select(other.u, self.u),
            v: mask.select(other.v, self.v),
        }
    }
}

/// One circle in each lane.
#[derive(Clone, Copy)]
struct Circles<S: Simd> {
    centre: ShearPoints<S>,
    squared_radius: Reals<S>,
    /// Two of the three points that define the circle. The third is the point that was added last.
    support: [ShearPoints<S>; 2],
}

impl<S: Simd> Circles<S> {
    /// The smallest circle around three points: `circle::around_three`, with masks for its
    /// branches.
    #[inline(always)]
    fn around(a: ShearPoints<S>, b: ShearPoints<S>, c: ShearPoints<S>) -> Self {
        let ab = a.squared_distance(b);
        let ac = a.squared_distance(c);
        let bc = b.squared_distance(c);

        // Unless the triangle is acute, its longest side is a diameter.
        let on_ab = (ac + bc).at_most(ab);
        let on_ac = (ab + bc).at_most(ac);
        let on_bc = (ab + ac).at_most(bc);

        // Otherwise the centre lies off the middle of ab, by `offset` times the length of that
        // side. Measuring from the nearer end keeps the area accurate when the triangle is thin.
        let near = b.replaced(ac.below(bc), a);
        let area = (b.u - a.u) * (c.v - near.v) - (b.v - a.v) * (c.u - near.u);
        let offset = (c.u - a.u).mul_add(c.u - b.u, (c.v - a.v) * (c.v - b.v)) / (area + area);
        let offset = (on_ab | on_ac | on_bc).select(ab.all(0.0), offset);

        // The chord pq is the diameter if there is one, and else ab.
        let p = a.replaced(on_bc & !(on_ab | on_ac), b);
        let q = b.replaced((on_ac | on_bc) & !on_ab, c);
        let centre = ShearPoints {
            u: (p.u + q.u) * 0.5 - offset * (q.v - p.v),
            v: (p.v + q.v) * 0.5 + offset * (q.u - p.u),
        };
        Self {
            centre,
            squared_radius: p.squared_distance(q) * offset.mul_add(offset, ab.all(0.25)),
            support: [a, b],
        }
    }

    /// Takes `other` in the lanes of `mask`.
    #[inline(always)]
    fn replaced(self, mask: Mask<S>, other: Self) -> Self {
        Self {
            centre: self.centre.replaced(mask, other.centre),
            squared_radius: mask.select(other.squared_radius, self.squared_radius),
            support: [
                self.support[0].replaced(mask, other.support[0]),
                self.support[1].replaced(mask, other.support[1]),
            ],
        }
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.replaced(self.squared_radius.below(other.squared_radius), other)
    }
}

/// The shear paths of one history, with one plane in each lane.
struct Paths<'a, S: Simd> {
    simd: S,
    /// The rows of u and of v at each instant.
    points: &'a [Aligned<2>],
    /// The centre of the bounding box.
    centre: ShearPoints<S>,
    /// The lanes whose path counts as a point or a segment, and so needs no enclosing circle.
    is_degenerate: Mask<S>,
    /// The amplitude in those lanes: zero, or half the diagonal of the box.
    box_amplitude: Reals<S>,
}

impl<'a, S: Simd> Paths<'a, S> {
    /// Projects `history` into `points`, on the planes of `weights` from `lane` on. `IS_REDUCED`
    /// says that the tensors are [`reduced`].
    #[inline(always)]
    fn project<const IS_REDUCED: bool>(
        simd: S,
        history: &[Tensor],
        weights: &Weights,
        lane: usize,
        points: &'a mut [Aligned<2>],
    ) -> Self {
        let zero = Reals::splat(simd, 0.0);
        let mut rows = [[zero; 6]; 2];
        for (row, weights) in rows
            .as_flattened_mut()
            .iter_mut()
            .zip(weights[0].0.iter().chain(&weights[1].0))
        {
            *row = Reals::load(simd, weights, lane);
        }

        let mut left = zero.all(f64::INFINITY);
        let mut right = zero.all(f64::NEG_INFINITY);
        let mut bottom = left;
        let mut top = right;
        for (Tensor(tensor), Aligned([us, vs])) in history.iter().zip(points.iter_mut()) {
            let first = if IS_REDUCED { 2 } else { 0 };
            let mut u = rows[0][first] * tensor[first];
            let mut v = rows[1][0] * tensor[0];
            for axis in 1..6 {
                if axis > first {
                    u = rows[0][axis].mul_add(zero.all(tensor[axis]), u);
                }
                if !IS_REDUCED || axis != 2 {
                    v = rows[1][axis].mul_add(zero.all(tensor[axis]), v);
                }
            }

            u.store(us, 0);
            v.store(vs, 0);
            left = left.min(u);
            right = right.max(u);
            bottom = bottom.min(v);
            top = top.max(v);
        }

        // The short cuts of `circle::amplitude`, for a box that is tiny, far away or thin.
        let centre = ShearPoints {
            u: (left + right) * 0.5,
            v: (bottom + top) * 0.5,
        };
        let origin = ShearPoints { u: zero, v: zero };
        let diagonal = ShearPoints { u: right, v: top }
            .squared_distance(ShearPoints { u: left, v: bottom })
            .sqrt();
        let is_negligible = diagonal.below(zero.all(NEGLIGIBLE));
        let is_far = (diagonal * diagonal).below(centre.squared_distance(origin) * (THIN * THIN));
        let is_thin = (right - left).min(top - bottom).below(diagonal * THIN);
        Self {
            simd,
            points,
            centre,
            is_degenerate: is_negligible | is_far | is_thin,
            box_amplitude: is_negligible.select(zero, diagonal * 0.5),
        }
    }

    /// The point of each path that is farthest from `from`, and its squared distance.
    #[inline(always)]
    fn farthest(&self, from: ShearPoints<S>) -> (ShearPoints<S>, Reals<S>) {
        let mut farthest = from;
        let mut largest = from.u.all(-1.0);
        for Aligned([us, vs]) in self.points {
            let point = ShearPoints {
                u: Reals::load(self.simd, us, 0),
                v: Reals::load(self.simd, vs, 0),
            };
            let distance = point.squared_distance(from);
            farthest = farthest.replaced(largest.below(distance), point);
            largest = largest.max(distance);
        }
        (farthest, largest)
    }

    /// A cheap bound on the amplitude: the radius of the enclosing circle that is centred on the
    /// box.
    #[inline(always)]
    fn upper_bound(&self) -> Reals<S> {
        let (_, squared_radius) = self.farthest(self.centre);
        self.is_degenerate
            .select(self.box_amplitude, squared_radius.sqrt())
    }

    /// The radius of the smallest circle around each path. It must equal `circle::amplitude`.
    #[inline(always)]
    fn amplitude(&self) -> Reals<S> {
        let mut is_growing = !self.is_degenerate;
        if is_growing.bits() & ((1 << S::F64_LANES) - 1) == 0 {
            return self.box_amplitude;
        }

        // Two points that are far apart give a first diameter.
        let (first, _) = self.farthest(self.centre);
        let (mut newest, squared_diameter) = self.farthest(first);
        let centre = ShearPoints {
            u: (first.u + newest.u) * 0.5,
            v: (first.v + newest.v) * 0.5,
        };
        let mut circles = Circles {
            centre,
            squared_radius: squared_diameter * 0.25,
            support: [first; 2],
        };

        // Each circle grows to take in the farthest point, until no point is outside.
        loop {
            let (point, distance) = self.farthest(circles.centre);
            is_growing = is_growing & (circles.squared_radius * OUTSIDE).below(distance);
            if is_growing.bits() == 0 {
                return self
                    .is_degenerate
                    .select(self.box_amplitude, circles.squared_radius.sqrt());
            }

            // The smallest circle around four points is the largest of those around three of them.
            let [a, b] = circles.support;
            let grown = Circles::around(a, b, point)
                .larger(Circles::around(a, newest, point))
                .larger(Circles::around(b, newest, point));
            // Rounding can keep a circle from growing, which must end its lane too.
            is_growing = is_growing & circles.squared_radius.below(grown.squared_radius);
            circles = circles.replaced(is_growing, grown);
            newest = newest.replaced(is_growing, point);
        }
    }
}

/// The vector form of [`Amplitudes`], with its working space.
#[derive(Default)]
pub struct VectorAmplitudes {
    pub instructions: Instructions,
    points: Vec<Aligned<2>>,
    reduced: Vec<Tensor>,
}

impl VectorAmplitudes {
    /// The amplitudes on `count` planes, which must be no more than [`WIDEST`].
    fn measure<'p>(
        &mut self,
        history: &[Tensor],
        count: usize,
        plane: impl Fn(usize) -> &'p Plane,
    ) -> [f64; WIDEST] {
        self.points.resize(history.len(), Aligned::ZERO);
        with_lanes!(self.instructions, (
            simd,
            points: &'a mut [Aligned<2>] = &mut self.points,
            history: &'a [Tensor] = history,
            weights: &'a Weights = &transposed(count, plane),
            count: usize = count
        ) -> [f64; WIDEST] {
            let mut values = [0.0; WIDEST];
            for lane in (0..count).step_by(S::F64_LANES) {
                let paths = Paths::project::<false>(simd, history, weights, lane, points);
                paths.amplitude().store(&mut values, lane);
            }
            values
        })
    }

    /// Measures up to [`WIDEST`] planes of the grid, whose indices are `places`, into `out`.
    fn measure_on_grid(
        &mut self,
        history: &[Tensor],
        places: &[usize],
        out: &mut [f64; GRID_SIZE],
    ) {
        let values = self.measure(history, places.len(), |lane| &GRID[places[lane]]);
        for (&place, value) in places.iter().zip(values) {
            out[place] = value;
        }
    }
}

impl Amplitudes for VectorAmplitudes {
    fn on_planes(&mut self, history: &[Tensor], planes: &[Plane], out: &mut [f64]) {
        for (planes, out) in planes.chunks(WIDEST).zip(out.chunks_mut(WIDEST)) {
            let values = self.measure(history, planes.len(), |lane| &planes[lane]);
            for (out, value) in out.iter_mut().zip(values) {
                *out = value;
            }
        }
    }

    fn around_centre(&mut self, history: &[Tensor], pattern: &Pattern) -> [f64; 8] {
        self.measure(history, 8, |lane| {
            &pattern[lane + usize::from(lane >= Pattern::CENTRE)]
        })
    }

    /// The search needs only the best two planes, so those that cannot be among them are left at 0.
    fn on_grid(&mut self, history: &[Tensor], out: &mut [f64; GRID_SIZE]) {
        self.points.resize(history.len(), Aligned::ZERO);
        self.reduced.clear();
        self.reduced.extend(history.iter().map(reduced));

        // Bound the amplitude on every plane.
        let mut bounds = [0.0; GRID_SIZE.next_multiple_of(WIDEST)];
        with_lanes!(self.instructions, (
            simd,
            points: &'a mut [Aligned<2>] = &mut self.points,
            history: &'a [Tensor] = &self.reduced,
            bounds: &'a mut [f64] = &mut bounds
        ) -> () {
            for (weights, bounds) in GRID_WEIGHTS.iter().zip(bounds.chunks_exact_mut(WIDEST)) {
                for lane in (0..WIDEST).step_by(S::F64_LANES) {
                    let paths = Paths::project::<true>(simd, history, weights, lane, points);
                    paths.upper_bound().store(bounds, lane);
                }
            }
        });

        // Measure the leaders: in each lane, the plane with the highest bound.
        let mut leaders: [usize; WIDEST] = std::array::from_fn(|lane| lane);
        for place in WIDEST..GRID_SIZE {
            let leader = &mut leaders[place % WIDEST];
            *leader = if bounds[place] > bounds[*leader] {
                place
            } else {
                *leader
            };
        }
        out.fill(0.0);
        self.measure_on_grid(history, &leaders, out);

        let mut best = 0.0_f64;
        let mut second = 0.0_f64;
        for &place in &leaders {
            second = second.max(best.min(out[place]));
            best = best.max(out[place]);
        }

        // Measure the other planes only if their bound comes near the second best leader.
        let floor = second * (1.0 - PRUNING_MARGIN);
        let mut places = [0; GRID_SIZE];
        let mut count = 0;
        for place in 0..GRID_SIZE {
            if bounds[place] > floor && leaders[place % WIDEST] != place {
                places[count] = place;
                count += 1;
            }
        }
        for places in places[..count].chunks(WIDEST) {
            self.measure_on_grid(history, places, out);
        }
    }
}
