//! A study as a whole: its files, its check and its run.

mod check;
pub mod export;
mod run;

use std::path::{Path, PathBuf};

pub use run::{Record, Settings, on_large_stack, own_fault};

use crate::diagnostic::{Result, Sources, problem};

use crate::workspace::{SavedTexts, Texts, Units, file_name};

/// Command files in the order in which they run, and the files of their units.
pub struct Study {
    /// The export or the command file that the user named.
    pub path: PathBuf,
    files: Vec<PathBuf>,
    units: Units,
}

pub fn is_export(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("export"))
        || path.file_name().is_some_and(|name| name == "export")
}

impl Study {
    /// A command file with no export.
    pub fn without_export(path: &Path) -> Self {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Self {
            path: path.to_owned(),
            files: vec![path.to_owned()],
            units: Units {
                folder,
                stems: vec![path.with_extension("")],
                ..Units::default()
            },
        }
    }

    /// An export, or a command file with the export of the same stem if there is one.
    pub fn open(path: &Path, sources: &Sources) -> Result<Self> {
        Self::open_from(path, &SavedTexts, sources)
    }

    fn open_from(path: &Path, texts: &dyn Texts, sources: &Sources) -> Result<Self> {
        let mut study = Self::without_export(path);
        let export = if is_export(path) {
            path.to_owned()
        } else {
            path.with_extension("export")
        };
        let has_export = is_export(path) || path.is_file() && export.is_file();
        if !has_export {
            return Ok(study);
        }

        let text = texts.read(&export)?;
        let span = sources.add(&export.display().to_string(), &text);
        study.units.declared = export::parse(&text, span)?;
        study.units.record(export.clone());

        let listed: Vec<&Path> = study
            .units
            .declared
            .iter()
            .filter(|entry| entry.kind == "comm" && entry.is_input)
            .map(|entry| &*entry.path)
            .collect();
        // The file that the user named is the one that runs, wherever the export says it was.
        let is_named = |listed: &Path| !is_export(path) && file_name(listed) == file_name(path);
        if is_export(path) || listed.iter().any(|listed| is_named(listed)) {
            study.files = listed
                .iter()
                .map(|listed| {
                    if is_named(listed) {
                        path.to_owned()
                    } else {
                        study.units.find(listed)
                    }
                })
                .collect();
        }
        if study.files.is_empty() {
            return Err(problem!(File, "{} names no command file", export.display())
                .help("add a line such as `F comm study.comm D 1`"));
        }

        study
            .units
            .stems
            .extend(study.files.iter().map(|file| file.with_extension("")));
        study.units.stems.dedup();
        Ok(study)
    }

    /// What `check` reads. For a command file that is the file itself, and its export only says
    /// what it includes.
    pub fn open_for_check(path: &Path, texts: &dyn Texts, sources: &Sources) -> Result<Self> {
        let study = Self::open_from(path, texts, sources);
        if is_export(path) {
            study
        } else {
            Ok(Self {
                files: vec![path.to_owned()],
                ..study.unwrap_or_else(|_| Self::without_export(path))
            })
        }
    }

    pub fn name(&self) -> String {
        self.path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }
}
