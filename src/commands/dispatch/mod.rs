//! From a call to its outcome: check it, then run it, put it off to the next pass, or pass it over.

mod legacy;
mod names;
#[cfg(test)]
mod reference;
mod registry;

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use registry::find;

use super::command::{Class, Command, Output, Request};
use crate::catalog::{self, Args, Item, Policy};
use crate::diagnostic::{Code, Problem, Result, Sources, Span, problem};
use crate::eval::{Call, Concept, ConceptKind, Data, Effect, Host, Kind, Lineage};
use crate::workspace::{Pass, Sharding, Workspace};

/// The result of a call. With `reuse` it is the concept given, changed in place.
fn result(args: &Args, call: &Call, kind: ConceptKind, data: Result<Data>) -> Effect {
    let concept = match (args.concept("reuse"), data) {
        (Some(reused), Ok(data)) if reused.kind == kind => {
            reused.replace(Ok(data));
            reused.clone()
        }
        (Some(reused), Err(cause))
            if reused.kind != ConceptKind::Unknown || kind == ConceptKind::Unknown =>
        {
            reused.spoil(&cause);
            reused.clone()
        }
        (_, data) => {
            let request = Request::new(args, call);
            let concept = Concept::new(request.target(), kind, call.name_span, data);
            concept.lineage.get_or_init(|| {
                if kind == ConceptKind::Mesh {
                    Lineage::default()
                } else {
                    request.lineage()
                }
            });
            concept
        }
    };
    Effect::Value(Kind::Concept(concept))
}

impl Workspace<'_> {
    fn pass_over(&mut self, args: &Args, call: &Call) -> Effect {
        let cause = match args.concept("reuse") {
            Some(reused) => problem!(
                PassedOver,
                "{} is not computed, and may have changed {}",
                call.name,
                reused.name
            ),
            None => problem!(PassedOver, "{} is not computed", call.name),
        };
        let cause = cause.at(call.name_span);
        // The concepts of `CO` are the only ones that no call has given a lineage yet.
        for (_, output) in args
            .concepts()
            .into_iter()
            .filter(|(_, concept)| concept.lineage.get().is_none())
        {
            output
                .lineage
                .get_or_init(|| Request::new(args, call).lineage());
            output.replace(Err(cause.clone()));
        }
        self.journal.passed_over.insert(call.name.to_owned());
        self.survey.has_other_commands = true;
        result(args, call, ConceptKind::Unknown, Err(cause))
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
        errors
            .into_iter()
            .for_each(|error| self.journal.report(error));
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
    ) -> Result<Output> {
        legacy::modernise(args);
        let mut problems = catalog::check(
            items,
            args,
            Policy {
                is_strict: self.is_strict,
                is_tolerant: command.is_tolerant,
            },
        );
        let request = Request::new(args, call);
        (command.survey)(self, &request);
        problems.extend(
            (command.rules)(&self.survey, args)
                .into_iter()
                .filter(|problem| !problem.is_unknown_value()),
        );
        self.raise(call, problems)?;
        args.obstacle().map_or(Ok(()), Err)?;
        let is_sharded_test =
            command.class == Class::Test && matches!(self.shards.mode, Sharding::One(_));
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
}

impl Host for Workspace<'_> {
    fn commands(&self) -> &'static [&'static str] {
        static NAMES: LazyLock<Vec<&str>> =
            LazyLock::new(|| catalog::names(names::COMMANDS).collect());
        &NAMES
    }

    fn run_command(&mut self, call: Call) -> Result<Effect> {
        let mut args = Args::of(&call)?;
        let Some((command, items)) = find(call.name) else {
            return Ok(self.pass_over(&args, &call));
        };
        let is_about_fatigue = || {
            catalog::names("FATIGUE CISA_PLAN_CRIT DOMMA_LEMAITRE")
                .any(|name| args.entry(name).is_some())
        };
        self.survey.has_fatigue |= command.class == Class::Fatigue || is_about_fatigue();
        let data = match self.attempt(command, items, &mut args, &call) {
            Ok(Output::Concept(data)) => Ok(data),
            Ok(Output::Effect(effect)) => return Ok(effect),
            Ok(Output::Nothing) => return Ok(Effect::Value(Kind::None)),
            Err(cause) if cause.is_unknown_value() => command
                .class
                .forgo(self, call.name, call.name_span, &cause)
                .map(|()| Err(cause))?,
            Err(problem) => return Err(problem),
        };
        Ok(match ((command.returns)(&args), data) {
            (None, Err(cause)) if call.name == "INCLUDE" => Effect::UnknownNames(cause),
            (None, Err(cause)) => Effect::Value(Kind::Opaque(Arc::new(cause))),
            (kind, data) => result(&args, &call, kind.unwrap_or(ConceptKind::Unknown), data),
        })
    }

    fn skip_command(&mut self, name: &'static str, span: Span, cause: &Problem) -> Result<()> {
        let cause = cause
            .clone()
            .only_place()
            .context("it is in a block whose condition is not known");
        let class = find(name).map_or(Class::Data, |(command, _)| command.class);
        class.forgo(self, name, span, &cause)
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
