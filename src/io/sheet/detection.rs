//! Which separator a file uses, when the study does not say.

use super::spelling::parse_number;

/// A file is judged by this many of its last lines, which are rows whatever its heading.
const SAMPLE: usize = 200;

fn sample(text: &str) -> impl Iterator<Item = &str> + Clone {
    let is_data = |line: &&str| {
        line.contains(|c: char| c.is_ascii_digit()) && !line.trim_start().starts_with('#')
    };
    text.lines().rev().take(SAMPLE).filter(is_data)
}

fn mostly(text: &str, holds: impl Fn(&str) -> bool) -> bool {
    2 * sample(text).filter(|line| holds(line)).count() > sample(text).count()
}

/// Whether tabs alone separate the cells. They may also be mere blanks, which indent or align.
pub fn has_tabs(text: &str) -> bool {
    let holds_several = |cell: &str| {
        let mut words = cell.split_ascii_whitespace();
        parse_number(cell.trim()).is_none()
            && words.clone().count() > 1
            && words.all(|word| parse_number(word).is_some())
    };
    let is_tabulated = |line: &str| {
        line.trim_start_matches(' ').contains('\t') && !line.split('\t').any(holds_several)
    };
    mostly(text, is_tabulated) && !sample(text).all(|line| line.starts_with('\t'))
}
