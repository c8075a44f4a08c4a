//! CALC_CHAMP, and CALC_ELEM and CALC_NO before it: derived fields, which are recorded and not yet computed.

use indexmap::IndexSet;

use super::common::law::content;
use super::common::places::{Places, cell_keywords};
use super::common::prelude::*;
use super::common::steps::{self, step_keywords};
use crate::diagnostic::Code;
use crate::engine::materials::MaterialField;
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Deriver, Field};
use crate::model::finite_elements::Model;

const STRESSES: &str = "SIGM_ELGA SIGM_ELNO SIGM_NOEU SIEF_ELGA SIEF_ELNO SIEF_NOEU";
const STRAINS: &str = "EPSI_ELGA EPSI_ELNO EPSI_NOEU EPME_ELGA EPME_ELNO EPME_NOEU EPSP_ELGA EPSP_ELNO EPSP_NOEU";
const CRITERIA: &str = "SIEQ_ELGA SIEQ_ELNO SIEQ_NOEU EPEQ_ELGA EPEQ_ELNO EPEQ_NOEU EPMQ_ELGA EPMQ_ELNO EPMQ_NOEU ENDO_ELGA ENDO_ELNO ENDO_NOEU";
const VARIABLES: &str = "VARI_ELNO VARI_NOEU";
pub const FIELD_NAMES: &str = "SIGM_ELGA SIGM_ELNO SIGM_NOEU SIEF_ELGA SIEF_ELNO SIEF_NOEU EPSI_ELGA EPSI_ELNO EPSI_NOEU EPME_ELGA EPME_ELNO \
    EPME_NOEU EPSP_ELGA EPSP_ELNO EPSP_NOEU SIEQ_ELGA SIEQ_ELNO SIEQ_NOEU EPEQ_ELGA EPEQ_ELNO EPEQ_NOEU EPMQ_ELGA EPMQ_ELNO EPMQ_NOEU ENDO_ELGA \
    ENDO_ELNO ENDO_NOEU VARI_ELNO VARI_NOEU";
/// Fields of Code_Aster whose names are a single letter away from one that is computed.
const LOOK_ALIKES: &str = "EPSG_ELGA EPSG_ELNO EPSG_NOEU EPSL_ELGA EPSL_ELNO EPSL_NOEU EPMG_ELGA EPMG_ELNO EPMG_NOEU EPGQ_ELGA EPGQ_ELNO EPGQ_NOEU \
    EPFP_ELGA EPFP_ELNO EPFP_NOEU EPTQ_ELGA EPTQ_ELNO SIPM_ELNO SIPM_NOEU SITQ_ELNO SIEQ_ELEM VARC_ELGA VARC_ELNO VARC_NOEU EPSA_ELNO EPSA_NOEU";
const LISTS: &str =
    "CONTRAINTE DEFORMATION CRITERES VARI_INTERNE ENERGIE FORCE PROPRIETES THERMIQUE ACOUSTIQUE HYDRAULIQUE OPTION";

fn fields(name: &'static str, known: &'static str) -> Key {
    // Any other name of four letters and a support is taken to be a field that is not computed.
    let is_shaped = |word: &str| {
        word.get(4..9).is_some_and(|rest| ["_ELGA", "_ELNO", "_NOEU", "_ELEM", "_NODA"].contains(&rest))
            && !names(FIELD_NAMES).any(|known| known == word)
    };
    choice(name, known).foreign_values(LOOK_ALIKES).plausible(is_shaped).many().lazy()
}

fn shared(precision: f64) -> Vec<Item> {
    keywords![
        concept("RESULTAT", RESULTS).required(),
        concept("reuse", RESULTS).lazy(),
        concept("MODELE", &[K::Model]),
        concept("CHAM_MATER", &[K::MaterialField]).lazy(),
        step_keywords(precision),
        cell_keywords(),
        idle("CARA_ELEM EXCIT SOUS_POINT PARALLELISME_TEMPS SOLVEUR NOM_VARI"),
    ]
}

pub(super) const CALC_CHAMP: Command = Command {
    names: "CALC_CHAMP",
    summary: "Adds derived fields to a result, or makes a new result of them. A field that is not listed here is passed over, and the others are still computed.",
    class: Class::Data,
    is_tolerant: false,
    keywords: || {
        keywords![
            shared(1e-6),
            fields("CONTRAINTE", STRESSES),
            fields("DEFORMATION", STRAINS),
            fields("CRITERES", CRITERIA),
            fields("VARI_INTERNE", VARIABLES),
            each("ENERGIE FORCE PROPRIETES THERMIQUE ACOUSTIQUE HYDRAULIQUE CHAM_UTIL", |name| any(name).lazy()),
            at_least_one(
                "CONTRAINTE DEFORMATION CRITERES VARI_INTERNE ENERGIE FORCE PROPRIETES THERMIQUE ACOUSTIQUE HYDRAULIQUE CHAM_UTIL"
            ),
        ]
    },
    returns: |args| Some(args.concept("RESULTAT").map_or(K::Unknown, |result| result.kind)),
    rules,
    run,
};

pub(super) const CALC_ELEM: Command = Command {
    names: "CALC_ELEM CALC_NO",
    summary: "CALC_CHAMP as it was up to version 11, with all the fields in one list. Their old names are accepted.",
    is_tolerant: true,
    keywords: || keywords![shared(1e-3), fields("OPTION", FIELD_NAMES).open().required(), idle("TYPE_OPTION")],
    ..CALC_CHAMP
};

/// The fields asked for, each with its value among the keywords.
fn wanted(args: &Args) -> impl Iterator<Item = &Value> {
    names(LISTS).filter_map(|keyword| args.entry(keyword)).flat_map(|entry| &entry.values)
}

fn rules(_: &mut Workspace, args: &Request) -> Vec<Problem> {
    let Some(kind) = args
        .concept("RESULTAT")
        .map(|result| result.kind)
        .filter(|kind| matches!(kind, K::Result(kind) if *kind != ResultKind::Nonlinear))
    else {
        return Vec::new();
    };
    let conflict = |value: &Value| {
        let name = value
            .text()
            .ok()
            .filter(|name| name.starts_with("ENDO_") && names(CRITERIA).any(|known| known == *name))?;
        Some(
            problem!(Conflict, "{name} needs an EVOL_NOLI")
                .label(value.span, "asked for here")
                .label(args.span_of("RESULTAT"), format!("this is {}", kind.noun())),
        )
    };
    wanted(args).filter_map(conflict).collect()
}

/// The field at those of `steps` that are to store it.
fn derive(deriver: &mut Deriver, name: &str, steps: &[usize]) -> Result<Vec<(usize, Field)>> {
    let fields = deriver.input(name, steps).map(|history| crate::engine::recipes::stored::narrowed(&history))?;
    // The first step selected is the starting state of the damage, and has it only at the Gauss points.
    let is_start = name.starts_with("ENDO") && name != "ENDO_ELGA" && deriver.damage_start(steps[0]).is_none();
    Ok(steps.iter().copied().zip(fields).skip(usize::from(is_start)).collect())
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let mut source = ResultSet::clone(&*content(args, "RESULTAT")?);
    let (mut setting, is_reused) = (source.setting.clone(), args.has("reuse"));
    setting.model = args.get::<Of<Model>>("MODELE")?.map(|model| model.content).ok_or(()).or(setting.model);
    setting.materials = args.get::<Lazy<MaterialField>>("CHAM_MATER")?.map_or(setting.materials, |field| field.0);
    if source.saved.is_some() && !is_reused {
        super::solver::add_saved_fields(ws, &mut source, args.target())?;
    }
    if setting.model.as_ref().is_ok_and(|model| {
        model.mesh.coordinates.len() != source.mesh.coordinates.len()
            || model.mesh.all(crate::model::mesh::Entity::Cell) != source.mesh.all(crate::model::mesh::Entity::Cell)
    }) {
        fail!(Mesh @ args.span_of("MODELE"), "the model and the result are on different meshes");
    }
    let mut steps = steps::select(args, &source)?;
    steps.sort_unstable();
    steps.dedup();
    let cells =
        args.parse::<Places>()?.some_cells(&source.mesh).map_err(|problem| problem.at(args.span_of("GROUP_MA")))?;
    let mut result = if is_reused {
        source.clone()
    } else {
        ResultSet {
            steps: steps.iter().map(|&step| source.steps[step]).collect(),
            ..ResultSet::new(source.kind, &source.mesh, setting.clone())
        }
    };
    let mut deriver = Deriver { result: &source, setting: &setting, cells: cells.as_deref(), warnings: Vec::new() };
    let mut seen = IndexSet::new();
    for value in wanted(args).filter(|value| value.text().is_err() || seen.insert(value.text().ok())) {
        let name = value.text()?.trim_end();
        let missing: Vec<usize> = steps
            .iter()
            .copied()
            .filter(|&step| !is_reused || !matches!(source.held(name, step), Ok(Some(_))))
            .collect();
        if missing.len() < steps.len() && !(source.saved.is_some() && name == "SIEF_ELGA") {
            ws.journal.warn(problem!(Field, "the result already has {name}, which is kept").at(value.span));
        }
        let outcome = match names(FIELD_NAMES).any(|known| known == name) {
            true if missing.is_empty() => continue,
            true => derive(&mut deriver, name, &missing)
                .map_err(|problem| problem.context(format_args!("{name} cannot be computed")).at(value.span)),
            false => Err(problem!(PassedOver, "the field {name} is not computed").at(value.span)),
        };
        match outcome {
            Ok(fields) => result.store(
                name,
                fields.into_iter().map(|(step, field)| {
                    (if is_reused { step } else { steps.partition_point(|&other| other < step) }, field)
                }),
            ),
            // Code_Aster had all its fields, so one whose source was not saved is no mistake until it is needed.
            Err(cause) if cause.is_unknown_value() || source.saved.is_some() => {
                ws.journal.passed_over.insert(format!("{} ({name})", args.name));
                result.fields.insert(
                    name.to_owned(),
                    Err(if cause.is_unknown_value() { cause } else { cause.with_code(Code::MissingResult) }),
                );
            }
            Err(problem) => return Err(problem),
        }
    }
    ws.journal.passed_over.extend(args.has("CHAM_UTIL").then(|| format!("{} (CHAM_UTIL)", args.name)));
    for user_field in args.factors("CHAM_UTIL").iter().filter_map(|field| field.value("NUME_CHAM_RESU")?.integer().ok())
    {
        let cause = problem!(PassedOver, "CHAM_UTIL is not computed").at(args.span_of("CHAM_UTIL"));
        result.fields.extend(
            ["ELGA", "ELNO", "NOEU", "ELEM"]
                .map(|support| (format!("UT{user_field:02}_{support}"), Err(cause.clone()))),
        );
    }
    ws.journal.warn_all(deriver.warnings, args.span);
    Ok(Output::Concept(Data::Result(Arc::new(result))))
}
