//! What the release 23cecc1 stored still opens whole. Its examples run as tests of their own, which `Cargo.toml` lists.

use lifetest::{Absence, Analysis, Part, StoredRun, Study};
use serde_json::Value;

use crate::support::{assert_close, in_repository};

/// Means that the release gave as the average of the draws, and that are infinite.
const CORRECTED: [(&str, &str); 3] = [("formula", "scale"), ("mixture", "scale[1]"), ("mixture", "scale[2]")];

fn path(name: &str) -> String {
    in_repository(&format!("tests/fixtures/23cecc1/{name}"))
}

fn stored(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(path(&format!("{name}/results.json"))).unwrap()).unwrap()
}

fn model(name: &str) -> Analysis {
    Analysis::from_file(path(&format!("{name}/model.toml"))).unwrap()
}

/// Every field that was stored is still there, with its value. Messages may be reworded.
#[track_caller]
fn assert_keeps(now: &Value, stored: &Value, place: &str) {
    match stored {
        Value::Object(fields) => {
            for (name, value) in fields.iter().filter(|(name, _)| !["warnings", "note"].contains(&name.as_str())) {
                assert_keeps(&now[name], value, &format!("{place}.{name}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()), "{place}");
            items.iter().zip(0..).for_each(|(item, at)| assert_keeps(&now[at], item, &format!("{place}[{at}]")));
        }
        Value::Number(number) => assert_close(now.as_f64().expect(place), number.as_f64().unwrap(), 1e-6),
        other => assert_eq!(now, other, "{place}"),
    }
}

#[track_caller]
fn assert_same_results(json: &str, name: &str) {
    assert_keeps(&serde_json::from_str(json).unwrap(), &stored(name), name);
}

#[test]
fn fits_of_every_kind_open_with_their_estimates_and_intervals() {
    let kinds =
        "batches binomial causes discrete empirical fleet formula gibbs integrated large mixture regions regression";
    for name in kinds.split(' ') {
        let (fit, stored) = (StoredRun::open(path(name)).unwrap().summarize().unwrap(), stored(name));
        let now: Value = serde_json::from_str(&fit.results().to_json()).unwrap();
        for section in ["data", "model", "priors", "sampler", "intervals", "regions", "weights"] {
            assert_keeps(&now[section], &stored[section], &format!("{name}.{section}"));
        }
        assert_eq!(fit.results().estimates.len(), stored["estimates"].as_array().unwrap().len());
        for (row, stored) in fit.results().estimates.iter().zip(stored["estimates"].as_array().unwrap()) {
            if row.method == "squared" && CORRECTED.contains(&(name, &row.quantity)) {
                assert_eq!(row.remarks.code, Some(Absence::InfiniteMoment));
            } else {
                assert_keeps(&row.value.into(), &stored["value"], name);
            }
        }
    }
}

#[test]
fn the_same_seed_gives_the_draws_that_were_stored() {
    for name in ["batches", "binomial", "causes", "discrete", "gibbs", "integrated", "regression"] {
        let (again, stored) = (model(name).fit().unwrap(), StoredRun::open(path(name)).unwrap().summarize().unwrap());
        let (again, stored) = (again.draws().unwrap(), stored.draws().unwrap());
        assert_eq!(again.names(), stored.names());
        for column in stored.names() {
            let pairs = again.column(column).unwrap().iter().zip(stored.column(column).unwrap());
            pairs.for_each(|(again, stored)| assert_close(*again, *stored, 1e-6));
        }
    }
}

#[test]
fn the_model_files_of_other_runs_repeat_them() {
    assert_same_results(&model("comparison").compare().unwrap().to_json(), "comparison");
    assert_same_results(&model("design").design().unwrap().to_json(), "design");
    assert_same_results(&model("study").study().unwrap().to_json(), "study");
}

#[test]
fn the_parts_of_a_study_merge() {
    let part = |index: u64| Part::from_bytes(&std::fs::read(path(&format!("study/part-{index}.checkpoint"))).unwrap());
    assert_same_results(&Study::merge([part(2).unwrap(), part(1).unwrap()]).unwrap().to_json(), "study");
}
