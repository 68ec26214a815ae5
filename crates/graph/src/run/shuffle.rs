//! Unknowns that the model reads only through `sort`. Their posterior has a mode for each order, and no sampler moves
//! between those. If their priors are alike the modes are too, so a random order at each draw is exact.

use std::collections::HashMap;

use crate::formula::{Slot, Tape, Term};
use crate::function::Function;
use crate::language::syntax::{Expression, Name};
use crate::network::{Element, Network};

/// Those whose only use is as the argument of a `sort`.
fn sorted_arrays(network: &Network) -> Vec<Name> {
    let (mut sorted, mut uses) = (Vec::new(), HashMap::<Name, usize>::new());
    for statement in &network.statements {
        statement.visit(&mut |part| match part {
            Expression::Reference(read) => *uses.entry(read.name).or_default() += 1,
            Expression::Call(call) if Function::is_sort(network.program.text(call.function)) && call.counters == 0 => {
                sorted.extend(if let Expression::Reference(read) = &call.arguments[0] {
                    Some(read.name)
                } else {
                    None
                });
            }
            _ => {}
        });
    }
    sorted.retain(|name| uses[name] == 1);
    sorted
}

/// The array's slots, if they are scalars with one prior, and some node reads them all.
fn exchangeable(network: &Network, name: Name) -> Option<Vec<Slot>> {
    let cells = 0..network.array(name)?.cells.len();
    let slots: Vec<Slot> = cells.map(|cell| network.slot(Element { array: name, cell })).collect::<Option<_>>()?;
    let tape = Tape::default();
    let prior = |slot: &Slot| {
        let node = network.node_of[*slot as usize] as usize;
        let own = Some(&network.nodes[node]).filter(|own| network.name_of(node) == name && own.slots.len() == 1)?;
        // The same formula with the same parents has the same arguments wherever those are.
        let outputs = network.formulas.write(own.formula, &tape, &mut |_| tape.known(0.618));
        let arguments: Vec<u64> = outputs.into_iter().map(|output| Term::number(output).to_bits()).collect();
        Some((own.signature?, own.formula.plate, network.parents(node).collect::<Vec<_>>(), arguments))
    };
    let first = prior(slots.first()?)?;
    let reads_all = |node: usize| network.parents(node).filter(|slot| slots.contains(slot)).count() == slots.len();
    (slots.iter().all(|slot| prior(slot).as_ref() == Some(&first)) && (0..network.nodes.len()).any(reads_all))
        .then_some(slots)
}

/// Each set of such unknowns, by their places among the `recorded` slots, which are in rising order.
pub fn sets(network: &Network, recorded: &[Slot]) -> Vec<Vec<usize>> {
    let places = |slots: Vec<Slot>| slots.iter().map(|slot| recorded.binary_search(slot).ok()).collect();
    sorted_arrays(network).into_iter().filter_map(|name| places(exchangeable(network, name)?)).collect()
}

/// Fisher and Yates's shuffle of each set within one draw.
pub fn shuffle(sets: &[Vec<usize>], row: &mut [f64], stream: &mut mcmc::sampler::Stream) {
    for set in sets {
        for last in 1..set.len() {
            row.swap(set[last], set[(stream.uniform() * (last + 1) as f64) as usize]);
        }
    }
}
