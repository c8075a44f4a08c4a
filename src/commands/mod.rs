//! Code_Aster's commands. Each file holds one: its keywords, its rules across keywords and commands,
//! its typed arguments and its run.

mod affe_materiau;
mod affe_modele;
mod calc_champ;
mod calc_fatigue;
mod calc_fonc_interp;
mod calc_table;
mod common;
mod control;
mod crea_champ;
mod crea_resu;
mod crea_table;
mod defi_fichier;
mod defi_fonction;
mod defi_group;
mod defi_list;
mod defi_materiau;
mod defi_nappe;
mod dispatch;
mod formule;
mod impr_resu;
mod impr_table;
mod legacy;
mod lire_champ;
mod lire_fonction;
mod lire_maillage;
mod lire_resu;
mod names;
mod post_fati_alea;
mod post_fatigue;
mod post_releve_t;
mod recu_fonction;
#[cfg(test)]
mod reference;
mod saved_results;
mod solver;
mod test_fonction;
mod test_resu;
mod test_table;

pub use control::load_module;

use crate::catalog::{Args, Item, Names};
use crate::diagnostic::{Problem, Result};
use crate::eval::{Call, ConceptKind, Data, Effect};
use crate::workspace::Workspace;

/// When a command is run, and what becomes of it when a value that it needs is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// It needs no data file, so it is run while checking too.
    Definition,
    /// It is passed over, and so is its result.
    Data,
    /// It is an error.
    Fatigue,
    /// Its check is skipped.
    Test,
}

enum Output {
    Concept(Data),
    Effect(Effect),
    Nothing,
}

/// A call whose keywords have passed their checks.
struct Request<'a> {
    args: &'a Args,
    call: &'a Call,
}

impl std::ops::Deref for Request<'_> {
    type Target = Args;

    fn deref(&self) -> &Args {
        self.args
    }
}

impl Request<'_> {
    /// The name that the result takes.
    fn target(&self) -> &str {
        self.call
            .target
            .as_deref()
            .or(self.args.concept("reuse").map(|concept| concept.name.as_str()))
            .unwrap_or("unnamed")
    }
}

struct Command {
    /// Several commands may share one declaration.
    names: Names,
    #[cfg_attr(not(test), expect(dead_code, reason = "only the reference page shows it"))]
    summary: &'static str,
    class: Class,
    /// Whether Code_Aster gives it more keywords than are declared.
    is_tolerant: bool,
    keywords: fn() -> Vec<Item>,
    /// The type of its result, if it has one.
    returns: fn(&Args) -> Option<ConceptKind>,
    /// The problems that show without any data file. It is given keywords that may be at fault or unknown.
    rules: fn(&mut Workspace, &Request) -> Vec<Problem>,
    run: fn(&mut Workspace, &Request) -> Result<Output>,
}

impl Command {
    const BASE: Self = Self {
        names: "",
        summary: "",
        class: Class::Data,
        is_tolerant: true,
        keywords: Vec::new,
        returns: |_| None,
        rules: |_, _| Vec::new(),
        run: |_, _| Ok(Output::Nothing),
    };
}

/// In the order of the reference page.
static COMMANDS: [&Command; 40] = [
    &calc_fatigue::CALC_FATIGUE,
    &post_fatigue::POST_FATIGUE,
    &post_fati_alea::POST_FATI_ALEA,
    &calc_champ::CALC_CHAMP,
    &calc_champ::CALC_ELEM,
    &defi_materiau::DEFI_MATERIAU,
    &affe_materiau::AFFE_MATERIAU,
    &affe_modele::AFFE_MODELE,
    &defi_fonction::DEFI_FONCTION,
    &defi_fonction::DEFI_CONSTANTE,
    &defi_nappe::DEFI_NAPPE,
    &formule::FORMULE,
    &calc_fonc_interp::CALC_FONC_INTERP,
    &lire_fonction::LIRE_FONCTION,
    &recu_fonction::RECU_FONCTION,
    &defi_list::DEFI_LIST_REEL,
    &defi_list::DEFI_LIST_ENTI,
    &lire_maillage::LIRE_MAILLAGE,
    &lire_maillage::PRE_IDEAS,
    &lire_maillage::MODI_MAILLAGE,
    &defi_group::DEFI_GROUP,
    &solver::SOLVERS,
    &lire_resu::LIRE_RESU,
    &lire_champ::LIRE_CHAMP,
    &crea_champ::CREA_CHAMP,
    &crea_resu::CREA_RESU,
    &impr_resu::IMPR_RESU,
    &post_releve_t::POST_RELEVE_T,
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
