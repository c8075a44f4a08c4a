//! CALC_FONCTION: a function from other functions.

mod operations;

use operations::Operation;

use super::operand::OPERANDS;
use super::shape::{Reshaping, parameter, reshaping_keywords};
use crate::commands::prelude::*;
use crate::diagnostic::Code;
use crate::model::curve::Curve;
use crate::model::function::{Form, Function};

const OPERATIONS: Names =
    "COMB MULT PUISSANCE ABS EXTRACTION ENVELOPPE MOYENNE ASSE COMPOSE INVERSE DERIVE INTEGRE";
const OTHER_OPERATIONS: Names = "COMB_C SPEC_OSCI DSP FFT CORR_ACCE LISS_ENVELOP FRACTILE \
                                 REGR_POLYNOMIALE COHERENCE INTERPOL_FFT INTEGRE_FREQ DERIVE_FREQ \
                                 PROL_SPEC_OSCI MAX RMS NORME NOCI_SEISME ECART_TYPE";

pub const CALC_FONCTION: Command = Command {
    names: "CALC_FONCTION",
    summary: "Makes a real function from others: by sums, products, powers, envelopes, joining, \
              composition, inversion, derivation or integration, or as a part of a complex one.",
    class: Class::Definition,
    keywords: declaration,
    returns: |args| {
        let is_passed_over = args
            .obstacle()
            .is_some_and(|cause| cause.code == Code::PassedOver);
        let is_real = |kind: K| kind == K::Function || kind == K::RealList;
        let has_real_operands = args
            .concepts()
            .iter()
            .all(|(_, concept)| is_real(concept.kind));
        let is_known = !is_passed_over && (has_real_operands || args.has("EXTRACTION"));
        Some(if is_known { K::Function } else { K::Unknown })
    },
    run: |_, request| run(request.parse()?),
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let function = || concept("FONCTION", OPERANDS).required();
    let of_one = |name, more: Vec<Item>| factor(name, keywords![function(), more]);
    keywords![
        of_one("COMB", keywords![real("COEF").required()]).many(),
        of_one("MULT", Vec::new()).many(),
        of_one("PUISSANCE", keywords![integer("EXPOSANT").or(1)]),
        each("ABS INVERSE", |name| of_one(name, Vec::new())),
        of_one(
            "EXTRACTION",
            keywords![choice("PARTIE", "REEL IMAG MODULE PHASE").required()]
        ),
        factor(
            "ENVELOPPE",
            keywords![function().many(), choice("CRITERE", "SUP INF").or("SUP")]
        ),
        factor("MOYENNE", keywords![function().many()]),
        factor(
            "ASSE",
            keywords![
                function().count(2..=2),
                choice("SURCHARGE", "DROITE GAUCHE").or("DROITE")
            ]
        ),
        factor(
            "COMPOSE",
            each("FONC_RESU FONC_PARA", |name| concept(name, OPERANDS)
                .required())
        ),
        of_one("DERIVE", idle("METHODE")),
        of_one(
            "INTEGRE",
            keywords![
                real("COEF").or(0.0),
                choice("METHODE", "TRAPEZE SIMPSON").or("TRAPEZE")
            ]
        ),
        one_of(OPERATIONS),
        concept("LIST_PARA", &[K::RealList]),
        parameter("NOM_PARA").open(),
        text("NOM_RESU"),
        reshaping_keywords(),
        idle("NOM_PARA_FONC INTERPOL_FONC PROL_GAUCHE_FONC PROL_DROITE_FONC"),
        foreign(OTHER_OPERATIONS),
    ]
}

#[derive(Deserialize)]
struct Arguments {
    operation: Operation,
    #[serde(rename = "LIST_PARA")]
    samples: Option<Of<Vec<f64>>>,
    #[serde(rename = "NOM_PARA")]
    parameter: Option<String>,
    #[serde(rename = "NOM_RESU")]
    result: Option<String>,
    reshaping: Reshaping,
    span: Span,
}

fn run(arguments: Arguments) -> Result<Output> {
    let outcome = arguments.operation.apply()?;
    let mut curve = outcome.curve;
    if let Some(samples) = arguments.samples
        && arguments.operation.takes_samples()
    {
        curve = Curve::new(samples.to_vec(), curve.values_at(&samples)?, curve.shape)?;
    }
    curve.shape = arguments.reshaping.apply(curve.shape);

    let (parameters, form) = match arguments.parameter.or(outcome.parameter) {
        Some(parameter) => (vec![parameter], Form::Curve(curve)),
        None => (Vec::new(), Form::Constant(curve.y[0])),
    };
    let result = arguments.result.unwrap_or(outcome.result);
    Ok(Function {
        parameters,
        result,
        form,
        span: arguments.span,
    }
    .into())
}
