//! Reads the values of a block of points from where they are in a MED file.

use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::Result;
use crate::engine::field::{Block, Reader, Recipe};
use crate::io::med::{self, MedFile};

/// Values closer than this in the file are fetched by one read, up to the longest read.
const LARGEST_GAP: usize = 512;
const LONGEST_READ: usize = 1 << 14;
/// Fewer values than this are moved faster one by one.
const SHORTEST_COPY: usize = 24;

pub(super) struct MedValues {
    pub file: Arc<MedFile>,
    /// For each step, its blocks. They differ only in where their values are.
    pub steps: Vec<Vec<med::ValueBlock>>,
    /// For each slot of the layout, its block and its place there.
    pub places: Vec<Option<(u32, u32)>>,
    /// For each block, the file's point for each of ours; empty if the order is the same.
    pub orders: Vec<Vec<usize>>,
    pub components: Vec<Option<usize>>,
    pub filler: f64,
    /// For each component, whether each slot lacks it. Empty for a component that all have.
    pub holes: Vec<Vec<bool>>,
}

/// Consecutive values of a block of the file, and their place in a row.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Piece {
    block: usize,
    from: usize,
    to: usize,
    length: usize,
}

/// Consecutive values of a window, and their place in a row.
#[derive(Clone, Copy)]
struct Segment {
    from: usize,
    to: usize,
    length: usize,
}

/// One read of the file, and where its parts go.
struct Window {
    block: usize,
    start: usize,
    length: usize,
    copies: Vec<Segment>,
    /// The values of the short parts, one by one: (from, to).
    singles: Vec<(u32, u32)>,
}

impl Window {
    /// Whether the window can be read straight into its place.
    fn is_direct(&self) -> bool {
        self.copies.len() == 1 && self.singles.is_empty()
    }

    fn split_short_copies(&mut self) {
        if self.is_direct() {
            return;
        }
        for Segment { from, to, length } in self
            .copies
            .extract_if(.., |copy| copy.length < SHORTEST_COPY)
        {
            self.singles
                .extend((from as u32..).zip(to as u32..).take(length));
        }
    }
}

impl MedValues {
    /// The points of a block that lack a component.
    fn holes_in(&self, block: Block, component: usize) -> Vec<Range<usize>> {
        let lacks = &self.holes[component];
        if lacks.is_empty() {
            return Vec::new();
        }

        let mut holes = Vec::new();
        let mut start = 0;
        for slot in block
            .entities
            .iter()
            .filter_map(|&entity| block.layout.slot(entity))
        {
            let end = start + block.layout.points_in(slot..slot + 1).len();
            if lacks[slot] {
                holes.push(start..end);
            }
            start = end;
        }
        holes
    }

    /// The pieces of the file that fill a block, and whether they fill all of it.
    fn pieces(&self, block: Block) -> (Vec<Piece>, bool) {
        let mut pieces: Vec<Piece> = Vec::new();
        let mut add = |block: usize, from: usize, to: usize, length: usize| {
            if let Some(last) = pieces.last_mut()
                && last.block == block
                && last.from + last.length == from
                && last.to + last.length == to
            {
                last.length += length;
            } else {
                pieces.push(Piece {
                    block,
                    from,
                    to,
                    length,
                });
            }
        };

        let mut target = 0;
        let mut is_complete = true;
        for slot in block
            .entities
            .iter()
            .filter_map(|&entity| block.layout.slot(entity))
        {
            let count = block.layout.points_in(slot..slot + 1).len();
            match self.places[slot].map(|(index, place)| (index as usize, place as usize * count)) {
                Some((index, first)) if self.orders[index].is_empty() => {
                    add(index, first, target, count)
                }
                Some((index, first)) => {
                    for (to, from) in (target..).zip(&self.orders[index]) {
                        add(index, first + from, to, 1);
                    }
                }
                None => is_complete = false,
            }
            target += count;
        }
        (pieces, is_complete)
    }
}

/// Groups the pieces that lie close in the file, so that few reads fetch them all.
fn windows(mut pieces: Vec<Piece>) -> Vec<Window> {
    pieces.sort_unstable();
    let mut windows: Vec<Window> = Vec::new();
    for Piece {
        block,
        from,
        to,
        length,
    } in pieces
    {
        if let Some(last) = windows.last_mut()
            && last.block == block
            && from <= last.start + last.length + LARGEST_GAP
            && from + length - last.start <= LONGEST_READ
        {
            last.length = from + length - last.start;
            last.copies.push(Segment {
                from: from - last.start,
                to,
                length,
            });
        } else {
            windows.push(Window {
                block,
                start: from,
                length,
                copies: vec![Segment {
                    from: 0,
                    to,
                    length,
                }],
                singles: Vec::new(),
            });
        }
    }

    for window in &mut windows {
        window.split_short_copies();
    }
    windows
}

impl Recipe for MedValues {
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let (pieces, is_complete) = self.pieces(block);
        let windows = windows(pieces);
        let lacking = |&component: &usize| self.holes_in(block, component);
        let holes: Vec<_> = components.iter().map(lacking).collect();
        let components: Vec<Option<usize>> = components
            .iter()
            .map(|&component| self.components[component])
            .collect();
        let longest_indirect = windows
            .iter()
            .filter(|window| !window.is_direct())
            .map(|window| window.length)
            .max();
        let mut scratch = vec![0.0; longest_indirect.unwrap_or(0)];
        let points = block.points;
        Ok(Box::new(move |step, out| {
            for (row, component) in out.chunks_exact_mut(points).zip(&components) {
                if !is_complete || component.is_none() {
                    row.fill(self.filler);
                }
                let Some(component) = component else { continue };
                for window in &windows {
                    let block = &self.steps[step][window.block];
                    let first = component * block.entities * block.points + window.start;
                    if let [Segment { to, length, .. }] = window.copies[..]
                        && window.is_direct()
                    {
                        self.file.values(block, first, &mut row[to..to + length])?;
                        continue;
                    }

                    self.file
                        .values(block, first, &mut scratch[..window.length])?;
                    for &Segment { from, to, length } in &window.copies {
                        row[to..to + length].copy_from_slice(&scratch[from..from + length]);
                    }
                    for &(from, to) in &window.singles {
                        row[to as usize] = scratch[from as usize];
                    }
                }
            }

            for (row, holes) in out.chunks_exact_mut(points).zip(&holes) {
                for hole in holes {
                    row[hole.clone()].fill(f64::NAN);
                }
            }
            Ok(())
        }))
    }
}
