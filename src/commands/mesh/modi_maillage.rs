//! MODI_MAILLAGE.

use crate::commands::prelude::*;
use crate::eval::{Effect, Kind};

pub const MODI_MAILLAGE: Command = Command {
    names: "MODI_MAILLAGE",
    summary: "Orienting the skin, shells or lines changes nothing here. Any other change makes \
              the mesh unknown.",
    class: Class::Definition,
    keywords: || {
        keywords![
            concept("MAILLAGE", &[K::Mesh]).lazy(),
            concept("reuse", &[K::Mesh]).lazy(),
            at_least_one("MAILLAGE reuse"),
            idle("ORIE_PEAU ORIE_PEAU_2D ORIE_PEAU_3D ORIE_NORM_COQUE ORIE_LIGNE ABSC_CURV MODELE"),
            foreign(
                "DEFORME ECHELLE ROTATION TRANSLATION SYMETRIE MODI_BASE MODI_MAILLE ORIE_FISSURE \
                 ORIE_SHB ORIE_INTERF_POU EQUE_PIQUA PLAQ_TUBE TUBE_COUDE"
            ),
        ]
    },
    returns: |_| Some(K::Mesh),
    run: |_, request| Ok(request.parse::<ChangedMesh>()?.into()),
    ..Command::BASE
};

/// The mesh that a command changes in place, and returns. It need not be known.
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
