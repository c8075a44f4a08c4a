//! CALC_FONC_INTERP: samples a function, a nappe or a formula.

use super::common::law::content;
use super::common::prelude::*;
use super::common::shape::{self, INNER, OWN, shape_keywords};
use crate::model::curve::Reading;
use crate::model::function::{Form, Function};

pub(super) const CALC_FONC_INTERP: Command = Command {
    names: "CALC_FONC_INTERP",
    summary: "Samples a function, a nappe or a formula, and returns a tabulated function or nappe.",
    keywords: || {
        keywords![
            concept("FONCTION", FUNCTIONS).required(),
            real("VALE_PARA").many(),
            concept("LIST_PARA", &[K::RealList]),
            one_of("VALE_PARA LIST_PARA"),
            each("NOM_PARA NOM_RESU NOM_PARA_FONC", text),
            shape_keywords(OWN),
            real("VALE_PARA_FONC").many(),
            concept("LIST_PARA_FONC", &[K::RealList]),
            with("NOM_PARA_FONC", keywords![one_of("VALE_PARA_FONC LIST_PARA_FONC")]),
            shape_keywords(INNER),
        ]
    },
    returns: |args| {
        Some(if args.concept("FONCTION").is_none_or(|source| source.kind == K::Unknown) {
            K::Unknown
        } else if args.has("NOM_PARA_FONC") {
            K::Nappe
        } else {
            K::Function
        })
    },
    rules: |_, args| {
        content::<Function>(args, "FONCTION")
            .and_then(|function| function.in_order(Reading::Command))
            .err()
            .into_iter()
            .collect()
    },
    run,
    ..Command::BASE
};

fn abscissae(args: &Args, values: &str, list: &str) -> Result<Vec<f64>> {
    Ok(args.get(values)?.or(args.get::<Of<Vec<f64>>>(list)?.map(|list| list.to_vec())).unwrap_or_default())
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let (source, x) = (content::<Function>(args, "FONCTION")?, abscissae(args, "VALE_PARA", "LIST_PARA")?);
    let first =
        args.text("NOM_PARA").or(source.parameters.first().map(String::as_str)).unwrap_or("TOUTPARA").to_owned();
    let Some(second) = args.text("NOM_PARA_FONC") else {
        if source.parameters.len() > 1 {
            fail!(Parameter @ args.span_of("FONCTION"), "the function takes {}, so NOM_PARA_FONC must name the second", listed(&source.parameters));
        }
        let mut y = vec![0.0; x.len()];
        source
            .in_order(Reading::Command)?
            .columns(&[&x], &mut y, &mut Vec::new())
            .map_err(|problem| problem.label(args.span, "in this command"))?;
        return Ok(shape::function(
            vec![first],
            "TOUTRESU",
            Form::Curve(shape::curve(x, y, shape::shape(args, OWN)?, ws, args)?),
            args,
        ));
    };
    let parameters = vec![first, second.to_owned()];
    let (bound, inner) = (source.bind(&parameters)?, abscissae(args, "VALE_PARA_FONC", "LIST_PARA_FONC")?);
    crate::eval::limits::check_size(x.len().saturating_mul(inner.len()), crate::eval::limits::NUMBERS)?;
    let mut curves = Vec::new();
    for &outer in &x {
        let y = inner.iter().map(|&inner| bound.at(&[outer, inner])).collect::<Result<_>>()?;
        curves.push(shape::curve(inner.clone(), y, shape::shape(args, INNER)?, ws, args)?);
    }
    Ok(shape::function(parameters, "TOUTRESU", shape::nappe(x, curves, ws, args)?, args))
}
