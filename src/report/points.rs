//! Presents the results computed at single points, on the terminal and in the report. Results that
//! come from one call in a loop are ranked together.

use indexmap::IndexMap;

use super::html::{csv_link, csv_number, csv_text, element, table};
use super::numbers::figure;
use super::page::Budget;
use super::{calculation, closeup};
use crate::diagnostic::{counted, readable};
use crate::workspace::{Measure, PointResult};

/// At most this many results of a call are shown in full. A call with more gets a ranked table.
const DETAILED_RESULTS: usize = 5;
/// The most rows of the ranked table on the terminal.
const TERMINAL_ROWS: usize = 20;
/// The most rows of the ranked table in the report.
const PAGE_ROWS: usize = 1000;
/// The most rows of the ranked table's CSV file.
const CSV_ROWS: usize = 20 * PAGE_ROWS;

/// The named results of one call in the study, the worst first. If there are several, each name
/// ends with the result's number.
pub struct Ranking<'a>(pub Vec<(String, &'a PointResult)>);

/// Groups the results by the call that made them.
pub fn rankings(results: &[PointResult]) -> Vec<Ranking<'_>> {
    let mut calls: IndexMap<_, Vec<&PointResult>> = IndexMap::new();
    for result in results {
        calls.entry(result.span()).or_default().push(result);
    }
    calls.into_values().map(Ranking::new).collect()
}

/// The result's life with its unit, "unlimited", or an empty string if no life is known.
pub fn life(result: &PointResult) -> String {
    match (result.life(), result.extent, result.damage) {
        (Some(life), Some((_, unit)), _) => format!("{} {}", figure(life), unit.plural()),
        (None, Some(_), Some(_)) => "unlimited".into(),
        _ => String::new(),
    }
}

/// The damage, the life and the safety factor in one phrase. `number` formats the damage and the
/// factor.
fn verdict(result: &PointResult, number: fn(f64) -> String) -> String {
    let Some(damage) = result.damage else {
        return "no damage is asked for".into();
    };

    let life = match life(result) {
        life if life.is_empty() => life,
        life if result.life().is_some() => format!(", for a life of {life}"),
        life => format!(", so the life is {life}"),
    };
    let safety = result
        .safety
        .map(|factor| format!("; safety factor {}", number(factor)));
    format!(
        "damage {}{life}{}",
        number(damage),
        safety.unwrap_or_default()
    )
}

/// The method's title, and the place if the result has one.
fn subject(result: &PointResult) -> String {
    let place = result.place().map(|place| format!("; {place}"));
    format!("{}{}", result.method.title, place.unwrap_or_default())
}

impl<'a> Ranking<'a> {
    fn new(results: Vec<&'a PointResult>) -> Self {
        let is_single = results.len() == 1;
        let named = |(number, result): (usize, &'a PointResult)| {
            let name = if is_single {
                result.name().to_owned()
            } else {
                format!("{} #{number}", result.name())
            };
            (name, result)
        };
        let mut all: Vec<_> = (1..).zip(results).map(named).collect();

        // A result with no damage goes last.
        let severity = |result: &PointResult| {
            result
                .damage
                .map_or(-1.0, |damage| Measure::Damage.severity(damage))
        };
        all.sort_by(|(_, a), (_, b)| severity(b).total_cmp(&severity(a)));
        Self(all)
    }

    /// Whether there are too many results to show each in full.
    pub fn is_loop(&self) -> bool {
        self.0.len() > DETAILED_RESULTS
    }

    /// The worst results, which are shown in full.
    pub fn worst(&self) -> &[(String, &'a PointResult)] {
        &self.0[..DETAILED_RESULTS.min(self.0.len())]
    }

    fn heading(&self) -> String {
        let (_, worst) = self.0[0];
        format!(
            "{}: {}, the worst first",
            worst.method.title,
            counted(self.0.len(), "result")
        )
    }

    /// The results as the terminal shows them.
    pub fn text(&self) -> String {
        let mut text = String::from("\n");
        if !self.is_loop() {
            for (name, result) in &self.0 {
                text += &format!(
                    "{name}: {}\n  {}\n",
                    subject(result),
                    verdict(result, readable)
                );
                for note in &result.notes {
                    text += &format!("  {note}\n");
                }
            }
            return text;
        }

        text += &format!("{}\n", self.heading());
        let width = self
            .0
            .iter()
            .take(TERMINAL_ROWS)
            .map(|(name, _)| name.chars().count())
            .max()
            .unwrap_or(0);
        for (rank, (name, result)) in (1..=TERMINAL_ROWS).zip(&self.0) {
            let place = result
                .place()
                .map(|place| format!("; {place}"))
                .unwrap_or_default();
            text += &format!(
                "  {rank:>2}. {name:<width$}  {}{place}\n",
                verdict(result, readable)
            );
        }
        if self.0.len() > TERMINAL_ROWS {
            text += &format!(
                "  and {} more, which --json and --report list\n",
                self.0.len() - TERMINAL_ROWS
            );
        }
        text
    }

    /// The ranked table, and its CSV link.
    fn table(&self) -> String {
        let row = |(rank, (name, result)): (usize, &(String, &PointResult))| {
            let [damage, safety] =
                [result.damage, result.safety].map(|value| value.map(figure).unwrap_or_default());
            [
                rank.to_string(),
                name.clone(),
                damage,
                life(result),
                safety,
                result.place().unwrap_or_default(),
            ]
        };
        let csv_row = |(name, result): &(String, &PointResult)| {
            let [damage, life, safety] = [result.damage, result.life(), result.safety]
                .map(|value| value.map(csv_number).unwrap_or_default());
            [
                csv_text(name),
                damage,
                life,
                safety,
                csv_text(&result.place().unwrap_or_default()),
            ]
        };

        let (_, worst) = self.0[0];
        let rows = (1..=PAGE_ROWS).zip(&self.0).map(row);
        table(
            "ranking",
            ["rank", "result", "damage", "life", "safety factor", "place"],
            rows,
        ) + &csv_link(
            "the ranking",
            worst.name(),
            ["result", "damage", "life", "safety_factor", "place"],
            self.0.iter().take(CSV_ROWS).map(csv_row),
        )
    }

    /// The results as the report shows them.
    pub fn section(&self, budget: &mut Budget) -> String {
        let mut markup = String::new();
        if self.is_loop() {
            let (_, worst) = self.0[0];
            markup += &(element("h2", worst.name())
                + &element("p", &format!("{}.", self.heading()))
                + &self.table());
        }

        for (rank, (name, result)) in self.worst().iter().enumerate() {
            markup += &element(if self.is_loop() { "h3" } else { "h2" }, name);
            markup += &element("p class=\"verdict\"", &verdict(result, figure));
            let details = [vec![subject(result)], result.notes.clone()].concat();
            markup += &element("p", &format!("{}.", details.join("; ")));

            if !self.is_loop() || rank == 0 {
                markup += &calculation::section(&result.method);
            }
            if let Some(closeups) = &result.closeup
                && let Some(max_cycles) = budget.closeup(rank)
            {
                markup += &closeup::section(closeups, 0, name, max_cycles);
            }
        }

        format!("<section>\n{markup}</section>\n")
    }
}
