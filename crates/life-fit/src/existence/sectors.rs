//! The proof that an integral is finite: its integrand is bounded on every sector of directions to infinity.
//!
//! Each half of each axis is measured by a depth, chosen so that the prior's mass falls as e^-depth. At the distance r
//! the depths are r times a point on the surface of a cube. That surface is cut into boxes, until on each the log of
//! the mass and the log of the integrand sum to less than a negative multiple of r.

use life::prior::Tail;
use numeric::asymptotic::{Enclosure, Germ, work};
use numeric::transform::Range;

/// The least multiple of r that counts as a fall.
const LEAST_FALL: f64 = 1e-7;

/// No box is split below this width.
const NARROWEST: f64 = 5e-5;

/// Where a proof is given up.
#[derive(Debug, Clone, Copy, Hash)]
pub struct Limit {
    /// Beside the faces of the cube.
    pub boxes: usize,
    pub work: u64,
}

/// One half of an axis.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub tail: Tail,
    /// The log of the mass falls by so much for each unit of depth.
    pub decay: f64,
    /// Whether the depth is the log of the log of the distance, which suits a prior that is flat in a log.
    pub is_doubly_logged: bool,
}

impl Side {
    pub fn new(tail: Tail) -> Self {
        Self { tail, decay: if let Tail::Power(power) = tail { power.min(1.0) } else { 1.0 }, is_doubly_logged: false }
    }

    pub fn doubly_logged(self) -> Self {
        if self.tail == Tail::Power(0.0) { Self { decay: -1.0, is_doubly_logged: true, ..self } } else { self }
    }

    /// The s of [`Tail`] at a depth. It is 1 at the centre, and `gap` is the distance from there to a finite end.
    fn stretch(self, depth: &Germ, gap: f64) -> Germ {
        let deviates = || (&(depth * 2.0).ln() * 0.5).exp();
        match self.tail {
            _ if self.is_doubly_logged => depth.exp_m1().exp(),
            Tail::Power(power) => (depth * power.max(1.0).recip()).exp(),
            Tail::Exponential(rate) => &(depth * (gap / rate)) + 1.0,
            Tail::Normal(sd) => &(&deviates() * sd) + 1.0,
            Tail::Lognormal(sd) => (&deviates() * sd).exp(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub range: Range,
    pub centre: f64,
    /// The lower and the upper. An axis may stop at its centre.
    pub sides: [Option<Side>; 2],
    /// The values at no depth, where they are more than the centre.
    pub core: Option<Range>,
}

impl Axis {
    /// The same with one side, 0 or 1, taken whole as a part of its core.
    pub fn closed(mut self, side: usize) -> Self {
        self.sides[side] = None;
        let core = [Range::new(self.range.low, self.centre), Range::new(self.centre, self.range.high)][side];
        Self { core: Some(core), ..self }
    }

    fn side(&self, share: f64) -> Option<Side> {
        self.sides[usize::from(share > 0.0)].filter(|_| share != 0.0)
    }

    /// At the depth of `share` times r, on the side of its sign.
    fn value(&self, share: f64) -> Germ {
        let Some(side) = self.side(share) else { return Germ::constant(self.centre) };
        let (depth, end) =
            (&Germ::distance(0) * share.abs(), if share > 0.0 { self.range.high } else { self.range.low });
        match end.is_finite() {
            true => &(&side.stretch(&depth, (self.centre - end).abs()).reciprocal() * (self.centre - end)) + end,
            false => &(&(&side.stretch(&depth, 1.0) + -1.0) * share.signum()) + self.centre,
        }
    }

    fn values(&self, shares: Range) -> Enclosure {
        let end = |share: f64, of_core: fn(Range) -> f64| match self.core.filter(|_| share == 0.0) {
            Some(core) => Germ::constant(of_core(core)),
            None => self.value(share),
        };
        match shares.low == shares.high && (shares.low != 0.0 || self.core.is_none()) {
            true => Enclosure::at(self.value(shares.low)),
            false => Enclosure::new(end(shares.low, |core| core.low), end(shares.high, |core| core.high)),
        }
    }

    /// The log of the greatest mass at these depths, over r.
    fn ln_mass(&self, shares: Range) -> f64 {
        let at = |share: f64| self.side(share).map_or(0.0, |side| -side.decay * share.abs());
        at(shares.low).max(at(shares.high)).max(at(0_f64.clamp(shares.low, shares.high)))
    }

    fn whole(&self) -> Range {
        Range::new(-f64::from(self.sides[0].is_some()), f64::from(self.sides[1].is_some()))
    }
}

/// Whether the integral is shown to be finite, within a limit. `ln_most` bounds the log of the integrand over a
/// box of the axes' values, and `is_locally_bounded` says that it is bounded there at each r.
pub fn converges(
    axes: &[Axis],
    is_locally_bounded: impl Fn(&[Enclosure]) -> bool,
    ln_most: impl Fn(&[Enclosure]) -> Germ,
    limit: Limit,
) -> bool {
    let values =
        |sector: &[Range]| axes.iter().zip(sector).map(|(axis, shares)| axis.values(*shares)).collect::<Vec<_>>();
    let falls = |sector: &[Range]| {
        let ln_mass: f64 = axes.iter().zip(sector).map(|(axis, shares)| axis.ln_mass(*shares)).sum();
        (&ln_most(&values(sector)) + &(&Germ::distance(0) * (ln_mass + LEAST_FALL))).falls()
    };
    let last_work = work::done() + limit.work;
    let cube: Vec<Range> = axes.iter().map(Axis::whole).collect();
    if !is_locally_bounded(&values(&cube)) {
        return false;
    }
    let with = |sector: &[Range], number: usize, shares: Range| {
        let mut changed = sector.to_vec();
        changed[number] = shares;
        changed
    };
    // On the whole surface the mass is at most that of the slowest side.
    let decays = axes.iter().flat_map(|axis| axis.sides.iter().flatten()).map(|side| side.decay);
    let slowest = decays.fold(1.0, f64::min);
    if slowest > 0.0 && (&ln_most(&values(&cube)) + &(&Germ::distance(0) * (LEAST_FALL - slowest))).falls() {
        return true;
    }
    let ends = (0..axes.len()).flat_map(|number| [(number, cube[number].low), (number, cube[number].high)]);
    let faces = ends.filter(|(_, end)| *end != 0.0).map(|(number, end)| with(&cube, number, Range::new(end, end)));
    let mut open: Vec<Vec<Range>> = faces.collect();
    for _ in (0..limit.boxes + open.len()).take_while(|_| work::done() < last_work) {
        let Some(sector) = open.pop() else { return true };
        if falls(&sector) {
            continue;
        }
        let middle = |shares: &Range| 0.5 * (shares.low + shares.high);
        let centre: Vec<Range> = sector.iter().map(|shares| Range::new(middle(shares), middle(shares))).collect();
        let width = |number: &usize| sector[*number].high - sector[*number].low;
        let widest =
            (0..axes.len()).max_by(|a, b| width(a).total_cmp(&width(b))).filter(|widest| width(widest) > NARROWEST);
        let Some(widest) = widest.filter(|_| falls(&centre)) else { return false };
        let (shares, cut) = (sector[widest], centre[widest].low);
        open.extend(
            [Range::new(shares.low, cut), Range::new(cut, shares.high)].map(|half| with(&sector, widest, half)),
        );
    }
    open.is_empty()
}
