//! DEFI_NAPPE: a function of two parameters.

use super::common::prelude::*;
use super::common::shape::{self, OWN, parameter, shape_keywords};
use crate::model::curve::Curve;
use crate::model::function::{Form, Function};

pub(super) const DEFI_NAPPE: Command = Command {
    names: "DEFI_NAPPE",
    summary: "Defines a function of two parameters, as one function for each value of the first.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || {
        keywords![
            parameter("NOM_PARA").required(),
            real("PARA").many().required(),
            text("NOM_RESU").or("TOUTRESU"),
            concept("FONCTION", &[K::Function]).many(),
            factor("DEFI_FONCTION", keywords![real("VALE").many().required(), shape_keywords(OWN)]).many(),
            parameter("NOM_PARA_FONC"),
            one_of("FONCTION DEFI_FONCTION"),
            needs("DEFI_FONCTION NOM_PARA_FONC"),
            shape_keywords(OWN),
            choice("VERIF", "CROISSANT NON"),
        ]
    },
    returns: |_| Some(K::Nappe),
    run,
    ..Command::BASE
};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Keywords {
    nom_para: String,
    para: Vec<f64>,
    #[serde(default)]
    fonction: Vec<Of<Function>>,
    nom_para_fonc: Option<String>,
}

fn curve_of(function: &Function) -> Result<Curve> {
    use crate::model::curve::{Extension, Shape};
    match function.form {
        Form::Constant(value) => Curve::new(
            vec![1.0],
            vec![value],
            Shape { left: Extension::Constant, right: Extension::Constant, ..Shape::default() },
        ),
        _ => function.history().cloned(),
    }
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let given: Keywords = args.parse()?;
    let mut curves = given.fonction.iter().map(|function| curve_of(function)).collect::<Result<Vec<_>>>()?;
    for inner in args.factors("DEFI_FONCTION") {
        let (points, shape) =
            (shape::unzip(&inner.get::<Vec<f64>>("VALE")?.unwrap_or_default()), shape::shape(inner, OWN)?);
        curves.push(
            points
                .and_then(|(x, y)| shape::curve(x, y, shape, ws, args))
                .map_err(|problem| problem.at(inner.span_of("VALE")))?,
        );
    }
    let inner_names: indexmap::IndexSet<&String> =
        given.fonction.iter().flat_map(|function| &function.parameters).collect();
    if inner_names.len() > 1 {
        fail!(Parameter @ args.span_of("FONCTION"), "the functions of a nappe must have one parameter, not {}", listed(inner_names));
    }
    let inner =
        inner_names.first().map(|&name| name.clone()).or(given.nom_para_fonc).unwrap_or_else(|| given.nom_para.clone());
    let form = shape::nappe(given.para, curves, ws, args).map_err(|problem| problem.at(args.span_of("PARA")))?;
    Ok(shape::function(vec![given.nom_para, inner], "", form, args))
}
