//! All that follows from each draw of the sampled unknowns: logical nodes, labels, censored values and predictions.

use base::error::Result;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Stream};
use rayon::prelude::*;

use crate::distribution::Registry;
use crate::formula::Slot;
use crate::network::Network;
use crate::plan::{Cluster, Roles, Scope, Stage, Stages, State, draw_afterwards, ln_factor, run_stages};

/// Draws that are completed by one thread, from one stream.
const RUN: usize = 500;

pub struct Completion {
    stages: Vec<Stage>,
    slots: usize,
}

impl Completion {
    /// In which the unknowns that were sampled are free, and all else follows from them.
    pub fn scope<'n>(
        network: &'n Network,
        roles: &'n Roles,
        clusters: &[Cluster],
        registry: &'static Registry,
    ) -> Scope<'n> {
        let mut scope = Scope::given_unknowns(network, roles);
        draw_afterwards(&mut scope, clusters, registry, ln_factor);
        scope
    }

    pub fn new(scope: &Scope, wanted: impl IntoIterator<Item = Slot>) -> Result<Self> {
        Ok(Self { stages: Stages::new(scope, wanted)?.compile_all(), slots: scope.rules.len() })
    }

    pub fn state(&self) -> State {
        State::new(vec![f64::NAN; self.slots])
    }

    pub fn run(&self, state: &mut State, stream: &mut Stream) {
        run_stages(&self.stages, state, stream);
    }
}

/// Calls `each` with the completed state at some rows of the `given` columns, and returns what it gathers from each
/// run of them. The runs are in order, and do not depend on the threads.
pub fn for_each_draw<T: Default + Send>(
    completion: &Completion,
    (given, rows): (&[(Slot, &[f64])], &[usize]),
    (chains, name): (&Chains, &str),
    each: impl Fn(&mut T, &mut State) + Sync,
) -> Result<Vec<T>> {
    let of_run = |(number, rows): (usize, &[usize])| {
        let (mut gathered, mut state) = (T::default(), completion.state());
        let mut stream = Seed(chains.seed).named(name).child(number as u64).stream();
        for row in rows {
            given.iter().for_each(|(slot, column)| state.values[*slot as usize] = column[*row]);
            completion.run(&mut state, &mut stream);
            each(&mut gathered, &mut state);
            chains.progress.check()?;
        }
        Ok(gathered)
    };
    match chains.parallel {
        true => rows.par_chunks(RUN).enumerate().map(of_run).collect(),
        false => rows.chunks(RUN).enumerate().map(of_run).collect(),
    }
}
