//! Exact draws from full conditionals in closed form.

use mcmc::sampler::Stream;
use numeric::transform::Range;

use super::interface::{Mover, Update};
use crate::distribution::{Distribution, Registry, draw_within};
use crate::formula::{Plates, Term};
use crate::plan::{Conjugate, ConjugateKernel as Kernel, Dependents, Form, Pad, State, Totals};

/// Unknowns that share no factor.
pub struct ClosedForm {
    /// Each with the distribution that it is drawn from.
    members: Vec<(Conjugate, Option<&'static dyn Distribution>)>,
    /// Each member's numbers, one member after another.
    numbers: Totals,
}

impl ClosedForm {
    fn new(form: &Form, dependents: &Dependents, members: Vec<Conjugate>, registry: &'static Registry) -> Self {
        let (pad, mut plates, mut constants) = (Pad::default(), Plates::default(), Vec::new());
        for member in &members {
            let first = constants.len();
            constants.resize(first + member.count, 0.0);
            member.collect(form, dependents, &pad, &mut |index, term: Term| match term.known() {
                Some(number) => constants[first + index] += number,
                None => drop(plates.add(index as u32, (first + index) as u32, &[term])),
            });
        }
        let with_distribution = |member: Conjugate| {
            let name = match member.kernel {
                Kernel::Normal => "dnorm",
                Kernel::Gamma => "dgamma",
                Kernel::Beta => "dbeta",
                Kernel::Dirichlet => "ddirch",
                Kernel::Wishart => "dwish",
                Kernel::Power => "",
            };
            (member, registry.find(name).map(|entry| entry.distribution))
        };
        Self {
            members: members.into_iter().map(with_distribution).collect(),
            numbers: Totals::new(Vec::new(), &plates.plates, constants),
        }
    }

    /// One for each class.
    pub fn all(form: &Form, conjugates: &[Conjugate], registry: &'static Registry) -> Vec<Self> {
        let dependents = Dependents::new(form, conjugates.iter().flat_map(|own| &own.slots).copied());
        let classes = dependents.classes(conjugates.iter().map(|own| &own.slots[..]));
        let members = |class: Vec<usize>| class.into_iter().map(|member| conjugates[member].clone()).collect();
        classes.into_iter().map(|class| Self::new(form, &dependents, members(class), registry)).collect()
    }
}

/// From the density x^(shape - 1) between two ends, by the inverse of its distribution function.
fn draw_power(shape: f64, Range { low, high }: Range, stream: &mut Stream) -> f64 {
    let ln_ratio = high.ln() - low.ln();
    if shape == 0.0 {
        return low * (stream.uniform() * ln_ratio).exp();
    }
    // From the end where the mass lies, the distance in ln x is a truncated exponential.
    let distance = -(stream.uniform() * (-shape.abs() * ln_ratio).exp_m1()).ln_1p() / shape.abs();
    (if shape > 0.0 { high * (-distance).exp() } else { low * distance.exp() }).clamp(low, high)
}

/// The numbers are the multiples of x, x^2, ln x and ln(1 - x) in the log density.
fn draw_scalar(
    member: &Conjugate,
    distribution: Option<&dyn Distribution>,
    numbers: &[f64],
    stream: &mut Stream,
) -> f64 {
    let (arguments, whole_range) = match member.kernel {
        Kernel::Normal => ([-0.5 * numbers[0] / numbers[1], -2.0 * numbers[1]], Range::REAL),
        Kernel::Gamma if numbers[0] < 0.0 => ([numbers[2] + 1.0, -numbers[0]], Range::POSITIVE),
        Kernel::Beta => ([numbers[2] + 1.0, numbers[3] + 1.0], Range::UNIT),
        _ => return draw_power(numbers[2] + 1.0, member.range, stream),
    };
    let mut x = [f64::NAN];
    match distribution.filter(|_| arguments.iter().all(|argument| argument.is_finite())) {
        Some(distribution) if member.range == whole_range => distribution.draw(&arguments, stream, &mut x),
        Some(distribution) => {
            x[0] = draw_within(distribution, &arguments, [member.range.low, member.range.high], stream)
        }
        None => {}
    }
    x[0]
}

struct Drawing<'u> {
    update: &'u ClosedForm,
    numbers: Vec<f64>,
    drawn: Vec<f64>,
}

impl Update for ClosedForm {
    fn begin(&self, _: usize) -> Box<dyn Mover + '_> {
        Box::new(Drawing { update: self, numbers: vec![0.0; self.numbers.len()], drawn: Vec::new() })
    }

    fn work(&self) -> usize {
        self.numbers.work() + 40 * self.members.len()
    }
}

impl Mover for Drawing<'_> {
    fn step(&mut self, state: &mut State, stream: &mut Stream) {
        self.update.numbers.sum(state, &mut self.numbers);
        let mut rest = &self.numbers[..];
        for (member, distribution) in &self.update.members {
            let numbers;
            (numbers, rest) = rest.split_at(member.count);
            self.drawn.resize(member.slots.len(), 0.0);
            match (member.kernel, distribution) {
                (Kernel::Dirichlet | Kernel::Wishart, Some(own)) => own.draw(numbers, stream, &mut self.drawn),
                _ => self.drawn[0] = draw_scalar(member, *distribution, numbers, stream),
            }
            // An unknown that cannot be drawn stays, and the diagnostics show it as stuck.
            if self.drawn.iter().all(|value| value.is_finite()) {
                member.slots.iter().zip(&self.drawn).for_each(|(slot, value)| state.values[*slot as usize] = *value);
            }
        }
    }
}
