//! Plain loops, compiled for the widest instructions that the processor has.

/// Runs `work`, which must be marked `#[inline(always)]`. The bound `FnOnce` matters: a closure of
/// another kind is called through a shim, which is compiled for the baseline instructions only.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
