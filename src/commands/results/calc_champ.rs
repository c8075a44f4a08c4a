//! CALC_CHAMP, and CALC_ELEM and CALC_NO before it: derived fields, which are recorded and not yet
//! computed.

use indexmap::{IndexMap, IndexSet};

use crate::model::field_name::{FieldName, Quantity};
use crate::model::layout::Support;
use crate::workspace::Journal;

use super::field_names::{DERIVED, is_derived};
use super::setting::{SettingKeywords, characteristics_keyword, source_kind};
use super::steps::{StepSelection, step_keywords};
use super::tolerance::USUAL_PRECISION;
use crate::commands::mesh::places::{Places, cell_keywords};
use crate::commands::prelude::*;
use crate::commands::saved::results::saved_fields;
use crate::diagnostic::Code;
use crate::engine::gaps::Coverage;
use crate::engine::recipes::stored::narrowed;
use crate::engine::result::{ResultKind, ResultSet, Series, Setting};
use crate::engine::{Deriver, Fields, History};

const STRESSES: &str = "SIGM_ELGA SIGM_ELNO SIGM_NOEU SIEF_ELGA SIEF_ELNO SIEF_NOEU";
const STRAINS: &str =
    "EPSI_ELGA EPSI_ELNO EPSI_NOEU EPME_ELGA EPME_ELNO EPME_NOEU EPSP_ELGA EPSP_ELNO EPSP_NOEU";
const CRITERIA: &str = "SIEQ_ELGA SIEQ_ELNO SIEQ_NOEU EPEQ_ELGA EPEQ_ELNO EPEQ_NOEU EPMQ_ELGA \
                        EPMQ_ELNO EPMQ_NOEU ENDO_ELGA ENDO_ELNO ENDO_NOEU";
const VARIABLES: &str = "VARI_ELNO VARI_NOEU";
/// Fields of Code_Aster whose names are a single letter away from one that is computed.
const LOOK_ALIKES: &str = "EPSG_ELGA EPSG_ELNO EPSG_NOEU EPSL_ELGA EPSL_ELNO EPSL_NOEU EPMG_ELGA \
                           EPMG_ELNO EPMG_NOEU EPGQ_ELGA EPGQ_ELNO EPGQ_NOEU EPFP_ELGA EPFP_ELNO \
                           EPFP_NOEU EPTQ_ELGA EPTQ_ELNO SIPM_ELNO SIPM_NOEU SITQ_ELNO SIEQ_ELEM \
                           VARC_ELGA VARC_ELNO VARC_NOEU EPSA_ELNO EPSA_NOEU";
/// The default PRECISION of CALC_ELEM.
const OLD_PRECISION: f64 = 1e-3;

fn fields_keyword(name: &'static str, known: &'static str) -> Key {
    // Any other name of four letters and a support is taken to be a field that is not computed.
    let looks_like_field = |word: &str| {
        word.get(4..9)
            .is_some_and(|rest| ["_ELGA", "_ELNO", "_NOEU", "_ELEM", "_NODA"].contains(&rest))
            && !is_derived(word)
    };
    choice(name, known)
        .foreign_values(LOOK_ALIKES)
        .plausible(looks_like_field)
        .many()
        .lazy()
}

/// The keywords that CALC_CHAMP and CALC_ELEM both have.
fn shared_keywords(precision: f64) -> Vec<Item> {
    keywords![
        concept("RESULTAT", RESULTS).required(),
        concept("reuse", RESULTS).lazy(),
        concept("MODELE", &[K::Model]),
        concept("CHAM_MATER", &[K::MaterialField]).lazy(),
        step_keywords(precision),
        cell_keywords(),
        characteristics_keyword(),
        idle("EXCIT SOUS_POINT PARALLELISME_TEMPS SOLVEUR NOM_VARI"),
    ]
}

pub const CALC_CHAMP: Command = Command {
    names: "CALC_CHAMP",
    summary: "Adds derived fields to a result, or makes a new result of them. A field that is not \
              listed here is passed over, and the others are still computed.",
    change: |_| Change::Annotation,
    is_tolerant: false,
    keywords: || {
        keywords![
            shared_keywords(USUAL_PRECISION),
            fields_keyword("CONTRAINTE", STRESSES),
            fields_keyword("DEFORMATION", STRAINS),
            fields_keyword("CRITERES", CRITERIA),
            fields_keyword("VARI_INTERNE", VARIABLES),
            each(
                "ENERGIE FORCE PROPRIETES THERMIQUE ACOUSTIQUE HYDRAULIQUE DEPLACEMENT SECHAGE CHAM_UTIL",
                |name| any(name).lazy()
            ),
            at_least_one(
                "CONTRAINTE DEFORMATION CRITERES VARI_INTERNE ENERGIE FORCE PROPRIETES THERMIQUE \
                 ACOUSTIQUE HYDRAULIQUE DEPLACEMENT SECHAGE CHAM_UTIL"
            ),
        ]
    },
    returns: |args| Some(source_kind(args)),
    rules,
    run,
    ..Command::BASE
};

pub const CALC_ELEM: Command = Command {
    names: "CALC_ELEM CALC_NO",
    summary: "CALC_CHAMP as it was up to version 11, with all the fields in one list. Their old \
              names are accepted.",
    is_tolerant: true,
    keywords: || {
        keywords![
            shared_keywords(OLD_PRECISION),
            fields_keyword("OPTION", DERIVED).open().required(),
            idle("TYPE_OPTION")
        ]
    },
    ..CALC_CHAMP
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "RESULTAT")]
    source: Of<ResultSet>,
    #[serde(rename = "reuse")]
    reuse: Origin,
    setting: SettingKeywords,
    steps: StepSelection,
    places: Places,
    wanted: WantedFields,
    #[serde(rename = "CHAM_UTIL")]
    user_fields: Given<Vec<UserField>>,
    span: Span,
}

/// The names of the fields asked for. Each is a `Value`, so that a message can point at it.
#[derive(Deserialize)]
struct WantedFields {
    #[serde(rename = "CONTRAINTE")]
    stresses: Vec<Value>,
    #[serde(rename = "DEFORMATION")]
    strains: Vec<Value>,
    #[serde(rename = "CRITERES")]
    criteria: Vec<Value>,
    #[serde(rename = "VARI_INTERNE")]
    variables: Vec<Value>,
    #[serde(rename = "ENERGIE")]
    energies: Vec<Value>,
    #[serde(rename = "FORCE")]
    forces: Vec<Value>,
    #[serde(rename = "PROPRIETES")]
    properties: Vec<Value>,
    #[serde(rename = "THERMIQUE")]
    thermal: Vec<Value>,
    #[serde(rename = "ACOUSTIQUE")]
    acoustic: Vec<Value>,
    #[serde(rename = "HYDRAULIQUE")]
    hydraulic: Vec<Value>,
    #[serde(rename = "DEPLACEMENT")]
    displacements: Vec<Value>,
    #[serde(rename = "SECHAGE")]
    drying: Vec<Value>,
    #[serde(rename = "OPTION")]
    options: Vec<Value>,
}

#[derive(Deserialize)]
struct UserField {
    #[serde(rename = "NUME_CHAM_RESU")]
    number: Lazy<i64>,
}

impl WantedFields {
    fn all(&self) -> impl Iterator<Item = &Value> {
        let Self {
            stresses,
            strains,
            criteria,
            variables,
            energies,
            forces,
            properties,
            thermal,
            acoustic,
            hydraulic,
            displacements,
            drying,
            options,
        } = self;
        [
            stresses,
            strains,
            criteria,
            variables,
            energies,
            forces,
            properties,
            thermal,
            acoustic,
            hydraulic,
            displacements,
            drying,
            options,
        ]
        .into_iter()
        .flatten()
    }
}

/// Refuses Lemaitre's damage on a result that is not nonlinear.
fn rules(_: &Survey, args: &Args) -> Vec<Problem> {
    let kind = source_kind(args);
    if !matches!(kind, K::Result(kind) if kind != ResultKind::Nonlinear) {
        return Vec::new();
    }
    let Some(wanted) = args.parse_partly::<WantedFields>() else {
        return Vec::new();
    };

    let mut problems = Vec::new();
    for value in wanted.all() {
        if let Ok(name) = value.text()
            && Quantity::of(name) == Quantity::Damage
            && is_derived(name)
        {
            let problem = problem!(Conflict, "{name} needs an EVOL_NOLI")
                .label(value.span, "asked for here")
                .label(args.span_of("RESULTAT"), format!("this is {}", kind.noun()));
            problems.push(problem);
        }
    }
    problems
}

/// The fields of `history`, with a gap at a step where Code_Aster stores none.
fn stored_steps(deriver: &Deriver, name: &str, steps: &[usize], history: &History) -> Fields {
    // The first step selected is the starting state of the damage, and has it only at the Gauss
    // points.
    let skips_first = Quantity::of(name) == Quantity::Damage
        && name != "ENDO_ELGA"
        && deriver.damage_start(steps[0]).is_none();
    let is_stored = |(rank, field)| (rank > 0 || !skips_first).then_some(field);
    narrowed(history)
        .into_iter()
        .enumerate()
        .map(is_stored)
        .collect()
}

/// The result that is being filled.
struct Derivation<'a> {
    command: &'a str,
    span: Span,
    deriver: Deriver<'a>,
    /// The selected steps of the source, sorted.
    steps: &'a [usize],
    is_reused: bool,
    /// Whether the call gives other materials than those of the source.
    has_other_materials: bool,
    /// What the study saved for this very result, if it is a new one.
    own: IndexMap<String, Series>,
    /// What the study saved for a result that was not solved elsewhere.
    fallback: IndexMap<String, Series>,
    result: ResultSet,
}

impl Derivation<'_> {
    /// Whether the source's own field `name` is not what this call asks for.
    fn differs_from_source(&self, name: &str) -> bool {
        let is_mean_over_some_cells =
            self.deriver.cells.is_some() && FieldName::parse(name).support == Some(Support::Nodes);
        let reads_materials = name == "SIEF_ELGA"
            || ["EPM", "EPSP", "ENDO"]
                .iter()
                .any(|stem| name.starts_with(stem));
        is_mean_over_some_cells || self.has_other_materials && reads_materials
    }

    /// A field of a new result, which is computed even if the source holds it. If the field's
    /// inputs were not saved, the source's field serves, unless this call would give other values.
    fn recompute(&mut self, name: &str, steps: &[usize]) -> Result<History> {
        if !self.differs_from_source(name) {
            let fields = self.deriver.derive(name, steps)?;
            return self.deriver.restricted(fields);
        }

        let cause = match self.deriver.computed(name, steps) {
            Ok(fields) => return self.deriver.restricted(fields),
            Err(cause) => cause,
        };

        let own = self.own.get(name).and_then(|series| series.as_ref().ok());
        let saved = own.and_then(|own| {
            steps
                .iter()
                .map(|&step| own.get(step))
                .collect::<Option<Fields>>()
        });
        self.deriver.restricted(saved.ok_or(cause)?)
    }

    fn derive(&mut self, ws: &mut Workspace, name: &str, steps: &[usize]) -> Result<Fields> {
        let history = if self.is_reused {
            self.deriver.input(name, steps)
        } else {
            self.recompute(name, steps)
        };
        let history = history
            .map_err(|problem| problem.context(format_args!("{name} cannot be computed")))?;

        // Lemaitre's damage is a fatigue result, integrated through every step.
        if Quantity::of(name) == Quantity::Damage {
            let coverage = Coverage::of(&history).at_all_steps(self.deriver.result);
            ws.journal
                .warn_all(Vec::from_iter(coverage.warning()), self.span);
        }
        Ok(stored_steps(&self.deriver, name, steps, &history))
    }

    /// A field that is not computed, at those of the steps where the study saved it.
    fn as_saved(&self, name: &str) -> Result<Fields> {
        let saved = self.deriver.result.saved.as_ref().unwrap_or(&self.fallback);
        let Some(Ok(series)) = saved.get(name) else {
            fail!(PassedOver, "the field {name} is not computed")
        };
        Ok(self.steps.iter().map(|&step| series.get(step)).collect())
    }

    /// Stores `fields`, which are at these `steps` of the source.
    fn store(&mut self, name: &str, steps: &[usize], fields: &Fields) {
        // A new result has only the selected steps, so its indices are not the source's.
        let place = |step| {
            if self.is_reused {
                step
            } else {
                self.steps.partition_point(|&other| other < step)
            }
        };
        let placed = steps
            .iter()
            .enumerate()
            .filter_map(|(rank, &step)| Some((place(step), fields.get(rank)?)));
        self.result.store(name, placed);
    }

    /// A field that is read from the saved file. A mean at the nodes is first tried from its inputs.
    fn averaged_or_saved(&mut self, ws: &mut Workspace, name: &str) -> Result<Fields> {
        if matches!(name, "EFGE_NOEU" | "SIPO_NOEU")
            && let Ok(mean) = self.derive(ws, name, self.steps)
        {
            return Ok(mean);
        }
        self.as_saved(name)
    }

    fn warn_of_general_sections(&self, journal: &mut Journal, span: Span) {
        let characteristics = self.deriver.setting.characteristics.as_ref();
        if characteristics.is_some_and(|given| given.has_general_section) {
            let problem = problem!(
                Difference,
                "SIPM_ELNO is read as Code_Aster wrote it, which is 0 on a GENERALE section"
            );
            journal.warn(
                problem
                    .at(span)
                    .help("CALC_FATIGUE with CARA_ELEM computes the stresses there"),
            );
        }
    }

    /// Adds the field `name` to the result, or else the reason why the field is passed over.
    fn add(&mut self, ws: &mut Workspace, name: &str, span: Span) -> Result<()> {
        let source = self.deriver.result;
        let is_kept =
            |step: usize| self.is_reused && matches!(source.held(name, step), Ok(Some(_)));
        let missing: Vec<usize> = self
            .steps
            .iter()
            .copied()
            .filter(|&step| !is_kept(step))
            .collect();
        if missing.len() < self.steps.len() && !(source.saved.is_some() && name == "SIEF_ELGA") {
            ws.journal
                .warn(problem!(Field, "the result already has {name}, which is kept").at(span));
        }

        let (steps, outcome) = if !is_derived(name) {
            (self.steps, self.averaged_or_saved(ws, name))
        } else if missing.is_empty() {
            return Ok(());
        } else {
            (&missing[..], self.derive(ws, name, &missing))
        };
        if name == "SIPM_ELNO" && outcome.is_ok() {
            self.warn_of_general_sections(&mut ws.journal, span);
        }

        let cause = match outcome.map_err(|problem| problem.at(span)) {
            Ok(fields) => {
                self.store(name, steps, &fields);
                return Ok(());
            }
            Err(cause) if cause.is_unknown_value() => cause,
            // Code_Aster had all its fields, so one whose source was not saved is no mistake until
            // it is needed.
            Err(cause) if source.saved.is_some() => cause.with_code(Code::MissingResult),
            Err(problem) => return Err(problem),
        };
        ws.journal
            .passed_over
            .insert(format!("{} ({name})", self.command));
        self.result.fields.insert(name.to_owned(), Err(cause));
        Ok(())
    }

    /// Records why the fields of CHAM_UTIL are missing, for a command that asks for one later.
    fn pass_over_user_fields(
        &mut self,
        journal: &mut Journal,
        user_fields: &Given<Vec<UserField>>,
    ) {
        if user_fields.origin.is_given {
            journal
                .passed_over
                .insert(format!("{} (CHAM_UTIL)", self.command));
        }

        let cause = user_fields.locate(problem!(PassedOver, "CHAM_UTIL is not computed"));
        for number in user_fields.iter().filter_map(|field| field.number.known()) {
            for support in ["ELGA", "ELNO", "NOEU", "ELEM"] {
                let name = format!("UT{number:02}_{support}");
                if !self.result.has(&name) {
                    self.result.fields.insert(name, Err(cause.clone()));
                }
            }
        }
    }
}

/// Whether `setting` has materials that would give other values than those which `source` holds.
fn has_other_materials(source: &ResultSet, setting: &Setting) -> bool {
    match (&source.setting.materials, &setting.materials) {
        (Ok(old), Ok(new)) => !Arc::ptr_eq(old, new),
        (Ok(_), Err(_)) => true,
        // A result read with no materials has stresses of its own, unless DEPL gives others.
        (Err(_), new) => new.is_ok() && source.has("DEPL") && source.kind != ResultKind::Nonlinear,
    }
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let arguments: Arguments = request.parse()?;
    let is_reused = arguments.reuse.is_given;
    let mut source = ResultSet::clone(&arguments.source);
    if source.kind == ResultKind::Harmonic {
        if !is_reused {
            fail!(PassedOver, "nothing is derived from a harmonic result");
        }
        return Ok(source.into());
    }

    let is_derivable = |name: &Value| name.text().is_ok_and(|name| is_derived(name.trim_end()));
    let mut fallback = IndexMap::new();
    let mut own = IndexMap::new();
    if source.saved.is_some() && !is_reused {
        own = saved_fields(ws, request, &source);
        source.saved.get_or_insert_default().extend(own.clone());
    } else if source.saved.is_none() && !arguments.wanted.all().all(is_derivable) {
        fallback = saved_fields(ws, request, &source);
    }

    let mut setting = source.setting.clone();
    arguments.setting.apply(&mut setting);
    if let Ok(model) = &setting.model
        && !model.mesh.has_size_of(&source.mesh)
    {
        let place = arguments
            .setting
            .model
            .map_or(arguments.span, |model| model.origin.span);
        fail!(
            Mesh,
            at = place,
            "the model and the result are on different meshes"
        );
    }

    let mut steps = arguments.steps.select(&source)?;
    steps.sort_unstable();
    steps.dedup();
    let places = &arguments.places;
    let cells = places
        .some_cells(&source.mesh)
        .map_err(|problem| places.cell_groups.locate(problem))?;

    let result = if is_reused {
        source.clone()
    } else {
        let steps = source.steps.select(&steps);
        ResultSet {
            steps,
            cases: source.cases.clone(),
            saved_modes: source.saved_modes.clone(),
            step_gap: if arguments.steps.is_all() {
                source.step_gap
            } else {
                None
            },
            ..ResultSet::new(source.kind, &source.mesh, setting.clone())
        }
    };

    let deriver = Deriver {
        result: &source,
        setting: &setting,
        cells: cells.as_deref(),
        warnings: Vec::new(),
    };
    let mut derivation = Derivation {
        command: request.call.name,
        span: arguments.span,
        has_other_materials: has_other_materials(&source, &setting),
        own,
        deriver,
        steps: &steps,
        is_reused,
        fallback,
        result,
    };

    let mut seen = IndexSet::new();
    for value in arguments.wanted.all() {
        let name = value.text()?;
        if seen.insert(name) {
            derivation.add(ws, name.trim_end(), value.span)?;
        }
    }
    derivation.pass_over_user_fields(&mut ws.journal, &arguments.user_fields);
    ws.journal
        .warn_all(derivation.deriver.warnings, arguments.span);
    Ok(derivation.result.into())
}
