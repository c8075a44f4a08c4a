//! The tensors that a multiaxial criterion reads, and the shortest way to them.

use std::sync::OnceLock;

use super::Wanted;
use super::gather::TensorReader;
use crate::diagnostic::Result;
use crate::engine::field::History;
use crate::fatigue::Loading;
use crate::fatigue::outline::outline;
use crate::fatigue::signals::Signals;
use crate::fatigue::vector::UnitLoads;
use crate::model::layout::Layout;
use crate::model::tensor::Tensor;

/// The stress, the strain and the plastic strain, of which a criterion may need only some.
pub struct TensorHistories {
    pub all: [Option<History>; 3],
    /// If the histories are all sums with these signals, only their unit loads are gathered.
    pub(super) signals: Option<Signals>,
    /// The instants at which such sums can be extreme, once they are asked for.
    outline: OnceLock<Option<Vec<usize>>>,
    readers: [Option<TensorReader>; 3],
}

impl TensorHistories {
    pub fn new(all: [Option<History>; 3]) -> Self {
        let sums = all
            .each_ref()
            .map(|history| history.as_ref()?.superposition());
        let shared_by_all = |signals: &Signals| {
            let sharing = sums.iter().flatten().filter(|sum| sum.signals == *signals);
            sharing.count() == all.iter().flatten().count()
        };
        let first = sums.iter().flatten().next();
        let signals = first.map(|sum| sum.signals.clone()).filter(shared_by_all);

        let read = if signals.is_some() {
            sums.map(|sum| Some(sum?.units))
        } else {
            all.clone()
        };
        Self {
            all,
            signals,
            outline: OnceLock::new(),
            readers: read.map(|history| history.map(TensorReader::new)),
        }
    }

    pub(super) fn steps(&self) -> usize {
        self.all
            .iter()
            .flatten()
            .map(History::steps)
            .max()
            .unwrap_or(0)
    }

    /// How many tensors of a kind are gathered for each point.
    pub(super) fn gathered(&self) -> usize {
        self.signals
            .as_ref()
            .map_or(self.steps(), |signals| signals.loads().len())
    }

    pub(super) fn readers(&self) -> impl Iterator<Item = &TensorReader> {
        self.readers.iter().flatten()
    }

    pub(super) fn gather(&self, wanted: &Wanted, out: &mut [Vec<Tensor>; 3]) -> Result<()> {
        let share = 1.0 / self.readers().count() as f64;
        let wanted = Wanted {
            advance: &|done| (wanted.advance)(share * done),
            ..wanted.clone()
        };
        for (reader, out) in self.readers.iter().zip(out) {
            if let Some(reader) = reader {
                reader.gather(&wanted, out)?;
            }
        }
        Ok(())
    }

    /// The histories that the tensors gathered at one point stand for.
    pub(super) fn expand<'a>(
        &self,
        gathered: [&'a [Tensor]; 3],
        sums: &'a mut [Vec<Tensor>; 3],
    ) -> [&'a [Tensor]; 3] {
        let Some(signals) = &self.signals else {
            return gathered;
        };
        for (units, sums) in gathered.into_iter().zip(&mut *sums) {
            sums.clear();
            if !units.is_empty() {
                sums.extend((0..signals.steps()).map(|step| signals.sum(units, step)));
            }
        }
        sums.each_ref().map(Vec::as_slice)
    }

    /// The superposition at a point where `units` were gathered, if it is one.
    pub(super) fn unit_loads<'a>(&'a self, units: Loading<'a>) -> Option<UnitLoads<'a>> {
        let signals = self.signals.as_ref()?;
        let outline = self.outline.get_or_init(|| outline(signals)).as_deref()?;
        Some(UnitLoads {
            signals,
            outline,
            units,
        })
    }

    /// The histories at one point of `layout`.
    pub fn at_point(&self, layout: &Layout, point: usize) -> Result<[Vec<Tensor>; 3]> {
        let (entity, local) = layout.locate(point);
        let wanted = Wanted {
            entities: &[entity],
            window: local..local + 1,
            advance: &|_| {},
        };
        let mut gathered = Default::default();
        self.gather(&wanted, &mut gathered)?;

        Ok(self
            .expand(
                gathered.each_ref().map(Vec::as_slice),
                &mut Default::default(),
            )
            .map(<[Tensor]>::to_vec))
    }
}
