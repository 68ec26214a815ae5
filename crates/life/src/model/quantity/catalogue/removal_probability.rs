//! `removal_probability`: the chance that a binomial plan withdraws a spare unit.

use base::error::Result;
use base::text::Call;

use crate::model::LifeModel;
use crate::model::quantity::Kind;

pub const NAME: &str = "removal_probability";

pub fn build(call: &Call, _: &LifeModel, _cause: u32) -> Result<Kind> {
    call.numbers::<0>(NAME).map(|_| Kind::RemovalProbability)
}
