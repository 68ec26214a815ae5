//! How results are written as JSON.

use serde::{Serialize, Serializer};

/// The newest format of model files, run folders and checkpoints.
pub const FORMAT: u64 = 1;

/// JSON has no infinity, so it is written as the text "inf" or "-inf".
pub fn number<S: Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match value {
        Some(infinite) if infinite.is_infinite() => {
            serializer.serialize_str(if *infinite > 0.0 { "inf" } else { "-inf" })
        }
        value => value.serialize(serializer),
    }
}

pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}
/// Pairs as an object, in their order.
pub fn as_map<S: Serializer, T: Serialize>(pairs: &[(String, T)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

pub fn is_zero(count: &u64) -> bool {
    *count == 0
}
