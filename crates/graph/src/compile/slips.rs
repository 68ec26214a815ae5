//! What is legal in a model, but usually a slip.

use base::text::{brief, listed, quoted};
use base::warning::{Concern, Warning};

use crate::data::DataSet;
use crate::language::syntax::{Definition, Expression, Program, Statement};
use crate::network::{Element, Network};

const MOST_NAMED: usize = 8;
/// A constant precision from here on, about a mean of 0, was most likely meant as a variance.
const TIGHT: f64 = 100.0;

fn slip(message: String) -> Warning {
    Warning::new(Concern::LikelySlip, message)
}

fn some_of(names: &[String]) -> String {
    let mut shown: Vec<String> = names.iter().take(MOST_NAMED).map(|name| quoted(name)).collect();
    shown.extend((names.len() > MOST_NAMED).then(|| format!("{} more", names.len() - MOST_NAMED)));
    listed(&shown)
}

/// For each name, whether some statement reads it as an array.
fn are_read(program: &Program) -> Vec<bool> {
    let mut is_read = vec![false; program.names.all().len()];
    let mut note = |part: &Expression| {
        if let Expression::Reference(reference) = part {
            is_read[reference.name] = true;
        }
    };
    program.data.iter().chain(&program.model).for_each(|statement| statement.visit(&mut note));
    program.declarations.iter().flat_map(|own| &own.dimensions).for_each(|extent| extent.visit(&mut note));
    is_read
}

fn unused_data(program: &Program, data: &DataSet, is_read: &[bool]) -> Option<Warning> {
    let is_defined = |name: usize| program.data.iter().chain(&program.model).any(|own| own.target.name == name);
    let is_used = |name: &String| program.names.find(name).is_some_and(|name| is_read[name] || is_defined(name));
    let unused: Vec<String> = data.arrays.iter().map(|(name, _)| name.clone()).filter(|name| !is_used(name)).collect();
    let mut message = format!("the model never uses {} from the data", some_of(&unused));
    let differs_by_case = |own: &&String| unused.iter().any(|name| name != *own && name.eq_ignore_ascii_case(own));
    if let Some(alike) = program.names.all().iter().filter(|own| data.get(own).is_none()).find(differs_by_case) {
        message += &format!(". It has {}, and names differ by case", quoted(alike));
    }
    (!unused.is_empty()).then(|| Warning::new(Concern::UnusedData, message))
}

/// The distributions of JAGS take a precision where most books write a spread.
fn spread_for_precision(program: &Program, statement: &Statement) -> Option<Warning> {
    let Definition::Stochastic { distribution, arguments, .. } = &statement.definition else { return None };
    let name = program.text(*distribution);
    let is_spread = |text: &str| {
        let stem = text.split(['.', '_']).next().unwrap_or(text).trim_end_matches(|own: char| own.is_ascii_digit());
        ["sigma", "sd", "sig", "var", "variance"].contains(&stem.to_lowercase().as_str()) && !text.contains("inv")
    };
    let found = match arguments.get(..2).filter(|_| ["dnorm", "dlnorm", "dt"].contains(&name))? {
        [_, Expression::Reference(second)] if is_spread(program.text(second.name)) => {
            format!("is given {}. For a standard deviation s, write `pow(s, -2)`", quoted(program.text(second.name)))
        }
        [Expression::Number(0.0), Expression::Number(precision)] if *precision >= TIGHT => {
            format!("so {} is a standard deviation of {}", brief(*precision), brief(precision.powf(-0.5)))
        }
        _ => return None,
    };
    let joint = if found.starts_with("so") { "," } else { ", but" };
    Some(slip(format!("line {}: `{name}` takes a precision{joint} {found}", statement.line)))
}

/// A loop that stops before the end of the data that it gives a distribution, unless the rest are read elsewhere.
fn short_loops(network: &Network) -> Vec<Warning> {
    let warning = |name: usize| {
        let array = network.array(name).filter(|array| array.is_in_data && !array.is_read_to_end)?;
        let last = array.is_stochastic.iter().rposition(|is_stochastic| *is_stochastic)?;
        let left = array.values[last + 1..].iter().filter(|value| !value.is_nan()).count();
        let (text, label) =
            (quoted(network.program.text(name)), quoted(&network.label(Element { array: name, cell: last })));
        let message = format!(
            "the likelihood stops at {label}, but the data go on: {text} has {left} more. Check the end of its loop"
        );
        (left > 0).then(|| Warning::new(Concern::UnusedData, message))
    };
    (0..network.arrays.len()).filter_map(warning).collect()
}

fn idle_priors(network: &Network, is_read: &[bool]) -> Option<Warning> {
    let is_idle = |node: &usize| {
        let has_prior = network.nodes[*node].signature.is_some() && network.parents(*node).next().is_none();
        has_prior
            && !is_read[network.name_of(*node)]
            && network.array(network.name_of(*node)).is_some_and(|own| !own.is_in_data)
    };
    let idle =
        (0..network.nodes.len()).filter(is_idle).map(|node| network.program.text(network.name_of(node)).to_owned());
    let mut idle: Vec<String> = idle.collect();
    idle.dedup();
    (!idle.is_empty()).then(|| slip(format!("nothing depends on {}, so its posterior is its prior", some_of(&idle))))
}

/// `data` are those that the user gave.
pub fn of_model(network: &Network, data: &DataSet) -> Vec<Warning> {
    let (program, is_read) = (&*network.program, are_read(&network.program));
    let mut warnings = Vec::from_iter(unused_data(program, data, &is_read));
    warnings.extend(short_loops(network));
    warnings.extend(program.model.iter().filter_map(|statement| spread_for_precision(program, statement)));
    warnings.extend(network.warnings.iter().cloned());
    let is_censored =
        |node: usize| network.signature(node).is_some_and(|own| own.limit == crate::distribution::Limit::Censored);
    if (0..network.nodes.len()).any(|node| network.is_observed(node) || is_censored(node)) {
        warnings.extend(idle_priors(network, &is_read));
    } else {
        warnings
            .push(slip("no node that depends on an unknown is observed, so the results are those of the prior".into()));
    }
    warnings
}
