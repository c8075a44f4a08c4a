//! The temporary file that holds decoded datasets as plain, little-endian values.

use std::fs::File;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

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

    /// The file, and the start of `size` bytes in it that nothing else uses.
    pub fn reserve(&self, size: u64) -> std::io::Result<(&File, u64)> {
        let file = match self.file.get() {
            Some(file) => file,
            None => tempfile::tempfile().map(|file| self.file.get_or_init(|| file))?,
        };
        Ok((file, self.end.fetch_add(size, Ordering::Relaxed)))
    }
}
