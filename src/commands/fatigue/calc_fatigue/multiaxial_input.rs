//! What FATIGUE_MULTI reads of its result: which steps, which tensors, and at which points.

use super::option::nodal_stress;
use super::structures::{Reading, Structures};
use crate::commands::fatigue::warnings::{missing_plastic_strain, plane_strains};
use crate::commands::prelude::*;
use crate::commands::results::tolerance::{Closeness, Tolerance};
use crate::engine::damage::{MultiaxialCriterion, TensorHistories};
use crate::engine::materials::MaterialField;
use crate::engine::result::ResultSet;
use crate::engine::{Deriver, History, Steps};
use crate::fatigue::TensorKind;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Mesh;

#[derive(Deserialize)]
pub struct MultiaxialInput {
    #[serde(rename = "RESULTAT")]
    pub result: Given<Of<ResultSet>>,
    #[serde(rename = "OPTION")]
    option: MultiaxialOption,
    start: CycleStart,
    #[serde(rename = "MAILLAGE")]
    mesh: Option<Given<Of<Mesh>>>,
    pub structures: Structures,
}

#[derive(Clone, Copy, Deserialize)]
enum MultiaxialOption {
    #[serde(rename = "DOMA_ELGA")]
    GaussPoints,
    #[serde(rename = "DOMA_NOEUD")]
    Nodes,
}

#[derive(Deserialize)]
enum CycleStart {
    #[serde(rename = "INST_INIT_CYCL")]
    At {
        #[serde(rename = "INST_INIT_CYCL")]
        time: Given<f64>,
        #[serde(rename = "INST_CRIT")]
        closeness: Closeness,
        #[serde(rename = "PRECISION")]
        precision: f64,
    },
    #[serde(other)]
    FirstStep,
}

impl CycleStart {
    /// The place among `times` at which the cycle starts, if a time is given and found.
    fn find(
        &self,
        mut times: impl Iterator<Item = f64>,
        warnings: &mut Vec<Problem>,
    ) -> Option<usize> {
        let &Self::At {
            ref time,
            closeness,
            precision,
        } = self
        else {
            return None;
        };
        let start = time.value;
        let reach = Tolerance {
            closeness,
            precision,
        }
        .around(start);
        let place = times.position(|time| start > 0.0 && (time - start).abs() < reach);
        if place.is_none() {
            let problem = problem!(
                Data,
                "no step after order 0 is at INST_INIT_CYCL = {}, so the whole history is used",
                readable(start)
            );
            warnings.push(time.locate(problem));
        }
        place
    }
}

impl MultiaxialInput {
    fn support(&self) -> Support {
        match self.option {
            MultiaxialOption::GaussPoints => Support::Gauss,
            MultiaxialOption::Nodes => Support::Nodes,
        }
    }

    /// The steps of the history: all but order 0, from INST_INIT_CYCL on.
    pub fn steps(&self, warnings: &mut Vec<Problem>) -> Result<Vec<usize>> {
        let stored = &self.result.steps;
        let mut steps: Vec<usize> = (0..stored.len())
            .filter(|&step| stored.at(step).number != 0)
            .collect();
        if let Some(first) = self
            .start
            .find(steps.iter().map(|&step| stored.at(step).time), warnings)
        {
            steps.drain(..first);
        } else if steps.len() < stored.len() {
            let problem = problem!(
                Data,
                "order number 0 is left out of the history, as in Code_Aster, which leaves {}",
                counted(steps.len(), "step")
            );
            warnings.push(problem.help(
                "a load that goes from 0 to its peak then loses the range from 0 to its first \
                 step; store the unloaded state again as a later step",
            ));
        }

        if steps.is_empty() {
            fail!(
                Data,
                at = self.result.span(),
                "the result has no step but order number 0, which is left out"
            );
        }
        if stored.len() == 1 {
            warnings.push(problem!(
                Data,
                "the history has one step, so it holds no cycle"
            ));
        }
        Ok(steps)
    }

    /// The order number from which the study asks for every step, given the `steps` that are read.
    pub fn first_number(&self, steps: &Steps) -> i64 {
        match (&self.start, steps.get(0)) {
            (CycleStart::At { time, .. }, Some(first))
                if Tolerance::USUAL.accepts(first.time, time.value) =>
            {
                first.number
            }
            _ => 1,
        }
    }

    fn field_name(&self, kind: TensorKind) -> &'static str {
        match (kind, self.option) {
            (TensorKind::Stress, MultiaxialOption::GaussPoints) => "SIEF_ELGA",
            (TensorKind::Stress, MultiaxialOption::Nodes) => nodal_stress(&self.result),
            (TensorKind::Strain, MultiaxialOption::GaussPoints) => "EPSI_ELGA",
            (TensorKind::Strain, MultiaxialOption::Nodes) => "EPSI_NOEU",
            (TensorKind::PlasticStrain, MultiaxialOption::GaussPoints) => "EPSP_ELGA",
            (TensorKind::PlasticStrain, MultiaxialOption::Nodes) => "EPSP_NOEU",
        }
    }

    fn history(&self, name: &str, steps: &[usize]) -> Result<History> {
        let result = &self.result;
        // A solver always computes its stresses, whether or not they were saved.
        if name == "SIEF_ELGA" && result.saved.is_some() && !result.has(name) {
            return result
                .setting
                .solid_part(name, Deriver::new(result).input(name, steps)?);
        }
        result.history(name, steps)
    }

    pub fn histories(
        &self,
        criterion: &MultiaxialCriterion,
        steps: &[usize],
        materials: Option<&MaterialField>,
        warnings: &mut Vec<Problem>,
    ) -> Result<TensorHistories> {
        let reading = Reading {
            result: &self.result,
            steps,
            support: self.support(),
            materials,
            takes_beams: false,
        };
        if let Some(stresses) = self.structures.stresses(reading, warnings)? {
            return Ok(TensorHistories::new([Some(stresses), None, None]));
        }
        if criterion.depends_on_strain() {
            warnings.extend(plane_strains(&self.result.setting));
        }

        let reads_elastic_strain = match criterion {
            MultiaxialCriterion::Periodic(periodic) => periodic.reads_elastic_strain(),
            _ => false,
        };
        let mut found = [None, None, None];
        for (kind, history) in TensorKind::ALL.into_iter().zip(&mut found) {
            let name = self.field_name(kind);
            let is_optional = kind == TensorKind::PlasticStrain && reads_elastic_strain;
            if criterion.needs(kind) || is_optional && self.result.has(name) {
                *history = Some(self.history(name, steps)?);
            } else if is_optional {
                warnings.push(missing_plastic_strain());
            }
        }
        Ok(TensorHistories::new(found))
    }

    /// The mesh whose groups are named.
    fn named_mesh(&self) -> Result<&Mesh> {
        match &self.mesh {
            Some(mesh) if mesh.has_size_of(&self.result.mesh) => Ok(mesh),
            Some(mesh) => fail!(
                Mesh,
                at = mesh.span(),
                "MAILLAGE is not the mesh of the result"
            ),
            None => Ok(&self.result.mesh),
        }
    }

    /// The points selected, and all those that the field is to cover.
    pub fn layouts(&self, histories: &TensorHistories) -> Result<(Arc<Layout>, Arc<Layout>)> {
        let support = self.support();
        let place = self.structures.places.span();
        let named = self.named_mesh()?;
        let model = self.result.setting.model.as_ref().ok();
        let whole = match (model, histories.all.iter().flatten().next()) {
            (_, Some(sides)) if self.structures.are_given() => {
                return Ok((sides.layout.clone(), sides.layout.clone()));
            }
            (Some(_), Some(history)) if history.layout.support == support => {
                self.result.setting.solids(&history.layout)?
            }
            (Some(model), _) => model.layout(support),
            (None, Some(history)) => history.layout.clone(),
            (None, None) => fail!(Field, "the result has no model"),
        };

        let selected = match self
            .structures
            .places
            .some_entities(named, support)
            .map_err(|problem| problem.at(place))?
        {
            // The nodes of beams and shells are left out like their cells. Any other node must have
            // values.
            Some(nodes)
                if support == Support::Nodes
                    && model.is_none_or(|model| model.not_solid.is_empty()) =>
            {
                Layout::nodes(&self.result.mesh, nodes)
            }
            Some(entities) => whole.restricted(&entities),
            None => whole.clone(),
        };

        if selected.entities.is_empty() {
            fail!(
                Data,
                at = place,
                "the selection is empty: it holds no solid cell of the model{}",
                if model.is_some_and(|model| model.has_structures()) {
                    "; CARA_ELEM brings in the shells"
                } else {
                    ""
                }
            );
        }
        for history in histories.all.iter().flatten() {
            check_covers(history, &selected).map_err(|problem| problem.at(place))?;
        }

        let covered = if support == Support::Nodes {
            selected.clone()
        } else {
            whole
        };
        Ok((selected, covered))
    }
}

fn check_covers(history: &History, selected: &Layout) -> Result<()> {
    let lacks = |&&entity: &&u32| {
        history.layout.points_of(entity).len() != selected.points_of(entity).len()
    };
    let mut lacking = selected.entities.iter().filter(lacks);
    let Some(&first) = lacking.next() else {
        return Ok(());
    };
    let entity = selected.support.entity();
    let count = counted(lacking.count() + 1, entity.noun());
    let name = selected.mesh.name(entity, first);
    fail!(
        Field,
        "{} and the other components have no value at {count} of the selection (first {name})",
        history.components()[0]
    )
}
