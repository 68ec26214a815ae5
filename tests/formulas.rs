//! Typed formulas: the highest maximum in any form and unit, ends of ranges, profiles in pieces, and several modes.

use lifetest::sampler::Stream;
use lifetest::{Absence, Analysis, Fit};
use serde_json::{Value, json};

use crate::support::*;

fn typed(form: &str, formula: &str, parameters: Value) -> Analysis {
    Analysis::default()
        .set("model", json!({form: formula, "parameters": parameters}))
        .set("report.goodness_of_fit", false)
}

fn positive(names: &str) -> Value {
    names.chars().map(|name| (name.to_string(), Value::from("positive"))).collect()
}

fn mle(analysis: Analysis) -> Fit {
    analysis.estimators(["mle"]).intervals(NONE).fit().unwrap()
}

fn note(fit: &Fit, quantity: &str, method: &str) -> String {
    fit.results().interval(quantity, method).unwrap().remarks.note.clone().unwrap_or_default()
}

/// Evenly spaced quantiles, a little disturbed.
fn spaced(count: u32, quantile: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut stream = Stream::new(count.into());
    (0..count).map(|rank| quantile((f64::from(rank) + stream.uniform()) / f64::from(count))).collect()
}

#[test]
fn the_maximum_is_scipys_in_every_form_and_unit() {
    let mut fits = 0;
    for line in include_str!("oracles/formula_trial.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let column =
            |name: &str| case[name].as_array().unwrap().iter().map(|cell| cell.as_f64().unwrap()).collect::<Vec<_>>();
        for (model, unit) in case["models"].as_array().unwrap().iter().zip([1e-4, 3e4]) {
            let data = Analysis::default()
                .column("time", column("time").iter().map(|time| time * unit))
                .column("failed", column("failed"));
            let fit = mle(data.set("model", model.clone()).set("report.goodness_of_fit", false));
            let want = case["log_likelihood"].as_f64().unwrap() - column("failed").iter().sum::<f64>() * f64::ln(unit);
            assert!(
                fit.results().log_likelihood.is_some_and(|got| (got - want).abs() < 1e-4),
                "{model}: {want}\n{fit}"
            );
            fits += 1;
        }
    }
    assert!(fits >= 30, "{fits}");
}

#[test]
fn a_study_does_not_depend_on_the_parameters_that_a_family_is_typed_with() {
    let study = |age: &str, names: &str, truth: Value| {
        let analysis = typed("survival", &format!("a * exp(-{age}) / (1 - (1 - a) * exp(-{age}))"), positive(names))
            .set("truth", truth);
        let study = analysis
            .set("plan.units", 40)
            .estimators(["mle"])
            .intervals(NONE)
            .quantities(["k"])
            .replications(40)
            .study()
            .unwrap();
        (study.rows()[0].missing, study.rows()[0].estimator.clone().unwrap().mse.unwrap())
    };
    let with_scale = study("(x / s)^k", "aks", json!({"a": 0.3, "k": 2, "s": 1000}));
    let with_rate = study("l * x^k", "akl", json!({"a": 0.3, "k": 2, "l": 1e-6}));
    assert_eq!(with_scale.0, with_rate.0);
    assert_close(with_rate.1, with_scale.1, 1e-4);
}

#[test]
fn a_finite_maximum_at_an_end_is_given_and_has_no_wald_interval() {
    let times = [2.0, 3.0, 7.0, 8.0, 11.0];
    let uniform = typed("cdf", "(x - a) / (b - a)", positive("ab")).set("model.support", vec!["a", "b"]);
    let fit = uniform.times(times).estimators(["mle"]).intervals(["wald", "profile"]).fit().unwrap();
    assert_eq!([value(&fit, "a", "mle"), value(&fit, "b", "mle")], [2.0, 11.0]);
    assert_eq!(fit.results().interval("b", "wald").unwrap().remarks.code, Some(Absence::OnBoundary));
    assert_close(ends(&fit, "b", "profile")[1], 2.0 + 9.0 * 20_f64.powf(0.2), 1e-5);

    let built_in = mle(Analysis::new("bounded-gpd").prior("shape", "fixed(1)").times(times));
    assert_eq!(value(&built_in, "scale", "mle"), 11.0);

    // At l = -1 this is the larger of two exponentials, and these times are tighter still.
    let transmuted = typed("cdf", "(1 - exp(-r * x)) * (1 + l * exp(-r * x))", json!({"r": "positive", "l": [-1, 1]}));
    let tight = [8.0, 9.0, 10.0, 11.0, 13.0];
    let fit = transmuted
        .times(tight)
        .estimators(["mle"])
        .intervals(["profile", "bootstrap"])
        .set("sampler.resamples", 50)
        .fit()
        .unwrap();
    let squared = mle(Analysis::new("generalised-exponential").prior("shape", "fixed(2)").times(tight));
    assert_eq!((value(&fit, "l", "mle"), ends(&fit, "l", "profile")[0]), (-1.0, -1.0));
    assert_close(value(&fit, "r", "mle"), value(&squared, "rate", "mle"), 1e-6);
    assert!(note(&fit, "l", "bootstrap").contains("boundary"));
}

#[test]
fn a_threshold_has_its_interior_maximum_or_says_that_there_is_only_a_spike() {
    let weibull = typed("survival", "exp(-((x - m) / s)^k)", positive("ksm")).set("model.support", vec!["m", "inf"]);
    let times = spaced(60, |share| 50.0 + 20.0 * (-(-share).ln_1p()).sqrt());
    let fit = mle(weibull.clone().times(times.clone()));
    let at = |threshold: f64| {
        mle(Analysis::new("weibull").times(times.iter().map(|time| time - threshold))).results().log_likelihood.unwrap()
    };
    let (threshold, best) = (value(&fit, "m", "mle"), fit.results().log_likelihood.unwrap());
    assert!((at(threshold) - best).abs() < 1e-7 && at(threshold - 0.05) < best && at(threshold + 0.05) < best);

    let falling = mle(weibull.times(spaced(30, |share| 50.0 + (-share).ln_1p().powi(2))));
    assert!(falling.results().estimates[0].remarks.reason.as_ref().unwrap().contains("without bound"));
}

#[test]
fn a_profile_ends_at_the_end_of_the_range_or_where_a_tiny_reliability_does() {
    let fit = Analysis::new("weibull").times([12.0, 30.0, 41.0, 58.0, 77.0, 90.0]).quantities(["reliability(500)"]);
    assert_close(
        ends(&fit.estimators(["mle"]).fit().unwrap(), "reliability(500)", "profile")[1],
        0.001_070_168_424,
        1e-6,
    );

    let nearly_lognormal = spaced(25, |share| (-(-share).ln_1p()).powf(0.4) / (1.0 - share).powf(0.15));
    let fit = Analysis::new("generalised-gamma")
        .times(nearly_lognormal)
        .estimators(["mle"])
        .set("report.goodness_of_fit", false)
        .fit()
        .unwrap();
    assert_eq!((ends(&fit, "power", "profile")[0], ends(&fit, "shape", "profile")[1]), (0.0, f64::INFINITY));
}

fn two_exponentials() -> Analysis {
    let times = [spaced(30, |share| -(-share).ln_1p()), spaced(20, |share| -80.0 * (-share).ln_1p())].concat();
    typed("survival", "p * exp(-x / a) + (1 - p) * exp(-x / b)", json!({"p": "unit", "a": "positive", "b": "positive"}))
        .times(times)
}

#[test]
fn a_profile_in_two_pieces_gives_their_hull() {
    let fit = two_exponentials().estimators(["mle"]).fit().unwrap();
    let [low, high] = ends(&fit, "a", "profile");
    assert!(low < 1.0 && high > 80.0 && note(&fit, "a", "profile").contains("pieces") && warns(&fit, "several-maxima"));
    assert_close(ends(&fit, "b", "profile")[1], high, 1e-5);
}

#[test]
fn modes_are_sampled_by_their_mass_or_the_verdict_is_not_converged() {
    // The likelihood is the same with the labels exchanged. A prior in proportion to p then gives each mode the mass p.
    let analysis = two_exponentials().prior("p", "beta(2, 1)").estimators(["squared"]).set("sampler.draws", 4000);
    let fit = analysis.fit().unwrap();
    let draws =
        fit.draws().unwrap().clone().derive("first", |draw| Ok(f64::from(draw.get("a")? < draw.get("b")?))).unwrap();
    let one_mode =
        two_exponentials().prior("a", "lognormal(0, 3)").prior("b", "uniform(10, 1000)").estimators(["squared"]);
    let share = draws.estimate("first", lifetest::summary::Squared).unwrap();
    assert_within_error(
        share.value,
        share.mcse.map(|error| error + 0.002),
        value(&one_mode.fit().unwrap(), "p", "squared"),
    );
    assert!(warns(&fit, "several-modes") && fit.results().sampler.as_ref().unwrap().converged);

    let stuck = analysis.set("sampler", json!({"method": "nuts", "draws": 500})).fit().unwrap();
    assert!(warns(&stuck, "several-modes") && !stuck.results().sampler.as_ref().unwrap().converged);
}

#[test]
fn a_formula_has_the_moments_of_the_built_in_family() {
    let cases = [
        ("generalised-exponential", "cdf", "(1 - exp(-rate * x))^shape", "rate"),
        ("gamma", "density", "rate^shape * x^(shape - 1) * exp(-rate * x) / gamma(shape)", "rate"),
        ("loglogistic", "cdf", "(x / scale)^shape / (1 + (x / scale)^shape)", "scale"),
        ("weibull", "hazard", "shape / scale * (x / scale)^(shape - 1)", "scale"),
    ];
    for (family, form, formula, time) in cases {
        let asked = |analysis: Analysis| {
            // A hazard cannot be integrated at a shape near 0, which leaves the tail of the mean undecided.
            let shape = if form == "hazard" { "uniform(0.3, 3)" } else { "lognormal(0, 1)" };
            let priors = analysis.times(FLUID).prior("shape", shape).prior(time, "lognormal(0, 2)");
            let report = priors
                .quantities(["shape", "mean", "hazard(3)", "quantile(0.1)"])
                .estimators(["squared"])
                .intervals(NONE);
            report.set("sampler.draws", 500).fit().unwrap()
        };
        let (own, built_in) =
            (asked(typed(form, formula, json!({"shape": "positive", time: "positive"}))), asked(Analysis::new(family)));
        for (got, want) in own.results().estimates.iter().zip(&built_in.results().estimates) {
            println!("{family}: {got}; {want}");
            assert_eq!(got.remarks.code, want.remarks.code);
            if let Some(value) = want.value {
                assert_within_error(got.value, got.mcse.zip(want.mcse).map(|(a, b)| a.hypot(b)), value);
            }
        }
    }
}

#[test]
fn a_formula_is_kept_to_where_it_is_a_distribution() {
    let transmuted = typed("cdf", "(1 - exp(-x / s)) * (1 + l * exp(-x / s))", json!({"s": "positive", "l": "real"}));
    let fit = transmuted.times([8.0, 9.0, 10.0, 11.0, 13.0]).set("sampler.draws", 1000).fit().unwrap();
    assert!(warns(&fit, "not-a-distribution"));
    assert!(fit.draws().unwrap().column("l").unwrap().iter().all(|weight| weight.abs() < 1.002));

    let unnormalised = typed("density", "exp(-a * x)", positive("a")).times(FLUID).fit();
    assert!(unnormalised.unwrap_err().to_string().contains("integrates to"));
}

#[test]
fn a_life_whose_survival_does_not_fall_to_zero_has_infinite_quantiles() {
    let cured = typed("survival", "1 - p + p * exp(-r * x)", json!({"p": "unit", "r": "positive"}));
    let data = cured
        .column("time", [1.0, 2.0, 6.0, 1e4])
        .column("failed", [1.0, 1.0, 1.0, 0.0])
        .column("count", [1.0, 1.0, 1.0, 9.0]);
    let fit = mle(data.quantities(["p", "quantile(0.125)", "quantile(0.5)"]));
    assert_close(value(&fit, "p", "mle"), 0.25, 1e-6);
    assert_close(value(&fit, "quantile(0.125)", "mle"), 3.0 * 2_f64.ln(), 1e-6);
    assert_eq!(value(&fit, "quantile(0.5)", "mle"), f64::INFINITY);
}

/// Near time 0, terms of these cancel that no exact identity takes apart.
const OUT_OF_REACH: [&str; 3] = ["Maxwell", "exponentiated Lindley", "slashed exponential"];

#[test]
fn moments_quantiles_and_far_tails_are_mpmaths_or_are_said_to_be_missing() {
    let mut faults = Vec::new();
    for line in include_str!("oracles/formula_tails.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let name = case["name"].as_str().unwrap();
        for point in case["points"].as_array().unwrap() {
            let values = point["values"].as_object().unwrap();
            let model = Analysis::default().set("model", case["model"].clone()).set("priors", point["theta"].clone());
            let asked = model.times(values["quantile(0.5)"].as_f64()).quantities(values.keys());
            let fit = mle(asked.set("report.goodness_of_fit", false));
            assert!(!warns(&fit, "not-a-distribution"), "{name}");
            for ((label, want), row) in values.iter().zip(&fit.results().estimates) {
                let is_far = label.starts_with("hazard") || label == "quantile(1e-12)";
                let is_right = match (row.value, want.as_f64()) {
                    (Some(got), Some(want)) => (got / want - 1.0).abs() < 1e-6,
                    (_, None) => row.remarks.code == Some(Absence::InfiniteValue),
                    (None, _) => {
                        is_far && OUT_OF_REACH.contains(&name) && row.remarks.code == Some(Absence::NotComputed)
                    }
                };
                faults.extend((!is_right).then(|| format!("{name}: {row}; want {want}")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
