//! Other ways of writing a typed formula's logs, in which nothing cancels toward an end of the support.

use mcmc::sampler::Stream;
use numeric::expr::ends::{End, Rewriter};
use numeric::expr::graph::Expr;
use numeric::expr::operation::Unary;
use numeric::expr::stable::Stabiliser;
use numeric::real::Real;
use numeric::transform::Range;

use super::defining_function::DefiningFunction;
use super::on_line::OnLine;

/// An identity is tried at so many parameters within each of these distances of 1, on the log scale.
const WIDE_TRIALS: (usize, [f64; 4]) = (24, [3.0, 8.0, 20.0, 40.0]);

/// An ordinary set of parameters, and then many extreme ones.
pub fn wide_trials(ordinary: &[f64], ranges: &[Range]) -> Vec<Vec<f64>> {
    let (mut stream, mut trials) = (Stream::new(2), vec![ordinary.to_vec()]);
    for reach in WIDE_TRIALS.1 {
        for _ in 0..WIDE_TRIALS.0 {
            trials.push(ranges.iter().map(|range| range.value(reach * (2.0 * stream.uniform() - 1.0))).collect());
        }
    }
    trials
}

/// A formula of z, rewritten for both ends of the line and for each alone. What serves one end may spoil the other.
pub struct Rewritten<'g, 'a> {
    formula: Expr<'g>,
    ranges: &'a [Range],
    both: Rewriter<'g, 'a>,
    upper: Rewriter<'g, 'a>,
    lower: Rewriter<'g, 'a>,
}

fn slope(formula: Expr) -> Expr {
    formula.gradient(&[formula.graph.column(0)])[0]
}

impl<'g, 'a> Rewritten<'g, 'a> {
    pub fn new(formula: Expr<'g>, ranges: &'a [Range], trials: &'a [Vec<f64>]) -> Self {
        let toward = |ends: &'static [End]| Rewriter::new(formula.graph, ranges, trials, ends);
        Self { formula, ranges, both: toward(&End::BOTH), upper: toward(&[End::Upper]), lower: toward(&[End::Lower]) }
    }

    /// The formula itself, with its sign.
    pub fn values(&self) -> [Expr<'g>; 3] {
        [&self.both, &self.upper, &self.lower].map(|rewriter| rewriter.signed(self.formula))
    }

    pub fn logs(&self) -> [Expr<'g>; 3] {
        [&self.both, &self.upper, &self.lower].map(|rewriter| rewriter.ln(self.formula))
    }

    /// For a form that needs no integral.
    pub fn on_line(&self, form: DefiningFunction) -> OnLine<Vec<Expr<'g>>> {
        let complement = self.formula.constant(1.0) - self.formula;
        match form {
            DefiningFunction::Cdf => self.of_probabilities(self.formula, complement),
            DefiningFunction::Survival => self.of_probabilities(complement, self.formula),
            _ => OnLine {
                ln_survival: self.logs().map(|log| -log.exp()).into(),
                ln_cumulative_hazard: self.logs().into(),
                ln_slope: self.logs().map(|log| log + slope(log).ln()).into(),
            },
        }
    }

    fn of_probabilities(&self, cdf: Expr<'g>, survival: Expr<'g>) -> OnLine<Vec<Expr<'g>>> {
        let pairs = [(&self.both, &self.both), (&self.lower, &self.upper)];
        let logs = pairs.map(|(for_cdf, for_survival)| (for_cdf.ln(cdf), for_survival.ln(survival)));
        let mut forms = OnLine::<Vec<Expr>>::default();
        // F keeps its digits where it is small and S where it is, so ln(F / S) keeps them everywhere.
        for ln_odds in logs.map(|(ln_cdf, ln_survival)| ln_cdf - ln_survival) {
            forms.ln_survival.push(-ln_odds.softplus());
            forms.ln_cumulative_hazard.push(ln_odds.unary(Unary::LnSoftplus));
            forms.ln_slope.push(slope(ln_odds).ln() - (-ln_odds).softplus());
        }
        // Where only one of the two could be mended, it still serves its own end.
        let ln_densities = [Stabiliser::new(self.ranges, Range::REAL).ln(slope(cdf)), self.lower.ln(slope(cdf))];
        for ((ln_cdf, ln_survival), ln_density) in logs.into_iter().zip(ln_densities) {
            forms.ln_survival.push(ln_survival);
            forms.ln_cumulative_hazard.extend([(-ln_survival).ln(), ln_cdf.unary(Unary::CloglogOfLn)]);
            forms.ln_slope.extend([(-slope(ln_survival)).ln(), ln_density - ln_survival]);
        }
        forms
    }
}
