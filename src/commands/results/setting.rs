//! The keywords that give a result its type, its model, its materials and its behaviour.

use crate::commands::mesh::places::{Places, cell_keywords};
use crate::commands::prelude::*;
use crate::engine::characteristics::Characteristics;
use crate::engine::materials::{Behaviours, MaterialField};
use crate::engine::result::{ResultKind, Setting};
use crate::model::finite_elements::Model;
use crate::model::mesh::Mesh;

pub const KINDS: Names = "EVOL_ELAS EVOL_NOLI DYNA_TRANS EVOL_THER MODE_MECA";

/// The type of result that TYPE_RESU names.
pub fn kind_of(args: &Args) -> Option<K> {
    let name = args
        .text("TYPE_RESU")
        .filter(|name| names(KINDS).any(|known| known == *name));
    let kind = name.and_then(ResultKind::named);
    Some(kind.map_or(K::Unknown, K::Result))
}

/// The type of RESULTAT, which a result made from it keeps.
pub fn source_kind(args: &Args) -> K {
    args.concept("RESULTAT")
        .map_or(K::Unknown, |result| result.kind)
}

#[derive(Deserialize)]
pub struct SettingKeywords {
    #[serde(rename = "MODELE")]
    pub model: Option<Lazy<Of<Model>>>,
    #[serde(rename = "CHAM_MATER")]
    materials: Option<Lazy<Of<MaterialField>>>,
    #[serde(rename = "CARA_ELEM")]
    characteristics: Option<Lazy<Of<Characteristics>>>,
}

impl SettingKeywords {
    /// Replaces the parts that are given.
    pub fn apply(&self, setting: &mut Setting) {
        if let Some(model) = &self.model {
            setting.model = model.content();
        }
        if let Some(materials) = &self.materials {
            setting.materials = materials.content();
        }
        if let Some(characteristics) = &self.characteristics {
            setting.characteristics = characteristics.content().ok();
        }
    }
}

pub fn characteristics_keyword() -> Key {
    concept("CARA_ELEM", &[K::Characteristics]).lazy()
}

pub fn behaviour_keyword(name: &'static str) -> Key {
    factor(
        name,
        keywords![text("RELATION").or("ELAS"), cell_keywords(), Item::Others],
    )
    .many()
    .lazy()
}

/// COMPORTEMENT, and its older names.
#[derive(Deserialize)]
pub struct BehaviourKeywords {
    #[serde(rename = "COMP_ELAS")]
    elastic: Option<Lazy<Vec<Relation>>>,
    #[serde(rename = "COMP_INCR")]
    incremental: Option<Lazy<Vec<Relation>>>,
    #[serde(rename = "COMPORTEMENT")]
    current: Option<Lazy<Vec<Relation>>>,
}

#[derive(Deserialize)]
struct Relation {
    #[serde(rename = "RELATION")]
    name: String,
    #[serde(rename = "DEFORMATION")]
    kinematics: Origin,
    places: Places,
    span: Span,
}

impl BehaviourKeywords {
    fn given(&self) -> impl Iterator<Item = &Lazy<Vec<Relation>>> {
        [&self.elastic, &self.incremental, &self.current]
            .into_iter()
            .flatten()
    }

    pub fn is_given(&self) -> bool {
        self.given().next().is_some()
    }

    /// What makes a solve with this behaviour nonlinear, if anything does.
    pub fn nonlinearity(&self) -> Option<Problem> {
        let mut relations = self.given().filter_map(Lazy::known).flatten();
        relations.find_map(|relation| {
            let cause = match (relation.name.as_str(), relation.kinematics.word()) {
                ("ELAS", "" | "PETIT") => return None,
                ("ELAS", kinematics) => problem!(Data, "DEFORMATION='{kinematics}'"),
                (name, _) => problem!(Data, "RELATION='{name}'"),
            };
            Some(cause.at(relation.span))
        })
    }

    /// The RELATION of each cell.
    pub fn on(&self, mesh: &Mesh) -> Result<Arc<Behaviours>> {
        let mut behaviours = Behaviours::default();
        for relations in self.given() {
            for relation in relations.get()? {
                let cells = relation
                    .places
                    .cells(mesh)
                    .map_err(|problem| problem.at(relation.span))?;
                behaviours.assign(&cells, relation.name.clone(), String::eq);
            }
        }
        Ok(Arc::new(behaviours))
    }
}
