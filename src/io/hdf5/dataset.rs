//! Says where the values of a dataset are. Those that are not plain bytes in the file, such as
//! compressed or big-endian ones, are first decoded into a temporary file.

use rust_hdf5::format::messages::data_layout::DataLayoutMessage;
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::messages::fill_value::FillValueMessage;
use rust_hdf5::format::messages::filter::{
    FILTER_FLETCHER32, FilterPipeline, apply_filters, reverse_filters_masked_bounded,
};
use rust_hdf5::format::messages::*;
use rust_hdf5::format::{FormatError, FormatResult, UNDEF_ADDR};

use super::chunks::{Chunk, Grid};
use super::datatype::{Class, Datatype};
use super::object::{Object, Shared};
use super::source::{Source, invalid};
use super::spill::Spill;
use super::{Dataset, Scalar};

/// Deflate packs no better than this, so a dataset that claims more is taken to be corrupt.
const BEST_COMPRESSION: u64 = 1100;

/// Why a dataset is not read.
pub enum Fault {
    Damaged(FormatError),
    /// A sentence about the dataset, without its subject.
    Refused(String),
}

impl From<FormatError> for Fault {
    fn from(error: FormatError) -> Self {
        Self::Damaged(error)
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Refused(format!("cannot be decoded into the temporary folder: {error}"))
    }
}

/// Versions 1 and 2 are those of HDF5 before 1.6.3, which the oldest MED files have.
fn layout(source: &Source, message: &[u8], size: u64) -> FormatResult<DataLayoutMessage> {
    let [1 | 2, rank, class, _, _, _, _, _, ref rest @ ..] = *message else {
        return Ok(DataLayoutMessage::decode(message, &source.widths)?.0);
    };
    let mut cursor = source.cursor(rest);
    let address = if class == 0 { UNDEF_ADDR } else { cursor.address()? };
    let dimensions = (0..rank).map(|_| cursor.number(4)).collect::<FormatResult<_>>()?;
    match class {
        0 => cursor.number(4).and_then(|size| Ok(DataLayoutMessage::compact(cursor.take(size as usize)?.to_vec()))),
        1 => Ok(DataLayoutMessage::contiguous(address, size)),
        2 => Ok(DataLayoutMessage::chunked_v3_btree_v1(dimensions, address)),
        _ => Err(invalid("its layout is of no known kind")),
    }
}

/// Undoes the filters of a chunk of `size` bytes, but for those that have a bit in `skipped`.
fn unfiltered(mut bytes: Vec<u8>, pipeline: &FilterPipeline, skipped: u32, size: usize) -> FormatResult<Vec<u8>> {
    for (filter, _) in pipeline.filters.iter().zip(0..u32::BITS).rev().filter(|(_, rank)| skipped >> rank & 1 == 0) {
        let alone = FilterPipeline { filters: vec![filter.clone()] };
        let decoded = reverse_filters_masked_bounded(&alone, &bytes, 0, 2 * size + 1024)?;
        // The crate drops this checksum unread.
        if filter.id == FILTER_FLETCHER32 && apply_filters(&alone, &decoded)? != bytes {
            return Err(invalid("its values do not match their checksum"));
        }
        bytes = decoded;
    }
    if bytes.len() == size { Ok(bytes) } else { Err(invalid("a chunk does not have its declared size")) }
}

/// What the header of a dataset says of its values.
struct Description {
    datatype: Datatype,
    space: DataspaceMessage,
    count: u64,
    layout: DataLayoutMessage,
}

impl Description {
    fn size(&self) -> u64 {
        self.count.saturating_mul(self.datatype.size as u64)
    }

    /// Names are counted byte by byte.
    fn length(&self) -> u64 {
        if self.datatype.plain == Some(Scalar::Byte) { self.size() } else { self.count }
    }

    fn check_room(&self, stored: u64, compression: u64) -> Result<(), Fault> {
        match self.size() <= stored.saturating_mul(compression) {
            true => Ok(()),
            false => Err(Fault::Refused(format!(
                "declares {} values, but the file stores only {stored} bytes for it",
                self.length()
            ))),
        }
    }

    /// The chunks that hold some of its values, each once.
    fn chunks(&self, source: &mut Source, grid: &Grid) -> FormatResult<Vec<Chunk>> {
        let mut chunks = grid.chunks(source, &self.layout)?;
        chunks.retain(|chunk| chunk.origin.iter().zip(&self.space.dims).all(|(origin, length)| origin < length));
        chunks.sort_by(|a, b| a.origin.cmp(&b.origin));
        let is_astray =
            |chunk: &Chunk| chunk.origin.iter().zip(&grid.shape).any(|(origin, length)| origin % length != 0);
        match chunks.iter().any(is_astray) || chunks.windows(2).any(|pair| pair[0].origin == pair[1].origin) {
            true => Err(invalid("its chunks overlap")),
            false => Ok(chunks),
        }
    }

    fn decode_chunks(
        &self,
        source: &mut Source,
        shared: &mut Shared,
        spill: &Spill,
        object: &Object,
        grid: &Grid,
    ) -> Result<u64, Fault> {
        let filters =
            shared.message(source, object, MSG_FILTER_PIPELINE)?.map(|message| FilterPipeline::decode(&message));
        let filters = filters.transpose()?.map_or_else(FilterPipeline::none, |decoded| decoded.0);
        let (chunks, whole) = (self.chunks(source, grid)?, &self.space.dims);
        let stored =
            chunks.iter().fold(0, |sum: u64, chunk| sum.saturating_add(chunk.size)).min(source.superblock.size);
        self.check_room(stored, if filters.filters.is_empty() { 1 } else { BEST_COMPRESSION })?;
        let region = spill.reserve(self.datatype, self.count)?;
        if (chunks.len() as u64) < whole.iter().zip(&grid.shape).map(|(whole, &part)| whole.div_ceil(part)).product() {
            let filling =
                shared.message(source, object, MSG_FILL_VALUE)?.map(|message| FillValueMessage::decode(&message));
            let filling = filling
                .transpose()?
                .and_then(|decoded| decoded.0.fill_value)
                .filter(|value| value.len() == self.datatype.size);
            let filling = filling.unwrap_or_else(|| vec![0; self.datatype.size]);
            region.write_all(self.count, |_, count| Ok::<_, Fault>(filling.repeat(count as usize)))?;
        }
        let keeps_edges_plain = matches!(self.layout, DataLayoutMessage::ChunkedV4 { flags, .. } if flags & 1 != 0);
        for chunk in chunks {
            let is_edge =
                chunk.origin.iter().zip(&grid.shape).zip(whole).any(|((origin, part), whole)| whole - origin < *part);
            let skipped = if keeps_edges_plain && is_edge { u32::MAX } else { chunk.skipped };
            let values = unfiltered(source.exactly(chunk.address, chunk.size)?, &filters, skipped, grid.size as usize)?;
            region.write_chunk(&values, 0, &chunk.origin, &grid.shape, whole)?;
        }
        Ok(region.start)
    }

    /// Where the values start, and whether that is in the temporary file.
    fn place(
        &self,
        source: &mut Source,
        shared: &mut Shared,
        spill: &Spill,
        object: &Object,
    ) -> Result<(u64, bool), Fault> {
        let outside = || Fault::Refused("has its values stored outside the file (external or virtual storage)".into());
        match &self.layout {
            DataLayoutMessage::Virtual { .. } => Err(outside()),
            _ if object.get(MSG_EXTERNAL_FILE_LIST).is_some() => Err(outside()),
            _ if self.count == 0 => Ok((0, false)),
            &DataLayoutMessage::Contiguous { address, size } => {
                self.check_room(if address == UNDEF_ADDR { 0 } else { size.min(source.superblock.size) }, 1)?;
                if !source.holds(address, self.size()) {
                    return Err(Fault::Refused("has values that lie beyond the end of the file".into()));
                }
                if self.datatype.plain.is_some() {
                    return Ok((source.superblock.base + address, false));
                }
                let (region, width) = (spill.reserve(self.datatype, self.count)?, self.datatype.size as u64);
                region.write_all(self.count, |first, count| {
                    source.exactly(address + first * width, count * width).map_err(Fault::from)
                })?;
                Ok((region.start, true))
            }
            DataLayoutMessage::Compact { data } => {
                self.check_room(data.len() as u64, 1)?;
                let region = spill.reserve(self.datatype, self.count)?;
                region.write(0, &data[..self.size() as usize])?;
                Ok((region.start, true))
            }
            DataLayoutMessage::ChunkedV3 { chunk_dims, .. } | DataLayoutMessage::ChunkedV4 { chunk_dims, .. } => {
                let grid = Grid::new(chunk_dims, &self.space, self.datatype.size)?;
                Ok((self.decode_chunks(source, shared, spill, object, &grid)?, true))
            }
        }
    }
}

/// None if the object is no dataset, or holds neither numbers nor names.
pub fn read(
    source: &mut Source,
    shared: &mut Shared,
    spill: &Spill,
    object: &Object,
) -> Result<Option<Dataset>, Fault> {
    let Some(datatype) = shared.message(source, object, MSG_DATATYPE)? else {
        return Err(invalid("it is neither a group nor a dataset").into());
    };
    let (space, stored) = match (shared.message(source, object, MSG_DATASPACE)?, object.get(MSG_DATA_LAYOUT)) {
        (Some(space), Some(stored)) => (DataspaceMessage::decode(&space, &source.widths)?.0, stored),
        // A named type.
        (None, None) => return Ok(None),
        _ => return Err(invalid("its shape or its layout is missing").into()),
    };
    let (datatype, count) = (Datatype::parse(&datatype)?, space.element_count().unwrap_or(u64::MAX));
    if matches!(datatype.class, Class::VariableText | Class::Other) {
        return Ok(None);
    }
    let layout = layout(source, stored, count.saturating_mul(datatype.size as u64))?;
    let description = Description { datatype, space, count, layout };
    let (offset, is_spilled) = description.place(source, shared, spill, object)?;
    Ok(Some(Dataset {
        scalar: datatype.plain.unwrap_or(Scalar::F64),
        length: description.length() as usize,
        offset,
        is_spilled,
    }))
}
