//! The checks of a command that makes one for each occurrence of its keywords.

use crate::commands::prelude::*;
use crate::workspace::Check;

#[derive(Default)]
pub struct Occurrences {
    /// Each check, or why it was not made, with its place.
    outcomes: Vec<(Origin, Result<Check>)>,
}

impl Occurrences {
    pub fn add<T>(&mut self, occurrences: &[Lazy<T>], check: impl Fn(&T) -> Result<Check>) {
        for occurrence in occurrences {
            let outcome = occurrence.get().and_then(&check);
            self.outcomes.push((occurrence.origin.clone(), outcome));
        }
    }

    /// Adds the occurrences of a keyword whose checks are not computed.
    pub fn add_untested(&mut self, occurrences: &[Given<Value>]) {
        for occurrence in occurrences {
            let cause = match occurrence.known() {
                Ok(_) => problem!(PassedOver, "{} is not tested", occurrence.origin.keyword),
                Err(unknown) => unknown,
            };
            self.outcomes.push((occurrence.origin.clone(), Err(cause)));
        }
    }

    /// Records the checks in the order of the study. A check whose value is not known is skipped.
    pub fn record(mut self, ws: &mut Workspace) -> Result<Output> {
        self.outcomes.sort_by_key(|(origin, _)| origin.rank);
        for (origin, outcome) in self.outcomes {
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
