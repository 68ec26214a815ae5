//! A first guess at the unknowns, each from its prior given the guesses at its parents.

use base::error::{Error, Result};
use base::text::{brief, quoted};
use mcmc::sampler::Stream;
use numeric::transform::Range;

use crate::data::DataSet;
use crate::distribution::{Law, Support, draw_within};
use crate::formula::{Slot, Tape, Term};
use crate::function::Value;
use crate::network::{Cell, Element, Network};
use crate::plan::{Form, Role, Roles, coordinates_of};

/// The starting values that a user gives for one chain, by slot.
#[derive(Debug, Clone, Default)]
pub struct Inits(pub std::collections::HashMap<Slot, f64>);

impl Inits {
    /// A missing value is left to be found.
    pub fn new(network: &Network, roles: &Roles, given: &DataSet) -> Result<Self> {
        if let Some((_, cause)) = given.unreadable.first() {
            return Err(cause.clone());
        }
        let mut inits = Self::default();
        for (text, numbers) in &given.arrays {
            let (name, array) = network.find(text)?;
            let [own, wanted] = [&numbers.dimensions, &array.dimensions].map(|shape| Value::describe_shape(shape));
            if own != wanted {
                return Err(Error::input(format!("{} is {wanted}, but its starting value is {own}", quoted(text))));
            }
            for (cell, value) in numbers.values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                let refusal = |cause: String| {
                    Err(Error::input(format!("{} {cause}", quoted(&network.label(Element { array: name, cell })))))
                };
                let is_own = |slot: Slot| {
                    let node = network.node_of[slot as usize] as usize;
                    network.signature(node).is_some() && network.name_of(node) == name
                };
                match array.cell(cell) {
                    Cell::Slot(slot) if is_own(slot) => {
                        let facts = roles.facts[slot as usize];
                        if !(facts.range.low..=facts.range.high).contains(value)
                            || (facts.is_whole && value.fract() != 0.0)
                        {
                            return refusal(format!(
                                "cannot start at {}, which its prior or the data rule out",
                                brief(*value)
                            ));
                        }
                        inits.0.insert(slot, *value);
                    }
                    Cell::Known if array.values[cell] == *value => {}
                    Cell::Undefined => {}
                    _ => {
                        return refusal(
                            "is not an unknown with a distribution, so its starting value must be `NA`".into(),
                        );
                    }
                }
            }
        }
        Ok(inits)
    }
}

/// Where the guesses are centred.
#[derive(Debug, Clone, Copy)]
pub enum Guess {
    /// Within this distance of the prior's centre, on the unconstrained scale.
    NearCentre(f64),
    /// Within this distance of 0 there, for a prior whose centre is far out.
    NearOrigin(f64),
    FromPrior,
}

fn scalar_guess(law: &Law, range: Range, guess: Guess, stream: &mut Stream) -> f64 {
    let distribution = law.signature.distribution;
    let arguments: Vec<f64> = law.arguments.iter().map(|own| own.number()).collect();
    let ([low, high], [own_low, own_high]) = (law.ends().map(Term::number), law.own_ends().map(Term::number));
    let (range, own_range) = (range.intersect(Range::new(low, high)), Range::new(own_low, own_high));
    let jitter = 2.0 * stream.uniform() - 1.0;
    let is_valid = arguments.iter().zip(&law.signature.domains).all(|(argument, domain)| domain.holds(*argument));
    let mut draw =
        || if is_valid { draw_within(distribution, &arguments, [range.low, range.high], stream) } else { f64::NAN };
    if law.signature.support.is_whole() {
        let drawn = draw();
        return if drawn.is_finite() { drawn } else { range.low.max(0.0).min(range.high) };
    }
    let normal = distribution.near_normal(law.value, law.arguments).map(|own| own[0].map(Term::number));
    let (x, distance) = match (guess, normal) {
        (Guess::NearCentre(distance), Some([mean, precision])) => {
            (own_range.value(mean + jitter * distance * precision.powf(-0.5).min(1.0)), distance)
        }
        (Guess::NearOrigin(distance), _) if range.low < 0.0 => (jitter * distance, distance),
        (Guess::NearOrigin(distance), _) if range.high > 1.0 => ((jitter * distance).exp(), distance),
        (Guess::FromPrior, _) => (draw(), 1.0),
        (Guess::NearCentre(distance) | Guess::NearOrigin(distance), _) if own_range.high.is_finite() => {
            (f64::NAN, distance)
        }
        _ => {
            let mut three = [draw(), draw(), draw()];
            (numeric::select_quantile(&mut three, 0.5), 1.0)
        }
    };
    match (range.contains(x), x.is_nan()) {
        (true, _) => x,
        (_, true) => range.value(jitter * distance),
        _ => range.value(range.coordinate_inside(x) + jitter * distance),
    }
}

fn vector_guess(law: &Law, guess: Guess, stream: &mut Stream) -> Vec<f64> {
    let mut arguments: Vec<f64> = law.arguments.iter().map(|own| own.number()).collect();
    let mut x = vec![f64::NAN; law.signature.size];
    match (law.signature.support, guess) {
        (Support::RealVector, Guess::NearCentre(distance) | Guess::NearOrigin(distance)) => {
            let guides = law.signature.distribution.near_normal(law.value, law.arguments).unwrap_or_default();
            for ((x, mean), [_, precision]) in x.iter_mut().zip(arguments).zip(guides) {
                *x = mean + (2.0 * stream.uniform() - 1.0) * distance * precision.number().powf(-0.5).min(1.0);
            }
            return x;
        }
        // Small weights would give shares that round to 0.
        (Support::Simplex, _) => arguments.iter_mut().filter(|own| **own > 0.0).for_each(|own| *own += 2.0),
        // So would few degrees of freedom give a matrix that is nearly singular.
        (Support::Definite, _) => arguments.last_mut().into_iter().for_each(|own| *own += 5.0),
        _ => {}
    }
    if arguments.iter().zip(&law.signature.domains).all(|(argument, domain)| domain.holds(*argument)) {
        law.signature.distribution.draw(&arguments, stream, &mut x);
    }
    x
}

pub struct Guesser<'g> {
    form: &'g Form<'g>,
    /// The unknowns and the logical nodes above them, in order.
    nodes: Vec<usize>,
}

impl<'g> Guesser<'g> {
    pub fn new(form: &'g Form<'g>) -> Self {
        let (network, roles) = (form.scope.network, form.scope.roles);
        let mut is_needed: Vec<bool> = roles.of.iter().map(|role| *role == Role::Unknown).collect();
        for node in (0..is_needed.len()).rev() {
            if is_needed[node] {
                network.parents(node).for_each(|slot| is_needed[network.node_of[slot as usize] as usize] = true);
            }
        }
        Self { form, nodes: (0..is_needed.len()).filter(|node| is_needed[*node]).collect() }
    }

    /// A value for each slot of the form: the unknowns and their coordinates, but not what the stages compute.
    pub fn values(&self, guess: Guess, inits: &Inits, stream: &mut Stream) -> Vec<f64> {
        let (scope, network, tape) = (&self.form.scope, self.form.scope.network, Tape::default());
        let mut values = vec![0.0; scope.rules.len()];
        for node in &self.nodes {
            let Some(signature) = network.signature(*node) else {
                network.assign(*node, &mut values, &tape);
                continue;
            };
            let slots = network.nodes[*node].slots.clone();
            // Its elements that are unknown are those that are not numbers here.
            slots.clone().for_each(|slot| values[slot as usize] = f64::NAN);
            let (outputs, range) =
                (network.evaluate(*node, &values, &tape), scope.roles.facts[slots.start as usize].range);
            let law = signature.law(&outputs);
            let all = if signature.support.is_scalar() {
                vec![scalar_guess(&law, range, guess, stream)]
            } else {
                vector_guess(&law, guess, stream)
            };
            let unknown = all.into_iter().zip(law.value).filter(|(_, own)| own.number().is_nan());
            let x: Vec<f64> =
                slots.clone().zip(unknown).map(|(slot, own)| inits.0.get(&slot).copied().unwrap_or(own.0)).collect();
            slots.zip(&x).for_each(|(slot, value)| values[slot as usize] = *value);
            let Some(chart) = self.form.charts.get(node) else { continue };
            chart
                .coordinates
                .iter()
                .zip(coordinates_of(&law, range, &x))
                .for_each(|(slot, u)| values[*slot as usize] = u);
            // Centred where the spread is above 1 and not centred below, the density has no spike for a climb to find.
            for effect in &chart.effects {
                (values[effect.information as usize], values[effect.pull as usize]) = (1.0, values[effect.u as usize]);
            }
        }
        values
    }
}
