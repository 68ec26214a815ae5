//! Settings, requests and assertions that the topics share.

use base::error::{Error, Result};
use lifetest_mcmc::choice::{Algorithm, Method, Sampling};
use lifetest_mcmc::inference::Inference;
use lifetest_mcmc::model::{Model, Quantity, Settings};
use lifetest_mcmc::request::{ClassicalProcedure, Procedure, Purpose, Request};
use lifetest_mcmc::sampler::{Chains, Draws, Stream};
use lifetest_mcmc::summary::existence::Effort;
use numeric::special::normal_quantile;

pub const LEVEL: f64 = 0.9;

/// Two chains of so many draws each.
pub fn settings(method: Method, draws: usize) -> Settings {
    let chains = Chains { parallel: false, ..Chains::new().chains(2).draws(draws).warmup(150) };
    Settings { method, chains, effort: Effort::Full }
}

pub fn request<Q: Quantity, C: ClassicalProcedure>(
    quantities: &[Q],
    estimators: &[&str],
    intervals: &[&str],
) -> Request<Q, C> {
    let mut procedures = Procedure::parse_all(estimators, Purpose::Estimate, &[]).unwrap();
    procedures.extend(Procedure::parse_all(intervals, Purpose::Interval, &[]).unwrap());
    Request::new(quantities.to_vec(), procedures, (LEVEL, None), |_, _| true).unwrap()
}

/// An inference whose two chains hold these draws of its parameters.
pub fn with_columns<'a, M: Model>(model: &'a M, data: &'a M::Data, columns: Vec<Vec<f64>>) -> Inference<'a, M> {
    let draws = Draws::from_columns(2, model.parameters().names.iter().zip(columns)).unwrap();
    let method = Method::Named(Algorithm::MetropolisWithinGibbs);
    let inference = Inference::new(model, data, settings(method, draws.per_chain)).unwrap();
    inference.with_sampling(Sampling { draws, algorithm: Algorithm::MetropolisWithinGibbs })
}

pub fn drawn(count: usize, mut draw: impl FnMut(&mut Stream) -> f64) -> Vec<f64> {
    let mut stream = Stream::new(1);
    (0..count).map(|_| draw(&mut stream)).collect()
}

/// The quantiles at (i + 1/2) / count in a seeded order: independent draws with almost no sampling error.
pub fn stratified(count: usize, quantile: impl Fn(f64) -> f64) -> Vec<f64> {
    let keys = drawn(count, Stream::uniform);
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|a, b| keys[*a].total_cmp(&keys[*b]));
    order.iter().map(|rank| quantile((*rank as f64 + 0.5) / count as f64)).collect()
}

pub fn normals(count: usize) -> Vec<f64> {
    stratified(count, normal_quantile)
}

/// Within four Monte Carlo standard errors.
#[track_caller]
pub fn assert_within_error(got: f64, want: f64, error: f64) {
    assert!((got - want).abs() <= 4.0 * error, "got {got}, want {want} with a standard error of {error}");
}

#[track_caller]
pub fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} lacks {part:?}");
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T>, part: &str) -> Error {
    let Err(error) = outcome else { panic!("no error, but wanted {part:?}") };
    assert_says(&error.to_string(), part);
    error
}
