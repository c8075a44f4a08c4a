//! How a file is recognised: during a run, and from one run to the next.
//!
//! | function | reads | used for |
//! | --- | --- | --- |
//! | [`whole`] | every byte | the inputs of a solve, and the checksums of the report |
//! | [`sampled`] | 1 MB at most | the solver's results in `.solves.json`, which may be huge |
//! | [`of_shard_input`] | 4 MB at most | the inputs of a shard |
//! | [`InputFile`] | 68 kB at most | a file that changes while it is open |
//!
//! Users have stored the values of the first three, so none of them may change.

use std::fs::{File, Metadata};
use std::io::{self, BufReader};
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use blake3::Hasher;
use parking_lot::Mutex;

use crate::diagnostic::{Problem, Result, problem};
use crate::platform::{self, FileExt};

/// A BLAKE3 hash.
pub type Fingerprint = [u8; 32];

/// The size of a file, and its BLAKE3 as `b3sum` prints it.
pub fn whole(path: &Path) -> io::Result<(u64, blake3::Hash)> {
    let mut hasher = Hasher::new();
    hasher.update_reader(BufReader::with_capacity(1 << 20, File::open(path)?))?;
    Ok((hasher.count(), hasher.finalize()))
}

/// Adds up to `length` bytes from each of `offsets`.
fn add_samples(hasher: &mut Hasher, file: &File, offsets: impl Iterator<Item = u64>, length: u64) {
    let mut sample = vec![0; length as usize];
    for offset in offsets {
        let length = file.read_at(&mut sample, offset).unwrap_or(0);
        hasher.update(&sample[..length]);
    }
}

/// Of the size and of about `count` evenly spaced samples, which cover a small file whole.
fn of_samples(file: &File, size: u64, count: u64) -> Fingerprint {
    const SAMPLE_SIZE: u64 = 4096;
    let spacing = size.div_ceil(count).max(SAMPLE_SIZE);

    let mut hasher = Hasher::new();
    hasher.update(&size.to_le_bytes());
    add_samples(
        &mut hasher,
        file,
        (0..size).step_by(spacing as usize),
        SAMPLE_SIZE,
    );
    hasher.finalize().into()
}

fn open_with_metadata(path: &Path) -> io::Result<(File, Metadata)> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    Ok((file, metadata))
}

/// Of the size of a file and of 256 samples. A new solve changes nearly all of a result, so samples
/// are enough to notice one. The date is left out, since a copy changes it.
pub fn sampled(path: &Path) -> Fingerprint {
    match open_with_metadata(path) {
        Ok((file, metadata)) => of_samples(&file, metadata.len(), 256),
        Err(_) => Hasher::new().finalize().into(),
    }
}

/// Of all the bytes of a small file. A large one is known by its size, its date and 64 samples,
/// since a shard reads only its own part of it.
pub fn of_shard_input(path: &Path) -> Fingerprint {
    const LARGEST_HASHED: u64 = 4 << 20;
    const SAMPLE_SIZE: u64 = 1024;

    let mut hasher = Hasher::new();
    if let Ok((file, metadata)) = open_with_metadata(path) {
        let size = metadata.len();
        if size <= LARGEST_HASHED {
            let _ = hasher.update_reader(&file);
        } else {
            let modified = metadata.modified().unwrap_or(UNIX_EPOCH);
            let age = modified.duration_since(UNIX_EPOCH).unwrap_or_default();
            hasher.update(format!("{size} {} {}", age.as_secs(), age.subsec_nanos()).as_bytes());

            let offsets = (0..64).map(|index| (size - SAMPLE_SIZE) / 63 * index);
            add_samples(&mut hasher, &file, offsets, SAMPLE_SIZE);
        }
    }
    hasher.finalize().into()
}

/// An open file, with what it was like when it was opened.
///
/// A solver writes its result again in place, so what was learnt of a file may stop holding at any
/// time. A file that is renamed, replaced or deleted keeps its bytes for those who have it open.
pub struct InputFile {
    pub file: File,
    pub size: u64,
    pub modified: Option<SystemTime>,
    samples: Fingerprint,
    /// The last time of status change at which the samples were seen to be the same.
    status_changed: Mutex<Option<(i64, i64)>>,
}

/// How many samples an [`InputFile`] takes.
const WATCHED_SAMPLES: u64 = 16;

impl InputFile {
    pub fn new(file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        Ok(Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            samples: of_samples(&file, metadata.len(), WATCHED_SAMPLES),
            status_changed: Mutex::new(platform::status_changed(&metadata)),
            file,
        })
    }

    fn has_changed(&self) -> io::Result<bool> {
        let now = self.file.metadata()?;
        if now.len() != self.size || now.modified().ok() != self.modified {
            return Ok(true);
        }

        // `cp -p` sets the date back, but not the time of status change. That time also moves when
        // the file is only renamed, so the bytes decide.
        let mut status_changed = self.status_changed.lock();
        if *status_changed != platform::status_changed(&now) {
            if of_samples(&self.file, self.size, WATCHED_SAMPLES) != self.samples {
                return Ok(true);
            }
            *status_changed = platform::status_changed(&now);
        }
        Ok(false)
    }

    /// To be called after a read: an error if the bytes may be those of another file.
    pub fn check_unchanged(&self) -> Result<()> {
        match self.has_changed() {
            Ok(false) => Ok(()),
            Ok(true) => Err(changed()),
            Err(error) => Err(problem!(File, "{error}")),
        }
    }
}

fn changed() -> Problem {
    problem!(
        File,
        "it has changed since it was opened, so its values may be a mix of two files"
    )
    .help("wait until the program that writes it has ended, and read it again")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn opened(bytes: &[u8]) -> (tempfile::TempDir, std::path::PathBuf, InputFile) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a");
        std::fs::write(&path, bytes).unwrap();
        let input = InputFile::new(File::open(&path).unwrap()).unwrap();
        (folder, path, input)
    }

    #[test]
    fn a_file_that_is_written_again_has_changed() {
        let (_folder, path, input) = opened(b"one");
        assert!(input.check_unchanged().is_ok());
        std::fs::write(path, b"three").unwrap();
        assert!(input.check_unchanged().is_err());
    }

    #[cfg(unix)]
    #[test]
    fn the_bytes_decide_when_the_size_and_the_date_are_kept() {
        let (_folder, path, input) = opened(b"one");
        // The system's clock for files may tick only every few milliseconds.
        let tick = || std::thread::sleep(std::time::Duration::from_millis(20));
        let renamed = path.with_file_name("b");

        tick();
        std::fs::rename(&path, &renamed).unwrap();
        assert!(input.check_unchanged().is_ok());

        tick();
        std::fs::write(&renamed, b"two").unwrap();
        let file = File::options().write(true).open(&renamed).unwrap();
        file.set_modified(input.modified.unwrap()).unwrap();
        assert!(input.check_unchanged().is_err());
    }
}
