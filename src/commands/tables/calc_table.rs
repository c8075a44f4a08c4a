//! CALC_TABLE: filters, sorts, joins and extends a table.

use indexmap::IndexMap;

use super::filters::{self, Filter, FilterFamily, filter_keywords};
use super::reduction::Reduction;
use super::text::{Remarks, Sorting, real_format};
use crate::commands::prelude::*;
use crate::eval::Kind;
use crate::model::curve::Reading;
use crate::model::function::Function;
use crate::model::table::{Cell, Column, Table};

pub const CALC_TABLE: Command = Command {
    names: "CALC_TABLE",
    summary: "Applies actions to a table in turn. Wholly empty rows and columns vanish from the \
              outcome.",
    keywords: declaration,
    returns: |_| Some(K::Table),
    run: |_, request| run(request.parse()?),
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let columns = || text("NOM_PARA").many().required();
    let action = keywords![
        choice(
            "OPERATION",
            "FILTRE EXTR SUPPRIME RENOMME TRI OPER AJOUT_LIGNE AJOUT_COLONNE UNIQUE COMB CALCUL"
        )
        .open()
        .required(),
        when("OPERATION", "FILTRE", filter_keywords()),
        when("OPERATION", "EXTR SUPPRIME", keywords![columns()]),
        when("OPERATION", "RENOMME", keywords![columns().count(2..=2)]),
        when(
            "OPERATION",
            "TRI",
            keywords![
                columns(),
                choice("ORDRE", "CROISSANT DECROISSANT").or("CROISSANT")
            ]
        ),
        when(
            "OPERATION",
            "OPER",
            keywords![
                concept("FORMULE", FUNCTIONS).required(),
                text("NOM_PARA").required(),
                text("NOM_COLONNE").many()
            ]
        ),
        when(
            "OPERATION",
            "AJOUT_LIGNE",
            keywords![columns(), any("VALE").required()]
        ),
        when(
            "OPERATION",
            "AJOUT_COLONNE",
            keywords![
                columns(),
                any("VALE"),
                any("VALE_COLONNE"),
                one_of("VALE VALE_COLONNE")
            ]
        ),
        when(
            "OPERATION",
            "UNIQUE",
            keywords![columns(), text("FORMAT_R")]
        ),
        when(
            "OPERATION",
            "COMB",
            keywords![
                concept("TABLE", &[K::Table]).required(),
                text("NOM_PARA").many(),
                yes_no("RESTREINT").or("NON"),
                text("FORMAT_R")
            ]
        ),
        when(
            "OPERATION",
            "CALCUL",
            keywords![
                columns(),
                choice(
                    "TYPE_CALCUL",
                    "MAXI MINI SOMM MOY MAXI_ABS MINI_ABS SOMM_ABS"
                )
                .many()
                .required()
            ]
        ),
    ];
    keywords![
        concept("TABLE", &[K::Table]).required(),
        concept("reuse", &[K::Table]).lazy(),
        factor("ACTION", action).many().required(),
        idle("TYPE_TABLE")
    ]
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TABLE")]
    table: Of<Table>,
    #[serde(rename = "reuse")]
    reuse: Origin,
    #[serde(rename = "ACTION")]
    actions: Vec<TableAction>,
    remarks: Remarks,
}

#[derive(Deserialize)]
struct TableAction {
    #[serde(rename = "OPERATION")]
    operation: TableOperation,
    #[serde(rename = "NOM_PARA")]
    names: Vec<String>,
    span: Span,
}

#[derive(Deserialize)]
enum TableOperation {
    #[serde(rename = "FILTRE")]
    Filter(Filter),
    #[serde(rename = "EXTR")]
    Keep,
    #[serde(rename = "SUPPRIME")]
    Remove,
    #[serde(rename = "RENOMME")]
    Rename,
    #[serde(rename = "TRI")]
    Sort(Sorting),
    #[serde(rename = "OPER")]
    Compute(ComputedColumn),
    #[serde(rename = "AJOUT_LIGNE")]
    AddRow {
        #[serde(rename = "VALE")]
        values: Vec<Value>,
    },
    #[serde(rename = "AJOUT_COLONNE")]
    AddColumns(NewColumns),
    #[serde(rename = "UNIQUE")]
    Deduplicate(RowKeys),
    #[serde(rename = "COMB")]
    Join(Join),
    #[serde(rename = "CALCUL")]
    Summarise {
        #[serde(rename = "TYPE_CALCUL")]
        reductions: Vec<Given<Reduction>>,
    },
}

#[derive(Deserialize)]
struct ComputedColumn {
    #[serde(rename = "FORMULE")]
    function: Of<Function>,
    #[serde(rename = "NOM_COLONNE")]
    inputs: Option<Vec<String>>,
}

#[derive(Deserialize)]
enum NewColumns {
    /// One value for each column.
    #[serde(rename = "VALE")]
    Constant(Vec<Value>),
    /// The values of one column.
    #[serde(rename = "VALE_COLONNE")]
    Listed(Vec<Value>),
}

/// With FORMAT_R, reals are compared as they would be printed.
#[derive(Deserialize)]
struct RowKeys {
    #[serde(rename = "FORMAT_R")]
    format: Option<Given<String>>,
}

#[derive(Deserialize)]
struct Join {
    #[serde(rename = "TABLE")]
    other: Of<Table>,
    keys: RowKeys,
    #[serde(rename = "RESTREINT")]
    drops_unmatched: bool,
}

fn cells(values: &[Value]) -> Result<Vec<Cell>> {
    let cell = |value: &Value| match &value.kind {
        Kind::Str(text) => Ok(Cell::text(text)),
        Kind::Float(real) => Ok(Cell::real(*real)),
        Kind::Int(integer) => Ok(Cell::Integer(*integer)),
        _ => Err(problem!(
            PassedOver,
            "a table that holds a {} is not computed",
            value.type_name()
        )),
    };
    values.iter().map(cell).collect()
}

/// One cell for each of `names`.
fn named_cells<'a>(
    names: &'a [String],
    values: &[Value],
) -> Result<impl Iterator<Item = (&'a String, Cell)> + use<'a>> {
    let cells = cells(values)?;
    if names.len() != cells.len() {
        fail!(
            WrongValue,
            "NOM_PARA has {} names and VALE {} values",
            names.len(),
            cells.len()
        );
    }
    Ok(names.iter().zip(cells))
}

fn columns<'a>(table: &'a Table, names: &[String]) -> Result<Vec<&'a Column>> {
    names.iter().map(|name| table.column(name)).collect()
}

fn add_column(table: &mut Table, name: &str, column: Vec<Cell>) -> Result<()> {
    if table
        .columns
        .insert(name.to_owned(), Column::Cells(column))
        .is_some()
    {
        fail!(Table, "the table already has a column {name}");
    }
    Ok(())
}

fn rename(table: &mut Table, old: &str, new: &str) -> Result<()> {
    table.column(old)?;
    let place = table.columns.get_index_of(old).unwrap_or(0);
    if table.columns.replace_index(place, new.to_owned()).is_err() {
        fail!(Table, "the table already has a column {new}");
    }
    Ok(())
}

impl RowKeys {
    /// The key of each row, as text.
    fn of(&self, table: &Table, names: &[String]) -> Result<Vec<String>> {
        let format = self.format.as_ref().map(real_format).transpose()?;
        let columns = columns(table, names)?;

        let part = |cell: Cell| match (cell.number(), format) {
            (Some(number), Some(format)) => format.apply(number),
            // Adding zero makes −0 the same as 0.
            (Some(number), None) => format!("{:?}", number + 0.0),
            (None, _) => format!("{cell:?}"),
        };
        let key = |row: usize| {
            columns
                .iter()
                .map(|column| part(column.get(row)) + "\n")
                .collect()
        };
        Ok((0..table.rows()).map(key).collect())
    }
}

fn rows_by_key(keys: &[String]) -> IndexMap<&String, Vec<usize>> {
    let mut rows: IndexMap<&String, Vec<usize>> = IndexMap::new();
    for (row, key) in keys.iter().enumerate() {
        rows.entry(key).or_default().push(row);
    }
    rows
}

impl ComputedColumn {
    fn cells(&self, table: &Table) -> Result<Vec<Cell>> {
        let parameters = &self.function.parameters;
        let inputs = self.inputs.as_ref().unwrap_or(parameters);
        if inputs.len() != parameters.len() {
            fail!(
                Parameter,
                "NOM_COLONNE needs one column for each of {}",
                listed(parameters)
            );
        }

        let bound = self.function.in_order(Reading::Direct)?;
        let columns = columns(table, inputs)?;
        let cell = |row: usize| {
            let arguments: Option<Vec<f64>> = columns
                .iter()
                .map(|column| column.get(row).number())
                .collect();
            match arguments {
                Some(arguments) => bound.at(&arguments).map(Cell::Real),
                None => Ok(Cell::Empty),
            }
        };
        (0..table.rows()).map(cell).collect()
    }
}

impl Join {
    /// Merges two rows when their key, made of the columns `names`, occurs once in each table.
    /// The remaining rows of the other table are appended, unless RESTREINT drops them.
    fn apply(&self, table: &mut Table, names: &[String]) -> Result<()> {
        let own_keys = self.keys.of(table, names)?;
        let other_keys = self.keys.of(&self.other, names)?;
        let own_rows = rows_by_key(&own_keys);
        let other_rows = rows_by_key(&other_keys);

        for name in self.other.columns.keys() {
            table
                .columns
                .entry(name.clone())
                .or_insert(Column::Cells(Vec::new()));
        }

        for (row, key) in other_keys.iter().enumerate() {
            let filled = self.other.row(row).filter(|(_, cell)| *cell != Cell::Empty);
            match own_rows.get(key).map(Vec::as_slice) {
                _ if names.is_empty() => table.push(filled),
                Some(&[own]) if other_rows[key].len() == 1 => {
                    for (name, cell) in filled {
                        table.set(own, name, cell);
                    }
                }
                _ if self.drops_unmatched => {}
                _ => table.push(filled),
            }
        }
        Ok(())
    }
}

/// A row for each reduction of the columns `names`. With `reuse`, they follow the table's rows.
fn summarise(
    table: &Table,
    names: &[String],
    reductions: &[Given<Reduction>],
    is_reused: bool,
) -> Result<Table> {
    let mut summary = if is_reused {
        table.clone()
    } else {
        Table::default()
    };
    for reduction in reductions {
        let mut row = vec![("TYPE_CALCUL", Cell::text(reduction.origin.word()))];
        for name in names {
            let numbers = table
                .column(name)?
                .filled()
                .filter_map(|cell| cell.number());
            row.push((name, reduction.of(numbers).map_or(Cell::Empty, Cell::Real)));
        }
        summary.push(row);
    }
    Ok(summary)
}

impl TableAction {
    fn apply(&self, mut table: Table, is_reused: bool) -> Result<Table> {
        let names = &self.names;
        match &self.operation {
            TableOperation::Filter(filter) => {
                let rows = filters::rows(
                    &table,
                    std::slice::from_ref(filter),
                    FilterFamily::Selection,
                )?;
                table = table.select(&rows);
            }
            TableOperation::Keep => table = table.project(names)?,
            TableOperation::Remove => table.columns.retain(|name, _| !names.contains(name)),
            TableOperation::Rename => rename(&mut table, &names[0], &names[1])?,
            TableOperation::Sort(sorting) => table = sorting.apply(&table)?,
            TableOperation::Compute(column) => {
                let cells = column.cells(&table)?;
                add_column(&mut table, &names[0], cells)?;
            }
            TableOperation::AddRow { values } => table.push(named_cells(names, values)?),
            TableOperation::AddColumns(NewColumns::Constant(values)) => {
                let rows = table.rows();
                for (name, cell) in named_cells(names, values)? {
                    add_column(&mut table, name, vec![cell; rows])?;
                }
            }
            TableOperation::AddColumns(NewColumns::Listed(values)) => {
                let mut cells = cells(values)?;
                cells.truncate(table.rows());
                add_column(&mut table, &names[0], cells)?;
            }
            TableOperation::Deduplicate(keys) => {
                let firsts: Vec<usize> = rows_by_key(&keys.of(&table, names)?)
                    .values()
                    .map(|rows| rows[0])
                    .collect();
                table = table.select(&firsts);
            }
            TableOperation::Join(join) => join.apply(&mut table, names)?,
            TableOperation::Summarise { reductions } => {
                table = summarise(&table, names, reductions, is_reused)?;
            }
        }
        Ok(table)
    }
}

fn run(arguments: Arguments) -> Result<Output> {
    let mut table = Table::clone(&arguments.table);
    for action in &arguments.actions {
        table = action
            .apply(table, arguments.reuse.is_given)
            .map_err(|problem| problem.at(action.span))?;
    }

    let mut table = table.trimmed();
    if table.rows() == 0 {
        fail!(Table, "the actions leave the table empty");
    }
    table.title.extend(arguments.remarks.title());
    Ok(table.into())
}
