//! IMPR_FONCTION: writes functions as the columns of one table.

use super::operand::OPERANDS;
use crate::commands::prelude::*;
use crate::commands::tables::impr_table::{StyleKeywords, style_keywords};
use crate::commands::tables::text::{Remarks, append};
use crate::io::table::render;
use crate::model::curve::Reading;
use crate::model::function::Function;
use crate::model::table::{Column, Table};
use crate::workspace::Journal;

pub const IMPR_FONCTION: Command = Command {
    names: "IMPR_FONCTION",
    summary: "Appends to a text file a table of real functions, evaluated on the same abscissae.",
    class: Class::Output,
    keywords: || {
        let curve = keywords![
            concept("FONCTION", OPERANDS),
            concept("LIST_PARA", &[K::RealList]),
            each("ABSCISSE ORDONNEE", |name| real(name).many()),
            all_or_none("ABSCISSE ORDONNEE"),
            one_of("FONCTION ABSCISSE"),
            idle("LEGENDE STYLE COULEUR MARQUEUR FREQ_MARQUEUR TRI"),
            foreign("LIST_RESU FONC_X FONC_Y PARA PARTIE NAPPE NAPPE_LISSEE"),
        ];
        keywords![
            choice("FORMAT", "TABLEAU").open().or("TABLEAU"),
            integer("UNITE").or(8),
            when(
                "FORMAT",
                "TABLEAU",
                keywords![factor("COURBE", curve).many().required(), style_keywords()]
            ),
            idle(
                "SOUS_TITRE BORNE_X BORNE_Y ECHELLE_X ECHELLE_Y GRILLE_X GRILLE_Y LEGENDE_X \
                 LEGENDE_Y PILOTE"
            ),
        ]
    },
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "UNITE")]
    unit: i64,
    #[serde(rename = "COURBE")]
    curves: Vec<Printed>,
    #[serde(rename = "SOUS_TITRE")]
    subtitle: Lazy<Vec<String>>,
    style: StyleKeywords,
    remarks: Remarks,
    span: Span,
}

/// One occurrence of COURBE.
#[derive(Deserialize)]
struct Printed {
    #[serde(rename = "FONCTION")]
    function: Option<Value>,
    #[serde(rename = "LIST_PARA")]
    samples: Option<Of<Vec<f64>>>,
    #[serde(rename = "ABSCISSE")]
    x: Vec<f64>,
    #[serde(rename = "ORDONNEE")]
    y: Vec<f64>,
    #[serde(rename = "LEGENDE")]
    legend: Origin,
    span: Span,
}

impl Printed {
    fn function(&self) -> Result<Arc<Function>> {
        let function = self
            .function
            .as_ref()
            .and_then(|given| Of::<Function>::from_value(given).ok());
        match function.filter(|function| function.parameters.len() <= 1) {
            Some(function) => Ok(function.content),
            None => fail!(
                PassedOver,
                at = self.span,
                "beside other curves, only real functions of one parameter are written"
            ),
        }
    }

    /// The function at each of `x`. Where it has no value, NaN stands for an empty cell.
    fn values(&self, journal: &mut Journal, x: &[f64]) -> Result<Vec<f64>> {
        let function = self.function()?.in_order(Reading::Command)?;
        let values: Vec<f64> = x
            .iter()
            .map(|&x| function.at(&[x]).unwrap_or(f64::NAN))
            .collect();

        let mut undefined = x.iter().zip(&values).filter(|(_, y)| y.is_nan());
        if let Some((&first, _)) = undefined.next() {
            let count = counted(undefined.count() + 1, "cell");
            let warning = problem!(
                Function,
                "the curve has no value at {}, which leaves {count} empty",
                readable(first)
            );
            let reason = function.at(&[first]).err().map(|why| why.message.clone());
            journal.warn(warning.at(self.span).maybe_help(reason));
        }
        Ok(values)
    }
}

/// The abscissae and then the values of each curve, with their headings.
fn columns(journal: &mut Journal, curves: &[Printed]) -> Result<Vec<(String, Vec<f64>)>> {
    if let [
        Printed {
            function: None,
            x,
            y,
            span,
            ..
        },
    ] = curves
    {
        if x.len() != y.len() {
            fail!(
                WrongValue,
                at = *span,
                "ABSCISSE has {} values, and ORDONNEE {}",
                x.len(),
                y.len()
            );
        }
        return Ok(vec![("Absc".into(), x.clone()), ("Ordo".into(), y.clone())]);
    }

    let first = curves[0].function()?;
    let samples = curves
        .iter()
        .find_map(|curve| Some(curve.samples.as_ref()?.to_vec()));
    let Some(x) = samples.or_else(|| Some(first.curve()?.x.to_vec())) else {
        fail!(
            PassedOver,
            at = curves[0].span,
            "this has no points of its own, and no LIST_PARA is given"
        )
    };

    let parameter = first.parameters.first().map_or("TOUTPARA", String::as_str);
    let mut columns = vec![(parameter.to_owned(), x.clone())];
    for (rank, curve) in curves.iter().enumerate() {
        let heading = format!("{}_{rank}", curve.function()?.result);
        columns.push((heading, curve.values(journal, &x)?));
    }
    Ok(columns)
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let columns = columns(&mut ws.journal, &arguments.curves)?
        .into_iter()
        .map(|(name, values)| (name, Column::Reals(values)))
        .collect();

    let mut title = arguments.remarks.title();
    title.extend(arguments.subtitle.outcome.unwrap_or_default());
    for curve in &arguments.curves {
        title.extend(curve.legend.word.clone());
    }
    let table = Table { columns, title };

    let style = arguments.style.get()?;
    append(
        ws,
        arguments.unit,
        &render(&table, &style),
        style.extension(),
        arguments.span,
    )
}
