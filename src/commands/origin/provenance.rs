//! Works out the provenance of a call's result, and notes what the search for saved fields needs.

use std::sync::Arc;

use super::input_hash;
use crate::catalog::Args;
use crate::commands::command::{Change, Class, Command};
use crate::commands::traits::{self, Trait};
use crate::diagnostic::{Code, Span};
use crate::engine::result::ResultKind;
use crate::eval::origin::saving::{Kinship, Unsolved};
use crate::eval::{Call, CallId, Concept, ConceptKind, Provenance, Role};
use crate::workspace::{Pass, Workspace};

/// The `output` of an execution that cannot be matched with one of the first pass.
const UNCOUNTABLE: u32 = u32::MAX / 2;

pub fn change(command: Option<&Command>, args: &Args) -> Change {
    match command {
        Some(command) => (command.change)(args),
        None if Trait::OnlyAddsFields.holds_for(&args.name) => Change::Annotation,
        None => Change::Values,
    }
}

/// The concept that a call changes in place.
pub fn changed(args: &Args) -> Option<&Arc<Concept>> {
    if Trait::ChangesItsMesh.holds_for(&args.name)
        && let Some(mesh) = args.concept("MAILLAGE")
    {
        return Some(mesh);
    }
    args.concept("reuse")
}

pub fn next_id(ws: &mut Workspace, span: Span) -> CallId {
    let executions = ws.this_pass.executions.entry(span).or_default();
    let count = *executions;
    *executions += 1;
    let countable = ws.survey.saving.countable.get(&span);
    let is_lost = ws.pass == Pass::Run && countable.is_some_and(|&countable| count >= countable);
    let output = if is_lost { UNCOUNTABLE } else { 0 };
    CallId {
        span,
        count,
        output,
    }
}

fn result_kind(command: Option<&Command>, args: &Args) -> Option<ResultKind> {
    let of_input = |keyword: &str| args.concept(keyword)?.provenance().result_kind;
    let named = || args.text("TYPE_RESU").and_then(ResultKind::named);
    match command.map(|command| (command.returns)(args)) {
        Some(Some(ConceptKind::Result(kind))) => Some(kind),
        Some(Some(ConceptKind::Unknown)) if !args.has("TYPE_CHAM") => {
            match args.text("TYPE_CALCUL") {
                Some("TRAN") => Some(ResultKind::Transient),
                Some("HARM") => Some(ResultKind::Harmonic),
                _ if Trait::ExtractsHistory.holds_for(&args.name) => None,
                _ => named().or(of_input("RESULTAT")),
            }
        }
        None if Trait::TransformsResult.holds_for(&args.name) => named().or(of_input("RESULTAT")),
        None => traits::kind_of_cases(&args.name),
        Some(_) => None,
    }
}

fn kinship(args: &Args) -> Option<Kinship> {
    if Trait::DerivesFields.holds_for(&args.name) {
        Some(Kinship::Derived)
    } else if Trait::ExtractsResult.holds_for(&args.name) && !args.has("RESTREINT") {
        Some(Kinship::Extracted)
    } else {
        None
    }
}

/// Whether a call makes a load whose conditions Code_Aster imposes by Lagrange multipliers.
fn imposes_by_multipliers(args: &Args) -> bool {
    let is_condition =
        |keyword: &str| keyword.ends_with("_IMPO") || keyword.starts_with("LIAISON_");
    Trait::MakesMechanicalLoad.holds_for(&args.name)
        && args.entries.iter().any(|entry| is_condition(&entry.name))
}

/// The provenance of the result of a call which is about to be run.
pub fn of_call(
    ws: &mut Workspace,
    command: Option<&Command>,
    args: &Args,
    call: &Call,
) -> Provenance {
    let id = next_id(ws, call.name_span);
    let before = changed(args).map(|concept| concept.provenance());
    let change = change(command, args);
    let kept = if change == Change::Values {
        None
    } else {
        before
    };
    let is_fatigue = command.is_some_and(|command| command.class == Class::Fatigue);
    let inputs: Vec<Provenance> = args
        .concepts()
        .iter()
        .map(|(_, concept)| concept.provenance())
        .collect();
    ws.this_pass.calls += 1;

    let mut provenance = Provenance {
        birth: before.and_then(|before| before.birth).or(Some(id)),
        serial: before.map_or(ws.this_pass.calls, |before| before.serial),
        is_named: call.target.is_variable || before.is_some_and(|before| before.is_named),
        has_multipliers: imposes_by_multipliers(args)
            || inputs.iter().any(|input| input.has_multipliers),
        maker: kept.and_then(|kept| kept.maker).or(Some(id)),
        is_from_fatigue: is_fatigue || inputs.iter().any(|input| input.is_from_fatigue),
        is_face: args.has("EXTR_COQUE") || inputs.iter().any(|input| input.is_face),
        result_kind: result_kind(command, args).or(before.and_then(|before| before.result_kind)),
        fingerprint: before.unwrap_or_default().fingerprint,
    };

    if ws.this_pass.takes_fingerprints {
        if before.is_none() || change != Change::Annotation {
            provenance.fingerprint = input_hash::of_keywords(ws, args);
        }
        input_hash::note_groups(ws, args);
    }

    if let (Some(saving), Some(maker)) = (ws.learning(), provenance.maker) {
        let makers = inputs.iter().filter_map(|input| input.maker);
        saving
            .inputs
            .entry(maker)
            .or_default()
            .extend(makers.filter(|&input| input != maker));
    }

    let parent = args
        .concept("RESULTAT")
        .and_then(|parent| parent.provenance().maker);
    if let Some(saving) = ws.learning()
        && provenance.maker == Some(id)
    {
        match parent.zip(kinship(args)) {
            Some(parent) => {
                saving.parents.insert(id, parent);
            }
            None => saving
                .superseded
                .extend(before.and_then(|before| before.maker)),
        }
    }
    provenance
}

/// Notes a concept that a call has made or changed.
pub fn note(ws: &mut Workspace, concept: &Concept) {
    let provenance = concept.provenance();
    if provenance.result_kind.is_some() || matches!(concept.kind, ConceptKind::Unknown) {
        ws.survey.result_names.insert(concept.name.clone());
    }

    let is_passed_over = concept
        .data()
        .is_err_and(|cause| cause.code == Code::PassedOver);
    if !is_passed_over {
        return;
    }
    let (Some(saving), Some(maker)) = (ws.learning(), provenance.maker) else {
        return;
    };

    saving.passed_over.insert(maker);
    if let Some(kind) = provenance.result_kind
        && !saving.parents.contains_key(&maker)
    {
        let name = concept.name.clone();
        saving.unsolved.entry(maker).or_insert(Unsolved {
            name,
            kind,
            solves: 0,
            cases: Vec::new(),
            characteristics: concept
                .ancestor(Role::Characteristics)
                .map(|given| given.name.clone()),
        });
    }
}
