//! Lifetime distributions, one to a file. Each gives its log survival and log hazard as one generic formula.

mod birnbaum_saunders;
mod bounded_gpd;
mod burr_xii;
mod chen;
#[cfg(test)]
mod conformance;
pub mod custom;
mod exponential;
mod exponentiated_weibull;
mod gamma;
mod generalised_exponential;
mod generalised_gamma;
mod gompertz;
mod gpd;
mod inverse_gaussian;
mod inverse_weibull;
mod kumaraswamy;
mod lindley;
mod loglogistic;
mod lognormal;
mod lomax;
mod normal;
pub mod numerical;
mod parameter;
mod pareto;
pub mod rate;
mod rayleigh;
mod smallest_extreme_value;
mod tails;
mod weibull;
mod weibull_rate;

use std::marker::PhantomData;
use std::sync::Arc;

use base::error::{Error, Result, nearest};
use base::text::{hyphenated, quoted};
use numeric::expr::graph::Expr;
use numeric::quadrature;
use numeric::real::Special;
use numeric::roots::Peak;
use numeric::transform::Range;
pub use parameter::{Exponent, Parameter, Role};
use rate::{RateForm, with_rate};
pub use tails::Tails;

/// Every built-in family.
pub fn all() -> Vec<Arc<dyn Family>> {
    vec![
        with_rate::<exponential::Exponential>(),
        with_rate::<weibull::Weibull>(),
        with_rate::<weibull_rate::WeibullRate>(),
        with_rate::<rayleigh::Rayleigh>(),
        plain::<lognormal::Lognormal>(),
        plain::<loglogistic::Loglogistic>(),
        plain::<gamma::Gamma>(),
        with_rate::<lomax::Lomax>(),
        with_rate::<pareto::Pareto>(),
        with_rate::<bounded_gpd::BoundedGpd>(),
        plain::<gpd::Gpd>(),
        with_rate::<burr_xii::BurrXii>(),
        with_rate::<gompertz::Gompertz>(),
        with_rate::<chen::Chen>(),
        with_rate::<kumaraswamy::Kumaraswamy>(),
        plain::<inverse_weibull::InverseWeibull>(),
        plain::<generalised_exponential::GeneralisedExponential>(),
        plain::<generalised_gamma::GeneralisedGamma>(),
        plain::<exponentiated_weibull::ExponentiatedWeibull>(),
        plain::<birnbaum_saunders::BirnbaumSaunders>(),
        plain::<inverse_gaussian::InverseGaussian>(),
        plain::<lindley::Lindley>(),
        plain::<normal::Normal>(),
        plain::<smallest_extreme_value::SmallestExtremeValue>(),
    ]
}

pub fn named(name: &str) -> Result<Arc<dyn Family>> {
    let (families, wanted) = (all(), hyphenated(name).replace('-', ""));
    let matches =
        |about: &About| [about.name.as_str()].iter().chain(about.aliases).any(|known| known.replace('-', "") == wanted);
    families.iter().find(|family| matches(family.about())).cloned().ok_or_else(|| {
        let known = families.iter().map(|family| family.about().name.as_str()).chain(["custom"]);
        Error::input(format!("{} is not a known family", quoted(name))).help(nearest(name, known))
    })
}

/// A parameter that is an end of the support.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edge {
    /// No life is shorter.
    Lower(usize),
    /// No life is longer.
    Upper(usize),
}

impl Edge {
    pub fn parameter(self) -> usize {
        let (Self::Lower(index) | Self::Upper(index)) = self;
        index
    }
}

/// The least value of a parameter at which the support still holds the last time in the data.
#[derive(Debug, Clone, Copy)]
pub struct SupportConstraint {
    pub parameter: usize,
    /// From the other parameters and that time. Fills its slopes in the parameters.
    pub least: fn(&[f64], f64, &mut [f64]) -> f64,
}

#[derive(Debug, Clone)]
pub struct About {
    pub name: String,
    /// Whether it comes from a user's formula.
    pub is_typed: bool,
    pub aliases: &'static [&'static str],
    /// S(x), as a formula that `family = "custom"` would accept.
    pub survival: String,
    pub parameters: Vec<Parameter>,
    /// The same distribution in SciPy and in R.
    pub scipy: &'static str,
    pub r: &'static str,
    /// The times that some parameters allow.
    pub support: Range,
    pub edges: Vec<Edge>,
    /// Whether its likelihood has one peak at most, so that one climb will do.
    pub single_peak: bool,
    /// Whether the log of the density of ln X is concave at all parameters.
    pub log_concave: bool,
    /// For a formula that is a distribution at only some of its parameters, a case in which it is none.
    pub flaw: Option<String>,
    pub constraint: Option<SupportConstraint>,
    /// Whether the density at time 0 is always positive and finite.
    pub fails_at_zero: bool,
    /// Whether the likelihood is always unbounded somewhere, so that the estimate is a local maximum.
    pub unbounded_likelihood: bool,
    /// The family that it tends to where the likelihood rises without end.
    pub limit: Option<&'static str>,
    /// Whether it is another family with other parameters, which a comparison leaves out.
    pub is_another_form: bool,
    /// For a location and a scale on the whole line: the standard value at a cumulative hazard. Lives below 0 count as 0.
    pub standard_on_line: Option<fn(f64) -> f64>,
    pub tails: Tails,
}

impl About {
    fn new(name: &str, survival: &str, parameters: &[(&str, Role)]) -> Self {
        Self {
            name: name.into(),
            is_typed: false,
            aliases: &[],
            survival: survival.into(),
            parameters: parameters.iter().map(|(name, role)| Parameter::new(*name, *role)).collect(),
            scipy: "",
            r: "",
            support: Range::POSITIVE,
            edges: Vec::new(),
            single_peak: false,
            log_concave: false,
            flaw: None,
            constraint: None,
            fails_at_zero: false,
            unbounded_likelihood: false,
            limit: None,
            is_another_form: false,
            standard_on_line: None,
            tails: Tails::default(),
        }
    }
}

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

pub trait Family: Send + Sync {
    fn about(&self) -> &About;
    fn logs(&self, time: Time<f64>, theta: &[f64]) -> Logs<f64>;
    /// The same formula, recorded for differentiation and for the vector kernels.
    fn trace<'g>(&self, time: Time<Expr<'g>>, theta: &[Expr<'g>]) -> Logs<Expr<'g>>;
    /// The log of the time at which the cumulative hazard, -ln S, reaches a value.
    fn ln_time(&self, cumulative_hazard: f64, theta: &[f64]) -> f64;
    /// Infinite where the mean is, and NaN if it could not be integrated.
    fn ln_mean(&self, theta: &[f64]) -> f64;

    /// The log of the standard deviation, where it is not that of the quantiles, which stop at 0.
    fn ln_deviation(&self, _theta: &[f64]) -> Option<f64> {
        None
    }

    /// [`Family::ln_time`] of each value, in place.
    fn ln_times(&self, cumulative_hazards: &mut [f64], theta: &[f64]) {
        cumulative_hazards.iter_mut().for_each(|value| *value = self.ln_time(*value, theta));
    }

    /// -ln S at infinity. It is finite if some units never fail.
    fn final_cumulative_hazard(&self, _theta: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// False at parameters for which a formula is no distribution. `ln_time` is the log of a time among the data.
    fn is_distribution(&self, _theta: &[f64], _ln_time: f64) -> bool {
        true
    }

    /// The k for which H(x / c) = H(x) / c^k, if the family is a Weibull.
    fn power_law(&self, theta: &[f64]) -> Option<f64> {
        let about = self.about();
        match about.name.as_str() {
            _ if about.is_typed => None,
            "exponential" => Some(1.0),
            "rayleigh" => Some(2.0),
            "weibull" | "weibull-rate" => {
                about.parameters.iter().position(|own| own.name == "shape").map(|index| theta[index])
            }
            _ => None,
        }
    }

    /// For a family with S(x) = exp(-rate G(x)).
    fn rate_form(&self) -> Option<&dyn RateForm> {
        None
    }
}

/// The mean of a light-tailed life, as the integral of its quantiles over the exponential cumulative hazard.
fn integrated_ln_mean(ln_time: impl Fn(f64) -> f64) -> f64 {
    let integrand = |ln_hazard: f64| ln_time(ln_hazard.exp()) + ln_hazard - ln_hazard.exp();
    quadrature::ln_integral(integrand, Peak { centre: 0.0, width: 1.0 }).unwrap_or(f64::NAN)
}

/// What the file of a family with no rate form supplies.
trait Formula: Send + Sync + 'static {
    fn about() -> About;
    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R>;
    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64;
    fn ln_mean(theta: &[f64]) -> f64;

    fn ln_deviation(_theta: &[f64]) -> Option<f64> {
        None
    }
}

/// The log of a quantile by Newton's method, from a guess at it.
fn inverted<F: Formula>(cumulative_hazard: f64, theta: &[f64], guess: f64) -> f64 {
    numerical::invert(
        |z| numerical::HazardOnLine::of_logs(F::logs(Time::from_ln(z), theta), z),
        cumulative_hazard,
        guess,
    )
}

struct Plain<F>(About, PhantomData<F>);

fn plain<F: Formula>() -> Arc<dyn Family> {
    Arc::new(Plain::<F>(F::about(), PhantomData))
}

impl<F: Formula> Family for Plain<F> {
    fn about(&self) -> &About {
        &self.0
    }

    fn logs(&self, time: Time<f64>, theta: &[f64]) -> Logs<f64> {
        F::logs(time, theta)
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, theta: &[Expr<'g>]) -> Logs<Expr<'g>> {
        F::logs(time, theta)
    }

    fn ln_time(&self, cumulative_hazard: f64, theta: &[f64]) -> f64 {
        F::ln_time(cumulative_hazard, theta)
    }

    fn ln_mean(&self, theta: &[f64]) -> f64 {
        F::ln_mean(theta)
    }

    fn ln_deviation(&self, theta: &[f64]) -> Option<f64> {
        F::ln_deviation(theta)
    }
}
