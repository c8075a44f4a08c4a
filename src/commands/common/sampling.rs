//! Reading some points of a field, or of the steps of a result, to put them in a table.

use super::prelude::*;
use super::steps;
use crate::engine::Field;
use crate::engine::result::{ResultKind, ResultSet};
use crate::model::layout::Layout;
use crate::model::table::Cell;

/// A field, with the cells that say where it comes from.
pub struct Occurrence {
    pub field: Field,
    pub source: Vec<(String, Cell)>,
}

/// CHAM_GD, or NOM_CHAM at each step selected that has it. `columns` orders the cells of a step: the
/// first names the result, and the others are among NOM_CHAM, NUME_ORDRE and INST.
pub fn occurrences(ws: &mut Workspace, args: &Args, columns: [&str; 4]) -> Result<Vec<Occurrence>> {
    if let Some(field) = args.get::<Of<Field>>("CHAM_GD")? {
        return Ok(vec![Occurrence {
            source: vec![("CHAM_GD".into(), Cell::text(&field.concept.name))],
            field: Field::clone(&field),
        }]);
    }
    let (result, name) = (
        args.get::<Of<ResultSet>>("RESULTAT")?.ok_or_else(|| problem!(MissingKeyword, "RESULTAT is not given"))?,
        args.text("NOM_CHAM").unwrap_or_default(),
    );
    let mut found = Vec::new();
    for index in steps::select(args, &result)? {
        let Some(field) = result.find(name, index)? else {
            let lack = result.lacks(name, index).at(args.span_of("NOM_CHAM"));
            if !result.has(name) {
                return Err(lack);
            }
            ws.journal.warn(lack.help("that step is left out of the table"));
            continue;
        };
        let step = result.steps[index];
        let cells = |column: &str| match column {
            "NOM_CHAM" => vec![(column.to_owned(), Cell::text(name))],
            "NUME_ORDRE" => vec![(column.to_owned(), Cell::Integer(step.number))],
            "INST" if result.kind == ResultKind::Modes => {
                vec![("NUME_MODE".into(), Cell::Integer(step.mode)), ("FREQ".into(), Cell::Real(step.time))]
            }
            "INST" => vec![(column.to_owned(), Cell::Real(step.time))],
            _ => vec![(column.to_owned(), Cell::text(&result.concept.name))],
        };
        found.push(Occurrence { field: field.clone(), source: columns.into_iter().flat_map(cells).collect() });
    }
    Ok(found)
}

/// Some components of a field on a part of its layout.
pub struct Sample {
    pub layout: Arc<Layout>,
    /// A row for each component. NaN is a value that a point does not have.
    pub values: Vec<f64>,
}

impl Sample {
    pub fn new(field: &Field, layout: &Arc<Layout>, components: &[String]) -> Result<Self> {
        components.iter().try_for_each(|component| field.component(component).map(drop))?;
        let values = field.history().rows(&layout.entities, components).read(0)?.to_vec();
        let mut broken =
            values.iter().enumerate().filter(|(_, value)| value.is_infinite() || value.is_nan() && !field.has_holes);
        if let Some((index, value)) = broken.next() {
            let (component, place) = (&components[index / layout.points()], layout.describe(index % layout.points()));
            fail!(Data, "{component} is {value} at {place}; NaN or infinite values: {}", broken.count() + 1);
        }
        Ok(Self { layout: layout.clone(), values })
    }

    pub fn at(&self, point: usize) -> Vec<f64> {
        self.values[point..].iter().step_by(self.layout.points()).copied().collect()
    }
}
