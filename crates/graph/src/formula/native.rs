//! Functions that are computed by code and not written as formulas. Their slopes come from differences.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Smoothness {
    Smooth,
    /// Its values are whole numbers, so it moves only by jumps.
    Whole,
}

pub trait Native: Sync {
    /// No two have the same.
    fn name(&self) -> &str;
    fn value(&self, arguments: &[f64]) -> f64;
    fn smoothness(&self) -> Smoothness;

    /// The derivative in one argument, by a central difference, or by one to the side where the function exists.
    fn slope(&self, arguments: &mut [f64], index: usize) -> f64 {
        if self.smoothness() == Smoothness::Whole {
            return 0.0;
        }
        let at = arguments[index];
        let step = if at == 0.0 { 1e-8 } else { 1e-6 * at.abs() };
        let mut moved = |by: f64| {
            arguments[index] = at + by;
            self.value(arguments)
        };
        let (above, below, here) = (moved(step), moved(-step), moved(0.0));
        let slopes = [0.5 * (above - below), above - here, here - below];
        slopes.into_iter().find(|rise| rise.is_finite()).unwrap_or(f64::NAN) / step
    }
}

pub struct NativeFunction(pub &'static str, pub Smoothness, pub fn(&[f64]) -> f64);

impl Native for NativeFunction {
    fn name(&self) -> &str {
        self.0
    }

    fn value(&self, arguments: &[f64]) -> f64 {
        self.2(arguments)
    }

    fn smoothness(&self) -> Smoothness {
        self.1
    }
}
