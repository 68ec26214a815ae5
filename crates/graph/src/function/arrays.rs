//! The functions of whole vectors and matrices.

use std::ops::RangeInclusive;

use base::error::{Error, Result};
use base::limits;

use super::value::Value;
use crate::formula::matrix::{EXPONENTIAL_CELL, Factorised};
use crate::formula::{NativeFunction, Smoothness, Term, Terms, total};

/// A longer sum is a tree of nodes that each add so many terms, so that it runs as vector code.
const LONGEST_SUM: usize = 256;
const TERMS_IN_A_PART: usize = 72;
/// A longer vector is sorted by code, and not by a network of comparisons.
const LONGEST_NETWORK: usize = 32;

/// The model that is being compiled.
pub trait Workspace {
    /// Makes one node of the terms, and returns them as reads of it.
    fn keep<'t>(&mut self, terms: &[Term<'t>]) -> Terms<'t>;
    /// Refuses a formula of so many operations if it is past the limits.
    fn afford(&mut self, operations: usize) -> Result<()>;
}

/// What becomes of a function's results.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    /// They are its arguments, rearranged.
    Nothing,
    Each,
    /// They share most of their work.
    Together,
}

type Apply = for<'t> fn(&[Value<'t>], &mut dyn Workspace) -> Result<Value<'t>>;

pub struct OfArrays {
    pub name: &'static str,
    pub arity: RangeInclusive<usize>,
    pub keep: Keep,
    /// No argument is empty.
    pub apply: Apply,
}

const fn of(name: &'static str, arity: RangeInclusive<usize>, keep: Keep, apply: Apply) -> OfArrays {
    OfArrays { name, arity, keep, apply }
}

const ANY: RangeInclusive<usize> = 1..=usize::MAX;

pub static OF_ARRAYS: &[OfArrays] = &[
    of("c", ANY, Keep::Nothing, |x, _| Ok(Value::vector(all(x)))),
    of("sum", ANY, Keep::Each, |x, work| Ok(Value::scalar(sum(all(x), work)))),
    of("prod", ANY, Keep::Each, |x, work| Ok(Value::scalar(reduce(all(x), Term::times, work)))),
    of("max", ANY, Keep::Each, |x, work| Ok(Value::scalar(reduce(all(x), Term::max, work)))),
    of("min", ANY, Keep::Each, |x, work| Ok(Value::scalar(reduce(all(x), Term::min, work)))),
    of("mean", 1..=1, Keep::Each, |x, work| Ok(Value::scalar(sum(all(x), work) / x[0].len() as f64))),
    of("sd", 1..=1, Keep::Each, deviation),
    of("inprod", 2..=2, Keep::Each, inner_product),
    of("%*%", 2..=2, Keep::Each, matrix_product),
    of("interp.lin", 3..=3, Keep::Each, interpolate),
    of("logdet", 1..=1, Keep::Each, |x, work| Ok(Value::scalar(factorised(&x[0], work)?.ln_determinant()))),
    of("inverse", 1..=1, Keep::Together, inverse),
    of("mexp", 1..=1, Keep::Each, matrix_exponential),
    of("t", 1..=1, Keep::Nothing, transpose),
    of("rep", 2..=2, Keep::Nothing, repeat),
    of("sort", 1..=1, Keep::Together, sort),
    of("order", 1..=1, Keep::Each, order),
    of("rank", 1..=2, Keep::Each, rank),
    of("ranked", 2..=2, Keep::Each, |x, work| Ok(Value::scalar(x[1].terms[0].pick(1.0, &sort(x, work)?.terms)))),
];

fn all<'t>(values: &[Value<'t>]) -> Terms<'t> {
    values.iter().flat_map(|value| &value.terms).copied().collect()
}

/// The order of the terms must not matter.
fn reduce<'t>(mut terms: Terms<'t>, combine: fn(Term<'t>, Term<'t>) -> Term<'t>, work: &mut dyn Workspace) -> Term<'t> {
    let combined = |terms: &[Term<'t>]| terms[1..].iter().fold(terms[0], |so_far, term| combine(so_far, *term));
    while terms.len() > LONGEST_SUM {
        terms = terms.chunks(TERMS_IN_A_PART).map(|part| work.keep(&[combined(part)])[0]).collect();
    }
    combined(&terms)
}

fn sum<'t>(terms: Terms<'t>, work: &mut dyn Workspace) -> Term<'t> {
    reduce(terms, |a, b| a + b, work)
}

fn deviation<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    let (count, total) = (x[0].len() as f64, sum(all(x), work));
    let mean = work.keep(&[total / count])[0];
    let squares = x[0].terms.iter().map(|term| (*term - mean).squared()).collect();
    Ok(Value::scalar((sum(squares, work) / (count - 1.0)).sqrt()))
}

fn mismatch(a: &Value, b: &Value) -> Error {
    Error::input(format!("{} and {} do not go together", a.describe(), b.describe()))
}

fn inner_product<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    if x[0].extents() != x[1].extents() {
        return Err(mismatch(&x[0], &x[1]));
    }
    Ok(Value::scalar(sum(x[0].terms.iter().zip(&x[1].terms).map(|(a, b)| a.times(*b)).collect(), work)))
}

fn matrix_product<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    // A vector is a row on the left and a column on the right, unless only the other way fits.
    let ways = |value: &Value, is_left: bool| match value.shape[..] {
        [rows, columns] => vec![(rows, columns)],
        [_, _, _, ..] => Vec::new(),
        _ if is_left => vec![(1, value.len()), (value.len(), 1)],
        _ => vec![(value.len(), 1), (1, value.len())],
    };
    let (lefts, rights) = (ways(&x[0], true), ways(&x[1], false));
    let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (*left, *right)));
    let are_vectors = x.iter().all(|value| value.shape.len() < 2 && value.len() > 1);
    let fitting = pairs.take(if are_vectors { 1 } else { 4 }).find(|(left, right)| left.1 == right.0);
    let ((rows, inner), (_, columns)) = fitting.ok_or_else(|| mismatch(&x[0], &x[1]))?;
    work.afford(rows.saturating_mul(inner).saturating_mul(columns))?;
    let mut cells = Terms::new();
    for (i, j) in (0..rows * columns).map(|cell| (cell % rows, cell / rows)) {
        cells.push(sum((0..inner).map(|k| x[0].terms[i + rows * k].times(x[1].terms[k + inner * j])).collect(), work));
    }
    let has_vector = x.iter().any(|value| value.shape.len() < 2) && rows.min(columns) == 1;
    Ok(if has_vector { Value::vector(cells) } else { Value::matrix(rows, cells) })
}

/// It is level beyond the first and the last point.
fn interpolate<'t>(x: &[Value<'t>], _: &mut dyn Workspace) -> Result<Value<'t>> {
    let (at, xs, ys) = (x[0].terms[0], &x[1].terms, &x[2].terms);
    if x[0].len() != 1 || xs.len() != ys.len() {
        return Err(Error::input("it takes one number, and then two vectors of one length"));
    }
    if xs.windows(2).any(|pair| pair[1].number() <= pair[0].number()) {
        return Err(Error::input("its second argument must rise"));
    }
    let rise = |i: usize| ((at.max(xs[i - 1]).min(xs[i]) - xs[i - 1]) / (xs[i] - xs[i - 1])) * (ys[i] - ys[i - 1]);
    Ok(Value::scalar(total([ys[0]].into_iter().chain((1..xs.len()).map(rise)))))
}

fn side_of(matrix: &Value) -> Result<usize> {
    let side =
        matrix.side().ok_or_else(|| Error::input(format!("it takes a square matrix, not {}", matrix.describe())))?;
    limits::check(side as u64, limits::MATRIX_ROWS, "rows of a matrix").map(|()| side)
}

fn factorised<'t>(matrix: &Value<'t>, work: &mut dyn Workspace) -> Result<Factorised<'t>> {
    let side = side_of(matrix)?;
    work.afford(side.pow(3))?;
    let transposed = |cell: usize| matrix.terms[cell / side + side * (cell % side)].number();
    let differs = |(cell, term): (usize, &Term)| (term.number() - transposed(cell)).abs() > 1e-7 * term.number().abs();
    let factors = Factorised::new(&matrix.terms);
    if matrix.terms.iter().enumerate().any(differs) || factors.diagonal.iter().any(|pivot| pivot.number() <= 0.0) {
        return Err(Error::input("its matrix must be symmetric and positive definite"));
    }
    Ok(factors)
}

fn inverse<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    Ok(Value { shape: x[0].shape.clone(), terms: factorised(&x[0], work)?.inverse().into() })
}

/// A function of each place from 0 and then all the terms.
fn at_each_place<'t>(
    function: &'static NativeFunction,
    value: &Value<'t>,
    work: &mut dyn Workspace,
) -> Result<Value<'t>> {
    work.afford(value.len().saturating_mul(value.len()))?;
    let tape = value.terms[0].tape;
    let at = |place: usize| tape.call(function, &[&[tape.known(place as f64)], &value.terms[..]].concat());
    Ok(Value { shape: value.shape.clone(), terms: (0..value.len()).map(at).collect() })
}

fn matrix_exponential<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    work.afford(side_of(&x[0])?.pow(5))?;
    at_each_place(&EXPONENTIAL_CELL, &x[0], work)
}

fn transpose<'t>(x: &[Value<'t>], _: &mut dyn Workspace) -> Result<Value<'t>> {
    let (rows, columns) = match x[0].shape[..] {
        [rows, columns] => (rows, columns),
        [] | [_] => (x[0].len(), 1),
        _ => return Err(Error::input(format!("it takes a matrix, not {}", x[0].describe()))),
    };
    Ok(Value::matrix(columns, (0..x[0].len()).map(|cell| x[0].terms[cell / columns + rows * (cell % columns)])))
}

/// One count repeats the whole vector, and several repeat each element.
fn repeat<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    let whole =
        |term: &Term| term.known().filter(|count| *count >= 0.0 && count.fract() == 0.0).map(|own| own as usize);
    let counts: Option<Vec<usize>> = x[1].terms.iter().map(whole).collect();
    let counts = counts.ok_or_else(|| Error::input("its counts must be whole numbers that the data fix"))?;
    if let [count] = counts[..] {
        work.afford(count.saturating_mul(x[0].len()))?;
        return Ok(Value::vector(x[0].terms.repeat(count)));
    }
    if counts.len() != x[0].len() {
        return Err(mismatch(&x[0], &x[1]));
    }
    work.afford(counts.iter().fold(0, |sum: usize, count| sum.saturating_add(*count)))?;
    Ok(Value::vector(x[0].terms.iter().zip(counts).flat_map(|(term, count)| std::iter::repeat_n(*term, count))))
}

/// The places from 0 in the order of their values. Of two that tie, the earlier is first.
fn ordering(values: &[f64]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..values.len()).collect();
    places.sort_by(|a, b| (values[*a] + 0.0).total_cmp(&(values[*b] + 0.0)));
    places
}

static SORTED: NativeFunction =
    NativeFunction("sort", Smoothness::Smooth, |at| at[1 + ordering(&at[1..])[at[0].round() as usize]]);
static ORDER: NativeFunction =
    NativeFunction("order", Smoothness::Whole, |at| 1.0 + ordering(&at[1..])[at[0] as usize] as f64);
static RANK: NativeFunction = NativeFunction("rank", Smoothness::Whole, |at| {
    let (own, values) = (at[0] as usize, &at[1..]);
    let is_before = |(place, value): &(usize, &f64)| **value < values[own] || (**value == values[own] && *place <= own);
    values.iter().enumerate().filter(is_before).count() as f64
});

fn known_ordering(value: &Value) -> Option<Vec<usize>> {
    Some(ordering(&value.terms.iter().map(|term| term.known()).collect::<Option<Vec<f64>>>()?))
}

fn sort<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    let mut terms = x[0].terms.clone();
    if let Some(places) = known_ordering(&x[0]) {
        return Ok(Value::vector(places.into_iter().map(|place| terms[place])));
    }
    if terms.len() > LONGEST_NETWORK {
        return at_each_place(&SORTED, &x[0], work);
    }
    for last in 1..terms.len() {
        for place in (0..last).rev() {
            let (a, b) = (terms[place], terms[place + 1]);
            (terms[place], terms[place + 1]) = (a.min(b), a.max(b));
        }
    }
    Ok(Value::vector(terms))
}

fn places<'t>(function: &'static NativeFunction, value: &Value<'t>, work: &mut dyn Workspace) -> Result<Value<'t>> {
    let range = numeric::transform::Range::new(1.0, value.len() as f64);
    Ok(Value::vector(at_each_place(function, value, work)?.terms.into_iter().map(|term| term.within(range))))
}

fn order<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    match known_ordering(&x[0]) {
        Some(places) => Ok(Value::vector(places.into_iter().map(|place| x[0].terms[0].constant(place as f64 + 1.0)))),
        None => places(&ORDER, &x[0], work),
    }
}

/// With a second argument it is WinBUGS's: the number of elements that are at most that one.
fn rank<'t>(x: &[Value<'t>], work: &mut dyn Workspace) -> Result<Value<'t>> {
    if let Some(place) = x.get(1) {
        let own = place.terms[0].pick(1.0, &x[0].terms);
        return Ok(Value::scalar(sum(x[0].terms.iter().map(|term| own.at_least(*term).as_jump()).collect(), work)));
    }
    match known_ordering(&x[0]) {
        Some(_) => order(&[order(x, work)?], work),
        None => places(&RANK, &x[0], work),
    }
}
