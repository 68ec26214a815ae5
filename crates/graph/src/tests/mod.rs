//! Tests that go through the whole compiler.

mod data_files;
mod draws;
mod fuzz;
mod gradients;
mod values;

use std::sync::LazyLock;

use base::error::Result;
use base::progress::Progress;
use mcmc::sampler::stream::Seed;
use serde_json::Value;

use crate::data::{DataSet, json};
use crate::distribution::Registry;
use crate::language::parse;
use crate::model::{Compiled, Source};
use crate::plan::{Preferences, Strategy};
use crate::run::Options;

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| Registry::with([]));

fn source(text: &str, data: DataSet) -> Result<Source> {
    let (strategy, preferences) = (Strategy::ClosedIfAll, Preferences::default());
    let options = Options { registry: &REGISTRY, strategy, preferences, may_resize: false };
    Source::new(parse(text)?, data, options, Seed(1), &Progress::new())
}

fn compiled(text: &str, data: DataSet) -> Result<Compiled> {
    let source = source(text, data)?;
    source.compile(&source.data, &Progress::new())
}

/// What a `data` block of these statements gives to `answer`, by columns.
fn answer(statements: &str, data: DataSet) -> Vec<f64> {
    let found = source(&format!("data {{ {statements} }} model {{ x ~ dnorm(0, 1) }}"), data);
    found.unwrap_or_else(|error| panic!("{statements}: {error}")).data.get("answer").unwrap().values.to_vec()
}

/// Models of many kinds, each with its data.
fn examples() -> Vec<(String, DataSet)> {
    let example = |line: &str| {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = format!("model {{ {} }}", case["code"].as_str().unwrap());
        (text, json::of_table(case["data"].as_object().unwrap()).unwrap())
    };
    include_str!("../../../../tests/oracles/bugs_posteriors.jsonl").lines().map(example).collect()
}
