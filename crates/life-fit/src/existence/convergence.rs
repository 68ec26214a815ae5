//! Whether an integral along a path converges, from the log of its integrand.

use numeric::asymptotic::Germ;

/// Whether the integral over r of the exponential is finite, as that of 1 / (r ln^2 r) is.
pub fn converges_along(ln: &Germ) -> bool {
    (&(ln + &Germ::distance(1)) + &(&Germ::distance(2) * 2.0)).falls()
}

/// Whether it is infinite, as that of 1 / (r ln r) is.
pub fn diverges_along(ln: &Germ) -> bool {
    (&(ln + &Germ::distance(1)) + &Germ::distance(2)).rises()
}
