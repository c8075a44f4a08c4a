//! CREA_CHAMP: makes a field from a result, from values, or from other fields.

mod assembly;
mod extraction;
mod support;

use assembly::{Assembly, FieldTerm, weighted_sum};
use extraction::Extraction;
use support::Discretisation;

use super::field_type::{FieldType, field_kind};
use super::steps::step_keywords;
use super::tolerance::USUAL_PRECISION;
use crate::commands::mesh::places::{cell_keywords, node_keywords};
use crate::commands::prelude::*;

pub const CREA_CHAMP: Command = Command {
    names: "CREA_CHAMP",
    summary: "Makes a field from a step of a result, from values, or from other fields, or puts \
              one on another support.",
    keywords: declaration,
    returns: field_kind,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let places = || keywords![cell_keywords(), node_keywords()];
    let extraction = keywords![
        concept("RESULTAT", RESULTS).required(),
        text("NOM_CHAM").required(),
        step_keywords(USUAL_PRECISION),
        choice("INTERPOL", "NON LIN").or("NON"),
        choice("TYPE_MAXI", "MAXI MINI MAXI_ABS MINI_ABS").foreign_values("NORM_TRAN"),
        choice("TYPE_RESU", "VALE VALE_ABS INST NUME_ORDRE").or("VALE"),
        foreign("MAILLAGE TABLE FISSURE CARA_ELEM CHARGE"),
    ];

    let values = keywords![
        places(),
        text("NOM_CMP").many().required(),
        real("VALE").many().required(),
        foreign("VALE_F VALE_I VALE_C")
    ];

    let parts = keywords![
        places(),
        concept("CHAM_GD", FIELDS).required(),
        each("NOM_CMP NOM_CMP_RESU", |name| text(name).many()),
        real("COEF_R").or(1.0),
        yes_no("CUMUL").or("NON"),
        foreign("COEF_C")
    ];

    let support = || {
        keywords![
            concept("MAILLAGE", &[K::Mesh]),
            at_least_one("MAILLAGE MODELE")
        ]
    };

    keywords![
        text("TYPE_CHAM").required(),
        choice("OPERATION", "EXTR AFFE ASSE COMB DISC")
            .foreign_values("EVAL NORMALE ASSE_DEPL R2C C2R")
            .required(),
        when("OPERATION", "EXTR", extraction),
        when(
            "OPERATION",
            "AFFE",
            keywords![
                support(),
                factor("AFFE", values).many().required(),
                foreign("AFFE_SP")
            ]
        ),
        when(
            "OPERATION",
            "ASSE",
            keywords![support(), factor("ASSE", parts).many().required()]
        ),
        when(
            "OPERATION",
            "COMB",
            keywords![
                factor(
                    "COMB",
                    keywords![
                        concept("CHAM_GD", FIELDS).required(),
                        real("COEF_R").required(),
                        foreign("COEF_C")
                    ]
                )
                .many()
                .required()
            ]
        ),
        when(
            "OPERATION",
            "DISC",
            keywords![concept("CHAM_GD", FIELDS).required()]
        ),
        when("OPERATION", "ASSE COMB", idle("CHAM_GD")),
        concept("MODELE", &[K::Model]),
        concept("reuse", FIELDS).lazy(),
        yes_no("PROL_ZERO").or("NON"),
        idle("NUME_DDL CHAM_NO OPTION"),
    ]
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TYPE_CHAM")]
    kind: Given<String>,
    #[serde(rename = "OPERATION")]
    operation: FieldOperation,
}

#[derive(Deserialize)]
enum FieldOperation {
    #[serde(rename = "EXTR")]
    Extract(Box<Extraction>),
    #[serde(rename = "AFFE", alias = "ASSE")]
    Assemble(Assembly),
    #[serde(rename = "DISC")]
    Discretise(Discretisation),
    #[serde(rename = "COMB")]
    Combine {
        #[serde(rename = "COMB")]
        terms: Vec<FieldTerm>,
    },
}

fn run(ws: &mut Workspace, arguments: Arguments) -> Result<Output> {
    let kind = FieldType::of(&arguments.kind)?;
    let field = match &arguments.operation {
        FieldOperation::Extract(extraction) => extraction.field(ws)?,
        FieldOperation::Assemble(assembly) => assembly.field(ws, &kind)?,
        FieldOperation::Discretise(change) => change.field(ws.engine()?, &kind)?,
        FieldOperation::Combine { terms } => weighted_sum(terms)?,
    };

    if field.layout.support != kind.support {
        fail!(
            Conflict,
            at = arguments.kind.span(),
            "TYPE_CHAM says {}, but the field is on {}",
            kind.support.code(),
            field.layout.support.code()
        );
    }
    Ok(field.into())
}
