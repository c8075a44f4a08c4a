//! The lines of a text file, split into cells.

use crate::diagnostic::{Result, fail, problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// Each one ends a cell, which may be empty. Quotes follow RFC 4180.
    Mark(u8),
}

impl Separator {
    pub const TAB: Self = Self::Mark(b'\t');

    /// None if `text` is neither blanks nor one ASCII character.
    pub fn written(text: &str) -> Option<Self> {
        match text.as_bytes() {
            [mark] if *mark != b' ' && !b"\"\n\r".contains(mark) => Some(Self::Mark(*mark)),
            _ => text.trim().is_empty().then_some(Self::Blanks),
        }
    }
}

fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        // Most cells are bare numbers, which need no trimming.
        [b'+'..=b'9', .., b'0'..=b'9'] | [b'0'..=b'9'] => cell,
        _ => cell.trim().trim_matches('"').trim(),
    }
}

/// Gives `take` the number of each line, from 1, and its trimmed cells. A blank line has none, and
/// a record with a line break inside quotes counts as its first line.
pub fn split(
    text: &str,
    separator: Separator,
    take: impl FnMut(usize, &[&str]) -> Result<()>,
) -> Result<()> {
    match separator {
        Separator::Blanks => split_at_blanks(text, take),
        Separator::Mark(mark) => split_at_mark(text, mark, take),
    }
}

fn split_at_blanks(text: &str, mut take: impl FnMut(usize, &[&str]) -> Result<()>) -> Result<()> {
    let mut cells = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        cells.clear();
        cells.extend(line.split_ascii_whitespace().map(trimmed));
        take(number, &cells)?;
    }
    Ok(())
}

fn split_at_mark(
    text: &str,
    mark: u8,
    mut take: impl FnMut(usize, &[&str]) -> Result<()>,
) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(mark)
        .terminator(csv::Terminator::Any(b'\n'))
        .from_reader(text.as_bytes());

    let mut record = csv::StringRecord::new();
    loop {
        let start = reader.position().byte() as usize;
        let mut number = reader.position().line() as usize;
        if !reader
            .read_record(&mut record)
            .map_err(|error| problem!(File, "line {number}: {error}"))?
        {
            return Ok(());
        }

        // The reader steps over empty lines.
        let written = &text.as_bytes()[start..reader.position().byte() as usize];
        for _ in written.iter().take_while(|&&byte| byte == b'\n') {
            take(number, &[])?;
            number += 1;
        }

        let spans_lines = reader.position().line() as usize > number + 1;
        if spans_lines && written.iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
            fail!(File, "line {number} opens a quote that is not closed");
        }

        let cells: smallvec::SmallVec<[&str; 16]> = record.iter().map(trimmed).collect();
        take(number, if cells[..] == [""] { &[] } else { &cells })?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(text: &str, separator: Separator) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        split(text, separator, |number, cells| {
            lines.push(format!("{number}:{}", cells.join("|")));
            Ok(())
        })?;
        Ok(lines)
    }

    #[test]
    fn a_cell_keeps_its_column_and_a_line_its_number() {
        let text = "1,,\"2,5\"\r\n\n\"a\nb\", 3\n4";
        assert_eq!(
            lines(text, Separator::Mark(b',')).unwrap(),
            ["1:1||2,5", "2:", "3:a\nb|3", "5:4"]
        );
    }

    #[test]
    fn an_open_quote_does_not_swallow_the_rest() {
        assert!(lines("1,\"note\n2,x\n3,y\n", Separator::Mark(b',')).is_err());
    }
}
