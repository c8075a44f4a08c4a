//! What each derived field comes from: the rules of CALC_CHAMP.

use std::sync::Arc;

use super::characteristics::Smoothness;
use super::field::{Field, History};
use super::fields::Fields;
use super::recipes::equivalent::equivalent;
use super::recipes::lemaitre::lemaitre;
use super::recipes::mechanics::{FromDisplacements, from_displacements};
use super::recipes::merged::merged;
use super::recipes::nodal::{averaged, extrapolated};
use super::recipes::stored::{narrowed, view};
use super::result::{ResultKind, ResultSet, Setting, ShellValues};
use crate::diagnostic::{Problem, Result, counted, fail, problem};
use crate::model::field_name::{FieldName, Quantity};
use crate::model::layout::{CellForm, Layout, Support};
use crate::model::mesh::Entity;
use crate::model::modelisation::Hypothesis;

/// The fields that `name` is computed from. None for a field that only a solver gives.
fn inputs(name: &str) -> Vec<String> {
    let name = FieldName::parse(name);
    let Some(support) = name.support else {
        return Vec::new();
    };
    if support == Support::Nodes {
        return vec![name.on(Support::CellNodes)];
    }
    if name.quantity.is_of_structures() {
        return Vec::new();
    }
    if let Some(tensor) = name.quantity.tensor_of_invariants() {
        return vec![name.of(tensor)];
    }
    if support == Support::CellNodes {
        return vec![name.on(Support::Gauss)];
    }

    match name.quantity {
        Quantity::Stress => vec![name.of(Quantity::SolverStress)],
        Quantity::TotalStrain | Quantity::MechanicalStrain => vec!["DEPL".into()],
        Quantity::PlasticStrain => vec!["DEPL".into(), name.of(Quantity::SolverStress)],
        Quantity::Damage => vec![
            name.of(Quantity::Stress),
            name.of(Quantity::InternalVariables),
        ],
        _ => Vec::new(),
    }
}

/// Makes the recipes of derived fields. An input that the result holds is used as it is, and one
/// that it lacks is derived in turn and not stored.
pub struct Deriver<'a> {
    pub result: &'a ResultSet,
    pub setting: &'a Setting,
    /// The sorted cells to compute on, if not all.
    pub cells: Option<&'a [u32]>,
    pub warnings: Vec<Problem>,
}

impl<'a> Deriver<'a> {
    pub fn new(result: &'a ResultSet) -> Self {
        Self {
            result,
            setting: &result.setting,
            cells: None,
            warnings: Vec::new(),
        }
    }

    fn holds(&self, name: &str, step: usize) -> bool {
        matches!(self.result.held(name, step), Ok(Some(_)))
    }

    /// Whether `name` can be computed from what the result holds, without Hooke's law.
    fn has_source(&self, name: &str, steps: &[usize]) -> bool {
        let is_available = |input: &String| {
            let mut runs = steps.chunk_by(|&a, &b| self.holds(input, a) == self.holds(input, b));
            runs.all(|run| self.holds(input, run[0]) || self.has_source(input, run))
        };
        let inputs = inputs(name);
        !inputs.is_empty() && inputs.iter().all(is_available)
    }

    /// The history of `fields` on the cells that are computed on.
    pub fn restricted(&self, fields: Fields) -> Result<History> {
        let mut history = History::new(fields)?;
        if let Some(cells) = self.cells {
            history.gaps = history.gaps.within(&self.result.mesh, cells);
            if history.layout.support != Support::Nodes {
                history = history.restricted(cells);
            }
        }
        Ok(history)
    }

    /// The field at these steps, held or derived.
    pub fn input(&mut self, name: &str, steps: &[usize]) -> Result<History> {
        let result = self.result;
        let mut held = 0;
        for &step in steps {
            held += usize::from(result.held(name, step)?.is_some());
        }

        let derived = if held == steps.len() {
            Fields::default()
        } else if held == 0 {
            self.derive(name, steps)?
        } else {
            let mut missing = steps.to_vec();
            missing.retain(|&step| !self.holds(name, step));
            self.derive(name, &missing)?
        };
        if held == 0 {
            return self.restricted(derived);
        }
        let mut derived = derived.into_iter();
        let field = |&step: &usize| result.held(name, step).ok()?.or_else(|| derived.next());
        self.restricted(steps.iter().map(field).collect())
    }

    /// The field as its solver saved it, or under the other name of a stress.
    fn stand_in(&self, name: &str, steps: &[usize]) -> Option<Result<Fields>> {
        let all = |name: &str| {
            steps
                .iter()
                .map(|&step| self.result.find(name, step).ok()?)
                .collect::<Option<Fields>>()
        };
        let parsed = FieldName::parse(name);
        let twin = match parsed.quantity {
            Quantity::Stress => Some(parsed.of(Quantity::SolverStress)),
            Quantity::SolverStress => Some(parsed.of(Quantity::Stress)),
            _ => None,
        };
        let fields = all(name).or_else(|| all(&twin?))?;

        let mut history = self.restricted(fields);
        if parsed.quantity == Quantity::Stress {
            history = history.and_then(|history| self.setting.tensor_part(name, history));
        }
        Some(history.map(|history| narrowed(&history)))
    }

    /// The field at these steps, of which there is at least one, whether or not the result holds
    /// it.
    pub fn derive(&mut self, name: &str, steps: &[usize]) -> Result<Fields> {
        if !self.has_source(name, steps)
            && let Some(saved) = self.stand_in(name, steps)
        {
            // A field that was saved in part is better computed whole, if DEPL allows.
            if saved.as_ref().is_ok_and(|saved| !saved.gaps().is_empty())
                && self.result.kind != ResultKind::Nonlinear
                && let Ok(whole) = self.computed(name, steps)
                && whole.gaps().is_empty()
            {
                return Ok(whole);
            }
            return saved;
        }
        match self.compute(name, steps) {
            Err(problem) if problem.is_unknown_value() => {
                self.stand_in(name, steps).unwrap_or(Err(problem))
            }
            outcome => self.completed(name, steps, outcome?),
        }
    }

    /// The field from its inputs, and never the one that the result holds under that name.
    pub fn computed(&mut self, name: &str, steps: &[usize]) -> Result<Fields> {
        let fields = self.compute(name, steps)?;
        self.completed(name, steps, fields)
    }

    /// Adds what the solver saved on the shells and beams where nothing is `computed`.
    fn completed(&self, name: &str, steps: &[usize], computed: Fields) -> Result<Fields> {
        let layout = computed.first().layout.clone();
        let Ok(model) = &self.setting.model else {
            return Ok(computed);
        };
        let mut cells = model.structures.entities.clone();
        cells.retain(|&cell| !layout.contains(cell));
        if layout.support == Support::Nodes || cells.is_empty() {
            return Ok(computed);
        }

        let saved = self
            .stand_in(name, steps)
            .and_then(Result::ok)
            .map(History::new)
            .transpose()?
            .map(|saved| saved.restricted(&cells));
        match saved.filter(|saved| saved.layout.points() > 0) {
            Some(saved) => {
                merged(vec![History::new(computed)?, saved], f64::NAN).map(|all| narrowed(&all))
            }
            None => Ok(computed),
        }
    }

    /// A history without the cells that are not `kept`, unless there is no other.
    fn keeping(history: &History, kept: impl Fn(CellForm) -> bool) -> Option<History> {
        let members = history.layout.members().filter(|&(_, _, form)| kept(form));
        let cells: Vec<u32> = members.map(|(cell, ..)| cell).collect();
        (!cells.is_empty()).then(|| history.restricted(&cells))
    }

    fn mean(&mut self, name: &str, cell_nodes: &History) -> Result<Fields> {
        let Some(plain) = Self::keeping(cell_nodes, |form| form.sub_points == 1) else {
            let problem = problem!(
                Field,
                "{name} leaves out the shells that have sub-points, and there is no other cell"
            );
            return Err(problem
                .help("POST_CHAMP takes one face of them, and CALC_FATIGUE with CARA_ELEM both"));
        };
        let fields = averaged(&plain);
        if let Some(model) = self
            .setting
            .model
            .as_ref()
            .ok()
            .filter(|model| model.has_structures())
        {
            let smoothness = Smoothness::new(
                model,
                self.setting.characteristics.as_deref(),
                &plain.layout.entities,
            );
            let mut joints = fields.first().layout.entities.clone();
            joints.retain(|&node| !smoothness.is_smooth(node));
            if let Some(&first) = joints.first() {
                let problem = problem!(
                    Data,
                    "{name} is a mean across a fold, a joint, or a change of thickness or of axes \
                     at {} (first {}), where it has no meaning",
                    counted(joints.len(), "node"),
                    model.mesh.name(Entity::Node, first)
                );
                self.warnings.push(
                    problem
                        .warning()
                        .help("Code_Aster takes the same mean; read the ELNO field there"),
                );
            }
        }
        Ok(fields)
    }

    fn unsaved(name: &str, cells: &str) -> Problem {
        problem!(MissingResult, "{name} cannot be computed on {cells}")
            .help(format!("have the study's IMPR_RESU save {name}"))
    }

    fn compute(&mut self, name: &str, steps: &[usize]) -> Result<Fields> {
        let FieldName {
            quantity, support, ..
        } = FieldName::parse(name);
        let input = inputs(name).into_iter().next().unwrap_or_default();
        match (quantity, support) {
            (_, Some(Support::Nodes)) => {
                let cell_nodes = self.input(&input, steps)?;
                self.mean(name, &cell_nodes)
            }
            _ if quantity.is_of_structures() => Err(Self::unsaved(name, "shells and beams")),
            _ if quantity.tensor_of_invariants().is_some() => equivalent(
                &self.input(&input, steps)?,
                quantity == Quantity::StressInvariants,
            ),
            (_, Some(Support::CellNodes)) => {
                let flat = Self::keeping(&self.input(&input, steps)?, |form| !form.is_curved);
                let unsaved = || {
                    Self::unsaved(name, "COQUE_3D cells").help(format!(
                        "have the study's IMPR_RESU save {name} of the result of POST_CHAMP"
                    ))
                };
                flat.map(|gauss| extrapolated(&gauss)).ok_or_else(unsaved)
            }
            (Quantity::Stress, _) => {
                let stress = self.input(&input, steps)?;
                let stress = self.setting.tensor_part(name, stress)?;
                Ok(view(&stress, stress.tensor_components()?))
            }
            (Quantity::SolverStress, _) if self.holds("DEPL", steps[0]) => {
                self.mechanics(name, FromDisplacements::Stress, steps)
            }
            (Quantity::TotalStrain, _) => {
                self.mechanics(name, FromDisplacements::TotalStrain, steps)
            }
            (Quantity::MechanicalStrain, _) => {
                self.mechanics(name, FromDisplacements::MechanicalStrain, steps)
            }
            (Quantity::PlasticStrain, _) => {
                let stress = self.input("SIEF_ELGA", steps)?;
                self.mechanics(name, FromDisplacements::PlasticStrain(stress), steps)
            }
            (Quantity::Damage, _) => self.damage(steps),
            _ => Err(self.result.lacks(name, steps[0])),
        }
    }

    /// Whether some of these cells follow a law other than elasticity.
    fn is_inelastic(&self, mut cells: impl Iterator<Item = u32>) -> bool {
        let Ok(behaviours) = &self.setting.behaviours else {
            return true;
        };
        cells.any(|cell| {
            behaviours
                .get(cell)
                .is_some_and(|relation| relation != "ELAS")
        })
    }

    fn mechanics(
        &mut self,
        name: &str,
        outcome: FromDisplacements,
        steps: &[usize],
    ) -> Result<Fields> {
        let model = self.setting.model.clone()?;
        if let Some(problem) = &self.setting.other_frame {
            return Err(problem.clone());
        }
        model.mesh.check_coordinates()?;
        let displacements = self.input("DEPL", steps)?;

        let mut gauss: Arc<Layout> = self
            .cells
            .map_or(model.gauss.clone(), |cells| model.gauss.restricted(cells));
        let is_face = self.setting.shells == ShellValues::OneFaceAlone;
        if model.has_structures() && (gauss.entities.is_empty() || is_face) {
            return Err(Self::unsaved(name, "shells and beams"));
        }

        let cells = || gauss.entities.iter().copied();
        match &outcome {
            FromDisplacements::PlasticStrain(stress) => {
                gauss = gauss.restricted(&stress.layout.entities)
            }
            FromDisplacements::Stress if cells().any(|cell| model.is_mixed(cell)) => {
                let lack = self.result.lacks("SIEF_ELGA", steps[0]);
                return Err(lack.context(
                    "DEPL does not give the stresses of an incompressible or gradient modelisation",
                ));
            }
            FromDisplacements::Stress
                if self.result.saved.is_some() && self.is_inelastic(cells()) =>
            {
                return Err(self.result.lacks("SIEF_ELGA", steps[0]));
            }
            FromDisplacements::Stress if self.result.kind == ResultKind::Nonlinear => {
                self.warnings.push(
                    problem!(
                        Data,
                        "the result has no SIEF_ELGA, so its stresses come from Hooke's law, \
                         which ignores any plasticity"
                    )
                    .warning(),
                );
            }
            FromDisplacements::Stress => {}
            _ if self.is_inelastic(
                cells().filter(|&cell| model.hypothesis(cell) == Hypothesis::PlaneStress),
            ) =>
            {
                self.warnings.push(
                    problem!(
                        Data,
                        "in plane stress EPZZ is the elastic value, as in Code_Aster, though the \
                         relation is not elastic"
                    )
                    .warning(),
                );
            }
            _ => {}
        }

        if let Ok(materials) = &self.setting.materials
            && !matches!(outcome, FromDisplacements::TotalStrain)
        {
            materials.check_imposed_strains(&gauss.entities)?;
        }
        let times = steps.iter().map(|&step| self.result.time(step)).collect();
        from_displacements(
            outcome,
            &model,
            &gauss,
            displacements,
            &self.setting.materials,
            times,
        )
    }

    /// The stored step before `first`, if the damage can be continued from it.
    pub fn damage_start(&self, first: usize) -> Option<usize> {
        first
            .checked_sub(1)
            .filter(|&before| self.holds("ENDO_ELGA", before))
    }

    /// Integrates through every stored step from the first of `steps`, which are sorted, to the
    /// last.
    fn damage(&mut self, steps: &[usize]) -> Result<Fields> {
        if self.result.kind != ResultKind::Nonlinear {
            fail!(
                Field,
                "it needs an EVOL_NOLI, and the result is an {}",
                self.result.kind.name()
            );
        }

        let before = self.damage_start(steps[0]);
        let start = before
            .map(|before| self.result.history("ENDO_ELGA", &[before]))
            .transpose()?;
        let run = before.unwrap_or(steps[0])..steps[steps.len() - 1] + 1;
        let all: Vec<usize> = run.clone().collect();

        let stress = self.input("SIGM_ELGA", &all)?;
        let stress = self.setting.solid_part("SIGM_ELGA", stress)?;
        let variables = self.input("VARI_ELGA", &all)?;
        let fields = lemaitre(
            &stress,
            &variables,
            start,
            self.setting,
            &self.result.steps.select(&all).iter().collect::<Vec<_>>(),
        )?;
        Ok(steps
            .iter()
            .map(|step| fields.get(step - run.start))
            .collect())
    }
}

impl ResultSet {
    /// A field at one step. A solver always computes its stresses, whether or not they were saved.
    pub fn solver_field(&self, name: &str, step: usize) -> Result<Field> {
        if name == "SIEF_ELGA" && self.saved.is_some() && self.find(name, step)?.is_none() {
            let stress = Deriver::new(self).input(name, &[step])?;
            return Ok(narrowed(&self.setting.solid_part(name, stress)?).first());
        }
        self.field(name, step)
    }

    /// Gives a linear solve its stresses from DEPL, at the steps where its file lacks them or has
    /// only a part of them.
    pub fn complete_stresses(&mut self) {
        let has_only_solids = self
            .setting
            .model
            .as_ref()
            .is_ok_and(|model| !model.has_structures());
        if self.kind == ResultKind::Nonlinear || !has_only_solids {
            return;
        }
        let is_whole = |name: &str, step: usize| matches!(self.held(name, step), Ok(Some(field)) if field.gaps.is_empty());
        let mut steps = self.all_steps();
        steps.retain(|&step| !is_whole("SIEF_ELGA", step) && is_whole("DEPL", step));
        if steps.is_empty() {
            return;
        }
        // If Hooke's law does not apply, the command that needs these steps says so.
        if let Ok(stresses) = Deriver::new(self).computed("SIEF_ELGA", &steps) {
            self.store("SIEF_ELGA", steps.into_iter().zip(stresses));
        }
    }
}
