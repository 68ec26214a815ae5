//! Failures still to come, given the parameters.
//!
//! Among R groups of k that have reached an age, the j-th failure comes when the cumulative hazard has grown by E / k,
//! where E is the j-th smallest of R unit exponentials. So 1 - e^-E is beta(j, R - j + 1), which is accurate for any R.

use super::{Kind, Life, Model, Quantity};
use crate::data::{Outcome, Sample};
use crate::error::{Absence, Answer, Missing};
use crate::numeric::real::Real;
use crate::numeric::roots::Peak;
use crate::numeric::special::{beta_logit_quantile, ln_1m_exp, ln_beta, ln_beta_tails};
use crate::sampler::Stream;
use crate::text::counted;

#[derive(Debug, Clone, Copy)]
pub struct Pending {
    pub age: f64,
    pub group_size: f64,
    /// j and R - j + 1.
    order: f64,
    rest: f64,
    ln_beta: f64,
}

/// The time of the `number`-th failure, and the groups that were withdrawn at it.
pub fn withdrawal(number: u64, sample: &Sample, outcome: Option<&Outcome>) -> Option<(f64, f64)> {
    if let Some(outcome) = outcome {
        let index = number as usize - 1;
        return outcome.times.get(index).map(|time| (*time, outcome.removals[index] as f64));
    }
    let ((row, is_last), points) = (sample.row_of_failure(number as f64)?, &sample.points);
    Some((points.times[row], if is_last { points.units[row] / sample.group_size - points.failures[row] } else { 0.0 }))
}

impl Pending {
    fn new(age: f64, group_size: f64, order: f64, among: f64) -> Self {
        Self { age, group_size, order, rest: among - order + 1.0, ln_beta: ln_beta(order, among - order + 1.0) }
    }

    /// `None` for a quantity that is not the time of a failure.
    pub fn of(quantity: &Quantity, sample: &Sample, outcome: Option<&Outcome>) -> Answer<Option<Self>> {
        let Kind::Withdrawn(number, order) = quantity.kind else {
            return Ok((quantity.kind == Kind::Life).then(|| Self::new(0.0, 1.0, 1.0, 1.0)));
        };
        let reason = match withdrawal(number, sample, outcome) {
            Some((age, among)) if order as f64 <= among => {
                return Ok(Some(Self::new(age, sample.group_size, order as f64, among)));
            }
            Some((_, among)) => format!("failure {number} had {} withdrawn", counted(among, "unit")),
            None => format!("there is no failure {number}"),
        };
        Err(Missing::new(Absence::NotApplicable, reason, "`withdrawn` alone asks for every unit that was withdrawn"))
    }

    /// The log of the failure time, given E.
    pub fn ln_time(&self, life: &Life, growth: f64) -> f64 {
        life.ln_time(life.cumulative_hazard(self.age) + growth / self.group_size)
    }

    pub fn growth_quantile(&self, probability: f64) -> f64 {
        beta_logit_quantile(self.order, self.rest, probability).softplus()
    }

    pub fn draw_growth(&self, stream: &mut Stream) -> f64 {
        (stream.gamma(self.order, 1.0) / stream.gamma(self.rest, 1.0)).ln_1p()
    }

    /// The log density of ln E.
    pub fn ln_density(&self, ln_growth: f64) -> f64 {
        let growth = ln_growth.exp();
        let ln_failed = if ln_growth < -40.0 { ln_growth } else { ln_1m_exp(-growth) };
        ln_growth - self.rest * growth + (self.order - 1.0) * ln_failed - self.ln_beta
    }

    /// The logs of the probabilities that ln E is below and above a value.
    pub fn ln_tails(&self, ln_growth: f64) -> (f64, f64) {
        ln_beta_tails(self.order, self.rest, ln_1m_exp(-ln_growth.exp()), -ln_growth.exp())
    }

    /// Of ln E.
    pub fn peak(&self) -> Peak {
        let typical = (self.order / self.rest).ln_1p();
        let variance = self.order / (self.rest * (self.rest + self.order));
        Peak { centre: typical.ln(), width: variance.sqrt() / typical }
    }
}

/// Each set of groups that was still running, with its chance of failing by an age.
pub fn chances<'a>(
    model: &'a Model,
    sample: &'a Sample,
    theta: &'a [f64],
    age: f64,
) -> impl Iterator<Item = (f64, f64)> + 'a {
    let points = &sample.points;
    (0..points.len()).filter_map(move |row| {
        let groups = points.units[row] / sample.group_size - points.failures[row];
        (groups > 0.0 && points.times[row] < age).then(|| {
            let life = model.life(theta, model.terms_of(points.conditions[row]));
            let growth = life.cumulative_hazard(age) - life.cumulative_hazard(points.times[row]);
            (groups, -(-sample.group_size * growth).exp_m1())
        })
    })
}

/// How many of the survivors fail by an age.
pub fn draw_failures(chances: impl Iterator<Item = (f64, f64)>, stream: &mut Stream) -> f64 {
    let failed = |(groups, chance): (f64, f64)| {
        if groups == 1.0 { f64::from(stream.uniform() < chance) } else { stream.binomial(groups as u64, chance) as f64 }
    };
    chances.map(failed).fold(0.0, |total, failed| total + failed)
}
