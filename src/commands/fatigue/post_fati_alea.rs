//! POST_FATI_ALEA: the damage of a random load, from its spectral moments.

use super::damage_keywords::{LawKeywords, first};
use super::spectral::{SPECTRAL_METHODS, beyond_table, psd, too_broad};
use super::warnings::curve_warnings;
use super::{closeups, method};
use crate::commands::prelude::*;
use crate::commands::tables::text::Remarks;
use crate::fatigue::life::Reach;
use crate::fatigue::model::Law;
use crate::fatigue::random::{LARGEST_LIKELY, Moments};
use crate::fatigue::spectral::SpectralMoments;
use crate::fatigue::spectral::integral::Integrator;
use crate::fatigue::spectral::methods::{AmplitudeLaw, SpectralMethod, rate_above};
use crate::model::function::Function;
use crate::model::table::{Cell, Table};
use crate::workspace::{LifeUnit, Method, MethodStep, PointResult};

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

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
enum RandomCounting {
    Crossings,
    Peaks,
    Estimate(SpectralMethod),
}

impl TryFrom<String> for RandomCounting {
    type Error = Problem;

    fn try_from(word: String) -> Result<Self> {
        match word.as_str() {
            "NIVEAU" => Ok(Self::Crossings),
            "PIC" => Ok(Self::Peaks),
            _ => SpectralMethod::deserialize(serde::de::value::StringDeserializer::new(word))
                .map(Self::Estimate),
        }
    }
}

/// The moments of orders 0, 1, 2 and 4.
type MomentRow = [Option<f64>; 4];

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
/// The moments of a pure tone may break their inequalities by these shares, through rounding: for
/// a count of peaks, and for the methods that take the first moment too.
const ROUNDING: f64 = 1e-9;
const BANDWIDTH_ROUNDING: f64 = 1e-6;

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

impl Arguments {
    /// One for each row of the result.
    fn rows(&self) -> Result<Vec<MomentRow>> {
        match self.moments {
            MomentSource::Numbers {
                zeroth,
                first,
                second,
                fourth,
            } => Ok(vec![[Some(zeroth), first, Some(second), fourth]]),
            MomentSource::Psd(ref function) => Ok(vec![psd(function)?.moments().0.map(Some)]),
            MomentSource::Table(ref table) => {
                let (first, fourth) = match *self.counting {
                    RandomCounting::Estimate(_) => (
                        Some(table.column("LAMBDA_01")?),
                        Some(table.column("LAMBDA_04")?),
                    ),
                    RandomCounting::Crossings | RandomCounting::Peaks => {
                        (None, table.column("LAMBDA_04").ok())
                    }
                };
                let columns = [
                    Some(table.column("LAMBDA_00")?),
                    first,
                    Some(table.column("LAMBDA_02")?),
                    fourth,
                ];
                let rows =
                    (0..table.rows()).map(|row| columns.map(|column| column?.get(row).number()));
                Ok(rows.filter(|row| row[0].is_some()).collect())
            }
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
}

fn needed(moment: Option<f64>) -> Result<f64> {
    moment
        .filter(|&moment| moment > 0.0)
        .ok_or_else(|| problem!(Data, "a spectral moment is missing or not positive"))
}

fn all_moments([zeroth, first, second, fourth]: MomentRow) -> Result<SpectralMoments> {
    let moments = SpectralMoments([
        needed(zeroth)?,
        needed(first)?,
        needed(second)?,
        needed(fourth)?,
    ]);
    let [alpha_1, alpha_2] = moments.raw_bandwidths();
    if alpha_2 > alpha_1 + BANDWIDTH_ROUNDING || alpha_1 > 1.0 + BANDWIDTH_ROUNDING {
        let [alpha_1, alpha_2] = [alpha_1, alpha_2].map(readable);
        let problem = problem!(
            Data,
            "no signal has these moments: they give α₁ = {alpha_1} and α₂ = {alpha_2}, where α₂ ≤ \
             α₁ ≤ 1"
        );
        return Err(problem.help("the moments are in rad/s, and not in Hz"));
    }
    Ok(moments)
}

/// The cycles of a random stress.
enum RandomCycles {
    Counted(Moments),
    Estimated(AmplitudeLaw),
}

impl RandomCounting {
    fn cycles(self, row: MomentRow, warnings: &mut Vec<Problem>) -> Result<RandomCycles> {
        let fourth = match self {
            Self::Crossings => None,
            Self::Peaks => Some(needed(row[3])?),
            Self::Estimate(method) => {
                let moments = all_moments(row)?;
                warnings.extend(method.is_too_broad(moments).then(|| too_broad("")));
                return Ok(RandomCycles::Estimated(method.amplitudes(moments)));
            }
        };
        let moments = Moments {
            zeroth: needed(row[0])?,
            second: needed(row[2])?,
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
        Ok(RandomCycles::Counted(moments))
    }

    fn in_words(self) -> MethodStep {
        match self {
            Self::Crossings => method::step(
                "counting",
                "COMPTAGE",
                "the crossings of levels by a stationary Gaussian stress",
            ),
            Self::Peaks => method::step(
                "counting",
                "COMPTAGE",
                "the peaks of a stationary Gaussian stress",
            ),
            Self::Estimate(estimate) => method::spectral(estimate),
        }
    }
}

impl RandomCycles {
    /// The damage in a second.
    fn damage_rate(&self, law: &Law, deviation: f64, warnings: &mut Vec<Problem>) -> Result<f64> {
        let mut reach = Reach::default();
        reach.note(&law.life, LARGEST_LIKELY * deviation);
        let rate = match self {
            Self::Counted(moments) => moments.damage_rate(&law.life, law.notch)?,
            Self::Estimated(amplitudes) => {
                // What is beyond the curve is weighed by its damage.
                reach.beyond = 0.0;
                warnings.extend(beyond_table(&law.life, amplitudes, "")?);
                Integrator::default().damage_rate(&law.life, amplitudes)?
            }
        };
        warnings.extend(curve_warnings(&law.life, reach, false));
        Ok(rate)
    }

    fn rate_above(&self, amplitude: f64) -> f64 {
        match self {
            Self::Counted(moments) => moments.rate_above(amplitude),
            Self::Estimated(amplitudes) => rate_above(amplitudes, amplitude),
        }
    }
}

impl Arguments {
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
    let columns = arguments.columns();
    let mut table = Table {
        title: arguments.remarks.title(),
        ..Table::with_columns(columns.iter().copied())
    };
    let mut results = Vec::new();
    for row in arguments.rows()? {
        let mut warnings = Vec::new();
        let whole = row
            .iter()
            .all(Option::is_some)
            .then(|| all_moments(row))
            .transpose()?;
        let cycles = arguments.counting.cycles(row, &mut warnings)?;
        let deviation = needed(row[0])?.sqrt();
        let damage = arguments.duration * cycles.damage_rate(&law, deviation, &mut warnings)?;
        if !damage.is_finite() {
            fail!(
                Data,
                "the damage is {damage}; check the units and the life curve"
            );
        }
        results.push(arguments.result(&law, cycles, deviation, damage)?);
        ws.journal.warn_all(warnings, arguments.span);

        let [zeroth, first, second, fourth] = row;
        let values = [
            zeroth,
            second,
            fourth,
            Some(arguments.duration),
            Some(damage),
            first,
            whole.map(SpectralMoments::deviation),
            whole.map(SpectralMoments::crossings),
            whole.map(SpectralMoments::irregularity),
        ];
        table.push(
            columns
                .iter()
                .copied()
                .zip(values.map(|value| value.map_or(Cell::Empty, Cell::Real))),
        );
    }
    results
        .into_iter()
        .for_each(|result| ws.record_point(result));
    Ok(table.into())
}
