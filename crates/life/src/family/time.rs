//! What a life's formula takes and gives.

/// A time with its log, which is computed once for each row.
#[derive(Debug, Clone, Copy)]
pub struct Time<R> {
    pub x: R,
    pub ln: R,
}

impl Time<f64> {
    pub fn new(x: f64) -> Self {
        Self { x, ln: x.ln() }
    }

    pub fn from_ln(ln: f64) -> Self {
        Self { x: ln.exp(), ln }
    }
}

/// ln S(x) and ln h(x).
#[derive(Debug, Clone, Copy)]
pub struct Logs<R> {
    pub survival: R,
    pub hazard: R,
}
