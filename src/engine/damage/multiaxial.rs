//! FATIGUE_MULTI: a multiaxial criterion at every point.

use std::ops::Range;
use std::sync::Arc;

use super::criterion::{AtPoint, COMPONENTS, Kernels, MultiaxialCriterion, record_planes};
use super::gather::are_finite;
use super::histories::TensorHistories;
use super::{Finding, Part, Pointwise, Wanted, not_finite};
use crate::diagnostic::Result;
use crate::engine::Steps;
use crate::engine::blocks::Demand;
use crate::fatigue::Loading;
use crate::fatigue::periodic::{CriticalPlanes, PeriodicCriterion};
use crate::model::layout::Layout;
use crate::model::tensor::Tensor;

/// A periodic criterion is concluded for this many points at a time.
const PERIODIC_RUN: usize = 64;
/// The working space of a thread, in reals for each step.
const SCRATCH: usize = 32;

pub struct Multiaxial {
    /// The points selected, which every history covers.
    pub layout: Arc<Layout>,
    pub histories: TensorHistories,
    pub steps: Steps,
    /// One for each material that is used. They differ only in their constants.
    pub criteria: Vec<MultiaxialCriterion>,
    /// For each point, unless there is only one criterion.
    pub criterion_of_point: Vec<usize>,
}

#[derive(Default)]
pub struct Scratch {
    kernels: Kernels,
    sums: [Vec<Tensor>; 3],
}

fn loading_of([stress, strain, plastic_strain]: [&[Tensor]; 3]) -> Loading<'_> {
    Loading {
        stress,
        strain,
        plastic_strain,
    }
}

impl Multiaxial {
    pub fn criterion_at(&self, point: usize) -> usize {
        self.criterion_of_point.get(point).copied().unwrap_or(0)
    }

    /// The histories of the point `index` of a part, and what was gathered of them.
    fn loading<'a>(
        &'a self,
        gathered: &'a [Vec<Tensor>; 3],
        sums: &'a mut [Vec<Tensor>; 3],
        part: &mut Part,
        index: usize,
    ) -> Result<(Loading<'a>, Loading<'a>)> {
        let count = self.histories.gathered();
        let first = (part.points.start + index) * count;
        let own = gathered
            .each_ref()
            .map(|all| all.get(first..first + count).unwrap_or_default());
        let histories = self.histories.expand(own, sums);

        let is_finite = |tensor: &Tensor| {
            tensor
                .0
                .iter()
                .fold(true, |all, value| all & value.is_finite())
        };
        for history in histories
            .iter()
            .filter(|history| !are_finite(bytemuck::cast_slice(history)))
        {
            if let Some(step) = history.iter().position(|tensor| !is_finite(tensor)) {
                return Err(not_finite(
                    history[step].0.iter().sum(),
                    self.steps.at(step).number,
                ));
            }
        }

        if histories
            .iter()
            .all(|history| history.iter().all(|tensor| *tensor == history[0]))
        {
            part.findings
                .note(Finding::Constant, part.numbers[index], 0.0);
        }
        Ok((loading_of(histories), loading_of(own)))
    }

    /// The points `run` of a part, which share a criterion that is a formula. These are the stages of
    /// `PeriodicCriterion::evaluate`, with the formula evaluated on all the points at once.
    fn periodic_formula(
        &self,
        criterion: &PeriodicCriterion,
        gathered: &[Vec<Tensor>; 3],
        work: &mut Scratch,
        part: &mut Part,
        run: Range<usize>,
    ) -> Result<()> {
        let material = self.criterion_at(part.numbers[run.start]);
        let mut indices = Vec::with_capacity(run.len());
        let mut outcomes: Vec<CriticalPlanes> = Vec::with_capacity(run.len());
        for index in run {
            let loading = self.loading(gathered, &mut work.sums, part, index);
            match loading
                .and_then(|(loading, _)| criterion.planes(loading, &mut work.kernels.amplitudes))
            {
                Ok(outcome) => {
                    indices.push(index);
                    outcomes.push(outcome);
                }
                Err(problem) => part.fail(index, problem)?,
            }
        }

        let has_failed = criterion.add_equivalents(&mut outcomes).is_err();
        let width = self.columns();
        for (index, outcome) in indices.into_iter().zip(&mut outcomes) {
            // Each point alone then tells which is at fault.
            let retried = if has_failed {
                criterion.add_equivalents(std::slice::from_mut(outcome))
            } else {
                Ok(())
            };
            match retried.and_then(|()| criterion.add_lives(outcome)) {
                Ok(()) => {
                    let out = &mut part.values[index * width..][..width];
                    record_planes(
                        outcome,
                        out,
                        &mut part.findings,
                        (part.numbers[index], material),
                    );
                }
                Err(problem) => part.fail(index, problem)?,
            }
        }
        Ok(())
    }

    /// The point `index` of a part, for a criterion that takes points one by one.
    fn one_point(
        &self,
        gathered: &[Vec<Tensor>; 3],
        work: &mut Scratch,
        part: &mut Part,
        index: usize,
    ) -> Result<()> {
        let (loading, units) = self.loading(gathered, &mut work.sums, part, index)?;
        let superposed = self.histories.unit_loads(units);
        let point = part.numbers[index];
        let material = self.criterion_at(point);
        let width = part.values.len() / part.numbers.len();
        let out = &mut part.values[index * width..][..width];
        let advance = part.advance;
        let at = AtPoint {
            point,
            material,
            loading,
            superposed,
            heartbeat: &|| advance(0),
        };
        self.criteria[material].evaluate(at, &mut work.kernels, out, &mut part.findings)
    }
}

impl Pointwise for Multiaxial {
    type Gathered = [Vec<Tensor>; 3];
    type Scratch = Scratch;

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn columns(&self) -> usize {
        self.criteria[0].outputs().len()
    }

    fn demand(&self) -> Demand {
        let steps = self.histories.steps();
        let kept = 6 * self.histories.gathered() * self.histories.readers().count();
        let reading = self
            .histories
            .readers()
            .map(|reader| reader.footprint())
            .max()
            .unwrap_or(0);
        let is_periodic = matches!(self.criteria[0], MultiaxialCriterion::Periodic(_));
        Demand {
            reals: kept + reading + COMPONENTS.len(),
            reading,
            scratch: SCRATCH * steps,
            grain: if is_periodic {
                64
            } else {
                (1000 / steps).clamp(1, 8)
            },
            is_light: false,
            gathering: if is_periodic && self.histories.signals.is_none() {
                0.5
            } else {
                0.0
            },
        }
    }

    fn gather(&self, wanted: &Wanted, out: &mut Self::Gathered) -> Result<()> {
        self.histories.gather(wanted, out)
    }

    fn compute(
        &self,
        gathered: &Self::Gathered,
        work: &mut Scratch,
        part: &mut Part,
    ) -> Result<()> {
        let mut start = 0;
        while start < part.numbers.len() {
            let material = self.criterion_at(part.numbers[start]);
            let mut end = start + 1;
            if let MultiaxialCriterion::Periodic(criterion) = &self.criteria[material]
                && !criterion.is_named()
            {
                let next = part.numbers[start..].iter().take(PERIODIC_RUN);
                end = start
                    + next
                        .take_while(|&&point| self.criterion_at(point) == material)
                        .count();
                self.periodic_formula(criterion, gathered, work, part, start..end)?;
            } else {
                // The points of a periodic criterion are quick, so their progress is told together.
                if matches!(self.criteria[material], MultiaxialCriterion::Periodic(_)) {
                    end = part.numbers.len().min(start + PERIODIC_RUN);
                }
                for index in start..end {
                    if let Err(problem) = self.one_point(gathered, work, part, index) {
                        part.fail(index, problem)?;
                    }
                }
            }
            (part.advance)(end - start);
            start = end;
        }
        Ok(())
    }
}
