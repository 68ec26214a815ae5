//! A model with no lifetime in it, through the public interface alone.

use lifetest::sampler::{Chains, Gibbs, Kernel, LogDensity, Stream, Variable};
use lifetest::summary::{Absolute, Credible, Entropy, Linex, RelativeLinex, RelativeSquared, Squared};
use lifetest::{Absence, Model, ModelAnalysis, ModelFit, Scenario};
use rand_distr::{Distribution, Gamma, Poisson};

use crate::support::*;

/// Poisson counts with a gamma(2, 1) prior on their rate. The posterior is gamma(2 + sum, 1 + n).
struct Counts {
    size: usize,
    /// The simulator's rate over the likelihood's. Any value but 1 is a bug.
    simulated_factor: f64,
}

const FIVE: Counts = Counts { size: 5, simulated_factor: 1.0 };
/// Their posterior is gamma(22, 6).
const COUNTS: [f64; 5] = [3.0, 5.0, 4.0, 6.0, 2.0];

impl Model for Counts {
    type Data = Vec<f64>;

    fn variables(&self) -> Vec<Variable> {
        vec![Variable::positive("rate")]
    }

    fn log_prior(&self, values: &[f64]) -> f64 {
        values[0].ln() - values[0]
    }

    fn log_likelihood(&self, counts: &Vec<f64>, values: &[f64]) -> f64 {
        self.pointwise_log_likelihood(counts, values).unwrap().iter().sum()
    }

    fn pointwise_log_likelihood(&self, counts: &Vec<f64>, values: &[f64]) -> Option<Vec<f64>> {
        let ln_factorial = |count: f64| (2..=count as u64).map(|k| (k as f64).ln()).sum::<f64>();
        Some(counts.iter().map(|count| count * values[0].ln() - values[0] - ln_factorial(*count)).collect())
    }

    fn is_normalised(&self) -> bool {
        true
    }

    fn simulate(&self, values: &[f64], stream: &mut Stream) -> Option<Vec<f64>> {
        let poisson = Poisson::new(values[0] * self.simulated_factor).ok()?;
        Some((0..self.size).map(|_| poisson.sample(stream)).collect())
    }

    fn draw_prior(&self, stream: &mut Stream) -> Option<Vec<f64>> {
        Some(vec![Gamma::new(2.0, 1.0).ok()?.sample(stream)])
    }

    fn conditionals<'a>(&'a self, counts: &'a Vec<f64>) -> Option<Gibbs<'a>> {
        let posterior = Gamma::new(2.0 + counts.iter().sum::<f64>(), 1.0 / (1.0 + counts.len() as f64)).ok()?;
        Some(Gibbs::new(|_| vec![1.0]).exact("rate", move |_, stream| posterior.sample(stream)))
    }

    fn statistics(&self, counts: &Vec<f64>) -> Vec<(&'static str, f64)> {
        vec![("largest", counts.iter().copied().fold(0.0, f64::max))]
    }
}

fn short() -> ModelAnalysis {
    ModelAnalysis::new().chains(&Chains::new().draws(2_000).warmup(300))
}

fn fitted(analysis: ModelAnalysis) -> ModelFit {
    analysis.fit(&FIVE, &COUNTS.to_vec()).unwrap()
}

#[track_caller]
fn assert_estimate(fit: &ModelFit, quantity: &str, method: &str, want: f64) {
    let row = fit.results().estimate(quantity, method).unwrap();
    assert_within_error(row.value, row.mcse, want);
    assert!(row.mcse.unwrap() < 0.02 * want.abs(), "{row:?}");
}

fn warning_codes(fit: &ModelFit) -> Vec<&str> {
    fit.results().warnings.iter().map(|warning| warning.code).collect()
}

#[test]
fn each_kernel_gives_the_closed_form_of_every_loss_and_interval() {
    let analysis = short().loss(Squared).loss(Absolute).loss(Linex(1.0)).loss(Entropy(1.0)).loss(RelativeSquared);
    let analysis = analysis.loss(RelativeLinex(-1.0)).level(0.9);
    // The median, the relative LINEX root and the intervals are mpmath's.
    let estimates = [
        ("squared", 22.0 / 6.0),
        ("absolute", 3.611263248),
        ("linex(1)", 22.0 * (7.0f64 / 6.0).ln()),
        ("entropy(1)", 21.0 / 6.0),
        ("relative-squared", 20.0 / 6.0),
        ("relative-linex(-1)", 3.419313244),
    ];
    for analysis in
        [analysis.clone(), analysis.clone().kernel(Kernel::Nuts), analysis.kernel(Kernel::MetropolisWithinGibbs)]
    {
        let fit = fitted(analysis);
        for (method, want) in estimates {
            assert_estimate(&fit, "rate", method, want);
        }
        for (method, lower, upper) in [("equal-tailed", 2.482289757, 5.040073882), ("hpd", 2.385474531, 4.917091425)] {
            let row = fit.results().interval("rate", method).unwrap();
            assert_within_error(row.lower, row.lower_mcse, lower);
            assert_within_error(row.upper, row.upper_mcse, upper);
        }
        assert_eq!(warning_codes(&fit), NONE);
    }
}

#[test]
fn functions_and_predictions_have_their_closed_forms() {
    let none_next = Variable::within("chance of none", 0.0..1.0);
    let analysis = short().derive(none_next, |values| (-values[0]).exp());
    let next = |values: &[f64], stream: &mut Stream| Poisson::new(values[0]).unwrap().sample(stream);
    let fit = fitted(analysis.predict(Variable::positive("next count"), next));
    assert_estimate(&fit, "chance of none", "squared", (6.0f64 / 7.0).powi(22));
    assert_estimate(&fit, "next count", "squared", 22.0 / 6.0);
    // Only a bounded quantity is known to have a mean.
    let note = |quantity| fit.results().estimate(quantity, "squared").unwrap().remarks.note.clone();
    assert_eq!((note("chance of none").is_some(), note("rate").is_some()), (false, true));
}

#[test]
fn the_evidence_the_cross_validation_and_the_predictive_check_are_exact() {
    let fit = fitted(short());
    let (criteria, check) = (&fit.results().criteria, &fit.results().checks[0]);
    // Gamma(22) / 6^22 / the factorials; a sum of negative binomial terms; mpmath's quadrature.
    assert_within_error(criteria.log_marginal_likelihood, criteria.log_marginal_likelihood_mcse, -11.068272859);
    // Each importance weight has a coefficient of variation below 1, so five terms of 8,000 draws err by under 0.025.
    assert!((criteria.elpd_loo.unwrap() + 10.184672774).abs() < 4.0 * 0.025, "{criteria:?}");
    assert_eq!(criteria.reason, None);
    assert_eq!((&*check.statistic, check.observed), ("largest", 6.0));
    assert_within_error(Some(check.p_value), Some(check.mcse), 0.460121404);

    let overdispersed = short().fit(&FIVE, &vec![0.0, 0.0, 0.0, 0.0, 30.0]).unwrap();
    assert!(warning_codes(&overdispersed).contains(&"poor-fit"));
}

struct Density(fn(f64) -> f64);

impl LogDensity for Density {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::real("x")]
    }

    fn log_density(&self, values: &[f64]) -> f64 {
        self.0(values[0])
    }
}

#[test]
fn two_far_modes_get_their_true_shares() {
    let mixture = Density(|x| (0.3 * (-0.5 * (x + 8.0).powi(2)).exp() + 0.7 * (-0.5 * (x - 8.0).powi(2)).exp()).ln());
    let analysis = short().derive(Variable::within("right", 0.0..1.0), |values| f64::from(values[0] > 0.0));
    let fit = analysis.fit_density(&mixture).unwrap();
    assert_estimate(&fit, "right", "squared", 0.7);
    assert!(warning_codes(&fit).contains(&"several-modes"));
}

#[test]
fn a_density_of_infinite_mass_gives_no_numbers() {
    let fit = short().fit_density(&Density(|x| -x.exp())).unwrap();
    let row = fit.results().estimate("x", "absolute").unwrap();
    assert_eq!((row.value, row.remarks.code), (None, Some(Absence::ImproperPosterior)));
    assert_eq!((warning_codes(&fit), fit.draws().is_some()), (vec!["improper-posterior"], false));
}

struct Joint(Vec<Variable>, fn(&[f64]) -> f64);

impl LogDensity for Joint {
    fn variables(&self) -> Vec<Variable> {
        self.0.clone()
    }

    fn log_density(&self, values: &[f64]) -> f64 {
        self.1(values)
    }
}

#[test]
fn a_peak_at_the_edge_of_a_support_is_sampled_from_any_start() {
    // The upper end of a uniform, after a largest value of 3.7: Pareto with shape 5.
    let pareto = |values: &[f64]| if values[0] < 3.7 { f64::NEG_INFINITY } else { -6.0 * values[0].ln() };
    for start in [3.7, 3.8, 100.0] {
        let fit = short().fit_density(&Joint(vec![Variable::positive("end").starting_at(start)], pareto)).unwrap();
        assert_estimate(&fit, "end", "absolute", 3.7 * 2f64.powf(0.2));
    }
}

#[test]
fn a_funnel_is_not_called_improper() {
    // A half-normal spread, with three normal effects of that spread.
    let funnel =
        |v: &[f64]| -0.5 * v[0] * v[0] - v[1..].iter().map(|x| v[0].ln() + 0.5 * (x / v[0]).powi(2)).sum::<f64>();
    let variables = [Variable::positive("spread"), Variable::real("a"), Variable::real("b"), Variable::real("c")];
    let analysis = ModelAnalysis::new().chains(&Chains::new().draws(200).warmup(200));
    let fit = analysis.fit_density(&Joint(variables.to_vec(), funnel)).unwrap();
    assert!(fit.draws().is_some() && warning_codes(&fit).contains(&"undecided-posterior"), "{fit}");

    let flat_in_one = Joint(variables[1..3].to_vec(), |values| -values[0].powi(2));
    assert_eq!(warning_codes(&analysis.fit_density(&flat_in_one).unwrap()), ["improper-posterior"]);
}

#[test]
fn mass_that_the_arithmetic_loses_is_warned_of() {
    // Above 36.7 the chance rounds to 1, and 0 * ln(0) is NaN.
    let rounded = Density(|x| -0.5 * ((x - 30.0) / 10.0).powi(2) + 0.0 * (1.0 - 1.0 / (1.0 + (-x).exp())).ln());
    let fit = short().fit_density(&rounded).unwrap();
    assert_eq!((warning_codes(&fit), fit.results().sampler.as_ref().unwrap().converged), (vec!["cut-off"], false));
    // A seventh of a beta(1, 0.05) is within 1e-16 of 1.
    let piled_up = Joint(vec![Variable::within("p", 0.0..1.0)], |values| -0.95 * (-values[0]).ln_1p());
    assert!(warning_codes(&short().fit_density(&piled_up).unwrap()).contains(&"cut-off"));
}

#[test]
fn the_mean_of_a_cauchy_never_passes_without_a_warning() {
    for seed in 1..=10 {
        let fit = short().set("sampler.seed", seed).fit_density(&Density(|x| -(x * x).ln_1p())).unwrap();
        let has_mean = fit.results().estimate("x", "squared").unwrap().value.is_some();
        assert!(!has_mean || warning_codes(&fit).contains(&"heavy-tail"), "{fit}");
    }
}

#[test]
fn names_that_differ_by_a_space_keep_their_own_rows() {
    let two =
        Joint(vec![Variable::real("a b"), Variable::real("ab")], |v| -(v[0] - 5.0).powi(2) - (v[1] - 9.0).powi(2));
    let fit = short().fit_density(&two).unwrap();
    assert_estimate(&fit, "ab", "squared", 9.0);
    assert_estimate(&fit, "a b", "squared", 5.0);
}

#[test]
fn a_stored_run_answers_new_questions_without_the_model() {
    let (scratch, analysis) = (Scratch::new(), short().loss(Linex(2.0)).interval(Credible::Hpd).level(0.8));
    fitted(short()).save(scratch.path("run")).unwrap();
    assert!(scratch.read("run/report.html").contains("<svg"));

    let (fresh, stored) = (fitted(analysis.clone()), analysis.summarize(scratch.path("run")).unwrap());
    assert_eq!(stored.results().estimates, fresh.results().estimates);
    assert_eq!(stored.results().intervals, fresh.results().intervals);
    assert_eq!(stored.results().criteria, fresh.results().criteria);

    let printed = scratch.json(&["summarize", "run", "--estimator", "linex(2)"]);
    assert_eq!(printed["estimates"][0]["value"].as_f64(), fresh.results().estimates[0].value);

    fitted(short().set("sampler.seed", 2)).save(scratch.path("other")).unwrap();
    std::fs::copy(scratch.path("other/draws.parquet"), scratch.path("run/draws.parquet")).unwrap();
    scratch.assert_refused(&["summarize", "run"], &["draws.parquet"]);
}

fn for_studies() -> ModelAnalysis {
    let chains = Chains::new().chains(2).draws(400).warmup(10);
    ModelAnalysis::new().chains(&chains).loss(Squared).interval(Credible::EqualTailed).level(0.9).replications(400)
}

#[test]
fn a_study_has_the_exact_bias_risk_and_coverage() {
    let scenarios = [Scenario::new("at 5", &FIVE).truth([5.0]), Scenario::new("from the prior", &FIVE)];
    let study = for_studies().study(&scenarios).unwrap();
    let row = |scenario: &str, method: &str| {
        study.rows().iter().find(|row| row.scenario == scenario && row.method == method).unwrap()
    };
    // The estimate is (2 + S) / 6, where S is Poisson with mean 25.
    let fixed = row("at 5", "squared").estimator.as_ref().unwrap();
    assert_within_error(fixed.bias, fixed.bias_mcse, -0.5);
    assert_within_error(fixed.mse, fixed.mse_mcse, 25.0 / 36.0 + 0.25);
    // Over the prior, the risk is the mean posterior variance, and a credible interval has its own level.
    let averaged = row("from the prior", "squared").estimator.as_ref().unwrap();
    assert_within_error(averaged.mse, averaged.mse_mcse, 12.0 / 36.0);
    let interval = row("from the prior", "equal-tailed").interval.as_ref().unwrap();
    assert_within_error(interval.coverage, interval.coverage_mcse, 0.9);
}

#[test]
fn a_study_in_a_folder_is_the_study_in_memory() {
    let (scratch, analysis) = (Scratch::new(), for_studies().replications(20));
    let scenarios = [Scenario::new("at 5", &FIVE).truth([5.0])];
    let saved = analysis.study_in(&scenarios, scratch.path("study")).unwrap();
    assert_eq!(saved.rows(), analysis.study(&scenarios).unwrap().rows());
    assert_eq!(scratch.read("study/results.json").trim(), saved.to_json().trim());
}

#[test]
fn calibration_passes_a_right_model_and_fails_one_whose_simulator_is_wrong() {
    assert!(for_studies().calibrate(&FIVE).unwrap().is_calibrated());
    assert!(!for_studies().calibrate(&Counts { simulated_factor: 1.3, ..FIVE }).unwrap().is_calibrated());
}

#[test]
fn a_wrong_declaration_is_refused_with_its_place() {
    let study_at = |truth: &[f64]| for_studies().study(&[Scenario::new("first", &FIVE).truth(truth.to_vec())]);
    let fit_with = |analysis: ModelAnalysis| analysis.fit(&FIVE, &COUNTS.to_vec());
    let refusals = [
        (study_at(&[1.0, 2.0]).unwrap_err(), ["scenario `first`", "2 values"]),
        (study_at(&[-1.0]).unwrap_err(), ["the truth", "`rate`"]),
        (fit_with(short().set("report.quantities", "rte")).unwrap_err(), ["`rte`", "rate"]),
        (fit_with(short().derive(Variable::positive("gap"), |values| values[0] - 4.0)).unwrap_err(), ["`gap`", "-"]),
    ];
    for (error, parts) in refusals {
        assert!(parts.iter().all(|part| error.to_string().contains(part)), "{error}");
    }
}
