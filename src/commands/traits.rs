//! What is known of a command besides its keywords, whether it is computed here or not.
//!
//! Code that treats some commands apart asks this table, and matches no name itself. Only this file,
//! `dispatch/legacy.rs`, `dispatch/retired.rs` and a command's own file compare names.

use crate::catalog::{Names, names};
use crate::engine::result::ResultKind;

#[derive(Clone, Copy, PartialEq)]
pub enum Trait {
    /// Its result is a mesh, though it has no declaration that says so.
    MakesMesh,
    /// It changes its MAILLAGE in place, even with no `reuse`.
    ChangesItsMesh,
    /// It only adds fields to the result that it reuses.
    OnlyAddsFields,
    /// It makes a result of the same type as its RESULTAT.
    TransformsResult,
    /// Its result has the values of its RESULTAT, with derived fields besides.
    DerivesFields,
    /// Its result has some steps and fields of its RESULTAT, on another mesh if it has RESTREINT.
    ExtractsResult,
    /// It moves a result or a field to another mesh.
    Projects,
    /// It may turn the components of a result into other axes.
    TurnsAxes,
    /// It builds a result from fields that the study gives it.
    AssemblesResult,
    /// It takes a RESULTAT, and gives a function of one point of it.
    ExtractsHistory,
    /// It works on each result of a dictionary, and returns a dictionary.
    MapsDictionary,
    /// It solves several cases, and returns a dictionary with a result of this type for each.
    SolvesCases(ResultKind),
    /// It gives the materials temperatures of its own.
    SetsTemperatures,
    /// Its load may impose conditions by Lagrange multipliers.
    MakesMechanicalLoad,
    /// Its result stands for the times of its LIST_INST.
    WrapsTimes,
    /// It may define any variable of the study.
    DefinesNames,
}

const TABLE: &[(Trait, Names)] = &[
    (
        Trait::MakesMesh,
        "CREA_MAILLAGE ASSE_MAILLAGE POST_MAIL_XFEM readGmshFile readGibiFile \
         buildFromMedCouplingMesh convertToLinear convertToQuadratic convertToBiQuadratic \
         convertToCubic refine fix restrict getOctreeMesh buildArc buildCube buildCylinder \
         buildDisk buildParallelepiped buildPointCloud buildRectangle buildRing buildSpline1D \
         buildSquare buildTube",
    ),
    (Trait::ChangesItsMesh, "MODI_MAILLAGE DEFI_GROUP"),
    (
        Trait::OnlyAddsFields,
        "CALC_ERREUR CALC_META CALC_FERRAILLAGE",
    ),
    (
        Trait::TransformsResult,
        "PROJ_CHAMP MODI_REPERE CALC_ERREUR CALC_META REST_COND_TRAN REST_SOUS_STRUC \
         REST_SPEC_TEMP POST_CHAM_XFEM COMB_FOURIER",
    ),
    (Trait::DerivesFields, "CALC_CHAMP CALC_ELEM CALC_NO"),
    (Trait::ExtractsResult, "EXTR_RESU"),
    (Trait::Projects, "PROJ_CHAMP"),
    (Trait::TurnsAxes, "MODI_REPERE"),
    (Trait::AssemblesResult, "CREA_RESU"),
    (Trait::ExtractsHistory, "RECU_FONCTION"),
    (Trait::MapsDictionary, "CALC_CHAMP PROJ_CHAMP"),
    (Trait::SolvesCases(ResultKind::Thermal), "CALC_THER_MULT"),
    (Trait::SolvesCases(ResultKind::Nonlinear), "CALC_MECA_MULT"),
    (Trait::SetsTemperatures, "CALC_MECA_MULT"),
    (
        Trait::MakesMechanicalLoad,
        "AFFE_CHAR_MECA AFFE_CHAR_MECA_F AFFE_CHAR_MECA_C",
    ),
    (Trait::WrapsTimes, "DEFI_LIST_INST"),
    (Trait::DefinesNames, "INCLUDE"),
];

impl Trait {
    pub fn holds_for(self, command: &str) -> bool {
        let mut rows = TABLE.iter().filter(|(listed, _)| *listed == self);
        rows.any(|(_, commands)| names(commands).any(|name| name == command))
    }
}

/// The type of each result of a command that solves several cases.
pub fn kind_of_cases(command: &str) -> Option<ResultKind> {
    let kinds = [ResultKind::Thermal, ResultKind::Nonlinear];
    kinds
        .into_iter()
        .find(|&kind| Trait::SolvesCases(kind).holds_for(command))
}

/// Whether a command writes a file. Code_Aster names them all alike.
pub fn writes_file(command: &str) -> bool {
    command.starts_with("IMPR_")
}

/// Whether a name is that of a class or of a method, such as `readMedFile`, and not of a command.
pub fn is_method(name: &str) -> bool {
    name.contains(char::is_lowercase)
}
