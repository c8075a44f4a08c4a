//! `dommage check`.

use std::path::PathBuf;

use super::Status;
use super::arguments::Format;
use super::terminal::{say, show};
use crate::diagnostic::{Sources, counted};
use crate::study::Study;

/// The short and JSON forms are this command's result, so they go to stdout.
pub fn check(files: &[PathBuf], format: Format, is_strict: bool) -> Status {
    let (mut errors, mut warnings, mut objects) = (0, 0, Vec::new());
    for path in files {
        let (sources, file) = (Sources::default(), path.display().to_string());
        for problem in Study::open_for_check(path, &sources)
            .map_or_else(|problem| vec![problem], |study| study.check(is_strict, &sources))
        {
            *(if problem.is_error() { &mut errors } else { &mut warnings }) += 1;
            match format {
                Format::Human => show(&problem, &sources),
                Format::Short => say(&format!("{}\n", problem.line(&sources, &file))),
                Format::Json => objects.push(problem.json(&sources, &file)),
            }
        }
    }
    match format {
        Format::Human => say(&format!(
            "{} checked: {}, {}\n",
            counted(files.len(), "file"),
            counted(errors, "error"),
            counted(warnings, "warning")
        )),
        Format::Short => {}
        Format::Json => say(&format!("{:#}\n", serde_json::Value::Array(objects))),
    }
    if errors > 0 { Status::BadInput } else { Status::Done }
}
