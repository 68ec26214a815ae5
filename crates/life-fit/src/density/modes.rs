//! The search for the modes of a posterior density.

use life::model::Starts;
use life::prior::PriorForm;
use mcmc::sampler::target::Target;
use numeric::optimise::{Maximum, Objective, maximise};

use super::criterion::Criterion;
use super::likelihood::ClosedForm;
use super::newton;
use super::posterior::PosteriorDensity;
use super::search::{self, Breadth};

/// A mode this far below the highest, in log density, has no mass to speak of however wide it is.
const FAINT: f64 = 15.0;
const MOST_MODES: usize = 12;

impl PosteriorDensity<'_> {
    /// The distinct modes that a wide search finds, highest first. There is none if the density is zero at every start.
    pub fn modes(&self) -> Vec<Maximum> {
        let (model, space) = (self.likelihood.model, &self.case.space);
        let full = |z: &[f64], gradient: &mut [f64]| self.log_density(z, gradient);
        let dominant = self
            .likelihood
            .closed_form
            .and_then(ClosedForm::dominant_maximum)
            .map(|theta| maximise(&full, &space.point(&theta)));
        if let Some(mode) = dominant.filter(|mode| mode.converged).or_else(|| newton::mode(self)) {
            return vec![mode];
        }
        let mut starts = Starts::new(model, space, self.likelihood.sample);
        let plain = starts.next().unwrap_or_default();
        let mut typical = space.theta(&plain);
        for (value, prior) in typical.iter_mut().zip(&self.case.priors) {
            if let PriorForm::Density(density) = prior {
                *value = density.typical().unwrap_or(*value);
            }
        }
        let rough = |z: &[f64], gradient: &mut [f64]| {
            self.with_prior(z, gradient, |theta, slopes| self.likelihood.ln_roughly(theta, slopes))
        };
        let rough = self.likelihood.has_rough_form().then_some(&rough as &Objective);
        let starts = [plain, space.point(&typical)].into_iter().chain(starts);
        let ends = search::explore(&full, rough, starts, Breadth::of(self.likelihood, space).halved());
        let mut modes: Vec<Maximum> = Vec::new();
        for end in ends.iter().take_while(|end| end.value > ends[0].value - FAINT).take(MOST_MODES) {
            let mode = maximise(&full, &end.point);
            if modes
                .iter()
                .all(|known| !search::coincide(&full, (&known.point, known.value), (&mode.point, mode.value)))
            {
                modes.push(mode);
            }
        }
        modes.sort_by(|a, b| b.value.total_cmp(&a.value));
        modes
    }
}
