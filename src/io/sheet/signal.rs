//! The columns that a study asks of a file: whole, or with the reason why not.

use std::ops::Range;
use std::sync::Arc;

use super::blocks::{Block, DataFile, Gap};
use super::column::{CellColumn, Flaw};
use super::header::plain_name;
use super::is_marker;
use super::no_data::NoDataCode;
use super::records::Separator;
use crate::diagnostic::{Problem, Result, counted, fail, listed, problem};
use crate::model::curve::Samples;

const SEPARATOR_HELP: &str = "SEPAR sets the separator: 'None' (blanks), ',', ';', '/' or a tab; \
                              with COLONNE it is detected";

/// Columns of one block, all counted from 0.
#[derive(Clone, Copy)]
pub struct Place {
    pub block: usize,
    pub abscissae: Option<usize>,
    pub ordinates: usize,
}

#[derive(Default)]
pub struct Columns {
    /// Empty if no column of abscissae is asked for.
    pub x: Samples,
    pub y: Samples,
    pub warnings: Vec<Problem>,
    pub no_data: Option<NoDataCode>,
}

impl Place {
    fn columns(self) -> impl Iterator<Item = usize> + Clone {
        self.abscissae.into_iter().chain([self.ordinates])
    }
}

fn flawed(block: &Block, column: usize, flaw: &Flaw) -> Problem {
    let line = block.line(flaw.row);
    let column = column + 1;
    match flaw.text.as_str() {
        "" => problem!(
            File,
            "line {line} has an empty cell in column {column}, which is read"
        ),
        text => problem!(
            File,
            "line {line} has `{text}` in column {column}, which is read, and that is no number"
        ),
    }
}

/// The warning that the ordinates go on for `lost` more samples from the row `end`.
fn values_without_abscissae(block: &Block, end: usize, lost: usize) -> Problem {
    let problem = problem!(
        Data,
        "the abscissae end before line {}, and the values go on: {} are lost, with their damage",
        block.line(end),
        counted(lost, "sample")
    );
    problem.help("if this channel has its own column of times, name that with COLONNE_PARA")
}

/// The warning that a block ends with rows that may be no samples.
fn row_of_totals(block: &Block) -> Option<Problem> {
    let Flaw { row, text } = block.odd_label.as_ref()?;
    let problem = problem!(
        Data,
        "line {} starts with `{text}`, unlike the rows above, and is read as a sample: a total there would give a false cycle",
        block.line(*row)
    );
    Some(problem.help("if it is no sample, delete it or start it with #"))
}

impl Block {
    /// Fails on the first cell of `rows` that holds no value.
    fn check(&self, place: usize, rows: &Range<usize>) -> Result<()> {
        let column = &self.columns[place];
        let mut flaws = [&column.leading_flaw, &column.later_flaw]
            .into_iter()
            .flatten();
        if let Some(flaw) = flaws.find(|flaw| rows.contains(&flaw.row)) {
            return Err(flawed(self, place, flaw));
        }

        // Only the first flaw of a run is kept.
        let is_lost = |row: &usize| {
            column.later_flaw.is_some()
                && column.values.get(*row).is_none_or(|value| value.is_nan())
        };
        match rows.clone().find(is_lost) {
            Some(row) => fail!(
                File,
                "line {} has no number in column {}, which is read",
                self.line(row),
                place + 1
            ),
            None => Ok(()),
        }
    }

    /// From the first row in which all these columns have a value, to the last.
    fn full_rows(&self, place: Place) -> Range<usize> {
        let columns = place.columns().map(|column| &self.columns[column]);
        let start = columns
            .clone()
            .map(|column| column.first)
            .max()
            .unwrap_or(0);
        let end = columns.map(|column| column.values.len()).min().unwrap_or(0);
        start..end.max(start)
    }

    /// Whether the first row has a name, or a value, in each of these columns.
    fn starts_with_names(&self, place: Place) -> bool {
        let is_name =
            |flaw: &Flaw| !is_marker(&flaw.text) && !flaw.text.starts_with(char::is_numeric);
        place.columns().all(|column| {
            self.columns[column]
                .leading_flaw
                .as_ref()
                .is_none_or(is_name)
        })
    }

    /// How many columns hold anything. A separator at the end of each line makes no column.
    fn used_columns(&self) -> usize {
        let is_used = |column: &CellColumn| {
            !column.values.is_empty()
                || column
                    .leading_flaw
                    .as_ref()
                    .is_some_and(|flaw| !flaw.text.is_empty())
        };
        self.columns
            .iter()
            .rposition(is_used)
            .map_or(0, |last| last + 1)
    }
}

/// The abscissa of a row, on the clock of `origin` if they are stamps.
fn on_clock(column: &CellColumn, origin: &CellColumn, value: f64) -> Option<f64> {
    match (column.epoch, origin.epoch) {
        (None, None) => Some(value),
        (Some(own), Some(origin)) => Some(own.duration_since(origin).as_secs_f64() + value),
        _ => None,
    }
}

impl DataFile {
    fn no_rows(&self) -> Problem {
        let example = self
            .headings
            .last()
            .map(|(line, cells)| format!("; line {line} is `{:.60}`", cells.join(" ")));
        problem!(
            File,
            "no line is a row of numbers{}",
            example.unwrap_or_default()
        )
        .help(SEPARATOR_HELP)
    }

    fn block(&self, index: usize) -> Result<&Block> {
        match self.blocks.get(index) {
            Some(block) => Ok(block),
            None if self.blocks.is_empty() => Err(self.no_rows()),
            None => fail!(
                File,
                "there is no block {}; the file has {}",
                index.saturating_add(1),
                counted(self.blocks.len(), "block")
            ),
        }
    }

    pub fn rows(&self, block: usize) -> usize {
        self.blocks.get(block).map_or(0, |block| block.rows)
    }

    pub fn width(&self, block: usize) -> usize {
        self.blocks
            .get(block)
            .map_or(0, |block| block.pattern.width)
    }

    /// The lines above `block` that may be its header, with their names, the likeliest first.
    fn header_candidates(&self, block: &Block) -> Vec<(usize, Vec<String>)> {
        let is_blank = self.separator == Some(Separator::Blanks);
        let names = |cells: &Vec<String>| {
            let mut names = cells.clone();
            names[0] = names[0].trim_start_matches(['#', '%']).trim().to_owned();
            names.retain(|name| !(is_blank && name.is_empty()));
            names
        };

        // A header that holds a number is the first row of its block.
        let header_rows = usize::from(block.columns.iter().any(|column| column.first == 1));
        let above = self
            .headings
            .iter()
            .filter(|(line, _)| *line < block.line(0) + header_rows);
        let mut lines: Vec<(usize, Vec<String>)> =
            above.map(|(line, cells)| (*line, names(cells))).collect();

        let last_used = block
            .columns
            .iter()
            .rposition(|column| !column.values.is_empty())
            .unwrap_or(0);
        lines.retain(|(_, names)| {
            if is_blank {
                names.len() == block.pattern.width
            } else {
                names.len() > last_used
            }
        });

        // A title that a spreadsheet has padded has few names, and the header the most.
        let count = |names: &[String]| names.iter().filter(|name| !name.is_empty()).count();
        lines.sort_by_key(|(line, names)| (std::cmp::Reverse(count(names)), *line));
        lines
    }

    /// The column of a block that has this header, whatever its case.
    pub fn column_named(&self, block: usize, name: &str) -> Result<usize> {
        let lines = self.header_candidates(self.block(block)?);

        for (line, names) in &lines {
            let places: Vec<usize> = (0..names.len())
                .filter(|&place| plain_name(&names[place]) == plain_name(name))
                .collect();
            match places[..] {
                [] => {}
                [place] => return Ok(place),
                [first, second, ..] => {
                    let problem = problem!(
                        File,
                        "line {line} names both column {} and column {} {name}",
                        first + 1,
                        second + 1
                    );
                    return Err(problem.help("give the number of the column"));
                }
            }
        }

        let help = match lines.first() {
            Some((_, names)) => format!("its headers are: {}", listed(names)),
            None => "no line above the rows has one name for each column; give the number of the \
                     column"
                .to_owned(),
        };
        Err(problem!(File, "no column is named {name}").help(help))
    }

    /// Fails unless the columns of `place` exist and hold values of the right kind.
    fn check_place(&self, place: Place) -> Result<()> {
        let block = self.block(place.block)?;
        let line = block.line(0);
        for column in place.columns() {
            let Some(cells) = block.columns.get(column) else {
                let width = counted(block.columns.len(), "column");
                let problem = problem!(
                    File,
                    "there is no column {} in block {}, which starts at line {line} and has \
                     {width}",
                    column.saturating_add(1),
                    place.block + 1
                );
                return Err(problem
                    .maybe_help((block.columns.len() == 1).then(|| SEPARATOR_HELP.to_owned())));
            };

            if cells.values.is_empty()
                && let Some(flaw) = &cells.leading_flaw
            {
                let help = match self.separator {
                    _ if place.abscissae == Some(column)
                        && !flaw.text.is_empty()
                        && block.pattern.width > 1 =>
                    {
                        "COLONNE_PARA names the column of the abscissae, and PAS does without one"
                    }
                    Some(Separator::TAB) if flaw.text.is_empty() => {
                        "each tab ends a cell; with SEPAR=' ' a run of tabs counts once"
                    }
                    Some(Separator::Blanks) => SEPARATOR_HELP,
                    _ => "no row has a number there; an empty cell keeps its column",
                };
                return Err(flawed(block, column, flaw).help(help));
            }
        }

        if block.columns[place.ordinates].epoch.is_some() {
            fail!(
                File,
                "column {} holds time stamps from line {line} on, which serve only as abscissae",
                place.ordinates + 1
            );
        }
        Ok(())
    }

    /// Whether the rows of block `next` go on from those of the one before.
    fn continues(&self, next: usize, place: Place) -> bool {
        let before = &self.blocks[next - 1];
        let after = &self.blocks[next];
        if !place.columns().all(|column| column < after.columns.len()) {
            return false;
        }
        let Some(column) = place.abscissae else {
            return before.pattern.width == after.pattern.width;
        };

        let before = &before.columns[column];
        let after = &after.columns[column];
        let first = after
            .values
            .get(after.first)
            .and_then(|&first| on_clock(after, before, first));
        first
            .zip(before.values.last())
            .is_some_and(|(first, &last)| first > last)
    }

    /// The blocks that hold the signal: that of `place`, and those that follow it after a pause.
    fn blocks_of(
        &self,
        place: Place,
        is_free: impl Fn(usize) -> bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<Range<usize>> {
        let mut end = place.block + 1;
        while end < self.blocks.len() && is_free(end) && self.continues(end, place) {
            match self.blocks[end].gap {
                Gap::Text => break,
                Gap::Broken(line) => fail!(
                    File,
                    "line {line} is no row of numbers, though the signal goes on after it"
                ),
                Gap::Pause(line) if self.blocks[end].columns.len() == 1 => {
                    fail!(
                        File,
                        "line {line} has no value, and without it the samples after it would be \
                         early"
                    )
                }
                Gap::Pause(line) if end == place.block + 1 => {
                    let warning = problem!(
                        Data,
                        "the rows after line {line} are read as part of the signal; Code_Aster \
                         would stop at that line"
                    );
                    warnings.push(
                        warning.help("delete the empty lines, so that both read the same signal"),
                    );
                }
                Gap::Pause(_) => {}
            }
            end += 1;
        }
        Ok(place.block..end)
    }

    fn values(&self, block: &Block, place: usize, rows: &Range<usize>) -> Result<Vec<f64>> {
        block.check(place, rows)?;
        let column = &block.columns[place];
        let mut values = column.values.to_vec();
        column
            .spelling
            .settle(&mut values, self.evidence, |row| block.line(row))?;
        values.truncate(rows.end);
        values.drain(..rows.start.min(values.len()));
        Ok(values)
    }

    fn finite_values(&self, block: &Block, place: usize, rows: &Range<usize>) -> Result<Vec<f64>> {
        let values = self.values(block, place, rows)?;
        let mut broken = values
            .iter()
            .enumerate()
            .filter(|(_, value)| !value.is_finite());
        if let Some((row, value)) = broken.next() {
            let line = block.line(rows.start + row);
            fail!(
                Data,
                "line {line} holds {value}; NaN or infinite values in column {}: {}",
                place + 1,
                broken.count() + 1
            );
        }
        Ok(values)
    }

    /// Reads a signal. `is_free` says whether no command asks for a block by its number.
    pub fn signal(&mut self, place: Place, is_free: impl Fn(usize) -> bool) -> Result<Columns> {
        self.check_place(place)?;
        let mut signal = Columns::default();
        let blocks = self.blocks_of(place, is_free, &mut signal.warnings)?;
        signal
            .warnings
            .extend(row_of_totals(&self.blocks[blocks.end - 1]));

        // The usual file is one block of clean numbers, whose columns are shared and not copied.
        let block = &mut self.blocks[place.block];
        if blocks.len() == 1
            && place
                .columns()
                .all(|column| block.columns[column].is_plain(block.rows, self.evidence))
        {
            block.is_read = true;
            let mut share = |column: usize| block.columns[column].values.share();
            signal.x = place.abscissae.map(&mut share).unwrap_or_default();
            signal.y = share(place.ordinates);
            signal.no_data = NoDataCode::find(&signal.y, |row| format!("line {}", block.line(row)));
            return Ok(signal);
        }

        self.join_blocks(place, blocks, signal)
    }

    /// Fills `signal` with the rows of `blocks`, end to end, and notes the lines that are left out.
    fn join_blocks(
        &mut self,
        place: Place,
        blocks: Range<usize>,
        mut signal: Columns,
    ) -> Result<Columns> {
        let mut stray_lines = Vec::new();
        // For each block: the sample at which it starts, and the first row that is read.
        let mut starts = Vec::new();
        for index in blocks.clone() {
            let block = &self.blocks[index];
            let full = block.full_rows(place);
            // Cells may be missing before the signal and after it, and nowhere else.
            let start = if index == blocks.start { full.start } else { 0 };
            let end = if index + 1 == blocks.end && !full.is_empty() {
                full.end
            } else {
                block.rows
            };
            let rows = start..end;

            let is_header = start == 1 && block.starts_with_names(place);
            if start > 0 && !is_header {
                // A sample that is lost would make all the others early.
                if place.abscissae.is_none() {
                    block.check(place.ordinates, &(0..start))?;
                }
                stray_lines.push(block.line(0));
            }

            // One value past the last abscissa is a last line that was cut short.
            let lost = block.columns[place.ordinates]
                .values
                .len()
                .saturating_sub(end);
            if lost > 1 {
                signal
                    .warnings
                    .push(values_without_abscissae(block, end, lost));
            } else if end < block.rows {
                stray_lines.push(block.line(end));
            }
            starts.push((signal.y.len(), index, start));

            Arc::make_mut(&mut signal.y).extend(self.finite_values(
                block,
                place.ordinates,
                &rows,
            )?);
            if let Some(column) = place.abscissae {
                let origin = &self.blocks[blocks.start].columns[column];
                let values = self.finite_values(block, column, &rows)?.into_iter();
                Arc::make_mut(&mut signal.x).extend(
                    values.filter_map(|value| on_clock(&block.columns[column], origin, value)),
                );
            }
        }

        signal.no_data = NoDataCode::find(&signal.y, |sample| {
            let (first, index, row) =
                starts[starts.partition_point(|&(first, _, _)| first <= sample) - 1];
            format!("line {}", self.blocks[index].line(row + sample - first))
        });

        // Stamps count from the first that is read.
        if let (Some(column), Some(&first)) = (place.abscissae, signal.x.first())
            && self.blocks[blocks.start].columns[column].epoch.is_some()
        {
            for time in Arc::make_mut(&mut signal.x) {
                *time -= first;
            }
        }

        for block in &mut self.blocks[blocks] {
            block.is_read = true;
        }
        stray_lines.retain(|line| !self.stray_lines.contains(line));
        self.stray_lines.extend(stray_lines);
        Ok(signal)
    }

    /// The no-data codes of a matrix of this `width`, which [`Self::matrix`] gave.
    pub fn no_data_codes(&self, values: &[f64], width: usize) -> Vec<NoDataCode> {
        let line_of = |mut row: usize| {
            for block in &self.blocks {
                if row < block.rows {
                    return format!("line {}", block.line(row));
                }
                row -= block.rows;
            }
            String::new()
        };

        let in_column = |column: usize| {
            let values: Vec<f64> = values.iter().skip(column).step_by(width).copied().collect();
            NoDataCode::find(&values, line_of)
        };
        (0..width).filter_map(in_column).collect()
    }

    /// The rows of all the blocks, one after another, and their width: as NumPy reads a file.
    /// `columns` picks some, given how many there are.
    pub fn matrix(
        &self,
        columns: impl Fn(usize) -> Result<Vec<usize>>,
    ) -> Result<(Vec<f64>, usize)> {
        if let Some(line) = self.first_intruder.or(self.stray_lines.first().copied()) {
            fail!(File, "line {line} is no row of numbers");
        }
        if self.blocks.is_empty() && !self.headings.is_empty() {
            return Err(self.no_rows());
        }

        let mut values = Vec::new();
        let mut width = None;
        for block in &self.blocks {
            let line = block.line(0);
            let places = columns(block.used_columns())
                .map_err(|_| problem!(File, "line {line}: a column is missing"))?;
            if *width.get_or_insert(places.len()) != places.len() {
                fail!(
                    File,
                    "line {line} has {}, unlike the lines before",
                    counted(places.len(), "column")
                );
            }

            let column = |&place: &usize| match block.columns[place].epoch {
                Some(_) => fail!(
                    File,
                    "line {line} has a time stamp in column {}, and that is no number",
                    place + 1
                ),
                None => self.values(block, place, &(0..block.rows)),
            };
            let read = places.iter().map(column).collect::<Result<Vec<_>>>()?;
            values
                .extend((0..block.rows).flat_map(|row| read.iter().map(move |column| column[row])));
        }
        Ok((values, width.unwrap_or(0)))
    }
}
