//! What the study saves, and from which concept. An IMPR_RESU comes after the call whose result it
//! writes, so this is learnt in a first pass over the whole study.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Span;
use crate::engine::gaps::Selection;
use crate::engine::result::{Part, ResultKind};
use crate::eval::CallId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Mesh,
    Result,
    Field,
}

/// The unit of a file that `printMedFile` names by its path.
pub const NO_UNIT: i64 = -1;

/// A logical unit, with the file that DEFI_FICHIER tied to it at that moment.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Destination {
    pub unit: i64,
    pub associated: Option<PathBuf>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct WrittenMesh {
    pub name: String,
    pub birth: Option<CallId>,
    /// The call that last moved its nodes, or else its birth.
    pub maker: Option<CallId>,
}

/// One occurrence of RESU in an IMPR_RESU to MED.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Writing {
    pub destination: Destination,
    pub subject: Subject,
    /// The call that gave the concept the values which are written.
    pub maker: Option<CallId>,
    /// The place of the concept among all, in the order of their making.
    pub serial: u32,
    /// Of the concept, in the study.
    pub name: String,
    /// What the file calls the concept. None if that is always its internal number.
    pub saved_name: Option<String>,
    /// None for a mesh or a field, and for a result whose type is not known.
    pub kind: Option<ResultKind>,
    /// The concept itself, or the mesh that it stands on.
    pub mesh: Option<WrittenMesh>,
    /// NOM_RESU_MED
    pub prefix: Option<String>,
    /// NOM_CHAM; empty for all.
    pub fields: Vec<String>,
    /// NOM_CHAM_MED
    pub med_names: Vec<String>,
    /// None for a modulus or a phase.
    pub part: Option<Part>,
    pub selection: Selection,
    /// For one load case that is saved under its own name: its order number in the result.
    pub case: Option<i64>,
}

impl Writing {
    pub fn is_thermal(&self) -> bool {
        self.kind == Some(ResultKind::Thermal)
    }
}

/// A fatigue command, for the check that the study saves something which it can use.
pub struct Need {
    pub maker: CallId,
    pub span: Span,
    pub reads_strain: bool,
}

/// The internal number under which a file holds each concept, by the concept's serial.
pub type InternalNumbers = Arc<FxHashMap<u32, String>>;

/// A result that some call makes, and that is not computed here.
pub struct Unsolved {
    pub name: String,
    pub kind: ResultKind,
    /// How many calls of a solver make and continue it. 0 if another command makes it.
    pub solves: usize,
    /// The name of its CARA_ELEM, if it has one.
    pub characteristics: Option<String>,
    /// The NOM_CAS of its load cases.
    pub cases: Vec<String>,
}

/// How a result that has the values of another comes from it.
#[derive(Clone, Copy, PartialEq)]
pub enum Kinship {
    /// By CALC_CHAMP.
    Derived,
    /// By EXTR_RESU.
    Extracted,
}

#[derive(Default)]
pub struct Saving {
    /// Whether the first pass is over. Nothing is added afterwards.
    pub is_complete: bool,
    /// In the order of the study.
    pub writings: Vec<Writing>,
    pub unsolved: IndexMap<CallId, Unsolved>,
    /// The makers of the concepts that were passed over.
    pub passed_over: FxHashSet<CallId>,
    /// The makers whose values a later call replaced.
    pub superseded: FxHashSet<CallId>,
    pub parents: FxHashMap<CallId, (CallId, Kinship)>,
    /// For a call that stands in a block which could not be run: how many of its executions came
    /// before that block. Later ones cannot be told apart.
    pub countable: FxHashMap<Span, u32>,
    /// Whether MODI_MAILLAGE moves some nodes.
    pub moves_nodes: bool,
    /// For each maker, those of the concepts that its calls were given.
    pub inputs: FxHashMap<CallId, FxHashSet<CallId>>,
    pub needs: Vec<Need>,
    /// What has been worked out so far, for each file and what is written to it.
    pub internal_numbers: Mutex<FxHashMap<(PathBuf, Destination, Subject), InternalNumbers>>,
}

impl Saving {
    /// The writings of the values of `maker`, each with its rank among all.
    pub fn of(&self, maker: CallId) -> impl Iterator<Item = (usize, &Writing)> {
        let ranked = self.writings.iter().enumerate();
        ranked.filter(move |(_, writing)| writing.maker == Some(maker))
    }

    pub fn is_written(&self, maker: CallId) -> bool {
        self.of(maker).next().is_some()
    }

    /// A file takes a mesh once: these are the writings at which one took the mesh born at `birth`.
    pub fn receptions(&self, birth: CallId) -> Vec<&Writing> {
        let mut seen = FxHashSet::default();
        let is_reception = |writing: &&Writing| {
            writing.mesh.as_ref().is_some_and(|mesh| {
                mesh.birth == Some(birth) && seen.insert(writing.destination.clone())
            })
        };
        self.writings.iter().filter(is_reception).collect()
    }

    /// The result whose values `maker` hands on unchanged, or else itself.
    pub fn root(&self, maker: CallId) -> CallId {
        let parent = |child: &CallId| Some(self.parents.get(child)?.0);
        let line = std::iter::successors(Some(maker), parent);
        line.take(self.parents.len() + 1).last().unwrap_or(maker)
    }

    pub fn are_kin(&self, one: CallId, other: CallId) -> bool {
        self.root(one) == self.root(other)
    }

    /// Whether something that the first pass took for unknown may be in a file.
    pub fn may_rescue(&self) -> bool {
        let is_passed_over =
            |maker: Option<CallId>| maker.is_some_and(|maker| self.passed_over.contains(&maker));
        let is_rescued = |writing: &Writing| {
            is_passed_over(writing.maker)
                || writing
                    .mesh
                    .as_ref()
                    .is_some_and(|mesh| is_passed_over(mesh.birth))
        };
        self.writings.iter().any(is_rescued)
            || self
                .unsolved
                .keys()
                .any(|&maker| is_passed_over(Some(maker)))
    }
}
