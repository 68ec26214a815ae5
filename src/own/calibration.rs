//! Calibration of a user's model.

use std::time::Instant;

use base::error::Result;
use base::text::listed;
use mcmc::calibration::{Setup, Tally, Verdict, credible_only};
use mcmc::model::Model;
use mcmc::own::{OwnModel, UserModel};

use super::builder::ModelAnalysis;
use super::request;
use crate::calibration::Calibration;
use crate::origin::Origin;

impl ModelAnalysis {
    /// Checks by simulation that the prior, the likelihood, the simulator and the sampler agree. The model must
    /// [`simulate`](crate::Model::simulate) and [`draw_prior`](crate::Model::draw_prior).
    pub fn calibrate<M: UserModel>(&self, model: &M) -> Result<Calibration> {
        let (started, mut spec, progress) = (Instant::now(), self.spec()?, &self.keys.progress);
        spec.report.estimators = Some(Vec::new());
        spec.report.intervals = Some(credible_only(spec.report.intervals));
        let model = OwnModel::new(model)?;
        let request = request::read(&spec, self.quantities_of(&model))?;
        let facts = vec![("Parameters".into(), listed(&model.parameters().names))];
        let (sampler, settings) = (&spec.sampler, spec.sampler.settings(progress));
        let setup = Setup::new("default", (model, request), settings, sampler.stated, sampler.study_seed)?;
        progress.begin(setup.replications as usize);
        let tally = Tally::new(&setup, progress)?;
        Ok(Calibration {
            verdict: Verdict::new(&[setup], &[tally])?,
            origin: Origin::of_own_model(&spec, started),
            facts: vec![facts],
            dataset: None,
            refused_sample: None,
        })
    }
}
