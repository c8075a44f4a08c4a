//! INFO_FONCTION: the extremes, the RMS or the standard deviation of functions, as a table.

use super::operand::{OPERANDS, Operand};
use crate::commands::prelude::*;
use crate::commands::results::tolerance::{Tolerance, USUAL_PRECISION, tolerance_keywords};
use crate::fatigue::{largest, smallest};
use crate::model::algebra::Integration;
use crate::model::curve::Curve;
use crate::model::table::{Cell, Table};

pub const INFO_FONCTION: Command = Command {
    names: "INFO_FONCTION",
    summary: "Returns a table of the extremes, the RMS or the standard deviation of functions.",
    keywords: || {
        let function = || concept("FONCTION", OPERANDS).required();
        let window = |name| {
            let items = keywords![
                function(),
                each("INST_INIT INST_FIN", real),
                choice("METHODE", "TRAPEZE SIMPSON").or("TRAPEZE"),
                tolerance_keywords(USUAL_PRECISION),
            ];
            factor(name, items).many()
        };
        keywords![
            factor(
                "MAX",
                keywords![function().many(), real("INTERVALLE").many()]
            ),
            each("RMS ECART_TYPE", window),
            one_of("MAX RMS ECART_TYPE"),
            foreign("NORME NOCI_SEISME"),
        ]
    },
    returns: |_| Some(K::Table),
    run: |_, request| run(request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    question: Question,
}

#[derive(Deserialize)]
enum Question {
    #[serde(rename = "MAX")]
    Extremes(Extremes),
    #[serde(rename = "RMS")]
    Rms(Vec<Window>),
    #[serde(rename = "ECART_TYPE")]
    Deviation(Vec<Window>),
}

#[derive(Deserialize)]
struct Extremes {
    #[serde(rename = "FONCTION")]
    functions: Vec<Value>,
    #[serde(rename = "INTERVALLE")]
    bounds: Given<Vec<f64>>,
}

#[derive(Deserialize)]
struct Window {
    #[serde(rename = "FONCTION")]
    function: Value,
    #[serde(rename = "INST_INIT")]
    start: Option<f64>,
    #[serde(rename = "INST_FIN")]
    end: Option<f64>,
    #[serde(rename = "METHODE")]
    method: Given<Integration>,
    tolerance: Tolerance,
    span: Span,
}

/// A row for every point at the minimum, then at the maximum, each with the cells of `interval`.
fn add_extremes(table: &mut Table, function: &Operand, curve: &Curve, interval: &[(String, Cell)]) {
    let lowest = smallest(curve.y.iter().copied());
    let highest = largest(curve.y.iter().copied());

    for (kind, extreme) in [("MINI", lowest), ("MAXI", highest)] {
        for (&x, &y) in curve.x.iter().zip(curve.y.iter()) {
            if y != extreme {
                continue;
            }
            let mut row = vec![
                ("FONCTION".into(), Cell::text(&function.name)),
                ("TYPE".into(), Cell::text(kind)),
            ];
            row.extend_from_slice(interval);
            row.push((function.parameter().to_owned(), Cell::Real(x)));
            row.push((function.result.clone(), Cell::Real(y)));
            table.push(row);
        }
    }
}

impl Extremes {
    fn table(&self) -> Result<Table> {
        let (intervals, []) = self.bounds.as_chunks::<2>() else {
            fail!(
                WrongValue,
                at = self.bounds.span(),
                "INTERVALLE holds pairs of bounds, but has {} values",
                self.bounds.len()
            )
        };

        let mut table = Table::default();
        for function in Operand::all(&self.functions)? {
            if intervals.is_empty() {
                add_extremes(&mut table, &function, &function.curve, &[]);
            }
            for (rank, &[start, end]) in (1..).zip(intervals) {
                let part = function
                    .curve
                    .cut(start, end, |x, bound| Tolerance::USUAL.accepts(x, bound))
                    .map_err(|problem| self.bounds.locate(problem))?;
                let interval = [
                    ("INTERVALLE".to_owned(), Cell::Integer(rank)),
                    (format!("{}_MIN", function.parameter()), Cell::Real(start)),
                    (format!("{}_MAX", function.parameter()), Cell::Real(end)),
                ];
                add_extremes(&mut table, &function, &part, &interval);
            }
        }
        Ok(table)
    }
}

impl Window {
    /// The cells of RMS and of ECART_TYPE together. Each of these keywords leaves some out.
    fn row(&self) -> Result<[(&'static str, Cell); 7]> {
        let Operand { name, curve, .. } = Operand::of(&self.function)?;
        let start = self.start.unwrap_or(curve.first());
        let end = self.end.unwrap_or(curve.last());
        let part = curve.cut(start, end, |x, bound| self.tolerance.accepts(x, bound))?;

        let mean = part.mean(*self.method, |y| y);
        let rms_about = |centre: f64| part.mean(*self.method, |y| (y - centre).powi(2)).sqrt();
        Ok([
            ("FONCTION", Cell::text(&name)),
            ("METHODE", Cell::text(self.method.origin.word())),
            ("MOYENNE", Cell::Real(mean)),
            ("ECART_TYPE", Cell::real(rms_about(mean))),
            ("INST_INIT", Cell::Real(start)),
            ("INST_FIN", Cell::Real(end)),
            ("RMS", Cell::real(rms_about(0.0))),
        ])
    }
}

/// A row for each window, without the columns `left_out`.
fn window_table(windows: &[Window], left_out: &[&str]) -> Result<Table> {
    let mut table = Table::default();
    for window in windows {
        let row = window.row().map_err(|problem| problem.at(window.span))?;
        table.push(row.into_iter().filter(|(name, _)| !left_out.contains(name)));
    }
    Ok(table)
}

fn run(arguments: Arguments) -> Result<Output> {
    let table = match arguments.question {
        Question::Extremes(extremes) => extremes.table()?,
        Question::Rms(windows) => window_table(&windows, &["MOYENNE", "ECART_TYPE"])?,
        Question::Deviation(windows) => window_table(&windows, &["RMS"])?,
    };
    Ok(table.into())
}
