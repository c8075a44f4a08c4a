//! LIRE_FONCTION: a function or a nappe from columns of numbers in a file.

mod source;

use source::{ColumnChoice, OpenOptions, Source, survey};

use super::shape::{ANY_RESULT, INNER, InnerShape, OWN, Tabulation, parameter, shape_keywords};
use crate::commands::prelude::*;
use crate::model::curve::Samples;
use crate::model::function::Form;

pub const LIRE_FONCTION: Command = Command {
    names: "LIRE_FONCTION",
    summary: "Reads a function or a nappe from columns of numbers. An index is a block and a \
              column, both from 1. COLONNE and COLONNE_PARA take a header or a number.",
    keywords: || {
        let index = |name| integer(name).count(2..=2);
        let curve = keywords![
            index("INDIC_RESU").or([1, 2]),
            each("COLONNE COLONNE_PARA", |name| any(name)
                .count(1..=1)
                .added()),
            real("PAS").positive().added(),
            at_most_one("INDIC_RESU COLONNE"),
            at_most_one("INDIC_PARA COLONNE_PARA PAS"),
        ];
        let nappe = keywords![
            parameter("NOM_PARA_FONC").required(),
            index("INDIC_ABSCISSE").required(),
            factor("DEFI_FONCTION", keywords![index("INDIC_RESU").required()])
                .many()
                .required(),
            shape_keywords(INNER),
        ];
        keywords![
            integer("UNITE").required(),
            parameter("NOM_PARA").required(),
            text("NOM_RESU").or(ANY_RESULT),
            choice("FORMAT", "LIBRE NUMPY").or("LIBRE"),
            text("SEPAR").or("None"),
            choice("TYPE", "FONCTION NAPPE")
                .foreign_values("FONCTION_C")
                .or("FONCTION"),
            index("INDIC_PARA").or([1, 1]),
            when("TYPE", "FONCTION", curve),
            when("TYPE", "NAPPE", nappe),
            shape_keywords(OWN),
            choice("VERIF", "CROISSANT NON").or("CROISSANT"),
        ]
    },
    returns: |args| {
        Some(match args.text("TYPE") {
            Some("FONCTION") => K::Function,
            Some("NAPPE") => K::Nappe,
            _ => K::Unknown,
        })
    },
    survey,
    rules: source::rules,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

/// A block and a column, both from 1.
type Index = Given<(i64, i64)>;

#[derive(Deserialize)]
struct Arguments {
    source: Source,
    #[serde(rename = "NOM_PARA")]
    parameter: String,
    #[serde(rename = "INDIC_PARA")]
    abscissae: Index,
    #[serde(rename = "TYPE")]
    kind: FunctionKind,
    tabulation: Tabulation,
}

#[derive(Deserialize)]
enum FunctionKind {
    #[serde(rename = "FONCTION")]
    Curve(Box<Signal>),
    #[serde(rename = "NAPPE")]
    Nappe {
        #[serde(rename = "NOM_PARA_FONC")]
        parameter: String,
        #[serde(rename = "INDIC_ABSCISSE")]
        abscissae: Index,
        #[serde(rename = "DEFI_FONCTION")]
        curves: Vec<Ordinates>,
        shape: InnerShape,
    },
}

#[derive(Deserialize)]
struct Ordinates {
    #[serde(rename = "INDIC_RESU")]
    index: Index,
}

/// The keywords that choose the columns of a function of one parameter.
#[derive(Deserialize)]
struct Signal {
    #[serde(rename = "INDIC_RESU")]
    index: Index,
    #[serde(rename = "COLONNE")]
    ordinates: Option<Given<Value>>,
    #[serde(rename = "COLONNE_PARA")]
    abscissae: Option<Given<Value>>,
    #[serde(rename = "PAS")]
    step: Option<f64>,
}

impl Signal {
    fn points(
        &self,
        ws: &mut Workspace,
        source: &Source,
        abscissae: &Index,
    ) -> Result<(Samples, Samples)> {
        // COLONNE, COLONNE_PARA and PAS are our additions to Code_Aster's keywords.
        let uses_extensions =
            self.ordinates.is_some() || self.abscissae.is_some() || self.step.is_some();
        // INDIC_PARA counts the blocks from the top of the file, so none is then taken for a title.
        let header = match &self.ordinates {
            Some(column) if !abscissae.origin.is_given => column.text().ok(),
            _ => None,
        };
        let options = OpenOptions {
            detects_commas: uses_extensions,
            may_be_one_column: self.step.is_some(),
            header,
        };
        let file = source.open(ws, options)?;

        let y = match (&self.ordinates, self.step) {
            (Some(column), _) => ColumnChoice::named(column)?,
            (None, Some(_)) if !self.index.origin.is_given => ColumnChoice::only(self.index.span()),
            (None, _) => ColumnChoice::indexed(&self.index),
        };
        let x = match (&self.abscissae, self.step) {
            (Some(column), _) => Some(ColumnChoice::named(column)?),
            (None, Some(_)) => None,
            (None, None) if self.ordinates.is_some() && !abscissae.origin.is_given => {
                Some(ColumnChoice::first(abscissae.span()))
            }
            (None, None) => Some(ColumnChoice::indexed(abscissae)),
        };

        let (mut x, y) = file.signal(ws, x.as_ref(), &y)?;
        if let Some(step) = self.step {
            x = Arc::new((0..y.len()).map(|rank| rank as f64 * step).collect());
        }
        Ok((x, y))
    }
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let Arguments {
        source,
        parameter,
        abscissae,
        kind,
        tabulation,
    } = arguments;

    match kind {
        FunctionKind::Curve(signal) => {
            let (x, y) = signal.points(ws, &source, &abscissae)?;
            let has_repeats = x.is_sorted() && x.windows(2).any(|pair| pair[0] == pair[1]);
            let curve = tabulation.curve(ws, x, y).map_err(|mut problem| {
                if has_repeats {
                    problem = problem.help(
                        "if the clock is rounded to more than its step, give that step as PAS",
                    );
                }
                source.in_file(ws, problem)
            })?;
            Ok(tabulation.function(vec![parameter], ANY_RESULT, Form::Curve(curve)))
        }
        FunctionKind::Nappe {
            parameter: inner_parameter,
            abscissae: inner,
            curves: ordinates,
            shape,
        } => {
            let file = source.open(ws, OpenOptions::default())?;
            let values = file.column(ws, &ColumnChoice::indexed(&abscissae))?;

            let mut curves = Vec::new();
            for Ordinates { index } in ordinates {
                let (x, y) = file.signal(
                    ws,
                    Some(&ColumnChoice::indexed(&inner)),
                    &ColumnChoice::indexed(&index),
                )?;
                let curve = tabulation.shaped_curve(ws, x, y, shape.get());
                curves.push(curve.map_err(|problem| source.in_file(ws, problem))?);
            }

            let nappe = tabulation.nappe(ws, values.to_vec(), curves)?;
            Ok(tabulation.function(vec![parameter, inner_parameter], ANY_RESULT, nappe))
        }
    }
}
