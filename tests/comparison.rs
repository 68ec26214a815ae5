//! Ranking families, and testing their fit.

use lifetest::Analysis;
use lifetest::sampler::Stream;

use crate::support::*;

#[test]
fn the_criteria_of_the_exponential_have_closed_forms() {
    let analysis = Analysis::new("exponential")
        .times(FLUID)
        .prior("rate", "gamma(3, 30)")
        .set("model.families", vec!["exponential"]);
    let (comparison, total) = (analysis.compare().unwrap(), FLUID.iter().sum::<f64>());
    let (row, maximum) = (&comparison.rows()[0], 10.0 * (10.0 / total).ln() - 10.0);
    assert_close(row.aicc.unwrap(), 2.5 - 2.0 * maximum, 1e-10);
    assert_close(row.bic.unwrap(), 10_f64.ln() - 2.0 * maximum, 1e-10);
    let evidence = (3..13).map(|k| f64::from(k).ln()).sum::<f64>() + 3.0 * 30_f64.ln() - 13.0 * (30.0 + total).ln();
    assert_close(row.log_marginal_likelihood.unwrap(), evidence, 1e-9);
}

#[test]
fn leave_one_out_matches_refitting_without_each_unit() {
    let times: Vec<f64> = (1..=30).map(f64::from).collect();
    let rate = 30.0 + times.iter().sum::<f64>();
    let exact: f64 = times.iter().map(|time| (32.0 / rate).ln() + 32.0 * (1.0 - time / rate).ln()).sum();
    let analysis = Analysis::new("exponential")
        .times(times)
        .prior("rate", "gamma(3, 30)")
        .set("model.families", vec!["exponential"]);
    let runs: Vec<f64> =
        (0..20).map(|seed| analysis.clone().seed(seed).compare().unwrap().rows()[0].elpd_loo.unwrap()).collect();
    let mean = runs.iter().sum::<f64>() / 20.0;
    assert_within_error(
        Some(mean),
        Some((runs.iter().map(|run| (run - mean).powi(2)).sum::<f64>() / 380.0).sqrt()),
        exact,
    );
}

#[test]
fn bridge_sampling_finds_the_marginal_likelihood() {
    let analysis = fluid("weibull").prior("shape", "lognormal(0, 1)").prior("scale", "lognormal(2, 1)");
    let comparison = analysis.set("model.families", vec!["weibull"]).compare().unwrap();
    let row = &comparison.rows()[0];
    // From oracles/posteriors.py.
    assert_within_error(row.log_marginal_likelihood, row.log_marginal_likelihood_mcse, -43.901_694_326_15);
}

#[test]
fn a_clear_winner_is_named_and_a_family_that_cannot_be_fitted_stops_no_other() {
    let mut stream = Stream::new(1);
    let analysis = Analysis::default().times((0..300).map(|_| 10.0 * stream.exponential().powf(0.25)));
    let comparison = analysis
        .set("model.families", vec!["kumaraswamy", "lomax", "exponential", "lognormal", "weibull"])
        .compare()
        .unwrap();
    let ranks: Vec<_> = comparison.rows().iter().map(|row| (row.family.as_str(), row.rank)).collect();
    assert_eq!(
        ranks,
        [
            ("weibull", Some(1)),
            ("lognormal", Some(2)),
            ("exponential", Some(3)),
            ("lomax", None),
            ("kumaraswamy", None)
        ]
    );
    assert!(
        comparison.verdict().contains("fits best") && comparison.rows()[4].reason.as_ref().unwrap().contains("support")
    );
    assert!(comparison.rows()[2].p_value.unwrap() < 0.01);
}

#[test]
fn a_small_sample_cannot_tell_the_leaders_apart() {
    let comparison = fluid("lognormal").set("model.families", vec!["loglogistic"]).compare().unwrap();
    assert!(comparison.warnings().iter().any(|warning| warning.code == "close-ranking"));
}

#[test]
fn the_p_value_of_the_true_family_is_uniform_under_random_censoring() {
    const SAMPLES: usize = 200;
    let mut stream = Stream::new(1);
    let p_value = |seed: usize| {
        let units: Vec<(f64, f64)> = (0..30).map(|_| (stream.exponential().sqrt(), 2.0 * stream.uniform())).collect();
        let analysis = Analysis::new("weibull")
            .column("time", units.iter().map(|(life, end)| life.min(*end)))
            .column("failed", units.iter().map(|(life, end)| f64::from(life < end)))
            .estimators(["mle"])
            .intervals(NONE)
            .set("report.goodness_of_fit", true)
            .set("sampler.resamples", 99);
        analysis.seed(seed as u64).fit().unwrap().results().goodness_of_fit.as_ref().unwrap().p_value.unwrap()
    };
    let p_values: Vec<f64> = (0..SAMPLES).map(p_value).collect();
    for level in [0.1, 0.5] {
        let share = p_values.iter().filter(|p_value| **p_value <= level).count() as f64 / SAMPLES as f64;
        assert_within_error(Some(share), Some((level * (1.0 - level) / SAMPLES as f64).sqrt()), level);
    }
}

/// On many rows, a few moved draws and an interpolant stand in for all the draws at every row.
#[test]
fn leave_one_out_on_many_rows_matches_its_closed_form() {
    let mut stream = Stream::new(1);
    let times: Vec<f64> = (0..2_000).map(|_| 10.0 * stream.exponential().powf(1.2)).collect();
    let rate = 30.0 + times.iter().sum::<f64>();
    let exact: f64 = times.iter().map(|time| (2002.0 / rate).ln() + 2002.0 * (-time / rate).ln_1p()).sum();
    let analysis = Analysis::new("exponential")
        .times(times)
        .prior("rate", "gamma(3, 30)")
        .set("model.families", vec!["exponential"])
        .set("sampler.draws", 1_000);
    let errors: Vec<f64> = (0..12)
        .map(|seed| analysis.clone().seed(seed).compare().unwrap().rows()[0].elpd_loo.unwrap() - exact)
        .collect();
    // The error is (1 + CV^2) / 2 = 1.23 times the relative error of the draws' variance. 150 plain draws would leave 0.14.
    let error_of_all_draws = 1.23 * (2.0_f64 / 4_000.0).sqrt();
    assert!(errors.iter().all(|error| error.abs() < 4.0 * error_of_all_draws), "{errors:?}");
    assert_within_error(Some(errors.iter().sum::<f64>() / 12.0), Some(error_of_all_draws / 12_f64.sqrt()), 0.0);
}

#[test]
fn each_family_may_have_priors_of_its_own() {
    let shared = Analysis::default().times(FLUID).set("model.families", vec!["weibull-rate", "exponential"]);
    let for_one = shared.clone().prior("exponential.rate", "gamma(1, 5)");
    let for_both = for_one.clone().prior("weibull-rate.shape", "fixed(2)").prior("weibull-rate.rate", "gamma(1, 7)");
    // Under gamma(1, b), the rate of S = exp(-rate x^k) integrates out.
    let evidence = |k: f64, b: f64| {
        let constants: f64 =
            FLUID.iter().zip(1..).map(|(time, rank)| (f64::from(rank) * k * time.powf(k - 1.0)).ln()).sum();
        constants + b.ln() - 11.0 * (b + FLUID.iter().map(|time| time.powf(k)).sum::<f64>()).ln()
    };
    let comparison = for_both.compare().unwrap();
    for (family, wanted) in [("exponential", evidence(1.0, 5.0)), ("weibull-rate", evidence(2.0, 7.0))] {
        let row = comparison.rows().iter().find(|row| row.family == family).unwrap();
        assert_close(row.log_marginal_likelihood.unwrap(), wanted, 1e-9);
    }

    let is_told = |analysis: &Analysis| {
        analysis.compare().unwrap().warnings().iter().any(|warning| warning.code == "unequal-priors")
    };
    assert!(!is_told(&shared) && !is_told(&for_both) && is_told(&for_one));
    assert!(is_told(&shared.set("model.family", "exponential").prior("rate", "gamma(1, 5)")));
    assert!(is_told(&for_both.clone().prior("gamma.shape", "fixed(2)")));

    let fit = for_both.set("model.family", "exponential").fit().unwrap();
    assert_close(value(&fit, "rate", "squared"), 11.0 / (5.0 + FLUID.iter().sum::<f64>()), 1e-9);
}
