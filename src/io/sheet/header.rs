//! Finds the line that names a column. All above that line is a title, whatever numbers it holds.

use super::blocks::DataFile;
use super::column::Content;
use super::records::{Separator, split};

/// The header is sought among this many lines.
const LONGEST_TITLE: usize = 1000;
/// This many consecutive rows of numbers are data, so a line below them is not the first header.
const FEWEST_DATA_ROWS: usize = 50;

/// A name as it is compared: in lower case, with single blanks.
pub(super) fn plain_name(text: &str) -> String {
    text.split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

fn holds(cells: &[impl AsRef<str>], name: &str) -> bool {
    let name = plain_name(name);
    cells.iter().any(|cell| plain_name(cell.as_ref()) == name)
}

/// How many lines stand above the header that holds `name`; 0 if none does. A title may hold the
/// name too, and of several lines the header is the first with the most names.
pub fn title_lines(text: &str, separator: Separator, name: &str) -> usize {
    let mut title = 0;
    let mut most_names = 0;
    let mut consecutive_rows = 0;
    for (index, line) in text.lines().take(LONGEST_TITLE).enumerate() {
        let mut cells: Vec<String> = Vec::new();
        // A line that cannot be split on its own is no header.
        let _ = split(line, separator, |_, found| {
            cells.extend(
                found
                    .iter()
                    .filter(|cell| !cell.is_empty())
                    .map(|&cell| cell.to_owned()),
            );
            Ok(())
        });

        let is_row = !cells.is_empty() && cells.iter().all(|cell| Content::of(cell).is_value());
        consecutive_rows = if is_row { consecutive_rows + 1 } else { 0 };
        if consecutive_rows >= FEWEST_DATA_ROWS {
            break;
        }

        let names = cells
            .iter()
            .filter(|cell| !Content::of(cell).is_value())
            .count();
        if names > most_names && holds(&cells, name) {
            (title, most_names) = (index, names);
        }
    }
    title
}

impl DataFile {
    /// Whether the first line that was read holds this name.
    pub fn starts_with_header_of(&self, name: &str) -> bool {
        self.headings
            .first()
            .is_some_and(|(_, cells)| holds(cells, name))
    }
}
