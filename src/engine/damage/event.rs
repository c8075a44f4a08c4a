//! One event of a duty cycle, and how its histories are read.

use super::Wanted;
use super::gather::{self, TensorReader};
use crate::diagnostic::Result;
use crate::engine::Steps;
use crate::engine::field::History;
use crate::fatigue::equivalent::EquivalentValue;
use crate::fatigue::plane::Projection;
use crate::fatigue::signals::Signals;
use crate::fatigue::vector::{summed_history, summed_scalars};
use crate::model::tensor::{Tensor, Vector};
use crate::simd::lanes::Instructions;
use crate::simd::vectorised;

/// What is gathered at a point, and what is needed to turn that into the point's history.
enum Gathering {
    /// The history itself.
    Stored(EquivalentValue),
    /// The tensor of each unit load.
    Equivalent(EquivalentValue, TensorReader, Signals),
    /// The tensor at each step, or that of each unit load, for a normal stress.
    Normal(TensorReader, Option<Signals>),
}

pub struct Event {
    /// Holds the equivalent value, or the tensors of a normal stress.
    pub history: History,
    pub steps: Steps,
    /// A factor on the event's damage.
    pub repetitions: f64,
    gathering: Gathering,
}

#[derive(Default)]
pub struct GatheredEvent {
    scalars: Vec<f64>,
    tensors: Vec<Tensor>,
}

/// The memory that an event takes for each point, in reals.
pub(super) struct Footprint {
    /// What is gathered, and kept until the point is counted.
    pub kept: usize,
    /// The working space of the reader.
    pub reading: usize,
}

impl Event {
    /// With no `equivalent`, the normal stress on a plane is counted.
    pub fn new(
        history: History,
        equivalent: Option<EquivalentValue>,
        steps: Steps,
        repetitions: f64,
    ) -> Self {
        let tensors = if equivalent.is_some() {
            history.underlying_tensors()
        } else {
            Some(history.clone())
        };
        let superposition = tensors.and_then(|tensors| tensors.superposition());

        let gathering = match (equivalent, superposition) {
            (Some(value), None) => Gathering::Stored(value),
            (Some(value), Some(sum)) => {
                Gathering::Equivalent(value, TensorReader::new(sum.units), sum.signals)
            }
            (None, None) => Gathering::Normal(TensorReader::new(history.clone()), None),
            (None, Some(sum)) => Gathering::Normal(TensorReader::new(sum.units), Some(sum.signals)),
        };
        Self {
            history,
            steps,
            repetitions,
            gathering,
        }
    }

    pub fn equivalent(&self) -> Option<EquivalentValue> {
        match self.gathering {
            Gathering::Stored(value) | Gathering::Equivalent(value, ..) => Some(value),
            Gathering::Normal(..) => None,
        }
    }

    /// The name of what is counted.
    pub fn component(&self) -> &'static str {
        self.equivalent()
            .map_or("PLAN_CRIT", EquivalentValue::component)
    }

    pub(super) fn is_summed(&self) -> bool {
        matches!(
            self.gathering,
            Gathering::Equivalent(..) | Gathering::Normal(_, Some(_))
        )
    }

    pub(super) fn footprint(&self) -> Footprint {
        match &self.gathering {
            Gathering::Stored(_) => Footprint {
                kept: self.steps.len(),
                reading: self.history.footprint(),
            },
            Gathering::Normal(reader, None) => Footprint {
                kept: 6 * self.steps.len(),
                reading: reader.footprint(),
            },
            Gathering::Equivalent(_, reader, signals)
            | Gathering::Normal(reader, Some(signals)) => Footprint {
                kept: 6 * signals.loads().len(),
                reading: reader.footprint(),
            },
        }
    }

    pub(super) fn gather(&self, wanted: &Wanted, out: &mut GatheredEvent) -> Result<()> {
        match &self.gathering {
            Gathering::Stored(value) => {
                gather::scalars(&self.history, value.component(), wanted, &mut out.scalars)
            }
            Gathering::Equivalent(_, reader, _) | Gathering::Normal(reader, _) => {
                reader.gather(wanted, &mut out.tensors)
            }
        }
    }

    /// The histories of some of the points gathered. None if tensors were gathered instead.
    pub(super) fn stored<'a>(
        &self,
        gathered: &'a GatheredEvent,
        points: std::ops::Range<usize>,
    ) -> Option<&'a [f64]> {
        gathered
            .scalars
            .get(points.start * self.steps.len()..points.end * self.steps.len())
    }

    /// Appends to `out` the history of one of the points gathered. A normal stress is along
    /// `direction`.
    pub(super) fn append(
        &self,
        gathered: &GatheredEvent,
        point: usize,
        direction: Vector,
        out: &mut Vec<f64>,
    ) {
        let own = |count: usize| &gathered.tensors[point * count..][..count];
        let along = Projection::new(direction, direction);

        match &self.gathering {
            Gathering::Stored(_) => {
                out.extend_from_slice(self.stored(gathered, point..point + 1).unwrap_or_default())
            }
            Gathering::Equivalent(value, _, signals) => summed_history(
                Instructions::default(),
                *value,
                signals,
                own(signals.loads().len()),
                out,
            ),
            Gathering::Normal(_, None) => vectorised(
                #[inline(always)]
                || {
                    let first = out.len();
                    out.resize(first + self.steps.len(), 0.0);
                    for (out, tensor) in out[first..].iter_mut().zip(own(self.steps.len())) {
                        *out = along.of(tensor);
                    }
                },
            ),
            Gathering::Normal(_, Some(signals)) => summed_scalars(
                signals,
                own(signals.loads().len()).iter().map(|unit| along.of(unit)),
                out,
            ),
        }
    }

    /// The history at one point of the event's layout.
    pub fn at_point(&self, point: usize, direction: Vector) -> Result<Vec<f64>> {
        let (entity, local) = self.history.layout.locate(point);
        let mut gathered = GatheredEvent::default();
        self.gather(
            &Wanted {
                entities: &[entity],
                window: local..local + 1,
                advance: &|_| {},
            },
            &mut gathered,
        )?;

        let mut history = Vec::new();
        self.append(&gathered, 0, direction, &mut history);
        Ok(history)
    }
}
