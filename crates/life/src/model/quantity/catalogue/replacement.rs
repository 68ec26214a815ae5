//! The age of planned replacement with the least long-run cost (Barlow and Hunter, 1960).
//!
//! With a failure costing r replacements, the cost for each unit of time is C(t) = (1 + (r - 1) F(t)) / M(t), where M
//! is the integral of S. It turns upwards where h M - F rises through 1 / (r - 1).

use std::sync::Arc;

use base::error::{Absence, Missing, Result};
use base::text::{Call, exact};
use numeric::roots::bracketed_root;
use numeric::value::Value;

use crate::family::{Logs, Time};
use crate::lifetime::Life;
use crate::model::LifeModel;
use crate::model::quantity::{Expression, Kind};

pub const NAME: &str = "replacement-age";

/// Logs of the cumulative hazard, between which S is integrated.
const KNOTS: [f64; 27] = [
    -20.0, -16.0, -13.0, -10.5, -8.5, -7.0, -5.8, -4.8, -4.0, -3.3, -2.6, -2.0, -1.4, -0.8, -0.3, 0.2, 0.7, 1.2, 1.7,
    2.2, 2.7, 3.2, 4.0, 8.0, 25.0, 100.0, 600.0,
];
/// From here on, the hazard at a knot is checked.
const FAR_KNOT: f64 = 10.0;
/// Gauss-Legendre nodes on (0, 1), with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_7, 0.173_927_422_568_726_9),
    (0.330_009_478_207_571_9, 0.326_072_577_431_273_1),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_1),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_9),
];

/// The ratio of the costs.
pub struct Replacement(pub f64);

/// A log age, with the mean time in service up to it.
type Served = (f64, f64);

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    let [ratio] = call.numbers("replacement-age(r)")?;
    call.require(ratio > 1.0, "r is the cost of a failure over that of a planned replacement, and must be above 1")?;
    Ok(Kind::Expression(Arc::new(Replacement(ratio))))
}

fn served_until(life: &Life, (from, served): Served, to: f64) -> Served {
    let height = |ln_time: f64| (ln_time + life.lifetime.logs(Time::from_ln(ln_time), life.at).survival).exp();
    (
        to,
        served
            + (to - from) * GAUSS.iter().map(|(node, weight)| weight * height(from + (to - from) * node)).sum::<f64>(),
    )
}

/// Far out, a family's log hazard may be the difference of two huge logs. The slope of ln H in ln t shows if it is noise.
fn hazard_has_digits(life: &Life, ln_time: f64) -> bool {
    const STEP: f64 = 1e-4;
    let logs = |step: f64| life.lifetime.logs(Time::from_ln(ln_time + step), life.at);
    let ln_elasticity = ((logs(STEP).survival / logs(-STEP).survival).ln() / (2.0 * STEP)).ln();
    let Logs { survival, hazard } = logs(0.0);
    ((-survival).ln() - ln_time + ln_elasticity - hazard).abs() < 1e-3
}

/// At each knot that life reaches, as far as the arithmetic holds.
fn walk<'a>(life: &'a Life) -> impl Iterator<Item = Served> + 'a {
    let is_sound = |(knot, ln_time): &(f64, f64)| {
        ln_time.exp().is_finite() && (*knot < FAR_KNOT || hazard_has_digits(life, *ln_time))
    };
    let ages = KNOTS
        .iter()
        .map(|knot| (*knot, life.ln_time(knot.exp())))
        .skip_while(|(_, ln_time)| *ln_time == f64::NEG_INFINITY)
        .take_while(is_sound)
        .map(|(_, ln_time)| ln_time);
    ages.scan(None, |last: &mut Option<Served>, ln_time| {
        *last = Some(last.map_or((ln_time, ln_time.exp()), |last| served_until(life, last, ln_time)));
        *last
    })
}

impl Replacement {
    fn cost(&self, life: &Life, (ln_time, served): Served) -> f64 {
        (1.0 - (self.0 - 1.0) * life.lifetime.logs(Time::from_ln(ln_time), life.at).survival.exp_m1()) / served
    }

    /// It has the sign of the cost's slope.
    fn slope(&self, life: &Life, (ln_time, served): Served) -> f64 {
        let logs = life.lifetime.logs(Time::from_ln(ln_time), life.at);
        let ln_balance = ((self.0 - 1.0).recip() - logs.survival.exp_m1()).ln();
        (logs.hazard + served.ln() - ln_balance).clamp(-1e3, 1e3)
    }

    /// The cost of replacing at each of these ages, over that of running to failure.
    pub fn relative_costs(&self, life: &Life, ages: &[f64]) -> Vec<f64> {
        let (knots, to_failure): (Vec<Served>, f64) = (walk(life).collect(), self.0 / life.ln_mean().exp());
        let served = |ln_age: f64| {
            knots
                .iter()
                .rfind(|knot| knot.0 <= ln_age)
                .map_or((ln_age, ln_age.exp()), |knot| served_until(life, *knot, ln_age))
        };
        ages.iter().map(|age| self.cost(life, served(age.ln())) / to_failure).collect()
    }
}

impl Expression for Replacement {
    fn subject(&self) -> String {
        format!("the cheapest age of replacement, when a failure costs {} times as much,", exact(self.0))
    }

    fn value(&self, life: &Life) -> Value {
        let (mut last, mut best): (Option<(Served, f64)>, _) = (None, (f64::INFINITY, f64::INFINITY));
        for knot in walk(life) {
            let slope = self.slope(life, knot);
            let turn = match last.replace((knot, slope)) {
                None => (slope >= 0.0).then_some(knot),
                Some((from, before)) if before < 0.0 && slope >= 0.0 => {
                    let root = bracketed_root(
                        |ln_time| self.slope(life, served_until(life, from, ln_time)),
                        (from.0, before),
                        (knot.0, slope),
                        1e-12,
                    );
                    Some(served_until(life, from, root.unwrap_or(knot.0)))
                }
                _ => None,
            };
            best = turn.map(|turn| (self.cost(life, turn), turn.0)).filter(|found| found.0 < best.0).unwrap_or(best);
        }
        // A hazard that falls again may make running to failure the cheapest after all.
        let falls_again =
            last.is_some_and(|(_, slope)| slope < 0.0) || life.cumulative_hazard(f64::INFINITY).is_finite();
        let never_pays = best.0.is_finite() && falls_again && self.0 / life.ln_mean().exp() < best.0;
        Value::from_ln(if never_pays { f64::INFINITY } else { best.1 })
    }

    fn without_failures(&self) -> f64 {
        f64::INFINITY
    }

    fn may_jump(&self) -> bool {
        true
    }

    fn why_not_finite(&self) -> Option<Missing> {
        let reason = "early replacement never pays, because the failure rate does not rise enough with age";
        Some(Missing::new(Absence::InfiniteValue, reason, "run the units until they fail"))
    }
}
