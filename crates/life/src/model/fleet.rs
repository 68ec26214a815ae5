//! The units that are still to be shipped, and their warranty.

use crate::data::Setting;

/// What a forecast needs beside the data.
#[derive(Clone, Debug, Default)]
pub struct Fleet {
    /// The units that start at times 0, 1, 2, ... from now, and their conditions.
    pub shipments: Vec<f64>,
    pub setting: Setting,
    /// The age past which a failure does not count.
    pub warranty: Option<f64>,
}
