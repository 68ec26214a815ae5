//! What the plots of a fit need beyond its results.

use life::model::Space;
use life::prior::PriorForm;
use life_fit::conjugate::JointRegion;
use mcmc::sampler::Draws;
use mcmc::sampler::target::Ellipsoid;
use mcmc::summary::Linex;
use mcmc::summary::loss::BayesRule;
use mcmc::summary::marginal::Marginal;
use numeric::select_quantile;

use crate::analysis::question::Question;

#[derive(Default)]
pub struct PlotData {
    /// The maximum likelihood estimate.
    pub estimate: Option<Vec<f64>>,

    /// The normal approximation about it, on the coordinates of the space.
    pub approximation: Option<(Space, Ellipsoid)>,
    /// Evenly spaced draws of all the parameters.
    pub thetas: Vec<Vec<f64>>,
    /// For each row of the data that is running, its index and its chance of failing within the forecast, the highest first.
    pub risks: Vec<(usize, f64)>,
    /// With defaults filled in, and as the data settled them.
    pub priors: Vec<PriorForm>,
    /// The draws of derived quantities.
    pub series: Vec<(String, Vec<f64>)>,
    /// For some parameters, the LINEX estimate against its constant.
    pub asymmetry: Vec<(String, Vec<(f64, f64)>)>,
    pub regions: Vec<(String, JointRegion)>,
}

/// LINEX estimates for constants up to one over the posterior's spread either way, where they exist.
pub fn asymmetry(marginal: &dyn Marginal) -> Option<Vec<(f64, f64)>> {
    let spread = marginal.quantile(0.84).ok()? - marginal.quantile(0.16).ok()?;
    if !spread.is_normal() {
        return None;
    }
    let point = |step: i32| {
        let constant = f64::from(step) / (24.0 * spread);
        Some((constant, (if step == 0 { marginal.mean() } else { Linex(constant).estimate(marginal) }).ok()?))
    };
    let (first, start) = (-48..=48).step_by(4).find_map(|step| Some((step, point(step)?)))?;
    // Every fourth step will do, but the curve bends sharply just before it ceases to exist.
    let is_drawn = |step: &i32| step % 4 == 0 || (first > -48 && *step < first + 12);
    let between = |steps: std::ops::Range<i32>| steps.filter(is_drawn).filter_map(point);
    Some(between(first - 3..first).chain([start]).chain(between(first + 1..49)).collect())
}

impl PlotData {
    pub fn keep(&mut self, question: &Question, draws: Option<&Draws>) {
        const KEPT: usize = 2_400;
        let Some(draws) = draws else { return };
        let columns: Vec<Option<&[f64]>> = question.model.names().map(|name| draws.column(name)).collect();
        let theta = |row: usize| {
            columns
                .iter()
                .zip(&question.fixed)
                .map(|(column, fixed)| column.map_or(fixed.unwrap_or(f64::NAN), |column| column[row]))
                .collect()
        };
        self.thetas = (0..draws.len()).step_by(draws.len().div_ceil(KEPT)).map(theta).collect();
    }

    /// The maximum likelihood estimate, or failing that the posterior medians.
    pub fn central(&self) -> Option<Vec<f64>> {
        let median =
            |index: usize| select_quantile(&mut self.thetas.iter().map(|theta| theta[index]).collect::<Vec<_>>(), 0.5);
        self.estimate.clone().or_else(|| Some((0..self.thetas.first()?.len()).map(median).collect()))
    }
}
