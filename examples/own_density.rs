//! A model from its log density alone: the chance that a seal leaks, logistic in the temperature.

use lifetest::sampler::{Chains, Kernel, LogDensity, Variable};
use lifetest::summary::{Absolute, Credible};

/// Each is a temperature, the seals tested and those that leaked.
struct Leaks([(f64, f64, f64); 4]);

impl LogDensity for Leaks {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::real("midpoint"), Variable::positive("width")]
    }

    fn log_density(&self, values: &[f64]) -> f64 {
        let (midpoint, width) = (values[0], values[1]);
        let mut total = -0.5 * ((midpoint - 100.0) / 50.0).powi(2) - width / 20.0;
        for (celsius, tested, leaked) in self.0 {
            let log_odds = (celsius - midpoint) / width;
            total += leaked * log_odds - tested * log_odds.exp().ln_1p();
        }
        total
    }
}

fn main() -> lifetest::Result<()> {
    let leaks = Leaks([(60.0, 20.0, 1.0), (80.0, 20.0, 4.0), (100.0, 20.0, 11.0), (120.0, 20.0, 18.0)]);
    let draws = Chains::new().draws(2_000).sample(&leaks, Kernel::Nuts)?;
    // The temperature at which one seal in a hundred leaks.
    let draws = draws.derive("safe", |draw| Ok(draw.get("midpoint")? - draw.get("width")? * 99_f64.ln()))?;

    println!("{}", draws.summary(0.95)?);
    println!("{}\n{}", draws.estimate("safe", Absolute)?, draws.interval("safe", Credible::Hpd, 0.9)?);
    draws.trace_plot()?.save("output/own-density/trace.png")
}
