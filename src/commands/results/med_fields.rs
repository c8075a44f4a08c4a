//! What the commands that read fields from a MED file share.

use indexmap::IndexSet;

use crate::commands::prelude::*;
use crate::diagnostic::suggest;
use crate::engine::recipes::med::{self, Absent};
use crate::engine::result::{Setting, ShellValues};
use crate::engine::{Fields, tensor_components};
use crate::eval::{Concept, Data};
use crate::io::med::{MedField, MedFile};
use crate::model::field_name::Quantity;
use crate::model::finite_elements::Model;
use crate::model::forces::{has_sub_points, is_force};
use crate::model::layout::Support;
use crate::model::mesh::Mesh;
use crate::model::modelisation::Family;

pub fn renaming_keywords() -> Vec<Item> {
    keywords![
        text("NOM_CMP").many(),
        text("NOM_CMP_MED").many(),
        all_or_none("NOM_CMP NOM_CMP_MED")
    ]
}

#[derive(Default, Deserialize)]
pub struct Renaming {
    #[serde(rename = "NOM_CMP")]
    new: Vec<String>,
    #[serde(rename = "NOM_CMP_MED")]
    in_file: Vec<String>,
}

/// The name of a component, and its place in the file if it has one.
type Component = (String, Option<usize>);

impl Renaming {
    /// The components that are read, under their names in the study.
    fn apply(&self, stem: &str, field: &MedField) -> Result<Vec<Component>> {
        if self.new.len() != self.in_file.len() {
            fail!(
                WrongValue,
                "NOM_CMP has {} names and NOM_CMP_MED {}",
                self.new.len(),
                self.in_file.len()
            );
        }
        if self.new.is_empty() {
            return Ok(all_components(stem, field));
        }

        let mut components = Vec::new();
        for (new, old) in self.new.iter().zip(&self.in_file) {
            let Some(place) = field.components.iter().position(|other| other == old) else {
                let help = suggest(old, "its components are", &field.components);
                return Err(problem!(Med, "{} has no component {old}", field.name).help(help));
            };
            components.push((new.clone(), Some(place)));
        }
        Ok(components)
    }
}

/// Every component of `field`. Internal variables become V1, V2… whatever the file calls them.
fn all_components(stem: &str, field: &MedField) -> Vec<Component> {
    let is_numbered = |name: &String| {
        name.strip_prefix('V')
            .is_some_and(|rest| rest.parse::<u32>().is_ok())
    };
    let needs_numbers = Quantity::of(stem) == Quantity::InternalVariables
        && !field.components.iter().all(is_numbered);

    let component = |(index, name): (usize, &String)| {
        let name = if needs_numbers {
            format!("V{}", index + 1)
        } else {
            name.clone()
        };
        (name, Some(index))
    };
    field.components.iter().enumerate().map(component).collect()
}

/// Every component of a tensor of the model, whether or not the file has it, then the forces
/// of its shells and beams.
fn whole_tensor(
    prefix: &str,
    model: &Model,
    field: &MedField,
    held: &[Component],
) -> Result<Vec<Component>> {
    let component = |name: String| {
        let place = held
            .iter()
            .find(|(held_name, _)| *held_name == name)
            .and_then(|&(_, place)| place);
        (name, place)
    };
    let tensor: Vec<Component> = tensor_components(prefix, model.dimension())
        .into_iter()
        .map(component)
        .collect();

    let forces = held
        .iter()
        .filter(|(name, _)| model.has_structures() && is_force(name));
    let forces: Vec<Component> = forces.cloned().collect();

    if tensor.iter().all(|(_, place)| place.is_none()) {
        if !forces.is_empty() {
            return Ok(forces);
        }
        let held = listed(&field.components);
        let problem = problem!(
            Med,
            "{} has none of the components {prefix}XX, {prefix}YY…; it has: {held}",
            field.name
        );
        return Err(problem.help("NOM_CMP and NOM_CMP_MED rename them"));
    }
    Ok([tensor, forces].concat())
}

pub struct FieldReader<'a> {
    pub file: &'a Arc<MedFile>,
    pub mesh: &'a Arc<Mesh>,
    pub setting: &'a Setting,
    pub absent: Absent,
}

impl FieldReader<'_> {
    /// `stem` is the start of the field's name, or its quantity.
    pub fn read(
        &self,
        field: &MedField,
        steps: &[usize],
        (stem, support): (&str, Support),
        renaming: &Renaming,
        warnings: &mut Vec<Problem>,
    ) -> Result<Fields> {
        let mut components = renaming.apply(stem, field)?;
        if let (Some(prefix), Ok(model)) = (Quantity::of(stem).tensor_prefix(), &self.setting.model)
        {
            components = whole_tensor(prefix, model, field, &components)?;
        }

        med::read(
            self.file,
            field,
            steps,
            &med::MedRequest {
                support,
                mesh: self.mesh,
                stem,
                setting: self.setting,
                components,
                absent: self.absent,
            },
            warnings,
        )
    }
}

/// The indices of the cell types that the model has as layered shells.
fn layered_cell_types(model: &Model) -> IndexSet<usize> {
    let cells = model.structures.entities.iter();
    cells
        .filter(|&&cell| model.is(cell, Family::is_layered))
        .map(|&cell| model.mesh.kind(cell).index())
        .collect()
}

/// What a field that was not made by this study holds on shells, with a warning if that is a guess.
pub fn shell_values(
    file: &MedFile,
    field: &MedField,
    stem: &str,
    setting: &Setting,
) -> (ShellValues, Option<Problem>) {
    let layered = match &setting.model {
        Ok(model) if has_sub_points(stem) => layered_cell_types(model),
        _ => IndexSet::new(),
    };
    let on_shells = |support: Support| {
        let mut blocks = field.steps.iter().flat_map(|step| &step.blocks);
        blocks.any(|block| {
            block.support == support
                && block
                    .kind
                    .is_none_or(|kind| layered.contains(&kind.index()))
        })
    };

    let prefix = field.name.get(..8).unwrap_or_default();
    // A result of POST_CHAMP has neither sub-points nor forces.
    let is_of_solver = |name: &str| {
        name.strip_prefix(prefix).is_some_and(|rest| {
            Quantity::of(rest) == Quantity::Forces
                || file.field(name).is_ok_and(|field| field.has_sub_points())
        })
    };

    let reaches_shells = !layered.is_empty()
        && [Support::Nodes, Support::Gauss, Support::CellNodes]
            .into_iter()
            .any(on_shells);
    if !reaches_shells || file.field_names().into_iter().any(is_of_solver) {
        return (ShellValues::SubPoints, None);
    }
    if !on_shells(Support::CellNodes) {
        return (ShellValues::OneFace, None);
    }

    let warning = problem!(
        Data,
        "{} is read on shells as one face of them, as POST_CHAMP gives it",
        field.name
    )
    .warning()
    .help(
        "if the solver or CALC_CHAMP made it, Code_Aster wrote it scrambled there; save \
         SIEF_ELGA instead",
    );
    (ShellValues::OneFace, Some(warning))
}

/// The MED file of a unit.
pub fn open_unit(ws: &mut Workspace, unit: &Given<i64>) -> Result<Arc<MedFile>> {
    ws.input(unit.value)
        .and_then(|path| ws.med_file(&path))
        .map_err(|problem| unit.locate(problem))
}

/// What PROL_ZERO makes of a value that the file lacks.
pub fn absent(fills_zeros: bool) -> Absent {
    if fills_zeros {
        Absent::Zero
    } else {
        Absent::NotANumber
    }
}

/// The model with the Gauss points that `file` was computed on, where versions of Code_Aster
/// differ. The file's own list of points decides if it has one, and else the version that wrote it.
pub fn model_for_file(
    model: Arc<Model>,
    file: &MedFile,
    warnings: &mut Vec<Problem>,
) -> Arc<Model> {
    let changed = model.with_chosen_points(|kind, points| {
        let has_old = file.has_localisation(kind, points.old);
        let has_new = file.has_localisation(kind, points.new);
        if has_old != has_new {
            return Some(if has_new { points.new } else { points.old });
        }

        let version = file.solver_version()?;
        let count = points.in_version(version.major);
        if count.is_none() {
            let problem = problem!(
                Data,
                "it is not known whether {version} has {} or {} Gauss points on a {}, and the \
                 file does not say; values at those points may differ from its own",
                points.old,
                points.new,
                kind.name()
            );
            warnings.push(problem.help("have the study's IMPR_RESU save SIEF_ELGA too"));
        }
        count
    });
    changed.map_or(model, Arc::new)
}

/// Gives the concept of a model the Gauss points that a result was read with, so that the fields
/// which are made on it later match that result's.
pub fn adopt_points(concept: &Concept, model: &Result<Arc<Model>>) {
    if let Ok(model) = model {
        concept.replace(Ok(Data::Model(model.clone())));
    }
}
