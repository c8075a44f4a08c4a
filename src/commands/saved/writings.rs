//! Pairs each IMPR_RESU with the concept that it is given.

use crate::commands::prelude::*;
use crate::engine::result::{Part, ResultKind};
use crate::eval::{Concept, Kind, Role};
use crate::workspace::saving::{Destination, Subject, Writing, WrittenMesh};

/// Any of these may be at fault or unknown.
#[derive(Deserialize)]
struct Surveyed {
    #[serde(rename = "FORMAT")]
    format: Origin,
    #[serde(rename = "UNITE")]
    unit: Lazy<i64>,
    #[serde(rename = "RESU")]
    items: Vec<SurveyedItem>,
}

#[derive(Deserialize)]
struct SurveyedItem {
    #[serde(rename = "MAILLAGE")]
    mesh: Vec<Value>,
    #[serde(rename = "RESULTAT")]
    result: Vec<Value>,
    #[serde(rename = "CHAM_GD")]
    field: Vec<Value>,
    #[serde(rename = "NOM_RESU_MED")]
    prefix: Option<Lazy<String>>,
    #[serde(rename = "NOM_CHAM")]
    fields: Lazy<Vec<String>>,
    #[serde(rename = "NOM_CHAM_MED")]
    med_names: Option<Lazy<Vec<String>>>,
    #[serde(rename = "PARTIE")]
    part: Origin,
    steps: Selection,
}

#[derive(Deserialize)]
enum Selection {
    #[serde(
        rename = "NUME_ORDRE",
        alias = "LIST_ORDRE",
        alias = "INST",
        alias = "LIST_INST",
        alias = "NUME_MODE",
        alias = "FREQ",
        alias = "LIST_FREQ",
        alias = "NOM_CAS"
    )]
    Some,
    #[serde(other)]
    All,
}

fn written_mesh(mesh: &Concept) -> WrittenMesh {
    let provenance = mesh.provenance();
    WrittenMesh {
        name: mesh.name.clone(),
        birth: provenance.birth,
        maker: provenance.maker,
    }
}

impl SurveyedItem {
    fn writing(
        &self,
        destination: &Destination,
        subject: Subject,
        given: &[Value],
    ) -> Option<Writing> {
        let Kind::Concept(concept) = &given.first()?.kind else {
            return None;
        };
        let provenance = concept.provenance();
        let mesh = match subject {
            Subject::Mesh => Some(concept),
            Subject::Result | Subject::Field => concept.ancestor(Role::Mesh),
        };
        let prefix = self.prefix.as_ref().map(Lazy::get).transpose();
        let med_names = self.med_names.as_ref().map(Lazy::get).transpose();
        // Under a name that is not known, nothing can be told to be the concept's.
        let has_names = prefix.is_ok() && med_names.is_ok();
        Some(Writing {
            destination: destination.clone(),
            subject,
            maker: provenance.maker.filter(|_| has_names),
            name: concept.name.clone(),
            is_thermal: provenance.result_kind == Some(ResultKind::Thermal),
            mesh: mesh.map(|mesh| written_mesh(mesh)),
            prefix: prefix.ok().flatten().cloned(),
            fields: self.fields.known().cloned().unwrap_or_default(),
            med_names: med_names.ok().flatten().cloned().unwrap_or_default(),
            part: match self.part.word() {
                "" | "REEL" => Some(Part::Real),
                "IMAG" => Some(Part::Imaginary),
                _ => None,
            },
            selects_steps: matches!(self.steps, Selection::Some),
        })
    }
}

/// Notes what an IMPR_RESU writes to MED.
pub fn survey(ws: &mut Workspace, request: &Request) {
    let call = request
        .parse_partly::<Surveyed>()
        .filter(|call| call.format.word() == "MED");
    let Some((&unit, items)) = call
        .as_ref()
        .and_then(|call| Some((call.unit.known()?, &call.items)))
    else {
        return;
    };
    let associated = ws.units.associated.get(&unit).cloned();
    let destination = Destination { unit, associated };
    let Some(saving) = ws.learning() else { return };
    for item in items {
        let given = [
            (Subject::Mesh, &item.mesh),
            (Subject::Result, &item.result),
            (Subject::Field, &item.field),
        ];
        let writing =
            |(subject, given): (Subject, &Vec<Value>)| item.writing(&destination, subject, given);
        saving
            .writings
            .extend(given.into_iter().filter_map(writing));
    }
}
