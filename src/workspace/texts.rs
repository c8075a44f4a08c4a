//! Where the command files and the export of a study come from.

use std::path::Path;

use crate::diagnostic::Result;
use crate::io::text::{LARGEST_STUDY, read_text};

/// The checker is a function of these texts, so an editor can give it those that are not yet saved.
pub trait Texts {
    fn read(&self, path: &Path) -> Result<String>;

    /// Whether the caller no longer wants the outcome. It is asked before each statement.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The texts as they are on the disk.
pub struct SavedTexts;

impl Texts for SavedTexts {
    fn read(&self, path: &Path) -> Result<String> {
        read_text(path, LARGEST_STUDY)
    }
}
