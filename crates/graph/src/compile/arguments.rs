//! Checks a distribution's arguments and a node's observed value, as far as they are known.

use base::error::{Error, Result};
use base::limits;
use base::text::{brief, exact, quoted};

use crate::distribution::{Domain, Entry, Law, Limit, Parameter, Rank, Support};
use crate::formula::matrix::{Factorised, side};
use crate::formula::{Term, Terms, total};
use crate::function::{Shape, Value};

/// A distribution's arguments, one after another.
pub struct Arguments<'t> {
    pub terms: Terms<'t>,
    pub domains: smallvec::SmallVec<[Domain; 8]>,
    /// Of the value that they give.
    pub shape: Shape,
}

fn is_definite(matrix: &[Term]) -> bool {
    let size = side(matrix.len());
    let differs = |cell: usize| {
        let (own, mirrored) = (matrix[cell].number(), matrix[cell / size + size * (cell % size)].number());
        (own - mirrored).abs() > 1e-7 * (own.abs() + mirrored.abs())
    };
    let is_known = matrix.iter().all(|cell| cell.known().is_some());
    !is_known
        || (!(0..matrix.len()).any(differs)
            && Factorised::new(matrix).diagonal.iter().all(|pivot| pivot.number() > 0.0))
}

/// The side of a vector or a matrix. `None` for a scalar.
fn side_of(Parameter(_, domain, rank): Parameter, value: &Value) -> std::result::Result<Option<usize>, String> {
    let side = match rank {
        Rank::Scalar if value.len() == 1 => None,
        Rank::Scalar => return Err(format!("a single number, but is {}", value.describe())),
        Rank::Vector if value.len() > 0 && value.extents().len() < 2 => Some(value.len()),
        Rank::Vector => return Err(format!("a vector, but is {}", value.describe())),
        _ => Some(value.side().ok_or_else(|| format!("a square matrix, but is {}", value.describe()))?),
    };
    if matches!(rank, Rank::Matrix | Rank::Definite) && side > Some(limits::MATRIX_ROWS as usize) {
        return Err(format!("within the limit of {} rows", limits::MATRIX_ROWS));
    }
    if let Some(wrong) = value.terms.iter().filter_map(|term| term.known()).find(|own| !domain.holds(*own)) {
        return Err(format!("{}, but is {}", domain.in_words(), brief(wrong)));
    }
    if rank == Rank::Definite && !is_definite(&value.terms) {
        return Err("symmetric and positive definite".into());
    }
    Ok(side)
}

impl<'t> Arguments<'t> {
    /// There are as many values as the distribution takes.
    pub fn new(entry: &Entry, values: &[Value<'t>]) -> Result<Self> {
        let terms: Terms = values.iter().flat_map(|value| &value.terms).copied().collect();
        if entry.about.support == Support::Sum && !terms.is_empty() {
            let are_alike = values.len() > 1 && values.iter().all(|value| value.extents() == values[0].extents());
            let shape = if are_alike { values[0].extents() } else { Shape::new() };
            return Ok(Self { domains: terms.iter().map(|_| Domain::Real).collect(), terms, shape });
        }
        let (mut common, mut domains) = (None, smallvec::SmallVec::new());
        for (parameter, value) in entry.about.parameters.iter().zip(values) {
            let fault = |must: String| {
                Error::input(format!("{} of {} must be {must}", quoted(parameter.0), quoted(&entry.about.usage())))
            };
            let side = side_of(*parameter, value).map_err(fault)?;
            if let Some(earlier) = common.filter(|earlier| side.is_some_and(|side| side != *earlier)) {
                return Err(fault(format!(
                    "of size {earlier}, as the argument before it is, but is {}",
                    value.describe()
                )));
            }
            common = common.or(side);
            domains.extend(value.terms.iter().map(|_| parameter.1));
        }
        let side = common.unwrap_or(1);
        let shape = match entry.about.support {
            Support::RealVector | Support::Simplex | Support::Counts => Shape::from_slice(&[side]),
            Support::Definite if side > limits::MATRIX_ROWS as usize => {
                return Err(Error::input(format!("a matrix may have {} rows at most", limits::MATRIX_ROWS)));
            }
            Support::Definite => Shape::from_slice(&[side, side]),
            _ => Shape::new(),
        };
        Ok(Self { terms, domains, shape })
    }
}

fn describe_ends(law: &Law) -> String {
    let [low, high] = law.ends();
    match (low.range().low, high.range().high) {
        (low, f64::INFINITY) => format!("{} or more", brief(low)),
        (f64::NEG_INFINITY, high) => format!("{} or less", brief(high)),
        (low, high) => format!("from {} to {}", brief(low), brief(high)),
    }
}

/// Refuses limits that leave no values.
pub fn check_ends(law: &Law) -> Result<()> {
    let range = law.facts().range;
    if range.low > range.high || (range.low == range.high && law.signature.support == Support::Interval) {
        let cause = format!("it can take no value, since its ends are {} and {}", brief(range.low), brief(range.high));
        return Err(Error::input(cause).help("the lower end comes first, and must be below the upper"));
    }
    Ok(())
}

/// Refuses data that the distribution cannot give, whatever the unknowns are.
pub fn check_observed(law: &Law) -> Result<()> {
    let (support, name) = (law.signature.support, law.signature.distribution.about().names[0]);
    let impossible = |value: f64, gives: String| {
        Error::input(format!("its value, {}, is impossible, since `{name}` gives {gives}", exact(value)))
    };
    let range = law.facts().range;
    for value in law.value.iter().filter_map(|term| term.known()) {
        if !value.is_finite() {
            return Err(impossible(value, "finite numbers".into()).help("write `NA` for a value that is missing"));
        }
        if support.is_whole() && value.fract() != 0.0 {
            let help = "mend the data, or use a continuous distribution";
            return Err(impossible(value, "only whole numbers".into()).help(help));
        }
        if value < range.low || value > range.high {
            let help = match law.signature.limit {
                Limit::Truncated => "check the data and the limits; a progressive sample must be in rising order",
                _ => "check the data, and that the arguments are in the right order",
            };
            return Err(impossible(value, format!("{} here", describe_ends(law))).help(help));
        }
    }
    let sum = || total(law.value.iter().copied()).number();
    match support {
        Support::Simplex if (sum() - 1.0).abs() > 1e-6 => {
            Err(Error::input(format!("its shares add up to {}, and not to 1", exact(sum()))))
        }
        Support::Counts if (sum() - law.arguments[law.arguments.len() - 1].number()).abs() > 0.0 => {
            let wanted = law.arguments[law.arguments.len() - 1].number();
            Err(Error::input(format!("its counts add up to {}, but the total in `{name}` is {wanted}", sum())))
        }
        Support::Definite if !is_definite(law.value) => Err(Error::input("it must be symmetric and positive definite")),
        _ => Ok(()),
    }
}

/// Why a density is zero, infinite or no number, where everything is known.
pub fn explain_density(law: &Law) -> String {
    const MOST_SHOWN: usize = 6;
    let numbers = |terms: &[Term]| {
        let shown: Vec<String> = terms.iter().take(MOST_SHOWN).map(|term| brief(term.number())).collect();
        shown.join(", ") + if terms.len() > MOST_SHOWN { ", ..." } else { "" }
    };
    let about = law.signature.distribution.about();
    let call = format!("`{}({})`", about.names[0], numbers(law.arguments));
    let wrong = law.arguments.iter().zip(&law.signature.domains).find(|(own, domain)| !domain.holds(own.number()));
    match (wrong, law.ln_density().number()) {
        (Some((argument, domain)), _) => {
            format!("an argument of {call} must be {}, but is {}", domain.in_words(), brief(argument.number()))
        }
        (_, f64::INFINITY) => format!("{call} has an infinite density at {}", numbers(law.value)),
        _ => format!("{call} cannot give the value {}", numbers(law.value)),
    }
}
