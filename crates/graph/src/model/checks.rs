//! Posterior predictive checks: features of each observed array beside those of replicates, each drawn given its parents.
//!
//! A censored array is completed by drawing its censored values, and set against a complete replicate (Gelman et al., 2005).

use std::collections::BTreeMap;

use base::error::Result;
use mcmc::sampler::Chains;
use mcmc::sections::predictive::{PredictiveCheck, SIMULATIONS};
use numeric::{mean, variance};

use super::draws::Unknowns;
use crate::distribution::{Limit, Support};
use crate::formula::{Slot, Terms};
use crate::language::syntax::Name;
use crate::plan::{Pad, Role, Scope, State};
use crate::run::Completion;

const MOST_ARRAYS: usize = 4;
const MOST_VALUES: usize = 100_000;

type Statistic = (&'static str, fn(&[f64]) -> f64);

const STATISTICS: [Statistic; 5] = [
    ("mean", mean),
    ("sd", |values| variance(values).sqrt()),
    ("least", |values| values.iter().copied().fold(f64::INFINITY, f64::min)),
    ("greatest", |values| values.iter().copied().fold(f64::NEG_INFINITY, f64::max)),
    ("zeros", |values| values.iter().filter(|value| **value == 0.0).count() as f64),
];

/// One array's values, each a number or the slot of a censored one, with the slots of its replicate.
#[derive(Default)]
struct Pair {
    own: Vec<std::result::Result<f64, Slot>>,
    replicate: Vec<Slot>,
    is_whole: bool,
    is_binary: bool,
    has_fixed_total: bool,
}

impl Pair {
    fn statistics(&self) -> &'static [Statistic] {
        match () {
            // Equal counts are most likely the zeros trick or the ones trick, which are no data.
            () if self.is_whole && self.own.iter().all(|value| *value == self.own[0]) => &[],
            () if self.is_binary || self.own.len() < 3 => &STATISTICS[..1],
            () if self.has_fixed_total => &STATISTICS[1..],
            () if self.is_whole => &STATISTICS,
            () => &STATISTICS[..4],
        }
    }
}

fn add_replicate(scope: &mut Scope, (node, offset): (usize, u32), pair: &mut Pair, pad: &Pad) {
    let (network, own) = (scope.network, &scope.network.nodes[node]);
    let (Some(number), Some(signature)) = (own.signature, network.signature(node)) else { return };
    pad.clear();
    let outputs = scope.outputs(node, pad);
    let law = signature.law(&outputs);
    let no_limits = [f64::NEG_INFINITY, f64::INFINITY].map(|end| pad.tape.known(end));
    let limits = if signature.limit == Limit::Truncated { law.limits } else { no_limits };
    let first = scope.add_drawn(
        offset + number,
        &law.arguments.iter().copied().chain(limits).collect::<Terms>(),
        own.statement,
    );
    pair.replicate.extend((first..).take(signature.size));
    pair.own.extend(law.value.iter().map(|value| value.known().ok_or(own.slots.start)));
    (pair.is_whole, pair.is_binary) = (signature.support.is_whole(), law.facts().count() == 2.0);
    pair.has_fixed_total = matches!(signature.support, Support::Counts | Support::Simplex);
}

pub fn checks(unknowns: &Unknowns, chains: &Chains) -> Result<Vec<PredictiveCheck>> {
    let (network, roles) = (&unknowns.compiled.network, &unknowns.compiled.roles);
    let mut nodes: BTreeMap<Name, Vec<usize>> = BTreeMap::new();
    for (node, signature) in (0..network.nodes.len()).filter_map(|node| Some((node, network.signature(node)?))) {
        let is_censored = roles.censoring.contains_key(&node) || signature.limit == Limit::Censored;
        if is_censored || (roles.of[node] == Role::Observed && !signature.support.is_function()) {
            nodes.entry(network.name_of(node)).or_default().push(node);
        }
    }
    nodes.retain(|_, own| own.len() <= MOST_VALUES);
    if nodes.is_empty() {
        return Ok(Vec::new());
    }
    let (mut scope, pad, mut pairs) = (unknowns.scope(), Pad::default(), Vec::new());
    // The network's signatures follow those that the scope has already.
    let offset = scope.signatures.len() as u32;
    scope.signatures.extend(network.signatures.iter().cloned());
    for (name, nodes) in nodes.into_iter().take(MOST_ARRAYS) {
        let mut pair = Pair::default();
        nodes.into_iter().for_each(|node| add_replicate(&mut scope, (node, offset), &mut pair, &pad));
        pairs.push((network.program.text(name), pair));
    }
    pairs.retain(|(_, pair)| !pair.statistics().is_empty());
    let wanted = pairs
        .iter()
        .flat_map(|(_, pair)| pair.own.iter().filter_map(|own| own.err()).chain(pair.replicate.iter().copied()));
    let completion = Completion::new(&scope, wanted)?;
    // For each draw, each statistic of the data and of their replicate.
    let each = |rows: &mut Vec<Vec<[f64; 2]>>, state: &mut State| {
        let of_pair = |(_, pair): &(&str, Pair)| {
            let own: Vec<f64> =
                pair.own.iter().map(|own| own.unwrap_or_else(|slot| state.values[slot as usize])).collect();
            let replicate: Vec<f64> = pair.replicate.iter().map(|slot| state.values[*slot as usize]).collect();
            pair.statistics().iter().map(move |(_, statistic)| [statistic(&own), statistic(&replicate)])
        };
        rows.push(pairs.iter().flat_map(of_pair).collect());
    };
    let rows = unknowns.visit((&completion, SIMULATIONS), (chains, "predictive"), each)?.concat();

    let labels = pairs.iter().flat_map(|(name, pair)| {
        let completed = if pair.own.iter().any(|own| own.is_err()) { ", completed" } else { "" };
        pair.statistics().iter().map(move |(statistic, _)| format!("{statistic} of {name}{completed}"))
    });
    let check = |(place, label): (usize, String)| {
        let observed = numeric::select_quantile(&mut rows.iter().map(|row| row[place][0]).collect::<Vec<_>>(), 0.5);
        // Each replicate is moved by as much as its own completed data differ from the typical ones.
        let simulated = rows.iter().map(|row| row[place][1] + (observed - row[place][0])).collect();
        PredictiveCheck::new(label, observed, simulated).ok()
    };
    Ok(labels.enumerate().filter_map(check).collect())
}
