//! How the cost of an analysis grows with rows and with draws. Each time includes the diagnostics.

use divan::Bencher;
use lifetest::Analysis;
use lifetest::sampler::Stream;

fn main() {
    divan::main();
}

/// Weibull lives under uniform censoring.
fn censored(family: &str, rows: usize) -> Analysis {
    let mut stream = Stream::new(1);
    let unit = |_| (100.0 * stream.exponential().powf(1.0 / 1.5), 250.0 * stream.uniform());
    let units: Vec<(f64, f64)> = (0..rows).map(unit).collect();
    Analysis::new(family)
        .column("time", units.iter().map(|(life, end)| life.min(*end)))
        .column("failed", units.iter().map(|(life, end)| f64::from(life <= end)))
        .set("report.goodness_of_fit", false)
}

#[divan::bench(args = [100, 10_000, 1_000_000], sample_count = 5)]
fn weibull_mle_by_rows(bencher: Bencher, rows: usize) {
    let analysis = censored("weibull", rows).estimators(["mle"]);
    bencher.bench(|| analysis.fit().unwrap());
}

#[divan::bench(args = [100, 10_000, 1_000_000], sample_count = 5)]
fn lognormal_posterior_by_rows(bencher: Bencher, rows: usize) {
    let analysis = censored("lognormal", rows).estimators(["squared"]);
    bencher.bench(|| analysis.fit().unwrap());
}

#[divan::bench(args = [1_000, 10_000, 100_000], sample_count = 5)]
fn lomax_posterior_by_draws(bencher: Bencher, draws: u64) {
    let analysis = censored("lomax", 20).estimators(["squared"]).set("sampler.draws", draws);
    bencher.bench(|| analysis.fit().unwrap());
}

#[divan::bench(args = [(30, 10), (100, 30), (300, 100)], sample_count = 3)]
fn removal_search_by_units_and_failures(bencher: Bencher, (units, failures): (u64, u64)) {
    let plan = Analysis::new("weibull").set("plan.units", units).set("plan.failures", failures);
    let analysis = plan.set("truth.shape", 2).set("truth.scale", 1000).quantities(["quantile(0.1)", "quantile(0.9)"]);
    let analysis = analysis.set("design.find", "removals").set("design.max_duration", 1100);
    bencher.bench(|| analysis.design().unwrap());
}
