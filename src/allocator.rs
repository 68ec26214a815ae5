//! The command's allocator, which ends a run that is out of memory with an error, and not with an abort.
//!
//! The system's allocator returns each large block, and faulting the next one in takes a third of a large fit.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

/// The library asks for whole pages to learn whether a job will fit, and reports a refusal itself.
const PAGE: usize = 4096;

pub struct Allocator;

/// Run folders and checkpoints are written so that the process may end at any point.
#[inline]
fn granted(block: *mut u8, layout: Layout) -> *mut u8 {
    if block.is_null() && layout.align() != PAGE {
        eprintln!("error: the run needs more memory than there is\n  help: use fewer rows, terms or draws");
        std::process::exit(2);
    }
    block
}

// SAFETY: every call goes to mimalloc unchanged, and so does its result.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) }, layout)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout)
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(block, layout, size) }, layout)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}
