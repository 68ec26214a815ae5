//! The log of the time at which a cumulative hazard reaches a value, as a germ or between two.

use numeric::asymptotic::{Enclosure, Germ, Number};
use numeric::expr::operation::Unary;
use numeric::special::ln_1m_exp;

use super::curve::Curve;

const MOST_STEPS: usize = 16;
/// The relative error that Newton's method leaves in a root's coefficients.
const ROOT_DOUBT: f64 = 1e-11;
/// On either side of 0.
const RUNGS: i32 = 36;

/// A rising ladder of logs of times: multiples of ln r, then of r, then powers of r, then exponentials.
fn rung(number: i32) -> Germ {
    let (r, ln_r) = (Germ::distance(0), Germ::distance(1));
    let power = |power: f64| (&ln_r * power).exp();
    let size = match number.abs() {
        0 => Germ::constant(0.0),
        low @ 1..=3 => &ln_r * (0.3 * f64::from(low)),
        4 => power(0.75),
        middle @ 5..=24 => &r * (0.5 * f64::from(middle - 16)).exp2(),
        25 => power(2.5),
        26 => power(0.75).exp(),
        high => (&r * f64::from(high - 32).exp2()).exp(),
    };
    &size * f64::from(number.signum())
}

/// The nearest rung on one side, -1 or 1, that is shown to lie beyond every root.
fn bound(curve: &Curve, hazard: f64, side: i32) -> Germ {
    let is_beyond = |number: i32| {
        let survival = curve.ln_survival(&Enclosure::at(rung(side * number)));
        let end = if side > 0 { &survival.high } else { &survival.low };
        (end + hazard).sign() == Some(f64::from(-side))
    };
    let (mut inside, mut beyond) = (-RUNGS - 1, RUNGS + 1);
    while beyond - inside > 1 {
        let middle = (inside + beyond).div_euclid(2);
        if is_beyond(middle) { beyond = middle } else { inside = middle }
    }
    if beyond > RUNGS { Germ::Infinite(side.into()) } else { rung(side * beyond) }
}

/// A point on the way to a root.
struct Trial {
    ln_time: Germ,
    ln_survival: Germ,
    /// ln H, less its value at the root.
    miss: Germ,
}

impl Trial {
    fn new(curve: &Curve, hazard: f64, ln_time: Germ) -> Option<Self> {
        let ln_survival = curve.ln_survival(&Enclosure::at(ln_time.clone())).point()?.clone();
        let miss = &(-&ln_survival).ln() + -hazard.ln();
        (!matches!(miss, Germ::Unknown | Germ::Infinite(_))).then_some(Self { ln_time, ln_survival, miss })
    }

    /// Newton's steps on ln H, H, ln F and ln(-ln F). Most lives are nearly straight on one of these.
    fn steps(&self, curve: &Curve, hazard: f64) -> Option<impl Iterator<Item = Germ>> {
        let ln_slope = curve.ln_hazard(&Enclosure::at(self.ln_time.clone())).point()? + &self.ln_time;
        let (reached, ln_failed, wanted) = (-&self.ln_survival, self.ln_survival.ln_1m_exp(), ln_1m_exp(-hazard));
        let step = move |scale: usize| {
            let ln_odds = || &ln_failed - &self.ln_survival;
            let (gap, ln_factor) = match scale {
                0 => (-&self.miss, reached.ln()),
                1 => (&-&reached + hazard, Germ::constant(0.0)),
                2 => (&-&ln_failed + wanted, ln_odds()),
                _ => (&(-&ln_failed).ln() + -(-wanted).ln(), &ln_odds() + &(-&ln_failed).ln()),
            };
            &gap * &(&ln_factor - &ln_slope).exp()
        };
        Some((0..4).map(step))
    }

    /// How much of an earlier miss is left.
    fn share_of(&self, earlier: &Self) -> f64 {
        (&self.miss * &earlier.miss.leading().reciprocal()).limit().map_or(f64::INFINITY, f64::abs)
    }
}

/// A step in the log of the time, then the same in the time or its reciprocal, then a part of it.
fn variants(step: Germ) -> impl Iterator<Item = Germ> {
    let sign = step.sign().unwrap_or(1.0);
    (0..3).map(move |variant| match variant {
        0 => step.clone(),
        1 => &step.abs().unary(Unary::Ln1p) * sign,
        _ => &step * 0.3,
    })
}

/// By Newton's method on the expansions. `None` if it does not get there.
fn root(curve: &Curve, hazard: f64, start: Germ) -> Option<Germ> {
    let mut trial = Trial::new(curve, hazard, start)?;
    let mut roughly = None;
    for _ in 0..MOST_STEPS {
        let Some(mut steps) = trial.steps(curve, hazard).map(Iterator::peekable) else { break };
        let step = steps.peek()?.clone();
        if trial.miss.limit() == Some(0.0) && step.is_negligible_beside(&Germ::distance(3)) {
            roughly = Some(&trial.ln_time.with_doubt(ROOT_DOUBT, &trial.ln_time) + &step.order());
            if step.limit() == Some(0.0) {
                break;
            }
        }
        let mut best: Option<(f64, Trial)> = None;
        for step in steps.flat_map(variants).filter(|step| matches!(step, Germ::Series(_)) && step.sign().is_some()) {
            let Some(next) = Trial::new(curve, hazard, (&trial.ln_time + &step).without_remainder()) else { continue };
            let share = next.share_of(&trial);
            if share < best.as_ref().map_or(0.95, |best| best.0) {
                best = Some((share, next));
            }
            if share < 0.3 {
                break;
            }
        }
        let Some((_, next)) = best else { break };
        trial = next;
    }
    roughly
}

/// `start` is the log of a time in the bulk of some of the lives.
pub fn ln_time(curve: &Curve, hazard: f64, start: f64) -> Enclosure {
    if let Some(root) = root(curve, hazard, Germ::constant(start)) {
        return Enclosure::at(root);
    }
    let [low, high] = [-1, 1].map(|side| bound(curve, hazard, side));
    let from_rung = [&low, &high].into_iter().find_map(|rung| root(curve, hazard, rung.clone()));
    from_rung.map_or_else(|| Enclosure::new(low, high), Enclosure::at)
}
