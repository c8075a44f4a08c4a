//! What the file and the study say of some modes, beside their fields.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::inertia::Inertia;
use crate::diagnostic::{Problem, Result, listed, problem};
use crate::io::med::{MedField, MedFile, MedStep, ParameterSet, result_prefix};
use crate::model::solver::is_internal_number;

/// The parameters that IMPR_RESU's NOM_PARA must save.
pub const PARAMETERS: [&str; 4] = [
    "MASS_GENE",
    "FACT_PARTICI_DX",
    "FACT_PARTICI_DY",
    "FACT_PARTICI_DZ",
];
/// Code_Aster writes a larger number for a parameter that it has not computed.
const LARGEST_PARAMETER: f64 = 1e100;
/// A field and the parameters of one mode have the same frequency within this fraction.
const SAME_FREQUENCY: f64 = 1e-9;

#[derive(Clone, Default)]
pub struct SavedModes {
    /// By order number.
    pub inertias: BTreeMap<i64, Inertia>,
    /// Why `inertias` is empty, if the file has several sets that may be theirs.
    pub ambiguity: Option<Problem>,
    /// For each field, the name of its result in the file.
    pub prefixes: IndexMap<String, String>,
    /// The frequencies between which the solver sought every mode, if it was given a band.
    pub band: Option<[f64; 2]>,
}

fn inertia_of(set: &ParameterSet, step: &MedStep) -> Option<Inertia> {
    let values = &set.get(&step.key)?.values;
    let value = |name: &str| {
        values
            .get(name)
            .copied()
            .filter(|value| value.abs() <= LARGEST_PARAMETER)
    };
    let [mass, x, y, z] = PARAMETERS.map(value);
    Some(Inertia {
        mass: mass.filter(|&mass| mass > 0.0)?,
        participation: [x?, y?, z?],
    })
}

/// Whether a set has the numbers and the frequencies of the modes of `field`.
fn fits(set: &ParameterSet, field: &MedField) -> bool {
    field.steps.iter().all(|step| {
        let parameters = set.get(&step.key);
        parameters
            .is_some_and(|found| (found.time - step.time).abs() <= SAME_FREQUENCY * step.time.abs())
    })
}

/// The inertia of each step of `field`: from the set of its own prefix, or else from the one set
/// under an internal number that fits it.
fn saved_inertias(
    sets: &BTreeMap<String, ParameterSet>,
    field: &MedField,
) -> Result<Vec<Option<Inertia>>> {
    let of_set = |set: &ParameterSet| -> Vec<Option<Inertia>> {
        field
            .steps
            .iter()
            .map(|step| inertia_of(set, step))
            .collect()
    };
    if let Some(own) = sets.get(result_prefix(&field.name)) {
        return Ok(of_set(own));
    }

    let is_candidate =
        |(number, set): &(&String, &ParameterSet)| is_internal_number(number) && fits(set, field);
    let candidates: Vec<_> = sets.iter().filter(is_candidate).collect();
    let mut distinct: Vec<_> = candidates.iter().map(|(_, set)| of_set(set)).collect();
    distinct.retain(|inertias| inertias.iter().any(Option::is_some));
    distinct.dedup();

    if distinct.len() > 1 {
        let problem = problem!(
            Data,
            "the file has several sets of modal masses for these frequencies, under {}, and does \
             not say which is that of {}",
            listed(candidates.iter().map(|(number, _)| number)),
            field.name
        );
        return Err(problem.help(
            "they differ in their normalisation, as after NORM_MODE; save each set of modes to a \
             unit of its own",
        ));
    }
    Ok(distinct.pop().unwrap_or_default())
}

impl SavedModes {
    /// Notes that the field `name` is read from `field`. Each of `steps` is an index there, and an
    /// order number in the result.
    pub fn note(
        &mut self,
        name: &str,
        file: &MedFile,
        field: &MedField,
        steps: impl Iterator<Item = (usize, i64)>,
    ) -> Result<()> {
        self.prefixes
            .insert(name.to_owned(), result_prefix(&field.name).to_owned());
        // The masses go with the normalisation of DEPL, if there is one.
        if name != "DEPL" && self.prefixes.contains_key("DEPL") {
            return Ok(());
        }

        let inertias = saved_inertias(&file.parameter_sets()?, field);
        self.ambiguity = inertias.as_ref().err().cloned();
        let inertias = inertias.unwrap_or_default();
        for (index, number) in steps {
            match inertias.get(index).copied().flatten() {
                Some(inertia) => self.inertias.insert(number, inertia),
                None => self.inertias.remove(&number),
            };
        }
        Ok(())
    }
}
