//! The filters that the chunks of a dataset went through.
//!
//! libhdf5 undoes shuffle, Fletcher-32, n-bit and scale-offset. It is built with no other C
//! library, so deflate and szip are given to it from here. They also check the size of what they
//! decode, which libhdf5 does not.

use std::cell::Cell;
use std::ffi::{CStr, c_uint, c_void};
use std::io::Read;
use std::ptr::null_mut;

use hdf5::dataset::DatasetCreate;
use hdf5_sys::h5::{H5allocate_memory, H5free_memory, herr_t};
use hdf5_sys::h5p::{H5Pget_filter2, H5Pget_nfilters};
use hdf5_sys::h5z::{
    H5Z_CLASS_T_VERS, H5Z_FILTER_DEFLATE, H5Z_FILTER_FLETCHER32, H5Z_FILTER_SCALEOFFSET,
    H5Z_FILTER_SHUFFLE, H5Z_FILTER_SZIP, H5Z_class2_t, H5Z_filter_t, H5Z_func_t,
};

use super::library::call;
use super::szip;

unsafe extern "C" {
    /// The public `H5Zregister` refuses the numbers of HDF5's own filters, even those that the
    /// build lacks. This is what it calls; the version of the library is pinned, and it is linked
    /// statically.
    fn H5Z_register(class: *const H5Z_class2_t) -> herr_t;
}

/// A filter may add this many bytes to twice the size of a chunk.
const LARGEST_OVERHEAD: usize = 1024;

/// How many bytes a decoder may give.
#[derive(Clone, Copy, Default)]
struct Bounds {
    least: usize,
    most: usize,
}

// libhdf5 tells a filter nothing of the dataset.
thread_local!(static BOUNDS: Cell<Bounds> = Cell::default());

/// The filters of a dataset, in the order in which they were applied.
pub struct Pipeline(Vec<H5Z_filter_t>);

fn can_shrink(filter: H5Z_filter_t) -> bool {
    !matches!(filter, H5Z_FILTER_SHUFFLE | H5Z_FILTER_FLETCHER32)
}

impl Pipeline {
    pub fn of(settings: &DatasetCreate) -> hdf5::Result<Self> {
        let id = settings.id();
        let count = call!(H5Pget_nfilters(id))? as c_uint;
        let filter = |rank| {
            call!(H5Pget_filter2(
                id,
                rank,
                null_mut(),
                null_mut(),
                null_mut(),
                0,
                null_mut(),
                null_mut()
            ))
        };
        (0..count)
            .map(filter)
            .collect::<hdf5::Result<_>>()
            .map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn unknown_filter(&self) -> Option<H5Z_filter_t> {
        self.0
            .iter()
            .copied()
            .find(|filter| !(H5Z_FILTER_DEFLATE..=H5Z_FILTER_SCALEOFFSET).contains(filter))
    }

    /// Whether a chunk can be smaller in the file. `skipped` has a bit for each filter that it was
    /// spared.
    pub fn shrinks(&self, skipped: u32) -> bool {
        self.0
            .iter()
            .zip(0..u32::BITS)
            .any(|(&filter, rank)| can_shrink(filter) && skipped >> rank & 1 == 0)
    }

    /// Calls `read`, which has libhdf5 decode chunks of `chunk_size` bytes.
    pub fn decoding<T>(&self, chunk_size: usize, read: impl FnOnce() -> T) -> T {
        let is_packed_twice = self.0.iter().filter(|&&filter| can_shrink(filter)).count() > 1;
        let least = if is_packed_twice { 1 } else { chunk_size };
        BOUNDS.set(Bounds {
            least,
            most: 2 * chunk_size + LARGEST_OVERHEAD,
        });
        read()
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

/// Replaces libhdf5's buffer by what it decodes to. Returns the new size, or 0 for a failure.
unsafe extern "C" fn undo<const FILTER: H5Z_filter_t>(
    _flags: c_uint,
    parameter_count: usize,
    parameters: *const c_uint,
    size: usize,
    capacity: *mut usize,
    buffer: *mut *mut c_void,
) -> usize {
    let bounds = BOUNDS.get();
    // SAFETY: libhdf5 gives a buffer of `size` bytes, and `parameter_count` parameters.
    let packed = unsafe { std::slice::from_raw_parts((*buffer).cast::<u8>(), size) };
    let decoded = match (FILTER, parameter_count) {
        (H5Z_FILTER_DEFLATE, _) => inflate(packed, bounds.most),
        (_, 4) => szip::decode(
            packed,
            unsafe { parameters.cast::<[u32; 4]>().read() },
            bounds.most,
        ),
        _ => None,
    };
    let Some(decoded) =
        decoded.filter(|decoded| (bounds.least..=bounds.most).contains(&decoded.len()))
    else {
        return 0;
    };
    // SAFETY: the new buffer has the size of `decoded`, and both it and the old one are the
    // library's.
    unsafe {
        let replacement = H5allocate_memory(decoded.len(), 0);
        if replacement.is_null() {
            return 0;
        }
        replacement
            .cast::<u8>()
            .copy_from_nonoverlapping(decoded.as_ptr(), decoded.len());
        H5free_memory(buffer.replace(replacement));
        *capacity = decoded.len();
    }
    decoded.len()
}

/// The library's lock must be held. After a failure, a file that needs the filter gives an error.
pub fn register() {
    let decoders: [(H5Z_filter_t, &'static CStr, H5Z_func_t); 2] = [
        (
            H5Z_FILTER_DEFLATE,
            c"deflate",
            Some(undo::<H5Z_FILTER_DEFLATE>),
        ),
        (H5Z_FILTER_SZIP, c"szip", Some(undo::<H5Z_FILTER_SZIP>)),
    ];
    for (id, name, filter) in decoders {
        let class = H5Z_class2_t {
            version: H5Z_CLASS_T_VERS as _,
            id,
            encoder_present: 0,
            decoder_present: 1,
            name: name.as_ptr(),
            can_apply: None,
            set_local: None,
            filter,
        };
        // SAFETY: the library copies the class, whose name is static.
        unsafe { H5Z_register(&class) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chunk_that_was_spared_deflate_keeps_its_size() {
        let pipeline = Pipeline(vec![H5Z_FILTER_SHUFFLE, H5Z_FILTER_DEFLATE]);
        assert!(pipeline.shrinks(0b01));
        assert!(!pipeline.shrinks(0b10));
    }
}
