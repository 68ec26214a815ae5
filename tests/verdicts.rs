//! A mean is called finite or infinite only where it is, and one that only a far tail makes infinite is given trimmed.

use lifetest::{Absence, Analysis, Estimate, Fit};
use serde_json::{Value, json};

use crate::support::*;

const TIMES: [f64; 10] = [0.31, 0.52, 0.66, 0.83, 1.02, 1.27, 1.49, 1.86, 2.31, 3.12];

/// F for finite, I for infinite and ? for undecided.
fn verdict(row: &Estimate) -> char {
    match (row.remarks.code, &row.remarks.note) {
        (Some(Absence::InfiniteMoment), _) => 'I',
        (Some(Absence::UndecidedTail), _) => '?',
        (None, Some(note)) if note.contains("undecided") => '?',
        (None, _) => 'F',
        _ => panic!("{row:?}"),
    }
}

fn quick(analysis: Analysis, quantities: &[&str], loss: &str) -> Fit {
    let asked = analysis.quantities(quantities).estimators([loss]).intervals(NONE).set("report.goodness_of_fit", false);
    asked.set("sampler", json!({"chains": 1, "draws": 100, "warmup": 100})).fit().unwrap()
}

fn verdicts(analysis: Analysis, quantities: &[&str], loss: &str) -> String {
    quick(analysis, quantities, loss).results().estimates.iter().map(verdict).collect()
}

/// A test that stopped at the sixth of ten failures, under the usual priors.
fn weibull_rate() -> Analysis {
    let test = Analysis::new("weibull-rate").times([0.15, 0.34, 0.44, 0.7, 1.13, 1.23]).removals([0, 0, 0, 0, 0, 4]);
    test.prior("shape", "gamma(3, 2)").prior("rate", "gamma(1, 2)").intervals(NONE).set("report.goodness_of_fit", false)
}

fn literature() -> impl Iterator<Item = Value> {
    include_str!("oracles/literature.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

#[test]
fn distributions_from_the_literature_have_mpmaths_moments_and_quantiles() {
    for case in literature() {
        let values = case["values"].as_object().unwrap();
        let model = Analysis::default().set("model", case["model"].clone()).set("priors", case["theta"].clone());
        let labels: Vec<&str> = values.keys().map(String::as_str).collect();
        let fit = quick(model.times([0.5]), &labels, "mle");
        for (want, row) in values.values().zip(&fit.results().estimates) {
            let is_right = match want.as_f64() {
                Some(want) => row.value.is_some_and(|got| (got / want - 1.0).abs() < 1e-7),
                None => row.remarks.code == Some(Absence::InfiniteValue),
            };
            assert!(is_right, "{}: {row}; want {want}", case["name"]);
        }
    }
}

#[test]
fn distributions_from_the_literature_get_no_false_verdict_and_few_undecided() {
    let (mut count, mut undecided) = (0, 0);
    for case in literature() {
        let mut model = Analysis::default().set("model", case["model"].clone()).times(TIMES.map(|time| time / 4.0));
        let names: Vec<&str> = case["theta"].as_object().unwrap().keys().map(String::as_str).collect();
        for name in &names {
            model = model.prior(name, "gamma(4, 3)");
        }
        let model = model.set("sampler.method", "metropolis-within-gibbs");
        let found = verdicts(model, &[&["quantile(0.9)", "mean", "sd"], &names[..]].concat(), "squared");
        let wanted = case["verdicts"].as_str().unwrap().chars().chain(std::iter::repeat('F'));
        assert!(found.chars().zip(wanted).all(|(got, want)| got == want || got == '?'), "{}: {found}", case["name"]);
        (count, undecided) = (count + found.len(), undecided + found.matches('?').count());
    }
    println!("{undecided} of {count} are undecided");
    assert!(count > 150 && undecided * 10 < count, "{undecided} of {count}");
}

/// The values are from a grid in the shape, with the rate integrated out.
#[test]
fn proper_priors_give_a_posterior_and_a_bounded_loss_an_estimate() {
    let fit = weibull_rate().quantities(["shape", "rate", "mean"]).estimators(["squared", "linex(1)"]).fit().unwrap();
    assert_close(value(&fit, "shape", "squared"), 1.429041294, 1e-5);
    assert_close(value(&fit, "rate", "squared"), 0.6251616336, 1e-5);
    assert_close(value(&fit, "mean", "linex(1)"), 1.378154579, 1e-4);
    let mean = fit.results().estimate("mean", "squared").unwrap();
    assert!(verdict(mean) == 'I' && mean.remarks.reason.as_ref().unwrap().contains("as `shape` nears 0"));
}

#[test]
fn a_ratio_of_moments_that_grows_as_the_shape_falls_has_no_mean() {
    let ratios = weibull_rate().set("derived", json!({"cv": "sd / mean", "steady": "mean / sd"}));
    let fit = ratios.quantities(["cv", "steady"]).estimators(["squared"]).set("sampler.draws", 2000).fit().unwrap();
    let [cv, steady] = ["cv", "steady"].map(|label| fit.results().estimate(label, "squared").unwrap());
    assert_eq!(verdict(cv), 'I');
    assert_within_error(steady.value, steady.mcse, 1.394499653);
}

#[test]
fn a_default_scale_has_no_mean_and_is_trimmed_only_where_the_cut_does_not_matter() {
    let few =
        Analysis::new("weibull").column("time", [303.0, 630.0, 886.0, 1000.0]).column("failed", [1.0, 1.0, 1.0, 0.0]);
    let fit = few.column("count", [1.0, 1.0, 1.0, 97.0]).set("report.goodness_of_fit", false).fit().unwrap();
    let row = fit.results().estimate("scale", "squared").unwrap();
    assert_eq!((verdict(row), row.trimmed), ('I', None));
    assert!(value(&fit, "scale", "absolute").is_finite());

    // With the shape kept above 0.2, which loses no mass to speak of, the mean is finite.
    let many = |shape: &str| {
        let analysis = Analysis::new("weibull").times(TIMES).prior("shape", shape).prior("scale", "lognormal(0, 2)");
        analysis.quantities(["mean"]).estimators(["squared"]).set("report.goodness_of_fit", false).fit().unwrap()
    };
    let (open, bounded) = (many("uniform(0, 9)"), many("uniform(0.2, 9)"));
    let [row, finite] = [&open, &bounded].map(|fit| fit.results().estimate("mean", "squared").unwrap());
    assert_eq!([verdict(row), verdict(finite)], ['I', 'F']);
    assert_within_error(
        row.trimmed,
        Some(row.trimmed_mcse.unwrap().hypot(finite.mcse.unwrap())),
        finite.value.unwrap(),
    );
    assert!(open.to_string().contains("Trimmed") && open.to_latex().contains("Trimmed"));
    let json: Value = serde_json::from_str(&open.results().to_json()).unwrap();
    assert!(json["estimates"][0]["value"].is_null() && json["estimates"][0]["trimmed"].is_f64());
}

/// The mean is below (e^e + 1 / b) / l, but the integrand falls too slowly in the time for the sectors to show it.
#[test]
fn an_undecided_mean_that_is_stable_is_given_with_a_note() {
    let model = json!({"survival": "exp(-log(l * x + 1)^(b + 1))", "parameters": {"l": "positive", "b": "positive"}});
    let analysis = Analysis::default().set("model", model).times(TIMES);
    let analysis = analysis.prior("l", "lognormal(-0.5, 0.3)").prior("b", "lognormal(0.2, 0.3)").quantities(["mean"]);
    let fit =
        analysis.estimators(["squared"]).set("report.goodness_of_fit", false).set("sampler.draws", 500).fit().unwrap();
    let row = fit.results().estimate("mean", "squared").unwrap();
    assert!(row.value.is_some() && verdict(row) == '?', "{row:?}");
}

#[test]
fn a_mixtures_scale_beside_a_threshold_has_the_mean_that_its_prior_has() {
    let mixture = Analysis::new("weibull").times(TIMES).set("model.threshold", true).set("model.components", 2);
    let mixture = mixture.prior("shape", "lognormal(0.8, 0.5)").prior("scale", "lognormal(0, 1)");
    assert_eq!(verdicts(mixture.prior("threshold", "uniform(0, 1)"), &["scale", "threshold"], "squared"), "FFF");
}

/// The posterior of an exponential's rate is gamma(a + m, b + T), so 1 / rate has moments below a + m.
#[test]
fn the_verdict_changes_just_where_a_power_of_the_rate_ceases_to_have_a_mean() {
    for (power, want) in [(3.49, "FFFF"), (3.5, "IIII"), (3.51, "IIII")] {
        let analysis = Analysis::new("exponential").times([1.0, 2.0, 4.0]).prior("rate", "gamma(0.5, 1)");
        assert_eq!(verdicts(analysis.clone(), &["rate", "hazard(1)"], &format!("entropy({power})")), want[..2]);
        let of_times = verdicts(analysis, &["mean", "life"], &format!("entropy({})", -power));
        assert_eq!(of_times, want[2..], "{power}");
    }
}

/// The Lomax has a mean only for a shape above 1, and a standard deviation only above 2.
#[test]
fn a_priors_bounds_decide_which_moments_of_life_have_a_mean() {
    for (least, want) in [(0.9, "FIII"), (1.1, "FFFI"), (2.1, "FFFF")] {
        let analysis = Analysis::new("lomax").times(TIMES).prior("scale", "gamma(2, 1)");
        let bounded = analysis.prior("shape", &format!("uniform({least}, 6)"));
        assert_eq!(verdicts(bounded, &["quantile(0.99)", "mean", "life", "sd"], "squared"), want);
    }
}

/// n failures tied at the first time give the gap to the threshold the power n (shape - 1).
#[test]
fn ties_at_a_threshold_are_improper_only_if_the_shape_can_be_small() {
    let is_improper = |times: &[f64], shape: &str| {
        let analysis =
            Analysis::new("weibull").times(times.to_vec()).set("model.threshold", true).prior("shape", shape);
        warns(&quick(analysis, &["shape"], "squared"), "improper-posterior")
    };
    let tied = [1.0, 1.0, 2.0, 3.0, 5.0];
    assert!(is_improper(&tied, "uniform(0.4, 5)") && is_improper(&tied, "gamma(2, 1)"));
    assert!(!is_improper(&tied, "uniform(0.6, 5)") && !is_improper(&[1.0, 2.0, 2.0, 3.0, 5.0], "gamma(2, 1)"));
}

#[test]
fn the_standard_deviation_of_a_normal_life_is_its_scale() {
    for (family, factor) in [("normal", 1.0), ("smallest-extreme-value", std::f64::consts::PI / 6_f64.sqrt())] {
        let fit = quick(Analysis::new(family).times(TIMES), &["scale", "sd"], "mle");
        assert_close(value(&fit, "sd", "mle"), factor * value(&fit, "scale", "mle"), 1e-12);
    }
}

fn study(estimators: &[&str], intervals: &[&str]) -> Analysis {
    let keys = json!({"kind": "type-2", "units": 30, "failures": 20});
    let analysis =
        Analysis::new("weibull-rate").prior("shape", "gamma(3, 2)").prior("rate", "gamma(1, 2)").set("plan", keys);
    analysis.set("truth", json!({"shape": 1.5, "rate": 0.5})).estimators(estimators).intervals(intervals)
}

#[test]
fn a_study_under_proper_priors_loses_no_replication_and_counts_those_that_are_trimmed() {
    let analysis = study(&["squared"], &["equal-tailed"]).quantities(["shape", "mean"]).set("study.replications", 100);
    let whole = analysis.study().unwrap();
    let row = |quantity: &str, method: &str| whole.row("default", quantity, method).unwrap();
    assert!(whole.rows().iter().all(|row| row.missing == 0));
    assert!(row("shape", "equal-tailed").interval.as_ref().unwrap().coverage.unwrap() > 0.95 - 4.0 * 0.022);
    assert_eq!((row("shape", "squared").trimmed, row("mean", "squared").trimmed), (0, 100));
    assert!(whole.to_string().contains("trimmed") && whole.to_latex().contains("Trimmed"));

    let stored = |index: u64| lifetest::Part::from_bytes(&analysis.study_shard(index, 2).unwrap().to_bytes()).unwrap();
    assert_eq!(lifetest::Study::merge([1, 2].map(stored)).unwrap().rows(), whole.rows());
}

#[test]
fn a_studys_tables_show_only_what_was_asked_for_and_count_what_is_missing() {
    let tables = |estimators: &[&str]| {
        let analysis = study(estimators, &["bootstrap"]).set("sampler.resamples", 100).set("study.replications", 10);
        let study = analysis.quantities(["shape"]).study().unwrap();
        study.to_string().lines().filter(|line| line.trim_start().starts_with("bootstrap")).count()
    };
    assert_eq!((tables(&["mle"]), tables(&["mle", "bootstrap"])), (1, 2));

    let lomax =
        Analysis::new("lomax").set("truth", json!({"shape": 5, "scale": 1})).estimators(["mle"]).intervals(NONE);
    let study =
        lomax.set("plan", json!({"kind": "complete", "units": 10})).set("study.replications", 40).study().unwrap();
    let missing = study.rows()[0].missing;
    assert!(missing > 0 && study.to_latex().contains(&format!("[{missing}]")));
}

#[test]
fn a_study_keeps_levels_apart_that_look_alike() {
    let truth = json!({"rate[1.1]": 1, "rate[1.10]": 100});
    let analysis =
        Analysis::new("exponential").set("model.by", "lot").set("truth", truth).estimators(["mle"]).intervals(NONE);
    let study =
        analysis.set("plan", json!({"kind": "complete", "units": 20})).set("study.replications", 10).study().unwrap();
    assert_eq!(study.rows().iter().map(|row| &row.quantity).collect::<Vec<_>>(), ["rate[1.1]", "rate[1.10]"]);
}

/// The likelihood is rate^4 exp(-10 rate), so under a lognormal(0, 1) prior E[exp(10 rate)] is e^8 over the evidence.
#[test]
fn a_tilt_that_cancels_the_likelihoods_tail_leaves_the_priors_moment() {
    let analysis = Analysis::new("exponential").times([1.0, 2.0, 3.0, 4.0]).prior("rate", "lognormal(0, 1)");
    let height = |z: f64| (4.0 * z - 10.0 * z.exp() - 0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    let evidence: f64 = (-2000..1000).map(|step| 0.01 * height(0.01 * f64::from(step))).sum();
    assert_close(
        value(&quick(analysis, &["rate"], "linex(-10)"), "rate", "linex(-10)"),
        (8.0 - evidence.ln()) / 10.0,
        1e-6,
    );
}

#[test]
fn an_integral_that_fails_at_every_node_is_not_zero() {
    let model = json!({"survival": "1 / (1 + x / s) / (1 + log1p(x / s))^2", "parameters": {"s": "positive"}});
    let fit =
        quick(Analysis::default().set("model", model).times(TIMES).prior("s", "gamma(2, 1)"), &["life"], "squared");
    let row = fit.results().estimate("life", "squared").unwrap();
    assert!(verdict(row) == '?' && row.value.is_none_or(|mean| mean > TIMES[0]), "{row:?}");
}

/// The marginal of `sdlog` is its prior times sdlog^-2 near 0.
#[test]
fn failures_that_a_regression_fits_exactly_count_as_ties() {
    let doubts = |times: [f64; 4], sdlog: &str| {
        let data = Analysis::new("lognormal").column("time", times).column("z", [0.0, 1.0, 2.0, 3.0]);
        let fit = quick(data.set("model.covariates", "z").prior("sdlog", sdlog), &["sdlog"], "absolute");
        let says_so = |warning: &lifetest::Warning| {
            warning.message.contains("proper is undecided") || warning.message.contains("mass is")
        };
        fit.results().warnings.iter().any(says_so)
    };
    assert!(doubts([1.0, 2.0, 4.0, 8.0], "gamma(1, 1)"));
    assert!(!doubts([1.0, 2.0, 4.0, 8.0], "gamma(3, 1)") && !doubts([1.0, 2.0, 5.0, 8.0], "gamma(1, 1)"));
}

/// Mean life grows as Gamma(1 + 1 / shape), and the posterior falls only as shape^5. The first mean is about 5e9.
#[test]
fn a_finite_mean_that_lies_beyond_the_draws_says_so() {
    let warned = |shape: &str| {
        let analysis = Analysis::new("weibull")
            .times([0.5, 1.2, 2.0, 3.1, 4.4])
            .prior("shape", shape)
            .prior("scale", "gamma(2, 1)");
        let fit = analysis.quantities(["mean"]).estimators(["squared"]).set("sampler.draws", 2000).fit().unwrap();
        fit.results().estimates[0].remarks.note.as_ref().is_some_and(|note| note.contains("hardly reach"))
            && warns(&fit, "heavy-tail")
    };
    assert!(warned("uniform(0.05, 10)") && !warned("uniform(0.5, 10)"));
}

/// With the scale integrated out, one failure leaves the shape's tail as it was, and each tie adds a power.
#[test]
fn a_pareto_shape_keeps_its_priors_tail_beside_one_failure() {
    let pareto = |times: &[f64], shape: &str| {
        Analysis::new("pareto").times(times.to_vec()).prior("shape", shape).prior("scale", "gamma(2, 1)")
    };
    assert_ne!(verdicts(pareto(&[2.0], "inverse-gamma(1, 1)"), &["shape"], "squared"), "F");
    assert_ne!(verdicts(pareto(&[2.0; 3], "inverse-gamma(2.5, 1)"), &["shape"], "squared"), "F");
    assert_eq!(verdicts(pareto(&[2.0, 3.0], "inverse-gamma(1, 1)"), &["shape"], "squared"), "F");
}

#[test]
fn a_failure_at_a_known_location_is_a_tie() {
    let says = |time: f64| {
        let analysis =
            Analysis::new("lognormal").times([time]).prior("meanlog", "fixed(0)").prior("sdlog", "gamma(1, 1)");
        warns(&quick(analysis, &["sdlog"], "absolute"), "improper-posterior")
    };
    assert!(says(1.0) && !says(1.1));
}

/// With the gap d from the threshold to the first failure, the density is d^(shape - 1) and so is the hazard there.
#[test]
fn a_quantity_that_is_singular_at_the_first_failure_meets_the_likelihoods_spike() {
    for (shape, want) in [("fixed(0.5)", "IFF"), ("fixed(0.6)", "FFF")] {
        let analysis =
            Analysis::new("weibull").times([1.0, 2.0, 4.0, 5.0]).set("model.threshold", true).prior("shape", shape);
        assert_eq!(verdicts(analysis, &["hazard(1)", "hazard(3)", "threshold"], "squared"), want);
    }
}

/// What is left at the last failure is half the gap to the end, whose density is positive at 0.
#[test]
fn the_reciprocal_of_what_is_left_before_an_upper_end_has_no_mean() {
    let model = json!({"cdf": "x / b", "parameters": {"b": "positive"}, "support": [0, "b"]});
    let analysis = Analysis::default().set("model", model).times([0.5, 1.2, 4.4]).prior("b", "log-flat");
    assert_eq!(verdicts(analysis, &["residual-mean(4.4)"], "entropy(1)"), "I");
}
