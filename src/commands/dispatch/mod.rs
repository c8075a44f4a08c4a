//! From a call to its outcome: check it, then run it, put it off to the next pass, or pass it over.

#[cfg(test)]
mod agreement;
mod dictionaries;

mod legacy;

mod names;

#[cfg(test)]
mod reference;
mod registry;
mod retired;

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use dictionaries::Expansion;

pub use registry::{COMMANDS, find};

use super::command::{Change, Class, Command, Output, Request};
use super::mesh::named_places::warn_of_doubtful_names;
use super::origin::{code_hash, derivation, input_hash, provenance};
use super::saved;
use super::traits::{self, Trait};
use crate::catalog::{self, Args, Item, Policy};
use crate::diagnostic::{Code, Problem, Result, Sources, Span, problem};
use crate::eval::{
    Call, CallId, Caveats, Concept, ConceptKind, Data, Effect, Host, Kind, Lineage, Provenance,
    Scope,
};
use crate::io::sheet::NoDataCode;
use crate::workspace::{Pass, Sharding, Workspace};

/// The result of a call. With `reuse` it is the concept given, changed in place.
fn result(args: &Args, request: &Request, kind: ConceptKind, data: Result<Data>) -> Arc<Concept> {
    match (args.concept("reuse"), data) {
        (Some(reused), Ok(data)) if reused.kind == kind => {
            reused.replace(Ok(data));
            reused.clone()
        }
        (Some(reused), Err(cause))
            if reused.kind != ConceptKind::Unknown || kind == ConceptKind::Unknown =>
        {
            reused.make_unknown(&cause);
            reused.clone()
        }
        (_, data) => {
            let concept = Concept::new(request.target(), kind, request.call.name_span, data);
            concept.lineage.get_or_init(|| match kind {
                ConceptKind::Mesh => Lineage::default(),
                _ => request.lineage(),
            });
            concept
        }
    }
}

impl Workspace<'_> {
    /// Gives a concept that a call has made or changed its provenance and, if it is not computed,
    /// what the study saved of it.
    fn settle(
        &mut self,
        concept: &Arc<Concept>,
        args: &Args,
        call: &Call,
        mut provenance: Provenance,
    ) {
        let is_unchanged = provenance.fingerprint == concept.provenance().fingerprint;
        if self.this_pass.takes_fingerprints && !is_unchanged {
            // A result that was solved elsewhere depends on its call, and not on its file.
            let data = concept.data().ok();
            if !matches!(&data, Some(Data::Result(result)) if result.saved.is_some()) {
                provenance.fingerprint =
                    input_hash::of_outcome(self, args, call, provenance.fingerprint, data.as_ref());
            }
        }
        // Code_Aster names a result that has no name after the first variable that a command
        // assigns it to.
        if let Some(name) = call
            .target
            .name
            .as_ref()
            .filter(|name| **name != concept.name)
            && call.target.is_variable
            && concept.kind != ConceptKind::Mesh
            && !concept.provenance().is_named
        {
            concept.set_user_name(name);
        }
        concept.set_provenance(provenance);

        let mut caveats = Request::new(args, call, provenance).caveats();
        // A solver says for itself whether it is linear, whatever it starts from.
        if provenance
            .maker
            .is_some_and(|maker| self.this_pass.solved.contains_key(&maker))
        {
            caveats.forget_nonlinearity();
        }
        caveats.merge(&self.this_pass.new_caveats);
        concept.add_caveats(&caveats);

        provenance::note(self, concept);
        saved::rescue(self, concept, args);
        if self.pass == Pass::Run {
            derivation::note(self, concept, args, call);
        }
    }

    fn pass_over(&mut self, args: &Args, request: &Request) -> Effect {
        let call = request.call;
        self.journal.passed_over.insert(call.name.to_owned());
        self.survey.has_other_commands = true;
        let cause = match args.concept("reuse") {
            Some(reused)
                if provenance::change(None, args) == Change::Annotation
                    && saved::has_all_it_saved(reused) =>
            {
                return Effect::Value(Kind::Concept(reused.clone()));
            }
            Some(reused) => problem!(
                PassedOver,
                "{} is not computed, and may have changed {}",
                call.name,
                reused.name
            ),
            None => problem!(PassedOver, "{} is not computed", call.name),
        };
        let cause = cause.at(call.name_span);
        if traits::writes_file(call.name) && self.pass == Pass::Run {
            self.journal
                .warn(cause.clone().context("nothing is written"));
        }

        // The concepts of `CO` are the only ones that no call has given a lineage yet.
        let mut outputs = args.concepts();
        outputs.retain(|(_, concept)| concept.lineage.get().is_none());
        let lineage = request.lineage();
        for (rank, (_, output)) in (1..).zip(outputs) {
            let id = request.provenance.maker.map(|id| CallId {
                output: id.output + rank,
                ..id
            });
            output.lineage.get_or_init(|| lineage.clone());
            output.replace(Err(cause.clone()));
            self.settle(
                output,
                args,
                call,
                Provenance {
                    birth: id,
                    maker: id,
                    ..request.provenance
                },
            );
        }

        let kind = if Trait::MakesMesh.holds_for(call.name) {
            ConceptKind::Mesh
        } else {
            ConceptKind::Unknown
        };
        let concept = result(args, request, kind, Err(cause));
        self.settle(&concept, args, call, request.provenance);
        Effect::Value(Kind::Concept(concept))
    }

    /// Reports what it can and returns an error that stops the command, if there is one. While
    /// checking, that error is only a delay, so that the rest of the file is checked too.
    fn raise(&mut self, call: &Call, problems: Vec<Problem>) -> Result<()> {
        let (mut errors, warnings): (Vec<_>, Vec<_>) = problems
            .into_iter()
            .map(|problem| problem.at(call.name_span))
            .partition(Problem::is_error);
        self.journal.warn_all(warnings, call.name_span);
        errors.sort_by_key(Problem::span);
        let Some(last) = errors.pop() else {
            return Ok(());
        };
        if call.is_guarded || last.code == Code::Limit {
            return Err(last);
        }
        for error in errors {
            self.journal.report(error);
        }
        if self.pass == Pass::Run {
            return Err(last);
        }
        self.journal.report(last);
        Err(problem!(Deferred, "this failed").at(call.name_span))
    }

    fn attempt(
        &mut self,
        command: &Command,
        items: &[Item],
        args: &mut Args,
        call: &Call,
        provenance: Provenance,
    ) -> Result<Output> {
        let mut problems = catalog::check(
            items,
            args,
            Policy {
                is_strict: self.is_strict(),
                is_tolerant: command.is_tolerant,
            },
        );
        if self.is_strict() {
            problems.extend(retired::retired_keywords(args));
        }

        let request = Request::new(args, call, provenance);
        (command.survey)(self, &request);
        if command.class == Class::Fatigue {
            saved::needs::survey_need(self, &request);
        }
        problems.extend(
            (command.rules)(&self.survey, args)
                .into_iter()
                .filter(|problem| !problem.is_unknown_value()),
        );
        self.raise(call, problems)?;
        if let Some(obstacle) = args.obstacle() {
            return Err(obstacle);
        }

        let is_sharded_test =
            command.class == Class::Test && matches!(self.sharding(), Sharding::One(_));
        if self.pass != Pass::Run && command.class != Class::Definition || is_sharded_test {
            return Err(problem!(Deferred, "this is computed later").at(call.name_span));
        }
        (command.run)(self, &request).or_else(|problem| {
            if problem.is_unknown_value() {
                return Err(problem.at(call.name_span));
            }
            self.raise(call, vec![problem]).map(|()| Output::Nothing)
        })
    }

    /// Warns if a command has read a file that code which was not run may have been meant to write.
    fn warn_of_skipped_writing(&mut self, call: &Call) {
        let is_text = |path: &&PathBuf| !self.open_files.med.contains_key(*path);
        if let Some(cause) = self.this_pass.skipped_writing.clone()
            && let Some(path) = self.units.just_read.iter().find(is_text)
        {
            let warning = problem!(
                PassedOver,
                "this call is not run, so if it writes {}, an older file is read",
                path.display()
            );
            let warning = warning.at(cause.span()).label(call.name_span, "read here");
            self.defer_warnings([warning.maybe_help(cause.help.clone())], call.name_span);
        }
    }

    fn run_call(&mut self, call: Call) -> Result<Effect> {
        let declared = find(call.name);
        let mut args = Args::of(&call, declared.map_or(&[], |(_, items)| items))?;
        self.survey.has_effect = true;
        self.units.just_read.clear();
        if traits::is_method(call.name)
            && let Ok(run) = self.execution()
        {
            run.solves.ignores_first_rule = true;
        }
        self.this_pass.new_caveats = Caveats::default();

        let Some((command, items)) = declared else {
            let provenance = provenance::of_call(self, None, &args, &call);
            return Ok(self.pass_over(&args, &Request::new(&args, &call, provenance)));
        };
        legacy::modernise(&mut args);
        let provenance = provenance::of_call(self, Some(command), &args, &call);
        let is_about_fatigue = || {
            catalog::names("FATIGUE CISA_PLAN_CRIT DOMMA_LEMAITRE")
                .any(|name| args.entry(name).is_some())
        };
        self.survey.has_fatigue |= command.class == Class::Fatigue || is_about_fatigue();
        let outcome = self.attempt(command, items, &mut args, &call, provenance);
        if outcome.is_ok() {
            warn_of_doubtful_names(self, &args);
            self.warn_of_skipped_writing(&call);
        }
        // `check` computes no damage, but gives the caveats that it knows.
        let is_put_off = outcome
            .as_ref()
            .is_err_and(|cause| cause.code == Code::Deferred);
        let gives_caveats = match command.class {
            Class::Fatigue => outcome.is_ok() || is_put_off,
            Class::Output => outcome.is_ok(),
            Class::Definition | Class::Data | Class::Test => false,
        };
        if gives_caveats {
            let mut caveats = Request::new(&args, &call, provenance).caveats();
            caveats.merge(&self.this_pass.new_caveats);
            self.journal.warn_all(caveats.warnings(), call.name_span);
        }

        let data = match outcome {
            Ok(Output::Concept(data)) => Ok(data),
            Ok(Output::Effect(effect)) => {
                if let Some(changed) = provenance::changed(&args) {
                    changed.set_provenance(provenance);
                }
                return Ok(effect);
            }
            Ok(Output::Nothing) => return Ok(Effect::Value(Kind::None)),
            Err(cause) if cause.is_unknown_value() => command
                .class
                .forgo(self, call.name, call.name_span, &cause)
                .map(|()| Err(cause))?,
            Err(problem) => return Err(problem),
        };
        Ok(match ((command.returns)(&args), data) {
            (None, Err(cause)) if Trait::DefinesNames.holds_for(call.name) => {
                Effect::UnknownNames(cause)
            }
            (None, Err(cause)) => Effect::Value(Kind::Opaque(Arc::new(cause))),
            (kind, data) => {
                let request = Request::new(&args, &call, provenance);
                let concept = result(&args, &request, kind.unwrap_or(ConceptKind::Unknown), data);
                self.settle(&concept, &args, &call, provenance);
                Effect::Value(Kind::Concept(concept))
            }
        })
    }
}

impl Host for Workspace<'_> {
    fn commands(&self) -> &'static [&'static str] {
        static NAMES: LazyLock<Vec<&str>> =
            LazyLock::new(|| catalog::names(names::COMMANDS).collect());
        &NAMES
    }

    fn run_command(&mut self, call: Call) -> Result<Effect> {
        match dictionaries::expand(call)? {
            Expansion::One(call) => self.run_call(call),
            Expansion::ByName(calls) => {
                let mut results = Vec::new();
                for (key, call) in calls {
                    let span = call.span;
                    if let Effect::Value(result) = self.run_call(call)? {
                        results.push((key, result.at(span)));
                    }
                }
                Kind::results_by_name(results).map(Effect::Value)
            }
        }
    }

    fn skip_command(&mut self, name: &'static str, span: Span, cause: &Problem) -> Result<()> {
        let cause = cause
            .clone()
            .only_place()
            .context("it is in a block whose condition is not known");
        self.survey.has_effect = true;
        let executions = self.this_pass.executions.get(&span).copied().unwrap_or(0);
        if let Some(saving) = self.learning() {
            saving.countable.entry(span).or_insert(executions);
        }
        let class = find(name).map_or(Class::Data, |(command, _)| command.class);
        class.forgo(self, name, span, &cause)
    }

    fn report(&mut self, problem: Problem) {
        self.journal.report(problem);
    }

    fn print(&mut self, text: &str) {
        self.survey.has_effect = true;
        if self.pass == Pass::Run && !matches!(self.sharding(), Sharding::One(_)) {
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

    fn place_of(&self, name: &str) -> Result<PathBuf> {
        Ok(self.units.find(Path::new(name)))
    }

    fn warn_if_assessed(&mut self, warning: Problem) {
        if self.survey.has_fatigue {
            self.journal.warn(warning);
        }
    }

    fn note_no_data(&mut self, code: NoDataCode, path: &Path, span: Span) {
        Workspace::note_no_data(self, code, path, span);
    }

    fn skip_file_writing(&mut self, cause: Problem) {
        if self.pass == Pass::Run
            && self.this_pass.skipped_writing.is_none()
            && let Some(place) = self.sources.place(cause.span())
        {
            self.journal.listener.note(&format!(
                "{place}: this call is not run, so it writes no file"
            ));
        }
        self.this_pass.skipped_writing = Some(cause);
    }

    fn note_unknown(&mut self, cause: &Problem, code: Span, scope: &Arc<Scope>) {
        if self.this_pass.takes_fingerprints {
            code_hash::note_unknown(self, cause, code, scope);
        }
    }

    fn has_old_solver(&self) -> bool {
        self.survey.solver.is_old()
    }

    fn sources(&self) -> Option<&Sources> {
        Some(self.sources)
    }

    fn is_cancelled(&self) -> bool {
        self.texts.is_cancelled()
    }

    fn is_checking(&self) -> bool {
        self.pass != Pass::Run
    }
}
