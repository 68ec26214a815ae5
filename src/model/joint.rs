//! The posterior density of one stratum on its unconstrained coordinates, for any model.

use super::Likelihood;
use super::priors::Stratum;
use super::rate_profile::Summit;
use super::rate_sums::MANY_ROWS;
use crate::numeric::linear::zeros;
use crate::numeric::optimise::{Maximum, Objective, Termination, maximise, numerical_gradient};
use crate::numeric::special::ln_gamma;
use crate::prior::Prior;
use crate::sampler::target::Target;

/// The density of a rate, when the cumulative hazard that it gives at a time is gamma(shape, rate).
pub fn ln_at_time(shape: f64, rate: f64, ln_hazard: f64, ln_parameter: f64) -> f64 {
    shape * (rate.ln() + ln_hazard) - rate * ln_hazard.exp() - ln_parameter - ln_gamma(shape)
}

#[derive(Clone, Copy)]
pub struct Joint<'a> {
    pub likelihood: &'a Likelihood<'a>,
    pub stratum: &'a Stratum,
}

impl Joint<'_> {
    /// Fills `theta`, and returns the log prior density of z. Adds its slope in `theta` to a gradient that is not empty.
    pub fn ln_prior(&self, z: &[f64], theta: &mut [f64], gradient: &mut [f64]) -> f64 {
        let (model, space) = (self.likelihood.model, &self.stratum.space);
        let (mut logs, mut total) = (zeros(z.len()), self.stratum.ln_constant);
        space.place_with(z, theta, |axis, placed| {
            logs[axis] = placed.ln;
            total += placed.ln_jacobian + if space.axes[axis].unit == 1.0 { 0.0 } else { space.axes[axis].unit.ln() };
        });
        for (axis, &ln) in space.axes.iter().zip(logs.iter()) {
            let index = axis.index;
            match (&self.stratum.priors[index], &model.regression) {
                (Prior::Density(density), _) => {
                    total += density.ln_kernel(theta[index], ln);
                    gradient.get_mut(index).into_iter().for_each(|slope| *slope += density.slope(theta[index], ln));
                }
                (Prior::Centred(density), Some(regression)) => {
                    let centred = theta[index] + regression.centre_shift(theta);
                    total += density.ln_kernel(centred, f64::NAN);
                    let means = [1.0].into_iter().chain(regression.spreads.iter().map(|spread| spread.0));
                    gradient
                        .iter_mut()
                        .skip(index)
                        .zip(means)
                        .for_each(|(slope, mean)| *slope += mean * density.slope(centred, f64::NAN));
                }
                (&Prior::AtTime { shape, rate, time }, _) => {
                    let ln_density = |theta: &[f64]| {
                        ln_at_time(shape, rate, model.life(theta, &[]).cumulative_hazard(time).ln(), theta[index].ln())
                    };
                    total += ln_density(theta);
                    if !gradient.is_empty() {
                        let scaled = |logs: &[f64]| {
                            ln_density(
                                &theta.iter().zip(logs).map(|(value, log)| value * log.exp()).collect::<Vec<_>>(),
                            )
                        };
                        let mut slopes = zeros(theta.len());
                        numerical_gradient(scaled, &zeros(theta.len()), 1e-6, &mut slopes);
                        gradient
                            .iter_mut()
                            .zip(slopes.iter().zip(theta.iter()))
                            .for_each(|(total, (slope, value))| *total += slope / value);
                    }
                }
                _ => {}
            }
        }
        total
    }

    /// The highest mode that the best few starts lead to. `None` if the density is zero at all of them.
    pub fn mode(&self) -> Option<Maximum> {
        let (model, space) = (self.likelihood.model, &self.stratum.space);
        // With many rows the mode is close to the maximum of the likelihood, where the sums cost nothing.
        let rates = self.likelihood.rates.as_ref().filter(|rates| rates.sample.rows() >= MANY_ROWS);
        if let Some((rates, Summit::Peak(top))) = rates.map(|rates| (rates, rates.summit())) {
            let mut theta = space.template.clone();
            rates.write(&top.psi, top.ln_eta, &mut theta);
            let mode = maximise(&|z, gradient| self.log_density(z, gradient), &space.point(&theta));
            if mode.termination == Termination::Converged {
                return Some(mode);
            }
        }
        let mut starts = space.starts(model, self.likelihood.sample);
        let mut typical = space.theta(&starts[0]);
        for (value, prior) in typical.iter_mut().zip(&self.stratum.priors) {
            if let Prior::Density(density) = prior {
                *value = density.typical().unwrap_or(*value);
            }
        }
        starts.push(space.point(&typical));
        let density = |likelihood: &Likelihood, z: &[f64], gradient: &mut [f64]| {
            Joint { likelihood, stratum: self.stratum }.log_density(z, gradient)
        };
        climb_from_best(self.likelihood, &density, starts).into_iter().next()
    }
}

/// A function of a likelihood and a point, which fills the gradient unless that slice is empty.
type OfLikelihood<'a> = dyn Fn(&Likelihood, &[f64], &mut [f64]) -> f64 + 'a;

/// Searches from the best of the starts. The results are in order, highest first.
pub fn climb_from_best(likelihood: &Likelihood, f: &OfLikelihood, starts: Vec<Vec<f64>>) -> Vec<Maximum> {
    let (rows, full) = (likelihood.sample.rows(), |z: &[f64], gradient: &mut [f64]| f(likelihood, z, gradient));
    let from_sketch = likelihood.sketch().and_then(|sketch| {
        let rough = climb(&|z, gradient| f(&sketch, z, gradient), starts.clone(), rows).into_iter().next()?;
        (rough.termination == Termination::Converged)
            .then(|| maximise(&full, &rough.point))
            .filter(|found| found.termination == Termination::Converged)
    });
    from_sketch.map_or_else(|| climb(&full, starts, rows), |found| vec![found])
}

/// With many rows, fewer starts are followed.
fn climb(f: &Objective, starts: Vec<Vec<f64>>, rows: usize) -> Vec<Maximum> {
    let dimension = starts[0].len();
    let mut scored: Vec<(f64, Vec<f64>)> = starts.into_iter().map(|start| (f(&start, &mut []), start)).collect();
    scored.retain(|(value, _)| value.is_finite());
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let tries = if rows > 5000 { 1 } else { (2 * dimension).clamp(2, 8) };
    let mut found: Vec<Maximum> = scored.iter().take(tries).map(|(_, start)| maximise(f, start)).collect();
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    found
}

impl Target for Joint<'_> {
    fn names(&self) -> Vec<String> {
        self.likelihood.unknown_names()
    }

    fn log_density(&self, z: &[f64], gradient: &mut [f64]) -> f64 {
        let space = &self.stratum.space;
        let mut theta = zeros(space.template.len());
        let size = if gradient.is_empty() { 0 } else { theta.len() };
        let (mut of_prior, mut in_theta) = (zeros(size), zeros(size));
        let value = self.ln_prior(z, &mut theta, &mut of_prior) + self.likelihood.ln(&theta, &mut in_theta);
        if !gradient.is_empty() {
            in_theta.iter_mut().zip(of_prior.iter()).for_each(|(slope, prior)| *slope += prior);
            space.pull_back(z, &mut in_theta, gradient);
            gradient
                .iter_mut()
                .zip(space.axes.iter().zip(z))
                .for_each(|(slope, (axis, z))| *slope += axis.range.jacobian_slope(*z));
        }
        value.max(f64::NEG_INFINITY)
    }

    fn record(&self, z: &[f64], row: &mut [f64]) {
        let space = &self.stratum.space;
        let mut theta = zeros(space.template.len());
        space.place_with(z, &mut theta, |_, _| {});
        row.iter_mut().zip(self.likelihood.unknowns()).for_each(|(value, index)| *value = theta[index]);
    }

    fn column_of(&self, axis: usize) -> usize {
        self.likelihood.unknowns().take_while(|index| *index < self.stratum.space.axes[axis].index).count()
    }
}
