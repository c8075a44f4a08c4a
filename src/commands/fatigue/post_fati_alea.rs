//! POST_FATI_ALEA: the damage of a random load, from its spectral moments.

use super::damage_keywords::{LawKeywords, first};
use super::warnings::curve_warnings;
use crate::commands::prelude::*;
use crate::commands::tables::text::Remarks;
use crate::fatigue::life::Reach;
use crate::fatigue::random::Moments;
use crate::model::table::{Cell, Table};

pub const POST_FATI_ALEA: Command = Command {
    names: "POST_FATI_ALEA",
    summary: "Computes the damage of a stationary Gaussian stress from its spectral moments, and \
              returns a table.",
    class: Class::Fatigue,
    is_tolerant: false,
    keywords: || {
        keywords![
            concept("TABL_POST_ALEA", &[K::Table]),
            each("MOMENT_SPEC_0 MOMENT_SPEC_2 MOMENT_SPEC_4", |name| real(
                name
            )
            .positive()),
            one_of("TABL_POST_ALEA MOMENT_SPEC_0"),
            all_or_none("MOMENT_SPEC_0 MOMENT_SPEC_2"),
            choice("COMPTAGE", "PIC NIVEAU").required(),
            when(
                "COMPTAGE",
                "PIC",
                keywords![needs("MOMENT_SPEC_0 MOMENT_SPEC_4")]
            ),
            real("DUREE").at_least(0.0).or(1.0),
            choice("CORR_KE", "RCCM"),
            choice("DOMMAGE", "WOHLER").required(),
            concept("MATER", &[K::Material]).required(),
        ]
    },
    returns: |_| Some(K::Table),
    rules: |_, args| {
        args.parse_partly::<LawKeywords>()
            .and_then(|keywords| keywords.law().err())
            .unwrap_or_default()
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    moments: MomentSource,
    #[serde(rename = "COMPTAGE")]
    counting: SpectralCounting,
    #[serde(rename = "DUREE")]
    duration: f64,
    law: LawKeywords,
    remarks: Remarks,
    span: Span,
}

#[derive(Deserialize)]
enum MomentSource {
    #[serde(rename = "TABL_POST_ALEA")]
    Table(Of<Table>),
    #[serde(rename = "MOMENT_SPEC_0")]
    Numbers {
        #[serde(rename = "MOMENT_SPEC_0")]
        zeroth: f64,
        #[serde(rename = "MOMENT_SPEC_2")]
        second: f64,
        #[serde(rename = "MOMENT_SPEC_4")]
        fourth: Option<f64>,
    },
}

#[derive(Clone, Copy, Deserialize)]
enum SpectralCounting {
    #[serde(rename = "NIVEAU")]
    Crossings,
    #[serde(rename = "PIC")]
    Peaks,
}

/// The moments of orders 0, 2 and 4.
type MomentRow = [Option<f64>; 3];

const COLUMNS: [&str; 5] = [
    "MOMENT_SPEC_0",
    "MOMENT_SPEC_2",
    "MOMENT_SPEC_4",
    "DUREE",
    "DOMMAGE",
];
/// The moments of a pure tone may break their inequality by this share, through rounding.
const ROUNDING: f64 = 1e-9;
/// The sum goes on much further, but nearly no cycle is above this many standard deviations.
const LARGEST_LIKELY: f64 = 5.0;

impl MomentSource {
    /// One for each row of the result.
    fn rows(&self) -> Result<Vec<MomentRow>> {
        match *self {
            Self::Numbers {
                zeroth,
                second,
                fourth,
            } => Ok(vec![[Some(zeroth), Some(second), fourth]]),
            Self::Table(ref table) => {
                let columns = [
                    Some(table.column("LAMBDA_00")?),
                    Some(table.column("LAMBDA_02")?),
                    table.column("LAMBDA_04").ok(),
                ];
                let rows =
                    (0..table.rows()).map(|row| columns.map(|column| column?.get(row).number()));
                Ok(rows.filter(|row| row[0].is_some()).collect())
            }
        }
    }
}

impl SpectralCounting {
    /// The moments that it needs.
    fn moments(self, row: MomentRow) -> Result<Moments> {
        let [zeroth, second, fourth] = row.map(|moment| {
            moment
                .filter(|&moment| moment > 0.0)
                .ok_or_else(|| problem!(Data, "a spectral moment is missing or not positive"))
        });
        let fourth = match self {
            Self::Crossings => None,
            Self::Peaks => Some(fourth?),
        };
        let moments = Moments {
            zeroth: zeroth?,
            second: second?,
            fourth,
        };
        if fourth.is_some_and(|fourth| {
            moments.second * moments.second > moments.zeroth * fourth * (1.0 + ROUNDING)
        }) {
            fail!(
                Data,
                "no signal has these moments: the square of the second exceeds the product of the \
                 other two"
            );
        }
        Ok(moments)
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let law = arguments.law.law().map_err(first)?;
    let mut table = Table {
        title: arguments.remarks.title(),
        ..Table::with_columns(COLUMNS)
    };
    for row in arguments.moments.rows()? {
        let moments = arguments.counting.moments(row)?;
        let damage = arguments.duration * moments.damage_rate(&law.life, law.notch)?;
        if !damage.is_finite() {
            fail!(
                Data,
                "the damage is {damage}; check the units and the life curve"
            );
        }
        let mut reach = Reach::default();
        reach.note(&law.life, LARGEST_LIKELY * moments.zeroth.sqrt());
        ws.journal
            .warn_all(curve_warnings(&law.life, reach, false), arguments.span);

        let values = row
            .into_iter()
            .chain([Some(arguments.duration), Some(damage)]);
        table.push(
            COLUMNS
                .into_iter()
                .zip(values.map(|value| value.map_or(Cell::Empty, Cell::Real))),
        );
    }
    Ok(table.into())
}
