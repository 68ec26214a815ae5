//! Runs the calibration that a model file describes.

use std::time::Instant;

use base::error::Result;
use life_fit::life_test::LifeTest;
use mcmc::calibration::{Replication, Setup, Tally, Verdict};

use super::finished::Calibration;
use super::setup::{self, Circumstances};
use crate::analysis::Analysis;
use crate::origin::Origin;
use crate::spec::scenarios::{self, in_scenario};
use crate::study::experiment;

pub type Scenarios = (Vec<Setup<LifeTest>>, Vec<Circumstances>);

pub fn read(analysis: &Analysis) -> Result<Scenarios> {
    let read_one = |(name, document): (String, _)| {
        setup::read(analysis, &name, document).map_err(|error| in_scenario(&analysis.document, &name, error))
    };
    scenarios::expand(&analysis.document)?.into_iter().map(read_one).collect()
}

fn first_refused_sample(setup: &Setup<LifeTest>, circumstances: &Circumstances, tally: &Tally) -> Option<String> {
    let Circumstances { simulation, conditions, .. } = circumstances;
    let (number, _) = tally.refused.first.as_ref().filter(|_| !simulation.arms().is_empty())?;
    experiment::to_csv(&Replication::new(setup, *number).ok()?.sample, simulation, conditions).ok()
}

fn facts(setup: &Setup<LifeTest>, circumstances: &Circumstances) -> Vec<(String, String)> {
    let plan = match circumstances.simulation.arms().first() {
        Some(arm) => arm.plan.rule.describe(),
        None => "censored as the data are".into(),
    };
    vec![("Model".into(), setup.model.model.lifetime.describe()), ("Plan".into(), plan)]
}

pub fn run(analysis: &Analysis, (setups, mut circumstances): Scenarios) -> Result<Calibration> {
    let (started, progress, document) = (Instant::now(), &analysis.progress, &analysis.document);
    progress.begin(setups.iter().map(|setup| setup.replications as usize).sum());
    let tally =
        |setup: &Setup<_>| Tally::new(setup, progress).map_err(|error| in_scenario(document, &setup.name, error));
    let tallies: Vec<Tally> = setups.iter().map(tally).collect::<Result<_>>()?;

    let each = || setups.iter().zip(&circumstances);
    Ok(Calibration {
        verdict: Verdict::new(&setups, &tallies)?,
        origin: Origin::of_model_file(analysis.own_losses.left_out_of(document), circumstances[0].pdf, started),
        facts: each().map(|(setup, own)| facts(setup, own)).collect(),
        refused_sample: each().zip(&tallies).find_map(|((setup, own), tally)| first_refused_sample(setup, own, tally)),
        dataset: circumstances.swap_remove(0).dataset,
    })
}

impl Analysis {
    /// Checks the posterior by simulation: draws truths from the priors, which must be proper, simulates the plan or
    /// the data's own censoring, and tests the ranks of the truths and the coverage of the credible intervals.
    ///
    /// ```
    /// use lifetest::Analysis;
    ///
    /// let model = Analysis::new("exponential").prior("rate", "gamma(4, 400)").set("plan.units", 10);
    /// assert!(model.set("study.replications", 100).calibrate()?.is_calibrated());
    /// # Ok::<(), lifetest::Error>(())
    /// ```
    pub fn calibrate(&self) -> Result<Calibration> {
        let calibration =
            if self.is_bugs() { self.calibrate_bugs() } else { read(self).and_then(|scenarios| run(self, scenarios)) };
        calibration.map_err(|error| self.locate(error))
    }
}
