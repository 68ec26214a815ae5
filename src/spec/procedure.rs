//! The estimators and intervals that a report can ask for, by their labels.

use std::sync::Arc;

use base::error::{Error, Result, nearest};
use base::text::{Call, exact, quoted};
use life_fit::classical::method::{
    ClassicalMethod, {self},
};
use mcmc::summary::loss::{
    BayesRule, {self},
};
use mcmc::summary::method::BayesMethod;
use mcmc::summary::{Credible, Loss};

const CREDIBLE: [(&str, Credible); 2] = [("equal-tailed", Credible::EqualTailed), ("hpd", Credible::Hpd)];

#[derive(Clone)]
pub enum Approach {
    Bayesian(BayesMethod),
    Classical(Arc<dyn ClassicalMethod>),
}

#[derive(Clone)]
pub struct Procedure {
    pub label: String,
    pub approach: Approach,
    is_interval: bool,
}

fn unknown(label: &str, name: &str, is_interval: bool) -> Error {
    let estimators = method::ESTIMATORS.iter().map(|known| known.0).chain(loss::names());
    let intervals = CREDIBLE.iter().map(|known| known.0).chain(method::INTERVALS.iter().map(|known| known.0));
    let (what, help) = match name {
        _ if is_interval => ("interval", nearest(name, intervals)),
        "mean" => ("estimator", "the posterior mean is `squared`".into()),
        "median" => ("estimator", "the posterior median is `absolute`".into()),
        _ => ("estimator", nearest(name, estimators)),
    };
    Error::input(format!("{} is not a known {what}", quoted(label))).help(help)
}

impl Procedure {
    fn of_rule(rule: Arc<dyn BayesRule>) -> Self {
        Self { label: rule.name(), approach: Approach::Bayesian(BayesMethod::Estimate(rule)), is_interval: false }
    }

    fn parse(label: &str, is_interval: bool, own_losses: &[Arc<dyn Loss>]) -> Result<Self> {
        if let Some(own) = own_losses.iter().find(|own| !is_interval && own.name() == label) {
            if method::ESTIMATORS.iter().any(|known| known.0 == label) {
                return Err(Error::input(format!("{} is the name of a built-in estimator", quoted(label)))
                    .help("give your loss another"));
            }
            return loss::rule_of(own.clone()).map(Self::of_rule);
        }
        let call = Call::parse(label)?;
        if let Some(rule) = loss::parse(&call).filter(|_| !is_interval) {
            return rule.map(Self::of_rule);
        }
        let classical = if is_interval { &method::INTERVALS[..] } else { &method::ESTIMATORS[..] };
        let approach = if let Some((name, credible)) = CREDIBLE.iter().find(|known| is_interval && known.0 == call.name)
        {
            call.numbers::<0>(name)?;
            Approach::Bayesian(BayesMethod::Interval(*credible))
        } else {
            let (_, build) = classical
                .iter()
                .find(|known| known.0 == call.name)
                .ok_or_else(|| unknown(label, &call.name, is_interval))?;
            Approach::Classical(build(&call)?)
        };
        let numbers: Vec<String> =
            call.arguments.iter().map(|argument| argument.parse().map_or(argument.to_string(), exact)).collect();
        let label = if numbers.is_empty() { call.name } else { format!("{}({})", call.name, numbers.join(", ")) };
        Ok(Self { label, approach, is_interval })
    }

    /// Each once, in the order of its first mention.
    pub fn parse_all(labels: &[impl AsRef<str>], is_interval: bool, own_losses: &[Arc<dyn Loss>]) -> Result<Vec<Self>> {
        base::limits::check(labels.len() as u64, base::limits::QUANTITIES, "methods")?;
        let mut procedures: Vec<Self> = Vec::new();
        for label in labels {
            let procedure = Self::parse(label.as_ref(), is_interval, own_losses)?;
            if procedures.iter().all(|known| known.label != procedure.label) {
                procedures.push(procedure);
            }
        }
        Ok(procedures)
    }

    pub fn is_interval(&self) -> bool {
        self.is_interval
    }

    pub fn bayesian(&self) -> Option<&BayesMethod> {
        if let Approach::Bayesian(method) = &self.approach { Some(method) } else { None }
    }

    pub fn classical(&self) -> Option<&(dyn ClassicalMethod + 'static)> {
        if let Approach::Classical(method) = &self.approach { Some(&**method) } else { None }
    }

    pub fn is_bayesian(&self) -> bool {
        self.bayesian().is_some()
    }

    /// In a few plain words.
    pub fn meaning(&self) -> &'static str {
        match &self.approach {
            Approach::Classical(method) => method.meaning(),
            Approach::Bayesian(BayesMethod::Estimate(rule)) => rule.meaning(),
            Approach::Bayesian(BayesMethod::Interval(Credible::EqualTailed)) => "credible, with equal tails",
            Approach::Bayesian(BayesMethod::Interval(_)) => "credible, the shortest",
        }
    }

    /// The loss by which a study scores it, if it is an estimator.
    pub fn loss(&self, estimate: f64, truth: f64) -> f64 {
        match &self.approach {
            Approach::Classical(method) => method.loss(estimate, truth),
            Approach::Bayesian(BayesMethod::Estimate(rule)) => rule.loss(estimate, truth),
            Approach::Bayesian(BayesMethod::Interval(_)) => f64::NAN,
        }
    }
}
