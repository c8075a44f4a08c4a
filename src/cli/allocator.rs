//! The system's allocator, tuned, with huge pages for large arrays. On a long signal, faulting in
//! small pages takes longer than counting its cycles.

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

/// Smaller blocks come from the heap, and larger ones are mapped.
const LARGE: usize = 4 * HUGE_PAGE;

/// It ends the program with an error when the memory runs out.
pub struct Allocator;

impl Allocator {
    /// Makes glibc grow its heaps in large steps and keep what is freed. Each change of a mapping
    /// holds up every other thread, and by default there is one for every few kilobytes.
    pub fn tune() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        for (option, size) in [
            (libc::M_TOP_PAD, LARGE),
            (libc::M_MMAP_THRESHOLD, LARGE),
            (libc::M_TRIM_THRESHOLD, 2 * LARGE),
        ] {
            // SAFETY: these settings change no block, and a failure is harmless.
            unsafe { libc::mallopt(option, size as libc::c_int) };
        }
    }
}

fn advised(address: *mut u8, size: usize) -> *mut u8 {
    if address.is_null() {
        super::signals::leave_for_lack_of_memory(size);
    }
    #[cfg(target_os = "linux")]
    if size >= LARGE && !address.is_null() {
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
    address
}

// SAFETY: every call is passed on to the system's allocator, with the caller's guarantees.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(address, layout, size) }, size)
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        unsafe { System.dealloc(address, layout) }
    }
}
