//! Calibration of a BUGS model.

use std::time::Instant;

use base::error::Result;
use graph::data::DataSet;
use graph::model::GraphModel;
use mcmc::calibration::{Setup, Tally, Verdict, credible_only};

use super::inputs::self_contained;
use super::scenario::Simulating;
use crate::analysis::Analysis;
use crate::calibration::Calibration;
use crate::origin::Origin;
use crate::spec::bugs_spec::BugsSpec;
use crate::spec::document::Document;
use crate::spec::scenarios::{self, in_scenario};

impl Analysis {
    /// Returns the arrays that are simulated too, and whether the plots are written as PDF.
    fn bugs_setup(&self, name: &str, document: &Document) -> Result<(Setup<GraphModel>, (String, bool))> {
        let mut spec = BugsSpec::new(document, &self.own_losses)?;
        let report = &mut spec.general.report;
        (report.estimators, report.intervals) = (Some(Vec::new()), Some(credible_only(report.intervals.take())));
        let Simulating { model, request, responses } = Simulating::new(&spec, &DataSet::default())?;
        let (sampler, settings) = (&spec.general.sampler, spec.general.sampler.settings(&self.progress));
        let setup = Setup::new(name, (model, request), settings, sampler.stated, sampler.study_seed)?;
        Ok((setup, (responses, spec.general.report.pdf)))
    }

    pub(crate) fn calibrate_bugs(&self) -> Result<Calibration> {
        let (started, whole) = (Instant::now(), self_contained(self)?);
        let read = |(name, own): (String, Document)| {
            self.bugs_setup(&name, &own).map_err(|error| in_scenario(&whole, &name, error))
        };
        let (setups, details): (Vec<_>, Vec<_>) =
            scenarios::expand(&whole)?.into_iter().map(read).collect::<Result<_>>()?;
        self.progress.begin(setups.iter().map(|setup| setup.replications as usize).sum());
        let tally = |setup: &Setup<_>| {
            Tally::new(setup, &self.progress).map_err(|error| in_scenario(&whole, &setup.name, error))
        };
        let tallies: Vec<Tally> = setups.iter().map(tally).collect::<Result<_>>()?;
        Ok(Calibration {
            verdict: Verdict::new(&setups, &tallies)?,
            origin: Origin::of_model_file(self.own_losses.left_out_of(&whole), details[0].1, started),
            facts: details.into_iter().map(|(responses, _)| vec![("Simulated".into(), responses)]).collect(),
            dataset: None,
            refused_sample: None,
        })
    }
}
