//! Fields read from a MED file, matched to a mesh and a model by position.

use std::sync::Arc;

use crate::diagnostic::{Problem, Result, counted, fail, listed, problem};
use crate::engine::Fields;
use crate::engine::field::{Block, Reader, Recipe, Source};
use crate::io::med::{self, MedField, MedFile};
use crate::model::element::Element;
use crate::model::finite_elements::Model;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh};

/// Two Gauss points are the same within this, in the reference cell.
const SAME_POINT: f64 = 1e-3;

/// Values closer than this in the file are fetched by one read, up to the longest read.
const LARGEST_GAP: usize = 512;
const LONGEST_READ: usize = 1 << 14;
/// Fewer values than this are moved faster one by one.
const SHORTEST_COPY: usize = 24;

/// What the cells and components that a file leaves out become.
#[derive(Clone, Copy, PartialEq)]
pub enum Absent {
    Zero,
    NotANumber,
    /// The field does not cover those cells. A component is zero.
    Uncovered,
}

pub struct MedRequest<'a> {
    pub support: Support,
    pub mesh: &'a Arc<Mesh>,
    /// Needed for a field on cells.
    pub model: &'a Result<Arc<Model>>,
    /// The name of each component, and its place in the file if it has one.
    pub components: Vec<(String, Option<usize>)>,
    pub absent: Absent,
}

struct MedValues {
    file: Arc<MedFile>,
    /// For each step, its blocks. They differ only in where their values are.
    steps: Vec<Vec<med::ValueBlock>>,
    /// For each slot of the layout, its block and its place there.
    places: Vec<Option<(u32, u32)>>,
    /// For each block, the file's point for each of ours; empty if the order is the same.
    orders: Vec<Vec<usize>>,
    components: Vec<Option<usize>>,
    filler: f64,
}

/// One read of the file, and where its parts go: (from, to, length).
struct Window {
    block: usize,
    start: usize,
    length: usize,
    copies: Vec<(usize, usize, usize)>,
    /// The values of the short parts, one by one: (from, to).
    singles: Vec<(u32, u32)>,
}

impl Window {
    /// Whether it can be read straight into its place.
    fn is_direct(&self) -> bool {
        self.copies.len() == 1 && self.singles.is_empty()
    }

    fn split_short_copies(&mut self) {
        if self.is_direct() {
            return;
        }
        for (from, to, length) in self.copies.extract_if(.., |copy| copy.2 < SHORTEST_COPY) {
            self.singles
                .extend((from as u32..).zip(to as u32..).take(length));
        }
    }
}

impl MedValues {
    fn windows(&self, block: Block) -> (Vec<Window>, bool) {
        let mut pieces = Vec::<(usize, usize, usize, usize)>::new();
        let mut target = 0;
        let mut is_complete = true;
        for slot in block
            .entities
            .iter()
            .filter_map(|&entity| block.layout.slot(entity))
        {
            let count = block.layout.points_in(slot..slot + 1).len();
            let mut add = |index: usize, from: usize, to: usize, length: usize| match pieces
                .last_mut()
            {
                Some(last) if (last.0, last.1 + last.3, last.2 + last.3) == (index, from, to) => {
                    last.3 += length
                }
                _ => pieces.push((index, from, to, length)),
            };
            match self.places[slot].map(|(index, place)| (index as usize, place as usize * count)) {
                Some((index, first)) if self.orders[index].is_empty() => {
                    add(index, first, target, count)
                }
                Some((index, first)) => (target..)
                    .zip(&self.orders[index])
                    .for_each(|(to, from)| add(index, first + from, to, 1)),
                None => is_complete = false,
            }
            target += count;
        }
        pieces.sort_unstable();
        let mut windows: Vec<Window> = Vec::new();
        for (block, from, to, length) in pieces {
            match windows.last_mut() {
                Some(last)
                    if last.block == block
                        && from <= last.start + last.length + LARGEST_GAP
                        && from + length - last.start <= LONGEST_READ =>
                {
                    last.length = from + length - last.start;
                    last.copies.push((from - last.start, to, length));
                }
                _ => windows.push(Window {
                    block,
                    start: from,
                    length,
                    copies: vec![(0, to, length)],
                    singles: Vec::new(),
                }),
            }
        }
        windows.iter_mut().for_each(Window::split_short_copies);
        (windows, is_complete)
    }
}

impl Recipe for MedValues {
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let (windows, is_complete) = self.windows(block);
        let components: Vec<Option<usize>> = components
            .iter()
            .map(|&component| self.components[component])
            .collect();
        let mut scratch = vec![
            0.0;
            windows
                .iter()
                .filter(|window| !window.is_direct())
                .map(|window| window.length)
                .max()
                .unwrap_or(0)
        ];
        let points = block.points;
        Ok(Box::new(move |step, out| {
            for (row, component) in out.chunks_exact_mut(points).zip(&components) {
                if !is_complete || component.is_none() {
                    row.fill(self.filler);
                }
                let Some(component) = component else { continue };
                for window in &windows {
                    let block = &self.steps[step][window.block];
                    let first = component * block.entities * block.points + window.start;
                    if let [(_, to, length)] = window.copies[..]
                        && window.is_direct()
                    {
                        self.file.values(block, first, &mut row[to..to + length])?;
                        continue;
                    }
                    self.file
                        .values(block, first, &mut scratch[..window.length])?;
                    for &(from, to, length) in &window.copies {
                        row[to..to + length].copy_from_slice(&scratch[from..from + length]);
                    }
                    for &(from, to) in &window.singles {
                        row[to as usize] = scratch[from as usize];
                    }
                }
            }
            Ok(())
        }))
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
    for (index, block) in (0..).zip(blocks) {
        let members: Vec<u32> = mesh
            .all(entity)
            .filter(|&member| block.kind.is_none_or(|kind| mesh.kind(member) == kind))
            .collect();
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

/// The file's Gauss point for each of Code_Aster's, found by their coordinates.
fn gauss_order(
    file: &MedFile,
    block: &med::ValueBlock,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<usize>> {
    let Some(element) = block
        .kind
        .and_then(|kind| Element::get(kind, block.points))
        .filter(|_| block.points > 1)
    else {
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

/// Steps whose blocks have the same shape, the first of which has the order number `number`.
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
    let mut layout = match support {
        Support::Nodes => Layout::nodes(mesh, mesh.all(Entity::Node).filter(is_found).collect()),
        _ => request.model.clone()?.layout(support),
    };
    let (covered, missing): (Vec<u32>, Vec<u32>) =
        layout.entities.iter().copied().partition(is_found);
    if covered.is_empty() {
        fail!(
            Field,
            "at order number {number} it has no {} values on the solid cells of the model",
            support.code()
        );
    }
    if let Some(&first) = missing.first() {
        let fate = match request.absent {
            Absent::Zero => "PROL_ZERO fills them with zeros, which count like any value",
            Absent::NotANumber => "they hold NaN",
            Absent::Uncovered => "they are left out",
        };
        let count = counted(missing.len(), "cell");
        let first = mesh.name(Entity::Cell, first);
        warnings.push(
            problem!(
                Data,
                "the file has no value on {count} of the model (first {first}, order number \
                 {number}); {fate}"
            )
            .warning(),
        );
        if request.absent == Absent::Uncovered {
            layout = layout.restricted(&covered);
        }
    }
    let mut orders: Vec<Option<Vec<usize>>> = vec![None; blocks.len()];
    for &entity in &covered {
        let index = found[entity as usize].map_or(0, |place| place.0 as usize);
        let block = &blocks[index];
        let expected = layout.points_of(entity).len();
        if block.points != expected {
            let name = mesh.name(support.entity(), entity);
            let kind = block.kind.map_or("node", |kind| kind.name());
            let count = block.entities;
            return Err(problem!(
                Med,
                "the file has {} points on {name}, where the model has {expected} Gauss points or \
                 nodes ({count} {kind} cells, order number {number})",
                block.points
            )
            .help(
                "MODELISATION must be the solver's; those that end in _SI have fewer Gauss points",
            ));
        }
        if orders[index].is_none() {
            orders[index] = Some(match (support, block.kind) {
                (Support::CellNodes, Some(kind)) => {
                    (0..kind.nodes()).map(|node| kind.med_node(node)).collect()
                }
                _ => gauss_order(file, block, warnings)?,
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
    Ok(Source::new(
        &layout,
        names,
        4,
        MedValues {
            file: file.clone(),
            steps,
            places,
            orders,
            components,
            filler,
        },
    ))
}

/// The steps of `field` at these indices.
pub fn read(
    file: &Arc<MedFile>,
    field: &MedField,
    steps: &[usize],
    request: &MedRequest,
    warnings: &mut Vec<Problem>,
) -> Result<Fields> {
    let mut own = Vec::new();
    let filled: Vec<&String> = request
        .components
        .iter()
        .filter(|component| component.1.is_none())
        .map(|component| &component.0)
        .collect();
    if !filled.is_empty() {
        let fate = if request.absent == Absent::NotANumber {
            "hold NaN"
        } else {
            "are filled with zeros (PROL_ZERO)"
        };
        own.push(
            problem!(
                Data,
                "{} not read from the file and {fate} at every point and step: {}",
                counted(filled.len(), "component") + " are",
                listed(filled)
            )
            .warning(),
        );
    }
    let steps: Vec<(i64, Vec<med::ValueBlock>)> = steps
        .iter()
        .map(|&step| {
            (
                field.steps[step].number,
                blocks_on(&field.steps[step], request.support),
            )
        })
        .collect();
    let mut fields = Vec::new();
    for run in steps.chunk_by(|a, b| have_same_shape(&a.1, &b.1)) {
        let source = source(
            file,
            run.iter().map(|step| step.1.clone()).collect(),
            run[0].0,
            request,
            &mut own,
        );
        fields.extend(
            source
                .map_err(|problem| {
                    problem.context(format_args!("{} in {}", field.name, file.path.display()))
                })?
                .steps(run.len()),
        );
    }
    // Profiles that change from step to step would repeat a warning many times.
    own.dedup_by(|a, b| a.message.get(..20) == b.message.get(..20));
    warnings.extend(own.into_iter().map(|warning| warning.context(&field.name)));
    Ok(fields.into_iter().collect())
}
