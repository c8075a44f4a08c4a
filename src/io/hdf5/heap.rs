//! The heaps and trees in which a file keeps what does not fit in a header.

use rust_hdf5::format::chunk_index::btree_v2::{Bt2Header, collect_btree_v2_records};
use rust_hdf5::format::fractal_heap::{
    FractalHeapHeader, HeapId, ManagedBlock, collect_managed_blocks, read_heap_object,
};
use rust_hdf5::format::{BlockReader, FormatError, FormatResult};

use super::source::{Source, invalid};

/// No tree of a sound file is deeper.
const DEEPEST: u16 = 32;

/// A fractal heap.
pub struct Heap {
    header: FractalHeapHeader,
    /// By their offsets in the heap.
    blocks: Vec<ManagedBlock>,
}

impl Heap {
    pub fn read(source: &mut Source, address: u64) -> FormatResult<Self> {
        let widths = source.widths;
        let header = source.read_block(address, FractalHeapHeader::encoded_size(&widths))?;
        // The decoder overflows on identifiers of no length.
        if header.get(5..7) == Some(&[0, 0]) {
            return Err(invalid("a heap has no valid shape"));
        }
        let header = FractalHeapHeader::decode(&header, &widths)?;
        let mut blocks = collect_managed_blocks(&header, &widths, source)?;
        blocks.sort_by_key(|block| block.heap_offset);
        Ok(Self { header, blocks })
    }

    pub fn get(&self, source: &mut Source, id: &[u8]) -> FormatResult<Vec<u8>> {
        let widths = source.widths;
        let id = HeapId::parse(id, &self.header, &widths)?;
        let after = match id {
            HeapId::Managed { offset, .. } => self.blocks.partition_point(|block| block.heap_offset <= offset),
            _ => 0,
        };
        let object =
            read_heap_object(&id, &self.header, &widths, &self.blocks[after.saturating_sub(1)..after], source)?;
        source.spend(object.len()).map(|()| object)
    }
}

/// The records of a B-tree of version 2, end to end, and the size of one.
pub fn records(source: &mut Source, address: u64) -> FormatResult<(Vec<u8>, usize)> {
    let widths = source.widths;
    let header = Bt2Header::decode(&source.read_block(address, 64)?, &widths)?;
    let size = usize::from(header.record_size);
    if size == 0 || header.depth > DEEPEST {
        return Err(invalid("an index has no valid shape"));
    }
    let records = collect_btree_v2_records(&header, &widths, source)?;
    if (records.len() / size) as u64 != header.total_num_records {
        return Err(invalid("an index lacks some of its records"));
    }
    Ok((records, size))
}

/// The leaves of a B-tree of version 1: for each, the key before it and its address.
pub fn leaves(source: &mut Source, root: u64, key_size: usize) -> FormatResult<Vec<(Vec<u8>, u64)>> {
    let width = usize::from(source.widths.sizeof_addr);
    let (mut pending, mut leaves) = (vec![(root, None)], Vec::new());
    while let Some((address, expected_level)) = pending.pop() {
        let [b'T', b'R', b'E', b'E', _, level, low, high] = source.exactly(address, 8)?[..] else {
            return Err(FormatError::InvalidSignature);
        };
        if expected_level.is_some_and(|expected| expected != level) {
            return Err(invalid("an index goes round in a loop"));
        }
        let count = usize::from(u16::from_le_bytes([low, high]));
        let entries = source.exactly(address + 8 + 2 * width as u64, (count * (key_size + width)) as u64)?;
        let mut cursor = source.cursor(&entries);
        for _ in 0..count {
            match (cursor.take(key_size)?, cursor.address()?) {
                (key, child) if level == 0 => leaves.push((key.to_vec(), child)),
                (_, child) => pending.push((child, Some(level - 1))),
            }
        }
    }
    Ok(leaves)
}
