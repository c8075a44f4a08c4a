//! The commands that start, end and join files: DEBUT, POURSUITE, FIN, INCLUDE and DETRUIRE.

use std::path::Path;

use super::prelude::*;
use crate::diagnostic::Sources;
use crate::eval::{Effect, Kind};
use crate::syntax::ast::Module;
use crate::syntax::parse_module;
use crate::workspace::Pass;
use crate::workspace::Texts;

fn start_keywords() -> Vec<Item> {
    let known = "PAR_LOT IMPR_MACRO BASE CATALOGUE CODE ERREUR DEBUG MESURE_TEMPS MEMOIRE \
                 RESERVE_CPU IGNORE_ALARM LANG FORMAT_HDF IMPRESSION RESERVE_MEMOIRE";
    keywords![idle(known), Item::Others]
}

pub const DEBUT: Command = Command {
    names: "DEBUT",
    summary: "Starts a study.",
    class: Class::Definition,
    keywords: start_keywords,
    run: |ws, _| {
        ws.this_pass.has_begun = true;
        Ok(Output::Nothing)
    },
    ..Command::BASE
};

pub const POURSUITE: Command = Command {
    names: "POURSUITE",
    summary: "Continues with the concepts of the command files before it in the export. If the \
              file with DEBUT is not among them, a name that is not defined is unknown, and no \
              error.",
    class: Class::Definition,
    keywords: start_keywords,
    run: |ws, request| {
        if ws.this_pass.has_begun {
            return Ok(Output::Nothing);
        }
        let cause = problem!(PassedOver, "it comes from the run that POURSUITE continues")
            .at(request.call.name_span)
            .help("list the earlier command files in the .export, in their order");
        Ok(Output::Effect(Effect::UnknownNames(cause)))
    },
    ..Command::BASE
};

pub const FIN: Command = Command {
    names: "FIN",
    summary: "Ends the file. What follows is not run.",
    class: Class::Definition,
    keywords: || {
        keywords![
            idle("FORMAT_HDF RETASSAGE INFO_RESU PROC0 PERFORMANCE UNITE INFO_BASE"),
            Item::Others
        ]
    },
    run: |_, _| Ok(Output::Effect(Effect::Finish)),
    ..Command::BASE
};

pub const INCLUDE: Command = Command {
    names: "INCLUDE",
    summary: "Runs another file with the names of the caller. DONNEE is looked for beside the \
              study.",
    class: Class::Definition,
    keywords: || {
        keywords![
            integer("UNITE"),
            text("DONNEE"),
            one_of("UNITE DONNEE"),
            idle("ALARME")
        ]
    },
    run: |ws, request| include(ws, request.parse()?),
    ..Command::BASE
};

pub const DETRUIRE: Command = Command {
    names: "DETRUIRE",
    summary: "Unbinds the names of concepts.",
    class: Class::Definition,
    keywords: || {
        keywords![
            factor("CONCEPT", keywords![any("NOM").lazy()])
                .many()
                .lazy(),
            any("NOM").lazy(),
            idle("OBJET ALARME")
        ]
    },
    run: |_, request| Ok(destroy(request.parse()?)),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Destruction {
    #[serde(rename = "CONCEPT")]
    occurrences: Vec<ConceptNames>,
    /// NOM given directly, outside CONCEPT.
    direct: ConceptNames,
}

#[derive(Deserialize)]
struct ConceptNames {
    #[serde(rename = "NOM")]
    values: Vec<Value>,
}

fn destroy(arguments: Destruction) -> Output {
    let mut concepts = Vec::new();
    for names in arguments.occurrences.into_iter().chain([arguments.direct]) {
        for value in names.values {
            if let Kind::Concept(concept) = value.kind {
                concepts.push(concept);
            }
        }
    }
    Output::Effect(Effect::Unbind(concepts))
}

#[derive(Deserialize)]
struct Inclusion {
    file: IncludedFile,
    span: Span,
}

#[derive(Deserialize)]
enum IncludedFile {
    #[serde(rename = "UNITE")]
    Unit(i64),
    #[serde(rename = "DONNEE")]
    Named(String),
}

/// Reads and parses a command file. The errors are those of every line that has one.
pub fn load_module(
    path: &Path,
    texts: &dyn Texts,
    sources: &Sources,
) -> std::result::Result<Module, Vec<Problem>> {
    let text = texts.read(path).map_err(|problem| vec![problem])?;
    parse_module(&text, sources.add(&path.to_string_lossy(), &text))
}

fn include(ws: &mut Workspace, Inclusion { file, span }: Inclusion) -> Result<Output> {
    let path = match file {
        IncludedFile::Unit(unit) => ws.input(unit),
        IncludedFile::Named(name) => ws
            .locate(&name)
            .and_then(|path| crate::io::text::open(&path).map(|_| path)),
    };
    let path = match path {
        Err(problem) if ws.pass != Pass::Run => {
            // The study may write this file before it includes it, so a run looks for it again.
            let cause = problem!(Deferred, "the included file cannot be read").at(span);
            if ws.pass == Pass::Check {
                ws.journal.warn(
                    problem
                        .at(span)
                        .context("the names that this file defines are not known"),
                );
            }
            return Err(cause);
        }
        path => path?,
    };

    if !ws.open_files.modules.contains_key(&path) {
        let module = load_module(&path, ws.texts, ws.sources).map_err(|mut problems| {
            // A command fails with one problem, so the earlier ones are reported here.
            let last = problems
                .pop()
                .unwrap_or_else(|| problem!(Syntax, "the file does not parse"));
            for problem in problems {
                ws.journal.report(problem);
            }
            last
        })?;
        ws.open_files.modules.insert(path.clone(), Arc::new(module));
    }
    Ok(Output::Effect(Effect::Include(
        ws.open_files.modules[&path].clone(),
    )))
}
