//! Where the chains start: several guesses, each made possible and brought near to the mass, and the best of those.

use std::sync::OnceLock;

use base::error::Result;
use base::progress::Progress;
use mcmc::sampler::stream::Seed;
use mcmc::sampler::{Chains, Stream};
use rayon::prelude::*;

use super::repair::{Repair, no_start};
use super::starting_values::{Guess, Guesser, Inits};
use super::sweep::Sweep;
use crate::formula::Slot;
use crate::plan::{Choice, State, Totals};

/// In the order in which they are tried. The first few are also the kinds of the candidates.
const GUESSES: [Guess; 9] = [
    Guess::NearCentre(1.0),
    Guess::NearOrigin(1.0),
    Guess::NearCentre(3.0),
    Guess::NearCentre(8.0),
    Guess::NearOrigin(6.0),
    Guess::NearOrigin(0.1),
    Guess::NearCentre(0.01),
    Guess::FromPrior,
    Guess::NearOrigin(1e-4),
];
const KINDS_OF_CANDIDATE: usize = 6;
const ROUNDS_OF_GUESSES: usize = 4;
/// Candidates are cheap for a small model, which can have many: one for so many steps of its chains.
const MOST_CANDIDATES: usize = 12;
const STEPS_FOR_A_CANDIDATE: usize = 2_000;
const WORK_FOR_CANDIDATES: usize = 3_000_000;
const SETTLING_SWEEPS: usize = 15;
/// Climbs that end further apart than this, in height or in a coordinate, have found different places. Each candidate
/// then runs as a chain for so many steps, since the height of a peak says little of its mass.
const SAME_HEIGHT: f64 = 2.0;
const SAME_PLACE: f64 = 1.0;
const SCOUTING_STEPS: usize = 200;
/// A candidate whose mean log density is below the best by more than this, and by more than chance, has no mass.
const MARGIN: f64 = 20.0;

struct Search<'s> {
    sweep: &'s Sweep<'s>,
    guesser: Guesser<'s>,
    whole: Totals,
    repair: OnceLock<Repair>,
}

impl Search<'_> {
    fn total(&self, sum: fn(&Totals, &mut State, &mut [f64]), state: &mut State) -> f64 {
        let mut total = [0.0];
        sum(&self.whole, state, &mut total);
        total[0]
    }

    fn guessed(&self, guess: Guess, inits: &Inits, stream: &mut Stream) -> State {
        let mut state = State::new(self.guesser.values(guess, inits, stream));
        let effects = self.sweep.nuts.as_ref().map(|nuts| (nuts, nuts.straightening.values(&state)));
        self.whole.refresh(&mut state);
        if let Some((nuts, wanted)) = effects {
            nuts.straightening.hold(&nuts.block, &wanted, &mut state);
        }
        state
    }

    /// A state with a positive density, or else the values with the fewest impossible factors.
    fn possible(&self, first: usize, inits: &Inits, stream: &mut Stream) -> std::result::Result<State, Vec<f64>> {
        let mut best: Option<(f64, State)> = None;
        for round in 0..ROUNDS_OF_GUESSES {
            for guess in GUESSES.iter().cycle().skip(first).take(GUESSES.len()) {
                let mut state = self.guessed(*guess, inits, stream);
                let faults = self.total(Totals::count_faults, &mut state);
                if faults == 0.0 {
                    return Ok(state);
                }
                best = best.filter(|(fewest, _)| *fewest <= faults).or(Some((faults, state)));
            }
            let Some((_, mut state)) = best.take() else { continue };
            self.repair.get_or_init(|| Repair::new(self.sweep)).run(&mut state, stream);
            match self.total(Totals::count_faults, &mut state) {
                0.0 => return Ok(state),
                _ if round + 1 == ROUNDS_OF_GUESSES => return Err(state.values),
                _ => {}
            }
        }
        unreachable!("the last round returns")
    }

    /// Returns its log density.
    fn settle(&self, state: &mut State, stream: &mut Stream) -> f64 {
        let mut movers = self.sweep.other_movers(usize::MAX);
        for _ in 0..if movers.is_empty() { 1 } else { 3 } {
            self.sweep.nuts.iter().for_each(|nuts| nuts.climb(state));
            (0..SETTLING_SWEEPS).for_each(|_| movers.iter_mut().for_each(|mover| mover.step(state, stream)));
        }
        self.total(Totals::sum, state)
    }

    /// Returns the mean log density over the last of its steps.
    fn scout(&self, state: &mut State, stream: &mut Stream, progress: &Progress) -> f64 {
        let (mut movers, mut heights) = (self.sweep.movers(SCOUTING_STEPS), Vec::new());
        for step in (0..SCOUTING_STEPS).take_while(|_| progress.check().is_ok()) {
            movers.iter_mut().for_each(|mover| mover.step(state, stream));
            heights.extend((4 * step >= 3 * SCOUTING_STEPS).then(|| self.total(Totals::sum, state)));
        }
        numeric::mean(&heights)
    }
}

/// The values of the slots for each chain in turn. There may be fewer than the chains, which then take turns.
pub fn starts(sweep: &Sweep, inits: &[Inits], chains: &Chains) -> Result<Vec<Vec<f64>>> {
    let search = Search {
        sweep,
        guesser: Guesser::new(&sweep.assignment.form),
        whole: sweep.whole_density(),
        repair: OnceLock::new(),
    };
    let steps = chains.chains * (chains.warmup + chains.draws);
    let affordable =
        (WORK_FOR_CANDIDATES / sweep.work().max(1)).min(steps / STEPS_FOR_A_CANDIDATE).clamp(2, MOST_CANDIDATES);
    let count = if inits.is_empty() { affordable.max(chains.chains.min(4)) } else { chains.chains };
    let none = Inits::default();
    let candidate = |number: usize| {
        let stream = &mut Seed(chains.seed).named("start").child(number as u64).stream();
        let inits = if inits.is_empty() { &none } else { &inits[number % inits.len()] };
        let mut state = search.possible(number % KINDS_OF_CANDIDATE, inits, stream)?;
        let height = if chains.progress.check().is_ok() { search.settle(&mut state, stream) } else { 0.0 };
        Ok((height, state.values))
    };
    // If the first finds no start, the rest would only repeat its search.
    let first = candidate(0).map_err(|values: Vec<f64>| {
        let mut state = State::new(values);
        sweep.finish(&mut state);
        no_start(sweep, &mut state)
    })?;
    let mut found = vec![first];
    match chains.parallel {
        true => found.par_extend((1..count).into_par_iter().filter_map(|number| candidate(number).ok())),
        false => found.extend((1..count).filter_map(|number| candidate(number).ok())),
    }
    if inits.is_empty() {
        keep_best(&search, &mut found, chains);
    }
    chains.progress.check()?;
    Ok(found.into_iter().take(chains.chains).map(|own| own.1).collect())
}

/// Each candidate is its log density and its values.
fn keep_best(search: &Search, found: &mut Vec<(f64, Vec<f64>)>, chains: &Chains) {
    let top = |found: &[(f64, Vec<f64>)]| found.iter().map(|own| own.0).fold(f64::MIN, f64::max);
    let chance = |count: usize| 3.0 * (count as f64).sqrt();
    let assignment = &search.sweep.assignment;
    let at_random = assignment.slots(|choice| choice != Choice::Nuts).len();
    let least = top(found) - SAME_HEIGHT - chance(at_random);
    let mut charted: Vec<Slot> = assignment.form.charts.values().flat_map(|own| own.coordinates.clone()).collect();
    charted.sort_unstable();
    let coordinates = || charted.iter().map(|slot| *slot as usize);
    let is_near = |values: &[f64]| {
        at_random > 0 || coordinates().all(|slot| (values[slot] - found[0].1[slot]).abs() < SAME_PLACE)
    };
    if found.iter().all(|own| own.0 >= least && is_near(&own.1)) {
        return;
    }
    let peaks: Vec<Vec<f64>> = found.iter().map(|own| coordinates().map(|slot| own.1[slot]).collect()).collect();
    let scout = |(number, (height, values)): (usize, &mut (f64, Vec<f64>))| {
        let stream = &mut Seed(chains.seed).named("scout").child(number as u64).stream();
        let mut state = State::new(std::mem::take(values));
        *height = search.scout(&mut state, stream, &chains.progress);
        *values = state.values;
    };
    match chains.parallel {
        true => found.par_iter_mut().enumerate().for_each(scout),
        false => found.iter_mut().enumerate().for_each(scout),
    }
    let least = top(found) - MARGIN - chance(assignment.slots(|_| true).len());
    let mut kept: Vec<usize> = (0..found.len()).filter(|number| found[*number].0 >= least).collect();
    if !kept.is_empty() {
        kept.sort_by(|a, b| found[*b].0.total_cmp(&found[*a].0));
        spread_out(&mut kept, &peaks);
        *found = kept.into_iter().map(|number| std::mem::take(&mut found[number])).collect();
    }
}

/// After the first, each is the one whose peak is furthest from those before it, so that a second mode gets a chain and
/// the diagnostics see it. Of equals, the last is taken.
fn spread_out(order: &mut [usize], peaks: &[Vec<f64>]) {
    let distance = |a: usize, b: usize| peaks[a].iter().zip(&peaks[b]).map(|(a, b)| (a - b).abs()).sum::<f64>();
    for taken in 1..order.len() {
        let gap = |place: usize| order[..taken].iter().map(|own| distance(*own, order[place])).fold(f64::MAX, f64::min);
        let furthest = (taken..order.len()).max_by(|a, b| gap(*a).total_cmp(&gap(*b))).unwrap_or(taken);
        order[taken..=furthest].rotate_right(1);
    }
}
