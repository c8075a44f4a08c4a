//! Which material, temperature and constitutive law each cell has.

use std::sync::Arc;

use super::field::History;
use super::gaps::{Gap, Missing};
use crate::diagnostic::{Result, Span, fail, problem, readable};
use crate::model::curve::Extension;
use crate::model::function::Bound;
use crate::model::material::Material;
use crate::model::mesh::{Entity, Mesh};

/// A time may be outside a thermal result by this share of its span.
const TIME_MARGIN: f64 = 1e-10;

/// Things given to cells, a later assignment overriding an earlier one.
#[derive(Clone)]
pub struct Assignment<T> {
    pub items: Vec<T>,
    /// One more than the index of each cell's item; 0 for none.
    of_cell: Vec<u32>,
}

impl<T> Default for Assignment<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            of_cell: Vec::new(),
        }
    }
}

impl<T> Assignment<T> {
    /// `item` is kept only if `is_same` holds for none of the earlier ones.
    pub fn assign(&mut self, cells: &[u32], item: T, is_same: impl Fn(&T, &T) -> bool) {
        let index = match self.items.iter().position(|other| is_same(other, &item)) {
            Some(index) => index,
            None => {
                self.items.push(item);
                self.items.len() - 1
            }
        };

        let length = cells
            .iter()
            .map(|&cell| cell as usize + 1)
            .fold(self.of_cell.len(), usize::max);
        self.of_cell.resize(length, 0);
        for &cell in cells {
            self.of_cell[cell as usize] = index as u32 + 1;
        }
    }

    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> Assignment<U> {
        Assignment {
            items: self.items.iter().map(convert).collect(),
            of_cell: self.of_cell.clone(),
        }
    }

    pub fn index(&self, cell: u32) -> Option<usize> {
        (*self.of_cell.get(cell as usize)? as usize).checked_sub(1)
    }

    pub fn get(&self, cell: u32) -> Option<&T> {
        self.index(cell).map(|index| &self.items[index])
    }
}

/// The RELATION of each cell. A cell with none is elastic.
pub type Behaviours = Assignment<String>;

#[derive(Clone)]
pub struct MaterialField {
    pub mesh: Arc<Mesh>,
    pub materials: Assignment<Arc<Material>>,
    /// Only some fields need the temperature, so one that is not known is kept as the error to
    /// give.
    pub temperatures: Result<Assignment<Arc<Temperature>>>,
    /// TEMP_REF of the versions in which a load brought the temperature.
    pub old_references: Assignment<f64>,
    /// The variables of AFFE_VARC other than the temperature.
    pub variables: Vec<ExternalVariable>,
}

#[derive(Clone)]
pub struct ExternalVariable {
    pub name: String,
    /// Sorted. None if they are not known.
    pub cells: Option<Vec<u32>>,
    pub span: Span,
}

impl ExternalVariable {
    /// Whether the variable strains a material, or changes its elasticity, in a way that is not
    /// computed.
    fn strains(&self, material: &Material) -> bool {
        let has_coefficient = |name: &str| {
            material.has("ELAS", name)
                && !material
                    .number("ELAS", name)
                    .is_ok_and(|value| value == 0.0)
        };
        match self.name.as_str() {
            "HYDR" => has_coefficient("B_ENDOGE"),
            "SECH" => has_coefficient("K_DESSIC"),
            "EPSA" | "PTOT" | "M_ACIER" | "M_ZIRC" => true,
            _ => false,
        }
    }
}

impl MaterialField {
    /// Whether some material has a coefficient of expansion, and a temperature is given.
    pub fn has_thermal_strain(&self) -> bool {
        let expands = |material: &Arc<Material>| {
            material.has("ELAS", "ALPHA") && !matches!(material.number("ELAS", "ALPHA"), Ok(0.0))
        };
        // A temperature that is not known was given all the same.
        let has_temperature = match &self.temperatures {
            Ok(given) => !given.items.is_empty(),
            Err(_) => true,
        };
        has_temperature && self.materials.items.iter().any(expands)
    }

    /// Refuses cells with an imposed strain other than the thermal one, which DEPL does not show.
    pub fn check_imposed_strains(&self, cells: &[u32]) -> Result<()> {
        for variable in &self.variables {
            let strained: Vec<bool> = self
                .materials
                .items
                .iter()
                .map(|material| variable.strains(material))
                .collect();
            let is_strained = |&cell: &u32| {
                let has_variable = variable
                    .cells
                    .as_ref()
                    .is_none_or(|own| own.binary_search(&cell).is_ok());
                has_variable
                    && self
                        .materials
                        .index(cell)
                        .is_some_and(|index| strained[index])
            };

            if cells.iter().any(is_strained) {
                let problem = problem!(
                    MissingResult,
                    "the strain that {} imposes is not computed, so DEPL is not enough",
                    variable.name
                );
                return Err(problem.at(variable.span).help(
                    "have the study's IMPR_RESU save this field, or SIEF_ELGA for a stress",
                ));
            }
        }
        Ok(())
    }

    pub fn material_index(&self, cell: u32) -> Result<usize> {
        self.materials.index(cell).ok_or_else(|| {
            problem!(
                MissingProperty,
                "cell {} has no material",
                self.mesh.name(Entity::Cell, cell)
            )
        })
    }

    /// The materials of the solid cells around a node, each once.
    pub fn around(&self, node: u32, is_solid: impl Fn(u32) -> bool) -> Result<Vec<usize>> {
        let solids = self
            .mesh
            .cells_around(node)
            .iter()
            .filter(|&&cell| is_solid(cell));
        let mut found = Vec::new();
        for index in solids.filter_map(|&cell| self.materials.index(cell)) {
            if !found.contains(&index) {
                found.push(index);
            }
            if found.len() == self.materials.items.len() {
                break;
            }
        }
        found.sort_unstable();

        if found.is_empty() {
            fail!(
                MissingProperty,
                "node {} is on no solid cell that has a material",
                self.mesh.name(Entity::Node, node)
            );
        }
        Ok(found)
    }
}

pub struct Temperature {
    /// VALE_REF, at which there is no thermal strain.
    pub reference: f64,
    /// At the nodes, or at the nodes of each cell. A single step holds at all times.
    pub history: History,
    /// Increasing.
    pub times: Vec<f64>,
    pub left: Extension,
    pub right: Extension,
    /// FONC_INST, from the mechanical time to the thermal one.
    pub clock: Option<Bound>,
    /// None unless the thermal solve was saved at only some steps.
    pub unsaved: Option<UnsavedSteps>,
}

/// Where the file of a thermal solve lacks steps.
pub struct UnsavedSteps {
    /// The keyword of IMPR_RESU that left them out.
    pub span: Span,
    /// The order number of each step that is there.
    pub saved: Vec<i64>,
}

impl Temperature {
    /// The gap that the temperature has at those of `times` which fall among unsaved steps.
    pub fn gap_at(&self, times: &[f64]) -> Option<Gap> {
        let unsaved = self.unsaved.as_ref()?;
        let is_among_unsaved = |&&time: &&f64| {
            self.bracket(time).is_ok_and(|(before, after, weight)| {
                let is_at_a_step = (weight - weight.round()).abs() < TIME_MARGIN;
                !is_at_a_step && unsaved.saved[after] - unsaved.saved[before] > 1
            })
        };
        let count = times.iter().filter(is_among_unsaved).count();
        (count > 0).then(|| Gap {
            field: "TEMP".into(),
            missing: Missing::Times(count),
            span: Some(unsaved.span),
        })
    }

    /// The two steps that give the temperature at `time`, and the weight of the second.
    pub fn bracket(&self, time: f64) -> Result<(usize, usize, f64)> {
        let time = match &self.clock {
            Some(clock) => clock.at(&[time])?,
            None => time,
        };
        let [first, .., last] = self.times[..] else {
            return Ok((0, 0, 0.0));
        };

        let margin = TIME_MARGIN * (last - first);
        let (extension, keyword) = if time < first - margin {
            (self.left, "PROL_GAUCHE")
        } else if time > last + margin {
            (self.right, "PROL_DROITE")
        } else {
            (Extension::Linear, "")
        };
        if extension == Extension::Excluded {
            let time = readable(time);
            let first = readable(first);
            let last = readable(last);
            return Err(problem!(
                Field,
                "the temperature is needed at time {time}, but is known from {first} to {last}"
            )
            .help(format!("{keyword} of AFFE_VARC can extend it")));
        }

        let before = self
            .times
            .partition_point(|&known| known <= time)
            .clamp(1, self.times.len() - 1)
            - 1;
        let after = before + 1;
        let mut weight = (time - self.times[before]) / (self.times[after] - self.times[before]);
        if extension == Extension::Constant {
            weight = weight.clamp(0.0, 1.0);
        }
        Ok((before, after, weight))
    }
}
