//! The version of Code_Aster that solved a study. It decides how nodes and cells are named, how
//! many Gauss points some cells have, and what some Python methods return.

use std::fmt;

/// The first version in which nodes have numbers and functions give NumPy arrays.
const FIRST_MODERN: u32 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SolverVersion {
    pub major: u32,
    /// The minor number and the patch. None if the file shows only which generation wrote it.
    pub release: Option<[u32; 2]>,
}

impl SolverVersion {
    /// What a file with no description is taken for, if its mesh is named by a number.
    pub const UNDESCRIBED: Self = Self {
        major: 18,
        release: None,
    };

    /// Reads a MED file's description, such as `CODE_ASTER - 18.01.08 - …`.
    pub fn parse(description: &str) -> Option<Self> {
        let rest = description.strip_prefix("CODE_ASTER")?;
        let word = rest.trim_start_matches([' ', '-']).split(' ').next()?;
        let mut numbers = word.split('.').map(|number| number.parse::<u32>().ok());

        let major = numbers.next()??;
        let minor = numbers.next()??;
        let patch = numbers.next().flatten().unwrap_or(0);
        Some(Self {
            major,
            release: Some([minor, patch]),
        })
    }

    /// Whether this is version 15 or a later one.
    pub fn is_modern(self) -> bool {
        self.major >= FIRST_MODERN
    }
}

impl fmt::Display for SolverVersion {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Code_Aster {}", self.major)?;
        match self.release {
            Some([minor, patch]) => write!(formatter, ".{minor}.{patch}"),
            None => write!(formatter, " (inferred: the file does not say)"),
        }
    }
}

/// Whether a name is one of the internal numbers, such as `0000008f`, under which version 15 and
/// later save a mesh, or a result that has no name.
pub fn is_internal_number(name: &str) -> bool {
    name.len() == 8 && name.starts_with('0') && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_description_starts_with_the_version() {
        let shown = |text| SolverVersion::parse(text).map(|version| version.to_string());
        assert_eq!(
            shown("CODE_ASTER - 18.01.08 - DÉV").unwrap(),
            "Code_Aster 18.1.8"
        );
        assert_eq!(
            shown("CODE_ASTER - 14.06.07 - EXP").unwrap(),
            "Code_Aster 14.6.7"
        );
        assert_eq!(
            shown("CODE_ASTER -  8.02.00 - EXP").unwrap(),
            "Code_Aster 8.2.0"
        );
        assert_eq!(shown("written by another program"), None);
    }
}
