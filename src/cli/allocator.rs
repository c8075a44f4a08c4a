//! The system's allocator, tuned.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::platform;

/// An allocator that ends the program with an error when the memory runs out. In a host of the
/// library, such as Python, only the calculation ends.
pub struct Allocator;

impl Allocator {
    /// Sets the heap of the whole process for large blocks.
    pub fn tune() {
        platform::tune_heap();
    }
}

/// Handles an allocation that failed, and asks for huge pages for one that succeeded.
fn after_allocation(address: *mut u8, size: usize) -> *mut u8 {
    if address.is_null() {
        if super::signals::owns_process() || platform::is_child() {
            super::signals::leave_for_lack_of_memory(size);
        }
        crate::engine::abandon::abandon_this_thread();
    } else {
        platform::advise_huge_pages(address, size);
    }
    address
}

// SAFETY: every call is passed on to the system's allocator, with the caller's guarantees.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        after_allocation(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        after_allocation(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        after_allocation(unsafe { System.realloc(address, layout, size) }, size)
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        unsafe { System.dealloc(address, layout) }
    }
}
