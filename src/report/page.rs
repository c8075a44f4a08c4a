//! `report.html`: one file that loads nothing else. All text from the study goes through
//! `escape_markup`.

use super::charts::rounded;
use super::surface::{self, ColourScale};
use super::{closeup, text};
use crate::diagnostic::{Sources, listed, readable};
use crate::io::vtu::escape_markup;
use crate::study::Record;
use crate::workspace::{Assessment, HotSpot};

/// These two keep the file under 20 MB. The pictures share the triangles, each of which takes up to
/// 48 bytes and most often 28.
const TRIANGLES: usize = 300_000;
const MOST_ILLUSTRATED: usize = 24;

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// A table of plain text; nothing if it has no row.
pub(super) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let row = |cells: [String; N]| {
        format!(
            "<tr>{}</tr>\n",
            cells
                .map(|cell| format!("<td>{}</td>", escape_markup(&cell)))
                .concat()
        )
    };
    let body = rows.into_iter().map(row).collect::<String>();
    let head = headings
        .map(|heading| format!("<th>{heading}</th>"))
        .concat();
    if body.is_empty() {
        body
    } else {
        format!("<table>\n<tr>{head}</tr>\n{body}</table>\n")
    }
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escape_markup(text))
}

fn picture(assessment: &Assessment, budget: usize) -> String {
    let scale = ColourScale::of(assessment);
    let (model, is_coarse) = surface::model(assessment, &scale, budget);
    let ticks: String = (0..=4)
        .rev()
        .map(|tick| {
            format!(
                "<span>{}</span>",
                rounded(scale.value(f64::from(tick) / 4.0), 3)
            )
        })
        .collect();
    let sides = if assessment.layout.sides().is_empty() {
        ""
    } else {
        " A shell has the value of the face that is seen, and a beam that of its worst section \
         point."
    };
    let coarse = if is_coarse {
        " The surface is coarsened, and keeps the worst value of each patch."
    } else {
        ""
    };
    format!(
        "<figure class=\"part\"><div class=\"view\"><canvas width=\"1290\" \
         height=\"750\"></canvas><div class=\"ramp\"></div><div \
         class=\"ticks\">{ticks}</div></div>\n<script \
         type=\"application/json\">{model}</script>\n<figcaption>The {} on a logarithmic scale. \
         Pale blue is off the safe end of the scale, and grey is not computed.{sides}{coarse} \
         Drag to turn, scroll to zoom, shift and drag to move, double-click to \
         reset.</figcaption></figure>\n",
        assessment.measure.noun()
    )
}

fn section(assessment: &Assessment, budget: Option<usize>) -> String {
    let mut html = format!(
        "<section>\n<h2>{}</h2>\n<p class=\"verdict\">{}</p>\n",
        escape_markup(&assessment.name),
        text::verdict(assessment)
    );
    html += &paragraph(&format!(
        "{}; {}.",
        assessment.method,
        text::extent(assessment)
    ));
    html.extend(text::notes(assessment).iter().map(|note| paragraph(note)));
    html.extend(budget.map(|budget| picture(assessment, budget)));
    let row = |(rank, spot): (usize, &HotSpot)| {
        [
            rank.to_string(),
            readable(spot.value),
            spot.place.clone(),
            text::position(spot),
            listed(&spot.groups),
        ]
    };
    html += &table(
        [
            "hot spot",
            assessment.component,
            "place",
            "coordinates",
            "groups",
        ],
        (1..).zip(&assessment.hot_spots).map(row),
    );
    if let Some((closeup, worst)) = assessment
        .closeup
        .as_ref()
        .zip(assessment.hot_spots.first())
        .filter(|_| budget.is_some())
    {
        html += &format!(
            "<h3>The worst point: {}</h3>\n{}",
            escape_markup(&worst.place),
            closeup::section(closeup)
        );
    }
    html + "</section>\n"
}

fn provenance(record: &Record, sources: &Sources) -> String {
    let warnings = record.problems.iter().map(|problem| {
        [
            sources.place(problem.span()).unwrap_or_default(),
            problem.message.clone(),
            problem.help.clone().unwrap_or_default(),
        ]
    });
    let warnings = if record.problems.is_empty() {
        paragraph("None.")
    } else {
        table(["place", "warning", "help"], warnings)
    };
    let size = |path: &std::path::Path| {
        path.metadata()
            .map_or_else(|_| "-".into(), |metadata| metadata.len().to_string())
    };
    let inputs = table(
        ["file", "bytes"],
        record
            .inputs
            .iter()
            .map(|path| [path.display().to_string(), size(path)]),
    );
    let passed_over = paragraph(&format!(
        "Commands passed over: {}.",
        listed(&record.passed_over)
    ));
    let checks = paragraph(&format!(
        "Checks in the study: {}.",
        text::Totals::of(record)
    ));
    format!(
        "<section>\n<h2 \
         id=\"warnings\">Warnings</h2>\n{warnings}<h2>Inputs</h2>\n{inputs}{passed_over}{checks}</\
         section>\n"
    )
}

pub fn html(record: &Record, sources: &Sources) -> String {
    let budget = TRIANGLES / record.assessments.len().clamp(1, MOST_ILLUSTRATED);
    let mut sections: String = record
        .assessments
        .iter()
        .enumerate()
        .map(|(index, assessment)| {
            section(assessment, (index < MOST_ILLUSTRATED).then_some(budget))
        })
        .collect();
    if record.assessments.is_empty() {
        sections = paragraph("The study has no CALC_FATIGUE.");
    }
    let title = format!(
        "Fatigue report: {}",
        escape_markup(
            &record
                .study
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
        )
    );
    let version = env!("CARGO_PKG_VERSION");
    let warnings = crate::diagnostic::counted(record.problems.len(), "warning");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta \
         http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n<meta name=\"viewport\" \
         content=\"width=device-width\">\n<title>{title}</title>\n<style>\n{}</style>\n</head>\\
         n<body>\n<h1>{title}</h1>\n<p>Computed by dommage {version}, with <a \
         href=\"#warnings\">{warnings}</a>.</p>\n{sections}{}<script>\n{}</script>\n</body>\n</\
         html>\n",
        include_str!("style.css"),
        provenance(record, sources),
        include_str!("viewer.js"),
    )
}
