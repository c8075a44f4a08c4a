//! `dommage info`.

use std::collections::BTreeSet;
use std::path::Path;

use super::Status;
use super::terminal::{say, show};
use crate::diagnostic::{Result, Sources, counted, listed, readable};
use crate::io::med::{MedFile, ValueBlock};
use crate::model::cell::CellType;
use crate::model::layout::Support;
use crate::model::mesh::{Entity, Mesh};

fn describe_mesh(name: &str, mesh: &Mesh) -> String {
    let kinds = CellType::all()
        .filter(|&kind| mesh.count_of(kind) > 0)
        .map(|kind| format!("{} {}", mesh.count_of(kind), kind.name()));
    let nodes = counted(mesh.count(Entity::Node), "node");
    let cells = counted(mesh.count(Entity::Cell), "cell");
    let mut text = format!(
        "\nmesh {name}: {}D, {nodes}, {cells}\n  cells: {}\n",
        mesh.dimension,
        listed(kinds)
    );

    for entity in [Entity::Cell, Entity::Node] {
        let groups: Vec<String> = mesh
            .groups(entity)
            .iter()
            .map(|(name, members)| format!("{name} ({})", members.len()))
            .collect();
        let groups = if groups.is_empty() {
            "none".into()
        } else {
            groups.join(", ")
        };
        text += &format!("  groups of {}s: {groups}\n", entity.noun());
    }
    text
}

fn describe_block(block: &ValueBlock) -> String {
    let kind = block.kind.map_or("", CellType::name);
    match block.support {
        Support::Nodes => counted(block.entities, "node"),
        Support::Gauss => format!(
            "{} of {} {kind}",
            counted(block.points, "point"),
            block.entities
        ),
        Support::CellNodes => format!("the nodes of {} {kind}", block.entities),
    }
}

fn describe_field(file: &MedFile, name: &str) -> Result<String> {
    let field = file.field(name)?;
    let blocks = || field.steps.iter().flat_map(|step| &step.blocks);
    // Reading the first value of each block shows whether the field can be read.
    for block in blocks() {
        file.values(block, 0, &mut [0.0][..block.entities.min(1)])?;
    }

    let places: BTreeSet<String> = blocks().map(describe_block).collect();
    let steps = field
        .steps
        .iter()
        .map(|step| format!("{} at {}", step.number, readable(step.time)));
    // `listed` cuts a list after 60 items, so the last step is then given apart.
    let last = match field.steps.last() {
        Some(step) if field.steps.len() > 60 => {
            format!(", up to {} at {}", step.number, readable(step.time))
        }
        _ => String::new(),
    };

    let count = counted(field.steps.len(), "step");
    let components = field.components.join(" ");
    Ok(format!(
        "\nfield {name}, on mesh {}\n  components: {components}\n  at: {}\n  {count}: {}{last}\n",
        field.mesh,
        listed(places),
        listed(steps)
    ))
}

/// A part that cannot be read is an error, and the rest is still shown.
pub fn info(path: &Path, sources: &Sources) -> Result<Status> {
    let file = MedFile::open(path)?;
    let [major, minor, release] = file.version;
    let meshes = file.mesh_names();
    let fields = file.field_names();
    let writer = file
        .solver_version()
        .map(|version| format!(", written by {version}"));
    say(&format!(
        "{}: MED {major}.{minor}.{release}, {}{}\n",
        path.display(),
        counted(fields.len(), "field"),
        writer.unwrap_or_default()
    ));

    let mut warnings = Vec::new();
    let mut status = Status::Done;
    let meshes = meshes
        .into_iter()
        .map(|name| Ok(describe_mesh(name, &file.mesh(Some(name), &mut warnings)?)));
    for part in meshes.chain(fields.into_iter().map(|name| describe_field(&file, name))) {
        match part {
            Ok(text) => say(&text),
            Err(problem) => {
                show(&problem, sources);
                status = Status::BadInput;
            }
        }
    }

    for warning in warnings {
        show(&warning.warning(), sources);
    }
    Ok(status)
}
