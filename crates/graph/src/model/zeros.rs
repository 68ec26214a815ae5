//! The zeros trick with too small a constant. Its Poisson mean would fall below 0, which cuts the posterior short.

use base::error::Result;
use base::text::quoted;
use base::warning::{Concern, Warning};
use mcmc::sampler::Chains;

use super::draws::Unknowns;
use crate::formula::Plates;
use crate::network::Network;
use crate::plan::{Pad, Role, State};
use crate::run::Completion;
use crate::vector::Kernel;

const DRAWS: usize = 500;
/// A mean has reached 0 if its least draw is within this share of its greatest.
const NEAR: f64 = 0.02;

/// The least and the greatest of each mean.
type Extremes = Vec<[f64; 2]>;

fn widen(extremes: &mut Extremes, others: impl Iterator<Item = [f64; 2]>) {
    for (place, [least, greatest]) in others.enumerate() {
        match extremes.get_mut(place) {
            Some(own) => *own = [own[0].min(least), own[1].max(greatest)],
            None => extremes.push([least, greatest]),
        }
    }
}

/// By name.
fn are_all_zero(network: &Network) -> Vec<bool> {
    let is_zero = |name: usize| network.array(name).is_some_and(|own| own.values.iter().all(|value| *value == 0.0));
    (0..network.arrays.len()).map(is_zero).collect()
}

pub fn zeros_cut_short(unknowns: &Unknowns, chains: &Chains) -> Result<Option<Warning>> {
    let (scope, mut means, pad) = (unknowns.scope(), Plates::default(), Pad::default());
    let (network, is_zero) = (scope.network, are_all_zero(scope.network));
    for node in scope.roles.nodes(Role::Observed).filter(|node| is_zero[network.name_of(*node)]) {
        let Some(poisson) = network.signature(node).filter(|own| own.distribution.about().names[0] == "dpois") else {
            continue;
        };
        pad.clear();
        let mean = poisson.law(&scope.outputs(node, &pad)).arguments[0];
        if mean.range().low < 0.0 {
            means.add(network.nodes[node].statement, node as u32, &[mean]);
        }
    }
    if means.plates.is_empty() {
        return Ok(None);
    }
    let completion = Completion::new(&scope, means.rows().flat_map(|row| means.reads(row)))?;
    let kernels: Vec<Kernel> = means.plates.iter().map(|plate| Kernel::of_values(plate, 1)).collect();
    let each = |extremes: &mut Extremes, state: &mut State| {
        let mut values: Vec<f64> = Vec::new();
        kernels.iter().for_each(|kernel| values.extend(kernel.evaluate(&state.values, &mut state.room)));
        widen(extremes, values.into_iter().map(|value| [value; 2]));
    };
    let mut extremes = Extremes::new();
    for run in unknowns.visit((&completion, DRAWS), (chains, "zeros"), each)? {
        widen(&mut extremes, run.into_iter());
    }
    let nodes = means.plates.iter().flat_map(|plate| &plate.owners);
    let found = nodes.zip(extremes).find(|(_, [least, greatest])| *least < NEAR * greatest);
    Ok(found.map(|(node, _)| {
        let message = format!(
            "the Poisson mean of {} comes near to 0, and the posterior is cut off where it would be negative. If this \
             is the zeros trick, add a larger constant",
            quoted(&network.node_label(*node as usize))
        );
        Warning::new(Concern::LikelySlip, message)
    }))
}
