//! From a history of tensors to the signal of its shear on a plane, with vectors along time.

use pulp::Simd;

use super::rainflow::untag;
use crate::fatigue::non_periodic::signal::{self, Axes};
use crate::fatigue::plane::{Plane, Projection};
use crate::fatigue::signals::Signals;
use crate::fatigue::{Loading, TensorKind};
use crate::model::tensor::Tensor;
use crate::simd::lanes::{Aligned, Buffer, Reals, WIDEST};

/// A superposition of up to this many loads is projected through its unit tensors.
const FEW_LOADS: usize = 3;
/// What rounding cannot bridge.
const MARGIN: f64 = 1.0 + 1e-9;

/// A superposition at one point.
#[derive(Clone, Copy)]
pub struct UnitLoads<'a> {
    /// No more than [`FEW_LOADS`].
    pub signals: &'a Signals,
    /// The instants at which it can be extreme.
    pub outline: &'a [usize],
    /// The stress, the strain and the plastic strain of each load.
    pub units: Loading<'a>,
}

/// A history of tensors, as rows of factors in groups of [`WIDEST`] instants. The last instant is
/// repeated to fill the last group.
#[derive(Default)]
pub struct InstantRows {
    /// A row for each component. Not used for a superposition.
    components: Vec<Aligned<6>>,
    /// The unit tensors of a superposition. A projection of a sum is the sum of their projections.
    units: Option<[Tensor; FEW_LOADS]>,
    /// A row for each of them, at all the instants and at those of the outline.
    loads: Vec<Aligned<FEW_LOADS>>,
    outline: Vec<Aligned<FEW_LOADS>>,
    /// The signals that these rows were last filled from, and at which instants. The next point
    /// most often has the same.
    source: Option<(Signals, Vec<usize>)>,
}

fn fill<const N: usize>(
    groups: &mut Vec<Aligned<N>>,
    instants: &[usize],
    factor: impl Fn(usize, usize) -> f64,
) {
    let group = |instants: &[usize]| {
        std::array::from_fn(|row| {
            std::array::from_fn(|lane| factor(row, instants[lane.min(instants.len() - 1)]))
        })
    };
    groups.clear();
    groups.extend(instants.chunks(WIDEST).map(group).map(Aligned));
}

/// `Σ weights[i] · rows[i]` at each instant of a group.
#[derive(Clone, Copy)]
struct Combination<S: Simd, const N: usize>(S, [Reals<S>; N]);

impl<S: Simd, const N: usize> Combination<S, N> {
    #[inline(always)]
    fn new(simd: S, weights: [f64; N]) -> Self {
        let mut lanes = [Reals::splat(simd, 0.0); N];
        for (lanes, weight) in lanes.iter_mut().zip(weights) {
            *lanes = Reals::splat(simd, weight);
        }
        Self(simd, lanes)
    }

    #[inline(always)]
    fn fill(&self, groups: &[Aligned<N>], out: &mut [f64]) {
        for (group, out) in groups.iter().zip(out.as_chunks_mut::<WIDEST>().0) {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                self.of(group, lane).store(out, lane);
            }
        }
    }

    #[inline(always)]
    fn of(&self, group: &Aligned<N>, lane: usize) -> Reals<S> {
        let mut sum = self.1[0] * Reals::load(self.0, &group.0[0], lane);
        for (weight, row) in self.1[1..].iter().zip(&group.0[1..]) {
            sum = weight.mul_add(Reals::load(self.0, row, lane), sum);
        }
        sum
    }
}

/// The lowest and the highest value met in each lane.
#[derive(Clone, Copy)]
struct Extremes<S: Simd>(Reals<S>, Reals<S>);

impl<S: Simd> Extremes<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self(
            Reals::splat(simd, f64::INFINITY),
            Reals::splat(simd, f64::NEG_INFINITY),
        )
    }

    #[inline(always)]
    fn meet(&mut self, value: Reals<S>) {
        *self = Self(self.0.min(value), self.1.max(value));
    }
}

#[inline(always)]
fn of_units<S: Simd>(
    simd: S,
    [a, b, c]: &[Tensor; FEW_LOADS],
    along: &Projection,
) -> Combination<S, FEW_LOADS> {
    Combination::new(simd, [along.of(a), along.of(b), along.of(c)])
}

impl InstantRows {
    /// The tensor `kind` times `scale`, at `instants`.
    pub fn fill(
        &mut self,
        loading: Loading,
        superposed: Option<UnitLoads>,
        kind: TensorKind,
        instants: &[usize],
        scale: f64,
    ) {
        let Some(UnitLoads {
            signals,
            outline,
            units,
        }) = superposed
        else {
            self.units = None;
            let history = loading.of(kind);
            return fill(&mut self.components, instants, |axis, instant| {
                scale * history[instant].0[axis]
            });
        };
        self.units = Some(std::array::from_fn(|load| units.at(kind, load) * scale));
        if self
            .source
            .as_ref()
            .is_some_and(|source| source.0 == *signals && source.1 == instants)
        {
            return;
        }
        self.source = Some((signals.clone(), instants.to_vec()));
        let factor = |load: usize, instant: usize| {
            signals
                .loads()
                .get(load)
                .map_or(0.0, |(factor, samples)| factor * samples[instant])
        };
        fill(&mut self.loads, instants, factor);
        fill(&mut self.outline, outline, factor);
    }

    /// The number of instants, with the filling.
    pub fn len(&self) -> usize {
        WIDEST
            * if self.units.is_some() {
                self.loads.len()
            } else {
                self.components.len()
            }
    }

    /// Prepares the normal part on `planes`.
    #[inline(always)]
    pub fn normal_parts<'a, S: Simd>(
        &'a self,
        simd: S,
        planes: &[Plane],
        work: &'a mut Buffer,
    ) -> NormalParts<'a> {
        let stride = if self.units.is_some() {
            FEW_LOADS
        } else {
            self.len()
        };
        work.reserve(stride * planes.len());
        for (plane, out) in planes.iter().zip(work.chunks_exact_mut(stride)) {
            let along = plane.along_normal();
            match &self.units {
                Some([a, b, c]) => out.copy_from_slice(&[along.of(a), along.of(b), along.of(c)]),
                None => Combination::new(simd, along.0).fill(&self.components, out),
            }
        }
        match self.units {
            Some(_) => NormalParts::Summed(work.as_chunks().0, &self.loads),
            None => NormalParts::Listed(work, stride),
        }
    }

    /// The path of the shear on a plane. `points` is working space.
    #[inline(always)]
    pub fn shear_path<'a, S: Simd>(
        &'a self,
        simd: S,
        plane: &Plane,
        points: &'a mut Vec<Aligned<2>>,
    ) -> ShearPath<'a, S> {
        let Some(units) = &self.units else {
            let axes = [
                Combination::new(simd, plane.along_u.0),
                Combination::new(simd, plane.along_v.0),
            ];
            return ShearPath::new(simd, &axes, &self.components, points);
        };
        let axes = [
            of_units(simd, units, &plane.along_u),
            of_units(simd, units, &plane.along_v),
        ];
        ShearPath {
            whole: Some((axes, &self.loads)),
            ..ShearPath::new(simd, &axes, &self.outline, points)
        }
    }
}

/// The normal part of a tensor on a few planes.
pub enum NormalParts<'a> {
    /// Plane after plane, at each of so many instants.
    Listed(&'a [f64], usize),
    /// The weights of the loads on each plane, and their factors.
    Summed(&'a [[f64; FEW_LOADS]], &'a [Aligned<FEW_LOADS>]),
}

impl NormalParts<'_> {
    /// At the plane and the instant of each tag.
    #[inline(always)]
    pub fn read(&self, tags: &[f64], out: &mut [f64]) {
        match *self {
            Self::Listed(values, stride) => {
                for (out, &tag) in out.iter_mut().zip(tags) {
                    let (plane, instant) = untag(tag);
                    *out = values[plane * stride + instant];
                }
            }
            Self::Summed(weights, groups) => {
                for (out, &tag) in out.iter_mut().zip(tags) {
                    let (plane, instant) = untag(tag);
                    let [a, b, c] = &groups[instant / WIDEST].0;
                    let lane = instant % WIDEST;
                    let [x, y, z] = weights[plane];
                    *out = z.mul_add(c[lane], y.mul_add(b[lane], x * a[lane]));
                }
            }
        }
    }
}

type Summed<'a, S> = ([Combination<S, FEW_LOADS>; 2], &'a [Aligned<FEW_LOADS>]);

/// A path with the corners of its box.
pub struct ShearPath<'a, S: Simd> {
    simd: S,
    /// All its points, or those of its outline.
    points: &'a [Aligned<2>],
    /// What gives all the points, if only the outline is kept.
    whole: Option<Summed<'a, S>>,
    low: [f64; 2],
    high: [f64; 2],
}

impl<'a, S: Simd> ShearPath<'a, S> {
    #[inline(always)]
    fn new<const N: usize>(
        simd: S,
        axes: &[Combination<S, N>; 2],
        groups: &[Aligned<N>],
        points: &'a mut Vec<Aligned<2>>,
    ) -> Self {
        points.resize(groups.len(), Aligned::ZERO);
        let mut across = Extremes::new(simd);
        let mut up = Extremes::new(simd);
        for (group, Aligned([us, vs])) in groups.iter().zip(points.iter_mut()) {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let u = axes[0].of(group, lane);
                let v = axes[1].of(group, lane);
                u.store(us, lane);
                v.store(vs, lane);
                across.meet(u);
                up.meet(v);
            }
        }
        Self {
            simd,
            points,
            whole: None,
            low: [across.0.smallest(), up.0.smallest()],
            high: [across.1.largest(), up.1.largest()],
        }
    }

    /// Gives `visit` each vector of points, with its first instant.
    #[inline(always)]
    fn each_point(&self, mut visit: impl FnMut(usize, Reals<S>, Reals<S>)) {
        if let Some((axes, groups)) = &self.whole {
            for (index, group) in groups.iter().enumerate() {
                for lane in (0..WIDEST).step_by(S::F64_LANES) {
                    visit(
                        WIDEST * index + lane,
                        axes[0].of(group, lane),
                        axes[1].of(group, lane),
                    );
                }
            }
            return;
        }
        for (index, Aligned([us, vs])) in self.points.iter().enumerate() {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                visit(
                    WIDEST * index + lane,
                    Reals::load(self.simd, us, lane),
                    Reals::load(self.simd, vs, lane),
                );
            }
        }
    }

    #[inline(always)]
    fn sides(&self) -> [f64; 2] {
        [self.high[0] - self.low[0], self.high[1] - self.low[1]]
    }

    /// No cycle of the signal has a larger range.
    #[inline(always)]
    pub fn diagonal(&self) -> f64 {
        let [width, height] = self.sides();
        (width * width + height * height).sqrt()
    }

    /// A point, from the centre of the box.
    #[inline(always)]
    fn centred(&self, u: Reals<S>, v: Reals<S>) -> (Reals<S>, Reals<S>) {
        (
            u - u.all((self.low[0] + self.high[0]) / 2.0),
            v - v.all((self.low[1] + self.high[1]) / 2.0),
        )
    }

    /// How far all the points reach along the diagonals, outer or not and in any quadrant. These
    /// are upper bounds of [`Self::extents`].
    #[inline(always)]
    fn reaches(&self) -> [f64; 4] {
        let [width, height] = self.sides();
        let mut rising = Extremes::new(self.simd);
        let mut falling = Extremes::new(self.simd);
        for Aligned([us, vs]) in self.points {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let (a, b) = self.centred(
                    Reals::load(self.simd, us, lane),
                    Reals::load(self.simd, vs, lane),
                );
                rising.meet(a.all(width).mul_add(a, b * height));
                falling.meet(a.all(width).mul_add(a, b * -height));
            }
        }
        let reaches = [
            rising.1.largest(),
            -rising.0.smallest(),
            falling.1.largest(),
            -falling.0.smallest(),
        ];
        reaches.map(|reach| reach.max(0.0))
    }

    /// Lower bounds of [`Self::extents`] that choose the same diagonal, at the least cost.
    #[inline(always)]
    fn deciding_extents(&self) -> [f64; 4] {
        let most = self.reaches();
        let decides = |least: [f64; 4]| {
            least[0] + least[1] > most[2] + most[3] || most[0] + most[1] <= least[2] + least[3]
        };
        // A reach above half the square of the longer side is that of an outer point of its
        // quadrant.
        let [width, height] = self.sides();
        let exact = MARGIN * width.max(height) * width.max(height) / 2.0;
        let least = most.map(|reach| if reach > exact { reach } else { 0.0 });
        if decides(least) {
            return least;
        }
        let least = Self {
            whole: None,
            ..*self
        }
        .extents();
        if self.whole.is_none() || decides(least) {
            least
        } else {
            self.extents()
        }
    }

    /// As in [`signal::project`].
    #[inline(always)]
    fn extents(&self) -> [f64; 4] {
        let [width, height] = self.sides();
        let zero = Reals::splat(self.simd, 0.0);
        let outer = zero.all(width.max(height) * width.max(height));
        let mut extents = [zero; 4];
        self.each_point(
            #[inline(always)]
            |_, u, v| {
                let across = (u - zero.all(self.low[0])).max(zero.all(self.high[0]) - u);
                let up = (v - zero.all(self.low[1])).max(zero.all(self.high[1]) - v);
                let (a, b) = self.centred(u, v);
                let extent = outer
                    .at_most(across.mul_add(across, up * up))
                    .select(zero.all(width).mul_add(a.abs(), b.abs() * height), zero);
                let is_east = zero.at_most(a);
                let is_north = zero.at_most(b);
                let east = is_east.select(extent, zero);
                let west = is_east.select(zero, extent);
                extents[0] = is_north.select(extents[0].max(east), extents[0]);
                extents[1] = is_north.select(extents[1], extents[1].max(west));
                extents[2] = is_north.select(extents[2], extents[2].max(east));
                extents[3] = is_north.select(extents[3].max(west), extents[3]);
            },
        );
        [
            extents[0].largest(),
            extents[1].largest(),
            extents[2].largest(),
            extents[3].largest(),
        ]
    }

    /// [`signal::project`], into `out`. A distance is left squared, with its sign: it then has the
    /// same peaks, and only they need a root. Returns whether it is.
    #[inline(always)]
    pub fn signal(&self, axes: Axes, out: &mut [f64]) -> bool {
        let [width, height] = self.sides();
        let extents = self.deciding_extents();
        let (axis, is_distance) = signal::direction(width, height, axes, || extents);
        if is_distance {
            self.each_point(
                #[inline(always)]
                |at, u, v| {
                    let (a, b) = self.centred(u, v);
                    let along = a.all(axis[0]).mul_add(a, b * axis[1]);
                    let square = a.mul_add(a, b * b);
                    along
                        .below(a.all(0.0))
                        .select(-square, square)
                        .store(out, at);
                },
            );
        } else {
            self.each_point(
                #[inline(always)]
                |at, u, v| {
                    let (a, b) = self.centred(u, v);
                    a.all(axis[0]).mul_add(a, b * axis[1]).store(out, at);
                },
            );
        }
        is_distance
    }
}

/// Turns the first `count` signed squares of `values`, which is padded, into signed roots.
#[inline(always)]
pub fn take_roots<S: Simd>(simd: S, values: &mut [f64], count: usize) {
    for at in (0..count).step_by(S::F64_LANES) {
        let square = Reals::load(simd, values, at);
        let root = square.abs().sqrt();
        square
            .below(root.all(0.0))
            .select(-root, root)
            .store(values, at);
    }
}
