//! The filters that the chunks of a dataset went through.
//!
//! libhdf5 undoes shuffle, Fletcher-32, n-bit and scale-offset. It is built with no other C
//! library, so deflate and szip are undone here, with any filter that was applied after them.

use std::ffi::c_uint;
use std::io::Read;
use std::ptr::null_mut;

use hdf5::dataset::DatasetCreate;
use hdf5_sys::h5p::{H5Pget_filter2, H5Pget_nfilters, H5Pset_filter};
use hdf5_sys::h5z::{
    H5Z_FILTER_DEFLATE, H5Z_FILTER_FLETCHER32, H5Z_FILTER_SCALEOFFSET, H5Z_FILTER_SHUFFLE,
    H5Z_FILTER_SZIP, H5Z_filter_t,
};

use super::library::call;
use super::szip;

/// A filter may add this many bytes to twice the size of a chunk.
const LARGEST_OVERHEAD: usize = 1024;
/// libhdf5 gives no more of a filter's parameters than this.
const MOST_PARAMETERS: usize = 256;

struct Filter {
    id: H5Z_filter_t,
    flags: c_uint,
    parameters: Vec<u32>,
}

impl Filter {
    fn of(settings: &DatasetCreate, rank: c_uint) -> hdf5::Result<Self> {
        let mut flags = 0;
        let mut count = MOST_PARAMETERS;
        let mut parameters = vec![0; MOST_PARAMETERS];
        let id = call(|| unsafe {
            H5Pget_filter2(
                settings.id(),
                rank,
                &mut flags,
                &mut count,
                parameters.as_mut_ptr(),
                0,
                null_mut(),
                null_mut(),
            )
        })?;
        parameters.truncate(count);
        Ok(Self {
            id,
            flags,
            parameters,
        })
    }

    fn can_shrink(&self) -> bool {
        !matches!(self.id, H5Z_FILTER_SHUFFLE | H5Z_FILTER_FLETCHER32)
    }

    /// None if the bytes are damaged, or would grow beyond `most`.
    fn undo(&self, bytes: &[u8], most: usize) -> Option<Vec<u8>> {
        let undone = match self.id {
            H5Z_FILTER_DEFLATE => inflate(bytes, most)?,
            H5Z_FILTER_SZIP => szip::decode(bytes, self.parameters[..].try_into().ok()?, most)?,
            H5Z_FILTER_FLETCHER32 => without_checksum(bytes)?.to_vec(),
            H5Z_FILTER_SHUFFLE => unshuffle(bytes, *self.parameters.first()? as usize),
            _ => return None,
        };
        (undone.len() <= most).then_some(undone)
    }
}

/// The filters of a dataset, in the order in which they were applied.
pub struct Pipeline(Vec<Filter>);

impl Pipeline {
    pub fn of(settings: &DatasetCreate) -> hdf5::Result<Self> {
        let count = call(|| unsafe { H5Pget_nfilters(settings.id()) })? as c_uint;
        let filters = (0..count).map(|rank| Filter::of(settings, rank));
        filters.collect::<hdf5::Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn unknown_filter(&self) -> Option<H5Z_filter_t> {
        let mut ids = self.0.iter().map(|filter| filter.id);
        ids.find(|id| !(H5Z_FILTER_DEFLATE..=H5Z_FILTER_SCALEOFFSET).contains(id))
    }

    /// How many filters come before the first deflate or szip. Those are left to libhdf5.
    fn library_count(&self) -> usize {
        let is_ours = |filter: &Filter| matches!(filter.id, H5Z_FILTER_DEFLATE | H5Z_FILTER_SZIP);
        self.0.iter().position(is_ours).unwrap_or(self.0.len())
    }

    /// Whether there is a filter that libhdf5 cannot undo and we can.
    pub fn is_compressed(&self) -> bool {
        self.library_count() < self.0.len()
    }

    /// The filters that a chunk went through, with their ranks. `skipped` has a bit for each of the
    /// others.
    fn applied(&self, skipped: u32) -> impl DoubleEndedIterator<Item = (usize, &Filter)> {
        let ranked = self.0.iter().enumerate().take(u32::BITS as usize);
        ranked.filter(move |(rank, _)| skipped >> rank & 1 == 0)
    }

    /// Whether a chunk can be smaller in the file than in memory.
    pub fn shrinks(&self, skipped: u32) -> bool {
        self.applied(skipped).any(|(_, filter)| filter.can_shrink())
    }

    /// Gives `settings` the filters that are left to libhdf5.
    pub fn copy_library_filters(&self, settings: &DatasetCreate) -> hdf5::Result<()> {
        for Filter {
            id,
            flags,
            parameters,
        } in &self.0[..self.library_count()]
        {
            call(|| unsafe {
                H5Pset_filter(
                    settings.id(),
                    *id,
                    *flags,
                    parameters.len(),
                    parameters.as_ptr(),
                )
            })?;
        }
        Ok(())
    }

    /// Undoes all the filters of a chunk but those that are left to libhdf5. `chunk_size` is its
    /// size with no filter.
    pub fn decompress(
        &self,
        mut bytes: Vec<u8>,
        skipped: u32,
        chunk_size: usize,
    ) -> hdf5::Result<Vec<u8>> {
        let mut is_still_packed = false;
        for (rank, filter) in self.applied(skipped).rev() {
            if rank < self.library_count() {
                is_still_packed |= filter.can_shrink();
            } else {
                bytes = filter
                    .undo(&bytes, 2 * chunk_size + LARGEST_OVERHEAD)
                    .ok_or("a chunk cannot be decompressed, or fails its checksum")?;
            }
        }

        // libhdf5 would read past the end of a chunk that is too short.
        if bytes.len() < chunk_size && !is_still_packed {
            return Err("a chunk does not have its declared size".into());
        }
        Ok(bytes)
    }
}

fn inflate(packed: &[u8], most: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::bufread::ZlibDecoder::new(packed)
        .take(most as u64 + 1)
        .read_to_end(&mut bytes)
        .ok()?;
    Some(bytes)
}

/// Shuffle stores the first byte of every item of `width` bytes, then every second byte, and so on.
/// Bytes that make no whole item stay at the end.
fn unshuffle(bytes: &[u8], width: usize) -> Vec<u8> {
    let items = bytes.len().checked_div(width).unwrap_or(0);
    let mut plain = bytes.to_vec();
    for (index, byte) in plain[..items * width].iter_mut().enumerate() {
        *byte = bytes[index % width * items + index / width];
    }
    plain
}

/// Fletcher's two running sums of big-endian 16-bit words, each from 1 to 65535 unless all the
/// words are 0.
fn fletcher32(bytes: &[u8]) -> u32 {
    let fold = |sum: u32| (sum & 0xffff) + (sum >> 16);
    let (mut sum, mut sum_of_sums) = (0, 0);
    for pair in bytes.chunks(2) {
        let word = u16::from_be_bytes([pair[0], pair.get(1).copied().unwrap_or(0)]);
        sum = fold(sum + u32::from(word));
        sum_of_sums = fold(sum_of_sums + sum);
    }
    sum_of_sums << 16 | sum
}

/// None if the checksum at the end is not that of the rest.
fn without_checksum(bytes: &[u8]) -> Option<&[u8]> {
    let (data, &stored) = bytes.split_last_chunk::<4>()?;
    let [a, b, c, d] = fletcher32(data).to_le_bytes();
    // Before version 1.6.3, HDF5 swapped the bytes of each sum.
    (stored == [a, b, c, d] || stored == [b, a, d, c]).then_some(data)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chunk_that_was_spared_deflate_keeps_its_size() {
        let filter = |id| Filter {
            id,
            flags: 0,
            parameters: Vec::new(),
        };
        let pipeline = Pipeline([H5Z_FILTER_SHUFFLE, H5Z_FILTER_DEFLATE].map(filter).into());
        assert!(pipeline.shrinks(0b01));
        assert!(!pipeline.shrinks(0b10));
    }

    #[test]
    fn shuffled_bytes_return_to_their_items() {
        assert_eq!(unshuffle(b"aAbBcC.", 3), b"abcABC.");
    }

    #[test]
    fn the_checksum_is_that_of_fletcher() {
        // 0x0102 + 0x0300 = 0x0402, and 0x0102 + 0x0402 = 0x0504.
        assert_eq!(fletcher32(&[1, 2, 3]), 0x0504_0402);
    }
}
