//! Priors: their densities, in a form that stays accurate far into the tails, and the ways of stating them.

mod density;
pub mod elicitation;
mod tail;

use std::fmt;

use base::error::{Error, Result};
use base::text::{Call, brief, exact};
pub use density::Density;
use numeric::transform::Range;
pub use tail::Tail;

/// How the second parameter of a gamma or inverse-gamma prior is taken from the data.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Estimated {
    /// It maximises the marginal likelihood.
    Empirical,
    /// b = a T / m at each value of the other parameter (Prakash, 2018).
    PlugIn,
}

/// What is stated for one parameter.
#[derive(Debug, Clone, PartialEq)]
pub enum PriorForm {
    Fixed(f64),
    Density(Density),
    /// A density whose second parameter is a placeholder.
    Estimated(Density, Estimated),
    /// A gamma density for the cumulative hazard at a time, in place of the rate that sets it.
    AtTime {
        shape: f64,
        rate: f64,
        time: f64,
    },
    /// A density for the intercept at the mean of the regression terms.
    Centred(Density),
    /// A density for the time by which this share has failed, in place of the time scale.
    OnQuantile(Density, f64),
    /// A density for the value that the parameter would have if this time were the unit.
    InUnit(Density, f64),
    Discrete {
        values: Vec<f64>,
        weights: Vec<f64>,
    },
    /// One density for each value of the discrete parameter.
    ByValue(Vec<Density>),
    /// Two (time, mean reliability) pairs.
    Beliefs([(f64, f64); 2]),
}

impl PriorForm {
    pub fn parse(text: &str) -> Result<Self> {
        let mut call = Call::parse(text)?;
        if call.name == "fixed" {
            return Ok(Self::Fixed(call.numbers::<1>("fixed(value)")?[0]));
        }
        let last = call.arguments.last().map(|last| base::text::hyphenated(last)).unwrap_or_default();
        let estimated =
            [("empirical", Estimated::Empirical), ("plug-in", Estimated::PlugIn), ("plugin", Estimated::PlugIn)];
        if let Some((_, estimated)) = estimated.iter().find(|(name, _)| *name == last) {
            call.arguments.pop();
            call.arguments.push("1");
            let density = Density::from_call(&call)?;
            let conjugate = matches!(density, Density::Gamma(..) | Density::InverseGamma(..));
            call.require(conjugate, "only a gamma or an inverse gamma can be estimated from the data")?;
            return Ok(Self::Estimated(density, *estimated));
        }
        if last == "centred" || last == "centered" {
            call.arguments.pop();
            return Ok(Self::Centred(Density::from_call(&call)?));
        }
        match call.arguments.last().and_then(|last| last.split_once('=')) {
            Some((key, time)) if key.trim().eq_ignore_ascii_case("at") && call.name == "gamma" => {
                call.arguments.pop();
                call.arguments.push(time.trim());
                let [shape, rate, time] = call.numbers("gamma(shape, rate, at = time)")?;
                call.require(shape.min(rate).min(time) > 0.0, "every number must be positive")?;
                Ok(Self::AtTime { shape, rate, time })
            }
            Some((key, number)) if ["quantile", "unit"].contains(&key.trim()) => {
                call.arguments.pop();
                let (density, number) = (Density::from_call(&call)?, number.trim().parse().unwrap_or(f64::NAN));
                match key.trim() {
                    "unit" => call
                        .require(Range::POSITIVE.contains(number), "the unit must be positive")
                        .map(|()| Self::InUnit(density, number)),
                    _ => call
                        .require(Range::UNIT.contains(number), "the share must lie between 0 and 1")
                        .map(|()| Self::OnQuantile(density, number)),
                }
            }
            _ => Ok(Self::Density(Density::from_call(&call)?)),
        }
    }

    pub fn discrete(values: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        base::limits::check(values.len() as u64, base::limits::DISCRETE_VALUES, "values")?;
        let weights = weights.unwrap_or_else(|| vec![1.0; values.len()]);
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        let total: f64 = weights.iter().sum();
        let fault = if values.is_empty() {
            "a discrete prior needs at least one value".into()
        } else if weights.len() != values.len() {
            format!("there are {} values but {} weights", values.len(), weights.len())
        } else if weights.iter().any(|weight| *weight < 0.0) || !(total > 0.0 && total.is_finite()) {
            "the weights must not be negative, and one at least must be positive".into()
        } else if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            format!("the value {} is listed twice", exact(pair[0]))
        } else {
            return Ok(Self::Discrete { values, weights: weights.iter().map(|weight| weight / total).collect() });
        };
        Err(Error::input(fault))
    }

    pub fn fixed(&self) -> Option<f64> {
        if let Self::Fixed(value) = self { Some(*value) } else { None }
    }

    pub fn is_proper(&self) -> bool {
        match self {
            Self::Density(density)
            | Self::Centred(density)
            | Self::OnQuantile(density, _)
            | Self::InUnit(density, _) => density.is_proper(),
            Self::ByValue(densities) => densities.iter().all(Density::is_proper),
            _ => true,
        }
    }
}

/// The forms that are one string read back as themselves. The alternate flag, `{:#}`, rounds the numbers.
impl fmt::Display for PriorForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = if f.alternate() { brief } else { exact };
        let with = |density: &Density, argument: String| match density.is_proper() {
            true => density.text(number).replace(')', &format!(", {argument})")),
            false => format!("{}({argument})", density.text(number)),
        };
        let text = match self {
            Self::Fixed(value) => format!("fixed({})", exact(*value)),
            Self::Density(density) => density.text(number),
            Self::Estimated(density, how) => {
                let how = if *how == Estimated::Empirical { "empirical" } else { "plug-in" };
                density.text(number).replace(", 1)", &format!(", {how})"))
            }
            Self::AtTime { shape, rate, time } => {
                format!("gamma({}, {}, at = {})", number(*shape), number(*rate), number(*time))
            }
            Self::Centred(density) => with(density, "centred".into()),
            Self::OnQuantile(density, share) => with(density, format!("quantile = {}", number(*share))),
            Self::InUnit(density, unit) => with(density, format!("unit = {}", number(*unit))),
            Self::Discrete { values, .. } => {
                let (least, most) =
                    values.iter().fold((f64::MAX, f64::MIN), |(least, most), x| (x.min(least), x.max(most)));
                format!("discrete on {} values from {} to {}", values.len(), number(least), number(most))
            }
            Self::ByValue(_) => "one for each discrete value".into(),
            Self::Beliefs(beliefs) => {
                let [first, second] =
                    beliefs.map(|(time, reliability)| format!("{} at {}", number(reliability), number(time)));
                format!("conjugate, with mean reliability {first} and {second}")
            }
        };
        f.write_str(&text)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(base::seeded_cases!(2000))]

        #[test]
        fn whatever_parses_reads_back(
            name in "(gamma|Inverse_Gamma|lognormal|normal|uniform|beta|fixed|flat|log-flat|é)",
            arguments in proptest::collection::vec("(-?[0-9]{1,3}(\\.[0-9])?(e-?[0-9]{1,3})?|empirical|plug-in|centred|at ?= ?[0-9]|[ (=])", 0..4),
        ) {
            if let Ok(prior) = PriorForm::parse(&format!("{name}({})", arguments.join(","))) {
                prop_assert_eq!(PriorForm::parse(&prior.to_string()).unwrap(), prior);
            }
        }
    }
}
