//! T and V of a sample, as functions of the one unknown psi beside the rate.
//!
//! Derivatives are in s = ln(psi - edge). For many rows the sums are interpolated in s around the maximum of the
//! likelihood, to a checked accuracy, which makes their cost independent of the number of rows.

use std::sync::OnceLock;

use super::Model;
use super::rate_profile::{self, Summit};
use crate::data::Sample;
use crate::family::Edge;
use crate::family::rate::{Nuisance, Psi, RateForm};
use crate::numeric::chebyshev::Interpolant;
use crate::numeric::linear::zeros;
use crate::numeric::real::Jet;
use crate::numeric::transform::{Placed, Range};

/// From this many rows on, interpolation is cheaper than the sums.
pub const MANY_ROWS: usize = 100;
/// In standard errors, either side of the maximum.
const INTERPOLATED: f64 = 12.0;

pub struct RateSums<'a> {
    pub form: &'a dyn RateForm,
    pub model: &'a Model,
    pub sample: &'a Sample,
    /// The index of the unknown parameter beside the rate, if there is one.
    pub nuisance: Option<usize>,
    /// The rate's parameter, if it is known.
    pub known_rate: Option<f64>,
    slot: usize,
    base: Psi<f64>,
    summit: OnceLock<Summit>,
    /// ln T and V, and their slopes.
    interpolants: OnceLock<Option<Box<Interpolant<4>>>>,
}

impl<'a> RateSums<'a> {
    #[inline]
    pub fn new(model: &'a Model, sample: &'a Sample, fixed: &[Option<f64>]) -> Option<Self> {
        let form = model.family.rate_form().filter(|_| model.regression.is_none() && sample.spans.is_empty())?;
        let rate = form.rate_index();
        let mut unknown = (0..fixed.len()).filter(|index| *index != rate && fixed[*index].is_none());
        let nuisance = unknown.next();
        if unknown.next().is_some() {
            return None;
        }
        let mut theta = zeros(fixed.len());
        theta.iter_mut().zip(fixed).for_each(|(value, fixed)| *value = fixed.unwrap_or(1.0));
        let mut base = Psi { ln_unit: sample.last.max(f64::MIN_POSITIVE).ln(), ..Psi::new(&theta, rate) };
        let slot = nuisance.map_or(0, |index| index - usize::from(index > rate));
        if nuisance.is_some_and(|index| model.edge() == Some(Edge::Upper(index))) {
            base.others[slot].edge = sample.last;
        }
        let (summit, interpolants) = (OnceLock::new(), OnceLock::new());
        Some(Self { form, model, sample, nuisance, known_rate: fixed[rate], slot, base, summit, interpolants })
    }

    /// The same unknowns, over other rows of the same data.
    pub fn over<'b>(&'b self, sample: &'b Sample) -> RateSums<'b> {
        RateSums { sample, summit: OnceLock::new(), interpolants: OnceLock::new(), ..*self }
    }

    pub fn edge(&self) -> f64 {
        self.base.others[self.slot].edge
    }

    pub fn unknown(&self, psi: &Psi<f64>) -> Nuisance<f64> {
        psi.others[self.slot]
    }

    #[inline]
    fn with(&self, value: f64, ln: f64, gap: f64, ln_gap: f64) -> Psi<f64> {
        let mut psi = self.base;
        if self.nuisance.is_some() {
            psi.others[self.slot] = Nuisance { value, ln, gap, ln_gap, edge: self.edge() };
        }
        psi
    }

    #[inline]
    pub fn psi_at(&self, s: f64) -> Psi<f64> {
        let (edge, gap) = (self.edge(), s.exp());
        self.with(edge + gap, if edge == 0.0 { s } else { (edge + gap).ln() }, gap, s)
    }

    #[inline]
    pub fn psi_placed(&self, placed: &Placed, range: Range) -> Psi<f64> {
        let Placed { value, ln, gap, ln_gap, .. } = *placed;
        if range.low == self.edge() {
            self.with(value, ln, gap, ln_gap)
        } else {
            self.with(value, ln, value - self.edge(), (value - self.edge()).ln())
        }
    }

    pub fn psi_of(&self, theta: &[f64]) -> Psi<f64> {
        let value = self.nuisance.map_or(1.0, |index| theta[index]);
        let ln = value.ln();
        self.with(value, ln, value - self.edge(), if self.edge() == 0.0 { ln } else { (value - self.edge()).ln() })
    }

    #[inline]
    pub fn psi_jet(&self, psi: &Psi<f64>) -> Psi<Jet> {
        let mut jets = psi.map(Jet::fixed);
        let Nuisance { value, ln, gap, ln_gap, edge } = self.unknown(psi);
        let share = if edge == 0.0 { 1.0 } else { gap / value };
        let (value, ln) = (Jet::new(value, gap, gap), Jet::new(ln, share, share * (1.0 - share)));
        jets.others[self.slot] =
            Nuisance { value, ln, gap: Jet::new(gap, gap, gap), ln_gap: Jet::new(ln_gap, 1.0, 0.0), edge };
        jets
    }

    /// T and V with two derivatives, summed in full.
    #[inline]
    pub fn jets(&self, psi: &Psi<Jet>) -> (Jet, Jet) {
        let (t, v) = self.form.sums_jet(&self.sample.points, psi);
        if self.sample.entries.len() == 0 { (t, v) } else { (t + self.form.sums_jet(&self.sample.entries, psi).0, v) }
    }

    /// T and V, summed in full.
    #[inline]
    pub fn full_sums(&self, psi: &Psi<f64>) -> (f64, f64) {
        let (t, v) = self.form.sums(&self.sample.points, psi);
        if self.sample.entries.len() == 0 { (t, v) } else { (t + self.form.sums(&self.sample.entries, psi).0, v) }
    }

    /// The maximum of the likelihood, found once.
    pub fn summit(&self) -> Summit {
        *self.summit.get_or_init(|| rate_profile::search(self))
    }

    fn interpolate(&self) -> Option<Box<Interpolant<4>>> {
        let Summit::Peak(top) = self.summit() else { return None };
        let at = |s: f64| {
            let (t, v) = self.jets(&self.psi_jet(&self.psi_at(s)));
            [t.value.ln(), v.value, t.slope / t.value, v.slope]
        };
        let failures = self.sample.failures;
        // The error in the log-likelihood, against the rounding error of the sums themselves.
        let accurate = |errors: [f64; 4], middle: [f64; 4]| {
            errors[1] + failures * errors[0] < 1e-9 + 2e-14 * (middle[1].abs() + failures * (1.0 + middle[0].abs()))
        };
        let reach = (INTERPOLATED * top.width).min(6.0);
        (reach > 0.0).then(|| Box::new(Interpolant::new(&at, (top.s - reach, top.s + reach), 4, &accurate)))
    }

    #[inline]
    fn interpolants(&self) -> Option<&Interpolant<4>> {
        if self.sample.rows() < MANY_ROWS {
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
            None => self.summit().sums(),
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

    pub fn ln_eta(&self, psi: &Psi<f64>, ln_parameter: f64) -> f64 {
        let link = self.form.link(psi);
        link.power * ln_parameter + link.offset
    }

    pub fn ln_parameter(&self, psi: &Psi<f64>, ln_eta: f64) -> f64 {
        let link = self.form.link(psi);
        (ln_eta - link.offset) / link.power
    }

    /// Writes the unknown parameters into `theta`.
    pub fn write(&self, psi: &Psi<f64>, ln_eta: f64, theta: &mut [f64]) {
        theta[self.form.rate_index()] = self.known_rate.unwrap_or_else(|| self.ln_parameter(psi, ln_eta).exp());
        self.nuisance.into_iter().for_each(|index| theta[index] = self.unknown(psi).value);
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
