//! What each kind of observation adds to the log-likelihood, compiled with its gradient:
//!
//! - an exact failure: ln h(x) + ln S(x)
//! - a unit still running: ln S(x), and a late entry the same with the opposite sign
//! - a left-censored unit: ln(1 - S(upper))
//! - an interval: ln(S(x) - S(upper))

use crate::expr::graph::{Expr, Graph};
use crate::expr::program::Program;
use crate::family::Time;
use crate::lifetime::{Arguments, Lifetime};
use crate::numeric::real::Real;

/// The columns are x, ln x, upper and ln upper, and then the regression terms.
pub const FIRST_TERM: usize = 4;

pub struct CompiledTerm {
    pub value: Program,
    /// The value, followed by its derivative in each parameter.
    pub with_gradient: Program,
}

/// In the order above.
pub struct LikelihoodTerms(pub [CompiledTerm; 4]);

impl LikelihoodTerms {
    pub fn new(lifetime: &dyn Lifetime, parameters: usize, regression_terms: usize) -> Self {
        let graph = Graph::default();
        let theta: Vec<Expr> = (0..parameters).map(|index| graph.parameter(index)).collect();
        let terms: Vec<Expr> = (0..regression_terms).map(|index| graph.column(FIRST_TERM + index)).collect();
        let logs_at = |column: usize| {
            let time = Time { x: graph.column(column), ln: graph.column(column + 1) };
            lifetime.trace(time, Arguments { theta: &theta, terms: &terms })
        };
        let (lower, upper) = (logs_at(0), logs_at(2));
        let interval = lower.survival + (upper.survival - lower.survival).ln_1m_exp();
        Self([lower.hazard + lower.survival, lower.survival, upper.survival.ln_1m_exp(), interval].map(|term| {
            let outputs: Vec<Expr> = [term].into_iter().chain(term.gradient(&theta)).collect();
            CompiledTerm { value: Program::new(&graph, &[term]), with_gradient: Program::new(&graph, &outputs) }
        }))
    }
}
