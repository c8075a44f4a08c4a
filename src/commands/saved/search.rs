//! Which fields of the study's MED files are those of a result. Two results never take the same
//! ones, and where there is doubt none are taken.

use std::path::PathBuf;

use super::files::{
    self, SavedNames, advice, by_prefix, is_computed_with, may_hold, places, under_prefix,
    written_fields,
};
use crate::commands::prelude::*;
use crate::commands::results::field_names::{is_primary, med_prefix};
use crate::engine::gaps::Selection;
use crate::engine::result::{Part, ResultKind};
use crate::eval::CallId;
use crate::eval::origin::saving::{Kinship, NO_UNIT, Subject, Writing};
use crate::io::med::MedFile;
use crate::model::solver::is_internal_number;

/// A result or a field whose values are sought.
#[derive(Clone, Copy)]
pub struct Sought<'a> {
    pub maker: CallId,
    pub name: &'a str,
    /// None for a field.
    pub kind: Option<ResultKind>,
}

/// Some fields of a file.
pub struct Holding {
    pub file: Arc<MedFile>,
    pub names: SavedNames,
    pub part: Part,
    pub selection: Selection,
    /// The order number that their one step has in the result, if they are a load case.
    pub case: Option<i64>,
}

impl Holding {
    fn whole(file: &Arc<MedFile>, names: SavedNames) -> Self {
        Self {
            file: file.clone(),
            names,
            part: Part::Real,
            selection: Selection::default(),
            case: None,
        }
    }
}

/// Newer versions name a result by a number, or `unnamed0`.
fn is_readable(prefix: &str) -> bool {
    !(prefix.is_empty() || is_internal_number(prefix) || prefix.starts_with("unnamed"))
}

/// A writing that may have gone to a file, with the fields that bear its names there.
struct Claim<'a> {
    rank: usize,
    writing: &'a Writing,
    is_its_own: bool,
    names: SavedNames,
}

impl Claim<'_> {
    fn shares_a_field_with(&self, names: &SavedNames) -> bool {
        self.names
            .values()
            .any(|name| names.values().any(|other| other == name))
    }
}

/// Another result that may own the fields of a file, although no IMPR_RESU writes it.
struct Rival<'a> {
    name: &'a str,
    is_thermal: bool,
}

impl Sought<'_> {
    fn is_thermal(&self) -> bool {
        self.kind == Some(ResultKind::Thermal)
    }

    fn subject(&self) -> Subject {
        self.kind.map_or(Subject::Field, |_| Subject::Result)
    }

    /// The writings to `file` of the other results, or of the other fields if a field is sought.
    fn other_claims<'w>(&self, ws: &'w Workspace, file: &MedFile) -> Vec<Claim<'w>> {
        let claim = |(rank, writing): (usize, &'w Writing)| {
            if writing.subject != self.subject()
                || writing.maker.is_none_or(|maker| maker == self.maker)
            {
                return None;
            }
            let place = places(ws, writing)
                .into_iter()
                .find(|place| place.path == file.path)?;
            let names = written_fields(&ws.survey.saving, file, writing);
            Some(Claim {
                rank,
                writing,
                is_its_own: place.is_its_own,
                names,
            })
        };
        ws.survey
            .saving
            .writings
            .iter()
            .enumerate()
            .filter_map(claim)
            .collect()
    }

    fn is_kin_of(&self, survey: &Survey, writing: &Writing) -> bool {
        writing
            .maker
            .is_some_and(|maker| survey.saving.are_kin(maker, self.maker))
    }

    /// Checks that no other concept wrote over the fields of `own`.
    fn check_claim(
        &self,
        ws: &Workspace,
        file: &MedFile,
        own: &Claim,
        warnings: &mut Vec<Problem>,
    ) -> Result<()> {
        for rival in self.other_claims(ws, file) {
            let is_elsewhere = own.is_its_own && !rival.is_its_own;
            if is_elsewhere
                || self.is_kin_of(&ws.survey, rival.writing)
                || !rival.shares_a_field_with(&own.names)
            {
                continue;
            }

            let is_same_unit = rival.writing.destination == own.writing.destination;
            let clash = format!(
                "{} and {} are saved under the same names in {}",
                self.name,
                if rival.writing.name == self.name {
                    "another result of that name"
                } else {
                    &rival.writing.name
                },
                file.path.display()
            );
            let help =
                "give each its own UNITE, NOM_RESU_MED or NOM_CHAM_MED, and run Code_Aster again";
            if !is_same_unit || rival.rank > own.rank {
                return Err(
                    problem!(MissingResult, "{clash}, so its fields may be the other's").help(help),
                );
            }

            // A call that replaces the values of a concept writes all its steps again.
            if !rival
                .writing
                .maker
                .is_some_and(|maker| ws.survey.saving.superseded.contains(&maker))
            {
                warnings.push(
                    problem!(
                        Data,
                        "{clash}; it was written last, but steps of the other may remain"
                    )
                    .help(help),
                );
            }
        }
        Ok(())
    }

    /// The fields that the study's IMPR_RESU wrote for this concept, in the order of the calls.
    pub fn written(&self, ws: &mut Workspace, warnings: &mut Vec<Problem>) -> Result<Vec<Holding>> {
        let own = ws
            .survey
            .saving
            .of(self.maker)
            .filter(|(_, writing)| writing.subject == self.subject());
        let writings: Vec<(usize, Writing)> =
            own.map(|(rank, writing)| (rank, writing.clone())).collect();

        let mut holdings: Vec<Holding> = Vec::new();
        for (index, (rank, writing)) in writings.iter().enumerate() {
            if writings[index + 1..]
                .iter()
                .any(|(_, later)| later == writing)
            {
                continue;
            }
            for place in places(ws, writing) {
                let file = files::open(ws, place.path)?;
                let names = written_fields(&ws.survey.saving, &file, writing);
                if names.is_empty() {
                    continue;
                }
                let claim = Claim {
                    rank: *rank,
                    writing,
                    is_its_own: place.is_its_own,
                    names,
                };
                self.check_claim(ws, &file, &claim, warnings)?;

                // Another part of a complex field, written under the same name, replaces it.
                let is_replaced = |earlier: &&mut Holding| {
                    Some(earlier.part) != writing.part && earlier.file.path == file.path
                };
                for earlier in holdings.iter_mut().filter(is_replaced) {
                    earlier
                        .names
                        .retain(|_, name| !claim.names.values().any(|new| new == name));
                }

                holdings.extend(writing.part.map(|part| Holding {
                    file,
                    names: claim.names,
                    part,
                    selection: writing.selection,
                    case: writing.case,
                }));
                break;
            }
        }
        Ok(holdings)
    }

    /// The other results that no IMPR_RESU writes, and that `--results` does not place.
    fn unwritten_rivals<'w>(&self, ws: &'w Workspace) -> Vec<Rival<'w>> {
        let saving = &ws.survey.saving;
        let rivals = saving.unsolved.iter().filter(|&(&maker, other)| {
            let is_placed = other.name != self.name && ws.units.result_files(Some(&other.name)).1;
            !(saving.are_kin(maker, self.maker)
                || saving.is_written(maker)
                || saving.superseded.contains(&maker)
                || is_placed)
        });
        let solved = rivals.filter(|(_, other)| {
            other.solves > 0 || med_prefix(&other.name) == med_prefix(self.name)
        });
        solved
            .map(|(_, other)| Rival {
                name: &other.name,
                is_thermal: other.kind == ResultKind::Thermal,
            })
            .collect()
    }

    /// The fields of `file` under its own name, unless the study saves them from another concept.
    fn by_name(&self, ws: &Workspace, file: &MedFile) -> Result<SavedNames> {
        let mut names = under_prefix(file, self.name);
        names.retain(|name, _| may_hold(self.kind, name));
        for claim in self.other_claims(ws, file) {
            let parent = claim
                .writing
                .maker
                .and_then(|maker| ws.survey.saving.parents.get(&maker));
            if parent != Some(&(self.maker, Kinship::Derived)) {
                names.retain(|_, name| !claim.names.values().any(|taken| taken == name));
            }
        }

        let is_namesake = |rival: &&Rival| {
            med_prefix(rival.name) == med_prefix(self.name) && rival.is_thermal == self.is_thermal()
        };
        match self.unwritten_rivals(ws).iter().find(is_namesake) {
            Some(rival) if !names.is_empty() => {
                let other = if rival.name == self.name {
                    "another result of that name"
                } else {
                    rival.name
                };
                let problem = problem!(
                    MissingResult,
                    "the fields {} of {} may be those of {} or of {other}",
                    med_prefix(self.name),
                    file.path.display(),
                    self.name
                );
                Err(problem.help(
                    "save each result with an IMPR_RESU of its own, with its own UNITE or \
                     NOM_RESU_MED",
                ))
            }
            _ => Ok(names),
        }
    }

    /// The one prefix of `file` that can only be its own, with the fields under it.
    fn only_candidate(
        &self,
        ws: &Workspace,
        file: &MedFile,
        is_chosen: bool,
    ) -> Option<(String, SavedNames)> {
        let saving = &ws.survey.saving;
        let claims = self.other_claims(ws, file);
        let rivals = if is_chosen {
            Vec::new()
        } else {
            self.unwritten_rivals(ws)
        };

        let mut candidates: Vec<(String, SavedNames)> = by_prefix(file).into_iter().collect();
        let is_named = |prefix: &String| {
            let mut others = saving
                .unsolved
                .iter()
                .filter(|&(&maker, _)| maker != self.maker);
            others.any(|(_, other)| med_prefix(&other.name) == *prefix)
        };
        candidates.retain(|(prefix, names)| {
            let is_free =
                !is_named(prefix) && !claims.iter().any(|claim| claim.shares_a_field_with(names));
            (is_free || is_chosen && claims.is_empty())
                && names.keys().any(|name| is_computed_with(name))
                && names.contains_key("TEMP") == self.is_thermal()
        });

        let has_primary = |names: &SavedNames| names.keys().any(|name| is_primary(name));
        if candidates.len() > 1 {
            candidates.retain(|(_, names)| has_primary(names));
        }
        if candidates.len() > 1 {
            return None;
        }
        let (prefix, names) = candidates.pop()?;

        // Any writing whose own names are not in the file may be that of these fields.
        let is_rival = |claim: &Claim| {
            let parent = claim
                .writing
                .maker
                .and_then(|maker| saving.parents.get(&maker));
            let is_derived = parent.is_some_and(|&(_, kinship)| kinship == Kinship::Derived);
            claim.names.is_empty()
                && claim.writing.is_thermal() == self.is_thermal()
                && !(is_derived && has_primary(&names))
        };
        let lacks_fields = |rival: &Rival| {
            rival.is_thermal == self.is_thermal() && under_prefix(file, rival.name).is_empty()
        };
        let has_unwritten_rival = !saving.is_written(self.maker) && rivals.iter().any(lacks_fields);
        let is_in_doubt = has_unwritten_rival || !is_chosen && claims.iter().any(is_rival);
        (!is_in_doubt).then_some((prefix, names))
    }

    /// The path that the study saves it to, if every one of its writings names a path.
    fn named_path<'w>(&self, ws: &'w Workspace) -> Option<&'w PathBuf> {
        let mut destinations = ws
            .survey
            .saving
            .of(self.maker)
            .map(|(_, writing)| &writing.destination);
        let first = destinations.next().filter(|first| first.unit == NO_UNIT)?;
        if destinations.any(|other| other.unit != NO_UNIT) {
            return None;
        }
        first.associated.as_ref()
    }

    fn advice(&self, ws: &Workspace) -> String {
        let solved = ws
            .survey
            .saving
            .unsolved
            .get(&ws.survey.saving.root(self.maker));
        let characteristics = solved.and_then(|solved| solved.characteristics.as_deref());
        let advice = advice(Subject::Result, self.name, characteristics);

        let mut solves = ws.survey.saving.unsolved.keys();
        if solves.any(|other| other.span == self.maker.span && other.count != self.maker.count) {
            format!("{advice}; {}", files::ADVICE_IN_A_LOOP)
        } else {
            advice
        }
    }

    /// The files to search, when no IMPR_RESU leads to its fields.
    fn search_paths(&self, ws: &Workspace) -> (Vec<PathBuf>, bool) {
        let (mut paths, is_chosen) = ws.units.result_files(Some(self.name));
        let writings = ws.survey.saving.of(self.maker);
        let own: Vec<PathBuf> = writings
            .flat_map(|(_, writing)| places(ws, writing))
            .map(|place| place.path)
            .collect();
        let picks_prefix = |path: &PathBuf| files::split_choice(path.clone()).1.is_some();
        let is_placed = !own.is_empty() || self.named_path(ws).is_some();
        if is_placed && !is_chosen && !paths.iter().any(picks_prefix) {
            paths = own;
            paths.dedup();
        }
        (paths, is_chosen)
    }

    /// The result's fields, when no IMPR_RESU leads to them. With `may_guess`, they may bear
    /// another name.
    fn searched(
        &self,
        ws: &mut Workspace,
        may_guess: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<Holding> {
        let (paths, is_chosen) = self.search_paths(ws);
        let is_replaced = ws.survey.saving.superseded.contains(&self.maker)
            && !ws.survey.saving.is_written(self.maker);

        let mut files = Vec::new();
        for (path, prefix) in paths.into_iter().map(files::split_choice) {
            let file = files::open(ws, path)?;
            let names = match &prefix {
                _ if is_replaced => SavedNames::new(),
                Some(prefix) => under_prefix(&file, prefix),
                None => self.by_name(ws, &file)?,
            };
            match prefix {
                _ if names.keys().any(|name| is_computed_with(name)) => {
                    return Ok(Holding::whole(&file, names));
                }
                Some(prefix) if !is_replaced => {
                    return Err(file.lacks_field(&format!("with the prefix {prefix}")));
                }
                _ => files.push(file),
            }
        }

        if (may_guess || is_chosen)
            && !is_replaced
            && let Some(holding) = self.guess(ws, &files, is_chosen, warnings)
        {
            return Ok(holding);
        }
        Err(self.not_found(ws, &files))
    }

    /// The fields of the first of `files` in which only one prefix can be that of this result.
    fn guess(
        &self,
        ws: &Workspace,
        files: &[Arc<MedFile>],
        is_chosen: bool,
        warnings: &mut Vec<Problem>,
    ) -> Option<Holding> {
        for file in files {
            let Some((prefix, names)) = self.only_candidate(ws, file, is_chosen) else {
                continue;
            };
            if is_readable(&prefix) && !is_chosen {
                let path = file.path.display();
                let warning = problem!(
                    Data,
                    "{} takes the fields that {path} holds for {}, its only result",
                    self.name,
                    prefix.trim_end_matches('_')
                );
                warnings.push(warning.help(format!(
                    "if they are its own, say so with --results {}={path}#{prefix}",
                    self.name
                )));
            }
            return Some(Holding::whole(file, names));
        }
        None
    }

    fn not_found(&self, ws: &Workspace, files: &[Arc<MedFile>]) -> Problem {
        let name = self.name;
        let is_written = ws.survey.saving.is_written(self.maker);
        let mut help = Vec::new();
        let problem = if !files.is_empty() {
            for file in files {
                help.push(format!(
                    "{} holds: {}",
                    file.path.display(),
                    listed(file.field_names())
                ));
            }
            if files.iter().any(|file| self.could_serve(file)) {
                help.push(format!("choose with --results {name}=FILE#PREFIX"));
            }
            if is_written {
                help.push(format!(
                    "the study saves {name}, so if the file is from an earlier run, run Code_Aster again"
                ));
            }
            problem!(
                MissingResult,
                "no fields are known to be those of the result {name}"
            )
        } else if let Some(path) = self.named_path(ws) {
            help.push("put that file beside the study, or name it with --results FILE".to_owned());
            problem!(
                MissingResult,
                "the study saves {name} to {}, which is not there",
                path.display()
            )
        } else {
            help.push(
                "name the .rmed that Code_Aster wrote with --results FILE, or put it beside the \
                 study under the study's name"
                    .to_owned(),
            );
            problem!(MissingResult, "no MED file holds the result {name}")
        };

        if !is_written {
            help.insert(
                0,
                format!("the study does not save it: {}", self.advice(ws)),
            );
        }
        problem.help(help.join("; "))
    }

    /// Whether a file has any field that such a result could be computed from.
    fn could_serve(&self, file: &MedFile) -> bool {
        let contents = by_prefix(file);
        let mut names = contents.values().flat_map(SavedNames::keys);
        names.any(|name| files::is_useful(name) && may_hold(self.kind, name))
    }

    /// Notes that this result takes these fields, unless another result has.
    fn take(&self, ws: &mut Workspace, holdings: &[Holding]) -> Result<()> {
        let keys: Vec<(PathBuf, String)> = holdings
            .iter()
            .flat_map(|holding| {
                holding
                    .names
                    .values()
                    .map(|name| (holding.file.path.clone(), name.clone()))
            })
            .collect();

        for key in &keys {
            let (path, field) = key;
            if let Some((maker, other)) = ws.this_pass.taken.get(key)
                && !ws.survey.saving.are_kin(*maker, self.maker)
            {
                let problem = problem!(
                    MissingResult,
                    "{} in {} is a field of the earlier result {other}, and cannot be one of {} \
                     too",
                    field,
                    path.display(),
                    self.name
                );
                return Err(problem.help(self.advice(ws)));
            }
        }

        let owner = (self.maker, self.name.to_owned());
        ws.this_pass
            .taken
            .extend(keys.into_iter().map(|key| (key, owner.clone())));
        Ok(())
    }

    /// The fields of a result: those written for it, or else those that a search finds.
    pub fn find(
        &self,
        ws: &mut Workspace,
        may_guess: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Holding>> {
        let (paths, is_chosen) = ws.units.result_files(Some(self.name));
        let is_overridden = |path: &PathBuf| {
            !path.exists() && (is_chosen || ws.units.results.iter().any(|(_, given)| given == path))
        };
        let mut holdings = if paths.iter().any(is_overridden) {
            Vec::new()
        } else {
            self.written(ws, warnings)?
        };

        if holdings.is_empty() {
            if self.kind == Some(ResultKind::Harmonic) {
                let problem = problem!(
                    PassedOver,
                    "the harmonic result {} is known only through an IMPR_RESU of its real and \
                     imaginary parts",
                    self.name
                );
                return Err(problem.help(
                    "save it twice, with PARTIE='REEL' and PARTIE='IMAG', under two NOM_CHAM_MED",
                ));
            }
            holdings.push(self.searched(ws, may_guess, warnings)?);
        }

        self.take(ws, &holdings)?;
        Ok(holdings)
    }
}
