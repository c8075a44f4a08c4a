//! The keywords that name terms of a spectral matrix.

use crate::commands::prelude::*;
use crate::model::spectrum::Channel;

pub fn key_keywords() -> Vec<Item> {
    keywords![
        each("NUME_ORDRE_I NUME_ORDRE_J", |name| integer(name).many()),
        each("NOEUD_I NOM_CMP_I NOEUD_J NOM_CMP_J", |name| text(name)
            .many()),
        all_or_none("NOEUD_I NOM_CMP_I"),
        all_or_none("NOEUD_J NOM_CMP_J"),
        foreign("GROUP_NO_I GROUP_NO_J"),
    ]
}

#[derive(Deserialize)]
pub struct TermKeys {
    #[serde(rename = "NUME_ORDRE_I")]
    row_numbers: Vec<i64>,
    #[serde(rename = "NUME_ORDRE_J")]
    column_numbers: Vec<i64>,
    #[serde(rename = "NOEUD_I")]
    row_nodes: Vec<String>,
    #[serde(rename = "NOM_CMP_I")]
    row_components: Vec<String>,
    #[serde(rename = "NOEUD_J")]
    column_nodes: Vec<String>,
    #[serde(rename = "NOM_CMP_J")]
    column_components: Vec<String>,
}

fn channels(numbers: &[i64], nodes: &[String], components: &[String]) -> Result<Vec<Channel>> {
    if nodes.len() != components.len() {
        fail!(
            WrongValue,
            "{} nodes are given with {} components",
            nodes.len(),
            components.len()
        );
    }

    let place = |(node, component): (&String, &String)| Channel::Place {
        node: node.clone(),
        component: component.clone(),
    };
    let places = nodes.iter().zip(components).map(place);
    Ok(numbers
        .iter()
        .copied()
        .map(Channel::Number)
        .chain(places)
        .collect())
}

impl TermKeys {
    /// The row and the column of each term. With no J, the terms are diagonal.
    pub fn get(&self) -> Result<Vec<[Channel; 2]>> {
        let rows = channels(&self.row_numbers, &self.row_nodes, &self.row_components)?;
        let mut columns = channels(
            &self.column_numbers,
            &self.column_nodes,
            &self.column_components,
        )?;
        if columns.is_empty() {
            columns.clone_from(&rows);
        }

        if rows.len() != columns.len() {
            fail!(
                WrongValue,
                "{} values of I are given with {} of J",
                rows.len(),
                columns.len()
            );
        }
        Ok(rows
            .into_iter()
            .zip(columns)
            .map(<[Channel; 2]>::from)
            .collect())
    }
}
