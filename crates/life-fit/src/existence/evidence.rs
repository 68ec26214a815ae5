//! What every argument about one posterior reads.

use std::cell::OnceCell;

use life::data::Sample;

use super::ceiling::Ceiling;
use super::chart::Chart;
use super::curve::{Formulas, Tracer};
use super::remembered::Remembered;
use super::rows::Rows;

/// What the arguments about one model have in common, whatever its data.
#[derive(Default)]
pub struct Proofs {
    pub(super) formulas: Formulas,
    pub(super) remembered: Remembered,
}

/// The data, as the arguments read them.
pub struct Evidence<'a> {
    pub tracer: Tracer<'a>,
    pub sample: &'a Sample,
    pub proofs: &'a Proofs,
    pub ceiling: Ceiling<'a>,
    pub rows: OnceCell<Rows>,
}

impl Evidence<'_> {
    pub fn rows(&self, chart: &Chart) -> &Rows {
        self.rows.get_or_init(|| Rows::of_likelihood(&self.tracer, self.sample, chart.plug_in_exposure(self.sample)))
    }

    /// Whether the bound on a density depends on a parameter.
    pub fn peak_reads(&self, index: usize) -> bool {
        let model = self.tracer.model;
        let is_slope = || model.parameters.predictors.iter().any(|predictor| predictor.slopes.contains(&index));
        self.tracer.peak_reads(index) || (model.covariates.has_steps() && is_slope())
    }
}
