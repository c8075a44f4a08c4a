//! Fields, materials and results on a later state of their mesh.
//!
//! Their values stay what they were, and so do their recipes. What is derived from them afterwards
//! takes the new coordinates.

use std::sync::Arc;

use super::field::{Field, History};
use super::materials::MaterialField;
use super::recipes::stored::view_on;
use super::result::{ResultSet, Series, Setting};
use crate::model::mesh::Mesh;

fn history(history: &History, mesh: &Arc<Mesh>) -> Vec<Field> {
    view_on(
        &history.layout.moved_to(mesh),
        history,
        history.components().to_vec(),
    )
}

pub fn field(field: &Field, mesh: &Arc<Mesh>) -> Field {
    history(&field.history(), mesh).remove(0)
}

pub fn materials(materials: &MaterialField, mesh: &Arc<Mesh>) -> Arc<MaterialField> {
    Arc::new(MaterialField {
        mesh: mesh.clone(),
        ..materials.clone()
    })
}

fn series(series: &Series, mesh: &Arc<Mesh>) -> Series {
    let are_alike = |a: &Option<Field>, b: &Option<Field>| match (a, b) {
        (Some(a), Some(b)) => a.layout == b.layout && a.components == b.components,
        _ => false,
    };
    let mut moved = Vec::new();
    for run in series.clone()?.chunk_by(are_alike) {
        match run.iter().cloned().collect::<Option<Vec<Field>>>() {
            Some(fields) => {
                moved.extend(history(&History::new(fields)?, mesh).into_iter().map(Some))
            }
            None => moved.push(None),
        }
    }
    Ok(Arc::new(moved))
}

pub fn result(result: &ResultSet, mesh: &Arc<Mesh>) -> ResultSet {
    let old = result.setting.clone();
    let setting = Setting {
        model: old.model.map(|model| Arc::new(model.moved_to(mesh))),
        materials: old.materials.map(|field| materials(&field, mesh)),
        ..old
    };
    ResultSet {
        mesh: mesh.clone(),
        setting,
        ..result.with_series(&|_, fields| Some(series(fields, mesh)))
    }
}
