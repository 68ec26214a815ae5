//! What was done with each block of nodes, for the results.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::network::Network;
use crate::plan::{Assignment, Choice, ConjugateKernel, Role};

/// The sampler that some nodes of a BUGS model were given.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UpdateRow {
    /// The arrays that the nodes are in.
    pub nodes: Vec<String>,
    /// The numbers that those nodes hold.
    pub size: usize,
    /// `gibbs`, `inverse-cdf`, `enumerate`, `nuts`, `slice` or `metropolis`; or `integrated-out`, `fixed-by-sum` or
    /// `simulated`, for nodes that no sampler updates.
    pub sampler: String,
    /// Such as the family of a conjugate step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Treatment {
    Sampled(Choice, Option<ConjugateKernel>),
    Straightened,
    Summed,
    Censored,
    FixedBySum,
    Simulated,
}

impl Treatment {
    fn in_words(self) -> (&'static str, Option<&'static str>) {
        let family = |kernel: ConjugateKernel| match kernel {
            ConjugateKernel::Normal => "normal conditional",
            ConjugateKernel::Gamma => "gamma conditional",
            ConjugateKernel::Beta => "beta conditional",
            ConjugateKernel::Power => "power-law conditional",
            ConjugateKernel::Dirichlet => "Dirichlet conditional",
            ConjugateKernel::Wishart => "Wishart conditional",
        };
        match self {
            Self::Sampled(choice, kernel) => (choice.name(), kernel.map(family)),
            Self::Straightened => (Choice::Nuts.name(), Some("reparameterised against a funnel")),
            Self::Summed => ("integrated-out", Some("summed over their values")),
            Self::Censored => ("integrated-out", Some("censored")),
            Self::FixedBySum => ("fixed-by-sum", None),
            Self::Simulated => ("simulated", Some("no data depend on them")),
        }
    }
}

pub fn account(network: &Network, assignment: &Assignment) -> Vec<UpdateRow> {
    let (form, mut treatments) = (&assignment.form, vec![None; network.node_of.len()]);
    for (node, own) in network.nodes.iter().enumerate() {
        let treatment = match (form.scope.roles.of[node], assignment.choices.get(&node)) {
            _ if form.charts.get(&node).is_some_and(|chart| !chart.effects.is_empty()) => Treatment::Straightened,
            (_, Some(choice)) => Treatment::Sampled(*choice, None),
            (Role::Unknown, None) => Treatment::Summed,
            (Role::Censored, _) => Treatment::Censored,
            (Role::Predicted, _) => Treatment::Simulated,
            _ => continue,
        };
        own.slots.clone().for_each(|slot| treatments[slot as usize] = Some(treatment));
    }
    for own in &assignment.conjugates {
        let treatment = Treatment::Sampled(assignment.choices[&own.node], Some(own.kernel));
        own.slots.iter().for_each(|slot| treatments[*slot as usize] = Some(treatment));
    }
    form.solved.iter().for_each(|slot| treatments[*slot as usize] = Some(Treatment::FixedBySum));

    let mut sizes: BTreeMap<Treatment, BTreeMap<usize, usize>> = BTreeMap::new();
    for (treatment, node) in treatments.into_iter().zip(&network.node_of).filter_map(|own| Some((own.0?, own.1))) {
        *sizes.entry(treatment).or_default().entry(network.name_of(*node as usize)).or_default() += 1;
    }
    let row = |(treatment, arrays): (Treatment, BTreeMap<usize, usize>)| {
        let (sampler, detail) = treatment.in_words();
        let nodes = arrays.keys().map(|name| network.program.text(*name).into()).collect();
        UpdateRow { nodes, size: arrays.values().sum(), sampler: sampler.into(), detail: detail.map(Into::into) }
    };
    sizes.into_iter().map(row).collect()
}
