//! What part each node plays in the posterior.

use std::collections::HashMap;

use base::error::{Error, Result};
use base::text::brief;
use numeric::transform::Range;

use crate::distribution::{Limit, Support, ln_tails};
use crate::formula::{Facts, Slot, Tape, Term, Terms};
use crate::network::Network;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A logical node that the likelihood reads.
    Link,
    /// A logical node that it does not.
    Result,
    Observed,
    /// An unknown that the data bear on.
    Unknown,
    /// An unknown that the data only put in an interval. Its chance of lying there stands in for it.
    Censored,
    /// The observation that puts it there.
    Censoring,
    /// An unknown with nothing observed below it, which is simulated after the sampling.
    Predicted,
}

impl Role {
    pub fn is_in_posterior(self) -> bool {
        !matches!(self, Self::Result | Self::Predicted)
    }

    pub fn has_factor(self) -> bool {
        matches!(self, Self::Observed | Self::Unknown | Self::Censored)
    }
}

pub struct Roles {
    /// By node.
    pub of: Vec<Role>,
    /// For a node that is the first argument of an observed `dinterval` or `dround`, that observation.
    pub censoring: HashMap<usize, usize>,
    /// By slot, with the bounds that the data put on an edge of a support. Every sampler keeps within them.
    pub facts: Vec<Facts>,
}

fn outputs<'t>(network: &Network, node: usize, tape: &'t Tape) -> Terms<'t> {
    network.formulas.write(network.nodes[node].formula, tape, &mut |slot| tape.read(slot, network.facts[slot as usize]))
}

/// The slot that an observation puts in an interval, with that interval.
fn coarsened<'t>(network: &Network, node: usize, tape: &'t Tape) -> Option<(Slot, [Term<'t>; 2])> {
    let signature = network.signature(node).filter(|own| own.support == Support::Coarsening)?;
    let outputs = outputs(network, node, tape);
    let law = signature.law(&outputs);
    let slot = law.arguments[0].slot().filter(|_| !law.arguments[1..].contains(&law.arguments[0]))?;
    Some((slot, signature.distribution.interval(law.value[0], law.arguments)?))
}

fn has_tails(network: &Network, node: usize, tape: &Tape) -> bool {
    let Some(signature) = network.signature(node).filter(|own| own.support.is_scalar()) else { return false };
    let arguments = vec![tape.known(1.0); signature.domains.len()];
    ln_tails(signature.distribution, tape.known(f64::NEG_INFINITY), &arguments).is_some()
}

impl Roles {
    /// A node that `stays_unknown` is never integrated out.
    pub fn new(network: &Network, stays_unknown: impl Fn(usize) -> bool) -> Result<Self> {
        let (tape, count) = (Tape::default(), network.nodes.len());
        let mut roles = Self { of: vec![Role::Result; count], censoring: HashMap::new(), facts: network.facts.clone() };
        // For each node, its children that are in the posterior.
        let mut children = vec![0_u32; count];
        for node in (0..count).rev() {
            tape.clear();
            let censoring = roles.censoring.get(&node).copied();
            roles.of[node] = match network.signature(node) {
                None if children[node] > 0 => Role::Link,
                None => Role::Result,
                Some(_) if network.is_observed(node) => Role::Observed,
                Some(own) if own.size > network.nodes[node].slots.len() => Role::Unknown,
                Some(own) if children[node] == 0 && own.limit != Limit::Censored => Role::Predicted,
                Some(_) if stays_unknown(node) || children[node] > u32::from(censoring.is_some()) => Role::Unknown,
                Some(_) if has_tails(network, node, &tape) => Role::Censored,
                Some(_) => Role::Unknown,
            };
            match (roles.of[node], censoring) {
                (Role::Censored, Some(observation)) => roles.of[observation] = Role::Censoring,
                (Role::Observed, _) if let Some((slot, _)) = coarsened(network, node, &tape) => {
                    roles.censoring.insert(network.node_of[slot as usize] as usize, node);
                }
                _ => {}
            }
            if roles.of[node].is_in_posterior() {
                network.parents(node).for_each(|slot| children[network.node_of[slot as usize] as usize] += 1);
            }
        }
        roles.bound_edges(network, &tape).map(|()| roles)
    }

    /// Every unknown is drawn from its own distribution, whatever is observed.
    pub fn of_simulation(network: &Network) -> Self {
        let role = |node: usize| if network.signature(node).is_some() { Role::Predicted } else { Role::Result };
        Self {
            of: (0..network.nodes.len()).map(role).collect(),
            censoring: HashMap::new(),
            facts: network.facts.clone(),
        }
    }

    fn narrow(&mut self, network: &Network, slot: Slot, [low, high]: [f64; 2]) -> Result<()> {
        let node = network.node_of[slot as usize] as usize;
        if self.of[node] != Role::Unknown || !network.signature(node).is_some_and(|own| own.support.is_scalar()) {
            return Ok(());
        }
        let Facts { range, is_whole } = &mut self.facts[slot as usize];
        let wanted = if *is_whole { Range::new(low.ceil(), high.floor()) } else { Range::new(low, high) };
        let narrowed = range.intersect(wanted);
        if narrowed.low > narrowed.high || (narrowed.low == narrowed.high && !*is_whole) {
            let need = if wanted.low >= range.high {
                format!("at least {}", brief(low))
            } else {
                format!("at most {}", brief(high))
            };
            let cause = format!(
                "the data need it to be {need}, but it lies from {} to {}",
                brief(range.low),
                brief(range.high)
            );
            return Err(network.place(node, Error::input(cause).help("widen its prior, or check the data")));
        }
        *range = narrowed;
        Ok(())
    }

    /// Where an end of an observation's support is an unknown, the observation bounds that unknown. Returns whether
    /// the node's formula is of a kind that can.
    fn bound_edges_of(&mut self, network: &Network, node: usize, tape: &Tape) -> Result<bool> {
        let Some(signature) = network.signature(node) else { return Ok(false) };
        if let Some((slot, ends)) = coarsened(network, node, tape) {
            return self.narrow(network, slot, ends.map(Term::number)).map(|()| true);
        }
        let outputs = outputs(network, node, tape);
        let law = signature.law(&outputs);
        let [least, greatest] = match (self.of[node], self.censoring.get(&node)) {
            (Role::Observed, _) => [law.value[0].number(); 2],
            (Role::Censored, Some(observation)) => {
                coarsened(network, *observation, tape).map_or([f64::NAN; 2], |own| own.1.map(Term::number))
            }
            (Role::Censored, None) => law.limits.map(Term::number),
            _ => [f64::NAN; 2],
        };
        let mut has_edge = signature.support == Support::Coarsening;
        for [low, high] in [law.own_ends(), law.limits].into_iter().filter(|_| signature.support.is_scalar()) {
            has_edge |= low.slot().or(high.slot()).is_some();
            low.slot().map_or(Ok(()), |slot| self.narrow(network, slot, [f64::NAN, greatest]))?;
            high.slot().map_or(Ok(()), |slot| self.narrow(network, slot, [least, f64::NAN]))?;
        }
        Ok(has_edge)
    }

    fn bound_edges(&mut self, network: &Network, tape: &Tape) -> Result<()> {
        for plate in &network.formulas.plates {
            for node in &plate.owners {
                tape.clear();
                if !self.bound_edges_of(network, *node as usize, tape)? {
                    break;
                }
            }
        }
        Ok(())
    }

    pub fn nodes(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.of.len()).filter(move |node| self.of[*node] == role)
    }

    /// Whether the data bound it.
    pub fn is_edge(&self, network: &Network, slot: Slot) -> bool {
        self.facts[slot as usize] != network.facts[slot as usize]
    }
}
