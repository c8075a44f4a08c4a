//! A result from the arrays of another solver.

use std::sync::Arc;

use super::concepts::Handle;
use super::task::located;
use crate::api::Error;
use crate::diagnostic::{Result, Span, counted, fail, problem, suggest};
use crate::engine::recipes::interleaved::interleaved;
use crate::engine::result::{ResultKind, ResultSet, Setting};
use crate::engine::{Steps, tensor_components};
use crate::eval::{Concept, ConceptKind, Data, Derivation, Kind, Lineage, Role};
use crate::io::vtu::aster_node;
use crate::model::cell::CellType;
use crate::model::field_name::Quantity;
use crate::model::finite_elements::Model;
use crate::model::layout::Support;
use crate::model::mesh::{Entity, Mesh, sorted_set};
use crate::model::shape::{mean, parents};
use crate::model::tensor::{difference, length};

/// meshio's names, and Code_Aster's.
const CELLS: [(&str, &str); 20] = [
    ("vertex", "POI1"),
    ("line", "SEG2"),
    ("line3", "SEG3"),
    ("line4", "SEG4"),
    ("triangle", "TRIA3"),
    ("triangle6", "TRIA6"),
    ("triangle7", "TRIA7"),
    ("quad", "QUAD4"),
    ("quad8", "QUAD8"),
    ("quad9", "QUAD9"),
    ("tetra", "TETRA4"),
    ("tetra10", "TETRA10"),
    ("pyramid", "PYRAM5"),
    ("pyramid13", "PYRAM13"),
    ("wedge", "PENTA6"),
    ("wedge15", "PENTA15"),
    ("wedge18", "PENTA18"),
    ("hexahedron", "HEXA8"),
    ("hexahedron20", "HEXA20"),
    ("hexahedron27", "HEXA27"),
];
const FIELDS: [&str; 6] = [
    "SIGM_NOEU",
    "SIEF_NOEU",
    "EPSI_NOEU",
    "EPME_NOEU",
    "EPSP_NOEU",
    "DEPL",
];

pub struct CellBlock {
    pub name: String,
    /// The nodes of each cell in turn, counted from 0.
    pub nodes: Vec<i64>,
    /// The number of nodes of a cell.
    pub width: usize,
}

pub struct NodalArray {
    pub name: String,
    /// The numbers of steps, nodes and components.
    pub shape: [usize; 3],
    pub values: Vec<f64>,
}

pub struct ArrayResult {
    pub name: String,
    /// Three coordinates for each node.
    pub points: Vec<f64>,
    pub cells: Vec<CellBlock>,
    /// Cells count from 0, through all the blocks.
    pub groups: Vec<(String, Vec<i64>)>,
    pub fields: Vec<NodalArray>,
    pub times: Vec<f64>,
}

fn indices(numbers: &[i64], count: usize, what: &str, entity: Entity) -> Result<Vec<u32>> {
    let index = |&number: &i64| {
        let index = u32::try_from(number)
            .ok()
            .filter(|&index| (index as usize) < count);
        index.ok_or_else(|| {
            problem!(
                Mesh,
                "{what} has the {} {number}, and there are {count}, counted from 0",
                entity.noun()
            )
        })
    };
    numbers.iter().map(index).collect()
}

/// Whether a node of a cell is far from the middle of its `parents`, the corners of its edge or face.
fn has_misplaced_node(mesh: &Mesh, parents: &[Vec<usize>], nodes: &[u32]) -> bool {
    /// As a share of the side. A quarter-point node is 0.25 away, and one on an arc of 90° is 0.21.
    const FARTHEST: f64 = 0.4;
    let position = |rank: usize| mesh.position(nodes[rank]);
    parents.iter().enumerate().any(|(rank, corners)| {
        let middle = mean(corners.iter().copied().map(position));
        let distance = |rank: usize| length(difference(position(rank), middle));
        let side = 2.0 * corners.iter().copied().map(distance).fold(0.0, f64::max);
        side > 0.0 && distance(rank) > FARTHEST * side
    })
}

impl CellBlock {
    fn cell_type(&self) -> Result<CellType> {
        let name = &self.name;
        let known = CELLS.iter().find(|(meshio, _)| meshio == name);
        known
            .and_then(|(_, aster)| CellType::named(aster))
            .ok_or_else(|| {
                let help = suggest(name, "the types are", CELLS.map(|(meshio, _)| meshio));
                problem!(Mesh, "{name} is no type of cell that is read").help(help)
            })
    }

    fn add_to(&self, mesh: &mut Mesh) -> Result<()> {
        let name = &self.name;
        let kind = self.cell_type()?;
        if self.width != kind.nodes() {
            fail!(
                Mesh,
                "a {name} has {} nodes, not {}",
                kind.nodes(),
                self.width
            );
        }

        // meshio's order is that of VTK 9.7.
        let mut ordered = vec![0; self.width];
        let parents = parents(kind);
        let mut disordered = 0;
        for nodes in indices(&self.nodes, mesh.count(Entity::Node), name, Entity::Node)?
            .chunks_exact(self.width)
        {
            for (rank, &node) in nodes.iter().enumerate() {
                ordered[aster_node(kind, rank)] = node;
            }
            disordered += usize::from(has_misplaced_node(mesh, &parents, &ordered));
            mesh.push_cell(kind, ordered.iter().copied());
        }

        // One cell may be badly curved. Most of them are not, unless the order is another program's.
        if 2 * disordered * self.width > self.nodes.len() {
            let problem = problem!(
                Mesh,
                "the nodes of the {name} cells are not in VTK's order: mid-side nodes lie far from their sides"
            );
            return Err(problem.help(
                "meshio leaves some cells, such as wedge18, in Gmsh's order; reorder their columns",
            ));
        }
        Ok(())
    }
}

impl NodalArray {
    fn components(&self) -> Result<Vec<String>> {
        let name = &self.name;
        if !FIELDS.contains(&name.as_str()) {
            let help = suggest(name, "the fields are", FIELDS);
            return Err(problem!(Field, "{name} is no field that is read").help(help));
        }

        match Quantity::of(name).tensor_prefix() {
            Some(prefix) => Ok(tensor_components(prefix, 3)),
            _ => Ok(["DX", "DY", "DZ"].map(String::from).into()),
        }
    }
}

/// The mesh and the model of `result`, as the concepts that it descends from.
fn lineage_of(result: &ResultSet) -> Lineage {
    let mut lineage = Lineage::default();
    let mesh = Concept::new(
        "mesh",
        ConceptKind::Mesh,
        Span::NONE,
        Ok(Data::Mesh(result.mesh.clone())),
    );
    lineage.0[Role::Mesh as usize] = Some(mesh);

    let model = Concept::new(
        "model",
        ConceptKind::Model,
        Span::NONE,
        result.setting.model.clone().map(Data::Model),
    );
    model.lineage.get_or_init(|| lineage.clone());
    lineage.0[Role::Model as usize] = Some(model);
    lineage
}

impl ArrayResult {
    fn mesh(&self) -> Result<Mesh> {
        if !self.points.iter().all(|value| value.is_finite()) {
            fail!(Mesh, "a coordinate is not a finite number");
        }

        let (coordinates, _) = self.points.as_chunks();
        let mut mesh = Mesh::new(3, coordinates.to_vec());
        for block in &self.cells {
            block.add_to(&mut mesh)?;
        }

        for (name, members) in &self.groups {
            let members = indices(
                members,
                mesh.count(Entity::Cell),
                &format!("the group {name}"),
                Entity::Cell,
            )?;
            mesh.cells
                .groups
                .write()
                .insert(name.clone(), Ok(Arc::new(sorted_set(members))));
        }
        Ok(mesh)
    }

    fn result(self) -> Result<ResultSet> {
        let mesh = Arc::new(self.mesh()?);
        let model = Arc::new(Model::new(
            &mesh,
            &[("3D".into(), mesh.all(Entity::Cell).collect())],
        ));
        if model.gauss.entities.is_empty() {
            fail!(Mesh, "there is no solid cell");
        }
        if !self.times.iter().all(|time| time.is_finite()) || !self.times.is_sorted_by(|a, b| a < b)
        {
            fail!(Data, "the times must be finite and rise");
        }

        let steps = self.times.len();
        let layout = model.layout(Support::Nodes);
        let mut result = ResultSet::new(
            ResultKind::Elastic,
            &mesh,
            Setting {
                model: Ok(model),
                ..Setting::default()
            },
        );
        result.steps = Steps::at_times(Arc::new(self.times));

        for field in self.fields {
            let components = field.components()?;
            let shape = [steps, mesh.count(Entity::Node), components.len()];
            if field.shape != shape || steps == 0 {
                fail!(
                    Field,
                    "{} has the shape {:?}, where its steps, nodes and components give {shape:?}",
                    field.name,
                    field.shape
                );
            }
            result.fields.insert(
                field.name,
                Ok(interleaved(&layout, components, steps, field.values)),
            );
        }
        Ok(result)
    }

    pub fn build(self) -> std::result::Result<Handle, Error> {
        let name = self.name.clone();
        let result = self.result().map_err(located)?;
        let kind = ConceptKind::Result(result.kind);
        let derivation = Derivation {
            name: name.clone(),
            kind,
            command: "result_from_arrays",
            extracts_history: false,
            span: Span::NONE,
            keywords: Vec::new(),
            content: format!(
                "{} on {}",
                counted(result.steps.len(), "step"),
                counted(result.mesh.count(Entity::Node), "node")
            ),
            files: Vec::new(),
            fields: result.fields.keys().cloned().collect(),
            inputs: Vec::new(),
            depth: 0,
        };
        let lineage = lineage_of(&result);

        let concept = Concept::new(&name, kind, Span::NONE, Ok(Data::Result(Arc::new(result))));
        concept.lineage.get_or_init(|| lineage);
        *concept.derivation.write() = Some(Arc::new(derivation));
        Ok(Handle {
            value: Kind::Concept(concept).at(Span::NONE),
            record: Arc::default(),
            warnings: Arc::default(),
        })
    }
}
