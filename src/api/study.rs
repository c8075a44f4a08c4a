//! Running a study.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::Error;
use crate::diagnostic::Sources;
use crate::study::{Settings, Study, on_large_stack};
use crate::workspace::{self, Verdict};

/// The choices of [`run`]. Start from `Options::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder of every output; by default `./<stem>.out`.
    pub out: Option<PathBuf>,
    /// Files for logical units, in place of the export's.
    pub units: BTreeMap<u32, PathBuf>,
    /// MED files that hold the solver's results.
    pub results: Vec<PathBuf>,
    /// By default one for each core.
    pub threads: Option<usize>,
    /// The bytes that the histories being read may take; by default 512 MB.
    pub memory: Option<usize>,
}

/// What a run found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// One for each CALC_FATIGUE, in order.
    pub assessments: Vec<Assessment>,
    /// One for each POST_FATIGUE, and for each row of a POST_FATI_ALEA, in order.
    pub point_results: Vec<PointResult>,
    /// How many values of the study's TEST_* commands passed.
    pub passed: usize,
    /// How many failed.
    pub failed: usize,
    /// How many could not be compared.
    pub skipped: usize,
    /// Each as `file:line:column: warning: message`.
    pub warnings: Vec<String>,
    /// The files that were written.
    pub outputs: Vec<PathBuf>,
}

/// The summary of one CALC_FATIGUE.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// The name of its field in the study.
    pub name: String,
    /// How many times the history can be applied. None if nothing is damaged, or if the field is no
    /// damage.
    pub life: Option<f64>,
    /// One for each separate peak, the worst first.
    pub hot_spots: Vec<HotSpot>,
}

/// The summary of a calculation at one point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointResult {
    /// The name of its table in the study.
    pub name: String,
    /// Such as `UNIAXIAL, RAINFLOW, WOHLER`.
    pub method: String,
    /// None if the study asks for none.
    pub damage: Option<f64>,
    /// In repetitions of the history, or in seconds under a random load. None if nothing is
    /// damaged, and for Lemaitre's damage.
    pub life: Option<f64>,
}

fn at_point(result: &workspace::PointResult) -> PointResult {
    PointResult {
        name: result.name().to_owned(),
        method: result.method.title.clone(),
        damage: result.damage,
        life: result.life(),
    }
}

/// A place where a field is worst.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HotSpot {
    /// The damage, or what else the criterion gives.
    pub value: f64,
    /// Such as `cell M3, point 2` or `node N7`.
    pub place: String,
    /// In the units of the mesh.
    pub coordinates: [f64; 3],
}

fn summarised(assessment: &workspace::Assessment) -> Assessment {
    let spots = assessment.hot_spots.iter().map(|spot| HotSpot {
        value: spot.value,
        place: spot.place.clone(),
        coordinates: spot.position,
    });
    Assessment {
        name: assessment.name.clone(),
        life: assessment.life(),
        hot_spots: spots.collect(),
    }
}

fn run_on_this_thread(path: &Path, settings: &Settings) -> Result<Outcome, Error> {
    let sources = Sources::default();
    let located = |problem| Error::located(&problem, &sources);
    let mut record = Study::open(path, &sources)
        .map_err(located)?
        .run(settings, &sources, &mut ());
    if let Some(error) = Error::of_all(&record.problems, &sources) {
        return Err(error);
    }

    Ok(Outcome {
        outputs: record.publish().map_err(located)?,
        assessments: record.assessments.iter().map(summarised).collect(),
        point_results: record.points.iter().map(at_point).collect(),
        passed: record.count(Verdict::Passed),
        failed: record.count(Verdict::Failed),
        skipped: record.count(Verdict::Skipped),
        warnings: record
            .problems
            .iter()
            .map(|problem| problem.line(&sources, &path.display().to_string()))
            .collect(),
    })
}

/// Checks and runs a `.comm` or an `.export`, and writes its outputs. It prints nothing.
///
/// A check that fails is counted in the outcome, and is no error. After an error nothing is
/// written.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let mut options = dommage::Options::default();
/// options.out = Some(folder.path().to_owned());
/// let outcome = dommage::run("examples/bracket/bracket.comm", &options)?;
/// let worst = &outcome.assessments[0].hot_spots[0];
/// println!("damage {} at {}", worst.value, worst.place);
/// assert!(outcome.outputs.iter().all(|path| path.exists()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn run(study: impl AsRef<Path>, options: &Options) -> Result<Outcome, Error> {
    let settings = Settings {
        units: options
            .units
            .iter()
            .map(|(&unit, path)| (unit.into(), path.clone()))
            .collect(),
        results: options
            .results
            .iter()
            .map(|path| (None, path.clone()))
            .collect(),
        out: options.out.clone(),
        threads: options.threads,
        memory: options.memory,
        ..Settings::default()
    };
    let path = study.as_ref();
    on_large_stack(|| run_on_this_thread(path, &settings)).map_err(Error::plain)?
}
