//! DEFI_MATERIAU.

use indexmap::IndexMap;

use super::design_curves;
use super::elasticity::add_young_and_poisson;
use super::other_behaviours::OTHER_BEHAVIOURS;
use crate::commands::fatigue::criterion_keywords::LoadType;
use crate::commands::prelude::*;
use crate::eval::{Data, Kind};
use crate::fatigue::criteria::{Constant, ON_PLANES};
use crate::fatigue::knee::KNEE;
use crate::fatigue::standards::STANDARD;
use crate::fatigue::strain_life::STRAIN_LIFE;
use crate::model::function::Function;
use crate::model::material::{LAMINATE, Material, Property};

pub const DEFI_MATERIAU: Command = Command {
    names: "DEFI_MATERIAU",
    summary: "Defines a material. Behaviours that matter only to solvers are accepted unread.",
    class: Class::Definition,
    keywords: declaration,
    returns: |_| Some(K::Material),
    rules,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

pub const DEFI_COMPOSITE: Command = Command {
    names: "DEFI_COMPOSITE",
    summary: "Defines a laminate, of which nothing is read. The faces of such a shell are not \
              assessed.",
    class: Class::Definition,
    keywords: || keywords![Item::Others],
    returns: |_| Some(K::Material),
    run: |_, request| {
        let behaviours = [(LAMINATE.to_owned(), IndexMap::new())].into();
        Ok(Output::Concept(Data::Material(Arc::new(Material {
            behaviours,
            span: request.call.name_span,
        }))))
    },
    ..Command::BASE
};

/// CISA_PLAN_CRIT: a criterion, and its constants.
fn critical_plane_keywords() -> Vec<Item> {
    let words = |are_extensions| {
        joined(
            LoadType::Periodic
                .criteria(are_extensions)
                .chain(LoadType::NonPeriodic.criteria(are_extensions)),
        )
    };
    let mut items = keywords![
        choice("CRITERE", words(false))
            .added_values(words(true))
            .required()
    ];

    for criterion in ON_PLANES {
        let constants = criterion.constants.iter().map(|Constant { name, range }| {
            Item::Key(real(name).within(*range.start(), *range.end()).required())
        });
        items.push(when(
            "CRITERE",
            joined(criterion.words()),
            constants.collect(),
        ));
    }
    items
}

fn function(name: &'static str) -> Key {
    concept(name, FUNCTIONS).or_real()
}

fn declaration() -> Vec<Item> {
    let elastic_extras = || {
        keywords![
            each("RHO K_DESSIC B_ENDOGE", function),
            idle("AMOR_ALPHA AMOR_BETA AMOR_HYST LONG_CARA COEF_AMOR FONC_DESORP")
        ]
    };
    let elastic = keywords![
        real("E").at_least(0.0),
        real("NU").within(-1.0, 0.5),
        each("K MU CELE_P CELE_S", |name| real(name).at_least(0.0)),
        one_of("E K CELE_P"),
        all_or_none("E NU"),
        all_or_none("K MU"),
        all_or_none("CELE_P CELE_S"),
        needs("CELE_P RHO"),
        real("ALPHA"),
        elastic_extras()
    ];
    let elastic_functions = keywords![
        each("E NU", |name| function(name).required()),
        function("ALPHA"),
        real("TEMP_DEF_ALPHA"),
        needs("ALPHA TEMP_DEF_ALPHA"),
        real("PRECISION").or(1.0),
        elastic_extras(),
    ];
    let fatigue = keywords![
        each("WOHLER MANSON_COFFIN", |name| concept(name, FUNCTIONS)),
        each("A_BASQUIN BETA_BASQUIN", |name| real(name).positive()),
        each("A0 A1 A2 A3 SL E_REFE D0 TAU0", real),
        each("GAMMA_WALKER M_FKM", |name| real(name).added()),
        at_most_one("WOHLER A_BASQUIN A0"),
        all_or_none("A_BASQUIN BETA_BASQUIN"),
        all_or_none("A0 A1 A2 A3 SL"),
        needs("A0 E_REFE"),
        all_or_none("D0 TAU0"),
    ];
    let rccm = |declare: fn(&'static str) -> Key| {
        keywords![
            each("SM SU N_KE M_KE", declare),
            any("SY_02").lazy(),
            idle("SC SH S A_AMORC B_AMORC D_AMORC R_AMORC")
        ]
    };
    let lemaitre = keywords![
        each("S EPSP_SEUIL", |name| function(name).required()),
        real("EXP_S").at_least(0.0).or(1.0)
    ];

    let behaviour = |name, items| factor(name, items).lazy().closed();
    keywords![
        concept("MATER", &[K::Material]),
        concept("reuse", &[K::Material]),
        behaviour("ELAS", elastic),
        behaviour("ELAS_FO", elastic_functions),
        behaviour("FATIGUE", fatigue),
        behaviour("CISA_PLAN_CRIT", critical_plane_keywords()),
        behaviour("RCCM", rccm(real)),
        behaviour("RCCM_FO", rccm(function)),
        behaviour("DOMMA_LEMAITRE", lemaitre),
        design_curves::declaration(),
        at_most_one("ELAS ELAS_FO"),
        at_most_one("RCCM RCCM_FO"),
        idle("THER THER_FO LEMAITRE LEMAITRE_FO CIN2_CHAB CIN2_CHAB_FO TABLE"),
        idle(OTHER_BEHAVIOURS),
    ]
}

fn rules(_: &Survey, args: &Args) -> Vec<Problem> {
    let is_empty = args.hidden.is_none()
        && args
            .entries
            .iter()
            .all(|entry| matches!(&*entry.name, "INFO" | "identifier"));

    let mut problems = Vec::new();
    if is_empty {
        problems.push(problem!(
            MissingKeyword,
            "DEFI_MATERIAU needs at least one behaviour, such as ELAS or FATIGUE"
        ));
    }
    problems.extend(design_curves::rules(args));
    problems
}

/// The properties of a behaviour, by their keywords. What reads one names it, and says so if it is
/// missing.
type Behaviour = IndexMap<String, Lazy<Value>>;

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "MATER")]
    base: Option<Of<Material>>,
    #[serde(rename = "reuse")]
    reused: Option<Of<Material>>,
    #[serde(rename = "ELAS")]
    elastic: Option<Behaviour>,
    #[serde(rename = "ELAS_FO")]
    elastic_functions: Option<Behaviour>,
    #[serde(rename = "FATIGUE")]
    fatigue: Option<Behaviour>,
    #[serde(rename = "CISA_PLAN_CRIT")]
    critical_plane: Option<Behaviour>,
    #[serde(rename = "RCCM")]
    rccm: Option<Behaviour>,
    #[serde(rename = "RCCM_FO")]
    rccm_functions: Option<Behaviour>,
    #[serde(rename = "DOMMA_LEMAITRE")]
    lemaitre: Option<Behaviour>,
    #[serde(rename = "WOHLER_COUDE")]
    knee: Option<Given<Behaviour>>,
    #[serde(rename = "WOHLER_NORME")]
    standard: Option<Given<Behaviour>>,
    #[serde(rename = "MANSON_BASQUIN")]
    strain_life: Option<Given<Behaviour>>,
    #[serde(rename = "ELAS_COQUE")]
    laminate: Origin,
    #[serde(rename = "ELAS_COQUE_FO")]
    laminate_functions: Origin,
    span: Span,
}

pub(super) fn property(value: Lazy<Value>) -> Property {
    match value.outcome {
        Err(cause) => Property::Unknown(cause),
        Ok(value) if matches!(value.kind, Kind::Concept(_)) => Of::<Function>::from_value(&value)
            .map_or_else(Property::Unknown, |function| {
                Property::Function(function.content)
            }),
        Ok(value) => match value.text() {
            Ok(text) => Property::Text(text.trim_end().to_owned()),
            Err(_) => Property::Number(value.number().unwrap_or(f64::NAN)),
        },
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let base = arguments.base.or(arguments.reused);
    let mut behaviours = base.map(|base| base.behaviours.clone()).unwrap_or_default();
    // New constants of elasticity replace the old ones, in whichever form those were given.
    if let Some(old) = behaviours.get_mut("ELAS")
        && (arguments.elastic.is_some() || arguments.elastic_functions.is_some())
    {
        old.retain(|name, _| !names("E NU K MU CELE_P CELE_S").any(|constant| constant == name));
    }

    let given = [
        ("ELAS", arguments.elastic.or(arguments.elastic_functions)),
        ("FATIGUE", arguments.fatigue),
        ("CISA_PLAN_CRIT", arguments.critical_plane),
        ("RCCM", arguments.rccm.or(arguments.rccm_functions)),
        ("DOMMA_LEMAITRE", arguments.lemaitre),
        (
            LAMINATE,
            (arguments.laminate.is_given || arguments.laminate_functions.is_given)
                .then(Behaviour::new),
        ),
    ];
    let curves = [
        (KNEE, arguments.knee),
        (STANDARD, arguments.standard),
        (STRAIN_LIFE, arguments.strain_life),
    ];
    let places = curves
        .each_ref()
        .map(|(name, curve)| (*name, curve.as_ref().map(Given::span)));

    // A curve that is given replaces the old one whole. Other behaviours are merged.
    for (name, span) in &places {
        if span.is_some() {
            behaviours.shift_remove(*name);
        }
    }
    for (name, behaviour) in given
        .into_iter()
        .chain(curves.map(|(name, curve)| (name, curve.map(|curve| curve.value))))
    {
        if let Some(behaviour) = behaviour {
            let properties = behaviour
                .into_iter()
                .map(|(keyword, value)| (keyword, property(value)));
            behaviours
                .entry(name.to_owned())
                .or_default()
                .extend(properties);
        }
    }

    let mut material = Material {
        behaviours,
        span: arguments.span,
    };
    add_young_and_poisson(&mut material);
    design_curves::check_single_curves(&material, |name| {
        let &(_, span) = places.iter().find(|&&(curve, _)| curve == name)?;
        span
    })?;
    let curve_span = places.iter().find_map(|&(_, span)| span);
    ws.defer_warnings(
        design_curves::suspect_constants(&material),
        curve_span.unwrap_or(material.span),
    );
    Ok(Output::Concept(Data::Material(Arc::new(material))))
}
