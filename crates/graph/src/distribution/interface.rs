//! What a distribution provides.

use std::ops::Range;

use mcmc::sampler::Stream;

use crate::formula::{Tape, Term, Terms};

/// The values that a parameter may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    Real,
    Positive,
    NotNegative,
    Probability,
    Count,
}

impl Domain {
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::Real => !value.is_nan(),
            Self::Positive => value > 0.0 && value.is_finite(),
            Self::NotNegative => value >= 0.0 && value.is_finite(),
            Self::Probability => (0.0..=1.0).contains(&value),
            Self::Count => value >= 0.0 && value.fract() == 0.0,
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Real => "a number",
            Self::Positive => "positive",
            Self::NotNegative => "0 or more",
            Self::Probability => "between 0 and 1",
            Self::Count => "a whole number, 0 or more",
        }
    }
}

/// The vectors and the square matrices of one distribution all have one side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rank {
    Scalar,
    Vector,
    Matrix,
    /// Symmetric and positive definite.
    Definite,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter(pub &'static str, pub Domain, pub Rank);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Support {
    /// One number between two ends.
    Interval,
    /// One whole number between two ends.
    Whole,
    RealVector,
    /// Shares that add up to 1.
    Simplex,
    /// Whole numbers that add up to the last argument.
    Counts,
    /// A symmetric positive definite matrix.
    Definite,
    /// The value of a function, which says that its first argument lies in an interval.
    Coarsening,
    /// The sum of all the arguments.
    Sum,
}

impl Support {
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Whole | Self::Counts)
    }

    pub fn is_scalar(self) -> bool {
        matches!(self, Self::Interval | Self::Whole)
    }

    /// Whether the node is a function of its arguments, which has a likelihood only where it is observed.
    pub fn is_function(self) -> bool {
        matches!(self, Self::Coarsening | Self::Sum)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct About {
    /// Its name, and then any others.
    pub names: &'static [&'static str],
    pub parameters: &'static [Parameter],
    pub support: Support,
}

impl About {
    /// "dnorm(mu, tau)"
    pub fn usage(&self) -> String {
        let parameters: Vec<&str> = self.parameters.iter().map(|parameter| parameter.0).collect();
        format!("{}({})", self.names[0], parameters.join(", "))
    }
}

/// What one child adds to the arguments of a conjugate prior.
pub struct Statistics<'t> {
    /// The name of that prior.
    pub prior: &'static str,
    /// The child's arguments that must be the node with that prior.
    pub arguments: Range<usize>,
    pub terms: Vec<Term<'t>>,
}

/// The arguments come one after another, each matrix by columns.
pub trait Distribution: Sync {
    fn about(&self) -> About;

    /// With its constants. It need hold only within the ends, and for arguments within their domains.
    fn ln_density<'t>(&self, x: &[Term<'t>], arguments: &[Term<'t>]) -> Term<'t>;

    /// The arguments are within their domains.
    fn draw(&self, arguments: &[f64], stream: &mut Stream, x: &mut [f64]);

    /// The least and the greatest value of each element. Unless it says otherwise, they are 0 and infinity.
    fn ends<'t>(&self, tape: &'t Tape, _arguments: &[Term<'t>]) -> [Term<'t>; 2] {
        [tape.known(0.0), tape.known(f64::INFINITY)]
    }

    /// ln P(X <= x) and ln P(X > x), for an x within the ends. Without them it can be neither truncated nor censored.
    fn ln_tails<'t>(&self, _x: Term<'t>, _arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        None
    }

    /// The x with this ln P(X > x), where that has a closed form.
    fn at_ln_survival(&self, _ln_survival: f64, _arguments: &[f64]) -> Option<f64> {
        None
    }

    /// For each element, the mean and the precision of a normal that is near to it, on the log scale if it is positive
    /// and the logit scale if it is a share. They may depend on other elements, but not in a circle.
    fn near_normal<'t>(&self, _x: &[Term<'t>], _arguments: &[Term<'t>]) -> Option<Vec<[Term<'t>; 2]>> {
        None
    }

    /// For a child of a vector or a matrix with a conjugate prior.
    fn statistics<'t>(&self, _x: &[Term<'t>], _arguments: &[Term<'t>]) -> Option<Statistics<'t>> {
        None
    }

    /// For a support that [`is_function`](Support::is_function): the value, of so many elements.
    fn function<'t>(&self, _size: usize, _arguments: &[Term<'t>]) -> Terms<'t> {
        Terms::new()
    }

    /// For a [`Coarsening`](Support::Coarsening): the interval that its value puts the first argument in.
    fn interval<'t>(&self, _x: Term<'t>, _arguments: &[Term<'t>]) -> Option<[Term<'t>; 2]> {
        None
    }

    /// A bound on the density at this x, up to a constant factor, if it has one that is simple in the arguments. A
    /// probability needs none.
    fn ceiling<'t>(&self, _x: &[Term<'t>], _arguments: &[Term<'t>]) -> Option<Term<'t>> {
        None
    }

    /// Whether all its moments are finite, at any arguments.
    fn has_all_moments(&self) -> bool {
        false
    }

    /// Whether exp(t x) has a finite mean too, for every t.
    fn has_normal_tails(&self) -> bool {
        false
    }

    /// Whether its mass is finite.
    fn is_proper(&self) -> bool {
        true
    }
}

/// The first so many arguments, whose number has been checked.
pub fn fixed<T: Copy, const N: usize>(arguments: &[T]) -> [T; N] {
    std::array::from_fn(|index| arguments[index])
}
