//! What does not exist has no value and says why, and the other results stand.

use lifetest::{Analysis, Fit};

use crate::support::*;

#[track_caller]
fn assert_missing(fit: &Fit, quantity: &str, method: &str, words: &str) {
    let row = fit.results().estimate(quantity, method).unwrap();
    let said =
        format!("{}; {}", row.remarks.reason.as_deref().unwrap_or(""), row.remarks.suggestion.as_deref().unwrap_or(""));
    assert!(row.value.is_none() && said.contains(words), "{row:?}");
}

#[test]
fn flat_priors_give_the_lomax_no_posterior_by_any_method() {
    for (shape, scale) in [("log-flat", "log-flat"), ("flat", "flat"), ("flat", "log-flat"), ("log-flat", "flat")] {
        for method in ["auto", "metropolis-within-gibbs", "nuts"] {
            let fit =
                fluid("lomax").prior("shape", shape).prior("scale", scale).set("sampler.method", method).fit().unwrap();
            assert!(warns(&fit, "improper-posterior") && fit.draws().is_none());
            assert_missing(&fit, "shape", "squared", "proper priors");
            assert_close(value(&fit, "shape", "mle"), 0.3503, 2e-4);
        }
    }
}

#[test]
fn flat_priors_give_a_posterior_where_the_data_bound_every_tail() {
    let lognormal = |times: &[f64]| {
        let analysis =
            Analysis::new("lognormal").times(times.iter().copied()).prior("meanlog", "flat").prior("sdlog", "log-flat");
        analysis.set("sampler.draws", 4000).fit().unwrap()
    };
    let fit = lognormal(&FLUID);
    let row = fit.results().estimate("meanlog", "squared").unwrap();
    assert_within_error(row.value, row.mcse, FLUID.iter().map(|time| time.ln()).sum::<f64>() / 10.0);
    assert!(warns(&lognormal(&[3.0]), "improper-posterior"));
}

/// Under these priors `meanlog` is Student's t on n - 1 degrees of freedom, and a slope is on n - 2.
#[test]
fn a_flat_location_has_the_moments_of_its_t_distribution() {
    for units in 2..=4 {
        let lognormal = Analysis::new("lognormal").times(FLUID[..units].iter().copied()).prior("sdlog", "log-flat");
        let fit = lognormal.prior("meanlog", "flat").quantities(["meanlog", "quantile(0.5)"]);
        let fit = fit.estimators(["squared"]).set("sampler.draws", 300).fit().unwrap();
        assert_eq!(fit.results().estimate("meanlog", "squared").unwrap().value.is_some(), units > 2);
        assert_missing(&fit, "quantile(0.5)", "squared", "infinite");
    }
    let loads = [1.0, 2.0, 3.0, 1.0, 2.0, 3.0, 1.0, 2.0, 3.0, 2.0];
    let regression = |family: &str, spread: &str, units: usize| {
        let data =
            Analysis::new(family).column("time", FLUID[..units].to_vec()).column("load", loads[..units].to_vec());
        let flat = data.set("model.covariates", "load").prior("intercept", "flat").prior("load", "flat");
        flat.prior(spread, "log-flat").estimators(["squared"]).set("sampler.draws", 2000).fit().unwrap()
    };
    for (family, spread) in [("lognormal", "sdlog"), ("weibull", "shape"), ("loglogistic", "shape")] {
        assert!(warns(&regression(family, spread, 2), "improper-posterior"), "{family}");
        assert!(value(&regression(family, spread, 10), "intercept", "squared").is_finite());
    }
    let least_squares = FLUID.iter().zip(loads).map(|(time, load)| (load - 2.0) * time.ln()).sum::<f64>() / 6.0;
    let fit = regression("lognormal", "sdlog", 10);
    let row = fit.results().estimate("load", "squared").unwrap();
    assert_within_error(row.value, row.mcse, least_squares);
}

#[test]
fn an_overflow_far_out_is_not_taken_for_a_heavy_tail() {
    let fit = |method: &str| {
        let analysis = Analysis::new("gompertz").times([0.19, 0.78]).prior("scale", "lognormal(0, 1)");
        analysis.quantities(["quantile(0.1)"]).estimators(["squared"]).set("sampler.method", method).fit().unwrap()
    };
    let drawn = fit("inverse-cdf");
    let row = drawn.results().estimate("quantile(0.1)", "squared").unwrap();
    assert_within_error(row.value, row.mcse, value(&fit("auto"), "quantile(0.1)", "squared"));
}

#[test]
fn a_moment_that_is_infinite_gives_no_estimate_by_any_method() {
    for method in ["auto", "metropolis-within-gibbs"] {
        let run = |analysis: Analysis| analysis.set("sampler.method", method).set("sampler.draws", 1000).fit().unwrap();
        let fit = run(fluid("pareto").prior("scale", "log-flat").estimators(["entropy(0.01)", "entropy(-2)"]));
        assert_missing(&fit, "scale", "entropy(0.01)", "median");
        assert!(value(&fit, "scale", "entropy(-2)") < FLUID[0]);

        let bounded = fluid("bounded-gpd").prior("shape", "inverse-gamma(2, 1)").prior("scale", "fixed(100)");
        let fit = run(bounded.estimators(["linex(-0.001)", "linex(1)"]));
        assert_missing(&fit, "shape", "linex(-0.001)", "infinite");
        assert!(value(&fit, "shape", "linex(1)") > 0.0);

        // Nearly all of the shape's posterior is above 1, but not all.
        let fit = run(fluid("lomax").prior("shape", "gamma(200, 20)").quantities(["mean"]));
        assert_missing(&fit, "mean", "squared", "infinite");
        assert!(value(&fit, "mean", "absolute").is_finite());
    }
}

#[test]
fn a_moment_exists_up_to_the_rate_of_the_posterior_and_no_further() {
    let rate = 30.0 + exposure(|time| time);
    let [inside, outside] = [0.999, 1.001].map(|share| format!("linex({})", -share * rate));
    let fit = fluid("exponential").prior("rate", "gamma(2, 30)").estimators([&inside, &outside]).fit().unwrap();
    assert_close(value(&fit, "rate", &inside), -12.0 * 0.001_f64.ln() / (0.999 * rate), 1e-7);
    assert_missing(&fit, "rate", &outside, "infinite");
}

#[test]
fn moments_are_judged_also_where_nothing_is_integrated() {
    let analysis = fluid("loglogistic").quantities(["mean", "scale", "reliability(5)"]).set("sampler.draws", 2000);
    let fit = analysis.estimators(["squared", "linex(-0.01)"]).fit().unwrap();
    assert_missing(&fit, "mean", "squared", "infinite");
    assert_missing(&fit, "scale", "linex(-0.01)", "infinite");
    assert!(value(&fit, "reliability(5)", "linex(-0.01)") < 1.0);
}

#[test]
fn the_conditional_mean_of_a_withdrawn_unit_needs_enough_units_after_it() {
    let analysis = fluid("lomax").prior("shape", "fixed(0.5)").quantities(["withdrawn(1, 1)", "withdrawn(1, 2)"]);
    let fit = analysis.estimators(["mle", "best-unbiased"]).fit().unwrap();
    assert!(value(&fit, "withdrawn(1, 1)", "best-unbiased") > FLUID[0]);
    assert_missing(&fit, "withdrawn(1, 2)", "best-unbiased", "conditional-median");
}

#[test]
fn a_likelihood_with_no_maximum_says_where_it_leads() {
    let even = |family: &str| Analysis::new(family).times([4.0, 5.0, 6.0, 7.0, 8.0]).fit().unwrap();
    let fit = even("lomax");
    assert_missing(&fit, "shape", "mle", "exponential");
    assert!(warns(&fit, "no-maximum") && value(&fit, "shape", "absolute") > 0.0);
    assert_missing(&even("bounded-gpd"), "scale", "mle", "no interior maximum");
    assert_missing(&Analysis::new("weibull").times([4.0, 4.0]).fit().unwrap(), "shape", "mle", "no maximum");
}

#[test]
fn a_spike_in_the_likelihood_is_not_taken_for_a_maximum_or_the_end_of_a_profile() {
    let gpd = |times: &[f64]| Analysis::new("gpd").times(times.to_vec()).estimators(["mle"]).fit().unwrap();
    assert_missing(&gpd(&[4.0, 5.0, 6.0, 7.0, 8.0]), "shape", "mle", "no interior maximum");
    // The likelihood at a shape of -1, which is 2.3^-8, is within the cut-off, and below -1 it is unbounded.
    let fit = gpd(&[0.1, 0.15, 0.3, 0.5, 0.6, 0.9, 1.4, 2.3]);
    assert!(fit.results().log_likelihood.unwrap() + 8.0 * 2.3_f64.ln() < 1.92);
    assert!(fit.results().interval("shape", "profile").unwrap().remarks.reason.as_ref().unwrap().contains("spike"));
}

#[test]
fn rounding_and_underflow_do_not_pass_for_a_maximum_or_an_end() {
    for unit in [1e-6, 1.0, 1e9] {
        // All that the data say is that a third fail before 2 / 3, which any steep enough curve fits.
        let ends = |thirds: [f64; 3]| thirds.map(|third| third / 3.0 * unit);
        let inspected =
            Analysis::new("loglogistic").column("lower", ends([2.0, 1.0, 2.0])).column("upper", ends([3.0, 2.0, 3.0]));
        assert_missing(&inspected.estimators(["mle"]).fit().unwrap(), "shape", "mle", "no maximum");
    }
    let upper = |family: &str| {
        let one_failure =
            Analysis::new(family).column("time", [5e8, 5.5e8]).column("failed", [1.0, 0.0]).column("count", [1.0, 7.0]);
        one_failure.estimators(["mle"]).fit().unwrap().results().interval("shape", "profile").unwrap().clone()
    };
    // The rate at that shape is below the least float.
    let (with_scale, with_rate) = (upper("weibull"), upper("weibull-rate"));
    assert!((40.0..100.0).contains(&with_scale.upper.unwrap()) && with_scale.remarks.note.is_none());
    assert!(with_rate.upper == Some(f64::INFINITY) && with_rate.remarks.note.unwrap().contains("arithmetic"));
}

#[test]
fn a_bounded_quantity_has_a_mean_in_any_unit() {
    for unit in [1.0, 1e9] {
        let ends = [0.0, unit / 3.0, 3.0 * unit, f64::INFINITY];
        let inspected =
            Analysis::new("weibull-rate").column("lower", ends[..3].to_vec()).column("upper", ends[1..].to_vec());
        let inspected = inspected.column("count", [1400.0, 1000.0, 600.0]);
        let label = format!("reliability({unit})");
        let fit = inspected.quantities([&label]).estimators(["squared"]).set("sampler.draws", 300).fit().unwrap();
        assert!((0.0..1.0).contains(&value(&fit, &label, "squared")));
    }
}

#[test]
fn the_pareto_scale_has_no_wald_interval() {
    let fit = fluid("pareto").estimators(["mle"]).intervals(["wald"]).fit().unwrap();
    assert_eq!(value(&fit, "scale", "mle"), FLUID[0]);
    assert!(fit.results().interval("scale", "wald").unwrap().remarks.reason.as_ref().unwrap().contains("boundary"));
}

#[test]
fn unbounded_and_empty_intervals_are_reported_as_such() {
    let fit = model("el-sagheer-2021/exact-regions.toml").fit().unwrap();
    assert_eq!(ends(&fit, "scale", "exact(2)")[1], f64::INFINITY);
    let fit = model("mahmoud-2013/example-1.toml").set("sampler.resamples", 1000).fit().unwrap();
    assert!(warns(&fit, "bootstrap-limits") && ends(&fit, "scale", "bootstrap")[1] == f64::INFINITY);
    let fit = Analysis::new("lomax").times([9.0, 9.1, 9.2, 9.3]).intervals(["exact(1)"]).fit().unwrap();
    assert!(fit.results().interval("scale", "exact(1)").unwrap().remarks.reason.as_ref().unwrap().contains("empty"));
}

#[test]
fn with_no_failures_a_known_shape_still_bounds_life() {
    let analysis = Analysis::new("weibull").column("time", [100.0]).column("failed", [0.0]).column("count", [12.0]);
    let fit = analysis.prior("shape", "fixed(2)").fit().unwrap();
    assert_missing(&fit, "scale", "mle", "no unit failed");
    let [lower, upper] = ends(&fit, "scale", "exact");
    assert_close(lower, 100.0 * (12.0 / 20_f64.ln()).sqrt(), 1e-10);
    assert!(upper.is_infinite() && warns(&fit, "prior-dominates") && value(&fit, "scale", "absolute") > lower);
}

#[test]
fn chains_that_are_too_short_are_not_called_converged() {
    let fit = fluid("lomax").set("sampler.method", "metropolis-within-gibbs").set("sampler.draws", 60).fit().unwrap();
    assert!(warns(&fit, "not-converged") && fit.to_string().contains("Not converged"));
}

#[test]
fn tied_failures_at_the_end_of_a_support_give_no_posterior_to_compare() {
    let tied = Analysis::new("gpd").times([1.0, 3.0, 4.0, 6.0, 7.0, 9.0, 9.0, 9.0]);
    assert!(warns(&tied.fit().unwrap(), "improper-posterior"));
    let comparison = tied.set("model.families", vec!["gpd", "weibull"]).compare().unwrap();
    let row = |family: &str| comparison.rows().iter().find(|row| row.family == family).unwrap();
    assert_eq!(
        (row("gpd").elpd_loo, row("gpd").log_marginal_likelihood, row("weibull").elpd_difference),
        (None, None, Some(0.0))
    );
}

#[test]
fn a_level_with_no_failures_is_named() {
    let data =
        Analysis::new("weibull").column("time", [3.0, 5.0, 8.0, 9.0, 9.0]).column("failed", [1.0, 1.0, 1.0, 0.0, 0.0]);
    let fit = data
        .text_column("line", ["old", "old", "old", "new", "new"])
        .set("model.covariates", "line")
        .set("sampler.draws", 300)
        .fit()
        .unwrap();
    assert_missing(&fit, "shape", "mle", "`line` = new");
    assert!(warns(&fit, "level-without-failures"));
}

#[test]
fn ties_from_rounding_are_no_poor_fit_and_a_sure_value_is_no_stuck_chain() {
    let months = (0..200).map(|rank| (4.0 * (-(-(f64::from(rank) + 0.5) / 200.0).ln_1p()).powf(0.4)).round().max(1.0));
    let rounded = Analysis::new("weibull").times(months);
    assert!(
        rounded.clone().estimators(["mle"]).fit().unwrap().results().goodness_of_fit.as_ref().unwrap().p_value.unwrap()
            > 0.2
    );

    let sure = rounded
        .set("priors.shape", serde_json::json!({"values": [0.3, 2.5]}))
        .set("sampler.method", "metropolis-within-gibbs");
    assert!(sure.estimators(["squared"]).fit().unwrap().results().sampler.as_ref().unwrap().converged);
}
