//! The events of a CUMUL_DOMMAGE, on the points that are selected.

use super::option::{DamageOption, nodal_stress};
use super::structures::{Reading, Structures};
use crate::commands::prelude::*;
use crate::commands::results::same_mesh::check_shared_mesh;
use crate::engine::History;
use crate::engine::damage::{Event, SurfacePlanes};
use crate::engine::materials::MaterialField;
use crate::engine::recipes::equivalent::{equivalent, with_component};
use crate::engine::result::ResultSet;
use crate::fatigue::equivalent::EquivalentValue;
use crate::model::layout::Layout;
use crate::model::side::Fibre;
use crate::model::surface::{Surface, Z};

/// The default of NB_PLAN.
pub const USUAL_PLANES: usize = 18;

/// EQUI_GD.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum CountedValue {
    #[serde(rename = "VMIS_SG")]
    SignedStress,
    #[serde(rename = "INVA_2_SG")]
    SignedStrain,
    #[serde(rename = "PRIN_ABS")]
    LargestPrincipal,
    /// The normal stress on each plane that is normal to the surface.
    #[serde(rename = "PLAN_CRIT")]
    SurfacePlane,
}

impl CountedValue {
    pub fn usual(option: DamageOption) -> Self {
        if option.reads_stress() {
            Self::SignedStress
        } else {
            Self::SignedStrain
        }
    }

    fn equivalent(self) -> Option<EquivalentValue> {
        match self {
            Self::SignedStress => Some(EquivalentValue::SignedStress),
            Self::SignedStrain => Some(EquivalentValue::SignedStrain),
            Self::LargestPrincipal => Some(EquivalentValue::LargestPrincipal),
            Self::SurfacePlane => None,
        }
    }
}

#[derive(Deserialize)]
pub struct EventKeywords {
    #[serde(rename = "RESULTAT")]
    pub result: Given<Of<ResultSet>>,
    #[serde(rename = "EQUI_GD")]
    value: Option<CountedValue>,
    #[serde(rename = "NB_REPETITION")]
    repetitions: f64,
}

#[derive(Deserialize)]
pub struct DutyCycle {
    #[serde(rename = "OPTION")]
    pub option: Given<DamageOption>,
    #[serde(rename = "HISTOIRE")]
    pub events: Vec<EventKeywords>,
    #[serde(rename = "CHAM_MATER")]
    pub materials: Option<Given<Of<MaterialField>>>,
    #[serde(rename = "PEAU")]
    pub keeps_surface: Given<Option<bool>>,
    #[serde(rename = "NB_PLAN")]
    planes: Option<usize>,
    pub structures: Structures,
}

/// Whether a point belongs to a shell or a beam. Such a point is always on the surface, and its
/// tensor is in local axes.
fn is_on_structure(result: &ResultSet, layout: &Layout, point: usize) -> bool {
    match layout.sides().get(point) {
        Some(side) => side.fibre != Fibre::Solid || result.setting.is_face(side.cell),
        None => layout
            .mesh
            .cells_around(layout.locate(point).0)
            .iter()
            .any(|&cell| result.setting.is_face(cell)),
    }
}

impl DutyCycle {
    /// Whether the study writes EQUI_GD.
    pub fn names_its_value(&self) -> bool {
        self.events.iter().any(|event| event.value.is_some())
    }

    /// The history of the equivalent value, or that of the stress if there is none.
    fn history(
        &self,
        result: &Given<Of<ResultSet>>,
        value: Option<EquivalentValue>,
        warnings: &mut Vec<Problem>,
    ) -> Result<History> {
        let steps = result.all_steps();
        let materials = self.materials.as_ref().map(|field| &*field.content);
        let reading = Reading {
            result,
            steps: &steps,
            support: self.option.support,
            materials,
            takes_beams: true,
        };
        let history = match (self.structures.stresses(reading, warnings)?, value) {
            (Some(stresses), Some(_)) => equivalent(&stresses, true).and_then(History::new),
            (Some(stresses), None) => Ok(stresses),
            (None, Some(_)) => self.option.invariants(result),
            (None, None) => result.history(nodal_stress(result), &steps),
        };

        let history = history.map_err(|problem| result.locate(problem))?;
        if history.steps() < 2 {
            fail!(
                Data,
                at = result.span(),
                "the result has one step, and a history needs two at least"
            );
        }

        let history = match value {
            Some(value) => with_component(history, value)?,
            None => history,
        };
        self.structures.select(&history)
    }

    /// Restricts the `histories` to the nodes of the free surface, and returns the planes to scan
    /// at each of their points.
    fn keep_surface(&self, histories: &mut [History]) -> Result<SurfacePlanes> {
        let result = &self.events[0].result;
        result.mesh.check_coordinates()?;
        let surface = Surface::of(&result.mesh, result.setting.model.as_deref().ok())
            .map_err(|problem| result.locate(problem))?;

        let layout = histories[0].layout.clone();
        let mut nodes = layout.entities.clone();
        nodes.retain(|&node| {
            surface.has(node)
                || layout
                    .points_of(node)
                    .any(|point| is_on_structure(result, &layout, point))
        });
        if nodes.is_empty() {
            let place = if self.structures.places.has_cells() {
                self.structures.places.span()
            } else {
                self.keeps_surface.span()
            };
            fail!(
                Data,
                at = place,
                "the selection has no node on the free surface"
            );
        }
        for history in histories {
            *history = history.restricted(&nodes);
        }

        let mut planes = SurfacePlanes::new(self.planes.unwrap_or(USUAL_PLANES));
        for &node in &nodes {
            for point in layout.points_of(node) {
                if is_on_structure(result, &layout, point) {
                    planes.add_point(&[Z]);
                } else {
                    planes.add_point(&surface.normals(node));
                }
            }
        }
        Ok(planes)
    }

    /// The history of each event. All must be on the same points of the same mesh.
    fn histories(
        &self,
        value: Option<EquivalentValue>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<History>> {
        let first_result = &self.events[0].result;
        let mut histories: Vec<History> = Vec::new();
        for EventKeywords { result, .. } in &self.events {
            let history = self.history(result, value, warnings)?;
            if let Some(first) = histories.first()
                && (first.layout != history.layout
                    || !first.layout.mesh.has_size_of(&history.layout.mesh))
            {
                return Err(problem!(Field, "the events do not have the same points")
                    .label(result.span(), counted(history.layout.points(), "point"))
                    .label(first_result.span(), counted(first.layout.points(), "point"))
                    .help("GROUP_MA selects cells that they all cover"));
            }

            let mismatch = check_shared_mesh(&first_result.mesh, &result.mesh, "the events")
                .map_err(|problem| result.locate(problem))?;
            warnings.extend(mismatch.map(|warning| result.locate(warning)));
            histories.push(history);
        }
        Ok(histories)
    }

    /// The events, and the planes to scan with PLAN_CRIT. `repetitions` are those of the whole duty
    /// cycle.
    pub fn read(
        &self,
        repetitions: f64,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<Event>, Option<SurfacePlanes>)> {
        let value = self.events[0]
            .value
            .unwrap_or(CountedValue::usual(*self.option))
            .equivalent();
        let mut histories = self.histories(value, warnings)?;

        // Only PLAN_CRIT has no equivalent value. PEAU keeps the surface too, but scans no planes.
        let mut planes = None;
        if value.is_none() {
            planes = Some(self.keep_surface(&mut histories)?);
        } else if self.keeps_surface.value == Some(true) {
            self.keep_surface(&mut histories)?;
        }

        let event = |(history, event): (History, &EventKeywords)| {
            Event::new(
                history,
                value,
                event.result.steps.clone(),
                repetitions * event.repetitions,
            )
        };
        let events = histories.into_iter().zip(&self.events).map(event).collect();
        Ok((events, planes))
    }
}
