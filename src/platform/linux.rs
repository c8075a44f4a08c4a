//! Tunings for Linux. None changes a result.

use std::os::unix::thread::JoinHandleExt;
use std::thread::JoinHandle;

const HUGE_PAGE: usize = 2 << 20;
/// Smaller blocks come from the heap, and larger ones are mapped.
const LARGE: usize = 4 * HUGE_PAGE;

/// Makes glibc grow its heaps in large steps and keep what is freed. Each change of a mapping holds
/// up every other thread, and by default there is one for every few kilobytes.
pub fn tune_heap() {
    #[cfg(target_env = "gnu")]
    for (option, size) in [
        (libc::M_TOP_PAD, LARGE),
        (libc::M_MMAP_THRESHOLD, LARGE),
        (libc::M_TRIM_THRESHOLD, 2 * LARGE),
    ] {
        // SAFETY: these settings change no block, and a failure is harmless.
        unsafe { libc::mallopt(option, size as libc::c_int) };
    }
}

/// On a long signal, faulting in small pages takes longer than counting its cycles.
pub fn advise_huge_pages(address: *mut u8, size: usize) {
    if size >= LARGE {
        // Advice on whole pages keeps the block in one mapping, which `realloc` can then move
        // without a copy.
        let offset = address.addr() % 4096;
        // SAFETY: this advice changes no contents, and a failure is harmless.
        unsafe {
            libc::madvise(
                address.wrapping_sub(offset).cast(),
                size + offset,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

/// Linux may wake a thread on the core of the one that woke it, and leave other cores idle for 10
/// ms and more. This holds the caller on its core and `threads` off it, until each calls the
/// function returned.
pub fn keep_apart(threads: &[JoinHandle<()>]) -> impl Fn() + Sync + use<> {
    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: a set is plain bits, and has the size that the calls are told. A thread whose handle
    // is held still has its identifier. A call that fails, as one with an empty set does, changes
    // nothing.
    unsafe {
        let [mut allowed, mut own]: [libc::cpu_set_t; 2] = std::mem::zeroed();
        if libc::sched_getaffinity(0, SIZE, &mut allowed) == 0
            && let Some(core) = usize::try_from(libc::sched_getcpu())
                .ok()
                .filter(|&core| core < 8 * SIZE)
        {
            let mut others = allowed;
            libc::CPU_SET(core, &mut own);
            libc::CPU_CLR(core, &mut others);
            libc::sched_setaffinity(0, SIZE, &own);
            for thread in threads {
                libc::pthread_setaffinity_np(
                    thread.as_pthread_t() as libc::pthread_t,
                    SIZE,
                    &others,
                );
            }
        }
        move || {
            libc::sched_setaffinity(0, SIZE, &allowed);
        }
    }
}
