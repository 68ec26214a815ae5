//! Monte Carlo studies: their figures against closed forms, and their rows however the work is split.

use std::process::Stdio;

use lifetest::{Analysis, Part, Study};
use serde_json::{Value, json};

use crate::support::*;

const STUDY: &str = r#"
[study]
replications = 45
[model]
family = "lomax"
[truth]
shape = 0.4
scale = "gamma(4, 2)"
[plan]
kind = "adaptive"
units = 20
failures = 12
time_limit = 5
[sampler]
method = "metropolis-within-gibbs"
chains = 2
draws = 1000
resamples = 100
[report]
estimators = ["mle", "linex(1)"]
intervals = ["bootstrap", "hpd"]
[grid]
plan.removals = ["first", "last"]
"#;

#[test]
fn figures_have_their_closed_forms() {
    let analysis = Analysis::new("exponential")
        .set("truth.rate", 2)
        .set("plan", json!({"removals": "3, 0*6, 1", "group_size": 2}))
        .set("study.replications", 4000);
    let study =
        analysis.prior("rate", "log-flat").estimators(["mle", "entropy(1)"]).intervals(["exact"]).study().unwrap();
    // The estimate is 8 rate / gamma(8).
    let mle = study.row("default", "rate", "mle").unwrap().estimator.clone().unwrap();
    assert_within_error(mle.bias, mle.bias_mcse, 2.0 / 7.0);
    assert_within_error(mle.mse, mle.mse_mcse, 4.0 * 10.0 / 42.0);
    // Its risk under the entropy loss is digamma(8) - ln 7.
    let entropy = study.row("default", "rate", "entropy(1)").unwrap().estimator.clone().unwrap();
    assert_within_error(entropy.risk, entropy.risk_mcse, 2.015_641_477_955_61 - 7_f64.ln());
    let exact = study.row("default", "rate", "exact").unwrap().interval.clone().unwrap();
    assert_within_error(exact.coverage, exact.coverage_mcse, 0.95);
    let at_risk = [12.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0];
    let tests = &study.scenarios()[0];
    assert_within_error(tests.duration, tests.duration_mcse, at_risk.iter().map(|groups| 1.0 / (4.0 * groups)).sum());
}

#[test]
fn the_f_interval_and_bayesian_predictions_cover_at_their_level() {
    let analysis = Analysis::from_text(STUDY)
        .unwrap()
        .set("grid", Value::Null)
        .set("plan.removals", "first")
        .set("sampler.method", "auto");
    let analysis = analysis
        .set("truth.shape", "gamma(4, 4)")
        .prior("shape", "gamma(4, 4)")
        .prior("scale", "gamma(4, 2)")
        .set("plan.time_limit", 1e9);
    let analysis =
        analysis.set("study.replications", 600).set("report.level", 0.8).quantities(["scale", "withdrawn(1, 4)"]);
    let study = analysis.estimators(NONE).intervals(["exact(6)", "equal-tailed"]).study().unwrap();
    assert_eq!(study.rows().len(), 3);
    study
        .rows()
        .iter()
        .map(|row| row.interval.clone().unwrap())
        .for_each(|row| assert_within_error(row.coverage, row.coverage_mcse, 0.8));
}

#[test]
fn missing_estimates_unbounded_intervals_and_dominated_errors_are_shown() {
    let analysis =
        Analysis::from_text(STUDY).unwrap().set("truth.scale", 2).set("study.replications", 600).estimators(["mle"]);
    let study = analysis.intervals(["exact(2)"]).study().unwrap();
    let row = study.row("removals=last", "scale", "mle").unwrap();
    assert!(row.missing > 0 && row.reason.as_ref().unwrap().contains("no maximum"));
    assert!(row.note.as_ref().unwrap().contains("median absolute error"));
    assert!(study.row("removals=last", "scale", "exact(2)").unwrap().interval.as_ref().unwrap().unbounded > 0);
}

#[test]
fn threads_and_shards_give_the_same_rows() {
    let scratch = Scratch::with("study.toml", STUDY);
    let whole = scratch.run(&["study", "study.toml", "--json", "--threads", "1"]);
    assert_eq!(scratch.run(&["study", "study.toml", "--json", "--threads", "2"]), whole);
    for index in ["1", "2", "3"] {
        scratch.run(&["study", "study.toml", "--shard", &format!("{index}/3"), "--out", index]);
    }
    assert_eq!(scratch.run(&["merge", "3", "1", "2", "--json"]), whole);
    assert_ne!(scratch.run(&["study", "study.toml", "--json", "--seed", "2"]), whole);

    scratch.assert_refused(&["merge", "1", "3"], &["missing", "2/3"]);
    scratch.assert_refused(&["merge", "1", "2", "2", "3"], &["2/3", "repeated"]);
    scratch.run(&["study", "study.toml", "--shard", "2/3", "--out", "other", "--seed", "2"]);
    scratch.assert_refused(&["merge", "1", "other", "3"], &["another study"]);
}

#[test]
fn a_killed_study_resumes_and_gives_the_same_rows() {
    let scratch = Scratch::with("study.toml", STUDY);
    let arguments = ["study", "study.toml", "--replications", "600", "--threads", "1", "--json", "--out"];
    let mut process = scratch.command(&arguments).arg("killed").stdout(Stdio::null()).spawn().unwrap();
    let checkpoint =
        || std::fs::read_dir(scratch.path("killed")).ok()?.flatten().find(|file| file.metadata().unwrap().len() > 5000);
    while checkpoint().is_none() {
        assert!(process.try_wait().unwrap().is_none(), "the study ended before it could be killed");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    process.kill().unwrap();
    assert!(!process.wait().unwrap().success());
    // A kill may also cut the last record short.
    let file = std::fs::File::options().write(true).open(checkpoint().unwrap().path()).unwrap();
    file.set_len(file.metadata().unwrap().len() - 7).unwrap();
    scratch.assert_refused(&["merge", "killed"], &["not finished"]);

    assert_eq!(
        scratch.run(&[&arguments[..], &["killed"]].concat()),
        scratch.run(&[&arguments[..], &["whole"]].concat())
    );
    assert!(scratch.read("killed/run.json").contains("\"resumed\": true"));
}

#[test]
fn parts_of_format_1_merge() {
    let part =
        |index: u64| std::fs::read(in_repository(&format!("tests/fixtures/format-1/part-{index}.checkpoint"))).unwrap();
    let study = Study::merge([2, 1].map(|index| Part::from_bytes(&part(index)).unwrap())).unwrap();
    let stored: Value =
        serde_json::from_slice(&std::fs::read(in_repository("tests/fixtures/format-1/merged.json")).unwrap()).unwrap();
    let rows = stored["rows"].as_array().unwrap();
    assert_eq!(rows.len(), study.rows().len());
    for (row, stored) in study.rows().iter().zip(rows) {
        let figure =
            row.estimator.as_ref().map_or_else(|| row.interval.as_ref().unwrap().coverage, |figures| figures.mse);
        assert_close(figure.unwrap(), stored.get("mse").unwrap_or(&stored["coverage"]).as_f64().unwrap(), 1e-12);
    }
}

#[test]
fn a_bad_scenario_is_refused_before_any_work() {
    let scratch = Scratch::new();
    for (key, parts) in [
        ("truth.shape = -1", ["truth.shape", "positive"]),
        ("plan.unit = 9", ["plan.unit", "`units`"]),
        ("sampler.method = 'gibbs'", ["sampler.method", "cannot serve"]),
    ] {
        scratch.write("study.toml", format!("{STUDY}[[scenario]]\nname = 'good'\n[[scenario]]\nname = 'bad'\n{key}"));
        scratch.assert_refused(&["study", "study.toml"], &["scenario `bad", parts[0], parts[1]]);
        assert!(!scratch.path("output").exists());
    }
}

#[test]
fn every_family_simulates_what_it_fits_under_every_plan() {
    let scratch = Scratch::new();
    let plans = [
        json!({"kind": "complete", "units": 30}),
        json!({"kind": "type-1", "units": 30, "time_limit": 0.8, "group_size": 2}),
        json!({"kind": "type-2", "units": 30, "failures": 20}),
        json!({"kind": "progressive", "removals": "5, 0*18, 5", "group_size": 3}),
        json!({"kind": "binomial", "units": 30, "failures": 20, "probability": 0.2}),
        json!({"kind": "adaptive", "removals": "1*15", "time_limit": 0.8}),
        json!({"kind": "double-hybrid", "removals": "1*15", "first_stop": 8, "time_limit": 0.8}),
        json!({"kind": "hybrid-1", "removals": "1*15", "time_limit": 0.8}),
        json!({"kind": "hybrid-2", "removals": "1*15", "time_limit": 0.8}),
    ];
    let (mut cases, mut below, mut above) = (0_u32, 0.0, 0.0);
    for family in scratch.json(&["families"])["families"].as_array().unwrap() {
        let names = family["parameters"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(Value::as_str)
            .filter(|name| *name != "threshold");
        for plan in &plans {
            println!("{} {plan}", family["family"]);
            let analysis = Analysis::new(family["family"].as_str().unwrap()).set("plan", plan.clone());
            let at_truth = |section: &str, analysis: &Analysis| {
                names.clone().fold(analysis.clone(), |analysis, name| {
                    // A narrow scale keeps negative lives out of the families that allow them.
                    let truth = match name {
                        "meanlog" => -0.5,
                        "scale" if names.clone().any(|name| name == "location") => 0.05,
                        _ => 0.6,
                    };
                    analysis.set(&format!("{section}.{name}"), truth)
                })
            };
            cases += 1;
            scratch.write("sample.csv", at_truth("truth", &analysis).seed(cases.into()).simulate().unwrap());
            let analysis = analysis.data_file(scratch.path("sample.csv")).quantities(["quantile(0.2)"]);
            let known = at_truth("priors", &analysis).estimators(["absolute"]).fit().unwrap();
            let truth = value(&known, "quantile(0.2)", "absolute");
            let sampler = json!({"chains": 1, "draws": 300, "warmup": 200});
            let fit = analysis.estimators(["absolute"]).set("sampler", sampler).set("report.level", 0.6).fit().unwrap();
            let [low, high] = ends(&fit, "quantile(0.2)", "equal-tailed");
            // Its ends are 0.84 standard deviations from its middle, so this allows five.
            assert!((truth / (low * high).sqrt()).ln().abs() < 3.0 * (high / low).ln(), "{truth} in {low} to {high}");
            below += f64::from(truth < low);
            above += f64::from(truth > high);
            assert_eq!(fit.results().data.units, 30);
        }
    }
    let error = (0.2 * 0.8 / f64::from(cases)).sqrt();
    for missed in [below, above] {
        assert_within_error(Some(missed / f64::from(cases)), Some(error), 0.2);
    }
}

#[test]
fn a_formula_with_three_parameters_is_calibrated_in_a_study() {
    // With the truth drawn from the prior, a credible interval covers at exactly its level.
    let priors =
        json!({"shape": "lognormal(0.4, 0.3)", "power": "lognormal(0.7, 0.3)", "scale": "lognormal(4.6, 0.5)"});
    let analysis = model("formula/study.toml").set("priors", priors.clone()).set("truth", priors);
    let analysis = analysis.estimators(["absolute"]).intervals(["equal-tailed"]).set("report.level", 0.6);
    let study =
        analysis.set("sampler", json!({"chains": 1, "draws": 400})).set("study.replications", 400).study().unwrap();
    for name in ["shape", "power", "scale"] {
        let figures = study.row("default", name, "equal-tailed").unwrap().interval.as_ref().unwrap();
        assert_within_error(figures.coverage, figures.coverage_mcse, 0.6);
    }
}
