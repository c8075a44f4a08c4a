//! The shear amplitude of one history on many planes, a plane to a lane.

use std::sync::LazyLock;

use pulp::Simd;

use crate::fatigue::circle::{NEGLIGIBLE, OUTSIDE, THIN};
use crate::fatigue::periodic::Amplitudes;
use crate::fatigue::plane::{GRID, GRID_SIZE, Pattern, Plane};
use crate::model::tensor::Tensor;
use crate::simd::lanes::{Aligned, Instructions, Mask, Reals, WIDEST, with_lanes};

/// Near ties are settled to 10⁻⁷, and a chain of them through the grid cannot span this margin.
const MARGIN: f64 = 1e-4;

/// The weights of [`WIDEST`] planes along u and along v, a row for each component.
type Weights = [Aligned<6>; 2];

/// The last plane is repeated to fill the lanes.
#[inline(always)]
fn transposed<'a>(count: usize, plane: impl Fn(usize) -> &'a Plane) -> Weights {
    let mut weights = [Aligned::ZERO; 2];
    for lane in 0..WIDEST {
        let plane = plane(lane.min(count - 1));
        for (rows, projection) in weights.iter_mut().zip([&plane.along_u, &plane.along_v]) {
            rows.0
                .iter_mut()
                .zip(projection.0)
                .for_each(|(row, weight)| row[lane] = weight);
        }
    }
    weights
}

/// No shear depends on the pressure, and that along u on xx − yy alone of the normal stresses. So
/// with these in their place, u takes four products and v five.
fn reduced(&Tensor([xx, yy, zz, xy, xz, yz]): &Tensor) -> Tensor {
    Tensor([xx - zz, yy - zz, xx - yy, xy, xz, yz])
}

/// For [`reduced`] tensors.
static GRID_WEIGHTS: LazyLock<Vec<Weights>> = LazyLock::new(|| {
    let weights = |planes: &[Plane]| {
        let [mut u, v] = transposed(planes.len(), |lane| &planes[lane]);
        u.0[2] = u.0[0];
        [u, v]
    };
    GRID.chunks(WIDEST).map(weights).collect()
});

#[derive(Clone, Copy)]
struct ShearPoints<S: Simd>(Reals<S>, Reals<S>);

impl<S: Simd> ShearPoints<S> {
    #[inline(always)]
    fn squared_distance(self, other: Self) -> Reals<S> {
        let u = self.0 - other.0;
        let v = self.1 - other.1;
        u.mul_add(u, v * v)
    }

    #[inline(always)]
    fn replaced(self, mask: Mask<S>, other: Self) -> Self {
        Self(mask.select(other.0, self.0), mask.select(other.1, self.1))
    }
}

#[derive(Clone, Copy)]
struct Circles<S: Simd> {
    centre: ShearPoints<S>,
    squared_radius: Reals<S>,
    /// Two of the points that decide it. The third is the last one taken in.
    support: [ShearPoints<S>; 2],
}

impl<S: Simd> Circles<S> {
    /// As `circle::around_three`.
    #[inline(always)]
    fn around(a: ShearPoints<S>, b: ShearPoints<S>, c: ShearPoints<S>) -> Self {
        let ab = a.squared_distance(b);
        let ac = a.squared_distance(c);
        let bc = b.squared_distance(c);
        let on_ab = (ac + bc).at_most(ab);
        let on_ac = (ab + bc).at_most(ac);
        let on_bc = (ab + ac).at_most(bc);
        let near = b.replaced(ac.below(bc), a);
        let area = (b.0 - a.0) * (c.1 - near.1) - (b.1 - a.1) * (c.0 - near.0);
        let offset = (c.0 - a.0).mul_add(c.0 - b.0, (c.1 - a.1) * (c.1 - b.1)) / (area + area);
        let offset = (on_ab | on_ac | on_bc).select(ab.all(0.0), offset);
        let p = a.replaced(on_bc & !(on_ab | on_ac), b);
        let q = b.replaced((on_ac | on_bc) & !on_ab, c);
        let centre = ShearPoints(
            (p.0 + q.0) * 0.5 - offset * (q.1 - p.1),
            (p.1 + q.1) * 0.5 + offset * (q.0 - p.0),
        );
        Self {
            centre,
            squared_radius: p.squared_distance(q) * offset.mul_add(offset, ab.all(0.25)),
            support: [a, b],
        }
    }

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

/// The shear paths of a vector of planes.
struct Paths<'a, S: Simd> {
    simd: S,
    points: &'a [Aligned<2>],
    centre: ShearPoints<S>,
    /// The lanes whose amplitude follows from the bounding box, and that amplitude.
    is_settled: Mask<S>,
    settled: Reals<S>,
}

impl<'a, S: Simd> Paths<'a, S> {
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
        let centre = ShearPoints((left + right) * 0.5, (bottom + top) * 0.5);
        let diagonal = ShearPoints(right, top)
            .squared_distance(ShearPoints(left, bottom))
            .sqrt();
        let is_negligible = diagonal.below(zero.all(NEGLIGIBLE));
        let is_far = (diagonal * diagonal)
            .below(centre.squared_distance(ShearPoints(zero, zero)) * (THIN * THIN));
        let is_settled =
            is_negligible | is_far | (right - left).min(top - bottom).below(diagonal * THIN);
        Self {
            simd,
            points,
            centre,
            is_settled,
            settled: is_negligible.select(zero, diagonal * 0.5),
        }
    }

    /// The farthest point of each path, and its squared distance.
    #[inline(always)]
    fn farthest(&self, from: ShearPoints<S>) -> (ShearPoints<S>, Reals<S>) {
        let mut farthest = from;
        let mut largest = from.0.all(-1.0);
        for Aligned([us, vs]) in self.points {
            let point = ShearPoints(Reals::load(self.simd, us, 0), Reals::load(self.simd, vs, 0));
            let distance = point.squared_distance(from);
            farthest = farthest.replaced(largest.below(distance), point);
            largest = largest.max(distance);
        }
        (farthest, largest)
    }

    /// No amplitude exceeds the radius of the circle centred on the box.
    #[inline(always)]
    fn upper_bound(&self) -> Reals<S> {
        self.is_settled
            .select(self.settled, self.farthest(self.centre).1.sqrt())
    }

    /// As `circle::amplitude`.
    #[inline(always)]
    fn amplitude(&self) -> Reals<S> {
        let mut is_open = !self.is_settled;
        if is_open.bits() & ((1 << S::F64_LANES) - 1) == 0 {
            return self.settled;
        }
        let first = self.farthest(self.centre).0;
        let (mut newest, squared_diameter) = self.farthest(first);
        let centre = ShearPoints((first.0 + newest.0) * 0.5, (first.1 + newest.1) * 0.5);
        let mut circles = Circles {
            centre,
            squared_radius: squared_diameter * 0.25,
            support: [first; 2],
        };
        loop {
            let (point, distance) = self.farthest(circles.centre);
            is_open = is_open & (circles.squared_radius * OUTSIDE).below(distance);
            if is_open.bits() == 0 {
                return self
                    .is_settled
                    .select(self.settled, circles.squared_radius.sqrt());
            }
            let [a, b] = circles.support;
            let grown = Circles::around(a, b, point)
                .larger(Circles::around(a, newest, point))
                .larger(Circles::around(b, newest, point));
            is_open = is_open & circles.squared_radius.below(grown.squared_radius);
            circles = circles.replaced(is_open, grown);
            newest = newest.replaced(is_open, point);
        }
    }
}

#[derive(Default)]
pub struct VectorAmplitudes {
    pub instructions: Instructions,
    points: Vec<Aligned<2>>,
    reduced: Vec<Tensor>,
}

impl VectorAmplitudes {
    /// The amplitudes on up to [`WIDEST`] planes.
    fn measure<'p>(
        &mut self,
        history: &[Tensor],
        count: usize,
        plane: impl Fn(usize) -> &'p Plane,
    ) -> [f64; WIDEST] {
        self.points.resize(history.len(), Aligned::ZERO);
        with_lanes!(self.instructions, (simd, points: &'a mut [Aligned<2>] = &mut self.points, history: &'a [Tensor] = history, weights: &'a Weights = &transposed(count, plane), count: usize = count) -> [f64; WIDEST] {
            let mut values = [0.0; WIDEST];
            for lane in (0..count).step_by(S::F64_LANES) {
                Paths::project::<false>(simd, history, weights, lane, points).amplitude().store(&mut values, lane);
            }
            values
        })
    }

    /// The same on the planes of the grid at `places`.
    fn on_places(&mut self, history: &[Tensor], places: &[usize], out: &mut [f64; GRID_SIZE]) {
        let values = self.measure(history, places.len(), |lane| &GRID[places[lane]]);
        places
            .iter()
            .zip(values)
            .for_each(|(&place, value)| out[place] = value);
    }
}

impl Amplitudes for VectorAmplitudes {
    fn on_planes(&mut self, history: &[Tensor], planes: &[Plane], out: &mut [f64]) {
        for (planes, out) in planes.chunks(WIDEST).zip(out.chunks_mut(WIDEST)) {
            let values = self.measure(history, planes.len(), |lane| &planes[lane]);
            out.iter_mut()
                .zip(values)
                .for_each(|(out, value)| *out = value);
        }
    }

    fn around_centre(&mut self, history: &[Tensor], pattern: &Pattern) -> [f64; 8] {
        self.measure(history, 8, |lane| {
            &pattern[lane + usize::from(lane >= Pattern::CENTRE)]
        })
    }

    /// Bounds every plane, measures the most promising of each lane, then only those planes whose
    /// bound comes near the second best of these.
    fn on_grid(&mut self, history: &[Tensor], out: &mut [f64; GRID_SIZE]) {
        self.points.resize(history.len(), Aligned::ZERO);
        self.reduced.clear();
        self.reduced.extend(history.iter().map(reduced));
        let mut bounds = [0.0; GRID_SIZE.next_multiple_of(WIDEST)];
        with_lanes!(self.instructions, (simd, points: &'a mut [Aligned<2>] = &mut self.points, history: &'a [Tensor] = &self.reduced, bounds: &'a mut [f64] = &mut bounds) -> () {
            for (weights, bounds) in GRID_WEIGHTS.iter().zip(bounds.chunks_exact_mut(WIDEST)) {
                for lane in (0..WIDEST).step_by(S::F64_LANES) {
                    Paths::project::<true>(simd, history, weights, lane, points).upper_bound().store(bounds, lane);
                }
            }
        });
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
        self.on_places(history, &leaders, out);
        let (_, second) = leaders
            .iter()
            .fold((0.0_f64, 0.0_f64), |(best, second), &place| {
                (best.max(out[place]), second.max(best.min(out[place])))
            });
        let floor = second * (1.0 - MARGIN);
        let mut places = [0; GRID_SIZE];
        let mut count = 0;
        for place in (0..GRID_SIZE)
            .filter(|&place| bounds[place] > floor && leaders[place % WIDEST] != place)
        {
            places[count] = place;
            count += 1;
        }
        places[..count]
            .chunks(WIDEST)
            .for_each(|places| self.on_places(history, places, out));
    }
}
