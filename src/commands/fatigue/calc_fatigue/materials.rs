//! The materials of the points of a field.

use indexmap::IndexSet;

use crate::commands::prelude::*;
use crate::engine::damage::LawChoice;
use crate::engine::materials::MaterialField;
use crate::engine::result::{ResultSet, ShellValues};
use crate::model::layout::{Layout, Support};
use crate::model::material::Material;
use crate::model::mesh::Entity;

/// What `check` finds wrong with `single`, or with every material of CHAM_MATER. Which of those are
/// on the cells selected is not known before the mesh is read, so one that suits is enough.
pub fn material_problems(
    survey: &Survey,
    args: &Args,
    single: Result<Arc<Material>>,
    check: impl Fn(&Result<Arc<Material>>) -> Vec<Problem>,
) -> Vec<Problem> {
    let Some(materials) = args
        .concept("CHAM_MATER")
        .and_then(|field| survey.materials.get(&field.span))
    else {
        return check(&single);
    };

    let real_problems = |material: &Option<Arc<Material>>| {
        let mut problems = check(&material.clone().ok_or_else(no_material));
        problems.retain(|problem| !problem.is_unknown_value());
        problems
    };
    materials
        .iter()
        .map(real_problems)
        .min_by_key(Vec::len)
        .unwrap_or_default()
}

pub fn no_material() -> Problem {
    problem!(Deferred, "the material is not known")
}

/// A test of whether a cell is a solid, or a face of shells, which counts as one.
fn solid_test(result: &ResultSet) -> impl Fn(u32) -> bool {
    let mesh = &result.mesh;
    let dimension = match &result.setting.model {
        Ok(model) => Some(model.dimension()),
        Err(_) => mesh
            .all(Entity::Cell)
            .map(|cell| mesh.kind(cell).dimension())
            .max(),
    };
    let has_solids = result.setting.shells != ShellValues::OneFaceAlone;
    move |cell| {
        let is_solid = has_solids && Some(mesh.kind(cell).dimension()) == dimension;
        is_solid || result.setting.is_face(cell)
    }
}

/// The materials that some nodes or cells have.
#[derive(Default)]
pub struct UsedMaterials<T> {
    /// Their indices in the material field.
    pub indices: IndexSet<usize>,
    /// For each slot or each point of the layout, the position in `indices` of its materials.
    pub places: Vec<T>,
}

impl<T> UsedMaterials<T> {
    /// The position in `indices` of a material, which is added if it is new.
    fn position_of(&mut self, index: usize) -> usize {
        let (position, _) = self.indices.insert_full(index);
        position
    }
}

/// The indices of the materials of a cell, or of the cells around a node.
fn materials_at(
    field: &MaterialField,
    support: Support,
    entity: u32,
    is_solid: impl Fn(u32) -> bool,
) -> Result<Vec<usize>> {
    match support {
        Support::Nodes => field.around(entity, is_solid),
        Support::Gauss | Support::CellNodes => Ok(vec![field.material_index(entity)?]),
    }
}

/// The materials of each cell or node of a layout. A node may have several.
fn all_materials(
    field: &MaterialField,
    layout: &Layout,
    result: &ResultSet,
) -> Result<UsedMaterials<Vec<usize>>> {
    let is_solid = solid_test(result);
    let mut used = UsedMaterials::default();
    for &entity in &layout.entities {
        let here = materials_at(field, layout.support, entity, &is_solid)?;
        let places = here
            .into_iter()
            .map(|index| used.position_of(index))
            .collect();
        used.places.push(places);
    }
    Ok(used)
}

/// The one material of each point of a layout. Fails on a node between different materials.
pub fn single_materials(
    field: &MaterialField,
    layout: &Layout,
    result: &ResultSet,
) -> Result<UsedMaterials<usize>> {
    if !layout.sides().is_empty() {
        let mut used = UsedMaterials::default();
        for side in layout.sides() {
            let place = used.position_of(field.material_index(side.cell)?);
            used.places.push(place);
        }
        return Ok(used);
    }

    let is_solid = solid_test(result);
    let mut used = UsedMaterials::default();
    for &entity in &layout.entities {
        let [index] = materials_at(field, layout.support, entity, &is_solid)?[..] else {
            let problem = problem!(
                MissingProperty,
                "node {} is between cells of different materials",
                layout.mesh.name(Entity::Node, entity)
            );
            return Err(
                problem.help("leave such nodes out of the selection, or use OPTION='DOMA_ELGA'")
            );
        };
        let place = used.position_of(index);
        used.places.extend(layout.points_of(entity).map(|_| place));
    }
    Ok(used)
}

/// The materials of CHAM_MATER that `layout` has, or else MATER, and which apply at each point.
pub fn material_choice(
    field: Option<&Given<Of<MaterialField>>>,
    single: &Lazy<Of<Material>>,
    layout: &Layout,
    result: &ResultSet,
) -> Result<(Vec<Arc<Material>>, LawChoice)> {
    let Some(field) = field else {
        return Ok((vec![single.content()?], LawChoice::One));
    };

    let used = if layout.sides().is_empty() {
        all_materials(field, layout, result)
            .map(|used| (used.indices, LawChoice::OfSlot(used.places)))
    } else {
        single_materials(field, layout, result)
            .map(|used| (used.indices, LawChoice::OfPoint(used.places)))
    };
    let (indices, choice) = used.map_err(|problem| field.locate(problem))?;
    let materials = indices
        .iter()
        .map(|&index| field.materials.items[index].clone());
    Ok((materials.collect(), choice))
}
