//! `dommage check`.

use std::path::PathBuf;

use super::Status;
use super::arguments::CheckFormat;
use super::terminal::{say, show, tell};
use crate::diagnostic::{Sources, counted};
use crate::study::Study;
use crate::workspace::SavedTexts;

/// The short and JSON forms are this command's result, so they go to stdout.
pub fn check(files: &[PathBuf], format: CheckFormat, is_strict: bool) -> Status {
    let mut errors = 0;
    let mut warnings = 0;
    let mut objects = Vec::new();
    for path in files {
        let sources = Sources::default();
        let file = path.display().to_string();
        let problems = match Study::open_for_check(path, &SavedTexts, &sources) {
            Ok(study) => study.check(is_strict, &SavedTexts, &sources),
            Err(problem) => vec![problem],
        };
        for problem in problems {
            if problem.is_error() {
                errors += 1;
            } else {
                warnings += 1;
            }
            match format {
                CheckFormat::Human => show(&problem, &sources),
                CheckFormat::Short => say(&format!("{}\n", problem.line(&sources, &file))),
                CheckFormat::Json => objects.push(problem.json(&sources, &file)),
            }
        }
    }
    let totals = format!(
        "{} checked: {}, {}",
        counted(files.len(), "file"),
        counted(errors, "error"),
        counted(warnings, "warning")
    );
    match format {
        CheckFormat::Human => say(&format!("{totals}\n")),
        // Its stdout holds one line for each problem, and nothing else.
        CheckFormat::Short if errors > 0 => tell(&totals),
        CheckFormat::Short => {}
        CheckFormat::Json => say(&format!("{:#}\n", serde_json::Value::Array(objects))),
    }
    if errors > 0 {
        Status::BadInput
    } else {
        Status::Done
    }
}
