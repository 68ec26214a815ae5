//! The estimators and intervals that a report can ask for.

use crate::error::{Error, Result, nearest};
use crate::summary::method::BayesMethod;
use crate::summary::{Credible, loss};
use crate::text::{Call, quoted};

#[derive(Clone)]
pub enum How {
    Mle,
    BootstrapMean,
    Bayes(BayesMethod),
    BestUnbiased,
    ConditionalMedian,
    Wald,
    LogWald,
    Profile,
    Bootstrap,
    /// With j, the F interval.
    Exact(Option<u64>),
    PlugIn,
}

const ESTIMATORS: [(&str, How); 4] = [
    ("mle", How::Mle),
    ("bootstrap", How::BootstrapMean),
    ("best-unbiased", How::BestUnbiased),
    ("conditional-median", How::ConditionalMedian),
];

const INTERVALS: [(&str, How); 8] = [
    ("equal-tailed", How::Bayes(BayesMethod::Interval(Credible::EqualTailed))),
    ("hpd", How::Bayes(BayesMethod::Interval(Credible::Hpd))),
    ("wald", How::Wald),
    ("log-wald", How::LogWald),
    ("profile", How::Profile),
    ("bootstrap", How::Bootstrap),
    ("exact", How::Exact(None)),
    ("plug-in", How::PlugIn),
];

#[derive(Clone)]
pub struct Procedure {
    pub label: String,
    pub how: How,
}

impl Procedure {
    fn parse(label: &str, interval: bool) -> Result<Self> {
        let call = Call::parse(label)?;
        if let Some(loss) = loss::parse(&call).filter(|_| !interval) {
            return loss.map(|rule| Self { label: rule.name(), how: How::Bayes(BayesMethod::Estimate(rule)) });
        }
        let known: &[(&str, How)] = if interval { &INTERVALS } else { &ESTIMATORS };
        match known.iter().find(|known| known.0 == call.name) {
            Some((_, How::Exact(_))) if !call.arguments.is_empty() => {
                let [order] = call.numbers("exact(j)")?;
                call.require(order >= 1.0 && order.fract() == 0.0, "j must be a whole number counted from 1")?;
                Ok(Self { label: format!("exact({order})"), how: How::Exact(Some(order as u64)) })
            }
            Some((name, how)) => call.numbers::<0>(name).map(|_| Self { label: (*name).into(), how: how.clone() }),
            None => {
                let help = match call.name.as_str() {
                    "mean" if !interval => "the posterior mean is `squared`".into(),
                    "median" if !interval => "the posterior median is `absolute`".into(),
                    name => nearest(name, known.iter().map(|known| known.0).chain(loss::names().filter(|_| !interval))),
                };
                Err(Error::input(format!(
                    "{} is not a known {}",
                    quoted(label),
                    if interval { "interval" } else { "estimator" }
                ))
                .help(help))
            }
        }
    }

    /// Each once, in the order of its first mention.
    pub fn parse_all(labels: &[impl AsRef<str>], interval: bool) -> Result<Vec<Self>> {
        crate::limits::check(labels.len() as u64, crate::limits::QUANTITIES, "methods")?;
        let mut procedures: Vec<Self> = Vec::new();
        for label in labels {
            let procedure = Self::parse(label.as_ref(), interval)?;
            if procedures.iter().all(|known| known.label != procedure.label) {
                procedures.push(procedure);
            }
        }
        Ok(procedures)
    }

    pub fn is_interval(&self) -> bool {
        !matches!(
            self.how,
            How::Mle
                | How::BootstrapMean
                | How::Bayes(BayesMethod::Estimate(_))
                | How::BestUnbiased
                | How::ConditionalMedian
        )
    }

    pub fn is_bayesian(&self) -> bool {
        matches!(self.how, How::Bayes(_))
    }

    /// In a few plain words.
    pub fn meaning(&self) -> &'static str {
        match &self.how {
            How::Mle => "maximum likelihood",
            How::BootstrapMean => "mean over the bootstrap resamples",
            How::Bayes(BayesMethod::Estimate(loss)) => loss.meaning(),
            How::BestUnbiased => "conditional mean at the estimate",
            How::ConditionalMedian => "conditional median at the estimate",
            How::Bayes(BayesMethod::Interval(Credible::EqualTailed)) => "credible, with equal tails",
            How::Bayes(BayesMethod::Interval(Credible::Hpd)) => "credible, the shortest",
            How::Wald => "confidence, normal approximation",
            How::LogWald => "confidence, normal on the log scale",
            How::Profile => "confidence, profile likelihood",
            How::Bootstrap => "confidence, bootstrap percentiles",
            How::Exact(None) => "confidence, from an exact pivot",
            How::Exact(Some(_)) => "confidence, from the F pivot",
            How::PlugIn => "prediction at the estimate",
        }
    }
}
