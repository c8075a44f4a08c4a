//! Hashes Python that feeds a solve and whose outcome is not known: the function behind a FORMULE,
//! or an expression that is not evaluated.
//!
//! Such code is known by its words, without blanks or comments, by the present values of the
//! variables that it names, and by the files that it names.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use blake3::Hasher;
use regex_lite::Regex;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Problem, Span};
use crate::eval::{Closure, Kind, Scope, Value, limits};
use crate::io::fingerprint;
use crate::syntax::{Node, walk};
use crate::workspace::Workspace;

/// In a loop, only this many runs of the same code are hashed, since each may name a long list.
const MOST_RUNS: u32 = 20;

/// A comment, a string, a word or a number, or one other character.
static TOKEN: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"#.*|'[^'\n]*'|"[^"\n]*"|[\w\x{80}-\x{10ffff}]+|\S"#).ok());

pub struct CodeHasher<'a, 'w> {
    ws: &'a Workspace<'w>,
    hasher: &'a mut Hasher,
    /// The containers and the functions that have been added, since they may hold themselves.
    seen: FxHashSet<usize>,
    depth: usize,
}

impl<'a, 'w> CodeHasher<'a, 'w> {
    pub fn new(ws: &'a Workspace<'w>, hasher: &'a mut Hasher) -> Self {
        Self {
            ws,
            hasher,
            seen: FxHashSet::default(),
            depth: 0,
        }
    }

    fn add_text(&mut self, text: &str) {
        self.hasher.update(text.as_bytes()).update(&[0]);
    }

    /// Adds the file of this name, if there is one: code that is not run may read it.
    fn add_file(&mut self, name: &str) {
        let path = self.ws.units.find(Path::new(name));
        let is_study_output = self
            .ws
            .units
            .declared
            .iter()
            .any(|file| file.is_output && self.ws.units.find(&file.path) == path);
        if path.is_file()
            && !is_study_output
            && let Ok((_, hash)) = fingerprint::whole(&path)
        {
            self.hasher.update(hash.as_bytes());
        }
    }

    /// Adds `text`, which sees `scope`. Its `own_names` are not the study's variables.
    pub fn add_code(&mut self, text: &str, scope: &Arc<Scope>, own_names: &[&str]) {
        let tokens = TOKEN.iter().flat_map(|token| token.find_iter(text));
        let mut previous = "";
        for token in tokens
            .map(|token| token.as_str())
            .filter(|token| !token.starts_with('#'))
        {
            self.add_text(token);
            if token.len() > 2 && token.starts_with(['\'', '"']) {
                self.add_file(&token[1..token.len() - 1]);
            } else if previous != "."
                && !own_names.contains(&token)
                && let Some(value) = scope.get(token)
            {
                self.add_value(&value);
            }
            previous = token;
        }
    }

    fn add_code_at(&mut self, span: Span, scope: &Arc<Scope>, own_names: &[&str]) {
        if let Some(source) = self.ws.sources.get(span)
            && let Some(text) = source.text.get(span.start as usize..span.end as usize)
        {
            self.add_code(text, scope, own_names);
        }
    }

    fn add_function(&mut self, closure: &Closure) {
        for default in closure.defaults.iter().flatten() {
            self.add_value(default);
        }
        let parameters = closure.function.parameters.iter();
        let parameters: Vec<&str> = parameters.map(|parameter| &*parameter.name).collect();
        self.add_text(&parameters.join(","));
        walk(&closure.function.body, &mut |node| {
            if let Node::Statement(statement) = node {
                self.add_code_at(statement.span, &closure.scope, &parameters);
            }
        });
    }

    /// Adds the code through which the unknown value of this cause has gone.
    pub fn add_unknown(&mut self, cause: &Problem) {
        if let Some(hash) = self.ws.this_pass.unknown_values.get(&cause.span()) {
            self.hasher.update(hash);
        }
    }

    pub fn add_value(&mut self, value: &Value) {
        if let Some(cause) = value.opacity() {
            self.add_unknown(cause);
        }
        let is_new = value
            .identity()
            .is_none_or(|identity| self.seen.insert(identity));
        if !is_new || self.depth >= limits::NESTING {
            return;
        }

        self.depth += 1;
        match &value.kind {
            Kind::Str(text) | Kind::Path(text) => {
                self.add_text(text);
                self.add_file(text);
            }
            Kind::Library(name) => self.add_text(name),
            Kind::Tuple(items) | Kind::List(items) => {
                for item in items.read().iter() {
                    self.add_value(item);
                }
            }
            Kind::Dict(dict) | Kind::Set(dict) => {
                for (key, item) in dict.read().entries.values() {
                    self.add_value(key);
                    self.add_value(item);
                }
            }
            Kind::Array(array) => {
                self.hasher
                    .update(bytemuck::cast_slice(&array.read().values));
            }
            Kind::Function(closure) => {
                if let Some(closure) = &*closure.read() {
                    self.add_function(closure);
                }
            }
            Kind::Concept(concept) => {
                self.hasher
                    .update(&concept.provenance().fingerprint.current);
            }
            Kind::Opaque(_) => {}
            _ => self.add_text(&crate::eval::shown(value)),
        }
        self.depth -= 1;
    }
}

/// Notes that the unknown value of this `cause` goes through `code`, which sees `scope`.
pub fn note_unknown(ws: &mut Workspace, cause: &Problem, code: Span, scope: &Arc<Scope>) {
    let runs = ws.this_pass.unknown_code_runs.entry(code).or_default();
    *runs += 1;
    if *runs > MOST_RUNS {
        return;
    }

    let mut hasher = Hasher::new();
    let mut code_hasher = CodeHasher::new(ws, &mut hasher);
    code_hasher.add_unknown(cause);
    code_hasher.add_code_at(code, scope, &[]);
    ws.this_pass
        .unknown_values
        .insert(cause.span(), hasher.finalize().into());
}
