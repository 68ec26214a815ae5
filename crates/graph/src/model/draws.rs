//! The draws of the sampled unknowns, and the columns that follow from them.

use std::collections::{HashMap, HashSet};

use base::error::{Error, Result};
use base::limits;
use mcmc::sampler::{Chains, Draws};

use super::columns::{Column, Selection};
use super::source::Compiled;
use crate::distribution::Registry;
use crate::formula::Slot;
use crate::network::Element;
use crate::plan::{Cluster, Form, Role, Scope, State, clusters};
use crate::run::{Completion, Sampled, for_each_draw};

pub struct Unknowns<'c> {
    pub compiled: &'c Compiled,
    registry: &'static Registry,
    pub draws: Draws,
    /// Of the columns of those.
    pub slots: Vec<Slot>,
    clusters: Vec<Cluster>,
}

impl<'c> Unknowns<'c> {
    pub fn new(compiled: &'c Compiled, registry: &'static Registry, sampled: Sampled) -> Self {
        Self { compiled, registry, draws: sampled.draws, slots: sampled.slots, clusters: sampled.clusters }
    }

    /// From those of a stored run's columns that `is_parameter`. The unknowns that it lacks were summed out.
    pub fn stored(
        compiled: &'c Compiled,
        registry: &'static Registry,
        stored: &Draws,
        is_parameter: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let Compiled { network, roles } = compiled;
        let places: HashMap<&str, usize> =
            stored.names.iter().map(String::as_str).zip(0..).filter(|own| is_parameter(own.1)).collect();
        let (mut slots, mut columns, mut lacking) = (Vec::new(), Vec::new(), HashSet::new());
        for element in
            Selection::stochastic(network, |slot| roles.of[network.node_of[slot as usize] as usize] == Role::Unknown)
        {
            match places.get(network.label(element).as_str()) {
                Some(place) => {
                    slots.extend(network.slot(element));
                    columns.push(stored.columns[*place].clone());
                }
                None => lacking.extend(network.slot(element)),
            }
        }
        let mut summed = Vec::new();
        if !lacking.is_empty() {
            let form = Form::new(network, roles, &[], &[])?;
            summed = clusters(&form.scope, &form.factors, &form.stages, |slot| lacking.contains(&slot));
        }
        if summed.iter().map(|cluster| cluster.labels.len()).sum::<usize>() < lacking.len() {
            return Err(Error::input("the stored draws lack some of this model's unknowns"));
        }
        let draws =
            Draws { names: vec![String::new(); slots.len()], columns, tallies: stored.tallies.clone(), ..*stored };
        Ok(Self { compiled, registry, draws, slots, clusters: summed })
    }

    /// In which the sampled unknowns are free.
    pub fn scope(&self) -> Scope<'c> {
        Completion::scope(&self.compiled.network, &self.compiled.roles, &self.clusters, self.registry)
    }

    /// The elements whose draws are diagnosed: those that were sampled, or with none, the unknowns among those reported.
    pub fn parameters(&self, reported: &Selection) -> Vec<Element> {
        let network = &self.compiled.network;
        let of_reported = || reported.elements.iter().filter_map(|element| network.slot(*element)).collect();
        let wanted: HashSet<Slot> =
            if self.slots.is_empty() { of_reported() } else { self.slots.iter().copied().collect() };
        Selection::stochastic(network, |slot| wanted.contains(&slot))
    }

    /// Visits about so many evenly spaced draws, as [`for_each_draw`] does.
    pub fn visit<T: Default + Send>(
        &self,
        (completion, most): (&Completion, usize),
        streams: (&Chains, &str),
        each: impl Fn(&mut T, &mut State) + Sync,
    ) -> Result<Vec<T>> {
        let given: Vec<(Slot, &[f64])> =
            self.slots.iter().copied().zip(self.draws.columns.iter().map(Vec::as_slice)).collect();
        let rows: Vec<usize> = (0..self.draws.len()).step_by(self.draws.len().div_ceil(most)).collect();
        for_each_draw(completion, (&given, &rows), streams, each)
    }

    /// Each is kept within its range, which rounding may have left.
    pub fn into_columns(mut self, columns: &[Column], chains: &Chains) -> Result<Draws> {
        let (network, count) = (&self.compiled.network, self.draws.len());
        let cells = count as u64 * columns.len() as u64;
        limits::check(cells, limits::CELLS, "draws times quantities")
            .and_then(|()| base::memory::check(32.0 * cells as f64, "the draws"))
            .map_err(|error| error.help("name fewer quantities, or take fewer draws"))?;
        let mut places: HashMap<Slot, usize> = self.slots.iter().copied().zip(0..).collect();
        let sampled: Vec<Option<usize>> =
            columns.iter().map(|own| places.remove(&network.slot(own.element)?)).collect();
        let others: Vec<Element> =
            columns.iter().zip(&sampled).filter(|own| own.1.is_none()).map(|own| own.0.element).collect();
        let mut runs: Vec<Vec<f64>> = Vec::new();
        if !others.is_empty() {
            let completion = Completion::new(&self.scope(), others.iter().filter_map(|own| network.slot(*own)))?;
            let each = |run: &mut Vec<f64>, state: &mut State| {
                run.extend(others.iter().map(|own| network.value(*own, &state.values)))
            };
            runs = self.visit((&completion, count), (chains, "completion"), each)?;
        }
        let (mut found, mut next_other) = (Vec::new(), 0..);
        for (column, place) in columns.iter().zip(sampled) {
            let mut values = match place.ok_or_else(|| next_other.next().unwrap_or(0)) {
                Ok(place) => std::mem::take(&mut self.draws.columns[place]),
                Err(other) => runs.iter().flat_map(|run| run[other..].iter().step_by(others.len())).copied().collect(),
            };
            let range = column.variable.range;
            values
                .iter_mut()
                .filter(|value| !value.is_nan())
                .for_each(|value| *value = value.max(range.low).min(range.high));
            found.push(values);
        }
        Ok(Draws { names: columns.iter().map(|own| own.variable.name.clone()).collect(), columns: found, ..self.draws })
    }
}
