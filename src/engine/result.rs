//! A result: named fields at numbered steps, with the model and materials that they belong to.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::characteristics::Characteristics;
use super::field::{Field, History};
use super::fields::Fields;
use super::gaps::StepGap;
use super::materials::{Behaviours, MaterialField};
use super::saved_modes::SavedModes;
use super::steps::{Step, Steps};
use crate::diagnostic::{Problem, Result, Span, listed, problem};
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
pub enum ResultKind {
    #[serde(rename = "EVOL_ELAS")]
    Elastic,
    #[serde(rename = "EVOL_NOLI")]
    Nonlinear,
    #[serde(rename = "DYNA_TRANS")]
    Transient,
    #[serde(rename = "EVOL_THER")]
    Thermal,
    #[serde(rename = "MODE_MECA")]
    Modes,
    /// Load cases, which have names and no time.
    #[serde(rename = "MULT_ELAS")]
    Cases,
    #[serde(rename = "DYNA_HARMO")]
    Harmonic,
}

impl ResultKind {
    pub const ALL: [Self; 7] = [
        Self::Elastic,
        Self::Nonlinear,
        Self::Transient,
        Self::Thermal,
        Self::Modes,
        Self::Cases,
        Self::Harmonic,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// The name of what [`Step::time`] holds, if it means anything.
    pub fn parameter(self) -> Option<&'static str> {
        match self {
            Self::Elastic | Self::Nonlinear | Self::Transient | Self::Thermal => Some("INST"),
            Self::Modes | Self::Harmonic => Some("FREQ"),
            Self::Cases => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Elastic => "EVOL_ELAS",
            Self::Nonlinear => "EVOL_NOLI",
            Self::Transient => "DYNA_TRANS",
            Self::Thermal => "EVOL_THER",
            Self::Modes => "MODE_MECA",
            Self::Cases => "MULT_ELAS",
            Self::Harmonic => "DYNA_HARMO",
        }
    }
}

/// A part of a complex value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
pub enum Part {
    #[serde(rename = "REEL")]
    Real,
    #[serde(rename = "IMAG")]
    Imaginary,
}

/// A field at the steps that have it, or the reason why it is not known.
pub type Series = Result<Fields>;

/// What the derived fields of a result are computed with. Each part is needed by only some of them,
/// so one that is missing is kept as the error to give.
#[derive(Clone)]
pub struct Setting {
    pub model: Result<Arc<Model>>,
    pub materials: Result<Arc<MaterialField>>,
    pub behaviours: Result<Arc<Behaviours>>,
    /// Why no strain may be derived from DEPL, whose components are not along the axes of the mesh.
    pub other_frame: Option<Problem>,
    pub characteristics: Option<Arc<Characteristics>>,
    pub shells: ShellValues,
    /// For a superposition, the settings of its other cases.
    pub others: Vec<Self>,
}

/// What a result holds on the shells that have layers.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum ShellValues {
    #[default]
    SubPoints,
    /// One value at each place, like the solids beside them.
    OneFace,
    /// The same, and nothing on any other cell.
    OneFaceAlone,
}

impl Default for Setting {
    fn default() -> Self {
        Self {
            model: Err(problem!(Field, "the result has no model").help("give MODELE")),
            materials: Err(
                problem!(Field, "the result has no material field").help("give CHAM_MATER")
            ),
            behaviours: Ok(Arc::default()),
            other_frame: None,
            characteristics: None,
            shells: ShellValues::SubPoints,
            others: Vec::new(),
        }
    }
}

#[derive(Clone)]
pub struct ResultSet {
    pub kind: ResultKind,
    pub mesh: Arc<Mesh>,
    pub steps: Steps,
    pub fields: IndexMap<String, Series>,
    /// For a result solved elsewhere: the derived fields of its file, which serve where their
    /// source was not saved.
    pub saved: Option<IndexMap<String, Series>>,
    pub setting: Setting,
    /// The NOM_CAS of each order number.
    pub cases: BTreeMap<i64, String>,
    /// The real and the imaginary part of a harmonic result, whose own fields are all unknown.
    pub parts: Vec<Self>,
    /// Set if every IMPR_RESU of the result selects its steps.
    pub step_gap: Option<StepGap>,
    /// The fields that are saved at selected steps only, with the keyword that selects them.
    pub thinned_fields: BTreeMap<String, Span>,
    pub saved_modes: SavedModes,
}

fn at_step(series: Option<&Series>, step: usize) -> Result<Option<Field>> {
    match series {
        Some(Ok(fields)) => Ok(fields.get(step)),
        Some(Err(cause)) => Err(cause.clone()),
        None => Ok(None),
    }
}

impl ResultSet {
    pub fn new(kind: ResultKind, mesh: &Arc<Mesh>, setting: Setting) -> Self {
        Self {
            kind,
            mesh: mesh.clone(),
            steps: Steps::default(),
            fields: IndexMap::new(),
            saved: None,
            cases: BTreeMap::new(),
            parts: Vec::new(),
            step_gap: None,
            thinned_fields: BTreeMap::new(),
            saved_modes: SavedModes::default(),
            setting,
        }
    }

    /// A result that has a step at each of these numbers and times, and no field yet.
    pub fn with_steps(self, times: &BTreeMap<i64, f64>) -> Self {
        let steps = times.iter().map(|(&number, &time)| Step {
            number,
            time,
            mode: number,
        });
        Self {
            steps: steps.collect(),
            ..self
        }
    }

    pub fn all_steps(&self) -> Vec<usize> {
        (0..self.steps.len()).collect()
    }

    /// The field if the result holds it at that step.
    pub fn held(&self, name: &str, step: usize) -> Result<Option<Field>> {
        at_step(self.fields.get(name), step)
    }

    pub fn saved(&self, name: &str, step: usize) -> Result<Option<Field>> {
        at_step(self.saved.as_ref().and_then(|saved| saved.get(name)), step)
    }

    /// The field if the result holds it at that step, or its solver saved it.
    pub fn find(&self, name: &str, step: usize) -> Result<Option<Field>> {
        match self.held(name, step)? {
            Some(field) => Ok(Some(field)),
            None => self.saved(name, step),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.fields.contains_key(name)
            || self
                .saved
                .as_ref()
                .is_some_and(|saved| saved.contains_key(name))
    }

    pub fn names(&self) -> Vec<&String> {
        let saved = self
            .saved
            .iter()
            .flat_map(IndexMap::keys)
            .filter(|name| !self.fields.contains_key(*name));
        self.fields
            .iter()
            .filter(|(_, series)| series.is_ok())
            .map(|(name, _)| name)
            .chain(saved)
            .collect()
    }

    pub fn lacks(&self, name: &str, step: usize) -> Problem {
        let problem = match self.steps.get(step) {
            Some(step) if self.has(name) => {
                problem!(
                    Field,
                    "the result has no field {name} at order number {}",
                    step.number
                )
            }
            _ => problem!(
                Field,
                "the result has no field {name}; it holds: {}",
                listed(self.names())
            ),
        };

        let help = match name {
            "DEPL" | "TEMP" | "SIEF_ELGA" | "VARI_ELGA" if self.saved.is_some() => {
                "the solver's IMPR_RESU must save it"
            }
            "DEPL" | "TEMP" | "SIEF_ELGA" | "VARI_ELGA" => {
                "LIRE_RESU reads only the fields that FORMAT_MED names"
            }
            _ => "CALC_CHAMP computes derived fields",
        };
        problem.help(help)
    }

    pub fn whole_field(&self, name: &str, step: usize) -> Result<Field> {
        self.find(name, step)?.ok_or_else(|| self.lacks(name, step))
    }

    pub fn whole_history(&self, name: &str, steps: &[usize]) -> Result<History> {
        let fields = steps
            .iter()
            .map(|&step| self.whole_field(name, step))
            .collect::<Result<_>>()?;
        History::new(fields).map_err(|problem| problem.context(name))
    }

    pub fn store(&mut self, name: &str, fields: impl IntoIterator<Item = (usize, Field)>) {
        let series = self
            .fields
            .entry(name.to_owned())
            .or_insert_with(|| Ok(Fields::default()));
        if series.is_err() {
            *series = Ok(Fields::default());
        }
        let Ok(series) = series else {
            return;
        };

        for (step, field) in fields {
            series.set(step, field);
        }
    }

    /// The position of the step with this order number, which is added if there is none.
    pub fn step_numbered(&mut self, number: i64) -> usize {
        if let Some(position) = self.steps.numbered(number) {
            return position;
        }

        let position = self
            .steps
            .iter()
            .take_while(|step| step.number < number)
            .count();
        let step = Step {
            number,
            time: 0.0,
            mode: number,
        };
        if position == self.steps.len() {
            self.steps.push(step);
            return position;
        }

        // The fields of the later steps each move up by one place.
        let count = self.steps.len();
        let shifted = |fields: &Fields| {
            let mut all: Vec<Option<Field>> = (0..count).map(|old| fields.get(old)).collect();
            all.insert(position, None);
            all.into_iter().collect()
        };
        *self = self
            .with_series(&|_, series| Some(series.as_ref().map(shifted).map_err(Problem::clone)));

        let mut steps: Vec<Step> = self.steps.iter().collect();
        steps.insert(position, step);
        self.steps = steps.into_iter().collect();
        position
    }

    /// The time at which the temperature of a step is taken.
    pub fn time(&self, step: usize) -> f64 {
        if self.kind.parameter() == Some("INST") {
            self.steps.at(step).time
        } else {
            0.0
        }
    }

    /// A part of a harmonic result. Any other result is its own real part.
    pub fn part(&self, part: Part) -> &Self {
        self.parts.get(part as usize).unwrap_or(self)
    }

    /// The same result, with each series replaced by what `change` makes of it, if anything.
    pub fn with_series(&self, change: &impl Fn(&str, &Series) -> Option<Series>) -> Self {
        let changed = |fields: &IndexMap<String, Series>| {
            let entry = |(name, series): (&String, _)| Some((name.clone(), change(name, series)?));
            fields.iter().filter_map(entry).collect()
        };
        Self {
            fields: changed(&self.fields),
            saved: self.saved.as_ref().map(changed),
            parts: self
                .parts
                .iter()
                .map(|part| part.with_series(change))
                .collect(),
            ..self.clone()
        }
    }

    /// The steps at these increasing indices, with the fields whose names are kept. No value is
    /// copied.
    pub fn extract(&self, steps: &[usize], is_kept: &impl Fn(&str) -> bool) -> Self {
        let pick = |fields: &Fields| steps.iter().map(|&step| fields.get(step)).collect();
        let picked = |name: &str, series: &Series| {
            if !is_kept(name) {
                return None;
            }
            Some(series.as_ref().map(pick).map_err(Problem::clone))
        };
        Self {
            steps: self.steps.select(steps),
            parts: self
                .parts
                .iter()
                .map(|part| part.extract(steps, is_kept))
                .collect(),
            ..self.with_series(&picked)
        }
    }
}
