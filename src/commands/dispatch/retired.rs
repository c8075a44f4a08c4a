//! What Code_Aster 14 took and version 18 refuses. It is all computed here, but `check --strict`
//! vouches that a file runs in Code_Aster, and so warns of it.

use crate::catalog::{self, Args, Names};
use crate::diagnostic::{Problem, problem};

struct RetiredKeyword {
    name: &'static str,
    replacement: &'static str,
    commands: Names,
}

const RETIRED_KEYWORDS: [RetiredKeyword; 2] = [
    RetiredKeyword {
        name: "MAILLE",
        replacement: "GROUP_MA",
        commands: "CALC_FATIGUE CALC_CHAMP POST_CHAMP AFFE_MODELE AFFE_MATERIAU RECU_FONCTION \
                   CREA_TABLE TEST_RESU",
    },
    RetiredKeyword {
        name: "NOEUD",
        replacement: "GROUP_NO",
        commands: "CALC_FATIGUE CREA_TABLE IMPR_RESU TEST_RESU",
    },
];

/// A warning for each keyword of a call, or of its factors, that Code_Aster 18 refuses.
pub fn retired_keywords(call: &Args) -> Vec<Problem> {
    let factors = call.entries.iter().flat_map(|entry| &entry.factors);
    let mut warnings = Vec::new();

    for args in std::iter::once(call).chain(factors) {
        for keyword in &RETIRED_KEYWORDS {
            if catalog::names(keyword.commands).any(|command| command == &*call.name)
                && let Some(entry) = args.entry(keyword.name)
            {
                let warning = problem!(
                    Extension,
                    "Code_Aster 18 refuses {} in {}",
                    keyword.name,
                    call.name
                );
                let help = format!(
                    "make a group with DEFI_GROUP, and give it as {}",
                    keyword.replacement
                );
                warnings.push(warning.at(entry.name_span).help(help).warning());
            }
        }
    }
    warnings
}
