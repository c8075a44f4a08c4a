//! The temporary file that holds decoded datasets as plain, little-endian values.

use std::fs::File;
use std::io;

/// The file is made before the child process that fills it, so that both have it open. Most MED
/// files need none, so a failure to make it is told only when it is needed.
pub struct Spill(io::Result<File>);

impl Spill {
    pub fn new() -> Self {
        Self(tempfile::tempfile())
    }

    pub fn file(&self) -> io::Result<&File> {
        self.0
            .as_ref()
            .map_err(|error| io::Error::new(error.kind(), error.to_string()))
    }

    /// The file, and the start of `size` new bytes at its end. One scan at a time may call this.
    pub fn reserve(&self, size: u64) -> io::Result<(&File, u64)> {
        let file = self.file()?;
        let start = file.metadata()?.len();
        file.set_len(start.saturating_add(size))?;
        Ok((file, start))
    }
}
