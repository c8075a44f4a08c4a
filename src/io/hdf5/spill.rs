//! The temporary file that holds decoded datasets as plain, little-endian values.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::datatype::Datatype;

/// Values are converted about this many bytes at a time.
const PIECE: u64 = 1 << 20;

/// The file is made when it is first needed.
#[derive(Default)]
pub struct Spill {
    file: OnceLock<File>,
    end: AtomicU64,
}

impl Spill {
    pub fn file(&self) -> Option<&File> {
        self.file.get()
    }

    pub fn reserve(&self, datatype: Datatype, count: u64) -> std::io::Result<Region<'_>> {
        let file = match self.file.get() {
            Some(file) => file,
            None => tempfile::tempfile().map(|file| self.file.get_or_init(|| file))?,
        };
        let width = if datatype.plain.is_some() { datatype.size as u64 } else { 8 };
        Ok(Region { file, start: self.end.fetch_add(count * width, Ordering::Relaxed), width, datatype })
    }
}

/// The place of one dataset in the temporary file.
pub struct Region<'a> {
    file: &'a File,
    pub start: u64,
    /// Of a value, once it is converted.
    width: u64,
    datatype: Datatype,
}

impl Region<'_> {
    pub fn write(&self, first: u64, values: &[u8]) -> std::io::Result<()> {
        self.file.write_all_at(&self.datatype.convert(values), self.start + first * self.width)
    }

    /// Writes `count` values, which `get` gives a piece at a time from its first value and its count.
    pub fn write_all<E: From<std::io::Error>>(
        &self,
        count: u64,
        mut get: impl FnMut(u64, u64) -> Result<Vec<u8>, E>,
    ) -> Result<(), E> {
        let step = PIECE.div_ceil(self.datatype.size as u64);
        (0..count)
            .step_by(step as usize)
            .try_for_each(|first| Ok(self.write(first, &get(first, step.min(count - first))?)?))
    }

    /// Writes the part of a decoded chunk that lies within a dataset of the shape `whole`. The axes
    /// before those that the slices give have led to the value `first`.
    pub fn write_chunk(
        &self,
        values: &[u8],
        first: u64,
        origin: &[u64],
        shape: &[u64],
        whole: &[u64],
    ) -> std::io::Result<()> {
        let (first, count) = (first * whole[0] + origin[0], shape[0].min(whole[0] - origin[0]));
        if shape.len() == 1 {
            return self.write(first, &values[..count as usize * self.datatype.size]);
        }
        let mut rows = (first..first + count).zip(values.chunks_exact(values.len() / shape[0] as usize));
        rows.try_for_each(|(first, row)| self.write_chunk(row, first, &origin[1..], &shape[1..], &whole[1..]))
    }
}
