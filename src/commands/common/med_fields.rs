//! What the commands that read fields from a MED file share.

use super::prelude::*;
use crate::engine::materials::Behaviours;
use crate::engine::recipes::med::{self, Absent};
use crate::engine::{Field, tensor_components};
use crate::io::med::{MedField, MedFile};
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::mesh::{Entity, Mesh, sorted_set};
use crate::model::tensor::{difference, length};

pub fn renaming_keywords() -> Vec<Item> {
    keywords![text("NOM_CMP").many(), text("NOM_CMP_MED").many(), all_or_none("NOM_CMP NOM_CMP_MED")]
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
pub struct Renaming {
    nom_cmp: Vec<String>,
    nom_cmp_med: Vec<String>,
}

/// The prefix of the components of a tensor, for the first four letters of a field's name or quantity.
pub fn tensor_prefix(stem: &str) -> Option<&'static str> {
    match stem.get(..4)? {
        "SIEF" | "SIGM" => Some("SI"),
        "EPSI" | "EPME" | "EPSP" => Some("EP"),
        _ => None,
    }
}

/// The name of each component, and its place in the file.
fn components(
    stem: &str,
    field: &MedField,
    renaming: &Renaming,
    model: Option<&Model>,
) -> Result<Vec<(String, Option<usize>)>> {
    if renaming.nom_cmp.len() != renaming.nom_cmp_med.len() {
        fail!(
            WrongValue,
            "NOM_CMP has {} names and NOM_CMP_MED {}",
            renaming.nom_cmp.len(),
            renaming.nom_cmp_med.len()
        );
    }
    let place = |name: &String| {
        let found = field.components.iter().position(|other| other == name);
        found.ok_or_else(|| {
            problem!(Med, "{} has no component {name}", field.name).help(crate::diagnostic::suggest(
                name,
                "its components are",
                &field.components,
            ))
        })
    };
    let mut held = renaming
        .nom_cmp
        .iter()
        .zip(&renaming.nom_cmp_med)
        .map(|(new, old)| Ok((new.clone(), Some(place(old)?))))
        .collect::<Result<Vec<_>>>()?;
    if held.is_empty() {
        let is_numbered = field
            .components
            .iter()
            .all(|name| name.strip_prefix('V').is_some_and(|number| number.parse::<u32>().is_ok()));
        let name = |index: usize| {
            if stem.starts_with("VARI") && !is_numbered {
                format!("V{}", index + 1)
            } else {
                field.components[index].clone()
            }
        };
        held = (0..field.components.len()).map(|index| (name(index), Some(index))).collect();
    }
    let (Some(prefix), Some(model)) = (tensor_prefix(stem), model) else { return Ok(held) };
    let find = |name: &String| held.iter().find(|component| component.0 == *name).and_then(|component| component.1);
    let tensor: Vec<_> =
        tensor_components(prefix, model.dimension()).into_iter().map(|name| (name.clone(), find(&name))).collect();
    if tensor.iter().all(|component| component.1.is_none()) {
        return Err(problem!(
            Med,
            "{} has none of the components {prefix}XX, {prefix}YY…; it has: {}",
            field.name,
            listed(&field.components)
        )
        .help("NOM_CMP and NOM_CMP_MED rename them"));
    }
    Ok(tensor)
}

/// Values are matched by position, so the file's own mesh, if it has one, must be the study's.
pub fn check_mesh(file: &MedFile, name: &str, mesh: &Mesh) -> Result<Option<Problem>> {
    if !file.mesh_names().contains(&name) || mesh.source == file.path && file.mesh_names().len() == 1 {
        return Ok(None);
    }
    let theirs = file.mesh(Some(name), &mut Vec::new())?;
    let other = |why: String| problem!(Mesh, "{} holds a result of another mesh: {why}", file.path.display());
    let dimension = mesh.all(Entity::Cell).map(|cell| mesh.kind(cell).dimension()).max();
    let solids = |mesh: &Mesh| {
        let mut cells: Vec<u32> =
            mesh.all(Entity::Cell).filter(|&cell| Some(mesh.kind(cell).dimension()) == dimension).collect();
        cells.sort_by_key(|&cell| mesh.kind(cell));
        cells
    };
    let (ours, others) = (solids(mesh), solids(&theirs));
    let counts = [mesh, &theirs].map(|mesh| mesh.count(Entity::Node));
    if counts[0] != counts[1] || ours.len() != others.len() {
        return Err(other(format!(
            "it has {} nodes and {} cells of the highest dimension, and the study's has {} and {}",
            counts[1],
            others.len(),
            counts[0],
            ours.len()
        )));
    }
    let differs = |(a, b): &(&u32, &u32)| {
        mesh.cell(**a) != theirs.cell(**b)
            && sorted_set(mesh.cell(**a).to_vec()) != sorted_set(theirs.cell(**b).to_vec())
    };
    let mut different = ours.iter().zip(&others).filter(differs);
    if let Some((&cell, _)) = different.next() {
        return Err(other(format!(
            "{} other nodes (first {})",
            counted(different.count() + 1, "cell") + " have",
            mesh.name(Entity::Cell, cell)
        )));
    }
    let (gap, tolerance) =
        (|node: u32| length(difference(mesh.position(node), theirs.position(node))), 1e-5 * mesh.size());
    let moved: Vec<u32> = mesh.all(Entity::Node).filter(|&node| gap(node) > tolerance).collect();
    Ok(moved.iter().max_by(|a, b| gap(**a).total_cmp(&gap(**b))).map(|&node| {
        other(format!(
            "{} elsewhere, node {} by {}",
            counted(moved.len(), "node") + " are",
            mesh.name(Entity::Node, node),
            readable(gap(node))
        ))
        .warning()
    }))
}

pub struct Reading<'a> {
    pub file: &'a Arc<MedFile>,
    pub mesh: &'a Arc<Mesh>,
    pub model: &'a Result<Arc<Model>>,
    pub absent: Absent,
}

impl Reading<'_> {
    /// `stem` is the start of the field's name, or its quantity.
    pub fn read(
        &self,
        field: &MedField,
        steps: &[usize],
        (stem, support): (&str, Support),
        renaming: &Renaming,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Field>> {
        let components = components(stem, field, renaming, self.model.as_deref().ok())?;
        med::read(
            self.file,
            field,
            steps,
            &med::Request { support, mesh: self.mesh, model: self.model, components, absent: self.absent },
            warnings,
        )
    }
}

pub fn behaviour_keyword(name: &'static str) -> Key {
    factor(name, keywords![text("RELATION").or("ELAS"), super::places::cell_keywords(), Item::Others]).many().lazy()
}

/// The RELATION of each cell, from COMPORTEMENT or its older names.
pub fn behaviours(args: &Args, mesh: &Mesh) -> Result<Arc<Behaviours>> {
    let mut behaviours = Behaviours::default();
    for entry in ["COMP_ELAS", "COMP_INCR", "COMPORTEMENT"].iter().filter_map(|name| args.entry(name)) {
        entry.unknown().map_or(Ok(()), Err)?;
        for occurrence in &entry.factors {
            let cells = occurrence
                .parse::<super::places::Places>()?
                .cells(mesh)
                .map_err(|problem| problem.at(occurrence.span))?;
            behaviours.assign(&cells, occurrence.text("RELATION").unwrap_or("ELAS").to_owned(), String::eq);
        }
    }
    Ok(Arc::new(behaviours))
}
