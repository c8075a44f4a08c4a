//! From a history of tensors to the signal of its shear on a plane, with vectors along time. The
//! reference is [`signal::project`].
//!
//! The shear traces a path in the axes (u, v) of the plane. The signal is measured from the centre
//! of the path's bounding box, along the diagonal that the path follows best.

use pulp::Simd;

use super::rainflow::{Origin, untag};
use crate::fatigue::non_periodic::signal::{self, Axes};
use crate::fatigue::plane::{Plane, Projection};
use crate::fatigue::signals::Signals;
use crate::fatigue::{Loading, TensorKind};
use crate::model::tensor::Tensor;
use crate::simd::lanes::{Aligned, Buffer, Reals, WIDEST};

/// A superposition of up to this many loads is projected through its unit tensors.
const FEW_LOADS: usize = 3;
/// Raises a threshold slightly, so that rounding never takes an inner point for an outer one.
const ROUNDING_MARGIN: f64 = 1.0 + 1e-9;

/// A history at one point that is a sum of unit tensors, each multiplied by a signal.
#[derive(Clone, Copy)]
pub struct UnitLoads<'a> {
    /// The signals of the loads, of which there are no more than [`FEW_LOADS`].
    pub signals: &'a Signals,
    /// The instants at which a component of the sum can be extreme.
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
    /// A row of factors for each load: at all the instants, and at those of the outline.
    loads: Vec<Aligned<FEW_LOADS>>,
    outline: Vec<Aligned<FEW_LOADS>>,
    /// What `loads` and `outline` were last filled from. The next point most often has the same.
    source: Option<RowSource>,
}

struct RowSource {
    signals: Signals,
    instants: Vec<usize>,
}

/// Fills `groups` with `factor(row, instant)` at each of `instants`.
fn fill_groups<const N: usize>(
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
struct Combination<S: Simd, const N: usize> {
    simd: S,
    weights: [Reals<S>; N],
}

impl<S: Simd, const N: usize> Combination<S, N> {
    #[inline(always)]
    fn new(simd: S, weights: [f64; N]) -> Self {
        let mut lanes = [Reals::splat(simd, 0.0); N];
        for (lanes, weight) in lanes.iter_mut().zip(weights) {
            *lanes = Reals::splat(simd, weight);
        }
        Self {
            simd,
            weights: lanes,
        }
    }

    /// Writes the sum at every instant to `out`.
    #[inline(always)]
    fn fill(&self, groups: &[Aligned<N>], out: &mut [f64]) {
        for (group, out) in groups.iter().zip(out.as_chunks_mut::<WIDEST>().0) {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                self.of(group, lane).store(out, lane);
            }
        }
    }

    /// The sum at one vector of the instants of `group`, from `lane` on.
    #[inline(always)]
    fn of(&self, group: &Aligned<N>, lane: usize) -> Reals<S> {
        let mut sum = self.weights[0] * Reals::load(self.simd, &group.0[0], lane);
        for (weight, row) in self.weights[1..].iter().zip(&group.0[1..]) {
            sum = weight.mul_add(Reals::load(self.simd, row, lane), sum);
        }
        sum
    }
}

/// The lowest and the highest value met in each lane.
#[derive(Clone, Copy)]
struct Extremes<S: Simd> {
    low: Reals<S>,
    high: Reals<S>,
}

impl<S: Simd> Extremes<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self {
            low: Reals::splat(simd, f64::INFINITY),
            high: Reals::splat(simd, f64::NEG_INFINITY),
        }
    }

    #[inline(always)]
    fn include(&mut self, value: Reals<S>) {
        self.low = self.low.min(value);
        self.high = self.high.max(value);
    }
}

/// The combination of the loads' factors that gives the projection `along` of their sum.
#[inline(always)]
fn projected_units<S: Simd>(
    simd: S,
    [a, b, c]: &[Tensor; FEW_LOADS],
    along: &Projection,
) -> Combination<S, FEW_LOADS> {
    Combination::new(simd, [along.of(a), along.of(b), along.of(c)])
}

impl InstantRows {
    /// Lays out the tensor `kind` times `scale`, at `instants`.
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
            fill_groups(&mut self.components, instants, |axis, instant| {
                scale * history[instant].0[axis]
            });
            return;
        };

        self.units = Some(std::array::from_fn(|load| units.at(kind, load) * scale));
        if self
            .source
            .as_ref()
            .is_some_and(|source| source.signals == *signals && source.instants == instants)
        {
            return;
        }

        self.source = Some(RowSource {
            signals: signals.clone(),
            instants: instants.to_vec(),
        });
        let factor = |load: usize, instant: usize| {
            signals
                .loads()
                .get(load)
                .map_or(0.0, |(factor, samples)| factor * samples[instant])
        };
        fill_groups(&mut self.loads, instants, factor);
        fill_groups(&mut self.outline, outline, factor);
    }

    /// The number of instants, rounded up to whole groups.
    pub fn len(&self) -> usize {
        WIDEST
            * if self.units.is_some() {
                self.loads.len()
            } else {
                self.components.len()
            }
    }

    /// Prepares the normal component of the tensor on each of `planes`, in `work`.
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
            Some(_) => NormalParts::Summed {
                weights: work.as_chunks().0,
                groups: &self.loads,
            },
            None => NormalParts::Listed {
                values: work,
                stride,
            },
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
            projected_units(simd, units, &plane.along_u),
            projected_units(simd, units, &plane.along_v),
        ];
        // The outline is enough for the bounding box, and the box often shows that the plane is
        // harmless. So the other points are computed only on demand.
        ShearPath {
            whole: Some(SummedPath {
                axes,
                groups: &self.loads,
            }),
            ..ShearPath::new(simd, &axes, &self.outline, points)
        }
    }
}

/// The normal part of a tensor on a few planes.
pub enum NormalParts<'a> {
    /// Computed at every instant: plane after plane, with `stride` values for each.
    Listed { values: &'a [f64], stride: usize },
    /// Computed on demand, from the weights of the loads on each plane and their rows of factors.
    Summed {
        weights: &'a [[f64; FEW_LOADS]],
        groups: &'a [Aligned<FEW_LOADS>],
    },
}

impl NormalParts<'_> {
    /// Writes to `out` the value at the origin of each tag, whose signal is the index of a plane.
    #[inline(always)]
    pub fn read(&self, tags: &[f64], out: &mut [f64]) {
        match *self {
            Self::Listed { values, stride } => {
                for (out, &tag) in out.iter_mut().zip(tags) {
                    let Origin { signal, instant } = untag(tag);
                    *out = values[signal * stride + instant];
                }
            }
            Self::Summed { weights, groups } => {
                for (out, &tag) in out.iter_mut().zip(tags) {
                    let Origin { signal, instant } = untag(tag);
                    let [a, b, c] = &groups[instant / WIDEST].0;
                    let lane = instant % WIDEST;
                    let [x, y, z] = weights[signal];
                    *out = z.mul_add(c[lane], y.mul_add(b[lane], x * a[lane]));
                }
            }
        }
    }
}

/// The shear path of a superposition, whose points are computed on demand.
#[derive(Clone, Copy)]
struct SummedPath<'a, S: Simd> {
    /// The weights of the loads along u and along v.
    axes: [Combination<S, FEW_LOADS>; 2],
    groups: &'a [Aligned<FEW_LOADS>],
}

/// The path of the shear on one plane, with its bounding box.
pub struct ShearPath<'a, S: Simd> {
    simd: S,
    /// The rows of u and of v: at every instant, or only at those of the outline.
    points: &'a [Aligned<2>],
    /// The path at every instant, if `points` holds only the outline.
    whole: Option<SummedPath<'a, S>>,
    /// The lowest and the highest corner of the box.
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
                across.include(u);
                up.include(v);
            }
        }
        Self {
            simd,
            points,
            whole: None,
            low: [across.low.smallest(), up.low.smallest()],
            high: [across.high.largest(), up.high.largest()],
        }
    }

    /// Calls `visit(first_instant, u, v)` for each vector of points of the whole path.
    #[inline(always)]
    fn visit_points(&self, mut visit: impl FnMut(usize, Reals<S>, Reals<S>)) {
        if let Some(SummedPath { axes, groups }) = &self.whole {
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

    /// The width and the height of the box.
    #[inline(always)]
    fn sides(&self) -> [f64; 2] {
        [self.high[0] - self.low[0], self.high[1] - self.low[1]]
    }

    /// The length of the box's diagonal. No cycle of the signal has a larger range.
    #[inline(always)]
    pub fn diagonal(&self) -> f64 {
        let [width, height] = self.sides();
        (width * width + height * height).sqrt()
    }

    /// The coordinates of points from the centre of the box.
    #[inline(always)]
    fn centred(&self, u: Reals<S>, v: Reals<S>) -> (Reals<S>, Reals<S>) {
        (
            u - u.all((self.low[0] + self.high[0]) / 2.0),
            v - v.all((self.low[1] + self.high[1]) / 2.0),
        )
    }

    /// Upper bounds of [`Self::extents`]: how far the path goes each way along each diagonal,
    /// counting every point, whether or not it is outer and whatever its quadrant.
    #[inline(always)]
    fn extent_bounds(&self) -> [f64; 4] {
        let [width, height] = self.sides();
        let mut rising = Extremes::new(self.simd);
        let mut falling = Extremes::new(self.simd);
        for Aligned([us, vs]) in self.points {
            for lane in (0..WIDEST).step_by(S::F64_LANES) {
                let (a, b) = self.centred(
                    Reals::load(self.simd, us, lane),
                    Reals::load(self.simd, vs, lane),
                );
                rising.include(a.all(width).mul_add(a, b * height));
                falling.include(a.all(width).mul_add(a, b * -height));
            }
        }

        let bounds = [
            rising.high.largest(),
            -rising.low.smallest(),
            falling.high.largest(),
            -falling.low.smallest(),
        ];
        bounds.map(|bound| bound.max(0.0))
    }

    /// Values that choose the same diagonal as [`Self::extents`], at the least cost.
    ///
    /// The choice compares NE + SW with SE + NW. Lower bounds of the extents can stand for them, if
    /// the lower bounds of one pair already beat the upper bounds of the other.
    #[inline(always)]
    fn deciding_extents(&self) -> [f64; 4] {
        let upper = self.extent_bounds();
        let decides = |lower: [f64; 4]| {
            lower[0] + lower[1] > upper[2] + upper[3] || upper[0] + upper[1] <= lower[2] + lower[3]
        };

        // An upper bound above half the square of the longer side comes from an outer point of the
        // right quadrant, and so is exact.
        let [width, height] = self.sides();
        let exact_above = ROUNDING_MARGIN * width.max(height) * width.max(height) / 2.0;
        let lower = upper.map(|bound| if bound > exact_above { bound } else { 0.0 });
        if decides(lower) {
            return lower;
        }

        // Next try the stored points, and only then compute the whole path.
        let stored = Self {
            whole: None,
            ..*self
        };
        let lower = stored.extents();
        if self.whole.is_none() || decides(lower) {
            lower
        } else {
            self.extents()
        }
    }

    /// How far the outer points go along the diagonals, in the quadrants NE, SW, SE and NW, as in
    /// [`signal::project`].
    ///
    /// A point is *outer* if its distance from the farthest corner of the box is at least the
    /// longer side. At (a, b) from the centre, its extent is width · |a| + height · |b|.
    #[inline(always)]
    fn extents(&self) -> [f64; 4] {
        let [width, height] = self.sides();
        let zero = Reals::splat(self.simd, 0.0);
        let outer = zero.all(width.max(height) * width.max(height));
        let mut extents = [zero; 4];
        self.visit_points(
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

    /// Writes the signal of [`signal::project`] to `out`, which is padded.
    ///
    /// Returns true if the signal is a signed distance, which is then left as a signed square. The
    /// squares have their peaks at the same instants, so only the peaks need [`take_roots`].
    #[inline(always)]
    pub fn signal(&self, axes: Axes, out: &mut [f64]) -> bool {
        let [width, height] = self.sides();
        let extents = self.deciding_extents();
        let (axis, is_distance) = signal::direction(width, height, axes, || extents);

        if is_distance {
            self.visit_points(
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
            self.visit_points(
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
