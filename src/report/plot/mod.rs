//! The plots of each kind of run.

mod calibration;
mod composite;
mod curves;
mod designs;
mod draws;
mod inference;
mod life_stress;
mod outlook;
mod paper;
mod probability;
mod studies;

use base::error::{Error, Result};
pub use calibration::of_calibration;
pub use designs::of_design;
use rayon::prelude::*;
use render::plot::Plot;
pub use studies::of_study;

use crate::{Comparison, Fit};

impl crate::sampler::Draws {
    /// Each chain in the order of its draws, with a panel for each of the first twelve columns.
    pub fn trace_plot(&self) -> Result<Plot> {
        let series: Vec<draws::Series> = draws::Series::of(&self.0).collect();
        draws::traces(&series).ok_or_else(|| Error::input("there are no finite draws to plot"))
    }
    /// Histograms, pairs, traces, ranks and autocorrelations.
    pub fn plots(&self) -> Vec<Plot> {
        let series: Vec<draws::Series> = draws::Series::of(&self.0).collect();
        [
            draws::histograms(&series, None),
            draws::pairs(&series),
            draws::traces(&series),
            draws::ranks(&series),
            draws::autocorrelations(&series),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

pub fn of_fit(fit: &Fit) -> Vec<Plot> {
    let derived = |chains: usize| {
        fit.plot_data.series.iter().filter_map(move |(name, values)| draws::Series::new(name, values, chains))
    };
    let mut series: Vec<draws::Series> =
        fit.draws().into_iter().flat_map(|draws| draws::Series::of(&draws.0)).collect();
    let is_effect = |name: &str| {
        fit.question.model().parameters.iter().any(|own| own.role == life::family::Role::Effect && own.name == name)
    };
    series.retain(|series| !is_effect(series.name));
    let own = series.len();
    series.extend(fit.draws().into_iter().flat_map(|draws| derived(draws.chains())));
    let parameters = &series[..own];
    let makers: [&(dyn Fn() -> Vec<Option<Plot>> + Sync); 5] = [
        &|| [curves::of_fit(fit), composite::of_fit(fit)].concat(),
        &|| vec![outlook::forecast(fit), outlook::replacement(fit), inference::timeline(fit), inference::regions(fit)],
        &|| vec![draws::histograms(&series, Some(&fit.results)), inference::prior_and_posterior(fit, parameters)],
        &|| vec![inference::asymmetry(fit), draws::pairs(parameters)],
        &|| vec![draws::traces(parameters), draws::ranks(parameters), draws::autocorrelations(parameters)],
    ];
    makers.par_iter().flat_map_iter(|make| make()).flatten().collect()
}

pub fn of_comparison(comparison: &Comparison) -> Vec<Plot> {
    curves::of_comparison(comparison).into_iter().flatten().collect()
}
