//! The one type in which every layer reports what went wrong.

use std::fmt;

use super::Span;

pub type Result<T> = std::result::Result<T, Problem>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

macro_rules! codes {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// The kind of a problem. Its name is shown as `dommage::<name>` and is stable.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($(#[$doc])* $variant,)* }

        impl Code {
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

codes! {
    Syntax = "syntax",
    Limit = "limit",
    UndefinedName = "undefined_name",
    UnknownCommand = "unknown_command",
    /// An exception that Python itself would raise.
    Python = "python",
    /// Integer division whose meaning depends on the version of Python.
    Python2 = "python2",
    UnknownKeyword = "unknown_keyword",
    MissingKeyword = "missing_keyword",
    WrongType = "wrong_type",
    WrongValue = "wrong_value",
    Conflict = "conflict",
    MissingProperty = "missing_property",
    Parameter = "parameter",
    Extension = "extension",
    Formula = "formula",
    Function = "function",
    File = "file",
    Med = "med",
    Mesh = "mesh",
    Field = "field",
    Table = "table",
    /// Data that would make a result misleading.
    Data = "data",
    /// A value that differs from Code_Aster's, on purpose.
    Difference = "difference",
    /// Something valid that this program does not compute.
    PassedOver = "passed_over",
    /// A fatigue command needs something that was passed over.
    NotComputed = "not_computed",
    /// A solver's result that no file holds.
    MissingResult = "missing_result",
    /// A value that a later pass will know. It is never shown.
    Deferred = "deferred",
    Output = "output",
    Shard = "shard",
    Usage = "usage",
    Internal = "internal",
}

/// An error or a warning. The first label, if there is one, is its place.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Problem(Box<Details>);

#[derive(Clone, Debug)]
pub struct Details {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
}

/// Keywords are read through serde, whose errors are wrong values.
impl serde::de::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(Code::WrongValue, message.to_string())
    }
}

impl std::ops::Deref for Problem {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Problem {
    pub fn new(code: Code, message: String) -> Self {
        Self(Box::new(Details {
            severity: Severity::Error,
            code,
            message,
            labels: Vec::new(),
            help: None,
        }))
    }

    /// Makes the problem an error, for a caller that cannot go on without the value concerned.
    pub fn into_error(mut self) -> Self {
        self.0.severity = Severity::Error;
        self
    }

    pub fn warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        if span != Span::NONE && self.labels.iter().all(|(other, _)| *other != span) {
            self.0.labels.push((span, text.into()));
        }
        self
    }

    /// Gives the problem a place, unless it has one.
    pub fn at(self, span: Span) -> Self {
        if self.labels.is_empty() {
            self.label(span, "here")
        } else {
            self
        }
    }

    /// Makes `span` the problem's place, and keeps its other labels.
    pub fn placed_first(mut self, span: Span, text: &str) -> Self {
        let others = std::mem::take(&mut self.0.labels);
        let mut problem = self.label(span, text);
        for (span, text) in others {
            problem = problem.label(span, text);
        }
        problem
    }

    /// Drops every label but the first.
    pub fn only_place(mut self) -> Self {
        self.0.labels.truncate(1);
        self
    }

    pub fn with_code(mut self, code: Code) -> Self {
        self.0.code = code;
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    pub fn maybe_help(mut self, help: Option<String>) -> Self {
        self.0.help = help.or(self.0.help.take());
        self
    }

    /// Says what was being done, before the message.
    pub fn context(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.message);
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether this stands for a value that is not known, and not for a mistake.
    pub fn is_unknown_value(&self) -> bool {
        matches!(
            self.code,
            Code::PassedOver | Code::MissingResult | Code::Deferred
        )
    }

    pub fn span(&self) -> Span {
        self.labels.first().map_or(Span::NONE, |(span, _)| *span)
    }
}

/// `problem!(Code, "format", …)` makes an error.
macro_rules! problem {
    ($code:ident, $($message:tt)*) => {
        $crate::diagnostic::Problem::new($crate::diagnostic::Code::$code, format!($($message)*))
    };
}

/// `fail!(Code, "format", …)` returns an error, and `fail!(Code, at = span, …)` one with a place.
macro_rules! fail {
    ($code:ident, at = $span:expr, $($message:tt)*) => {
        return Err($crate::diagnostic::problem!($code, $($message)*).at($span))
    };
    ($code:ident, $($message:tt)*) => {
        return Err($crate::diagnostic::problem!($code, $($message)*))
    };
}

pub(crate) use {fail, problem};
