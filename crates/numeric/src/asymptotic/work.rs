//! A measure of the work done on expansions that is the same in every run: the comparisons of two orders of growth.

use std::cell::Cell;

thread_local! {
    static COMPARISONS: Cell<u64> = const { Cell::new(0) };
}

pub(super) fn count() {
    COMPARISONS.set(COMPARISONS.get() + 1);
}

/// On this thread so far.
pub fn done() -> u64 {
    COMPARISONS.get()
}

/// Runs a step whose work is left out of the count.
pub fn uncounted<T>(step: impl FnOnce() -> T) -> T {
    let (before, result) = (done(), step());
    COMPARISONS.set(before);
    result
}
