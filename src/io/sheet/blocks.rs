//! Sorts the lines of a file into headings and blocks of rows.
//!
//! In Code_Aster a row is a line of numbers, and any other line ends a block. Blocks are numbered
//! here as they are there, but a row may also hold words, stamps and empty cells. Such a cell
//! matters only if its column is read.

use super::column::{CellColumn, ColumnValues, Content, Flaw};
use super::records::{Separator, split};
use super::spelling::Evidence;
use crate::diagnostic::{Result, counted, fail};

/// Headers are sought among this many lines of text.
const MOST_HEADINGS: usize = 1000;
/// Lines that hold words and numbers are metadata, and not rows that were lost, up to this many.
const LONGEST_PREAMBLE: usize = 200;

/// What stands between a block and the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// Only empty lines, or the header again, from this line on.
    Pause(usize),
    /// This line, which looks like a row that has gone wrong.
    Broken(usize),
    Text,
}

/// The labels that a spreadsheet's user gives to a row below the samples.
const TOTALS: [&str; 9] = [
    "sum", "total", "mean", "average", "min", "max", "rms", "somme", "moyenne",
];

/// What the first row of a block looks like.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Pattern {
    pub width: usize,
    /// The first column that holds a value.
    key: usize,
    /// The last column that holds a value.
    last: usize,
    /// How many cells hold a value.
    values: usize,
    /// Whether the row holds nothing but numbers and empty cells.
    is_plain: bool,
}

impl Pattern {
    /// None for a line that holds no value.
    fn of(cells: &[&str], contents: &[Content]) -> Option<Self> {
        let is_plain = |(cell, content): (&&str, &Content)| cell.is_empty() || content.is_number();
        Some(Self {
            width: cells.len(),
            key: contents.iter().position(|content| content.is_value())?,
            last: contents.iter().rposition(|content| content.is_value())?,
            values: contents.iter().filter(|content| content.is_value()).count(),
            is_plain: cells.iter().zip(contents).all(is_plain),
        })
    }
}

pub struct Block {
    pub gap: Gap,
    pub pattern: Pattern,
    /// The width of the first row, or of the header if that is wider.
    width: usize,
    has_plain_row: bool,
    pub rows: usize,
    /// Rows with their lines, wherever a row is not on the line after the one before.
    starts: Vec<(usize, usize)>,
    pub columns: Vec<CellColumn>,
    pub is_read: bool,
    /// The first of the block's last rows whose label is unlike those above, as in a row of totals.
    pub odd_label: Option<Flaw>,
}

impl Block {
    fn new(gap: Gap, pattern: Pattern, width: usize) -> Self {
        Self {
            gap,
            pattern,
            width,
            has_plain_row: false,
            rows: 0,
            starts: Vec::new(),
            columns: std::iter::repeat_with(CellColumn::default)
                .take(width)
                .collect(),
            is_read: false,
            odd_label: None,
        }
    }

    /// The line of the file that holds `row`.
    pub fn line(&self, row: usize) -> usize {
        let after = self
            .starts
            .partition_point(|&(first_row, _)| first_row <= row);
        let (first_row, first_line) = self
            .starts
            .get(after.wrapping_sub(1))
            .copied()
            .unwrap_or((0, 1));
        first_line + row - first_row
    }

    /// Notes the text that starts the next row.
    fn note_label(&mut self, label: &str) {
        let first_label = self.columns[0].leading_flaw.as_ref();
        let follows_clock =
            first_label.is_some_and(|first| first.text.starts_with(char::is_numeric));
        let is_total = || {
            TOTALS
                .iter()
                .any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word))
        };

        if label.starts_with(char::is_alphabetic) && (follows_clock || is_total()) {
            let row = self.rows;
            self.odd_label.get_or_insert_with(|| Flaw {
                row,
                text: format!("{label:.40}"),
            });
        } else {
            self.odd_label = None;
        }
    }

    fn push(&mut self, line: usize, cells: &[&str], contents: &[Content]) {
        if self
            .starts
            .last()
            .is_none_or(|&(row, first)| first + self.rows - row != line)
        {
            self.starts.push((self.rows, line));
        }
        if self.pattern.key > 0 && self.rows > 0 {
            self.note_label(cells[0]);
        }

        for (place, column) in self.columns.iter_mut().enumerate() {
            let content = contents.get(place).copied().unwrap_or(Content::Missing);
            column.push(self.rows, content, cells.get(place).unwrap_or(&""));
        }
        self.rows += 1;
    }

    /// Whether the rows so far are headings that happen to hold numbers, now that `row` follows.
    fn is_heading_of(&self, row: Pattern, contents: &[Content]) -> bool {
        let was_word = |place: usize| {
            let column = self
                .columns
                .get(place)
                .filter(|column| column.values.is_empty());
            column
                .and_then(|column| column.leading_flaw.as_ref())
                .is_some_and(|flaw| !super::is_marker(&flaw.text))
        };
        let is_label =
            |place: usize| place < self.pattern.key || self.rows == 1 && self.pattern.values == 1;
        let replaces_label =
            |place: usize| contents[place].is_value() && is_label(place) && was_word(place);

        !self.has_plain_row
            && ((0..contents.len()).any(replaces_label) || self.rows < 3 && !self.fits(row))
    }

    /// Whether no value of `row` can have changed column.
    fn fits(&self, row: Pattern) -> bool {
        row.width == self.pattern.width || row.last < self.width && row.width > self.pattern.last
    }

    /// Ranks the blocks: the one with the greatest weight is most likely to be the data.
    fn weight(&self) -> (bool, usize) {
        let looks_like_data = self.has_plain_row
            || self.pattern.key == 0 && self.rows > 1
            || self.rows > LONGEST_PREAMBLE;
        (looks_like_data, self.rows)
    }

    fn starts_with_number(&self) -> bool {
        self.pattern.key == 0 && self.columns[0].epoch.is_none()
    }

    /// Whether a block that is taken for a heading shows at least two signs of being spoilt rows.
    fn looks_like_spoilt_rows(&self) -> bool {
        let has_spoilt_number = |column: &CellColumn| {
            column
                .leading_flaw
                .as_ref()
                .is_some_and(|flaw| flaw.text.contains(char::is_numeric))
        };
        let signs = [
            self.starts_with_number(),
            self.pattern.values > 1,
            self.columns.iter().any(has_spoilt_number),
        ];
        signs.into_iter().filter(|&sign| sign).count() > 1
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.pattern.key, self.width) == (other.pattern.key, other.width)
            && self.pattern.values >= other.pattern.values.min(2)
    }
}

#[derive(Default)]
pub struct DataFile {
    pub(super) blocks: Vec<Block>,
    /// The lines that are not plain rows, with their cells.
    pub(super) headings: Vec<(usize, Vec<String>)>,
    /// The lines that look like data and are no rows.
    pub(super) stray_lines: Vec<usize>,
    /// The first line between rows, or after them, that is neither a row nor blank.
    pub(super) first_intruder: Option<usize>,
    pub(super) evidence: Evidence,
    pub(super) separator: Option<Separator>,
}

/// The state of a file that is being read.
struct Reading {
    file: DataFile,
    /// None while the last block takes more rows.
    gap: Option<Gap>,
    /// The width of the last line of text before the present block.
    header_width: usize,
    /// The block that held the data when the header first came again.
    data_block: Option<usize>,
}

impl Reading {
    fn keep_heading(&mut self, line: usize, cells: &[&str]) {
        if self.file.headings.len() < MOST_HEADINGS {
            self.file
                .headings
                .push((line, cells.iter().map(|&cell| cell.to_owned()).collect()));
        }
    }

    /// Ends the block, if one is open, for this reason.
    fn interrupt(&mut self, reason: Gap) {
        self.gap = Some(match (self.gap, reason) {
            (Some(Gap::Pause(first)), Gap::Pause(_)) => Gap::Pause(first),
            (None | Some(Gap::Pause(_)), reason) => reason,
            (Some(earlier), _) => earlier,
        });
    }

    /// Whether these cells also stand above the first rows of data.
    fn is_repeated_header(&mut self, cells: &[&str]) -> bool {
        let Some((line, _)) = self
            .file
            .headings
            .iter()
            .find(|(_, heading)| heading == cells)
        else {
            return false;
        };
        if self.file.blocks.is_empty() {
            return false;
        }

        let data = self.data_block.unwrap_or_else(|| self.file.main_block());
        let is_above_data = *line < self.file.blocks[data].line(0);
        if is_above_data {
            self.data_block = Some(data);
        }
        is_above_data
    }

    /// Forgets the lines between the last rows and a header that comes again. They are the title
    /// of the next section, which a rig changes by writing its clock there.
    fn forget_section_title(&mut self) {
        let Some(data) = self.data_block else { return };
        let blocks = &mut self.file.blocks;
        let is_title = |block: &Block| {
            !block.has_plain_row && block.pattern.key > 0 && !block.is_like(&blocks[data])
        };
        let titles = blocks[data + 1..]
            .iter()
            .rev()
            .take_while(|block| is_title(block))
            .count();
        let kept = blocks.len() - titles;

        // A row that has gone wrong is no title.
        let gaps = blocks[kept..].iter().map(|block| block.gap).chain(self.gap);
        if gaps.into_iter().any(|gap| matches!(gap, Gap::Broken(_))) {
            return;
        }

        blocks.truncate(kept);
        let last = &blocks[kept - 1];
        let last_row = last.line(last.rows - 1);
        self.file.stray_lines.retain(|&line| line <= last_row);
        self.gap = Some(Gap::Pause(last_row + 1));
    }

    /// Takes a line that is no row.
    fn take_text(&mut self, line: usize, cells: &[&str], contents: &[Content]) {
        if !cells[0].starts_with('#') && self.is_repeated_header(cells) {
            self.forget_section_title();
            self.interrupt(Gap::Pause(line));
            return;
        }

        let has_same_width = self
            .file
            .blocks
            .last()
            .is_some_and(|block| block.pattern.width == cells.len());
        let is_all_missing = contents.iter().all(|&content| content == Content::Missing);
        let is_comment = cells[0].starts_with('#') && contents[0] != Content::Missing;
        let has_value = !is_comment && contents.iter().any(|content| content.is_value());
        let is_broken =
            !self.file.blocks.is_empty() && (is_all_missing || has_same_width && has_value);
        let starts_as_number = |cell: &&str| {
            cell.trim_start_matches(['-', '+', '.'])
                .starts_with(char::is_numeric)
        };

        if is_broken || has_value || cells.iter().all(starts_as_number) {
            self.file.stray_lines.push(line);
        }
        if !self.file.blocks.is_empty() && !is_comment {
            self.file.first_intruder.get_or_insert(line);
        }

        self.header_width = if is_comment { 0 } else { cells.len() };
        self.keep_heading(line, cells);
        self.interrupt(if is_broken {
            Gap::Broken(line)
        } else {
            Gap::Text
        });
    }

    /// Takes the next line of the file, whatever it holds.
    fn take_line(&mut self, line: usize, cells: &[&str], contents: &[Content]) -> Result<()> {
        if cells.iter().all(|cell| cell.is_empty()) {
            self.interrupt(Gap::Pause(line));
            return Ok(());
        }

        let is_comment = contents[0] == Content::Word && cells[0].starts_with('#');
        let pattern = if is_comment {
            None
        } else {
            Pattern::of(cells, contents)
        };
        let Some(row) = pattern else {
            self.take_text(line, cells, contents);
            return Ok(());
        };

        let open_block = if self.gap.is_none() {
            self.file.blocks.last()
        } else {
            None
        };
        match open_block {
            Some(block) if block.is_heading_of(row, contents) => self.gap = Some(Gap::Text),
            Some(block) if !block.fits(row) && row.is_plain => fail!(
                File,
                "line {line} has {}, but line {} of the same block has {}",
                counted(row.width, "cell"),
                block.line(0),
                block.pattern.width
            ),
            Some(block)
                if !block.fits(row) || contents.get(block.pattern.key) == Some(&Content::Word) =>
            {
                let keeps_its_key = contents
                    .get(block.pattern.key)
                    .is_some_and(|key| key.is_value());
                self.take_text(line, cells, contents);
                if keeps_its_key {
                    self.gap = Some(Gap::Broken(line));
                }
                return Ok(());
            }
            _ => {}
        }

        if let Some(gap) = self.gap.take() {
            // Between blanks, the words of a header say nothing of its columns.
            let has_columns = self.file.separator != Some(Separator::Blanks);
            let width = row
                .width
                .max(if has_columns { self.header_width } else { 0 });
            self.file.blocks.push(Block::new(gap, row, width));
            if !row.is_plain {
                self.keep_heading(line, cells);
            }
        }

        if let Some(block) = self.file.blocks.last_mut() {
            block.has_plain_row |= row.is_plain;
            block.push(line, cells, contents);
        }
        Ok(())
    }
}

impl DataFile {
    pub fn from_columns(columns: Vec<Vec<f64>>) -> Self {
        let pattern = Pattern {
            width: columns.len(),
            ..Pattern::default()
        };
        let mut block = Block::new(Gap::Text, pattern, 0);
        block.rows = columns.first().map_or(0, Vec::len);
        block.columns = columns
            .into_iter()
            .map(|values| CellColumn {
                values: ColumnValues::Own(values),
                ..CellColumn::default()
            })
            .collect();
        Self {
            blocks: vec![block],
            ..Self::default()
        }
    }

    pub fn parse(text: &str, separator: Separator) -> Result<Self> {
        Self::parse_below_title(text, separator, 0)
    }

    /// As [`Self::parse`], with the first `title` lines left out whatever they hold.
    pub fn parse_below_title(text: &str, separator: Separator, title: usize) -> Result<Self> {
        let title_length: usize = text.split_inclusive('\n').take(title).map(str::len).sum();
        let file = Self {
            separator: Some(separator),
            ..Self::default()
        };
        let mut reading = Reading {
            file,
            gap: Some(Gap::Text),
            header_width: 0,
            data_block: None,
        };

        let mut contents = Vec::new();
        split(&text[title_length..], separator, |line, cells| {
            contents.clear();
            contents.extend(cells.iter().map(|cell| Content::of(cell)));
            reading.take_line(title + line, cells, &contents)
        })?;

        let mut file = reading.file;
        file.drop_headings();
        let columns = file.blocks.iter().flat_map(|block| &block.columns);
        file.evidence = columns.map(|column| column.spelling.evidence).sum();
        Ok(file)
    }

    /// The first of the blocks that look like the one with the most rows.
    pub fn main_block(&self) -> usize {
        let main = self.blocks.iter().max_by_key(|block| block.weight());
        main.and_then(|main| self.blocks.iter().position(|block| block.is_like(main)))
            .unwrap_or(0)
    }

    /// Notes each row that is taken for a heading, because of a text in it, though it stands
    /// between a header and the rows and has their cells.
    fn note_lost_first_rows(&mut self, are_rows: &[bool]) {
        for (pair, are_rows) in self.blocks.windows(2).zip(are_rows.windows(2)) {
            let (row, data) = (&pair[0], &pair[1]);
            let line = row.line(0);
            let is_header = |(header_line, cells): &(usize, Vec<String>)| {
                header_line + 1 == line
                    && cells.len() == data.pattern.width
                    && cells.iter().all(|cell| Content::of(cell) == Content::Word)
            };
            if are_rows == [false, true]
                && data.line(0) == line + 1
                && row.pattern.width == data.pattern.width
                && self.headings.iter().any(is_header)
            {
                self.stray_lines.push(line);
            }
        }
    }

    /// Drops the blocks that are titles or metadata: those with no plain row, unless they look like
    /// the main one.
    fn drop_headings(&mut self) {
        let Some(main) = self.blocks.iter().max_by_key(|block| block.weight()) else {
            return;
        };
        let are_rows: Vec<bool> = self
            .blocks
            .iter()
            .map(|block| block.has_plain_row || block.is_like(main))
            .collect();
        self.note_lost_first_rows(&are_rows);

        let mut gap = None;
        for (mut block, is_rows) in std::mem::take(&mut self.blocks).into_iter().zip(are_rows) {
            if is_rows {
                block.gap = gap.take().unwrap_or(block.gap);
                self.blocks.push(block);
                continue;
            }

            let line = block.line(0);
            let follows_rows = !self.blocks.is_empty();
            let starts_with_number = block.starts_with_number();
            if block.looks_like_spoilt_rows()
                || follows_rows && starts_with_number
                || block.rows > LONGEST_PREAMBLE
            {
                self.stray_lines.push(line);
            }
            if follows_rows {
                self.first_intruder.get_or_insert(line);
            }
            gap = Some(if follows_rows && starts_with_number {
                Gap::Broken(line)
            } else {
                Gap::Text
            });
        }

        self.stray_lines.sort_unstable();
        self.stray_lines.dedup();
        let first_row = self.blocks.first().map_or(0, |block| block.line(0));
        self.first_intruder = self.first_intruder.filter(|&line| line > first_row);
    }

    /// Describes the rows that nothing has asked for.
    pub fn unread(&self) -> Vec<String> {
        let stray = self
            .stray_lines
            .iter()
            .map(|line| format!("line {line} (not all of it is numbers)"));
        let unread = (1..).zip(&self.blocks).filter(|(_, block)| !block.is_read);
        let unread = unread.map(|(number, block)| {
            format!(
                "{} from line {} (block {number})",
                counted(block.rows, "row"),
                block.line(0)
            )
        });
        stray.chain(unread).collect()
    }
}
