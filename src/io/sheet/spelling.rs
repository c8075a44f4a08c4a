//! Numbers as people and spreadsheets write them: with decimal commas, and thousands set apart.

use crate::diagnostic::{Problem, Result, problem};
use crate::io::number::parse_real;

/// Between thousands only: a space, a no-break space, a narrow one, and two apostrophes.
const THOUSANDS_MARKS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// What a number says of the decimal mark of its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    None,
    Point,
    Comma,
    /// As in `1.250`, which is read as 1.25, and may be 1250 among decimal commas.
    DoubtfulPoint,
    /// As in `1,250`, which is read as 1.25, and is 1250 among decimal points.
    DoubtfulComma,
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `whole` is an integer whose thousands are set apart by `marks`.
fn is_grouped(whole: &str, marks: &[char]) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+', '−']).split(marks);
    let first = groups.next().unwrap_or_default();
    let mut others = groups.peekable();
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && others.peek().is_some()
        && others.all(|group| group.len() == 3 && is_digits(group))
}

/// Reads a number that has a decimal comma, or marks between its thousands.
fn with_marks(cell: &str) -> Option<(f64, Mark)> {
    let without = |marks: &[char]| parse_real(&cell.replace(marks, ""));
    if is_grouped(cell, &THOUSANDS_MARKS) {
        return Some((without(&THOUSANDS_MARKS)?, Mark::None));
    }

    // A mark that comes twice separates thousands, so the decimal mark is the other one.
    for (mark, decimal_mark) in [(',', Mark::Point), ('.', Mark::Comma)] {
        if cell.matches(mark).count() > 1 && is_grouped(cell, &[mark]) {
            return Some((without(&[mark])?, decimal_mark));
        }
    }

    // Otherwise the last mark is the decimal one.
    let (whole, fraction) = cell.rsplit_once([',', '.'])?;
    let is_comma = cell.as_bytes()[whole.len()] == b',';
    let other = if is_comma { '.' } else { ',' };
    let is_plain = is_digits(whole.trim_start_matches(['-', '+', '−']));
    let is_whole = is_plain || is_grouped(whole, &THOUSANDS_MARKS) || is_grouped(whole, &[other]);
    if !is_whole || !fraction.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }

    let value = parse_real(&format!(
        "{}.{fraction}",
        whole.replace(THOUSANDS_MARKS, "").replace(other, "")
    ))?;
    let mark = if !is_comma {
        Mark::Point
    } else if is_grouped(cell, &[',']) {
        Mark::DoubtfulComma
    } else {
        Mark::Comma
    };
    Some((value, mark))
}

/// East Asian keyboards type digits and signs in these forms, which follow the order of ASCII.
fn is_full_width(letter: char) -> bool {
    ('！'..='～').contains(&letter)
}

fn narrow(letter: char) -> char {
    if is_full_width(letter) {
        char::from(b'!' + (letter as u32 - '！' as u32) as u8)
    } else {
        letter
    }
}

/// The number that a trimmed cell holds, if it holds one.
pub fn parse_number(cell: &str) -> Option<(f64, Mark)> {
    if !cell.is_ascii() && cell.contains(is_full_width) {
        return parse_number(&cell.chars().map(narrow).collect::<String>());
    }

    let plain = cell.parse().ok().or_else(|| {
        // `parse_real` allocates, so it is tried only on a Fortran exponent or a Unicode minus.
        let may_be_number =
            cell.bytes().any(|byte| byte.is_ascii_digit()) && cell.contains(['d', 'D', '−']);
        if may_be_number {
            parse_real(cell)
        } else {
            None
        }
    });
    let Some(value) = plain else {
        if !cell.ends_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        return with_marks(cell);
    };

    let mark = match cell.bytes().position(|byte| byte == b'.') {
        None => Mark::None,
        Some(place) if place + 4 == cell.len() && is_grouped(cell, &['.']) => Mark::DoubtfulPoint,
        Some(_) => Mark::Point,
    };
    Some((value, mark))
}

/// The decimal marks that some cells leave in no doubt.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Evidence {
    point: bool,
    comma: bool,
}

impl std::iter::Sum for Evidence {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            point: a.point || b.point,
            comma: a.comma || b.comma,
        })
    }
}

/// How the numbers of one column are written.
#[derive(Default)]
pub struct Spelling {
    pub evidence: Evidence,
    doubtful_commas: Vec<usize>,
    first_doubtful_point: Option<usize>,
}

fn ambiguity(line: usize, value: f64, mark: &str) -> Problem {
    let thousands = (value * 1000.0).round();
    problem!(
        File,
        "line {line}: the {mark} could be a decimal mark or a separator of thousands, so the \
         number may be {value} or {thousands}"
    )
    .help("save the file with one decimal mark, and no separator of thousands")
}

impl Spelling {
    pub fn note(&mut self, row: usize, mark: Mark) {
        match mark {
            Mark::None => {}
            Mark::Point => self.evidence.point = true,
            Mark::Comma => self.evidence.comma = true,
            Mark::DoubtfulPoint => {
                self.first_doubtful_point.get_or_insert(row);
            }
            Mark::DoubtfulComma => self.doubtful_commas.push(row),
        }
    }

    fn evidence_or(&self, in_file: Evidence) -> Evidence {
        if self.evidence == Evidence::default() {
            in_file
        } else {
            self.evidence
        }
    }

    /// Whether [`Self::settle`] has nothing to change or to refuse.
    pub fn is_settled(&self, in_file: Evidence) -> bool {
        self.doubtful_commas.is_empty()
            && (self.first_doubtful_point.is_none() || !self.evidence_or(in_file).comma)
    }

    /// Gives the doubtful `values` the one reading that the column's other cells allow, or else
    /// those of the whole file. `line` gives the line of a row.
    pub fn settle(
        &self,
        values: &mut [f64],
        in_file: Evidence,
        line: impl Fn(usize) -> usize,
    ) -> Result<()> {
        let Evidence { point, comma } = self.evidence_or(in_file);
        if comma && let Some(row) = self.first_doubtful_point {
            return Err(ambiguity(line(row), values[row], "point"));
        }

        if point == comma
            && let Some(&row) = self.doubtful_commas.first()
        {
            return Err(ambiguity(line(row), values[row], "comma"));
        }

        // Among decimal points, those commas separate thousands.
        if point {
            for &row in &self.doubtful_commas {
                values[row] = (values[row] * 1000.0).round();
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_with_one_reading_has_its_clean_value() {
        for cell in [
            "1200.5",
            "1200,5",
            "1,200.5",
            "1.200,5",
            "1 200,5",
            "1'200.50",
            "1,2005E3",
            "1.2005D3",
            "１２００.５",
        ] {
            assert_eq!(
                parse_number(cell).map(|(value, _)| value),
                Some(1200.5),
                "{cell}"
            );
        }
        assert_eq!(parse_number("-1,200,000"), Some((-1.2e6, Mark::Point)));
    }

    #[test]
    fn wrong_groups_are_no_number() {
        for cell in [
            "1 20,5",
            "1,20.5",
            "1,2,3",
            "01.02.2024",
            "5,",
            "12 34",
            "#N/A",
            "",
        ] {
            assert_eq!(parse_number(cell), None, "{cell}");
        }
    }

    #[test]
    fn other_cells_tell_what_a_comma_is() {
        let settled = |other: Mark| {
            let mut spelling = Spelling::default();
            spelling.note(0, Mark::DoubtfulComma);
            spelling.note(1, other);
            let mut values = [1.25, 0.5];
            spelling
                .settle(&mut values, Evidence::default(), |row| row)
                .ok()
                .map(|()| values[0])
        };
        assert_eq!(
            [Mark::Point, Mark::Comma, Mark::None].map(settled),
            [Some(1250.0), Some(1.25), None]
        );
    }
}
