//! The builder and the results, with Rust values in place of labels.

use std::sync::Arc;

use mcmc::summary::{Estimate, Interval, Loss, loss};
use serde_json::Value;

use super::Analysis;
use super::results::Results;
use crate::declare::{
    CustomFamily, Estimator, IntervalMethod, Plan, Prior, Quantity, {self},
};
use crate::sampler::Chains;
use crate::spec::{
    document, {self},
};

impl Analysis {
    fn appending(self, key: &str, label: String) -> Self {
        let mut labels = match self.document.get("report").and_then(|report| report.get(key)) {
            Some(Value::Array(labels)) => labels.clone(),
            other => other.cloned().into_iter().collect(),
        };
        labels.push(label.into());
        self.set(&format!("report.{key}"), labels)
    }

    /// A family of your own, in place of any that was named.
    pub fn family(mut self, family: &dyn CustomFamily) -> Self {
        for key in spec::formula::KEYS {
            document::set(&mut self.document, &format!("model.{key}"), Value::Null);
        }
        self.set("model", declare::keys_of(family))
    }

    /// The censoring plan, in place of any earlier one. The conditions that it is run under stay.
    pub fn plan(mut self, plan: Plan) -> Self {
        if let Some(Value::Object(keys)) = self.document.get_mut("plan") {
            keys.retain(|key, _| key == "conditions");
        }
        self.set("plan", plan.0)
    }

    /// A parameter's prior.
    pub fn with_prior(self, parameter: &str, prior: Prior) -> Self {
        self.set(&format!("priors.{parameter}"), prior.0)
    }

    /// For a simulation: a parameter's value, as [`Prior::fixed`], or the prior that it is drawn from.
    pub fn truth(self, parameter: &str, truth: Prior) -> Self {
        self.set(&format!("truth.{parameter}"), truth.0)
    }

    /// Adds a quantity. With none, the parameters are reported.
    pub fn quantity(self, quantity: &Quantity) -> Self {
        self.appending("quantities", quantity.to_string())
    }

    /// Adds a classical estimator. The default estimators are used only if none is added.
    pub fn estimator(self, estimator: Estimator) -> Self {
        self.appending("estimators", estimator.to_string())
    }

    /// Adds the Bayes estimator under a loss, which may be your own.
    pub fn loss(mut self, loss: impl Loss) -> Self {
        let (label, loss): (String, Arc<dyn Loss>) = (loss.name(), Arc::new(loss));
        if !loss::is_built_in(&loss) {
            self.own_losses.add(loss);
        }
        self.appending("estimators", label)
    }

    /// Adds an interval. The default intervals are used only if none is added.
    pub fn interval(self, method: impl Into<IntervalMethod>) -> Self {
        self.appending("intervals", method.into().to_string())
    }

    /// The level of the intervals, between 0 and 1.
    pub fn level(self, level: f64) -> Self {
        self.set("report.level", if level.is_finite() { level.into() } else { Value::from(level.to_string()) })
    }

    /// The number of chains, their length, their warm-up and their seed.
    pub fn chains(self, chains: &Chains) -> Self {
        let mcmc::sampler::Chains { chains, draws, warmup, seed, .. } = chains.0;
        self.set("sampler", serde_json::json!({"chains": chains, "draws": draws, "warmup": warmup, "seed": seed}))
    }

    /// The number of simulated samples in each scenario of a study.
    pub fn replications(self, replications: u64) -> Self {
        self.set("study.replications", replications)
    }
}

impl Results {
    /// The row of a classical estimator, if it was asked for.
    pub fn classical_estimate(&self, quantity: &Quantity, estimator: Estimator) -> Option<&Estimate> {
        self.estimate(&quantity.to_string(), &estimator.to_string())
    }

    /// The row of the Bayes estimator under a loss, if it was asked for.
    pub fn bayes_estimate(&self, quantity: &Quantity, loss: &dyn Loss) -> Option<&Estimate> {
        self.estimate(&quantity.to_string(), &loss.name())
    }

    /// The row of an interval, if it was asked for.
    pub fn interval_of(&self, quantity: &Quantity, method: impl Into<IntervalMethod>) -> Option<&Interval> {
        self.interval(&quantity.to_string(), &method.into().to_string())
    }
}
