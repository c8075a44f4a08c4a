//! DEFI_MATERIAU.

use super::common::prelude::*;
use super::names::OTHER_BEHAVIOURS;
use crate::eval::Kind;
use crate::model::function::Function;
use crate::model::material::{Material, Property};

pub(super) const DEFI_MATERIAU: Command = Command {
    names: "DEFI_MATERIAU",
    summary: "Defines a material. Behaviours that matter only to solvers are accepted unread.",
    class: Class::Definition,
    keywords: declaration,
    returns: |_| Some(K::Material),
    rules,
    run,
    ..Command::BASE
};

const READ: &str = "ELAS ELAS_FO FATIGUE CISA_PLAN_CRIT RCCM RCCM_FO DOMMA_LEMAITRE";

fn function(name: &'static str) -> Key {
    concept(name, FUNCTIONS).or_real()
}

fn declaration() -> Vec<Item> {
    let elastic_extras =
        || idle("RHO AMOR_ALPHA AMOR_BETA AMOR_HYST LONG_CARA COEF_AMOR K_DESSIC B_ENDOGE FONC_DESORP");
    let elastic = keywords![
        real("E").at_least(0.0).required(),
        real("NU").within(-1.0, 0.5).required(),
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
        at_most_one("WOHLER A_BASQUIN A0"),
        all_or_none("A_BASQUIN BETA_BASQUIN"),
        all_or_none("A0 A1 A2 A3 SL"),
        needs("A0 E_REFE"),
        all_or_none("D0 TAU0"),
    ];
    let ratio = |name| real(name).within(1.0, 1.7321).required();
    let critical_plane = keywords![
        choice("CRITERE", "MATAKE_MODI_AC DANG_VAN_MODI_AC MATAKE_MODI_AV DANG_VAN_MODI_AV FATESOCI_MODI_AV")
            .required(),
        when(
            "CRITERE",
            "MATAKE_MODI_AC MATAKE_MODI_AV",
            keywords![each("MATAKE_A MATAKE_B", |name| real(name).required()), ratio("COEF_FLEX_TORS")]
        ),
        when(
            "CRITERE",
            "DANG_VAN_MODI_AC DANG_VAN_MODI_AV",
            keywords![each("D_VAN_A D_VAN_B", |name| real(name).required()), ratio("COEF_CISA_TRAC")]
        ),
        when("CRITERE", "FATESOCI_MODI_AV", keywords![real("FATSOC_A").required(), ratio("COEF_CISA_TRAC")]),
    ];
    let rccm = |declare: fn(&'static str) -> Key| {
        keywords![each("SM SU N_KE M_KE", declare), idle("SY_02 SC SH S A_AMORC B_AMORC D_AMORC R_AMORC")]
    };
    let lemaitre =
        keywords![each("S EPSP_SEUIL", |name| function(name).required()), real("EXP_S").at_least(0.0).or(1.0)];
    let behaviour = |name, items| factor(name, items).lazy().closed();
    keywords![
        concept("MATER", &[K::Material]),
        concept("reuse", &[K::Material]),
        behaviour("ELAS", elastic),
        behaviour("ELAS_FO", elastic_functions),
        behaviour("FATIGUE", fatigue),
        behaviour("CISA_PLAN_CRIT", critical_plane),
        behaviour("RCCM", rccm(real)),
        behaviour("RCCM_FO", rccm(function)),
        behaviour("DOMMA_LEMAITRE", lemaitre),
        at_most_one("ELAS ELAS_FO"),
        at_most_one("RCCM RCCM_FO"),
        idle("THER THER_FO LEMAITRE LEMAITRE_FO CIN2_CHAB CIN2_CHAB_FO TABLE"),
        idle(OTHER_BEHAVIOURS),
    ]
}

fn rules(_: &mut Workspace, args: &Request) -> Vec<Problem> {
    let is_empty =
        args.hidden.is_none() && args.entries.iter().all(|entry| matches!(&*entry.name, "INFO" | "identifier"));
    is_empty
        .then(|| problem!(MissingKeyword, "DEFI_MATERIAU needs at least one behaviour, such as ELAS or FATIGUE"))
        .into_iter()
        .collect()
}

fn run(_: &mut Workspace, args: &Request) -> Result<Output> {
    let base = args.get::<Of<Material>>("MATER")?.or(args.get("reuse")?);
    let mut material =
        Material { behaviours: base.map(|base| base.behaviours.clone()).unwrap_or_default(), span: args.span };
    for entry in names(READ).filter_map(|name| args.entry(name)) {
        let Some(behaviour) = entry.factors.first().filter(|behaviour| behaviour.hidden.is_none()) else {
            return Err(entry.unknown().unwrap_or_else(|| problem!(WrongType, "{} takes _F(…)", entry.name)));
        };
        let properties = material.behaviours.entry(entry.name.trim_end_matches("_FO").to_owned()).or_default();
        for property in &behaviour.entries {
            let value = match (property.unknown(), &property.values[0]) {
                (Some(cause), _) => Property::Unknown(cause),
                (None, value @ Value { kind: Kind::Concept(_), .. }) => Of::<Function>::from_value(value)
                    .map_or_else(Property::Unknown, |function| Property::Function(function.content)),
                (None, value) => Property::Number(value.number().unwrap_or(f64::NAN)),
            };
            properties.insert(property.name.to_string(), value);
        }
    }
    Ok(Output::Concept(Data::Material(Arc::new(material))))
}
