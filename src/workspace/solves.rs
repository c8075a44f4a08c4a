//! The record by which a solve that is out of date is noticed.
//!
//! For each result that is taken from a file, `.solves.json` in the output folder keeps a
//! fingerprint of what its call depends on, beside one of the file. If the first changes and the
//! second does not, the study was edited and not solved again.

use std::collections::BTreeMap;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::staging::{Staged, cannot_write};
use super::units::file_name;
use crate::diagnostic::{Problem, Result, problem};
use crate::eval::InputHash;
use crate::io::fingerprint::Fingerprint;
use crate::io::{fingerprint, text};

pub const RECORD_NAME: &str = ".solves.json";
const FORMAT_VERSION: u32 = 1;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Solve {
    /// By the first rule of what counts, which every release can compare.
    inputs: String,
    /// By the current rule. A record that an earlier release wrote lacks it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    inputs_2: Option<String>,
    files: String,
}

impl Solve {
    /// Compares by the latest rule that this stored record has.
    fn has_inputs_of(&self, now: &Self, ignores_first_rule: bool) -> bool {
        match self.inputs_2 {
            Some(_) => self.inputs_2 == now.inputs_2,
            None => self.inputs == now.inputs || ignores_first_rule,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u32,
    #[serde(default)]
    solves: BTreeMap<String, Solve>,
}

#[derive(Default)]
pub struct SolveRecord {
    /// None until it is first needed.
    solves: Option<BTreeMap<String, Solve>>,
    is_changed: bool,
    /// Set if the study calls a method as a command. The release that wrote only `inputs` did not, so
    /// its hashes differ even for the same study.
    pub ignores_first_rule: bool,
    /// A record of a later format is left as it is.
    is_foreign: bool,
    /// How many times each key has been met in this run.
    met: BTreeMap<String, usize>,
}

impl SolveRecord {
    fn load(&mut self, path: &Path) -> Result<BTreeMap<String, Solve>> {
        if !path.exists() {
            return Ok(BTreeMap::new());
        }
        let text = text::read_text(path, text::LARGEST_DATA)?;
        let read = |error: serde_json::Error| problem!(File, "it is damaged: {error}");
        let stored: serde_json::Value = serde_json::from_str(&text).map_err(read)?;
        if let Some(version) = stored["format_version"]
            .as_u64()
            .filter(|&version| version > FORMAT_VERSION.into())
        {
            self.is_foreign = true;
            return Err(problem!(
                File,
                "its format, {version}, is that of a later release"
            ));
        }
        Ok(serde_json::from_value::<Stored>(stored)
            .map_err(read)?
            .solves)
    }

    /// Notes that the result `name`, whose call has the fingerprint `inputs`, is taken from
    /// `files`, where it is known as `in_file`. Returns a warning if the call has changed and the
    /// files have not.
    pub fn review(
        &mut self,
        folder: &Path,
        name: &str,
        in_file: &str,
        inputs: InputHash,
        files: &[PathBuf],
    ) -> Option<Problem> {
        let mut warning = None;
        if self.solves.is_none() {
            let path = folder.join(RECORD_NAME);
            self.solves = Some(self.load(&path).unwrap_or_else(|problem| {
                let context = format!(
                    "{} is not used, so a solve that is out of date may go unnoticed",
                    path.display()
                );
                warning = Some(problem.context(context));
                BTreeMap::new()
            }));
        }

        let names = files
            .iter()
            .filter_map(|path| file_name(path))
            .collect::<Vec<_>>()
            .join(", ");
        let key = format!("{in_file} in {names}");
        let rank = self
            .met
            .entry(key.clone())
            .and_modify(|rank| *rank += 1)
            .or_insert(1);
        let key = format!("{key}, call {rank}");

        let contents: Vec<Fingerprint> = files
            .iter()
            .map(|path| fingerprint::sampled(path))
            .collect();
        let now = Solve {
            inputs: blake3::Hash::from(inputs.by_first_rule).to_string(),
            inputs_2: Some(blake3::Hash::from(inputs.current).to_string()),
            files: blake3::hash(contents.as_flattened()).to_string(),
        };

        let solves = self.solves.get_or_insert_default();
        match solves.get(&key) {
            Some(before) if *before == now => warning,
            Some(before)
                if before.files == now.files
                    && !before.has_inputs_of(&now, self.ignores_first_rule) =>
            {
                let help = format!(
                    "solve again with Code_Aster; if the edit cannot change {name}, delete {}",
                    folder.join(RECORD_NAME).display()
                );
                let problem = problem!(
                    Data,
                    "{name} is out of date: what this call depends on has changed since an \
                     earlier run, and {names} has not"
                );
                Some(problem.help(help))
            }
            _ => {
                solves.insert(key, now);
                self.is_changed = true;
                warning
            }
        }
    }

    /// The new record, if there is anything new in it.
    pub fn stage(&mut self, folder: &Path) -> Result<Option<Staged>> {
        let Some(solves) = self.solves.take() else {
            return Ok(None);
        };
        if !self.is_changed || self.is_foreign {
            return Ok(None);
        }

        let path = folder.join(RECORD_NAME);
        let stored = Stored {
            format_version: FORMAT_VERSION,
            solves,
        };
        let text =
            serde_json::to_string_pretty(&stored).map_err(|error| cannot_write(&path, error))?;
        Staged::with_bytes(&path, text.as_bytes()).map(Some)
    }
}
