//! Rewrites a formula of z so that no difference cancels as z goes to either end of the line.
//!
//! Toward each end, every node is carried as its limit plus a remainder, which is a polynomial in nodes that vanish
//! there. Exact identities take the pair through products, quotients and functions. Where the limits in a difference
//! cancel, the node is replaced by its remainder: 1 - sin(pi / 2 (1 - r)) becomes 2 sin^2(pi r / 4).

mod functions;
mod identity;
mod products;
mod rewriter;
mod sum;
mod trend;

pub use rewriter::Rewriter;
pub use trend::End;
