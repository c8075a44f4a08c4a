//! MODI_MAILLAGE.

use crate::commands::prelude::*;
use crate::commands::saved::meshes::{moved_coordinates, reoriented};
use crate::eval::{Data, Effect, Kind};
use crate::model::mesh::Mesh;
use crate::workspace::Pass;

/// The keywords that move nodes.
const MOVES: Names = "DEFORME ECHELLE ROTATION TRANSLATION SYMETRIE MODI_BASE MODI_MAILLE \
                      EQUE_PIQUA PLAQ_TUBE TUBE_COUDE";

pub const MODI_MAILLAGE: Command = Command {
    names: "MODI_MAILLAGE",
    summary: "Orienting the skin changes nothing here, and shells or lines take the order of \
              nodes that the result's file has. After any other change, the coordinates are those \
              of a file to which the study then writes the mesh.",
    change: |args| {
        if names(MOVES).any(|name| args.has(name)) {
            Change::Values
        } else {
            Change::Extension
        }
    },
    class: Class::Definition,
    keywords: || {
        keywords![
            concept("MAILLAGE", &[K::Mesh]).lazy(),
            concept("reuse", &[K::Mesh]).lazy(),
            at_least_one("MAILLAGE reuse"),
            idle("ORIE_PEAU ORIE_PEAU_2D ORIE_PEAU_3D ORIE_NORM_COQUE ORIE_LIGNE ABSC_CURV MODELE"),
            each(MOVES, |name| any(name).lazy()),
            idle("ORIE_FISSURE ORIE_SHB ORIE_INTERF_POU"),
        ]
    },
    returns: |_| Some(K::Mesh),
    run,
    ..Command::BASE
};

/// The mesh that a command changes in place, and returns. Its content need not be known.
#[derive(Deserialize)]
pub struct ChangedMesh {
    #[serde(rename = "MAILLAGE")]
    named: Option<Value>,
    #[serde(rename = "reuse")]
    reused: Option<Value>,
}

impl ChangedMesh {
    pub fn value(&self) -> Option<&Value> {
        self.named.as_ref().or(self.reused.as_ref())
    }
}

impl From<ChangedMesh> for Output {
    fn from(mesh: ChangedMesh) -> Self {
        Self::Effect(Effect::Value(
            mesh.value().map_or(Kind::None, |mesh| mesh.kind.clone()),
        ))
    }
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let changed: ChangedMesh = request.parse()?;
    let moves_nodes = request.has_any(MOVES);
    ws.survey.saving.moves_nodes |= moves_nodes;

    let mesh = changed
        .value()
        .and_then(|mesh| Of::<Mesh>::from_value(mesh).ok());
    let (Pass::Run, Some(mut mesh)) = (ws.pass, mesh) else {
        return Ok(changed.into());
    };

    if request.has_any("ORIE_NORM_COQUE ORIE_LIGNE") {
        mesh.content = Arc::new(reoriented(ws, request, &mesh));
        mesh.concept.replace(Ok(Data::Mesh(mesh.content.clone())));
    }

    if moves_nodes {
        let coordinates = match moved_coordinates(ws, request, &mesh) {
            Err(problem) if !problem.is_unknown_value() => return Err(problem),
            coordinates => coordinates,
        };
        if coordinates.is_err() {
            ws.journal.listener.note(&format!(
                "{}: MODI_MAILLAGE is not run; no file has the new coordinates, so places are \
                 given as they were before",
                mesh.concept.name
            ));
        }
        mesh.concept
            .replace(Ok(Data::Mesh(Arc::new(mesh.moved(coordinates)))));
    }
    Ok(changed.into())
}
