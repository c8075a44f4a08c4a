//! An HDF5 file open for reading.

use std::ffi::CString;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::isolate::isolated;
use super::scan::{Plan, Scanner};
use super::{Dataset, Group, Scalar};
use crate::diagnostic::{Result, fail, problem};
use crate::io::text;

pub const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// A gzipped file may grow this many times.
const LARGEST_INFLATION: u64 = 200;

pub struct Hdf5File {
    name: CString,
    file: File,
    size: u64,
    spill: Option<File>,
    /// The decompressed copy of a gzipped file.
    _inflated: Option<tempfile::TempPath>,
}

/// Says why a file is not a whole HDF5 file, if its first bytes show that.
fn check_start(file: &File, size: u64) -> Result<()> {
    let at = |offset: u64| {
        let mut bytes = vec![0; size.saturating_sub(offset).min(64) as usize];
        file.read_exact_at(&mut bytes, offset).map_or(Vec::new(), |()| bytes)
    };
    let Some(head) = [0, 512, 1024, 2048, 4096].into_iter().map(at).find(|head| head.starts_with(SIGNATURE)) else {
        match at(0) {
            head if head.is_empty() => fail!(Med, "it is empty"),
            head if head.starts_with(text::LFS_MAGIC) => fail!(Med, "{}", text::LFS_CAUSE),
            head if SIGNATURE.starts_with(&head) => fail!(Med, "it is truncated: it holds only {size} bytes"),
            head => fail!(
                Med,
                "it is not an HDF5 file, as a MED file is; it starts with \"{}\"",
                head[..head.len().min(24)].escape_ascii()
            ),
        }
    };
    let (width_at, end_at) = match head.get(8) {
        Some(0) => (13, 40),
        Some(1) => (13, 44),
        _ => (9, 28),
    };
    match head.get(end_at..end_at + 8).map(|bytes| u64::from_le_bytes(bytemuck::pod_read_unaligned(bytes))) {
        Some(end) if end > size && head[width_at] == 8 => {
            Err(problem!(Med, "it is truncated: it holds {size} of the {end} bytes that its header declares")
                .help("copy it again, or check that the run that wrote it ended"))
        }
        Some(_) => Ok(()),
        None => fail!(Med, "it is truncated: it holds only {size} bytes"),
    }
}

fn inflate(file: File) -> std::io::Result<(File, tempfile::TempPath)> {
    let mut copy = tempfile::NamedTempFile::new()?;
    let limit = file.metadata()?.len().saturating_mul(LARGEST_INFLATION);
    std::io::copy(&mut flate2::read::MultiGzDecoder::new(file).take(limit), &mut copy)?;
    Ok(copy.into_parts())
}

impl Hdf5File {
    pub fn open(path: &Path) -> Result<Self> {
        let failure = |error: std::io::Error| text::cannot_read(path, error);
        let (mut file, mut inflated) = (text::open(path)?, None);
        if text::head(path)?.starts_with(text::GZIP_MAGIC) {
            let (copy, name) = inflate(file).map_err(failure)?;
            (file, inflated) = (copy, Some(name));
        }
        let size = file.metadata().map_err(failure)?.len();
        check_start(&file, size).map_err(|problem| problem.context(format_args!("cannot read {}", path.display())))?;
        let name = CString::new(inflated.as_deref().unwrap_or(path).as_os_str().as_bytes())
            .map_err(|error| failure(error.into()))?;
        Ok(Self { name, file, size, spill: tempfile::tempfile().ok(), _inflated: inflated })
    }

    /// The structure of `start`, or of the root, as far down as `plan` goes.
    pub fn scan(&self, start: Option<&Group>, plan: Plan) -> Result<Group> {
        let mut scanner =
            Scanner { file_size: self.size, spill: self.spill.as_ref(), plan, budget: 100 + self.size / 32 };
        let path = start.map_or(&[][..], |group| &group.path);
        isolated(5 + (self.size >> 22), || scanner.scan(&self.name, path)).map_err(|cause| problem!(Med, "{cause}"))
    }

    fn read(&self, dataset: Dataset, first: usize, out: &mut [u8]) -> Result<()> {
        let file = self.spill.as_ref().filter(|_| dataset.is_spilled).unwrap_or(&self.file);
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
