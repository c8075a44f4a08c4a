//! POST_FATIGUE: fatigue at one point, whose history is given as functions of time.

mod lemaitre;
mod multiaxial;
mod uniaxial;

use super::common::law::content;
use super::common::prelude::*;
use crate::model::function::Function;

pub(super) const POST_FATIGUE: Command = Command {
    names: "POST_FATIGUE",
    summary: "Computes the damage at one point from histories given as functions, and returns a table.",
    class: Class::Fatigue,
    is_tolerant: false,
    keywords: || {
        keywords![
            choice("CHARGEMENT", "UNIAXIAL MULTIAXIAL QUELCONQUE").required(),
            when("CHARGEMENT", "UNIAXIAL", uniaxial::declaration()),
            when("CHARGEMENT", "MULTIAXIAL", multiaxial::declaration()),
            when("CHARGEMENT", "QUELCONQUE", lemaitre::declaration()),
        ]
    },
    returns: |_| Some(K::Table),
    rules: |_, args| {
        let own = match args.text("CHARGEMENT") {
            Some("UNIAXIAL") => uniaxial::rules(args),
            Some("MULTIAXIAL") => multiaxial::rules(args),
            Some("QUELCONQUE") => lemaitre::rules(args),
            _ => Vec::new(),
        };
        let functions = args
            .factors("HISTOIRE")
            .iter()
            .flat_map(|history| history.entries.iter().filter_map(|entry| tabulated(history, &entry.name).err()));
        functions.filter(|problem| problem.help.is_some()).chain(own).collect()
    },
    run: |ws, args| {
        let mut table = match args.text("CHARGEMENT") {
            Some("UNIAXIAL") => uniaxial::run(ws, args),
            Some("MULTIAXIAL") => multiaxial::run(ws, args),
            _ => lemaitre::run(args),
        }?;
        table.title = super::impr_table::title(args);
        if args.value("INFO").and_then(Value::number) == Some(2.0) {
            ws.journal.listener.text(&super::impr_table::plain_text(&table, args.target()));
        }
        Ok(Output::Concept(Data::Table(Arc::new(table))))
    },
};

fn history_keyword(name: &'static str) -> Key {
    concept(name, &[K::Function, K::Formula])
}

/// The function given to a keyword of HISTOIRE, which must have points.
fn tabulated(history: &Args, keyword: &str) -> Result<Arc<Function>> {
    let function = content::<Function>(history, keyword)?;
    function.history().map_err(|problem| problem.placed_first(history.span_of(keyword), "given here"))?;
    Ok(function)
}

/// The abscissae of the functions of these keywords, which must all have the same, and the ordinates of
/// each. A keyword that is absent gives zeros.
fn ordinates<const N: usize>(history: &Args, keywords: [String; N]) -> Result<(Vec<f64>, [Vec<f64>; N])> {
    let (mut first, mut columns): (Option<(&str, Vec<f64>)>, _) = (None, [const { Vec::new() }; N]);
    for (keyword, column) in keywords.iter().zip(&mut columns).filter(|(keyword, _)| history.has(keyword)) {
        let function = tabulated(history, keyword)?;
        let (curve, (leader, times)) =
            (function.history()?, first.get_or_insert((keyword, function.history()?.x.clone())));
        if curve.x != *times {
            let problem = problem!(Conflict, "{keyword} and {leader} do not have the same abscissae")
                .label(history.span_of(keyword), counted(curve.x.len(), "point"));
            return Err(problem
                .label(history.span_of(leader), counted(times.len(), "point"))
                .help("CALC_FONC_INTERP samples a function at given times"));
        }
        column.clone_from(&curve.y);
    }
    let times = first.map(|first| first.1).unwrap_or_default();
    columns.iter_mut().for_each(|column| column.resize(times.len(), 0.0));
    Ok((times, columns))
}

fn constant_history() -> Problem {
    problem!(Data, "the history is constant, so it holds no real cycle").warning()
}
