//! Which separator a file uses, when the study does not say.

use super::column::Content;
use super::records::Separator;
use super::spelling::parse_number;
use crate::diagnostic::{Problem, Result, problem};

/// A file is judged by this many of its last lines, which are rows whatever its heading.
const SAMPLED_LINES: usize = 200;

fn is_data(line: &str) -> bool {
    line.contains(|c: char| c.is_ascii_digit()) && !line.trim_start().starts_with('#')
}

fn sample(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .rev()
        .filter(|line| is_data(line))
        .take(SAMPLED_LINES)
}

/// Whether more than half of the sampled lines pass the test.
fn mostly(text: &str, holds: impl Fn(&str) -> bool) -> bool {
    2 * sample(text).filter(|line| holds(line)).count() > sample(text).count()
}

fn is_number(cell: &str) -> bool {
    parse_number(cell.trim()).is_some()
}

/// Whether `mark` stands outside quotes in a line.
fn separates(line: &str, mark: char) -> bool {
    line.split('"').step_by(2).any(|part| part.contains(mark))
}

/// Whether tabs alone separate the cells. They may also be mere blanks, which indent or align.
pub fn has_tabs(text: &str) -> bool {
    let holds_several = |cell: &str| {
        let mut words = cell.split_ascii_whitespace();
        !is_number(cell) && words.clone().count() > 1 && words.all(is_number)
    };
    let is_tabulated = |line: &str| {
        let cells = line.split('\t').filter(|cell| !cell.trim().is_empty());
        let has_other_mark = cells
            .clone()
            .any(|cell| cell.trim_end().ends_with([',', ';']));
        separates(line, '\t') && !has_other_mark && !cells.clone().any(holds_several)
    };

    // Tabs only align the cells if their number varies while that of the words does not.
    let is_constant = |count: fn(&str) -> usize| {
        let mut counts = sample(text).map(count);
        let first = counts.next();
        counts.all(|count| Some(count) == first)
    };
    let is_aligned = is_constant(|line| line.split_ascii_whitespace().count())
        && !is_constant(|line| line.trim_end().matches('\t').count())
        && !is_constant(|line| line.matches('\t').count());
    let is_indented = sample(text).all(|line| line.starts_with('\t'));

    mostly(text, is_tabulated) && !is_aligned && !is_indented
}

/// What SEPAR='None' stands for: tabs or semicolons where the rows have them, else blanks.
pub fn usual_separator(text: &str) -> Separator {
    let starts_with_numbers = |line: &str| {
        line.split_ascii_whitespace()
            .take(2)
            .filter(|cell| is_number(cell))
            .count()
            == 2
    };
    let has_semicolons =
        |line: &str| separates(line, ';') && !(starts_with_numbers(line) && line.contains(" ;"));

    if has_tabs(text) {
        Separator::TAB
    } else if mostly(text, has_semicolons) {
        Separator::Mark(b';')
    } else {
        Separator::Blanks
    }
}

/// As [`usual_separator`], but commas may separate too.
/// If `may_be_one_column`, `1,5` may be one number or two.
pub fn any_separator(text: &str, may_be_one_column: bool) -> Result<Separator> {
    let usual = usual_separator(text);
    let is_value = |cell: &str| Content::of(cell).is_value();
    let is_row_of_blanks = |line: &str| {
        let mut cells = line.split_ascii_whitespace();
        cells.clone().count() > 1 && cells.all(is_value)
    };
    let is_one_number = |line: &str| is_number(line.trim().trim_matches('"'));

    let has_commas = mostly(text, |line| separates(line, ',') && !is_row_of_blanks(line));
    let is_one_column = sample(text).all(is_one_number);

    match usual {
        Separator::Blanks if is_one_column && (may_be_one_column || !has_commas) => {
            one_column_or_two(text, has_commas)
        }
        Separator::Blanks if has_commas => Ok(Separator::Mark(b',')),
        // Blanks may stand between the thousands of a single column.
        Separator::Blanks
            if may_be_one_column
                && mostly(text, is_one_number)
                && !mostly(text, is_row_of_blanks) =>
        {
            Ok(Separator::Mark(b';'))
        }
        usual => Ok(usual),
    }
}

/// The separator of a file each of whose rows could be a single number.
fn one_column_or_two(text: &str, has_commas: bool) -> Result<Separator> {
    let is_text =
        |line: &&str| !line.trim().is_empty() && !is_number(line.trim().trim_matches('"'));
    let header = text
        .lines()
        .take_while(|line| line.trim().is_empty() || is_text(line))
        .filter(is_text)
        .last();

    let has_blank = |line: &str| line.trim().contains(' ');
    let has_blank_columns = sample(text).all(has_blank) && header.is_none_or(has_blank);
    let all_have_commas = sample(text).all(|line| separates(line, ','));

    match header {
        _ if has_blank_columns && !has_commas => Ok(Separator::Blanks),
        Some(header) if has_commas && all_have_commas && separates(header, ',') => {
            Ok(Separator::Mark(b','))
        }
        None if has_commas && all_have_commas => {
            let line = text.lines().position(is_data).unwrap_or(0) + 1;
            let problem = problem!(
                File,
                "line {line}: the comma could be a decimal mark, or separate two columns"
            );
            Err(problem.help("give SEPAR=',' for two columns, or SEPAR=';' for one"))
        }
        _ => Ok(Separator::Mark(b';')),
    }
}

/// The warning that rows such as `100,5` were cut at their comma because the header has one, though
/// only the header's is followed by a blank, as in the one name `F, kN`.
pub fn doubtful_commas(text: &str, separator: Separator) -> Option<Problem> {
    let is_one_number = |line: &str| is_number(line) && !line.trim().contains(' ');
    if separator != Separator::Mark(b',') || !sample(text).all(is_one_number) {
        return None;
    }

    let header = text
        .lines()
        .take_while(|line| !is_one_number(line))
        .last()?;
    if !header.contains(", ") {
        return None;
    }

    let problem = problem!(
        Data,
        "the rows are read as two columns, but their comma may be a decimal mark, under the one \
         header `{:.40}`; the decimals would then be lost",
        header.trim()
    );
    Some(problem.help("give SEPAR=',' for two columns, or SEPAR=';' for one"))
}
