//! What each derived field comes from: the rules of CALC_CHAMP.

use std::sync::Arc;

use super::field::History;
use super::fields::Fields;
use super::recipes::equivalent::equivalent;
use super::recipes::lemaitre::lemaitre;
use super::recipes::mechanics::{FromDisplacements, from_displacements};
use super::recipes::nodal::{averaged, extrapolated};
use super::recipes::stored::{narrowed, view};
use super::result::{ResultKind, ResultSet, Setting};
use crate::diagnostic::{Problem, Result, fail, problem};
use crate::model::layout::{Layout, Support};
use crate::model::modelisation::Hypothesis;

/// The fields that `name` is computed from. None for a field that only a solver gives.
fn inputs(name: &str) -> Vec<String> {
    let Some((stem, support)) = name.split_once('_') else {
        return Vec::new();
    };
    let same_support = |stem: &str| vec![format!("{stem}_{support}")];
    match (stem, support) {
        (_, "NOEU") => vec![format!("{stem}_ELNO")],
        ("SIEQ", _) => same_support("SIGM"),
        ("EPEQ", _) => same_support("EPSI"),
        ("EPMQ", _) => same_support("EPME"),
        (_, "ELNO") => vec![format!("{stem}_ELGA")],
        ("SIGM", _) => same_support("SIEF"),
        ("EPSI" | "EPME", _) => vec!["DEPL".into()],
        ("EPSP", _) => vec!["DEPL".into(), "SIEF_ELGA".into()],
        ("ENDO", _) => vec!["SIGM_ELGA".into(), "VARI_ELGA".into()],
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

    fn restricted(&self, fields: Fields) -> Result<History> {
        let history = History::new(fields)?;
        Ok(
            match self
                .cells
                .filter(|_| history.layout.support != Support::Nodes)
            {
                Some(cells) => history.restricted(cells),
                None => history,
            },
        )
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
        let twin = if name.starts_with("SIGM") {
            name.replace("SIGM", "SIEF")
        } else {
            name.replace("SIEF", "SIGM")
        };
        let fields = all(name).or_else(|| all(&twin))?;
        Some(self.restricted(fields).map(|history| narrowed(&history)))
    }

    /// The field at these steps, of which there is at least one, whether or not the result holds
    /// it.
    pub fn derive(&mut self, name: &str, steps: &[usize]) -> Result<Fields> {
        if !self.has_source(name, steps)
            && let Some(fields) = self.stand_in(name, steps)
        {
            return fields;
        }
        match self.compute(name, steps) {
            Err(problem) if problem.is_unknown_value() => {
                self.stand_in(name, steps).unwrap_or(Err(problem))
            }
            outcome => outcome,
        }
    }

    fn compute(&mut self, name: &str, steps: &[usize]) -> Result<Fields> {
        let (stem, support) = name.split_once('_').unwrap_or((name, ""));
        let input = inputs(name).into_iter().next().unwrap_or_default();
        match (stem, support) {
            (_, "NOEU") => Ok(averaged(&self.input(&input, steps)?)),
            ("SIEQ" | "EPEQ" | "EPMQ", _) => {
                equivalent(&self.input(&input, steps)?, stem == "SIEQ")
            }
            (_, "ELNO") => Ok(extrapolated(&self.input(&input, steps)?)),
            ("SIGM", _) => {
                let stress = self.input(&input, steps)?;
                Ok(view(&stress, stress.tensor_components()?))
            }
            ("SIEF", _) if self.holds("DEPL", steps[0]) => {
                self.mechanics(FromDisplacements::Stress, steps)
            }
            ("EPSI", _) => self.mechanics(FromDisplacements::TotalStrain, steps),
            ("EPME", _) => self.mechanics(FromDisplacements::MechanicalStrain, steps),
            ("EPSP", _) => {
                let stress = self.input("SIEF_ELGA", steps)?;
                self.mechanics(FromDisplacements::PlasticStrain(stress), steps)
            }
            ("ENDO", _) => self.damage(steps),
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

    fn mechanics(&mut self, outcome: FromDisplacements, steps: &[usize]) -> Result<Fields> {
        let model = self.setting.model.clone()?;
        self.setting.other_frame.clone().map_or(Ok(()), Err)?;
        model.mesh.check_coordinates()?;
        let displacements = self.input("DEPL", steps)?;
        let mut gauss: Arc<Layout> = self
            .cells
            .map_or(model.gauss.clone(), |cells| model.gauss.restricted(cells));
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
        if let (Ok(materials), false) = (
            &self.setting.materials,
            matches!(outcome, FromDisplacements::TotalStrain),
        ) {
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
