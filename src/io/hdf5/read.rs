//! An HDF5 file open for reading.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::scan::{Plan, scan};
use super::spill::Spill;
use super::{Dataset, Group, Scalar, library, watch};
use crate::diagnostic::{Problem, Result, problem};
use crate::io::text;
use crate::platform::FileExt;

pub const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// A gzipped file may grow this many times.
const LARGEST_INFLATION: u64 = 200;
/// No HDF5 file is shorter than this, in bytes, and its superblock lies within them.
const HEAD: u64 = 128;
/// How many bytes of a file of another kind are quoted.
const QUOTED: usize = 24;

pub struct Hdf5File {
    path: PathBuf,
    pub(super) structure: hdf5::File,
    /// The same file, from which any thread reads values.
    file: File,
    pub(super) size: u64,
    pub(super) spill: Spill,
}

/// A decompressed copy of a gzipped file.
fn inflate(file: File) -> std::io::Result<NamedTempFile> {
    let mut copy = NamedTempFile::new()?;
    let limit = file.metadata()?.len().saturating_mul(LARGEST_INFLATION);
    std::io::copy(
        &mut flate2::read::MultiGzDecoder::new(file).take(limit),
        &mut copy,
    )?;
    Ok(copy)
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
    } else if let Some(error) = library::system_error(error) {
        problem!(Med, "{error}")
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
        let is_gzipped = text::head(path)?.starts_with(text::GZIP_MAGIC);
        // The copy loses its name at the end of this function, and lasts while it is open.
        let copy = if is_gzipped {
            Some(inflate(text::open(path)?).map_err(failure)?)
        } else {
            None
        };
        let plain = copy.as_ref().map_or(path, NamedTempFile::path);

        let file = text::open(plain)?;
        let size = file.metadata().map_err(failure)?.len();
        match watch::reading(path, || library::open(plain)) {
            Ok(structure) => Ok(Self {
                path: path.to_owned(),
                structure,
                file,
                size,
                spill: Spill::default(),
            }),
            Err(error) => {
                let problem = refusal(&error, &text::head(plain)?, size);
                Err(problem.context(format_args!("cannot read {}", path.display())))
            }
        }
    }

    /// The structure of `start`, or of the root, as far down as `plan` goes.
    pub fn scan(&self, start: Option<&Group>, plan: Plan) -> Result<Group> {
        watch::reading(&self.path, || {
            scan(self, start.unwrap_or(&Group::default()), plan)
        })
    }

    fn read(&self, dataset: Dataset, first: usize, out: &mut [u8]) -> Result<()> {
        let file = self
            .spill
            .file()
            .filter(|_| dataset.is_spilled)
            .unwrap_or(&self.file);
        let offset = dataset.offset + (first * dataset.scalar.size()) as u64;
        file.read_exact_at(out, offset)
            .map_err(|error| problem!(Med, "its values cannot be read: {error}"))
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
