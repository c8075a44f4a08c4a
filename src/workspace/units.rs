//! Logical units, and the files that they stand for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Problem, Result, problem};
use crate::eval::origin::saving::{Destination, NO_UNIT};
use crate::io::text;

/// The unit from which Code_Aster reads a mesh by default.
const MESH_UNIT: i64 = 20;

/// One file or folder of an export.
#[derive(Clone, Debug)]
pub struct Declared {
    /// `comm`, `rmed`, `repe` and so on.
    pub kind: String,
    pub path: PathBuf,
    pub is_input: bool,
    pub is_output: bool,
    /// The flag `C`.
    pub is_compressed: bool,
    pub unit: i64,
}

#[derive(Clone, Default)]
pub struct Units {
    /// Where relative paths start.
    pub folder: PathBuf,
    /// The study's paths without their extensions: the export's, then each command file's.
    pub stems: Vec<PathBuf>,
    pub declared: Vec<Declared>,
    /// From `--unit`. These paths start from the working directory.
    pub overrides: BTreeMap<i64, PathBuf>,
    /// From `--results`, each for the result of a name or for any.
    pub results: Vec<(Option<String>, PathBuf)>,
    /// From DEFI_FICHIER.
    pub associated: BTreeMap<i64, PathBuf>,
    /// The files that have been read so far.
    pub used: Vec<PathBuf>,
    /// The files that the present command has read.
    pub just_read: Vec<PathBuf>,
}

/// The last part of a path, which may come from Windows or name a remote host.
pub fn file_name(path: &Path) -> Option<String> {
    path.to_string_lossy()
        .trim_end_matches('/')
        .rsplit(['/', '\\', ':'])
        .next()
        .map(str::to_owned)
}

fn with_ending(stem: &Path, ending: &str) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(ending);
    path.into()
}

impl Units {
    /// Where a file is, or would be. One that is not where its path says may be beside the study.
    pub fn find(&self, path: &Path) -> PathBuf {
        let direct = self.folder.join(path);

        let in_folders = self
            .declared
            .iter()
            .filter(|entry| entry.kind == "repe" && entry.is_input);
        let folders = in_folders
            .map(|entry| self.folder.join(&entry.path))
            .chain([self.folder.clone()]);
        let by_name = file_name(path)
            .into_iter()
            .flat_map(|name| folders.clone().map(move |folder| folder.join(&name)));

        let named_input = self
            .declared
            .iter()
            .filter(|entry| {
                (entry.is_input || entry.kind == "nom") && file_name(&entry.path) == file_name(path)
            })
            .map(|entry| self.folder.join(&entry.path));

        let from_windows = self.folder.join(path.to_string_lossy().replace('\\', "/"));
        [direct.clone(), from_windows]
            .into_iter()
            .chain(by_name)
            .chain(named_input)
            .find(|path| path.exists())
            .unwrap_or(direct)
    }

    /// Notes that a file is read.
    pub fn record(&mut self, path: PathBuf) -> PathBuf {
        if !self.used.contains(&path) && path.is_file() {
            self.used.push(path.clone());
        }
        self.just_read.push(path.clone());
        path
    }

    pub fn locate(&mut self, path: &Path) -> PathBuf {
        self.record(self.find(path))
    }

    /// The unit that a name such as `fort.80` stands for.
    pub fn unit_named(name: &str) -> Option<i64> {
        name.trim_start_matches("./")
            .strip_prefix("fort.")?
            .parse()
            .ok()
    }

    /// Where a study writes that names a file by its path: `fort.80` is unit 80, and another path
    /// is the unit that DEFI_FICHIER has tied to it, if there is one.
    pub fn destination_of_path(&self, path: &str) -> Destination {
        if let Some(unit) = Self::unit_named(path) {
            return Destination {
                unit,
                associated: None,
            };
        }
        let tied = self
            .associated
            .iter()
            .find(|(_, tied)| *tied == Path::new(path));
        Destination {
            unit: tied.map_or(NO_UNIT, |(&unit, _)| unit),
            associated: Some(path.into()),
        }
    }

    /// A unit, with the file that DEFI_FICHIER has tied to it at this point of the study.
    pub fn destination(&self, unit: i64) -> Destination {
        let associated = self.associated.get(&unit).cloned();
        Destination { unit, associated }
    }

    /// The path that the study writes a unit to. Only its last part names the output.
    pub fn output_path(&self, unit: i64) -> PathBuf {
        self.destination_path(&self.destination(unit))
    }

    pub fn destination_path(&self, destination: &Destination) -> PathBuf {
        let unit = destination.unit;
        let declared = self
            .declared
            .iter()
            .rfind(|entry| entry.unit == unit && entry.is_output)
            .map(|entry| &entry.path);
        destination
            .associated
            .as_ref()
            .or(self.overrides.get(&unit))
            .or(declared)
            .cloned()
            .unwrap_or_else(|| format!("fort.{unit}").into())
    }

    /// What the study calls the file of a unit, which need not exist.
    pub fn input_name(&self, unit: i64) -> PathBuf {
        let declared = self
            .declared
            .iter()
            .find(|entry| entry.unit == unit)
            .map(|entry| &entry.path);
        let named = self
            .overrides
            .get(&unit)
            .or(self.associated.get(&unit))
            .or(declared);
        named
            .cloned()
            .unwrap_or_else(|| format!("fort.{unit}").into())
    }

    pub fn is_taken(&self, unit: i64) -> bool {
        self.associated.contains_key(&unit)
            || self.overrides.contains_key(&unit)
            || self.declared.iter().any(|entry| entry.unit == unit)
    }

    /// The file that a unit is read from, which exists.
    pub fn input(&mut self, unit: i64) -> Result<PathBuf> {
        let default = PathBuf::from(format!("fort.{unit}"));
        let declared = self
            .declared
            .iter()
            .filter(|entry| entry.unit == unit)
            .max_by_key(|entry| entry.is_input)
            .map(|entry| &entry.path);
        let named = self
            .associated
            .get(&unit)
            .filter(|path| file_name(path) != file_name(&default))
            .or(declared)
            .map(|path| self.find(path));
        if let Some(path) = self.overrides.get(&unit).cloned().or(named) {
            text::open(&path).map_err(|problem| problem.context(format_args!("unit {unit}")))?;
            return Ok(self.record(path));
        }

        let mut candidates = vec![self.folder.join(&default), default.clone()];
        if unit == MESH_UNIT {
            for stem in &self.stems {
                candidates
                    .extend([".med", ".mmed", ".mail"].map(|ending| with_ending(stem, ending)));
            }
        }
        match candidates.into_iter().find(|path| path.is_file()) {
            Some(path) => Ok(self.record(path)),
            None => Err(self.no_file_for(unit, &default)),
        }
    }

    fn no_file_for(&self, unit: i64, default: &Path) -> Problem {
        let mut help =
            format!("name it in the .export, by DEFI_FICHIER, or with --unit {unit}=FILE");
        if let Err(problem) = text::open(&self.folder.join(default))
            && let Some(hint) = &problem.help
        {
            help += &format!("; {hint}");
        }
        problem!(
            File,
            "no file is given for unit {unit}, and there is no {}",
            default.display()
        )
        .help(help)
    }

    /// The file that Code_Aster wrote for a unit, if it is where the study puts it.
    pub fn written(&self, destination: &Destination) -> Option<PathBuf> {
        let unit = destination.unit;
        let default = PathBuf::from(format!("fort.{unit}"));
        let declared = self
            .declared
            .iter()
            .rfind(|entry| entry.unit == unit && entry.is_output);
        let named = match &destination.associated {
            Some(path) if file_name(path) != file_name(&default) => vec![self.find(path)],
            _ => declared
                .map(|entry| self.find(&entry.path))
                .into_iter()
                .chain([self.folder.join(default)])
                .collect(),
        };
        let given = self.overrides.get(&unit).cloned();
        given.into_iter().chain(named).find(|path| path.is_file())
    }

    /// The files that may hold what a solver computed for the result `name`, in the order in which
    /// they are tried, and whether the user chose them for that result.
    pub fn result_files(&self, name: Option<&str>) -> (Vec<PathBuf>, bool) {
        let given = |wanted: Option<&str>| {
            self.results
                .iter()
                .filter(|(name, _)| name.as_deref() == wanted)
                .map(|(_, path)| path.clone())
                .collect::<Vec<_>>()
        };
        if name.is_some() && !given(name).is_empty() {
            return (given(name), true);
        }

        let declared = self.declared.iter().filter(|entry| {
            entry.is_output
                && (entry.kind.ends_with("med")
                    || entry.path.extension().is_some_and(|e| e == "rmed"))
        });
        let declared = declared.map(|entry| {
            self.overrides
                .get(&entry.unit)
                .cloned()
                .unwrap_or_else(|| self.find(&entry.path))
        });

        let mut files = given(None);
        for path in declared.chain(self.stems.iter().map(|stem| with_ending(stem, ".rmed"))) {
            if path.is_file() && !files.contains(&path) {
                files.push(path);
            }
        }
        (files, false)
    }

    /// The files that no output may replace: those read, and those named as inputs.
    pub fn protected(&self) -> Vec<PathBuf> {
        let declared = self
            .declared
            .iter()
            .filter(|entry| entry.is_input)
            .map(|entry| self.find(&entry.path));
        self.used
            .iter()
            .cloned()
            .chain(declared)
            .chain(self.results.iter().map(|(_, path)| path.clone()))
            .collect()
    }
}
