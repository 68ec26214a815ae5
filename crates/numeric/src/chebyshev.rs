//! Polynomials through 17 Chebyshev points on [-1, 1]: interpolation, integration and an estimate of their error.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::kernels::dot_inline;

pub const POINTS: usize = 17;
const DEGREE: usize = POINTS - 1;

pub struct Rule {
    /// Rising from -1 to 1.
    pub nodes: [f64; POINTS],
    /// Clenshaw and Curtis's weights.
    weights: [f64; POINTS],
    /// Row k maps the values at the nodes to the coefficient of T_k.
    transform: [[f64; POINTS]; POINTS],
}

pub static RULE: LazyLock<Rule> = LazyLock::new(|| {
    let angle = |node: usize| PI * (DEGREE - node) as f64 / DEGREE as f64;
    let halved = |index: usize| if index.is_multiple_of(DEGREE) { 0.5 } else { 1.0 };
    let transform: [[f64; POINTS]; POINTS] =
        from_fn(|k| from_fn(|node| halved(k) * halved(node) * (k as f64 * angle(node)).cos() * 2.0 / DEGREE as f64));
    let weight = |node: usize| (0..POINTS).step_by(2).map(|k| transform[k][node] * 2.0 / (1.0 - (k * k) as f64)).sum();
    Rule { nodes: from_fn(|node| angle(node).cos()), weights: from_fn(weight), transform }
});

/// The integral over [-1, 1] of the polynomial through these values.
pub fn integral(values: &[f64; POINTS]) -> f64 {
    dot_inline(&RULE.weights, values)
}

/// The size of the three highest coefficients, which bounds the error of interpolating a smooth function.
pub fn interpolation_error(values: &[f64; POINTS]) -> f64 {
    RULE.transform[POINTS - 3..].iter().map(|row| dot_inline(row, values).abs()).sum()
}

/// Adds weight T_k(x) to the k-th moment.
#[inline]
pub fn add_moments(moments: &mut [f64; POINTS], x: f64, weight: f64) {
    let (mut previous, mut current) = (weight * x, weight);
    for moment in moments {
        *moment += current;
        (previous, current) = (current, 2.0 * x * current - previous);
    }
}

/// The weights at the nodes that have these moments.
pub fn weights_from_moments(moments: &[f64; POINTS]) -> [f64; POINTS] {
    from_fn(|node| RULE.transform.iter().zip(moments).map(|(row, moment)| row[node] * moment).sum())
}

/// A sum of Chebyshev polynomials.
#[derive(Debug, Clone)]
pub struct Series([f64; POINTS + 1]);

impl Series {
    pub fn coefficients(&self) -> &[f64; POINTS + 1] {
        &self.0
    }
    pub fn through(values: &[f64; POINTS]) -> Self {
        let transform = &RULE.transform;
        Self(from_fn(|k| transform.get(k).map_or(0.0, |row| dot_inline(row, values))))
    }

    /// The integral from -1 of a series made by [`Series::through`].
    pub fn antiderivative(&self) -> Self {
        let c = |k: usize| self.0.get(k).map_or(0.0, |c| if k == 0 { 2.0 * c } else { *c });
        let mut series = Self(from_fn(|k| if k == 0 { 0.0 } else { (c(k - 1) - c(k + 1)) / (2 * k) as f64 }));
        series.0[0] = -series.at(-1.0);
        series
    }

    /// Clenshaw's recurrence.
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        let (mut next, mut after) = (0.0, 0.0);
        for k in (1..=POINTS).rev() {
            (next, after) = ((self.0[k] - after) + 2.0 * x * next, next);
        }
        (self.0[0] - after) + x * next
    }
}

/// `N` functions of one variable, replaced by polynomials wherever those pass a check of their accuracy.
pub struct Interpolant<const N: usize> {
    pieces: Vec<(f64, f64, [Series; N])>,
}

impl<const N: usize> Interpolant<N> {
    /// `accurate` judges the interpolation errors of a piece, given the functions' values at its middle.
    /// A piece that fails is halved, `splits` times at most, and then left out.
    pub fn new(
        f: &impl Fn(f64) -> [f64; N],
        range: (f64, f64),
        splits: u32,
        accurate: &impl Fn([f64; N], [f64; N]) -> bool,
    ) -> Self {
        let (middle, half) = (0.5 * (range.0 + range.1), 0.5 * (range.1 - range.0));
        let samples = RULE.nodes.map(|node| f(middle + half * node));
        let columns: [[f64; POINTS]; N] = from_fn(|column| samples.map(|sample| sample[column]));
        let pieces = if accurate(columns.each_ref().map(interpolation_error), samples[DEGREE / 2]) {
            vec![(middle, 1.0 / half, columns.each_ref().map(Series::through))]
        } else if splits == 0 {
            Vec::new()
        } else {
            let halves = [(range.0, middle), (middle, range.1)];
            halves.into_iter().flat_map(|half| Self::new(f, half, splits - 1, accurate).pieces).collect()
        };
        Self { pieces }
    }

    /// The first `M` of the functions. `None` outside the pieces that passed.
    #[inline]
    pub fn first_at<const M: usize>(&self, x: f64) -> Option<[f64; M]> {
        self.pieces.iter().find_map(|(middle, inverse_half, series)| {
            let local = (x - middle) * inverse_half;
            (local.abs() <= 1.0).then(|| from_fn(|column| series[column].at(local)))
        })
    }
}
