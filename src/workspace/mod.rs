//! What the commands of one run act on: its files, its threads, and the record of what it found.

mod assessment;
mod closeup;
mod execution;
mod hot_spots;
mod journal;
mod method;
mod outputs;
mod point_result;

mod shards;
mod solver;
mod solves;
mod staging;
mod texts;
mod units;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::eval::origin::saving::{Destination, Saving};
pub use assessment::{Assessment, LifeUnit, Measure, RandomLoad, event_shares};
pub use closeup::{Closeup, Closeups, CountedCycle, CountedHistory};
pub use execution::Execution;
pub use hot_spots::HotSpot;
use indexmap::IndexSet;
pub use journal::{Check, Comparison, Journal, Listener, Verdict};
pub use method::{Method, MethodStep};
pub use outputs::{Outputs, Pending};
pub use point_result::PointResult;
use rustc_hash::FxHashMap;
pub use shards::{Sharding, Shards};
pub use solver::Solver;
pub use solves::{RECORD_NAME, SolveRecord};
pub use staging::{Staged, cannot_write, discard_staged_files};
pub use texts::{SavedTexts, Texts};
pub use units::{Declared, Units, file_name};

use crate::diagnostic::{Problem, Result, Sources, Span, listed, problem};

use crate::engine::result::Setting;
use crate::eval::{CallId, Caveat, Caveats, InputHash};
use crate::io::fingerprint::Fingerprint;
use crate::io::med::MedFile;
use crate::io::sheet::{DataFile, NoDataCode, Separator, lone_extreme};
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

/// What the checking pass learns about the whole study, for the commands that come early in it.
#[derive(Default)]
pub struct Survey {
    pub saving: Saving,
    pub solver: Solver,
    /// The units from which LIRE_RESU and LIRE_CHAMP read.
    pub result_units: Vec<Destination>,
    /// The names of the concepts that are results, or may be.
    pub result_names: IndexSet<String>,
    /// The files and the blocks that LIRE_FONCTION asks for; None for one that is not known.
    pub blocks: IndexSet<(Option<PathBuf>, Option<i64>)>,
    /// Whether it calls any command, or prints.
    pub has_effect: bool,
    /// The materials given to each AFFE_MATERIAU; none for one that is not known.
    pub materials: BTreeMap<Span, Vec<Option<Arc<Material>>>>,
    /// Whether it has a fatigue command, or a material for one.
    pub has_fatigue: bool,
    /// Whether it calls a command that is not declared here at all.
    pub has_other_commands: bool,
}

/// What the calls of a solver have said of its result, even if that is in no file.
#[derive(Default)]
pub struct Solved {
    pub calls: usize,
    pub setting: Setting,
    /// The NOM_CAS of each order number.
    pub cases: BTreeMap<i64, String>,
    /// The frequencies between which every mode was sought.
    pub band: Option<[f64; 2]>,
}

/// What has happened in the present pass.
#[derive(Default)]
pub struct PassState {
    /// A fingerprint costs a pass over every list given, so a study without saved results takes
    /// none.
    pub takes_fingerprints: bool,
    /// Whether DEBUT has been met.
    pub has_begun: bool,
    /// The units that PRE_IDEAS and its like would have written a mesh to.
    pub converted_meshes: Vec<i64>,
    /// How many times each call has been executed.
    pub executions: FxHashMap<Span, u32>,
    pub solved: FxHashMap<CallId, Solved>,
    /// The result that has taken each field of each file, with its name.
    pub taken: FxHashMap<(PathBuf, String), (CallId, String)>,
    /// Of the definition of each group that DEFI_GROUP has made.
    pub groups: FxHashMap<String, InputHash>,
    /// Of the members of each group that a mesh's file defines.
    pub groups_in_files: FxHashMap<String, Fingerprint>,
    /// Of each input file that has been read whole for it.
    pub file_hashes: FxHashMap<PathBuf, Fingerprint>,
    /// Of the code through which each unknown value has gone, by the place where it arose.
    pub unknown_values: FxHashMap<Span, Fingerprint>,
    /// How many times each piece of code has been added to those.
    pub unknown_code_runs: FxHashMap<Span, u32>,
    /// The files and the fields that the present command has taken for a result solved elsewhere.
    pub just_taken: (Vec<PathBuf>, Vec<String>),
    /// The caveats that the present command attaches to its result.
    pub new_caveats: Caveats,
    /// How many calls there have been.
    pub calls: u32,
    /// Why some code that may write a file was not run, if any was.
    pub skipped_writing: Option<Problem>,
    /// The suspect values of the files read so far. One is told if it ends up in a history.
    pub no_data_codes: Vec<NoDataCode>,
}

/// A file of numbers, and how it is split.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct DataKey {
    pub path: PathBuf,
    pub separator: Option<Separator>,
    /// With no separator: whether commas may be it, and whether one column will do.
    pub detection: [bool; 2],
    /// How many lines at its top are left out as a title.
    pub title_lines: usize,
}

/// The files that have been opened, so that each is read once.
#[derive(Default)]
pub struct OpenFiles {
    pub modules: BTreeMap<PathBuf, Arc<Module>>,
    pub med: BTreeMap<PathBuf, Arc<MedFile>>,
    /// Each text file of numbers, with the place that first read it.
    pub data: BTreeMap<DataKey, (DataFile, Span)>,
}

/// What the checker and a run share. Threads and outputs are reached through the methods of
/// `execution.rs`, which fail in the checker.
pub struct Workspace<'a> {
    pub pass: Pass,
    pub sources: &'a Sources,
    pub texts: &'a dyn Texts,
    pub journal: Journal<'a>,
    pub units: Units,
    pub open_files: OpenFiles,
    pub survey: Survey,
    pub this_pass: PassState,
    is_strict: bool,
    execution: Option<Execution<'a>>,
}

impl<'a> Workspace<'a> {
    /// With `is_strict`, what Code_Aster would refuse is reported.
    pub fn for_check(
        sources: &'a Sources,
        texts: &'a dyn Texts,
        journal: Journal<'a>,
        units: Units,
        is_strict: bool,
    ) -> Self {
        Self {
            pass: Pass::Check,
            sources,
            texts,
            journal,
            units,
            open_files: OpenFiles::default(),
            survey: Survey::default(),
            this_pass: PassState::default(),
            is_strict,
            execution: None,
        }
    }

    pub fn for_run(
        pass: Pass,
        sources: &'a Sources,
        journal: Journal<'a>,
        units: Units,
        execution: Execution<'a>,
    ) -> Self {
        Self {
            pass,
            execution: Some(execution),
            ..Self::for_check(sources, &SavedTexts, journal, units, false)
        }
    }

    pub fn is_strict(&self) -> bool {
        self.is_strict
    }

    /// Forgets what the last pass did, but not what it learnt.
    pub fn restart(&mut self, pass: Pass) {
        self.pass = pass;
        let saving = &self.survey.saving;
        let has_saved_results = !saving.unsolved.is_empty() || saving.may_rescue();
        self.this_pass = PassState {
            takes_fingerprints: pass == Pass::Run && has_saved_results,
            ..PassState::default()
        };
        self.survey.saving.is_complete = true;
        self.units.associated.clear();
        self.journal.passed_over.clear();
    }

    /// Attaches a warning to the result of the present command, to be given if that result is used.
    pub fn add_caveat(&mut self, caveat: Caveat) {
        self.this_pass.new_caveats.merge(&Caveats::of(caveat));
    }

    /// The same for each of `warnings`, at `span` if it has no place of its own.
    pub fn defer_warnings(&mut self, warnings: impl IntoIterator<Item = Problem>, span: Span) {
        for warning in warnings {
            self.add_caveat(Caveat::Always(warning.at(span)));
        }
    }

    pub fn note_no_data(&mut self, code: NoDataCode, path: &Path, span: Span) {
        let warning = code.warning.context(path.display()).at(span);
        self.this_pass
            .no_data_codes
            .push(NoDataCode { warning, ..code });
    }

    /// Attaches a caveat to the function being made if `values` hold the no-data code of some file,
    /// even scaled: a lone extreme at the same sample.
    pub fn look_for_no_data(&mut self, values: &[f64]) {
        if self.this_pass.no_data_codes.is_empty() {
            return;
        }
        let sample = lone_extreme(values);
        let code = self
            .this_pass
            .no_data_codes
            .iter()
            .rfind(|code| Some(code.sample) == sample);
        self.defer_warnings(code.map(|code| code.warning.clone()), Span::NONE);
    }

    pub fn record_point(&mut self, mut result: PointResult) {
        if !self.wants_closeups() {
            result.closeup = None;
        }
        self.journal.points.push(result);
    }

    /// What the study saves, while that is still being learnt.
    pub fn learning(&mut self) -> Option<&mut Saving> {
        Some(&mut self.survey.saving).filter(|saving| !saving.is_complete)
    }

    /// The file to read for a unit: what this run has written to it, or else an input.
    pub fn input(&mut self, unit: i64) -> Result<PathBuf> {
        match self.written_so_far(&self.units.output_path(unit))? {
            Some(path) => Ok(path),
            None => self.units.input(unit),
        }
    }

    /// The file that a study names by its path. It need not exist.
    pub fn locate(&mut self, name: &str) -> Result<PathBuf> {
        match Units::unit_named(name) {
            Some(unit) => self
                .input(unit)
                .or_else(|_| Ok(self.units.locate(Path::new(name)))),
            None => Ok(self
                .written_so_far(Path::new(name))?
                .unwrap_or_else(|| self.units.locate(Path::new(name)))),
        }
    }

    pub fn med_file(&mut self, path: &Path) -> Result<Arc<MedFile>> {
        if !self.open_files.med.contains_key(path) {
            let file = MedFile::open(path)?;
            self.journal
                .warn_all(Vec::from_iter(file.version_warning()), Span::NONE);
            self.open_files.med.insert(path.to_owned(), Arc::new(file));
        }
        Ok(self.open_files.med[path].clone())
    }

    /// Warns of the numbers that no command has read, which may be the rest of a signal.
    pub fn report_unread_numbers(&mut self) {
        for (DataKey { path, .. }, (file, span)) in std::mem::take(&mut self.open_files.data) {
            let unread = file.unread();
            if !unread.is_empty() && !self.is_own_output(&path) {
                let warning = problem!(
                    Data,
                    "{} has numbers that were left unread: {}",
                    path.display(),
                    listed(unread)
                )
                .at(span);
                self.journal.warn(warning.help(
                    "a comment or a line of text ends a block of rows; INDIC_PARA and INDIC_RESU \
                     choose the block and the column",
                ));
            }
        }
    }
}
