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

/// A level is 0 where nothing is computed, this, or from 2 to 255 along the colour scale.
const BELOW_SCALE: u8 = 1;
const MOST_DECADES: f64 = 6.0;
/// About the bytes of the page that a triangle takes.
const TRIANGLE_BYTES: usize = 42;

/// A logarithmic scale of severity.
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
            low: low.log10().clamp(high - MOST_DECADES, high - 0.1),
            high,
            measure: assessment.measure,
        }
    }

    /// 0 at its safe end, and 1 at the worst value.
    fn share(&self, value: f64) -> f64 {
        (self.measure.severity(value).log10() - self.low) / (self.high - self.low)
    }

    fn level(&self, value: f64) -> u8 {
        match self.share(value) {
            share if share >= 0.0 => 2 + (253.0 * share.min(1.0)).round() as u8,
            _ => BELOW_SCALE,
        }
    }

    fn ticks(&self) -> String {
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

/// The names of many places. Most differ only in their numbers, so each is a pattern and numbers.
#[derive(Default)]
struct PlaceNames {
    /// A line break stands for each number.
    patterns: IndexSet<String>,
    /// For each name, the rank of its pattern and then its numbers, seven bits in a byte.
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
                Ok(number) if !run.starts_with('0') => {
                    pattern.push('\n');
                    numbers.push(number);
                }
                _ => pattern += &run.replace('\n', " "),
            }
        }
        let rank = self.patterns.insert_full(pattern).0 as u32;
        for mut number in [rank].into_iter().chain(numbers) {
            while number >= 0x80 {
                self.bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            self.bytes.push(number as u8);
        }
    }
}

fn packed<const N: usize, T>(values: impl Iterator<Item = T>, bytes: fn(T) -> [u8; N]) -> String {
    base64(&values.flat_map(bytes).collect::<Vec<u8>>())
}

/// With `is_blended` each vertex has its values, and else each triangle.
fn model(
    assessment: &Assessment,
    scale: &ColourScale,
    triangles: &[Triangle],
    is_blended: bool,
) -> String {
    let layout = &assessment.layout;
    let mut vertices: IndexSet<(u32, Shown)> = IndexSet::new();
    let corners = triangles
        .iter()
        .flat_map(|triangle| triangle.nodes.into_iter().zip(triangle.shown));
    let corners = corners.map(|(node, shown)| {
        vertices
            .insert_full((node, if is_blended { shown } else { [None; 2] }))
            .0 as u32
    });
    let corners = packed(corners, u32::to_le_bytes);

    let (low, high) = bounds(vertices.iter().map(|vertex| layout.mesh.position(vertex.0)));
    let centre = [0, 1, 2].map(|axis| low[axis].midpoint(high[axis]));
    let unit = (0..3)
        .map(|axis| high[axis] - low[axis])
        .fold(f64::MIN_POSITIVE, f64::max)
        / 2.0
        / f64::from(i16::MAX);
    let placed = |position: Vector| {
        [0, 1, 2].map(|axis| ((position[axis] - centre[axis]) / unit).round() as i16)
    };

    let shown: Vec<Shown> = if is_blended {
        vertices.iter().map(|vertex| vertex.1).collect()
    } else {
        triangles.iter().map(|triangle| triangle.shown[0]).collect()
    };
    let mut points = IndexSet::new();
    let numbers = shown
        .into_iter()
        .flatten()
        .map(|point| point.map_or(0, |point| points.insert_full(point as usize).0 as u32 + 1));
    let shown = packed(numbers, u32::to_le_bytes);
    let values = || points.iter().map(|&point| assessment.values[point]);
    let mut names = PlaceNames::default();
    points
        .iter()
        .for_each(|&point| names.push(&layout.describe(point)));

    let model = json!({
        "points": packed(vertices.iter().flat_map(|vertex| placed(layout.mesh.position(vertex.0))), i16::to_le_bytes),
        "centre": centre,
        "unit": unit,
        "corners": corners,
        "blended": is_blended,
        "shown": shown,
        "levels": packed([0].into_iter().chain(values().map(|value| scale.level(value))), u8::to_le_bytes),
        "values": packed([0.0].into_iter().chain(values().map(|value| value as f32)), f32::to_le_bytes),
        "patterns": names.patterns,
        "names": base64(&names.bytes),
        "component": assessment.component,
        "spots": assessment.hot_spots.iter().map(|spot| placed(spot.position)).collect::<Vec<_>>(),
        "flat": low[2] == high[2],
    });
    model.to_string().replace('<', "\\u003c")
}

/// It takes about `bytes` at most.
pub fn figure(assessment: &Assessment, bytes: usize) -> String {
    let scale = ColourScale::of(assessment);
    let whole = skin(assessment);
    let lines = beams(assessment);
    let mut most = bytes / TRIANGLE_BYTES;
    let (model, is_coarse) = loop {
        let is_coarse = whole.len() > most;
        let mut triangles = if is_coarse {
            coarsened(assessment, &whole, most)
        } else {
            whole.clone()
        };
        triangles.extend(lines.iter().take(most));
        let model = model(
            assessment,
            &scale,
            &triangles,
            is_coarse || assessment.layout.support == Support::Nodes,
        );
        if model.len() <= bytes || most == 0 {
            break (model, is_coarse);
        }
        most = most.min(triangles.len()) * 2 / 3;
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
