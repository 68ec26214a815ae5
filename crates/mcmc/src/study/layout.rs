//! Where each number lies in the record of one replication. Checkpoints depend on it.
//!
//! A record starts with the model's two figures of the sample, and 1 if its chains disagreed. The truth of each
//! quantity follows, and then one value for each estimate and two for each interval. NaN is a missing value.

use crate::model::Quantity;
use crate::request::{ClassicalProcedure, Request};

pub const SAMPLE_FIGURES: [usize; 2] = [0, 1];
pub const UNCONVERGED: usize = 2;
pub const FIRST_TRUTH: usize = 3;

/// One method applied to one quantity.
#[derive(Debug, Clone)]
pub struct Slot {
    pub quantity: String,
    pub method: String,
    pub is_interval: bool,
    /// The place of the quantity's true value.
    pub truth: usize,
    /// The place of the estimate, or of the lower end, which the upper follows.
    pub value: usize,
    /// A caveat that holds whatever the replications show.
    pub note: Option<&'static str>,
    /// False for an estimator that comes with an interval, as the mean of the resamples does.
    pub was_asked_for: bool,
}

impl Slot {
    pub fn places(&self) -> std::ops::Range<usize> {
        self.value..self.value + 1 + usize::from(self.is_interval)
    }
}

#[derive(Debug, Clone)]
pub struct Layout {
    /// The scenario's name.
    pub name: String,
    pub replications: u64,
    pub level: f64,
    /// One for each of the request's cells.
    pub slots: Vec<Slot>,
    /// The length of a record.
    pub width: usize,
}

impl Layout {
    pub fn new<Q: Quantity, C: ClassicalProcedure + ?Sized>(
        name: &str,
        request: &Request<Q, C>,
        replications: u64,
    ) -> Self {
        let (mut slots, mut width) = (Vec::new(), FIRST_TRUTH + request.quantities.len());
        for cell in &request.cells {
            let procedure = &request.procedures[cell.procedure];
            let slot = Slot {
                quantity: request.quantities[cell.quantity].label().into(),
                method: procedure.label.clone(),
                is_interval: procedure.is_interval(),
                truth: FIRST_TRUTH + cell.quantity,
                value: width,
                note: None,
                was_asked_for: true,
            };
            width = slot.places().end;
            slots.push(slot);
        }
        Self { name: name.into(), replications, level: request.level, slots, width }
    }
}
