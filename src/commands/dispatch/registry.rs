//! The commands that are computed.

use std::sync::OnceLock;

use crate::catalog::{Item, idle, names};
use crate::commands::checks::{test_fonction, test_resu, test_table};
use crate::commands::command::Command;
use crate::commands::fatigue::{calc_fatigue, post_fati_alea, post_fatigue};
use crate::commands::functions::{
    calc_fonc_interp, calc_fonction, defi_fonction, defi_list, defi_nappe, formule, impr_fonction,
    info_fonction, lire_fonction, recu_fonction,
};
use crate::commands::materials::{affe_materiau, defi_materiau};
use crate::commands::mesh::{
    affe_cara_elem, affe_modele, defi_group, lire_maillage, modi_maillage,
};
use crate::commands::results::{
    calc_champ, copier, crea_champ, crea_resu, extr_resu, impr_resu, lire_champ, lire_resu,
    post_champ, solver,
};
use crate::commands::spectra::{defi_inte_spec, lire_inte_spec, post_dyna_alea};
use crate::commands::tables::{
    calc_table, crea_table, impr_table, lire_table, post_elem, post_releve_t,
};
use crate::commands::{control, defi_fichier, mesh, results};

/// In the order of the reference page.
pub static COMMANDS: [&Command; 53] = [
    &calc_fatigue::CALC_FATIGUE,
    &post_fatigue::POST_FATIGUE,
    &post_fati_alea::POST_FATI_ALEA,
    &calc_champ::CALC_CHAMP,
    &calc_champ::CALC_ELEM,
    &post_champ::POST_CHAMP,
    &defi_materiau::DEFI_MATERIAU,
    &defi_materiau::DEFI_COMPOSITE,
    &affe_materiau::AFFE_MATERIAU,
    &affe_modele::AFFE_MODELE,
    &affe_cara_elem::AFFE_CARA_ELEM,
    &defi_fonction::DEFI_FONCTION,
    &defi_fonction::DEFI_CONSTANTE,
    &defi_nappe::DEFI_NAPPE,
    &formule::FORMULE,
    &calc_fonc_interp::CALC_FONC_INTERP,
    &calc_fonction::CALC_FONCTION,
    &info_fonction::INFO_FONCTION,
    &impr_fonction::IMPR_FONCTION,
    &lire_fonction::LIRE_FONCTION,
    &recu_fonction::RECU_FONCTION,
    &defi_list::DEFI_LIST_REEL,
    &defi_list::DEFI_LIST_ENTI,
    &defi_inte_spec::DEFI_INTE_SPEC,
    &lire_inte_spec::LIRE_INTE_SPEC,
    &post_dyna_alea::POST_DYNA_ALEA,
    &lire_maillage::LIRE_MAILLAGE,
    &lire_maillage::PRE_IDEAS,
    &modi_maillage::MODI_MAILLAGE,
    &defi_group::DEFI_GROUP,
    &solver::SOLVERS,
    &lire_resu::LIRE_RESU,
    &lire_champ::LIRE_CHAMP,
    &crea_champ::CREA_CHAMP,
    &crea_resu::CREA_RESU,
    &extr_resu::EXTR_RESU,
    &copier::COPIER,
    &impr_resu::IMPR_RESU,
    &post_elem::POST_ELEM,
    &post_releve_t::POST_RELEVE_T,
    &lire_table::LIRE_TABLE,
    &crea_table::CREA_TABLE,
    &calc_table::CALC_TABLE,
    &impr_table::IMPR_TABLE,
    &test_resu::TEST_RESU,
    &test_table::TEST_TABLE,
    &test_fonction::TEST_FONCTION,
    &control::DEBUT,
    &control::POURSUITE,
    &control::FIN,
    &control::INCLUDE,
    &control::DETRUIRE,
    &defi_fichier::DEFI_FICHIER,
];

/// The classes and the methods of Code_Aster's objects that are run as commands.
static METHODS: [&Command; 8] = [
    &mesh::methods::READ_FILE,
    &mesh::methods::SET_GROUP,
    &results::methods::NEW_RESULT,
    &results::methods::ALLOCATE,
    &results::methods::SET_FIELD,
    &results::methods::SET_TIME,
    &results::methods::SET_SETTING,
    &impr_resu::PRINT_MED_FILE,
];

/// A command, with its keywords, which are built on first use.
pub fn find(name: &str) -> Option<(&'static Command, &'static [Item])> {
    const COUNT: usize = COMMANDS.len() + METHODS.len();
    static KEYWORDS: [OnceLock<Vec<Item>>; COUNT] = [const { OnceLock::new() }; COUNT];

    let mut all = COMMANDS.iter().chain(&METHODS).enumerate();
    let (index, &command) =
        all.find(|(_, command)| names(command.names).any(|known| known == name))?;
    let declare = || {
        idle("INFO TITRE identifier")
            .into_iter()
            .chain((command.keywords)())
            .collect()
    };
    Some((command, KEYWORDS[index].get_or_init(declare)))
}
