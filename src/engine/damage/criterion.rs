//! A multiaxial criterion, and the components of the field that it gives.

use super::{Finding, Findings};
use crate::diagnostic::Result;
use crate::fatigue::invariants::{tresca_range, von_mises_range};

use crate::fatigue::periodic::CriticalPlanes;
use crate::fatigue::vector::{self, UnitLoads, VectorAmplitudes, VectorLife};
use crate::fatigue::{Loading, TensorKind, non_periodic, periodic};
use crate::model::tensor::Tensor;

pub const COMPONENTS: [&str; 24] = [
    "DTAUM1", "VNM1X", "VNM1Y", "VNM1Z", "SINMAX1", "SINMOY1", "EPNMAX1", "EPNMOY1", "SIGEQ1",
    "NBRUP1", "ENDO1", "DTAUM2", "VNM2X", "VNM2Y", "VNM2Z", "SINMAX2", "SINMOY2", "EPNMAX2",
    "EPNMOY2", "SIGEQ2", "NBRUP2", "ENDO2", "VMIS", "TRESCA",
];

/// Each of the two planes has this many of the [`COMPONENTS`].
const ON_PLANE: usize = 11;

/// The place of one of the [`COMPONENTS`].
pub fn place_of(component: &str) -> usize {
    COMPONENTS
        .iter()
        .position(|&known| known == component)
        .unwrap_or(COMPONENTS.len())
}

#[derive(Clone)]
pub enum MultiaxialCriterion {
    Periodic(periodic::PeriodicCriterion),
    NonPeriodic(non_periodic::NonPeriodicCriterion, VectorLife),
    /// VMIS_TRESCA
    Ranges,
}

/// One point that a criterion is to assess.
pub(super) struct AtPoint<'a> {
    pub point: usize,
    /// The index of its material.
    pub material: usize,
    pub loading: Loading<'a>,
    pub superposed: Option<UnitLoads<'a>>,
    /// Called now and then during a long search.
    pub heartbeat: &'a dyn Fn(),
}

#[derive(Default)]
pub struct Kernels {
    pub(super) amplitudes: VectorAmplitudes,
    damages: vector::PlaneScratch,
}

/// Writes the outputs of a periodic criterion at a point, and notes what they show.
pub(super) fn record_planes(
    outcome: &CriticalPlanes,
    out: &mut [f64],
    findings: &mut Findings,
    (point, material): (usize, usize),
) {
    for (side, out) in outcome.planes.iter().zip(out.chunks_exact_mut(ON_PLANE)) {
        let [x, y, z] = side.normal;
        let [
            shear,
            _,
            normal_max,
            normal_mean,
            strain_max,
            strain_mean,
            ..,
        ] = side.quantities;
        out.copy_from_slice(&[
            shear,
            x,
            y,
            z,
            normal_max,
            normal_mean,
            strain_max,
            strain_mean,
            side.equivalent,
            side.life.round().min(f64::MAX),
            1.0 / side.life,
        ]);
    }

    findings.note_reach(outcome.reach, material, point);
    if outcome.differs_from_aster {
        findings.note(Finding::AsterMaximum, point, 1.0 / outcome.planes[0].life);
    }
    if outcome.planes.iter().any(|side| side.life < 0.0) {
        findings.note(Finding::NegativeLife, point, outcome.reach.largest);
    }
}

impl MultiaxialCriterion {
    pub fn non_periodic(criterion: non_periodic::NonPeriodicCriterion) -> Self {
        let life = VectorLife::new(&criterion.life);
        Self::NonPeriodic(criterion, life)
    }

    pub fn needs(&self, kind: TensorKind) -> bool {
        match self {
            Self::Periodic(criterion) => criterion.needs(kind),
            Self::NonPeriodic(criterion, _) => criterion.needs(kind),
            Self::Ranges => kind == TensorKind::Stress,
        }
    }

    /// Whether its equivalent depends on a strain. A named periodic criterion only lists one.
    pub fn depends_on_strain(&self) -> bool {
        let is_named = matches!(self, Self::Periodic(criterion) if criterion.is_named());
        !is_named && (self.needs(TensorKind::Strain) || self.needs(TensorKind::PlasticStrain))
    }

    pub fn life(&self) -> Option<&crate::fatigue::life::Life> {
        match self {
            Self::Periodic(criterion) => criterion.life.as_ref(),
            Self::NonPeriodic(criterion, _) => Some(&criterion.life),
            Self::Ranges => None,
        }
    }

    /// The places of the [`COMPONENTS`] that the criterion computes. The others are 0.
    pub fn outputs(&self) -> Vec<usize> {
        match self {
            Self::Periodic(_) => (0..2 * ON_PLANE).collect(),
            Self::NonPeriodic(..) => [
                "VNM1X", "VNM1Y", "VNM1Z", "ENDO1", "VNM2X", "VNM2Y", "VNM2Z",
            ]
            .map(place_of)
            .into(),
            Self::Ranges => ["VMIS", "TRESCA"].map(place_of).into(),
        }
    }

    /// Fills `out` with the [`Self::outputs`] of one point.
    pub(super) fn evaluate(
        &self,
        at: AtPoint,
        kernels: &mut Kernels,
        out: &mut [f64],
        findings: &mut Findings,
    ) -> Result<()> {
        let AtPoint {
            point,
            material,
            loading,
            superposed,
            heartbeat,
        } = at;
        match self {
            Self::Periodic(criterion) => {
                let outcome = criterion.evaluate(loading, &mut kernels.amplitudes)?;
                record_planes(&outcome, out, findings, (point, material));
            }
            Self::NonPeriodic(criterion, life) => {
                let (outcome, reach) = criterion.evaluate(
                    life,
                    loading,
                    superposed,
                    &mut kernels.damages,
                    heartbeat,
                )?;
                let [[a, b, c], [x, y, z]] = outcome.planes.map(|plane| plane.normal);
                out.copy_from_slice(&[a, b, c, outcome.damage, x, y, z]);
                findings.note_reach(reach, material, point);
            }
            Self::Ranges => out.copy_from_slice(&[
                von_mises_range(loading.stress),
                tresca_range(loading.stress),
            ]),
        }
        Ok(())
    }

    /// All the components for a history that is zero throughout; zeros if the criterion fails on
    /// it.
    pub fn unloaded(&self) -> [f64; COMPONENTS.len()] {
        let zero = [Tensor::ZERO; 2];
        let mut values = vec![0.0; self.outputs().len()];
        let mut all = [0.0; COMPONENTS.len()];
        let loading = Loading {
            stress: &zero,
            strain: &zero,
            plastic_strain: &zero,
        };
        let at = AtPoint {
            point: 0,
            material: 0,
            loading,
            superposed: None,
            heartbeat: &|| {},
        };

        let outcome = self.evaluate(
            at,
            &mut Kernels::default(),
            &mut values,
            &mut Findings::default(),
        );
        if outcome.is_ok() {
            for (place, value) in self.outputs().into_iter().zip(values) {
                all[place] = value;
            }
        }
        all
    }
}
