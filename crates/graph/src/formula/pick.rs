//! An unknown index among some options.

use numeric::transform::Range;

use super::{Native, Smoothness, Term};

/// More known options than this are looked up, and not compared with the index one by one.
const FEW_OPTIONS: usize = 8;

/// Its arguments are an index from 0, and then the options.
struct Lookup(Smoothness);

impl Native for Lookup {
    fn name(&self) -> &str {
        if self.0 == Smoothness::Whole { "whole lookup" } else { "lookup" }
    }

    fn value(&self, arguments: &[f64]) -> f64 {
        let is_index = arguments[0] >= 0.0 && arguments[0].fract() == 0.0;
        arguments[1..].get(arguments[0] as usize).filter(|_| is_index).copied().unwrap_or(f64::NAN)
    }

    fn smoothness(&self) -> Smoothness {
        self.0
    }

    fn slope(&self, _: &mut [f64], _: usize) -> f64 {
        0.0
    }
}

impl Term<'_> {
    /// The option with this number, counted from `first`. NaN if there is none.
    pub fn pick(self, first: f64, options: &[Self]) -> Self {
        let known: Option<Vec<f64>> = options.iter().map(|option| option.known()).collect();
        if let Some(values) = known.filter(|values| values.len() > FEW_OPTIONS && self.known().is_none()) {
            return (self - first).look_up(options, &values);
        }
        let mut picked = self.constant(f64::NAN);
        for (place, option) in options.iter().enumerate().rev() {
            picked = self.equals(self.constant(first + place as f64)).choose(*option, picked);
        }
        picked
    }

    fn look_up(self, options: &[Self], values: &[f64]) -> Self {
        let defined = || values.iter().copied().filter(|value| !value.is_nan());
        let range = Range::new(defined().fold(f64::INFINITY, f64::min), defined().fold(f64::NEG_INFINITY, f64::max));
        let are_whole = defined().all(|value| value.fract() == 0.0);
        let function = if are_whole { &Lookup(Smoothness::Whole) } else { &Lookup(Smoothness::Smooth) };
        self.tape.call(function, &[&[self], options].concat()).within(range)
    }
}
