//! How random batch effects enter the arguments: one effect stands for that of whichever batch is asked about.

use std::borrow::Cow;

use life::data::{Batch, Setting};
use life::model::LifeModel;
use numeric::asymptotic::{Enclosure, Number};
use numeric::expr::operation::Unary;

/// The index of that effect. It is the last parameter that an argument has.
pub fn effect(model: &LifeModel) -> Option<usize> {
    Some(model.batches.as_ref()?.effects.start)
}

/// The same, if it moves the life in a setting.
pub fn effect_in(model: &LifeModel, setting: &Setting) -> Option<usize> {
    effect(model).filter(|_| setting.batch != Batch::Typical)
}

/// The index of the effects' standard deviation.
pub fn spread(model: &LifeModel) -> Option<usize> {
    Some(model.batches.as_ref()?.sd)
}

/// The parameters of the life in a setting, with the effect added to each intercept.
pub fn moved<'t>(model: &LifeModel, setting: &Setting, theta: &'t [Enclosure]) -> Cow<'t, [Enclosure]> {
    let Some((batches, effect)) = model.batches.as_ref().zip(effect_in(model, setting)) else {
        return Cow::Borrowed(theta);
    };
    let mut moved = theta.to_vec();
    for &intercept in &batches.intercepts {
        moved[intercept] = moved[intercept].plus(&theta[effect]);
    }
    Cow::Owned(moved)
}

/// A lower bound on the log-likelihood, from its value with every effect at 0. Each effect is near 0 with a chance of
/// about 1 / (1 + sd).
pub fn ln_integrated(model: &LifeModel, theta: &[Enclosure], ln_at_zero: Enclosure) -> Enclosure {
    let Some(batches) = &model.batches else { return ln_at_zero };
    let ln_cost = theta[batches.sd].unary(Unary::Ln1p).scaled(batches.effects.len() as f64);
    ln_at_zero.minus(&ln_cost)
}
