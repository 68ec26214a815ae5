//! What must not change an answer: the unit of time, the order of rows, counts in place of repeated rows, and typing a
//! built-in family as a formula. Each is tried on every family, with random censored and truncated samples.

use lifetest::sampler::Stream;
use lifetest::{Analysis, Fit};
use serde_json::{Map, Value, json};

use crate::support::*;

const SEEDS: std::ops::Range<u64> = 0..2;
/// The search for a maximum stops within about this of it.
const SEARCH: f64 = 1e-4;

struct Family {
    name: String,
    parameters: Vec<String>,
    survival: String,
}

fn families() -> Vec<Family> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let family = |row: &Value| Family {
        name: text(&row["family"]),
        parameters: row["parameters"].as_array().unwrap().iter().map(text).collect(),
        survival: text(&row["survival"]),
    };
    Scratch::new().json(&["families"])["families"].as_array().unwrap().iter().map(family).collect()
}

#[derive(Clone, Copy)]
struct Row {
    entry: f64,
    lower: f64,
    /// NaN for a unit that is still running.
    upper: f64,
    count: f64,
}

/// A sample from the family, with failures, survivors, intervals and late entries.
fn sample(family: &Family, seed: u64) -> Vec<Row> {
    let mut stream = Stream::new(seed);
    let truth = |name: &String| {
        let value = match (family.name.as_str(), name.as_str()) {
            (_, "threshold") => 0.0,
            (_, "location") => 15.0,
            ("bounded-gpd", "shape") => 0.2 + 0.2 * stream.uniform(),
            _ => 1.0 + stream.uniform(),
        };
        (name.clone(), json!(value))
    };
    let truth: Map<String, Value> = family.parameters.iter().map(truth).collect();
    let csv = Analysis::new(&family.name).set("truth", truth).set("plan.units", 60).seed(seed).simulate().unwrap();
    let times: Vec<f64> = csv.lines().skip(1).map(|line| line.split(',').next().unwrap().parse().unwrap()).collect();
    let row = |(rank, &time): (usize, &f64)| {
        let exact = Row { entry: 0.0, lower: time, upper: time, count: 1.0 + (3.0 * stream.uniform()).floor() };
        match (8.0 * stream.uniform()) as u32 {
            _ if rank < 2 || rank + 2 >= times.len() => exact,
            0 => Row { upper: f64::NAN, ..exact },
            1 => Row { lower: times[rank - 1], upper: times[rank + 1], ..exact },
            2 => Row { entry: times[rank / 4], ..exact },
            _ => exact,
        }
    };
    times.iter().enumerate().map(row).collect()
}

/// The maximum and the posterior median of two quantiles of life, which every parameterisation shares.
fn fit(model: Analysis, rows: &[Row]) -> Fit {
    let column = |cell: fn(&Row) -> f64| rows.iter().map(cell);
    let data = model
        .column("entry", column(|row| row.entry))
        .column("lower", column(|row| row.lower))
        .column("upper", column(|row| row.upper))
        .column("count", column(|row| row.count));
    let report = data.quantities(["quantile(0.1)", "quantile(0.7)"]).estimators(["mle", "absolute"]).intervals(NONE);
    report.set("report.goodness_of_fit", false).set("sampler", json!({"chains": 2, "draws": 1000})).fit().unwrap()
}

/// Every estimate of `other` is that of `fit` times `factor`, within `tolerance` and the Monte Carlo errors.
fn assert_same(fit: &Fit, other: &Fit, factor: f64, tolerance: f64) {
    for (own, other) in fit.results().estimates.iter().zip(&other.results().estimates) {
        assert_eq!(own.remarks.code, other.remarks.code, "{own}; {other}");
        let Some((want, got)) = own.value.zip(other.value) else { continue };
        let error = own.mcse.unwrap_or(0.0).hypot(other.mcse.unwrap_or(0.0) / factor);
        assert!((got / factor - want).abs() <= tolerance * want + 4.0 * error, "{own}; {other}; factor {factor}");
    }
}

fn for_each_sample(check: impl Fn(&Family, &[Row], &Fit, &mut Stream)) {
    for family in families() {
        for seed in SEEDS {
            println!("{}, seed {seed}", family.name);
            let rows = sample(&family, seed);
            check(&family, &rows, &fit(Analysis::new(&family.name), &rows), &mut Stream::new(seed + 100));
        }
    }
}

#[test]
fn the_unit_of_time_only_scales_the_answers() {
    for_each_sample(|family, rows, original, stream| {
        // The one lives on (0, 1), and the others say that they have no time scale.
        if family.name == "kumaraswamy" || warns(original, "unit-dependent") {
            return;
        }
        for unit in [1e-6, 1e5].map(|size| size * (1.0 + 9.0 * stream.uniform())) {
            let scaled =
                |row: &Row| Row { entry: row.entry * unit, lower: row.lower * unit, upper: row.upper * unit, ..*row };
            let rows: Vec<Row> = rows.iter().map(scaled).collect();
            assert_same(original, &fit(Analysis::new(&family.name), &rows), unit, SEARCH);
        }
    });
}

#[test]
fn the_order_of_rows_changes_nothing() {
    for_each_sample(|family, rows, original, stream| {
        let mut rows = rows.to_vec();
        (1..rows.len()).for_each(|last| rows.swap(last, (stream.uniform() * (last + 1) as f64) as usize));
        assert_eq!(original.results().estimates, fit(Analysis::new(&family.name), &rows).results().estimates);
    });
}

#[test]
fn a_count_is_so_many_repeated_rows() {
    for_each_sample(|family, rows, original, _| {
        let repeated: Vec<Row> =
            rows.iter().flat_map(|row| vec![Row { count: 1.0, ..*row }; row.count as usize]).collect();
        assert_eq!(original.results().estimates, fit(Analysis::new(&family.name), &repeated).results().estimates);
    });
}

fn typed(family: &Family) -> Analysis {
    let kind = |name: &String| (name.clone(), json!(if name == "meanlog" { "real" } else { "positive" }));
    let parameters: Map<String, Value> =
        family.parameters.iter().filter(|name| *name != "threshold").map(kind).collect();
    let support = match family.name.as_str() {
        "pareto" => json!(["scale", "inf"]),
        "bounded-gpd" => json!([0, "scale"]),
        "kumaraswamy" => json!([0, 1]),
        _ => Value::Null,
    };
    let survival = family.survival.replace("threshold", "0");
    Analysis::default()
        .set("model", json!({"survival": survival, "parameters": parameters}))
        .set("model.support", support)
}

#[test]
fn a_typed_formula_is_the_built_in_family() {
    // A typed family has no negative lives, which those with a location do.
    for family in families().iter().filter(|family| !family.parameters.contains(&"location".into())) {
        let with_priors = |model: Analysis| {
            let free = family.parameters.iter().filter(|name| *name != "threshold");
            free.fold(model, |model, name| model.prior(name, "gamma(3, 2)"))
        };
        for seed in SEEDS {
            println!("{}, seed {seed}", family.name);
            let rows = sample(family, seed);
            let [built_in, own] =
                [Analysis::new(&family.name), typed(family)].map(|model| fit(with_priors(model), &rows));
            assert_same(&built_in, &own, 1.0, SEARCH);
        }
    }
}
