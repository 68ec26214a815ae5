//! Watching and stopping long work from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::error::{Error, Result};

/// A handle on work in progress. Clones share their state, so keep one and pass one to the work.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<Shared>, Mode);

#[derive(Debug, Default)]
struct Shared {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Counting,
    /// For work inside a counted step: it can be cancelled, but does not move the count.
    Nested,
}

impl Progress {
    /// A handle with nothing done.
    pub fn new() -> Self {
        Self::default()
    }

    /// The steps done and the steps in all, in the current stage (draws, resamples or replications).
    pub fn steps(&self) -> (u64, u64) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }

    /// Asks the work to stop. It then returns an error of kind [`Cancelled`](crate::error::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    #[doc(hidden)]
    pub fn nested(&self) -> Self {
        Self(self.0.clone(), Mode::Nested)
    }

    #[doc(hidden)]
    pub fn begin(&self, total: usize) {
        if self.1 == Mode::Counting {
            self.0.done.store(0, Relaxed);
            self.0.total.store(total as u64, Relaxed);
        }
    }

    #[doc(hidden)]
    pub fn advance(&self, steps: usize) -> Result<()> {
        if self.1 == Mode::Counting {
            self.0.done.fetch_add(steps as u64, Relaxed);
        }
        self.check()
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }
}
