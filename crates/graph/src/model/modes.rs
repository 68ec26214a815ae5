//! Chains that each mix well, but about different values.

use base::text::{brief, listed, quoted};
use base::warning::{Concern, Warning};
use mcmc::sampler::Draws;
use mcmc::sampler::diagnostics::rhat;

/// Split R-hat, within each chain and over them all.
const SETTLED: f64 = 1.05;
const APART: f64 = 1.5;

/// Among the first so many columns.
pub fn several_modes(draws: &Draws, columns: usize) -> Option<Warning> {
    let is_split = |(_, column): &(&String, &Vec<f64>)| {
        rhat(column, draws.chains).is_some_and(|own| own > APART && draws.chains > 1)
            && column.chunks(draws.per_chain).all(|chain| rhat(chain, 2).is_none_or(|own| own < SETTLED))
    };
    let (name, column) = draws.names.iter().zip(&draws.columns).take(columns).find(is_split)?;
    let means: Vec<String> = column.chunks(draws.per_chain).take(8).map(|chain| brief(numeric::mean(chain))).collect();
    let message = format!(
        "the chains stay in different modes, where {} is near {}, so the modes' shares are unknown. If they are the \
         components of a mixture in another order, tell them apart, as with `mu[2] <- mu[1] + gap` and a positive `gap`",
        quoted(name),
        listed(&means)
    );
    Some(Warning::new(Concern::SeveralModes, message))
}
