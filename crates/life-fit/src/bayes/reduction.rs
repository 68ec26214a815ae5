//! The reduction of a posterior to one dimension, by the conjugate shortcut or because it has no more.

use life::model::discrete_case::DiscreteCase;

use crate::conjugate::Shortcut;
use crate::density::Likelihood;
use crate::density::posterior::PosteriorDensity;
use crate::integration::posterior::{Integration, integrate};
use crate::integration::single::Single;

/// `None` if the posterior does not reduce to one dimension.
pub fn integrated<'a>(
    likelihood: &'a Likelihood<'a>,
    shortcut: Option<&'a Shortcut<'a>>,
    cases: &'a [DiscreteCase],
) -> Option<Integration<'a>> {
    let collapsed = shortcut.and_then(|shortcut| shortcut.integrate(likelihood, cases));
    collapsed.or_else(|| integrate(cases.iter().map(|case| Single::new(PosteriorDensity { likelihood, case }))))
}
