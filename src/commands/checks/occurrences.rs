//! The checks of a command that makes one for each occurrence of its keywords.

use crate::commands::prelude::*;
use crate::workspace::Check;

/// Each check, or why it was not made, with its place.
#[derive(Default)]
pub struct Occurrences(Vec<(Origin, Result<Check>)>);

impl Occurrences {
    pub fn add<T>(&mut self, occurrences: &[Lazy<T>], check: impl Fn(&T) -> Result<Check>) {
        let made = occurrences
            .iter()
            .map(|occurrence| (occurrence.origin.clone(), occurrence.get().and_then(&check)));
        self.0.extend(made);
    }

    /// For a keyword whose checks are not computed.
    pub fn add_untested(&mut self, occurrences: &[Given<Value>]) {
        for occurrence in occurrences {
            let untested = || problem!(PassedOver, "{} is not tested", occurrence.origin.keyword);
            self.0.push((
                occurrence.origin.clone(),
                Err(occurrence.known().err().unwrap_or_else(untested)),
            ));
        }
    }

    /// Records them in the order of the study. One whose value is not known is skipped.
    pub fn record(mut self, ws: &mut Workspace) -> Result<Output> {
        self.0.sort_by_key(|(origin, _)| origin.rank);
        for (origin, outcome) in self.0 {
            match outcome {
                Ok(check) => ws.journal.record(check),
                Err(cause) if cause.is_unknown_value() => {
                    Class::Test.forgo(
                        ws,
                        &format!("the check of {}", origin.keyword),
                        origin.span,
                        &cause,
                    )?;
                }
                Err(problem) => return Err(problem.at(origin.span)),
            }
        }
        Ok(Output::Nothing)
    }
}
