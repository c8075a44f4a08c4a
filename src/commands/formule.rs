//! FORMULE: a function written as a Python expression.

use super::common::prelude::*;
use crate::eval::define_formula;

pub(super) const FORMULE: Command = Command {
    names: "FORMULE",
    summary: "Defines a function by a Python expression. Any other keyword gives the expression a name to use.",
    class: Class::Definition,
    keywords: || {
        keywords![text("NOM_PARA").many().required(), text("VALE").required(), foreign("VALE_C"), Item::Others]
    },
    returns: |args| Some(if args.has("VALE_C") { K::Unknown } else { K::Formula }),
    run,
    ..Command::BASE
};

fn run(ws: &mut Workspace, args: &Request) -> Result<Output> {
    let parameters: Vec<String> = args.get("NOM_PARA")?.unwrap_or_default();
    let outer = args.call.keywords.iter().filter(|keyword| !matches!(&*keyword.name, "NOM_PARA" | "VALE"));
    let outer: Vec<_> = outer.map(|keyword| (keyword.name.clone(), keyword.value.clone())).collect();
    let text = args.value("VALE").ok_or_else(|| problem!(MissingKeyword, "FORMULE needs VALE"))?;
    let parameters = parameters.iter().map(|name| name.trim().to_owned()).collect();
    Ok(Output::Concept(Data::Function(Arc::new(define_formula(args.call, text, parameters, &outer, ws.sources)?))))
}
