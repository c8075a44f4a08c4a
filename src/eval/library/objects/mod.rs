//! Code_Aster's concepts as Python objects, with the methods that version 15 and later give them.
//!
//! A method that only reads a concept is evaluated here, in the file of its class. One that makes,
//! changes or saves a concept is handed to the host as a command: see `commands.rs`.

mod commands;
mod field;
mod function;
mod mesh;
mod result;
mod table;

use std::sync::Arc;

pub use commands::{as_command, changes_concept, class_command, has_command};
pub use mesh::empty_mesh;
pub use table::table_property;

use super::{CallArguments, is_listed, list_of};
use crate::diagnostic::{Problem, Result, Span};
use crate::eval::interpreter::Interpreter;
use crate::eval::value::{Kind, Value};
use crate::eval::{Concept, Data, Role};
use crate::eval::{limits, unsupported};

/// The methods that give a concept, which the checker follows even if no data is known yet.
const CONCEPT_GETTERS: &str = "getField getMesh getModel getMaterialField";

pub fn is_method(name: &str) -> bool {
    let classes = [
        "getName get_name",
        field::METHODS,
        function::METHODS,
        mesh::METHODS,
        result::METHODS,
        table::METHODS,
    ];
    needs_no_data(name) || classes.iter().any(|methods| is_listed(methods, name))
}

/// Whether a method can be called on a concept whose data is not known.
pub fn needs_no_data(name: &str) -> bool {
    is_listed(CONCEPT_GETTERS, name) || has_command(name)
}

fn unknown_call(name: &str) -> Problem {
    unsupported(format_args!("this call of the method {name}"))
}

fn real_list(values: &[f64], span: Span) -> Result<Kind> {
    limits::check_size(values.len(), limits::ITEMS)?;
    Ok(list_of(values.iter().copied(), Kind::Float, span))
}

fn index_list(indices: &[u32], span: Span) -> Result<Kind> {
    limits::check_size(indices.len(), limits::ITEMS)?;
    Ok(list_of(indices, |&index| Kind::Int(index.into()), span))
}

/// An argument that is one name or a sequence of them. Empty if it is absent.
fn name_list(argument: Option<&Value>) -> Result<Vec<String>> {
    let items = match super::given(argument) {
        None => Vec::new(),
        Some(name) if matches!(name.kind, Kind::Str(_)) => vec![name.clone()],
        Some(names) => names.members()?,
    };
    items
        .iter()
        .map(|name| name.text().map(str::to_owned))
        .collect()
}

fn ancestor(concept: &Concept, role: Role, method: &str) -> Result<Kind> {
    let found = concept.ancestor(role).ok_or_else(|| unknown_call(method))?;
    Ok(Kind::Concept(found.clone()))
}

impl Interpreter<'_> {
    pub(super) fn object_method(
        &mut self,
        owner: &Value,
        name: &str,
        arguments: &CallArguments,
    ) -> Result<Kind> {
        match &owner.kind {
            Kind::Concept(concept) => self.concept_method(concept, name, arguments),
            _ => table::extract_method(owner, name, arguments),
        }
    }

    fn concept_method(
        &mut self,
        concept: &Arc<Concept>,
        name: &str,
        arguments: &CallArguments,
    ) -> Result<Kind> {
        match name {
            "getField" => return result::get_field(concept, arguments),
            "getMesh" => return ancestor(concept, Role::Mesh, name),
            "getModel" => return ancestor(concept, Role::Model, name),
            "getMaterialField" => return ancestor(concept, Role::Materials, name),
            _ => {}
        }

        let mut warnings = Vec::new();
        let outcome = match concept.data()? {
            _ if matches!(name, "getName" | "get_name") => return Ok(Kind::text(&concept.name)),
            Data::Table(table) => table::method(table, name, arguments),
            Data::List(values) => function::list_method(concept, &values, name, arguments),
            Data::Function(function) => {
                let gives_arrays = !self.is_python2() && !self.host.has_old_solver();
                function::method(&function, name, arguments, gives_arrays)
            }
            Data::Mesh(mesh) => mesh::method(concept, &mesh, name, arguments),
            Data::Field(field) => field::method(concept, &field, name, arguments, &mut warnings),
            Data::Result(result) => {
                result::method(concept, &result, name, arguments, &mut warnings)
            }
            _ => Err(unknown_call(name)),
        }?;

        // Plain numbers cannot carry a caveat to the fatigue command that they may end in.
        if !matches!(outcome, Kind::Concept(_)) {
            warnings.extend(concept.caveats().warnings());
        }
        for warning in warnings {
            self.host.warn_if_assessed(warning.at(arguments.span));
        }
        Ok(outcome)
    }
}
