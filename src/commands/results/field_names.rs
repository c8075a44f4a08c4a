//! The names of the fields of a result.

use crate::catalog::{Names, names};

/// The fields that a solver gives. The others in its file were derived from them.
pub const PRIMARY: Names = "DEPL VITE ACCE TEMP SIEF_ELGA VARI_ELGA";

/// The fields that CALC_CHAMP computes.
pub const DERIVED: Names = "\
    SIGM_ELGA SIGM_ELNO SIGM_NOEU SIEF_ELGA SIEF_ELNO SIEF_NOEU EPSI_ELGA EPSI_ELNO EPSI_NOEU \
    EPME_ELGA EPME_ELNO EPME_NOEU EPSP_ELGA EPSP_ELNO EPSP_NOEU SIEQ_ELGA \
    SIEQ_ELNO SIEQ_NOEU EPEQ_ELGA EPEQ_ELNO EPEQ_NOEU EPMQ_ELGA EPMQ_ELNO \
    EPMQ_NOEU ENDO_ELGA ENDO_ELNO ENDO_NOEU VARI_ELNO VARI_NOEU";

pub fn is_primary(name: &str) -> bool {
    names(PRIMARY).any(|known| known == name)
}

pub fn is_derived(name: &str) -> bool {
    names(DERIVED).any(|known| known == name)
}

/// What stands before a field's name in a MED file: the name of its result, cut or padded to 8
/// characters.
pub fn med_prefix(result: &str) -> String {
    format!("{result:_<8.8}")
}

/// The current name of a field, which the study may give in an old form such as `EQUI_ELGA_SIGM`.
pub fn field_name(name: &str) -> String {
    match name.split('_').collect::<Vec<_>>()[..] {
        ["EQUI", support, "SIGM"] => format!("SIEQ_{support}"),
        ["EQUI", support, "EPSI"] => format!("EPEQ_{support}"),
        ["EQUI", support, "EPME"] => format!("EPMQ_{support}"),
        [
            stem @ ("SIEF" | "SIGM" | "EPSI" | "EPME" | "EPSG" | "EPMG"),
            support,
            "DEPL",
        ]
        | [stem @ "SIGM", support, "SIEF"]
        | [stem @ ("SIEF" | "VARI" | "ENDO"), support, "ELGA"] => format!("{stem}_{support}"),
        _ => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_names_become_those_of_today() {
        assert_eq!(field_name("EQUI_ELGA_SIGM"), "SIEQ_ELGA");
        assert_eq!(field_name("SIEF_ELGA_DEPL"), "SIEF_ELGA");
        assert_eq!(field_name("DEPL"), "DEPL");
    }

    #[test]
    fn a_prefix_has_eight_characters() {
        assert_eq!(med_prefix("fine"), "fine____");
        assert_eq!(med_prefix("temperature"), "temperat");
    }
}
