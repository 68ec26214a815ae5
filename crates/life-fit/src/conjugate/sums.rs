//! T and V at any psi. For many rows they are interpolated in s around the maximum of the likelihood, to a checked
//! accuracy, which makes their cost independent of the number of rows.

use std::ops::Deref;
use std::sync::OnceLock;

use life::family::rate::Psi;
use numeric::chebyshev::Interpolant;

use super::profile::{
    ProfileMaximum, {self},
};
use super::terms::RateTerms;
use crate::density::reduction::INTERPOLATED_FROM;

/// In standard errors, either side of the maximum.
const INTERPOLATED: f64 = 12.0;

pub struct RateSums<'a> {
    terms: RateTerms<'a>,
    maximum: OnceLock<ProfileMaximum>,
    /// ln T and V, and their slopes.
    interpolants: OnceLock<Option<Box<Interpolant<4>>>>,
}

impl<'a> Deref for RateSums<'a> {
    type Target = RateTerms<'a>;

    fn deref(&self) -> &RateTerms<'a> {
        &self.terms
    }
}

impl<'a> RateSums<'a> {
    #[inline]
    pub fn new(terms: RateTerms<'a>) -> Self {
        Self { terms, maximum: OnceLock::new(), interpolants: OnceLock::new() }
    }

    /// The maximum of the likelihood, found once.
    pub fn maximum(&self) -> ProfileMaximum {
        *self.maximum.get_or_init(|| profile::search(self))
    }

    fn interpolate(&self) -> Option<Box<Interpolant<4>>> {
        let ProfileMaximum::Found(peak) = self.maximum() else { return None };
        let at = |s: f64| {
            let (t, v) = self.jets(&self.psi_jet(&self.psi_at(s)));
            [t.value.ln(), v.value, t.slope / t.value, v.slope]
        };
        let failures = self.sample.failures;
        // The error in the log-likelihood, against the rounding error of the sums themselves.
        let accurate = |errors: [f64; 4], middle: [f64; 4]| {
            errors[1] + failures * errors[0] < 1e-9 + 2e-14 * (middle[1].abs() + failures * (1.0 + middle[0].abs()))
        };
        let reach = (INTERPOLATED * peak.width).min(6.0);
        (reach > 0.0).then(|| Box::new(Interpolant::new(&at, (peak.s - reach, peak.s + reach), 4, &accurate)))
    }

    #[inline]
    fn interpolants(&self) -> Option<&Interpolant<4>> {
        if self.sample.rows() < INTERPOLATED_FROM {
            None
        } else {
            self.interpolants.get_or_init(|| self.interpolate()).as_deref()
        }
    }

    /// ln T and V, if they are interpolated here.
    #[inline]
    fn interpolated(&self, psi: &Psi<f64>) -> Option<[f64; 2]> {
        match self.nuisance {
            Some(_) => self.interpolants()?.first_at(self.unknown(psi).ln_gap),
            None => self.maximum().sums(),
        }
    }

    /// T and V.
    #[inline]
    pub fn sums(&self, psi: &Psi<f64>) -> (f64, f64) {
        self.interpolated(psi).map_or_else(|| self.full_sums(psi), |[ln_t, v]| (ln_t.exp(), v))
    }

    /// ln T and V.
    #[inline]
    pub fn ln_sums(&self, psi: &Psi<f64>) -> [f64; 2] {
        self.interpolated(psi).unwrap_or_else(|| {
            let (t, v) = self.full_sums(psi);
            [t.ln(), v]
        })
    }

    /// m ln eta - eta T + V
    pub fn ln_likelihood_at(&self, psi: &Psi<f64>, ln_eta: f64) -> f64 {
        let [ln_t, v] = self.ln_sums(psi);
        self.sample.failures * ln_eta - (ln_eta + ln_t).exp() + v
    }

    pub fn ln_likelihood(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let (psi, rate) = (self.psi_of(theta), self.form.rate_index());
        if gradient.is_empty() {
            return self.ln_likelihood_at(&psi, self.ln_eta(&psi, theta[rate].ln()));
        }
        let jets = self.psi_jet(&psi);
        let summed = || {
            let (t, v) = self.jets(&jets);
            [t.value.ln(), v.value, t.slope / t.value, v.slope]
        };
        let [ln_t, v, ln_t_slope, v_slope] = match self.nuisance {
            Some(_) => {
                self.interpolants().and_then(|sums| sums.first_at(self.unknown(&psi).ln_gap)).unwrap_or_else(summed)
            }
            None => [self.ln_sums(&psi), [0.0; 2]].as_flattened().try_into().unwrap_or_default(),
        };
        let link = self.form.link_jet(&jets);
        let ln_eta = link.power * theta[rate].ln() + link.offset;
        let (failures, expected) = (self.sample.failures, (ln_eta.value + ln_t).exp());
        gradient[rate] = (failures - expected) * link.power.value / theta[rate];
        if let Some(index) = self.nuisance {
            gradient[index] =
                (v_slope + (failures - expected) * ln_eta.slope - expected * ln_t_slope) / self.unknown(&psi).gap;
        }
        failures * ln_eta.value - expected + v
    }
}
