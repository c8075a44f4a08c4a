//! OPERATION='DISC': the same components on another support.

use crate::commands::prelude::*;
use crate::commands::results::field_type::FieldType;
use crate::engine::recipes::interpolation::interpolated;
use crate::engine::recipes::nodal::{averaged, extrapolated};
use crate::engine::recipes::stored::padded;
use crate::engine::{Engine, Field, History};
use crate::model::finite_elements::Model;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::Entity;

#[derive(Deserialize)]
pub struct Discretisation {
    #[serde(rename = "CHAM_GD")]
    source: Given<Of<Field>>,
    #[serde(rename = "MODELE")]
    model: Option<Of<Model>>,
    #[serde(rename = "PROL_ZERO")]
    fills_zeros: bool,
}

/// The cells of `target` on which `source` has every value needed.
fn covered(source: &Layout, target: &Arc<Layout>) -> Arc<Layout> {
    let is_covered = |&cell: &u32| match source.support {
        Support::Nodes => source
            .mesh
            .cell(cell)
            .iter()
            .all(|&node| source.contains(node)),
        Support::Gauss | Support::CellNodes => source.contains(cell),
    };
    let cells: Vec<u32> = target.entities.iter().copied().filter(is_covered).collect();
    target.restricted(&cells)
}

impl Discretisation {
    fn on_cells(&self, engine: &Engine, source: &History, support: Support) -> Result<Field> {
        let Some(model) = &self.model else {
            fail!(MissingKeyword, "a field on cells needs MODELE")
        };
        if !model.mesh.has_size_of(&source.layout.mesh) {
            fail!(
                Mesh,
                at = self.source.span(),
                "the field and the model are on different meshes"
            );
        }

        let whole = model.layout(support);
        let part = covered(&source.layout, &whole);
        let field = match source.layout.support {
            Support::Gauss => extrapolated(&source.restricted(&part.entities)).first(),
            Support::Nodes | Support::CellNodes => interpolated(source, &part).first(),
        };

        let mut lacking = whole.entities.iter().filter(|&&cell| !part.contains(cell));
        let Some(&first) = lacking.next() else {
            return Ok(field);
        };
        if !self.fills_zeros {
            let count = counted(lacking.count() + 1, "cell");
            let problem = problem!(
                Field,
                "the field leaves {count} of the model without values (first {})",
                model.mesh.name(Entity::Cell, first)
            );
            return Err(self
                .source
                .locate(problem)
                .help("PROL_ZERO='OUI' gives them zeros"));
        }

        let columns = field
            .components
            .iter()
            .map(|name| engine.values(&field, name))
            .collect::<Result<_>>()?;
        Ok(padded(
            &whole,
            &part,
            field.components.clone(),
            columns,
            Box::new(|_, _| 0.0),
        ))
    }

    pub fn field(&self, engine: &Engine, kind: &FieldType) -> Result<Field> {
        let source = self.source.history();
        match (source.layout.support, kind.support) {
            _ if kind.is_map || self.source.has_holes => {
                fail!(
                    PassedOver,
                    "DISC of a map, or of a field whose components differ from point to point, is \
                     not computed"
                )
            }
            // A map is held at the nodes of each cell.
            (Support::CellNodes, Support::CellNodes) => {
                self.on_cells(engine, &source, kind.support)
            }
            (from, to) if from == to => fail!(
                Conflict,
                at = self.source.span(),
                "the field is on {} already",
                to.code()
            ),
            (Support::Gauss, Support::Nodes) => {
                Ok(averaged(&History::new(extrapolated(&source))?).first())
            }
            (_, Support::Nodes) => Ok(averaged(&source).first()),
            (_, support) => self.on_cells(engine, &source, support),
        }
    }
}
