//! FATIGUE_ALEA: the damage of a random vibration at every point, from the stresses of the modes.

use super::locality::LIGHT_READING;
use super::{Finding, LawChoice, Part, Pointwise, Wanted};
use crate::diagnostic::{Result, problem};
use crate::engine::blocks::Demand;
use crate::engine::field::{History, Tensors};
use crate::fatigue::life::Life;
use crate::fatigue::random::LARGEST_LIKELY;
use crate::fatigue::spectral::SpectralMoments;
use crate::fatigue::spectral::integral::Integrator;
use crate::fatigue::spectral::methods::SpectralMethod;
use crate::fatigue::spectral::response::{COORDINATES, Response, coordinates};
use crate::model::layout::{Layout, Support};
use crate::simd::lanes::WIDEST;

pub const RANDOM_COMPONENTS: [&str; 4] = ["DOMA", "ECART", "FREQ_APPAR", "FACT_IRRE"];

/// Nodes that are only read are taken this many at a time, so that their modes stay in the cache.
const NODES_AT_A_TIME: usize = 2048;

pub struct RandomVibration {
    /// A step for each mode.
    pub stresses: History,
    pub response: Response,
    pub method: SpectralMethod,
    pub duration: f64,
    pub lives: Vec<Life>,
    pub choice: LawChoice,
}

/// Fills the row of one coordinate. The coordinate is a constant, so that the loop computes no
/// other.
fn fill_row<const COORDINATE: usize>(stresses: &Tensors, rows: &mut [f64]) {
    let stride = rows.len() / COORDINATES;
    stresses.map(
        &mut rows[COORDINATE * stride..][..stride],
        #[inline(always)]
        |stress| coordinates(stress)[COORDINATE],
    );
}

impl RandomVibration {
    fn is_read_in_runs(&self) -> bool {
        self.layout().support == Support::Nodes && self.stresses.footprint() < LIGHT_READING
    }

    /// Adds the moments at the points of `entities` to `out`. `rows` is working space.
    pub fn moments(
        &self,
        entities: &[u32],
        rows: &mut Vec<f64>,
        out: &mut Vec<SpectralMoments>,
    ) -> Result<()> {
        let mut reader = self.stresses.tensors(entities)?;
        let points = reader.points;
        // Rows a power of two apart would compete for the same lines of the cache.
        let stride = points.next_multiple_of(WIDEST) + WIDEST;
        rows.resize(self.stresses.steps() * COORDINATES * stride, 0.0);

        for (mode, rows) in rows.chunks_exact_mut(COORDINATES * stride).enumerate() {
            let stresses = reader.read_tensors(mode)?;
            fill_row::<0>(&stresses, rows);
            fill_row::<1>(&stresses, rows);
            fill_row::<2>(&stresses, rows);
            fill_row::<3>(&stresses, rows);
            fill_row::<4>(&stresses, rows);
        }
        self.response.moments(rows, points, out);
        Ok(())
    }

    /// The largest damage among the curves of a point, and which curve gives it.
    pub fn damage(
        &self,
        point: usize,
        moments: SpectralMoments,
        integrators: &mut Vec<Integrator>,
    ) -> Result<(f64, usize)> {
        integrators.resize_with(self.lives.len(), Integrator::default);
        let law = self.method.amplitudes(moments);
        let mut worst = None;
        for &index in self.choice.at(self.layout(), point) {
            let damage =
                self.duration * integrators[index].damage_rate(&self.lives[index], &law)?;
            if worst.is_none_or(|(largest, _)| damage > largest) {
                worst = Some((damage, index));
            }
        }
        Ok(worst.unwrap_or_default())
    }
}

impl Pointwise for RandomVibration {
    type Gathered = Vec<SpectralMoments>;
    type Scratch = Vec<Integrator>;

    fn layout(&self) -> &Layout {
        &self.stresses.layout
    }

    fn columns(&self) -> usize {
        RANDOM_COMPONENTS.len()
    }

    fn demand(&self) -> Demand {
        let reading = self.stresses.footprint();
        let working = reading + COORDINATES * self.stresses.steps();
        let (per_point, scratch) = if self.is_read_in_runs() {
            (0, NODES_AT_A_TIME * working)
        } else {
            (working, 0)
        };

        let has_closed_form = |life: &Life| matches!(life, Life::Basquin { .. });
        Demand {
            reals: per_point + 12,
            reading,
            scratch,
            grain: 256,
            is_light: false,
            gathering: if self.lives.iter().all(has_closed_form) {
                0.8
            } else {
                0.3
            },
        }
    }

    fn gather(&self, wanted: &Wanted, out: &mut Vec<SpectralMoments>) -> Result<()> {
        out.clear();
        let count = wanted.entities.len();
        let mut rows = Vec::new();
        let run_length = if self.is_read_in_runs() {
            NODES_AT_A_TIME
        } else {
            count
        };
        for run in wanted.entities.chunks(run_length) {
            self.moments(run, &mut rows, out)?;
            (wanted.advance)(run.len() as f64 / count as f64);
        }

        out.truncate(wanted.window.end);
        out.drain(..wanted.window.start);
        Ok(())
    }

    fn compute(
        &self,
        gathered: &Vec<SpectralMoments>,
        integrators: &mut Vec<Integrator>,
        part: &mut Part,
    ) -> Result<()> {
        for (index, &moments) in gathered[part.points.clone()].iter().enumerate() {
            let point = part.numbers[index];
            if !moments.0.iter().all(|moment| moment.is_finite()) {
                part.fail(
                    index,
                    problem!(Data, "the stress of a mode is not a finite number"),
                )?;
                continue;
            }
            if !moments.are_positive() {
                continue;
            }

            let (damage, life) = match self.damage(point, moments, integrators) {
                Ok(worst) => worst,
                Err(problem) => {
                    part.fail(index, problem)?;
                    continue;
                }
            };
            let values = [
                damage,
                moments.deviation(),
                moments.crossings(),
                moments.irregularity(),
            ];
            part.values[index * values.len()..][..values.len()].copy_from_slice(&values);

            part.findings.note(
                Finding::Loaded(life),
                point,
                LARGEST_LIKELY * moments.deviation(),
            );
            if self.method.is_too_broad(moments) {
                part.findings.note(Finding::TooBroad, point, damage);
            }
        }
        (part.advance)(part.points.len());
        Ok(())
    }
}
