//! Files on Windows.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::windows::fs::FileExt as _;
use std::path::Path;
use std::time::Duration;

use super::ChildFailure;

/// A file that another program holds is tried again this many times, after this long each.
const RETRIES: u32 = 20;
const PAUSE: Duration = Duration::from_millis(100);

/// Reads and writes at an offset, from any thread. Unlike those of Unix, they move the file's
/// cursor.
pub trait FileExt {
    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize>;
    fn read_exact_at(&self, out: &mut [u8], offset: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
}

impl FileExt for File {
    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        self.seek_read(out, offset)
    }

    fn read_exact_at(&self, out: &mut [u8], offset: u64) -> io::Result<()> {
        let mut done = 0;
        while done < out.len() {
            match self.seek_read(&mut out[done..], offset + done as u64)? {
                0 => return Err(ErrorKind::UnexpectedEof.into()),
                count => done += count,
            }
        }
        Ok(())
    }

    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let mut done = 0;
        while done < bytes.len() {
            match self.seek_write(&bytes[done..], offset + done as u64)? {
                0 => return Err(ErrorKind::WriteZero.into()),
                count => done += count,
            }
        }
        Ok(())
    }
}

/// False if either does not exist. Two hard links pass for two files, which is safe: replacing one
/// leaves the other.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize()
        .is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

pub fn temporary_files() -> tempfile::Builder<'static, 'static> {
    tempfile::Builder::new()
}

/// A network drive tells of a full disk only when the file is flushed.
pub fn close_checked(file: File) -> io::Result<()> {
    file.sync_all()
}

/// A file that is open elsewhere cannot be replaced. A virus scanner lets go of it soon.
pub fn rename_over(from: &Path, to: &Path) -> io::Result<()> {
    for _ in 0..RETRIES {
        if std::fs::rename(from, to).is_ok() {
            return Ok(());
        }
        std::thread::sleep(PAUSE);
    }
    std::fs::rename(from, to).map_err(|error| {
        io::Error::new(
            error.kind(),
            format!("{error}; is it open in another program?"),
        )
    })
}

/// Windows keeps no such time.
pub fn status_changed(_: &std::fs::Metadata) -> Option<(i64, i64)> {
    None
}

pub fn ignore_file_size_signal() {}

/// Windows cannot copy a process, so the work is done in this one, with no limit. A damaged file
/// that makes libhdf5 crash or spin does so here.
pub struct Child(Vec<u8>);

impl Child {
    pub fn start(work: impl FnOnce() -> Vec<u8>) -> io::Result<Self> {
        Ok(Self(work()))
    }

    pub fn finish(self) -> Result<Vec<u8>, ChildFailure> {
        Ok(self.0)
    }
}

pub fn is_child() -> bool {
    false
}

pub fn allow_time(_: Duration) {}

pub fn allow_memory(_: u64) {}
