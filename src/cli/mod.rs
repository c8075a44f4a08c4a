//! The `dommage` program: arguments in, terminal output and an exit status out.

mod allocator;
mod arguments;
mod check;
mod info;
mod junit;
mod manual;
mod progress;
mod run;
mod signals;
mod terminal;
mod test;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub use allocator::Allocator;
pub use arguments::size;
use arguments::{Action, CommandLine};
use clap::Parser;
pub use progress::Bar;

use crate::diagnostic::{Result, Sources};
use crate::study::on_large_stack;
use crate::workspace::{Sharding, Staged, cannot_write};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Done = 0,
    CheckFailed = 1,
    BadInput = 2,
}

/// The endings of the files of a study, which a report or a summary never has.
const STUDY_ENDINGS: [&str; 9] = [
    "comm", "export", "py", "mail", "med", "mmed", "rmed", "astk", "mess",
];

/// Refuses to replace a file of a study, as `--junit a.comm b.comm` would if its value were forgotten.
fn check_named(path: &Path) -> Result<()> {
    let ending = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    // The further command files of a study end in .com0, .com1 and so on.
    let is_of_study =
        STUDY_ENDINGS.contains(&ending.as_str()) || ending.len() == 4 && ending.starts_with("com");
    if is_of_study && path.is_file() {
        return Err(
            cannot_write(path, "it would replace the input of a study").help(
                "--json and --junit take the name of the file to write, as in --junit report.xml",
            ),
        );
    }
    Ok(())
}

/// Prepares a file that an option names. A device or a pipe cannot be renamed over, so it is
/// written at once.
fn stage_named(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<Option<Staged>> {
    let is_stream = path.metadata().is_ok_and(|metadata| {
        path.starts_with("/dev") && !path.starts_with("/dev/shm")
            || !metadata.is_file() && !metadata.is_dir()
    });
    if is_stream {
        std::fs::OpenOptions::new()
            .append(true)
            .open(path)
            .and_then(|mut stream| stream.write_all(bytes))
            .map_err(|error| cannot_write(path, error))?;
        return Ok(None);
    }

    Staged::check_target(path, inputs)?;
    Staged::with_bytes(path, bytes).map(Some)
}

fn perform(action: Action, sources: &Sources) -> Result<Status> {
    match action {
        Action::Run { options, shard } => run::run(
            options,
            shard.map_or(Sharding::Whole, Sharding::One),
            sources,
        ),
        Action::Merge { options } => run::run(options, Sharding::Merge, sources),
        Action::Check {
            files,
            format,
            strict,
        } => Ok(check::check(&files, format, strict)),
        Action::Test { paths, junit } => test::test(&paths, junit.as_deref()),
        Action::Info { file } => info::info(&file, sources),
        Action::Completions { shell } => Ok(manual::completions(shell)),
        Action::Man => Ok(manual::page()),
    }
}

/// Runs the program with the arguments of the process.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// Runs the program with these arguments, of which the first is its name, and gives its exit
/// status.
pub fn main_with(arguments: Vec<std::ffi::OsString>) -> u8 {
    let action = match CommandLine::try_parse_from(arguments) {
        Ok(arguments) => arguments.action,
        Err(message) => {
            let _ = message.print();
            // clap gives `--help` and `--version` as errors too, but prints them to stdout.
            let status = if message.use_stderr() {
                Status::BadInput
            } else {
                Status::Done
            };
            return status as u8;
        }
    };

    signals::guard();
    let sources = Sources::default();
    let status = on_large_stack(|| perform(action, &sources))
        .flatten()
        .unwrap_or_else(|problem| {
            terminal::show(&problem, &sources);
            Status::BadInput
        });

    if terminal::has_lost_results() {
        return Status::BadInput as u8;
    }
    status as u8
}
