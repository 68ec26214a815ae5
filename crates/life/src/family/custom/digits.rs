//! Ranks the ways of writing a log by where each keeps its digits, and steps in where the best one does not.

use numeric::expr::graph::{ColumnFunction, Expr, Recording};
use numeric::expr::integral::RunningIntegral;
use numeric::expr::rounding::{RoundingBounds, enclose};

/// The coordinates at which forms are compared. Data can reach the first, and only the tests of tails the second.
const NEAR: [f64; 11] = [-40.0, -12.0, -4.0, -1.0, 0.1, 1.0, 2.5, 4.0, 7.0, 12.0, 40.0];
const FAR: [f64; 4] = [-1e4, -300.0, 300.0, 1e4];
const COMPARED_TRIALS: usize = 8;
/// The width of an enclosure within which a form is good, and that within which its value is still given.
const GOOD: f64 = 1e-9;
const USABLE: f64 = 1e-6;

/// Sets of parameters, each with several values of a formula's column.
pub struct Grid<'a> {
    trials: Vec<&'a [f64]>,
    columns: Vec<f64>,
}

/// Whether two forms have the same values wherever both are good.
fn agree(first: &[Option<RoundingBounds>], second: &[Option<RoundingBounds>]) -> bool {
    let mut pairs = first.iter().zip(second).filter_map(|(a, b)| a.zip(*b));
    pairs.all(|(a, b)| RoundingBounds { low: a.low.min(b.low), high: a.high.max(b.high) }.is_tight(100.0 * GOOD))
}

impl<'a> Grid<'a> {
    fn new(trials: &'a [Vec<f64>], columns: Vec<f64>) -> Self {
        let step = trials.len().div_ceil(COMPARED_TRIALS).max(1);
        Self { trials: trials.iter().step_by(step).map(Vec::as_slice).collect(), columns }
    }

    pub fn on_line(trials: &'a [Vec<f64>]) -> Self {
        Self::new(trials, [&NEAR[..], &FAR].concat())
    }

    pub fn of_time(trials: &'a [Vec<f64>]) -> Self {
        Self::new(trials, NEAR.map(f64::exp).into())
    }

    /// The value at each point where it is good.
    fn good_values(&self, log: Expr) -> Vec<Option<RoundingBounds>> {
        let (recording, mut values) = (log.graph.record(&[log]), Vec::new());
        for theta in &self.trials {
            for column in &self.columns {
                let [found] = enclose(&recording, theta, *column);
                values.push(found.is_tight(GOOD).then_some(found));
            }
        }
        values
    }

    pub fn is_good(&self, log: Expr) -> bool {
        self.good_values(log).iter().all(Option::is_some)
    }

    /// The plain form and those others that agree with it, with the one that is good at the most points first.
    /// A tie goes to the earlier, and so to the plain form, which is the quickest.
    pub fn ranked<'g>(&self, plain: Expr<'g>, others: impl IntoIterator<Item = Expr<'g>>) -> Vec<Expr<'g>> {
        let losses = |values: &[Option<RoundingBounds>]| values.iter().filter(|value| value.is_none()).count();
        let of_plain = self.good_values(plain);
        let mut forms = vec![(losses(&of_plain), plain)];
        for other in others {
            if forms.iter().all(|(losses, form)| *losses > 0 && form.id != other.id) {
                let values = self.good_values(other);
                forms.extend(agree(&of_plain, &values).then(|| (losses(&values), other)));
            }
        }
        forms.sort_by_key(|(losses, _)| *losses);
        forms.into_iter().map(|(_, form)| form).collect()
    }
}

/// The integral of a hazard, up to where its digits give out. Quadrature would spend all its panels on the noise beyond.
pub struct UntilLost {
    pub integral: RunningIntegral,
    pub ln_rate: Recording,
}

impl ColumnFunction for UntilLost {
    fn run(&self, zs: &[f64], parameters: &[f64], slopes: bool) -> Vec<f64> {
        let mut falling: Vec<f64> = zs.iter().copied().filter(|z| z.is_finite()).collect();
        falling.sort_unstable_by(|a, b| b.total_cmp(a));
        let is_good = |z: &f64| enclose::<1>(&self.ln_rate, parameters, *z)[0].is_tight(GOOD);
        let last = falling.into_iter().find(is_good).unwrap_or(f64::NEG_INFINITY);
        let kept: Vec<f64> = zs.iter().map(|z| if *z <= last { *z } else { f64::NAN }).collect();
        self.integral.run(&kept, parameters, slopes)
    }
}

/// Watches a log whose digits may be lost.
pub enum Guard {
    /// It is good on the whole grid.
    Idle,
    /// The form that is computed, and then the others.
    Forms(Vec<Recording>),
    /// It comes from the integral of this, and is taken to be as good.
    Integrand(Recording),
}

impl Guard {
    pub fn of_forms(forms: &[Expr], grid: &Grid) -> Self {
        match grid.is_good(forms[0]) {
            true => Self::Idle,
            false => Self::Forms(forms.iter().map(|form| form.graph.record(&[*form])).collect()),
        }
    }

    pub fn of_integrand(ln_rate: Expr, grid: &Grid) -> Self {
        if grid.is_good(ln_rate) { Self::Idle } else { Self::Integrand(ln_rate.graph.record(&[ln_rate])) }
    }

    /// Whether the value that was computed at z can stand.
    pub fn passes(&self, theta: &[f64], z: f64) -> bool {
        match self {
            Self::Forms(forms) if z.is_finite() => enclose::<1>(&forms[0], theta, z)[0].is_tight(GOOD),
            Self::Integrand(ln_rate) if z.is_finite() => enclose::<1>(ln_rate, theta, z)[0].is_tight(USABLE),
            _ => true,
        }
    }

    /// The same for many points. Digits are lost toward the ends, so the outermost stand for all.
    pub fn passes_all(&self, theta: &[f64], zs: &[f64]) -> bool {
        let outermost = [f64::min, f64::max].map(|further| zs.iter().copied().fold(f64::NAN, further));
        outermost.into_iter().all(|z| self.passes(theta, z))
    }

    /// The computed value if it can stand, or else that of the form with the most digits at z. NaN if none has enough.
    pub fn checked(&self, computed: f64, theta: &[f64], z: f64) -> f64 {
        if self.passes(theta, z) {
            return computed;
        }
        let Self::Forms(forms) = self else { return f64::NAN };
        let mut usable = f64::NAN;
        for form in forms.iter().cycle().skip(1).take(forms.len()) {
            let [found] = enclose(form, theta, z);
            if found.is_tight(GOOD) {
                return found.middle();
            } else if found.is_tight(USABLE) {
                usable = found.middle();
            }
        }
        usable
    }
}
