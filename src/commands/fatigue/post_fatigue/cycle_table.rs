//! The table of the cycles of one or several events.

use crate::fatigue::counting::Cycle;
use crate::fatigue::model::{Count, Counter, CountingMethod, Law};
use crate::fatigue::plasticity::LocalLoop;
use crate::model::table::{Cell, Column, Table};

pub struct CountedEvent {
    pub count: Count,
    /// The event's own repetitions, times those of the duty cycle.
    pub repetitions: f64,
    /// The damage of each cycle in one occurrence of the event. Empty if no damage is asked for.
    pub damages: Vec<f64>,
}

impl CountedEvent {
    /// The damage of all the repetitions of the event.
    pub fn share(&self) -> f64 {
        self.repetitions * self.damages.iter().sum::<f64>()
    }

    fn table(self, counter: &Counter, law: Option<&Law>) -> Table {
        let Count { cycles, loops, .. } = &self.count;
        let of_cycles =
            |value: fn(&Cycle) -> f64| Column::Reals(cycles.iter().map(value).collect());
        let mut columns = vec![
            ("CYCLE", Column::Numbering(cycles.len())),
            ("VALE_MIN", of_cycles(|cycle| cycle.min)),
            ("VALE_MAX", of_cycles(|cycle| cycle.max)),
        ];

        if counter.method == CountingMethod::Once {
            let weights = (0..cycles.len()).map(|rank| self.count.weight(rank));
            columns.push(("NB_CYCL", Column::Reals(weights.collect())));
        }
        if let Some(plasticity) = law.and_then(|law| law.plasticity) {
            let local = plasticity.loops(loops, 1.0);
            let of_loops =
                |value: fn(&LocalLoop) -> f64| Column::Reals(local.iter().map(value).collect());
            columns.push(("SIGM_MIN", of_loops(|local| local.stress.min)));
            columns.push(("SIGM_MAX", of_loops(|local| local.stress.max)));
            columns.push(("EPSI_AMPL", of_loops(|local| local.strain_amplitude)));
        }
        if law.is_some() {
            columns.push(("DOMMAGE", Column::Reals(self.damages)));
        }

        Table {
            columns: columns
                .into_iter()
                .map(|(name, column)| (name.into(), column))
                .collect(),
            ..Table::default()
        }
    }
}

/// The cycles of all the events. If there are several events and a `total` damage, the rows of each
/// end with one for its share of the total.
pub fn cycle_table(
    mut events: Vec<CountedEvent>,
    counter: &Counter,
    law: Option<&Law>,
    total: Option<f64>,
) -> Table {
    if events.len() == 1 {
        return events.remove(0).table(counter, law);
    }

    let mut table = Table::default();
    for (number, event) in (1..).zip(events) {
        let event_cell = || ("NUME_HIST", Cell::Integer(number));
        let share = event.share();
        let cycles = event.table(counter, law);
        for row in 0..cycles.rows() {
            let cells = cycles.row(row).map(|(name, cell)| (name.as_str(), cell));
            table.push([event_cell()].into_iter().chain(cells));
        }

        if let Some(total) = total {
            let part = if total == 0.0 { 0.0 } else { share / total };
            table.push([
                event_cell(),
                ("DOMM_HIST", Cell::Real(share)),
                ("PART_HIST", Cell::Real(part)),
            ]);
        }
    }
    table
}
