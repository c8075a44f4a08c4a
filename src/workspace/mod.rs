//! What the commands of one run act on: its files, its threads, and the record of what it found.

mod assessment;
mod hot_spots;
mod journal;
mod outputs;
mod shards;
mod staging;
mod units;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use assessment::{Assessment, Closeup, CountedCycle, Measure};
pub use hot_spots::HotSpot;
pub use journal::{Check, Comparison, Journal, Listener, Verdict};
pub use outputs::{Outputs, Pending};
pub use shards::{Sharding, Shards};
pub use staging::{Staged, cannot_write, discard_staged_files};
pub use units::{Declared, Units, file_name};

use crate::diagnostic::{Result, Sources, Span, listed, problem};
use crate::engine::Engine;
use crate::io::columns::DataFile;
use crate::io::med::MedFile;
use crate::model::material::Material;
use crate::syntax::ast::Module;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// `dommage check`: no data file is read.
    Check,
    /// The same before a run, where a fatigue command that cannot be computed is an error.
    Preflight,
    Run,
}

/// A result that the study's IMPR_RESU writes to MED.
pub struct PrintedResult {
    pub concept: String,
    /// NOM_RESU_MED
    pub prefix: Option<String>,
    /// Each NOM_CHAM with its NOM_CHAM_MED.
    pub renamed: Vec<(String, String)>,
}

/// What the checking pass learns about the whole study, for the commands that come early in it.
#[derive(Default)]
pub struct Survey {
    /// The name of the result of each call of a solver, and whether it is thermal.
    pub solvers: Vec<(String, bool)>,
    pub printed: Vec<PrintedResult>,
    /// The materials given to each AFFE_MATERIAU; none for one that is not known.
    pub materials: BTreeMap<Span, Vec<Option<Arc<Material>>>>,
    /// Whether it has a fatigue command, or a material for one.
    pub has_fatigue: bool,
    /// Whether it calls a command that is not declared here at all.
    pub has_other_commands: bool,
}

pub struct Workspace<'a> {
    pub pass: Pass,
    pub is_strict: bool,
    /// Whether each assessment needs a close look at its worst point.
    pub wants_closeups: bool,
    pub sources: &'a Sources,
    pub engine: &'a Engine,
    pub journal: Journal<'a>,
    pub units: Units,
    pub outputs: Outputs,
    pub shards: Shards,
    pub survey: Survey,
    /// The names of the results that a solver has given so far in this pass.
    pub solved: Vec<String>,
    /// Whether DEBUT has been met in this pass.
    pub has_begun: bool,
    /// The units that PRE_IDEAS and its like would have written a mesh to.
    pub converted_meshes: Vec<i64>,
    pub modules: BTreeMap<PathBuf, Arc<Module>>,
    pub med_files: BTreeMap<PathBuf, Arc<MedFile>>,
    /// Each text file of numbers, by its path and its separator, with the place that first read it.
    pub data_files: BTreeMap<(PathBuf, Option<char>), (DataFile, Span)>,
}

impl<'a> Workspace<'a> {
    pub fn new(
        pass: Pass,
        sources: &'a Sources,
        engine: &'a Engine,
        journal: Journal<'a>,
        units: Units,
        outputs: Outputs,
    ) -> Self {
        let (shards, survey, solved, converted_meshes, modules, med_files, data_files) =
            Default::default();
        Self {
            pass,
            is_strict: false,
            wants_closeups: false,
            sources,
            engine,
            journal,
            units,
            outputs,
            shards,
            survey,
            solved,
            has_begun: false,
            converted_meshes,
            modules,
            med_files,
            data_files,
        }
    }

    /// Forgets what the checking pass did, but not what it learnt.
    pub fn start_run(&mut self) {
        self.pass = Pass::Run;
        self.has_begun = false;
        self.units.associated.clear();
        self.solved.clear();
        self.converted_meshes.clear();
        self.journal.passed_over.clear();
    }

    /// The file to read for a unit: what this run has written to it, or else an input.
    pub fn input(&mut self, unit: i64) -> Result<PathBuf> {
        match self
            .outputs
            .snapshot(&self.units.output_path(unit), self.engine)?
        {
            Some(path) => Ok(path),
            None => self.units.input(unit),
        }
    }

    /// The file that a study names by its path. It need not exist.
    pub fn locate(&mut self, name: &str) -> Result<PathBuf> {
        match name
            .trim_start_matches("./")
            .strip_prefix("fort.")
            .and_then(|unit| unit.parse().ok())
        {
            Some(unit) => self
                .input(unit)
                .or_else(|_| Ok(self.units.locate(Path::new(name)))),
            None => Ok(self
                .outputs
                .snapshot(Path::new(name), self.engine)?
                .unwrap_or_else(|| self.units.locate(Path::new(name)))),
        }
    }

    pub fn med_file(&mut self, path: &Path) -> Result<Arc<MedFile>> {
        if !self.med_files.contains_key(path) {
            self.med_files
                .insert(path.to_owned(), Arc::new(MedFile::open(path)?));
        }
        Ok(self.med_files[path].clone())
    }

    /// Warns of the numbers that no command has read, which may be the rest of a signal.
    pub fn report_unread_numbers(&mut self) {
        for ((path, _), (file, span)) in std::mem::take(&mut self.data_files) {
            let unread = file.unread();
            if !unread.is_empty() && !self.outputs.is_own(&path) {
                let warning = problem!(
                    Data,
                    "{} has numbers that were left unread: {}",
                    path.display(),
                    listed(unread)
                )
                .at(span);
                self.journal.warn(warning.help(
                    "a blank line, a comment or a word ends a block of rows; INDIC_PARA and \
                     INDIC_RESU choose the block and the column",
                ));
            }
        }
    }
}
