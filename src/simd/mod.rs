//! Code that is compiled for the widest instructions that the processor has: plain loops here, and
//! explicit vectors in `lanes`.

pub mod lanes;
pub mod shuffles;

/// Runs `work` compiled for the widest instructions that the processor has, so that its plain loops
/// are vectorised. The closure must be marked `#[inline(always)]`.
///
/// The bound `FnOnce` matters: a closure of another kind is called through a shim, which is
/// compiled for the baseline instructions only.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Asks for `values` to be brought into the cache, for a use that comes soon.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    // One request for each cache line. The range is longer because `values` may start within a
    // line.
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(values) + 48).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing, whatever the address, and every x86-64 has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().cast::<i8>().wrapping_add(offset)) };
    }
}
