//! Opening input files, and reading text from them.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::fingerprint::InputFile;
use crate::diagnostic::{Problem, Result, fail, listed, problem};
use crate::syntax::decode;

/// The largest command file or export, in bytes.
pub const LARGEST_STUDY: u64 = 128 << 20;
/// The largest `.mail` or data file, in bytes.
pub const LARGEST_DATA: u64 = 2 << 30;

/// How many bytes are read to tell the format of a file.
const HEAD_LENGTH: u64 = 512;

pub const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
pub const LFS_MAGIC: &[u8] = b"version https://git-lfs";
pub const LFS_CAUSE: &str = "it is a Git LFS pointer, not the file itself; run `git lfs pull`";

pub fn cannot_read(path: &Path, cause: impl std::fmt::Display) -> Problem {
    problem!(File, "cannot read {}: {cause}", path.display())
}

/// Opens a regular file. For one that is missing, the error lists what its folder does hold.
pub fn open(path: &Path) -> Result<File> {
    match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => {
            File::open(path).map_err(|error| cannot_read(path, error))
        }
        Ok(metadata) if metadata.is_dir() => Err(cannot_read(path, "it is a folder")),
        Ok(_) => Err(cannot_read(path, "it is not a regular file")),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            Err(cannot_read(path, "the file does not exist").maybe_help(folder_help(path)))
        }
        Err(error) => Err(cannot_read(path, error)),
    }
}

/// Lists what the folder of a missing file holds, if it holds anything.
fn folder_help(path: &Path) -> Option<String> {
    let folder = path
        .parent()
        .filter(|folder| *folder != Path::new(""))
        .unwrap_or(Path::new("."));
    let entries = std::fs::read_dir(folder).ok()?.flatten().take(1000);
    let mut names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    if names.is_empty() {
        return None;
    }
    names.sort();

    // In a crowded folder, the nearest names are the ones of interest.
    if names.len() > 20 {
        let wanted = path.file_name().unwrap_or_default().to_string_lossy();
        names.sort_by_cached_key(|name| strsim::osa_distance(name, &wanted));
        let rest = names.drain(10..).count();
        names[9] += &format!(" and {rest} more");
    }
    Some(format!("its folder holds: {}", listed(names)))
}

/// The first bytes of a file, to tell its format.
pub fn head(path: &Path) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    open(path)?
        .take(HEAD_LENGTH)
        .read_to_end(&mut head)
        .map_err(|error| cannot_read(path, error))?;
    Ok(head)
}

/// The first bytes of a file, after unpacking it if it is gzipped.
pub fn unpacked_head(path: &Path) -> Result<Vec<u8>> {
    let mut head = head(path)?;
    if head.starts_with(GZIP_MAGIC) {
        head.clear();
        flate2::read::MultiGzDecoder::new(open(path)?)
            .take(HEAD_LENGTH)
            .read_to_end(&mut head)
            .map_err(|error| cannot_read(path, error))?;
    }
    Ok(head)
}

/// The bytes of a file, decompressed if it is gzipped.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let input = InputFile::new(open(path)?).map_err(|error| cannot_read(path, error))?;
    let head = head(path)?;
    let (mut file, size) = (&input.file, input.size);
    // On Windows, reading at an offset moves the cursor.
    file.rewind().map_err(|error| cannot_read(path, error))?;

    let mut bytes = Vec::new();
    if head.starts_with(LFS_MAGIC) {
        return Err(cannot_read(path, LFS_CAUSE));
    }
    if size <= limit {
        bytes.reserve(size as usize);
        let reader: Box<dyn Read> = if head.starts_with(GZIP_MAGIC) {
            Box::new(flate2::read::MultiGzDecoder::new(file))
        } else {
            Box::new(file)
        };
        reader
            .take(limit + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| cannot_read(path, error))?;
        input
            .check_unchanged()
            .map_err(|problem| problem.context(format_args!("cannot read {}", path.display())))?;
    }

    // A gzipped file may pass the limit only once it is unpacked.
    if size.max(bytes.len() as u64) > limit {
        fail!(
            Limit,
            "{} is larger than {} MB, which is the limit for such a file",
            path.display(),
            limit >> 20
        );
    }
    Ok(bytes)
}

pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?).map_err(|problem| cannot_read(path, problem))
}
