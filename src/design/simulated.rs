//! The expected information of any plan and model, as the mean observed information of simulated tests.

use base::error::Result;
use life::model::experiment::{Arm, Experiment, Simulated};
use life_fit::density::Likelihood;
use life_fit::density::search::Criterion;
use mcmc::sampler::stream::Seed;
use numeric::linear::Matrix;

use super::exact::Expected;
use super::setup::Setup;

/// Independent runs, whose spread gives the Monte Carlo error.
pub const RUNS: usize = 8;
/// Over all runs and guesses; fewer where that would simulate more than `MOST_UNITS`.
const TESTS: f64 = 8_000.0;
const MOST_UNITS: f64 = 4e6;

fn observed_information(setup: &Setup, likelihood: &Likelihood, theta: &[f64]) -> Matrix {
    let mut information = Matrix::zeros(setup.unknowns.len(), setup.unknowns.len());
    for (row, &index) in setup.unknowns.iter().enumerate() {
        let around = setup.around(theta, index);
        let [below, above] = around.each_ref().map(|theta| {
            let mut slopes = vec![0.0; theta.len()];
            if likelihood.ln(theta, &mut slopes).is_finite() { slopes } else { vec![f64::NAN; theta.len()] }
        });
        for (column, &other) in setup.unknowns.iter().enumerate() {
            information[(row, column)] = (below[other] - above[other]) / (around[1][index] - around[0][index]);
        }
    }
    (&information + information.transpose()) * 0.5
}

/// One entry for each condition, of which the first holds all the information.
pub fn run(setup: &Setup, arms: &[Arm], guess: usize, number: usize) -> Result<Vec<Expected>> {
    let (model, size, mut theta) = (setup.model(), setup.unknowns.len(), setup.guesses[guess].theta.clone());
    let units: f64 = arms.iter().map(|arm| arm.plan.rule.units() as f64).sum();
    let tests = (TESTS.min(MOST_UNITS / units) * setup.guesses[guess].weight / RUNS as f64)
        .max((200.0 / units).min(10.0))
        .ceil();
    let (experiment, mut simulated) = (Experiment::Planned(arms.to_vec()), Simulated::new(setup.group_size()));
    let mut expected =
        vec![Expected { information: Matrix::zeros(size, size), duration: 0.0, failures: 0.0 }; arms.len()];
    for test in 0..tests as u64 {
        setup.progress.check()?;
        let mut stream = Seed(setup.spec.sampler.chains.seed)
            .named("information")
            .child((guess * RUNS + number) as u64)
            .child(test)
            .stream();
        model.draw_effects(&mut theta, &mut stream);
        experiment.simulate(model, &theta, &mut stream, &mut simulated)?;
        expected[0].information +=
            observed_information(setup, &Likelihood::new(model, &simulated.sample, setup.question.known()), &theta)
                / tests;
        for (expected, outcome) in expected.iter_mut().zip(&simulated.outcomes) {
            expected.duration += outcome.end / tests;
            expected.failures +=
                outcome.observations(0).filter(|row| !row.is_running()).map(|row| row.count).sum::<f64>() / tests;
        }
    }
    Ok(expected)
}
