//! Columns of numbers in a text file, as LIRE_FONCTION reads them.
//!
//! A line whose fields are all numbers is a row. Any other line, even a blank one, ends a block.
//! That rule can silently cut a signal short, so the file remembers which numbers have been read.

use super::number::parse_real;
use crate::diagnostic::{Result, counted, fail, problem};

struct RowBlock {
    first_line: usize,
    columns: Vec<Vec<f64>>,
    is_read: Vec<bool>,
    /// Which fields of its first row are empty, up to the last that is not.
    gaps: Vec<usize>,
}

#[derive(Default)]
pub struct DataFile {
    blocks: Vec<RowBlock>,
    /// The lines that look like data and are no rows.
    stray_lines: Vec<usize>,
    /// The first line that is no row.
    first_text: Option<(usize, String)>,
}

/// Where each way of writing decimals was first seen.
#[derive(Default)]
struct Decimals {
    point: Option<usize>,
    comma: Option<usize>,
    /// Whether some comma cannot be a separator of thousands.
    comma_is_certain: bool,
}

impl Decimals {
    fn parse(&mut self, field: &str, line: usize) -> Option<f64> {
        let Some((whole, fraction)) = field.split_once(',') else {
            return parse_real(field);
        };
        let value = parse_real(&field.replace(',', "."))
            .filter(|_| fraction.starts_with(|c: char| c.is_ascii_digit()))?;
        let digits = whole.trim_start_matches(['-', '+']);
        self.comma_is_certain |=
            fraction.len() != 3 || !(1..=3).contains(&digits.len()) || digits.starts_with('0');
        self.comma = self.comma.or(Some(line));
        Some(value)
    }

    fn check(&self) -> Result<()> {
        match (self.comma, self.point) {
            (Some(comma), Some(point)) => fail!(
                File,
                "line {comma} has a comma in a number and line {point} a point, so the decimal \
                 mark is ambiguous"
            ),
            (Some(line), None) if !self.comma_is_certain => {
                fail!(
                    File,
                    "line {line}: the comma could be a decimal mark or a separator of thousands; \
                     write decimals with a point"
                )
            }
            _ => Ok(()),
        }
    }
}

impl DataFile {
    pub fn from_columns(columns: Vec<Vec<f64>>) -> Self {
        let block = RowBlock {
            first_line: 1,
            is_read: vec![false; columns.len()],
            columns,
            gaps: Vec::new(),
        };
        Self {
            blocks: vec![block],
            ..Self::default()
        }
    }

    /// With no `separator`, fields are separated by blanks, or by semicolons if only that gives
    /// rows.
    pub fn parse(text: &str, separator: Option<char>) -> Result<Self> {
        let file = Self::split(text, separator)?;
        if file.blocks.is_empty() && separator.is_none() && text.contains(';') {
            Self::split(text, Some(';'))
        } else {
            Ok(file)
        }
    }

    fn split(text: &str, separator: Option<char>) -> Result<Self> {
        let mut file = Self::default();
        let mut decimals = Decimals::default();
        let mut row = Vec::new();
        let mut gaps = Vec::new();
        let mut in_block = false;
        // The last line of text: its number, and how many numbers and words it has.
        let mut heading = (0, 0, 0);
        for (number, line) in (1..).zip(text.lines()) {
            let mut words = 0;
            let mut starts_as_number = false;
            let mut seen = Decimals::default();
            row.clear();
            gaps.clear();
            for field in line
                .split(|c: char| separator.map_or(c.is_whitespace(), |separator| c == separator))
            {
                let field = field.trim().trim_matches('"');
                if row.is_empty() && words == 0 {
                    starts_as_number = field
                        .trim_start_matches(['-', '+', '.'])
                        .starts_with(char::is_numeric);
                }
                match seen.parse(field, number) {
                    Some(value) => row.push(value),
                    None if field.is_empty() => gaps.extend(separator.map(|_| row.len())),
                    None => words += 1,
                }
            }
            // One field with a comma is far more likely two columns than one.
            let is_row = words == 0 && row.len() > usize::from(seen.comma.is_some());
            if is_row {
                decimals.point = decimals.point.or(line.contains('.').then_some(number));
                decimals.comma = decimals.comma.or(seen.comma);
                decimals.comma_is_certain |= seen.comma_is_certain;
                gaps.retain(|&before| before < row.len());
                // What stands right above a block, and lacks only one of its numbers, may be its
                // first row.
                let (above, numbers, words) = heading;
                if above + 1 == number
                    && numbers > 0
                    && numbers + 1 >= row.len()
                    && words <= 2
                    && file.stray_lines.last() != Some(&above)
                {
                    file.stray_lines.push(above);
                }
                file.push(&row, &gaps, number, in_block)?;
            } else if !line.trim_start().starts_with('#') && words + row.len() > 0 {
                file.stray_lines.extend(
                    (starts_as_number || row.len() > words || in_block && !row.is_empty())
                        .then_some(number),
                );
                heading = (number, row.len(), words);
                if file.first_text.is_none() || file.stray_lines == [number] {
                    file.first_text = Some((number, line.chars().take(60).collect()));
                }
            }
            in_block = is_row;
        }
        decimals.check().map(|()| file)
    }

    fn push(&mut self, row: &[f64], gaps: &[usize], line: usize, in_block: bool) -> Result<()> {
        match self.blocks.last_mut().filter(|_| in_block) {
            Some(block) if block.columns.len() != row.len() => {
                let first = block.first_line;
                let width = block.columns.len();
                fail!(
                    File,
                    "line {line} has {}, but line {first} of the same block has {width}",
                    counted(row.len(), "number")
                )
            }
            Some(block) if block.gaps != gaps => {
                fail!(
                    File,
                    "line {line} has empty fields in other places than line {}",
                    block.first_line
                )
            }
            Some(block) => block
                .columns
                .iter_mut()
                .zip(row)
                .for_each(|(column, &value)| column.push(value)),
            None => {
                let columns = row.iter().map(|&value| vec![value]).collect();
                self.blocks.push(RowBlock {
                    first_line: line,
                    columns,
                    is_read: vec![false; row.len()],
                    gaps: gaps.to_vec(),
                });
            }
        }
        Ok(())
    }

    /// A column of a block, both counted from 1.
    pub fn column(&mut self, block: i64, column: i64) -> Result<Vec<f64>> {
        let count = self.blocks.len();
        if count == 0 {
            let example = self
                .first_text
                .as_ref()
                .map(|(line, text)| format!("; line {line} is `{text}`"))
                .unwrap_or_default();
            return Err(problem!(File, "no line is a row of numbers{example}")
                .help("SEPAR sets the separator: 'None' (blanks), ',', ';' or '/'"));
        }
        let index =
            |from_one: i64| usize::try_from(from_one.saturating_sub(1)).unwrap_or(usize::MAX);
        let Some(found) = self.blocks.get_mut(index(block)) else {
            fail!(
                File,
                "there is no block {block}; the file has {}",
                counted(count, "block")
            )
        };
        let Some(values) = found.columns.get(index(column)) else {
            let line = found.first_line;
            let width = counted(found.columns.len(), "column");
            fail!(
                File,
                "there is no column {column} in block {block}, which starts at line {line} and \
                 has {width}"
            )
        };
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            let count = values.iter().filter(|value| !value.is_finite()).count();
            fail!(
                Data,
                "line {} holds {}; NaN or infinite values in column {column}: {count}",
                found.first_line + row,
                values[row]
            );
        }
        found.is_read[index(column)] = true;
        Ok(values.clone())
    }

    /// Describes the numbers that nothing has asked for.
    pub fn unread(&self) -> Vec<String> {
        let mut parts: Vec<String> = self
            .stray_lines
            .iter()
            .map(|line| format!("line {line} (not all of it is numbers)"))
            .collect();
        for (number, block) in (1..).zip(&self.blocks) {
            let first = block.first_line;
            let rows = block.columns.first().map_or(0, Vec::len);
            let idle: Vec<String> = (1..)
                .zip(&block.is_read)
                .filter(|(_, read)| !**read)
                .map(|(column, _)| format!("{column}"))
                .collect();
            if idle.len() == block.columns.len() {
                parts.push(format!(
                    "{} from line {first} (block {number}, {})",
                    counted(rows, "row"),
                    counted(rows * idle.len(), "number")
                ));
            } else if !idle.is_empty() {
                parts.push(format!("column {} of block {number}", idle.join(" and ")));
            }
        }
        parts
    }
}
