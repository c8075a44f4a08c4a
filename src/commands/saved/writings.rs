//! Pairs each IMPR_RESU, and each `printMedFile`, with the concept that it is given.

use crate::commands::prelude::*;
use crate::engine::gaps::Selection;
use crate::engine::result::Part;
use crate::eval::{Concept, Kind, Role};

use crate::eval::origin::saving::{Destination, Saving, Subject, Writing, WrittenMesh};

/// The keywords of IMPR_RESU that say what is saved. Any of them may be at fault or unknown.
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
    #[serde(rename = "TYPE_NOM")]
    naming: Origin,
    steps: StepKeyword,
    places: PlaceKeyword,
    #[serde(rename = "NOM_CMP")]
    components: Origin,
}

#[derive(Deserialize)]
enum StepKeyword {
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
    Given(Origin),
    #[serde(other)]
    Absent,
}

#[derive(Deserialize)]
enum PlaceKeyword {
    #[serde(
        rename = "GROUP_MA",
        alias = "MAILLE",
        alias = "GROUP_NO",
        alias = "NOEUD"
    )]
    Given(Origin),
    #[serde(other)]
    Absent,
}

fn written_mesh(mesh: &Concept) -> WrittenMesh {
    let provenance = mesh.provenance();
    WrittenMesh {
        name: mesh.name.clone(),
        birth: provenance.birth,
        maker: provenance.maker,
    }
}

/// The writing of all of a concept, under its own name.
fn whole_writing(destination: &Destination, subject: Subject, concept: &Arc<Concept>) -> Writing {
    let provenance = concept.provenance();
    let mesh = match subject {
        Subject::Mesh => Some(concept),
        Subject::Result | Subject::Field => concept.ancestor(Role::Mesh),
    };
    Writing {
        destination: destination.clone(),
        subject,
        maker: provenance.maker,
        serial: provenance.serial,
        name: concept.name.clone(),
        saved_name: Some(concept.saved_name()),
        kind: provenance.result_kind,
        mesh: mesh.map(|mesh| written_mesh(mesh)),
        prefix: None,
        fields: Vec::new(),
        med_names: Vec::new(),
        part: Some(Part::Real),
        selection: Selection::default(),
        case: None,
    }
}

impl SurveyedItem {
    fn selection(&self) -> Selection {
        Selection {
            steps: match &self.steps {
                StepKeyword::Given(keyword) => Some(keyword.span),
                StepKeyword::Absent => None,
            },
            places: match &self.places {
                PlaceKeyword::Given(keyword) => Some(keyword.span),
                PlaceKeyword::Absent => None,
            },
            components: self.components.is_given.then_some(self.components.span),
        }
    }

    fn writing(
        &self,
        destination: &Destination,
        subject: Subject,
        given: &[Value],
    ) -> Option<Writing> {
        let Kind::Concept(concept) = &given.first()?.kind else {
            return None;
        };
        let mut writing = Writing {
            fields: self.fields.known().cloned().unwrap_or_default(),
            part: match self.part.word() {
                "" | "REEL" => Some(Part::Real),
                "IMAG" => Some(Part::Imaginary),
                _ => None,
            },
            selection: self.selection(),
            ..whole_writing(destination, subject, concept)
        };

        let prefix = self.prefix.as_ref().map(Lazy::get).transpose();
        let med_names = self.med_names.as_ref().map(Lazy::get).transpose();
        if let (Ok(prefix), Ok(med_names)) = (prefix, med_names) {
            writing.prefix = prefix.cloned();
            writing.med_names = med_names.cloned().unwrap_or_default();
        } else {
            // Under a name that is not known, nothing can be told to be the concept's.
            writing.maker = None;
            writing.prefix = Some(String::new());
        }
        Some(writing)
    }
}

/// With TYPE_NOM='NOM_CAS', each load case is saved as if it were a result of that name.
fn by_case(saving: &Saving, whole: Writing) -> Vec<Writing> {
    let solved = whole
        .maker
        .and_then(|maker| saving.unsolved.get(&saving.root(maker)));
    let Some(solved) = solved.filter(|solved| !solved.cases.is_empty()) else {
        return vec![whole];
    };
    let of_case = |(number, name): (i64, &String)| Writing {
        prefix: Some(name.clone()),
        saved_name: None,
        case: Some(number),
        ..whole.clone()
    };
    (1..).zip(&solved.cases).map(of_case).collect()
}

/// Notes what an IMPR_RESU writes to MED.
pub fn survey(ws: &mut Workspace, request: &Request) {
    let Some(call) = request.parse_partly::<Surveyed>() else {
        return;
    };
    let (Some(&unit), "MED") = (call.unit.known(), call.format.word()) else {
        return;
    };
    let destination = ws.units.destination(unit);
    let Some(saving) = ws.learning() else { return };

    for item in &call.items {
        let concepts = [
            (Subject::Mesh, &item.mesh),
            (Subject::Result, &item.result),
            (Subject::Field, &item.field),
        ];
        for (subject, given) in concepts {
            let Some(writing) = item.writing(&destination, subject, given) else {
                continue;
            };
            if subject == Subject::Result && item.naming.word() == "NOM_CAS" {
                let cases = by_case(saving, writing);
                saving.writings.extend(cases);
            } else {
                saving.writings.push(writing);
            }
        }
    }
}

#[derive(Deserialize)]
struct SurveyedMethod {
    #[serde(rename = "SELF")]
    object: Value,
    #[serde(rename = "FILENAME")]
    path: Lazy<String>,
    #[serde(rename = "MEDNAME")]
    prefix: Option<Lazy<String>>,
    #[serde(rename = "FIELDS")]
    fields: Lazy<Vec<String>>,
}

/// Notes what a `printMedFile` writes. It ignores the name of its object, and uses its number.
pub fn survey_method(ws: &mut Workspace, request: &Request) {
    let Some(call) = request.parse_partly::<SurveyedMethod>() else {
        return;
    };
    let (Kind::Concept(concept), Some(path)) = (&call.object.kind, call.path.known()) else {
        return;
    };
    let destination = ws.units.destination_of_path(path);
    let subject = match concept.kind {
        K::Mesh => Subject::Mesh,
        K::NodalField | K::CellField => Subject::Field,
        K::Result(_) | K::Unknown => Subject::Result,
        _ => return,
    };

    let mut writing = Writing {
        saved_name: None,
        fields: call.fields.known().cloned().unwrap_or_default(),
        ..whole_writing(&destination, subject, concept)
    };
    match call.prefix.as_ref().map(Lazy::get) {
        Some(Ok(prefix)) if !prefix.is_empty() => writing.prefix = Some(prefix.clone()),
        Some(Err(_)) => {
            writing.maker = None;
            writing.prefix = Some(String::new());
        }
        Some(Ok(_)) | None => {}
    }
    if let Some(saving) = ws.learning() {
        saving.writings.push(writing);
    }
}
