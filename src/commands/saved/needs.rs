//! What `check` can tell with no file: that the study saves nothing from which a fatigue command
//! could be computed.

use rustc_hash::FxHashSet;

use super::files::advice;
use crate::commands::prelude::*;
use crate::commands::results::field_names::field_name;
use crate::engine::result::ResultKind;
use crate::eval::CallId;
use crate::eval::origin::saving::{Need, Saving, Subject, Unsolved, Writing};

/// Notes a call of a fatigue command.
pub fn survey_need(ws: &mut Workspace, request: &Request) {
    #[derive(Deserialize)]
    struct Reading {
        #[serde(rename = "OPTION")]
        option: Origin,
    }
    let option = request
        .parse_partly::<Reading>()
        .map(|reading| reading.option);
    let reads_strain = option.is_some_and(|option| option.word().contains("_EP"));
    if let (Some(saving), Some(maker)) = (ws.learning(), request.provenance.maker) {
        saving.needs.push(Need {
            maker,
            span: request.call.name_span,
            reads_strain,
        });
    }
}

/// Whether a writing may hold something that the tensor of `need` can be had from.
fn serves(writing: &Writing, need: &Need) -> bool {
    let stems: &[&str] = if need.reads_strain {
        &["DEPL", "EP"]
    } else {
        &["DEPL", "EP", "SI", "EFGE", "UT"]
    };
    let is_useful = |name: &String| stems.iter().any(|stem| field_name(name).starts_with(stem));
    writing.fields.is_empty() || writing.fields.iter().any(is_useful)
}

/// The first mechanical solve behind a fatigue command that is saved neither itself nor through
/// anything between the two.
fn unsaved_solve<'a>(saving: &'a Saving, need: &Need) -> Option<(CallId, &'a Unsolved)> {
    let is_saved = |maker: CallId| {
        let is_of_kin = |writing: &&Writing| {
            writing
                .maker
                .is_some_and(|other| saving.are_kin(maker, other))
        };
        saving
            .writings
            .iter()
            .filter(is_of_kin)
            .any(|writing| serves(writing, need))
    };
    let inputs_of = |maker: CallId| saving.inputs.get(&maker).into_iter().flatten().copied();

    let mut pending: Vec<CallId> = inputs_of(need.maker).collect();
    let mut seen = FxHashSet::default();
    while let Some(maker) = pending.pop() {
        if !seen.insert(maker) || is_saved(maker) {
            continue;
        }
        match saving.unsolved.get(&maker) {
            Some(solved) if solved.kind == ResultKind::Thermal => {}
            Some(solved) => return Some((maker, solved)),
            None if saving.passed_over.contains(&maker) => {}
            None => pending.extend(inputs_of(maker)),
        }
    }
    None
}

/// A warning for each solve that a fatigue command needs, and that the study's MED files cannot
/// hold. A study that writes none may be given its results by `--results`.
pub fn unsaved_needs(saving: &Saving) -> Vec<Problem> {
    let is_known =
        |writing: &Writing| writing.maker.is_some() || writing.subject != Subject::Result;
    if saving.writings.is_empty()
        || !saving.countable.is_empty()
        || !saving.writings.iter().all(is_known)
    {
        return Vec::new();
    }

    let mut warnings = Vec::new();
    let mut warned_at = FxHashSet::default();
    for need in &saving.needs {
        let Some((maker, solved)) = unsaved_solve(saving, need) else {
            continue;
        };
        if solved.solves == 0 || !warned_at.insert(maker.span) {
            continue;
        }

        let field = if need.reads_strain {
            "DEPL"
        } else {
            "SIEF_ELGA"
        };
        let problem = problem!(
            MissingResult,
            "the study does not save {field} of {}, nor a field that gives it, so this cannot be \
             computed from its files",
            solved.name
        );
        let help = advice(
            Subject::Result,
            &solved.name,
            solved.characteristics.as_deref(),
        );
        warnings.push(
            problem
                .at(need.span)
                .label(maker.span, "solved here")
                .help(help),
        );
    }
    warnings
}
