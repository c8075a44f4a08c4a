//! Says where the values of a dataset are. Those that are not plain bytes in the file, such as
//! compressed or big-endian ones, are first decoded into a temporary file.

use hdf5::dataset::DatasetCreate;
use hdf5::{Dataspace, Datatype, Hyperslab, SliceOrIndex, globals};
use hdf5_sys::h5d::{H5D_layout_t, H5Dread};
use hdf5_sys::h5p::{H5P_DEFAULT, H5Pget_external_count};
use hdf5_sys::h5s::{H5S_ALL, H5Sget_simple_extent_npoints};

use super::datatype::{self, TypeClass};
use super::filters::Pipeline;
use super::library::{H5Pget_layout, call};
use super::scan::Structure;
use super::unpack::Chunked;
use super::{Dataset, Scalar, limits};
use crate::platform::FileExt;

/// Deflate packs no better than this, so a dataset that claims more is taken to be corrupt.
const BEST_COMPRESSION: u64 = 1100;
/// In bytes. The format allows four times this, which is more than is safe to decode at once.
const LARGEST_CHUNK: u64 = 1 << 30;
/// Values are decoded about this many bytes at a time.
const PIECE: u64 = 1 << 20;
/// libhdf5 takes a few kilobytes for each chunk that one read touches.
const MOST_CHUNKS_IN_PIECE: u64 = 256;

/// Why a dataset is not read.
pub enum Fault {
    Damaged(hdf5::Error),
    /// A sentence about the dataset, without its subject.
    Refused(String),
    UnknownFilter(i32),
}

impl From<hdf5::Error> for Fault {
    fn from(error: hdf5::Error) -> Self {
        Self::Damaged(error)
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Refused(format!(
            "cannot be decoded into the temporary folder: {error}"
        ))
    }
}

fn damaged(cause: impl Into<String>) -> Fault {
    Fault::Damaged(cause.into().into())
}

fn product(lengths: &[usize]) -> u64 {
    lengths.iter().fold(1, |product: u64, &length| {
        product.saturating_mul(length as u64)
    })
}

/// What the header of a dataset says of its values.
struct Values<'a> {
    file: &'a Structure<'a>,
    dataset: &'a hdf5::Dataset,
    datatype: Datatype,
    /// What their bytes are, if they need no conversion.
    plain: Option<Scalar>,
    space: Dataspace,
    shape: Vec<usize>,
    count: u64,
}

impl Values<'_> {
    /// The bytes that the values take in the file, before any filter.
    fn size(&self) -> u64 {
        self.count.saturating_mul(self.datatype.size() as u64)
    }

    /// Names are counted byte by byte.
    fn length(&self) -> u64 {
        if self.plain == Some(Scalar::Byte) {
            self.size()
        } else {
            self.count
        }
    }

    /// The bytes of one value, once it is decoded.
    fn width(&self) -> u64 {
        if self.plain.is_some() {
            self.datatype.size() as u64
        } else {
            Scalar::F64.size() as u64
        }
    }

    fn found_at(&self, offset: u64, is_spilled: bool) -> Dataset {
        Dataset {
            scalar: self.plain.unwrap_or(Scalar::F64),
            length: self.length() as usize,
            offset,
            is_spilled,
        }
    }

    fn check_room(&self, stored: u64, compression: u64) -> Result<(), Fault> {
        let stored = stored.min(self.file.size);
        if self.size() > stored.saturating_mul(compression) {
            let declared = self.length();
            return Err(Fault::Refused(format!(
                "declares {declared} values, but the file stores only {stored} bytes for it"
            )));
        }
        Ok(())
    }

    /// The values in `rows` of the first axis, as the bytes of [`Self::plain`] or else of 64-bit
    /// reals.
    fn read_rows(&self, rows: std::ops::Range<usize>) -> Result<Vec<u8>, Fault> {
        let mut shape = self.shape.clone();
        let mut slices = vec![SliceOrIndex::from(..); shape.len()];
        if !shape.is_empty() {
            shape[0] = rows.len();
            slices[0] = rows.into();
        }
        let in_memory = Dataspace::try_new(&shape[..])?;
        let selection = if shape.is_empty() {
            None
        } else {
            Some(self.space.select(Hyperslab::from(slices))?)
        };
        let in_file = selection
            .as_ref()
            .map_or(H5S_ALL, |selection| selection.id());

        let size = product(&shape).saturating_mul(self.width()) as usize;
        if size > u32::MAX as usize {
            return Err(Fault::Refused(format!(
                "has rows of {size} bytes, too long"
            )));
        }
        let mut bytes = vec![0_u8; size];
        let wanted = if self.plain.is_some() {
            self.datatype.id()
        } else {
            *globals::H5T_IEEE_F64LE
        };
        call(|| unsafe {
            H5Dread(
                self.dataset.id(),
                wanted,
                in_memory.id(),
                in_file,
                H5P_DEFAULT,
                bytes.as_mut_ptr().cast(),
            )
        })?;
        Ok(bytes)
    }

    /// Copies the values into the temporary file, in pieces that hold whole chunks.
    fn decode(&self, chunk: Option<&[usize]>) -> Result<Dataset, Fault> {
        let rows = self.shape.first().copied().unwrap_or(1);
        let row_size = (self.count / rows as u64).saturating_mul(self.width());
        let mut step = PIECE.div_ceil(row_size);
        if let Some(&[chunk_rows, ..]) = chunk {
            let chunk_rows = chunk_rows as u64;
            step = step.div_ceil(chunk_rows).min(MOST_CHUNKS_IN_PIECE) * chunk_rows;
        }

        let decoded_size = self.count.saturating_mul(self.width());
        let chunk_size = chunk.map_or(0, product).saturating_mul(self.width());
        limits::allow_work_on(decoded_size.max(chunk_size));

        let (spill, start) = self.file.spill.reserve(decoded_size)?;
        for first in (0..rows).step_by(step as usize) {
            let bytes = self.read_rows(first..rows.min(first + step as usize))?;
            spill.write_all_at(&bytes, start + first as u64 * row_size)?;
        }
        Ok(self.found_at(start, true))
    }

    /// The bytes that the chunks take in the file. libhdf5 would read past the end of one that is
    /// too short.
    fn check_chunks(&self, pipeline: &Pipeline, chunk_size: u64) -> Result<u64, Fault> {
        let mut stored = 0_u64;
        let mut fault = None;
        self.dataset.chunks_visit(|chunk| {
            stored = stored.saturating_add(chunk.size);
            if chunk.size == 0 || chunk.size < chunk_size && !pipeline.shrinks(chunk.filter_mask) {
                fault = Some("a chunk does not have its declared size");
            } else if stored > self.file.size {
                fault = Some("its chunks overlap, or lie beyond the end of the file");
            }
            fault.is_some().into()
        })?;
        match fault {
            Some(cause) => Err(damaged(cause)),
            None => Ok(stored),
        }
    }

    fn decode_chunks(&self, settings: &DatasetCreate) -> Result<Dataset, Fault> {
        let chunk = settings.get_chunk()?.unwrap_or_default();
        if chunk.is_empty() || chunk.len() != self.shape.len() {
            return Err(damaged("its chunks do not have its shape"));
        }
        let chunk_size = product(&chunk).saturating_mul(self.datatype.size() as u64);
        if !(1..=LARGEST_CHUNK).contains(&chunk_size) {
            return Err(damaged(format!(
                "its chunks have {chunk_size} bytes, and at most {LARGEST_CHUNK} are read"
            )));
        }

        limits::allow_work_on(self.size().min(self.file.size));
        let pipeline = Pipeline::of(settings)?;
        let stored = self.check_chunks(&pipeline, chunk_size)?;
        let compression = if pipeline.is_empty() {
            1
        } else {
            BEST_COMPRESSION
        };
        self.check_room(stored, compression)?;

        let decoded = if pipeline.is_compressed() {
            limits::allow_work_on(self.size().max(chunk_size));
            let chunked = Chunked {
                dataset: self.dataset,
                settings,
                pipeline: &pipeline,
                shape: &self.shape,
                chunk: &chunk,
            };
            let copy = chunked.decompressed_copy(chunk_size as usize);
            copy.map_err(Fault::from).and_then(|(dataset, datatype)| {
                let values = Values {
                    dataset: &dataset,
                    datatype,
                    space: self.space.clone(),
                    shape: self.shape.clone(),
                    ..*self
                };
                values.decode(Some(&chunk))
            })
        } else {
            self.decode(Some(&chunk))
        };
        decoded.map_err(|fault| {
            pipeline
                .unknown_filter()
                .map_or(fault, Fault::UnknownFilter)
        })
    }

    fn contiguous(&self, offset: u64) -> Result<Dataset, Fault> {
        self.check_room(self.dataset.storage_size(), 1)?;
        if offset.saturating_add(self.size()) > self.file.size {
            return Err(Fault::Refused(
                "has values that lie beyond the end of the file".into(),
            ));
        }
        if self.plain.is_some() {
            Ok(self.found_at(offset, false))
        } else {
            self.decode(None)
        }
    }
}

fn has_layout(settings: &DatasetCreate, layout: H5D_layout_t) -> hdf5::Result<bool> {
    Ok(call(|| unsafe { H5Pget_layout(settings.id()) })? == layout as i32)
}

/// How a dataset is stored, which must be within its file.
fn settings(dataset: &hdf5::Dataset) -> Result<DatasetCreate, Fault> {
    let settings = dataset.create_plist()?;
    if has_layout(&settings, H5D_layout_t::H5D_VIRTUAL)?
        || call(|| unsafe { H5Pget_external_count(settings.id()) })? > 0
    {
        return Err(Fault::Refused(
            "has its values stored outside the file (external or virtual storage)".into(),
        ));
    }
    Ok(settings)
}

/// None if the dataset holds neither numbers nor names.
pub fn locate(file: &Structure, dataset: &hdf5::Dataset) -> Result<Option<Dataset>, Fault> {
    let datatype = dataset.dtype()?;
    let class = datatype::class(&datatype)?;
    if matches!(class, TypeClass::VariableText | TypeClass::Other) {
        return Ok(None);
    }
    let plain = datatype::plain(&datatype, class)?;

    // The settings are slow to get, and plain values at an offset need none. They come before the
    // shape, for which a virtual dataset would open other files.
    let offset = dataset.offset();
    let settings = if offset.is_some() && plain.is_some() {
        None
    } else {
        Some(settings(dataset)?)
    };

    let space = dataset.space()?;
    let shape = space.shape();
    let is_empty = call(|| unsafe { H5Sget_simple_extent_npoints(space.id()) })? == 0;
    let count = if is_empty { 0 } else { product(&shape) };
    let values = Values {
        file,
        dataset,
        datatype,
        plain,
        space,
        shape,
        count,
    };
    let found = match (offset, settings) {
        _ if count == 0 => values.found_at(0, false),
        (Some(offset), _) => values.contiguous(offset)?,
        (None, Some(settings)) if has_layout(&settings, H5D_layout_t::H5D_CHUNKED)? => {
            values.decode_chunks(&settings)?
        }
        (None, _) => {
            values.check_room(dataset.storage_size(), 1)?;
            values.decode(None)?
        }
    };
    Ok(Some(found))
}
