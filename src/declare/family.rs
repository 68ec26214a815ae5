//! A user's own family.

use base::text::exact;
use mcmc::own::Variable;
use numeric::transform::Range;
use serde_json::{Map, Value, json};

use super::formula::{Formula, Sheet};

/// A lifetime distribution of your own, for [`Analysis::family`](crate::Analysis::family).
///
/// The survival function is all that it needs. The hazard, the gradients, the quantiles, the mean and the default
/// priors follow from it, so it works in fits, comparisons and studies, and its run folders open without your code.
///
/// ```
/// use lifetest::sampler::Variable;
/// use lifetest::{Analysis, CustomFamily, Formula};
///
/// struct HalfLogistic;
///
/// impl CustomFamily for HalfLogistic {
///     fn name(&self) -> String {
///         "half-logistic".into()
///     }
///
///     fn parameters(&self) -> Vec<Variable> {
///         vec![Variable::positive("scale")]
///     }
///
///     fn survival<'a>(&self, x: Formula<'a>, theta: &[Formula<'a>]) -> Formula<'a> {
///         2.0 / (1.0 + (x / theta[0]).exp())
///     }
/// }
///
/// let fit = Analysis::default().family(&HalfLogistic).times([12.0, 31.0, 44.0, 80.0]).fit()?;
/// assert_eq!(fit.results().model.family, "half-logistic");
/// # Ok::<(), lifetest::Error>(())
/// ```
pub trait CustomFamily {
    /// Its label in results.
    fn name(&self) -> String;

    /// In the order of `theta`. They need no starting values.
    fn parameters(&self) -> Vec<Variable>;

    /// The chance of outliving the time x.
    fn survival<'a>(&self, x: Formula<'a>, theta: &[Formula<'a>]) -> Formula<'a>;

    /// The least possible life, if that is not 0.
    fn lower_end<'a>(&self, _theta: &[Formula<'a>]) -> Option<Formula<'a>> {
        None
    }

    /// The greatest possible life, if there is one.
    fn upper_end<'a>(&self, _theta: &[Formula<'a>]) -> Option<Formula<'a>> {
        None
    }
}

fn range_key(range: Range) -> Value {
    match range {
        Range::POSITIVE => "positive".into(),
        Range::REAL => "real".into(),
        Range::UNIT => "unit".into(),
        Range { low, high } => json!([exact(low), exact(high)]),
    }
}

/// The keys of `[model]` that declare the same family.
pub fn keys_of(family: &dyn CustomFamily) -> Value {
    let (sheet, variables) = (Sheet::default(), family.parameters());
    let theta: Vec<Formula> = variables.iter().map(|variable| sheet.name(&variable.name)).collect();
    let parameters: Map<String, Value> =
        variables.iter().map(|variable| (variable.name.clone(), range_key(variable.range))).collect();
    let survival = family.survival(sheet.name("x"), &theta).to_string();
    let mut keys = json!({"family": "custom", "name": family.name(), "survival": survival, "parameters": parameters});

    let [low, high] = [family.lower_end(&theta), family.upper_end(&theta)].map(|end| end.map(|end| end.to_string()));
    if low.is_some() || high.is_some() {
        keys["support"] = json!([low.unwrap_or("0".into()), high.unwrap_or("inf".into())]);
    }
    keys
}
