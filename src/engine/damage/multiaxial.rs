//! FATIGUE_MULTI: a multiaxial criterion at every point.

use std::ops::Range;
use std::sync::Arc;

use super::{Finding, Findings, Part, Pointwise, gather, not_finite};
use crate::diagnostic::Result;
use crate::engine::blocks::Demand;
use crate::engine::field::History;
use crate::fatigue::invariants::{tresca_range, von_mises_range};
use crate::fatigue::non_periodic::Damages;
use crate::fatigue::vector::{self, PlaneDamages, VectorAmplitudes, VectorLife};
use crate::fatigue::{Loading, TensorKind, non_periodic, periodic};
use crate::model::layout::Layout;
use crate::model::tensor::Tensor;

pub const COMPONENTS: [&str; 24] = [
    "DTAUM1", "VNM1X", "VNM1Y", "VNM1Z", "SINMAX1", "SINMOY1", "EPNMAX1", "EPNMOY1", "SIGEQ1",
    "NBRUP1", "ENDO1", "DTAUM2", "VNM2X", "VNM2Y", "VNM2Z", "SINMAX2", "SINMOY2", "EPNMAX2",
    "EPNMOY2", "SIGEQ2", "NBRUP2", "ENDO2", "VMIS", "TRESCA",
];

/// Each of the two planes has this many of the [`COMPONENTS`].
const ON_PLANE: usize = 11;

/// The place of one of the [`COMPONENTS`].
pub fn place_of(component: &str) -> usize {
    COMPONENTS
        .iter()
        .position(|&known| known == component)
        .unwrap_or(COMPONENTS.len())
}

/// The stress, the strain and the plastic strain, of which a criterion may need only some.
pub struct TensorHistories(pub [Option<History>; 3]);

impl TensorHistories {
    fn steps(&self) -> usize {
        self.0
            .iter()
            .flatten()
            .map(History::steps)
            .max()
            .unwrap_or(0)
    }

    /// The histories at one point of `layout`.
    pub fn at_point(&self, layout: &Layout, point: usize) -> Result<[Vec<Tensor>; 3]> {
        let (entity, local) = layout.locate(point);
        let mut tensors = [Vec::new(), Vec::new(), Vec::new()];
        self.gather(&[entity], local..local + 1, &mut tensors)
            .map(|()| tensors)
    }

    fn gather(
        &self,
        entities: &[u32],
        window: Range<usize>,
        out: &mut [Vec<Tensor>; 3],
    ) -> Result<()> {
        let mut known = self
            .0
            .iter()
            .zip(out)
            .filter_map(|(history, out)| Some((history.as_ref()?, out)));
        known.try_for_each(|(history, out)| gather::tensors(history, entities, window.clone(), out))
    }
}

#[derive(Clone)]
pub enum MultiaxialCriterion {
    Periodic(periodic::PeriodicCriterion),
    NonPeriodic(non_periodic::NonPeriodicCriterion, VectorLife),
    /// VMIS_TRESCA
    Ranges,
}

#[derive(Default)]
pub struct Kernels {
    amplitudes: VectorAmplitudes,
    damages: vector::PlaneScratch,
}

impl MultiaxialCriterion {
    pub fn non_periodic(criterion: non_periodic::NonPeriodicCriterion) -> Self {
        let life = VectorLife::new(&criterion.life);
        Self::NonPeriodic(criterion, life)
    }

    pub fn needs(&self, kind: TensorKind) -> bool {
        match self {
            Self::Periodic(criterion) => criterion.needs(kind),
            Self::NonPeriodic(criterion, _) => criterion.needs(kind),
            Self::Ranges => kind == TensorKind::Stress,
        }
    }

    pub fn life(&self) -> Option<&crate::fatigue::life::Life> {
        match self {
            Self::Periodic(criterion) => criterion.life.as_ref(),
            Self::NonPeriodic(criterion, _) => Some(&criterion.life),
            Self::Ranges => None,
        }
    }

    /// The places in [`COMPONENTS`] of those that it computes. The others are 0.
    pub fn outputs(&self) -> Vec<usize> {
        match self {
            Self::Periodic(_) => (0..2 * ON_PLANE).collect(),
            Self::NonPeriodic(..) => [
                "VNM1X", "VNM1Y", "VNM1Z", "ENDO1", "VNM2X", "VNM2Y", "VNM2Z",
            ]
            .map(place_of)
            .into(),
            Self::Ranges => ["VMIS", "TRESCA"].map(place_of).into(),
        }
    }

    /// Fills `out` with the [`Self::outputs`] of the point `point`, whose material has the index
    /// `material`.
    fn evaluate(
        &self,
        loading: Loading,
        kernels: &mut Kernels,
        out: &mut [f64],
        findings: &mut Findings,
        (point, material): (usize, usize),
    ) -> Result<()> {
        match self {
            Self::Periodic(criterion) => {
                let outcome = criterion.evaluate(loading, &mut kernels.amplitudes)?;
                for (side, out) in outcome.planes.iter().zip(out.chunks_exact_mut(ON_PLANE)) {
                    let [x, y, z] = side.normal;
                    let [
                        shear,
                        _,
                        normal_max,
                        normal_mean,
                        strain_max,
                        strain_mean,
                        ..,
                    ] = side.quantities;
                    out.copy_from_slice(&[
                        shear,
                        x,
                        y,
                        z,
                        normal_max,
                        normal_mean,
                        strain_max,
                        strain_mean,
                        side.equivalent,
                        side.life.round().min(f64::MAX),
                        1.0 / side.life,
                    ]);
                }
                findings.note_reach(outcome.reach, material, point);
                if outcome.differs_from_aster {
                    findings.note(Finding::AsterMaximum, point, 1.0 / outcome.planes[0].life);
                }
                if outcome.planes.iter().any(|side| side.life < 0.0) {
                    findings.note(Finding::NegativeLife, point, outcome.reach.largest);
                }
            }
            Self::NonPeriodic(criterion, life) => {
                let mut damages = PlaneDamages::new(criterion, life, loading, &mut kernels.damages);
                let outcome = non_periodic::search(criterion, &mut damages)?;
                let [[a, b, c], [x, y, z]] = outcome.planes.map(|plane| plane.normal);
                out.copy_from_slice(&[a, b, c, outcome.damage, x, y, z]);
                findings.note_reach(damages.reach(), material, point);
            }
            Self::Ranges => out.copy_from_slice(&[
                von_mises_range(loading.stress),
                tresca_range(loading.stress),
            ]),
        }
        Ok(())
    }

    /// All the components for a history that is zero throughout; zeros if the criterion fails on
    /// it.
    pub fn unloaded(&self) -> [f64; COMPONENTS.len()] {
        let zero = [Tensor::ZERO; 2];
        let mut values = vec![0.0; self.outputs().len()];
        let mut all = [0.0; COMPONENTS.len()];
        let loading = Loading {
            stress: &zero,
            strain: &zero,
            plastic_strain: &zero,
        };
        if self
            .evaluate(
                loading,
                &mut Kernels::default(),
                &mut values,
                &mut Findings::default(),
                (0, 0),
            )
            .is_ok()
        {
            self.outputs()
                .into_iter()
                .zip(values)
                .for_each(|(place, value)| all[place] = value);
        }
        all
    }
}

pub struct Multiaxial {
    /// The points selected, which every history covers.
    pub layout: Arc<Layout>,
    pub histories: TensorHistories,
    /// The order number of each step.
    pub numbers: Vec<i64>,
    /// One for each material that is used. They differ only in their constants.
    pub criteria: Vec<MultiaxialCriterion>,
    /// The criterion of each slot of the layout.
    pub criterion_of_slot: Vec<u32>,
}

impl Multiaxial {
    pub fn criterion_at(&self, point: usize) -> usize {
        self.criterion_of_slot[self.layout.slot_of_point(point)] as usize
    }
}

impl Pointwise for Multiaxial {
    type Gathered = [Vec<Tensor>; 3];
    type Scratch = Kernels;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn columns(&self) -> usize {
        self.criteria[0].outputs().len()
    }

    fn demand(&self) -> Demand {
        let reals = self
            .histories
            .0
            .iter()
            .flatten()
            .map(|history| 6 * history.steps() + history.footprint())
            .sum::<usize>()
            + COMPONENTS.len();
        Demand {
            reals,
            reading: self
                .histories
                .0
                .iter()
                .flatten()
                .map(History::footprint)
                .sum(),
            grain: if matches!(self.criteria[0], MultiaxialCriterion::NonPeriodic(..)) {
                8
            } else {
                64
            },
            is_light: false,
        }
    }

    fn gather(
        &self,
        entities: &[u32],
        window: Range<usize>,
        out: &mut Self::Gathered,
    ) -> Result<()> {
        self.histories.gather(entities, window, out)
    }

    fn compute(
        &self,
        tensors: &Self::Gathered,
        kernels: &mut Kernels,
        part: &mut Part,
    ) -> Result<()> {
        let steps = self.histories.steps();
        let width = self.columns();
        for (index, place) in part.points.clone().enumerate() {
            let histories = tensors.each_ref().map(|all| {
                all.get(place * steps..(place + 1) * steps)
                    .unwrap_or_default()
            });
            let point = part.numbers[index];
            let is_finite = |tensor: &Tensor| {
                tensor
                    .0
                    .iter()
                    .fold(true, |all, value| all & value.is_finite())
            };
            let broken = histories.iter().find_map(|history| {
                history
                    .iter()
                    .position(|tensor| !is_finite(tensor))
                    .map(|step| (history[step], step))
            });
            let outcome = match broken {
                Some((tensor, step)) => Err(not_finite(tensor.0.iter().sum(), self.numbers[step])),
                None => {
                    if histories
                        .iter()
                        .all(|history| history.iter().all(|tensor| *tensor == history[0]))
                    {
                        part.findings.note(Finding::Constant, point, 0.0);
                    }
                    let [stress, strain, plastic_strain] = histories;
                    let material = self.criterion_at(point);
                    let out = &mut part.values[index * width..][..width];
                    self.criteria[material].evaluate(
                        Loading {
                            stress,
                            strain,
                            plastic_strain,
                        },
                        kernels,
                        out,
                        &mut part.findings,
                        (point, material),
                    )
                }
            };
            outcome.or_else(|problem| part.fail(index, problem))?;
            if index % 8 == 7 || index + 1 == part.points.len() {
                part.engine.advance(index % 8 + 1);
            }
        }
        Ok(())
    }
}
