//! A model that is not about lifetimes, from its full conditionals: counts of faults in five pumps, whose rates share
//! a gamma prior with an unknown rate of its own.

use lifetest::sampler::{Chains, Gibbs};
use lifetest::summary::{Credible, Linex};

const FAULTS: [f64; 5] = [5.0, 1.0, 5.0, 14.0, 3.0];
const YEARS: [f64; 5] = [9.4, 1.6, 6.3, 12.6, 0.5];

fn main() -> lifetest::Result<()> {
    // faults[i] ~ Poisson(rate[i] years[i]), rate[i] ~ gamma(2, b) and b ~ gamma(1, 1).
    let model = Gibbs::new(|stream| (0..6).map(|_| stream.exponential()).collect())
        .vector_block("rate", 5, |state, stream| {
            let b = state.get("b")?;
            Ok(FAULTS.iter().zip(YEARS).map(|(faults, years)| stream.gamma(2.0 + faults, b + years)).collect())
        })
        .block("b", |state, stream| Ok(stream.gamma(11.0, 1.0 + state.vector("rate")?.iter().sum::<f64>())));
    let draws = Chains::new().run(&model)?.derive("ratio", |draw| Ok(draw.get("rate[5]")? / draw.get("rate[1]")?))?;

    println!("{}", draws.summary(0.95)?.with_loss(Linex(1.0))?);
    println!("{}", draws.interval("ratio", Credible::Hpd, 0.9)?);
    draws.trace_plot()?.save("output/own-model/trace.png")
}
