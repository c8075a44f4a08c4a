//! From a call to its outcome: check it, then run it, put it off to the next pass, or pass it over.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock, OnceLock};

use super::{COMMANDS, Class, Command, Output, Request, legacy, names};
use crate::catalog::{self, Args, Entry, Item, Policy, idle};
use crate::diagnostic::{Code, Problem, Result, Sources, Span, problem};
use crate::eval::{Call, Concept, ConceptKind, Data, Effect, Host, Kind, Lineage, Role};
use crate::workspace::{Check, Pass, Sharding, Workspace};

/// A computed command, with its keywords, which are built on first use.
fn find(name: &str) -> Option<(&'static Command, &'static [Item])> {
    static KEYWORDS: [OnceLock<Vec<Item>>; COMMANDS.len()] = [const { OnceLock::new() }; COMMANDS.len()];
    let index = COMMANDS.iter().position(|command| catalog::names(command.names).any(|known| known == name))?;
    let everywhere = || idle("INFO TITRE identifier").into_iter();
    Some((COMMANDS[index], KEYWORDS[index].get_or_init(|| everywhere().chain((COMMANDS[index].keywords)()).collect())))
}

/// What a concept made from these arguments descends from. One given directly comes before one inherited.
pub fn lineage(args: &Args) -> Lineage {
    let (mut lineage, concepts) = (Lineage::default(), args.concepts());
    for (entry, concept) in &concepts {
        let role = match (concept.kind, &*entry.name) {
            (ConceptKind::Mesh, _) => Role::Mesh,
            (ConceptKind::Model, _) | (_, "MODELE") => Role::Model,
            (ConceptKind::MaterialField, _) | (_, "CHAM_MATER") => Role::Materials,
            (_, "TEMP_CALCULEE") => Role::Temperature,
            (ConceptKind::RealList, "LIST_INST") if &*args.name == "DEFI_LIST_INST" => Role::Times,
            _ => continue,
        };
        lineage.0[role as usize].get_or_insert_with(|| Arc::clone(concept));
    }
    for role in [Role::Mesh, Role::Model, Role::Materials] {
        let inherited = || concepts.iter().find_map(|(_, concept)| concept.ancestor(role)).cloned();
        lineage.0[role as usize] = lineage.0[role as usize].take().or_else(inherited);
    }
    lineage
}

/// The result of a call. With `reuse` it is the concept given, changed in place.
fn result(args: &Args, call: &Call, kind: ConceptKind, data: Result<Data>) -> Effect {
    let concept = match (args.concept("reuse"), data) {
        (Some(reused), Ok(data)) if reused.kind == kind => {
            reused.replace(Ok(data));
            reused.clone()
        }
        (Some(reused), Err(cause)) if reused.kind != ConceptKind::Unknown || kind == ConceptKind::Unknown => {
            reused.spoil(&cause);
            reused.clone()
        }
        (_, data) => {
            let concept = Concept::new(Request { args, call }.target(), kind, call.name_span, data);
            concept.lineage.get_or_init(|| if kind == ConceptKind::Mesh { Lineage::default() } else { lineage(args) });
            concept
        }
    };
    Effect::Value(Kind::Concept(concept))
}

/// The error of a fatigue command or a test whose input is not known.
fn cannot_compute(name: &str, span: Span, cause: &Problem) -> Problem {
    let used = cause.labels.last().filter(|_| cause.labels.len() > 1).map_or(span, |label| label.0);
    let is_missing = cause.code == Code::MissingResult;
    let help =
        (!is_missing).then(|| "have Code_Aster save that result to a MED file, and read it with LIRE_RESU".to_owned());
    Problem::new(
        if is_missing { Code::Med } else { Code::NotComputed },
        format!("{name} cannot be computed: {}", cause.message),
    )
    .label(used, "it is needed here")
    .label(cause.span(), "its value comes from here")
    .maybe_help(cause.help.clone().or(help))
}

impl Workspace<'_> {
    fn pass_over(&mut self, args: &Args, call: &Call) -> Effect {
        let cause = match args.concept("reuse") {
            Some(reused) => problem!(PassedOver, "{} is not computed, and may have changed {}", call.name, reused.name),
            None => problem!(PassedOver, "{} is not computed", call.name),
        };
        let cause = cause.at(call.name_span);
        // The concepts of `CO` are the only ones that no call has given a lineage yet.
        for (_, output) in args.concepts().into_iter().filter(|(_, concept)| concept.lineage.get().is_none()) {
            output.lineage.get_or_init(|| lineage(args));
            output.replace(Err(cause.clone()));
        }
        self.journal.passed_over.insert(call.name.to_owned());
        self.survey.has_other_commands = true;
        result(args, call, ConceptKind::Unknown, Err(cause))
    }

    /// Reports what it can and returns an error that stops the command, if there is one. While checking,
    /// that error is only a delay, so that the rest of the file is checked too.
    fn raise(&mut self, call: &Call, problems: Vec<Problem>) -> Result<()> {
        let (mut errors, warnings): (Vec<_>, Vec<_>) =
            problems.into_iter().map(|problem| problem.at(call.name_span)).partition(Problem::is_error);
        self.journal.warn_all(warnings, call.name_span);
        errors.sort_by_key(Problem::span);
        let Some(last) = errors.pop() else { return Ok(()) };
        if call.is_guarded || last.code == Code::Limit {
            return Err(last);
        }
        errors.into_iter().for_each(|error| self.journal.report(error));
        if self.pass == Pass::Run {
            return Err(last);
        }
        self.journal.report(last);
        Err(problem!(Deferred, "this failed").at(call.name_span))
    }

    fn attempt(&mut self, command: &Command, items: &[Item], args: &mut Args, call: &Call) -> Result<Output> {
        legacy::modernise(args);
        let mut problems =
            catalog::check(items, args, Policy { is_strict: self.is_strict, is_tolerant: command.is_tolerant });
        let request = Request { args, call };
        problems.extend((command.rules)(self, &request).into_iter().filter(|problem| !problem.is_unknown_value()));
        self.raise(call, problems)?;
        args.obstacle().map_or(Ok(()), Err)?;
        let is_sharded_test = command.class == Class::Test && matches!(self.shards.mode, Sharding::One(_));
        if self.pass != Pass::Run && command.class != Class::Definition || is_sharded_test {
            return Err(problem!(Deferred, "this is computed later").at(call.name_span));
        }
        (command.run)(self, &request).or_else(|problem| match problem.is_unknown_value() {
            true => Err(problem.at(call.name_span)),
            false => self.raise(call, vec![problem]).map(|()| Output::Nothing),
        })
    }

    /// What becomes of a command that needs a value which is not known.
    fn forgo(&mut self, class: Class, name: &str, span: Span, cause: &Problem) -> Result<()> {
        match (class, self.pass, cause.code) {
            (_, _, Code::Deferred) => {}
            (Class::Fatigue, Pass::Check, _) => self.journal.warn(cannot_compute(name, span, cause)),
            (Class::Fatigue, Pass::Preflight, _) => self.journal.report(cannot_compute(name, span, cause)),
            (Class::Fatigue, ..) | (Class::Test, _, Code::MissingResult) => {
                return Err(cannot_compute(name, span, cause));
            }
            (Class::Test, Pass::Run, _) => self.journal.skip(name, span, cause),
            (Class::Test, ..) => {}
            _ => drop(self.journal.passed_over.insert(name.to_owned())),
        }
        Ok(())
    }

    /// Makes the check of each occurrence of a test's keyword. One whose value is not known is skipped.
    pub(super) fn check_each(&mut self, entry: &Entry, check: impl Fn(&Self, &Args) -> Result<Check>) -> Result<()> {
        let unknown = entry.values.iter().filter_map(|value| value.known().err()).map(|cause| (entry.span, Err(cause)));
        let outcomes: Vec<_> = entry.factors.iter().map(|args| (args.span, check(self, args))).chain(unknown).collect();
        for (span, outcome) in outcomes {
            match outcome {
                Ok(check) => self.journal.record(check),
                Err(cause) if cause.is_unknown_value() => {
                    self.forgo(Class::Test, &format!("the check of {}", entry.name), span, &cause)?
                }
                Err(problem) => return Err(problem.at(span)),
            }
        }
        Ok(())
    }
}

impl Host for Workspace<'_> {
    fn commands(&self) -> &'static [&'static str] {
        static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| catalog::names(names::COMMANDS).collect());
        &NAMES
    }

    fn run_command(&mut self, call: Call) -> Result<Effect> {
        let mut args = Args::of(&call)?;
        let Some((command, items)) = find(call.name) else { return Ok(self.pass_over(&args, &call)) };
        let is_about_fatigue =
            || catalog::names("FATIGUE CISA_PLAN_CRIT DOMMA_LEMAITRE").any(|name| args.entry(name).is_some());
        self.survey.has_fatigue |= command.class == Class::Fatigue || is_about_fatigue();
        let data = match self.attempt(command, items, &mut args, &call) {
            Ok(Output::Concept(data)) => Ok(data),
            Ok(Output::Effect(effect)) => return Ok(effect),
            Ok(Output::Nothing) => return Ok(Effect::Value(Kind::None)),
            Err(cause) if cause.is_unknown_value() => {
                self.forgo(command.class, call.name, call.name_span, &cause).map(|()| Err(cause))?
            }
            Err(problem) => return Err(problem),
        };
        Ok(match ((command.returns)(&args), data) {
            (None, Err(cause)) if call.name == "INCLUDE" => Effect::UnknownNames(cause),
            (None, Err(cause)) => Effect::Value(Kind::Opaque(Arc::new(cause))),
            (kind, data) => result(&args, &call, kind.unwrap_or(ConceptKind::Unknown), data),
        })
    }

    fn skip_command(&mut self, name: &'static str, span: Span, cause: &Problem) -> Result<()> {
        let cause = cause.clone().only_place().context("it is in a block whose condition is not known");
        self.forgo(find(name).map_or(Class::Data, |found| found.0.class), name, span, &cause)
    }

    fn report(&mut self, problem: Problem) {
        self.journal.report(problem);
    }

    fn print(&mut self, text: &str) {
        if self.pass == Pass::Run && !matches!(self.shards.mode, Sharding::One(_)) {
            self.journal.listener.text(text);
        }
    }

    fn locate(&mut self, name: &str) -> Result<PathBuf> {
        if self.pass == Pass::Run {
            Workspace::locate(self, name)
        } else {
            Err(problem!(Deferred, "files are read later"))
        }
    }

    fn sources(&self) -> Option<&Sources> {
        Some(self.sources)
    }

    fn is_checking(&self) -> bool {
        self.pass != Pass::Run
    }
}
