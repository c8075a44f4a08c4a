//! The invariants of a tensor field: SIEQ, EPEQ and EPMQ.

use super::{owned, scatter};
use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, History, Reader, Recipe, Source, Tensors};
use crate::engine::makeup::Makeup;
use crate::fatigue::equivalent::{EquivalentValue, larger_principal};
use crate::fatigue::vector::equivalents;
use crate::model::tensor::Tensor;
use crate::simd::lanes::Instructions;

/// Code_Aster gives no triaxiality where von Mises is below this share of the trace.
const HYDROSTATIC: f64 = 1e-10;

const DIRECTIONS: [&str; 9] = [
    "VECT_1_X", "VECT_1_Y", "VECT_1_Z", "VECT_2_X", "VECT_2_Y", "VECT_2_Z", "VECT_3_X", "VECT_3_Y",
    "VECT_3_Z",
];

// The places of the components among `all_components`.
const VMIS: usize = 0;
const TRESCA: usize = 1;
const PRIN_1: usize = 2;
const PRIN_2: usize = 3;
const PRIN_3: usize = 4;
const VMIS_SG: usize = 5;
const VECT_1_X: usize = 6;
const VECT_3_Z: usize = 14;
const TRSIG: usize = 15;
const TRIAX: usize = 16;
const INVA_2: usize = 17;
const INVA_2SG: usize = 18;
const COMPONENT_COUNT: usize = 19;

/// The components of a stress, then those that only a strain has.
fn all_components() -> Vec<&'static str> {
    [
        &["VMIS", "TRESCA", "PRIN_1", "PRIN_2", "PRIN_3", "VMIS_SG"][..],
        &DIRECTIONS,
        &["TRSIG", "TRIAX", "INVA_2", "INVA_2SG"],
    ]
    .concat()
}

/// In the order of [`all_components`].
fn invariants(tensor: Tensor, with_principal: bool) -> [f64; COMPONENT_COUNT] {
    let mises = tensor.von_mises();
    let strain = tensor.equivalent_strain();
    let trace = tensor.trace();

    let mut values = [0.0; COMPONENT_COUNT];
    values[VMIS] = mises;
    values[VMIS_SG] = tensor.signed(mises);
    values[TRSIG] = trace;
    values[INVA_2] = strain;
    values[INVA_2SG] = tensor.signed(strain);
    values[TRIAX] = if mises <= HYDROSTATIC * trace.abs() {
        0.0
    } else {
        trace / (3.0 * mises)
    };
    if !mises.is_finite() {
        return [f64::NAN; COMPONENT_COUNT];
    }

    if with_principal && !tensor.is_null() {
        let principal = tensor.principal();
        values[TRESCA] = principal[2].value - principal[0].value;
        values[PRIN_1..=PRIN_3].copy_from_slice(&principal.map(|principal| principal.value));
        values[VECT_1_X..=VECT_3_Z].copy_from_slice(
            principal
                .map(|principal| principal.direction)
                .as_flattened(),
        );
    }
    values
}

/// Fills `row` with the principal value at `place`, which is one of `PRIN_1` to `PRIN_3`.
fn principal_values(tensors: &Tensors, place: usize, row: &mut [f64]) {
    tensors.map(
        row,
        #[inline(always)]
        |tensor| {
            let [low, middle, high] = tensor.distinct_principal_values();
            if place == PRIN_1 {
                low
            } else if place == PRIN_2 {
                middle
            } else {
                high
            }
        },
    );

    // The vectorised formula gives NaN where it is in doubt. Those points take the slow way.
    for (point, value) in row.iter_mut().enumerate() {
        if value.is_nan() {
            *value = invariants(tensors.at(point), true)[place];
        }
    }
}

struct Invariants {
    tensors: History,
    /// The place of each component among [`all_components`].
    places: Vec<usize>,
}

impl Recipe for Invariants {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.tensors]
    }

    fn makeup(&self) -> Makeup<'_> {
        Makeup::Invariants(&self.tensors)
    }

    fn open<'a>(&'a self, block: Block, components: &[usize]) -> Result<Reader<'a>> {
        let places: Vec<usize> = components
            .iter()
            .map(|&component| self.places[component])
            .collect();
        let with_principal = places
            .iter()
            .any(|place| matches!(*place, TRESCA..=PRIN_3 | VECT_1_X..=VECT_3_Z));
        let mut rows = self.tensors.tensors(block.entities)?;
        let points = block.points;

        Ok(Box::new(move |step, out| {
            let tensors = rows.read_tensors(step)?;
            match places[..] {
                [VMIS_SG] => tensors.map(
                    out,
                    #[inline(always)]
                    |tensor| tensor.signed(tensor.von_mises()),
                ),
                [INVA_2SG] => tensors.map(
                    out,
                    #[inline(always)]
                    |tensor| tensor.signed(tensor.equivalent_strain()),
                ),
                _ if places.iter().all(|place| matches!(*place, PRIN_1..=PRIN_3)) => {
                    for (&place, row) in places.iter().zip(out.chunks_exact_mut(points.max(1))) {
                        principal_values(&tensors, place, row);
                    }
                }
                _ => {
                    for point in 0..points {
                        let values = invariants(tensors.at(point), with_principal);
                        scatter(&values, &places, point, points, out);
                    }
                }
            }
            Ok(())
        }))
    }
}

pub fn equivalent(tensors: &History, is_stress: bool) -> Result<Fields> {
    tensors.tensor_components()?;
    let all = all_components();
    let places: Vec<usize> = if is_stress {
        (VMIS..=TRIAX).collect()
    } else {
        [INVA_2, PRIN_1, PRIN_2, PRIN_3, INVA_2SG]
            .into_iter()
            .chain(VECT_1_X..=VECT_3_Z)
            .collect()
    };
    let names = owned(&places.iter().map(|&place| all[place]).collect::<Vec<_>>());
    let recipe = Invariants {
        tensors: tensors.clone(),
        places,
    };
    Ok(Source::new(&tensors.layout, names, tensors.footprint(), recipe).steps(tensors.steps()))
}

struct LargestPrincipal {
    invariants: History,
    /// None if the invariants were saved, or are means over cells.
    tensors: Option<History>,
}

impl Recipe for LargestPrincipal {
    fn inputs(&self) -> Vec<&History> {
        vec![&self.invariants]
    }

    fn makeup(&self) -> Makeup<'_> {
        self.tensors
            .as_ref()
            .map_or(Makeup::Opaque, Makeup::Invariants)
    }

    fn open<'a>(&'a self, block: Block, _: &[usize]) -> Result<Reader<'a>> {
        if let Some(tensors) = &self.tensors {
            let mut rows = tensors.tensors(block.entities)?;
            let on = Instructions::default();
            return Ok(Box::new(move |step, out| {
                equivalents(
                    on,
                    EquivalentValue::LargestPrincipal,
                    rows.read_tensors(step)?.0,
                    out,
                );
                Ok(())
            }));
        }

        let mut rows = self.invariants.rows(block.entities, &["PRIN_1", "PRIN_3"]);
        Ok(Box::new(move |step, out| {
            let (lowest, highest) = rows.read(step)?.split_at(out.len());
            for (out, (&low, &high)) in out.iter_mut().zip(lowest.iter().zip(highest)) {
                *out = larger_principal(low, high);
            }
            Ok(())
        }))
    }
}

/// A history that has `value` among its components, from one of the fields of [`equivalent`].
pub fn with_component(invariants: History, value: EquivalentValue) -> Result<History> {
    match value {
        EquivalentValue::SignedStress | EquivalentValue::SignedStrain => Ok(invariants),
        EquivalentValue::LargestPrincipal => {
            let recipe = LargestPrincipal {
                invariants: invariants.clone(),
                tensors: invariants.underlying_tensors(),
            };
            let source = Source::new(
                &invariants.layout,
                owned(&[value.component()]),
                invariants.footprint(),
                recipe,
            );
            History::new(source.steps(invariants.steps()))
        }
    }
}
