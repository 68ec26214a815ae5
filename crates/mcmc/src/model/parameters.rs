//! A model's parameters as one vector, and that vector at each draw.

use base::text::brief;
use rayon::prelude::*;

use crate::sampler::Draws;

/// The names of the entries of a vector of parameters, which the code calls theta.
#[derive(Debug, Clone, Default)]
pub struct ParameterList {
    pub names: Vec<String>,
    /// The value of each that no sampler updates.
    pub known: Vec<Option<f64>>,
    /// The indices of those that are integrated out, and drawn afterwards given the rest.
    pub latent: Vec<usize>,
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

impl ParameterList {
    pub fn all_unknown(names: Vec<String>) -> Self {
        Self { known: vec![None; names.len()], names, latent: Vec::new() }
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> {
        (0..self.known.len()).filter(|index| self.known[*index].is_none())
    }

    pub fn is_latent(&self, name: &str) -> bool {
        self.latent.iter().any(|index| self.names[*index] == name)
    }

    /// "shape = 2.1, scale = 30"
    pub fn describe(&self, theta: &[f64]) -> String {
        let value = |index: usize| format!("{} = {}", self.names[index], brief(theta[index]));
        self.unknowns().map(value).collect::<Vec<_>>().join(", ")
    }

    fn cursor<'d>(&self, draws: &'d Draws) -> Cursor<'d> {
        let drawn = |(index, name): (usize, &String)| Some((index, draws.column(name)?));
        Cursor {
            theta: self.known.iter().map(|value| value.unwrap_or(f64::NAN)).collect(),
            columns: self.names.iter().enumerate().filter_map(drawn).collect(),
        }
    }

    /// Calls `each` with the parameters of every `step`-th draw.
    pub fn visit(&self, draws: &Draws, step: usize, mut each: impl FnMut(&[f64])) {
        let mut cursor = self.cursor(draws);
        for row in (0..draws.len()).step_by(step) {
            cursor.move_to(row);
            each(&cursor.theta);
        }
    }

    /// The parameters of every `step`-th draw.
    pub fn at_every(&self, draws: &Draws, step: usize) -> Vec<Vec<f64>> {
        let mut thetas = Vec::new();
        self.visit(draws, step, |theta| thetas.push(theta.to_vec()));
        thetas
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
