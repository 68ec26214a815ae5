//! One transition of multinomial NUTS (Hoffman and Gelman, 2014; Betancourt, 2017), with a unit metric.
//!
//! A leapfrog step that loses much energy is taken again in halves, as in WALNUTS (Bou-Rabee et al., 2025). So a stiff
//! corner of the posterior costs more work, where plain NUTS would diverge and never enter it.

use mcmc::sampler::Stream;
use numeric::kernels::dot_inline as dot;
use numeric::special::ln_add_exp;

/// The change of energy over one step that calls for smaller ones, and how often they may be halved.
const TOLERANCE: f64 = 2.5;
const MOST_HALVINGS: u32 = 8;

/// The log density at a point, which also fills its gradient.
pub type Density<'d> = &'d mut dyn FnMut(&[f64], &mut [f64]) -> f64;

#[derive(Clone)]
struct Point {
    position: Vec<f64>,
    momentum: Vec<f64>,
    gradient: Vec<f64>,
    ln_density: f64,
}

impl Point {
    fn energy(&self) -> f64 {
        0.5 * dot(&self.momentum, &self.momentum) - self.ln_density
    }

    fn copy(&mut self, other: &Self) {
        self.position.copy_from_slice(&other.position);
        self.momentum.copy_from_slice(&other.momentum);
        self.gradient.copy_from_slice(&other.gradient);
        self.ln_density = other.ln_density;
    }

    /// Takes a step in 2^halvings parts. Returns the size of the change in energy, which is NaN where the density is 0.
    fn advance(&mut self, step: f64, halvings: u32, density: Density) -> f64 {
        let (before, step) = (self.energy(), step / f64::from(1 << halvings));
        for _ in 0..1 << halvings {
            for ((position, momentum), slope) in self.position.iter_mut().zip(&mut self.momentum).zip(&self.gradient) {
                *momentum += 0.5 * step * slope;
                *position += step * *momentum;
            }
            self.ln_density = density(&self.position, &mut self.gradient);
            if !self.ln_density.is_finite() {
                return f64::NAN;
            }
            self.momentum.iter_mut().zip(&self.gradient).for_each(|(momentum, slope)| *momentum += 0.5 * step * slope);
        }
        let change = (self.energy() - before).abs();
        if change.is_nan() { f64::INFINITY } else { change }
    }
}

/// The momenta at the ends of a stretch of the trajectory, and their sum over it.
#[derive(Clone)]
struct Span {
    first: Vec<f64>,
    last: Vec<f64>,
    sum: Vec<f64>,
}

impl Span {
    fn set(&mut self, momentum: &[f64]) {
        [&mut self.first, &mut self.last, &mut self.sum].into_iter().for_each(|own| own.copy_from_slice(momentum));
    }

    fn reverse(&mut self) {
        std::mem::swap(&mut self.first, &mut self.last);
        [&mut self.first, &mut self.last, &mut self.sum].into_iter().flatten().for_each(|own| *own = -*own);
    }

    /// Adds the stretch that follows. Returns false if the whole, or either part with one point more, turns back.
    fn join(&mut self, next: &Self, is_pair: bool) -> bool {
        let heads_on = |a: &[f64], b: &[f64], sums: [&[f64]; 2]| {
            dot(a, sums[0]) + dot(a, sums[1]) > 0.0 && dot(b, sums[0]) + dot(b, sums[1]) > 0.0
        };
        let goes_on = heads_on(&self.first, &next.last, [&self.sum, &next.sum])
            && (is_pair
                || heads_on(&self.first, &next.first, [&self.sum, &next.first])
                    && heads_on(&self.last, &next.last, [&self.last, &next.sum]));
        self.sum.iter_mut().zip(&next.sum).for_each(|(sum, more)| *sum += more);
        self.last.copy_from_slice(&next.last);
        goes_on
    }
}

/// What one transition met.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outcome {
    /// The sum over its steps of the chance that each would be accepted, with 0 for one that had to be halved.
    pub acceptance: f64,
    pub steps: u32,
    pub has_diverged: bool,
}

pub struct Trajectory {
    current: Point,
    /// The end that is being extended, and the other. Their momenta point outwards.
    edge: Point,
    far_edge: Point,
    /// Drawn from the stretch that is being added, whose log weight is beside it.
    candidate: Point,
    ln_new_weight: f64,
    saved: Point,
    spans: Vec<Span>,
    first_energy: f64,
    step: f64,
    outcome: Outcome,
}

impl Trajectory {
    pub fn new(size: usize) -> Self {
        let point =
            Point { position: vec![0.0; size], momentum: vec![0.0; size], gradient: vec![0.0; size], ln_density: 0.0 };
        let [current, edge, far_edge, candidate, saved] = std::array::from_fn(|_| point.clone());
        let (spans, outcome) = (Vec::new(), Outcome::default());
        Self {
            current,
            edge,
            far_edge,
            candidate,
            ln_new_weight: 0.0,
            saved,
            spans,
            first_energy: 0.0,
            step: 0.0,
            outcome,
        }
    }

    pub fn position(&self) -> &[f64] {
        &self.current.position
    }

    /// After the density has changed. With `from_origin`, the coordinates have too.
    pub fn restart(&mut self, from_origin: bool, density: Density) {
        if from_origin {
            self.current.position.fill(0.0);
        }
        self.current.ln_density = density(&self.current.position, &mut self.current.gradient);
    }

    fn take_span(&mut self) -> Span {
        let zeros = || vec![0.0; self.current.position.len()];
        self.spans.pop().unwrap_or_else(|| Span { first: zeros(), last: zeros(), sum: zeros() })
    }

    /// Whether a step back from the edge would need as many halvings. If not, the step could not be retraced.
    fn is_reversible(&mut self, halvings: u32, density: Density) -> bool {
        (0..halvings).all(|fewer| {
            self.saved.copy(&self.edge);
            let change = self.saved.advance(-self.step, fewer, density);
            change.is_nan() || change > TOLERANCE
        })
    }

    /// Moves the edge on. Returns false if the trajectory must end.
    fn leap(&mut self, density: Density) -> bool {
        self.saved.copy(&self.edge);
        let mut change = f64::NAN;
        for halvings in 0..=MOST_HALVINGS {
            change = self.edge.advance(self.step, halvings, density);
            if change <= TOLERANCE {
                self.outcome.steps += 1;
                self.outcome.acceptance +=
                    if halvings == 0 { (self.first_energy - self.edge.energy()).exp().min(1.0) } else { 0.0 };
                return self.is_reversible(halvings, density);
            }
            self.edge.copy(&self.saved);
        }
        // A wall, beyond which the density is 0, hides nothing. It says little about the step's size either.
        self.outcome.has_diverged = !change.is_nan();
        self.outcome.steps += u32::from(self.outcome.has_diverged || self.outcome.steps == 0);
        false
    }

    /// Adds 2^depth points, which `span` then describes. Returns false if they may not be used.
    fn extend(&mut self, depth: u32, span: &mut Span, density: Density, stream: &mut Stream) -> bool {
        if depth == 0 {
            if !self.leap(density) {
                return false;
            }
            let ln_weight = self.first_energy - self.edge.energy();
            let is_first = self.ln_new_weight == f64::NEG_INFINITY;
            self.ln_new_weight = if is_first { ln_weight } else { ln_add_exp(self.ln_new_weight, ln_weight) };
            if is_first || stream.exponential() > self.ln_new_weight - ln_weight {
                self.candidate.copy(&self.edge);
            }
            span.set(&self.edge.momentum);
            return true;
        }
        let mut next = self.take_span();
        let goes_on = self.extend(depth - 1, span, density, stream)
            && self.extend(depth - 1, &mut next, density, stream)
            && span.join(&next, depth == 1);
        self.spans.push(next);
        goes_on
    }

    pub fn transition(&mut self, (step, most_doublings): (f64, u32), density: Density, stream: &mut Stream) -> Outcome {
        self.current.momentum.iter_mut().for_each(|momentum| *momentum = stream.normal());
        (self.step, self.first_energy, self.outcome) = (step, self.current.energy(), Outcome::default());
        self.edge.copy(&self.current);
        self.far_edge.copy(&self.current);
        self.far_edge.momentum.iter_mut().for_each(|momentum| *momentum = -*momentum);
        let (mut whole, mut added, mut ln_weight) = (self.take_span(), self.take_span(), 0.0);
        whole.set(&self.current.momentum);
        for depth in 0..most_doublings {
            if stream.uniform() < 0.5 {
                std::mem::swap(&mut self.edge, &mut self.far_edge);
                whole.reverse();
            }
            self.ln_new_weight = f64::NEG_INFINITY;
            if !self.extend(depth, &mut added, density, stream) {
                break;
            }
            if stream.exponential() > ln_weight - self.ln_new_weight {
                std::mem::swap(&mut self.current, &mut self.candidate);
            }
            ln_weight = ln_add_exp(ln_weight, self.ln_new_weight);
            if !whole.join(&added, depth == 0) {
                break;
            }
        }
        self.spans.extend([whole, added]);
        self.outcome
    }
}
