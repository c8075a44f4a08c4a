//! CHARGEMENT='UNIAXIAL'.

use super::histories::{Signal, history_keyword, tabulated};
use crate::commands::fatigue::damage_keywords::{
    COUNTINGS, CounterKeywords, LawKeywords, METHODS, corrections, first, taheri_keywords,
};
use crate::commands::fatigue::warnings::{closed_gate, constant_history, curve_warnings};
use crate::commands::prelude::*;
use crate::fatigue::counting::Counting;
use crate::fatigue::vector::{count_signal, signal_damages};
use crate::model::table::{Cell, Column, Table};

pub fn declaration() -> Vec<Item> {
    keywords![
        factor(
            "HISTOIRE",
            keywords![each("SIGM EPSI", history_keyword), one_of("SIGM EPSI")]
        )
        .required(),
        choice("COMPTAGE", COUNTINGS).required(),
        Vec::from(corrections().map(Item::Key)),
        choice("DOMMAGE", METHODS),
        concept("MATER", &[K::Material]),
        needs("DOMMAGE MATER"),
        needs("CORR_KE MATER"),
        needs("CORR_SIGM_MOYE MATER"),
        taheri_keywords(),
        choice("CUMUL", "LINEAIRE"),
    ]
}

#[derive(Deserialize)]
pub struct Arguments {
    #[serde(rename = "HISTOIRE")]
    history: ScalarHistory,
    counter: CounterKeywords,
    law: LawKeywords,
    #[serde(rename = "CUMUL")]
    total: Origin,
    span: Span,
}

#[derive(Deserialize)]
struct ScalarHistory {
    signal: ScalarSignal,
    span: Span,
}

#[derive(Deserialize)]
enum ScalarSignal {
    #[serde(rename = "SIGM")]
    Stress(Signal),
    #[serde(rename = "EPSI")]
    Strain(Signal),
}

/// The warning that the history is not of the quantity that DOMMAGE reads.
fn other_quantity(args: &Args, law: &LawKeywords) -> Option<Problem> {
    let [history] = args.factors("HISTOIRE") else {
        return None;
    };
    let (other, reads) = if law.method.known()?.reads_stress() {
        ("EPSI", "a stress")
    } else {
        ("SIGM", "a strain")
    };
    let given = history.entry(other)?;
    let method = &law.method.origin;
    let problem = problem!(
        Conflict,
        "DOMMAGE='{}' reads {reads}, but the history is given as {other}",
        method.word()
    );
    Some(
        problem
            .label(given.name_span, "given here")
            .label(method.span, "read here")
            .warning(),
    )
}

pub fn rules(args: &Args) -> Vec<Problem> {
    let Some(law) = args.parse_partly::<LawKeywords>() else {
        return Vec::new();
    };
    let mut problems = law.law().err().unwrap_or_default();
    problems.extend(law.idle_correction());
    problems.extend(other_quantity(args, &law));
    problems
}

pub fn run(ws: &mut Workspace, arguments: &Arguments) -> Result<Table> {
    let history = &arguments.history;
    let (ScalarSignal::Stress(signal) | ScalarSignal::Strain(signal)) = &history.signal;
    let series = tabulated(signal)?.y.to_vec();
    let is_constant = series.iter().all(|&value| value == series[0]);
    if is_constant {
        ws.journal.warn(constant_history().at(history.span));
    }
    let counter = arguments.counter.counter(Counting::Rainflow);
    let cycles = count_signal(&counter, series);
    if !is_constant && cycles.iter().all(|cycle| cycle.amplitude() == 0.0) {
        ws.journal.warn_all(
            Vec::from_iter(closed_gate(counter.gate.threshold)),
            arguments.span,
        );
    }
    if cycles.iter().any(|cycle| !cycle.amplitude().is_finite()) {
        fail!(
            Data,
            at = history.span,
            "the range of the history is infinite"
        );
    }
    let mut table = Table::default();
    table
        .columns
        .insert("CYCLE".into(), Column::Numbering(cycles.len()));
    table.columns.insert(
        "VALE_MIN".into(),
        Column::Reals(cycles.iter().map(|cycle| cycle.min).collect()),
    );
    table.columns.insert(
        "VALE_MAX".into(),
        Column::Reals(cycles.iter().map(|cycle| cycle.max).collect()),
    );
    let method = &arguments.law.method.origin;
    if !method.is_given {
        return Ok(table);
    }

    let law = arguments.law.law().map_err(first)?;
    let (damages, reach) = signal_damages(&law, &cycles)
        .map_err(|problem| problem.placed_first(method.span, "for this damage"))?;
    ws.journal
        .warn_all(curve_warnings(&law.life, reach, false), arguments.span);
    let total: f64 = damages.iter().sum();
    if !total.is_finite() {
        fail!(
            Data,
            "the damage is {total}; check the units and the life curve"
        );
    }
    table
        .columns
        .insert("DOMMAGE".into(), Column::Reals(damages));
    if arguments.total.is_given {
        table.set(cycles.len(), "DOMM_CUMU", Cell::Real(total));
    }
    Ok(table)
}
