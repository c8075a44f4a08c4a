//! How a concept was made, down to its files, for a person to check.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::diagnostic::Span;
use crate::eval::ConceptKind;

/// A chain of calls is followed no further back than this.
const DEEPEST: usize = 64;

pub struct StatedKeyword {
    /// Within a factor keyword, such as `HISTOIRE[2].RESULTAT`.
    pub name: String,
    pub value: String,
    pub is_default: bool,
}

impl StatedKeyword {
    /// Without its factor keyword.
    pub fn own_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }
}

/// One call of a command.
pub struct Derivation {
    /// Of the concept that it gave.
    pub name: String,
    pub kind: ConceptKind,
    pub command: &'static str,
    /// Whether it takes the history of one point from a result, so that its keywords name a place.
    pub extracts_history: bool,
    /// Of the whole call.
    pub span: Span,
    pub keywords: Vec<StatedKeyword>,
    /// What the concept holds, in a few words.
    pub content: String,
    /// The files that it read, and for a result solved elsewhere its fields there.
    pub files: Vec<PathBuf>,
    pub fields: Vec<String>,
    pub inputs: Vec<Arc<Self>>,
    pub depth: usize,
}

impl Derivation {
    pub fn with_inputs(self, mut inputs: Vec<Arc<Self>>) -> Self {
        inputs.retain(|input| input.depth < DEEPEST);
        let depth = inputs
            .iter()
            .map(|input| input.depth + 1)
            .max()
            .unwrap_or(0);
        Self {
            inputs,
            depth,
            ..self
        }
    }

    /// All that the `calls` were made from, each once and after its own inputs.
    pub fn ancestors<'a>(calls: impl IntoIterator<Item = &'a Self>) -> Vec<&'a Self> {
        fn visit<'a>(
            call: &'a Derivation,
            found: &mut IndexMap<*const Derivation, &'a Derivation>,
        ) {
            for input in &call.inputs {
                if !found.contains_key(&Arc::as_ptr(input)) {
                    visit(input, found);
                    found.insert(Arc::as_ptr(input), input);
                }
            }
        }
        let mut found = IndexMap::new();
        for call in calls {
            visit(call, &mut found);
        }
        found.into_values().collect()
    }

    /// The keywords that the study wrote, of those that `is_wanted`.
    pub fn given(&self, is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = &StatedKeyword> {
        self.keywords
            .iter()
            .filter(move |keyword| !keyword.is_default && is_wanted(keyword.own_name()))
    }
}
