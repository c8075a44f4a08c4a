//! Turns rows of points, step after step, into the history of each point.

use std::ops::Range;

use crate::diagnostic::Result;
use crate::engine::field::History;
use crate::model::tensor::Tensor;
use crate::simd::vectorised;

/// Steps are read this many at a time, so that each point's history is written a cache line at a
/// time.
const TILE: usize = 8;

pub fn are_finite(values: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || {
            values
                .iter()
                .fold(true, |all, value| all & value.is_finite())
        },
    )
}

/// Fills `out` with the histories of one component at the points `window` of `entities`, one after
/// another. Returns whether all the values are finite.
pub fn scalars(
    history: &History,
    component: &str,
    entities: &[u32],
    window: Range<usize>,
    out: &mut Vec<f64>,
) -> Result<bool> {
    let mut rows = history.rows(entities, &[component]);
    let steps = history.steps();
    // Rows a power of two apart would compete for the same lines of the cache.
    let stride = rows.points + TILE;
    let mut tile = vec![0.0; TILE * stride];
    let mut is_finite = true;
    out.resize(window.len() * steps, 0.0);
    for first in (0..steps).step_by(TILE) {
        let count = TILE.min(steps - first);
        (first..)
            .zip(tile.chunks_exact_mut(stride).take(count))
            .try_for_each(|(step, row)| rows.read_into(step, row))?;
        vectorised(
            #[inline(always)]
            || {
                is_finite &= tile.iter().fold(true, |all, value| all & value.is_finite());
                let rows: [&[f64]; TILE] =
                    std::array::from_fn(|row| &tile[row * stride..][window.clone()]);
                for (point, history) in out.chunks_exact_mut(steps).enumerate() {
                    match history[first..].first_chunk_mut::<TILE>() {
                        Some(line) => *line = std::array::from_fn(|row| rows[row][point]),
                        None => history[first..]
                            .iter_mut()
                            .zip(&rows)
                            .for_each(|(value, row)| *value = row[point]),
                    }
                }
            },
        );
    }
    Ok(is_finite)
}

/// The same for a tensor.
pub fn tensors(
    history: &History,
    entities: &[u32],
    window: Range<usize>,
    out: &mut Vec<Tensor>,
) -> Result<()> {
    let mut rows = history.tensors(entities)?;
    let steps = history.steps();
    out.resize(window.len() * steps, Tensor::ZERO);
    for step in 0..steps {
        let tensors = rows.read_tensors(step)?;
        out[step..]
            .iter_mut()
            .step_by(steps)
            .zip(window.clone())
            .for_each(|(out, point)| *out = tensors.at(point));
    }
    Ok(())
}
