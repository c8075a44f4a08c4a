//! The mesh, the model and the materials that the result of a call stands on.

use std::sync::Arc;

use crate::catalog::{Args, Entry};
use crate::commands::traits::Trait;
use crate::eval::{Concept, ConceptKind, Lineage, Role};

/// The keywords that say where PROJ_CHAMP puts its result, under their names in all versions.
const PROJECTION_TARGETS: [&str; 3] = ["MODELE_2", "MAILLAGE_2", "MATR_PROJECTION"];

fn role(command: &str, keyword: &str, concept: &Concept) -> Option<Role> {
    Some(match (concept.kind, keyword) {
        (ConceptKind::Mesh, _) | (_, "MAILLAGE" | "MAILLAGE_2") => Role::Mesh,
        (ConceptKind::Model, _) | (_, "MODELE" | "MODELE_2") => Role::Model,
        (ConceptKind::MaterialField, _) | (_, "CHAM_MATER") => Role::Materials,
        (ConceptKind::Characteristics, _) => Role::Characteristics,
        (_, "TEMP_CALCULEE") => Role::Temperature,
        (ConceptKind::RealList, "LIST_INST") if Trait::WrapsTimes.holds_for(command) => Role::Times,
        _ => return None,
    })
}

/// The concepts of a call that bear on where its result stands.
fn parents(args: &Args) -> Vec<(&Entry, &Arc<Concept>)> {
    let mut concepts = match args.factors("RESTREINT") {
        [restriction] if Trait::ExtractsResult.holds_for(&args.name) => restriction.concepts(),
        _ => args.concepts(),
    };
    if Trait::Projects.holds_for(&args.name) {
        concepts.retain(|(entry, _)| PROJECTION_TARGETS.contains(&&*entry.name));
    }
    // The concepts of `CO` are outputs, and the only ones that have no lineage yet.
    concepts.retain(|(_, concept)| concept.lineage.get().is_some());
    concepts
}

/// An ancestor that is given directly comes before one that is inherited.
pub fn lineage(args: &Args) -> Lineage {
    let mut lineage = Lineage::default();
    let parents = parents(args);
    for (entry, concept) in &parents {
        if let Some(role) = role(&args.name, &entry.name, concept) {
            lineage.0[role as usize].get_or_insert_with(|| Arc::clone(concept));
        }
    }

    for role in [
        Role::Model,
        Role::Materials,
        Role::Characteristics,
        Role::Mesh,
    ] {
        let model = lineage.get(Role::Model).into_iter();
        let mut sources = model.chain(parents.iter().map(|&(_, parent)| parent));
        let inherited = sources.find_map(|concept| concept.ancestor(role)).cloned();
        lineage.0[role as usize] = lineage.0[role as usize].take().or(inherited);
    }
    lineage
}
