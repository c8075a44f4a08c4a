//! What nodes and cells are called.
//!
//! Up to version 14 of Code_Aster they have the names of the mesh's file, or else `N1` and `M1`.
//! From version 15 on they are *numbered*: each is its position, from 1, whatever the file calls it.

use super::{Entity, Mesh};
use crate::diagnostic::{Problem, Result, listed, problem};

/// A name of at most eight bytes, padded with zeros.
pub type ShortName = [u8; 8];

pub fn short_name(name: &[u8]) -> ShortName {
    std::array::from_fn(|i| name.get(i).copied().unwrap_or(0))
}

impl Entity {
    /// The letter before the number in a default name.
    fn letter(self) -> char {
        match self {
            Self::Node => 'N',
            Self::Cell => 'M',
        }
    }
}

impl Mesh {
    pub fn name(&self, entity: Entity, index: u32) -> String {
        let mut name = Vec::new();
        self.append_name(entity, index, &mut name);
        String::from_utf8_lossy(&name).into_owned()
    }

    /// Adds the name of a node or a cell to `text`, in UTF-8.
    pub fn append_name(&self, entity: Entity, index: u32, text: &mut Vec<u8>) {
        if !self.is_numbered {
            if let Some(name) = self.labels(entity).names.get(index as usize) {
                let name = String::from_utf8_lossy(name);
                text.extend_from_slice(name.trim_end_matches('\0').as_bytes());
                return;
            }
            text.push(entity.letter() as u8);
        }
        text.extend_from_slice(itoa::Buffer::new().format(index + 1).as_bytes());
    }

    /// The node or the cell that the mesh's file calls `name`, if the file gives names.
    pub fn named_in_file(&self, entity: Entity, name: &str) -> Option<u32> {
        let labels = self.labels(entity);
        // Going backwards lets the first of two namesakes win.
        let index = || {
            labels
                .names
                .iter()
                .copied()
                .zip(self.all(entity))
                .rev()
                .collect()
        };
        let by_name = labels.by_name.get_or_init(index);
        by_name
            .get(&short_name(name.trim_end().as_bytes()))
            .copied()
    }

    /// The node or the cell at the position that `name` gives: `6`, `N6` and `N06` are the sixth
    /// node.
    fn at_position(&self, entity: Entity, name: &str) -> Option<u32> {
        let digits = name.strip_prefix(entity.letter()).unwrap_or(name);
        let index = digits.parse::<u32>().ok()?.checked_sub(1)?;
        self.all(entity).contains(&index).then_some(index)
    }

    /// The node or the cell that a study means by `name`.
    pub fn find(&self, entity: Entity, name: &str) -> Result<u32> {
        let name = name.trim_end();
        let found = if self.is_numbered {
            self.at_position(entity, name)
        } else if self.labels(entity).names.is_empty() {
            let position = self.at_position(entity, name);
            position.filter(|&index| self.name(entity, index) == name)
        } else {
            self.named_in_file(entity, name)
        };
        found.ok_or_else(|| self.lacks(entity, name))
    }

    fn lacks(&self, entity: Entity, name: &str) -> Problem {
        let noun = entity.noun();
        let count = self.count(entity);
        let help = if !self.is_numbered {
            let examples = self
                .all(entity)
                .take(3)
                .map(|index| self.name(entity, index));
            format!("it has {count}, with names such as {}", listed(examples))
        } else if let Some(index) = self.named_in_file(entity, name) {
            format!(
                "from version 15 on, Code_Aster drops the names of a mesh's file; the {noun} that \
                 the file calls {name} is now '{}'",
                index + 1
            )
        } else {
            format!("from version 15 on, a {noun} is its number: '1' to '{count}' here")
        };
        problem!(Mesh, "the mesh has no {noun} named {name}").help(help)
    }
}

/// What Code_Aster 14 makes of a group's name in a MED file: each byte that is no letter or digit
/// becomes `_`. An accented letter has one byte in Latin-1 and two in UTF-8, hence two spellings.
pub fn older_spellings(name: &str) -> [String; 2] {
    let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
    [
        name.chars().map(plain).collect(),
        name.bytes().map(char::from).map(plain).collect(),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_numbered_mesh_ignores_the_names_of_its_file() {
        let mut mesh = Mesh::new(3, vec![[0.0; 3]; 2]);
        mesh.nodes.names = vec![short_name(b"N2"), short_name(b"TIP")];
        assert_eq!(mesh.find(Entity::Node, "N2").unwrap(), 0);

        mesh.is_numbered = true;
        for name in ["N2", "N02", "2"] {
            assert_eq!(mesh.find(Entity::Node, name).unwrap(), 1);
        }
        assert!(mesh.find(Entity::Node, "TIP").is_err());
        assert_eq!(mesh.name(Entity::Node, 0), "1");
    }
}
