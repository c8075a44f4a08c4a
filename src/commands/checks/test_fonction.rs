//! TEST_FONCTION: checks values of a function, a nappe or a formula.

use super::expectation::{Expectation, Tested, expectation_keywords};
use super::occurrences::Occurrences;
use crate::commands::prelude::*;
use crate::model::curve::Reading;
use crate::model::function::Function;
use crate::model::table::Cell;
use crate::workspace::Check;

pub const TEST_FONCTION: Command = Command {
    names: "TEST_FONCTION",
    summary: "Checks values of a function, a nappe or a formula, as a call in Python gives them.",
    class: Class::Test,
    keywords: || {
        let value = keywords![
            concept("FONCTION", FUNCTIONS).required(),
            real("VALE_PARA").many().required(),
            text("NOM_PARA").many(),
            expectation_keywords(),
            foreign("INTERVALLE")
        ];
        keywords![
            factor("VALEUR", value).many().lazy(),
            each("ATTRIBUT TABL_INTSP", |name| any(name).lazy()),
            at_least_one("VALEUR ATTRIBUT TABL_INTSP"),
            idle("UNITE TEST_NOOK")
        ]
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "VALEUR")]
    values: Vec<Lazy<FunctionValue>>,
    #[serde(rename = "ATTRIBUT")]
    attributes: Vec<Given<Value>>,
    #[serde(rename = "TABL_INTSP")]
    spectra: Vec<Given<Value>>,
}

#[derive(Deserialize)]
struct FunctionValue {
    #[serde(rename = "FONCTION")]
    function: Of<Function>,
    #[serde(rename = "VALE_PARA")]
    values: Vec<f64>,
    #[serde(rename = "NOM_PARA")]
    names: Option<Vec<String>>,
    expectation: Expectation,
}

impl FunctionValue {
    fn check(&self) -> Result<Check> {
        let Self {
            function, values, ..
        } = self;

        // For each parameter of the function, the position of its value in VALE_PARA.
        let places = match &self.names {
            Some(names) if function.parameters.len() > 1 => function.check_parameters(names)?,
            _ => (0..function.parameters.len()).collect(),
        };
        let Some(arguments) = places
            .iter()
            .map(|&place| values.get(place).copied())
            .collect::<Option<Vec<f64>>>()
        else {
            fail!(
                Parameter,
                "VALE_PARA needs a value for each of {}",
                listed(&function.parameters)
            )
        };

        let value = function.in_order(Reading::Direct)?.at(&arguments)?;
        let what = format!(
            "{}({})",
            function.concept.name,
            listed(values.iter().map(|&value| readable(value)))
        );
        self.expectation
            .judge(what, &Cell::Real(value), Tested::Function)
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let mut checks = Occurrences::default();
    checks.add(&arguments.values, FunctionValue::check);
    checks.add_untested(&arguments.attributes);
    checks.add_untested(&arguments.spectra);
    checks.record(ws)
}
