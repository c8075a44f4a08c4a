//! DEFI_FONCTION and DEFI_CONSTANTE.

use super::common::prelude::*;
use super::common::shape::{self, OWN, parameter, shape_keywords};
use crate::model::curve::Scale;
use crate::model::function::Form;

pub(super) const DEFI_FONCTION: Command = Command {
    names: "DEFI_FONCTION",
    summary: "Defines a function of one parameter by its points.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || {
        keywords![
            parameter("NOM_PARA").required(),
            text("NOM_RESU").or("TOUTRESU"),
            real("VALE").many(),
            real("ABSCISSE").many(),
            real("ORDONNEE").many(),
            each("VALE_PARA VALE_FONC", |name| concept(name, &[K::RealList])),
            one_of("VALE ABSCISSE VALE_PARA"),
            all_or_none("ABSCISSE ORDONNEE"),
            all_or_none("VALE_PARA VALE_FONC"),
            shape_keywords(OWN),
            choice("VERIF", "CROISSANT NON").or("CROISSANT"),
            foreign("VALE_C NOEUD_PARA GROUP_NO_PARA"),
        ]
    },
    returns: |args| Some(if args.has("VALE_C") { K::Unknown } else { K::Function }),
    run,
    ..Command::BASE
};

pub(super) const DEFI_CONSTANTE: Command = Command {
    names: "DEFI_CONSTANTE",
    summary: "Defines a function that has the same value everywhere.",
    class: Class::Definition,
    is_tolerant: false,
    keywords: || keywords![real("VALE").required(), text("NOM_RESU").or("TOUTRESU")],
    returns: |_| Some(K::Function),
    run: |_, args| Ok(shape::function(Vec::new(), "", Form::Constant(args.get("VALE")?.unwrap_or_default()), args)),
    ..Command::BASE
};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Keywords {
    nom_para: String,
    vale: Option<Vec<f64>>,
    abscisse: Option<Vec<f64>>,
    ordonnee: Option<Vec<f64>>,
    vale_para: Option<Of<Vec<f64>>>,
    vale_fonc: Option<Of<Vec<f64>>>,
}

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let given: Keywords = args.parse()?;
    let place = ["VALE", "ABSCISSE", "VALE_PARA"]
        .into_iter()
        .find(|keyword| args.has(keyword))
        .map_or(args.span, |keyword| args.span_of(keyword));
    let either = |values: Option<Vec<f64>>, list: Option<Of<Vec<f64>>>| {
        values.or(list.map(|list| list.to_vec())).unwrap_or_default()
    };
    let points = given.vale.map_or_else(
        || Ok((either(given.abscisse, given.vale_para), either(given.ordonnee, given.vale_fonc))),
        |values| shape::unzip(&values),
    );
    let curve = points
        .and_then(|(x, y)| shape::curve(x, y, shape::shape(args, OWN)?, ws, args))
        .map_err(|problem| problem.at(place))?;
    for (values, scale, axis) in [(&curve.x, curve.shape.x, "abscissa"), (&curve.y, curve.shape.y, "ordinate")] {
        if let Some(index) = values.iter().position(|&value| scale == Scale::Log && value <= 0.0) {
            let problem = problem!(
                Function,
                "the {axis} of point {} is {}, which a LOG axis cannot hold",
                index + 1,
                readable(values[index])
            );
            return Err(problem.at(place).label(args.span_of("INTERPOL"), "the axis is LOG"));
        }
    }
    Ok(shape::function(vec![given.nom_para], "", Form::Curve(curve), args))
}
