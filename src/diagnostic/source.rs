//! The texts of a study, and spans in them.

use std::sync::Arc;

use parking_lot::RwLock;

/// A range of bytes in one of the [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of what was written nowhere, such as a default value.
    pub const NONE: Self = Self {
        file: u32::MAX,
        start: 0,
        end: 0,
    };

    pub fn to(self, last: Self) -> Self {
        Self {
            end: last.end,
            ..self
        }
    }

    /// The bytes `start..end`, counted from the start of this span.
    pub fn part(self, start: usize, end: usize) -> Self {
        Self {
            file: self.file,
            start: self.start + start as u32,
            end: self.start + end as u32,
        }
    }

    pub fn contains(self, other: Self) -> bool {
        self != Self::NONE
            && self.file == other.file
            && self.start <= other.start
            && other.end <= self.end
    }

    pub fn or(self, other: Self) -> Self {
        if self == Self::NONE { other } else { self }
    }
}

pub struct SourceText {
    pub name: String,
    pub text: String,
}

impl SourceText {
    /// The line and the column of a byte, both from 1.
    pub fn position(&self, offset: u32) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset as usize)];
        let line_start = before.rfind('\n').map_or(0, |i| i + 1);
        (
            before.bytes().filter(|&b| b == b'\n').count() + 1,
            before[line_start..].chars().count() + 1,
        )
    }
}

/// Every text that a span can point into.
#[derive(Default)]
pub struct Sources(RwLock<Vec<Arc<SourceText>>>);

impl Sources {
    /// Keeps a text, and returns the span of all of it.
    pub fn add(&self, name: &str, text: &str) -> Span {
        let mut files = self.0.write();
        // A loop may add the same text again and again, so the latest texts are reused.
        let recent = files
            .iter()
            .rev()
            .take(64)
            .position(|file| file.name == name && file.text == text);
        let index = match recent {
            Some(age) => files.len() - 1 - age,
            None => {
                files.push(Arc::new(SourceText {
                    name: name.to_owned(),
                    text: text.to_owned(),
                }));
                files.len() - 1
            }
        };
        Span {
            file: index as u32,
            start: 0,
            end: text.len() as u32,
        }
    }

    pub fn all(&self) -> Vec<Arc<SourceText>> {
        self.0.read().clone()
    }

    pub fn get(&self, span: Span) -> Option<Arc<SourceText>> {
        self.0.read().get(span.file as usize).cloned()
    }

    /// The span of `text` within `span`, if it is written there as it is.
    pub fn find(&self, span: Span, text: &str) -> Option<Span> {
        let start = self
            .get(span)?
            .text
            .get(span.start as usize..span.end as usize)?
            .find(text)?;
        Some(span.part(start, start + text.len()))
    }

    /// `file:line:column`.
    pub fn place(&self, span: Span) -> Option<String> {
        let source = self.get(span)?;
        let (line, column) = source.position(span.start);
        Some(format!("{}:{line}:{column}", source.name))
    }
}
