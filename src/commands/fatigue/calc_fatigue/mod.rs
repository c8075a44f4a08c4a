//! CALC_FATIGUE: damage, critical planes or admissible vibration, on a whole field.

mod conclusion;
mod cumulative;
mod cumulative_details;
mod cumulative_events;
mod cumulative_rules;
mod materials;
mod multiaxial;
mod multiaxial_input;
mod multiaxial_summary;
mod option;
mod random;
mod random_loads;
mod random_modes;
mod structures;
mod vibration;

pub use multiaxial::WHOLE_MODEL;

use crate::commands::prelude::*;

pub const CALC_FATIGUE: Command = Command {
    names: "CALC_FATIGUE",
    summary: "Computes a field of damage, of critical planes, or of admissible vibration.",
    class: Class::Fatigue,
    is_tolerant: false,
    keywords: || {
        keywords![
            choice("TYPE_CALCUL", "CUMUL_DOMMAGE FATIGUE_MULTI FATIGUE_VIBR")
                .added_values("FATIGUE_ALEA")
                .required(),
            structures::structure_keyword(),
            when("TYPE_CALCUL", "CUMUL_DOMMAGE", cumulative::declaration()),
            when("TYPE_CALCUL", "FATIGUE_MULTI", multiaxial::declaration()),
            when("TYPE_CALCUL", "FATIGUE_VIBR", vibration::declaration()),
            when("TYPE_CALCUL", "FATIGUE_ALEA", random::declaration()),
        ]
    },
    returns: |args| {
        Some(match args.text("OPTION") {
            Some(option) if option.starts_with("DOMA_NOEU") => K::NodalField,
            Some(_) => K::CellField,
            None => K::Unknown,
        })
    },
    survey: |ws, request| {
        structures::survey(ws, request);
        super::durability::survey(ws, request);
    },
    rules: |survey, args| match args.text("TYPE_CALCUL") {
        Some("CUMUL_DOMMAGE") => cumulative_rules::rules(survey, args),
        Some("FATIGUE_MULTI") => multiaxial::rules(survey, args),
        Some("FATIGUE_VIBR") => vibration::rules(args),
        Some("FATIGUE_ALEA") => random::rules(survey, args),
        _ => Vec::new(),
    },
    run: |ws, request| {
        ws.defer_warnings(super::durability::factor_on_nonlinear(request), Span::NONE);
        run(ws, request.parse()?, request.target())
    },
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TYPE_CALCUL")]
    calculation: FieldCalculation,
}

#[derive(Deserialize)]
enum FieldCalculation {
    #[serde(rename = "CUMUL_DOMMAGE")]
    Cumulative(Box<cumulative::Arguments>),
    #[serde(rename = "FATIGUE_MULTI")]
    Multiaxial(Box<multiaxial::Arguments>),
    #[serde(rename = "FATIGUE_VIBR")]
    Vibration(Box<vibration::Arguments>),
    #[serde(rename = "FATIGUE_ALEA")]
    Random(Box<random::Arguments>),
}

fn run(ws: &mut Workspace, arguments: Arguments, name: &str) -> Result<Output> {
    let field = match arguments.calculation {
        FieldCalculation::Cumulative(arguments) => cumulative::run(ws, &arguments, name),
        FieldCalculation::Multiaxial(arguments) => multiaxial::run(ws, &arguments, name),
        FieldCalculation::Vibration(arguments) => vibration::run(ws, &arguments, name),
        FieldCalculation::Random(arguments) => random::run(ws, &arguments, name),
    };
    field.map(Output::from)
}
