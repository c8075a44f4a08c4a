//! The local stresses of many branches, and the lives of many loops, a vector at a time.

use pulp::Simd;

use crate::diagnostic::Result;
use crate::fatigue::counting::Cycle;
use crate::fatigue::plasticity::{LocalLoop, Loops, Plasticity};
use crate::fatigue::strain_life::LifeEquation;
use crate::fatigue::two_powers::MOST_STEPS;
use crate::simd::lanes::{Buffer, Instructions, Reals, with_lanes};

/// Logarithms are taken between these, and exponentials of no more than this.
const TINY: f64 = 1e-150;
const HUGE: f64 = 1e150;
const LARGEST_EXPONENT: f64 = 700.0;
/// After a step of Newton's this small, about its square is left.
const LAST_STEP: f64 = 1e-6;

#[inline(always)]
fn logarithm<S: Simd>(value: Reals<S>) -> Reals<S> {
    value.max(value.all(TINY)).min(value.all(HUGE)).ln()
}

#[inline(always)]
fn exponential<S: Simd>(value: Reals<S>) -> Reals<S> {
    value
        .max(value.all(-LARGEST_EXPONENT))
        .min(value.all(LARGEST_EXPONENT))
        .exp()
}

/// As `two_powers::root`. A lane stops on its own, whatever its neighbours need.
#[inline(always)]
fn roots<S: Simd>(a: Reals<S>, b: Reals<S>, [alpha, beta]: [f64; 2]) -> Reals<S> {
    let mut y = (a * (-1.0 / alpha)).min(b * (-1.0 / beta));
    let mut is_open = y.equals(y);
    for _ in 0..MOST_STEPS {
        let first = exponential(y.mul_add(y.all(alpha), a));
        let second = exponential(y.mul_add(y.all(beta), b));
        let sum = first + second;
        let step = sum.ln() * sum / first.mul_add(y.all(alpha), second * beta);
        y = is_open.select(y - step, y);
        is_open = is_open & y.all(LAST_STEP).below(step);
        if is_open.bits() == 0 {
            break;
        }
    }
    y
}

/// The damage at the first `count` of `targets`. `elastic` replaces that factor of the equation,
/// for each. All the slices are padded.
pub(super) fn strain_damages(
    on: Instructions,
    equation: LifeEquation,
    elastic: Option<&[f64]>,
    targets: &[f64],
    out: &mut [f64],
    count: usize,
) {
    with_lanes!(on, (simd, equation: LifeEquation = equation, elastic: Option<&'a [f64]> = elastic, targets: &'a [f64] = targets, out: &'a mut [f64] = out, count: usize = count) -> () {
        let [usual, plastic] = [equation.elastic.ln(), equation.plastic.ln()];
        for at in (0..count).step_by(S::F64_LANES) {
            let target = Reals::load(simd, targets, at);
            let level = logarithm(target);
            let elastic = match elastic {
                Some(factors) => logarithm(Reals::load(simd, factors, at)),
                None => target.all(usual),
            };
            let damage = exponential(roots(elastic - level, target.all(plastic) - level, equation.slopes)) * 2.0;
            target.all(0.0).below(target).select(damage, target.all(0.0)).store(out, at);
        }
    });
}

#[derive(Default)]
pub struct LoopScratch {
    stresses: Buffer,
    strains: Buffer,
    elastic: Buffer,
    targets: Buffer,
    damages: Buffer,
}

impl LoopScratch {
    /// The local stress and strain at the reach of each branch.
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
        with_lanes!(on, (simd, plasticity: &'a Plasticity = plasticity, stresses: &'a mut [f64] = &mut self.stresses, strains: &'a mut [f64] = &mut self.strains, count: usize = count) -> () {
            let (offset, power) = plasticity.plastic_term();
            for at in (0..count).step_by(S::F64_LANES) {
                let elastic = Reals::load(simd, stresses, at);
                let zero = elastic.all(0.0);
                let level = logarithm(elastic.abs()) * 2.0;
                let local = exponential(roots(-level, zero.all(offset) - level, [2.0, power]));
                // The rule itself gives the plastic strain.
                let plastic = (elastic * elastic / local - local) * (1.0 / plasticity.weight);
                let is_loaded = zero.below(elastic.abs());
                is_loaded.select((local + plastic) * (1.0 / plasticity.life.young), zero).store(strains, at);
                is_loaded.select(elastic.below(zero).select(-local, local), zero).store(stresses, at);
            }
        });
    }

    /// The damage of the loops of a history that is multiplied by `factor`, and their largest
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
        let mut shared = plasticity.life.plain;
        let mut largest = 0.0_f64;
        for (rank, &last) in loops.closed.iter().enumerate() {
            let [first, second] = loops.tips(last);
            let stress = Cycle::between(self.stresses[first], self.stresses[second]);
            let strain_amplitude = self.strains[second];
            (shared, self.targets[rank]) = plasticity.equation(LocalLoop {
                stress,
                strain_amplitude,
            })?;
            self.elastic[rank] = shared.elastic;
            largest = largest.max(strain_amplitude);
        }
        strain_damages(
            on,
            shared,
            Some(&self.elastic),
            &self.targets,
            &mut self.damages,
            count,
        );
        Ok((self.damages[..count].iter().sum(), largest))
    }
}
