//! What a composition says about a model, beyond the distribution of one life.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use mcmc::sampler::Stream;

use super::{Arguments, Part};
use crate::prior::PriorForm;

/// Each default is the answer of a life that adds nothing of the kind. A composition with any other answer joins the
/// model's list as it is built, and the model's answer is that of the whole list.
///
/// `at` is at the centre of the data's conditions.
pub trait Composition: Any + Send + Sync {
    /// The parameters that the likelihood integrates out. They take no prior.
    fn latent(&self) -> Range<usize> {
        0..0
    }

    /// Draws those anew, given the other parameters.
    fn draw_latent(&self, _theta: &mut [f64], _stream: &mut Stream) {}

    /// The first parameter that a traced formula does not read. It reads none of the later ones either.
    fn first_untraced(&self) -> Option<usize> {
        None
    }

    /// Whether the likelihood is still a product of one term for each row.
    fn is_product_over_rows(&self) -> bool {
        true
    }

    /// Whether parameters that are each in their range also give a distribution together.
    fn is_valid(&self, _theta: &[f64]) -> bool {
        true
    }

    /// Whether its inner lives are told apart only by an order that it imposes.
    fn imposes_order(&self) -> bool {
        false
    }

    fn is_in_order(&self, _at: Arguments<f64>) -> bool {
        true
    }

    /// The same distribution with its inner lives in that order. `None` if it imposes none.
    fn relabelled(&self, _at: Arguments<f64>) -> Option<Vec<f64>> {
        None
    }

    /// Whether numbering its inner lives otherwise would give the same model, with these parameters known.
    fn is_exchangeable(&self, _fixed: &[Option<f64>], _parts: &[Part]) -> bool {
        true
    }

    /// Minus the log of the prior mass that its validity and its order leave. `None` if that is not known.
    fn ln_constraint_constant(&self, _priors: &[PriorForm]) -> Option<f64> {
        Some(0.0)
    }

    /// Whether an inner life can close in on a few failures.
    fn may_be_spurious(&self) -> bool {
        false
    }

    /// Whether one fits no more than a chance cluster among so many units.
    fn is_spurious(&self, _at: Arguments<f64>, _units: f64) -> bool {
        false
    }
}

/// Those of one type, for an algorithm that is specific to it.
pub fn of_type<C: Composition>(compositions: &[Arc<dyn Composition>]) -> Vec<Arc<C>> {
    let downcast = |composition: &Arc<dyn Composition>| {
        let any: Arc<dyn Any + Send + Sync> = composition.clone();
        any.downcast().ok()
    };
    compositions.iter().filter_map(downcast).collect()
}
