//! The results at a point, on the terminal and on the page. Those of one loop are ranked together.

use indexmap::IndexMap;

use super::html::{csv_link, csv_number, csv_text, element, table};
use super::numbers::figure;
use super::page::Budget;
use super::{calculation, closeup};
use crate::diagnostic::{counted, readable};
use crate::workspace::{Measure, PointResult};

/// A call with more results than this has a ranked table, and only so many are shown in full.
const FEW: usize = 5;
/// The rows of that table on the terminal, and on the page.
const PRINTED: usize = 20;
const LISTED: usize = 1000;

/// The results of one call, the worst first. Each has its name, with its number if there are
/// several.
pub struct Ranking<'a>(pub Vec<(String, &'a PointResult)>);

pub fn rankings(results: &[PointResult]) -> Vec<Ranking<'_>> {
    let mut calls: IndexMap<_, Vec<&PointResult>> = IndexMap::new();
    results
        .iter()
        .for_each(|result| calls.entry(result.span()).or_default().push(result));
    calls.into_values().map(Ranking::new).collect()
}

/// With its unit.
pub fn life(result: &PointResult) -> String {
    match (result.life(), result.extent, result.damage) {
        (Some(life), Some((_, unit)), _) => format!("{} {}", figure(life), unit.plural()),
        (None, Some(_), Some(_)) => "unlimited".into(),
        _ => String::new(),
    }
}

/// The damage is written by `number`.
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

fn subject(result: &PointResult) -> String {
    let place = result.place().map(|place| format!("; {place}"));
    format!("{}{}", result.method.title, place.unwrap_or_default())
}

impl<'a> Ranking<'a> {
    fn new(results: Vec<&'a PointResult>) -> Self {
        let is_alone = results.len() == 1;
        let named = |(number, result): (usize, &'a PointResult)| {
            let name = if is_alone {
                result.name().to_owned()
            } else {
                format!("{} #{number}", result.name())
            };
            (name, result)
        };
        let mut all: Vec<_> = (1..).zip(results).map(named).collect();
        let severity = |result: &PointResult| {
            result
                .damage
                .map_or(-1.0, |damage| Measure::Damage.severity(damage))
        };
        all.sort_by(|a, b| severity(b.1).total_cmp(&severity(a.1)));
        Self(all)
    }

    pub fn is_loop(&self) -> bool {
        self.0.len() > FEW
    }

    /// Those that are shown in full.
    pub fn worst(&self) -> &[(String, &'a PointResult)] {
        &self.0[..FEW.min(self.0.len())]
    }

    fn heading(&self) -> String {
        let (_, worst) = self.0[0];
        format!(
            "{}: {}, the worst first",
            worst.method.title,
            counted(self.0.len(), "result")
        )
    }

    pub fn text(&self) -> String {
        let mut text = String::from("\n");
        if !self.is_loop() {
            for (name, result) in &self.0 {
                text += &format!(
                    "{name}: {}\n  {}\n",
                    subject(result),
                    verdict(result, readable)
                );
                text.extend(result.notes.iter().map(|note| format!("  {note}\n")));
            }
            return text;
        }
        text += &format!("{}\n", self.heading());
        let width = self
            .0
            .iter()
            .take(PRINTED)
            .map(|(name, _)| name.chars().count())
            .max()
            .unwrap_or(0);
        for (rank, (name, result)) in (1..=PRINTED).zip(&self.0) {
            let place = result
                .place()
                .map(|place| format!("; {place}"))
                .unwrap_or_default();
            text += &format!(
                "  {rank:>2}. {name:<width$}  {}{place}\n",
                verdict(result, readable)
            );
        }
        if self.0.len() > PRINTED {
            text += &format!(
                "  and {} more, which --json and --report list\n",
                self.0.len() - PRINTED
            );
        }
        text
    }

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
        let saved = |(name, result): &(String, &PointResult)| {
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
        let rows = (1..=LISTED).zip(&self.0).map(row);
        table(
            "ranking",
            ["rank", "result", "damage", "life", "safety factor", "place"],
            rows,
        ) + &csv_link(
            "the ranking",
            self.0[0].1.name(),
            ["result", "damage", "life", "safety_factor", "place"],
            self.0.iter().take(20 * LISTED).map(saved),
        )
    }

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
            markup += &element(
                "p",
                &format!(
                    "{}.",
                    [vec![subject(result)], result.notes.clone()]
                        .concat()
                        .join("; ")
                ),
            );
            if !self.is_loop() || rank == 0 {
                markup += &calculation::section(&result.method);
            }
            if let Some(closeups) = &result.closeup
                && let Some(most) = budget.closeup(rank)
            {
                markup += &closeup::section(closeups, 0, name, most);
            }
        }
        format!("<section>\n{markup}</section>\n")
    }
}
