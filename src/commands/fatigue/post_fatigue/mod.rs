//! POST_FATIGUE: fatigue at one point, whose history is given as functions of time.

mod cycle_table;
mod histories;
mod lemaitre;
mod multiaxial;
mod multiaxial_row;
mod uniaxial;

pub use multiaxial::PLANE_HISTORY;

use crate::commands::prelude::*;
use crate::commands::tables::text::{Remarks, plain_text};

pub const POST_FATIGUE: Command = Command {
    names: "POST_FATIGUE",
    summary: "Computes the damage at one point from histories given as functions, and returns a \
              table.",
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
    survey: super::durability::survey,
    rules,
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "CHARGEMENT")]
    loading: PointCalculation,
    remarks: Remarks,
}

#[derive(Deserialize)]
enum PointCalculation {
    #[serde(rename = "UNIAXIAL")]
    Uniaxial(Box<uniaxial::Arguments>),
    #[serde(rename = "MULTIAXIAL")]
    Multiaxial(Box<multiaxial::Arguments>),
    #[serde(rename = "QUELCONQUE")]
    Lemaitre(Box<lemaitre::Arguments>),
}

fn rules(_: &Survey, args: &Args) -> Vec<Problem> {
    let mut problems = histories::rules(args);
    problems.extend(match args.text("CHARGEMENT") {
        Some("UNIAXIAL") => uniaxial::rules(args),
        Some("MULTIAXIAL") => multiaxial::rules(args),
        Some("QUELCONQUE") => lemaitre::rules(args),
        _ => Vec::new(),
    });
    problems
}

fn run(ws: &mut Workspace, request: &Request) -> Result<Output> {
    let Arguments { loading, remarks } = request.parse()?;
    ws.defer_warnings(super::durability::factor_on_nonlinear(request), Span::NONE);

    let (mut table, result) = match loading {
        PointCalculation::Uniaxial(arguments) => uniaxial::run(ws, &arguments)?,
        PointCalculation::Multiaxial(arguments) => multiaxial::run(ws, &arguments)?,
        PointCalculation::Lemaitre(arguments) => lemaitre::run(&arguments)?,
    };
    ws.record_point(result);

    table.title = remarks.title();
    if remarks.wants_details() {
        ws.journal
            .listener
            .text(&plain_text(&table, request.target()));
    }
    Ok(table.into())
}
