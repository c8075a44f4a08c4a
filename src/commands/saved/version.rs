//! Finds the file that tells which version of Code_Aster solved the study. This is done before the
//! run, since the mesh is read long before the result and is numbered by that version's rules.

use std::path::PathBuf;

use super::files::{places, split_choice};
use crate::commands::prelude::*;
use crate::eval::origin::saving::Destination;

/// Notes the unit from which LIRE_RESU or LIRE_CHAMP reads.
pub fn survey_result_unit(ws: &mut Workspace, request: &Request) {
    #[derive(Deserialize)]
    struct Reading {
        #[serde(rename = "UNITE")]
        unit: Lazy<i64>,
    }
    let reading = request.parse_partly::<Reading>();
    if let Some(&unit) = reading.as_ref().and_then(|reading| reading.unit.known()) {
        let destination = ws.units.destination(unit);
        if !ws.survey.result_units.contains(&destination) {
            ws.survey.result_units.push(destination);
        }
    }
}

/// The files that may hold what the study's solvers computed.
fn solver_files(ws: &Workspace) -> Vec<PathBuf> {
    let saving = &ws.survey.saving;
    if saving.unsolved.is_empty() && !saving.may_rescue() {
        return Vec::new();
    }

    let chosen = ws
        .units
        .results
        .iter()
        .map(|(_, path)| split_choice(path.clone()).0);
    let mut paths: Vec<PathBuf> = chosen.collect();
    let mut seen: Vec<&Destination> = Vec::new();
    for writing in &saving.writings {
        if !seen.contains(&&writing.destination) {
            seen.push(&writing.destination);
            paths.extend(places(ws, writing).into_iter().map(|place| place.path));
        }
    }
    // A result that the study does not save is sought in every result file.
    if saving
        .unsolved
        .keys()
        .any(|&maker| !saving.is_written(maker))
    {
        paths.extend(ws.units.result_files(None).0);
    }
    paths
}

/// Learns the version from the first of the study's result files that Code_Aster wrote.
pub fn find_solver(ws: &mut Workspace) {
    let mut paths = solver_files(ws);
    for destination in &ws.survey.result_units {
        let mut units = ws.units.clone();
        units.associated = destination
            .associated
            .iter()
            .map(|path| (destination.unit, path.clone()))
            .collect();
        paths.extend(units.input(destination.unit));
    }

    for path in paths {
        // A file that cannot be read is reported by the command that needs it.
        if let Ok(file) = ws.med_file(&path) {
            ws.learn_solver(&file);
        }
        if ws.survey.solver.version.is_some() {
            return;
        }
    }
}
