//! What a command is, what it is given, and what it gives back.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use crate::catalog::{Args, Item, Names};
use crate::diagnostic::{Code, Problem, Result, Span};
use crate::engine::Field;
use crate::engine::result::ResultSet;
use crate::eval::{Call, ConceptKind, Data, Effect, Lineage, Role};
use crate::model::function::Function;
use crate::model::table::Table;
use crate::workspace::{Pass, Survey, Workspace};

pub struct Command {
    /// Several commands may share one declaration.
    pub names: Names,
    #[cfg_attr(
        not(test),
        expect(dead_code, reason = "only the reference page shows it")
    )]
    pub summary: &'static str,
    pub class: Class,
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
        is_tolerant: true,
        keywords: Vec::new,
        returns: |_| None,
        survey: |_, _| {},
        rules: |_, _| Vec::new(),
        run: |_, _| Ok(Output::Nothing),
    };
}

/// When a command is run, and what becomes of it when a value that it needs is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// It needs no data file, so it is run while checking too.
    Definition,
    /// It is passed over, and so is its result.
    Data,
    /// It is an error.
    Fatigue,
    /// Its check is skipped.
    Test,
}

/// The error of a fatigue command or a test whose input is not known.
fn cannot_compute(name: &str, span: Span, cause: &Problem) -> Problem {
    let used = cause
        .labels
        .last()
        .filter(|_| cause.labels.len() > 1)
        .map_or(span, |label| label.0);
    let is_missing = cause.code == Code::MissingResult;
    let help = (!is_missing).then(|| {
        "have Code_Aster save that result to a MED file, and read it with LIRE_RESU".to_owned()
    });
    Problem::new(
        if is_missing {
            Code::Med
        } else {
            Code::NotComputed
        },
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
            (Self::Definition | Self::Data, ..) => {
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
}

impl<'a> Request<'a> {
    pub fn new(args: &'a Args, call: &'a Call) -> Self {
        Self { args, call }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        self.args.parse()
    }

    pub fn parse_partly<T: DeserializeOwned>(&self) -> Option<T> {
        self.args.parse_partly()
    }

    /// The name that the result takes.
    pub fn target(&self) -> &str {
        let reused = self
            .args
            .concept("reuse")
            .map(|concept| concept.name.as_str());
        self.call.target.as_deref().or(reused).unwrap_or("unnamed")
    }

    /// What a concept made by this call descends from. One given directly comes before one
    /// inherited.
    pub fn lineage(&self) -> Lineage {
        let mut lineage = Lineage::default();
        let concepts = self.args.concepts();
        for (entry, concept) in &concepts {
            let role = match (concept.kind, &*entry.name) {
                (ConceptKind::Mesh, _) => Role::Mesh,
                (ConceptKind::Model, _) | (_, "MODELE") => Role::Model,
                (ConceptKind::MaterialField, _) | (_, "CHAM_MATER") => Role::Materials,
                (_, "TEMP_CALCULEE") => Role::Temperature,
                (ConceptKind::RealList, "LIST_INST") if &*self.args.name == "DEFI_LIST_INST" => {
                    Role::Times
                }
                _ => continue,
            };
            lineage.0[role as usize].get_or_insert_with(|| Arc::clone(concept));
        }
        for role in [Role::Mesh, Role::Model, Role::Materials] {
            let inherited = || {
                concepts
                    .iter()
                    .find_map(|(_, concept)| concept.ancestor(role))
                    .cloned()
            };
            lineage.0[role as usize] = lineage.0[role as usize].take().or_else(inherited);
        }
        lineage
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
