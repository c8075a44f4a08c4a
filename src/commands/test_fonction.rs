//! TEST_FONCTION: checks values of a function, a nappe or a formula.

use super::common::prelude::*;
use super::common::verdict::{Expectation, expectation_keywords};
use crate::model::curve::Reading;
use crate::model::function::Function;
use crate::model::table::Cell;
use crate::workspace::Check;

pub(super) const TEST_FONCTION: Command = Command {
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
    run: |ws, args| {
        let mut checks =
            args.entries.iter().filter(|entry| matches!(&*entry.name, "VALEUR" | "ATTRIBUT" | "TABL_INTSP"));
        checks.try_for_each(|entry| ws.check_each(entry, |_, occurrence| check(occurrence))).map(|()| Output::Nothing)
    },
    ..Command::BASE
};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Keywords {
    fonction: Of<Function>,
    vale_para: Vec<f64>,
    nom_para: Option<Vec<String>>,
}

fn check(args: &Args) -> Result<Check> {
    if &*args.name != "VALEUR" {
        fail!(PassedOver, "{} is not tested", args.name);
    }
    let Keywords { fonction: function, vale_para: values, nom_para: names } = args.parse()?;
    let places = names
        .as_ref()
        .filter(|_| function.parameters.len() > 1)
        .map_or_else(|| Ok((0..function.parameters.len()).collect()), |names| function.check_parameters(names))?;
    let arguments = places.iter().map(|&place| values.get(place).copied()).collect::<Option<Vec<f64>>>();
    let arguments = arguments
        .ok_or_else(|| problem!(Parameter, "VALE_PARA needs a value for each of {}", listed(&function.parameters)))?;
    let what = format!("{}({})", function.concept.name, listed(values.iter().map(|&value| readable(value))));
    args.parse::<Expectation>()?.judge(
        what,
        &Cell::Real(function.in_order(Reading::Direct)?.at(&arguments)?),
        args,
        true,
    )
}
