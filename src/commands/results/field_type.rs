//! What TYPE_CHAM says of a field.

use crate::commands::prelude::*;
use crate::model::layout::Support;

/// Such as `NOEU_DEPL_R`.
pub struct FieldType<'a> {
    pub support: Support,
    pub quantity: &'a str,
    /// A `CART`, which has one value for each cell and is held at the cell's nodes.
    pub is_map: bool,
}

impl<'a> FieldType<'a> {
    fn parse(name: &'a str) -> Option<Self> {
        let (place, quantity) = name.strip_suffix("_R")?.split_once('_')?;
        let support = match place {
            "NOEU" => Support::Nodes,
            "ELGA" => Support::Gauss,
            "ELNO" | "CART" => Support::CellNodes,
            _ => return None,
        };
        Some(Self {
            support,
            quantity,
            is_map: place == "CART",
        })
    }

    pub fn of(name: &'a Given<String>) -> Result<Self> {
        Self::parse(name).ok_or_else(|| {
            name.locate(problem!(
                PassedOver,
                "a field of the type {} is not computed",
                name.value
            ))
        })
    }
}

/// The type of concept that TYPE_CHAM names.
pub fn field_kind(args: &Args) -> Option<K> {
    let kind = args.text("TYPE_CHAM").and_then(FieldType::parse);
    Some(match kind.map(|kind| kind.support) {
        Some(Support::Nodes) => K::NodalField,
        Some(Support::Gauss | Support::CellNodes) => K::CellField,
        None => K::Unknown,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_fields_are_known() {
        let kind = FieldType::parse("ELGA_SIEF_R").unwrap();
        assert_eq!((kind.support, kind.quantity), (Support::Gauss, "SIEF"));
        assert!(FieldType::parse("NOEU_DEPL_C").is_none());
    }
}
