//! CORR_PLAS: the local stresses and strains of a history that an elastic solve gave.
//!
//! An elastic stress x gives the local stress σ on the cyclic curve ε = σ/E + (σ/K)^(1/n), by
//!
//! ```text
//! σ²/E + w·σ·(σ/K)^(1/n) = x²/E        w = 1 (Neuber), or 2/(1 + n) (Glinka)
//! ```
//!
//! See Modarres, Amiri and Jackson, *Probabilistic Physics of Failure Approach to Reliability*
//! (2017). The material's memory follows the FKM guidelines:
//!
//! ```text
//!        x₂                Each turning point is reached by a Masing branch from the
//!       /  \    x          point under it on the stack. Once x goes past x₁, the loop
//!      /    \  /           x₁-x₂ is closed and forgotten, and the branch that led to
//!   x₀       x₁            it goes on.
//! ```

use super::counting::{Cycle, start_at_largest};
use super::gate::keep_turning_points;
use super::mean_stress::{MeanStressRule, overloaded};
use super::strain_life::{LifeEquation, STRAIN_LIFE, StrainLife};
use super::two_powers::root;
use crate::diagnostic::Result;
use crate::model::material::Material;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum PlasticityRule {
    #[serde(rename = "NEUBER")]
    Neuber,
    #[serde(rename = "GLINKA")]
    Glinka,
}

/// The stretch of the stress-strain path that ends at one turning point.
#[derive(Clone, Copy)]
pub struct Branch {
    /// The elastic stress at its end.
    pub end: f64,
    /// The index of the turning point where the branch starts; `None` for a first loading.
    pub from: Option<u32>,
    /// The elastic stress at which the cyclic curve is read: `end` on a first loading, and half the
    /// change of stress on a Masing branch.
    pub reach: f64,
}

/// A history's branches and closed loops. Scaling the history does not change which loops close.
#[derive(Default)]
pub struct Loops {
    pub branches: Vec<Branch>,
    /// The index of each loop's last branch, in the order in which the loops close. That branch
    /// runs from one tip of the loop to the other.
    pub closed: Vec<u32>,
    /// The turning points whose loops are still open.
    stack: Vec<u32>,
}

impl Loops {
    /// Counts a gated `series`, which it uses as working space.
    pub fn count(&mut self, series: &mut Vec<f64>) {
        // Starting and ending at the largest load closes every loop.
        start_at_largest(series, 0.0);
        series.extend_from_within(..series.len().min(1));
        keep_turning_points(series);

        let Self {
            branches,
            closed,
            stack,
        } = self;
        branches.clear();
        closed.clear();
        stack.clear();

        for (index, &end) in (0..).zip(series.iter()) {
            while let [.., first, second] = stack[..] {
                let tip = series[second as usize];
                if (end - tip).abs() < (tip - series[first as usize]).abs() {
                    break;
                }
                closed.push(second);
                stack.truncate(stack.len() - 2);
            }

            let from = stack.last().copied();
            let reach = from.map_or(end, |from| (end - series[from as usize]) / 2.0);
            branches.push(Branch { end, from, reach });
            stack.push(index);
        }

        // A constant history gets one loop, of zero range.
        if let [Branch { end, .. }] = branches[..] {
            branches.push(Branch {
                end,
                from: Some(0),
                reach: 0.0,
            });
            closed.push(1);
        }
    }

    /// The indices of the two tips of the loop whose last branch is `last`.
    pub fn tips(&self, last: u32) -> [usize; 2] {
        [self.branches[last as usize].from.unwrap_or(last), last].map(|tip| tip as usize)
    }

    /// The loops as cycles of the elastic stress.
    pub fn cycles(&self) -> impl Iterator<Item = Cycle> {
        self.closed.iter().map(|&last| {
            let [first, second] = self.tips(last).map(|tip| self.branches[tip].end);
            Cycle::between(first, second)
        })
    }

    /// Chains the branches by Masing's rule, σ = σ₀ + 2·g((x − x₀)/2), where g is the local stress.
    /// `stresses` holds g at each branch's `reach` on entry, and σ at its end on return.
    pub fn add_up(&self, stresses: &mut [f64]) {
        for (index, branch) in self.branches.iter().enumerate() {
            if let Some(from) = branch.from {
                stresses[index] = stresses[from as usize] + 2.0 * stresses[index];
            }
        }
    }
}

/// A closed hysteresis loop of the local stress and strain.
#[derive(Clone, Copy, Debug)]
pub struct LocalLoop {
    pub stress: Cycle,
    pub strain_amplitude: f64,
}

/// Neuber's or Glinka's rule, with the constants of a material.
#[derive(Clone, Copy, Debug)]
pub struct Plasticity {
    pub rule: PlasticityRule,
    pub life: StrainLife,
    /// K of the cyclic curve.
    pub hardening: f64,
    /// n of the cyclic curve.
    pub exponent: f64,
    /// w, the weight of the plastic work against the elastic.
    pub weight: f64,
    /// Morrow's correction, or Smith, Watson and Topper's.
    pub mean_stress: Option<MeanStressRule>,
}

impl Plasticity {
    pub fn new(rule: PlasticityRule, material: &Material) -> Result<Self> {
        let exponent = material.number(STRAIN_LIFE, "N_CYCL")?;
        Ok(Self {
            rule,
            life: StrainLife::new(material)?,
            hardening: material.number(STRAIN_LIFE, "K_CYCL")?,
            exponent,
            weight: match rule {
                PlasticityRule::Neuber => 1.0,
                PlasticityRule::Glinka => 2.0 / (1.0 + exponent),
            },
            mean_stress: None,
        })
    }

    /// The offset and the power of the rule, once written as `σ² + exp(offset) · σ^power = x²`.
    pub fn plastic_term(&self) -> (f64, f64) {
        (
            (self.weight * self.life.young).ln() - self.hardening.ln() / self.exponent,
            1.0 + 1.0 / self.exponent,
        )
    }

    /// The local stress σ that the rule gives for an elastic stress x.
    pub fn local_stress(&self, elastic: f64) -> f64 {
        if elastic == 0.0 {
            return 0.0;
        }

        // Dividing the rule by x² leaves a sum of two exponentials in ln σ that equals 1.
        let (offset, power) = self.plastic_term();
        let log_target = 2.0 * elastic.abs().ln();
        root([-log_target, offset - log_target], [2.0, power])
            .exp()
            .copysign(elastic)
    }

    /// The local loops of the history, once multiplied by `factor`.
    pub fn loops(&self, loops: &Loops, factor: f64) -> Vec<LocalLoop> {
        let mut stresses: Vec<f64> = loops
            .branches
            .iter()
            .map(|branch| self.local_stress(factor * branch.reach))
            .collect();
        loops.add_up(&mut stresses);

        let local = |&last: &u32| {
            let [first, second] = loops.tips(last).map(|tip| stresses[tip]);
            let stress = Cycle::between(first, second);
            let plastic = (stress.amplitude() / self.hardening).powf(1.0 / self.exponent);
            LocalLoop {
                stress,
                strain_amplitude: stress.amplitude() / self.life.young + plastic,
            }
        };
        loops.closed.iter().map(local).collect()
    }

    /// The strain-life equation that applies to a loop, and the value of its left side.
    #[inline]
    pub fn equation(
        &self,
        LocalLoop {
            stress,
            strain_amplitude,
        }: LocalLoop,
    ) -> Result<(LifeEquation, f64)> {
        Ok(match self.mean_stress {
            Some(MeanStressRule::Morrow) if stress.mean() >= self.life.strength => {
                return Err(overloaded(stress.mean(), "SIGM_F", self.life.strength));
            }
            Some(MeanStressRule::Morrow) => (self.life.morrow(stress.mean()), strain_amplitude),
            Some(_) => (
                self.life.smith_watson_topper(),
                stress.max * strain_amplitude,
            ),
            None => (self.life.plain, strain_amplitude),
        })
    }

    pub fn damage(&self, local: LocalLoop) -> Result<f64> {
        let (equation, target) = self.equation(local)?;
        Ok(equation.damage(target))
    }
}
