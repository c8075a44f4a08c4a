//! `dommage check`.

use std::path::PathBuf;

use super::Status;
use super::arguments::CheckFormat;
use super::terminal::{say, show};
use crate::diagnostic::{Sources, counted};
use crate::study::Study;

/// The short and JSON forms are this command's result, so they go to stdout.
pub fn check(files: &[PathBuf], format: CheckFormat, is_strict: bool) -> Status {
    let mut errors = 0;
    let mut warnings = 0;
    let mut objects = Vec::new();
    for path in files {
        let sources = Sources::default();
        let file = path.display().to_string();
        for problem in Study::open_for_check(path, &sources).map_or_else(
            |problem| vec![problem],
            |study| study.check(is_strict, &sources),
        ) {
            *(if problem.is_error() {
                &mut errors
            } else {
                &mut warnings
            }) += 1;
            match format {
                CheckFormat::Human => show(&problem, &sources),
                CheckFormat::Short => say(&format!("{}\n", problem.line(&sources, &file))),
                CheckFormat::Json => objects.push(problem.json(&sources, &file)),
            }
        }
    }
    match format {
        CheckFormat::Human => say(&format!(
            "{} checked: {}, {}\n",
            counted(files.len(), "file"),
            counted(errors, "error"),
            counted(warnings, "warning")
        )),
        CheckFormat::Short => {}
        CheckFormat::Json => say(&format!("{:#}\n", serde_json::Value::Array(objects))),
    }
    if errors > 0 {
        Status::BadInput
    } else {
        Status::Done
    }
}
