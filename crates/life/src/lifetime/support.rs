//! Where lives can end.

use numeric::transform::Range;

use crate::family::{Edge, SupportConstraint};

/// Where lives can end, and what that does to a likelihood. Indices are those of the model's parameters.
#[derive(Debug, Clone)]
pub struct Support {
    /// The times that some parameters allow.
    pub times: Range,
    pub edges: Vec<Edge>,
    /// Whether the likelihood has one peak at most.
    pub single_peak: bool,
    pub constraint: Option<SupportConstraint>,
    /// Whether the density at time 0 is always positive and finite.
    pub fails_at_zero: bool,
    /// Whether the likelihood may be unbounded somewhere, so that the estimate is a local maximum.
    pub has_spike: bool,
    pub some_never_fail: bool,
}

impl Support {
    /// Of a life that is made of several.
    pub(super) fn joined(mut supports: impl Iterator<Item = Self>) -> Self {
        let mut joined = Self { constraint: None, ..supports.next().expect("there is at least one life") };
        for other in supports {
            joined.times = Range::new(joined.times.low.min(other.times.low), joined.times.high.max(other.times.high));
            let new_edges: Vec<Edge> = other.edges.into_iter().filter(|edge| !joined.edges.contains(edge)).collect();
            joined.edges.extend(new_edges);
            joined.single_peak &= other.single_peak;
            joined.fails_at_zero &= other.fails_at_zero;
            joined.has_spike |= other.has_spike;
            joined.some_never_fail |= other.some_never_fail;
        }
        joined
    }
}
