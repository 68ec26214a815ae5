//! Makes a family, with its vectorised sums, from the G of a rate form.

use std::marker::PhantomData;
use std::sync::Arc;

use numeric::expr::graph::Expr;
use numeric::kernels::{
    LANES, {self},
};
use numeric::real::{Fast, Jet, Real};
use numeric::vectorised;

use super::formula::integrated_ln_mean;
use super::rate::{Link, Psi, RateForm};
use super::{About, Family, Logs, Time};
use crate::data::Points;

/// What the file of such a family supplies.
pub trait RateFormula: Send + Sync + 'static {
    /// The index of the parameter that sets eta.
    const RATE: usize;
    /// The link's power, unless it depends on psi.
    const POWER: Option<f64> = Some(1.0);

    fn about() -> About;
    /// G(x) and ln G'(x).
    fn terms<R: Real>(time: Time<R>, psi: &Psi<R>) -> (R, R);
    /// The log of the x at which G(x) = g.
    fn ln_inverse<R: Real>(g: R, psi: &Psi<R>) -> R;

    #[inline(always)]
    fn link<R: Real>(psi: &Psi<R>) -> Link<R> {
        let any = psi.others[0].value;
        Link { power: any.constant(Self::POWER.unwrap_or(f64::NAN)), offset: any.constant(0.0) }
    }

    /// See [`Family::power_law`].
    fn power_law(_theta: &[f64]) -> Option<f64> {
        None
    }

    fn ln_mean(ln_eta: f64, psi: &Psi<f64>) -> f64 {
        integrated_ln_mean(|cumulative_hazard| Self::ln_inverse(cumulative_hazard * (-ln_eta).exp(), psi))
    }
}

struct WithRate<F>(About, PhantomData<F>);

pub fn with_rate<F: RateFormula>() -> Arc<dyn Family> {
    Arc::new(WithRate::<F>(F::about(), PhantomData))
}

#[inline(always)]
fn split<F: RateFormula, R: Real>(theta: &[R]) -> (R, Psi<R>) {
    let psi = Psi::new(theta, F::RATE);
    let link = F::link(&psi);
    (link.power * theta[F::RATE].ln() + link.offset, psi)
}

/// Measures time in units of the rate's parameter where that is a scale, so that eta is 1 and cannot overflow.
fn split_scaled<F: RateFormula>(theta: &[f64]) -> (f64, Psi<f64>) {
    if F::POWER.is_some() {
        return split::<F, f64>(theta);
    }
    (0.0, Psi { ln_unit: theta[F::RATE].ln(), ..Psi::new(theta, F::RATE) })
}

impl<F: RateFormula> Family for WithRate<F> {
    fn about(&self) -> &About {
        &self.0
    }

    fn logs(&self, time: Time<f64>, theta: &[f64]) -> Logs<f64> {
        let (ln_eta, psi) = split_scaled::<F>(theta);
        let (g, ln_slope) = F::terms(time, &psi);
        Logs { survival: -(ln_eta.exp() * g), hazard: ln_eta + ln_slope }
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, theta: &[Expr<'g>]) -> Logs<Expr<'g>> {
        if F::POWER.is_none() {
            let (scale, ln_scale) = (theta[F::RATE], theta[F::RATE].ln());
            let (g, ln_slope) = F::terms(Time { x: time.x / scale, ln: time.ln - ln_scale }, &Psi::new(theta, F::RATE));
            return Logs { survival: -g, hazard: ln_slope - ln_scale };
        }
        let (ln_eta, psi) = split::<F, Expr>(theta);
        let (g, ln_slope) = F::terms(time, &psi);
        Logs { survival: -(ln_eta.exp() * g), hazard: ln_eta + ln_slope }
    }

    fn ln_time(&self, cumulative_hazard: f64, theta: &[f64]) -> f64 {
        let (ln_eta, psi) = split_scaled::<F>(theta);
        F::ln_inverse(cumulative_hazard * (-ln_eta).exp(), &psi)
    }

    fn ln_times(&self, cumulative_hazards: &mut [f64], theta: &[f64]) {
        let (ln_eta, psi) = split_scaled::<F>(theta);
        ln_inverses::<F>(cumulative_hazards, (-ln_eta).exp(), &psi.map(Fast));
    }

    fn ln_mean(&self, theta: &[f64]) -> f64 {
        let (ln_eta, psi) = split_scaled::<F>(theta);
        F::ln_mean(ln_eta, &psi)
    }

    fn power_law(&self, theta: &[f64]) -> Option<f64> {
        F::power_law(theta)
    }

    fn rate_form(&self) -> Option<&dyn RateForm> {
        Some(self)
    }
}

impl<F: RateFormula> RateForm for WithRate<F> {
    fn rate_index(&self) -> usize {
        F::RATE
    }

    fn constant_power(&self) -> Option<f64> {
        F::POWER
    }

    fn link(&self, psi: &Psi<f64>) -> Link<f64> {
        F::link(psi)
    }

    fn link_jet(&self, psi: &Psi<Jet>) -> Link<Jet> {
        F::link(psi)
    }

    fn terms(&self, time: Time<f64>, psi: &Psi<f64>) -> (f64, f64) {
        F::terms(time, psi)
    }

    fn ln_inverse(&self, g: f64, psi: &Psi<f64>) -> f64 {
        F::ln_inverse(g, psi)
    }

    fn ln_mean_at(&self, ln_eta: f64, psi: &Psi<f64>) -> f64 {
        F::ln_mean(ln_eta, psi)
    }

    fn sums(&self, points: &Points, psi: &Psi<f64>) -> (f64, f64) {
        let [t, v] = plain_sums::<F>(points, &psi.map(Fast));
        (t, v)
    }

    fn sums_jet(&self, points: &Points, psi: &Psi<Jet>) -> (Jet, Jet) {
        let [t0, t1, t2, v0, v1, v2] = jet_sums::<F>(points, psi);
        (Jet::new(t0, t1, t2), Jet::new(v0, v1, v2))
    }
}

/// Rows are summed in runs of this many chunks, and then the runs, which keeps the rounding of long sums small.
const RUN: usize = 256;

/// The sums of `N` terms over the rows. The first half are weighted by the units, and the rest by the failures.
#[inline(always)]
fn weighted_sums<'a, const N: usize>(points: &'a Points, terms: impl Fn(f64, f64) -> [f64; N]) -> [f64; N] {
    let whole = |column: &'a [f64]| &column.as_chunks::<LANES>().0[..points.len() / LANES];
    let (times, ln_times, units, failures) =
        (whole(&points.times), whole(&points.ln_times), whole(&points.units), whole(&points.failures));
    let (mut totals, chunks) = ([0.0; N], points.len().div_ceil(LANES));
    let mut lanes = [[0.0; LANES]; N];
    for chunk in 0..chunks {
        let (times, ln_times, units, failures) = match times.get(chunk) {
            Some(times) => (*times, ln_times[chunk], units[chunk], failures[chunk]),
            None => points.tail.into(),
        };
        for lane in 0..LANES {
            let values = terms(times[lane], ln_times[lane]);
            for term in 0..N {
                let weight = if term < N / 2 { units[lane] } else { failures[lane] };
                // A term at no weight may be infinite. Choosing the factor, and not the product, avoids a slow masked store.
                lanes[term][lane] += weight * if weight == 0.0 { 0.0 } else { values[term] };
            }
        }
        if chunk % RUN == RUN - 1 || chunk + 1 == chunks {
            for term in 0..N {
                totals[term] += kernels::add_lanes(std::mem::take(&mut lanes[term]));
            }
        }
    }
    totals
}

vectorised! {
    fn plain_sums<F: RateFormula>(points: &Points, psi: &Psi<Fast>) -> [f64; 2] {
        let psi = *psi;
        weighted_sums(points, #[inline(always)] |x, ln| {
            let (g, ln_slope) = F::terms(Time { x: Fast(x), ln: Fast(ln) }, &psi);
            [g.0, ln_slope.0]
        })
    }
}

vectorised! {
    fn jet_sums<F: RateFormula>(points: &Points, psi: &Psi<Jet>) -> [f64; 6] {
        let psi = *psi;
        weighted_sums(points, #[inline(always)] |x, ln| {
            let (g, v) = F::terms(Time { x: Jet::fixed(x), ln: Jet::fixed(ln) }, &psi);
            [g.value, g.slope, g.curvature, v.value, v.slope, v.curvature]
        })
    }
}

vectorised! {
    fn ln_inverses<F: RateFormula>(values: &mut [f64], factor: f64, psi: &Psi<Fast>) {
        let psi = *psi;
        kernels::map_inline(values, #[inline(always)] |value| F::ln_inverse(Fast(value * factor), &psi).0);
    }
}

/// ln(e^x - 1), for x >= 0.
#[inline(always)]
pub fn ln_exp_m1<R: Real>(x: R) -> R {
    x + (-x).ln_1m_exp()
}
