//! The survival function and the hazard, from whichever function was typed.

use std::sync::Arc;

use numeric::expr::graph::{ColumnFunction, Expr};
use numeric::expr::integral::RunningIntegral;
use numeric::expr::stable::{Stabiliser, taken_from_one};
use numeric::real::{Real, Special};
use numeric::special::ln_1m_exp;
use numeric::transform::Range;

use super::defining_function::DefiningFunction;
use super::digits::{Grid, Guard, UntilLost};
use super::on_line::OnLine;
use super::rewritten::{Rewritten, wide_trials};
use crate::family::Logs;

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

pub struct Typed<'g, 'a> {
    form: DefiningFunction,
    formula: Expr<'g>,
    ends: [Expr<'g>; 2],
    ranges: &'a [Range],
    /// The parameters at which ways of writing it are compared, the plainest first.
    trials: &'a [Vec<f64>],
    integrand: Option<Integrand<'g>>,
    /// The ways of writing each log, the best first.
    logs: OnLine<Vec<Expr<'g>>>,
    /// The formula of z, in each way that it was rewritten.
    rewritten: Vec<Expr<'g>>,
}

/// A typed density or hazard.
struct Integrand<'g> {
    /// Its log at the x that z stands for, plus ln(dx / dz).
    ln_rate: Expr<'g>,
    /// For a density, ln S of z. For a hazard, ln H.
    integral: Arc<dyn ColumnFunction>,
}

impl<'g, 'a> Typed<'g, 'a> {
    pub fn new(
        form: DefiningFunction,
        formula: Expr<'g>,
        ends: [Expr<'g>; 2],
        ranges: &'a [Range],
        trials: &'a [Vec<f64>],
    ) -> Self {
        let mut typed = Self {
            form,
            formula,
            ends,
            ranges,
            trials,
            integrand: None,
            logs: OnLine::default(),
            rewritten: Vec::new(),
        };
        match form {
            DefiningFunction::Density | DefiningFunction::Hazard => typed.integrate(),
            _ => typed.differentiate(),
        }
        typed
    }

    /// Finds the logs of a formula that gives S without an integral.
    fn differentiate(&mut self) {
        let (formula, stable) = (self.formula_on_line().0, Stabiliser::new(self.ranges, Range::REAL));
        let ln_survival = stable.ln(self.survival(formula, &stable));
        let ln_cumulative_hazard = stable.ln(-ln_survival);
        let ln_slope = stable.ln((-ln_survival).gradient(&[formula.graph.column(0)])[0]);
        let (grid, mut others) = (Grid::on_line(self.trials), OnLine::default());
        if ![ln_survival, ln_cumulative_hazard, ln_slope].into_iter().all(|log| grid.is_good(log)) {
            let trials = wide_trials(&self.trials[0], self.ranges);
            let rewritten = Rewritten::new(formula, self.ranges, &trials);
            (others, self.rewritten) = (rewritten.on_line(self.form), rewritten.values().into());
        }
        self.logs = OnLine {
            ln_survival: grid.ranked(ln_survival, others.ln_survival),
            ln_cumulative_hazard: grid.ranked(ln_cumulative_hazard, others.ln_cumulative_hazard),
            ln_slope: grid.ranked(ln_slope, others.ln_slope),
        };
    }

    /// Finds the logs of a density or a hazard.
    fn integrate(&mut self) {
        let ((rate, ln_jacobian), grid) = (self.formula_on_line(), Grid::on_line(self.trials));
        let mut ln_rate = Stabiliser::new(self.ranges, Range::REAL).ln(rate) + ln_jacobian;
        if !grid.is_good(ln_rate) {
            let trials = wide_trials(&self.trials[0], self.ranges);
            let rewritten = Rewritten::new(rate, self.ranges, &trials);
            ln_rate = grid.ranked(ln_rate, rewritten.logs().map(|log| log + ln_jacobian))[0];
            self.rewritten = rewritten.values().into();
        }
        let integrand = self.integrand(ln_rate);
        let integral = self.integral_at(&integrand, rate.graph.column(0));
        let logs = match self.form {
            DefiningFunction::Density => {
                OnLine { ln_survival: integral, ln_cumulative_hazard: (-integral).ln(), ln_slope: ln_rate - integral }
            }
            _ => OnLine { ln_survival: -integral.exp(), ln_cumulative_hazard: integral, ln_slope: ln_rate },
        };
        (self.logs, self.integrand) = (logs.map(|log| vec![*log]), Some(integrand));
    }

    fn parameters(&self) -> Vec<Expr<'g>> {
        self.formula.graph.parameters(self.ranges.len())
    }

    fn is_bounded(&self) -> bool {
        !self.ends[1].is(f64::INFINITY)
    }

    /// A formula of the column, at another.
    fn at(&self, formula: Expr<'g>, column: Expr<'g>) -> Expr<'g> {
        column.graph.record(&[formula]).replay(column, column.ln(), &self.parameters())[0]
    }

    /// The formula at the x that z stands for, with ln(dx / dz).
    fn formula_on_line(&self) -> (Expr<'g>, Expr<'g>) {
        let (z, [low, high]) = (self.formula.graph.column(0), self.ends);
        let (x, ln_jacobian) = match self.is_bounded() {
            true => (low + (high - low) * (-(-z).softplus()).exp(), (high - low).ln() - (-z).softplus() - z.softplus()),
            false => (low + z.exp(), z),
        };
        (self.at(self.formula, x), ln_jacobian)
    }

    fn integrand(&self, ln_rate: Expr<'g>) -> Integrand<'g> {
        let z = self.formula.graph.column(0);
        let up_to = |z: Expr<'g>| RunningIntegral::new(self.at(ln_rate, z), &self.parameters());
        let integral: Arc<dyn ColumnFunction> = match self.form {
            DefiningFunction::Density => Arc::new(TailOfDensity { below: up_to(z), above: up_to(-z) }),
            _ if self.rewritten.is_empty() => Arc::new(up_to(z)),
            _ => Arc::new(UntilLost { integral: up_to(z), ln_rate: z.graph.record(&[ln_rate]) }),
        };
        Integrand { ln_rate, integral }
    }

    fn integral_at(&self, integrand: &Integrand<'g>, z: Expr<'g>) -> Expr<'g> {
        z.graph.call(&integrand.integral, &[vec![z], self.parameters()].concat())
    }

    /// S, where the formula needs no integral.
    fn survival(&self, formula: Expr<'g>, stable: &Stabiliser<'g, '_>) -> Expr<'g> {
        match self.form {
            DefiningFunction::Cdf => stable.complement(formula).unwrap_or_else(|| -stable.ln(formula).exp_m1()),
            DefiningFunction::CumulativeHazard => (-formula).exp(),
            _ => formula,
        }
    }

    /// S of z with the density or hazard if that was typed, as typed and in each way that it was rewritten. Neither is
    /// kept from being negative.
    pub fn unchecked(&self) -> Vec<[Expr<'g>; 2]> {
        let (formula, stable) = (self.formula_on_line().0, Stabiliser::new(self.ranges, Range::REAL));
        let (zero, one) = (formula.constant(0.0), formula.constant(1.0));
        let of_value = |value: Expr<'g>| match self.form {
            DefiningFunction::Density | DefiningFunction::Hazard => [self.on_line().ln_survival.exp(), value],
            DefiningFunction::Cdf => [one - value, zero],
            _ => [self.survival(value, &stable), zero],
        };
        let plain = match self.integrand {
            Some(_) => of_value(stable.value(formula)),
            None => of_value(formula).map(|output| stable.value(output)),
        };
        [plain].into_iter().chain(self.rewritten.iter().copied().map(of_value)).collect()
    }

    pub fn on_line(&self) -> OnLine<Expr<'g>> {
        self.logs.map(|forms| forms[0])
    }

    pub fn guards(&self) -> OnLine<Guard> {
        let grid = Grid::on_line(self.trials);
        self.logs.map(|forms| match &self.integrand {
            Some(integrand) => Guard::of_integrand(integrand.ln_rate, &grid),
            None => Guard::of_forms(forms, &grid),
        })
    }

    /// The rewritten ln S and ln h of x, where they are the better. Where the support has ends of its own, times are
    /// no nearer to them than floats allow, and the plain forms also hold at the ends themselves.
    fn better_of_time(&self, plain: Logs<Expr<'g>>) -> Logs<Expr<'g>> {
        if self.rewritten.is_empty() || !self.ends[0].is(0.0) || self.is_bounded() {
            return plain;
        }
        let (grid, z) = (Grid::of_time(self.trials), self.formula.graph.column(0).ln());
        if let Some(integrand) = &self.integrand {
            let best = |plain: Expr<'g>| grid.ranked(plain, [self.at(integrand.ln_rate, z) - z])[0];
            return match self.form {
                DefiningFunction::Density => {
                    Logs { hazard: best(plain.hazard + plain.survival) - plain.survival, ..plain }
                }
                _ => Logs { hazard: best(plain.hazard), ..plain },
            };
        }
        let survival = grid.ranked(plain.survival, self.logs.ln_survival.iter().map(|log| self.at(*log, z)))[0];
        let hazards = self.logs.ln_slope.iter().map(|log| self.at(*log, z) - z);
        let hazard = grid.ranked(plain.hazard, hazards)[0];
        if survival.id == plain.survival.id && hazard.id == plain.hazard.id {
            return plain;
        }
        // The density is often good where S is not, and a failure then needs no S.
        let density = plain.hazard + plain.survival;
        let is_kept = grid.ranked(density, [hazard + survival])[0].id == density.id;
        Logs { survival, hazard: if is_kept { density - survival } else { hazard } }
    }

    fn inside_support(&self) -> Logs<Expr<'g>> {
        let (x, stable) = (self.formula.graph.column(0), Stabiliser::new(self.ranges, Range::POSITIVE));
        let [low, high] = self.ends;
        let z = if self.is_bounded() { (x - low).ln() - (high - x).ln() } else { (x - low).ln() };
        match self.integrand.as_ref().map(|integrand| self.integral_at(integrand, z)) {
            Some(survival) if self.form == DefiningFunction::Density => {
                Logs { survival, hazard: stable.ln(self.formula) - survival }
            }
            Some(integral) => Logs { survival: -integral.exp(), hazard: stable.ln(self.formula) },
            None => {
                let survival = stable.ln(self.survival(self.formula, &stable));
                // The density of a typed F is F (ln F)', which a failure then needs no S for.
                if self.form == DefiningFunction::Cdf && taken_from_one(self.formula).is_none() {
                    let ln_cdf = stable.ln(self.formula);
                    return Logs { survival, hazard: ln_cdf + stable.ln(ln_cdf.gradient(&[x])[0]) - survival };
                }
                Logs { survival, hazard: stable.ln((-survival).gradient(&[x])[0]) }
            }
        }
    }

    /// ln S and ln h of x, inside the support and beyond it.
    pub fn of_time(&self) -> Logs<Expr<'g>> {
        self.beyond_support(self.better_of_time(self.inside_support()))
    }

    /// The same by exact identities alone. The rewritten forms also clamp and approximate where floats cannot tell.
    pub fn in_symbols(&self) -> Logs<Expr<'g>> {
        self.beyond_support(self.inside_support())
    }

    fn beyond_support(&self, logs: Logs<Expr<'g>>) -> Logs<Expr<'g>> {
        let (x, [low, high]) = (self.formula.graph.column(0), self.ends);
        let (mut inside, mut outside) = (x, x.constant(0.0));
        if self.is_bounded() {
            (inside, outside) = (x.least(high), (high - x).barrier());
        }
        if !low.is(0.0) {
            (inside, outside) = (low + (inside - low).positive_part(), outside + (x - low).barrier());
        }
        let clamped = x.graph.record(&[logs.survival, logs.hazard]).replay(inside, inside.ln(), &self.parameters());
        // Written as the density less ln S, so that ln S cancels from a failure's term as it did before.
        let hazard = if outside.is(0.0) { clamped[1] } else { clamped[1] + clamped[0] - outside - clamped[0] };
        Logs { survival: clamped[0], hazard }
    }
}
