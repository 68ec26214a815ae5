//! Independent competing causes: the first to strike ends the life, so the hazards add.

use std::sync::Arc;

use base::error::Result;
use base::text::listed;
use numeric::expr::graph::Expr;
use numeric::real::Special;

use super::interface::described;
use super::{Arguments, Assembly, Life, Lifetime, Support, numerical};
use crate::family::{Logs, Time};

pub struct Competing {
    names: Vec<String>,
    causes: Vec<Arc<dyn Lifetime>>,
}

impl Competing {
    /// `inner` builds the life of the cause with a number. If the data name no causes, there is that life alone.
    pub fn build(
        assembly: &mut Assembly,
        inner: impl Fn(&mut Assembly, usize) -> Result<Arc<dyn Lifetime>>,
    ) -> Result<Arc<dyn Lifetime>> {
        let names = assembly.covariates.conditions.causes.clone();
        if names.is_empty() {
            return inner(assembly, 0);
        }
        let mut causes = Vec::new();
        for (bit, name) in names.iter().enumerate() {
            assembly.cause = 1 << bit;
            causes.push(assembly.within(name, |assembly| inner(assembly, bit))?);
        }
        Ok(Arc::new(Self { names, causes }))
    }

    /// Each with its bit.
    fn acting(&self, without: u32) -> impl Iterator<Item = (u32, &dyn Lifetime)> {
        self.causes.iter().enumerate().map(|(bit, life)| (1 << bit, &**life)).filter(move |(bit, _)| without & bit == 0)
    }

    fn alone(&self, without: u32) -> Option<&dyn Lifetime> {
        self.acting(without).next().filter(|_| self.acting(without).count() == 1).map(|(_, life)| life)
    }

    fn summed<R: Special>(&self, at: Arguments<R>, logs_of: impl Fn(&dyn Lifetime) -> Logs<R>) -> Logs<R> {
        let (mut survival, mut hazard) = (at.theta[0].constant(0.0), None::<R>);
        for (bit, life) in self.acting(at.without) {
            let logs = logs_of(life);
            survival = survival + logs.survival;
            if at.striking == 0 || at.striking & bit != 0 {
                hazard = Some(hazard.map_or(logs.hazard, |sum| sum.ln_add_exp(logs.hazard)));
            }
        }
        Logs { survival, hazard: hazard.unwrap_or(survival.constant(f64::NEG_INFINITY)) }
    }
}

impl Lifetime for Competing {
    fn describe(&self) -> String {
        format!("{}; the causes {} compete independently", described(&self.names, &self.causes), listed(&self.names))
    }

    fn support(&self) -> Support {
        Support::joined(self.causes.iter().map(|life| life.support()))
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        self.summed(at, |life| life.logs(time, at))
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        self.summed(at, |life| life.trace(time, at))
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        self.acting(at.without).map(|(_, life)| life.final_cumulative_hazard(at)).sum()
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        let earliest =
            self.acting(at.without).map(|(_, life)| life.ln_time(cumulative_hazard, at)).fold(f64::INFINITY, f64::min);
        match self.alone(at.without) {
            Some(life) => life.ln_time(cumulative_hazard, at),
            None => numerical::ln_time(&Life { lifetime: self, at }, cumulative_hazard, earliest),
        }
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        self.alone(at.without).map_or_else(|| numerical::ln_mean(&Life { lifetime: self, at }), |life| life.ln_mean(at))
    }

    fn ln_variance(&self, at: Arguments<f64>) -> f64 {
        let of_all = || numerical::ln_variance(&Life { lifetime: self, at });
        self.alone(at.without).map_or_else(of_all, |life| life.ln_variance(at))
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.causes.iter().all(|life| life.is_distribution(ln_time, at))
    }
}
