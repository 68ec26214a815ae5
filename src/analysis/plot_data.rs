//! What the plots of a fit need beyond its results.

use crate::conjugate::JointRegion;
use crate::prior::PriorForm;
use crate::summary::Linex;
use crate::summary::loss::BayesRule;
use crate::summary::marginal::Marginal;

#[derive(Default)]
pub struct PlotData {
    /// The maximum likelihood estimate.
    pub estimate: Option<Vec<f64>>,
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
