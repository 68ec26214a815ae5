//! A test that shows a claim if no more than some units fail by a time.
//!
//! With one unknown parameter, the claim is a bound on it. The failures are binomial, so a pass gives the confidence
//! 1 - P(pass) at that bound. With a prior, it gives the posterior probability after the most failures that pass.

use base::error::{Error, Result};
use base::text::{brief, counted, percent, quoted};
use life::model::Estimand;
use life::model::quantity::derived::Scope;
use life::plan::Censoring;
use life::prior::{Density, PriorForm};
use numeric::quadrature::ln_integral;
use numeric::roots::{Peak, rising_root_within};
use numeric::special::{ln_1m_exp, ln_beta_tails, logistic};
use numeric::transform::Range;
use serde_json::json;

use super::assess::described;
use super::results::{Chart, Findings, TestPlan, Trace};
use super::setup::Setup;

const MOST_UNITS: f64 = 1e12;

#[derive(Clone, Copy)]
struct Test {
    units: f64,
    time: f64,
    allowed: f64,
}

struct Claim<'a> {
    setup: &'a Setup,
    text: String,
    quantity: Estimand,
    range: Range,
    /// The unknown parameter's coordinate at which the claim only just holds, and the direction of longer life.
    bound: f64,
    longer: f64,
    prior: Option<Density>,
}

fn fault(cause: impl Into<String>) -> Error {
    Error::input(cause).key("design.demonstrate")
}

impl<'a> Claim<'a> {
    fn new(setup: &'a Setup) -> Result<Self> {
        let (text, model) = (setup.spec.design.demonstrate.clone().unwrap_or_default(), setup.model());
        let parts = text
            .split_once(['>', '<'])
            .and_then(|(label, value)| Some((label, value.trim_start_matches('=').trim().parse::<f64>().ok()?)));
        let (label, value) = parts.ok_or_else(|| {
            fault(format!("{} is not a claim", quoted(&text))).help("write it as `reliability(1000) > 0.9`")
        })?;
        let scope =
            Scope { model, at: &setup.spec.life_report.at, definitions: &setup.spec.life_report.derived.clone() };
        let quantity = scope.quantities(label).map_err(|error| error.key("design.demonstrate"))?.swap_remove(0);
        let [unknown] = setup.unknowns[..] else {
            let help = "fix the others under `[priors]`, as in `shape = \"fixed(1.5)\"`";
            return Err(fault(format!(
                "a demonstration can have one unknown parameter, and this model has {}",
                setup.unknowns.len()
            ))
            .help(help));
        };
        let prior = match &setup.question.test.stated[unknown] {
            None => None,
            Some(PriorForm::Density(density)) if density.is_proper() => Some(*density),
            Some(_) => {
                return Err(Error::input("a demonstration needs a plain, proper prior")
                    .key(format!("priors.{}", model.parameters[unknown].name)));
            }
        };
        let mut claim = Self {
            setup,
            text: text.trim().into(),
            quantity,
            range: model.parameters[unknown].range,
            bound: 0.0,
            longer: 1.0,
            prior,
        };
        let range = claim.quantity.range();
        let excess = |z: f64| claim.quantity.value(model, &claim.theta(z)).coordinate(range) - range.coordinate(value);
        let root = |sign: f64| {
            Some((
                rising_root_within(|z| sign * excess(z), 0.0, 1.0, 600.0, 1e-13).filter(|z| excess(*z).abs() < 1e-6)?,
                sign,
            ))
        };
        let (bound, rising) = root(1.0)
            .or_else(|| root(-1.0))
            .ok_or_else(|| fault("no value of the unknown parameter makes this claim only just hold"))?;
        let ln_median = |z: f64| model.central_life(&claim.theta(z)).ln_time(0.01);
        (claim.longer, claim.bound) = ((ln_median(bound + 0.01) - ln_median(bound)).signum(), bound);
        if (rising == claim.longer) != text.contains('>') {
            return Err(
                fault("few failures cannot show this, since it claims that life is short").help("turn the sign around")
            );
        }
        Ok(claim)
    }

    fn theta(&self, z: f64) -> Vec<f64> {
        self.setup.question.known().iter().map(|known| known.unwrap_or(self.range.value(z))).collect()
    }

    fn hazard(&self, theta: &[f64], time: f64) -> f64 {
        self.setup.group_size()
            * self.setup.model().life_under(theta, self.setup.conditions()[0]).cumulative_hazard(time)
    }

    fn chance_of_passing(&self, theta: &[f64], Test { units, time, allowed }: Test) -> f64 {
        match self.hazard(theta, time) {
            hazard if hazard == 0.0 || units <= allowed => 1.0,
            f64::INFINITY => 0.0,
            hazard => ln_beta_tails(units - allowed, allowed + 1.0, -hazard, ln_1m_exp(-hazard)).0.exp(),
        }
    }

    fn confidence(&self, test: Test) -> f64 {
        let Some(prior) = self.prior else { return 1.0 - self.chance_of_passing(&self.theta(self.bound), test) };
        let ln_posterior = |at: numeric::transform::Placed| {
            let hazard = self.hazard(&self.theta(self.range.coordinate(at.value)), test.time);
            let failed = if test.allowed > 0.0 { test.allowed * ln_1m_exp(-hazard) } else { 0.0 };
            (prior.ln_kernel(at.value, at.ln) + at.ln_jacobian + failed - (test.units - test.allowed) * hazard)
                .max(f64::NEG_INFINITY)
        };
        let (cut, allowed) = (self.range.value(self.bound), self.range.intersect(prior.support()));
        let [below, above] =
            [Range::new(allowed.low, cut), Range::new(cut, allowed.high)].map(|side| match side.intersect(allowed) {
                side if side.is_empty() => f64::NEG_INFINITY,
                side => {
                    let centre = if (side.high - side.low).is_finite() || self.range == Range::REAL {
                        0.0
                    } else {
                        cut.abs().ln()
                    };
                    ln_integral(|z| ln_posterior(side.place(z)), Peak { centre, width: 1.0 }).unwrap_or(f64::NAN)
                }
            });
        logistic(self.longer * (above - below))
    }

    /// The test with the key that is to be found filled in.
    fn solve(&self, find: Option<&str>, test: Test) -> Result<Test> {
        let level = self.setup.question.request.level;
        let unreachable = |nearest: Test, help: &str| {
            fault(format!(
                "no such test shows this at {}; the nearest shows it at {}",
                percent(level),
                percent(self.confidence(nearest))
            ))
            .help(help)
        };
        match find {
            None => Ok(test),
            Some("units") => {
                let shows = |units: f64| self.confidence(Test { units, ..test }) >= level;
                let (mut short, mut enough) = (test.allowed, test.allowed + 1.0);
                while !shows(enough) {
                    if enough > MOST_UNITS {
                        return Err(unreachable(Test { units: enough, ..test }, "test for longer"));
                    }
                    (short, enough) = (enough, 2.0 * enough);
                }
                while enough - short > 1.0 {
                    let middle = (0.5 * (short + enough)).floor();
                    (short, enough) = if shows(middle) { (short, middle) } else { (middle, enough) };
                }
                Ok(Test { units: enough, ..test })
            }
            Some("time-limit") => {
                let guess =
                    self.setup.model().central_life(&self.theta(self.bound)).ln_time((test.allowed + 1.0) / test.units);
                let guess = if guess.is_finite() { guess } else { 0.0 };
                match rising_root_within(
                    |ln_time| self.confidence(Test { time: ln_time.exp(), ..test }) - level,
                    guess,
                    0.5,
                    30.0,
                    1e-11,
                ) {
                    Some(ln_time) if ln_time.is_finite() => Ok(Test { time: ln_time.exp(), ..test }),
                    Some(f64::NEG_INFINITY) => Err(fault("the prior shows this claim with no test at all")),
                    Some(_) => Err(unreachable(
                        Test { time: (guess + 30.0).exp(), ..test },
                        "test more units, or allow fewer failures",
                    )),
                    None => Err(fault("the search for the time did not converge")),
                }
            }
            Some(_) => Err(Error::input("a demonstration finds `units` or `time_limit`").key("design.find")),
        }
    }

    fn plan(&self, name: &str, test: Test) -> Result<TestPlan> {
        let keys = self.setup.plan_with(json!({"units": test.units as u64, "time_limit": test.time}));
        let setup = self.setup.with_plan(keys)?;
        let expected = |f: &dyn Fn(&[f64]) -> f64| {
            (!setup.guesses.is_empty()).then(|| setup.average(|guess| f(&setup.guesses[guess].theta)))
        };
        Ok(TestPlan {
            allowed_failures: Some(test.allowed as u64),
            confidence: Some(self.confidence(test)),
            chance_of_passing: expected(&|theta| self.chance_of_passing(theta, test)),
            duration: Some(test.time),
            failures: expected(&|theta| -test.units * (-self.hazard(theta, test.time)).exp_m1()),
            ..described(name, &setup, &setup.arms()?)
        })
    }

    /// The chance of passing against the true value, from where it is slight to where it is nearly sure.
    fn curve(&self, test: Test) -> Trace {
        let chance = |distance: f64| self.chance_of_passing(&self.theta(self.bound + self.longer * distance), test);
        let [from, to] = [0.01, 0.97].map(|target| {
            rising_root_within(|distance| chance(distance) - target, 0.0, 0.5, 20.0, 1e-3)
                .unwrap_or(0.0)
                .clamp(-20.0, 20.0)
        });
        let point = |distance: f64| {
            (
                self.quantity.value(self.setup.model(), &self.theta(self.bound + self.longer * distance)).value,
                chance(distance),
            )
        };
        Trace {
            name: format!("{} allowed", test.allowed),
            points: (0..=60).map(|step| point(from + (to - from) * f64::from(step) / 60.0)).collect(),
        }
    }
}

pub fn find(setup: &Setup, find: Option<&str>) -> Result<Findings> {
    let (claim, keys) = (Claim::new(setup)?, setup.keys());
    if keys.kind.is_some() && keys.censoring()? != Censoring::AtTimeLimit || setup.conditions().len() > 1 {
        return Err(Error::input(
            "a demonstration runs all its units under one condition to a time limit, as `type-1` does",
        )
        .key("plan"));
    }
    let stated = |value: Option<f64>, key: &str| {
        let is_found = find.is_some_and(|find| find == key.replace('_', "-"));
        value.or(is_found.then_some(f64::NAN)).ok_or_else(|| {
            Error::input("a demonstration needs `units` or `time_limit`, and finds the other")
                .key(format!("plan.{key}"))
        })
    };
    let (time, units) =
        (stated(keys.time_limit, "time_limit")?, stated(keys.units.map(|units| units as f64), "units")?);
    let allowed = setup.spec.design.allowed_failures as f64;
    if find != Some("units") && allowed >= units {
        return Err(Error::input("a test in which every unit may fail shows nothing").key("design.allowed_failures"));
    }
    let test = claim.solve(find, Test { units, time, allowed })?;
    let longest = super::sizing::Goal::new(setup)?.longest;
    if test.time > longest {
        let needed = claim.solve(Some("units"), Test { time: longest, ..test })?.units;
        let cause = format!(
            "the test needs a time of {}; within this bound it needs {}",
            brief(test.time),
            counted(needed, "unit")
        );
        return Err(Error::input(cause).key("design.max_duration"));
    }
    let others = (-1..=3)
        .map(|more| allowed + f64::from(more))
        .filter(|other| *other >= 0.0 && *other != allowed && (find == Some("units") || *other < units));
    let others: Vec<Test> = others.filter_map(|allowed| claim.solve(find, Test { allowed, ..test }).ok()).collect();
    let design = claim.plan(if find.is_some() { "best" } else { "as planned" }, test)?;
    let alternatives = others
        .iter()
        .map(|other| claim.plan(if other.allowed < allowed { "stricter" } else { "more lenient" }, *other))
        .collect::<Result<_>>()?;

    let share = |share: f64| percent((1e3 * share + 1e-6).floor() / 1e3);
    let rule = match allowed {
        0.0 => "none fails".into(),
        1.0 => "at most 1 fails".into(),
        _ => format!("at most {allowed} fail"),
    };
    let (confidence, sureness) =
        (claim.confidence(test), if claim.prior.is_some() { "posterior probability" } else { "confidence" });
    let mut summary = vec![format!(
        "Test {} for a time of {} each; the claim `{}` is shown with {} {sureness} if {rule}.",
        counted(test.units, "unit"),
        brief(test.time),
        claim.text,
        share(confidence)
    )];
    summary.extend(
        (confidence < setup.question.request.level - 1e-9)
            .then(|| format!("That falls short of {}.", percent(setup.question.request.level))),
    );
    summary.extend(
        design
            .chance_of_passing
            .map(|chance| format!("Under the planning values, the chance of passing is {:.1}%.", 100.0 * chance)),
    );
    summary.extend(
        design
            .chance_of_passing
            .filter(|chance| *chance < 0.5)
            .map(|_| "A larger test that allows more failures is likelier to pass a good product.".into()),
    );
    let lines = [test].iter().chain(others.iter().take(3)).map(|test| claim.curve(*test)).collect();
    let axes = [format!("true {}", claim.quantity.label), "chance of passing".into()];
    let mut findings = Findings::new("exact", summary, design, alternatives);
    findings.chart = Some(Chart {
        name: "passing",
        title: "The chance of passing, by the failures allowed".into(),
        axes,
        lines,
        marks: Vec::new(),
    });
    Ok(findings)
}
