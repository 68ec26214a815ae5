//! The distributions that a model may name.

use super::catalogue::BUILT_IN;
use super::drawing::at_ln_survival;
use super::interface::{About, Distribution, Support};
use super::law::ln_tails;
use super::least::Least;
use crate::formula::{Native, Smoothness, Tape};

/// As `qnorm`: a function of a probability and then the distribution's arguments.
pub struct Quantile(&'static dyn Distribution);

impl Native for Quantile {
    fn name(&self) -> &str {
        self.0.about().names[0]
    }

    fn value(&self, arguments: &[f64]) -> f64 {
        let are_valid = self.0.about().parameters.iter().zip(&arguments[1..]).all(|(own, value)| own.1.holds(*value));
        if are_valid { at_ln_survival(self.0, (-arguments[0]).ln_1p(), &arguments[1..]) } else { f64::NAN }
    }

    fn smoothness(&self) -> Smoothness {
        if self.0.about().support.is_whole() { Smoothness::Whole } else { Smoothness::Smooth }
    }
}

/// A distribution with what is made from it.
pub struct Entry {
    pub distribution: &'static dyn Distribution,
    pub about: About,
    /// Whether it has a distribution function, so that it can be truncated and censored.
    pub has_tails: bool,
    pub quantile: Quantile,
    pub least: Least,
}

impl Entry {
    fn new(distribution: &'static dyn Distribution) -> Self {
        let (about, tape) = (distribution.about(), Tape::default());
        let arguments = vec![tape.known(1.0); about.parameters.len()];
        let has_tails = matches!(about.support, Support::Interval | Support::Whole)
            && ln_tails(distribution, tape.known(1.0), &arguments).is_some();
        Self { distribution, about, has_tails, quantile: Quantile(distribution), least: Least(distribution) }
    }

    /// The least and the most arguments.
    pub fn arity(&self) -> (usize, usize) {
        let count = self.about.parameters.len();
        (count, if self.about.support == Support::Sum { usize::MAX } else { count })
    }
}

/// It is made once, and kept in a static.
pub struct Registry(Vec<Entry>);

impl Registry {
    /// The built-in distributions and some more. Where two have one name, it is the earlier's.
    pub fn with(more: impl IntoIterator<Item = &'static dyn Distribution>) -> Self {
        Self(BUILT_IN.iter().copied().chain(more).map(Entry::new).collect())
    }

    pub fn find(&self, name: &str) -> Option<&Entry> {
        self.0.iter().find(|entry| entry.about.names.contains(&name))
    }

    pub fn entries(&self) -> &[Entry] {
        &self.0
    }
}
