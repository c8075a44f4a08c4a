//! `report.html`: one file that loads nothing else. It starts with the verdict.

use super::html::{element, table};
use super::numbers::figure;
use super::points::{self, Ranking};
use super::{fields, origins, text};
use crate::diagnostic::{Problem, Result, Sources, counted, listed};
use crate::eval::Derivation;
use crate::study::Record;
use crate::workspace::{Assessment, Measure, Method, PointResult, Staged};

/// These keep the file under 20 MB. The results share the pictures' bytes, the close-ups, and the
/// rows of the tables of cycles.
const PICTURE_BYTES: usize = 9_000_000;
const MOST_PICTURES: usize = 24;
const MOST_CLOSEUPS: usize = 40;
const MOST_CYCLES: usize = 40_000;
const MOST_SECTIONS: usize = 300;

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// What the sections that are still to come may show.
pub struct Budget {
    pictures: usize,
    picture_bytes: usize,
    closeups: usize,
    closeups_each: usize,
    cycles_each: usize,
}

impl Budget {
    fn new(fields: usize, calls: usize) -> Self {
        let sections = (fields + calls).clamp(1, MOST_CLOSEUPS);
        Self {
            pictures: MOST_PICTURES,
            picture_bytes: PICTURE_BYTES / fields.clamp(1, MOST_PICTURES),
            closeups: MOST_CLOSEUPS,
            closeups_each: MOST_CLOSEUPS / sections,
            cycles_each: MOST_CYCLES / sections,
        }
    }

    /// The bytes that one more picture may take.
    pub fn picture(&mut self) -> Option<usize> {
        self.pictures = self.pictures.checked_sub(1)?;
        Some(self.picture_bytes)
    }

    /// The cycles that the close-up of this rank in its section may hold, or None if there is no
    /// room for it. The first close-up gets half of the section's cycles.
    pub fn closeup(&mut self, rank: usize) -> Option<usize> {
        if rank >= self.closeups_each {
            return None;
        }
        self.closeups = self.closeups.checked_sub(1)?;
        Some(self.cycles_each / if rank == 0 { 2 } else { 8 })
    }
}

fn field_verdict(assessment: &Assessment) -> [String; 6] {
    let worst = assessment.hot_spots.first();
    let value = figure(worst.map_or(0.0, |worst| worst.value));
    let (value, life) = match (assessment.measure, assessment.life()) {
        (Measure::Damage, Some(life)) => (
            value,
            format!("{} {}", figure(life), assessment.life_unit.plural()),
        ),
        (Measure::Damage, None) => (value, "unlimited".into()),
        (measure, _) => (format!("{} {value}", measure.noun()), String::new()),
    };
    let safety = assessment.safety.as_ref().map(|spot| figure(spot.value));
    let place = worst.map(|worst| format!("{} at {}", worst.place, text::position(worst)));
    [
        assessment.name.clone(),
        assessment.method.title.clone(),
        value,
        life,
        safety.unwrap_or_default(),
        place.unwrap_or_default(),
    ]
}

fn point_verdicts(ranking: &Ranking) -> Vec<[String; 6]> {
    let row = |name: String, result: &PointResult| {
        let [damage, safety] =
            [result.damage, result.safety].map(|value| value.map(figure).unwrap_or_default());
        [
            name,
            result.method.title.clone(),
            damage,
            points::life(result),
            safety,
            result.place().unwrap_or_default(),
        ]
    };

    let Ranking(results) = ranking;
    let (name, worst) = &results[0];
    if ranking.is_loop() {
        return vec![row(
            format!("{name}, the worst of {}", results.len()),
            worst,
        )];
    }
    results
        .iter()
        .map(|(name, result)| row(name.clone(), result))
        .collect()
}

/// The section of the warnings. Those that bear on a result come first: they point at the result's
/// call, or at a call that the result is made from.
fn warnings(record: &Record, sources: &Sources, methods: &[&Method]) -> String {
    let calls = methods.iter().filter_map(|method| method.call.as_deref());
    let chains: Vec<_> = calls
        .map(|call| (call, Derivation::ancestors([call])))
        .collect();
    let row = |problem: &Problem| {
        let is_in = |call: &Derivation| call.span.contains(problem.span());
        let concerned = chains
            .iter()
            .filter(|(call, earlier)| is_in(call) || earlier.iter().any(|call| is_in(call)));
        let names: indexmap::IndexSet<&String> = concerned.map(|(call, _)| &call.name).collect();
        [
            if names.is_empty() {
                String::new()
            } else {
                listed(names)
            },
            problem.message.clone(),
            problem.help.clone().unwrap_or_default(),
            sources.place(problem.span()).unwrap_or_default(),
        ]
    };

    let mut rows: Vec<_> = record.problems.iter().map(row).collect();
    rows.sort_by_key(|[bears_on, ..]| bears_on.is_empty());
    let rows = table("warnings", ["bears on", "warning", "help", "place"], rows);
    let body = if rows.is_empty() {
        element("p", "None.")
    } else {
        rows
    };
    element("h2", "Warnings") + &body
}

/// The table that opens the page, with a row for each result.
fn verdicts(record: &Record, rankings: &[Ranking]) -> String {
    let of_fields = record.assessments.iter().map(field_verdict);
    let rows = of_fields.chain(rankings.iter().flat_map(point_verdicts));
    let headings = [
        "result",
        "method",
        "worst damage",
        "life",
        "safety factor",
        "place",
    ];
    let markup = table("verdicts", headings, rows);
    if markup.is_empty() {
        element("p", "The study has no fatigue result.")
    } else {
        markup
    }
}

pub fn html(record: &Record, sources: &Sources) -> String {
    let rankings = points::rankings(&record.points);
    let verdict = verdicts(record, &rankings);

    let assessments = &record.assessments[..record.assessments.len().min(MOST_SECTIONS)];
    let rankings = &rankings[..rankings.len().min(MOST_SECTIONS)];
    let mut budget = Budget::new(assessments.len(), rankings.len());
    let (files, mut sections) = origins::files_during(&record.inputs, || {
        let section = |assessment| fields::section(assessment, &mut budget);
        assessments.iter().map(section).collect::<String>()
    });
    sections.extend(rankings.iter().map(|ranking| ranking.section(&mut budget)));

    let at_points = rankings
        .iter()
        .flat_map(Ranking::worst)
        .map(|(_, result)| &result.method);
    let methods: Vec<&Method> = assessments
        .iter()
        .map(|assessment| &assessment.method)
        .chain(at_points)
        .collect();
    let calls: Vec<&Derivation> = methods
        .iter()
        .filter_map(|method| method.call.as_deref())
        .collect();

    let title = format!(
        "Fatigue report: {}",
        record
            .study
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
    );
    let solver = record
        .solver
        .map(|solver| format!(" from a solve by {solver}"));
    let version = format!(
        "Computed by dommage {}{}, with {}.",
        env!("CARGO_PKG_VERSION"),
        solver.unwrap_or_default(),
        counted(record.problems.len(), "warning")
    );

    [
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
        &format!("<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n"),
        "<meta name=\"viewport\" content=\"width=device-width\">\n",
        &element("title", &title),
        concat!(
            "<style>\n",
            include_str!("style.css"),
            "</style>\n</head>\n<body>\n"
        ),
        &element("h1", &title),
        &element("p", &version),
        &element("h2", "Verdict"),
        &verdict,
        &warnings(record, sources, &methods),
        &sections,
        &origins::section(record, sources, &calls, files),
        concat!(
            "<script>\n",
            include_str!("viewer.js"),
            "</script>\n</body>\n</html>\n"
        ),
    ]
    .concat()
}

/// Adds the page to the outputs of a run.
pub fn stage_page(record: &mut Record, sources: &Sources) -> Result<()> {
    let page = Staged::with_bytes(
        &record.out.join("report.html"),
        html(record, sources).as_bytes(),
    )?;
    record.staged.push(page);
    Ok(())
}
