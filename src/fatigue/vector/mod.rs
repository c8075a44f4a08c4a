//! The hot kernels, written for vector instructions that are chosen at run time.
//!
//! Each has a plain counterpart elsewhere in `fatigue`, called its *reference*. Read that first:
//! the kernel must give the same values, and hands over to the reference the cases where it could
//! not.
//!
//! A lane's result never depends on its neighbours or on the width of the vector, so the values are
//! the same for every block size and every width. Only a processor without fused multiply-add
//! rounds differently. The working space of each kernel is kept from one point to the next.
//!
//! A slice is *padded* when it has room for a whole vector past its last value, as a `Buffer` has.

mod amplitudes;
mod damages;
mod equivalent;
mod life;
mod paths;
mod plasticity;
mod rainflow;
mod reader;
mod signal;
mod uniaxial;

pub use amplitudes::VectorAmplitudes;
pub use damages::{PlaneDamages, PlaneScratch};
pub use equivalent::{equivalents, summed_history, summed_scalars};
pub use life::VectorLife;
pub use paths::UnitLoads;
pub use reader::CycleReader;
pub use signal::{count_signal, signal_damages};
pub use uniaxial::{PointDamage, UniaxialBatch};
