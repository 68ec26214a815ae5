//! All that a life depends on beside the parameters.

/// Which batch a unit is from, in a model with random effects.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Batch {
    /// One whose effect is 0.
    #[default]
    Typical,
    /// One of those in the data, by its index.
    Known(usize),
    /// One that has not been seen, so its effect is integrated out.
    New,
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Setting {
    /// The regression terms. Where they change, the time of each change follows, with the terms from then on.
    pub terms: Vec<f64>,
    /// The index of the level of `by`.
    pub population: usize,
    pub batch: Batch,
    /// A bit for each cause that does not act.
    pub without: u32,
}
