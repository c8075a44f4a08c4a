//! Verdicts as JUnit XML: a suite for each study, and a case for each check.

use std::path::Path;

use crate::diagnostic::{Problem, Sources};
use crate::io::vtu::escape_markup;
use crate::report::text::{self, Totals};
use crate::workspace::{Check, Verdict};

fn counts(totals: Totals) -> String {
    format!(
        r#"tests="{}" failures="{}" skipped="{}""#,
        totals.passed + totals.failed + totals.skipped,
        totals.failed,
        totals.skipped
    )
}

pub fn suite(
    path: &Path,
    totals: Totals,
    checks: &[Check],
    error: Option<&Problem>,
    sources: &Sources,
) -> String {
    let name = escape_markup(&path.display().to_string());
    let case = |what: &str, verdict: Verdict, message: &str| {
        let outcome = match verdict {
            Verdict::Passed => String::new(),
            Verdict::Failed => format!(r#"<failure message="{}"/>"#, escape_markup(message.trim())),
            Verdict::Skipped => {
                format!(r#"<skipped message="{}"/>"#, escape_markup(message.trim()))
            }
        };
        format!(
            "    <testcase classname=\"{name}\" name=\"{}\">{outcome}</testcase>\n",
            escape_markup(what)
        )
    };

    let cases = (1..).zip(checks).map(|(number, check)| {
        case(
            &format!("{number}: {}", check.what),
            check.verdict(),
            &text::check(check, sources),
        )
    });
    let cases: String = cases
        .chain(error.map(|error| case("the run", Verdict::Failed, &error.message)))
        .collect();
    format!(
        "  <testsuite name=\"{name}\" {}>\n{cases}  </testsuite>\n",
        counts(totals)
    )
}

pub fn document(totals: Totals, suites: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n{suites}</testsuites>\n",
        counts(totals)
    )
}
