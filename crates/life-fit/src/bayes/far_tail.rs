//! Checks where the draws hardly go: whether much of a finite mean lies there, or a quantity is infinite there.
//!
//! The posterior is followed along each axis from its mode. That can miss a curved ridge, so finding nothing proves nothing.

use life::family::Role;
use life::model::Estimand;
use life::model::future::Future;
use life::model::quantity::Definition;
use mcmc::sampler::target::Target;
use mcmc::summary::marginal::Moment;
use numeric::log_sum_exp;
use numeric::transform::Range;
use numeric::value::Value;

use super::posterior::Posterior;

const DISTANCES: [f64; 13] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 11.0, 15.0, 20.0];
const MOST_AXES: usize = 8;
/// Parameters with less of the mass than this, in logs, are left out.
const LN_LEAST_SHARE: f64 = -600.0;
/// The logs of the growths in cumulative hazard at which a future failure is taken.
const LN_GROWTHS: [f64; 8] = [-8.0, -4.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0];

/// Parameters far from the mode.
pub struct Outpost {
    theta: Vec<f64>,
    /// Roughly the log of the share of the posterior's mass that lies about there.
    ln_share: f64,
}

impl Posterior<'_> {
    fn find_outposts(&self) -> Vec<Outpost> {
        let Ok(geometry) = self.geometry() else { return Vec::new() };
        let (density, centre) = (&geometry.density, &geometry.modes[0].ellipsoid.centre);
        let (space, at_mode) = (&density.case.space, density.log_density(centre, &mut []));
        let is_slope =
            |axis: &usize| matches!(self.likelihood.model.parameters[space.axes[*axis].index].role, Role::Slope(_));
        let mut outposts = Vec::new();
        for axis in (0..centre.len()).filter(|axis| !is_slope(axis)).take(MOST_AXES) {
            for sign in [-1.0, 1.0] {
                let outpost = |distance: &f64| {
                    let mut z = centre.clone();
                    z[axis] += sign * distance;
                    Outpost { ln_share: density.log_density(&z, &mut []) - at_mode, theta: space.theta(&z) }
                };
                outposts.extend(DISTANCES.iter().map(outpost).take_while(|outpost| outpost.ln_share > LN_LEAST_SHARE));
            }
        }
        outposts
    }

    /// Whether a quantity with no formula to argue from is itself infinite at some parameters of positive density.
    pub(super) fn is_infinite_somewhere(&self, quantity: &Estimand) -> bool {
        let is_opaque = quantity.expression().is_some_and(|own| matches!(own.definition(), Definition::Opaque));
        let is_infinite = |outpost: &Outpost| quantity.value(self.likelihood.model, &outpost.theta).ln == f64::INFINITY;
        is_opaque
            && quantity.range() == Range::POSITIVE
            && self.outposts.get_or_init(|| self.find_outposts()).iter().any(is_infinite)
    }

    /// Roughly the log of the part of a moment that comes from where fewer than one of so many draws would go.
    pub fn ln_unreached(&self, quantity: &Estimand, future: Option<Future>, moment: Moment, draws: usize) -> f64 {
        let model = self.likelihood.model;
        let ln_value = |theta: &[f64]| match future {
            None => moment.ln(quantity.value(model, theta)),
            Some(Future::Failure(failure)) => {
                let life = model.life(theta, &quantity.setting);
                let at = |u: f64| moment.ln(Value::from_ln(failure.ln_time(&life, u.exp()))) + failure.ln_density(u);
                log_sum_exp(LN_GROWTHS.map(at).into_iter())
            }
            Some(Future::Count(_)) => f64::NEG_INFINITY,
        };
        let outposts = self.outposts.get_or_init(|| self.find_outposts());
        let unreached = outposts.iter().filter(|outpost| outpost.ln_share < -(draws as f64).ln());
        let terms: Vec<f64> = unreached.map(|outpost| outpost.ln_share + ln_value(&outpost.theta)).collect();
        log_sum_exp(terms.into_iter().filter(|term| term.is_finite()))
    }
}
