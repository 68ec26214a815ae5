//! NUTS on a block of continuous coordinates, with its warm-up.

use mcmc::sampler::Stream;

use super::gradient::Gradient;
use super::interface::{Mover, Update};
use super::straightening::Straightening;
use crate::formula::Slot;
use crate::hamiltonian::{Metric, StepSize, Trajectory, climb};
use crate::plan::State;

/// The ends of the windows from which the metric is learnt, in thousandths of the warm-up. The rest tunes the step.
const WINDOWS: [usize; 8] = [15, 35, 65, 110, 180, 300, 500, 850];
const SHORTEST_WINDOW: usize = 10;
/// The first so many also learn the straightening, each from so many of its draws.
const STRAIGHTENING_WINDOWS: usize = 7;
const STRAIGHTENING_DRAWS: usize = 10;
/// Of a trajectory. The first windows have a poor metric, and long trajectories there are wasted.
const MOST_DOUBLINGS: u32 = 10;
const FIRST_DOUBLINGS: u32 = 5;
/// The numbers that a window may hold.
const WINDOW_CELLS: usize = 4_000_000;
const CLIMBING_STEPS: usize = 150;

pub struct Nuts {
    pub block: Gradient,
    pub straightening: Straightening,
    /// The slots that only other updates move, with those of the stages that follow from them alone.
    pub others: Vec<Slot>,
}

/// Where a chain was, in terms that a new straightening does not change.
struct Snapshot {
    point: Vec<f64>,
    effects: Vec<f64>,
    others: Vec<f64>,
}

impl Nuts {
    fn snapshot(&self, state: &State) -> Snapshot {
        let others = self.others.iter().map(|slot| state.values[*slot as usize]).collect();
        Snapshot { point: self.block.read(state), effects: self.straightening.values(state), others }
    }

    fn restore(&self, snapshot: &Snapshot, state: &mut State) {
        self.others.iter().zip(&snapshot.others).for_each(|(slot, value)| state.values[*slot as usize] = *value);
        self.block.slots.iter().zip(&snapshot.point).for_each(|(slot, value)| state.values[*slot as usize] = *value);
        self.straightening.hold(&self.block, &snapshot.effects, state);
    }

    /// Brings the block near to a mode of its conditional density.
    pub fn climb(&self, state: &mut State) {
        let mut point = self.block.read(state);
        climb(&mut |point, gradient| self.block.ln_density(point, state, gradient), &mut point, CLIMBING_STEPS);
        self.block.write(&point, state);
    }

    /// For each axis, the spread that the curvature at the start suggests, in sets of axes moved with random signs.
    fn first_scales(&self, state: &mut State, stream: &mut Stream) -> Vec<f64> {
        const MOST_SETS: usize = 32;
        const NUDGE: f64 = 1e-6;
        let (point, size) = (self.block.read(state), self.block.slots.len());
        let (mut slopes, mut moved_slopes, mut scales) = (vec![0.0; size], vec![0.0; size], vec![1.0; size]);
        self.block.ln_density(&point, state, &mut slopes);
        for axes in (0..size.min(MOST_SETS)).map(|set| (set..size).step_by(MOST_SETS)) {
            let mut moved = point.clone();
            axes.clone().for_each(|axis| moved[axis] += (NUDGE * (1.0 + point[axis].abs())).copysign(stream.normal()));
            self.block.ln_density(&moved, state, &mut moved_slopes);
            for axis in axes {
                let curvature = ((slopes[axis] - moved_slopes[axis]) / (moved[axis] - point[axis])).abs();
                scales[axis] =
                    if curvature.is_normal() { curvature.powf(-0.5).min(1.0 + point[axis].abs()) } else { 1.0 };
            }
        }
        self.block.write(&point, state);
        scales
    }
}

struct Running<'u> {
    update: &'u Nuts,
    /// `None` before the first step.
    metric: Option<Metric>,
    step_size: StepSize,
    trajectory: Trajectory,
    point: Vec<f64>,
    window: Vec<Snapshot>,
    windows_done: usize,
    steps_taken: usize,
    warmup: usize,
    divergences: usize,
    gradients: usize,
}

impl Update for Nuts {
    fn begin(&self, warmup: usize) -> Box<dyn Mover + '_> {
        let size = self.block.slots.len();
        Box::new(Running {
            update: self,
            metric: None,
            step_size: StepSize::new(0.25),
            trajectory: Trajectory::new(size),
            point: vec![0.0; size],
            window: Vec::new(),
            windows_done: 0,
            steps_taken: 0,
            warmup,
            divergences: 0,
            gradients: 0,
        })
    }

    fn work(&self) -> usize {
        // A trajectory's steps grow as the fourth root of the dimension.
        (4.0 * (self.block.slots.len() as f64).powf(0.25)) as usize * self.block.work()
    }
}

impl Running<'_> {
    fn end_window(&mut self, metric: &mut Metric, state: &mut State, stream: &mut Stream) {
        let (update, window, now) = (self.update, &self.window, self.update.snapshot(state));
        if self.windows_done < STRAIGHTENING_WINDOWS && !update.straightening.effects.is_empty() {
            let count = STRAIGHTENING_DRAWS.min(window.len());
            let visit = |draw: usize, state: &mut State| {
                update.restore(&window[window.len() - 1 - draw * window.len() / count], state)
            };
            update.straightening.learn(&update.block, count, &visit, state, stream);
        }
        let (mut draws, mut gradients) = (Vec::new(), Vec::new());
        for snapshot in self.window.drain(..) {
            update.restore(&snapshot, state);
            let (point, mut gradient) = (update.block.read(state), vec![0.0; self.point.len()]);
            if update.block.ln_density(&point, state, &mut gradient).is_finite()
                && gradient.iter().all(|own| own.is_finite())
            {
                draws.push(point);
                gradients.push(gradient);
            }
        }
        if draws.len() > 2 {
            metric.learn(&draws, &gradients, stream);
        }
        update.restore(&now, state);
        metric.centre = update.block.read(state);
        self.step_size = StepSize::new(self.step_size.settled().max(0.05));
    }

    /// Returns whether the coordinates have changed.
    fn adapt(&mut self, metric: &mut Metric, state: &mut State, stream: &mut Stream) -> bool {
        let Some(end) = WINDOWS.get(self.windows_done).map(|share| share * self.warmup / 1_000) else { return false };
        let most_kept =
            (WINDOW_CELLS / (self.point.len() + self.update.others.len())).clamp(2 * SHORTEST_WINDOW, 1_000);
        if end < self.steps_taken + most_kept {
            self.window.push(self.update.snapshot(state));
        }
        if self.steps_taken < end {
            return false;
        }
        // A window that is too short runs on into the next.
        let is_long_enough = self.window.len() >= SHORTEST_WINDOW;
        if is_long_enough {
            self.end_window(metric, state, stream);
        }
        self.windows_done += 1;
        is_long_enough
    }
}

impl Mover for Running<'_> {
    fn step(&mut self, state: &mut State, stream: &mut Stream) {
        let (block, is_first) = (&self.update.block, self.metric.is_none());
        let first_metric = || Metric::new(block.read(state), self.update.first_scales(state, stream));
        let mut metric = self.metric.take().unwrap_or_else(first_metric);
        let is_warming = self.steps_taken < self.warmup;
        let is_new = is_first || (is_warming && self.adapt(&mut metric, state, stream));

        let (point, gradients) = (&mut self.point, &mut self.gradients);
        let mut density = |standard: &[f64], gradient: &mut [f64]| {
            *gradients += 1;
            metric.place(standard, point);
            let ln_density = block.ln_density(point, state, gradient);
            metric.pull_back(gradient);
            ln_density
        };
        if is_new || !self.update.others.is_empty() {
            self.trajectory.restart(is_new, &mut density);
        }
        let step = if is_warming { self.step_size.current() } else { self.step_size.settled() };
        let doublings =
            if is_warming { (FIRST_DOUBLINGS + self.windows_done as u32).min(MOST_DOUBLINGS) } else { MOST_DOUBLINGS };
        let outcome = self.trajectory.transition((step, doublings), &mut density, stream);
        metric.place(self.trajectory.position(), point);
        block.write(point, state);

        if is_warming {
            self.step_size.learn(outcome.acceptance / f64::from(outcome.steps.max(1)));
        }
        self.divergences += usize::from(outcome.has_diverged && !is_warming);
        (self.metric, self.steps_taken) = (Some(metric), self.steps_taken + 1);
    }

    fn extra_work(&self) -> usize {
        (self.gradients * self.update.block.work()).saturating_sub(self.steps_taken * self.update.work())
    }

    fn divergences(&self) -> usize {
        self.divergences
    }
}
