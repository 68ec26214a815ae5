//! The ways to a posterior that a user can ask for.

use base::error::Error;
use life::model::discrete_case::DiscreteCase;

use crate::density::Likelihood;
use crate::integration::posterior::ExactPosterior;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Gibbs,
    MetropolisWithinGibbs,
    Enumerate,
    InverseCdf,
    Nuts,
}

impl Method {
    pub const NAMES: [(&str, Self); 6] = [
        ("auto", Self::Auto),
        ("gibbs", Self::Gibbs),
        ("metropolis-within-gibbs", Self::MetropolisWithinGibbs),
        ("enumerate", Self::Enumerate),
        ("inverse-cdf", Self::InverseCdf),
        ("nuts", Self::Nuts),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|known| known.1 == self).map_or("auto", |known| known.0)
    }
}

impl Method {
    /// Refuses a method that cannot serve a model. `exact` is its posterior, if that can be integrated.
    pub fn check(
        self,
        likelihood: &Likelihood,
        case: &DiscreteCase,
        exact: Option<&dyn ExactPosterior>,
    ) -> Result<(), Error> {
        let discrete = case.space.axes.len() < likelihood.unknowns().count();
        let need = match self {
            Self::Gibbs if exact.and_then(|exact| exact.gibbs_sampler(true)).is_none() => {
                "every full conditional in closed form: a conjugate prior for the rate, and beside it a fixed or discrete parameter, or a Pareto scale with a flat, log-flat or uniform prior"
            }
            Self::Enumerate if exact.is_none_or(|exact| !discrete && exact.has_outer_parameter()) => {
                "a discrete prior, and beside it one continuous parameter at most"
            }
            Self::InverseCdf if exact.is_none() => {
                "one continuous parameter at most beside a rate with a conjugate prior"
            }
            Self::Nuts if discrete || case.has_plug_in() || case.space.axes.is_empty() => {
                "continuous parameters with priors that are stated in full"
            }
            _ => return Ok(()),
        };
        let cause = format!("`{}` cannot serve this model, since it needs {need}", self.name());
        Err(Error::input(cause)
            .help("use `auto` or `metropolis-within-gibbs`, which serve every model")
            .key("sampler.method"))
    }
}
