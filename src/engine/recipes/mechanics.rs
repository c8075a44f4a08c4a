//! Strains and elastic stresses at the Gauss points, from the displacements.

use std::sync::Arc;

use super::material_data::{Wanted, properties};
use super::scatter;
use crate::diagnostic::{Result, fail};
use crate::engine::Fields;
use crate::engine::field::{Block, History, Reader, Recipe, Source, tensor_components};
use crate::engine::makeup::Makeup;
use crate::engine::materials::MaterialField;
use crate::model::element::Element;
use crate::model::finite_elements::Model;
use crate::model::layout::Layout;
use crate::model::mesh::{Entity, Mesh};
use crate::model::modelisation::Hypothesis;
use crate::model::tensor::{Tensor, Vector, cross, dot};
use crate::simd::vectorised;

#[derive(Clone)]
pub enum FromDisplacements {
    TotalStrain,
    MechanicalStrain,
    /// By Hooke's law.
    Stress,
    /// The mechanical strain less the elastic strain of this stress.
    PlasticStrain(History),
}

struct Mechanics {
    outcome: FromDisplacements,
    model: Arc<Model>,
    displacements: History,
    /// Young's modulus, Poisson's ratio and the thermal strain.
    properties: Option<History>,
    /// Whether the outcome is the total strain, on solids of three dimensions only.
    is_solid_strain: bool,
}

/// A vector with a fourth component, which is not used and makes the vector fill a register.
type Padded = [f64; 4];

/// The most nodes that a cell has, those of a HEXA27.
const MOST_NODES: usize = 27;

/// `Σ values[i] ⊗ gradients[i]`, as a row for each component of the values.
#[inline(always)]
fn gradient(gradients: &[Vector], values: &[Padded]) -> [Vector; 3] {
    let mut along = [[0.0; 4]; 3];
    for (gradient, value) in gradients.iter().zip(values) {
        for (sum, slope) in along.iter_mut().zip(gradient) {
            *sum = std::array::from_fn(|axis| sum[axis] + value[axis] * slope);
        }
    }
    std::array::from_fn(|axis| [along[0][axis], along[1][axis], along[2][axis]])
}

/// The first component, at a Gauss point, of what is given at the nodes.
#[inline(always)]
fn first_at(element: &Element, point: usize, values: &[Padded]) -> f64 {
    element.position(point, values.iter().map(|&[x, y, z, _]| [x, y, z]))[0]
}

/// The geometry at a Gauss point.
struct Frame {
    /// For each axis of space, the derivatives of the reference coordinates along it.
    inverse_jacobian: [Vector; 3],
    radius: f64,
    /// The volume of the cell over that of the reference one, around the point.
    volume: f64,
}

impl Frame {
    /// None if the cell is flat at the point.
    #[inline(always)]
    fn new(element: &Element, point: usize, nodes: &[Padded]) -> Option<Self> {
        let [mut a, mut b, mut c] = gradient(&element.gradients[point], nodes);
        if element.kind.dimension() == 2 {
            a[2] = 0.0;
            b[2] = 0.0;
            c = [0.0, 0.0, 1.0];
        }

        let volume = dot(a, cross(b, c));
        let inverse_jacobian =
            [cross(b, c), cross(c, a), cross(a, b)].map(|row| row.map(|value| value / volume));
        if volume == 0.0 {
            return None;
        }
        Some(Self {
            inverse_jacobian,
            radius: first_at(element, point, nodes),
            volume: volume.abs(),
        })
    }

    #[inline(always)]
    fn strain(
        &self,
        element: &Element,
        point: usize,
        displacements: &[Padded],
        hypothesis: Hypothesis,
    ) -> Tensor {
        let reference = gradient(&element.gradients[point], displacements);
        let slope = |i: usize, j: usize| dot(reference[i], self.inverse_jacobian[j]);
        let shear = |i: usize, j: usize| (slope(i, j) + slope(j, i)) / 2.0;
        match hypothesis {
            Hypothesis::Solid => Tensor([
                slope(0, 0),
                slope(1, 1),
                slope(2, 2),
                shear(0, 1),
                shear(0, 2),
                shear(1, 2),
            ]),
            Hypothesis::Axisymmetric => {
                let hoop = first_at(element, point, displacements) / self.radius;
                Tensor([slope(0, 0), slope(1, 1), hoop, shear(0, 1), 0.0, 0.0])
            }
            _ => Tensor([slope(0, 0), slope(1, 1), 0.0, shear(0, 1), 0.0, 0.0]),
        }
    }
}

/// Gives `keep` the frame at each Gauss point of a cell.
#[inline(always)]
fn frames(
    mesh: &Mesh,
    cell: u32,
    element: &Element,
    mut keep: impl FnMut(usize, Frame),
) -> Result<()> {
    let mut positions = [[0.0; 4]; MOST_NODES];
    for (position, &node) in positions.iter_mut().zip(mesh.cell(cell)) {
        position[..3].copy_from_slice(&mesh.position(node));
    }
    for point in 0..element.points.len() {
        match Frame::new(element, point, &positions) {
            Some(frame) => keep(point, frame),
            None => fail!(Mesh, "cell {} is flat", mesh.name(Entity::Cell, cell)),
        }
    }
    Ok(())
}

/// The volume that each Gauss point of a cell stands for. A plane cell is 1 thick.
pub fn point_volumes(mesh: &Mesh, cell: u32, element: &Element, out: &mut Vec<f64>) -> Result<()> {
    out.clear();
    frames(mesh, cell, element, |point, frame| {
        out.push(element.weights[point] * frame.volume)
    })
}

/// Point after point, the gradient in space of the shape function of each node of a cell.
#[inline(always)]
pub fn shape_slopes(
    mesh: &Mesh,
    cell: u32,
    element: &Element,
    out: &mut Vec<Vector>,
) -> Result<()> {
    let nodes = element.nodes.len();
    out.resize(element.points.len() * nodes, [0.0; 3]);
    frames(
        mesh,
        cell,
        element,
        #[inline(always)]
        |point, frame| {
            let [x, y, z] = frame.inverse_jacobian;
            for (out, &slope) in out[point * nodes..]
                .iter_mut()
                .zip(&element.gradients[point])
            {
                *out = [dot(slope, x), dot(slope, y), dot(slope, z)];
            }
        },
    )
}

impl FromDisplacements {
    /// The outcome at a point that has the strain `total`. Only a plastic strain reads `stress`.
    #[inline(always)]
    fn of(
        &self,
        mut total: Tensor,
        stress: Tensor,
        [young, nu, thermal]: [f64; 3],
        hypothesis: Hypothesis,
    ) -> Tensor {
        let is_plane_stress = hypothesis == Hypothesis::PlaneStress;
        if is_plane_stress {
            // The strain across the plane is the one at which σzz = 0.
            total.0[2] = -nu / (1.0 - nu) * (total.0[0] + total.0[1] - 2.0 * thermal) + thermal;
        }

        let mechanical = total - Tensor::spherical(thermal);
        let mut tensor = match self {
            Self::TotalStrain => return total,
            Self::MechanicalStrain => return mechanical,
            Self::Stress => {
                (mechanical + Tensor::spherical(nu / (1.0 - 2.0 * nu) * mechanical.trace()))
                    * (young / (1.0 + nu))
            }
            Self::PlasticStrain(_) => {
                let trace = stress.trace() - if is_plane_stress { stress.0[2] } else { 0.0 };
                mechanical - (stress * (1.0 + nu) - Tensor::spherical(nu * trace)) * (1.0 / young)
            }
        };

        if is_plane_stress {
            // No stress acts across the plane, and a plastic strain keeps the volume.
            tensor.0[2] = if matches!(self, Self::Stress) {
                0.0
            } else {
                -(tensor.0[0] + tensor.0[1])
            };
        }
        tensor
    }
}

impl Recipe for Mechanics {
    fn inputs(&self) -> Vec<&History> {
        match &self.outcome {
            FromDisplacements::PlasticStrain(stress) => vec![&self.displacements, stress],
            _ => vec![&self.displacements],
        }
    }

    fn makeup(&self) -> Makeup<'_> {
        if self.is_solid_strain {
            Makeup::Strain(&self.displacements, &self.model.mesh)
        } else {
            Makeup::Opaque
        }
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let mesh = &self.model.mesh;
        let points = block.points;
        let nodes = mesh.nodes_of(block.entities);
        let mut cells = Vec::new();
        let mut places = Vec::new();
        let mut all_frames = Vec::with_capacity(points);
        for &cell in block.entities {
            let element = block.layout.element(cell)?;
            frames(mesh, cell, element, |_, frame| all_frames.push(frame))?;
            cells.push((element, self.model.hypothesis(cell)));
            places.extend(
                mesh.cell(cell)
                    .iter()
                    .map(|node| nodes.partition_point(|other| other < node)),
            );
        }

        let dimension = cells
            .iter()
            .map(|(_, hypothesis)| hypothesis.dimension())
            .max()
            .unwrap_or(3);
        let mut displacements = self
            .displacements
            .rows(&nodes, &["DX", "DY", "DZ"][..dimension]);
        let mut properties = self
            .properties
            .as_ref()
            .map(|history| history.rows(block.entities, history.components()));
        let mut stresses = if let FromDisplacements::PlasticStrain(stress) = &self.outcome {
            Some(stress.tensors(block.entities)?)
        } else {
            None
        };

        let components = components.to_vec();
        let mut motions: Vec<Padded> = vec![[0.0; 4]; nodes.len()];
        Ok(Box::new(move |step, out| {
            let displacements = displacements.read(step)?;
            let properties = properties
                .as_mut()
                .map(|rows| rows.read(step))
                .transpose()?;
            let stresses = stresses
                .as_mut()
                .map(|rows| rows.read_tensors(step))
                .transpose()?;

            for (axis, row) in displacements.chunks_exact(nodes.len()).enumerate() {
                for (motion, &value) in motions.iter_mut().zip(row) {
                    motion[axis] = value;
                }
            }

            vectorised(
                #[inline(always)]
                || {
                    let mut places = places.iter();
                    let mut point = 0;
                    let mut at_nodes = [[0.0; 4]; MOST_NODES];
                    for &(element, hypothesis) in &cells {
                        for (at_node, &place) in at_nodes[..element.nodes.len()]
                            .iter_mut()
                            .zip(places.by_ref())
                        {
                            *at_node = motions[place];
                        }

                        for local in 0..element.points.len() {
                            let total =
                                all_frames[point].strain(element, local, &at_nodes, hypothesis);
                            let material = properties.map_or([0.0; 3], |rows| {
                                [0, 1, 2].map(|row| rows[row * points + point])
                            });
                            let stress = stresses.map_or(Tensor::ZERO, |rows| rows.at(point));
                            let tensor = self.outcome.of(total, stress, material, hypothesis);
                            scatter(&tensor.0, &components, point, points, out);
                            point += 1;
                        }
                    }
                },
            );
            Ok(())
        }))
    }
}

/// Fails unless every node of the cells of `gauss` has a displacement.
fn check_displacements(mesh: &Mesh, gauss: &Layout, displacements: &History) -> Result<()> {
    let mut lacking = mesh
        .nodes_of(&gauss.entities)
        .into_iter()
        .filter(|&node| !displacements.layout.contains(node));
    if let Some(node) = lacking.next() {
        fail!(
            Field,
            "DEPL has no value at node {}, nor at {} more of the cells to compute",
            mesh.name(Entity::Node, node),
            lacking.count()
        );
    }
    Ok(())
}

/// The tensor on `gauss`, a part of the model, at each step of `displacements`.
pub fn from_displacements(
    outcome: FromDisplacements,
    model: &Arc<Model>,
    gauss: &Arc<Layout>,
    displacements: History,
    materials: &Result<Arc<MaterialField>>,
    times: Vec<f64>,
) -> Result<Fields> {
    check_displacements(&model.mesh, gauss, &displacements)?;

    let has_plane_stress = gauss
        .entities
        .iter()
        .any(|&cell| model.hypothesis(cell) == Hypothesis::PlaneStress);
    let is_elastic = matches!(
        outcome,
        FromDisplacements::Stress | FromDisplacements::PlasticStrain(_)
    );
    let elastic = |name, is_needed| {
        if is_needed {
            Wanted::Property("ELAS", name)
        } else {
            Wanted::Nothing
        }
    };
    let wanted = [
        elastic("E", is_elastic),
        elastic("NU", is_elastic || has_plane_stress),
        Wanted::ThermalStrain,
    ];
    let properties = match outcome {
        FromDisplacements::TotalStrain if !has_plane_stress => None,
        _ => Some(properties(&materials.clone()?, gauss, &wanted, times)?),
    };

    let prefix = if matches!(outcome, FromDisplacements::Stress) {
        "SI"
    } else {
        "EP"
    };
    let components = tensor_components(prefix, model.dimension());
    let is_solid_strain = matches!(outcome, FromDisplacements::TotalStrain)
        && gauss
            .entities
            .iter()
            .all(|&cell| model.hypothesis(cell) == Hypothesis::Solid);
    let steps = displacements.steps();
    let footprint = 40 + 4 * displacements.footprint();
    let temperature_gaps = properties
        .as_ref()
        .map(|properties| properties.gaps.clone());
    let recipe = Mechanics {
        outcome,
        model: model.clone(),
        displacements,
        properties,
        is_solid_strain,
    };
    let mut source = Source::new(gauss, components, footprint, recipe);
    source.gaps.merge(&temperature_gaps.unwrap_or_default());
    Ok(source.steps(steps))
}
