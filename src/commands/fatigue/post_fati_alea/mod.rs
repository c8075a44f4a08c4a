//! POST_FATI_ALEA: the damage of a random load, from its spectral moments.

mod cycles;

use cycles::{MomentRow, RandomCounting, RandomCycles, all_moments, needed};

use super::damage_keywords::{LawKeywords, first};
use super::spectral::{SPECTRAL_METHODS, psd, psd_warnings};
use super::{closeups, method};
use crate::commands::prelude::*;
use crate::commands::tables::text::Remarks;
use crate::fatigue::model::Law;
use crate::fatigue::spectral::SpectralMoments;
use crate::model::function::Function;
use crate::model::table::{Cell, Table};
use crate::workspace::{LifeUnit, Method, PointResult};

pub const POST_FATI_ALEA: Command = Command {
    names: "POST_FATI_ALEA",
    summary: "Computes the damage of a stationary Gaussian stress from its spectral moments or \
              its PSD, and returns a table.",
    class: Class::Fatigue,
    is_tolerant: false,
    keywords: || {
        keywords![
            concept("TABL_POST_ALEA", &[K::Table]),
            each("MOMENT_SPEC_0 MOMENT_SPEC_2 MOMENT_SPEC_4", |name| real(
                name
            )
            .positive()),
            real("MOMENT_SPEC_1").positive().added(),
            concept("DSP", FUNCTIONS).added(),
            one_of("TABL_POST_ALEA MOMENT_SPEC_0 DSP"),
            needs("MOMENT_SPEC_1 MOMENT_SPEC_0"),
            all_or_none("MOMENT_SPEC_0 MOMENT_SPEC_2"),
            choice("COMPTAGE", "PIC NIVEAU")
                .added_values(SPECTRAL_METHODS)
                .required(),
            when(
                "COMPTAGE",
                SPECTRAL_METHODS,
                keywords![needs("MOMENT_SPEC_0 MOMENT_SPEC_1 MOMENT_SPEC_4")]
            ),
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
    rules: |_, args| rules(args),
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    moments: MomentSource,
    #[serde(rename = "COMPTAGE")]
    counting: Given<RandomCounting>,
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
    #[serde(rename = "DSP")]
    Psd(Lazy<Of<Function>>),
    #[serde(rename = "MOMENT_SPEC_0")]
    Numbers {
        #[serde(rename = "MOMENT_SPEC_0")]
        zeroth: f64,
        #[serde(rename = "MOMENT_SPEC_1")]
        first: Option<f64>,
        #[serde(rename = "MOMENT_SPEC_2")]
        second: f64,
        #[serde(rename = "MOMENT_SPEC_4")]
        fourth: Option<f64>,
    },
}

/// Code_Aster's five columns, then those of our extensions.
const COLUMNS: [&str; 9] = [
    "MOMENT_SPEC_0",
    "MOMENT_SPEC_2",
    "MOMENT_SPEC_4",
    "DUREE",
    "DOMMAGE",
    "MOMENT_SPEC_1",
    "ECART",
    "FREQ_APPAR",
    "FACT_IRRE",
];

fn rules(args: &Args) -> Vec<Problem> {
    #[derive(Deserialize)]
    struct Spectral {
        #[serde(rename = "DSP")]
        psd: Option<Lazy<Of<Function>>>,
        #[serde(rename = "COMPTAGE")]
        counting: Lazy<RandomCounting>,
        #[serde(rename = "CORR_KE")]
        notch: Origin,
    }

    let law = args.parse_partly::<LawKeywords>();
    let mut problems = law
        .and_then(|keywords| keywords.law().err())
        .unwrap_or_default();

    let Some(given) = args.parse_partly::<Spectral>() else {
        return problems;
    };
    problems.extend(given.psd.and_then(|function| psd(&function).err()));
    if given.notch.is_given && matches!(given.counting.known(), Some(RandomCounting::Estimate(_))) {
        let problem = problem!(
            Conflict,
            "CORR_KE does not go with COMPTAGE='{}'",
            given.counting.origin.word()
        );
        problems.push(
            problem
                .at(given.notch.span)
                .help("it goes with NIVEAU and PIC"),
        );
    }
    problems
}

/// The moments in each row of a table of POST_DYNA_ALEA, skipping the rows that hold none.
fn table_moments(table: &Table, counting: RandomCounting) -> Result<Vec<MomentRow>> {
    let (first, fourth) = match counting {
        RandomCounting::Estimate(_) => (
            Some(table.column("LAMBDA_01")?),
            Some(table.column("LAMBDA_04")?),
        ),
        RandomCounting::Crossings | RandomCounting::Peaks => (None, table.column("LAMBDA_04").ok()),
    };
    let columns = [
        Some(table.column("LAMBDA_00")?),
        first,
        Some(table.column("LAMBDA_02")?),
        fourth,
    ];

    let rows = (0..table.rows()).map(|row| columns.map(|column| column?.get(row).number()));
    Ok(rows.filter(|[zeroth, ..]| zeroth.is_some()).collect())
}

impl Arguments {
    /// The moments of each row of the result.
    fn rows(&self) -> Result<Vec<MomentRow>> {
        match self.moments {
            MomentSource::Numbers {
                zeroth,
                first,
                second,
                fourth,
            } => Ok(vec![[Some(zeroth), first, Some(second), fourth]]),
            MomentSource::Psd(ref function) => Ok(vec![psd(function)?.moments().0.map(Some)]),
            MomentSource::Table(ref table) => table_moments(table, *self.counting),
        }
    }

    /// The first columns are Code_Aster's, and the others come with our extensions.
    fn columns(&self) -> &'static [&'static str] {
        match (&self.moments, *self.counting) {
            (MomentSource::Psd(_), _) => &COLUMNS,
            (MomentSource::Numbers { first: Some(_), .. }, _)
            | (_, RandomCounting::Estimate(_)) => &COLUMNS[..6],
            _ => &COLUMNS[..5],
        }
    }

    fn result(
        &self,
        law: &Law,
        cycles: RandomCycles,
        deviation: f64,
        damage: f64,
    ) -> Result<PointResult> {
        let steps = [
            vec![self.counting.in_words()],
            method::laws(&[law]),
            vec![method::duration(self.duration)],
        ];
        let title = format!("POST_FATI_ALEA, {}", self.counting.origin.word());
        let psd = match &self.moments {
            MomentSource::Psd(function) => Some(psd(function)?),
            MomentSource::Table(_) | MomentSource::Numbers { .. } => None,
        };

        let life = law.life.clone();
        let duration = self.duration;
        let closeup = move |_| {
            let spectrum = psd.as_ref().map(|psd| psd.outline()).unwrap_or_default();
            Ok(closeups::random(spectrum, &life, deviation, |amplitude| {
                duration * cycles.rate_above(amplitude)
            }))
        };

        Ok(PointResult {
            extent: Some((duration, LifeUnit::Second)),
            notes: vec![format!("RMS stress {}", readable(deviation))],
            closeup: Some(Arc::new(closeup)),
            ..PointResult::new(Method::new(title, steps.concat()), Some(damage))
        })
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let law = arguments.law.law().map_err(first)?;
    if let MomentSource::Psd(function) = &arguments.moments {
        ws.journal.warn_all(psd_warnings(function), arguments.span);
    }

    let columns = arguments.columns();
    let mut table = Table {
        title: arguments.remarks.title(),
        ..Table::with_columns(columns.iter().copied())
    };

    let mut results = Vec::new();
    for row in arguments.rows()? {
        let [zeroth, first, second, fourth] = row;
        let complete = if row.iter().all(Option::is_some) {
            Some(all_moments(row)?)
        } else {
            None
        };

        let mut warnings = Vec::new();
        let cycles = arguments.counting.cycles(row, &mut warnings)?;
        let deviation = needed(zeroth)?.sqrt();
        let damage = arguments.duration * cycles.damage_rate(&law, deviation, &mut warnings)?;
        if !damage.is_finite() {
            fail!(
                Data,
                "the damage is {damage}; check the units and the life curve"
            );
        }
        results.push(arguments.result(&law, cycles, deviation, damage)?);
        ws.journal.warn_all(warnings, arguments.span);

        // In the order of `COLUMNS`.
        let values = [
            zeroth,
            second,
            fourth,
            Some(arguments.duration),
            Some(damage),
            first,
            complete.map(SpectralMoments::deviation),
            complete.map(SpectralMoments::crossings),
            complete.map(SpectralMoments::irregularity),
        ];
        let cells = values.map(|value| value.map_or(Cell::Empty, Cell::Real));
        table.push(columns.iter().copied().zip(cells));
    }

    for result in results {
        ws.record_point(result);
    }
    Ok(table.into())
}
