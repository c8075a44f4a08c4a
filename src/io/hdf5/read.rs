//! An HDF5 file open for reading.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::scan::{Plan, scan};
use super::source::{Source, Superblock};
use super::spill::Spill;
use super::{Dataset, Group, Scalar};
use crate::diagnostic::{Result, problem};
use crate::io::text;

/// A gzipped file may grow this many times.
const LARGEST_INFLATION: u64 = 200;

pub struct Hdf5File {
    file: File,
    superblock: Superblock,
    spill: Spill,
}

/// A nameless, decompressed copy of a gzipped file.
fn inflate(file: File) -> std::io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    let limit = file.metadata()?.len().saturating_mul(LARGEST_INFLATION);
    std::io::copy(&mut flate2::read::MultiGzDecoder::new(file).take(limit), &mut copy)?;
    Ok(copy)
}

impl Hdf5File {
    pub fn open(path: &Path) -> Result<Self> {
        let failure = |error: std::io::Error| text::cannot_read(path, error);
        let mut file = text::open(path)?;
        if text::head(path)?.starts_with(text::GZIP_MAGIC) {
            file = inflate(file).map_err(failure)?;
        }
        let size = file.metadata().map_err(failure)?.len();
        let superblock = Superblock::read(&file, size)
            .map_err(|problem| problem.context(format_args!("cannot read {}", path.display())))?;
        Ok(Self { file, superblock, spill: Spill::default() })
    }

    /// The structure of `start`, or of the root, as far down as `plan` goes.
    pub fn scan(&self, start: Option<&Group>, plan: Plan) -> Result<Group> {
        let (address, path) = start.map_or((self.superblock.root, &[][..]), |group| (group.address, &group.path));
        scan(Source::new(&self.file, &self.superblock), &self.spill, plan, address, path)
    }

    fn read(&self, dataset: Dataset, first: usize, out: &mut [u8]) -> Result<()> {
        let file = self.spill.file().filter(|_| dataset.is_spilled).unwrap_or(&self.file);
        let offset = dataset.offset + (first * dataset.scalar.size()) as u64;
        file.read_exact_at(out, offset).map_err(|error| problem!(Med, "its values cannot be read: {error}"))
    }

    /// The values from `first` on, which must be within the dataset.
    pub fn reals_at(&self, dataset: Dataset, first: usize, out: &mut [f64]) -> Result<()> {
        let (count, size) = (out.len(), dataset.scalar.size());
        self.read(dataset, first, &mut bytemuck::cast_slice_mut(out)[..count * size])?;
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
