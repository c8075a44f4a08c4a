//! The invariants of a tensor field: SIEQ, EPEQ and EPMQ.

use super::{owned, scatter};
use crate::diagnostic::Result;
use crate::engine::Fields;
use crate::engine::field::{Block, History, Reader, Recipe, Source};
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
fn invariants(tensor: Tensor, with_principal: bool) -> [f64; 19] {
    let mises = tensor.von_mises();
    let strain = tensor.equivalent_strain();
    let trace = tensor.trace();
    let mut values = [0.0; 19];
    [values[0], values[5], values[15], values[17], values[18]] = [
        mises,
        tensor.signed(mises),
        trace,
        strain,
        tensor.signed(strain),
    ];
    values[16] = if mises <= HYDROSTATIC * trace.abs() {
        0.0
    } else {
        trace / (3.0 * mises)
    };
    if !mises.is_finite() {
        return [f64::NAN; 19];
    }
    if with_principal && !tensor.is_null() {
        let principal = tensor.principal();
        values[1] = principal[2].value - principal[0].value;
        values[2..5].copy_from_slice(&principal.map(|principal| principal.value));
        values[6..15].copy_from_slice(
            principal
                .map(|principal| principal.direction)
                .as_flattened(),
        );
    }
    values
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
        let with_principal = places.iter().any(|place| matches!(place, 1..=4 | 6..=14));
        let mut rows = self.tensors.tensors(block.entities)?;
        let points = block.points;
        Ok(Box::new(move |step, out| {
            let tensors = rows.read_tensors(step)?;
            match places[..] {
                [5] => tensors.map(
                    out,
                    #[inline(always)]
                    |tensor| tensor.signed(tensor.von_mises()),
                ),
                [18] => tensors.map(
                    out,
                    #[inline(always)]
                    |tensor| tensor.signed(tensor.equivalent_strain()),
                ),
                _ if places.iter().all(|place| matches!(place, 2..=4)) => {
                    for (&place, row) in places.iter().zip(out.chunks_exact_mut(points.max(1))) {
                        tensors.map(
                            row,
                            #[inline(always)]
                            |tensor| {
                                let [low, middle, high] = tensor.distinct_principal_values();
                                if place == 2 {
                                    low
                                } else if place == 3 {
                                    middle
                                } else {
                                    high
                                }
                            },
                        );
                        let doubtful = row
                            .iter_mut()
                            .enumerate()
                            .filter(|(_, value)| value.is_nan());
                        doubtful.for_each(|(point, value)| {
                            *value = invariants(tensors.at(point), true)[place]
                        });
                    }
                }
                _ => (0..points).for_each(|point| {
                    scatter(
                        &invariants(tensors.at(point), with_principal),
                        &places,
                        point,
                        points,
                        out,
                    )
                }),
            }
            Ok(())
        }))
    }
}

pub fn equivalent(tensors: &History, is_stress: bool) -> Result<Fields> {
    tensors.tensor_components()?;
    let all = all_components();
    let places: Vec<usize> = if is_stress {
        (0..17).collect()
    } else {
        [17, 2, 3, 4, 18].into_iter().chain(6..15).collect()
    };
    let names = owned(&places.iter().map(|&place| all[place]).collect::<Vec<_>>());
    Ok(Source::new(
        &tensors.layout,
        names,
        tensors.footprint(),
        Invariants {
            tensors: tensors.clone(),
            places,
        },
    )
    .steps(tensors.steps()))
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
            out.iter_mut()
                .zip(lowest.iter().zip(highest))
                .for_each(|(out, (&low, &high))| *out = larger_principal(low, high));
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
