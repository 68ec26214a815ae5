//! How a posterior was computed and what was asked of it, in words.

use base::text::{counted, grouped, listed, percent};
use mcmc::request::{ClassicalProcedure, Purpose, Request};
use mcmc::sampler::Diagnostics;
use mcmc::sections::convergence::SamplerSummary;
use render::page::Block;

use super::result_tables;

pub fn title(stated: Option<String>, otherwise: &str) -> Block {
    Block::Title(stated.unwrap_or(otherwise.into()))
}

pub fn heading(text: &str) -> Block {
    Block::Heading(text.into())
}

/// How to repeat a run from its folder.
pub fn repeat(command: &str) -> [Block; 2] {
    [
        Block::Text("To repeat the run, give this command in the folder that holds this report:".into()),
        Block::Code(format!("lifetest {command} model.toml")),
    ]
}

pub fn credit() -> String {
    format!("Computations used lifetest {}.", env!("CARGO_PKG_VERSION"))
}

pub fn computation(sampler: &SamplerSummary) -> String {
    let draws = format!("{} of {}", counted(sampler.chains as f64, "chain"), counted(sampler.draws as f64, "draw"));
    if sampler.integrated {
        format!("numerical integration, with {draws} by {}", sampler.method.factory().description())
    } else {
        format!("{}, with {draws}", sampler.method.factory().description())
    }
}

pub fn verdict(integrated: bool, converged: bool) -> &'static str {
    match (integrated, converged) {
        (true, _) => {
            "Converged: the draws are independent, and the estimates are integrated with no Monte Carlo error."
        }
        (_, true) => "Converged: every R-hat is at most 1.01, and every effective sample size is at least 400.",
        _ => "Not converged: do not rely on the Bayesian results.",
    }
}

/// The table of diagnostics, and the verdict.
pub fn convergence(sampler: Option<&SamplerSummary>, diagnostics: &[Diagnostics]) -> Vec<Block> {
    let mut blocks = result_tables::diagnostics(diagnostics);
    blocks.extend(sampler.map(|sampler| Block::Text(verdict(sampler.integrated, sampler.converged).into())));
    blocks
}

/// "`mle` (maximum likelihood) and `squared` (posterior mean)"
pub fn procedures<Q, C: ClassicalProcedure + ?Sized>(request: &Request<Q, C>, purpose: Purpose) -> Option<String> {
    let chosen = request.procedures.iter().filter(|procedure| procedure.purpose == purpose);
    let named: Vec<String> =
        chosen.map(|procedure| format!("`{}` ({})", procedure.label, procedure.meaning())).collect();
    (!named.is_empty()).then(|| listed(&named))
}

/// The sentences of a methods paragraph that are about the computation.
pub fn methods<Q, C: ClassicalProcedure + ?Sized>(
    request: &Request<Q, C>,
    sampler: Option<&SamplerSummary>,
    diagnostics: &[Diagnostics],
) -> Vec<String> {
    let mut sentences = Vec::new();
    if let Some(sampler) = sampler {
        sentences.push(format!("The posterior was computed by {} (seed {}).", computation(sampler), sampler.seed));
        let figures = diagnostics.iter().filter_map(|row| row.rhat.zip(row.ess_bulk));
        let worst = figures.reduce(|worst, row| (worst.0.max(row.0), worst.1.min(row.1)));
        if let (Some((rhat, ess)), false) = (worst, sampler.integrated) {
            sentences.push(format!(
                "The largest rank-normalised split R-hat was {rhat:.3}, and the smallest bulk effective sample size {} \
                 (Vehtari et al., 2021).",
                grouped(ess)
            ));
        }
    }
    if let Some(names) = procedures(request, Purpose::Estimate) {
        sentences.push(format!("The estimators were {names}."));
    }
    if let Some(names) = procedures(request, Purpose::Interval) {
        sentences.push(format!("The {} intervals were {names}.", percent(request.level)));
    }
    sentences
}
