//! A family as a life, with each of its own parameters taken from the model's or held at a constant.

use std::sync::Arc;

use base::error::Result;
use numeric::expr::graph::Expr;
use numeric::linear::ShortVector;
use numeric::real::Real;
use numeric::transform::Range;

use super::parameters::Parameters;
use super::{Arguments, Lifetime, Support};
use crate::family::{Edge, Exponent, Family, Logs, Parameter, Role, Time};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Binding {
    Parameter(usize),
    Constant(f64),
}

pub struct Baseline {
    family: Arc<dyn Family>,
    bindings: Vec<Binding>,
    /// Whether its parameters are the model's first, in their order.
    leads: bool,
}

impl Baseline {
    /// `unscaled` holds its time scale at 1, for a life that sets the scale itself. `unshifted` holds at 0 any threshold
    /// of its own, for a life that adds one.
    pub fn new(family: Arc<dyn Family>, unscaled: bool, unshifted: bool, parameters: &mut Parameters) -> Result<Self> {
        let own = &family.about().parameters;
        let held = own.iter().position(Parameter::sets_scale).filter(|_| unscaled);
        let (first_new, mut bindings) = (parameters.len(), Vec::new());
        for (index, parameter) in own.iter().enumerate() {
            let role = match parameter.role {
                Role::Threshold => Role::Threshold,
                // Once the scale is held, the other times are multiples of it.
                _ if held.is_some() && parameter.is_time() && parameter.range == Range::REAL => Role::Signed,
                _ if held.is_some() && parameter.is_time() => Role::Shape,
                other => other,
            };
            bindings.push(match role {
                _ if held == Some(index) => Binding::Constant(parameter.range.value(0.0)),
                Role::Threshold if unshifted => Binding::Constant(0.0),
                _ => Binding::Parameter(parameters.add(Parameter { role, ..parameter.clone() })?),
            });
        }
        // A power of time names another parameter, whose place in the model is known only now.
        for binding in &bindings {
            if let Binding::Parameter(index) = *binding
                && index >= first_new
                && let Role::Scaled(exponent) = parameters[index].role
                && let Binding::Parameter(of) = bindings[exponent.of]
            {
                parameters.set_role(index, Role::Scaled(Exponent { of, ..exponent }));
            }
        }
        let leads = bindings.iter().enumerate().all(|(index, binding)| *binding == Binding::Parameter(index));
        Ok(Self { family, bindings, leads })
    }

    fn bound<R: Copy>(&self, theta: &[R], constant: impl Fn(f64) -> R) -> impl Iterator<Item = R> {
        self.bindings.iter().map(move |binding| match *binding {
            Binding::Parameter(index) => theta[index],
            Binding::Constant(value) => constant(value),
        })
    }

    /// Calls `then` with the family's own parameters.
    #[inline]
    fn with_own<T>(&self, at: Arguments<f64>, then: impl FnOnce(&[f64]) -> T) -> T {
        if self.leads {
            return then(&at.theta[..self.bindings.len()]);
        }
        then(&self.bound(at.theta, |value| value).collect::<ShortVector>())
    }
}

impl Lifetime for Baseline {
    fn describe(&self) -> String {
        format!("{}, S(x) = {}", self.family.about().name, self.family.about().survival)
    }

    fn support(&self) -> Support {
        let about = self.family.about();
        let index = |own: usize| if let Binding::Parameter(index) = self.bindings[own] { Some(index) } else { None };
        let edges = about.edges.iter().filter_map(|edge| match *edge {
            Edge::Lower(own) => index(own).map(Edge::Lower),
            Edge::Upper(own) => index(own).map(Edge::Upper),
        });
        Support {
            times: about.support,
            edges: edges.collect(),
            single_peak: about.single_peak,
            constraint: about.constraint.filter(|_| self.leads),
            fails_at_zero: about.fails_at_zero,
            has_spike: about.unbounded_likelihood,
            some_never_fail: false,
        }
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        self.with_own(at, |theta| self.family.logs(time, theta))
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        self.family.trace(time, &self.bound(at.theta, |value| time.x.constant(value)).collect::<Vec<_>>())
    }

    fn final_cumulative_hazard(&self, at: Arguments<f64>) -> f64 {
        self.with_own(at, |theta| self.family.final_cumulative_hazard(theta))
    }

    fn is_distribution(&self, ln_time: f64, at: Arguments<f64>) -> bool {
        self.with_own(at, |theta| self.family.is_distribution(theta, ln_time))
    }

    fn ln_time(&self, cumulative_hazard: f64, at: Arguments<f64>) -> f64 {
        self.with_own(at, |theta| self.family.ln_time(cumulative_hazard, theta))
    }

    fn ln_times(&self, cumulative_hazards: &mut [f64], at: Arguments<f64>) {
        self.with_own(at, |theta| self.family.ln_times(cumulative_hazards, theta));
    }

    fn ln_mean(&self, at: Arguments<f64>) -> f64 {
        self.with_own(at, |theta| self.family.ln_mean(theta))
    }

    fn ln_variance(&self, at: Arguments<f64>) -> f64 {
        let declared = self.with_own(at, |theta| self.family.ln_deviation(theta));
        declared.map_or_else(|| super::numerical::ln_variance(&super::Life { lifetime: self, at }), |ln| 2.0 * ln)
    }

    fn power_law(&self, at: Arguments<f64>) -> Option<f64> {
        self.with_own(at, |theta| self.family.power_law(theta))
    }

    fn is_log_concave(&self) -> bool {
        self.family.about().log_concave
    }

    fn family_parameters<'g>(&self, theta: &[Expr<'g>]) -> Option<Vec<Expr<'g>>> {
        Some(self.bound(theta, |value| theta[0].constant(value)).collect())
    }

    fn plain_family(&self) -> Option<&dyn Family> {
        self.leads.then_some(&*self.family)
    }
}
