//! Fields, materials and results on a later state of their mesh.
//!
//! Their values stay what they were, and so do their recipes. What is derived from them afterwards
//! takes the new coordinates.

use std::sync::Arc;

use super::field::{Field, History};
use super::fields::Fields;
use super::materials::MaterialField;
use super::recipes::stored::view_on;
use super::result::{ResultSet, Series, Setting};
use crate::model::mesh::Mesh;

fn history(history: &History, mesh: &Arc<Mesh>) -> Fields {
    view_on(
        &history.layout.moved_to(mesh),
        history,
        history.components().to_vec(),
    )
}

pub fn field(field: &Field, mesh: &Arc<Mesh>) -> Field {
    history(&field.history(), mesh).first()
}

pub fn materials(materials: &MaterialField, mesh: &Arc<Mesh>) -> Arc<MaterialField> {
    Arc::new(MaterialField {
        mesh: mesh.clone(),
        ..materials.clone()
    })
}

fn series(series: &Series, mesh: &Arc<Mesh>) -> Series {
    // A history needs one layout at all its steps, so the series moves a run at a time.
    let are_alike = |a: &Option<Field>, b: &Option<Field>| match (a, b) {
        (Some(a), Some(b)) => a.layout == b.layout && a.components == b.components,
        _ => false,
    };

    let mut moved = Vec::new();
    let series = series.clone()?;
    let fields: Vec<_> = (0..series.len()).map(|step| series.get(step)).collect();
    for run in fields.chunk_by(are_alike) {
        match run.iter().cloned().collect::<Option<Fields>>() {
            Some(fields) => {
                moved.extend(history(&History::new(fields)?, mesh).into_iter().map(Some))
            }
            None => moved.push(None),
        }
    }
    Ok(moved.into_iter().collect())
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
