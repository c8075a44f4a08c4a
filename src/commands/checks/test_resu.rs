//! TEST_RESU: checks values of fields, of results and of meshes.

use super::expectation::{Expectation, Tested, expectation_keywords};
use super::occurrences::Occurrences;
use crate::commands::mesh::places::{Places, cell_keywords, node_keywords, sub_point};
use crate::commands::prelude::*;
use crate::commands::results::steps::Selector;
use crate::commands::tables::reduction::{Reduction, reduction_keyword};
use crate::engine::result::{ResultKind, ResultSet};
use crate::engine::{Engine, Field};
use crate::eval::Concept;
use crate::model::mesh::{Entity, Mesh};
use crate::model::table::Cell;
use crate::workspace::Check;

const KINDS: &str = "CHAM_NO CHAM_ELEM RESU MAILLAGE CARTE GENE OBJET";

pub const TEST_RESU: Command = Command {
    names: "TEST_RESU",
    summary: "Checks values of fields, results and meshes. Each occurrence is one check.",
    class: Class::Test,
    keywords: declaration,
    run: |ws, request| run(ws, request.parse()?),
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
            integer("SOUS_POINT"),
            foreign("NOM_VARI")
        ]
    };
    let field = || {
        keywords![
            concept("CHAM_GD", FIELDS).required(),
            at_least_one("NOM_CMP TYPE_TEST"),
            value()
        ]
    };
    let result = keywords![
        concept("RESULTAT", RESULTS).required(),
        each("NUME_ORDRE NUME_MODE", integer),
        each("INST FREQ", real),
        text("NOM_CAS"),
        one_of("NUME_ORDRE INST NUME_MODE FREQ NOM_CAS"),
        each("NOM_CHAM PARA", text),
        one_of("NOM_CHAM PARA"),
        value(),
        foreign("NOEUD_CMP ANGLE"),
    ];
    let mesh = keywords![
        concept("MAILLAGE", &[K::Mesh]).required(),
        choice(
            "CARA",
            "NB_NOEUD NB_MAILLE NB_GROUP_NO NB_GROUP_MA NB_NO_GROUP_NO NB_MA_GROUP_MA"
        )
        .open()
        .required(),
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

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "CHAM_NO")]
    nodal_fields: Vec<Lazy<FieldCheck>>,
    #[serde(rename = "CHAM_ELEM")]
    cell_fields: Vec<Lazy<FieldCheck>>,
    #[serde(rename = "RESU")]
    results: Vec<Lazy<ResultCheck>>,
    #[serde(rename = "MAILLAGE")]
    meshes: Vec<Lazy<MeshCheck>>,
    #[serde(rename = "CARTE")]
    maps: Vec<Given<Value>>,
    #[serde(rename = "GENE")]
    generalised: Vec<Given<Value>>,
    #[serde(rename = "OBJET")]
    objects: Vec<Given<Value>>,
}

#[derive(Deserialize)]
struct FieldCheck {
    #[serde(rename = "CHAM_GD")]
    field: Of<Field>,
    value: FieldValue,
    expectation: Expectation,
}

#[derive(Deserialize)]
struct FieldValue {
    #[serde(rename = "NOM_CMP")]
    component: Option<String>,
    #[serde(rename = "TYPE_TEST")]
    reduction: Option<Given<Reduction>>,
    places: Places,
    #[serde(rename = "POINT")]
    gauss_point: Option<i64>,
    #[serde(rename = "SOUS_POINT")]
    level: Given<Option<i64>>,
}

#[derive(Deserialize)]
struct ResultCheck {
    #[serde(rename = "RESULTAT")]
    result: Of<ResultSet>,
    step: Selector,
    subject: StepSubject,
    value: FieldValue,
    expectation: Expectation,
}

#[derive(Deserialize)]
enum StepSubject {
    #[serde(rename = "NOM_CHAM")]
    Field(String),
    #[serde(rename = "PARA")]
    Parameter(String),
}

#[derive(Deserialize)]
struct MeshCheck {
    #[serde(rename = "MAILLAGE")]
    mesh: Of<Mesh>,
    #[serde(rename = "CARA")]
    count: Given<MeshCount>,
    #[serde(rename = "NOM_GROUP_NO")]
    node_group: Option<String>,
    #[serde(rename = "NOM_GROUP_MA")]
    cell_group: Option<String>,
    expectation: Expectation,
}

#[derive(Clone, Copy, Deserialize)]
enum MeshCount {
    #[serde(rename = "NB_NOEUD")]
    Nodes,
    #[serde(rename = "NB_MAILLE")]
    Cells,
    #[serde(rename = "NB_GROUP_NO")]
    NodeGroups,
    #[serde(rename = "NB_GROUP_MA")]
    CellGroups,
    #[serde(rename = "NB_NO_GROUP_NO")]
    NodesInGroup,
    #[serde(rename = "NB_MA_GROUP_MA")]
    CellsInGroup,
}

/// What is tested, in words, and its value.
type Measured = (String, Cell);

fn judge(expectation: &Expectation, concept: &Concept, (what, value): Measured) -> Result<Check> {
    expectation.judge(
        format!("{} {}", concept.name, what.trim_end()),
        &value,
        Tested::Other,
    )
}

fn single_member(entity: Entity, members: Vec<u32>) -> Result<u32> {
    match members[..] {
        [member] => Ok(member),
        _ => fail!(
            Mesh,
            "the selection has {}, and must have one",
            counted(members.len(), entity.noun())
        ),
    }
}

impl FieldValue {
    fn reduced(
        &self,
        engine: &Engine,
        field: &Field,
        reduction: &Given<Reduction>,
    ) -> Result<Measured> {
        let components = self
            .component
            .as_ref()
            .map_or(&field.components[..], std::slice::from_ref);

        let mut by_component = Vec::new();
        for component in components {
            let values = engine.values(field, component)?.into_iter();
            let present = values.filter(|value| !(field.has_holes && value.is_nan()));
            by_component.extend(reduction.of(present));
        }
        let value = reduction
            .of(by_component.into_iter())
            .ok_or_else(|| problem!(Field, "the field has no value"))?;

        let subject = self.component.as_deref().unwrap_or("all components");
        Ok((
            format!("{} of {subject}", reduction.origin.word()),
            Cell::Real(value),
        ))
    }

    fn measure(&self, engine: &Engine, field: &Field) -> Result<Measured> {
        if let Some(reduction) = &self.reduction {
            return self.reduced(engine, field, reduction);
        }
        let Some(component) = &self.component else {
            fail!(
                MissingKeyword,
                "a value of a field needs NOM_CMP or TYPE_TEST"
            )
        };

        let point = self
            .places
            .point(&field.layout, self.gauss_point, single_member)?;
        let point = sub_point(&field.layout, point, &self.level)?;
        field.history().check_holds(component, point)?;
        Ok((
            format!("{component} at {}", field.layout.describe(point)),
            Cell::Real(field.value(component, point)?),
        ))
    }
}

impl FieldCheck {
    fn check(&self, engine: &Engine) -> Result<Check> {
        judge(
            &self.expectation,
            &self.field.concept,
            self.value.measure(engine, &self.field)?,
        )
    }
}

impl ResultCheck {
    fn check(&self, engine: &Engine) -> Result<Check> {
        let result = &self.result;
        let index = self
            .step
            .select(result, self.expectation.time_tolerance())?[0];
        let step = result.steps.at(index);

        let (what, value) = match &self.subject {
            StepSubject::Field(name) if result.saved.is_some() && !result.has(name) => {
                fail!(
                    PassedOver,
                    "the solver's file does not hold {name}, or it is not read"
                )
            }
            StepSubject::Field(name) => {
                let field = result.whole_field(name, index)?;
                self.value.places.check_known(result, name, &field.layout)?;
                let (what, value) = self.value.measure(engine, &field)?;
                (format!("{name} {what}"), value)
            }
            StepSubject::Parameter(name) => {
                let value = match (name.as_str(), result.kind == ResultKind::Modes) {
                    _ if result.kind.parameter() == Some(name) => Cell::Real(step.time),
                    ("NUME_MODE", true) => Cell::Integer(step.mode),
                    ("NUME_ORDRE", _) => Cell::Integer(step.number),
                    _ => fail!(PassedOver, "the parameter {name} is not computed"),
                };
                (name.clone(), value)
            }
        };

        judge(
            &self.expectation,
            &result.concept,
            (format!("order {} {what}", step.number), value),
        )
    }
}

impl MeshCheck {
    fn check(&self) -> Result<Check> {
        let mesh = &self.mesh;
        let group = self
            .node_group
            .as_deref()
            .or(self.cell_group.as_deref())
            .unwrap_or_default();
        let count = match self.count.value {
            MeshCount::Nodes => mesh.count(Entity::Node),
            MeshCount::Cells => mesh.count(Entity::Cell),
            MeshCount::NodeGroups => mesh.nodes.groups.read().len(),
            MeshCount::CellGroups => mesh.cells.groups.read().len(),
            MeshCount::NodesInGroup => mesh.group(Entity::Node, group)?.len(),
            MeshCount::CellsInGroup => mesh.group(Entity::Cell, group)?.len(),
        };

        let what = format!("{} {group}", self.count.origin.word());
        judge(
            &self.expectation,
            &mesh.concept,
            (what, Cell::Integer(count as i64)),
        )
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut checks = Occurrences::default();
    let engine = ws.engine()?;
    checks.add(&arguments.nodal_fields, |field| field.check(engine));
    checks.add(&arguments.cell_fields, |field| field.check(engine));
    checks.add(&arguments.results, |result| result.check(engine));
    checks.add(&arguments.meshes, MeshCheck::check);
    checks.add_untested(&arguments.maps);
    checks.add_untested(&arguments.generalised);
    checks.add_untested(&arguments.objects);
    checks.record(ws)
}
