//! The fewest units, or the shortest time, that give a wanted precision.

use base::error::{Error, Result};
use base::text::{brief, counted, percent};
use life::plan::scheme::Scheme;
use serde_json::{Value, json};

pub use super::assess::Goal;
use super::assess::{assess, compared, widest};
use super::criterion::Criterion;
use super::results::{Chart, Findings, TestPlan, Trace};
use super::setup::Setup;

/// The search for units gives up here; sooner where each plan must be simulated.
const MOST_UNITS: u64 = 1 << 32;
const MOST_SIMULATED: u64 = 1 << 16;
/// The alternatives, as multiples of the answer.
const MULTIPLES: [f64; 4] = [0.5, 0.75, 1.5, 2.0];

fn findings(
    setup: &Setup,
    criterion: &Criterion,
    lead: String,
    axis: (&str, fn(&TestPlan) -> f64),
    plans: Vec<TestPlan>,
) -> Result<Findings> {
    let mut points: Vec<(f64, f64)> = plans.iter().map(|plan| (axis.1(plan), widest(plan))).collect();
    let marks = vec![Trace { name: "chosen".into(), points: points[..1].into() }];
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (title, lines) = (format!("Precision against {}", axis.0), vec![Trace { name: String::new(), points }]);
    let chart =
        Chart { name: "precision", title, axes: [axis.0.into(), "factor to the interval's end".into()], lines, marks };
    let promise = format!(
        "Each {} interval should then reach no further than a factor of {} from its estimate.",
        percent(setup.question.request.level),
        brief(widest(&plans[0]))
    );
    let lead = [lead].into_iter().chain(widest(&plans[0]).is_finite().then_some(promise)).collect();
    let mut findings =
        compared(if plans[0].failures_mcse.is_some() { "simulated" } else { "exact" }, lead, criterion, plans)?;
    findings.chart = Some(chart);
    Ok(findings)
}

/// A stated number of failures stays, unless units are stated too: then the two keep their ratio.
fn with_units(setup: &Setup, units: u64) -> Value {
    let keys = setup.keys();
    let scaled = |count: Option<u64>| {
        count
            .map(|count| keys.units.map_or(count, |stated| (count as f64 * units as f64 / stated as f64).ceil() as u64))
    };
    json!({"units": units, "failures": scaled(keys.failures), "first_stop": scaled(keys.first_stop)})
}

pub fn find_units(setup: &Setup) -> Result<Findings> {
    let (goal, criterion, keys) = (Goal::required(setup)?, Criterion::new(setup)?, setup.keys());
    if matches!(keys.removals, Some(Scheme::Listed(_))) && keys.inspections.is_none() {
        return Err(Error::input("a list of removals fixes the units")
            .help("name the scheme: first, middle, last or even")
            .key("plan.removals"));
    }
    let least = keys.failures.filter(|_| keys.units.is_none()).unwrap_or(1);
    let with = |name: &str, units: u64| assess(name, setup, &criterion, with_units(setup, units));
    let (mut short, mut units, mut enough) = (least - 1, least, with("best", least)?);
    let mut nearest = enough.clone();
    while !goal.is_met(&enough) {
        if units >= if enough.failures_mcse.is_some() { MOST_SIMULATED } else { MOST_UNITS } {
            let how = format!("with {}", counted(nearest.units as f64, "unit"));
            return Err(goal.out_of_reach(&nearest, &how, "plan for more failures or a longer time"));
        }
        (short, units) = (units, 2 * units);
        enough = with("best", units)?;
        if widest(&enough) < widest(&nearest).max(goal.factor) {
            nearest = enough.clone();
        }
    }
    while units - short > 1 {
        let middle = short.midpoint(units);
        match with("best", middle)? {
            plan if goal.is_met(&plan) => (units, enough) = (middle, plan),
            _ => short = middle,
        }
    }
    let mut others: Vec<u64> = MULTIPLES
        .iter()
        .map(|multiple| (multiple * units as f64).round() as u64)
        .filter(|other| *other >= least && *other != units)
        .collect();
    others.dedup();
    let each = if setup.conditions().len() > 1 { " under each condition" } else { "" };
    let how = setup.with_plan(enough.keys.clone())?.arms()?[0].plan.rule.describe();
    let lead = format!("Test {}{each}: {how}.", counted(units as f64, "unit"));
    let others = others.into_iter().map(|other| with(if other < units { "fewer" } else { "more" }, other));
    findings(
        setup,
        &criterion,
        lead,
        ("units", |plan| plan.units as f64),
        [Ok(enough)].into_iter().chain(others).collect::<Result<_>>()?,
    )
}

pub fn find_time(setup: &Setup) -> Result<Findings> {
    let (goal, criterion) = (Goal::required(setup)?, Criterion::new(setup)?);
    if goal.factor.is_infinite() {
        return Err(Error::input("a search for the time needs `precision` or `demonstrate`").key("design.find"));
    }
    let with = |name: &str, time: f64| assess(name, setup, &criterion, json!({"time_limit": time}));
    let lives = setup.guesses.iter().flat_map(|guess| {
        setup.conditions().iter().map(|condition| setup.model().life_under(&guess.theta, *condition))
    });
    // By this time, all but one in a million of those that can fail have done so.
    let ln_late = lives
        .map(|life| life.ln_quantile(-(1.0 - 1e-6) * (-life.cumulative_hazard(f64::INFINITY)).exp_m1()))
        .fold(f64::MIN, f64::max);
    let mut late = ln_late.min(600.0).min(setup.keys().final_limit.map_or(f64::MAX, |limit| limit.ln() - 1e-9));
    let (mut early, mut enough) = (late - 60.0, with("best", late.exp())?);
    if widest(&enough) > goal.factor {
        return Err(goal.out_of_reach(&enough, "when the test runs to its end", "test more units"));
    }
    let steps = if enough.failures_mcse.is_some() { 16 } else { 32 };
    setup.progress.begin(steps);
    for _ in 0..steps {
        let middle = 0.5 * (early + late);
        match with("best", middle.exp())? {
            plan if widest(&plan) <= goal.factor => (late, enough) = (middle, plan),
            _ => early = middle,
        }
        setup.progress.advance(1)?;
    }
    if !goal.is_met(&enough) {
        return Err(goal.out_of_reach(&enough, "which is too long", "test more units"));
    }
    let lead = format!("Test {} with a time limit of {}.", counted(enough.units as f64, "unit"), brief(late.exp()));
    let others = MULTIPLES
        .iter()
        .filter_map(|multiple| with(if *multiple < 1.0 { "shorter" } else { "longer" }, multiple * late.exp()).ok());
    findings(
        setup,
        &criterion,
        lead,
        ("time limit", |plan| plan.time_limit.unwrap_or(f64::NAN)),
        [enough].into_iter().chain(others).collect(),
    )
}
