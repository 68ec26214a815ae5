//! The figures of a study, and that they do not depend on shards or interruptions.

use std::ops::Range;
use std::path::PathBuf;

use base::error::{Absence, Answer, Missing, Result};
use base::json::FORMAT;
use base::progress::Progress;
use lifetest_mcmc::choice::{Algorithm, Method};
use lifetest_mcmc::model::{Model, RequestOf};
use lifetest_mcmc::own::{Gibbs, OwnModel};
use lifetest_mcmc::sampler::stream::Seed;
use lifetest_mcmc::study::checkpoint::{Header, Journal};
use lifetest_mcmc::study::*;
use lifetest_mcmc::summary::existence::{Divergence, Existence};
use lifetest_mcmc::summary::finding::Finding;
use numeric::assert_close;

use crate::models::*;
use crate::support::*;

const NAN: f64 = f64::NAN;

/// Stated replications: a truth, an estimate and the ends of an interval.
struct Table(Layout, Vec<[f64; 4]>);

impl Table {
    fn new(rows: Vec<[f64; 4]>) -> Self {
        let request = request::<_, Mle>(&[Of::Rate], &["squared"], &["hpd"]);
        Self(Layout::new("table", &request, rows.len() as u64), rows)
    }

    fn counting(count: u32) -> Self {
        Self::new((0..count).map(|number| [0.0, f64::from(number), -1.0, 1.0]).collect())
    }
}

impl Replicate for Table {
    fn layout(&self) -> &Layout {
        &self.0
    }

    fn try_out(&self, _: &Progress) -> Result<()> {
        Ok(())
    }

    fn run(&self, replications: Range<u64>, _: &Progress) -> Result<Vec<f64>> {
        Ok(replications.flat_map(|number| [0.0; 3].into_iter().chain(self.1[number as usize])).collect())
    }

    fn answers(&self, replication: u64) -> Result<Vec<Answer<Finding>>> {
        Ok(vec![Err(Missing::new(Absence::NoMaximum, format!("none in {replication}"), ""))])
    }

    fn loss(&self, _: usize, estimate: f64, truth: f64) -> f64 {
        estimate / truth
    }

    fn has_truth(&self, _: usize) -> bool {
        true
    }
}

fn header(shard: (u64, u64)) -> Header {
    Header { format: FORMAT, shard, study: [("seed".to_string(), 1.into())].into_iter().collect() }
}

fn shard(schedule: &Schedule, part: (u64, u64)) -> Shard {
    Shard::run(schedule, header(part), None, &Progress::new()).unwrap()
}

fn finish(scenario: &dyn Replicate) -> Finished {
    let schedule = Schedule::new(vec![scenario]).unwrap();
    Finished::new(&schedule, vec![shard(&schedule, (1, 1))]).unwrap()
}

fn scenario<M: Model>(model: impl Fn() -> M, request: RequestOf<M>, replications: u64) -> Scenario<M> {
    Scenario {
        fitted: model(),
        truth: model(),
        true_quantities: request.quantities.iter().cloned().map(Some).collect(),
        layout: Layout::new("toy", &request, replications),
        request,
        settings: settings(Method::Auto, 100),
        seed: Seed(1),
    }
}

#[track_caller]
fn assert_figure(figure: Figure, value: f64, squared_error: f64) {
    assert_close(figure.0.unwrap(), value, 1e-13);
    assert_close(figure.1.unwrap().powi(2), squared_error, 1e-13);
}

/// A folder that is removed when the test ends.
struct Folder(PathBuf);

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

#[test]
fn the_figures_of_an_estimator_are_those_worked_by_hand() {
    // The errors are -1, 0, 2 and 7. A mean's squared error is the sum of squared deviations over 3 times 4.
    let estimates = [1.0, 2.0, NAN, 4.0, f64::INFINITY, 9.0];
    let finished = finish(&Table::new(estimates.map(|estimate| [2.0, estimate, 0.0, 1.0]).to_vec()));
    let (row, figures) = (&finished.rows[0], finished.rows[0].estimator.clone().unwrap());
    assert_figure((figures.mean, figures.mean_mcse), 4.0, 38.0 / 12.0);
    assert_figure((figures.bias, figures.bias_mcse), 2.0, 38.0 / 12.0);
    assert_figure((figures.mse, figures.mse_mcse), 13.5, 1689.0 / 12.0);
    assert_figure((figures.risk, figures.risk_mcse), 2.0, 9.5 / 12.0);
    // The quartiles of 0, 1, 2 and 7 are 0.75 and 3.25.
    assert_figure((figures.median_absolute_error, figures.median_absolute_error_mcse), 1.5, 1.25 * 1.25);
    assert_eq!((row.missing, row.code, row.reason.as_deref()), (2, Some(Absence::NoMaximum), Some("none in 2")));
    let [warning] = &finished.warnings()[..] else { panic!("not one warning") };
    assert_says(&warning.message, "in 1 row, some replications have no value");
}

#[test]
fn an_interval_holds_its_ends_and_a_missing_one_is_a_miss() {
    let ends = [[2.0, 3.0], [0.0, 2.0], [3.0, 6.0], [-5.0, 1.0], [NAN, NAN]];
    let finished = finish(&Table::new(ends.map(|[lower, upper]| [2.0, 2.0, lower, upper]).to_vec()));
    let figures = finished.rows[1].interval.clone().unwrap();
    assert_figure((figures.coverage, figures.coverage_mcse), 0.4, 1.2 / 20.0);
    // The lengths are 1, 2, 3 and 6, with the quartiles 1.75 and 3.75.
    assert_figure((figures.length, figures.length_mcse), 3.0, 14.0 / 12.0);
    assert_figure((figures.median_length, figures.median_length_mcse), 2.5, 1.0);
    assert_eq!((finished.rows[1].missing, figures.unbounded), (1, 0));
}

#[test]
fn an_unbounded_interval_makes_the_mean_length_infinite_but_not_the_median() {
    let ends = [[0.0, 1.0], [0.0, 3.0], [f64::INFINITY; 2]];
    let finished = finish(&Table::new(ends.map(|[lower, upper]| [2.0, 2.0, lower, upper]).to_vec()));
    let figures = finished.rows[1].interval.clone().unwrap();
    assert_eq!((figures.length, figures.length_mcse), (Some(f64::INFINITY), None));
    assert_eq!((figures.median_length, figures.unbounded, finished.rows[1].missing), (Some(3.0), 1, 0));
}

#[test]
fn one_replication_has_figures_but_no_errors() {
    let figures = finish(&Table::counting(1)).rows.remove(1).interval.unwrap();
    assert_eq!((figures.length, figures.length_mcse, figures.median_length_mcse), (Some(2.0), None, None));
}

#[test]
fn a_mean_that_a_few_replications_dominate_is_unsettled() {
    let with_outlier = |count: usize, outlier: f64| {
        let mut rows = vec![[1.0, 2.0, 0.0, 1.0]; count];
        rows[7][1] += outlier - 1.0;
        finish(&Table::new(rows))
    };
    // (100 + 1) / (100 + 49), and (400 + 2) / (400 + 299).
    let unsettled = with_outlier(50, 10.0);
    assert_says(unsettled.rows[0].note.as_ref().unwrap(), "2 replications give 67% of the MSE");
    assert_says(with_outlier(300, 20.0).rows[0].note.as_ref().unwrap(), "3 replications give 57% of the MSE");
    assert_says(&unsettled.warnings()[0].message, "in 1 row, a few replications dominate");
    assert_eq!([with_outlier(50, 6.0).warnings(), with_outlier(49, 10.0).warnings()], [[], []]);
}

#[test]
fn batches_of_ten_are_dealt_to_the_shards_in_turn() {
    let (first, second) = (Table::counting(25), Table::counting(11));
    let schedule = Schedule::new(vec![&first, &second]).unwrap();
    assert_eq!([schedule.batches_of(0), schedule.batches_of(1)], [0..3, 3..5]);
    assert_eq!([0, 1, 2, 3, 4].map(|number| schedule.length(number)), [70, 70, 35, 70, 7]);
    assert_eq!(schedule.left_to_do((2, 3), &Default::default()), [1, 4]);
    let one_cut_short = [(0, vec![0.0; 70]), (2, vec![0.0; 34])].into();
    assert_eq!(schedule.left_to_do((1, 2), &one_cut_short), [2, 4]);
    let mut huge = Table::counting(1);
    huge.0.replications = base::limits::CELLS / 7 + 1;
    assert_refused(Schedule::new(vec![&huge]), "values over all replications");
    assert_eq!([None, Some(5)].map(|stated| replications(stated).unwrap()), [1000, 5]);
    assert_refused(replications(Some(u64::MAX)), "study.replications");
}

#[test]
fn shards_that_went_through_bytes_give_the_rows_of_one_run() {
    let scenario = scenario(Conjugate::default, request(&[Of::Rate], &["mle", "absolute"], &[]), 35);
    let schedule = Schedule::new(vec![&scenario]).unwrap();
    let parts = [3, 1, 2].map(|index| Shard::from_bytes(&shard(&schedule, (index, 3)).to_bytes()).unwrap());
    let merged = Finished::new(&schedule, Shard::complete_set(parts.to_vec()).unwrap()).unwrap();
    assert_eq!((merged.rows, merged.resumed), (finish(&scenario).rows, false));
}

#[test]
fn parts_that_do_not_make_one_whole_study_are_refused() {
    let empty = |shard| Shard { header: header(shard), batches: Default::default(), resumed: false };
    let merge = |parts: &[(u64, u64)]| Shard::complete_set(parts.iter().copied().map(empty).collect());
    assert_refused(merge(&[]), "no parts");
    assert_refused(merge(&[(1, 2)]), "a part is missing: 2/2");
    assert_refused(merge(&[(2, 3)]), "parts are missing: 1/3 and 3/3");
    assert_refused(merge(&[(1, 2), (2, 2), (2, 2)]), "part 2/2 is repeated");
    assert_refused(merge(&[(1, 2), (2, 3)]), "part 2/3 is from another study than part 1/2");
    assert_refused(merge(&[(1, 1), (2, 1)]), "another study");
    let with_key = |key: &str| {
        let mut other = empty((2, 2));
        other.header.study.insert(key.into(), 2.into());
        Shard::complete_set(vec![empty((1, 2)), other])
    };
    assert_refused(with_key("seed"), "another study");
    let (table, retitled) = (Table::counting(5), with_key("title").unwrap());
    assert_refused(Finished::new(&Schedule::new(vec![&table]).unwrap(), retitled), "part 1/2 is not finished");
    assert_refused(Shard::from_bytes(&Header { format: FORMAT + 1, ..header((1, 1)) }.encode()), "newer");
    assert_refused(Shard::from_bytes(b"time,failed"), "not a part of a lifetest study");
}

#[test]
fn a_checkpoint_that_was_cut_short_resumes_at_the_broken_batch() {
    let folder = Folder(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("resume-{}", std::process::id())));
    let (table, progress, path) = (Table::counting(30), Progress::new(), header((1, 1)).path_in(&folder.0));
    let schedule = Schedule::new(vec![&table]).unwrap();
    let run = || Shard::run(&schedule, header((1, 1)), Some(&folder.0), &progress);
    let first = run().unwrap();
    assert_eq!((first.resumed, progress.steps()), (false, (30, 30)));
    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() - 5]).unwrap();
    let second = run().unwrap();
    assert_eq!((second.resumed, progress.steps(), &second.batches), (true, (10, 10), &first.batches));
    assert_eq!(std::fs::read(&path).unwrap(), bytes);
    let _held = Journal::open(&folder.0, &header((1, 1))).unwrap();
    assert_refused(run(), "another process is running this study");
}

#[test]
fn a_study_of_poisson_counts_finds_the_bias_and_the_risk_of_the_posterior_mean() {
    // The total t is Poisson(9), and the estimate is (2 + t) / 4: its bias is -1/4 and its variance 9/16.
    let model = || Conjugate { truth: Some(3.0), ..Conjugate::default() };
    let finished = finish(&scenario(model, request(&[Of::Rate], &["mle", "squared"], &[]), 200));
    let [mle, bayes] = [0, 1].map(|row| finished.rows[row].estimator.clone().unwrap());
    let [size, total] = finished.scenarios[0].sample_figures().map(|figure| figure.0.unwrap());
    assert_within_error(bayes.bias.unwrap(), -0.25, 0.75 / 200f64.sqrt());
    assert_within_error(bayes.mse.unwrap(), 0.625, bayes.mse_mcse.unwrap());
    assert_close(bayes.mean.unwrap(), (2.0 + total) / 4.0, 1e-9);
    assert_close(mle.mean.unwrap(), total / size, 1e-12);
    assert_eq!((bayes.risk, finished.warnings()), (bayes.mse, Vec::new()));
}

#[test]
fn a_sample_without_a_posterior_is_counted_with_its_reason() {
    let model = || Conjugate { truth: Some(0.3), least_total: 1.0, ..Conjugate::default() };
    let mut scenario = scenario(model, request(&[Of::Rate, Of::Wait], &["mle", "absolute"], &[]), 20);
    scenario.true_quantities[1] = None;
    let finished = finish(&scenario);
    let empty = finished.scenarios[0].column(SAMPLE_FIGURES[1]).iter().filter(|total| **total == 0.0).count() as u64;
    assert_eq!((finished.rows[0].missing, finished.rows[0].code), (empty, Some(Absence::OnBoundary)));
    assert_eq!((finished.rows[1].missing, finished.rows[1].code), (empty, Some(Absence::ImproperPosterior)));
    let notes = [1, 2].map(|row| finished.rows[row].note.as_deref());
    assert_eq!(notes, [None, Some("the true family gives this no value")]);
    scenario.try_out(&Progress::new()).unwrap();
}

#[test]
fn trimmed_and_undecided_estimates_are_counted_in_their_own_rows() {
    let infinite = Existence::Infinite(Divergence::somewhere());
    for (verdict, marked) in [(infinite, (12, 0)), (Existence::Undecided, (0, 12))] {
        let model = || Conjugate { truth: Some(9.0), verdict: Some(verdict.clone()), ..Conjugate::default() };
        let rows = finish(&scenario(model, request(&[Of::Rate], &["absolute", "squared"], &[]), 12)).rows;
        assert_eq!([0, 1].map(|row| (rows[row].trimmed, rows[row].undecided)), [(0, 0), marked]);
        assert_eq!(rows[1].missing, 0);
        let written = [0, 1].map(|row| serde_json::to_string(&rows[row]).unwrap());
        assert_eq!(written.map(|text| text.contains("trimmed") || text.contains("undecided")), [false, true]);
    }
}

#[test]
fn replications_whose_chains_disagree_are_counted() {
    let drift = |_: &[f64]| Gibbs::new(|_| vec![1.0]).exact("rate", |x, _| x[0] + 1.0);
    for (user, count) in
        [(Written::poisson_with_conditionals(), 0), (Written { conditionals: Some(drift), ..Written::poisson() }, 3)]
    {
        let model = || OwnModel::new(&user).unwrap();
        let finished = finish(&scenario(model, request(&model().unknown_parameters(), &["absolute"], &[]), 3));
        assert_eq!(finished.scenarios[0].unconverged(), count);
        let messages: String = finished.warnings().into_iter().map(|warning| warning.message).collect();
        assert_eq!(messages.contains("did not converge in 3 replications"), count > 0);
    }
}

#[test]
fn an_unsuitable_method_fails_the_trial_only_if_a_posterior_is_needed() {
    let trial = |estimator| {
        let mut scenario = scenario(Conjugate::default, request(&[Of::Rate], &[estimator], &[]), 5);
        scenario.settings.method = Method::Named(Algorithm::Nuts);
        scenario.try_out(&Progress::new())
    };
    assert_refused(trial("squared"), "`nuts` cannot serve");
    trial("mle").unwrap();
}
