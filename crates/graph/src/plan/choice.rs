//! Gives each unknown the best sampler that offers itself, unless the user has named one.

use std::collections::BTreeMap;

use base::error::{Error, Fault, Result, nearest};
use base::text::{hyphenated, quoted};

use super::classes::Dependents;
use super::conjugacy::{Conjugate, Kernel};
use super::factors::Form;
use super::jumps::under_jumps;
use super::labels::{Cluster, clusters};
use super::roles::{Role, Roles};
use super::scope::{Pad, Rule};
use crate::distribution::Support;
use crate::formula::Slot;
use crate::network::Network;

/// The values of a discrete unknown that are enumerated without being asked, and at most.
const FEW_VALUES: f64 = 50.0;
const MOST_VALUES: f64 = 100_000.0;
/// Closed forms are looked for while that takes no more steps than this, or than so many passes over the factors.
const STEPS_FOR_CLOSED_FORMS: usize = 3_000_000;
const PASSES_FOR_CLOSED_FORMS: usize = 2;
/// NUTS takes longer paths as the unknowns grow, so a statement with so many has its closed form tried by itself.
const LONG_STATEMENT: usize = 2_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Choice {
    Gibbs,
    InverseCdf,
    Enumerate,
    Nuts,
    Slice,
    Metropolis,
}

impl Choice {
    pub const ALL: [Self; 6] =
        [Self::Gibbs, Self::InverseCdf, Self::Enumerate, Self::Nuts, Self::Slice, Self::Metropolis];

    pub fn name(self) -> &'static str {
        match self {
            Self::Gibbs => "gibbs",
            Self::InverseCdf => "inverse-cdf",
            Self::Enumerate => "enumerate",
            Self::Nuts => "nuts",
            Self::Slice => "slice",
            Self::Metropolis => "metropolis",
        }
    }

    pub fn parse(name: &str) -> Result<Self> {
        let unknown = || {
            Error::input(format!("{} is not a known sampler", quoted(name)))
                .help(nearest(name, Self::ALL.map(Self::name)))
        };
        Self::ALL.into_iter().find(|choice| choice.name() == hyphenated(name)).ok_or_else(unknown)
    }

    pub fn is_closed_form(self) -> bool {
        matches!(self, Self::Gibbs | Self::InverseCdf)
    }
}

/// What the continuous unknowns get, where the user has not said.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Closed forms if every one of them has one, or else for the longest arrays, and otherwise as `Joint`.
    ClosedIfAll,
    /// NUTS together, but for an edge or an unknown that is apart from the others, if it has a closed form.
    Joint,
    /// NUTS wherever it can serve.
    Nuts,
    /// Closed forms, or a refusal.
    Closed,
    /// Closed forms where there are any, and otherwise Metropolis steps.
    ClosedOrMetropolis,
}

/// The samplers that the user has named.
#[derive(Debug, Clone, Default)]
pub struct Preferences {
    /// By the name of an array, or `*` for all.
    pub named: Vec<(String, Choice)>,
}

impl Preferences {
    pub fn of(&self, network: &Network, node: usize) -> Option<Choice> {
        let find = |name: &str| self.named.iter().find(|own| own.0 == name).map(|own| own.1);
        find(network.program.text(network.name_of(node))).or_else(|| find("*"))
    }

    pub fn check(&self, network: &Network) -> Result<()> {
        for (name, _) in self.named.iter().filter(|own| own.0 != "*") {
            let (array, _) = network.find(name).map_err(|error| error.key("sampler.updates"))?;
            if !(0..network.nodes.len()).any(|node| {
                network.name_of(node) == array && network.signature(node).is_some() && !network.is_observed(node)
            }) {
                return Err(Error::input(format!("{} is not an unknown, so it has no sampler", quoted(name)))
                    .key("sampler.updates"));
            }
        }
        Ok(())
    }
}

pub struct Assignment<'n> {
    pub form: Form<'n>,
    pub clusters: Vec<Cluster>,
    /// For each node that is sampled.
    pub choices: BTreeMap<usize, Choice>,
    pub conjugates: Vec<Conjugate>,
    /// Whether closed forms were taken where `Joint` would not take them, so that their mixing is in doubt.
    pub is_one_at_a_time: bool,
}

fn unsuitable(network: &Network, node: usize, choice: Choice, need: &str) -> Error {
    let error = Error::input(format!("`{}` cannot serve it, since it needs {need}", choice.name()));
    network.place(node, error.help("leave the choice to lifetest, or name `slice`").because(Fault::UnsuitableMethod))
}

fn for_discrete(form: &Form, node: usize, named: Option<Choice>, strategy: Strategy) -> Result<Choice> {
    let network = form.scope.network;
    let count = form.scope.roles.facts[network.nodes[node].slots.start as usize].count();
    // The values of a category have no order for a slice to follow.
    let is_category = network.signature(node).is_some_and(|own| own.domains.len() as f64 >= count);
    match named {
        Some(Choice::Enumerate | Choice::Gibbs) if count <= MOST_VALUES => Ok(Choice::Enumerate),
        Some(choice @ (Choice::Slice | Choice::Metropolis)) => Ok(choice),
        Some(Choice::Nuts) => Err(unsuitable(network, node, Choice::Nuts, "a continuous unknown")),
        Some(choice) => {
            Err(unsuitable(network, node, choice, "a continuous unknown, or one with at most 100,000 values"))
        }
        None if count <= FEW_VALUES || is_category => Ok(Choice::Enumerate),
        None if strategy == Strategy::Closed => for_discrete(form, node, Some(Choice::Enumerate), strategy),
        None => Ok(if strategy == Strategy::ClosedOrMetropolis { Choice::Metropolis } else { Choice::Slice }),
    }
}

/// The closed forms that some continuous nodes have. `all_or_none` stops at the first that has none.
fn closed_forms(form: &Form, nodes: &[usize], all_or_none: bool) -> BTreeMap<usize, Vec<Conjugate>> {
    let (network, pad) = (form.scope.network, Pad::default());
    let dependents = Dependents::new(form, nodes.iter().flat_map(|node| network.nodes[*node].slots.clone()));
    let mut found = BTreeMap::new();
    for node in nodes {
        match Conjugate::of_node(form, &dependents, *node, &pad) {
            Some(blocks) => drop(found.insert(*node, blocks)),
            None if all_or_none => return BTreeMap::new(),
            None => {}
        }
    }
    found
}

/// Of the continuous nodes: those that share no factor with another, and whether a look at all of them is affordable.
fn survey(form: &Form, continuous: &[usize]) -> (Vec<bool>, bool) {
    let network = form.scope.network;
    let (mut is_apart, mut steps, mut one_pass) = (vec![false; network.nodes.len()], 0, 0);
    continuous.iter().for_each(|node| is_apart[*node] = true);
    let is_continuous = is_apart.clone();
    for row in form.factors.rows() {
        // What a stage computes may hang on any unknown.
        let moves = |slot: &Slot| {
            form.stages.levels[*slot as usize] > 0 || is_continuous[network.node_of[*slot as usize] as usize]
        };
        let nodes = || form.factors.reads(row).filter(moves).map(|slot| network.node_of[slot as usize] as usize);
        let (first, length) = (nodes().next(), form.factors.of(row).template.steps.len());
        if nodes().any(|node| Some(node) != first) {
            nodes().for_each(|node| is_apart[node] = false);
        }
        (steps, one_pass) = (steps + length * nodes().count(), one_pass + length);
    }
    (is_apart, steps <= STEPS_FOR_CLOSED_FORMS.max(PASSES_FOR_CLOSED_FORMS * one_pass))
}

fn of_long_statements(network: &Network, nodes: &[usize]) -> Vec<usize> {
    let (statement, mut counts) =
        (|node: usize| network.nodes[node].statement as usize, vec![0; network.statements.len()]);
    nodes.iter().for_each(|node| counts[statement(*node)] += 1);
    nodes.iter().copied().filter(|node| counts[statement(*node)] >= LONG_STATEMENT).collect()
}

struct Chooser<'c> {
    form: &'c Form<'c>,
    preferences: &'c Preferences,
    strategy: Strategy,
}

impl Chooser<'_> {
    fn is_edge(&self, node: usize) -> bool {
        let scope = &self.form.scope;
        scope.roles.is_edge(scope.network, scope.network.nodes[node].slots.start)
            && !scope.roles.censoring.contains_key(&node)
    }

    /// The closed forms to take, and whether they tie unknowns together one at a time.
    fn closed_forms(&self, continuous: &[usize]) -> (BTreeMap<usize, Vec<Conjugate>>, bool) {
        let (network, (is_apart, is_affordable)) = (self.form.scope.network, survey(self.form, continuous));
        let named = |node: usize| self.preferences.of(network, node);
        let stands_alone = |node: usize| {
            let is_one_block = network.signature(node).is_some_and(|own| own.support != Support::RealVector);
            (is_apart[node] && is_one_block) || self.is_edge(node)
        };
        let mut on_trial = BTreeMap::new();
        if self.strategy == Strategy::ClosedIfAll && is_affordable && self.preferences.named.is_empty() {
            let found = closed_forms(self.form, continuous, true);
            if !found.is_empty() {
                return (found, !continuous.iter().all(|node| is_apart[*node] && stands_alone(*node)));
            }
            let tied: Vec<usize> = continuous.iter().copied().filter(|node| !stands_alone(*node)).collect();
            on_trial = closed_forms(self.form, &of_long_statements(network, &tied), true);
        }
        let is_wanted = |node: &usize| match (named(*node), self.strategy) {
            (Some(choice), _) => choice.is_closed_form(),
            (None, Strategy::Closed | Strategy::ClosedOrMetropolis) => true,
            (None, Strategy::Nuts) => false,
            (None, _) => stands_alone(*node),
        };
        let mut found =
            closed_forms(self.form, &continuous.iter().copied().filter(is_wanted).collect::<Vec<_>>(), false);
        let is_one_at_a_time = !on_trial.is_empty();
        found.append(&mut on_trial);
        (found, is_one_at_a_time)
    }

    fn for_continuous(&self, node: usize, closed: Option<&Vec<Conjugate>>, has_jumps: bool) -> Result<Choice> {
        let network = self.form.scope.network;
        let named = self.preferences.of(network, node).or((self.strategy == Strategy::Closed).then_some(Choice::Gibbs));
        match (closed, named) {
            (Some(blocks), _)
                if self.is_edge(node) || blocks[0].kernel == Kernel::Power && blocks[0].range.high != 1.0 =>
            {
                Ok(Choice::InverseCdf)
            }
            (Some(_), _) => Ok(Choice::Gibbs),
            (None, Some(Choice::Enumerate)) => Err(unsuitable(network, node, Choice::Enumerate, "a discrete unknown")),
            (None, Some(choice)) if choice.is_closed_form() => {
                Err(unsuitable(network, node, choice, "a full conditional in closed form"))
            }
            (None, Some(choice)) => Ok(choice),
            (None, None) if self.strategy == Strategy::ClosedOrMetropolis => Ok(Choice::Metropolis),
            (None, None) => Ok(if has_jumps { Choice::Slice } else { Choice::Nuts }),
        }
    }
}

impl<'n> Assignment<'n> {
    /// The labels that are summed out, and the form without them.
    fn summed(
        network: &'n Network,
        roles: &'n Roles,
        preferences: &Preferences,
        strategy: Strategy,
    ) -> Result<(Form<'n>, Vec<Cluster>)> {
        let plain = Form::new(network, roles, &[], &[])?;
        let may_be_summed = |slot: Slot| {
            let node = network.node_of[slot as usize] as usize;
            let is_scalar = network.signature(node).is_some_and(|own| own.support == Support::Whole);
            is_scalar && roles.of[node] == Role::Unknown && preferences.of(network, node).is_none()
        };
        let sums = !matches!(strategy, Strategy::Closed | Strategy::ClosedOrMetropolis);
        let clusters =
            if sums { clusters(&plain.scope, &plain.factors, &plain.stages, may_be_summed) } else { Vec::new() };
        if clusters.is_empty() {
            return Ok((plain, clusters));
        }
        drop(plain);
        Ok((Form::new(network, roles, &clusters, &[])?, clusters))
    }

    pub fn new(network: &'n Network, roles: &'n Roles, preferences: &Preferences, strategy: Strategy) -> Result<Self> {
        let (mut form, clusters) = Self::summed(network, roles, preferences, strategy)?;
        let mut is_free: Vec<bool> = form.scope.rules.iter().map(|rule| *rule == Rule::Free).collect();
        clusters.iter().flat_map(|cluster| &cluster.labels).for_each(|label| is_free[*label as usize] = false);
        let sampled = roles
            .nodes(Role::Unknown)
            .filter(|node| network.nodes[*node].slots.clone().any(|slot| is_free[slot as usize]));
        let (discrete, continuous): (Vec<usize>, Vec<usize>) =
            sampled.partition(|node| network.signature(*node).is_some_and(|own| own.support.is_whole()));
        let mut choices = BTreeMap::new();
        for node in discrete {
            choices.insert(node, for_discrete(&form, node, preferences.of(network, node), strategy)?);
        }
        let has_jumps = under_jumps(&form.scope);
        let (mut closed, is_one_at_a_time) = Chooser { form: &form, preferences, strategy }.closed_forms(&continuous);
        let mut charted_before = Vec::new();
        // Another node's coordinates may read an unknown in a way that spoils its closed form.
        loop {
            let chooser = Chooser { form: &form, preferences, strategy };
            for node in &continuous {
                let jumps = network.nodes[*node].slots.clone().any(|slot| has_jumps[slot as usize]);
                choices.insert(*node, chooser.for_continuous(*node, closed.get(node), jumps)?);
            }
            let is_whole_node = |node: usize| network.nodes[node].slots.clone().all(|slot| is_free[slot as usize]);
            let charted = continuous.iter().filter(|node| !closed.contains_key(node) && is_whole_node(**node));
            let charted: Vec<(usize, bool)> = charted.map(|node| (*node, choices[node] == Choice::Nuts)).collect();
            if charted == charted_before {
                let conjugates = closed.into_values().flatten().collect();
                return Ok(Self { form, clusters, choices, conjugates, is_one_at_a_time });
            }
            drop(form);
            form = Form::new(network, roles, &clusters, &charted)?;
            closed = closed_forms(&form, &closed.into_keys().collect::<Vec<_>>(), false);
            charted_before = charted;
        }
    }

    /// The free slots of the nodes that have one sampler.
    pub fn slots(&self, is_wanted: impl Fn(Choice) -> bool) -> Vec<Slot> {
        let scope = &self.form.scope;
        let of_node = |node: &usize| match self.form.charts.get(node) {
            Some(chart) => chart.free(),
            None => scope.network.nodes[*node]
                .slots
                .clone()
                .filter(|slot| scope.rules[*slot as usize] == Rule::Free)
                .collect(),
        };
        self.choices.iter().filter(|(_, choice)| is_wanted(**choice)).flat_map(|(node, _)| of_node(node)).collect()
    }
}
