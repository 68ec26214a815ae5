//! Simulation-based calibration (Talts et al., 2018): when the truth comes from the prior, its rank among the draws
//! is uniform. The samples are simulated here, apart from the library's own simulator.

use lifetest::Analysis;
use lifetest::sampler::{Chains, Gibbs, Stream};
use serde_json::json;

use crate::support::model;

const SAMPLES: u64 = 300;
const REMOVALS: [u64; 6] = [2, 0, 0, 1, 0, 3];
/// Every tenth of these draws is ranked, which gives ranks from 0 to 49.
const DRAWS: usize = 490;
/// The point that chi-squared on 9 degrees of freedom passes once in 10,000 times.
const CUT_OFF: f64 = 33.72;
const SCALES: [f64; 3] = [1.0, 1.2, 2.0];

/// The shape is gamma(4, 2), or for the bounded family its reciprocal is. The scale is uniform, or discrete.
fn simulate(family: &str, discrete: bool, stream: &mut Stream) -> ([f64; 2], Vec<f64>) {
    let rate = stream.gamma(4.0, 2.0);
    let scale = if discrete { SCALES[(3.0 * stream.uniform()) as usize] } else { 1.0 + 2.0 * stream.uniform() };
    let (mut left, mut hazard) = (12.0, 0.0);
    let next = |removed: &u64| {
        hazard += stream.exponential() / left;
        left -= 1.0 + *removed as f64;
        match family {
            "lomax" => scale * (hazard / rate).exp_m1(),
            "pareto" => scale * (hazard / rate).exp(),
            "bounded-gpd" => -scale * (-hazard / rate).exp_m1(),
            _ => scale * hazard.powf(1.0 / rate),
        }
    };
    ([if family == "bounded-gpd" { 1.0 / rate } else { rate }, scale], REMOVALS.iter().map(next).collect())
}

/// The largest chi-squared statistic of the ranks of the shape, the scale and their ratio.
fn misfit(family: &str, discrete: bool, sample: impl Fn(&[f64], u64) -> [Vec<f64>; 2]) -> f64 {
    let (mut stream, mut bins) = (Stream::new(1), [[0.0_f64; 10]; 3]);
    for seed in 0..SAMPLES {
        let ([shape, scale], times) = simulate(family, discrete, &mut stream);
        let [shapes, scales] = sample(&times, seed);
        let ratios = shapes.iter().zip(&scales).map(|(shape, scale)| shape / scale).collect();
        for (bins, (truth, draws)) in bins.iter_mut().zip([(shape, shapes), (scale, scales), (shape / scale, ratios)]) {
            let count =
                |holds: fn(&f64, &f64) -> bool| draws.iter().step_by(10).filter(|draw| holds(draw, &truth)).count();
            let rank = count(f64::lt) + (stream.uniform() * (count(f64::eq) + 1) as f64) as usize;
            bins[rank / 5] += 1.0;
        }
    }
    let expected = SAMPLES as f64 / 10.0;
    bins.iter().map(|bins| bins.iter().map(|count| (count - expected).powi(2) / expected).sum()).fold(0.0, f64::max)
}

fn assert_calibrated(family: &str, methods: &[&str]) {
    for &method in methods {
        let discrete = method == "enumerate" || (method == "gibbs" && family != "pareto");
        let analysis = Analysis::new(family)
            .prior("shape", if family == "bounded-gpd" { "inverse-gamma(4, 2)" } else { "gamma(4, 2)" })
            .set("priors.scale", if discrete { json!({"values": SCALES}) } else { json!("uniform(1, 3)") })
            .set("sampler", json!({"method": method, "chains": 1, "warmup": 200, "draws": DRAWS}))
            .estimators(["absolute"])
            .intervals(crate::support::NONE);
        let found = misfit(family, discrete, |times, seed| {
            let fit = analysis.clone().times(times.iter().copied()).removals(REMOVALS).seed(seed).fit().unwrap();
            ["shape", "scale"].map(|name| fit.draws().unwrap().column(name).unwrap().to_vec())
        });
        assert!(found < CUT_OFF, "{family} by {method}: {found}");
    }
}

const METHODS: [&str; 5] = ["gibbs", "metropolis-within-gibbs", "enumerate", "inverse-cdf", "nuts"];

#[test]
fn each_sampler_is_calibrated_on_the_lomax() {
    assert_calibrated("lomax", &METHODS);
}

#[test]
fn each_sampler_is_calibrated_on_the_pareto() {
    assert_calibrated("pareto", &METHODS);
}

#[test]
fn each_sampler_is_calibrated_on_the_bounded_family() {
    assert_calibrated("bounded-gpd", &METHODS);
}

#[test]
fn the_general_samplers_are_calibrated_on_the_weibull() {
    assert_calibrated("weibull", &["auto", "metropolis-within-gibbs", "nuts"]);
}

/// Equation 22 of Mahmoud et al. (2013) leaves -n ln(scale) out of the shape's conditional rate.
#[test]
fn calibration_fails_with_the_published_rate_and_passes_with_the_right_one() {
    let with = |published: bool| {
        misfit("lomax", false, |times, seed| {
            let total = |scale: f64| {
                times
                    .iter()
                    .zip(REMOVALS)
                    .map(|(time, removed)| (removed + 1) as f64 * (time / scale).ln_1p())
                    .sum::<f64>()
            };
            let model = Gibbs::new(|_| vec![1.0, 2.0])
                .exact("shape", |state, stream| {
                    stream.gamma(10.0, 2.0 + total(state[1]) + if published { 12.0 * state[1].ln() } else { 0.0 })
                })
                .metropolis("scale", 1.0..3.0, |state| {
                    -state[0] * total(state[1]) - times.iter().map(|time| (time + state[1]).ln()).sum::<f64>()
                });
            let draws = Chains::new().chains(1).warmup(200).draws(DRAWS).seed(seed).run(&model).unwrap();
            ["shape", "scale"].map(|name| draws.column(name).unwrap().to_vec())
        })
    };
    assert!(with(false) < CUT_OFF);
    assert!(with(true) > CUT_OFF);
}

#[test]
fn default_intervals_cover_from_few_failing_to_all() {
    let study = model("defaults/study.toml").set("study.replications", 300).set("sampler.draws", 300).study().unwrap();
    for quantity in ["shape", "quantile(0.1)"] {
        let rows = study.rows().iter().filter(|row| row.quantity == quantity);
        let coverages: Vec<f64> = rows.filter_map(|row| row.interval.as_ref()?.coverage).collect();
        assert!(
            coverages.iter().all(|coverage| *coverage > 0.95 - 4.0 * (0.95 * 0.05 / 300.0_f64).sqrt()),
            "{coverages:?}"
        );
        assert!(coverages.iter().sum::<f64>() > 0.93 * coverages.len() as f64, "{coverages:?}");
    }
}
