//! The fatigue calculations: slices in, numbers out.
//!
//! The functions outside `vector` are the reference, written to be read. Those in `vector` give the
//! same results with vector instructions, and property tests hold them to the reference. `model`
//! draws the chain from a history to a damage.

pub mod circle;
pub mod counting;
pub mod criteria;
pub mod equivalent;
pub mod gate;
pub mod haigh;
pub mod invariants;
pub mod knee;
pub mod lemaitre;
pub mod life;
mod life_words;
pub mod mean_stress;
pub mod model;
pub mod non_periodic;
pub mod notch;
pub mod outline;
pub mod periodic;
pub mod plane;
pub mod plasticity;
pub mod power_laws;
pub mod random;
pub mod safety;
pub mod signals;
pub mod spectral;
pub mod standards;
pub mod strain_life;
pub mod sum;
pub mod sweep;
pub mod two_powers;
pub mod vector;

#[cfg(test)]
mod tests;

use crate::model::tensor::Tensor;

/// The histories of the tensors at one point. A history that is not known is empty, and counts as
/// zero.
#[derive(Clone, Copy, Default)]
pub struct Loading<'a> {
    pub stress: &'a [Tensor],
    pub strain: &'a [Tensor],
    pub plastic_strain: &'a [Tensor],
}

/// One of the three histories of a [`Loading`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TensorKind {
    Stress,
    Strain,
    PlasticStrain,
}

impl TensorKind {
    pub const ALL: [Self; 3] = [Self::Stress, Self::Strain, Self::PlasticStrain];
}

impl<'a> Loading<'a> {
    pub fn new([stress, strain, plastic_strain]: &'a [Vec<Tensor>; 3]) -> Self {
        Self {
            stress,
            strain,
            plastic_strain,
        }
    }

    pub fn of(&self, kind: TensorKind) -> &'a [Tensor] {
        match kind {
            TensorKind::Stress => self.stress,
            TensorKind::Strain => self.strain,
            TensorKind::PlasticStrain => self.plastic_strain,
        }
    }

    pub fn instants(&self) -> usize {
        self.stress
            .len()
            .max(self.strain.len())
            .max(self.plastic_strain.len())
    }

    pub fn at(&self, kind: TensorKind, instant: usize) -> Tensor {
        self.of(kind).get(instant).copied().unwrap_or(Tensor::ZERO)
    }
}

/// How the critical plane is sought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
pub enum Search {
    /// Code_Aster's grid and local refinement.
    #[default]
    #[serde(rename = "ASTER")]
    Local,
    /// Code_Aster's search, followed by a [`sweep`] of all planes.
    #[serde(rename = "CONVERGEE")]
    Converged,
}

/// The largest of `values`, ignoring NaN; −∞ if there is none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// The smallest of `values`, ignoring NaN; +∞ if there is none.
pub fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}
