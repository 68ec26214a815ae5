//! Designs against closed forms, and simulated information against exact.

use lifetest::{Analysis, Design};
use serde_json::{Value, json};

use crate::support::*;

fn weibull(plan: Value) -> Analysis {
    let analysis = Analysis::new("weibull").set("truth", json!({"shape": 2, "scale": 1000})).set("plan", plan);
    analysis.quantities(["quantile(0.1)"]).set("study.replications", 50)
}

fn exponential(keys: Value) -> Design {
    Analysis::from_text(&keys.to_string()).unwrap().set("model.family", "exponential").design().unwrap()
}

/// The spacings are exponentials, with as many units at risk as are left.
#[test]
fn a_large_progressive_test_has_its_closed_form() {
    let design = exponential(json!({"truth": {"rate": 0.5}, "plan": {"kind": "progressive", "removals": "2*400"}}));
    let duration: f64 = (1..=400).map(|left| 2.0 / f64::from(3 * left)).sum();
    assert_close(design.plan().duration.unwrap(), duration, 1e-6);
    assert_close(design.precision()[0].standard_error, 0.5 / 20.0, 1e-6);
}

#[test]
fn a_prior_averages_the_criterion() {
    let plan = json!({"kind": "type-2", "units": 20, "failures": 10});
    let design = exponential(json!({"truth": {"rate": "gamma(4, 2)"}, "plan": plan, "design": {"criterion": "trace"}}));
    // The variance is rate^2 / 10, and the prior's second moment is 5. The quadrature leaves out its far tails.
    assert_close(design.plan().criterion.unwrap(), 0.5, 1e-3);
}

/// An adaptive test whose limit never comes is a progressive one.
#[test]
fn simulated_information_agrees_with_exact() {
    let exact = weibull(json!({"kind": "progressive", "removals": "5, 0*8, 10"})).design().unwrap();
    let simulated = weibull(json!({"kind": "adaptive", "removals": "5, 0*8, 10", "time_limit": 1e5})).design().unwrap();
    let (exact, simulated) = (exact.plan(), simulated.plan());
    assert_within_error(simulated.criterion, simulated.criterion_mcse, exact.criterion.unwrap());
    assert_within_error(simulated.duration, simulated.duration_mcse, exact.duration.unwrap());
}

#[test]
fn the_units_for_a_precision_are_the_fewest() {
    let design =
        exponential(json!({"truth": {"rate": 0.001}, "plan": {"time_limit": 500}, "design": {"precision": 1.5}}));
    let failures = (1.959_964 / 1.5_f64.ln()).powi(2);
    assert_eq!(design.plan().units as f64, (failures / (1.0 - (-0.5_f64).exp())).ceil());
}

/// A pass has the binomial chance, which must be at most 5% when the reliability is 0.9.
#[test]
fn a_demonstration_follows_the_binomial() {
    for (allowed, units) in [(0, 29), (1, 46), (2, 61)] {
        let claim = json!({"demonstrate": "reliability(1000) > 0.9", "allowed_failures": allowed});
        let design = exponential(json!({"truth": {"rate": 2e-5}, "plan": {"time_limit": 1000}, "design": claim}));
        assert_eq!(design.plan().units, units);
        if allowed == 0 {
            assert_close(design.plan().chance_of_passing.unwrap(), (-0.02 * 29.0_f64).exp(), 1e-9);
        }
    }
}

/// With no censoring the two ends are best, with shares in inverse proportion to their distances from use.
#[test]
fn uncensored_stress_levels_follow_the_rule_for_a_straight_line() {
    let analysis = Analysis::new("lognormal")
        .set("model.covariates", ["volts"])
        .set("plan", json!({"kind": "complete", "units": 100}));
    let analysis = analysis
        .set("truth", json!({"intercept": 8, "volts": -1, "sdlog": 0.5}))
        .set("design.stress", json!({"volts": [1, 3]}));
    let design = analysis.quantities(["quantile(0.5, volts = 0)"]).set("study.replications", 50).design().unwrap();
    assert_eq!((design.plan().levels("volts"), &design.plan().shares[..]), (vec![1.0, 3.0], &[0.75, 0.25][..]));
}

#[test]
fn a_goal_that_cannot_be_met_names_the_nearest() {
    let analysis =
        weibull(json!({"units": 20, "failures": 10})).set("design", json!({"find": "removals", "max_duration": 1}));
    let quickest =
        weibull(json!({"kind": "type-2", "units": 20, "failures": 10})).design().unwrap().plan().duration.unwrap();
    let error = analysis.design().unwrap_err().to_string();
    assert!(error.contains(&format!("{}", quickest.floor())), "{quickest} in {error}");
}

#[test]
fn a_stored_posterior_plans_a_test_whose_files_then_run() {
    let scratch = Scratch::with("pilot.csv", "time\n310\n540\n620\n890\n1010\n1400\n");
    scratch.run(&["fit", "pilot.csv", "--family", "weibull", "--out", "pilot"]);
    scratch.write(
        "next.toml",
        "model.family = 'weibull'\ntruth.run = 'pilot'\ndesign.find = 'removals'\nplan = { units = 12, failures = 5 }",
    );
    let design = scratch.json(&["design", "next.toml", "--out", "next"]);
    scratch.write("next/data.csv", scratch.run(&["simulate", "next/study.toml"]));
    assert_eq!(scratch.json(&["fit", "next/fit.toml"])["data"]["removals"], design["design"]["removals"]);
}
