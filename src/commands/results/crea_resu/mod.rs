//! CREA_RESU: makes a result from fields, from other results end to end, or from load cases and
//! signals.

mod steps;
mod superposition;

use steps::{FieldSteps, Joining};
use superposition::Superposition;

use super::setting::{KINDS, behaviour_keyword, kind_of};
use super::tolerance::{USUAL_PRECISION, tolerance_keywords};
use crate::commands::prelude::*;
use crate::engine::result::ResultKind;

pub const CREA_RESU: Command = Command {
    names: "CREA_RESU",
    summary: "Makes a result from fields, from thermal results end to end, or from unit load \
              cases times signals.",
    keywords: declaration,
    returns: kind_of,
    run: |ws, request| run(ws, request.parse()?),
    ..Command::BASE
};

fn declaration() -> Vec<Item> {
    let step = keywords![
        concept("CHAM_GD", FIELDS).required(),
        text("NOM_CHAM"),
        concept("MODELE", &[K::Model]).lazy(),
        concept("CHAM_MATER", &[K::MaterialField]).lazy(),
        real("INST").many(),
        concept("LIST_INST", &[K::RealList]),
        at_most_one("INST LIST_INST"),
        each("NUME_INIT NUME_FIN NUME_MODE", integer),
        real("FREQ"),
        tolerance_keywords(0.0),
        idle("CARA_ELEM CHARGE AMOR_REDUIT AXE"),
        foreign("NOM_CAS LIST_FREQ TYPE_MODE"),
    ];

    let case = keywords![
        concept("RESULTAT", RESULTS).required(),
        each("NUME_ORDRE NUME_MODE", integer),
        real("INST"),
        text("NOM_CAS"),
        one_of("NUME_ORDRE INST NUME_MODE NOM_CAS"),
        real("COEF_MULT").or(1.0),
        tolerance_keywords(USUAL_PRECISION),
        concept("FONC_MULT", &[K::Function, K::Formula]).required(),
    ];

    keywords![
        choice("OPERATION", "AFFE ASSE")
            .added_values("SUPERPOSITION")
            .open()
            .required(),
        choice("TYPE_RESU", KINDS)
            .foreign_values("MODE_MECA_C")
            .open()
            .required(),
        concept("reuse", RESULTS),
        concept("RESULTAT", RESULTS).lazy(),
        when(
            "OPERATION",
            "AFFE",
            keywords![
                text("NOM_CHAM"),
                factor("AFFE", step).many().required(),
                behaviour_keyword("COMPORTEMENT")
            ]
        ),
        when(
            "OPERATION",
            "ASSE",
            keywords![
                factor(
                    "ASSE",
                    keywords![
                        concept("RESULTAT", RESULTS).required(),
                        real("TRANSLATION").or(0.0)
                    ]
                )
                .many()
                .required()
            ]
        ),
        when(
            "OPERATION",
            "SUPERPOSITION",
            keywords![
                factor("CAS", case).many().required().closed(),
                concept("LIST_INST", &[K::RealList])
            ]
        ),
        idle("EXCIT MATR_RIGI MATR_MASS MATR_A MATR_B VERI_VARI"),
    ]
}

#[derive(Deserialize)]
struct Arguments {
    #[serde(rename = "TYPE_RESU")]
    kind: ResultKind,
    #[serde(rename = "OPERATION")]
    operation: ResultOperation,
}

#[derive(Deserialize)]
enum ResultOperation {
    #[serde(rename = "AFFE")]
    Assign(Box<FieldSteps>),
    #[serde(rename = "ASSE")]
    Join(Joining),
    #[serde(rename = "SUPERPOSITION")]
    Superpose(Superposition),
}

fn run(ws: &mut Workspace, Arguments { kind, operation }: Arguments) -> Result<Output> {
    let result = match operation {
        ResultOperation::Assign(steps) => steps.result(ws, kind),
        ResultOperation::Join(joining) => joining.result(kind),
        ResultOperation::Superpose(superposition) => superposition.result(ws, kind),
    };
    result.map(Output::from)
}
