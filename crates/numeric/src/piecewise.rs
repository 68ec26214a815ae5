//! A costly smooth function, replaced by short polynomials on equal cells. Each is made and checked when first needed.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

const KNOTS: usize = 8;

/// Two functions in Newton's form, on the share of the way across a cell.
type Cell = [[f64; 2]; KNOTS];

pub struct Piecewise {
    from: f64,
    cells_per_unit: f64,
    knots: [f64; KNOTS],
    /// `None` where the check failed.
    cells: Vec<OnceLock<Option<Cell>>>,
}

impl Piecewise {
    pub fn new((from, to): (f64, f64), cells: usize) -> Self {
        let knots = from_fn(|knot| 0.5 - 0.5 * (PI * (knot as f64 + 0.5) / KNOTS as f64).cos());
        Self {
            from,
            cells_per_unit: cells as f64 / (to - from),
            knots,
            cells: (0..cells).map(|_| OnceLock::new()).collect(),
        }
    }

    #[inline(always)]
    fn evaluate(&self, cell: &Cell, share: f64) -> [f64; 2] {
        let mut sum = cell[KNOTS - 1];
        for knot in (0..KNOTS - 1).rev() {
            let offset = share - self.knots[knot];
            sum = [cell[knot][0] + offset * sum[0], cell[knot][1] + offset * sum[1]];
        }
        sum
    }

    /// The error of interpolation at Chebyshev's points peaks at the ends and the middle, where it is checked.
    #[cold]
    fn fit(
        &self,
        index: usize,
        f: &dyn Fn(f64) -> [f64; 2],
        close: &dyn Fn([f64; 2], [f64; 2]) -> bool,
    ) -> Option<Cell> {
        let at = |share: f64| f(self.from + (index as f64 + share) / self.cells_per_unit);
        let mut cell = self.knots.map(at);
        for order in 1..KNOTS {
            for knot in (order..KNOTS).rev() {
                cell[knot] = from_fn(|part| {
                    (cell[knot][part] - cell[knot - 1][part]) / (self.knots[knot] - self.knots[knot - order])
                });
            }
        }
        [0.0, 0.5, 1.0].iter().all(|share| close(self.evaluate(&cell, *share), at(*share))).then_some(cell)
    }

    /// `f` at x, from its cell's polynomial if `close` accepted that. Both must be the same at every call.
    #[inline(always)]
    pub fn at(&self, x: f64, f: impl Fn(f64) -> [f64; 2], close: impl Fn([f64; 2], [f64; 2]) -> bool) -> [f64; 2] {
        let position = (x - self.from) * self.cells_per_unit;
        let index = position as i32;
        let cell = self
            .cells
            .get(index as usize)
            .filter(|_| position >= 0.0)
            .and_then(|cell| cell.get_or_init(|| self.fit(index as usize, &f, &close)).as_ref());
        match cell {
            Some(cell) => self.evaluate(cell, position - f64::from(index)),
            None => f(x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_accurate_also_at_a_kink_and_outside_its_cells() {
        let (table, f) = (Piecewise::new((-4.0, 4.0), 32), |x: f64| [x.sin(), (x - 0.1).abs()]);
        let close = |got: [f64; 2], want: [f64; 2]| (got[0] - want[0]).abs() + (got[1] - want[1]).abs() < 1e-10;
        assert!((-500..500).map(|step| f64::from(step) * 0.0101).all(|x| close(table.at(x, f, close), f(x))));
        assert_eq!(table.cells.iter().filter(|cell| matches!(cell.get(), Some(None))).count(), 1);
    }
}
