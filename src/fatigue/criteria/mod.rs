//! The named multiaxial criteria, one to a file.
//!
//! A criterion is data: its words, its constants, its formula and its sentence for the report. The
//! keywords of POST_FATIGUE, CALC_FATIGUE and DEFI_MATERIAU are declared from the two lists below,
//! and `periodic` and `non_periodic` evaluate whatever is in them.

pub mod crossland;
pub mod dang_van;
pub mod fatemi_socie;
pub mod findley;
pub mod matake;
pub mod papadopoulos;

use std::ops::RangeInclusive;

use super::largest;
use super::non_periodic::VertexQuantity;
use super::periodic::PeriodicQuantity;
use crate::model::tensor::Tensor;

/// The criteria that seek a critical plane.
pub const ON_PLANES: &[&PlaneCriterion] = &[
    &matake::CRITERION,
    &dang_van::CRITERION,
    &fatemi_socie::CRITERION,
    &findley::CRITERION,
];
/// The criteria that need no plane. Only POST_FATIGUE has them.
pub const ON_INVARIANTS: &[&InvariantCriterion] =
    &[&crossland::CRITERION, &papadopoulos::CRITERION];

/// A criterion that combines a shear and a normal term on a critical plane.
pub struct PlaneCriterion {
    /// Whether Code_Aster lacks it.
    pub is_extension: bool,
    /// Its keywords in the material's CISA_PLAN_CRIT, which are all required.
    pub constants: &'static [Constant],
    /// The constant that gives [`Coefficients::sensitivity`].
    pub sensitivity: &'static str,
    pub correction: Correction,
    /// Whether its equivalent is read on the curve of strains, and not on Wöhler's.
    pub reads_strain_curve: bool,
    pub periodic: Option<PeriodicForm>,
    pub non_periodic: Option<CycleForm>,
}

impl PlaneCriterion {
    /// Its values of CRITERE.
    pub fn words(&self) -> impl Iterator<Item = &'static str> {
        let periodic = self.periodic.as_ref().map(|form| form.word);
        periodic
            .into_iter()
            .chain(self.non_periodic.as_ref().map(|form| form.word))
    }
}

/// A keyword of CISA_PLAN_CRIT.
pub struct Constant {
    pub name: &'static str,
    pub range: RangeInclusive<f64>,
}

impl Constant {
    pub const fn any(name: &'static str) -> Self {
        Self {
            name,
            range: f64::NEG_INFINITY..=f64::INFINITY,
        }
    }

    /// A ratio of the endurance in tension to that in shear, which Code_Aster keeps from 1 to √3.
    pub const fn endurance_ratio(name: &'static str) -> Self {
        Self {
            name,
            range: 1.0..=1.7321,
        }
    }
}

/// Where [`Coefficients::correction`] comes from.
pub enum Correction {
    /// The constant of this name.
    Given(&'static str),
    /// A function of the sensitivity.
    Derived(fn(f64) -> f64),
}

/// The values of a criterion's constants, for one material.
#[derive(Clone, Copy, Debug)]
pub struct Coefficients {
    /// The weight of the normal stress, or of the pressure.
    pub sensitivity: f64,
    /// The factor that makes the equivalent comparable with a life curve measured in tension.
    pub correction: f64,
    /// COEF_PREECROU, which multiplies the shear.
    pub hardening: f64,
}

impl Coefficients {
    /// `correction · (hardening · shear_amplitude + sensitivity · max(normal, 0))`
    #[inline(always)]
    pub fn weighted_sum(self, shear_amplitude: f64, normal: f64) -> f64 {
        self.correction * (self.hardening * shear_amplitude + self.sensitivity * tensile(normal))
    }

    /// `correction · hardening · shear_range · (1 + sensitivity · max(normal, 0))`
    #[inline(always)]
    pub fn weighted_product(self, shear_range: f64, normal: f64) -> f64 {
        self.correction * self.hardening * shear_range * (1.0 + self.sensitivity * tensile(normal))
    }
}

/// A compression counts as 0. Unlike `f64::max`, this is one vector instruction.
#[inline(always)]
fn tensile(normal: f64) -> f64 {
    if normal > 0.0 { normal } else { 0.0 }
}

/// A criterion under a periodic load, whose whole history is one cycle.
pub struct PeriodicForm {
    /// Its value of CRITERE.
    pub word: &'static str,
    /// How the report describes it.
    pub sentence: &'static str,
    pub plane: PlaneChoice,
    /// The normal term: the largest normal stress on the plane, or the largest pressure.
    pub normal: PeriodicQuantity,
    /// The equivalent stress, from the shear amplitude and the normal term.
    pub equivalent: fn(Coefficients, f64, f64) -> f64,
}

/// Which plane is critical under a periodic load.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlaneChoice {
    LargestShear,
    LargestEquivalent,
}

/// A criterion under a load that does not repeat, applied to each cycle of the shear on a plane.
pub struct CycleForm {
    /// Its value of CRITERE.
    pub word: &'static str,
    /// How the report describes it.
    pub sentence: &'static str,
    /// The shear whose cycles are counted.
    pub shear: VertexQuantity,
    /// The normal term, of which a cycle takes the larger value at its two vertices.
    pub normal: VertexQuantity,
    pub combination: Combination,
    /// A bound for pruning: on no plane does the normal term exceed the pressure by more than this
    /// share of the von Mises stress.
    pub deviator_share: f64,
}

/// How the shear and the normal term of a cycle make its equivalent. This is no function pointer,
/// since the loops over cycles must be vectorised.
#[derive(Clone, Copy)]
pub enum Combination {
    /// [`Coefficients::weighted_sum`], of half the range.
    Sum,
    /// [`Coefficients::weighted_product`].
    Product,
}

impl Combination {
    #[inline(always)]
    pub fn equivalent(self, coefficients: Coefficients, shear_range: f64, normal: f64) -> f64 {
        match self {
            Self::Sum => coefficients.weighted_sum(shear_range / 2.0, normal),
            Self::Product => coefficients.weighted_product(shear_range, normal),
        }
    }
}

/// A criterion of endurance under a periodic load, made of a measure of shear τ and of the largest
/// pressure P. With the endurance limits d₀ in tension and τ₀ in torsion:
///
/// ```text
/// margin = τ + P·(τ₀ − d₀/√3)/(d₀/3) − τ₀
/// ```
pub struct InvariantCriterion {
    /// Its value of CRITERE.
    pub word: &'static str,
    /// How the report describes τ.
    pub sentence: &'static str,
    /// The column of τ in POST_FATIGUE's table.
    pub column: &'static str,
    pub shear: fn(&[Tensor]) -> f64,
}

/// What an [`InvariantCriterion`] finds.
pub struct Endurance {
    pub shear: f64,
    /// The largest hydrostatic stress, positive in tension.
    pub pressure: f64,
    /// Negative when the life is infinite.
    pub margin: f64,
}

impl InvariantCriterion {
    /// `tension` and `torsion` are the endurance limits d₀ (D0) and τ₀ (TAU0).
    pub fn evaluate(&self, stress: &[Tensor], tension: f64, torsion: f64) -> Endurance {
        let shear = (self.shear)(stress);
        let pressure = largest(stress.iter().map(|tensor| tensor.pressure()));
        let slope = (torsion - tension / 3.0_f64.sqrt()) / (tension / 3.0);
        Endurance {
            shear,
            pressure,
            margin: shear + slope * pressure - torsion,
        }
    }
}
