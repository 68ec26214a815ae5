//! The names of levels and causes, whatever they look like, and groups by several columns.

use lifetest::Analysis;
use serde_json::{Value, json};

use crate::support::{Scratch, assert_close};

const FIT: [&str; 8] = ["fit", "data.csv", "--family", "exponential", "--estimator", "mle", "--interval", "none"];
/// The mean lives of the two levels.
const MEANS: [f64; 2] = [11.6, 1160.0];

fn two_levels(names: [&str; 2]) -> Scratch {
    let row = |(name, factor): (&str, u32)| {
        [5, 8, 11, 14, 20].map(|time| format!("{},\"{}\"\n", time * factor, name.replace('"', "\"\""))).concat()
    };
    Scratch::with("data.csv", &format!("time,g\n{}{}", row((names[0], 1)), row((names[1], 100))))
}

fn fit(scratch: &Scratch, flags: &[&str]) -> Value {
    scratch.json(&[&FIT, flags].concat())
}

fn estimates(results: &Value) -> Vec<f64> {
    results["estimates"].as_array().unwrap().iter().map(|row| row["value"].as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_estimates(results: &Value, wanted: &[f64]) {
    assert_eq!(estimates(results).len(), wanted.len());
    estimates(results).iter().zip(wanted).for_each(|(got, want)| assert_close(*got, *want, 1e-6));
}

#[test]
fn a_level_keeps_its_name() {
    let pairs = [
        ["1.1", "1.10"],
        ["007", "7"],
        ["1000", "1e3"],
        ["90071992547409920", "90071992547409921"],
        ["A, north", "A, south"],
        ["Steel (annealed)", "Steel (hardened)"],
        ["a)", "b = 6\" (bent"],
    ];
    for names in pairs {
        let (scratch, second) = (two_levels(names), format!("mean(g = '{}')", names[1]));
        let results = fit(&scratch, &["--by", "g", "--quantity", "mean", "--out", "run"]);
        assert_estimates(&results, &MEANS);
        assert_eq!(results["model"]["parameters"], json!(names.map(|name| format!("rate[{name}]"))));
        assert_eq!(results["glance"]["rows"][7]["name"], format!("mean, g = {}", names[1]));

        // The labels that it wrote can be asked for again, of the stored run too.
        let labels = [0, 1].map(|row| results["estimates"][row]["quantity"].as_str().unwrap());
        assert_estimates(
            &scratch.json(&["summarize", "run", "--quantity", labels[0], "--quantity", labels[1]]),
            &MEANS,
        );
        let ratio = format!("ratio={second} / {}", labels[0]);
        let outlives = format!("outlives('{}', '{}')", names[1], names[0]);
        let at = format!("g='{}'", names[1]);
        let asked = ["--derived", &ratio, "--at", &at, "--quantity", "mean,ratio", "--quantity", &outlives];
        assert_estimates(&fit(&scratch, &[&["--by", "g"], &asked[..]].concat()), &[1160.0, 100.0, 100.0 / 101.0]);
        assert_estimates(&fit(&scratch, &["--covariate", "category(g)", "--quantity", &second]), &MEANS[1..]);
    }
}

#[test]
fn a_name_needs_no_quotation_marks_where_it_is_clear() {
    for names in [["1.1", "1.10"], ["A, north", "A, south"], ["Steel (annealed)", "Steel (hardened)"]] {
        let (scratch, mean, at) = (two_levels(names), format!("mean(g = {})", names[1]), format!("g={}", names[1]));
        assert_estimates(&fit(&scratch, &["--by", "g", "--quantity", &mean]), &MEANS[1..]);
        assert_estimates(&fit(&scratch, &["--by", "g", "--quantity", "mean", "--at", &at]), &MEANS[1..]);
    }
}

#[test]
fn numbers_that_stay_apart_are_still_numbers() {
    let results = fit(&two_levels(["9.0", "10.0"]), &["--by", "g", "--quantity", "rate[9],mean(g = 10.00)"]);
    assert_estimates(&results, &[1.0 / MEANS[0], MEANS[1]]);
    assert_eq!(results["estimates"][1]["quantity"], "mean(g = 10)");
}

#[test]
fn a_number_in_a_model_file_cannot_choose_between_spellings() {
    let scratch = two_levels(["1.1", "1.10"]);
    scratch
        .write("model.toml", "data.file = 'data.csv'\nmodel = {family = 'weibull', by = 'g'}\nreport.at = {g = 1.10}");
    scratch.assert_refused(&["fit", "model.toml"], &["`1.1` and `1.10`", "quotation marks"]);
}

#[test]
fn serial_numbers_in_a_model_file_keep_their_digits() {
    let columns = json!({"time": [4, 6, 30, 50], "g": ([0, 0, 1, 1].map(|last| 90_071_992_547_409_920_u64 + last))});
    let model = json!({"data": {"columns": columns}, "model": {"family": "exponential", "by": "g"}});
    let scratch = Scratch::with("model.json", &model.to_string());
    assert_estimates(&scratch.json(&["fit", "model.json", "--estimator", "mle"]), &[0.2, 0.025]);

    let as_floats =
        Analysis::new("exponential").column("time", [4.0, 6.0]).column("g", [1.0, 90_071_992_547_409_921_u64 as f64]);
    assert!(as_floats.set("model.by", "g").fit().unwrap_err().to_string().contains("give the column as text"));
}

#[test]
fn causes_that_look_alike_stay_apart() {
    let scratch = Scratch::with("data.csv", "time,code\n1,1.1\n2,1.10\n3,1.10\n4,2\n");
    assert_estimates(
        &fit(&scratch, &["--cause", "code", "--quantity", "rate,mean(cause = 1.10)"]),
        &[0.1, 0.2, 0.1, 5.0],
    );
}

#[test]
fn several_columns_make_a_population_of_each_combination() {
    let rows = "time,temp,rh\n90,85,60\n110,85,60\n40,85,85\n60,85,85\n10,110,85\n30,110,85\n";
    let scratch = Scratch::with("data.csv", rows);
    let asking = |quantity: &'static str| [&FIT[..], &["--by", "temp", "--by", "rh", "--quantity", quantity]].concat();
    let results = scratch.json(&asking("mean"));
    assert_estimates(&results, &[100.0, 50.0, 20.0]);
    assert_eq!(results["model"]["parameters"], json!(["rate[85,60]", "rate[85,85]", "rate[110,85]"]));
    assert_eq!(results["level_test"]["degrees_of_freedom"], 2);
    assert_estimates(&scratch.json(&asking("mean(rh = 85)")), &[50.0, 20.0]);
    assert_estimates(&scratch.json(&asking("outlives('85,60', '85,85')")), &[2.0 / 3.0]);
    scratch.assert_refused(&asking("mean(temp = 110, rh = 60)"), &["no unit has temp = 110, rh = 60"]);
}
