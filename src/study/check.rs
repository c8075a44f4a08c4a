//! `check`: all that can be said of a study from its texts alone.

use std::sync::Arc;

use super::Study;
use super::run::{check_all, no_command};
use crate::commands::unsaved_needs;
use crate::diagnostic::{Code, Problem, Sources, Span};
use crate::syntax::parse_leniently;
use crate::workspace::{Journal, Texts, Workspace};

/// Whether a problem is a mistake on any subject. Commands and Python are known only as far as
/// fatigue needs, so a study on another subject may be valid where they seem at fault.
fn is_certain(problem: &Problem) -> bool {
    matches!(
        problem.code,
        Code::Syntax | Code::UndefinedName | Code::UnknownCommand | Code::Extension | Code::Limit
    )
}

impl Study {
    /// Adds to the errors of syntax those of the statements that do parse. Warnings are left out,
    /// since they may follow from a statement that is missing.
    fn check_what_parses(&self, ws: &mut Workspace) {
        let mut files = Vec::new();
        for path in &self.files {
            let Ok(text) = ws.texts.read(path) else {
                return;
            };
            let name = path.to_string_lossy();
            let (module, _) = parse_leniently(&text, ws.sources.add(&name, &text));
            files.push((name.into_owned(), Arc::new(module)));
        }
        check_all(ws, &files);

        let problems = &mut ws.journal.problems;
        problems.retain(|problem| problem.is_error() && problem.code != Code::MissingResult);
        problems.sort_by_key(Problem::span);
    }

    /// Every problem that shows without a data file.
    pub fn check(&self, is_strict: bool, texts: &dyn Texts, sources: &Sources) -> Vec<Problem> {
        let mut silence = ();
        let journal = Journal::new(&mut silence);
        let mut ws = Workspace::for_check(sources, texts, journal, self.units.clone(), is_strict);

        if let Some(files) = self.load(&mut ws) {
            check_all(&mut ws, &files);
            ws.journal
                .warn_all(unsaved_needs(&ws.survey.saving), Span::NONE);
            if let Some(problem) = no_command(&ws) {
                ws.journal.warn(problem);
            }
        } else if ws
            .journal
            .problems
            .iter()
            .all(|problem| problem.code == Code::Syntax)
        {
            self.check_what_parses(&mut ws);
        }

        let goes_further = ws.survey.has_other_commands
            || ws.journal.problems.iter().any(Problem::is_unknown_value);
        let is_on_another_subject = goes_further && !ws.survey.has_fatigue;
        let softened = |problem: Problem| {
            if is_on_another_subject && !is_certain(&problem) {
                problem.warning()
            } else {
                problem
            }
        };
        ws.journal.problems.into_iter().map(softened).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::path::Path;

    use super::*;
    use crate::diagnostic::Result;
    use crate::study::on_large_stack;

    /// A text that is in no file. It is cancelled after so many statements.
    struct Unsaved(&'static str, Cell<usize>);

    impl Texts for Unsaved {
        fn read(&self, _: &Path) -> Result<String> {
            Ok(self.0.into())
        }

        fn is_cancelled(&self) -> bool {
            self.1.replace(self.1.get().saturating_sub(1)) == 0
        }
    }

    fn messages(text: &'static str, statements: usize) -> Vec<String> {
        let check = || {
            let study = Study::without_export(Path::new("unsaved.comm"));
            study.check(
                false,
                &Unsaved(text, Cell::new(statements)),
                &Sources::default(),
            )
        };
        let problems = on_large_stack(check).unwrap();
        problems
            .iter()
            .map(|problem| problem.message.clone())
            .collect()
    }

    #[test]
    fn an_open_bracket_hides_no_later_mistake_and_makes_none() {
        let text = "f = DEFI_CONSTANTE(VALE=(1.\ng = DEFI_CONSTANTE(VALEE=f(0.))\n";
        assert_eq!(
            messages(text, usize::MAX),
            [
                "this `(` is never closed",
                "DEFI_CONSTANTE has no keyword VALEE"
            ]
        );
    }

    #[test]
    fn a_check_can_be_cancelled() {
        let text = "while True:\n    try:\n        x = 1\n    except:\n        pass\n";
        assert_eq!(messages(text, 100), ["the check was cancelled"]);
    }
}
