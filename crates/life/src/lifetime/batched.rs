//! Random batch effects: each batch adds a normal amount to the log of every time scale.

use std::f64::consts::LN_2;
use std::ops::Range;
use std::sync::Arc;

use base::error::Result;
use mcmc::sampler::Stream;
use numeric::expr::graph::Expr;
use numeric::linear::{ShortVector, copy_of};
use numeric::log_sum_exp;
use numeric::special::{HALF_LN_TWO_PI, ln_1m_exp, ln_add_exp, ln_normal_sf, normal_at_ln_sf};

use super::conflict::Conflict;
use super::{Arguments, Assembly, Composition, Life, Lifetime, Support, blend, numerical};
use crate::data::{Batch, Covariates};
use crate::family::{About, Logs, Parameter, Role, Time};

/// The effect of a new batch is integrated over so many standard deviations either way, in steps of at least this.
const REACH: f64 = 8.0;
const LEAST_STEP: f64 = 0.01;
/// Where batches differ this many times as much as their units do, the units' own spread is integrated over in its place,
/// in these steps of the log of the cumulative hazard.
const DOMINANT: f64 = 8.0;
const HAZARD_STEP: f64 = 0.3;
const HAZARD_NODES: Range<i32> = -120..15;

pub struct Batched {
    pub inner: Arc<dyn Lifetime>,
    /// The lives that have a time scale of their own.
    scaled: Vec<Arc<dyn Lifetime>>,
    /// Whether an effect multiplies the whole life, as it does with no threshold and no steps.
    stretches_life: bool,
    column: String,
    pub intercepts: Vec<usize>,
    pub sd: usize,
    /// They are the last of the model's parameters.
    pub effects: Range<usize>,
}

impl Batched {
    /// Refuses a family whose support has an end, if there is a random term.
    pub fn check(covariates: &Covariates, family: &About) -> Result<()> {
        let has_end = !family.edges.is_empty() || family.support.high.is_finite();
        if covariates.terms.random.is_some() && has_end {
            let cause = format!(
                "the support of the {} family has an end, so a random effect on its scale cannot be integrated out",
                family.name
            );
            return Err(Conflict::RandomEffectWithEnd.refusal(cause).help("use `category(...)`, or another family"));
        }
        Ok(())
    }

    /// Goes around the whole of a model's life. With no random term, that life is returned as it is.
    pub fn build(assembly: &mut Assembly, inner: Arc<dyn Lifetime>) -> Arc<dyn Lifetime> {
        let Assembly { covariates, parameters, parts, compositions, .. } = assembly;
        let terms = &covariates.terms;
        let Some(random) = terms.random else { return inner };
        let column = terms.columns[random].clone();
        let sd = parameters.push(Parameter::new(format!("sd[{column}]"), Role::Spread), "sd".into());
        for level in terms.labels(terms.random) {
            parameters.push(Parameter::new(format!("{column}[{level}]"), Role::Effect), column.clone());
        }
        let batched = Arc::new(Self {
            inner,
            scaled: parts.iter().map(|part| part.life.clone()).collect(),
            stretches_life: !covariates.has_steps() && parts.iter().all(|part| part.threshold.is_none()),
            column,
            intercepts: parameters.predictors.iter().map(|predictor| predictor.intercept).collect(),
            sd,
            effects: sd + 1..parameters.len(),
        });
        compositions.push(batched.clone());
        batched
    }

    /// The parameters of the inner life in a batch with this effect.
    pub fn moved(&self, theta: &[f64], effect: f64) -> ShortVector {
        let mut moved = copy_of(&theta[..=self.sd]);
        self.intercepts.iter().for_each(|intercept| moved[*intercept] += effect);
        moved
    }

    /// The least change of effect that matters to some inner life.
    pub fn width(&self, at: Arguments<f64>) -> f64 {
        self.scaled.iter().map(|life| Life { lifetime: &**life, at }.width()).fold(f64::INFINITY, f64::min)
    }

    fn with_effect<T>(&self, at: Arguments<f64>, effect: f64, then: impl FnOnce(Life) -> T) -> T {
        then(Life { lifetime: &*self.inner, at: Arguments { theta: &self.moved(at.theta, effect), ..at } })
    }

    /// A new batch's life as a blend of lognormals, one around each life of a typical batch.
    fn logs_over_units(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        let (sd, typical) = (at.theta[self.sd], Life { lifetime: &*self.inner, at });
        let around = |node: i32| {
            let hazard = (HAZARD_STEP * f64::from(node)).exp();
            let z = (time.ln - typical.ln_time(hazard)) / sd;
            let (survival, ln_density) = (ln_normal_sf(z), -0.5 * z * z - HALF_LN_TWO_PI - sd.ln() - time.ln);
            (HAZARD_STEP * hazard * (-hazard).exp(), Logs { survival, hazard: ln_density - survival })
        };
        blend::logs(HAZARD_NODES.map(around))
    }

    /// `None` for a new batch.
    fn effect(&self, at: Arguments<f64>) -> Option<f64> {
        match at.batch {
            Batch::Typical => Some(0.0),
            Batch::Known(number) => Some(at.theta[self.effects.start + number]),
            Batch::New => None,
        }
    }

    /// The trapezoid rule for a new batch: effects with the logs of their weights, around `centre` standard deviations.
    pub fn nodes(&self, at: Arguments<f64>, centre: f64) -> impl Iterator<Item = (f64, f64)> + Clone + use<> {
        let sd = at.theta[self.sd];
        let step = (1.0 / 0.8_f64).hypot(sd / (0.45 * self.width(at))).recip().max(LEAST_STEP);
        let (count, ln_step) = ((REACH / step) as i32, step.ln());
        (-count..=count)
            .map(move |node| centre + step * f64::from(node))
            .map(move |z| (sd * z, ln_step - 0.5 * z * z - HALF_LN_TWO_PI))
    }
}

impl Composition for Batched {
    fn latent(&self) -> Range<usize> {
        self.effects.clone()
    }

    fn draw_latent(&self, theta: &mut [f64], stream: &mut Stream) {
        for effect in self.effects.clone() {
            theta[effect] = theta[self.sd] * stream.normal();
        }
    }

    fn first_untraced(&self) -> Option<usize> {
        Some(self.sd)
    }

    /// The rows of a batch share its effect.
    fn is_product_over_rows(&self) -> bool {
        false
    }
}

impl Lifetime for Batched {
    fn describe(&self) -> String {
        format!(
            "{}; each level of `{}` adds a normal effect to the log of the time scale",
            self.inner.describe(),
            self.column
        )
    }

    fn support(&self) -> Support {
        self.inner.support()
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        let logs_at = |effect: f64| self.with_effect(at, effect, |life| life.lifetime.logs(time, life.at));
        if let Some(effect) = self.effect(at) {
            return logs_at(effect);
        }
        let is_one_smooth_life =
            self.stretches_life && self.scaled.len() == 1 && self.final_cumulative_hazard(at).is_infinite();
        if is_one_smooth_life && at.theta[self.sd] > DOMINANT * self.width(at) {
            return self.logs_over_units(time, at);
        }
        blend::logs(self.nodes(at, 0.0).map(|(effect, ln_weight)| (ln_weight.exp(), logs_at(effect))))
    }

    /// The likelihood moves the intercepts itself.
    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        self.inner.trace(time, at)
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        self.inner.final_cumulative_hazard(at)
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        let within = |hazard: f64| self.with_effect(at, self.effect(at).unwrap_or(0.0), |life| life.ln_time(hazard));
        if at.batch != Batch::New {
            return within(cumulative_hazard);
        }
        // As if both spreads were normal.
        let (ln_median, z) = (within(LN_2), normal_at_ln_sf(-cumulative_hazard));
        let guess = ln_median + (within(cumulative_hazard) - ln_median).hypot(at.theta[self.sd] * z).copysign(z);
        numerical::ln_time(&Life { lifetime: self, at }, cumulative_hazard, guess)
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        let ln_mean = |effect: f64| self.with_effect(at, effect, |life| life.ln_mean());
        // The mean grows as e^effect, which moves the weight one `sd` further out.
        let over_batches = || {
            log_sum_exp(self.nodes(at, 0.5 * at.theta[self.sd]).map(|(effect, ln_weight)| ln_weight + ln_mean(effect)))
        };
        match self.effect(at) {
            Some(effect) => ln_mean(effect),
            None if self.stretches_life => ln_mean(0.0) + 0.5 * at.theta[self.sd].powi(2),
            None => over_batches(),
        }
    }

    fn ln_variance(&self, at: Arguments<f64>) -> f64 {
        let moments = |effect: f64| self.with_effect(at, effect, |life| [life.ln_mean(), life.ln_variance()]);
        let sd = at.theta[self.sd];
        match self.effect(at) {
            Some(effect) => self.with_effect(at, effect, |life| life.ln_variance()),
            // variance e^(2 sd^2) + mean^2 e^(sd^2) (e^(sd^2) - 1)
            None if self.stretches_life => {
                let [ln_mean, ln_variance] = moments(0.0);
                2.0 * sd * sd + ln_add_exp(ln_variance, 2.0 * ln_mean + ln_1m_exp(-sd * sd))
            }
            None => {
                let life = |(effect, ln_weight): (f64, f64)| {
                    let [ln_mean, ln_variance] = moments(effect);
                    [ln_weight, ln_mean, ln_variance]
                };
                blend::ln_variance(self.ln_mean(at), self.nodes(at, sd).map(life))
            }
        }
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.inner.is_distribution(ln_time, at)
    }
}
