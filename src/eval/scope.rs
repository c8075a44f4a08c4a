//! Variables.

use std::sync::Arc;

use parking_lot::RwLock;
use rustc_hash::FxHashMap;

use super::value::{Shared, Value};
use crate::diagnostic::Problem;
use crate::syntax::ast::Name;

/// The variables of the study, of one call or of one comprehension.
pub struct Scope {
    variables: Arc<Shared<FxHashMap<Name, Value>>>,
    /// The names declared `global` or `nonlocal`, with the scope that holds each.
    redirected: RwLock<Vec<(Name, Arc<Scope>)>>,
    pub parent: Option<Arc<Scope>>,
    /// For the study's scope: why a name that is not defined is opaque, and no error.
    unknown_names: RwLock<Option<Arc<Problem>>>,
}

impl Scope {
    pub fn new(parent: Option<&Arc<Self>>) -> Arc<Self> {
        Arc::new(Self {
            variables: Shared::new(FxHashMap::default()),
            redirected: RwLock::default(),
            parent: parent.cloned(),
            unknown_names: RwLock::default(),
        })
    }

    /// This scope, then those around it.
    pub fn chain(self: &Arc<Self>) -> impl Iterator<Item = &Arc<Self>> {
        std::iter::successors(Some(self), |scope| scope.parent.as_ref())
    }

    pub fn globals(self: &Arc<Self>) -> &Arc<Self> {
        self.chain().last().unwrap_or(self)
    }

    pub fn unknown_names(self: &Arc<Self>) -> Option<Arc<Problem>> {
        self.globals().unknown_names.read().clone()
    }

    /// From now on, any name may have been defined by something that was not evaluated.
    pub fn open(self: &Arc<Self>, cause: Arc<Problem>) {
        *self.globals().unknown_names.write() = Some(cause);
    }

    pub fn own(&self, name: &str) -> Option<Value> {
        self.variables.read().get(name).cloned()
    }

    fn redirection(&self, name: &str) -> Option<Arc<Self>> {
        self.parent.as_ref()?;
        self.redirected
            .read()
            .iter()
            .find(|entry| &*entry.0 == name)
            .map(|entry| entry.1.clone())
    }

    pub fn get(self: &Arc<Self>, name: &str) -> Option<Value> {
        self.chain().find_map(|scope| {
            scope
                .own(name)
                .or_else(|| scope.redirection(name)?.own(name))
        })
    }

    pub fn set(&self, name: &Name, value: Value) {
        let target = self.redirection(name);
        let mut variables = target.as_deref().unwrap_or(self).variables.write();
        match variables.get_mut(name) {
            Some(slot) => *slot = value,
            None => drop(variables.insert(name.clone(), value)),
        }
    }

    pub fn remove(&self, name: &str) {
        self.redirection(name)
            .as_deref()
            .unwrap_or(self)
            .variables
            .write()
            .remove(name);
    }

    pub fn redirect(&self, name: &Name, to: &Arc<Self>) {
        if self.parent.is_some() && self.redirection(name).is_none() {
            self.redirected.write().push((name.clone(), to.clone()));
        }
    }

    /// Its own variables, by name.
    pub fn entries(&self) -> Vec<(Name, Value)> {
        let mut entries: Vec<_> = self
            .variables
            .read()
            .iter()
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries
    }

    /// Functions and formulas hold the scope that holds them, so it must be emptied to be freed.
    pub fn clear(&self) {
        drop(std::mem::take(&mut *self.variables.write()));
    }
}
