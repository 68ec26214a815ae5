//! Finds a function by its name.

use super::arrays::{OF_ARRAYS, OfArrays};
use super::scalars::{LINKS, SCALARS, Scalar};
use crate::distribution::{Entry, Registry};

/// The functions that come with a distribution, such as `dnorm`, `logdensity.norm`, `pnorm` and `qnorm`.
#[derive(Clone, Copy, PartialEq)]
pub enum OfDistribution {
    Density,
    LogDensity,
    Probability,
    Quantile,
    /// As `dinterval` on the right of `<-`.
    Observable,
}

#[derive(Clone, Copy)]
pub enum Function {
    Scalar(&'static Scalar),
    OfArrays(&'static OfArrays),
    OfDistribution(OfDistribution, &'static Entry),
    /// These two need only the size of an array, and not its values.
    Length,
    Dimensions,
}

fn scalar(name: &str) -> Option<&'static Scalar> {
    SCALARS.iter().find(|function| function.names.contains(&name))
}

fn of_distribution(name: &str, registry: &'static Registry) -> Option<Function> {
    let prefixes = [
        ("d", OfDistribution::Density),
        ("logdensity.", OfDistribution::LogDensity),
        ("p", OfDistribution::Probability),
        ("q", OfDistribution::Quantile),
    ];
    prefixes.into_iter().find_map(|(prefix, kind)| {
        let entry = registry.find(&format!("d{}", name.strip_prefix(prefix)?))?;
        let kind = match kind {
            OfDistribution::Density if entry.about.support.is_function() => OfDistribution::Observable,
            OfDistribution::Probability | OfDistribution::Quantile if !entry.has_tails => return None,
            kind => kind,
        };
        Some(Function::OfDistribution(kind, entry))
    })
}

impl Function {
    pub fn named(name: &str, registry: &'static Registry) -> Option<Self> {
        match name {
            "length" => Some(Self::Length),
            "dim" => Some(Self::Dimensions),
            _ => (scalar(name).map(Self::Scalar))
                .or_else(|| OF_ARRAYS.iter().find(|function| function.name == name).map(Self::OfArrays))
                .or_else(|| of_distribution(name, registry)),
        }
    }

    pub fn is_sort(name: &str) -> bool {
        name == "sort"
    }

    /// The least and the most arguments.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Self::Scalar(function) => (function.arity, function.arity),
            Self::OfArrays(function) => (*function.arity.start(), *function.arity.end()),
            Self::OfDistribution(OfDistribution::Observable, entry) => entry.arity(),
            Self::OfDistribution(_, entry) => (entry.arity().0 + 1, entry.arity().1.saturating_add(1)),
            Self::Length | Self::Dimensions => (1, 1),
        }
    }
}

pub fn inverse_link(link: &str) -> Option<&'static Scalar> {
    scalar(LINKS.iter().find(|(name, _)| *name == link)?.1)
}

/// Of all but those that come with a distribution.
pub fn names() -> impl Iterator<Item = &'static str> {
    let of_scalars = SCALARS.iter().flat_map(|function| function.names).copied();
    of_scalars.chain(OF_ARRAYS.iter().map(|function| function.name)).chain(["length", "dim"])
}
