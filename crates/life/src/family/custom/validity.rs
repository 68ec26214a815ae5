//! Whether a formula is a distribution, judged on a grid of times.

use std::sync::LazyLock;

use base::error::{Error, Result};
use base::text::brief;
use mcmc::sampler::Stream;
use numeric::expr::graph::Expr;
use numeric::expr::program::Program;
use numeric::transform::Range;

use super::DefiningFunction;
use crate::family::Parameter;

/// More than rounding can explain.
const SLACK: f64 = 1e-7;
/// The trial parameters: so many lie within so far of 1, on the log scale.
const TRIALS: [(usize, f64); 2] = [(12, 0.7), (120, 3.0)];

/// Offsets in the log of the time, close together in the middle.
static GRID: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let middle = (-36..=36).map(|step| 0.35 * (f64::from(step) / 8.0).sinh());
    [-1e9, -1e3, -100.0, -40.0].into_iter().chain(middle).chain([40.0, 100.0, 1e3]).collect()
});

/// Each with the coordinate of the time, or with the value of S.
#[derive(Clone, Copy)]
enum Flaw {
    NoProbability(f64),
    Negative(f64),
    Rises(f64),
    StartsAt(f64),
    NeverFalls,
}

pub struct Validity {
    form: DefiningFunction,
    /// One for each way of writing the formula.
    programs: Vec<Program>,
}

/// Parameters to try a formula at, the plainest first.
pub fn trials(ranges: &[Range]) -> Vec<Vec<f64>> {
    let mut stream = Stream::new(1);
    let reaches = TRIALS.into_iter().flat_map(|(count, reach)| std::iter::repeat_n(reach, count));
    reaches
        .map(|reach| ranges.iter().map(|range| range.value(reach * (2.0 * stream.uniform() - 1.0))).collect())
        .collect()
}

impl Validity {
    /// Of S, and of the density or hazard if that was typed.
    pub fn new(form: DefiningFunction, ways: &[[Expr; 2]]) -> Self {
        Self { form, programs: ways.iter().map(|outputs| Program::new(outputs[0].graph, outputs)).collect() }
    }

    /// Rounding can feign a flaw, so one counts only if every way of writing the formula has one.
    fn flaw(&self, theta: &[f64], centre: f64) -> Option<Flaw> {
        let flaws = self.programs.iter().map(|program| self.flaw_in(program, theta, centre));
        flaws.collect::<Option<Vec<Flaw>>>()?.first().copied()
    }

    fn flaw_in(&self, program: &Program, theta: &[f64], centre: f64) -> Option<Flaw> {
        let zs: Vec<f64> = GRID.iter().map(|offset| centre + offset).collect();
        let values = program.values(theta, &[&zs]);
        let (survivals, rates) = values.split_at(zs.len());
        if let Some(point) = rates.iter().position(|rate| *rate < 0.0) {
            return Some(Flaw::Negative(zs[point]));
        }
        let start = survivals.iter().copied().find(|survival| !survival.is_nan()).unwrap_or(f64::NAN);
        if self.form == DefiningFunction::Density && (start - 1.0).abs() > 10.0 * SLACK {
            return Some(Flaw::StartsAt(start));
        }
        let mut least = f64::INFINITY;
        for (&z, &survival) in zs.iter().zip(survivals) {
            // Far out, and where S has reached 0, overflow and rounding may give no number.
            if survival.is_nan() && ((z - centre).abs() > 3.0 || least < 1e-12) {
                continue;
            }
            if !(-SLACK..=1.0 + 10.0 * SLACK).contains(&survival) {
                return Some(Flaw::NoProbability(z));
            }
            if survival > least + SLACK {
                return Some(Flaw::Rises(z));
            }
            least = least.min(survival);
        }
        let starts_low = survivals[0] < 0.999 || (survivals[0].is_nan() && start < 0.9);
        starts_low.then_some(Flaw::StartsAt(start)).or((least >= 1.0).then_some(Flaw::NeverFalls))
    }

    /// `centre` is the coordinate of a time among the data.
    pub fn holds(&self, theta: &[f64], centre: f64) -> bool {
        self.flaw(theta, centre).is_none()
    }

    fn describe(&self, flaw: Flaw, parameters: &[Parameter], theta: &[f64], ends: Range) -> String {
        let at = |z: f64| brief(ends.value(z));
        let what = match flaw {
            Flaw::NoProbability(z) => format!("at x = {} it is not a probability", at(z)),
            Flaw::Negative(z) => format!("at x = {} it is negative", at(z)),
            Flaw::Rises(z) => format!("the survival function rises near x = {}", at(z)),
            Flaw::StartsAt(total) if self.form == DefiningFunction::Density => {
                format!("it integrates to {}, not to 1", brief(total))
            }
            Flaw::StartsAt(start) => format!("the survival function starts at {}, not at 1", brief(start)),
            Flaw::NeverFalls => "the survival function never falls".into(),
        };
        let values: Vec<String> = parameters
            .iter()
            .zip(theta)
            .map(|(parameter, value)| format!("{} = {}", parameter.name, brief(*value)))
            .collect();
        format!("with {}, {what}", values.join(", "))
    }

    /// The trials at which it is a distribution, and a case in which it is none.
    pub fn survey(
        &self,
        parameters: &[Parameter],
        trials: &[Vec<f64>],
        ends: impl Fn(&[f64]) -> Range,
    ) -> Result<(Vec<Vec<f64>>, Option<String>)> {
        let (mut valid, mut first_flaw) = (Vec::new(), None);
        for theta in trials {
            match self.flaw(theta, 0.0) {
                None => valid.push(theta.clone()),
                Some(flaw) => _ = first_flaw.get_or_insert_with(|| self.describe(flaw, parameters, theta, ends(theta))),
            }
        }
        if valid.len() >= 8 {
            return Ok((valid, first_flaw));
        }
        Err(refusal(self.form, first_flaw))
    }
}

/// With no flaw to show, too few trials had a support.
pub fn refusal(form: DefiningFunction, flaw: Option<String>) -> Error {
    let cause = flaw.unwrap_or("its support is empty, or reaches below 0".into());
    let other = match form {
        DefiningFunction::Cdf => "a function that falls goes under `survival`",
        DefiningFunction::Survival => "a function that rises goes under `cdf`",
        DefiningFunction::Density => "a density needs its normalising constant",
        _ => "a hazard cannot be negative, nor infinite in total near 0",
    };
    let help = format!("{other}; if it holds only on part of the line, give `support = [low, high]`");
    Error::input(format!("this is not a distribution: {cause}")).help(help)
}
