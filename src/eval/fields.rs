//! Fields as Python objects, as Code_Aster 15 and later offer them.

use std::sync::{Arc, Weak};

use super::caveat::{Caveat, Caveats};
use super::concept::{Concept, ConceptKind, Data};
use super::interpreter::{Interpreter, Keyword, Target};
use super::library::CallArguments;
use super::origin::Provenance;
use super::unsupported;
use super::value::{Kind, Value};
use crate::diagnostic::{Problem, Result, Span, problem};
use crate::engine::Field;
use crate::engine::recipes::combination::{flattened, weighted_sum};
use crate::engine::result::ResultSet;
use crate::model::layout::Support;
use crate::syntax::ast::Binary;

fn kind_on(support: Support) -> ConceptKind {
    match support {
        Support::Nodes => ConceptKind::NodalField,
        Support::Gauss | Support::CellNodes => ConceptKind::CellField,
    }
}

/// A new concept with the name, the lineage and the caveats of `parent`.
fn child_of(parent: &Concept, kind: ConceptKind, data: Result<Data>, span: Span) -> Arc<Concept> {
    let concept = Concept::new(&parent.name, kind, span, data);
    concept
        .lineage
        .get_or_init(|| parent.lineage.get().cloned().unwrap_or_default());
    concept.add_caveats(&parent.caveats());
    concept
}

/// A concept of its own for `field`, which comes from `parent`.
pub fn concept_of(
    field: Field,
    parent: &Concept,
    provenance: Provenance,
    span: Span,
) -> Arc<Concept> {
    let kind = kind_on(field.layout.support);
    let concept = child_of(parent, kind, Ok(Data::Field(Arc::new(field))), span);
    concept.set_provenance(provenance);
    concept
}

/// Where a field that `getField` gave is in its result.
#[derive(Clone)]
pub struct Slot {
    pub result: Arc<Concept>,
    pub name: String,
    pub number: i64,
}

/// The field `name` at a step of a result, as one concept however often it is asked for. A change
/// in place to that concept is a change to the result.
pub fn view(
    owner: &Arc<Concept>,
    result: &ResultSet,
    name: &str,
    step: usize,
    span: Span,
) -> Result<Kind> {
    let number = result.steps.at(step).number;
    let key = (name.to_owned(), number);
    if let Some(known) = owner.views.lock().get(&key).and_then(Weak::upgrade) {
        return Ok(Kind::Concept(known));
    }

    let provenance = Provenance::computed(&format!("{name} {step}"), &[owner.provenance()]);
    let concept = concept_of(result.solver_field(name, step)?, owner, provenance, span);
    *concept.slot.lock() = Some(Slot {
        result: owner.clone(),
        name: name.to_owned(),
        number,
    });
    owner.views.lock().insert(key, Arc::downgrade(&concept));
    Ok(Kind::Concept(concept))
}

/// Like [`view`], for a result that is not known, so that the checker still sees a change in place.
pub fn unknown_view(owner: &Arc<Concept>, name: &str, cause: Problem, span: Span) -> Kind {
    let concept = child_of(owner, kind_on(Support::of_field(name)), Err(cause), span);
    concept.set_provenance(Provenance::computed(name, &[owner.provenance()]));
    *concept.slot.lock() = Some(Slot {
        result: owner.clone(),
        name: name.to_owned(),
        number: 0,
    });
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

    let operands: Vec<Provenance> = terms
        .iter()
        .map(|(concept, _)| concept.provenance())
        .collect();
    let provenance = Provenance::computed(&format!("{weights:?}"), &operands);
    let fields = terms.iter().map(|(_, field)| Field::clone(field)).collect();
    let sum = weighted_sum(fields, weights).and_then(flattened);
    Some(sum.map(|sum| {
        let (first, _) = terms[0];
        let concept = concept_of(sum, first, provenance, left.span);
        for (other, _) in &terms[1..] {
            concept.add_caveats(&other.caveats());
        }
        Kind::Concept(concept)
    }))
}

/// Gives `field` the `outcome` of an operation, so that all that holds the field sees the change.
fn change_in_place(field: &Concept, outcome: Result<Kind>) -> Result<()> {
    match outcome {
        Ok(Kind::Concept(new)) => {
            field.replace(new.data());
            field.set_provenance(new.provenance());
            field.add_caveats(&new.caveats());
            return Ok(());
        }
        Ok(Kind::Opaque(cause)) => field.make_unknown(&cause),
        Ok(_) => field.make_unknown(&unsupported("this change of a concept")),
        Err(cause) if cause.is_unknown_value() => field.make_unknown(&cause),
        Err(problem) => return Err(problem),
    }
    field.disown();
    Ok(())
}

impl Interpreter<'_> {
    /// `field += right` and its like. Returns what the name of the field then stands for.
    pub(super) fn augment_concept(
        &mut self,
        field: &Arc<Concept>,
        operator: Binary,
        right: &Value,
        span: Span,
    ) -> Result<Value> {
        let old = Kind::Concept(field.clone()).at(span);
        let outcome = self.binary(operator, &old, right, span);
        // Code_Aster has no `*=` for a field on cells, so Python makes a new field.
        if operator == Binary::Multiply && field.kind == ConceptKind::CellField {
            return self.settle(outcome.map(|kind| kind.at(span)), span);
        }

        change_in_place(field, outcome)?;
        let slot = field.slot.lock().clone();
        if let Some(slot) = slot {
            self.write_back(field, slot, span)?;
        }
        Ok(old)
    }

    /// Carries a change of a field that `getField` gave into its result.
    fn write_back(&mut self, field: &Arc<Concept>, slot: Slot, span: Span) -> Result<()> {
        let keyword = |name: &str, kind: Kind| Keyword {
            name: name.into(),
            name_span: span,
            value: kind.at(span),
            span,
        };
        let keywords = vec![
            keyword("reuse", Kind::Concept(slot.result.clone())),
            keyword("FIELD", Kind::Concept(field.clone())),
            keyword("NAME", Kind::text(&slot.name)),
            keyword("VALUE", Kind::Int(slot.number)),
        ];
        let arguments = CallArguments {
            positional: Vec::new(),
            keywords,
            span,
        };
        self.command("setField", span, arguments, None, Target::default())?;

        let problem = problem!(
            Data,
            "this changes {} in the result {} itself, as in Code_Aster, since getField gives no copy",
            slot.name,
            slot.result.name
        );
        let help = "every later command reads the changed step; getField(…).copy() leaves the result as it is";
        slot.result
            .add_caveats(&Caveats::of(Caveat::Always(problem.at(span).help(help))));
        Ok(())
    }
}
