//! The cells of one column of a block.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::is_marker;
use super::spelling::{Evidence, Mark, Spelling, parse_number};
use crate::model::curve::Samples;

/// A cell is quoted in a message up to this many characters.
const LONGEST_QUOTE: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Number(f64, Mark),
    Stamp(Timestamp),
    /// Nothing, or a sign that the value is missing.
    Missing,
    Word,
}

/// An ISO 8601 date and time. One with no offset is taken as it stands.
fn stamp(cell: &str) -> Option<Timestamp> {
    if cell.as_bytes().get(4) != Some(&b'-') {
        return None;
    }

    let has_offset = cell
        .get(10..)
        .is_some_and(|time| time.contains(['Z', 'z', '+', '-']));
    if has_offset {
        cell.parse().ok()
    } else {
        let civil: DateTime = cell.parse().ok()?;
        Offset::UTC.to_timestamp(civil).ok()
    }
}

impl Content {
    pub fn of(cell: &str) -> Self {
        match parse_number(cell) {
            Some((value, mark)) => Self::Number(value, mark),
            None if is_marker(cell) => Self::Missing,
            None => stamp(cell).map_or(Self::Word, Self::Stamp),
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..))
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number(..) | Self::Stamp(_))
    }
}

/// A cell that holds no value.
#[derive(Clone)]
pub struct Flaw {
    pub row: usize,
    pub text: String,
}

/// The values of a column, which are shared with the functions that take them all.
pub enum ColumnValues {
    Own(Vec<f64>),
    Shared(Samples),
}

impl Default for ColumnValues {
    fn default() -> Self {
        Self::Own(Vec::new())
    }
}

impl std::ops::Deref for ColumnValues {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        match self {
            Self::Own(values) => values,
            Self::Shared(values) => values,
        }
    }
}

impl ColumnValues {
    fn edit(&mut self) -> &mut Vec<f64> {
        match self {
            Self::Own(values) => values,
            Self::Shared(values) => Arc::make_mut(values),
        }
    }

    pub fn share(&mut self) -> Samples {
        let shared = match std::mem::take(self) {
            Self::Own(values) => Arc::new(values),
            Self::Shared(values) => values,
        };
        *self = Self::Shared(shared.clone());
        shared
    }
}

#[derive(Default)]
pub struct CellColumn {
    /// Ends at the last row that has a value. A flaw is NaN, and a stamp the seconds since `epoch`.
    pub values: ColumnValues,
    /// The first row that has a value.
    pub first: usize,
    /// The first stamp, if the column's values are stamps.
    pub epoch: Option<Timestamp>,
    /// The first flaw before any value, and the first after one.
    pub leading_flaw: Option<Flaw>,
    pub later_flaw: Option<Flaw>,
    pub spelling: Spelling,
}

impl CellColumn {
    /// Whether each of `rows` holds a finite number, which has only one reading.
    pub fn is_plain(&self, rows: usize, in_file: Evidence) -> bool {
        self.spelling.is_settled(in_file)
            && self.values.len() == rows
            && self.epoch.is_none()
            && self.values.iter().all(|value| value.is_finite())
    }

    pub fn push(&mut self, row: usize, content: Content, text: &str) {
        if self.values.is_empty() {
            self.first = row;
            self.epoch = if let Content::Stamp(stamp) = content {
                Some(stamp)
            } else {
                None
            };
        }

        let value = match (content, self.epoch) {
            (Content::Number(value, mark), None) => {
                self.spelling.note(row, mark);
                value
            }
            (Content::Stamp(stamp), Some(epoch)) => stamp.duration_since(epoch).as_secs_f64(),
            _ => {
                let flaw = if self.values.is_empty() {
                    &mut self.leading_flaw
                } else {
                    &mut self.later_flaw
                };
                flaw.get_or_insert_with(|| Flaw {
                    row,
                    text: format!("{text:.LONGEST_QUOTE$}"),
                });
                return;
            }
        };

        let values = self.values.edit();
        values.resize(row, f64::NAN);
        values.push(value);
    }
}
