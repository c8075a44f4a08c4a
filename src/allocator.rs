//! The system's allocator, with huge pages for large arrays. On a long signal, faulting in small pages
//! takes longer than counting its cycles.

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

pub struct Allocator;

fn advised(address: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if size >= 4 * HUGE_PAGE && !address.is_null() {
        // Advice on whole pages keeps the block in one mapping, which `realloc` can then move without a copy.
        let offset = address.addr() % 4096;
        // SAFETY: this advice changes no contents, and a failure is harmless.
        unsafe { libc::madvise(address.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE) };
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
