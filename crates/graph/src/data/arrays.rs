//! Named arrays of numbers.

use std::sync::Arc;

use base::error::{Error, Result};
use base::limits;
use base::text::quoted;

/// An array whose first index moves fastest, as in R. NaN is a missing value.
#[derive(Debug, Clone)]
pub struct Numbers {
    /// One at least.
    pub dimensions: Vec<usize>,
    pub values: Arc<Vec<f64>>,
}

impl Numbers {
    pub fn vector(values: Vec<f64>) -> Self {
        Self { dimensions: vec![values.len()], values: Arc::new(values) }
    }

    pub fn by_columns(dimensions: Vec<usize>, values: Vec<f64>) -> Result<Self> {
        limits::check(dimensions.len() as u64, limits::DIMENSIONS, "dimensions")?;
        let size = dimensions.iter().fold(1, |size: usize, extent| size.saturating_mul(*extent));
        if dimensions.is_empty() || size != values.len() {
            let shape: Vec<String> = dimensions.iter().map(usize::to_string).collect();
            return Err(Error::input(format!("it has {} values, but is {}", values.len(), shape.join(" by "))));
        }
        Ok(Self { dimensions, values: Arc::new(values) })
    }

    /// From values whose last index moves fastest.
    pub fn by_rows(dimensions: Vec<usize>, values: Vec<f64>) -> Result<Self> {
        let Self { dimensions, values } = Self::by_columns(dimensions, values)?;
        let at = |mut cell: usize| {
            let mut place = 0;
            for extent in &dimensions {
                place = place * extent + cell % extent;
                cell /= extent;
            }
            values[place]
        };
        let values = Arc::new((0..values.len()).map(at).collect());
        Ok(Self { dimensions, values })
    }
}

/// "x[2,3]" for the element at this place in the values.
pub fn element_label(name: &str, dimensions: &[usize], mut cell: usize) -> String {
    let mut indices = Vec::new();
    for extent in dimensions {
        indices.push((cell % extent + 1).to_string());
        cell /= extent;
    }
    format!("{name}[{}]", indices.join(","))
}

/// In the order in which they were given.
#[derive(Debug, Clone, Default)]
pub struct DataSet {
    pub arrays: Vec<(String, Numbers)>,
    /// Names whose values are no numbers, each with the cause. That is a fault only if the model reads them.
    pub unreadable: Vec<(String, Error)>,
}

impl DataSet {
    pub fn get(&self, name: &str) -> Option<&Numbers> {
        self.arrays.iter().find(|(own, _)| own == name).map(|(_, numbers)| numbers)
    }

    /// Refuses a name that is there already.
    pub fn add(&mut self, name: &str, numbers: Numbers) -> Result<()> {
        if self.get(name).is_some() {
            return Err(Error::input(format!("{} is given twice", quoted(name))));
        }
        limits::check(self.arrays.len() as u64, limits::QUANTITIES, "arrays")?;
        self.arrays.push((name.into(), numbers));
        Ok(())
    }

    /// Takes the place of any array of that name.
    pub fn set(&mut self, name: &str, numbers: Numbers) {
        self.unreadable.retain(|(own, _)| own != name);
        match self.arrays.iter_mut().find(|(own, _)| own == name) {
            Some((_, old)) => *old = numbers,
            None => self.arrays.push((name.into(), numbers)),
        }
    }

    pub fn lay_over(&mut self, other: Self) {
        other.arrays.into_iter().for_each(|(name, numbers)| self.set(&name, numbers));
        self.unreadable.extend(other.unreadable);
    }
}
