//! Line and bubble charts, as SVG.

use std::ops::Range;

use plotters::prelude::*;

/// An axis spans at least this share of its values, and this much in all.
const NARROWEST_SHARE: f64 = 1e-3;
const NARROWEST: f64 = 1e-100;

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
    pub axes: [String; 2],
    /// Whether the coordinates are decimal logarithms.
    pub is_logarithmic: bool,
    /// Whether both axes have the same scale.
    pub is_square: bool,
    /// A line with a name gets into the legend.
    pub lines: Vec<(String, Vec<[f64; 2]>)>,
    /// Each with its radius in pixels.
    pub bubbles: Vec<([f64; 2], f64)>,
}

/// A number to `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    crate::diagnostic::readable(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

fn is_drawable(point: &[f64; 2]) -> bool {
    point.iter().all(|value| value.abs() < 1e150)
}

impl Chart {
    /// The ranges of both axes, which are never empty.
    fn ranges(&self) -> Option<[Range<f64>; 2]> {
        let points = self
            .lines
            .iter()
            .flat_map(|line| &line.1)
            .chain(self.bubbles.iter().map(|bubble| &bubble.0));
        let (low, high) = crate::model::mesh::bounds(
            points
                .filter(|point| is_drawable(point))
                .map(|&[x, y]| [x, y, 0.0]),
        );
        let half = |axis: usize| {
            (0.54 * (high[axis] - low[axis]))
                .max(NARROWEST_SHARE * high[axis].abs())
                .max(NARROWEST)
        };
        let range = |axis: usize| {
            let middle = (low[axis] + high[axis]) / 2.0;
            let half = if self.is_square {
                half(0).max(half(1))
            } else {
                half(axis)
            };
            if half > NARROWEST {
                middle - half..middle + half
            } else {
                -1.0..1.0
            }
        };
        (low[0] <= high[0]).then(|| [range(0), range(1)])
    }

    fn draw(
        &self,
        svg: &mut String,
        [x, y]: [Range<f64>; 2],
    ) -> Result<(), Box<dyn std::error::Error>> {
        let area = SVGBackend::with_string(svg, (if self.is_square { 364 } else { 480 }, 340))
            .into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(66)
            .build_cartesian_2d(x, y)?;
        let label = |value: &f64| {
            if self.is_logarithmic {
                rounded(10.0_f64.powf(*value), 3)
            } else {
                rounded(*value, 5)
            }
        };
        let mut frame = chart.configure_mesh();
        frame
            .x_desc(&self.axes[0])
            .y_desc(&self.axes[1])
            .x_labels(7)
            .y_labels(7)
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
        let bubbles = self.bubbles.iter().filter(|bubble| is_drawable(&bubble.0));
        chart
            .draw_series(bubbles.map(|&([x, y], radius)| {
                Circle::new((x, y), radius, COLOURS[1].mix(0.5).filled())
            }))?;
        if self.lines.iter().any(|line| !line.0.is_empty()) {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .background_style(WHITE.mix(0.8))
                .draw()?;
        }
        Ok(area.present()?)
    }

    /// A figure with its caption, which is markup. It is empty if there is nothing to draw.
    pub fn figure(&self, caption: &str) -> String {
        let mut svg = String::new();
        match self.ranges().map(|ranges| self.draw(&mut svg, ranges)) {
            Some(Ok(())) => format!(
                "<figure>{}<figcaption>{caption}</figcaption></figure>\n",
                svg.replace(r#" xmlns="http://www.w3.org/2000/svg""#, "")
            ),
            _ => String::new(),
        }
    }
}
