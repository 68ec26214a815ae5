//! A user's own losses. They are code, so a model file can hold only their names.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use mcmc::summary::Loss;
use serde_json::Value;

use super::document::Document;

/// The wrapper keeps the types that hold these usable across `catch_unwind`.
#[derive(Default)]
pub struct OwnLosses(AssertUnwindSafe<Vec<Arc<dyn Loss>>>);

impl OwnLosses {
    /// It takes the place of any that has its name.
    pub fn add(&mut self, loss: Arc<dyn Loss>) {
        self.0.retain(|known| known.name() != loss.name());
        self.0.push(loss);
    }

    pub fn all(&self) -> &[Arc<dyn Loss>] {
        &self.0
    }

    /// The document as it can be run without them.
    pub fn left_out_of(&self, document: &Document) -> Document {
        let mut document = document.clone();
        if let Some(Value::Array(labels)) = document.get_mut("report").and_then(|report| report.get_mut("estimators")) {
            labels.retain(|label| self.0.iter().all(|own| *label != own.name()));
        }
        document
    }
}

impl Clone for OwnLosses {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.clone()))
    }
}

impl fmt::Debug for OwnLosses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|loss| loss.name())).finish()
    }
}
