//! Densities, distribution functions, quantiles, functions and operators, against JAGS.

use super::*;

#[test]
fn formulas_have_the_values_that_jags_gives() {
    let mut lines = include_str!("../../../../tests/oracles/bugs_values.jsonl").lines();
    let data = json::read(lines.next().unwrap()).unwrap();
    let mut wrong = Vec::new();
    for line in lines {
        let case: Value = serde_json::from_str(line).unwrap();
        let (formula, want) = (case["formula"].as_str().unwrap(), json::array(&case["value"]).unwrap().values);
        let got = answer(&format!("answer <- {formula}"), data.clone());
        let is_close = |(got, want): (&f64, &f64)| (got - want).abs() <= 1e-8 * want.abs();
        if got.len() != want.len() || !got.iter().zip(want.iter()).all(is_close) {
            wrong.push(format!("{formula}: got {got:?}, want {want:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_manual_lists_every_distribution_and_function() {
    let manual = include_str!("../../../../docs/bugs-language.md");
    let distributions = REGISTRY.entries().iter().flat_map(|entry| entry.about.names.iter().copied());
    let is_listed = |name: &&str| manual.contains(&format!("`{name}`")) || manual.contains(&format!("`{name}("));
    let missing: Vec<&str> = distributions.chain(crate::function::names()).filter(|name| !is_listed(name)).collect();
    assert_eq!(missing, [""; 0]);
}
