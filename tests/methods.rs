//! What a paper needs: spacings, bootstrap-t, derived quantities and tables, against closed forms and oracles/methods.py.

use lifetest::Analysis;
use serde_json::json;

use crate::support::*;

#[test]
fn spacings_agree_with_scipy_for_a_built_in_and_a_typed_family() {
    let formula =
        json!({"survival": "exp(-(x/scale)^shape)", "parameters": {"shape": "positive", "scale": "positive"}});
    for analysis in [fluid("weibull"), fluid("custom").set("model", formula)] {
        let fit = analysis.estimators(["spacings"]).intervals(NONE).fit().unwrap();
        assert_close(value(&fit, "shape", "spacings"), 0.432_308_63, 1e-6);
        assert_close(value(&fit, "scale", "spacings"), 42.502_558, 1e-6);
    }
}

#[test]
fn spacings_are_suggested_where_the_likelihood_has_no_maximum() {
    let analysis = Analysis::new("weibull-3").times([5.01, 5.02, 5.1, 5.4, 6.3, 8.9, 15.0, 41.0]);
    let fit = analysis.estimators(["mle", "spacings"]).intervals(NONE).fit().unwrap();
    let remarks = &fit.results().estimate("shape", "mle").unwrap().remarks;
    assert!(remarks.suggestion.as_ref().unwrap().contains("spacings"), "{remarks:?}");
    assert!((4.9..5.01).contains(&value(&fit, "threshold", "spacings")));
}

/// For the exponential the studentised estimate is a pivot, so its interval is the chi-squared one.
#[test]
fn the_bootstrap_t_interval_of_a_pivot_is_exact() {
    let fit = fluid("exponential")
        .set("plan.kind", "progressive")
        .estimators(["mle"])
        .intervals(["bootstrap-t", "exact"])
        .fit()
        .unwrap();
    let (row, [lower, upper]) = (fit.results().interval("rate", "bootstrap-t").unwrap(), ends(&fit, "rate", "exact"));
    assert_within_error(row.lower, row.lower_mcse, lower);
    assert_within_error(row.upper, row.upper_mcse, upper);
}

#[test]
fn the_statistics_of_a_complete_sample_are_the_usual_ones() {
    let fit = Analysis::new("lognormal").times(FLUID).estimators(["mle"]).fit().unwrap();
    let results: serde_json::Value = serde_json::from_str(&fit.results().to_json()).unwrap();
    assert_close(results["goodness_of_fit"]["anderson_darling"].as_f64().unwrap(), 0.234_718_554_4, 1e-6);
    assert_close(results["goodness_of_fit"]["cramer_von_mises"].as_f64().unwrap(), 0.033_477_429_87, 1e-6);
}

#[test]
fn the_spread_entropy_and_residual_mean_agree_with_scipy() {
    let known = fluid("weibull").prior("shape", "fixed(2.5)").prior("scale", "fixed(1000)");
    let wanted = [("sd", 379.666_549_92), ("shannon-entropy", 7.337_793_946), ("residual-mean(600)", 438.011_715_05)];
    let fit = known.quantities(wanted.map(|row| row.0)).estimators(["mle"]).intervals(NONE).fit().unwrap();
    wanted.iter().for_each(|(quantity, want)| assert_close(value(&fit, quantity, "mle"), *want, 1e-7));
}

/// The rate's posterior is gamma(11, b), so the k-th power of the mean life has a mean only for k < 11.
#[test]
fn a_derived_quantity_has_the_moments_that_exist_and_no_others() {
    let analysis = fluid("exponential")
        .prior("rate", "gamma(1, 2)")
        .set("derived", json!({"square": "mean^2", "high": "mean^12"}));
    let fit = analysis.quantities(["square", "high"]).estimators(["mle", "squared"]).fit().unwrap();
    let total = exposure(|time| time);
    assert_close(value(&fit, "square", "mle"), (total / 10.0).powi(2), 1e-9);
    let sampled = fit.results().estimate("square", "squared").unwrap();
    assert_within_error(sampled.value, sampled.mcse, (total + 2.0).powi(2) / 90.0);
    assert_eq!(fit.results().estimate("high", "squared").unwrap().value, None);
}

#[test]
fn summarize_adds_a_derived_quantity() {
    let scratch = Scratch::with("data.csv", "time\n3\n5\n9\n11\n");
    scratch.run(&["fit", "data.csv", "--family", "exponential", "--out", "run"]);
    let results =
        scratch.json(&["summarize", "run", "--derived", "twice=2 * mean", "--quantity", "twice", "--estimator", "mle"]);
    assert_close(results["estimates"][0]["value"].as_f64().unwrap(), 14.0, 1e-9);
}

/// With equal gaps each look is a binomial trial: the share that fails is 1 - exp(-rate) at every one.
#[test]
fn an_inspection_plan_supplies_its_withdrawals_and_checks_the_data() {
    let plan = |units: u64| json!({"kind": "inspection", "units": units, "inspections": [1, 2, 3], "removals": [5, 0]});
    let data = Analysis::new("exponential")
        .column("lower", [0.0, 1.0, 2.0])
        .column("upper", [1.0, 2.0, 3.0])
        .column("count", [8.0, 4.0, 3.0]);
    let fit = data.clone().set("plan", plan(30)).estimators(["mle"]).intervals(["bootstrap"]).fit().unwrap();
    let rate = -(1.0_f64 - 15.0 / (30.0 + 17.0 + 13.0)).ln();
    assert_close(value(&fit, "rate", "mle"), rate, 1e-7);
    let [lower, upper] = ends(&fit, "rate", "bootstrap");
    assert!(lower < rate && rate < upper);
    assert!(data.set("plan", plan(18)).fit().unwrap_err().to_string().contains("units left"));
}

/// The exponential's mean life is the sample mean, whatever the truth: here a Weibull of mean 2 and variance 20.
#[test]
fn a_study_measures_the_cost_of_a_wrong_family() {
    let analysis = Analysis::new("exponential").set("truth", json!({"family": "weibull", "shape": 0.5, "scale": 1}));
    let analysis = analysis.set("plan", json!({"kind": "complete", "units": 50})).set("study.replications", 2000);
    let study = analysis.quantities(["mean"]).estimators(["mle"]).intervals(["exact"]).study().unwrap();
    let figures = study.rows()[0].estimator.as_ref().unwrap();
    assert_within_error(figures.bias, figures.bias_mcse, 0.0);
    assert_within_error(figures.mse, figures.mse_mcse, 20.0 / 50.0);
    assert!(study.rows()[1].interval.as_ref().unwrap().coverage.unwrap() < 0.7);
}

#[test]
fn journal_tables_hold_only_what_pdflatex_can_set() {
    let analysis =
        Analysis::new("exponential").set("truth.rate", 1).set("study.replications", 20).set("title", "50% & #1 µ 試験");
    let analysis = analysis.set("plan", json!({"kind": "progressive", "removals": "10, 0*19"}));
    let scenarios = json!([{"name": "a_b {x} ~ $1"}, {"name": "größer \\ ^ ≥ 試験"}]);
    let tables = analysis.set("scenario", scenarios).estimators(["mle", "linex(1)"]).study().unwrap().to_latex();
    assert!(tables.chars().all(|letter| letter <= 'ÿ') && tables.contains("a\\_b \\{x\\}"), "{tables}");
    assert!(tables.contains("\\label{") && tables.contains("\\toprule"));
}
