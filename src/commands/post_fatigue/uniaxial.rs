//! CHARGEMENT='UNIAXIAL'.

use super::{constant_history, history_keyword, tabulated};
use crate::commands::common::law::{self, COUNTINGS, METHODS, content};
use crate::commands::common::prelude::*;
use crate::fatigue::counting::Counting;
use crate::fatigue::vector::{count_signal, signal_damages};
use crate::model::table::{Cell, Column, Table};

pub fn declaration() -> Vec<Item> {
    keywords![
        factor("HISTOIRE", keywords![each("SIGM EPSI", history_keyword), one_of("SIGM EPSI")]).required(),
        choice("COMPTAGE", COUNTINGS).required(),
        Vec::from(law::corrections().map(Item::Key)),
        choice("DOMMAGE", METHODS),
        concept("MATER", &[K::Material]),
        needs("DOMMAGE MATER"),
        needs("CORR_KE MATER"),
        needs("CORR_SIGM_MOYE MATER"),
        law::taheri_keywords(),
        choice("CUMUL", "LINEAIRE"),
    ]
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let mut problems = law::law(args, &content(args, "MATER")).err().unwrap_or_default();
    problems.extend(law::idle_corrections(args));
    if let (Some(method), [history]) = (args.text("DOMMAGE"), args.factors("HISTOIRE")) {
        let (other, reads) = if method == "WOHLER" { ("EPSI", "a stress") } else { ("SIGM", "a strain") };
        let mismatch = problem!(Conflict, "DOMMAGE='{method}' reads {reads}, but the history is given as {other}");
        problems.extend(history.entry(other).map(|entry| {
            mismatch.label(entry.name_span, "given here").label(args.span_of("DOMMAGE"), "read here").warning()
        }));
    }
    problems
}

pub fn run(ws: &mut Workspace, args: &Args) -> Result<Table> {
    let history = &args.factors("HISTOIRE")[0];
    let function = tabulated(history, if history.has("SIGM") { "SIGM" } else { "EPSI" })?;
    let series = function.history()?.y.clone();
    if series.iter().all(|&value| value == series[0]) {
        ws.journal.warn(constant_history().at(history.span));
    }
    let cycles = count_signal(&law::counter(args, Counting::Rainflow)?, series);
    if cycles.iter().any(|cycle| !cycle.amplitude().is_finite()) {
        fail!(Data @ history.span, "the range of the history is infinite");
    }
    let mut table = Table::default();
    table.columns.insert("CYCLE".into(), Column::Numbering(cycles.len()));
    table.columns.insert("VALE_MIN".into(), Column::Reals(cycles.iter().map(|cycle| cycle.min).collect()));
    table.columns.insert("VALE_MAX".into(), Column::Reals(cycles.iter().map(|cycle| cycle.max).collect()));
    if !args.has("DOMMAGE") {
        return Ok(table);
    }
    let law = law::law(args, &content(args, "MATER")).map_err(law::first)?;
    let (damages, reach) = signal_damages(&law, &cycles)
        .map_err(|problem| problem.placed_first(args.span_of("DOMMAGE"), "for this damage"))?;
    ws.journal.warn_all(law::reach_warning(&law.life, reach, false).into_iter().collect(), args.span);
    let total: f64 = damages.iter().sum();
    if !total.is_finite() {
        fail!(Data, "the damage is {total}; check the units and the life curve");
    }
    table.columns.insert("DOMMAGE".into(), Column::Reals(damages));
    if args.has("CUMUL") {
        table.set(cycles.len(), "DOMM_CUMU", Cell::Real(total));
    }
    Ok(table)
}
