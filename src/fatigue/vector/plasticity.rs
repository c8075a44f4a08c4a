//! CORR_PLAS by vectors: the local stresses of many branches, then the damages of many hysteresis
//! loops. The references are [`Plasticity::loops`] and [`Plasticity::damage`].

use pulp::Simd;

use crate::diagnostic::Result;
use crate::fatigue::counting::Cycle;
use crate::fatigue::plasticity::{LocalLoop, Loops, Plasticity};
use crate::fatigue::strain_life::LifeEquation;
use crate::fatigue::two_powers::MOST_STEPS;
use crate::simd::lanes::{Buffer, Instructions, Reals, with_lanes};

/// The argument of a logarithm is clamped between these two.
const TINY: f64 = 1e-150;
const HUGE: f64 = 1e150;
/// The argument of an exponential is clamped to this magnitude, beyond which `Reals::exp` is wrong.
const LARGEST_EXPONENT: f64 = 700.0;
/// Newton's method stops after a step this small, which leaves an error of about its square.
const LAST_STEP: f64 = 1e-6;

#[inline(always)]
fn clamped_ln<S: Simd>(value: Reals<S>) -> Reals<S> {
    value.max(value.all(TINY)).min(value.all(HUGE)).ln()
}

#[inline(always)]
fn clamped_exp<S: Simd>(value: Reals<S>) -> Reals<S> {
    value
        .max(value.all(-LARGEST_EXPONENT))
        .min(value.all(LARGEST_EXPONENT))
        .exp()
}

/// The y at which `exp(a + α·y) + exp(b + β·y)` is 1, by Newton's method as in `two_powers::root`.
///
/// A lane is frozen once it converges, so its root does not depend on its neighbours.
#[inline(always)]
fn roots<S: Simd>(a: Reals<S>, b: Reals<S>, [alpha, beta]: [f64; 2]) -> Reals<S> {
    let mut y = (a * (-1.0 / alpha)).min(b * (-1.0 / beta));
    let mut is_iterating = y.equals(y);
    for _ in 0..MOST_STEPS {
        let first = clamped_exp(y.mul_add(y.all(alpha), a));
        let second = clamped_exp(y.mul_add(y.all(beta), b));
        let sum = first + second;
        let step = sum.ln() * sum / first.mul_add(y.all(alpha), second * beta);
        y = is_iterating.select(y - step, y);
        is_iterating = is_iterating & y.all(LAST_STEP).below(step);
        if is_iterating.bits() == 0 {
            break;
        }
    }
    y
}

/// The damage 1/N at each of the first `count` targets, as [`LifeEquation::damage`] gives it:
///
/// target = elastic · (2N)^−slopes₀ + plastic · (2N)^−slopes₁
///
/// If `elastic` is given, it holds that factor of the equation for each target. All the slices are
/// padded.
pub(super) fn strain_damages(
    on: Instructions,
    equation: LifeEquation,
    elastic: Option<&[f64]>,
    targets: &[f64],
    out: &mut [f64],
    count: usize,
) {
    with_lanes!(on, (
        simd,
        equation: LifeEquation = equation,
        elastic: Option<&'a [f64]> = elastic,
        targets: &'a [f64] = targets,
        out: &'a mut [f64] = out,
        count: usize = count
    ) -> () {
        let [shared_elastic, plastic] = [equation.elastic.ln(), equation.plastic.ln()];
        for at in (0..count).step_by(S::F64_LANES) {
            let target = Reals::load(simd, targets, at);
            let log_target = clamped_ln(target);
            let elastic = match elastic {
                Some(factors) => clamped_ln(Reals::load(simd, factors, at)),
                None => target.all(shared_elastic),
            };

            // The root is −ln 2N.
            let plastic = target.all(plastic);
            let root = roots(elastic - log_target, plastic - log_target, equation.slopes);
            let damage = clamped_exp(root) * 2.0;
            let zero = target.all(0.0);
            zero.below(target).select(damage, zero).store(out, at);
        }
    });
}

/// The working space for the damage of hysteresis loops.
#[derive(Default)]
pub struct LoopScratch {
    /// The local stress and strain of each branch.
    stresses: Buffer,
    strains: Buffer,
    /// The elastic factor and the target of each loop's life equation.
    elastic: Buffer,
    targets: Buffer,
    damages: Buffer,
}

impl LoopScratch {
    /// Finds the local stress σ and strain ε on the cyclic curve, for the elastic stress x that is
    /// `factor` times the `reach` of each branch:
    ///
    /// σ²/E + w·σ·(σ/K)^(1/n) = x²/E, and ε = σ/E + (σ/K)^(1/n)
    ///
    /// The weight w is 1 for Neuber's rule and 2/(1 + n) for Glinka's.
    fn solve_branches(
        &mut self,
        on: Instructions,
        plasticity: &Plasticity,
        loops: &Loops,
        factor: f64,
    ) {
        let count = loops.branches.len();
        self.stresses.reserve(count);
        self.strains.reserve(count);
        for (stress, branch) in self.stresses.iter_mut().zip(&loops.branches) {
            *stress = factor * branch.reach;
        }

        with_lanes!(on, (
            simd,
            plasticity: &'a Plasticity = plasticity,
            stresses: &'a mut [f64] = &mut self.stresses,
            strains: &'a mut [f64] = &mut self.strains,
            count: usize = count
        ) -> () {
            let (offset, power) = plasticity.plastic_term();
            for at in (0..count).step_by(S::F64_LANES) {
                let elastic = Reals::load(simd, stresses, at);
                let zero = elastic.all(0.0);
                let log_target = clamped_ln(elastic.abs()) * 2.0;
                let root = roots(-log_target, zero.all(offset) - log_target, [2.0, power]);
                let local = clamped_exp(root);

                // The rule gives E times the plastic strain with no further power: (x²/σ − σ)/w.
                let plastic = (elastic * elastic / local - local) * (1.0 / plasticity.weight);
                let strain = (local + plastic) * (1.0 / plasticity.life.young);
                let stress = elastic.below(zero).select(-local, local);

                let is_loaded = zero.below(elastic.abs());
                is_loaded.select(strain, zero).store(strains, at);
                is_loaded.select(stress, zero).store(stresses, at);
            }
        });
    }

    /// The total damage of the loops of a history that is multiplied by `factor`, and their largest
    /// strain amplitude.
    pub fn damage(
        &mut self,
        on: Instructions,
        plasticity: &Plasticity,
        loops: &Loops,
        factor: f64,
    ) -> Result<(f64, f64)> {
        self.solve_branches(on, plasticity, loops, factor);
        loops.add_up(&mut self.stresses);

        let count = loops.closed.len();
        for buffer in [&mut self.elastic, &mut self.targets, &mut self.damages] {
            buffer.reserve(count);
        }

        // The equations of the loops differ only in their elastic factor, so the last one gives the
        // other terms for all.
        let mut equation = plasticity.life.plain;
        let mut largest = 0.0_f64;
        for (rank, &last) in loops.closed.iter().enumerate() {
            let [first, second] = loops.tips(last);
            let stress = Cycle::between(self.stresses[first], self.stresses[second]);
            let strain_amplitude = self.strains[second];
            (equation, self.targets[rank]) = plasticity.equation(LocalLoop {
                stress,
                strain_amplitude,
            })?;
            self.elastic[rank] = equation.elastic;
            largest = largest.max(strain_amplitude);
        }

        strain_damages(
            on,
            equation,
            Some(&self.elastic),
            &self.targets,
            &mut self.damages,
            count,
        );
        Ok((self.damages[..count].iter().sum(), largest))
    }
}
