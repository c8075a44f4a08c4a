//! OPERATION='AFFE', 'ASSE' and 'COMB': a field from values, or from other fields.

use indexmap::IndexMap;

use crate::commands::mesh::places::Places;
use crate::commands::prelude::*;
use crate::model::field_name::Quantity;

use crate::commands::results::field_type::FieldType;
use crate::engine::gaps::Coverage;
use crate::engine::recipes::combination::{self, flattened};
use crate::engine::recipes::stored::stored;
use crate::engine::{Engine, Field, tensor_components};
use crate::model::finite_elements::Model;
use crate::model::layout::{Layout, Support};
use crate::model::mesh::{Entity, Mesh};

#[derive(Deserialize)]
pub struct Assembly {
    #[serde(rename = "MODELE")]
    model: Option<Of<Model>>,
    #[serde(rename = "MAILLAGE")]
    mesh: Lazy<Of<Mesh>>,
    #[serde(rename = "AFFE")]
    values: Vec<ValuePart>,
    #[serde(rename = "ASSE")]
    parts: Vec<FieldPart>,
    #[serde(rename = "PROL_ZERO")]
    fills_zeros: bool,
}

#[derive(Deserialize)]
struct ValuePart {
    places: Places,
    #[serde(rename = "NOM_CMP")]
    components: Vec<String>,
    #[serde(rename = "VALE")]
    values: Vec<f64>,
    span: Span,
}

#[derive(Deserialize)]
struct FieldPart {
    places: Places,
    term: FieldTerm,
    #[serde(rename = "NOM_CMP")]
    components: Option<Vec<String>>,
    #[serde(rename = "NOM_CMP_RESU")]
    new_names: Option<Vec<String>>,
    #[serde(rename = "CUMUL")]
    adds: bool,
    span: Span,
}

#[derive(Deserialize)]
pub struct FieldTerm {
    #[serde(rename = "CHAM_GD")]
    field: Of<Field>,
    #[serde(rename = "COEF_R")]
    factor: f64,
}

/// The weighted sum of whole fields, which is lazy: no value is read yet.
pub fn weighted_sum<'a>(terms: impl IntoIterator<Item = &'a FieldTerm>) -> Result<Field> {
    let (fields, weights) = terms
        .into_iter()
        .map(|term| (Field::clone(&term.field), term.factor))
        .unzip();
    flattened(combination::weighted_sum(fields, weights)?)
}

/// Where a component comes in its quantity, whatever the order of NOM_CMP. One that is not known
/// here comes after those that are, in the order given.
fn rank_in_quantity(component: &str) -> usize {
    let known = "SIXX SIYY SIZZ SIXY SIXZ SIYZ EPXX EPYY EPZZ EPXY EPXZ EPYZ N VY VZ MT MFY MFZ NXX \
                 NYY NXY MXX MYY MXY QX QY DX DY DZ DRX DRY DRZ X Y Z TEMP TEMP_MIL TEMP_INF TEMP_SUP";
    let numbered = || {
        component
            .strip_prefix(['X', 'V'])?
            .parse::<u16>()
            .ok()
            .map(usize::from)
    };
    let rank = names(known).position(|name| name == component);
    rank.or_else(numbered).unwrap_or(usize::MAX)
}

impl Assembly {
    pub fn field(&self, ws: &mut Workspace, kind: &FieldType) -> Result<Field> {
        let mut draft = self.blank(kind)?;
        if let Some(sum) = self.as_sum()
            && sum.layout == draft.layout
            && !sum.has_holes
        {
            return Ok(sum);
        }

        for part in &self.values {
            draft
                .assign(part)
                .map_err(|problem| problem.at(part.span))?;
        }
        for part in &self.parts {
            draft
                .assemble(ws.engine()?, part)
                .map_err(|problem| problem.at(part.span))?;
        }

        if kind.support == Support::Nodes || kind.is_map {
            draft.keep_given_places();
        } else {
            draft.complete(self.fills_zeros)?;
        }
        draft
            .columns
            .sort_by_cached_key(|name, _| rank_in_quantity(name));

        for part in &self.parts {
            ws.defer_warnings(
                Coverage::of(&part.term.field.history()).warning(),
                part.span,
            );
        }
        let (components, columns) = draft.columns.into_iter().unzip();
        Ok(stored(&draft.layout, components, columns, true))
    }

    /// The parts as a lazy sum, if they add up whole fields.
    fn as_sum(&self) -> Option<Field> {
        let is_whole = self
            .parts
            .iter()
            .all(|part| part.places.is_everything && part.components.is_none());
        let (_, later) = self.parts.split_first()?;
        let is_sum = is_whole && later.iter().all(|part| part.adds);
        if !is_sum {
            return None;
        }
        weighted_sum(self.parts.iter().map(|part| &part.term)).ok()
    }

    /// A draft on the whole support, with no value given yet.
    fn blank(&self, kind: &FieldType) -> Result<Draft> {
        let mesh = match &self.model {
            Some(model) => model.mesh.clone(),
            None => self.mesh.content()?,
        };
        let layout = match (&self.model, kind.support) {
            (_, Support::Nodes) => Layout::nodes(&mesh, mesh.all(Entity::Node).collect()),
            _ if kind.is_map => {
                Layout::new(&mesh, kind.support, mesh.all(Entity::Cell).collect(), |_| 0)
            }
            (Some(model), support) => model.layout(support),
            (None, _) => fail!(MissingKeyword, "a field on cells needs MODELE"),
        };

        // A tensor on cells has all the components of the model, whether or not they are given.
        let mut draft = Draft {
            layout,
            columns: IndexMap::new(),
        };
        if kind.support != Support::Nodes
            && let Some(prefix) = Quantity::of(kind.quantity).tensor_prefix()
            && let Some(model) = &self.model
        {
            for component in tensor_components(prefix, model.dimension()) {
                draft.column(&component);
            }
        }
        Ok(draft)
    }
}

/// A field being filled place by place. NaN is a value that has not been given.
struct Draft {
    layout: Arc<Layout>,
    columns: IndexMap<String, Vec<f64>>,
}

impl Draft {
    fn column(&mut self, component: &str) -> &mut Vec<f64> {
        self.columns
            .entry(component.to_owned())
            .or_insert_with(|| vec![f64::NAN; self.layout.points()])
    }

    fn assign(&mut self, part: &ValuePart) -> Result<()> {
        if part.components.len() != part.values.len() {
            fail!(
                WrongValue,
                "NOM_CMP has {} names and VALE {} values",
                part.components.len(),
                part.values.len()
            );
        }

        let layout = self.layout.clone();
        let selected = part.places.restrict(&layout)?;
        for (component, &value) in part.components.iter().zip(&part.values) {
            let column = self.column(component);
            for &entity in &selected.entities {
                column[layout.points_of(entity)].fill(value);
            }
        }
        Ok(())
    }

    fn assemble(&mut self, engine: &Engine, part: &FieldPart) -> Result<()> {
        let field = &part.term.field;
        let layout = self.layout.clone();
        let old = part.components.as_ref().unwrap_or(&field.components);
        let new = part.new_names.as_ref().unwrap_or(old);
        if field.layout.support != layout.support {
            fail!(
                PassedOver,
                "the assembly of a field from another support is not computed"
            );
        }

        let selected = part
            .places
            .restrict(&field.layout)?
            .restricted(&layout.entities);
        let fits =
            |&entity: &u32| selected.points_of(entity).len() == layout.points_of(entity).len();
        if old.len() != new.len() || !selected.entities.iter().all(fits) {
            fail!(
                Field,
                "the field does not fit: its Gauss points or the lengths of NOM_CMP and \
                 NOM_CMP_RESU differ"
            );
        }

        for (old, new) in old.iter().zip(new) {
            let values = engine.values(field, old)?;
            let column = self.column(new);
            let pairs = selected
                .entities
                .iter()
                .flat_map(|&entity| layout.points_of(entity).zip(field.layout.points_of(entity)));
            for (to, from) in pairs {
                if !values[from].is_nan() {
                    let before = if part.adds && !column[to].is_nan() {
                        column[to]
                    } else {
                        0.0
                    };
                    column[to] = part.term.factor * values[from] + before;
                } else if !field.has_holes {
                    fail!(Data, "{old} is NaN at {}", field.layout.describe(from));
                }
            }
        }
        Ok(())
    }

    /// Drops the nodes or the cells that were given no value.
    fn keep_given_places(&mut self) {
        let whole = self.layout.clone();
        let is_given = |&entity: &u32| {
            self.columns
                .values()
                .any(|column| !column[whole.points_of(entity).start].is_nan())
        };
        let given: Vec<u32> = whole.entities.iter().copied().filter(is_given).collect();

        for column in self.columns.values_mut() {
            *column = given
                .iter()
                .flat_map(|&entity| &column[whole.points_of(entity)])
                .copied()
                .collect();
        }
        self.layout = whole.restricted(&given);
    }

    /// Makes sure that every point has a value.
    fn complete(&mut self, fills_zeros: bool) -> Result<()> {
        for (component, column) in &mut self.columns {
            if !fills_zeros && let Some(point) = column.iter().position(|value| value.is_nan()) {
                let problem = problem!(
                    Field,
                    "{component} is given no value at {}",
                    self.layout.describe(point)
                );
                return Err(problem.help("PROL_ZERO='OUI' fills the rest with zeros"));
            }
            for value in column.iter_mut().filter(|value| value.is_nan()) {
                *value = 0.0;
            }
        }
        Ok(())
    }
}
