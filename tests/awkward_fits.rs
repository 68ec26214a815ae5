//! Fits in which a plain method goes wrong. The values that have no closed form are from oracles/awkward_fits.py.

use lifetest::{Analysis, Fit};
use serde_json::{Value, json};

use crate::support::{NONE, assert_close, ends, value, warns};

fn classical(family: &str) -> Analysis {
    Analysis::new(family).estimators(["mle"]).intervals(NONE).set("report.goodness_of_fit", false)
}

fn on_columns(family: &str, columns: Value) -> Analysis {
    classical(family).set("data.columns", columns)
}

fn has_no(fit: &Fit, quantity: &str) -> bool {
    fit.results().estimate(quantity, "mle").unwrap().value.is_none()
}

#[test]
fn a_cause_may_lie_in_a_wide_interval() {
    let columns = json!({
        "lower": [0, 10, 10, 50, 50], "upper": [10, 50, 50, 5000, 5000],
        "cause": ["a", "a", "b", "a", "b"], "count": [64, 147, 85, 23, 681],
    });
    let fit = on_columns("weibull", columns).set("data.cause", "cause").fit().unwrap();
    assert_close(fit.results().log_likelihood.unwrap(), -1_015.705_517_657_6, 1e-9);
    assert_close(value(&fit, "shape[b]", "mle"), 11.882_133_6, 1e-5);
}

#[test]
fn a_cause_may_lie_in_an_interval_across_a_step() {
    let columns = json!({
        "lower": [0, 0, 15, 15, 30, 30, 60, 60, 75, 75], "upper": [15, 15, 30, 30, 60, 60, 75, 75, 100, 100],
        "cause": ["a", "b", "a", "b", "a", "b", "a", "b", "a", "b"], "count": [44, 1, 54, 2, 105, 478, 14, 243, 3, 56],
    });
    let stepped = on_columns("weibull", columns).set("steps.from", vec![0, 45]).set("steps.v", vec![0, 1]);
    let fit = stepped.set("data.cause", "cause").set("model.covariates", "v").fit().unwrap();
    assert_close(fit.results().log_likelihood.unwrap(), -1_487.480_545_646_3, 1e-9);
    assert_close(value(&fit, "shape[a]", "mle"), 1.192_892_48, 1e-5);
}

#[test]
fn narrow_intervals_are_like_exact_times() {
    let columns = |width: f64| {
        let upper = [json!(5.0 + width), json!(7.0 + width), json!(12.0 + width), json!("inf")];
        json!({"lower": [5, 7, 12, 13], "upper": upper, "count": [1, 1, 1, 2]})
    };
    for family in ["weibull", "lognormal", "gamma"] {
        let exact = on_columns(family, columns(0.0)).quantities(["mean"]).fit().unwrap();
        for width in [1e-13, 1e-11, 1e-8, 1e-6, 1e-4, 1e-3] {
            let fit = on_columns(family, columns(width)).quantities(["mean"]).fit().unwrap();
            assert_close(value(&fit, "mean", "mle"), value(&exact, "mean", "mle"), 1e-6 + width);
            let ln_widths: f64 = [5.0, 7.0, 12.0].map(|time: f64| (time + width - time).ln()).iter().sum();
            let gain = fit.results().log_likelihood.unwrap() - exact.results().log_likelihood.unwrap();
            assert!((gain - ln_widths).abs() < 1e-8 + width, "{family} {width}");
        }
    }
}

/// The exponential has no memory, so a common late entry only shifts the times.
#[test]
fn spacings_start_from_the_entry() {
    let lives = [7.07, 12.3, 63.5, 65.3, 69.3, 79.0, 143.0, 228.0];
    let rate = |entry: f64| {
        let columns = json!({"time": lives.map(|life| entry + life), "entry": vec![entry; 8]});
        value(&on_columns("exponential", columns).estimators(["spacings"]).fit().unwrap(), "rate", "spacings")
    };
    assert_close(rate(1000.0), rate(0.0), 1e-6);
    assert_close(rate(1000.0), 0.010_398_527_78, 1e-6);
}

#[test]
fn a_test_that_the_clock_ended_has_two_more_degrees_of_freedom() {
    // The 90% points of chi-squared on 8 and 6 degrees of freedom, and its 10% point on 6.
    let [high_8, high_6, low_6] = [13.361_566_136_5, 10.644_640_675_7, 2.204_130_656_5];
    let mean = |analysis: Analysis| {
        let asked = analysis.intervals(["exact"]).quantities(["mean"]).set("report.level", 0.8);
        ends(&asked.fit().unwrap(), "mean", "exact")
    };
    let stopped_at = |end: f64| json!({"time": [210, 237, 944, end], "failed": [1, 1, 1, 0], "count": [1, 1, 1, 17]});
    let planned = classical("exponential").times([210.0, 237.0, 944.0]).set("plan.kind", "type-1");
    let planned = planned.set("plan.units", 20).set("plan.time_limit", 1000);
    for [lower, upper] in [mean(planned), mean(on_columns("exponential", stopped_at(1000.0)))] {
        assert_close(lower, 2.0 * 18_391.0 / high_8, 1e-9);
        assert_close(upper, 2.0 * 18_391.0 / low_6, 1e-9);
    }
    assert_close(mean(on_columns("exponential", stopped_at(944.0)))[0], 2.0 * 17_439.0 / high_6, 1e-9);
}

/// The early component has all but died out by the first step, so the data say nothing of its slope.
#[test]
fn the_estimate_and_the_posterior_number_the_components_alike() {
    let weibull = |count: u32, shape: f64, scale: f64| {
        (0..count).map(move |rank| scale * (-(-(f64::from(rank) + 0.5) / f64::from(count)).ln_1p()).powf(shape.recip()))
    };
    let mut analysis = classical("weibull").times(weibull(30, 3.7, 21.0).chain(weibull(50, 5.0, 85.0)));
    for (key, prior) in [("shape", "lognormal(1, 0.5)"), ("intercept", "normal(4, 1)"), ("v", "normal(0, 0.5)")] {
        analysis = analysis.prior(key, prior);
    }
    let analysis = analysis.set("steps.from", vec![0, 40, 80]).set("steps.v", vec![0.0, 0.5, 1.0]);
    let analysis = analysis.set("model.covariates", "v").set("model.components", 2).set("sampler.draws", 500);
    let fit = analysis.estimators(["mle", "absolute"]).fit().unwrap();
    for method in ["mle", "absolute"] {
        assert!((value(&fit, "weight[1]", method) - 0.375).abs() < 0.03, "{method}");
        assert!((value(&fit, "intercept[1]", method) - 21_f64.ln()).abs() < 0.1, "{method}");
    }
}

const TIMES: [f64; 8] = [23.3, 51.9, 62.2, 63.7, 70.7, 76.2, 84.2, 99.8];

#[test]
fn a_cause_with_no_maximum_leaves_the_others_theirs() {
    for (family, shape) in [("weibull", "shape"), ("lognormal", "sdlog"), ("gamma", "shape")] {
        let (own, lost) = (format!("{shape}[a]"), format!("{shape}[b]"));
        let both = on_columns(family, json!({"time": TIMES, "mode": ["a", "a", "a", "a", "a", "a", "a", "b"]}));
        let both = both.set("data.cause", "mode").set("derived.twice", "2 * mean(cause = a)");
        let both = both.quantities([&own, &lost, "mean(cause = a)", "mean(without = b)", "twice", "mean"]);
        let both = both.intervals(["wald", "profile", "bootstrap"]).fit().unwrap();
        let alone = on_columns(family, json!({"time": TIMES, "failed": [1, 1, 1, 1, 1, 1, 1, 0]}));
        let alone = alone.quantities([shape, "mean"]).intervals(["wald", "profile"]).fit().unwrap();
        for (among, only) in [(&*own, shape), ("mean(cause = a)", "mean"), ("mean(without = b)", "mean")] {
            assert_close(value(&both, among, "mle"), value(&alone, only, "mle"), 1e-6);
            for method in ["wald", "profile"] {
                let pairs = ends(&both, among, method).into_iter().zip(ends(&alone, only, method));
                pairs.for_each(|(got, want)| assert_close(got, want, 1e-4));
            }
        }
        assert_close(value(&both, "twice", "mle"), 2.0 * value(&alone, "mean", "mle"), 1e-6);
        assert!(has_no(&both, &lost) && has_no(&both, "mean") && warns(&both, "no-maximum"));
        assert_eq!(both.results().interval(&own, "bootstrap").unwrap().lower, None);
    }
}

#[test]
fn a_level_with_no_failures_leaves_the_others_theirs() {
    let alone = classical("weibull").times(TIMES[..5].to_vec()).intervals(["profile"]).fit().unwrap();
    let columns =
        json!({"time": TIMES, "failed": [1, 1, 1, 1, 1, 0, 0, 0], "lot": ["A", "A", "A", "A", "A", "B", "B", "B"]});
    for (shared, shape) in [(vec![], "shape[A]"), (vec!["shape"], "shape")] {
        let analysis = on_columns("weibull", columns.clone()).set("model.by", "lot").set("model.shared", shared);
        let fit = analysis.quantities([shape, "scale", "outlives(A, B)"]).intervals(["profile"]).fit().unwrap();
        assert_close(value(&fit, shape, "mle"), value(&alone, "shape", "mle"), 1e-6);
        assert_close(ends(&fit, "scale[A]", "profile")[1], ends(&alone, "scale", "profile")[1], 1e-5);
        assert!(has_no(&fit, "scale[B]") && has_no(&fit, "outlives(A, B)"));
    }
}

const SCATTERED: [f64; 12] = [8.0, 17.0, 29.0, 41.0, 55.0, 72.0, 96.0, 130.0, 178.0, 240.0, 355.0, 520.0];
const CLUSTERED: [f64; 12] = [24.0, 31.0, 36.0, 41.0, 45.0, 49.0, 54.0, 58.0, 64.0, 72.0, 84.0, 110.0];

#[test]
fn replacement_that_may_not_pay_has_a_profile_interval() {
    for (family, times, age, least) in [
        ("weibull", SCATTERED, "replacement-age(5)", 118.985_497_65),
        ("lognormal", CLUSTERED, "replacement-age(1.5)", 48.369_566_71),
    ] {
        let fit = classical(family).times(times).quantities([age]).intervals(["profile"]).fit().unwrap();
        assert!(has_no(&fit, age));
        assert_close(ends(&fit, age, "profile")[0], least, 1e-6);
        assert_eq!(ends(&fit, age, "profile")[1], f64::INFINITY);
    }
    // Here it pays at the estimate, but not at a `sdlog` near the upper end of its interval.
    let age = "replacement-age(2)";
    let fit = classical("lognormal").times(CLUSTERED).quantities([age]).intervals(["profile"]).fit().unwrap();
    let [lower, upper] = ends(&fit, age, "profile");
    assert!(20.0 < lower && lower < value(&fit, age, "mle") && upper == f64::INFINITY, "{lower} {upper}");
}

/// A gamma's hazard levels off, so replacement pays only if the shape is above r / (r - 1).
#[test]
fn a_hazard_that_levels_off_too_low_gives_no_replacement_age() {
    for shape in [1.05, 1.1, 1.2, 1.24, 1.26, 2.0] {
        let analysis = classical("gamma").times(CLUSTERED).prior("shape", &format!("fixed({shape})"));
        let fit = analysis.quantities(["replacement-age(5)"]).fit().unwrap();
        assert_eq!(has_no(&fit, "replacement-age(5)"), shape < 1.25, "{shape}");
    }
    for family in ["inverse-gaussian", "birnbaum-saunders", "lognormal"] {
        let fit = classical(family).times(CLUSTERED).quantities(["replacement-age(1.05)"]).fit().unwrap();
        assert!(has_no(&fit, "replacement-age(1.05)"), "{family}");
    }
}

#[test]
fn draws_at_infinity_are_converged() {
    let analysis = classical("weibull").times(SCATTERED).estimators(["absolute"]).set("sampler.draws", 2_000);
    assert!(!warns(&analysis.quantities(["replacement-age(5)"]).fit().unwrap(), "not-converged"));
}

#[test]
fn a_cell_with_another_shape_is_named() {
    let fit = |last_shape: f64| {
        let volts = (0..32).map(|unit| f64::from(10 * (1 + unit / 8)));
        let time = |(unit, volts): (u32, f64)| {
            let shape = if unit < 24 { 3.0 } else { last_shape };
            1e5 / volts.powi(2) * (-(-(f64::from(unit % 8) + 0.5) / 8.0).ln_1p()).powf(shape.recip())
        };
        let analysis = classical("weibull").column("time", (0..).zip(volts.clone()).map(time)).column("volts", volts);
        analysis.set("model.covariates", "log(volts)").set("report.goodness_of_fit", true).fit().unwrap()
    };
    let (differing, alike) = (fit(0.7), fit(3.0));
    let test = differing.results().shape_test.as_ref().unwrap();
    assert_close(test.statistic, 26.065_799_325, 1e-7);
    assert_eq!(test.degrees_of_freedom, 3);
    let said = |part: &str| differing.results().warnings.iter().any(|warning| warning.message.contains(part));
    assert!(warns(&differing, "shapes-differ") && said("volts = 40") && !said("--components"));
    assert!(alike.results().shape_test.as_ref().unwrap().statistic < 1e-6 && !warns(&alike, "shapes-differ"));
}
