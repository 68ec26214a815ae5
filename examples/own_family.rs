//! A family and a loss of your own, on a progressively censored test.

use lifetest::sampler::Variable;
use lifetest::summary::{Credible, Loss, Squared};
use lifetest::{Analysis, CustomFamily, Estimator, Formula, Plan, Prior, Quantity, Removals};

/// The extension of the exponential by Nadarajah and Haghighi (2011).
struct NadarajahHaghighi;

impl CustomFamily for NadarajahHaghighi {
    fn name(&self) -> String {
        "nadarajah-haghighi".into()
    }

    fn parameters(&self) -> Vec<Variable> {
        vec![Variable::positive("shape"), Variable::positive("rate")]
    }

    fn survival<'a>(&self, x: Formula<'a>, theta: &[Formula<'a>]) -> Formula<'a> {
        (1.0 - (1.0 + theta[1] * x).pow(theta[0])).exp()
    }
}

/// Promising too much costs nine times as much as promising too little.
struct Cautious;

impl Loss for Cautious {
    fn name(&self) -> String {
        "cautious".into()
    }

    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        (9.0 * (estimate - truth)).max(truth - estimate)
    }
}

fn main() -> lifetest::Result<()> {
    let fit = Analysis::default()
        .family(&NadarajahHaghighi)
        .times([0.19, 0.78, 0.96, 1.31, 2.78, 4.15, 4.85, 6.5, 36.71, 72.89])
        .plan(Plan::progressive(Removals::listed([3, 0, 0, 0, 3, 0, 0, 0, 0, 3])))
        .with_prior("shape", Prior::gamma(1.0, 1.0))
        .quantity(&Quantity::parameter("shape"))
        .quantity(&Quantity::reliability(5.0))
        .estimator(Estimator::MaximumLikelihood)
        .loss(Squared)
        .loss(Cautious)
        .interval(Credible::Hpd)
        .fit()?;

    println!("{fit}");
    fit.draws().map_or(Ok(()), |draws| draws.trace_plot()?.save("output/own-family/trace.png"))
}
