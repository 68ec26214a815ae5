//! Lives made from lives: calibration of their posteriors, studies, and fits against SciPy.

use lifetest::Analysis;
use lifetest::sampler::Stream;
use serde_json::{Value, json};

use crate::support::{NONE, Scratch, assert_close, in_repository, model, value, warns};

const SAMPLES: u64 = 100;
const DRAWS: usize = 490;
/// Chi-squared on 4 degrees of freedom passes this once in 10,000 times.
const CUT_OFF: f64 = 23.5;

/// Simulation-based calibration (Talts et al., 2018), under uniform priors between these ends.
fn assert_calibrated(keys: Value, ends: &[(&str, f64, f64)]) {
    let (mut stream, mut bins) = (Stream::new(3), vec![[0.0_f64; 5]; ends.len()]);
    let (simulator, scratch) = (Analysis::from_text(&keys.to_string()).unwrap(), Scratch::new());
    let mut fitter = simulator.clone().set("plan", Value::Null).set("model.causes", Value::Null);
    for (name, low, high) in ends {
        fitter = fitter.prior(name, &format!("uniform({low}, {high})"));
    }
    let fitter = fitter.set("sampler", json!({"chains": 1, "warmup": 200, "draws": DRAWS}));
    let fitter = fitter.estimators(["absolute"]).intervals(NONE).data_file(scratch.path("sample.csv"));
    let fitter = fitter.set("data.cause", keys["model"].get("causes").map(|_| "cause"));
    for seed in 0..SAMPLES {
        let truth: Vec<f64> = ends.iter().map(|(_, low, high)| low + (high - low) * stream.uniform()).collect();
        let with_truth = ends
            .iter()
            .zip(&truth)
            .fold(simulator.clone(), |with, (end, truth)| with.set(&format!("truth.{}", end.0), *truth));
        scratch.write("sample.csv", with_truth.seed(seed).simulate().unwrap());
        let fit = fitter.clone().seed(seed).fit().unwrap();
        for (index, (name, ..)) in ends.iter().enumerate() {
            let draws = fit.draws().unwrap().column(name).unwrap();
            bins[index][draws.iter().step_by(10).filter(|draw| **draw < truth[index]).count() / 10] += 1.0;
        }
    }
    let expected = SAMPLES as f64 / 5.0;
    for (bins, (name, ..)) in bins.iter().zip(ends) {
        let misfit: f64 = bins.iter().map(|count| (count - expected).powi(2) / expected).sum();
        assert!(misfit < CUT_OFF, "{name}: {bins:?}");
    }
}

fn keys(mut model: Value, units: u64, conditions: Value) -> Value {
    model["family"] = "weibull".into();
    json!({"model": model, "plan": {"kind": "type-1", "units": units, "time_limit": 3, "conditions": conditions}})
}

#[test]
fn causes_are_calibrated() {
    let ends = [("shape[a]", 0.6, 1.5), ("scale[a]", 2.0, 5.0), ("shape[b]", 2.0, 4.0), ("scale[b]", 1.5, 3.0)];
    assert_calibrated(keys(json!({"causes": ["a", "b"]}), 40, json!([])), &ends);
}

#[test]
fn a_limited_share_is_calibrated() {
    let ends = [("shape", 1.0, 3.0), ("scale", 0.5, 3.0), ("susceptible", 0.3, 0.9)];
    assert_calibrated(keys(json!({"limited": true}), 30, json!([])), &ends);
}

#[test]
fn a_threshold_is_calibrated() {
    let ends = [("shape", 1.0, 3.0), ("scale", 0.5, 2.0), ("threshold", 0.1, 1.0)];
    assert_calibrated(keys(json!({"threshold": true}), 20, json!([])), &ends);
}

#[test]
fn a_mixture_is_calibrated() {
    let ends = [("weight[1]", 0.2, 0.8), ("shape", 1.5, 4.0), ("scale[1]", 0.2, 0.9), ("scale[2]", 1.0, 3.0)];
    assert_calibrated(keys(json!({"components": 2, "shared": ["shape"]}), 30, json!([])), &ends);
}

#[test]
fn levels_are_calibrated() {
    let ends = [("shape", 1.0, 3.0), ("scale[A]", 1.0, 3.0), ("scale[B]", 1.0, 3.0)];
    assert_calibrated(
        keys(json!({"by": "kind", "shared": ["shape"]}), 10, json!([{"kind": "A"}, {"kind": "B"}])),
        &ends,
    );
}

#[test]
fn batches_are_calibrated() {
    let lots = json!([{"lot": "A"}, {"lot": "B"}, {"lot": "C"}, {"lot": "D"}]);
    let ends = [("shape", 1.0, 3.0), ("intercept", -0.5, 0.5), ("sd[lot]", 0.05, 0.8)];
    assert_calibrated(keys(json!({"covariates": ["random(lot)"]}), 5, lots), &ends);
}

/// With complete lognormal lives, an effect given the other parameters is normal, with a known mean and variance.
#[test]
fn the_effects_of_lognormal_batches_follow_their_normal_conditional() {
    let lots: [&[f64]; 4] = [&[1.0], &[2.2, 1.7, 2.9], &[4.1, 3.8, 4.6, 4.0, 4.4, 3.5], &[0.3, -0.4]];
    let (scratch, mut text) = (Scratch::new(), String::from("time,lot\n"));
    for (lot, ln_times) in lots.iter().enumerate() {
        text.extend(ln_times.iter().map(|ln_time| format!("{},L{lot}\n", ln_time.exp())));
    }
    scratch.write("lots.csv", text);
    let analysis = Analysis::new("lognormal").data_file(scratch.path("lots.csv"));
    let analysis = analysis.set("model.covariates", ["random(lot)"]).set("sampler.draws", 2500);
    let fit = analysis.estimators(["absolute"]).intervals(NONE).fit().unwrap();
    let column = |name: &str| fit.draws().unwrap().column(name).unwrap();
    let [sdlog, intercept, sd] = ["sdlog", "intercept", "sd[lot]"].map(column);
    for (lot, ln_times) in lots.iter().enumerate() {
        let (effects, units) = (column(&format!("lot[L{lot}]")), ln_times.len() as f64);
        let standardised = |draw: usize| {
            let precision = units / sdlog[draw].powi(2) + sd[draw].powi(-2);
            let score = (ln_times.iter().sum::<f64>() - units * intercept[draw]) / sdlog[draw].powi(2);
            (effects[draw] - score / precision) * precision.sqrt()
        };
        let count = effects.len() as f64;
        // The power, and the mean and the variance of that power of a standard normal.
        for (power, mean, variance) in [(1, 0.0, 1.0), (2, 1.0, 2.0), (4, 3.0, 96.0)] {
            let found = (0..effects.len()).map(|draw| standardised(draw).powi(power)).sum::<f64>() / count;
            assert!((found - mean).abs() < 4.0 * f64::sqrt(variance / count), "L{lot}, power {power}: {found}");
        }
    }
}

#[test]
fn steps_are_calibrated() {
    let mut keys = keys(json!({"covariates": ["volts"]}), 30, json!([]));
    keys["steps"] = json!({"from": [0, 1], "volts": [0, 1]});
    assert_calibrated(keys, &[("shape", 1.0, 3.0), ("intercept", 0.0, 1.0), ("volts", -1.5, 0.0)]);
}

#[test]
fn a_study_of_each_recovers_its_truth() {
    let study = model("composites/study.toml").set("study.replications", 100).study().unwrap();
    assert_eq!(study.scenarios().len(), 7);
    for row in study.rows() {
        if let Some(figures) = &row.estimator {
            // The estimates are consistent, so the bias is a small part of their error.
            assert!(figures.bias.unwrap().abs() < 0.6 * figures.mse.unwrap().sqrt(), "{row:?}");
        } else {
            assert!(
                row.interval.as_ref().unwrap().coverage.unwrap() > 0.95 - 4.0 * (0.95 * 0.05 / 100.0_f64).sqrt(),
                "{row:?}"
            );
        }
    }
}

/// The expected values are printed by `tests/oracles/composites.py`.
#[test]
fn batches_with_causes_agree_with_scipy() {
    let analysis =
        Analysis::new("weibull").data_file(in_repository("tests/oracles/lots.csv")).set("data.cause", "cause");
    let fit = analysis.set("model.covariates", ["random(lot)"]).estimators(["mle"]).intervals(NONE);
    let fit = fit.set("report.goodness_of_fit", false).fit().unwrap();
    assert_close(fit.results().log_likelihood.unwrap(), -222.934_081_400, 1e-8);
    let names = ["shape[surge]", "intercept[surge]", "shape[wear]", "intercept[wear]", "sd[lot]"];
    for (name, want) in names.into_iter().zip([0.909_522, 5.528_100, 2.350_945, 4.886_740, 0.599_108]) {
        assert_close(value(&fit, name, "mle"), want, 2e-5);
    }
}

#[test]
fn quantiles_beyond_a_limited_share_are_infinite() {
    let fit = model("composites/limited.toml")
        .quantities(["quantile(0.9)", "mean"])
        .estimators(["mle", "squared"])
        .fit()
        .unwrap();
    for quantity in ["quantile(0.9)", "mean"] {
        assert_eq!(value(&fit, quantity, "mle"), f64::INFINITY);
        assert_eq!(fit.results().estimate(quantity, "squared").unwrap().value, None);
    }
}

#[test]
fn compare_ranks_the_form_that_made_the_data_first() {
    let analysis =
        model("composites/mixture.toml").set("model.components", Value::Null).set("report.quantities", Value::Null);
    assert!(warns(&analysis.clone().estimators(["mle"]).fit().unwrap(), "poor-fit"));
    let comparison = analysis.set("model.forms", true).set("report.goodness_of_fit", false).compare().unwrap();
    assert_eq!((comparison.rows().len(), &*comparison.rows()[0].family), (4, "weibull+mixture"));
}

/// With a shape of 1 the hazard is 1/10 up to time 4, and then e/10.
#[test]
fn the_mean_life_under_steps_has_its_closed_form() {
    let analysis = Analysis::new("weibull").times([1.0, 3.0, 5.0, 6.0]).set("model.covariates", ["volts"]);
    let analysis =
        analysis.set("steps", json!({"from": [0, 4], "volts": [0, 1]})).quantities(["mean"]).estimators(["mle"]);
    let fit = analysis
        .set("priors", json!({"shape": 1, "intercept": 10.0_f64.ln(), "volts": -1}))
        .intervals(NONE)
        .fit()
        .unwrap();
    assert_close(value(&fit, "mean", "mle"), 10.0 * (1.0 - (-0.4_f64).exp()) + 10.0 * (-1.4_f64).exp(), 1e-8);
    assert_eq!(fit.results().glance, None);
}

#[test]
fn a_stored_run_of_each_gives_its_results_again() {
    for name in ["causes", "limited", "threshold", "mixture", "levels", "batches", "steps"] {
        let (scratch, file) = (Scratch::new(), in_repository(&format!("models/composites/{name}.toml")));
        let fit = scratch.json(&["fit", &file, "--draws", "100", "--resamples", "30", "--out", "run"]);
        assert_eq!(scratch.json(&["summarize", "run"]), fit, "{name}");
    }
}

/// From the integrals of S and of 2 x S, by the midpoint rule in ln x.
fn standard_deviation(survival: impl Fn(f64) -> f64) -> f64 {
    let (step, times) = (2e-4, (0..150_000).map(|node| (2e-4 * (f64::from(node) + 0.5) - 15.0).exp()));
    let (mean, square) = times.fold((0.0, 0.0), |(mean, square), x| {
        (mean + step * x * survival(x), square + step * 2.0 * x * x * survival(x))
    });
    (square - mean * mean).sqrt()
}

#[test]
fn the_standard_deviation_of_each_composite_life_is_that_of_its_survival_function() {
    type Survival = fn(&dyn Fn(&str) -> f64, f64) -> f64;
    fn weibull(x: f64, shape: f64, scale: f64) -> f64 {
        (-(x.max(0.0) / scale).powf(shape)).exp()
    }
    fn over_lots(sd: f64, within: impl Fn(f64) -> f64) -> f64 {
        let density = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
        (-32..=32).map(|node| f64::from(node) / 4.0).map(|z| density(z) * within(sd * z) / 4.0).sum()
    }
    let cases: [(&str, Analysis, Survival); 6] = [
        ("mixture", model("composites/mixture.toml"), |of, x| {
            of("weight[1]") * weibull(x, of("shape[1]"), of("scale[1]"))
                + (1.0 - of("weight[1]")) * weibull(x, of("shape[2]"), of("scale[2]"))
        }),
        ("causes", model("composites/causes.toml"), |of, x| {
            weibull(x, of("shape[surge]"), of("scale[surge]")) * weibull(x, of("shape[wear]"), of("scale[wear]"))
        }),
        ("threshold", model("composites/threshold.toml"), |of, x| {
            weibull(x - of("threshold"), of("shape"), of("scale"))
        }),
        ("steps", model("composites/steps.toml"), |of, x| {
            let stretches = [(0.0, 60.0, 1.0), (60.0, 110.0, 2.0), (110.0, f64::MAX, 3.0)];
            let exposure = stretches.map(|(from, to, volts)| (x.clamp(from, to) - from) * (-of("volts") * volts).exp());
            weibull(exposure.iter().sum(), of("shape"), of("intercept").exp())
        }),
        ("batches", model("composites/batches.toml"), |of, x| {
            over_lots(of("sd[lot]"), |effect| weibull(x, of("shape"), (of("intercept") + effect).exp()))
        }),
        (
            "batches past a threshold",
            model("composites/batches.toml").set("model.threshold", true).set("priors.threshold", 1),
            |of, x| over_lots(of("sd[lot]"), |effect| weibull(x - 1.0, of("shape"), (of("intercept") + effect).exp())),
        ),
    ];
    for (name, analysis, survival) in cases {
        let classical = analysis.estimators(["mle"]).intervals(NONE).set("report.goodness_of_fit", false);
        let parameters = classical.clone().set("report.quantities", Value::Null).fit().unwrap();
        let estimates: Vec<(&str, Option<f64>)> =
            parameters.results().estimates.iter().map(|row| (&*row.quantity, row.value)).collect();
        let of = |parameter: &str| estimates.iter().find(|row| row.0 == parameter).and_then(|row| row.1).expect(name);
        let fit = classical.set("report.quantities", vec!["sd"]).fit().unwrap();
        assert_close(value(&fit, "sd", "mle"), standard_deviation(|x| survival(&of, x)), 1e-6);
    }
}

/// A lognormal life with a normal effect is lognormal, however far the effects outweigh the units' own spread.
#[test]
fn a_new_lot_of_lognormal_lives_is_lognormal() {
    for sdlog in [2.0, 0.1, 0.05, 0.002] {
        let mut stream = Stream::new(1);
        let effects = [-0.9, -0.3, 0.1, 0.4, 0.8];
        let fit = Analysis::new("lognormal")
            .column("time", (0..40).map(|unit| (3.0 + effects[unit % 5] + sdlog * stream.normal()).exp()))
            .text_column("lot", (0..40).map(|unit| ["a", "b", "c", "d", "e"][unit % 5]))
            .set("model.covariates", "random(lot)")
            .set("priors", json!({"sdlog": sdlog, "sd[lot]": 0.6}))
            .set(
                "report",
                json!({"quantities": ["intercept", "quantile(0.001)", "quantile(0.9)"], "goodness_of_fit": false}),
            )
            .estimators(["mle"])
            .intervals(NONE)
            .fit()
            .unwrap();
        for (quantile, z) in [("quantile(0.001)", -3.090_232_306_167_813), ("quantile(0.9)", 1.281_551_565_544_600_4)] {
            assert_close(
                value(&fit, quantile, "mle"),
                (value(&fit, "intercept", "mle") + z * 0.6_f64.hypot(sdlog)).exp(),
                1e-8,
            );
        }
    }
}
