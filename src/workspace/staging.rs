//! Files that get their name only once they are complete.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Problem, Result, problem};
use crate::platform;

/// The temporary files that exist now.
static STAGED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes every temporary file and then calls `leave`, during which none can be made or published.
pub fn discard_staged_files(leave: impl FnOnce()) {
    // The lock may be held by this very thread, if that is where the memory ran out.
    let staged = STAGED.try_lock_for(Duration::from_secs(5));
    if let Some(paths) = &staged {
        for path in paths.iter() {
            let _ = std::fs::remove_file(path);
        }
    }
    leave();
}

/// A hidden file beside its `target`, which is removed unless it is published.
pub struct Staged {
    pub file: File,
    pub path: PathBuf,
    pub target: PathBuf,
}

impl Staged {
    pub fn create(target: &Path) -> Result<Self> {
        let folder = target
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        let mut staged = STAGED.lock();
        let made = std::fs::create_dir_all(folder).and_then(|()| {
            Ok(platform::temporary_files()
                .prefix(".dommage-")
                .suffix(".partial")
                .tempfile_in(folder)?
                .keep()?)
        });
        let (file, path) = made.map_err(|error| cannot_write(target, error))?;
        staged.push(path.clone());
        Ok(Self {
            file,
            path,
            target: target.to_owned(),
        })
    }

    pub fn with_bytes(target: &Path, bytes: &[u8]) -> Result<Self> {
        let mut staged = Self::create(target)?;
        staged
            .file
            .write_all(bytes)
            .map_err(|error| cannot_write(target, error))?;
        Ok(staged)
    }

    /// Refuses a target that is one of `inputs`, under any name.
    pub fn check_target<'p>(
        target: &Path,
        inputs: impl IntoIterator<Item = &'p PathBuf>,
    ) -> Result<()> {
        for input in inputs {
            if platform::is_same_file(target, input) {
                let problem = cannot_write(
                    target,
                    format_args!("it would replace the input {}", input.display()),
                );
                return Err(problem.help("choose another folder with --out"));
            }
        }
        if target.exists() && !target.is_file() {
            return Err(cannot_write(target, "it exists and is not a regular file"));
        }
        Ok(())
    }

    /// Gives all the files their names, or none if one is incomplete or would replace an input.
    pub fn publish(files: Vec<Self>, inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let mut places = FxHashSet::default();
        for staged in &files {
            // The temporary file is beside its target, so its folder exists and has one true name.
            let folder = staged
                .path
                .parent()
                .and_then(|folder| folder.canonicalize().ok());
            if !places.insert((folder, staged.target.file_name())) {
                return Err(cannot_write(
                    &staged.target,
                    "two outputs of this run have that name, and one would replace the other",
                )
                .help("give one of them another name"));
            }
            Self::check_target(&staged.target, inputs)?;
            staged
                .file
                .try_clone()
                .and_then(platform::close_checked)
                .map_err(|error| cannot_write(&staged.target, error))?;
        }

        let _no_interruption = STAGED.lock();
        let mut published = Vec::new();
        for staged in &files {
            platform::rename_over(&staged.path, &staged.target)
                .map_err(|error| cannot_write(&staged.target, error))?;
            published.push(staged.target.clone());
        }
        Ok(published)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut staged = STAGED.lock();
        let _ = std::fs::remove_file(&self.path);
        staged.retain(|path| *path != self.path);
    }
}

pub fn cannot_write(target: &Path, cause: impl std::fmt::Display) -> Problem {
    problem!(Output, "cannot write {}: {cause}", target.display())
}
