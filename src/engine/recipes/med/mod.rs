//! Fields read from a MED file, matched to a mesh and a model by position.

mod structures;
mod values;

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use values::MedValues;

use crate::diagnostic::{Problem, Result, counted, fail, listed, problem};
use crate::engine::Fields;
use crate::engine::field::Source;
use crate::engine::gaps::{Gap, Gaps, Missing, Selection};
use crate::engine::result::Setting;
use crate::io::med::{self, MedField, MedFile};
use crate::model::element::Element;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh, sorted_set};

/// Two Gauss points are the same within this, in the reference cell.
const SAME_POINT: f64 = 1e-3;

/// What the cells and components that a file leaves out become.
#[derive(Clone, Copy, PartialEq)]
pub enum Absent {
    Zero,
    NotANumber,
    /// The field does not cover those cells, and a component is zero. Each is noted as a gap, which
    /// these keywords of IMPR_RESU made.
    Uncovered(Selection),
}

pub struct MedRequest<'a> {
    pub support: Support,
    pub mesh: &'a Arc<Mesh>,
    /// The start of the name of the field, or its quantity.
    pub stem: &'a str,
    /// Its model is needed for a field on cells.
    pub setting: &'a Setting,
    /// The name of each component, and its place in the file if it has one.
    pub components: Vec<(String, Option<usize>)>,
    pub absent: Absent,
}

impl MedRequest<'_> {
    /// The components that the file does not have.
    fn absent_components(&self) -> Vec<String> {
        let absent = self.components.iter().filter(|(_, place)| place.is_none());
        absent.map(|(name, _)| name.clone()).collect()
    }

    /// The nodes of the solids on which a stress, a strain or a displacement has no value, if any.
    fn nodes_without_value(&self, is_found: impl Fn(u32) -> bool) -> Option<Vec<u32>> {
        let is_mechanical = ["SI", "EP", "DEPL"]
            .iter()
            .any(|start| self.stem.starts_with(start));
        if self.support != Support::Nodes
            || !is_mechanical
            || self.mesh.all(Entity::Node).all(&is_found)
        {
            return None;
        }
        let mut nodes = self
            .mesh
            .nodes_of(&self.setting.model.as_ref().ok()?.gauss.entities);
        nodes.retain(|&node| !is_found(node));
        (!nodes.is_empty()).then_some(nodes)
    }

    /// What a solver's file lacks of this field, given the solid cells that it has no value on.
    fn gaps(&self, mut places: Vec<u32>, is_found: impl Fn(u32) -> bool) -> Gaps {
        let mut gaps = Gaps::default();
        let Absent::Uncovered(selection) = self.absent else {
            if let Some(nodes) = self.nodes_without_value(is_found) {
                gaps.push(Gap {
                    field: self.stem.to_owned(),
                    missing: Missing::Places(Entity::Node, nodes),
                    span: None,
                });
            }
            return gaps;
        };

        // Many fields do not exist on shells and beams, or on all the nodes. These are missing only
        // if the study selected places.
        if let (Some(_), Ok(model)) = (selection.places, &self.setting.model) {
            let structures = &model.structures.entities;
            if self.support == Support::Nodes {
                places = self
                    .mesh
                    .nodes_of(&[&model.gauss.entities[..], structures].concat());
            } else {
                places = sorted_set([&places[..], structures].concat());
            }
            places.retain(|&place| !is_found(place));
        }

        let field = self.stem.to_owned();
        if !places.is_empty() {
            let missing = Missing::Places(self.support.entity(), places);
            gaps.push(Gap {
                field: field.clone(),
                missing,
                span: selection.places,
            });
        }
        let components = self.absent_components();
        if !components.is_empty() {
            gaps.push(Gap {
                field,
                missing: Missing::Components(components),
                span: selection.components,
            });
        }
        gaps
    }
}

/// The blocks of a step that hold values on `support`.
fn blocks_on(step: &med::MedStep, support: Support) -> Vec<med::ValueBlock> {
    // The oldest files hold values at the nodes of each cell as if at Gauss points with no
    // localisation.
    let is_old = |block: &med::ValueBlock| {
        block.support == Support::Gauss
            && block.localisation.is_empty()
            && block.kind.is_some_and(|kind| kind.nodes() == block.points)
    };
    step.blocks
        .iter()
        .filter(|block| block.support == support || support == Support::CellNodes && is_old(block))
        .cloned()
        .collect()
}

fn have_same_shape(a: &[med::ValueBlock], b: &[med::ValueBlock]) -> bool {
    let same = |(a, b): (&med::ValueBlock, &med::ValueBlock)| {
        (a.kind, a.points, a.entities, &a.localisation)
            == (b.kind, b.points, b.entities, &b.localisation)
            && a.profile == b.profile
    };
    a.len() == b.len() && a.iter().zip(b).all(same)
}

/// Which block holds each node or cell of the mesh, and at which place.
fn locate(
    mesh: &Mesh,
    entity: Entity,
    blocks: &[med::ValueBlock],
) -> Result<Vec<Option<(u32, u32)>>> {
    let mut places = vec![None; mesh.count(entity)];
    let mut of_kind = BTreeMap::new();
    for (index, block) in (0..).zip(blocks) {
        let is_member = |&member: &u32| block.kind.is_none_or(|kind| mesh.kind(member) == kind);
        let members: &Vec<u32> = of_kind
            .entry(block.kind)
            .or_insert_with(|| mesh.all(entity).filter(is_member).collect());
        let needed = block.profile.as_ref().map_or(block.entities, |profile| {
            profile.iter().max().map_or(0, |&last| last as usize + 1)
        });
        if needed > members.len() || block.profile.is_none() && needed != members.len() {
            let what = block
                .kind
                .map_or("nodes".into(), |kind| format!("{} cells", kind.name()));
            fail!(
                Mesh,
                "it belongs to another mesh: it has values on {needed} {what}, and the mesh has {}",
                members.len()
            );
        }

        for place in 0..block.entities {
            let rank = block
                .profile
                .as_ref()
                .map_or(place, |profile| profile[place] as usize);
            places[members[rank] as usize] = Some((index, place as u32));
        }
    }
    Ok(places)
}

/// The file's Gauss point for each of Code_Aster's, found by their coordinates. Empty if the
/// file's order is kept.
fn gauss_order(
    file: &MedFile,
    block: &med::ValueBlock,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<usize>> {
    if block.points <= 1 {
        return Ok(Vec::new());
    }
    let Some(element) = block.kind.and_then(|kind| Element::get(kind, block.points)) else {
        return Ok(Vec::new());
    };
    let theirs = file.gauss_points(block)?.unwrap_or_default();
    let matching = |ours: &[f64; 3]| {
        theirs
            .iter()
            .position(|point| (0..3).all(|axis| (point[axis] - ours[axis]).abs() <= SAME_POINT))
    };
    let order = element
        .points
        .iter()
        .map(matching)
        .collect::<Option<Vec<usize>>>();

    let name = element.kind.name();
    if order.is_some() && !file.has_usual_reference(block, element) {
        let problem = problem!(
            Med,
            "the localisation of {name} lists its reference nodes in another order than \
             Code_Aster's, so its Gauss points may be elsewhere in each cell"
        );
        warnings.push(problem.warning().help(
            "values at the Gauss points stay right; their places, and values at the nodes, may not",
        ));
    }

    match &order {
        Some(order) if order.is_sorted() => return Ok(Vec::new()),
        Some(_) => warnings.push(
            problem!(
                Med,
                "the Gauss points of {name} are not in Code_Aster's order, and are reordered"
            )
            .warning(),
        ),
        None => warnings.push(
            problem!(
                Med,
                "the Gauss points of {name} are not known to be Code_Aster's, and keep the file's \
                 order"
            )
            .warning(),
        ),
    }
    Ok(order.unwrap_or_default())
}

/// The warning that the file has no value on the `missing` cells, if there are any.
fn missing_cells_warning(request: &MedRequest, missing: &[u32], number: i64) -> Option<Problem> {
    let first = request.mesh.name(Entity::Cell, *missing.first()?);
    let count = counted(missing.len(), "cell");
    let fate = if request.absent == Absent::Zero {
        "PROL_ZERO fills them with zeros, which count like any value"
    } else {
        "they hold NaN"
    };
    let problem = problem!(
        Data,
        "the file has no value on {count} of the model (first {first}, order number {number}); \
         {fate}"
    );
    Some(problem.warning())
}

/// The warning that some components are not in the file, unless they are noted as a gap instead.
fn filled_components_warning(request: &MedRequest) -> Option<Problem> {
    let filled = request.absent_components();
    if filled.is_empty() {
        return None;
    }
    let fate = match request.absent {
        Absent::Uncovered(_) => return None,
        Absent::NotANumber => "left as NaN",
        Absent::Zero => "filled with zeros (PROL_ZERO)",
    };
    let problem = problem!(
        Data,
        "{} not read from the file and {fate} at every point and step: {}",
        counted(filled.len(), "component") + if filled.len() == 1 { " is" } else { " are" },
        listed(filled)
    );
    Some(problem.warning())
}

/// Fails unless `block` has as many points on a node or a cell as `layout` has.
fn check_point_count(
    request: &MedRequest,
    layout: &Layout,
    entity: u32,
    block: &med::ValueBlock,
    number: i64,
) -> Result<()> {
    let expected = layout.points_of(entity).len();
    if block.points == expected {
        return Ok(());
    }

    let name = request.mesh.name(request.support.entity(), entity);
    let kind = block.kind.map_or("node", |kind| kind.name());
    let count = block.entities;
    let problem = problem!(
        Med,
        "the file has {} points on {name}, where the model has {expected} Gauss points or nodes \
         ({count} {kind} cells, order number {number})",
        block.points
    );
    Err(problem
        .help("MODELISATION must be the solver's; those that end in _SI have fewer Gauss points"))
}

/// The source for steps whose blocks have the same shape. The first has the order number `number`.
fn source(
    file: &Arc<MedFile>,
    steps: Vec<Vec<med::ValueBlock>>,
    number: i64,
    request: &MedRequest,
    warnings: &mut Vec<Problem>,
) -> Result<Source> {
    let mesh = request.mesh;
    let support = request.support;
    let blocks = &steps[0];
    let found = locate(mesh, support.entity(), blocks)?;
    let is_found = |entity: &u32| found[*entity as usize].is_some();
    let block_index = |entity: u32| found[entity as usize].map(|(index, _)| index as usize);
    let block_of = |cell: u32| block_index(cell).map(|index| &blocks[index]);

    let mut layout = match support {
        Support::Nodes => Layout::nodes(mesh, mesh.all(Entity::Node).filter(is_found).collect()),
        _ => request.setting.model.clone()?.layout(support),
    };
    layout = request.without_bare_places(&layout);
    let structures = request.structures(block_of, warnings)?;
    let (covered, missing): (Vec<u32>, Vec<u32>) =
        layout.entities.iter().copied().partition(is_found);
    if covered.is_empty() && structures.is_empty() {
        request.explain_discarded(block_of)?;
        fail!(
            Field,
            "at order number {number} it has no {} values on the solid cells of the model",
            support.code()
        );
    }

    if let Absent::Uncovered(_) = request.absent {
        layout = layout.restricted(&covered);
    } else {
        warnings.extend(missing_cells_warning(request, &missing, number));
    }
    let gaps = request.gaps(missing, |entity| is_found(&entity));
    if !structures.is_empty() {
        let mut members: Vec<_> = layout.members().chain(structures).collect();
        members.sort_by_key(|&(entity, ..)| entity);
        layout = Layout::formed(mesh, support, members);
    }

    // The points of shells and beams keep the order of the file.
    let mut orders: Vec<Option<Vec<usize>>> = vec![None; blocks.len()];
    let mut gauss_orders = BTreeMap::new();
    for &entity in &covered {
        let index = block_index(entity).unwrap_or(0);
        let block = &blocks[index];
        check_point_count(request, &layout, entity, block, number)?;
        if orders[index].is_none() {
            orders[index] = Some(match (support, block.kind) {
                (Support::CellNodes, Some(kind)) => {
                    (0..kind.nodes()).map(|node| kind.med_node(node)).collect()
                }
                _ => match gauss_orders.entry((block.kind, &block.localisation, block.points)) {
                    Entry::Occupied(known) => Vec::clone(known.get()),
                    Entry::Vacant(new) => new.insert(gauss_order(file, block, warnings)?).clone(),
                },
            });
        }
    }

    let places = layout
        .entities
        .iter()
        .map(|&entity| found[entity as usize])
        .collect();
    let (names, components): (Vec<String>, _) = request.components.iter().cloned().unzip();
    let filler = if request.absent == Absent::NotANumber {
        f64::NAN
    } else {
        0.0
    };
    let orders = orders.into_iter().map(Option::unwrap_or_default).collect();
    let holes = request.holes(&layout);
    let has_holes = holes.iter().any(|lacks| !lacks.is_empty());
    let values = MedValues {
        file: file.clone(),
        steps,
        places,
        orders,
        components,
        filler,
        holes,
    };
    Ok(Source {
        has_holes,
        gaps,
        ..Source::new(&layout, names, 4, values)
    })
}

/// The steps of `field` at these indices.
pub fn read(
    file: &Arc<MedFile>,
    field: &MedField,
    steps: &[usize],
    request: &MedRequest,
    warnings: &mut Vec<Problem>,
) -> Result<Fields> {
    let mut own_warnings = Vec::new();
    own_warnings.extend(filled_components_warning(request));

    let steps: Vec<(i64, Vec<med::ValueBlock>)> = steps
        .iter()
        .map(|&index| &field.steps[index])
        .map(|step| (step.number, blocks_on(step, request.support)))
        .collect();
    let in_field = |problem: Problem| {
        problem.context(format_args!("{} in {}", field.name, file.path.display()))
    };
    let mut fields = Vec::new();
    for run in steps.chunk_by(|(_, a), (_, b)| have_same_shape(a, b)) {
        let (first_number, _) = run[0];
        let blocks = run.iter().map(|(_, blocks)| blocks.clone()).collect();
        let source =
            source(file, blocks, first_number, request, &mut own_warnings).map_err(in_field)?;
        fields.extend(source.steps(run.len()));
    }

    // Profiles that change from step to step would repeat a warning many times, with other numbers.
    let words = |warning: &Problem| warning.message.replace(|c: char| c.is_ascii_digit(), "");
    own_warnings.dedup_by(|a, b| words(a) == words(b));
    warnings.extend(
        own_warnings
            .into_iter()
            .map(|warning| warning.context(&field.name)),
    );
    Ok(fields.into_iter().collect())
}
