//! Fields as Python objects, as Code_Aster 15 and later offer them.

use std::sync::Arc;

use super::concept::{Concept, ConceptKind, Data};
use super::provenance::Provenance;
use super::value::{Kind, Value};
use super::{limits, unsupported};
use crate::diagnostic::{Result, Span};
use crate::engine::Field;
use crate::engine::recipes::combination::{flattened, weighted_sum};
use crate::model::layout::Support;
use crate::syntax::ast::Binary;

/// A concept of its own for `field`, which comes from `parent`.
pub fn concept_of(field: Field, parent: &Concept, provenance: Provenance, span: Span) -> Kind {
    let kind = match field.layout.support {
        Support::Nodes => ConceptKind::NodalField,
        Support::Gauss | Support::CellNodes => ConceptKind::CellField,
    };
    let concept = Concept::new(&parent.name, kind, span, Ok(Data::Field(Arc::new(field))));
    concept
        .lineage
        .get_or_init(|| parent.lineage.get().cloned().unwrap_or_default());
    concept.set_provenance(provenance);
    Kind::Concept(concept)
}

fn as_field(value: &Value) -> Option<(&Arc<Concept>, Arc<Field>)> {
    let Kind::Concept(concept) = &value.kind else {
        return None;
    };
    match concept.data() {
        Ok(Data::Field(field)) => Some((concept, field)),
        _ => None,
    }
}

/// `field * number` and `field + field`. None for any other operands.
pub fn arithmetic(operator: Binary, left: &Value, right: &Value) -> Option<Result<Kind>> {
    let (terms, weights) = match (operator, as_field(left), as_field(right)) {
        (Binary::Add, Some(a), Some(b)) => (vec![a, b], vec![1.0, 1.0]),
        (Binary::Subtract, Some(a), Some(b)) => (vec![a, b], vec![1.0, -1.0]),
        (Binary::Multiply, Some(a), None) => (vec![a], vec![right.number()?]),
        (Binary::Multiply, None, Some(b)) => (vec![b], vec![left.number()?]),
        (Binary::Divide, Some(a), None) => {
            let divisor = right.number().filter(|&divisor| divisor != 0.0)?;
            (vec![a], vec![1.0 / divisor])
        }
        _ => return None,
    };
    let operands: Vec<Provenance> = terms.iter().map(|term| term.0.provenance()).collect();
    let provenance = Provenance::computed(&format!("{weights:?}"), &operands);
    let fields = terms.iter().map(|term| Field::clone(&term.1)).collect();
    let sum = weighted_sum(fields, weights).and_then(flattened);
    Some(sum.map(|sum| concept_of(sum, terms[0].0, provenance, left.span)))
}

/// Gives `field` the `outcome` of `field += other`, so that all that holds it sees the change.
pub fn change_in_place(field: &Concept, outcome: Result<Kind>) -> Result<()> {
    match outcome {
        Ok(Kind::Concept(new)) => {
            field.replace(new.data());
            field.set_provenance(new.provenance());
            return Ok(());
        }
        Ok(Kind::Opaque(cause)) => field.spoil(&cause),
        Ok(_) => field.spoil(&unsupported("this change of a concept")),
        Err(cause) if cause.is_unknown_value() => field.spoil(&cause),
        Err(problem) => return Err(problem),
    }
    field.disown();
    Ok(())
}

/// What `getValues()` lists: point after point, each component that the point has.
pub fn values(field: &Field) -> Result<Vec<f64>> {
    let points = field.layout.points();
    limits::check_size(points * field.components.len(), limits::ITEMS)?;
    let history = field.history();
    let mut rows = history.rows(&field.layout.entities, &field.components);
    let columns = rows.read(0)?;
    let at_point = |point: usize| columns[point..].iter().step_by(points).copied();
    Ok((0..points)
        .flat_map(at_point)
        .filter(|value| !(field.has_holes && value.is_nan()))
        .collect())
}
