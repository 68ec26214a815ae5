//! Simulation-based calibration: the tally of ranks and coverages, and the verdict on it.

use std::sync::Arc;

use base::error::{Absence, Result};
use base::progress::Progress;
use lifetest_mcmc::calibration::uniformity::{self, Departure};
use lifetest_mcmc::calibration::*;
use lifetest_mcmc::choice::{Algorithm, Method};
use lifetest_mcmc::model::{Model, RequestOf};
use lifetest_mcmc::own::{Gibbs, OwnModel, OwnQuantity, Variable};
use lifetest_mcmc::request::{Procedure, Purpose};
use numeric::assert_close;

use crate::models::*;
use crate::support::*;

fn setup_of<M: Model>(model: M, request: RequestOf<M>, draws: Option<usize>, replications: u64) -> Result<Setup<M>> {
    let stated = StatedEffort { chains: Some(1), draws, replications: Some(replications) };
    Setup::new("toy", (model, request), settings(Method::Auto, 1), stated, 1)
}

fn setup(model: Conjugate, quantities: &[Of], replications: u64) -> Setup<Conjugate> {
    setup_of(model, request(quantities, &[], &["equal-tailed"]), Some(198), replications).unwrap()
}

fn verdict<M: Model>(setup: Setup<M>) -> Verdict {
    let tally = Tally::new(&setup, &Progress::new()).unwrap();
    Verdict::new(&[setup], &[tally]).unwrap()
}

/// On even ranks, with so many of 100 intervals holding the truth.
fn verdict_on_coverage(covered: u64, has_ties: bool) -> Verdict {
    let mut tally = Tally::default();
    tally.ranks.resize(2, Default::default());
    tally.coverages.resize(1, Default::default());
    tally.ranks.iter_mut().for_each(|ranks| (ranks.histogram, ranks.has_ties) = ([5; 20], has_ties));
    (tally.coverages[0].covered, tally.coverages[0].intervals) = (covered, 100);
    Verdict::new(&[setup(Conjugate::default(), &[Of::Rate], 100)], &[tally]).unwrap()
}

#[test]
fn a_right_posterior_is_calibrated_for_every_kind_of_quantity() {
    let verdict = verdict(setup(Conjugate::default(), &[Of::Rate, Of::Next, Of::Apart, Of::Void], 200));
    assert!(verdict.calibrated && verdict.warnings.is_empty(), "{verdict:?}");
    assert_close(verdict.threshold, 0.01 / 9.0, 1e-15);
    let counts: Vec<_> = verdict.rows.iter().map(|row| (row.quantity.as_str(), row.replications)).collect();
    let pairs = [("rate", 200), ("next", 200), ("apart", 200), ("void", 0)].map(|row| [row; 2]).concat();
    assert_eq!(counts, [pairs, vec![("log-likelihood", 200)]].concat());
    assert_within_error(verdict.rows[1].coverage.unwrap(), LEVEL, (0.09 / 200.0_f64).sqrt());
    assert_eq!((verdict.rows[7].p_value, verdict.rows[7].coverage), (None, None));
}

#[test]
fn a_simulator_that_disagrees_with_the_likelihood_fails_and_the_side_is_named() {
    for (distortion, fault) in [(3.0, "the posterior lies too high"), (0.1, "the posterior lies too low")] {
        let verdict = verdict(setup(Conjugate { distortion, ..Conjugate::default() }, &[Of::Rate], 40));
        assert!(!verdict.calibrated);
        assert_eq!(verdict.rows[0].reason.as_deref(), Some(fault));
        assert_eq!(verdict.rows[1].reason.as_deref(), Some("the interval holds the truth too seldom"));
    }
}

#[test]
fn the_rank_is_the_number_of_evenly_spaced_draws_below_the_truth() {
    // The chain counts 1 to 198, so the ranked draws are 1, 3, 5 and so on. Each bin holds five ranks.
    let counting = |_: &[f64]| Gibbs::new(|_| vec![0.0]).exact("rate", |x, _| x[0] + 1.0);
    let user = Written { conditionals: Some(counting), ..Written::poisson() };
    for (truth, bin, coverage) in [(0.5, 0, 0.0), (28.5, 2, 1.0), (29.5, 3, 1.0), (197.5, 19, 0.0)] {
        let model = OwnModel::new(&user).unwrap().with_truth(Some(vec![truth])).unwrap();
        let request = request(&model.unknown_parameters(), &[], &["equal-tailed"]);
        let mut setup = setup_of(model, request, Some(198), 20).unwrap();
        (setup.settings.chains.warmup, setup.replications) = (0, 2);
        let verdict = verdict(setup);
        assert_eq!((verdict.rows[0].histogram[bin], verdict.rows[1].coverage), (2, Some(coverage)), "{truth}");
        assert_says(&verdict.warnings[0].message, "in 2 replications the chains mixed too slowly");
    }
}

#[test]
fn chains_are_lengthened_until_they_mix_unless_their_length_is_stated() {
    // 60 independent draws in each of two chains are too few for 198 effective ones, and 240 are enough.
    let user = Written::poisson_with_conditionals();
    for (stated, unmixed) in [(Some(100), 3), (None, 0)] {
        let mut setup = setup_of(OwnModel::new(&user).unwrap(), request(&[], &[], &[]), stated, 20).unwrap();
        (setup.settings.chains.chains, setup.settings.chains.draws, setup.replications) = (2, 60, 3);
        assert_eq!(Tally::new(&setup, &Progress::new()).unwrap().unmixed, unmixed);
    }
}

#[test]
fn a_coverage_is_judged_by_the_two_sided_binomial_test() {
    // SciPy's 2 * binom.cdf(80, 100, 0.9) and 2 * binom.sf(97, 100, 0.9). Both are just above 0.01 / 3.
    for (covered, p_value) in [(80, 0.00395712173154245), (98, 0.003889769303760042)] {
        let verdict = verdict_on_coverage(covered, false);
        assert_close(verdict.rows[1].p_value.unwrap(), p_value, 1e-9);
        assert_close(verdict.rows[1].coverage.unwrap(), covered as f64 / 100.0, 1e-15);
        assert_close(verdict.rows[1].coverage_mcse.unwrap(), 0.03, 1e-14);
        assert_eq!((verdict.calibrated, verdict.rows[1].level), (true, Some(LEVEL)));
    }
    assert_says(verdict_on_coverage(79, false).rows[1].reason.as_ref().unwrap(), "too seldom");
    assert_says(verdict_on_coverage(99, false).rows[1].reason.as_ref().unwrap(), "too often");
}

#[test]
fn a_posterior_with_atoms_may_cover_too_often_but_not_too_seldom() {
    assert!(verdict_on_coverage(100, true).calibrated && !verdict_on_coverage(79, true).calibrated);
    let tally = Tally::new(&setup(Conjugate::default(), &[Of::Rate, Of::Next], 20), &Progress::new()).unwrap();
    assert_eq!([0, 1].map(|quantity| tally.ranks[quantity].has_ties), [false, true]);
}

#[test]
fn the_p_value_of_ranks_is_the_least_of_56_binomial_tails_times_their_number() {
    let counts_in =
        |bins: [usize; 2]| std::array::from_fn(|bin| 3 * bins.iter().filter(|own| **own == bin).count() as u64);
    let cases = [
        ([0, 0], 0.05_f64, Departure::High),
        ([19, 19], 0.05, Departure::Low),
        ([0, 19], 0.1, Departure::Narrow),
        ([9, 10], 0.1, Departure::Wide),
    ];
    for (bins, chance, departure) in cases {
        let found = uniformity::test(&counts_in(bins));
        assert_close(found.0, 56.0 * chance.powi(6), 1e-9);
        assert_eq!(found.1, departure);
    }
    // SciPy's binom.interval(0.99, 1000, 0.05).
    assert_eq!(uniformity::band(1000, 0.01), [33, 69]);
}

#[test]
fn one_refused_posterior_fails_the_calibration() {
    let setup = setup(Conjugate { least_total: 1.0, ..Conjugate::default() }, &[Of::Rate], 40);
    let replications = (0..40).map(|number| Replication::new(&setup, number).unwrap());
    let empty: Vec<String> =
        replications.filter(|own| own.sample == [0.0; 3]).map(|own| own.describe_truth()).collect();
    let verdict = verdict(setup);
    let scenario = &verdict.scenarios[0];
    assert_eq!((scenario.refused, scenario.code), (empty.len() as u64, Some(Absence::ImproperPosterior)));
    assert_says(scenario.reason.as_ref().unwrap(), &format!("with the truth {}, the posterior is improper", empty[0]));
    assert!(!verdict.calibrated && verdict.rows.iter().all(|row| row.passed));
}

#[test]
fn samples_out_of_range_are_left_out_unless_most_are() {
    let up_to = |most_total| setup(Conjugate { most_total, ..Conjugate::default() }, &[Of::Rate], 40);
    let setup = up_to(8.0);
    let is_large = |number: &u64| Replication::new(&setup, *number).unwrap().sample.iter().sum::<f64>() > 8.0;
    let large = (0..40).filter(is_large).count() as u64;
    let verdict = verdict(setup);
    assert_eq!((verdict.scenarios[0].out_of_range, verdict.rows[0].replications), (large, 40 - large));
    assert!(verdict.calibrated);
    assert_says(&verdict.warnings[0].message, &format!("leave out {large} replications"));
    assert_refused(Tally::new(&up_to(2.0), &Progress::new()), "these priors are so wide");
}

#[test]
fn a_calibration_needs_enough_draws_and_replications_and_a_suitable_method() {
    let sized = |draws, replications| setup_of(Conjugate::default(), request(&[], &[], &[]), Some(draws), replications);
    assert_refused(sized(98, 20), "ranked among 99 draws");
    assert_refused(sized(99, 19), "at least 20 replications");
    let mut setup = sized(99, 20).unwrap();
    setup.settings.method = Method::Named(Algorithm::Nuts);
    assert_refused(Tally::new(&setup, &Progress::new()), "`nuts` cannot serve");
}

#[test]
fn only_credible_intervals_are_calibrated() {
    for (asked, want) in [(&["wald", "hpd"][..], "hpd"), (&["wald"], "equal-tailed")] {
        let kept = credible_only(Some(Procedure::<Mle>::parse_all(asked, Purpose::Interval, &[]).unwrap()));
        assert_eq!(kept.iter().map(|procedure| procedure.label.as_str()).collect::<Vec<_>>(), [want]);
    }
}

/// The rows of one function of a rate whose truth is 2, in a chain that counts from 1.
fn rows_of(function: fn(f64) -> f64, replications: u64) -> Vec<CalibrationRow> {
    let counting = |_: &[f64]| Gibbs::new(|_| vec![0.0]).exact("rate", |x, _| x[0] + 1.0);
    let user = Written { conditionals: Some(counting), ..Written::poisson() };
    let model = OwnModel::new(&user).unwrap().with_truth(Some(vec![2.0])).unwrap();
    let quantity = OwnQuantity::function(Variable::real("q"), Arc::new(move |x| function(x[0])));
    let mut setup = setup_of(model, request(&[quantity], &[], &["equal-tailed"]), Some(99), 20).unwrap();
    (setup.settings.chains.warmup, setup.replications) = (100, replications);
    verdict(setup).rows
}

#[test]
fn a_quantity_that_is_no_number_fails_its_checks_with_the_truth() {
    let at_draws = rows_of(|rate| (150.0 - rate).sqrt(), 2);
    assert_eq!([0, 1].map(|row| (at_draws[row].missing, at_draws[row].passed)), [(2, false); 2]);
    assert_says(at_draws[0].reason.as_ref().unwrap(), "with the truth rate = 2, it could not be computed");
    let at_truth = rows_of(|rate| (rate - 50.0).sqrt(), 2);
    assert_eq!([at_truth[0].missing, at_truth[1].missing], [2, 0]);
}

#[test]
fn an_interval_holds_a_truth_that_is_at_its_end_but_for_rounding() {
    let coverage = |function| rows_of(function, 1)[1].coverage.unwrap();
    assert_eq!(coverage(|rate| if rate < 50.0 { 1e6 - 1e-7 } else { (1e4 * rate).max(1.5e6) - 5e5 }), 1.0);
    assert_eq!(coverage(|rate| if rate < 50.0 { 1e6 + 1e-7 } else { (1e4 * rate).min(1.5e6) - 5e5 }), 1.0);
    assert_eq!(coverage(|rate| if rate < 50.0 { 1e6 + 1e-5 } else { 1e6 }), 0.0);
}

#[test]
fn a_truth_that_ties_with_every_draw_has_a_uniform_rank() {
    let ranks = rows_of(|_| 1.0, 30).remove(0);
    assert!(ranks.passed && ranks.replications == 30, "{ranks:?}");
}

#[test]
fn a_posterior_that_fails_for_one_sample_is_a_refusal_and_no_error() {
    let stray = |_: &[f64]| Gibbs::new(|_| vec![1.0]).exact("rate", |_, _| -1.0);
    let user = Written { conditionals: Some(stray), ..Written::poisson() };
    let verdict = verdict(setup_of(OwnModel::new(&user).unwrap(), request(&[], &[], &[]), Some(99), 20).unwrap());
    assert_eq!((verdict.scenarios[0].refused, verdict.scenarios[0].code), (20, Some(Absence::NotComputed)));
}
