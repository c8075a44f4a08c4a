//! A keyword is written twice: in its command's declaration, and in the struct that reads it. This
//! test fails on a keyword, or a word, that only one of the two has.

use std::collections::BTreeSet;

use super::{COMMANDS, find};
use crate::catalog::shape::{Shape, recorded_during};
use crate::catalog::{Args, Item, Key, Names, Type, Usage, names};
use crate::commands::command::{Command, Request};
use crate::diagnostic::{Sources, Span};
use crate::engine::Engine;
use crate::eval::{Call, Provenance};
use crate::workspace::{Execution, Journal, Outputs, Pass, Units, Workspace};

/// Keywords that a command takes account of without a struct.
const READ_OTHERWISE: [(&str, Names); 8] = [
    // Their one word says what is done anyway.
    ("CALC_FATIGUE", "METHODE"),
    ("POST_FATIGUE", "METHODE"),
    // Any word but the usual one has the command passed over.
    ("AFFE_MODELE", "PHENOMENE"),
    ("POST_RELEVE_T", "REPERE"),
    // A file is text or not by its bytes.
    ("DEFI_FICHIER", "TYPE"),
    // A solver's are read from its lineage, since it may be given only matrices.
    ("MECA_STATIQUE", "MODELE CHAM_MATER"),
    // Only whether one is given counts.
    (
        "MODI_MAILLAGE",
        "DEFORME ECHELLE EQUE_PIQUA MODI_BASE MODI_MAILLE PLAQ_TUBE ROTATION SYMETRIE TRANSLATION TUBE_COUDE",
    ),
    // This is the other way to write `reuse`.
    ("LIRE_RESU", "RESULTAT"),
];
/// The same in any command: `reuse` is dispatch's, and the others say what their absence says too.
const NEVER_READ: Names = "reuse TOUT TOUT_ORDRE TOUT_CMP NOM_CMP_IDEM";
/// Keywords whose words are parsed from their text, in some branch of a command that has an enum for
/// them in another.
const WORDS_READ_OTHERWISE: [(&str, &str); 3] = [
    ("CALC_FATIGUE", "COMPTAGE"),
    ("CALC_FATIGUE", "OPTION"),
    ("POST_FATIGUE", "DOMMAGE"),
];

/// Whether a keyword may change what a command does, so that a struct must read it.
fn must_be_read(command: &str, key: &Key) -> bool {
    let is_among = |list| names(list).any(|name| name == key.name);
    let is_read_otherwise = READ_OTHERWISE
        .iter()
        .any(|&(own, list)| own == command && is_among(list));
    let has_no_choice = matches!(&key.kind, Type::Choice(choices) if key.name == "FORMAT" && names(choices.allowed).count() == 1);
    matches!(key.usage, Usage::Needed | Usage::Lazy)
        && !is_among(NEVER_READ)
        && !is_read_otherwise
        && !has_no_choice
}

/// What each struct of a command reads. Every hook is called with no keyword, and parses at once.
fn read_by(command: &Command, name: &'static str) -> Shape {
    let (sources, engine, mut silence) = (Sources::default(), Engine::new(Some(1), None, None), ());
    let execution = Execution::new(&engine, Outputs::new(Default::default()));
    let mut ws = Workspace::for_run(
        Pass::Run,
        &sources,
        Journal::new(&mut silence),
        Units::default(),
        execution,
    );
    let call = Call::direct(name, sources.add("test", name), Vec::new(), None);
    let args = Args {
        name: name.into(),
        span: Span::NONE,
        entries: Vec::new(),
        hidden: None,
    };
    let request = Request::new(&args, &call, Provenance::default());

    recorded_during(|| {
        (command.returns)(&args);
        (command.survey)(&mut ws, &request);
        (command.rules)(&ws.survey, &args);
        let _ = (command.run)(&mut ws, &request);
    })
}

/// The keywords of a declaration at any depth, and whether it takes others too.
fn declared<'a>(items: &'a [Item], keys: &mut Vec<&'a Key>) -> bool {
    let mut takes_others = false;
    for item in items {
        takes_others |= match item {
            Item::Key(key) => {
                keys.push(key);
                matches!(&key.kind, Type::Factor(inner) if declared(inner, keys))
            }
            Item::Block(_, inner) => declared(inner, keys),
            Item::Others => true,
            Item::Rule(..) => false,
        };
    }
    takes_others
}

#[test]
fn declarations_and_structs_agree() {
    let mut faults = BTreeSet::new();
    let mut all_keywords = BTreeSet::new();
    let mut all_words = BTreeSet::new();
    let mut shapes = Vec::new();

    for command in COMMANDS {
        let name = names(command.names).next().unwrap();
        let mut keys = Vec::new();
        let takes_others = declared(find(name).unwrap().1, &mut keys);
        let shape = read_by(command, name);
        for key in &keys {
            all_keywords.insert(key.name);
            let is_needed = must_be_read(name, key);
            if is_needed && !shape.keywords.contains(key.name) && !shape.reads_any {
                faults.insert(format!(
                    "{name} declares {}, and does not read it",
                    key.name
                ));
            }
            let Type::Choice(choices) = &key.kind else {
                continue;
            };
            let is_enum = shape.words.iter().any(|(keyword, _)| *keyword == key.name)
                && !WORDS_READ_OTHERWISE.contains(&(name, key.name));
            for word in names(choices.allowed).chain(names(choices.added)) {
                all_words.insert(word);
                if is_needed && is_enum && !shape.words.contains(&(key.name, word)) {
                    faults.insert(format!(
                        "{name} declares {}='{word}', and does not read it",
                        key.name
                    ));
                }
            }
        }
        shapes.push((name, shape, takes_others));
    }

    // Commands share structs and enums, so what one reads may be declared only by another.
    for (name, shape, _) in shapes.iter().filter(|(.., takes_others)| !takes_others) {
        for keyword in shape.keywords.difference(&all_keywords) {
            faults.insert(format!("{name} reads {keyword}, which is not declared"));
        }
        for (keyword, word) in shape
            .words
            .iter()
            .filter(|(_, word)| !all_words.contains(word))
        {
            faults.insert(format!(
                "{name} reads {keyword}='{word}', which is not declared"
            ));
        }
    }
    assert!(faults.is_empty(), "{}", Vec::from_iter(faults).join("\n"));
}
