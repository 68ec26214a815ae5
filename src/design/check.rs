//! A quick study of the chosen plan, since large-sample formulas flatter small tests.

use base::error::Result;
use base::text::{brief, counted, listed, percent};
use base::warning::{Concern, Warning};
use life::model::experiment::{Experiment, Simulated};
use life_fit::classical::mle;
use life_fit::conjugate::Shortcut;
use life_fit::density::Likelihood;
use life_fit::density::optimum::{Optimum, Status};
use mcmc::sampler::stream::Seed;
use numeric::select_quantile;
use rayon::prelude::*;

use super::guesses::at_share;
use super::results::Findings;
use super::setup::Setup;

const TESTS: u64 = 1_000;
const LEAST_TESTS: f64 = 200.0;
/// Simulated failures, over all the tests.
const MOST_FAILURES: f64 = 2e7;
/// The ratio of margins beyond which they part. The Monte Carlo error of 1,000 tests is 3%.
const APART: f64 = 1.25;

/// How far each estimate fell from its truth, on the scale of its margin. Infinite if there is no estimate.
fn errors(setup: &Setup, experiment: &Experiment, share: f64, seed: Seed) -> Result<Vec<f64>> {
    let (model, fixed, mut stream) = (setup.model(), setup.question.known(), seed.stream());
    let mut theta = setup.guesses[at_share(setup.guesses.iter().map(|guess| guess.weight), share)].theta.clone();
    let (mut simulated, mut found) = (Simulated::new(setup.group_size()), Optimum::default());
    model.draw_effects(&mut theta, &mut stream);
    experiment.simulate(model, &theta, &mut stream, &mut simulated)?;
    let shortcut = Shortcut::new(model, &simulated.sample, fixed);
    mle::fill(
        &mut found,
        &Likelihood::new(model, &simulated.sample, fixed).through(shortcut.as_ref()),
        shortcut.as_ref(),
        None,
    );
    let error = |quantity: &life::model::Estimand| {
        let [estimate, truth] = [&found.theta, &theta].map(|theta| quantity.value(model, theta));
        if quantity.range().low >= 0.0 { estimate.ln - truth.ln } else { estimate.value - truth.value }
    };
    let errors = setup.question.request.quantities.iter().map(|quantity| {
        if found.status == Status::Maximum { error(quantity).abs().min(f64::INFINITY) } else { f64::INFINITY }
    });
    setup.progress.advance(1).map(|()| errors.collect())
}

pub fn add_to(findings: &mut Findings, setup: &Setup) -> Result<()> {
    let affordable = (MOST_FAILURES / findings.design.failures.unwrap_or(1.0)).floor();
    if affordable < LEAST_TESTS {
        findings
            .summary
            .push("With so many failures the large-sample formulas hold, and no tests were simulated.".into());
        return Ok(());
    }
    let tests = setup.spec.sampler.stated.replications.unwrap_or(TESTS.min(affordable as u64));
    base::limits::check(tests, base::limits::RESAMPLES, "replications")
        .map_err(|error| error.key("study.replications"))?;
    let (experiment, seed) = (Experiment::Planned(setup.arms()?), Seed(setup.spec.sampler.study_seed).named("check"));
    setup.progress.begin(tests as usize);
    let simulate = |test: u64| errors(setup, &experiment, (test as f64 + 0.5) / tests as f64, seed.child(test));
    let table: Vec<Vec<f64>> = (0..tests).into_par_iter().map(simulate).collect::<Result<_>>()?;
    let mut parted = Vec::new();
    for (index, row) in findings.design.precision.iter_mut().enumerate() {
        let margin = select_quantile(
            &mut table.iter().map(|errors| errors[index]).collect::<Vec<_>>(),
            setup.question.request.two_sided_level(),
        );
        let (promised, shown) = if row.is_factor { (row.margin.ln(), margin.exp()) } else { (row.margin, margin) };
        row.simulated_margin = Some(shown);
        if margin > APART * promised || APART * margin < promised {
            parted.push(format!(
                "`{}` has {} against the promised {}",
                row.quantity,
                if shown.is_finite() { brief(shown) } else { "no finite margin".into() },
                brief(row.margin)
            ));
        }
    }
    let lost = table.iter().filter(|errors| errors.iter().all(|error| error.is_infinite())).count() as f64;
    let lost = if lost > 0.0 {
        format!(" In {} of them there was no estimate.", percent((1e3 * lost / tests as f64).round() / 1e3))
    } else {
        String::new()
    };
    let verdict =
        if parted.is_empty() { "bears out the promised precision" } else { "parts from the promised precision" };
    findings.summary.push(format!("A study of {} {verdict}.{lost}", counted(tests as f64, "simulated test")));
    let message = format!(
        "the large-sample formula is off for this test: in simulation, {}. Go by the simulated margins",
        listed(&parted)
    );
    findings.warnings.extend((!parted.is_empty()).then(|| Warning::new(Concern::SmallTest, message)));
    Ok(())
}
