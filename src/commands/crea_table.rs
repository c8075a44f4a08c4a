//! CREA_TABLE: a table from lists, from a function, or from a field.

use super::common::law::content;
use super::common::places::{Places, field_part_keywords};
use super::common::prelude::*;
use super::common::sampling::{Sample, occurrences};
use crate::eval::limits::{ITEMS, check_size};
use crate::model::function::Function;
use crate::model::layout::Support;
use crate::model::mesh::Entity;
use crate::model::table::{Cell, Column, Table};

pub(super) const CREA_TABLE: Command = Command {
    names: "CREA_TABLE",
    summary: "Makes a table from lists, from the points of a function, or from the values of a field.",
    keywords: || {
        let list = keywords![
            text("PARA").required(),
            integer("LISTE_I").many(),
            real("LISTE_R").many(),
            text("LISTE_K").many(),
            one_of("LISTE_I LISTE_R LISTE_K"),
            choice("TYPE_K", "K8 K16 K24").or("K8"),
            integer("NUME_LIGN").at_least(1.0).many(),
            foreign("LISTE_CO"),
        ];
        let field = keywords![
            field_part_keywords(),
            choice("TOUT_CMP", "OUI"),
            each("NOM_CMP", |name| text(name).many()),
            text("INTITULE"),
            idle("CARA_ELEM"),
            foreign("NOM_VARI"),
        ];
        keywords![
            factor("LISTE", list).many(),
            factor("FONCTION", keywords![concept("FONCTION", &[K::Function]).required(), text("PARA").count(2..=2)]),
            factor("RESU", field),
            one_of("LISTE FONCTION RESU"),
            idle("TYPE_TABLE"),
        ]
    },
    returns: |_| Some(K::Table),
    run,
    ..Command::BASE
};

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE", default)]
struct List {
    para: String,
    liste_i: Vec<i64>,
    liste_r: Vec<f64>,
    liste_k: Vec<String>,
    type_k: String,
    nume_lign: Vec<i64>,
}

fn add_list(table: &mut Table, list: List) -> Result<()> {
    let width = list.type_k.trim_start_matches('K').parse().unwrap_or(8);
    let numbers = list.liste_i.into_iter().map(Cell::Integer).chain(list.liste_r.into_iter().map(Cell::Real));
    let cells: Vec<Cell> =
        numbers.chain(list.liste_k.iter().map(|text| Cell::text(&format!("{text:.width$}")))).collect();
    if table.columns.contains_key(&list.para) || !list.nume_lign.is_empty() && list.nume_lign.len() != cells.len() {
        fail!(Table, "the column {} is given twice, or NUME_LIGN does not have one row for each value", list.para);
    }
    for (index, cell) in cells.into_iter().enumerate() {
        table.set(
            check_size(list.nume_lign.get(index).map_or(index, |&row| row as usize - 1), ITEMS)?,
            &list.para,
            cell,
        );
    }
    Ok(())
}

fn add_function(table: &mut Table, args: &Args) -> Result<()> {
    let function = content::<Function>(args, "FONCTION")?;
    let curve = function.history()?;
    let (x, y) = args.get("PARA")?.unwrap_or_else(|| (function.parameters[0].clone(), function.result.clone()));
    table.columns.extend([(x, Column::Reals(curve.x.clone())), (y, Column::Reals(curve.y.clone()))]);
    Ok(())
}

fn add_field(ws: &mut Workspace, table: &mut Table, args: &Args) -> Result<()> {
    for occurrence in occurrences(ws, args, ["RESULTAT", "NOM_CHAM", "INST", "NUME_ORDRE"])? {
        let components = args.get("NOM_CMP")?.unwrap_or_else(|| occurrence.field.components.clone());
        let layout = args.parse::<Places>()?.restrict(&occurrence.field.layout)?;
        check_size((table.rows() + layout.points()) * (components.len() + 8), 20 * ITEMS)?;
        let (sample, name) = (Sample::new(&occurrence.field, &layout, &components)?, |entity, index| {
            Cell::text(&layout.mesh.name(entity, index))
        });
        for point in 0..layout.points() {
            let ((entity, local), on_cells) = (layout.locate(point), layout.support != Support::Nodes);
            let within = layout
                .node(point)
                .map_or(("POINT", Cell::Integer(local as i64 + 1)), |node| ("NOEUD", name(Entity::Node, node)));
            let place = on_cells
                .then(|| ("MAILLE", name(Entity::Cell, entity)))
                .into_iter()
                .chain([within])
                .chain(on_cells.then_some(("SOUS_POINT", Cell::Integer(1))));
            let numbers = ["COOR_X", "COOR_Y", "COOR_Z"]
                .into_iter()
                .zip(layout.position(point))
                .chain(components.iter().map(String::as_str).zip(sample.at(point)));
            let source = occurrence.source.iter().map(|(column, cell)| (column.as_str(), cell.clone()));
            let title = args.text("INTITULE").map(|title| ("INTITULE", Cell::text(title)));
            table.push(
                title
                    .into_iter()
                    .chain(source)
                    .chain(place)
                    .chain(numbers.map(|(column, value)| (column, Cell::real(value)))),
            );
        }
    }
    Ok(())
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let mut table = Table { title: super::impr_table::title(args), ..Table::default() };
    args.factors("LISTE")
        .iter()
        .try_for_each(|list| add_list(&mut table, list.parse()?).map_err(|problem| problem.at(list.span)))?;
    args.factors("FONCTION").iter().try_for_each(|function| add_function(&mut table, function))?;
    args.factors("RESU")
        .iter()
        .try_for_each(|field| add_field(ws, &mut table, field).map_err(|problem| problem.at(field.span)))?;
    Ok(Output::Concept(Data::Table(Arc::new(table))))
}
