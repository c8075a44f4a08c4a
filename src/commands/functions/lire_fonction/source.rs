//! The file of a LIRE_FONCTION, and the columns that it asks for.

use std::path::PathBuf;

use super::Index;
use crate::commands::prelude::*;
use crate::io::npy;
use crate::io::sheet::{
    Columns, DataFile, Place, Separator, any_separator, doubtful_commas, title_lines,
    usual_separator,
};
use crate::io::text::{LARGEST_DATA, read_bytes, read_text};
use crate::model::curve::Samples;
use crate::workspace::DataKey;
use crate::workspace::Journal;

#[derive(Deserialize)]
pub struct Source {
    #[serde(rename = "UNITE")]
    unit: Given<i64>,
    #[serde(rename = "FORMAT")]
    format: DataFormat,
    /// Blanks matter in it, so it is taken as it is written.
    #[serde(rename = "SEPAR")]
    separator: Value,
    span: Span,
}

#[derive(Clone, Copy, Deserialize)]
enum DataFormat {
    #[serde(rename = "LIBRE")]
    Text,
    #[serde(rename = "NUMPY")]
    Numpy,
}

/// The separator that SEPAR names. None if it is to be found from the text of the file.
fn separator(text: &str) -> Result<Option<Separator>> {
    match (text, Separator::written(text)) {
        ("None", _) => Ok(None),
        (_, Some(separator)) if matches!(text.trim(), "" | "," | ";" | "/") => Ok(Some(separator)),
        _ => Err(problem!(WrongValue, "SEPAR cannot be '{text:.20}'")
            .help("the allowed values are: 'None' (blanks), ',', ';', '/', a space and a tab")),
    }
}

pub fn rules(_: &Survey, args: &Args) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Some(value) = args.value("SEPAR")
        && let Ok(text) = value.text()
        && let Err(problem) = separator(text)
    {
        problems.push(problem.at(args.span_of("SEPAR")));
    }
    for keyword in ["COLONNE", "COLONNE_PARA"] {
        if let Some(value) = args.value(keyword)
            && value.known().is_ok()
            && let Err(problem) = Column::of(value)
        {
            problems.push(problem.at(args.span_of(keyword)));
        }
    }
    problems
}

/// The keywords that [`survey`] reads, whose values may not be known yet.
#[derive(Deserialize)]
struct Surveyed {
    #[serde(rename = "UNITE")]
    unit: Lazy<i64>,
    #[serde(rename = "INDIC_PARA")]
    abscissae: Option<Lazy<(i64, i64)>>,
    #[serde(rename = "INDIC_RESU")]
    ordinates: Option<Lazy<(i64, i64)>>,
    #[serde(rename = "INDIC_ABSCISSE")]
    inner: Option<Lazy<(i64, i64)>>,
    #[serde(rename = "DEFI_FONCTION")]
    curves: Vec<SurveyedCurve>,
}

#[derive(Deserialize)]
struct SurveyedCurve {
    #[serde(rename = "INDIC_RESU")]
    ordinates: Option<Lazy<(i64, i64)>>,
}

/// Notes the blocks that a call asks for, which are then no part of the signal before them.
pub fn survey(ws: &mut Workspace, request: &Request) {
    let Some(call) = request.parse_partly::<Surveyed>() else {
        return;
    };
    let file = call.unit.known().map(|&unit| ws.units.input_name(unit));
    let of_curves = call.curves.into_iter().map(|curve| curve.ordinates);
    let indices = [call.abscissae, call.ordinates, call.inner]
        .into_iter()
        .chain(of_curves);
    for index in indices.flatten() {
        let block = index.known().map(|&(block, _)| block);
        ws.survey.blocks.insert((file.clone(), block));
    }
}

enum Column {
    /// From 0.
    Numbered(usize),
    Named(String),
    /// The column of a file that has only one.
    Only,
}

/// Turns a rank from 1 into an index from 0. A rank below 1 becomes an index that no file has.
fn from_zero(from_one: i64) -> usize {
    usize::try_from(from_one.saturating_sub(1)).unwrap_or(usize::MAX)
}

impl Column {
    fn of(value: &Value) -> Result<Self> {
        match (value.text(), value.integer()) {
            (Ok(name), _) => Ok(Self::Named(name.to_owned())),
            (_, Ok(number @ 1..)) => Ok(Self::Numbered(from_zero(number))),
            _ => fail!(
                WrongValue,
                "a column is given by its header, or by its number from 1"
            ),
        }
    }
}

pub struct ColumnChoice {
    /// From 0. None for the block that holds the data.
    block: Option<usize>,
    column: Column,
    span: Span,
}

impl ColumnChoice {
    pub fn indexed(index: &Index) -> Self {
        let (block, column) = index.value;
        Self {
            block: Some(from_zero(block)),
            column: Column::Numbered(from_zero(column)),
            span: index.span(),
        }
    }

    pub fn named(given: &Given<Value>) -> Result<Self> {
        Ok(Self {
            block: None,
            column: Column::of(given)?,
            span: given.span(),
        })
    }

    pub fn first(span: Span) -> Self {
        Self {
            block: None,
            column: Column::Numbered(0),
            span,
        }
    }

    pub fn only(span: Span) -> Self {
        Self {
            block: None,
            column: Column::Only,
            span,
        }
    }

    /// The indices of the block and of the column. `other_block` is the block of the signal's other
    /// column, and serves if this choice names none.
    fn locate(&self, file: &DataFile, other_block: Option<usize>) -> Result<(usize, usize)> {
        let block = self
            .block
            .or(other_block)
            .unwrap_or_else(|| file.main_block());
        let column = match &self.column {
            Column::Numbered(column) => *column,
            Column::Named(name) => file
                .column_named(block, name)
                .map_err(|problem| problem.at(self.span))?,
            Column::Only if file.width(block) > 1 => fail!(
                MissingKeyword,
                "it has several columns, so PAS needs COLONNE"
            ),
            Column::Only => 0,
        };
        Ok((block, column))
    }
}

/// The warning that an array is so wide that its signals are probably its rows.
fn transposition_warning(array: &DataFile) -> Option<Problem> {
    let (rows, columns) = (array.rows(0), array.width(0));
    if rows >= 10 || columns <= 10 * rows {
        return None;
    }
    let problem = problem!(
        Data,
        "the array has {} and {columns} columns, so it may be transposed: a signal is a column, \
         and this one has only {}",
        counted(rows, "row"),
        counted(rows, "sample")
    );
    Some(problem.help("save it as numpy.save(name, array.T)"))
}

/// How freely a text file is read. The default suits a call with only Code_Aster's keywords.
#[derive(Clone, Copy, Default)]
pub struct OpenOptions<'a> {
    /// Whether a separator that is not given may be a comma too.
    pub detects_commas: bool,
    /// Whether a file with a single column will do.
    pub may_be_one_column: bool,
    /// The name of a column. The lines above the one that holds it are left out as a title.
    pub header: Option<&'a str>,
}

/// A file that has been read.
pub struct OpenFile {
    key: DataKey,
    /// The name that the study gives the file.
    name: PathBuf,
    span: Span,
}

impl Source {
    /// Puts the path of the file before the message of `problem`.
    pub fn in_file(&self, ws: &mut Workspace, problem: Problem) -> Problem {
        match ws.input(*self.unit) {
            Ok(path) => problem.context(path.display()),
            Err(_) => problem,
        }
    }

    /// Parses the file, unless an earlier command has done so in the same way.
    pub fn open(&self, ws: &mut Workspace, options: OpenOptions) -> Result<OpenFile> {
        let path = ws
            .input(*self.unit)
            .map_err(|problem| self.unit.locate(problem))?;
        let given = separator(self.separator.text()?)?;
        let mut key = DataKey {
            path: path.clone(),
            separator: given,
            detection: [options.detects_commas, options.may_be_one_column]
                .map(|is_asked| is_asked && given.is_none()),
            title_lines: 0,
        };

        // Several channels of one file are read from one parse.
        if let Some(known) = find_parsed(ws, &key, options.header) {
            key = known;
        } else {
            let file = match self.format {
                DataFormat::Numpy => {
                    npy::parse(&read_bytes(&path, LARGEST_DATA)?).map(DataFile::from_columns)
                }
                DataFormat::Text => {
                    let text = read_text(&path, LARGEST_DATA)?;
                    self.parse_text(&mut ws.journal, &text, &mut key, options)
                }
            };
            let file = file.map_err(|problem| problem.context(path.display()))?;
            ws.open_files
                .data
                .entry(key.clone())
                .or_insert((file, self.span));
        }

        if let (DataFormat::Numpy, Some((file, _))) = (self.format, ws.open_files.data.get(&key)) {
            let warning =
                transposition_warning(file).map(|warning| warning.context(path.display()));
            ws.defer_warnings(warning, self.span);
        }
        Ok(OpenFile {
            key,
            name: ws.units.input_name(*self.unit),
            span: self.span,
        })
    }

    /// Parses the text of the file, and notes in `key` how many lines were left out as a title.
    fn parse_text(
        &self,
        journal: &mut Journal,
        text: &str,
        key: &mut DataKey,
        options: OpenOptions,
    ) -> Result<DataFile> {
        let separator = match key.separator {
            Some(given) => given,
            None if options.detects_commas => any_separator(text, options.may_be_one_column)?,
            None => usual_separator(text),
        };
        if key.separator.is_none()
            && options.may_be_one_column
            && let Some(warning) = doubtful_commas(text, separator)
        {
            journal.warn(warning.context(key.path.display()).at(self.span));
        }

        key.title_lines = options
            .header
            .map_or(0, |name| title_lines(text, separator, name));
        DataFile::parse_below_title(text, separator, key.title_lines)
    }
}

/// The key of an earlier parse that can stand for `key`. With a `header`, that parse may have left
/// out a title of any length, provided that it starts at this header.
fn find_parsed(ws: &Workspace, key: &DataKey, header: Option<&str>) -> Option<DataKey> {
    for (known, (file, _)) in &ws.open_files.data {
        let is_match = match header {
            Some(name) => {
                let untitled = DataKey {
                    title_lines: 0,
                    ..known.clone()
                };
                untitled == *key && file.starts_with_header_of(name)
            }
            None => known == key,
        };
        if is_match {
            return Some(known.clone());
        }
    }
    None
}

impl OpenFile {
    /// Calls `read` on the file, and reports its warnings. `read` also gets a test of whether a
    /// block is free, which means that no command asks for it.
    fn read(
        &self,
        ws: &mut Workspace,
        span: Span,
        read: impl FnOnce(&mut DataFile, &dyn Fn(usize) -> bool) -> Result<Columns>,
    ) -> Result<Columns> {
        let in_file = |problem: Problem| problem.context(self.key.path.display());
        let is_free = |block: usize| {
            let asks = |(name, number): &(Option<PathBuf>, Option<i64>)| {
                name.as_ref().is_none_or(|name| *name == self.name)
                    && number.is_none_or(|number| from_zero(number) == block)
            };
            !ws.survey.blocks.iter().any(asks)
        };

        let (file, _) = ws
            .open_files
            .data
            .get_mut(&self.key)
            .ok_or_else(|| problem!(Internal, "the file is no longer open"))?;
        let mut columns = read(file, &is_free).map_err(|problem| in_file(problem).at(span))?;

        ws.journal
            .warn_all(columns.warnings.drain(..).map(in_file).collect(), self.span);
        if let Some(code) = columns.no_data.take() {
            ws.note_no_data(code, &self.key.path, self.span);
        }
        Ok(columns)
    }

    /// One column of one block.
    pub fn column(&self, ws: &mut Workspace, choice: &ColumnChoice) -> Result<Samples> {
        let read = self.read(ws, choice.span, |file, _| {
            let (block, ordinates) = choice.locate(file, None)?;
            file.signal(
                Place {
                    block,
                    abscissae: None,
                    ordinates,
                },
                |_| false,
            )
        });
        Ok(read?.y)
    }

    /// The abscissae and the ordinates. Columns of two different blocks are read one by one.
    pub fn signal(
        &self,
        ws: &mut Workspace,
        x: Option<&ColumnChoice>,
        y: &ColumnChoice,
    ) -> Result<(Samples, Samples)> {
        if let Some(x) = x
            && let (Some(x_block), Some(y_block)) = (x.block, y.block)
            && x_block != y_block
        {
            return Ok((self.column(ws, x)?, self.column(ws, y)?));
        }

        let Columns { x, y, .. } = self.read(ws, y.span, |file, is_free| {
            let (block, ordinates) = y.locate(file, x.and_then(|x| x.block))?;
            let abscissae = x
                .map(|x| x.locate(file, Some(block)))
                .transpose()?
                .map(|(_, column)| column);

            if abscissae == Some(ordinates) && y.block.is_none() {
                let problem = problem!(
                    Conflict,
                    "column {} would be both the abscissae and the ordinates",
                    ordinates + 1
                );
                return Err(problem.help(
                    "COLONNE_PARA names the column of the abscissae, and PAS does without one",
                ));
            }
            file.signal(
                Place {
                    block,
                    abscissae,
                    ordinates,
                },
                is_free,
            )
        })?;
        Ok((x, y))
    }
}
