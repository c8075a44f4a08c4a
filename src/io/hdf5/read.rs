//! An HDF5 file open for reading.
//!
//! Each scan of its structure is made by a child process, which sends back a [`Group`] and ends.
//! Every read is followed by a check that the file has not changed.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::scan::{Plan, Structure, scan};
use super::spill::Spill;
use super::{Dataset, Group, Scalar, driver, library, limits};
use crate::diagnostic::{Problem, Result, problem};
use crate::io::fingerprint::InputFile;
use crate::io::text;
use crate::platform::{Child, ChildFailure, FileExt};

pub const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// A gzipped file may grow this many times.
const LARGEST_INFLATION: u64 = 200;
/// No HDF5 file is shorter than this, in bytes, and its superblock lies within them.
const HEAD: u64 = 128;
/// How many bytes of a file of another kind are quoted.
const QUOTED: usize = 24;

pub struct Hdf5File {
    input: InputFile,
    spill: Spill,
    /// Held during a scan, which may add to the spill.
    scanning: Mutex<()>,
}

/// What a child process sends back when it cannot read the structure.
#[derive(Serialize, Deserialize)]
struct ScanError {
    message: String,
    help: Option<String>,
}

/// A decompressed copy of a gzipped file. It has no name, and lasts while it is open.
fn inflate(file: File) -> std::io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    let limit = file.metadata()?.len().saturating_mul(LARGEST_INFLATION);
    std::io::copy(
        &mut flate2::read::MultiGzDecoder::new(file).take(limit),
        &mut copy,
    )?;
    Ok(copy)
}

fn lost_child(failure: ChildFailure) -> Problem {
    match failure {
        ChildFailure::Crashed => problem!(Med, "it is damaged, in a way that libhdf5 fails on"),
        ChildFailure::Stuck => problem!(
            Med,
            "it is damaged, in a way that sends libhdf5 round in a loop"
        ),
        ChildFailure::Stopped(signal) => problem!(
            File,
            "the process that was listing it was stopped by signal {signal}"
        ),
    }
}

/// Why libhdf5 did not open a file of `size` bytes that starts with `head`.
fn refusal(error: &hdf5::Error, head: &[u8], size: u64) -> Problem {
    let causes = library::causes(error).join("; ");
    if head.is_empty() {
        problem!(Med, "it is empty")
    } else if head.starts_with(text::LFS_MAGIC) {
        problem!(Med, "{}", text::LFS_CAUSE)
    } else if let Some(declared) = library::number_after(&causes, "stored_eof = ") {
        problem!(
            Med,
            "it is truncated: it holds {size} of the {declared} bytes that its header declares"
        )
        .help("copy it again, or check that the run that wrote it ended")
    } else if SIGNATURE.starts_with(head) || head.starts_with(SIGNATURE) && size < HEAD {
        problem!(Med, "it is truncated: it holds only {size} bytes")
    } else if causes.contains("already open for write") {
        problem!(Med, "it is still open for writing").help("check that the run that wrote it ended")
    } else if causes.contains("signature not found") {
        let start = head[..head.len().min(QUOTED)].escape_ascii();
        problem!(
            Med,
            "it is not an HDF5 file, as a MED file is; it starts with \"{start}\""
        )
    } else {
        problem!(
            Med,
            "it is damaged at its root: {}",
            library::root_cause(error)
        )
    }
}

impl Hdf5File {
    pub fn open(path: &Path) -> Result<Self> {
        let failure = |error: std::io::Error| text::cannot_read(path, error);
        let mut file = text::open(path)?;
        if text::head(path)?.starts_with(text::GZIP_MAGIC) {
            file = inflate(file).map_err(failure)?;
        }
        Ok(Self {
            input: InputFile::new(file).map_err(failure)?,
            spill: Spill::new(),
            scanning: Mutex::default(),
        })
    }

    /// Its size and its date when it was opened.
    pub fn state(&self) -> (u64, Option<std::time::SystemTime>) {
        (self.input.size, self.input.modified)
    }

    /// The part of [`Self::scan`] that calls libhdf5.
    fn scan_unguarded(&self, start: &Group, plan: Plan) -> Result<Group> {
        let size = self.input.size;
        limits::allow_work_on(0);
        let scanned = library::bar_plugins().and_then(|()| {
            driver::with_open(&self.input, |file| {
                scan(
                    &Structure {
                        file,
                        size,
                        spill: &self.spill,
                    },
                    start,
                    plan,
                )
            })
        });

        scanned.unwrap_or_else(|error| {
            let mut head = vec![0; size.min(HEAD) as usize];
            Err(match self.input.file.read_exact_at(&mut head, 0) {
                Ok(()) => refusal(&error, &head, size),
                Err(error) => problem!(Med, "{error}"),
            })
        })
    }

    /// The structure of `start`, or of the root, as far down as `plan` goes.
    pub fn scan(&self, start: Option<&Group>, plan: Plan) -> Result<Group> {
        let work = || {
            let scanned = self.scan_unguarded(start.unwrap_or(&Group::default()), plan);
            let answer = scanned.map_err(|problem| ScanError {
                message: problem.message.clone(),
                help: problem.help.clone(),
            });
            postcard::to_stdvec(&answer).unwrap_or_default()
        };

        // Under the library's lock, no other thread is half-way through a call when it is copied.
        let _scanning = self.scanning.lock();
        let child = hdf5::sync::sync(|| Child::start(work))
            .map_err(|error| problem!(Limit, "no process could be started to list it: {error}"))?;
        let answer = child.finish();

        // A file that is being written looks damaged, so that cause comes first.
        self.input.check_unchanged()?;
        let answer: std::result::Result<Group, ScanError> =
            postcard::from_bytes(&answer.map_err(lost_child)?)
                .map_err(|_| lost_child(ChildFailure::Crashed))?;
        answer.map_err(|error| problem!(Med, "{}", error.message).maybe_help(error.help))
    }

    fn read(&self, dataset: Dataset, first: usize, out: &mut [u8]) -> Result<()> {
        let offset = dataset.offset + (first * dataset.scalar.size()) as u64;
        let outcome = if dataset.is_spilled {
            self.spill
                .file()
                .and_then(|file| file.read_exact_at(out, offset))
        } else {
            self.input.file.read_exact_at(out, offset)
        };
        self.input.check_unchanged()?;
        outcome.map_err(|error| problem!(Med, "its values cannot be read: {error}"))
    }

    /// The values from `first` on, which must be within the dataset.
    pub fn reals_at(&self, dataset: Dataset, first: usize, out: &mut [f64]) -> Result<()> {
        let count = out.len();
        let size = dataset.scalar.size();
        self.read(
            dataset,
            first,
            &mut bytemuck::cast_slice_mut(out)[..count * size],
        )?;
        if dataset.scalar == Scalar::F64 && cfg!(target_endian = "little") {
            return Ok(());
        }
        // Widening from the end overwrites no value that is still to be read.
        for index in (0..count).rev() {
            let bytes = &bytemuck::cast_slice::<_, u8>(out)[index * size..][..size];
            out[index] = match dataset.scalar {
                Scalar::Byte => bytes[0].cast_signed().into(),
                Scalar::I32 => i32::from_le_bytes(bytemuck::pod_read_unaligned(bytes)).into(),
                Scalar::I64 => i64::from_le_bytes(bytemuck::pod_read_unaligned(bytes)) as f64,
                Scalar::F32 => f32::from_le_bytes(bytemuck::pod_read_unaligned(bytes)).into(),
                Scalar::F64 => f64::from_le_bytes(bytemuck::pod_read_unaligned(bytes)),
            };
        }
        Ok(())
    }

    /// All the values, integers included.
    pub fn reals(&self, dataset: Dataset) -> Result<Vec<f64>> {
        let mut values = vec![0.0; dataset.length];
        self.reals_at(dataset, 0, &mut values).map(|()| values)
    }

    pub fn bytes(&self, dataset: Dataset) -> Result<Vec<u8>> {
        let mut bytes = vec![0; dataset.length * dataset.scalar.size()];
        self.read(dataset, 0, &mut bytes).map(|()| bytes)
    }
}
