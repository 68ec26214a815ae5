//! The sections that the fit of any model has.

use base::error::Result;
use base::warning::{Concern, Warning};

use super::convergence::{self, SamplerSummary, Series};
use super::loss_curve::{self, LossCurve};
use super::{answers, modes};
use crate::inference::{Inference, KEPT_SERIES};
use crate::model::{Model, Posterior, RequestOf};
use crate::refusal::Refusal;
use crate::request::Answered;
use crate::sampler::Diagnostics;

#[derive(Default)]
pub struct StandardSections {
    /// Of every quantity but the separate parameters.
    pub answered: Answered,
    pub series: Vec<Series>,
    pub diagnostics: Vec<Diagnostics>,
    pub sampler: Option<SamplerSummary>,
    pub loss_curves: Vec<LossCurve>,
    /// About the posterior itself: its mass and its modes.
    pub warnings: Vec<Warning>,
}

impl StandardSections {
    pub fn of<M: Model>(inference: &Inference<M>, request: &RequestOf<M>) -> Result<Self> {
        let answered = answers::joint(inference, request)?;
        let series = convergence::series(inference, request, KEPT_SERIES);
        let rows = convergence::diagnostics(inference, request, &series);
        let diagnostics = convergence::without_errors_of_missing_means::<M>(rows, request, &answered);
        let several = modes::several(inference);
        let of_cut = inference.draws().and_then(|draws| inference.posterior.cut_off(draws));
        let misses_mass = of_cut.is_some() || several.as_ref().is_some_and(|several| !several.are_mixed);

        let of_mass = inference.posterior.doubt().map(|doubt| Warning::new(Concern::UndecidedPosterior, doubt.message));
        let of_modes = several.map(|several| modes::warning(inference.model.parameters(), &several));
        Ok(Self {
            sampler: convergence::summary(inference, &diagnostics, misses_mass),
            loss_curves: loss_curve::of_parameters(inference),
            warnings: of_mass.into_iter().chain(of_cut).chain(of_modes).collect(),
            answered,
            series,
            diagnostics,
        })
    }

    /// Where there is no posterior: the same reason in every cell, and the warning that gives it.
    pub fn refused<M: Model>(request: &RequestOf<M>, refusal: Refusal) -> Result<(Self, Warning)> {
        let (warning, missing) = refusal.into_warning()?;
        Ok((Self { answered: answers::refused::<M>(request, &missing), ..Self::default() }, warning))
    }

    /// About the chains.
    pub fn convergence_warnings(&self) -> Vec<Warning> {
        self.sampler.as_ref().map_or(Vec::new(), |sampler| convergence::warnings(sampler, &self.diagnostics))
    }
}
