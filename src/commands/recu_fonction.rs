//! RECU_FONCTION: a function from two columns of a table, or from the history of one point of a result.

use super::common::filters::{self, Family, filter_keywords};
use super::common::places::{Places, cell_keywords, node_keywords};
use super::common::prelude::*;
use super::common::shape::{self, OWN, shape_keywords};
use super::common::steps::{self, Clock, Steps, step_keywords};
use crate::engine::result::{ResultKind, ResultSet};
use crate::model::function::Form;
use crate::model::table::Table;

pub(super) const RECU_FONCTION: Command = Command {
    names: "RECU_FONCTION",
    summary: "Returns a function from two columns of a table, or from one point of a result through time.",
    keywords: || {
        let from_table =
            keywords![text("PARA_X").required(), text("PARA_Y").required(), factor("FILTRE", filter_keywords()).many()];
        let from_result = keywords![
            text("NOM_CHAM").required(),
            text("NOM_CMP").required(),
            step_keywords(1e-6),
            choice("INTERP_NUME", "NON LIN").or("NON"),
            cell_keywords(),
            node_keywords(),
            integer("POINT").at_least(1.0),
            idle("SOUS_POINT TOUT_INST"),
        ];
        keywords![
            concept("TABLE", &[K::Table]),
            concept("RESULTAT", RESULTS),
            one_of("TABLE RESULTAT"),
            with("TABLE", from_table),
            with("RESULTAT", from_result),
            each("NOM_PARA NOM_RESU", text),
            shape_keywords(OWN),
            foreign("RESU_GENE BASE_ELAS_FLUI INTE_SPEC CHAM_GD NAPPE NOM_PARA_TABL NOM_PARA_RESU NOM_VARI OBSTACLE"),
        ]
    },
    // A table or a result that is not computed may give a complex function.
    returns: |args| {
        Some(if args.obstacle().is_some_and(|cause| cause.code == crate::diagnostic::Code::PassedOver) {
            K::Unknown
        } else {
            K::Function
        })
    },
    run,
    ..Command::BASE
};

fn from_table(table: &Table, args: &Args) -> Result<(Vec<f64>, Vec<f64>)> {
    let column = |keyword: &str| {
        table.column(args.text(keyword).unwrap_or_default()).map_err(|problem| problem.at(args.span_of(keyword)))
    };
    let (x, y) = (column("PARA_X")?, column("PARA_Y")?);
    Ok(filters::rows(table, args.factors("FILTRE"), Family::Lookup)?
        .into_iter()
        .filter_map(|row| x.get(row).number().zip(y.get(row).number()))
        .unzip())
}

fn from_result(ws: &mut Workspace, result: &ResultSet, args: &Args) -> Result<(Vec<f64>, Vec<f64>)> {
    let (name, component, times) = (
        args.text("NOM_CHAM").unwrap_or_default(),
        args.text("NOM_CMP").unwrap_or_default(),
        args.parse::<Steps>()?.times(),
    );
    let interpolates = args.text("INTERP_NUME") == Some("LIN") && !times.is_empty();
    let mut steps = if interpolates { result.all_steps() } else { steps::select(args, result)? };
    if steps.len() == result.steps.len() && result.has(name) {
        steps.retain(|&step| !matches!(result.find(name, step), Ok(None)));
    }
    let history = result.history(name, &steps).map_err(|problem| problem.at(args.span_of("NOM_CHAM")))?;
    let point = args.parse::<Places>()?.point(&history.layout, args.get("POINT")?, |entity, members| {
        if members.len() > 1 {
            ws.journal.warn(
                problem!(
                    Mesh,
                    "the selection has {}, of which the first is taken",
                    counted(members.len(), entity.noun())
                )
                .at(args.span),
            );
        }
        Ok(members[0])
    })?;
    let (stored, values) = (steps.iter().map(|&step| result.steps[step].time), history.at_point(component, point)?);
    if !interpolates {
        return Ok((stored.collect(), values));
    }
    let (clock, tolerance) = (Clock::new(stored), args.parse()?);
    let at = |&time: &f64| {
        Ok(clock.bracket(time, tolerance)?.into_iter().map(|(step, weight)| weight * values[step]).sum::<f64>())
    };
    times.iter().map(at).collect::<Result<_>>().map(|values| (times.clone(), values))
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let ((x, y), parameter, result) = match args.get::<Of<ResultSet>>("RESULTAT")? {
        Some(result) => (
            from_result(ws, &result, args)?,
            Some(if result.kind == ResultKind::Modes { "FREQ" } else { "INST" }),
            args.text("NOM_CMP"),
        ),
        None => {
            (from_table(&*super::common::law::content(args, "TABLE")?, args)?, args.text("PARA_X"), args.text("PARA_Y"))
        }
    };
    let curve = shape::curve(x, y, shape::shape(args, OWN)?, ws, args)?;
    Ok(shape::function(
        args.text("NOM_PARA").or(parameter).into_iter().map(String::from).collect(),
        result.unwrap_or_default(),
        Form::Curve(curve),
        args,
    ))
}
