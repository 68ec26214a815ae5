//! A posterior that reduces to one dimension: in each stratum, one continuous parameter at most is left once a
//! conjugate rate is integrated out.
//!
//! With eta ~ gamma(a, b), the conditional of eta is gamma(a + m, b + T), and the marginal of the outer parameter is
//! proportional to prior e^V b^a (b + T)^-(a + m).

use super::Likelihood;
use super::joint::Joint;
use super::priors::Stratum;
use super::rate_profile::{Summit, plain_start};
use super::rate_sums::{MANY_ROWS, RateSums};
use crate::family::rate::{Link, Psi};
use crate::family::{Edge, Time};
use crate::numeric::linear::zeros;
use crate::numeric::roots::Peak;
use crate::numeric::special::ln_gamma;
use crate::numeric::transform::{Placed, Range};
use crate::prior::{Density, Estimated, Prior};

/// How b, the rate of eta's gamma prior, comes about.
#[derive(Debug, Clone, Copy)]
enum Exposure {
    /// Stated for the parameter, as b and its log.
    Stated(f64, f64),
    /// Stated for the cumulative hazard at a time.
    AtTime(f64, Time<f64>),
    /// a T / m, with the factor b^a left out.
    PlugIn,
    /// Zero, for a flat or log-flat prior.
    Improper,
}

#[derive(Debug, Clone, Copy)]
pub struct Conjugate {
    prior_shape: f64,
    exposure: Exposure,
    /// a + m
    pub shape: f64,
    /// The log of 1 / Gamma(a), unless the stratum's constant holds that already.
    ln_constant: f64,
    ln_gamma_shape: f64,
}

impl Conjugate {
    fn new(prior: &Prior, rates: &RateSums) -> Option<Self> {
        let (a, exposure, ln_constant) = match (prior, rates.form.constant_power()) {
            (&Prior::Density(Density::Gamma(a, b)), Some(1.0))
            | (&Prior::Density(Density::InverseGamma(a, b)), Some(-1.0)) => (a, Exposure::Stated(b, b.ln()), 0.0),
            (&Prior::AtTime { shape, rate, time }, _) => {
                (shape, Exposure::AtTime(rate, Time::new(time)), -ln_gamma(shape))
            }
            (&Prior::Estimated(Density::Gamma(a, _) | Density::InverseGamma(a, _), Estimated::PlugIn), _) => {
                (a, Exposure::PlugIn, 0.0)
            }
            (Prior::Density(Density::LogFlat), _) => (0.0, Exposure::Improper, 0.0),
            (Prior::Density(Density::Flat), Some(power)) => (1.0 / power, Exposure::Improper, 0.0),
            _ => return None,
        };
        let shape = a + rates.sample.failures;
        Some(Self { prior_shape: a, exposure, shape, ln_constant, ln_gamma_shape: ln_gamma(shape) })
    }

    /// The log of the factor of the joint density that holds neither z nor b + T.
    pub fn ln_kernel(&self, ln_eta: f64) -> f64 {
        self.ln_constant + (self.shape - 1.0) * ln_eta
    }
}

/// The posterior at one value of the outer parameter.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub z: f64,
    pub outer: Placed,
    /// The log density of z, with the rate integrated out.
    pub ln_marginal: f64,
    /// ln(b + T), if there is a conjugate rate.
    pub ln_rate: f64,
    pub link: Link<f64>,
}

/// The joint density of z and eta is proportional to exp(`ln_weight`) eta^(a + m - 1) exp(-`rate` eta).
#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    pub ln_weight: f64,
    pub rate: f64,
}

/// One stratum of such a posterior.
pub struct Part<'a> {
    pub likelihood: &'a Likelihood<'a>,
    pub stratum: Stratum,
    /// The parameter that is left, its range and its prior.
    pub outer: Option<(usize, Range, Option<Density>)>,
    pub conjugate: Option<(&'a RateSums<'a>, Conjugate)>,
    /// Where psi is not the outer parameter.
    fixed_psi: Option<Psi<f64>>,
}

impl<'a> Part<'a> {
    /// `None` if more than one continuous parameter would be left.
    pub fn new(likelihood: &'a Likelihood<'a>, stratum: &Stratum) -> Option<Self> {
        let rates = likelihood.rates.as_ref();
        let conjugate =
            rates.and_then(|rates| Some((rates, Conjugate::new(&stratum.priors[rates.form.rate_index()], rates)?)));
        let mut left = stratum
            .space
            .axes
            .iter()
            .filter(|axis| conjugate.is_none_or(|(rates, _)| axis.index != rates.form.rate_index()));
        let density =
            |index: usize| if let Prior::Density(density) = stratum.priors[index] { Some(density) } else { None };
        let outer = left.next().map(|axis| (axis.index, axis.range, density(axis.index)));
        let is_outer = |rates: &RateSums| outer.is_some_and(|outer| Some(outer.0) == rates.nuisance);
        let fixed_psi = rates.filter(|rates| !is_outer(rates)).map(|rates| rates.psi_of(&stratum.space.template));
        left.next().is_none().then(|| Self { likelihood, stratum: stratum.clone(), outer, conjugate, fixed_psi })
    }

    pub fn range(&self) -> Range {
        self.outer.map_or(Range::REAL, |outer| outer.1)
    }

    #[inline]
    pub fn psi(&self, rates: &RateSums, outer: &Placed) -> Psi<f64> {
        match &self.fixed_psi {
            Some(psi) => *psi,
            None => rates.psi_placed(outer, self.range()),
        }
    }

    /// The parameters at a node, where there is no conjugate rate.
    pub fn theta(&self, z: f64) -> crate::numeric::linear::ShortVector {
        let mut theta = zeros(self.stratum.priors.len());
        self.stratum.space.place_with(&[z], &mut theta, |_, _| {});
        theta
    }

    #[inline]
    fn ln_outer_prior(&self, outer: &Placed) -> f64 {
        let density = self.outer.and_then(|outer| outer.2);
        self.stratum.ln_constant
            + density.map_or(0.0, |density| density.ln_kernel(outer.value, outer.ln) + outer.ln_jacobian)
    }

    #[inline]
    pub fn kernel(&self, rates: &RateSums, conjugate: &Conjugate, outer: &Placed) -> Kernel {
        let psi = self.psi(rates, outer);
        let ((t, v), a) = (rates.sums(&psi), conjugate.prior_shape);
        let (b, ln_factor) = match conjugate.exposure {
            Exposure::Stated(b, ln_b) => match rates.form.link(&psi).offset {
                0.0 => (b, 0.0),
                offset => ((ln_b - offset).exp(), -a * offset),
            },
            Exposure::AtTime(rate, time) => {
                let b = rate * rates.form.terms(time, &psi).0;
                (b, a * b.ln())
            }
            Exposure::PlugIn => (a * t / rates.sample.failures, 0.0),
            Exposure::Improper => {
                let link = rates.form.link(&psi);
                (0.0, -a * link.offset - link.power.abs().ln())
            }
        };
        Kernel { ln_weight: self.ln_outer_prior(outer) + ln_factor + v, rate: b + t }
    }

    pub fn node(&self, z: f64) -> Node {
        let outer = self.range().place(z);
        let (ln_marginal, ln_rate) = match (&self.conjugate, &self.likelihood.rates) {
            (Some((rates, conjugate)), _) => {
                let kernel = self.kernel(rates, conjugate, &outer);
                let ln_rate = kernel.rate.ln();
                let ln_marginal =
                    kernel.ln_weight + conjugate.ln_constant + conjugate.ln_gamma_shape - conjugate.shape * ln_rate;
                // An infinite T leaves no likelihood, even against an infinite V.
                (if ln_rate == f64::INFINITY { f64::NEG_INFINITY } else { ln_marginal }, ln_rate)
            }
            // The gap to the edge is carried here, where the parameter itself would round it away.
            (None, Some(rates)) if self.fixed_psi.is_none() => {
                let psi = self.psi(rates, &outer);
                let ln_eta = rates.ln_eta(&psi, self.stratum.space.template[rates.form.rate_index()].ln());
                (self.ln_outer_prior(&outer) + rates.ln_likelihood_at(&psi, ln_eta), f64::NAN)
            }
            _ => {
                let (joint, mut theta) = (Joint { likelihood: self.likelihood, stratum: &self.stratum }, self.theta(z));
                let ln_prior = joint.ln_prior(&[z][..usize::from(self.outer.is_some())], &mut theta, &mut []);
                (ln_prior + self.likelihood.ln(&theta, &mut []), f64::NAN)
            }
        };
        let link = self
            .conjugate
            .map_or(Link { power: 1.0, offset: 0.0 }, |(rates, _)| rates.form.link(&self.psi(rates, &outer)));
        Node { z, outer, ln_marginal, ln_rate, link }
    }

    /// Where to begin looking for the peak of the marginal.
    pub fn guess(&self) -> Peak {
        let (model, sample, range) = (self.likelihood.model, self.likelihood.sample, self.range());
        let mut guesses: Vec<f64> = self
            .outer
            .and_then(|outer| outer.2?.typical())
            .map(|typical| range.coordinate_inside(typical))
            .into_iter()
            .collect();
        let mut width = 1.0;
        match self.likelihood.rates.as_ref().filter(|_| self.fixed_psi.is_none()) {
            Some(rates) => match (sample.rows() >= MANY_ROWS).then(|| rates.summit()) {
                Some(Summit::Peak(top)) if top.width > 0.0 => {
                    guesses.push(range.coordinate_inside(rates.unknown(&top.psi).value));
                    width = top.width.min(1.0);
                }
                _ => guesses.push(range.coordinate_inside(rates.edge() + plain_start(rates).exp())),
            },
            None => guesses.extend(self.stratum.space.starts(model, sample).iter().flatten()),
        }
        let scored = guesses.iter().map(|z| (self.node(*z).ln_marginal.max(f64::NEG_INFINITY), *z));
        Peak { centre: scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1), width }
    }

    /// For a Pareto scale with a power-law prior, (n, k): T grows as n ln(1 / scale), and the prior as scale^(k - 1).
    pub fn power_law(&self) -> Option<(f64, f64)> {
        let ((index, _, density), (rates, conjugate)) = (self.outer?, self.conjugate?);
        let (sample, lower_edge) = (rates.sample, self.likelihood.model.edge() == Some(Edge::Lower(index)));
        let linear =
            lower_edge && sample.entries.len() == 0 && sample.points.times.iter().all(|time| *time >= sample.first);
        let power = match density? {
            Density::LogFlat => 0.0,
            Density::Flat | Density::Uniform(..) => 1.0,
            _ => return None,
        };
        let constant_prior = matches!(conjugate.exposure, Exposure::Stated(..) | Exposure::Improper);
        (linear && constant_prior).then(|| (sample.points.units.iter().sum(), power))
    }
}
