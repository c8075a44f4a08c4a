//! Warns where a name may stand for another node, cell or group than the study's author meant.

use crate::commands::prelude::*;
use crate::eval::{Concept, Data, Role};
use crate::model::mesh::{Entity, Mesh};

fn mesh_of(concept: &Arc<Concept>) -> Option<Arc<Mesh>> {
    let candidates = [Some(concept), concept.ancestor(Role::Mesh)];
    candidates
        .into_iter()
        .flatten()
        .find_map(|mesh| match mesh.data() {
            Ok(Data::Mesh(mesh)) => Some(mesh),
            _ => None,
        })
}

/// Every use of `keyword` in a call, at any depth.
fn uses<'a>(args: &'a Args, keyword: &str) -> Vec<&'a Entry> {
    let mut found = Vec::from_iter(args.entry(keyword));
    for factor in args.entries.iter().flat_map(|entry| &entry.factors) {
        found.extend(uses(factor, keyword));
    }
    found
}

/// The warning that a mesh which a command made was saved without its names.
fn lost_names(mesh: &Mesh, entity: Entity) -> Option<Problem> {
    // A file keeps the order of the nodes, which is all that a numbered mesh knows of them.
    let keeps_order = mesh.is_numbered && entity == Entity::Node;
    if !mesh.has_lost_names || keeps_order || !mesh.labels(entity).names.is_empty() {
        return None;
    }
    let problem = problem!(
        Mesh,
        "{} has no names for the {}s, so they are named by their order there, which may not be \
         the study's",
        mesh.source.display(),
        entity.noun()
    );
    Some(problem.help("use a group"))
}

/// The warning that the file of a numbered mesh gives `name` to another node or cell.
fn misleading_name(mesh: &Mesh, entity: Entity, name: &str) -> Option<Problem> {
    let in_file = mesh.named_in_file(entity, name)?;
    let taken = mesh.find(entity, name).ok()?;
    if in_file == taken {
        return None;
    }
    let noun = entity.noun();
    let problem = problem!(
        Mesh,
        "'{name}' is {noun} number {}, as in Code_Aster 15 and later, and not the {noun} that {} \
         calls {name}",
        taken + 1,
        mesh.source.display()
    );
    Some(problem.help(format!(
        "if you mean the file's {name}, write '{}', or better use a group",
        in_file + 1
    )))
}

/// The warnings that groups are named as older versions of Code_Aster spelt them.
fn groups_spelt_as_before(args: &Args, mesh: &Mesh, warnings: &mut Vec<Problem>) {
    for entry in &args.entries {
        for factor in &entry.factors {
            groups_spelt_as_before(factor, mesh, warnings);
        }
        let entity = if entry.name.contains("GROUP_MA") {
            Entity::Cell
        } else if entry.name.contains("GROUP_NO") {
            Entity::Node
        } else {
            continue;
        };

        for name in entry.values.iter().filter_map(|value| value.text().ok()) {
            if let Some(own) = mesh.group_spelt_as_before(entity, name.trim_end()) {
                let warning = problem!(
                    Mesh,
                    "{name} is taken for the group '{own}', as in Code_Aster 14"
                );
                warnings.push(warning.at(entry.span).help(format!(
                    "Code_Aster 18 keeps the names of groups as they are, and needs '{own}'"
                )));
            }
        }
    }
}

/// Warns of the doubtful names of groups, nodes and cells in a call.
pub fn warn_of_doubtful_names(ws: &mut Workspace, args: &Args) {
    let concepts = args.concepts();
    let Some(mesh) = concepts.iter().find_map(|(_, concept)| mesh_of(concept)) else {
        return;
    };

    let mut warnings = Vec::new();
    groups_spelt_as_before(args, &mesh, &mut warnings);
    for warning in warnings {
        // A group may be named many times, and gets one warning.
        let is_repeated = ws
            .journal
            .problems
            .iter()
            .any(|earlier| earlier.message == warning.message);
        if !is_repeated {
            ws.journal.warn(warning);
        }
    }

    for (keyword, entity) in [("NOEUD", Entity::Node), ("MAILLE", Entity::Cell)] {
        let entries = uses(args, keyword);
        let Some(first) = entries.first() else {
            continue;
        };

        if let Some(warning) = lost_names(&mesh, entity) {
            ws.journal.warn(warning.at(first.span));
        }
        let misleading = entries.iter().find_map(|entry| {
            let mut names = entry.values.iter().filter_map(|value| value.text().ok());
            let warning = names.find_map(|name| misleading_name(&mesh, entity, name))?;
            Some(warning.at(entry.span))
        });
        if let Some(warning) = misleading {
            ws.journal.warn(warning);
        }
    }
}
