//! The superblock of a file, and bounded reads of its structure.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rust_hdf5::format::checksum::checksum_metadata;
use rust_hdf5::format::superblock::{FLAG_SWMR_WRITE, FLAG_WRITE_ACCESS, SuperblockV0V1, SuperblockV2V3};
use rust_hdf5::format::{BlockReader, FormatContext, FormatError, FormatResult, UNDEF_ADDR};

use crate::diagnostic::{Result, fail, problem};
use crate::io::text;

pub const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// More than any superblock takes.
const HEAD: u64 = 128;
/// The headers of a step lie close together, and one read of this size gets most of them.
const WINDOW: usize = 4096;

pub struct Superblock {
    /// Of the whole file.
    pub size: u64,
    /// Where it is in the file. Addresses count from there.
    pub base: u64,
    pub root: u64,
    pub extension: u64,
    widths: FormatContext,
}

fn not_hdf5(head: &[u8]) -> crate::diagnostic::Problem {
    match head {
        [] => problem!(Med, "it is empty"),
        _ if head.starts_with(text::LFS_MAGIC) => problem!(Med, "{}", text::LFS_CAUSE),
        _ if SIGNATURE.starts_with(head) => problem!(Med, "it is truncated: it holds only {} bytes", head.len()),
        _ => problem!(
            Med,
            "it is not an HDF5 file, as a MED file is; it starts with \"{}\"",
            head[..head.len().min(24)].escape_ascii()
        ),
    }
}

impl Superblock {
    pub fn read(file: &File, size: u64) -> Result<Self> {
        let at = |offset: u64| {
            let mut bytes = vec![0; size.saturating_sub(offset).min(HEAD) as usize];
            file.read_exact_at(&mut bytes, offset).map_or(Vec::new(), |()| bytes)
        };
        // A block of the user's own may come first.
        let places = [0].into_iter().chain((9..63).map(|power| 1 << power)).take_while(|&place| place < size);
        let Some((base, head)) = places.map(|place| (place, at(place))).find(|found| found.1.starts_with(SIGNATURE))
        else {
            return Err(not_hdf5(&at(0)));
        };
        let unreadable = |error: FormatError| match error {
            FormatError::BufferTooShort { .. } if size - base < HEAD => {
                problem!(Med, "it is truncated: it holds only {size} bytes")
            }
            error => problem!(Med, "it is damaged: its superblock cannot be read ({error})"),
        };
        let (widths, declared_base, end, root, extension) = if matches!(head.get(8), Some(0 | 1)) {
            let old = SuperblockV0V1::decode(&head).map_err(unreadable)?;
            let root = old.root_symbol_table_entry.obj_header_addr;
            ([old.sizeof_offsets, old.sizeof_lengths], old.base_address, old.end_of_file_address, root, UNDEF_ADDR)
        } else {
            let new = SuperblockV2V3::decode(&head).map_err(unreadable)?;
            if new.version >= 3 && new.file_consistency_flags & (FLAG_WRITE_ACCESS | FLAG_SWMR_WRITE) != 0 {
                return Err(
                    problem!(Med, "it is still open for writing").help("check that the run that wrote it ended")
                );
            }
            let (root, extension) = (new.root_group_object_header_address, new.superblock_extension_address);
            ([new.sizeof_offsets, new.sizeof_lengths], new.base_address, new.end_of_file_address, root, extension)
        };
        if widths.iter().any(|width| ![2, 4, 8].contains(width)) {
            fail!(Med, "it is damaged: it declares addresses of {} bytes and lengths of {}", widths[0], widths[1]);
        }
        let end = end.saturating_sub(declared_base).saturating_add(base);
        if end > size {
            return Err(problem!(Med, "it is truncated: it holds {size} of the {end} bytes that its header declares")
                .help("copy it again, or check that the run that wrote it ended"));
        }
        Ok(Self {
            size,
            base,
            root,
            extension,
            widths: FormatContext { sizeof_addr: widths[0], sizeof_size: widths[1] },
        })
    }
}

pub fn invalid(cause: impl Into<String>) -> FormatError {
    FormatError::InvalidData(cause.into())
}

/// Reads a file for one walk over it.
pub struct Source<'a> {
    file: &'a File,
    pub superblock: &'a Superblock,
    pub widths: FormatContext,
    /// How many more bytes may be read or kept. A loop in the structure would never end otherwise.
    budget: u64,
    /// The bytes around the last small read, and where they start.
    window: Vec<u8>,
    window_start: u64,
}

impl BlockReader for Source<'_> {
    /// Gives fewer bytes where the file ends.
    fn read_block(&mut self, address: u64, length: usize) -> FormatResult<Vec<u8>> {
        let start = self.superblock.base.saturating_add(address).min(self.superblock.size);
        let length = (self.superblock.size - start).min(length as u64) as usize;
        self.spend(length)?;
        if length > WINDOW / 2 {
            return self.fetch(start, length, Vec::new());
        }
        if start < self.window_start || start + length as u64 > self.window_start + self.window.len() as u64 {
            self.window_start = start.saturating_sub(WINDOW as u64 / 4);
            let (length, old) =
                ((self.superblock.size - self.window_start).min(WINDOW as u64), std::mem::take(&mut self.window));
            self.window = self.fetch(self.window_start, length as usize, old)?;
        }
        Ok(self.window[(start - self.window_start) as usize..][..length].to_vec())
    }
}

impl<'a> Source<'a> {
    pub fn new(file: &'a File, superblock: &'a Superblock) -> Self {
        Self {
            file,
            superblock,
            widths: superblock.widths,
            budget: superblock.size.saturating_mul(16).saturating_add(1 << 20),
            window: Vec::new(),
            window_start: 0,
        }
    }

    fn fetch(&self, start: u64, length: usize, mut bytes: Vec<u8>) -> FormatResult<Vec<u8>> {
        bytes
            .try_reserve_exact(length.saturating_sub(bytes.len()))
            .map_err(|_| invalid(format!("a block declares {length} bytes")))?;
        bytes.resize(length, 0);
        self.file.read_exact_at(&mut bytes, start).map_err(|error| invalid(error.to_string()))?;
        Ok(bytes)
    }

    pub fn spend(&mut self, bytes: usize) -> FormatResult<()> {
        self.budget =
            self.budget.checked_sub(bytes as u64).ok_or_else(|| invalid("its structure goes round in a loop"))?;
        Ok(())
    }

    /// Whether the file has `length` bytes at `address`.
    pub fn holds(&self, address: u64, length: u64) -> bool {
        address.checked_add(length).is_some_and(|end| end <= self.superblock.size - self.superblock.base)
    }

    pub fn exactly(&mut self, address: u64, length: u64) -> FormatResult<Vec<u8>> {
        if !self.holds(address, length) {
            return Err(invalid("a part of it lies beyond the end of the file"));
        }
        self.read_block(address, length as usize)
    }

    /// `length` bytes that start with `signature` and are followed by their checksum.
    pub fn checked(&mut self, address: u64, length: u64, signature: &[u8]) -> FormatResult<Vec<u8>> {
        verified(self.exactly(address, length.saturating_add(4))?, signature)
    }

    pub fn cursor<'b>(&self, rest: &'b [u8]) -> Cursor<'b> {
        Cursor { rest, widths: self.widths }
    }
}

/// A block that starts with `signature` and ends in its checksum, without that checksum.
pub fn verified(mut bytes: Vec<u8>, signature: &[u8]) -> FormatResult<Vec<u8>> {
    let Some((body, stored)) = bytes.split_last_chunk().filter(|(body, _)| body.starts_with(signature)) else {
        return Err(FormatError::InvalidSignature);
    };
    let (expected, computed) = (u32::from_le_bytes(*stored), checksum_metadata(body));
    bytes.truncate(body.len());
    // A fuzzer cannot guess checksums, and would stop here.
    if expected == computed || cfg!(fuzzing) {
        Ok(bytes)
    } else {
        Err(FormatError::ChecksumMismatch { expected, computed })
    }
}

/// Takes the fields of a structure one after another.
pub struct Cursor<'a> {
    pub rest: &'a [u8],
    widths: FormatContext,
}

impl<'a> Cursor<'a> {
    pub fn take(&mut self, needed: usize) -> FormatResult<&'a [u8]> {
        self.rest.split_off(..needed).ok_or(FormatError::BufferTooShort { needed, available: self.rest.len() })
    }

    /// An unsigned, little-endian number of `width` bytes.
    pub fn number(&mut self, width: usize) -> FormatResult<u64> {
        Ok(self.take(width)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    pub fn byte(&mut self) -> FormatResult<u8> {
        self.take(1).map(|bytes| bytes[0])
    }

    /// [`UNDEF_ADDR`] if it leads nowhere.
    pub fn address(&mut self) -> FormatResult<u64> {
        let width = usize::from(self.widths.sizeof_addr);
        self.number(width).map(|address| if address == u64::MAX >> (64 - 8 * width) { UNDEF_ADDR } else { address })
    }

    pub fn length(&mut self) -> FormatResult<u64> {
        self.number(self.widths.sizeof_size.into())
    }
}
