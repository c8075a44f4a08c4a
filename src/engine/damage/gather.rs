//! Turns rows of points, step after step, into the history of each point.

use super::Wanted;
use super::means::NodalMean;
use crate::diagnostic::Result;
use crate::engine::field::{History, Tensors};
use crate::model::tensor::Tensor;
use crate::simd::vectorised;

/// Steps are read this many at a time, so that each point's history is written a cache line at a
/// time.
const TILE: usize = 8;
const TENSOR_TILE: usize = 4;

pub fn are_finite(values: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || {
            // No early exit, so that the loop vectorises.
            values
                .iter()
                .fold(true, |all, value| all & value.is_finite())
        },
    )
}

/// Fills `out` with the histories of one component, one after another.
pub fn scalars(
    history: &History,
    component: &str,
    wanted: &Wanted,
    out: &mut Vec<f64>,
) -> Result<()> {
    let window = &wanted.window;
    let mut rows = history.rows(wanted.entities, &[component]);
    let steps = history.steps();
    // Rows a power of two apart would compete for the same lines of the cache.
    let stride = rows.points + TILE;
    let mut tile = vec![0.0; TILE * stride];
    out.resize(window.len() * steps, 0.0);

    for first in (0..steps).step_by(TILE) {
        let count = TILE.min(steps - first);
        for (step, row) in (first..).zip(tile.chunks_exact_mut(stride).take(count)) {
            rows.read_into(step, row)?;
        }
        vectorised(
            #[inline(always)]
            || {
                let rows: [&[f64]; TILE] =
                    std::array::from_fn(|row| &tile[row * stride..][window.clone()]);
                for (point, history) in out.chunks_exact_mut(steps).enumerate() {
                    match history[first..].first_chunk_mut::<TILE>() {
                        Some(line) => *line = std::array::from_fn(|row| rows[row][point]),
                        None => {
                            for (value, row) in history[first..].iter_mut().zip(&rows) {
                                *value = row[point];
                            }
                        }
                    }
                }
            },
        );
        (wanted.advance)(count as f64 / steps as f64);
    }
    Ok(())
}

/// Gathers the histories of a tensor, as [`scalars`] does those of one component.
pub enum TensorReader {
    Plain(History),
    Mean(NodalMean),
}

impl TensorReader {
    pub fn new(history: History) -> Self {
        NodalMean::of(&history).map_or(Self::Plain(history), Self::Mean)
    }

    /// The reader's working space, in reals for each point.
    pub fn footprint(&self) -> usize {
        match self {
            Self::Plain(history) => history.footprint() + 6 * TENSOR_TILE,
            Self::Mean(mean) => mean.footprint(),
        }
    }

    pub fn gather(&self, wanted: &Wanted, out: &mut Vec<Tensor>) -> Result<()> {
        let history = match self {
            Self::Plain(history) => history,
            Self::Mean(mean) => return mean.gather(wanted, out),
        };

        let mut rows = history.tensors(wanted.entities)?;
        let steps = history.steps();
        out.resize(wanted.window.len() * steps, Tensor::ZERO);
        let stride = 6 * rows.points + TILE;
        let mut tile = vec![0.0; TENSOR_TILE * stride];

        for first in (0..steps).step_by(TENSOR_TILE) {
            let count = TENSOR_TILE.min(steps - first);
            for (step, row) in (first..first + count).zip(tile.chunks_exact_mut(stride)) {
                rows.read_into(step, row)?;
            }

            let tensors: [Tensors; TENSOR_TILE] =
                std::array::from_fn(|row| Tensors::of(&tile[row * stride..], rows.points));
            for (history, point) in out.chunks_exact_mut(steps).zip(wanted.window.clone()) {
                for (out, tensors) in history[first..].iter_mut().zip(&tensors) {
                    *out = tensors.at(point);
                }
            }
            (wanted.advance)(count as f64 / steps as f64);
        }
        Ok(())
    }
}
