//! The system's allocator, with huge pages for large arrays.
//!
//! Linux gives a fresh array its memory 4 kB at a time, as it is first written. For images of many megapixels that costs
//! more than most of the arithmetic on them. Most distributions give pages of 2 MB only where they are asked for.
//!
//! Safety: every block comes from the system's allocator and goes back to it with the same layout. The advice covers
//! only whole pages of a block that was just allocated, and changes none of its contents.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// A `#[global_allocator]` for programs that restore large images.
pub struct HugePages;

#[cfg(target_os = "linux")]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    use std::ffi::{c_int, c_void};
    const HUGE_PAGE: usize = 2 << 20;
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
    }
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        let skipped = block.addr().next_multiple_of(HUGE_PAGE) - block.addr();
        // A kernel without huge pages refuses, and nothing is lost.
        unsafe { madvise(block.add(skipped).cast(), (size - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE) };
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advised(block: *mut u8, _size: usize) -> *mut u8 {
    block
}

unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// Gives freed blocks back to the system. glibc keeps them in each thread's heap, where work that repeats with many arrays
/// of middling size would seem to need a fifth more than it does.
pub(crate) fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(kept: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
