//! The log-likelihood of a model and a sample, by the fastest route that the two allow.

use std::sync::OnceLock;

use super::blocks::Blocks;
use super::rate_sums::RateSums;
use super::{Model, Space};
use crate::data::{Observation, Sample};
use crate::numeric::linear::zeros;
use crate::numeric::special::ln_1m_exp;
use crate::sampler::target::Ellipsoid;

/// The condensed rows are trusted this many standard deviations out.
const TRUSTED: f64 = 9.0;

/// Condensed rows, and the range of each parameter over which they were checked.
struct Condensed(Blocks, Vec<(f64, f64)>);

pub struct Likelihood<'a> {
    pub model: &'a Model,
    pub sample: &'a Sample,
    /// The parameters that are known.
    pub fixed: &'a [Option<f64>],
    /// For a family of the rate form with one unknown at most beside its rate, and no intervals or covariates.
    pub rates: Option<RateSums<'a>>,
    blocks: OnceLock<Blocks>,
    condensed: OnceLock<Option<Condensed>>,
}

impl<'a> Likelihood<'a> {
    #[inline]
    pub fn new(model: &'a Model, sample: &'a Sample, fixed: &'a [Option<f64>]) -> Self {
        Self {
            model,
            sample,
            fixed,
            rates: RateSums::new(model, sample, fixed),
            blocks: OnceLock::new(),
            condensed: OnceLock::new(),
        }
    }

    /// The parameters that are not known, which are those that the draws have a column for.
    pub fn unknowns(&self) -> impl Iterator<Item = usize> + use<'a> {
        let fixed = self.fixed;
        (0..fixed.len()).filter(|index| fixed[*index].is_none())
    }

    pub fn unknown_names(&self) -> Vec<String> {
        self.unknowns().map(|index| self.model.parameters[index].name.clone()).collect()
    }

    fn blocks(&self) -> &Blocks {
        self.blocks.get_or_init(|| Blocks::new(self.model, self.sample))
    }

    /// Fills the gradient unless that slice is empty. Minus infinity wherever it is not a number.
    pub fn ln(&self, theta: &[f64], gradient: &mut [f64]) -> f64 {
        let trusts = |Condensed(_, ranges): &&Condensed| {
            theta.iter().zip(ranges).all(|(value, (low, high))| (low..=high).contains(&value))
        };
        let value = match (&self.rates, self.condensed.get().and_then(Option::as_ref).filter(trusts)) {
            (Some(rates), _) => rates.ln_likelihood(theta, gradient),
            (_, Some(condensed)) => condensed.0.ln_likelihood(self.model, theta, gradient),
            _ => self.blocks().ln_likelihood(self.model, theta, gradient),
        };
        value.max(f64::NEG_INFINITY)
    }

    /// The same, on a space's coordinates.
    pub fn ln_on(&self, space: &Space, z: &[f64], gradient: &mut [f64]) -> f64 {
        let mut theta = zeros(space.template.len());
        space.place_with(z, &mut theta, |_, _| {});
        let mut in_theta = zeros(if gradient.is_empty() { 0 } else { theta.len() });
        let value = self.ln(&theta, &mut in_theta);
        if !gradient.is_empty() {
            space.pull_back(z, &mut in_theta, gradient);
        }
        value
    }

    /// The coordinates of the parameters that are not known.
    pub fn space(&self) -> Space {
        Space::new(self.model, self.fixed, |index| self.model.range(index, self.sample))
    }

    /// A cheap and unchecked stand-in for a likelihood of many rows, to find where a search should start.
    pub fn sketch(&self) -> Option<Self> {
        let blocks =
            (self.rates.is_none() && self.sample.rows() > 2000).then(|| self.blocks().condensed(self.model, 4))?;
        (4 * blocks.rows() < self.blocks().rows())
            .then(|| Self { blocks: blocks.into(), ..Self::new(self.model, self.sample, self.fixed) })
    }

    /// Makes the cost of an evaluation near the ellipsoid independent of the number of rows, if that passes a check
    /// against the full sums at the ends of its axes.
    pub fn condense_around(&self, space: &Space, ellipsoid: &Ellipsoid) {
        if self.rates.is_some() || self.blocks().rows() < 300 {
            return;
        }
        self.condensed.get_or_init(|| {
            let end = |axis: usize, distance: f64| {
                let mut z: Vec<f64> =
                    (0..ellipsoid.dimension()).map(|other| if other == axis { distance } else { 0.0 }).collect();
                ellipsoid.place(&mut z);
                space.theta(&z)
            };
            let ends = (0..ellipsoid.dimension()).flat_map(|axis| [end(axis, -TRUSTED), end(axis, TRUSTED)]);
            let checks: Vec<(Vec<f64>, f64)> = ends
                .chain([end(0, 0.0)])
                .map(|theta| (theta.clone(), self.blocks().ln_likelihood(self.model, &theta, &mut [])))
                .collect();
            let extent = |index: usize| {
                checks.iter().fold((f64::MAX, f64::MIN), |(low, high), (theta, _)| {
                    (theta[index].min(low), theta[index].max(high))
                })
            };
            let mut tries = [2, 4, 8, 16, 64].into_iter().map(|panels| self.blocks().condensed(self.model, panels));
            let accurate = |blocks: &Blocks| {
                checks.iter().all(|(theta, full)| {
                    (blocks.ln_likelihood(self.model, theta, &mut []) - full).abs() < 1e-7 + 1e-13 * full.abs()
                })
            };
            let blocks = tries.find(|blocks| blocks.rows() == self.blocks().rows() || accurate(blocks))?;
            Some(Condensed(blocks, (0..space.template.len()).map(extent).collect()))
        });
    }

    /// The term of one group in a row.
    pub fn ln_of(&self, row: &Observation, theta: &[f64]) -> f64 {
        let life = self.model.life(theta, self.model.terms_of(row.condition));
        let hazard = |time: f64| self.sample.group_size * life.cumulative_hazard(time);
        let lower = hazard(row.lower);
        let ending = if row.is_exact() { life.logs(row.lower).hazard } else { ln_1m_exp(lower - hazard(row.upper)) };
        ending - lower + hazard(row.entry)
    }
}
