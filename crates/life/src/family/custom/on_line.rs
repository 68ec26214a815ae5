//! The logs of a typed family, on a coordinate that runs over the whole line.

/// Functions of the coordinate z that covers the support.
#[derive(Default)]
pub struct OnLine<T> {
    pub ln_survival: T,
    pub ln_cumulative_hazard: T,
    /// ln(dH / dz)
    pub ln_slope: T,
}

impl<T> OnLine<T> {
    pub fn map<U>(&self, f: impl Fn(&T) -> U) -> OnLine<U> {
        OnLine {
            ln_survival: f(&self.ln_survival),
            ln_cumulative_hazard: f(&self.ln_cumulative_hazard),
            ln_slope: f(&self.ln_slope),
        }
    }
}
