//! Results to stdout and diagnostics to stderr. A stream that is closed is no error.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::diagnostic::{Problem, Sources};
use crate::report::text;
use crate::workspace::{Assessment, Check, Listener};

static IS_STDOUT_RESERVED: AtomicBool = AtomicBool::new(false);
static HAS_LOST_RESULTS: AtomicBool = AtomicBool::new(false);

/// Text from a study or a data file must not steer the terminal.
fn printable(text: &str) -> std::borrow::Cow<'_, str> {
    let is_control = |letter: char| letter.is_control() && !matches!(letter, '\n' | '\t' | '\r');
    if text.contains(is_control) {
        text.replace(is_control, "\u{fffd}").into()
    } else {
        text.into()
    }
}

/// Keeps stdout for [`say_reserved`]. What is said from now on goes to stderr.
pub fn reserve_stdout() {
    IS_STDOUT_RESERVED.store(true, Ordering::Relaxed);
}

/// Prints results: to stdout or, once that is reserved, to stderr.
pub fn say(text: &str) {
    if IS_STDOUT_RESERVED.load(Ordering::Relaxed) {
        let _ = std::io::stderr()
            .lock()
            .write_all(printable(text).as_bytes());
    } else {
        say_reserved(text);
    }
}

/// Prints to stdout, even if it is reserved. Only the first failure is reported.
pub fn say_reserved(text: &str) {
    let mut stdout = std::io::stdout().lock();
    if let Err(error) = stdout
        .write_all(printable(text).as_bytes())
        .and_then(|()| stdout.flush())
        && error.kind() != std::io::ErrorKind::BrokenPipe
        && !HAS_LOST_RESULTS.swap(true, Ordering::Relaxed)
    {
        tell(&format!(
            "error: cannot write to the standard output: {error}"
        ));
    }
}

/// Whether stdout failed for another reason than its reader leaving, such as a full disk.
pub fn has_lost_results() -> bool {
    HAS_LOST_RESULTS.load(Ordering::Relaxed)
}

/// One line on stderr.
pub fn tell(line: &str) {
    let _ = writeln!(std::io::stderr().lock(), "{}", printable(line));
}

/// Prints a problem to stderr, with the lines that it points at.
pub fn show(problem: &Problem, sources: &Sources) {
    let plain = problem.render(sources, false);
    if std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none()
        && printable(&plain) == plain
    {
        let _ = writeln!(
            std::io::stderr().lock(),
            "{}",
            problem.render(sources, true)
        );
    } else {
        tell(&plain);
    }
}

/// Prints what a run finds, as it goes.
pub struct Terminal<'a> {
    sources: &'a Sources,
    /// Under `dommage test` only checks and errors are shown.
    is_brief: bool,
    /// Whether the heading of the table of checks is printed, with no other text since.
    is_in_table: bool,
}

impl<'a> Terminal<'a> {
    pub fn new(sources: &'a Sources, is_brief: bool) -> Self {
        Self {
            sources,
            is_brief,
            is_in_table: false,
        }
    }
}

impl Listener for Terminal<'_> {
    fn problem(&mut self, problem: &Problem) {
        if self.is_brief && !problem.is_error() {
            tell(&problem.line(self.sources, "dommage"))
        } else {
            show(problem, self.sources)
        }
    }

    fn note(&mut self, line: &str) {
        if !self.is_brief {
            tell(line);
        }
    }

    fn text(&mut self, text: &str) {
        if !self.is_brief {
            self.is_in_table = false;
            say(text);
        }
    }

    fn check(&mut self, check: &Check) {
        if !self.is_in_table {
            self.is_in_table = true;
            say(&text::check_heading());
        }
        say(&text::check(check, self.sources));
    }

    fn assessment(&mut self, assessment: &Assessment) {
        self.text(&text::assessment(assessment));
    }
}
