//! Maximum likelihood, confidence intervals and plug-in predictions against closed forms and oracles/survreg.R.

use lifetest::{Analysis, Fit};
use serde_json::json;

use crate::support::*;

fn mle(analysis: Analysis) -> Fit {
    analysis.estimators(["mle"]).set("report.goodness_of_fit", false).fit().unwrap()
}

fn standard_error(fit: &Fit, quantity: &str) -> f64 {
    fit.results().estimate(quantity, "mle").unwrap().standard_error.unwrap()
}

fn accelerated(family: &str, term: &str) -> Analysis {
    Analysis::new(family).data_file(in_repository("models/accelerated/sample.csv")).set("model.covariates", vec![term])
}

#[test]
fn regressions_agree_with_survreg() {
    let fit = mle(accelerated("weibull", "arrhenius(celsius)"));
    assert_close(value(&fit, "intercept", "mle"), -10.258_990_240_11, 1e-6);
    assert_close(value(&fit, "arrhenius(celsius)", "mle"), 0.606_448_115_98, 1e-6);
    assert_close(value(&fit, "shape", "mle"), 1.0 / 0.454_104_414_67, 1e-6);
    assert_close(standard_error(&fit, "intercept"), 1.716_303_300_42, 1e-5);
    assert_close(standard_error(&fit, "arrhenius(celsius)"), 0.059_870_612_43, 1e-5);
    assert_close(fit.results().log_likelihood.unwrap(), -401.578_935_567_07, 1e-10);

    let fit = mle(accelerated("lognormal", "category(celsius)"));
    let wanted = [
        ("intercept", 7.829_827_767_18),
        ("celsius[130]", -0.829_871_335_72),
        ("celsius[150]", -1.746_147_176_69),
        ("sdlog", 0.664_196_857_38),
    ];
    wanted.iter().for_each(|(name, want)| assert_close(value(&fit, name, "mle"), *want, 1e-6));
}

#[test]
fn intervals_with_counts_agree_with_survreg() {
    let fit = mle(Analysis::new("loglogistic")
        .column("lower", [f64::NAN, 10.0, 20.0, 35.0, 50.0])
        .column("upper", [10.0, 20.0, 35.0, 50.0, f64::NAN])
        .column("count", [3.0, 7.0, 9.0, 4.0, 6.0]));
    let scale = value(&fit, "scale", "mle");
    assert_close(scale.ln(), 3.281_926_896_7, 1e-7);
    assert_close(standard_error(&fit, "scale") / scale, 0.151_036_921_3, 1e-5);
    assert_close(value(&fit, "shape", "mle"), 1.0 / 0.456_883_775_7, 1e-6);
    assert_close(fit.results().log_likelihood.unwrap(), -44.698_975_876_9, 1e-10);
}

#[test]
fn late_entries_count_only_the_time_that_was_watched() {
    let data = Analysis::new("exponential")
        .column("entry", [0.0, 2.0, 5.0])
        .column("time", [3.0, 8.0, 6.0])
        .column("failed", [1.0, 0.0, 1.0]);
    let fit = data.prior("rate", "gamma(1, 2)").fit().unwrap();
    assert_close(value(&fit, "rate", "mle"), 2.0 / 10.0, 1e-12);
    assert_close(value(&fit, "rate", "squared"), 3.0 / 12.0, 1e-9);
}

#[test]
fn a_badly_scaled_covariate_fits_as_well_and_a_collinear_one_is_named() {
    let stress = [0.0, 1.0, 2.0, 0.0, 1.0, 2.0, 1.0, 0.0, 2.0, 2.0];
    let data = Analysis::new("weibull")
        .column("time", FLUID)
        .column("a", stress)
        .column("b", stress.map(|x| 20_000.0 + 10.0 * x));
    let [plain, shifted] = ["a", "b"].map(|term| mle(data.clone().set("model.covariates", vec![term])));
    assert_close(10.0 * value(&shifted, "b", "mle"), value(&plain, "a", "mle"), 1e-7);
    assert_close(10.0 * ends(&shifted, "b", "profile")[1], ends(&plain, "a", "profile")[1], 1e-6);
    let error = data.set("model.covariates", vec!["a", "b"]).fit().unwrap_err().to_string();
    assert!(error.contains("`a` and `b` are collinear"), "{error}");
}

#[test]
fn the_estimate_does_not_depend_on_the_unit_of_time() {
    for family in [
        "lomax",
        "weibull",
        "weibull-rate",
        "lognormal",
        "loglogistic",
        "gamma",
        "gpd",
        "inverse-weibull",
        "generalised-exponential",
    ] {
        let [small, plain, large] = [1e-9, 1.0, 1e12].map(|unit| {
            let fit = mle(fluid(family).times(FLUID.map(|time| time * unit)).quantities(["quantile(0.3)"]));
            [value(&fit, "quantile(0.3)", "mle") / unit, ends(&fit, "quantile(0.3)", "profile")[1] / unit]
        });
        println!("{family}");
        (0..2).for_each(|figure| {
            [small, large].iter().for_each(|other| assert_close(other[figure], plain[figure], 1e-5))
        });
    }
}

#[test]
fn each_interval_of_the_exponential_has_its_closed_form() {
    let (total, z) = (exposure(|time| time), 1.959_963_984_540_054);
    let analysis = fluid("exponential")
        .intervals(["wald", "log-wald", "profile", "exact", "bootstrap"])
        .set("sampler.resamples", 20_000);
    let (fit, rate) = (mle(analysis), 10.0 / total);
    // qgamma(c(0.025, 0.975), 10) in R.
    let gammas = [4.795_388_696_132_434, 17.084_803_451_419_166];
    for (side, sign) in [(0, -1.0), (1, 1.0)] {
        assert_close(ends(&fit, "rate", "wald")[side], rate * (1.0 + sign * z / 10_f64.sqrt()), 1e-6);
        assert_close(ends(&fit, "rate", "log-wald")[side], rate * (sign * z / 10_f64.sqrt()).exp(), 1e-6);
        assert_close(ends(&fit, "rate", "exact")[side], gammas[side] / total, 1e-10);
        let ratio = ends(&fit, "rate", "profile")[side] / rate;
        assert_close(20.0 * (ratio - 1.0 - ratio.ln()), z * z, 1e-6);
    }
    let row = fit.results().interval("rate", "bootstrap").unwrap();
    assert_within_error(row.lower, row.lower_mcse, 10.0 * rate / gammas[1]);
    assert_within_error(row.upper, row.upper_mcse, 10.0 * rate / gammas[0]);
    let row = fit.results().estimate("rate", "bootstrap").unwrap();
    assert_within_error(row.value, row.mcse, rate * 10.0 / 9.0);
}

#[test]
fn the_profile_interval_ends_where_the_profile_has_fallen_far_enough() {
    let fit = mle(fluid("weibull"));
    for end in ends(&fit, "scale", "profile") {
        let pinned = mle(fluid("weibull").prior("scale", &format!("fixed({end})")));
        assert_close(
            2.0 * (fit.results().log_likelihood.unwrap() - pinned.results().log_likelihood.unwrap()),
            3.841_458_820_694,
            1e-6,
        );
    }
}

#[test]
fn predictions_stay_accurate_with_thousands_withdrawn() {
    // The j-th of R exponential lives has mean 1/R + ... + 1/(R - j + 1), and the middle one has median ln 2.
    let analysis = Analysis::new("exponential").times([1.0, 2.0]).removals([0, 4999]).prior("rate", "fixed(0.5)");
    let fit = analysis
        .quantities(["withdrawn(2, 2500)"])
        .estimators(["best-unbiased", "conditional-median", "absolute", "squared"])
        .fit()
        .unwrap();
    let mean = 2.0 + 2.0 * (2500..5000).map(|left| 1.0 / f64::from(left)).sum::<f64>();
    for (method, want) in [
        ("best-unbiased", mean),
        ("squared", mean),
        ("conditional-median", 2.0 + 4_f64.ln()),
        ("absolute", 2.0 + 4_f64.ln()),
    ] {
        assert_close(value(&fit, "withdrawn(2, 2500)", method), want, 1e-8);
    }
}

#[test]
fn the_survivors_that_fail_by_an_age_are_predicted() {
    let analysis = Analysis::new("exponential")
        .times([1.0, 2.0])
        .set("plan", json!({"kind": "type-1", "units": 102, "time_limit": 3}));
    let analysis = analysis.prior("rate", "gamma(1, 7)").quantities(["failures(53)"]);
    let fit = analysis.estimators(["best-unbiased", "squared"]).fit().unwrap();
    assert_close(value(&fit, "failures(53)", "best-unbiased"), -100.0 * (-50.0 * 2.0 / 303_f64).exp_m1(), 1e-10);
    let row = fit.results().estimate("failures(53)", "squared").unwrap();
    assert_within_error(row.value, row.mcse, 100.0 * (1.0 - (310.0 / 360_f64).powi(3)));
}

#[test]
fn right_truncation_holds_in_the_likelihood_the_posterior_and_the_bootstrap() {
    // Under one cutoff c, the exponential's estimate solves 1 / rate - c / (e^(rate c) - 1) = the mean time.
    let times = [2.0, 3.0, 7.0, 12.0, 19.0, 26.0, 44.0, 81.0];
    let data =
        Analysis::new("exponential").column("time", times).column("cutoff", [100.0; 8]).prior("rate", "gamma(2, 50)");
    let fit = data.intervals(["bootstrap"]).fit().unwrap();
    let truncated_mean = |rate: f64| 1.0 / rate - 100.0 / (100.0 * rate).exp_m1();
    assert_close(truncated_mean(value(&fit, "rate", "mle")), 24.25, 1e-7);
    let weight = |rate: f64| rate.powi(9) * (-244.0 * rate).exp() / (-(-100.0 * rate).exp_m1()).powi(8);
    let moment = |power: i32| {
        (1..40_000).map(|step| f64::from(step) * 1e-5).map(|rate| rate.powi(power) * weight(rate)).sum::<f64>()
    };
    assert_close(value(&fit, "rate", "squared"), moment(1) / moment(0), 1e-6);
    // The mean of eight such times has a standard deviation of 7.7.
    let [low, high] = ends(&fit, "rate", "bootstrap").map(truncated_mean);
    assert!((low - high - 2.0 * 1.96 * 7.7).abs() < 2.5, "{low} {high}");
}
