//! Tables: ordered, named columns of integers, reals or text, in which a cell may be empty.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::diagnostic::{Result, problem, suggest};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell {
    #[default]
    Empty,
    Integer(i64),
    Real(f64),
    Text(Arc<str>),
}

impl Cell {
    pub fn text(text: &str) -> Self {
        Self::Text(text.trim_end().into())
    }

    /// A cell for a real. NaN gives an empty cell, as does `f64::MAX` (an infinite life).
    pub fn real(value: f64) -> Self {
        if value.is_nan() || value == f64::MAX {
            Self::Empty
        } else {
            Self::Real(value)
        }
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Real(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// Compares two cells for sorting. An empty cell counts as 0, or as the empty string.
    pub fn order(&self, other: &Self) -> Ordering {
        // Adding 0 turns −0 into +0, which `total_cmp` would otherwise tell apart.
        let number = |cell: &Self| cell.number().unwrap_or(0.0) + 0.0;
        number(self).total_cmp(&number(other)).then_with(|| {
            self.as_text()
                .unwrap_or("")
                .cmp(other.as_text().unwrap_or(""))
        })
    }
}

/// A column may be shorter than its table; the cells past its end are empty.
#[derive(Clone, Debug)]
pub enum Column {
    Cells(Vec<Cell>),
    /// Reals alone, stored compactly for the millions of cycles of a long signal.
    Reals(Vec<f64>),
    /// The integers from 1 to this count.
    Numbering(usize),
}

impl Column {
    pub fn get(&self, row: usize) -> Cell {
        match self {
            Self::Cells(cells) => cells.get(row).cloned().unwrap_or_default(),
            Self::Reals(values) => values
                .get(row)
                .map_or(Cell::Empty, |&value| Cell::real(value)),
            Self::Numbering(count) if row < *count => Cell::Integer(row as i64 + 1),
            Self::Numbering(_) => Cell::Empty,
        }
    }

    fn stored_rows(&self) -> usize {
        match self {
            Self::Cells(cells) => cells.len(),
            Self::Reals(values) => values.len(),
            Self::Numbering(count) => *count,
        }
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = Cell> {
        (0..self.stored_rows())
            .map(|row| self.get(row))
            .filter(|cell| *cell != Cell::Empty)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: IndexMap<String, Column>,
    pub title: Vec<String>,
}

impl Table {
    pub fn with_columns<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            columns: names
                .into_iter()
                .map(|name| (name.to_owned(), Column::Cells(Vec::new())))
                .collect(),
            title: Vec::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.columns
            .values()
            .map(Column::stored_rows)
            .max()
            .unwrap_or(0)
    }

    pub fn column(&self, name: &str) -> Result<&Column> {
        // Code_Aster 11 had one critical plane, and named its normal VNMX, VNMY, VNMZ.
        let renamed = || {
            self.columns
                .get(&format!("VNM1{}", name.strip_prefix("VNM")?))
        };
        self.columns
            .get(name.trim_end())
            .or_else(renamed)
            .ok_or_else(|| {
                problem!(Table, "the table has no column {name}").help(suggest(
                    name,
                    "its columns are",
                    self.columns.keys(),
                ))
            })
    }

    /// Sets a cell, adding its column and its row if they do not exist yet.
    pub fn set(&mut self, row: usize, name: &str, cell: Cell) {
        if !self.columns.contains_key(name) {
            self.columns
                .insert(name.to_owned(), Column::Cells(Vec::new()));
        }

        // A compact column cannot hold any cell, so it is expanded first.
        let column = &mut self.columns[name];
        if !matches!(column, Column::Cells(_)) {
            *column = Column::Cells(
                (0..column.stored_rows())
                    .map(|row| column.get(row))
                    .collect(),
            );
        }

        if let Column::Cells(cells) = column {
            cells.resize(cells.len().max(row + 1), Cell::Empty);
            cells[row] = cell;
        }
    }

    /// Appends a row, given as the names of columns with their cells.
    pub fn push<S: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = (S, Cell)>) {
        let row = self.rows();
        for (name, cell) in cells {
            self.set(row, name.as_ref(), cell);
        }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (&String, Cell)> {
        self.columns
            .iter()
            .map(move |(name, column)| (name, column.get(row)))
    }

    /// A table of these rows, in this order.
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick =
            |column: &Column| Column::Cells(rows.iter().map(|&row| column.get(row)).collect());
        Self {
            columns: self
                .columns
                .iter()
                .map(|(name, column)| (name.clone(), pick(column)))
                .collect(),
            title: self.title.clone(),
        }
    }

    /// A table of these columns, in this order.
    pub fn project(&self, names: &[String]) -> Result<Self> {
        let columns = names
            .iter()
            .map(|name| Ok((name.clone(), self.column(name)?.clone())));
        Ok(Self {
            columns: columns.collect::<Result<_>>()?,
            title: self.title.clone(),
        })
    }

    /// Sorts the rows by the columns `keys`, in turn. Rows with equal keys keep their order.
    pub fn sorted(&self, keys: &[String], is_descending: bool) -> Result<Self> {
        let keys = keys
            .iter()
            .map(|key| self.column(key))
            .collect::<Result<Vec<_>>>()?;

        let mut rows: Vec<usize> = (0..self.rows()).collect();
        rows.sort_by(|&a, &b| {
            let order = keys
                .iter()
                .map(|key| key.get(a).order(&key.get(b)))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal);
            if is_descending {
                order.reverse()
            } else {
                order
            }
        });
        Ok(self.select(&rows))
    }

    /// The table without its wholly empty rows and columns.
    pub fn trimmed(mut self) -> Self {
        self.columns
            .retain(|_, column| column.filled().next().is_some());

        let rows: Vec<usize> = (0..self.rows())
            .filter(|&row| self.row(row).any(|(_, cell)| cell != Cell::Empty))
            .collect();
        if rows.len() == self.rows() {
            self
        } else {
            self.select(&rows)
        }
    }
}
