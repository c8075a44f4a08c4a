//! `dommage test`.

use std::path::{Path, PathBuf};

use super::terminal::{Terminal, say, show};
use super::{Status, check_named, junit, stage_named};
use crate::diagnostic::{Problem, Result, Sources, problem};
use crate::io::text::cannot_read;
use crate::report::text::Totals;
use crate::study::{Record, Settings, Study, is_export};
use crate::workspace::Staged;

/// The exports under `folder`, in order. Links to folders are not followed, since they can loop.
fn find_exports(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| cannot_read(folder, error))?;
    paths.sort();
    for path in paths {
        if path.is_dir() && !path.is_symlink() {
            find_exports(&path, found)?;
        } else if is_export(&path) && !path.is_dir() {
            found.push(path);
        }
    }
    Ok(())
}

/// Runs a study with its outputs in a folder that is then removed.
fn run_case(path: &Path, sources: &Sources) -> Result<Record> {
    let out = tempfile::tempdir()
        .map_err(|error| problem!(Output, "cannot make a temporary folder: {error}"))?;
    let settings = Settings {
        out: Some(out.path().to_owned()),
        ..Settings::default()
    };
    let mut record =
        Study::open(path, sources)?.run(&settings, sources, &mut Terminal::new(sources, true));
    record.staged.clear();
    if record.checks.is_empty() && !record.has_errors() {
        return Err(problem!(Usage, "{} holds no check", path.display())
            .help("add a TEST_RESU, a TEST_TABLE or a TEST_FONCTION"));
    }
    Ok(record)
}

/// The studies that `paths` name, with each folder replaced by the exports under it.
fn find_cases(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut cases = Vec::new();
    for path in paths {
        let metadata = std::fs::metadata(path).map_err(|error| cannot_read(path, error))?;
        if metadata.is_dir() {
            find_exports(path, &mut cases)?;
        } else {
            cases.push(path.clone());
        }
    }
    Ok(cases)
}

pub fn test(paths: &[PathBuf], junit_path: Option<&Path>) -> Result<Status> {
    if let Some(path) = junit_path {
        check_named(path)?;
    }
    let cases = find_cases(paths)?;
    if cases.is_empty() {
        show(
            &problem!(Usage, "no .export file was found"),
            &Sources::default(),
        );
    }

    let mut totals = Totals::default();
    let mut suites = String::new();
    let mut inputs = cases.clone();
    for path in &cases {
        let sources = Sources::default();
        say(&format!("{}\n", path.display()));
        let (mut case, checks, error) = match run_case(path, &sources) {
            Ok(record) => {
                inputs.extend_from_slice(&record.protected);
                (
                    Totals::of(&record),
                    record.checks,
                    record.problems.into_iter().find(Problem::is_error),
                )
            }
            Err(problem) => {
                show(&problem, &sources);
                (Totals::default(), Vec::new(), Some(problem))
            }
        };

        if let Some(error) = &error {
            case.failed += 1;
            say(&format!("  stopped: {}\n", error.message));
        }
        say(&format!(
            "  {}: {} OK, {} NOOK, {} SKIP\n\n",
            path.display(),
            case.passed,
            case.failed,
            case.skipped
        ));
        suites += &junit::suite(path, case, &checks, error.as_ref(), &sources);
        totals += case;
    }

    // The totals are printed even if the JUnit file cannot be written.
    let staged = match junit_path {
        Some(path) => stage_named(path, junit::document(totals, &suites).as_bytes(), &inputs),
        None => Ok(None),
    };
    say(&format!("{totals}\n"));
    Staged::publish(staged?.into_iter().collect(), &inputs)?;
    Ok(if totals.failed == 0 && totals.passed > 0 {
        Status::Done
    } else {
        Status::CheckFailed
    })
}
