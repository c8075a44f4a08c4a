//! Line charts, as SVG.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;

use super::html::element;
use super::numbers::{linear_ticks, logarithmic_ticks, rounded};

/// The least half-width of an axis, as a fraction of its highest value.
const MIN_RELATIVE_HALF_WIDTH: f64 = 1e-3;
/// An axis with a half-width no larger than this goes from −1 to 1 instead.
const MIN_HALF_WIDTH: f64 = 1e-100;

const MAX_TICKS: u32 = 7;
/// A long line is cut into this many buckets of points, and drawn through the extremes of each.
const BUCKETS: usize = 400;

const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 90, 160),
    RGBColor(213, 94, 0),
    RGBColor(0, 140, 100),
    RGBColor(170, 70, 150),
    RGBColor(200, 160, 0),
    RGBColor(86, 170, 230),
];

#[derive(Default)]
pub struct Chart {
    /// The titles of the x and y axes.
    pub axes: [String; 2],
    /// Whether the coordinates are decimal logarithms.
    pub is_logarithmic: bool,
    /// Whether both axes have the same scale.
    pub is_square: bool,
    /// Each line's name and points. A line with an empty name is left out of the legend.
    pub lines: Vec<(String, Vec<[f64; 2]>)>,
    /// Single points, drawn as dots.
    pub marks: Vec<[f64; 2]>,
}

/// Reduces a line of `count` points to its envelope: in each bucket, the points where x or y is
/// highest or lowest. The peaks of a long signal therefore stay visible.
pub fn thinned(count: usize, point: impl Fn(usize) -> [f64; 2]) -> Vec<[f64; 2]> {
    let bucket_size = count.div_ceil(BUCKETS).max(1);
    let mut kept = Vec::new();
    for first in (0..count).step_by(bucket_size) {
        let mut extremes = [(first, f64::NEG_INFINITY); 4];
        for index in first..count.min(first + bucket_size) {
            let [x, y] = point(index);
            for ((best_index, best), value) in extremes.iter_mut().zip([x, -x, y, -y]) {
                if value > *best {
                    *best_index = index;
                    *best = value;
                }
            }
        }

        let mut indices = extremes.map(|(index, _)| index).to_vec();
        indices.sort_unstable();
        indices.dedup();
        kept.extend(indices.into_iter().map(&point));
    }
    kept
}

/// Rejects NaN, infinities and values so large that arithmetic on an axis could overflow.
fn is_drawable(point: &[f64; 2]) -> bool {
    point.iter().all(|value| value.abs() < 1e150)
}

/// An axis with ticks of our own choice.
struct Axis {
    range: Range<f64>,
    ticks: Vec<f64>,
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks
            .iter()
            .copied()
            .take(hint.max_num_points())
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl Chart {
    fn axis(&self, range: Range<f64>) -> Axis {
        let ticks = if self.is_logarithmic {
            logarithmic_ticks
        } else {
            linear_ticks
        };
        Axis {
            ticks: ticks(range.start, range.end, MAX_TICKS),
            range,
        }
    }

    /// The ranges of the two axes, each of non-zero width. None if there is nothing to draw.
    fn ranges(&self) -> Option<[Range<f64>; 2]> {
        let points = self
            .lines
            .iter()
            .flat_map(|(_, points)| points)
            .chain(&self.marks);
        let (low, high) = crate::model::mesh::bounds(
            points
                .filter(|point| is_drawable(point))
                .map(|&[x, y]| [x, y, 0.0]),
        );

        // 0.54 rather than 0.5 leaves a margin around the data.
        let half_width = |axis: usize| {
            (0.54 * (high[axis] - low[axis]))
                .max(MIN_RELATIVE_HALF_WIDTH * high[axis].abs())
                .max(MIN_HALF_WIDTH)
        };
        let range = |axis: usize| {
            let middle = (low[axis] + high[axis]) / 2.0;
            let half = if self.is_square {
                half_width(0).max(half_width(1))
            } else {
                half_width(axis)
            };
            if half > MIN_HALF_WIDTH {
                middle - half..middle + half
            } else {
                -1.0..1.0
            }
        };

        let has_points = low[0] <= high[0];
        has_points.then(|| [range(0), range(1)])
    }

    fn draw(
        &self,
        svg: &mut String,
        [x, y]: [Range<f64>; 2],
    ) -> Result<(), Box<dyn std::error::Error>> {
        let width = if self.is_square { 324 } else { 480 };
        let area = SVGBackend::with_string(svg, (width, 300)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(66)
            .build_cartesian_2d(self.axis(x), self.axis(y))?;

        let label = |value: &f64| {
            if self.is_logarithmic {
                rounded(10.0_f64.powf(*value), 4)
            } else {
                rounded(*value, 5)
            }
        };
        let mut frame = chart.configure_mesh();
        frame
            .x_desc(&self.axes[0])
            .y_desc(&self.axes[1])
            .x_label_formatter(&label)
            .y_label_formatter(&label);
        frame
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 14))
            .draw()?;

        for ((name, points), &colour) in self.lines.iter().zip(COLOURS.iter().cycle()) {
            let series = chart.draw_series(LineSeries::new(
                points
                    .iter()
                    .filter(|point| is_drawable(point))
                    .map(|&[x, y]| (x, y)),
                colour,
            ))?;
            if !name.is_empty() {
                series.label(name).legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 16, y)], colour.stroke_width(3))
                });
            }
        }

        let marks = self.marks.iter().filter(|mark| is_drawable(mark));
        chart.draw_series(marks.map(|&[x, y]| Circle::new((x, y), 4, COLOURS[1].filled())))?;

        if self.lines.iter().any(|(name, _)| !name.is_empty()) {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .background_style(WHITE.mix(0.8))
                .draw()?;
        }
        Ok(area.present()?)
    }

    /// The chart as an HTML figure with a caption, or an empty string if there is nothing to draw.
    pub fn figure(&self, caption: &str) -> String {
        let mut svg = String::new();
        match self.ranges().map(|ranges| self.draw(&mut svg, ranges)) {
            Some(Ok(())) => format!(
                "<figure>{}{}</figure>\n",
                svg.replace(r#" xmlns="http://www.w3.org/2000/svg""#, ""),
                element("figcaption", caption)
            ),
            _ => String::new(),
        }
    }
}
