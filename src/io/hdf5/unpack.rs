//! Copies a compressed dataset into a file in memory, with its chunks decompressed.
//!
//! libhdf5 takes no outside decoder for deflate or szip. From the copy it can do all the rest: the
//! other filters, the conversion of types, the fill value, and the place of each chunk.

use hdf5::dataset::DatasetCreate;
use hdf5::{Dataset, Dataspace, Datatype};
use hdf5_sys::h5d::{H5Dcreate2, H5Dread_chunk, H5Dwrite_chunk};
use hdf5_sys::h5p::{H5P_DEFAULT, H5Pget_chunk_opts, H5Pget_fill_value, H5Pset_fill_value};
use hdf5_sys::h5t::H5Tcopy;

use super::create::text_type;
use super::datatype::{self, TypeClass};
use super::filters::Pipeline;
use super::library::{H5Dget_chunk_storage_size, call, object};

/// `H5D_CHUNK_DONT_FILTER_PARTIAL_CHUNKS`: a chunk that crosses an edge went through no filter.
const PLAIN_EDGES: u32 = 2;
const ALL_SKIPPED: u32 = u32::MAX;
/// The name of the file in memory. libhdf5 first tries to open it, and no disk holds this one.
const NO_FILE: &str = "/dev/null/copy";

/// A dataset that is stored in chunks.
pub struct Chunked<'a> {
    pub dataset: &'a Dataset,
    pub settings: &'a DatasetCreate,
    pub pipeline: &'a Pipeline,
    pub shape: &'a [usize],
    /// The shape of a chunk, with no length of 0.
    pub chunk: &'a [usize],
}

impl Chunked<'_> {
    /// The first position of each chunk, whether it is stored or not.
    fn corners(&self) -> impl Iterator<Item = Vec<u64>> {
        std::iter::successors(Some(vec![0; self.shape.len()]), |corner: &Vec<u64>| {
            let mut next = corner.clone();
            for axis in (0..next.len()).rev() {
                next[axis] += self.chunk[axis] as u64;
                if next[axis] < self.shape[axis] as u64 {
                    return Some(next);
                }
                next[axis] = 0;
            }
            None
        })
    }

    fn crosses_an_edge(&self, corner: &[u64]) -> bool {
        (0..corner.len()).any(|axis| corner[axis] as usize + self.chunk[axis] > self.shape[axis])
    }

    /// The bytes of a chunk as they are stored, and a bit for each filter that it was spared. None
    /// if it was never written.
    fn stored_chunk(&self, corner: &[u64]) -> hdf5::Result<Option<(Vec<u8>, u32)>> {
        let id = self.dataset.id();
        let mut size = 0;
        let status = call(|| unsafe { H5Dget_chunk_storage_size(id, corner.as_ptr(), &mut size) });
        if status.is_err() || size == 0 {
            return Ok(None);
        }

        let mut bytes = vec![0_u8; size as usize];
        let mut skipped = 0;
        call(|| unsafe {
            H5Dread_chunk(
                id,
                H5P_DEFAULT,
                corner.as_ptr(),
                &mut skipped,
                bytes.as_mut_ptr().cast(),
            )
        })?;
        Ok(Some((bytes, skipped)))
    }

    /// An empty dataset of `datatype` that is like this one, but for its compression.
    fn empty_copy(&self, datatype: &Datatype) -> hdf5::Result<Dataset> {
        let settings = DatasetCreate::build().chunk(self.chunk).finish()?;
        self.pipeline.copy_library_filters(&settings)?;

        // The library fails to give a fill value that is undefined, and takes null to mean one.
        let mut fill = vec![0_u8; datatype.size()];
        let status = call(|| unsafe {
            H5Pget_fill_value(self.settings.id(), datatype.id(), fill.as_mut_ptr().cast())
        });
        let fill_pointer = status.map_or(std::ptr::null(), |_| fill.as_ptr());
        call(|| unsafe { H5Pset_fill_value(settings.id(), datatype.id(), fill_pointer.cast()) })?;

        // The file lasts as long as its dataset. With no bound on the axes, a chunk may have any size.
        let file = hdf5::File::with_options()
            .with_fapl(|access| access.core_filebacked(false))
            .create(NO_FILE)?;
        let extents: Vec<_> = self
            .shape
            .iter()
            .map(|&length| hdf5::Extent::resizable(length))
            .collect();
        let space = Dataspace::try_new(extents)?;
        object(|| unsafe {
            H5Dcreate2(
                file.id(),
                c"copy".as_ptr(),
                datatype.id(),
                space.id(),
                H5P_DEFAULT,
                settings.id(),
                H5P_DEFAULT,
            )
        })
    }

    /// The copy and its type. `chunk_size` is the size of a chunk in bytes, with no filter.
    pub fn decompressed_copy(&self, chunk_size: usize) -> hdf5::Result<(Dataset, Datatype)> {
        // An array may be of a version that this library reads and cannot write. Its bytes are a name.
        let original = self.dataset.dtype()?;
        let datatype = match datatype::class(&original)? {
            TypeClass::Array => text_type(original.size())?,
            _ => object(|| unsafe { H5Tcopy(original.id()) })?,
        };
        let copy = self.empty_copy(&datatype)?;

        let mut options = 0;
        call(|| unsafe { H5Pget_chunk_opts(self.settings.id(), &mut options) })?;
        let mut copied = 0;
        for corner in self.corners() {
            let Some((stored, mut skipped)) = self.stored_chunk(&corner)? else {
                continue;
            };
            if options & PLAIN_EDGES != 0 && self.crosses_an_edge(&corner) {
                skipped = ALL_SKIPPED;
            }
            let bytes = self.pipeline.decompress(stored, skipped, chunk_size)?;
            call(|| unsafe {
                H5Dwrite_chunk(
                    copy.id(),
                    H5P_DEFAULT,
                    skipped,
                    corner.as_ptr(),
                    bytes.len(),
                    bytes.as_ptr().cast(),
                )
            })?;
            copied += 1;
        }

        // The library gives the same error for a chunk that was never written and for a lost one.
        let mut listed = 0;
        self.dataset.chunks_visit(|_| {
            listed += 1;
            0
        })?;
        if copied != listed {
            return Err("a chunk cannot be found in its index".into());
        }
        Ok((copy, datatype))
    }
}
