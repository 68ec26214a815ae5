//! One case of a posterior, reduced to one dimension at most.

use life::model::future::FutureFailure;
use life::model::{Axis, Estimand};
use life::prior::PriorForm;
use mcmc::sampler::Stream;
use mcmc::summary::marginal::Moment;
use mcmc::summary::univariate::Point;
use numeric::roots::Peak;
use numeric::tabulated::Tabulated;
use numeric::transform::Placed;
use numeric::value::Value;

use super::latent::{Latent, Latents};
use crate::density::posterior::PosteriorDensity;

/// The posterior at one value of the outer parameter.
#[derive(Debug, Clone, Copy)]
pub struct OuterNode<I> {
    pub z: f64,
    pub outer: Placed,
    /// The log density of z.
    pub ln_marginal: f64,
    /// The conditional of whatever was integrated out.
    pub inner: I,
}

impl<I> Point for OuterNode<I> {
    fn ln_density(&self) -> f64 {
        self.ln_marginal
    }
}

/// A quantity that, at each node, is a monotone function of one latent variable u.
pub trait Conditional<I> {
    fn latent(&self) -> &Latent;
    fn value(&self, node: &OuterNode<I>, u: f64) -> Value;
    /// The u at which the quantity's log takes a value, and whether it rises with u.
    fn threshold(&self, node: &OuterNode<I>, ln_value: f64) -> (f64, bool);
    /// The log of a moment over u. It may be infinite, and is NaN if it could not be integrated.
    fn ln_moment(&self, node: &OuterNode<I>, moment: &Moment) -> f64;
}

/// How a quantity depends on the outer parameter's coordinate z.
pub enum Dependence<'q, I> {
    Constant(f64),
    /// It is the outer parameter.
    Outer,
    Function(Box<dyn Fn(f64) -> Value + 'q>),
    Random(Box<dyn Conditional<I> + 'q>),
}

/// Fills `count` rows of the columns of the unknown parameters from `start` on, with independent draws.
pub trait DrawSource: Sync {
    fn fill(&self, stream: &mut Stream, columns: &mut [&mut [f64]], start: usize, count: usize);
}

pub trait Reduced: Sync {
    type Inner: Copy + Send + Sync;

    fn density(&self) -> PosteriorDensity<'_>;
    fn outer(&self) -> Option<Axis>;
    fn node(&self, z: f64) -> OuterNode<Self::Inner>;
    /// Where to begin looking for the peak of the marginal.
    fn guess(&self) -> Peak;

    /// For a quantity other than a known or the outer parameter. `None` if it cannot be integrated.
    fn dependence<'q>(
        &'q self,
        quantity: &'q Estimand,
        failure: Option<FutureFailure>,
        latents: &mut Latents,
    ) -> Option<Dependence<'q, Self::Inner>>;

    /// `marginal` is that of the outer parameter. `None` if its inverse fails the check of accuracy.
    fn source<'s>(&'s self, marginal: Option<&Tabulated>) -> Option<Box<dyn DrawSource + 's>>;

    /// The best of some coordinates, beside that of the prior's typical value.
    fn best_guess(&self, coordinates: impl IntoIterator<Item = f64>) -> f64 {
        let typical = self.outer().and_then(|axis| match self.density().case.priors[axis.index] {
            PriorForm::Density(density) => Some(axis.range.coordinate_inside(density.typical()?)),
            _ => None,
        });
        let scored =
            typical.into_iter().chain(coordinates).map(|z| (self.node(z).ln_marginal.max(f64::NEG_INFINITY), z));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1)
    }
}
