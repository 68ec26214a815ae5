//! A posterior that exists, and draws from it by the method that was asked for.

use std::cell::OnceCell;

use base::error::ErrorKind;
use base::limits;
use life::model::discrete_case::DiscreteCase;
use mcmc::sampler::gibbs::Sweeps;
use mcmc::sampler::kernel::Sampling;
use mcmc::sampler::random_walk::RandomWalk;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::target::Target;
use mcmc::sampler::{Algorithm, Chains, Draws, Kernel};
use mcmc::summary::existence::Existence;
use mcmc::summary::marginal::not_integrated;
use rayon::iter::{IndexedParallelIterator, ParallelIterator};
use rayon::prelude::{ParallelSlice, ParallelSliceMut};

use super::far_tail::Outpost;
use super::geometry::Geometry;
use super::method::Method;
use crate::conjugate::Shortcut;
use crate::density::posterior::PosteriorDensity;
use crate::density::{Likelihood, Refusal};
use crate::existence::{Argument, Effort, Proofs};
use crate::integration::posterior::{ExactPosterior, Integration, integrate};
use crate::integration::single::Single;

/// Up to this many independent draws, starting threads would take longer than the draws do.
const SERIAL_DRAWS: usize = 200_000;

pub struct Posterior<'a> {
    pub likelihood: &'a Likelihood<'a>,
    shortcut: Option<&'a Shortcut<'a>>,
    pub cases: &'a [DiscreteCase],
    pub exact: Option<Box<dyn ExactPosterior + 'a>>,
    geometry: OnceCell<Result<Geometry<'a>, Refusal>>,
    pub(super) outposts: OnceCell<Vec<Outpost>>,
    method: Method,
    pub(super) argument: Argument<'a>,
    /// Whether its mass is known to be finite.
    is_proper: bool,
}

/// The parameters at one draw after another.
#[derive(Clone)]
struct Cursor<'d> {
    theta: Vec<f64>,
    /// Each with the index of its parameter.
    columns: Vec<(usize, &'d [f64])>,
}

impl Cursor<'_> {
    /// Returns whether any parameter has changed.
    fn move_to(&mut self, row: usize) -> bool {
        let mut has_moved = false;
        for (index, column) in &self.columns {
            has_moved |= std::mem::replace(&mut self.theta[*index], column[row]) != column[row];
        }
        has_moved
    }
}

/// `None` if the posterior does not reduce to one dimension.
pub fn integrated<'a>(
    likelihood: &'a Likelihood<'a>,
    shortcut: Option<&'a Shortcut<'a>>,
    cases: &'a [DiscreteCase],
) -> Option<Integration<'a>> {
    let collapsed = shortcut.and_then(|shortcut| shortcut.integrate(likelihood, cases));
    collapsed.or_else(|| integrate(cases.iter().map(|case| Single::new(PosteriorDensity { likelihood, case }))))
}

impl<'a> Posterior<'a> {
    pub fn new(
        likelihood: &'a Likelihood<'a>,
        shortcut: Option<&'a Shortcut<'a>>,
        cases: &'a [DiscreteCase],
        method: Method,
        (proofs, effort): (&'a Proofs, Effort),
    ) -> Result<Self, Refusal> {
        let argument = Argument::new(likelihood, cases, proofs);
        let is_proper = match argument.mass(effort) {
            Existence::Infinite(divergence) => return Err(Refusal::improper(divergence)),
            verdict => *verdict == Existence::Finite,
        };
        let can_do_without =
            !cases[0].has_plug_in() && matches!(method, Method::Auto | Method::Nuts | Method::MetropolisWithinGibbs);
        let exact = match integrated(likelihood, shortcut, cases) {
            Some(Err(Refusal::Unreachable(_))) if can_do_without => None,
            exact => exact.transpose()?,
        };
        method.check(likelihood, &cases[0], exact.as_deref())?;
        let posterior = Self {
            likelihood,
            shortcut,
            cases,
            exact,
            geometry: OnceCell::new(),
            outposts: OnceCell::new(),
            method,
            argument,
            is_proper,
        };
        if posterior.exact.is_none() {
            posterior.geometry()?;
        }
        Ok(posterior)
    }

    pub(super) fn geometry(&self) -> Result<&Geometry<'a>, Refusal> {
        self.geometry
            .get_or_init(|| Geometry::new(self.likelihood, self.shortcut, self.cases, self.is_proper))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// Whether a user must be told that its mass is not shown to be finite. Under proper priors only ties leave that open.
    pub fn is_in_doubt(&self) -> bool {
        !self.is_proper && (!self.cases[0].is_proper() || self.argument.may_collapse())
    }

    /// Whether estimates come from integration, and not from the draws.
    pub fn is_integrated(&self) -> bool {
        self.exact.is_some() && matches!(self.method, Method::Auto | Method::Enumerate)
    }

    pub fn sample(&self, chains: &Chains) -> Result<Sampling, Refusal> {
        let blame = |refusal: Refusal| match refusal {
            Refusal::Error(error) if error.kind() == ErrorKind::Failure && self.is_in_doubt() => Refusal::undecided(),
            other => other,
        };
        let mut sampling = self.sample_unknowns(chains).map_err(blame)?;
        self.add_effects(&mut sampling.draws, chains)?;
        Ok(sampling)
    }

    /// Random effects were integrated out, and are now drawn given each draw of the rest.
    fn add_effects(&self, draws: &mut Draws, chains: &Chains) -> Result<(), Refusal> {
        const RUN: usize = 250;
        let model = self.likelihood.model;
        let Some((life, batches)) = model.batches.as_ref().zip(self.likelihood.batches()) else { return Ok(()) };
        limits::check((draws.len() * life.effects.len()) as u64, limits::CELLS, "draws times batches")
            .map_err(|error| error.key("sampler.draws"))?;
        let mut thetas = Vec::new();
        self.visit(draws, 1, |theta| thetas.extend_from_slice(&theta[..=life.sd]));
        let run = |(number, thetas): (usize, &[f64])| {
            let mut stream = Seed(chains.seed).named("effects").child(number as u64).stream();
            let draws: Vec<&[f64]> = thetas.chunks(life.sd + 1).collect();
            let effects = batches.draw_effects(&draws, &mut stream);
            chains.progress.advance(draws.len()).map(|()| effects)
        };
        chains.progress.begin(draws.len());
        let runs: Vec<Vec<Vec<f64>>> =
            thetas.par_chunks(RUN * (life.sd + 1)).enumerate().map(run).collect::<Result<_, base::error::Error>>()?;
        for (batch, index) in life.effects.clone().enumerate() {
            draws.names.push(model.parameters[index].name.clone());
            draws.columns.push(runs.iter().flat_map(|run| &run[batch]).copied().collect());
        }
        Ok(())
    }

    fn sample_unknowns(&self, chains: &Chains) -> Result<Sampling, Refusal> {
        let exact = self.exact.as_deref();
        if exact.is_none() && self.cases.len() == 1 {
            self.geometry()?.prepare(chains.chains * (chains.warmup + chains.draws));
        }
        match self.method {
            Method::Auto | Method::Enumerate | Method::InverseCdf if let Some(exact) = exact => {
                self.sample_independently(exact, chains)
            }
            Method::Gibbs if let Some(gibbs) = exact.and_then(|exact| exact.gibbs_sampler(true)) => {
                Ok(Sampling::new(chains.drive(&*gibbs)?, Algorithm::Gibbs))
            }
            Method::MetropolisWithinGibbs if let Some(gibbs) = exact.and_then(|exact| exact.gibbs_sampler(false)) => {
                Ok(Sampling::new(chains.drive(&*gibbs)?, Algorithm::MetropolisWithinGibbs))
            }
            Method::Auto if self.cases.len() == 1 => Ok(Kernel::Auto.run(&self.geometry()?.charts(), chains)?),
            Method::Nuts => Ok(Kernel::Nuts.run(&self.geometry()?.charts(), chains)?),
            _ => self.walk(chains),
        }
    }

    fn sample_independently(&self, exact: &dyn ExactPosterior, chains: &Chains) -> Result<Sampling, Refusal> {
        let sampler = exact.independent_sampler().ok_or_else(|| Refusal::Unreachable(not_integrated()))?;
        let is_enumerated = !exact.has_outer_parameter() && self.cases.len() > 1;
        let parallel = chains.parallel && chains.chains * chains.draws > SERIAL_DRAWS;
        let draws = Chains { parallel, ..chains.clone() }.drive(&*sampler)?;
        Ok(Sampling::new(draws, if is_enumerated { Algorithm::Enumerate } else { Algorithm::InverseCdf }))
    }

    fn walk(&self, chains: &Chains) -> Result<Sampling, Refusal> {
        let likelihood = self.likelihood;
        let densities: Vec<PosteriorDensity> =
            self.cases.iter().map(|case| PosteriorDensity { likelihood, case }).collect();
        let targets = densities.iter().map(|density| density as &dyn Target).collect();
        let draws = chains.drive(&Sweeps(RandomWalk { targets, ellipsoid: &self.geometry()?.modes[0].ellipsoid }))?;
        Ok(Sampling::new(draws, Algorithm::MetropolisWithinGibbs))
    }

    /// Calls `each` with the parameters of every `step`-th draw.
    pub fn visit(&self, draws: &Draws, step: usize, mut each: impl FnMut(&[f64])) {
        let mut cursor = self.cursor(draws);
        for row in (0..draws.len()).step_by(step) {
            cursor.move_to(row);
            each(&cursor.theta);
        }
    }

    fn cursor<'d>(&self, draws: &'d Draws) -> Cursor<'d> {
        let drawn = |(index, name): (usize, &str)| Some((index, draws.column(name)?));
        let columns = self.likelihood.model.names().enumerate().filter_map(drawn).collect();
        Cursor { theta: self.cases[0].space.template.clone(), columns }
    }

    /// A function of the parameters at every draw, on all cores. `reads` says which parameters it may depend on.
    pub fn at_each(&self, draws: &Draws, reads: impl Fn(usize) -> bool, f: impl Fn(&[f64]) -> f64 + Sync) -> Vec<f64> {
        const RUN: usize = 1_000;
        let (mut start, mut values) = (self.cursor(draws), vec![0.0; draws.len()]);
        start.columns.retain(|(index, _)| reads(*index));
        let run = |(number, values): (usize, &mut [f64])| {
            let (mut cursor, mut latest) = (start.clone(), None);
            for (row, value) in (number * RUN..).zip(values) {
                // A chain repeats a draw when it refuses a proposal.
                let has_moved = cursor.move_to(row);
                *value = latest.filter(|_| !has_moved).unwrap_or_else(|| f(&cursor.theta));
                latest = Some(*value);
            }
        };
        match draws.chains > 1 {
            true => values.par_chunks_mut(RUN).enumerate().for_each(run),
            false => values.chunks_mut(RUN).enumerate().for_each(run),
        }
        values
    }
}
