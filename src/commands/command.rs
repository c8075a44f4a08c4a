//! What a command is, what it is given, and what it gives back.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use crate::catalog::{Args, Item, Names};
use crate::diagnostic::{Code, Problem, Result, Span};
use crate::engine::Field;
use crate::engine::result::ResultSet;
use crate::eval::{Call, Caveats, ConceptKind, Data, Effect, Lineage, Provenance};
use crate::model::function::Function;
use crate::model::table::Table;
use crate::workspace::{Pass, Survey, Workspace};

/// What messages call a result that the study assigns to no name.
pub const UNNAMED: &str = "unnamed";

pub struct Command {
    /// Several commands may share one declaration.
    pub names: Names,
    pub summary: &'static str,
    pub class: Class,
    /// What the command does to a concept that it changes in place.
    pub change: fn(&Args) -> Change,
    /// Whether Code_Aster gives it more keywords than are declared.
    pub is_tolerant: bool,
    pub keywords: fn() -> Vec<Item>,
    /// The type of its result, if it has one. Like the next two, it meets keywords that may be at
    /// fault or unknown.
    pub returns: fn(&Args) -> Option<ConceptKind>,
    /// Notes what other commands need to know of this call, even earlier ones.
    pub survey: fn(&mut Workspace, &Request),
    /// The problems that show without any data file.
    pub rules: fn(&Survey, &Args) -> Vec<Problem>,
    pub run: fn(&mut Workspace, &Request) -> Result<Output>,
}

impl Command {
    pub const BASE: Self = Self {
        names: "",
        summary: "",
        class: Class::Data,
        change: |_| Change::Values,
        is_tolerant: true,
        keywords: Vec::new,
        returns: |_| None,
        survey: |_, _| {},
        rules: |_, _| Vec::new(),
        run: |_, _| Ok(Output::Nothing),
    };
}

/// What a command does to a concept that it changes in place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// The concept gets other values, so that what was saved before is no longer its own.
    Values,
    /// The command keeps the values, and solves further or turns cells over.
    Extension,
    /// The command adds fields or groups that follow from what is there.
    Annotation,
}

/// When a command is run, and what becomes of it when a value that it needs is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// The command needs no data file, so it is run while checking too.
    Definition,
    /// An unknown value has the command passed over, and leaves its result unknown.
    Data,
    /// An unknown value has the command passed over, with a warning that nothing is written.
    Output,
    /// An unknown value is an error.
    Fatigue,
    /// An unknown value has the check skipped.
    Test,
}

/// The error of a fatigue command or a test whose input is not known.
fn cannot_compute(name: &str, span: Span, cause: &Problem) -> Problem {
    let used = match cause.labels[..] {
        [_, .., (last, _)] => last,
        _ => span,
    };
    let is_missing = cause.code == Code::MissingResult;
    let help = (!is_missing).then(|| {
        "a mesh, a result or a field is taken from the MED file to which the study's IMPR_RESU \
         writes it; LIRE_TABLE reads a table, and LIRE_FONCTION a function"
            .to_owned()
    });
    let code = if is_missing {
        Code::Med
    } else {
        Code::NotComputed
    };

    Problem::new(
        code,
        format!("{name} cannot be computed: {}", cause.message),
    )
    .label(used, "it is needed here")
    .label(cause.span(), "its value comes from here")
    .maybe_help(cause.help.clone().or(help))
}

impl Class {
    /// Gives up the command `name`, which needs a value that is not known.
    pub fn forgo(self, ws: &mut Workspace, name: &str, span: Span, cause: &Problem) -> Result<()> {
        match (self, ws.pass, cause.code) {
            (_, _, Code::Deferred) => {}
            (Self::Fatigue, Pass::Check, _) => ws.journal.warn(cannot_compute(name, span, cause)),
            (Self::Fatigue, Pass::Preflight, _) => {
                ws.journal.report(cannot_compute(name, span, cause))
            }
            (Self::Fatigue, ..) | (Self::Test, _, Code::MissingResult) => {
                return Err(cannot_compute(name, span, cause));
            }
            (Self::Test, Pass::Run, _) => ws.journal.skip(name, span, cause),
            (Self::Test, ..) => {}
            (Self::Output, Pass::Run, _) => {
                ws.journal.passed_over.insert(name.to_owned());
                let warning = cause.clone().only_place().placed_first(span, "here");
                ws.journal
                    .warn(warning.context(format_args!("{name} writes nothing")));
            }
            (Self::Definition | Self::Data | Self::Output, ..) => {
                ws.journal.passed_over.insert(name.to_owned());
            }
        }
        Ok(())
    }
}

/// A call of a command. Its keywords are to be had only as a typed struct.
pub struct Request<'a> {
    args: &'a Args,
    pub call: &'a Call,
    /// The provenance of the result, before the files that the call reads are counted in.
    pub provenance: Provenance,
}

impl<'a> Request<'a> {
    pub fn new(args: &'a Args, call: &'a Call, provenance: Provenance) -> Self {
        Self {
            args,
            call,
            provenance,
        }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        self.args.parse()
    }

    pub fn parse_partly<T: DeserializeOwned>(&self) -> Option<T> {
        self.args.parse_partly()
    }

    /// Whether the call gives one of these keywords, whose values are of no use here.
    pub fn has_any(&self, keywords: Names) -> bool {
        crate::catalog::names(keywords).any(|name| self.args.has(name))
    }

    /// The name that the result takes.
    pub fn target(&self) -> &str {
        let reused = self
            .args
            .concept("reuse")
            .map(|concept| concept.name.as_str());
        self.call
            .target
            .name
            .as_deref()
            .or(reused)
            .unwrap_or(UNNAMED)
    }

    /// The caveats of all the concepts that the call is given.
    pub fn caveats(&self) -> Caveats {
        let mut caveats = Caveats::default();
        for (_, concept) in self.args.concepts() {
            caveats.merge(&concept.caveats());
        }
        caveats
    }

    /// What a concept made by this call descends from.
    pub fn lineage(&self) -> Lineage {
        super::origin::lineage::lineage(self.args)
    }
}

pub enum Output {
    Concept(Data),
    Effect(Effect),
    Nothing,
}

impl From<Function> for Output {
    fn from(function: Function) -> Self {
        Self::Concept(Data::Function(Arc::new(function)))
    }
}

impl From<Field> for Output {
    fn from(field: Field) -> Self {
        Self::Concept(Data::Field(Arc::new(field)))
    }
}

impl From<ResultSet> for Output {
    fn from(result: ResultSet) -> Self {
        Self::Concept(Data::Result(Arc::new(result)))
    }
}

impl From<Table> for Output {
    fn from(table: Table) -> Self {
        Self::Concept(Data::Table(Arc::new(table)))
    }
}
