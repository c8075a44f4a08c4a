//! The picture of a part: its colour scale, and the model that `viewer.js` draws.

use indexmap::IndexSet;
use serde_json::json;

use super::html::{base64, element};
use super::numbers::{logarithmic_ticks, rounded};
use super::surface::{Shown, Triangle, beams, coarsened, skin};
use crate::model::layout::Support;
use crate::model::mesh::bounds;
use crate::model::tensor::Vector;
use crate::workspace::{Assessment, Measure};

/// The colour level of a value off the safe end of the scale. Level 0 means "not computed", and
/// levels 2 to 255 run along the scale.
const BELOW_SCALE: u8 = 1;
/// The colour scale spans at most this many decades below the worst value.
const MAX_DECADES: f64 = 6.0;
/// Roughly how many bytes a triangle adds to the page.
const TRIANGLE_BYTES: usize = 42;

/// A logarithmic scale of severity. `low` and `high` are the decimal logarithms of its ends.
struct ColourScale {
    low: f64,
    high: f64,
    measure: Measure,
}

impl ColourScale {
    fn of(assessment: &Assessment) -> Self {
        let severities = assessment
            .values
            .iter()
            .map(|&value| assessment.measure.severity(value))
            .filter(|severity| *severity > 0.0);
        let (low, high) = severities.fold((f64::MAX, 0.0_f64), |(low, high), severity| {
            (low.min(severity), high.max(severity))
        });

        let high = if high > 0.0 { high.log10() } else { 0.0 };
        Self {
            low: low.log10().clamp(high - MAX_DECADES, high - 0.1),
            high,
            measure: assessment.measure,
        }
    }

    /// Where `value` lies on the scale: 0 at the safe end, and 1 at the worst value.
    fn share(&self, value: f64) -> f64 {
        (self.measure.severity(value).log10() - self.low) / (self.high - self.low)
    }

    fn level(&self, value: f64) -> u8 {
        match self.share(value) {
            share if share >= 0.0 => 2 + (253.0 * share.min(1.0)).round() as u8,
            _ => BELOW_SCALE,
        }
    }

    /// The labels beside the colour ramp.
    fn ticks(&self) -> String {
        // For a positive value `severity` is its own inverse, so this gives the ends as values.
        let [a, b] =
            [self.low, self.high].map(|end| self.measure.severity(10.0_f64.powf(end)).log10());
        let tick = |logarithm: f64| {
            let value = 10.0_f64.powf(logarithm);
            element(
                &format!("span style=\"bottom:{:.1}%\"", 100.0 * self.share(value)),
                &rounded(value, 4),
            )
        };
        logarithmic_ticks(a.min(b), a.max(b), 8)
            .into_iter()
            .map(tick)
            .collect()
    }
}

/// The names of many places, compressed. Most names differ only in their numbers, so each is stored
/// as a shared pattern and the numbers that fill it in.
#[derive(Default)]
struct PlaceNames {
    /// The distinct patterns, in which a line break stands for each number.
    patterns: IndexSet<String>,
    /// For each name, the index of its pattern and then its numbers, in LEB128.
    bytes: Vec<u8>,
}

impl PlaceNames {
    fn push(&mut self, name: &str) {
        let mut pattern = String::new();
        let mut numbers = Vec::new();
        for run in name
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        {
            let run = String::from_utf8_lossy(run);
            match run.parse::<u32>() {
                // A number would lose its leading zeros, so such digits stay in the pattern.
                Ok(number) if !run.starts_with('0') => {
                    pattern.push('\n');
                    numbers.push(number);
                }
                _ => pattern += &run.replace('\n', " "),
            }
        }

        let (pattern_index, _) = self.patterns.insert_full(pattern);
        for mut number in [pattern_index as u32].into_iter().chain(numbers) {
            while number >= 0x80 {
                self.bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            self.bytes.push(number as u8);
        }
    }
}

/// The bytes of `values` in base64, for the viewer to read as a typed array.
fn packed<const N: usize, T>(values: impl Iterator<Item = T>, bytes: fn(T) -> [u8; N]) -> String {
    base64(&values.flat_map(bytes).collect::<Vec<u8>>())
}

/// The JSON model that the viewer draws. If `is_blended`, values belong to vertices and are
/// interpolated across each triangle; otherwise each triangle has a flat colour.
fn model(
    assessment: &Assessment,
    scale: &ColourScale,
    triangles: &[Triangle],
    is_blended: bool,
) -> String {
    let layout = &assessment.layout;

    // Corners share a vertex if they are at one node and, when blended, show the same points.
    let mut vertices: IndexSet<(u32, Shown)> = IndexSet::new();
    let corners = triangles
        .iter()
        .flat_map(|triangle| triangle.nodes.into_iter().zip(triangle.shown));
    let corners = corners.map(|(node, shown)| {
        let shown = if is_blended { shown } else { [None; 2] };
        let (index, _) = vertices.insert_full((node, shown));
        index as u32
    });
    let corners = packed(corners, u32::to_le_bytes);

    // Positions are quantised to 16 bits, about the centre of the bounding box.
    let positions = || vertices.iter().map(|&(node, _)| layout.mesh.position(node));
    let (low, high) = bounds(positions());
    let centre = [0, 1, 2].map(|axis| low[axis].midpoint(high[axis]));
    let unit = (0..3)
        .map(|axis| high[axis] - low[axis])
        .fold(f64::MIN_POSITIVE, f64::max)
        / 2.0
        / f64::from(i16::MAX);
    let quantised = |position: Vector| {
        [0, 1, 2].map(|axis| ((position[axis] - centre[axis]) / unit).round() as i16)
    };

    let shown: Vec<Shown> = if is_blended {
        vertices.iter().map(|&(_, shown)| shown).collect()
    } else {
        triangles.iter().map(|triangle| triangle.shown[0]).collect()
    };

    // Only the points that are shown are stored. They are numbered from 1, and 0 means no value.
    let mut points = IndexSet::new();
    let numbers = shown.into_iter().flatten().map(|point| match point {
        Some(point) => {
            let (index, _) = points.insert_full(point as usize);
            index as u32 + 1
        }
        None => 0,
    });
    let shown = packed(numbers, u32::to_le_bytes);

    let values = || points.iter().map(|&point| assessment.values[point]);
    let mut names = PlaceNames::default();
    for &point in &points {
        names.push(&layout.describe(point));
    }

    // Entry 0 of the levels and of the values stands for "no value".
    let levels = [0]
        .into_iter()
        .chain(values().map(|value| scale.level(value)));
    let values = [0.0].into_iter().chain(values().map(|value| value as f32));
    let spots: Vec<_> = assessment
        .hot_spots
        .iter()
        .map(|spot| quantised(spot.position))
        .collect();

    let model = json!({
        "points": packed(positions().flat_map(quantised), i16::to_le_bytes),
        "centre": centre,
        "unit": unit,
        "corners": corners,
        "blended": is_blended,
        "shown": shown,
        "levels": packed(levels, u8::to_le_bytes),
        "values": packed(values, f32::to_le_bytes),
        "patterns": names.patterns,
        "names": base64(&names.bytes),
        "component": assessment.component,
        "spots": spots,
        "flat": low[2] == high[2],
    });

    // The model goes into a script element, which a "</script>" in a name would end.
    model.to_string().replace('<', "\\u003c")
}

/// The interactive picture of an assessment. The surface is coarsened until the model fits in
/// about `max_bytes`.
pub fn figure(assessment: &Assessment, max_bytes: usize) -> String {
    let scale = ColourScale::of(assessment);
    let whole = skin(assessment);
    let lines = beams(assessment);

    // The bytes of a triangle are only an estimate, so try again with fewer until the model fits.
    let mut max_triangles = max_bytes / TRIANGLE_BYTES;
    let (model, is_coarse) = loop {
        let is_coarse = whole.len() > max_triangles;
        let mut triangles = if is_coarse {
            coarsened(assessment, &whole, max_triangles)
        } else {
            whole.clone()
        };
        triangles.extend(lines.iter().take(max_triangles));

        let is_blended = is_coarse || assessment.layout.support == Support::Nodes;
        let model = model(assessment, &scale, &triangles, is_blended);
        if model.len() <= max_bytes || max_triangles == 0 {
            break (model, is_coarse);
        }
        max_triangles = max_triangles.min(triangles.len()) * 2 / 3;
    };

    let mut caption = format!(
        "The {} on a logarithmic scale. Pale blue is off the safe end of the scale, and grey is \
         not computed.",
        assessment.measure.noun()
    );
    if !assessment.layout.sides().is_empty() {
        caption += " A shell has the value of the face that is seen, and a beam that of its worst \
                    section point.";
    }
    if is_coarse {
        caption += " The surface is coarsened, and keeps the worst value of each patch.";
    }

    let help = "Click for a value, drag to turn, scroll to zoom, shift and drag to move, \
                double-click to reset.";
    [
        "<figure class=\"part\"><div class=\"view\"><canvas width=\"1290\" \
         height=\"750\"></canvas>",
        &format!(
            "<div class=\"ramp\"></div><div class=\"ticks\">{}</div></div>\n",
            scale.ticks()
        ),
        &format!("<script type=\"application/json\">{model}</script>\n"),
        &element("output class=\"control\"", help),
        &element("figcaption", &caption),
        "</figure>\n",
    ]
    .concat()
}
