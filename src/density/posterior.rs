//! The posterior density of one stratum on its unconstrained coordinates, for any model.

use super::Likelihood;
use super::likelihood::ClosedForm;
use super::search::{Criterion, climb_from_best};
use crate::model::stratum::Stratum;
use crate::numeric::linear::zeros;
use crate::numeric::optimise::{Maximum, Objective, Termination, maximise, numerical_gradient};
use crate::numeric::special::ln_gamma;
use crate::prior::PriorForm;
use crate::sampler::target::Target;

/// The density of a rate, when the cumulative hazard that it gives at a time is gamma(shape, rate).
pub fn ln_at_time(shape: f64, rate: f64, ln_hazard: f64, ln_parameter: f64) -> f64 {
    shape * (rate.ln() + ln_hazard) - rate * ln_hazard.exp() - ln_parameter - ln_gamma(shape)
}

#[derive(Clone, Copy)]
pub struct PosteriorDensity<'a> {
    pub likelihood: &'a Likelihood<'a>,
    pub stratum: &'a Stratum,
}

impl PosteriorDensity<'_> {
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
            match (&self.stratum.priors[index], model.parameters.predictor_of(index)) {
                (PriorForm::Density(density), _) => {
                    total += density.ln_kernel(theta[index], ln);
                    gradient.get_mut(index).into_iter().for_each(|slope| *slope += density.slope(theta[index], ln));
                }
                (PriorForm::Centred(density), Some(predictor)) => {
                    let centred = theta[index] + predictor.centre_shift(theta);
                    total += density.ln_kernel(centred, f64::NAN);
                    if !gradient.is_empty() {
                        let slope = density.slope(centred, f64::NAN);
                        gradient[index] += slope;
                        predictor.add_shift_gradient(slope, gradient);
                    }
                }
                (&PriorForm::AtTime { shape, rate, time }, _) => {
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
        if let Some(theta) = self.likelihood.closed_form.and_then(ClosedForm::dominant_maximum) {
            let mode = maximise(&|z, gradient| self.log_density(z, gradient), &space.point(&theta));
            if mode.termination == Termination::Converged {
                return Some(mode);
            }
        }
        let mut starts = space.starts(model, self.likelihood.sample);
        let mut typical = space.theta(&starts[0]);
        for (value, prior) in typical.iter_mut().zip(&self.stratum.priors) {
            if let PriorForm::Density(density) = prior {
                *value = density.typical().unwrap_or(*value);
            }
        }
        starts.push(space.point(&typical));
        let full = |z: &[f64], gradient: &mut [f64]| self.log_density(z, gradient);
        let rough = |z: &[f64], gradient: &mut [f64]| {
            self.with_prior(z, gradient, |theta, slopes| self.likelihood.ln_roughly(theta, slopes))
        };
        let rough = self.likelihood.has_rough_form().then_some(&rough as &Objective);
        climb_from_best(&full, rough, starts, self.likelihood.sample.rows()).into_iter().next()
    }

    /// The log density of z, from a log-likelihood of the parameters.
    #[inline]
    fn with_prior(&self, z: &[f64], gradient: &mut [f64], ln_likelihood: impl Fn(&[f64], &mut [f64]) -> f64) -> f64 {
        let space = &self.stratum.space;
        let mut theta = zeros(space.template.len());
        let size = if gradient.is_empty() { 0 } else { theta.len() };
        let (mut of_prior, mut in_theta) = (zeros(size), zeros(size));
        let value = self.ln_prior(z, &mut theta, &mut of_prior) + ln_likelihood(&theta, &mut in_theta);
        if !gradient.is_empty() {
            in_theta.iter_mut().zip(of_prior.iter()).for_each(|(slope, prior)| *slope += prior);
            space.pull_back(z, &mut in_theta, gradient);
            for (slope, (axis, z)) in gradient.iter_mut().zip(space.axes.iter().zip(z)) {
                *slope += axis.range.jacobian_slope(*z);
            }
        }
        value.max(f64::NEG_INFINITY)
    }
}

impl Target for PosteriorDensity<'_> {
    fn names(&self) -> Vec<String> {
        self.likelihood.unknown_names()
    }

    fn log_density(&self, z: &[f64], gradient: &mut [f64]) -> f64 {
        self.with_prior(z, gradient, |theta, slopes| self.likelihood.ln(theta, slopes))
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

/// The same posterior on coordinates that suit the samplers better.
pub struct Rechart<'a> {
    pub target: Box<dyn Target + 'a>,
    pub mode: Maximum,
    /// The index of the parameter that each axis stands for.
    pub parameters: Vec<usize>,
}
