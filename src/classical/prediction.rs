//! Prediction with the estimate put in for the parameters, which leaves out the doubt about them.

use crate::error::{Absence, Answer, Missing};
use crate::model::pending::{Pending, chances, draw_failures};
use crate::model::{Kind, Likelihood, Quantity};
use crate::numeric::quadrature;
use crate::numeric::tail::{Tail, tail_of};

pub struct PlugIn<'a> {
    pub likelihood: &'a Likelihood<'a>,
    pub theta: &'a [f64],
    pub quantity: &'a Quantity,
    pub pending: Option<Pending>,
}

/// Simulations of a count, and the most binomial draws for them all.
const SIMULATIONS: usize = 100_000;
const WORK: usize = 50_000_000;

impl PlugIn<'_> {
    fn chances(&self) -> Vec<(f64, f64)> {
        let Kind::Failures(age) = self.quantity.kind else { return Vec::new() };
        chances(self.likelihood.model, self.likelihood.sample, self.theta, age).collect()
    }

    /// The conditional mean, which is the best unbiased predictor where the parameters are known.
    pub fn mean(&self) -> Answer<f64> {
        let Some(pending) = self.pending else {
            return Ok(self.chances().iter().fold(0.0, |total, (groups, chance)| total + groups * chance));
        };
        let life = self.likelihood.model.life(self.theta, &self.quantity.terms);
        let integrand = |u: f64| pending.ln_time(&life, u.exp()) + pending.ln_density(u);
        let median = "use `conditional-median`, which always exists";
        // Far out both terms are multiples of e^u, and at the borderline they cancel to rounding noise.
        let borderline = integrand(12.0) > 1e-6 * pending.ln_density(12.0);
        if borderline || tail_of(|distance| integrand(distance / 48.0)) != Tail::Integrable {
            return Err(Missing::new(
                Absence::InfiniteMoment,
                "its conditional mean is infinite, because the fitted tail is too heavy for so few units",
                median,
            ));
        }
        let bounded = |u: f64| if u < 30.0 { integrand(u) } else { f64::NEG_INFINITY };
        quadrature::ln_integral(bounded, pending.peak())
            .map(f64::exp)
            .ok_or_else(|| Missing::new(Absence::NotComputed, "its conditional mean could not be integrated", median))
    }

    /// Those of a count are simulated.
    pub fn quantiles<const N: usize>(&self, probabilities: [f64; N], stream: &mut crate::sampler::Stream) -> [f64; N] {
        let Some(pending) = self.pending else {
            let chances = self.chances();
            let simulations = (WORK / chances.len().max(1)).clamp(400, SIMULATIONS);
            let mut counts: Vec<f64> =
                (0..simulations).map(|_| draw_failures(chances.iter().copied(), stream)).collect();
            counts.sort_unstable_by(f64::total_cmp);
            return probabilities
                .map(|probability| counts[((probability * simulations as f64) as usize).min(simulations - 1)]);
        };
        let life = self.likelihood.model.life(self.theta, &self.quantity.terms);
        probabilities.map(|probability| pending.ln_time(&life, pending.growth_quantile(probability)).exp())
    }
}
