//! The public library. Its types are its own, so that the layers below can change.

pub mod binding;
mod med;
mod point;
mod study;

pub use med::{MedField, MedFile};
pub use point::{Criterion, count_astm, count_cycles};
pub use study::{Assessment, HotSpot, Options, Outcome, PointResult, run};

use crate::diagnostic::{Problem, Sources};

/// Why something could not be done. It displays as the program shows it, with the lines at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct Error {
    code: &'static str,
    text: String,
}

impl Error {
    /// The kind of the first problem, such as `unknown_keyword` or `med`.
    pub fn code(&self) -> &str {
        self.code
    }

    fn located(problem: &Problem, sources: &Sources) -> Self {
        Self {
            code: problem.code.name(),
            text: problem.render(sources, false),
        }
    }

    /// All the errors among `problems`, with the code of the first.
    fn of_all(problems: &[Problem], sources: &Sources) -> Option<Self> {
        let errors = problems.iter().filter(|problem| problem.is_error());
        errors
            .map(|problem| Self::located(problem, sources))
            .reduce(|first, next| Self {
                text: format!("{first}\n{next}"),
                ..first
            })
    }

    fn plain(problem: Problem) -> Self {
        Self::located(&problem, &Sources::default())
    }
}
