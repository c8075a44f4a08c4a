//! Problems as text for people, as one line, and as JSON for editors.

use std::fmt::Display;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, SourceCode,
};
use serde_json::{Value, json};

use super::{Problem, Severity, Sources, Span};

/// A label on a longer line is given as `file:line:column`, without the line.
const LONGEST_LINE_SHOWN: usize = 400;

/// A problem with its source text, in the form that miette draws.
#[derive(Debug, thiserror::Error)]
#[error("{problem}")]
struct Located {
    problem: Problem,
    source_code: Option<NamedSource<String>>,
    labels: Vec<LabeledSpan>,
    help: Vec<String>,
}

impl Diagnostic for Located {
    fn code(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(format!(
            "{}: dommage::{}",
            self.problem.severity.word(),
            self.problem.code.name()
        )))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.problem.is_error() {
            miette::Severity::Error
        } else {
            miette::Severity::Warning
        })
    }

    fn help(&self) -> Option<Box<dyn Display + '_>> {
        if self.help.is_empty() {
            return None;
        }
        Some(Box::new(self.help.join("\n")))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.source_code
            .as_ref()
            .map(|code| code as &dyn SourceCode)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

/// The first line of a span as (offset, length), unless that line or a neighbour is too long to
/// show.
fn showable(text: &str, span: Span) -> Option<(usize, usize)> {
    let start = text.floor_char_boundary(span.start as usize);
    let before = text[..start].rsplit('\n').take(2);
    let after = text[start..].split('\n').take(2);
    if before
        .chain(after)
        .any(|line| line.len() > LONGEST_LINE_SHOWN)
    {
        return None;
    }

    let end = text.floor_char_boundary(span.end as usize).max(start);
    let first_line = text[start..end].split('\n').next().unwrap_or_default();
    Some((start, first_line.trim_end().len()))
}

impl Problem {
    /// Only the file of the first label is drawn. A label that cannot be drawn becomes a line of
    /// help.
    fn with_source(&self, sources: &Sources) -> Located {
        let main = sources.get(self.span());
        let mut located = Located {
            problem: self.clone(),
            source_code: None,
            labels: Vec::new(),
            help: Vec::new(),
        };
        located.help.extend(self.help.clone());

        for (index, (span, text)) in self.labels.iter().enumerate() {
            let shown = match &main {
                Some(source) if span.file == self.span().file => showable(&source.text, *span),
                _ => None,
            };
            match shown {
                Some(range) if index == 0 => {
                    located.labels.push(LabeledSpan::new_primary_with_span(
                        Some(text.clone()),
                        range,
                    ));
                }
                Some(range) => located
                    .labels
                    .push(LabeledSpan::new_with_span(Some(text.clone()), range)),
                None => located
                    .help
                    .extend(sources.place(*span).map(|place| format!("{place}: {text}"))),
            }
        }

        if !located.labels.is_empty() {
            located.source_code =
                main.map(|source| NamedSource::new(&source.name, source.text.clone()));
        }
        located
    }

    /// The message with the lines that it points at.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let located = self.with_source(sources);
        let theme = if colour {
            GraphicalTheme::unicode()
        } else {
            GraphicalTheme::unicode_nocolor()
        };
        let handler = GraphicalReportHandler::new_themed(theme)
            .with_links(false)
            .with_wrap_lines(false);

        let mut text = String::new();
        match handler.render_report(&mut text, &located) {
            Ok(()) => text,
            Err(_) => self.line(sources, "dommage"),
        }
    }

    /// `file:line:column: error: message`. A problem with no place is given the start of `file`.
    pub fn line(&self, sources: &Sources, file: &str) -> String {
        let place = sources
            .place(self.span())
            .unwrap_or_else(|| format!("{file}:1:1"));
        let help = self
            .help
            .as_ref()
            .map(|help| format!(" ({help})"))
            .unwrap_or_default();
        format!("{place}: {}: {}{help}", self.severity.word(), self.message).replace('\n', " ")
    }

    pub fn json(&self, sources: &Sources, file: &str) -> Value {
        let range = |span: Span| match sources.get(span) {
            Some(source) => {
                let (line, column) = source.position(span.start);
                let (end_line, end_column) = source.position(span.end);
                json!({"file": source.name, "line": line, "column": column, "end_line": end_line, "end_column": end_column})
            }
            None => json!({"file": file, "line": 1, "column": 1, "end_line": 1, "end_column": 1}),
        };

        let mut value = range(self.span());
        value["severity"] = self.severity.word().into();
        value["code"] = self.code.name().into();
        value["message"] = self.message.as_str().into();
        value["help"] = self.help.as_deref().into();
        let labels = self.labels.iter().map(|(span, text)| {
            let mut label = range(*span);
            label["message"] = text.as_str().into();
            label
        });
        value["labels"] = labels.collect();
        value
    }
}
