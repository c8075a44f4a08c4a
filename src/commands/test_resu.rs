//! TEST_RESU: checks values of fields, of results and of meshes.

use super::common::law::content;
use super::common::places::{Places, cell_keywords, node_keywords};
use super::common::prelude::*;
use super::common::steps::Steps;
use super::common::verdict::{Expectation, expectation_keywords, reduce, reduction_keyword};
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Engine, Field};
use crate::model::mesh::{Entity, Mesh};
use crate::model::table::Cell;
use crate::workspace::Check;

const KINDS: &str = "CHAM_NO CHAM_ELEM RESU MAILLAGE CARTE GENE OBJET";

pub(super) const TEST_RESU: Command = Command {
    names: "TEST_RESU",
    summary: "Checks values of fields, results and meshes. Each occurrence is one check.",
    class: Class::Test,
    keywords: declaration,
    run,
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let value = || {
        keywords![
            text("NOM_CMP"),
            cell_keywords(),
            node_keywords(),
            integer("POINT"),
            reduction_keyword(),
            expectation_keywords(),
            idle("SOUS_POINT"),
            foreign("NOM_VARI")
        ]
    };
    let field = || keywords![concept("CHAM_GD", FIELDS).required(), at_least_one("NOM_CMP TYPE_TEST"), value()];
    let result = keywords![
        concept("RESULTAT", RESULTS).required(),
        each("NUME_ORDRE NUME_MODE", integer),
        each("INST FREQ", real),
        one_of("NUME_ORDRE INST NUME_MODE FREQ"),
        each("NOM_CHAM PARA", text),
        one_of("NOM_CHAM PARA"),
        value(),
        foreign("NOM_CAS NOEUD_CMP ANGLE"),
    ];
    let mesh = keywords![
        concept("MAILLAGE", &[K::Mesh]).required(),
        choice("CARA", "NB_NOEUD NB_MAILLE NB_GROUP_NO NB_GROUP_MA NB_NO_GROUP_NO NB_MA_GROUP_MA").open().required(),
        each("NOM_GROUP_NO NOM_GROUP_MA", text),
        expectation_keywords(),
    ];
    let checks = |name, items| factor(name, items).many().lazy();
    keywords![
        checks("CHAM_NO", field()),
        checks("CHAM_ELEM", field()),
        checks("RESU", result),
        checks("MAILLAGE", mesh),
        each("CARTE GENE OBJET", |name| any(name).lazy()),
        at_least_one(KINDS),
        idle("UNITE"),
        foreign("TEST_NAN"),
    ]
}

/// What is tested of a field, and its value.
fn of_field(engine: &Engine, field: &Field, args: &Args) -> Result<(String, Cell)> {
    let component = args.text("NOM_CMP");
    if let Some(kind) = args.text("TYPE_TEST") {
        let mut partial = Vec::new();
        for component in component.map_or_else(|| field.components.clone(), |component| vec![component.to_owned()]) {
            partial.extend(reduce(
                kind,
                engine.values(field, &component)?.into_iter().filter(|value| !(field.has_holes && value.is_nan())),
            ));
        }
        let value = reduce(kind, partial.into_iter()).ok_or_else(|| problem!(Field, "the field has no value"))?;
        return Ok((format!("{kind} of {}", component.unwrap_or("all components")), Cell::Real(value)));
    }
    let component =
        component.ok_or_else(|| problem!(MissingKeyword, "a value of a field needs NOM_CMP or TYPE_TEST"))?;
    let only = |entity: Entity, members: Vec<u32>| {
        if let [member] = members[..] {
            Ok(member)
        } else {
            Err(problem!(Mesh, "the selection has {}, and must have one", counted(members.len(), entity.noun())))
        }
    };
    let point = args.parse::<Places>()?.point(&field.layout, args.get("POINT")?, only)?;
    Ok((format!("{component} at {}", field.layout.describe(point)), Cell::Real(field.value(component, point)?)))
}

fn of_result(engine: &Engine, args: &Args, expectation: &Expectation) -> Result<(String, Cell)> {
    let result = content::<ResultSet>(args, "RESULTAT")?;
    let index = args.parse::<Steps>()?.select(&result, expectation.time_tolerance())?[0];
    let (step, name) = (result.steps[index], args.text("NOM_CHAM").or(args.text("PARA")).unwrap_or_default());
    let (what, value) = match (args.has("PARA"), name, result.kind == ResultKind::Modes) {
        (false, ..) if result.saved.is_some() && !result.has(name) => {
            fail!(PassedOver, "the solver's file does not hold {name}, or it is not read")
        }
        (false, ..) => of_field(engine, result.field(name, index)?, args)?,
        (_, "INST", false) | (_, "FREQ", true) => (String::new(), Cell::Real(step.time)),
        (_, "NUME_MODE", true) => (String::new(), Cell::Integer(step.mode)),
        (_, "NUME_ORDRE", _) => (String::new(), Cell::Integer(step.number)),
        _ => fail!(PassedOver, "the parameter {name} is not computed"),
    };
    Ok((format!("order {} {name} {what}", step.number), value))
}

fn of_mesh(args: &Args) -> Result<(String, Cell)> {
    let (mesh, kind) = (content::<Mesh>(args, "MAILLAGE")?, args.text("CARA").unwrap_or_default());
    let entity = if kind.contains("_NO") { Entity::Node } else { Entity::Cell };
    let group = args.text("NOM_GROUP_NO").or(args.text("NOM_GROUP_MA")).unwrap_or_default();
    let count = match kind {
        "NB_NOEUD" | "NB_MAILLE" => mesh.count(entity),
        "NB_GROUP_NO" | "NB_GROUP_MA" => mesh.labels(entity).groups.read().len(),
        _ => mesh.group(entity, group)?.len(),
    };
    Ok((format!("{kind} {group}"), Cell::Integer(count as i64)))
}

fn check(engine: &Engine, args: &Args) -> Result<Check> {
    if matches!(&*args.name, "CARTE" | "GENE" | "OBJET") {
        fail!(PassedOver, "{} is not tested", args.name);
    }
    let expectation = args.parse::<Expectation>()?;
    let (keyword, (what, value)) = match &*args.name {
        "RESU" => ("RESULTAT", of_result(engine, args, &expectation)?),
        "MAILLAGE" => ("MAILLAGE", of_mesh(args)?),
        _ => ("CHAM_GD", of_field(engine, &*content(args, "CHAM_GD")?, args)?),
    };
    expectation.judge(
        format!("{} {}", args.concept(keyword).map_or("", |concept| &concept.name), what.trim_end()),
        &value,
        args,
        false,
    )
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    for entry in args.entries.iter().filter(|entry| names(KINDS).any(|kind| kind == &*entry.name)) {
        ws.check_each(entry, |ws, occurrence| check(ws.engine, occurrence))?;
    }
    Ok(Output::Nothing)
}
