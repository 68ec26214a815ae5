//! A family as a life, with each of its own parameters taken from the model's or held at a constant.

use std::sync::Arc;

use super::parameters::Parameters;
use super::{Arguments, Lifetime, Support};
use crate::error::Result;
use crate::expr::graph::Expr;
use crate::family::{Edge, Family, Logs, Parameter, Role, Time};
use crate::numeric::linear::ShortVector;
use crate::numeric::real::Real;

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
    pub fn new(family: Arc<dyn Family>, parameters: &mut Parameters) -> Result<Self> {
        Self::holding(family, None, parameters)
    }

    /// With its time scale held at 1, for a life that sets the scale itself.
    pub fn unscaled(family: Arc<dyn Family>, parameters: &mut Parameters) -> Result<Self> {
        let about = family.about();
        let sets_scale = |parameter: &Parameter| {
            parameter.is_time() || (parameter.role == Role::Multiplier && about.multiplier_is_scale)
        };
        let scale = about.parameters.iter().position(sets_scale);
        Self::holding(family, scale, parameters)
    }

    fn holding(family: Arc<dyn Family>, held: Option<usize>, parameters: &mut Parameters) -> Result<Self> {
        let leads = parameters.is_empty() && held.is_none();
        let mut bindings = Vec::new();
        for (index, parameter) in family.about().parameters.iter().enumerate() {
            bindings.push(match parameter.role {
                _ if held != Some(index) => Binding::Parameter(parameters.add(parameter.clone())?),
                Role::LogTime => Binding::Constant(0.0),
                _ => Binding::Constant(1.0),
            });
        }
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
        let edge = about.edge.and_then(|edge| match edge {
            Edge::Lower(own) => index(own).map(Edge::Lower),
            Edge::Upper(own) => index(own).map(Edge::Upper),
        });
        Support {
            times: about.support,
            edge,
            constraint: about.constraint.filter(|_| self.leads),
            fails_at_zero: about.fails_at_zero,
            has_spike: about.unbounded_likelihood,
        }
    }

    fn logs(&self, time: Time<f64>, at: Arguments<f64>) -> Logs<f64> {
        self.with_own(at, |theta| self.family.logs(time, theta))
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, at: Arguments<Expr<'g>>) -> Logs<Expr<'g>> {
        self.family.trace(time, &self.bound(at.theta, |value| time.x.constant(value)).collect::<Vec<_>>())
    }

    fn final_cumulative_hazard(&self, _: Arguments<f64>) -> f64 {
        f64::INFINITY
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

    fn plain_family(&self) -> Option<&dyn Family> {
        self.leads.then_some(&*self.family)
    }
}
