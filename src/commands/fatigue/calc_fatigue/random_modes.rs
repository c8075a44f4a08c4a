//! MODE_MECA of FATIGUE_ALEA: the frequencies, the stresses and the masses of the modes.

use std::f64::consts::TAU;

use crate::commands::prelude::*;
use crate::engine::inertia::{Inertia, ModalSums, Modes};
use crate::engine::recipes::mechanics::{FromDisplacements, from_displacements};
use crate::engine::result::ResultSet;
use crate::engine::saved_modes::PARAMETERS;
use crate::engine::{Deriver, Engine, History};
use crate::model::layout::Support;
use crate::model::modelisation::Hypothesis;

/// A mode below this share of the highest frequency is that of a rigid body.
const RIGID: f64 = 1e-5;
/// The strain energy of a mode and its kinetic energy must agree within this relative error.
const ENERGY_TOLERANCE: f64 = 0.01;

fn mode_name(modes: &ResultSet, index: usize) -> String {
    let step = modes.steps.at(index);
    format!("mode {} at {} Hz", step.number, readable(step.time))
}

/// Fails on modes that cannot be used at all.
pub fn check_modes(modes: &ResultSet) -> Result<()> {
    let frequencies = modes.steps.times();
    let highest = frequencies.iter().copied().fold(0.0, f64::max);
    if let Some(rigid) = frequencies
        .iter()
        .position(|&frequency| frequency <= RIGID * highest)
    {
        let problem = problem!(Data, "{} is that of a rigid body", mode_name(modes, rigid));
        return Err(problem.help(
            "hold the part as it is held on its supports, or leave the mode out by LIRE_RESU's \
             NUME_ORDRE",
        ));
    }

    let is_axisymmetric = modes.setting.model.as_ref().is_ok_and(|model| {
        model
            .gauss
            .entities
            .iter()
            .any(|&cell| model.hypothesis(cell) == Hypothesis::Axisymmetric)
    });
    if is_axisymmetric {
        fail!(
            Data,
            "FATIGUE_ALEA takes 3D and plane models, and this one is axisymmetric"
        );
    }
    Ok(())
}

/// The stress of the modes at `steps`: the one stored, else what CALC_CHAMP would derive.
fn stresses_at(
    modes: &ResultSet,
    support: Support,
    steps: &[usize],
    warnings: &mut Vec<Problem>,
) -> Result<History> {
    let names = ["SIGM", "SIEF"].map(|stem| format!("{stem}_{}", support.code()));
    if let Some(stored) = names
        .iter()
        .find_map(|name| modes.history(name, steps).ok())
    {
        return Ok(stored);
    }

    let mut deriver = Deriver::new(modes);
    let derived = deriver.input(&names[0], steps)?;
    warnings.append(&mut deriver.warnings);
    modes.setting.solid_part(&names[0], derived)
}

/// The stress of every mode. An error names the first mode that has none.
pub fn modal_stresses(
    modes: &ResultSet,
    support: Support,
    warnings: &mut Vec<Problem>,
) -> Result<History> {
    let steps = modes.all_steps();
    stresses_at(modes, support, &steps, warnings).map_err(|problem| {
        for &step in &steps {
            if let Err(cause) = stresses_at(modes, support, &[step], &mut Vec::new()) {
                return cause.context(format_args!("{} has no stress", mode_name(modes, step)));
            }
        }
        problem
    })
}

/// The warning that the stresses and the shapes may not have one normalisation.
pub fn mixed_normalisations(modes: &ResultSet) -> Option<Problem> {
    let prefixes = &modes.saved_modes.prefixes;
    let own = prefixes.get("DEPL")?;
    let is_stress = |name: &str| {
        ["SIGM", "SIEF", "EFGE"]
            .iter()
            .any(|stem| name.starts_with(stem))
    };
    let (name, other) = prefixes
        .iter()
        .find(|(name, prefix)| is_stress(name) && *prefix != own)?;

    let problem = problem!(
        Data,
        "{name} is read from the result {other}, and DEPL from {own}"
    );
    Some(problem.help(
        "both must have one normalisation, and NORM_MODE changes it; saved masses are those of \
         DEPL",
    ))
}

/// The integrals over the model, such as mass and stiffness, of each mode.
fn computed_sums(engine: &Engine, modes: &ResultSet) -> Result<Vec<ModalSums>> {
    let model = modes.setting.model.clone()?;
    let others: Vec<&String> = model
        .not_solid
        .iter()
        .map(|part| &part.modelisation)
        .collect();
    if !others.is_empty() {
        fail!(
            Data,
            "the model has cells of {}, whose mass is not computed",
            listed(others)
        );
    }
    if let Some(problem) = &modes.setting.other_frame {
        return Err(problem.clone());
    }

    let steps = modes.all_steps();
    let shapes = modes.whole_history("DEPL", &steps)?;
    let materials = &modes.setting.materials;
    let stresses = match modes.whole_history("SIEF_ELGA", &steps) {
        Ok(stored) if stored.layout == model.gauss => stored,
        _ => {
            let times = vec![0.0; steps.len()];
            History::new(from_displacements(
                FromDisplacements::Stress,
                &model,
                &model.gauss,
                shapes.clone(),
                materials,
                times,
            )?)?
        }
    };

    Modes {
        model: &model,
        materials: &*materials.clone()?,
        shapes: &shapes,
        stresses: &stresses,
    }
    .sums(engine)
}

/// Fails unless the stiffness of each mode is ω² times its computed mass, as it is if the solver
/// had the same mass.
fn check_energies(modes: &ResultSet, sums: &[ModalSums], remedy: &str) -> Result<()> {
    for (index, sums) in sums.iter().enumerate() {
        let angular_frequency = TAU * modes.steps.at(index).time;
        let ratio = sums.stiffness / (angular_frequency.powi(2) * sums.mass);
        if ratio.is_nan() || (ratio - 1.0).abs() > ENERGY_TOLERANCE {
            let problem = problem!(
                Data,
                "the strain energy of {} is {} times its kinetic energy, so the mass that is \
                 computed for it is wrong",
                mode_name(modes, index),
                readable(ratio)
            );
            return Err(problem.help(format!(
                "check RHO and its unit. If the solver had point masses, springs, beams, shells \
                 or a prestress, its own masses are needed: {remedy}"
            )));
        }
    }
    Ok(())
}

/// The mass and the participation of each mode, and how they were found.
pub fn inertias(engine: &Engine, modes: &ResultSet) -> Result<(Vec<Inertia>, &'static str)> {
    if let Some(ambiguity) = &modes.saved_modes.ambiguity {
        return Err(ambiguity.clone());
    }
    let saved = modes
        .steps
        .iter()
        .map(|step| modes.saved_modes.inertias.get(&step.number).copied());
    if let Some(saved) = saved.collect() {
        return Ok((
            saved,
            "modal masses and participations are those saved in the file",
        ));
    }

    let remedy = format!(
        "have the solver's IMPR_RESU save them, with NOM_PARA=({}) in the _F of the modes",
        PARAMETERS.map(|name| format!("'{name}'")).join(", ")
    );
    let sums = computed_sums(engine, modes).map_err(|problem| {
        problem
            .context("the modal masses were not saved, and cannot be computed")
            .help(remedy.clone())
    })?;
    check_energies(modes, &sums, &remedy)?;

    let how = "modal masses and participations are computed from DEPL and RHO, and agree with the \
               strain energy";
    Ok((sums.into_iter().map(ModalSums::inertia).collect(), how))
}
