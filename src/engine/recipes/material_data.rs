//! Material properties at the Gauss points, at the temperature of each step.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::diagnostic::{Problem, Result, fail, problem};
use crate::engine::field::{Block, History, Reader, Recipe, Rows, Source};
use crate::engine::gaps::Gaps;
use crate::engine::materials::{MaterialField, Temperature};
use crate::model::element::Element;
use crate::model::function::{Bound, Form, Function};
use crate::model::layout::{Layout, Support};
use crate::model::material::Material;
use crate::model::mesh::Entity;

#[derive(Clone, Copy)]
pub enum Wanted {
    /// A behaviour and one of its keywords.
    Property(&'static str, &'static str),
    ThermalStrain,
    /// A row that is not used, so that the others keep their places.
    Nothing,
}

enum PropertyRule {
    Constant(f64),
    Function(Bound),
    /// The secant expansion, and the reference temperature.
    ThermalStrain(Bound, f64),
}

impl PropertyRule {
    fn new(
        wanted: Wanted,
        material: &Material,
        temperature: Option<&Arc<Temperature>>,
    ) -> Result<Self> {
        let bind = |function: Arc<Function>| match temperature {
            None if function.parameters.iter().any(|name| name == "TEMP") => Err(problem!(
                MissingProperty,
                "a material property is a function of TEMP, but the cells have no temperature"
            )
            .label(function.span, "this function")
            .help("give AFFE_MATERIAU an AFFE_VARC with NOM_VARC='TEMP'")),
            _ => function.bind(&["TEMP", "INST"]),
        };

        Ok(match (wanted, temperature) {
            (Wanted::Property(behaviour, name), _) => match material.function(behaviour, name)? {
                function if matches!(function.form, Form::Constant(_)) => {
                    Self::Constant(material.number(behaviour, name)?)
                }
                function => Self::Function(bind(function)?),
            },
            (Wanted::ThermalStrain, Some(temperature)) if temperature.reference.is_nan() => {
                fail!(
                    MissingProperty,
                    "the thermal strain needs a reference temperature, VALE_REF or TEMP_REF"
                )
            }
            (Wanted::ThermalStrain, Some(temperature)) => Self::ThermalStrain(
                bind(material.expansion(temperature.reference)?)?,
                temperature.reference,
            ),
            _ => Self::Constant(0.0),
        })
    }
}

/// The cells that have one material and one temperature.
struct Zone {
    rules: Vec<PropertyRule>,
    /// Only if a rule reads it.
    temperature: Option<Arc<Temperature>>,
}

impl Zone {
    /// The zone of `cell`. Fails if its temperature is needed and is not known at one of `times`.
    fn new(field: &MaterialField, cell: u32, wanted: &[Wanted], times: &[f64]) -> Result<Self> {
        let material = &field.materials.items[field.material_index(cell)?];
        let is_constant = |&wanted: &Wanted| {
            let rule = PropertyRule::new(wanted, material, None);
            !matches!(wanted, Wanted::ThermalStrain)
                && matches!(rule, Ok(PropertyRule::Constant(_)))
        };
        let temperature = if wanted.iter().all(is_constant) {
            None
        } else {
            field
                .temperatures
                .as_ref()
                .map_err(Problem::clone)?
                .get(cell)
        };

        let rules = wanted
            .iter()
            .map(|&wanted| PropertyRule::new(wanted, material, temperature))
            .collect::<Result<_>>()?;
        if let Some(temperature) = temperature {
            for &time in times {
                temperature.bracket(time)?;
            }
        }
        Ok(Self {
            rules,
            temperature: temperature.cloned(),
        })
    }
}

struct PropertyFields {
    field: Arc<MaterialField>,
    zones: IndexMap<ZoneKey, Zone>,
    times: Vec<f64>,
}

/// The indices of a cell's material and of its temperature.
#[derive(PartialEq, Eq, Hash)]
struct ZoneKey {
    material: Option<usize>,
    temperature: Option<usize>,
}

fn zone_key(field: &MaterialField, cell: u32) -> ZoneKey {
    let temperatures = field.temperatures.as_ref().ok();
    ZoneKey {
        material: field.materials.index(cell),
        temperature: temperatures.and_then(|temperatures| temperatures.index(cell)),
    }
}

/// The temperature at the Gauss points of the cells of one zone.
struct Thermometer<'a> {
    temperature: &'a Temperature,
    rows: Rows<'a>,
    elements: Vec<&'static Element>,
    /// For each node of each cell, its place in the rows.
    places: Vec<usize>,
    nodal: Vec<f64>,
}

impl<'a> Thermometer<'a> {
    fn new(temperature: &'a Temperature, gauss: &Layout, cells: &[u32]) -> Result<Self> {
        let layout = &temperature.history.layout;
        let mesh = &gauss.mesh;
        let is_nodal = layout.support == Support::Nodes;
        let entities = if is_nodal {
            mesh.nodes_of(cells)
        } else {
            cells.to_vec()
        };
        if let Some(&missing) = entities.iter().find(|&&entity| !layout.contains(entity)) {
            fail!(
                Field,
                "{} {} has no temperature",
                layout.support.entity().noun(),
                mesh.name(layout.support.entity(), missing)
            );
        }

        let nodes = cells.iter().flat_map(|&cell| mesh.cell(cell)).enumerate();
        let places = nodes
            .map(|(index, node)| {
                if is_nodal {
                    entities.partition_point(|other| other < node)
                } else {
                    index
                }
            })
            .collect();
        let elements = cells
            .iter()
            .map(|&cell| gauss.element(cell))
            .collect::<Result<_>>()?;
        Ok(Self {
            temperature,
            rows: temperature.history.rows(&entities, &["TEMP"]),
            elements,
            places,
            nodal: Vec::new(),
        })
    }

    fn read(&mut self, time: f64, out: &mut Vec<f64>) -> Result<()> {
        let (before, after, weight) = self.temperature.bracket(time)?;
        self.nodal.clear();
        self.nodal.extend_from_slice(self.rows.read(before)?);
        if weight != 0.0 {
            for (value, next) in self.nodal.iter_mut().zip(self.rows.read(after)?) {
                *value += weight * (next - *value);
            }
        }

        let mut places = &self.places[..];
        out.clear();
        for element in &self.elements {
            let places = places.split_off(..element.nodes.len()).unwrap_or_default();
            out.extend(element.shape.iter().map(|shape| {
                shape
                    .iter()
                    .zip(places)
                    .map(|(weight, &place)| weight * self.nodal[place])
                    .sum::<f64>()
            }));
        }
        Ok(())
    }
}

impl Recipe for PropertyFields {
    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        // For each zone, its cells in the block and their points.
        let mut members: IndexMap<_, (Vec<u32>, Vec<Range<usize>>)> = IndexMap::new();
        let mut start = 0;
        for &cell in block.entities {
            let (cells, ranges) = members.entry(zone_key(&self.field, cell)).or_default();
            let end = start + block.layout.points_of(cell).len();
            cells.push(cell);
            ranges.push(start..end);
            start = end;
        }

        let mut parts = Vec::new();
        for (key, (cells, ranges)) in members {
            let zone = &self.zones[&key];
            let thermometer = zone
                .temperature
                .as_ref()
                .map(|temperature| Thermometer::new(temperature, block.layout, &cells))
                .transpose()?;
            parts.push((
                zone,
                thermometer,
                ranges.into_iter().flatten().collect::<Vec<usize>>(),
            ));
        }

        let components = components.to_vec();
        let points = block.points;
        let mut temperatures = Vec::new();
        Ok(Box::new(move |step, out| {
            let time = self.times[step];
            for (zone, thermometer, places) in &mut parts {
                match thermometer {
                    Some(thermometer) => thermometer.read(time, &mut temperatures)?,
                    None => temperatures.resize(places.len(), 0.0),
                }
                for (row, &component) in out.chunks_exact_mut(points).zip(&components) {
                    for (&place, &temperature) in places.iter().zip(&temperatures) {
                        row[place] = match &zone.rules[component] {
                            PropertyRule::Constant(value) => *value,
                            PropertyRule::Function(function) => {
                                function.at(&[temperature, time])?
                            }
                            PropertyRule::ThermalStrain(expansion, reference) => {
                                expansion.at(&[temperature, time])? * (temperature - reference)
                            }
                        };
                    }
                }
            }
            Ok(())
        }))
    }
}

/// A component for each of `wanted`, and a step for each of `times`.
pub fn properties(
    field: &Arc<MaterialField>,
    gauss: &Arc<Layout>,
    wanted: &[Wanted],
    times: Vec<f64>,
) -> Result<History> {
    if field.mesh.count(Entity::Cell) != gauss.mesh.count(Entity::Cell) {
        fail!(
            Mesh,
            "the material field and the result are on different meshes"
        );
    }

    let mut zones = IndexMap::new();
    for &cell in &gauss.entities {
        if let indexmap::map::Entry::Vacant(slot) = zones.entry(zone_key(field, cell)) {
            slot.insert(Zone::new(field, cell, wanted, &times)?);
        }
    }

    let names = (0..wanted.len()).map(|row| row.to_string()).collect();
    let mut gaps = Gaps::default();
    for temperature in zones.values().filter_map(|zone| zone.temperature.as_ref()) {
        if let Some(gap) = temperature.gap_at(&times) {
            gaps.push(gap);
        }
    }

    let steps = times.len();
    let recipe = PropertyFields {
        field: field.clone(),
        zones,
        times,
    };
    let source = Source {
        gaps,
        ..Source::new(gauss, names, 6, recipe)
    };
    History::new(source.steps(steps))
}
