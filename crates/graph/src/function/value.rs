//! What an expression gives: an array of terms.

use base::error::{Error, Result};
use smallvec::SmallVec;

use crate::formula::{Term, Terms};

/// The extent of each dimension. A scalar has none.
pub type Shape = SmallVec<[usize; 2]>;

/// The first index moves fastest.
#[derive(Clone)]
pub struct Value<'t> {
    pub shape: Shape,
    pub terms: Terms<'t>,
}

impl<'t> Value<'t> {
    pub fn scalar(term: Term<'t>) -> Self {
        Self { shape: Shape::new(), terms: Terms::from_elem(term, 1) }
    }

    pub fn vector(terms: impl IntoIterator<Item = Term<'t>>) -> Self {
        let terms = Terms::from_iter(terms);
        Self { shape: Shape::from_elem(terms.len(), 1), terms }
    }

    pub fn matrix(rows: usize, terms: impl IntoIterator<Item = Term<'t>>) -> Self {
        let terms = Terms::from_iter(terms);
        Self { shape: Shape::from_slice(&[rows, terms.len() / rows]), terms }
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// Without the dimensions of extent 1.
    pub fn extents(&self) -> Shape {
        self.shape.iter().copied().filter(|extent| *extent != 1).collect()
    }

    /// Of a square matrix.
    pub fn side(&self) -> Option<usize> {
        match self.extents()[..] {
            [] => Some(1),
            [rows, columns] if rows == columns => Some(rows),
            _ => None,
        }
    }

    pub fn describe_shape(shape: &[usize]) -> String {
        let extents: Vec<String> = shape.iter().filter(|extent| **extent != 1).map(usize::to_string).collect();
        match extents.len() {
            0 => "a single number".into(),
            1 => format!("a vector of {}", extents[0]),
            2 => format!("a {} matrix", extents.join(" by ")),
            _ => format!("a {} array", extents.join(" by ")),
        }
    }

    pub fn describe(&self) -> String {
        Self::describe_shape(&self.shape)
    }

    /// Applies a function of numbers to arrays of one shape, element by element. A single number serves for all.
    pub fn each(values: &[Self], function: impl Fn(&[Term<'t>]) -> Term<'t>) -> Result<Self> {
        let Some(widest) = values.iter().find(|value| value.len() != 1) else {
            return Ok(Self::scalar(function(&values.iter().map(|value| value.terms[0]).collect::<Terms>())));
        };
        if let Some(other) = values.iter().find(|value| value.len() != 1 && value.extents() != widest.extents()) {
            return Err(Error::input(format!("{} and {} do not go together", widest.describe(), other.describe()))
                .help("arithmetic goes element by element; `%*%` and `inprod` multiply matrices and vectors"));
        }
        let element = |index: usize| {
            function(&values.iter().map(|value| value.terms[index.min(value.len() - 1)]).collect::<Terms>())
        };
        Ok(Self { shape: widest.shape.clone(), terms: (0..widest.len()).map(element).collect() })
    }
}
