//! Python's scopes: where variables are stored, and how a name is looked up.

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
    /// Set in the global scope once code that was not evaluated may have defined names. An
    /// undefined name is then an opaque value with this cause, rather than an error.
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

    /// The cause given to [`Self::allow_unknown_names`], if undefined names are opaque rather than errors.
    pub fn unknown_names(self: &Arc<Self>) -> Option<Arc<Problem>> {
        self.globals().unknown_names.read().clone()
    }

    /// Records that code which was not evaluated may have defined any name.
    pub fn allow_unknown_names(self: &Arc<Self>, cause: Arc<Problem>) {
        *self.globals().unknown_names.write() = Some(cause);
    }

    /// A variable of this scope alone, ignoring those around it.
    pub fn own(&self, name: &str) -> Option<Value> {
        self.variables.read().get(name).cloned()
    }

    /// The scope that holds `name`, if this scope declares it `global` or `nonlocal`.
    fn redirection(&self, name: &str) -> Option<Arc<Self>> {
        // The global scope redirects nothing, so it need not take the lock.
        self.parent.as_ref()?;
        self.redirected
            .read()
            .iter()
            .find(|(declared, _)| &**declared == name)
            .map(|(_, holder)| holder.clone())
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
        if let Some(slot) = variables.get_mut(name) {
            *slot = value;
        } else {
            variables.insert(name.clone(), value);
        }
    }

    pub fn remove(&self, name: &str) {
        let target = self.redirection(name);
        let holder = target.as_deref().unwrap_or(self);
        holder.variables.write().remove(name);
    }

    /// Declares `name` as `global` or `nonlocal`: the scope `to` holds it.
    pub fn redirect(&self, name: &Name, to: &Arc<Self>) {
        if self.parent.is_some() && self.redirection(name).is_none() {
            self.redirected.write().push((name.clone(), to.clone()));
        }
    }

    /// This scope's own variables, sorted by name.
    pub fn entries(&self) -> Vec<(Name, Value)> {
        let mut entries: Vec<_> = self
            .variables
            .read()
            .iter()
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect();
        entries.sort_by(|(a, _), (b, _)| a.cmp(b));
        entries
    }

    /// Drops all the variables. A function or a formula refers to the scope that stores it, and
    /// that cycle of `Arc`s would otherwise never be freed.
    pub fn clear(&self) {
        drop(std::mem::take(&mut *self.variables.write()));
    }
}
