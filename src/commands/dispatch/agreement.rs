//! A keyword is written twice: in its command's declaration, and in the struct that reads it. This
//! test fails on a keyword, or a word, that only one of the two has.

use std::collections::BTreeSet;

use super::{COMMANDS, find};
use crate::catalog::shape::{Shape, recorded_during};
use crate::catalog::{Args, Item, Key, Type, Usage, names};
use crate::commands::command::{Command, Request};
use crate::diagnostic::{Sources, Span};
use crate::engine::Engine;
use crate::eval::{Call, Provenance};
use crate::workspace::{Journal, Outputs, Pass, Units, Workspace};

/// What each struct of a command reads. Every hook is called with no keyword, and parses at once.
fn read_by(command: &Command, name: &'static str) -> Shape {
    let (sources, engine, mut silence) = (Sources::default(), Engine::new(Some(1), None, None), ());
    let outputs = Outputs::new(Default::default());
    let mut ws = Workspace::new(
        Pass::Run,
        &sources,
        &engine,
        Journal::new(&mut silence),
        Units::default(),
        outputs,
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
            let is_needed = matches!(key.usage, Usage::Needed | Usage::Lazy);
            if is_needed && !shape.keywords.contains(key.name) && !shape.reads_any {
                faults.insert(format!(
                    "{name} declares {}, and does not read it",
                    key.name
                ));
            }
            let Type::Choice(choices) = &key.kind else {
                continue;
            };
            let is_enum = shape.words.iter().any(|(keyword, _)| *keyword == key.name);
            for word in names(choices.allowed).chain(names(choices.added)) {
                all_words.insert((key.name, word));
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

    // Commands share structs, so a struct may read a keyword that only another command declares.
    for (name, shape, _) in shapes.iter().filter(|(.., takes_others)| !takes_others) {
        for keyword in shape.keywords.difference(&all_keywords) {
            faults.insert(format!("{name} reads {keyword}, which is not declared"));
        }
        for (keyword, word) in shape.words.difference(&all_words) {
            faults.insert(format!(
                "{name} reads {keyword}='{word}', which is not declared"
            ));
        }
    }
    assert!(faults.is_empty(), "{}", Vec::from_iter(faults).join("\n"));
}
