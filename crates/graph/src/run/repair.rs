//! Moves a first guess to where the posterior is positive, or says which node stands in the way.

use base::error::Error;
use mcmc::sampler::Stream;
use numeric::transform::Range;

use super::sweep::Sweep;
use crate::compile::explain_density;
use crate::formula::{Facts, Slot, Tape};
use crate::plan::{ConjugateKernel, Dependents, Pad, Role, State, ln_factor};
use crate::update::Class;

const MOST_ROUNDS: usize = 300;
const MOST_WORK: usize = 300_000_000;

fn proposal(value: f64, Facts { range, is_whole }: Facts, stream: &mut Stream) -> f64 {
    let value = if value.is_finite() { value } else { range.value(0.0) };
    if !is_whole {
        let distance =
            10.0_f64.powf(3.0 * stream.uniform() - 1.5) * if range == Range::REAL { 1.0 + value.abs() } else { 0.3 };
        return range.value(range.coordinate_inside(value) + distance * stream.normal());
    }
    match range.high - range.low {
        span if span <= 30.0 => range.low + (span + 1.0) * stream.uniform(),
        _ => value + ((3.0 + value.abs()).powf(1.2 * stream.uniform())).round().copysign(stream.normal()),
    }
}

/// A search by least conflict: each unknown with an impossible factor tries other values.
pub struct Repair(Vec<Class>);

impl Repair {
    pub fn new(sweep: &Sweep) -> Self {
        let assignment = &sweep.assignment;
        let scalars =
            assignment.conjugates.iter().filter(|own| own.kernel < ConjugateKernel::Dirichlet).map(|own| own.slots[0]);
        let slots: Vec<Slot> = assignment.slots(|choice| !choice.is_closed_form()).into_iter().chain(scalars).collect();
        Self(Class::all(
            &Dependents::new(&assignment.form, slots.iter().copied()),
            &slots,
            &assignment.form.scope.facts,
        ))
    }

    /// Returns whether some member has a fault.
    fn improve(class: &Class, state: &mut State, stream: &mut Stream) -> bool {
        let [mut current, mut before, mut after] = std::array::from_fn(|_| vec![0.0; class.len()]);
        class.read(state, &mut current);
        class.densities.count_faults(state, &mut before);
        if before.iter().all(|faults| *faults == 0.0) {
            return false;
        }
        let propose = |member: usize| {
            if before[member] > 0.0 { proposal(current[member], class.facts[member], stream) } else { current[member] }
        };
        let mut proposed: Vec<f64> = (0..class.len()).map(propose).collect();
        class.settle(&proposed, state);
        class.densities.count_faults(state, &mut after);
        for member in 0..class.len() {
            // A whole number may wander while it is no worse. A continuous one would drift off to an extreme.
            let wanders = class.facts[member].count() < f64::INFINITY || proposed[member].abs() < current[member].abs();
            if after[member] > before[member] || (after[member] == before[member] && !wanders) {
                proposed[member] = current[member];
            }
        }
        class.settle(&proposed, state);
        true
    }

    pub fn run(&self, state: &mut State, stream: &mut Stream) {
        let work: usize = self.0.iter().map(|class| 4 * class.densities.work()).sum();
        for _ in 0..MOST_ROUNDS.min(MOST_WORK / work.max(1)).max(2) {
            if self.0.iter().filter(|class| Self::improve(class, state, stream)).count() == 0 {
                return;
            }
        }
    }
}

/// For the best of the states that were tried, whose recorded slots are up to date.
pub fn no_start(sweep: &Sweep, state: &mut State) -> Error {
    let (scope, tape, pad) = (&sweep.assignment.form.scope, Tape::default(), Pad::default());
    let (network, roles) = (scope.network, scope.roles);
    let help = "check that the model can give these data, and that none is at the very end of its range, as a life of 0 \
                is. If so, give starting values with `--inits`";
    for node in (0..network.nodes.len()).filter(|node| roles.of[*node].is_in_posterior()) {
        let Some(signature) = network.signature(node) else {
            network.assign(node, &mut state.values, &tape);
            continue;
        };
        pad.clear();
        let own = [Some(&node), roles.censoring.get(&node)].into_iter().flatten();
        for slot in own.flat_map(|own| network.formulas.reads(network.nodes[*own].formula)) {
            pad.set(slot, pad.tape.known(state.values[slot as usize]));
        }
        if roles.of[node].has_factor() && !ln_factor(scope, node, &pad).number().is_finite() {
            let cause = match roles.of[node] {
                Role::Censored => "it has no chance of lying in the interval that it is censored to".into(),
                _ => explain_density(&signature.law(&network.evaluate(node, &state.values, &tape))),
            };
            return network.place(
                node,
                Error::input(format!("no starting values were found. At the best that were tried, {cause}")).help(help),
            );
        }
    }
    Error::input("no starting values were found at which the posterior is positive").help(help)
}
