//! CALC_TABLE: filters, sorts, joins and extends a table.

use indexmap::IndexMap;

use super::common::filters::{self, Family, filter_keywords};
use super::common::law::content;
use super::common::prelude::*;
use crate::eval::Kind;
use crate::io::number::RealFormat;
use crate::model::curve::Reading;
use crate::model::function::Function;
use crate::model::table::{Cell, Column, Table};

pub(super) const CALC_TABLE: Command = Command {
    names: "CALC_TABLE",
    summary: "Applies actions to a table in turn. Wholly empty rows and columns vanish from the outcome.",
    keywords: declaration,
    returns: |_| Some(K::Table),
    run,
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let columns = || text("NOM_PARA").many().required();
    let action = keywords![
        choice("OPERATION", "FILTRE EXTR SUPPRIME RENOMME TRI OPER AJOUT_LIGNE AJOUT_COLONNE UNIQUE COMB CALCUL")
            .open()
            .required(),
        when("OPERATION", "FILTRE", filter_keywords()),
        when("OPERATION", "EXTR SUPPRIME", keywords![columns()]),
        when("OPERATION", "RENOMME", keywords![columns().count(2..=2)]),
        when("OPERATION", "TRI", keywords![columns(), choice("ORDRE", "CROISSANT DECROISSANT").or("CROISSANT")]),
        when(
            "OPERATION",
            "OPER",
            keywords![
                concept("FORMULE", FUNCTIONS).required(),
                text("NOM_PARA").required(),
                text("NOM_COLONNE").many()
            ]
        ),
        when("OPERATION", "AJOUT_LIGNE", keywords![columns(), any("VALE").required()]),
        when(
            "OPERATION",
            "AJOUT_COLONNE",
            keywords![columns(), any("VALE"), any("VALE_COLONNE"), one_of("VALE VALE_COLONNE")]
        ),
        when("OPERATION", "UNIQUE", keywords![columns(), text("FORMAT_R")]),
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
                choice("TYPE_CALCUL", "MAXI MINI SOMM MOY MAXI_ABS MINI_ABS SOMM_ABS").many().required()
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

fn cells(action: &Args, keyword: &str) -> Result<Vec<Cell>> {
    let cell = |value: &Value| match &value.kind {
        Kind::Str(text) => Ok(Cell::text(text)),
        Kind::Float(real) => Ok(Cell::real(*real)),
        Kind::Int(integer) => Ok(Cell::Integer(*integer)),
        _ => Err(problem!(PassedOver, "a table that holds a {} is not computed", value.type_name())),
    };
    action.entry(keyword).into_iter().flat_map(|entry| &entry.values).map(cell).collect()
}

/// The key of each row, as text. With FORMAT_R, reals are compared as they would be printed.
fn keys(table: &Table, names: &[String], action: &Args) -> Result<Vec<String>> {
    let format = action.has("FORMAT_R").then(|| super::impr_table::real_format(action)).transpose()?;
    let columns = names.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?;
    let part = |cell: Cell| {
        cell.number().map_or_else(
            || format!("{cell:?}"),
            |number| format.map_or_else(|| format!("{:?}", number + 0.0), |format: RealFormat| format.apply(number)),
        )
    };
    Ok((0..table.rows()).map(|row| columns.iter().map(|column| part(column.get(row)) + "\n").collect()).collect())
}

fn rows_by_key(keys: Vec<String>) -> IndexMap<String, Vec<usize>> {
    let mut rows: IndexMap<String, Vec<usize>> = IndexMap::new();
    keys.into_iter().enumerate().for_each(|(row, key)| rows.entry(key).or_default().push(row));
    rows
}

fn add_column(table: &mut Table, name: &str, column: Vec<Cell>) -> Result<()> {
    if table.columns.insert(name.to_owned(), Column::Cells(column)).is_some() {
        fail!(Table, "the table already has a column {name}");
    }
    Ok(())
}

fn operate(table: &mut Table, name: &str, action: &Args) -> Result<()> {
    let function = content::<Function>(action, "FORMULE")?;
    let inputs: Vec<String> = action.get("NOM_COLONNE")?.unwrap_or_else(|| function.parameters.clone());
    if inputs.len() != function.parameters.len() {
        fail!(Parameter, "NOM_COLONNE needs one column for each of {}", listed(&function.parameters));
    }
    let (bound, columns) = (
        function.in_order(Reading::Direct)?,
        inputs.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?,
    );
    let cell = |row| {
        columns
            .iter()
            .map(|column| column.get(row).number())
            .collect::<Option<Vec<f64>>>()
            .map_or(Ok(Cell::Empty), |arguments| bound.at(&arguments).map(Cell::Real))
    };
    let column = (0..table.rows()).map(cell).collect::<Result<_>>()?;
    add_column(table, name, column)
}

fn combine(table: &mut Table, names: &[String], action: &Args) -> Result<()> {
    let other = content::<Table>(action, "TABLE")?;
    let (own_rows, other_keys) = (rows_by_key(keys(table, names, action)?), keys(&other, names, action)?);
    let other_rows = rows_by_key(other_keys.clone());
    other.columns.keys().for_each(|name| _ = table.columns.entry(name.clone()).or_insert(Column::Cells(Vec::new())));
    for (row, key) in other_keys.iter().enumerate() {
        let filled = other.row(row).filter(|(_, cell)| *cell != Cell::Empty);
        match own_rows.get(key).map(Vec::as_slice) {
            Some(&[own]) if !names.is_empty() && other_rows[key].len() == 1 => {
                filled.for_each(|(name, cell)| table.set(own, name, cell))
            }
            _ if action.text("RESTREINT") == Some("OUI") && !names.is_empty() => {}
            _ => table.push(filled),
        }
    }
    Ok(())
}

fn statistics(table: &Table, names: &[String], action: &Args, into: &mut Table) -> Result<()> {
    for kind in action.get::<Vec<String>>("TYPE_CALCUL")?.unwrap_or_default() {
        let mut row = vec![("TYPE_CALCUL", Cell::text(&kind))];
        for name in names {
            let values: Vec<f64> = table
                .column(name)?
                .filled()
                .filter_map(|cell| cell.number())
                .map(|x| if kind.ends_with("ABS") { x.abs() } else { x })
                .collect();
            let value = super::common::verdict::reduce(&kind[..3], values.iter().copied())
                .map(|value| if kind == "MOY" { value / values.len() as f64 } else { value });
            row.push((name, value.map_or(Cell::Empty, Cell::Real)));
        }
        into.push(row);
    }
    Ok(())
}

fn apply(mut table: Table, action: &Args, is_reused: bool) -> Result<Table> {
    let (names, values) = (action.get::<Vec<String>>("NOM_PARA")?.unwrap_or_default(), cells(action, "VALE")?);
    match action.text("OPERATION").unwrap_or_default() {
        "FILTRE" => return Ok(table.select(&filters::rows(&table, std::slice::from_ref(action), Family::Selection)?)),
        "EXTR" => return table.project(&names),
        "TRI" => return table.sorted(&names, action.text("ORDRE") == Some("DECROISSANT")),
        "UNIQUE" => {
            return Ok(table
                .select(&rows_by_key(keys(&table, &names, action)?).values().map(|rows| rows[0]).collect::<Vec<_>>()));
        }
        "SUPPRIME" => table.columns.retain(|name, _| !names.contains(name)),
        "RENOMME" => {
            let place = table.column(&names[0]).map(|_| table.columns.get_index_of(&names[0]).unwrap_or(0))?;
            table
                .columns
                .replace_index(place, names[1].clone())
                .map_err(|_| problem!(Table, "the table already has a column {}", names[1]))?;
        }
        "OPER" => operate(&mut table, &names[0], action)?,
        "COMB" => combine(&mut table, &names, action)?,
        "CALCUL" => {
            let mut outcome = if is_reused { table.clone() } else { Table::default() };
            return statistics(&table, &names, action, &mut outcome).map(|()| outcome);
        }
        _ if action.has("VALE_COLONNE") => {
            let column = cells(action, "VALE_COLONNE")?.into_iter().take(table.rows()).collect();
            add_column(&mut table, &names[0], column)?;
        }
        _ if names.len() != values.len() => {
            fail!(WrongValue, "NOM_PARA has {} names and VALE {} values", names.len(), values.len())
        }
        "AJOUT_LIGNE" => table.push(names.iter().zip(values)),
        _ => {
            let rows = table.rows();
            names.iter().zip(values).try_for_each(|(name, value)| add_column(&mut table, name, vec![value; rows]))?;
        }
    }
    Ok(table)
}

fn run(_: &mut Workspace, args: &Request) -> Result<Output> {
    let start = Table::clone(&*content(args, "TABLE")?);
    let mut table = args
        .factors("ACTION")
        .iter()
        .try_fold(start, |table, action| {
            apply(table, action, args.has("reuse")).map_err(|problem| problem.at(action.span))
        })?
        .trimmed();
    if table.rows() == 0 {
        fail!(Table, "the actions leave the table empty");
    }
    table.title.extend(super::impr_table::title(args));
    Ok(Output::Concept(Data::Table(Arc::new(table))))
}
