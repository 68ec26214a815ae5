//! An engineer's questions, against closed forms, oracles/survreg.R and oracles/methods.py.

use lifetest::Analysis;
use lifetest::sampler::Stream;

use crate::support::*;

fn worn(family: &str) -> Analysis {
    let analysis = Analysis::new(family).column("time", [61.0, 70.0, 74.0, 80.0, 83.0, 88.0, 90.0, 95.0]);
    analysis.column("failed", [1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.0]).set("report.goodness_of_fit", false)
}

#[test]
fn the_families_on_the_whole_line_agree_with_survreg() {
    for (family, location, scale) in
        [("normal", 84.403_008_04, 14.126_371_69), ("smallest-extreme-value", 89.570_930_84, 10.999_450_36)]
    {
        let fit = worn(family).estimators(["mle"]).fit().unwrap();
        assert_close(value(&fit, "location", "mle"), location, 1e-7);
        assert_close(value(&fit, "scale", "mle"), scale, 1e-6);
    }
}

#[test]
fn rank_regressions_agree_with_least_squares_in_r() {
    let fit = worn("weibull").estimators(["rank-x", "rank-y"]).fit().unwrap();
    for (method, shape, scale) in [("rank-x", 6.427_054_441, 89.284_607_225), ("rank-y", 6.364_627_514, 89.424_677_780)]
    {
        assert_close(value(&fit, "shape", method), shape, 1e-7);
        assert_close(value(&fit, "scale", method), scale, 1e-7);
    }
}

#[test]
fn a_one_sided_bound_is_an_end_of_the_interval_with_twice_its_risk() {
    let methods = ["profile", "log-wald", "equal-tailed"];
    let analysis = worn("weibull").quantities(["quantile(0.1)"]).intervals(methods);
    let (bound, interval) = (
        analysis.clone().set("report.bound", "lower").fit().unwrap(),
        analysis.set("report.level", 0.9).fit().unwrap(),
    );
    for method in methods {
        let [lower, upper] = ends(&bound, "quantile(0.1)", method);
        assert_close(lower, ends(&interval, "quantile(0.1)", method)[0], 1e-6);
        assert_eq!(upper, f64::INFINITY);
    }
}

#[test]
fn replacement_pays_only_where_the_hazard_rises() {
    let fit = |shape: &str| {
        let known = worn("weibull").prior("shape", shape).prior("scale", "fixed(1000)");
        known.quantities(["replacement-age(5)"]).estimators(["mle"]).intervals(NONE).fit().unwrap()
    };
    assert_close(value(&fit("fixed(2.5)"), "replacement-age(5)", "mle"), 493.046_96, 1e-6);
    let falling = fit("fixed(0.8)");
    assert_eq!(falling.results().estimate("replacement-age(5)", "mle").unwrap().value, None);
    assert!(falling.to_string().contains("never pays"), "{falling}");
}

#[test]
fn shipments_and_a_warranty_act_on_the_forecast() {
    let data = Analysis::new("exponential")
        .column("time", [1.0, 2.0, 5.0])
        .column("failed", [1.0, 0.0, 0.0])
        .column("count", [1.0, 100.0, 50.0]);
    let analysis = data.prior("rate", "fixed(0.1)").set("report.shipments", [10, 20]).set("report.warranty", 4);
    let fit = analysis.quantities(["failures-in(3)"]).estimators(["best-unbiased"]).intervals(NONE).fit().unwrap();
    let failed = |time: f64| 1.0 - (-0.1 * time).exp();
    let expected = 100.0 * failed(2.0) + 10.0 * failed(3.0) + 20.0 * failed(2.0);
    assert_close(value(&fit, "failures-in(3)", "best-unbiased"), expected, 1e-9);
    assert_close(fit.results().forecast.as_ref().unwrap().periods.last().unwrap().cumulative, expected, 1e-9);
}

/// A fleet of 1,500 units of five ages has about 37 failures so far, so the doubt about the parameters is most of the width.
#[test]
fn forecast_intervals_cover_as_often_as_they_say() {
    const FLEETS: u32 = 400;
    let (mut stream, mut covered, mut plugged_in) = (Stream::new(1), 0.0, 0.0);
    for _ in 0..FLEETS {
        let units: Vec<(f64, f64)> =
            (0..1500).map(|unit| (20.0 * stream.exponential().sqrt(), f64::from(1 + unit % 5))).collect();
        let to_come = units.iter().filter(|(life, age)| life > age && *life <= age + 4.0).count() as f64;
        let data = Analysis::new("weibull").column("time", units.iter().map(|(life, age)| life.min(*age)));
        let data = data
            .column("failed", units.iter().map(|(life, age)| f64::from(life <= age)))
            .set("report.goodness_of_fit", false);
        let analysis =
            data.quantities(["failures-in(4)"]).estimators(["absolute"]).intervals(["equal-tailed", "plug-in"]);
        let fit = analysis.set("report.level", 0.9).set("report.period", 4).set("sampler.draws", 250).fit().unwrap();
        let holds = |method: &str| {
            let [lower, upper] = ends(&fit, "failures-in(4)", method);
            f64::from((lower..=upper).contains(&to_come)) / f64::from(FLEETS)
        };
        covered += holds("equal-tailed");
        plugged_in += holds("plug-in");
    }
    println!("covered {covered}, and with the estimates taken as true {plugged_in}");
    assert_within_error(Some(covered), Some((0.9 * 0.1 / f64::from(FLEETS)).sqrt()), 0.9);
    assert!(plugged_in < 0.7);
}

#[test]
fn the_glance_keeps_to_one_method_and_marks_what_is_extrapolated() {
    let data = Analysis::new("weibull")
        .column("time", [200.0, 350.0, 700.0, 900.0, 1000.0])
        .column("failed", [1.0, 1.0, 1.0, 1.0, 0.0]);
    let fit = data
        .column("count", [1.0, 1.0, 1.0, 1.0, 200.0])
        .quantities(["quantile(0.5)"])
        .estimators(["mle"])
        .fit()
        .unwrap();
    let glance = fit.results().glance.as_ref().unwrap();
    assert_eq!((&*glance.estimator, &*glance.interval), ("mle", "profile"));
    assert_eq!(glance.rows.iter().map(|row| row.extrapolated.is_some()).collect::<Vec<_>>(), [false, true, true, true]);
    assert_close(glance.rows[2].value.unwrap(), value(&fit, "quantile(0.5)", "mle"), 1e-9);
    assert_close(glance.rows[2].lower.unwrap(), ends(&fit, "quantile(0.5)", "profile")[0], 1e-5);
}

#[test]
fn a_risk_names_its_row_in_the_users_file_or_none() {
    let scratch = Scratch::with("data.csv", "time,failed\n9,0\n4,1\n2,0\n7,1\n8,1\n");
    let question = ["--quantity", "failures-in(1)", "--estimator", "best-unbiased"];
    let fitted = scratch.json(
        &[&["fit", "data.csv", "--family", "weibull", "--interval", "plug-in", "--out", "run"], &question[..]].concat(),
    );
    assert_eq!(fitted["forecast"]["risks"][0]["row"], 2);
    let later = &scratch.json(&["summarize", "run"])["forecast"]["risks"][0];
    assert!(later["row"].is_null() && later["age"] == 9.0, "{later}");
}
