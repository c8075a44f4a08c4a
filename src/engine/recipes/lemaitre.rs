//! ENDO_ELGA: Lemaitre-Sermage damage at the Gauss points.

use std::sync::Arc;

use super::material_data::{Wanted, properties};
use super::{owned, scatter};
use crate::diagnostic::{Result, fail, problem};
use crate::engine::Fields;
use crate::engine::Step;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
use crate::engine::materials::Behaviours;
use crate::engine::result::Setting;
use crate::fatigue::lemaitre::{PROPERTIES, Properties, State};
use crate::model::layout::Layout;
use crate::model::mesh::Entity;

const COMPONENTS: [&str; 5] = ["TRIAX", "SI_ENDO", "COENDO", "DOM_LEM", "D_CUMULE"];

/// Which internal variable of a RELATION is the cumulated plastic strain, counted from 1.
fn plastic_variable(relation: &str, variables: usize) -> Option<usize> {
    let in_first_variable = "VMIS_ISOT_LINE VMIS_ISOT_TRAC VISC_ISOT_LINE VISC_ISOT_TRAC LEMAITRE \
                 VMIS_ECMI_LINE VMIS_ECMI_TRAC VMIS_CIN1_CHAB VISC_CIN1_CHAB VMIS_CIN2_CHAB \
                 VISC_CIN2_CHAB ROUSSELIER ROUSS_PR ROUSS_VISC";
    match relation {
        "MONOCRISTAL" => variables.checked_sub(1),
        "POLYCRISTAL" => Some(7),
        _ if in_first_variable
            .split_whitespace()
            .any(|known| known == relation) =>
        {
            Some(1)
        }
        _ => None,
    }
}

struct Lemaitre {
    stress: History,
    variables: History,
    behaviours: Arc<Behaviours>,
    /// For each relation, the component that is the cumulated plastic strain.
    plastic_components: Vec<String>,
    properties: History,
    /// The damage at the first step, if an earlier calculation reached it.
    start: Option<History>,
    steps: Vec<Step>,
}

impl Lemaitre {
    /// COENDO, DOM_LEM and D_CUMULE at the first step.
    fn initial_rows(&self, block: Block) -> Result<Vec<f64>> {
        let mut values = vec![0.0; 3 * block.points];
        if let Some(start) = &self.start {
            let held = COMPONENTS[2..]
                .iter()
                .take_while(|&&name| start.components().iter().any(|other| other == name));
            start
                .rows(block.entities, &held.collect::<Vec<_>>())
                .read_into(0, &mut values)?;
        }
        Ok(values)
    }
}

impl Recipe for Lemaitre {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.stress, &self.variables]
    }

    /// The reader integrates up to the step asked for, from the last step that it gave.
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let points = block.points;
        let components = components.to_vec();
        let entities = block.entities.to_vec();
        let mut stress = self.stress.tensors(block.entities)?;
        let mut variables = self
            .variables
            .rows(block.entities, &self.plastic_components);
        let mut properties = self
            .properties
            .rows(block.entities, self.properties.components());

        let row_of_cell = |&cell: &u32| {
            std::iter::repeat_n(
                self.behaviours.index(cell).unwrap_or(0),
                block.layout.points_of(cell).len(),
            )
        };
        let plastic_rows: Vec<usize> = block.entities.iter().flat_map(row_of_cell).collect();

        let initial = self.initial_rows(block)?;
        let mut states = vec![State::default(); points];
        let mut next = 0;
        Ok(Box::new(move |wanted, out| {
            // Going back to an earlier step means integrating again from the start.
            let first = if wanted + 1 < next { 0 } else { next };
            for step in first..=wanted {
                let plastic = variables.read(step)?;
                let plastic = |point: usize| plastic[plastic_rows[point] * points + point];
                next = step + 1;
                if step == 0 {
                    for (point, state) in states.iter_mut().enumerate() {
                        let [release_rate, damage, cumulated] =
                            [0, 1, 2].map(|row| initial[row * points + point]);
                        *state = State {
                            release_rate,
                            damage,
                            cumulated,
                            plastic_strain: plastic(point),
                            ..State::default()
                        };
                    }
                    continue;
                }

                let stress = stress.read_tensors(step)?;
                let properties = properties.read(step)?;
                for (point, state) in states.iter_mut().enumerate() {
                    *state = state.advance(
                        stress.at(point),
                        plastic(point),
                        Properties::new(std::array::from_fn(|row| {
                            properties[row * points + point]
                        })),
                    );
                }

                let is_not_finite = |state: &State| {
                    !(state.release_rate + state.plastic_strain + state.damage).is_finite()
                };
                if let Some(point) = states.iter().position(is_not_finite) {
                    let place = self.stress.layout.restricted(&entities).describe(point);
                    let number = self.steps[step].number;
                    fail!(
                        Data,
                        "ENDO_ELGA at {place}, order number {number}: the stress, the plastic \
                         strain or the damage is NaN or infinite"
                    );
                }
            }

            for (point, state) in states.iter().enumerate() {
                let values = [
                    state.triaxiality,
                    state.damage_stress,
                    state.release_rate,
                    state.damage,
                    state.cumulated,
                ];
                scatter(&values, &components, point, points, out);
            }
            Ok(())
        }))
    }
}

/// For each relation, the component of `variables` that is the cumulated plastic strain. Fails if a
/// cell of `layout` has none.
fn plastic_components(
    layout: &Layout,
    behaviours: &Behaviours,
    variables: &History,
) -> Result<Vec<String>> {
    let count = variables.components().len();
    let mut plastic_components = vec![variables.components()[0].clone(); behaviours.items.len()];
    for cells in layout
        .entities
        .chunk_by(|&a, &b| behaviours.index(a) == behaviours.index(b))
    {
        let relation = behaviours.get(cells[0]).map_or("ELAS", String::as_str);
        let (Some(index), Some(variable)) = (
            behaviours.index(cells[0]),
            plastic_variable(relation, count),
        ) else {
            let cell = layout.mesh.name(Entity::Cell, cells[0]);
            return Err(problem!(
                Field,
                "cell {cell} has the relation {relation}, in which no cumulated plastic strain is \
                 known"
            )
            .help(
                "COMPORTEMENT gives the RELATION, such as VMIS_ISOT_LINE; GROUP_MA leaves elastic \
                 cells out",
            ));
        };

        plastic_components[index] = format!("V{variable}");
        if !variables.components().contains(&plastic_components[index]) {
            fail!(
                Field,
                "VARI_ELGA has no component V{variable}, which is the cumulated plastic strain of \
                 {relation}"
            );
        }
    }
    Ok(plastic_components)
}

/// The damage at consecutive `steps`. The first is the starting state: all zeros, unless `start` is
/// given.
pub fn lemaitre(
    stress: &History,
    variables: &History,
    start: Option<History>,
    setting: &Setting,
    steps: &[Step],
) -> Result<Fields> {
    let mut stress = stress.restricted(&variables.layout.entities);
    if let Some(start) = &start {
        stress = stress.restricted(&start.layout.entities);
    }
    let layout = stress.layout.clone();
    let behaviours = setting.behaviours.clone()?;
    let plastic_components = plastic_components(&layout, &behaviours, variables)?;

    // The starting state reads no property, so its own time need not have a temperature.
    let times = (0..steps.len())
        .map(|step| steps[step.max(1).min(steps.len() - 1)].time)
        .collect();
    let properties = properties(
        &setting.materials.clone()?,
        &layout,
        &PROPERTIES.map(|(behaviour, name)| Wanted::Property(behaviour, name)),
        times,
    )?;

    let footprint = 12 + stress.footprint() + variables.footprint() + properties.footprint();
    let temperature_gaps = properties.gaps.clone();
    let recipe = Lemaitre {
        stress,
        variables: variables.clone(),
        behaviours,
        plastic_components,
        properties,
        start,
        steps: steps.to_vec(),
    };
    let mut source = Source::new(&layout, owned(&COMPONENTS), footprint, recipe);
    source.gaps.merge(&temperature_gaps);
    Ok(source.steps(steps.len()))
}
