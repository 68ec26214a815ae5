//! The survival function and the hazard, from whichever function was typed.

use std::sync::Arc;

use crate::expr::graph::{ColumnFunction, Expr};
use crate::expr::integral::RunningIntegral;
use crate::expr::stable::{Stabiliser, taken_from_one};
use crate::family::Logs;
use crate::numeric::real::{Real, Special};
use crate::numeric::special::ln_1m_exp;
use crate::numeric::transform::Range;

/// Which function of x a formula is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Survival,
    Cdf,
    Density,
    Hazard,
    CumulativeHazard,
}

impl Form {
    pub const ALL: [Self; 5] = [Self::Survival, Self::Cdf, Self::Density, Self::Hazard, Self::CumulativeHazard];

    pub fn key(self) -> &'static str {
        match self {
            Self::Survival => "survival",
            Self::Cdf => "cdf",
            Self::Density => "density",
            Self::Hazard => "hazard",
            Self::CumulativeHazard => "cumulative_hazard",
        }
    }

    pub fn survival_text(self, formula: &str) -> String {
        match self {
            Self::Survival => formula.into(),
            Self::Cdf => format!("1 - ({formula})"),
            Self::Density => format!("1 - integral({formula})"),
            Self::Hazard => format!("exp(-integral({formula}))"),
            Self::CumulativeHazard => format!("exp(-({formula}))"),
        }
    }
}

/// ln S from a density. The integral over the upper tail loses the digits of 1 - S, so near 1 the lower one is used.
struct TailOfDensity {
    below: RunningIntegral,
    /// Of the density of -z.
    above: RunningIntegral,
}

impl ColumnFunction for TailOfDensity {
    fn run(&self, zs: &[f64], parameters: &[f64], slopes: bool) -> Vec<f64> {
        let rows = zs.len();
        let mut columns = self.above.run(&zs.iter().map(|z| -z).collect::<Vec<_>>(), parameters, slopes);
        columns.iter_mut().skip(rows).take(rows).for_each(|slope| *slope = -*slope);
        let early: Vec<usize> =
            (0..rows).filter(|row| columns[*row] > -1e-3 || zs[*row] == f64::NEG_INFINITY).collect();
        let below = self.below.run(&early.iter().map(|row| zs[*row]).collect::<Vec<_>>(), parameters, slopes);
        for (place, &row) in early.iter().enumerate() {
            let ln_survival = ln_1m_exp(below[place]);
            // If the two disagree the density does not integrate to 1, which must stay visible.
            if (ln_survival - columns[row]).abs() < 1e-7 || zs[row] == f64::NEG_INFINITY {
                let factor = -(below[place] - ln_survival).exp();
                columns[row] = ln_survival;
                for column in 1..columns.len() / rows {
                    columns[column * rows + row] =
                        if factor == 0.0 { 0.0 } else { factor * below[column * early.len() + place] };
                }
            }
        }
        columns
    }
}

/// Functions of the coordinate z that covers the support.
pub struct OnLine<'g> {
    pub ln_survival: Expr<'g>,
    pub ln_cumulative_hazard: Expr<'g>,
    /// ln(dH / dz)
    pub ln_slope: Expr<'g>,
    /// S, and the density or hazard if that was typed. Neither is kept from being negative.
    pub survival: Expr<'g>,
    pub rate: Expr<'g>,
}

pub struct Typed<'g, 'a> {
    form: Form,
    formula: Expr<'g>,
    ends: [Expr<'g>; 2],
    ranges: &'a [Range],
    /// For a density, ln S of z. For a hazard, ln H.
    integral: Option<Arc<dyn ColumnFunction>>,
}

impl<'g, 'a> Typed<'g, 'a> {
    pub fn new(form: Form, formula: Expr<'g>, ends: [Expr<'g>; 2], ranges: &'a [Range]) -> Self {
        let mut typed = Self { form, formula, ends, ranges, integral: None };
        let z = formula.graph.column(0);
        let up_to = |z: Expr<'g>| RunningIntegral::new(typed.ln_rate_on_line(z), &typed.parameters());
        typed.integral = match form {
            Form::Density => Some(Arc::new(TailOfDensity { below: up_to(z), above: up_to(-z) })),
            Form::Hazard => Some(Arc::new(up_to(z))),
            _ => None,
        };
        typed
    }

    fn parameters(&self) -> Vec<Expr<'g>> {
        self.formula.graph.parameters(self.ranges.len())
    }

    fn is_bounded(&self) -> bool {
        !self.ends[1].is(f64::INFINITY)
    }

    /// The formula at the x that z stands for, with ln(dx / dz).
    fn formula_at(&self, z: Expr<'g>) -> (Expr<'g>, Expr<'g>) {
        let [low, high] = self.ends;
        let (x, ln_jacobian) = match self.is_bounded() {
            true => (low + (high - low) * (-(-z).softplus()).exp(), (high - low).ln() - (-z).softplus() - z.softplus()),
            false => (low + z.exp(), z),
        };
        (z.graph.record(&[self.formula]).replay(x, x.ln(), &self.parameters())[0], ln_jacobian)
    }

    fn ln_rate_on_line(&self, z: Expr<'g>) -> Expr<'g> {
        let (rate, ln_jacobian) = self.formula_at(z);
        Stabiliser::new(self.ranges, Range::REAL).ln(rate) + ln_jacobian
    }

    fn integral_at(&self, z: Expr<'g>) -> Option<Expr<'g>> {
        Some(z.graph.call(self.integral.as_ref()?, &[vec![z], self.parameters()].concat()))
    }

    /// S, where the formula needs no integral.
    fn survival(&self, formula: Expr<'g>, stable: &Stabiliser<'g, '_>) -> Expr<'g> {
        match self.form {
            Form::Cdf => stable.complement(formula).unwrap_or_else(|| -stable.ln(formula).exp_m1()),
            Form::CumulativeHazard => (-formula).exp(),
            _ => formula,
        }
    }

    pub fn on_line(&self) -> OnLine<'g> {
        let (z, stable) = (self.formula.graph.column(0), Stabiliser::new(self.ranges, Range::REAL));
        let formula = self.formula_at(z).0;
        let Some(integral) = self.integral_at(z) else {
            let ln_survival = stable.ln(self.survival(formula, &stable));
            let survival =
                if self.form == Form::Cdf { z.constant(1.0) - formula } else { self.survival(formula, &stable) };
            return OnLine {
                ln_survival,
                ln_cumulative_hazard: stable.ln(-ln_survival),
                ln_slope: stable.ln((-ln_survival).gradient(&[z])[0]),
                survival: stable.value(survival),
                rate: z.constant(0.0),
            };
        };
        let (ln_survival, ln_cumulative_hazard, ln_slope) = match self.form {
            Form::Density => (integral, (-integral).ln(), self.ln_rate_on_line(z) - integral),
            _ => (-integral.exp(), integral, self.ln_rate_on_line(z)),
        };
        OnLine { ln_survival, ln_cumulative_hazard, ln_slope, survival: ln_survival.exp(), rate: stable.value(formula) }
    }

    fn inside_support(&self) -> Logs<Expr<'g>> {
        let (x, stable) = (self.formula.graph.column(0), Stabiliser::new(self.ranges, Range::POSITIVE));
        let [low, high] = self.ends;
        let z = if self.is_bounded() { (x - low).ln() - (high - x).ln() } else { (x - low).ln() };
        match self.integral_at(z) {
            Some(survival) if self.form == Form::Density => {
                Logs { survival, hazard: stable.ln(self.formula) - survival }
            }
            Some(integral) => Logs { survival: -integral.exp(), hazard: stable.ln(self.formula) },
            None => {
                let survival = stable.ln(self.survival(self.formula, &stable));
                // The density of a typed F is F (ln F)', which a failure then needs no S for.
                if self.form == Form::Cdf && taken_from_one(self.formula).is_none() {
                    let ln_cdf = stable.ln(self.formula);
                    return Logs { survival, hazard: ln_cdf + stable.ln(ln_cdf.gradient(&[x])[0]) - survival };
                }
                Logs { survival, hazard: stable.ln((-survival).gradient(&[x])[0]) }
            }
        }
    }

    /// ln S and ln h of x, inside the support and beyond it.
    pub fn of_time(&self) -> Logs<Expr<'g>> {
        let (x, [low, high]) = (self.formula.graph.column(0), self.ends);
        let (mut inside, mut outside) = (x, x.constant(0.0));
        if self.is_bounded() {
            (inside, outside) = (x.least(high), (high - x).barrier());
        }
        if !low.is(0.0) {
            (inside, outside) = (low + (inside - low).positive_part(), outside + (x - low).barrier());
        }
        let logs = self.inside_support();
        let clamped = x.graph.record(&[logs.survival, logs.hazard]).replay(inside, inside.ln(), &self.parameters());
        // Written as the density less ln S, so that ln S cancels from a failure's term as it did before.
        let hazard = if outside.is(0.0) { clamped[1] } else { clamped[1] + clamped[0] - outside - clamped[0] };
        Logs { survival: clamped[0], hazard }
    }
}
