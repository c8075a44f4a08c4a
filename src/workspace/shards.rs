//! A run split by points: the files in which each share is kept until they are merged.
//!
//! A shard is `dommage shard <version>\n`, then a BLAKE3 hash of the rest, then [`ShardFile`] in
//! postcard's encoding. `docs/cluster.md` describes the fingerprint.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::staging::Staged;
use super::units::Units;
use crate::diagnostic::{Result, Span, fail, listed, problem};
use crate::engine::damage::{Computed, Pointwise};
use crate::engine::{Engine, Shard};
use crate::io::fingerprint::{Fingerprint, of_shard_input};

const FORMAT_VERSION: u32 = 1;
/// Added to the count in a key of [`ShardFile::results`]. No command runs this many times.
const REVISED: usize = 1 << 30;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sharding {
    #[default]
    Whole,
    One(Shard),
    Merge,
}

#[derive(Serialize, Deserialize)]
struct ShardFile {
    shard: Shard,
    /// The fingerprint of the command files, and of which file each unit and result stands for.
    study: Fingerprint,
    /// Each file that was read, from the study's folder.
    inputs: Vec<(PathBuf, Fingerprint)>,
    /// Keyed by the command's offset in the study, and the number of times that it had run before.
    results: BTreeMap<(u32, usize), Computed>,
}

impl ShardFile {
    /// Decodes the file of `shard`, or says what is wrong with it.
    fn decode(bytes: &[u8], shard: Shard) -> std::result::Result<Self, String> {
        let partial = || "partial or damaged".to_owned();
        let heading_end = bytes
            .iter()
            .position(|&byte| byte == b'\n')
            .ok_or_else(partial)?;
        let version = bytes[..heading_end]
            .strip_prefix(b"dommage shard ")
            .and_then(|version| std::str::from_utf8(version).ok()?.parse::<u32>().ok());
        if version.ok_or_else(partial)? != FORMAT_VERSION {
            return Err(format!("in a format other than version {FORMAT_VERSION}"));
        }

        let (hash, body) = bytes[heading_end + 1..]
            .split_first_chunk::<32>()
            .ok_or_else(partial)?;
        if blake3::hash(body) != *hash {
            return Err(partial());
        }
        match postcard::from_bytes::<Self>(body) {
            Ok(contents) if contents.shard == shard => Ok(contents),
            _ => Err(partial()),
        }
    }
}

/// The fingerprint of a study, before it is run. It does not depend on where its folder is mounted.
fn study_fingerprint(units: &Units) -> Fingerprint {
    let mut hasher = blake3::Hasher::new();
    let overrides = units
        .overrides
        .iter()
        .map(|(unit, path)| (unit.to_string(), path));
    let results = units
        .results
        .iter()
        .map(|(name, path)| (format!("results {name:?}"), path));
    let own_files = units.used.iter().map(|path| (String::new(), path));

    for (role, path) in own_files.chain(overrides).chain(results) {
        hasher.update(role.as_bytes()).update(&of_shard_input(path));
    }
    hasher.finalize().into()
}

#[derive(Default)]
pub struct Shards {
    pub mode: Sharding,
    folder: PathBuf,
    study: Fingerprint,
    results: BTreeMap<(u32, usize), Computed>,
    /// How many times the command at each offset has run.
    runs: BTreeMap<u32, usize>,
}

impl Shards {
    /// `units` has recorded the study's own files, and no other yet.
    pub fn new(mode: Sharding, out: &Path, units: &Units) -> Self {
        let study = if mode == Sharding::Whole {
            Fingerprint::default()
        } else {
            study_fingerprint(units)
        };
        Self {
            mode,
            folder: out.join("shards"),
            study,
            ..Self::default()
        }
    }

    fn path(&self, shard: Shard) -> PathBuf {
        self.folder
            .join(format!("{}-of-{}.shard", shard.index, shard.count))
    }

    /// A shard's contents, or what is wrong with it. `known` caches the fingerprints of the inputs.
    fn read(
        &self,
        shard: Shard,
        units: &Units,
        known: &mut BTreeMap<PathBuf, Fingerprint>,
    ) -> std::result::Result<ShardFile, String> {
        let bytes = std::fs::read(self.path(shard)).map_err(|_| "missing")?;
        let contents = ShardFile::decode(&bytes, shard)?;

        if contents.study != self.study {
            return Err(
                "stale, since the study, its options or a file that they name changed".into(),
            );
        }
        let has_changed = |(path, hash): &&(PathBuf, Fingerprint)| {
            let present = known
                .entry(path.clone())
                .or_insert_with(|| of_shard_input(&units.folder.join(path)));
            *present != *hash
        };
        match contents.inputs.iter().find(has_changed) {
            Some((path, _)) => Err(format!("stale, since {} changed", path.display())),
            None => Ok(contents),
        }
    }

    /// Whether this run is of one shard, which is finished already.
    pub fn is_done(&self, units: &Units) -> bool {
        matches!(self.mode, Sharding::One(shard) if self.read(shard, units, &mut BTreeMap::new()).is_ok())
    }

    /// The numbers of shards into which runs in this folder were split, the latest first.
    fn counts(&self) -> Vec<usize> {
        let dated_count = |entry: std::fs::DirEntry| {
            let name = entry.file_name();
            let (_, count) = name.to_str()?.strip_suffix(".shard")?.split_once("-of-")?;
            let count: usize = count.parse().ok()?;
            if !(1..=Shard::MOST).contains(&count) {
                return None;
            }
            Some((entry.metadata().ok()?.modified().ok()?, count))
        };

        let mut found: Vec<_> = std::fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(dated_count)
            .collect();
        found.sort();
        found
            .into_iter()
            .rev()
            .map(|(_, count)| count)
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }

    fn load_set(&mut self, count: usize, units: &Units) -> Result<()> {
        let mut faults = BTreeMap::<String, Vec<String>>::new();
        let mut known = BTreeMap::new();
        self.results.clear();
        for index in 1..=count {
            match self.read(Shard { index, count }, units, &mut known) {
                Ok(contents) => {
                    for (key, part) in contents.results {
                        self.results.entry(key).or_default().append(part);
                    }
                }
                Err(fault) => faults
                    .entry(fault)
                    .or_default()
                    .push(format!("{index}/{count}")),
            }
        }
        if faults.is_empty() {
            return Ok(());
        }

        let reasons: Vec<String> = faults
            .iter()
            .map(|(fault, shards)| format!("shard {} is {fault}", listed(shards)))
            .collect();
        let again = listed(
            faults
                .values()
                .flatten()
                .map(|shard| format!("--shard {shard}")),
        );
        Err(problem!(
            Shard,
            "cannot merge {}: {}",
            self.folder.display(),
            reasons.join("; ")
        )
        .help(format!("run again: {again}")))
    }

    /// Reads a whole set of shards. Without one, the error is about the latest.
    pub fn load(&mut self, units: &Units) -> Result<()> {
        let mut first_failure = None;
        for count in self.counts() {
            match self.load_set(count, units) {
                Ok(()) => return Ok(()),
                Err(problem) => first_failure = first_failure.or(Some(problem)),
            }
        }
        let none = || {
            problem!(
                Shard,
                "cannot merge {}: every shard is missing",
                self.folder.display()
            )
            .help("run the study with --shard I/N and the same --out, for each I from 1 to N")
        };
        Err(first_failure.unwrap_or_else(none))
    }

    /// The values of the command at `span`. In a run of one shard they are kept, and stay unknown
    /// to the study.
    pub fn compute(
        &mut self,
        engine: &Engine,
        what: &str,
        job: &impl Pointwise,
        span: Span,
    ) -> Result<Computed> {
        let runs = self.runs.entry(span.start).or_default();
        // The first release computed some jobs otherwise. Its shards have no such key, so the merge
        // computes these again, and never mixes the two.
        let key = (
            span.start,
            *runs
                + if job.differs_from_first_release() {
                    REVISED
                } else {
                    0
                },
        );
        *runs += 1;

        let fits_job = |merged: &Computed| {
            merged.columns.len() == job.columns()
                && merged
                    .columns
                    .iter()
                    .all(|column| column.len() == job.layout().points())
        };
        match (self.mode, self.results.remove(&key)) {
            (Sharding::One(shard), _) => {
                self.results.insert(key, engine.compute(what, job, shard)?);
                fail!(Deferred, at = span, "only the merge has the whole field")
            }
            (_, Some(merged)) if fits_job(&merged) => Ok(merged),
            (_, Some(_)) => fail!(
                Shard,
                "the shards do not hold this field's points; run them again"
            ),
            // This includes a command that the shards could not reach, since it needs an earlier
            // field.
            (_, None) => engine.compute(what, job, Shard::WHOLE),
        }
    }

    /// The file of `shard`, ready to be published.
    pub fn stage(&mut self, shard: Shard, units: &Units) -> Result<Staged> {
        let absolute = |path: &Path| {
            std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned())
        };
        let relative = |path: &PathBuf| {
            absolute(path)
                .strip_prefix(absolute(&units.folder))
                .map_or_else(|_| absolute(path), Path::to_owned)
        };
        let inputs = units
            .used
            .iter()
            .map(|path| (relative(path), of_shard_input(path)))
            .collect();

        let contents = ShardFile {
            shard,
            study: self.study,
            inputs,
            results: std::mem::take(&mut self.results),
        };
        let body = postcard::to_stdvec(&contents)
            .map_err(|error| problem!(Shard, "the shard cannot be encoded: {error}"))?;
        Staged::with_bytes(
            &self.path(shard),
            &[
                format!("dommage shard {FORMAT_VERSION}\n").as_bytes(),
                blake3::hash(&body).as_bytes(),
                &body,
            ]
            .concat(),
        )
    }
}
