//! Finds the chunks of a dataset that is stored in pieces, as a compressed one is.

use rust_hdf5::format::chunk_index::extensible_array::{EaGeometry, ExtensibleArrayHeader};
use rust_hdf5::format::chunk_index::fixed_array::FixedArrayHeader;
use rust_hdf5::format::messages::data_layout::{ChunkIndexType, DataLayoutMessage};
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::{BlockReader, FormatResult, UNDEF_ADDR};

use super::heap;
use super::source::{Cursor, Source, invalid};

/// The format allows four times this, which is more than is safe to decode at once.
const LARGEST: u64 = 1 << 30;

pub struct Chunk {
    /// The indices of its first value.
    pub origin: Vec<u64>,
    pub address: u64,
    /// In the file.
    pub size: u64,
    /// A bit for each filter that was not applied to it.
    pub skipped: u32,
}

/// How a dataset is cut.
pub struct Grid {
    /// Of a chunk, in values.
    pub shape: Vec<u64>,
    /// Of a decoded chunk, in bytes.
    pub size: u64,
    /// For each axis, from the one that varies fastest: its number, and how many chunks it may have.
    axes: Vec<(usize, u64)>,
}

impl Grid {
    /// `dimensions` are those of a chunk, and then the size of a value.
    pub fn new(dimensions: &[u64], space: &DataspaceMessage, value_size: usize) -> FormatResult<Self> {
        let size = dimensions.iter().fold(1, |size: u64, &length| size.saturating_mul(length));
        let shape = match dimensions.split_last() {
            Some((&last, shape))
                if last == value_size as u64 && !shape.is_empty() && shape.len() == space.dims.len() =>
            {
                shape
            }
            _ => return Err(invalid("its chunks do not have its shape")),
        };
        if !(1..=LARGEST).contains(&size) {
            return Err(invalid(format!("its chunks have {size} bytes, and at most {LARGEST} are read")));
        }
        let limits = space.max_dims.as_ref().unwrap_or(&space.dims);
        let mut axes: Vec<_> =
            limits.iter().zip(shape).map(|(limit, &length)| limit.div_ceil(length).max(1)).enumerate().rev().collect();
        // An axis with no limit varies slowest.
        axes.sort_by_key(|axis| limits[axis.0] == u64::MAX);
        Ok(Self { shape: shape.to_vec(), size, axes })
    }

    fn origin(&self, mut number: u64) -> Vec<u64> {
        let mut origin = vec![0; self.shape.len()];
        for &(axis, count) in &self.axes {
            (origin[axis], number) = ((number % count).saturating_mul(self.shape[axis]), number / count);
        }
        origin
    }

    /// An entry of an index: an address, and then, if there are filters, a size and the filters skipped.
    fn entry(&self, mut cursor: Cursor, origin: Vec<u64>) -> FormatResult<Chunk> {
        let address = cursor.address()?;
        let (size, skipped) = match cursor.rest.len().checked_sub(4) {
            Some(width) => (cursor.number(width)?, cursor.number(4)? as u32),
            None => (self.size, 0),
        };
        Ok(Chunk { origin, address, size, skipped })
    }

    fn in_old_tree(&self, source: &mut Source, address: u64) -> FormatResult<Vec<Chunk>> {
        let leaves = heap::leaves(source, address, 16 + 8 * self.shape.len())?;
        let chunk = |(key, address): (Vec<u8>, u64)| {
            let mut cursor = source.cursor(&key);
            let (size, skipped) = (cursor.number(4)?, cursor.number(4)? as u32);
            let origin = self.shape.iter().map(|_| cursor.number(8)).collect::<FormatResult<_>>()?;
            Ok(Chunk { origin, address, size, skipped })
        };
        leaves.into_iter().map(chunk).collect()
    }

    fn in_new_tree(&self, source: &mut Source, address: u64) -> FormatResult<Vec<Chunk>> {
        let (records, size) = heap::records(source, address)?;
        let chunk = |record: &[u8]| {
            let mut cursor = source.cursor(record);
            let entry = source.cursor(cursor.take(size.saturating_sub(8 * self.shape.len()))?);
            let origin = self.shape.iter().map(|length| Ok(cursor.number(8)?.saturating_mul(*length)));
            self.entry(entry, origin.collect::<FormatResult<_>>()?)
        };
        records.chunks_exact(size).map(chunk).collect()
    }

    /// The chunks that exist, in no order.
    pub fn chunks(&self, source: &mut Source, layout: &DataLayoutMessage) -> FormatResult<Vec<Chunk>> {
        let (kind, address, filtered) = match *layout {
            DataLayoutMessage::ChunkedV3 { b_tree_address, .. } => (None, b_tree_address, None),
            DataLayoutMessage::ChunkedV4 { index_type, index_address, single_chunk_filter, .. } => {
                (Some(index_type), index_address, single_chunk_filter)
            }
            _ => (None, UNDEF_ADDR, None),
        };
        let whole = |number: u64| Chunk {
            origin: self.origin(number),
            address: address + number * self.size,
            size: self.size,
            skipped: 0,
        };
        let mut array = Array { grid: self, source, entry_size: 0, chunks: Vec::new() };
        let chunks = match kind {
            _ if address == UNDEF_ADDR => Vec::new(),
            None => self.in_old_tree(source, address)?,
            Some(ChunkIndexType::BTreeV2) => self.in_new_tree(source, address)?,
            Some(ChunkIndexType::SingleChunk) => {
                vec![filtered.map_or(whole(0), |filtered| Chunk {
                    size: filtered.nbytes,
                    skipped: filtered.filter_mask,
                    ..whole(0)
                })]
            }
            Some(ChunkIndexType::Implicit) => {
                let count = self.axes.iter().fold(1, |count: u64, axis| count.saturating_mul(axis.1));
                if !source.holds(address, count.saturating_mul(self.size)) {
                    return Err(invalid("its chunks lie beyond the end of the file"));
                }
                (0..count).map(whole).collect()
            }
            Some(ChunkIndexType::FixedArray) => array.read_fixed(address).map(|()| array.chunks)?,
            Some(ChunkIndexType::ExtensibleArray) => array.read_extensible(address).map(|()| array.chunks)?,
        };
        Ok(chunks)
    }
}

/// An index that lists the chunks by their numbers.
struct Array<'a, 'f> {
    grid: &'a Grid,
    source: &'a mut Source<'f>,
    entry_size: u64,
    chunks: Vec<Chunk>,
}

/// Bit 0 is the highest of the first byte.
fn is_set(bits: &[u8], index: u64) -> bool {
    bits.get((index / 8) as usize).is_some_and(|byte| byte & (0x80 >> (index % 8)) != 0)
}

impl Array<'_, '_> {
    /// The signature, version and class of a block, and the address of its array.
    fn prefix(&self) -> u64 {
        6 + u64::from(self.source.widths.sizeof_addr)
    }

    fn set_entry_size(&mut self, size: u8) -> FormatResult<()> {
        self.entry_size = size.into();
        if size < self.source.widths.sizeof_addr { Err(invalid("an index has no valid shape")) } else { Ok(()) }
    }

    /// Adds entries, the first of which has the number `first`.
    fn add(&mut self, first: u64, entries: &[u8]) -> FormatResult<()> {
        for (rank, entry) in (0..).zip(entries.chunks_exact(self.entry_size as usize)) {
            let chunk = self.grid.entry(self.source.cursor(entry), self.grid.origin(first.saturating_add(rank)))?;
            self.chunks.extend(Some(chunk).filter(|chunk| chunk.address != UNDEF_ADDR));
        }
        Ok(())
    }

    /// Adds `count` entries that follow a prefix in a block.
    fn add_block(&mut self, first: u64, count: u64, address: u64, prefix: u64, signature: &[u8]) -> FormatResult<()> {
        let block =
            self.source.checked(address, count.saturating_mul(self.entry_size).saturating_add(prefix), signature)?;
        self.add(first, &block[prefix as usize..])
    }

    /// Adds `count` entries that are in pages of `per_page`, of which only some were written.
    fn add_pages(
        &mut self,
        first: u64,
        count: u64,
        address: u64,
        per_page: u64,
        is_written: impl Fn(u64) -> bool,
    ) -> FormatResult<()> {
        let stride = per_page.saturating_mul(self.entry_size).saturating_add(4);
        (0..count.div_ceil(per_page)).filter(|&page| is_written(page)).try_for_each(|page| {
            let (done, address) = (page * per_page, address.saturating_add(page.saturating_mul(stride)));
            self.add_block(first.saturating_add(done), per_page.min(count - done), address, 0, b"")
        })
    }

    fn read_fixed(&mut self, address: u64) -> FormatResult<()> {
        let header = FixedArrayHeader::decode(&self.source.read_block(address, 64)?, &self.source.widths)?;
        self.set_entry_size(header.element_size)?;
        let (count, address, prefix) = (header.num_elmts, header.data_blk_addr, self.prefix());
        let per_page = 1 << header.max_dblk_page_nelmts_bits.min(63);
        if address == UNDEF_ADDR {
            Ok(())
        } else if count <= per_page {
            self.add_block(0, count, address, prefix, b"FADB")
        } else {
            let block = self.source.checked(address, prefix + count.div_ceil(per_page).div_ceil(8), b"FADB")?;
            self.add_pages(0, count, address + block.len() as u64 + 4, per_page, |page| {
                is_set(&block[prefix as usize..], page)
            })
        }
    }

    /// The first entries are in the index block. It points to the next blocks of entries, and then to
    /// groups of such blocks, which double in size.
    fn read_extensible(&mut self, address: u64) -> FormatResult<()> {
        let header = ExtensibleArrayHeader::decode(&self.source.read_block(address, 128)?, &self.source.widths)?;
        self.set_entry_size(header.raw_elmt_size)?;
        if header.idx_blk_addr == UNDEF_ADDR {
            return Ok(());
        }
        let shape = EaGeometry::new(
            header.idx_blk_elmts,
            header.data_blk_min_elmts,
            header.sup_blk_min_data_ptrs,
            header.max_nelmts_bits,
            header.max_dblk_page_nelmts_bits,
        )?;
        let (width, own) = (u64::from(self.source.widths.sizeof_addr), shape.idx_blk_elmts * self.entry_size);
        let size = self.prefix() + own + (shape.ndblk_addrs + shape.nsblk_addrs) as u64 * width;
        let index = self.source.checked(header.idx_blk_addr, size, b"EAIB")?;
        let mut pointers = self.source.cursor(&index[self.prefix() as usize..]);
        self.add(0, pointers.take(own as usize)?)?;
        let prefix = self.prefix() + u64::from(header.max_nelmts_bits.div_ceil(8));
        for (level, group) in shape.sblk.iter().enumerate() {
            let (list, written, addresses);
            let pages = if shape.is_sblk_paged(level) { shape.npages(level) } else { 0 };
            if level < shape.iblock_nsblks {
                (written, addresses) = (None, pointers.take((group.ndblks * width) as usize)?);
            } else {
                let (address, flags) = (pointers.address()?, group.ndblks.saturating_mul(pages.div_ceil(8)));
                if address == UNDEF_ADDR {
                    continue;
                }
                list = self.source.checked(address, flags.saturating_add(prefix + group.ndblks * width), b"EASB")?;
                let (flags, rest) = list[prefix as usize..].split_at(flags as usize);
                (written, addresses) = (Some(flags), rest);
            }
            let mut addresses = self.source.cursor(addresses);
            for block in 0..group.ndblks {
                let count = group.dblk_nelmts;
                let first =
                    group.start_idx.saturating_add(shape.idx_blk_elmts).saturating_add(block.saturating_mul(count));
                match (addresses.address()?, written.filter(|_| pages > 0)) {
                    (UNDEF_ADDR, _) => {}
                    (address, None) => self.add_block(first, count, address, prefix, b"EADB")?,
                    (address, Some(written)) => self.add_pages(
                        first,
                        count,
                        address.saturating_add(prefix + 4),
                        shape.dblk_page_nelmts,
                        |page| is_set(written, block * pages + page),
                    )?,
                }
            }
        }
        Ok(())
    }
}
