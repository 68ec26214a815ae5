//! Shortens the tables of a model with long arrays. `results.json` keeps every row.

use std::collections::{HashMap, HashSet};

use base::text::{grouped, listed};
use mcmc::sampler::Diagnostics;

/// An array with more elements than this is long, in a table with more rows than that.
const LONGEST_ARRAY: usize = 9;
const LONGEST_TABLE: usize = 25;
const SHOWN: usize = 3;

fn array_of(label: &str) -> &str {
    label.split('[').next().unwrap_or(label)
}

/// The long arrays among some labels, each with its number of elements.
fn long_arrays<'a>(labels: &[&'a str]) -> Vec<(&'a str, usize)> {
    let arrays = labels.chunk_by(|a, b| array_of(a) == array_of(b)).map(|own| (array_of(own[0]), own.len()));
    arrays.filter(|(_, count)| *count > LONGEST_ARRAY && labels.len() > LONGEST_TABLE).collect()
}

/// The labels to leave out, and a sentence about them if there are any.
pub fn hidden<'a>(labels: &[&'a str]) -> (HashSet<&'a str>, Option<String>) {
    let long = long_arrays(labels);
    let is_long = |own: &&[&str]| own.len() > LONGEST_ARRAY && long.iter().any(|array| array.0 == array_of(own[0]));
    let hidden = labels.chunk_by(|a, b| array_of(a) == array_of(b)).filter(is_long).flat_map(|own| &own[SHOWN..]);
    let names: Vec<String> =
        long.iter().map(|(name, count)| format!("`{name}` ({})", grouped(*count as f64))).collect();
    let sentence = format!(
        "Only the first {SHOWN} elements are shown of {}. All are in results.json, and `--quantity` shows any.",
        listed(&names)
    );
    (hidden.copied().collect(), (!names.is_empty()).then_some(sentence))
}

/// Each long array by its worst element.
pub fn worst_of_each(rows: &[Diagnostics]) -> Vec<Diagnostics> {
    let labels: Vec<&str> = rows.iter().map(|row| row.quantity.as_str()).collect();
    let long: HashMap<&str, usize> = long_arrays(&labels).into_iter().collect();
    let mut shown = Vec::new();
    for own in rows.chunk_by(|a, b| array_of(&a.quantity) == array_of(&b.quantity)) {
        // An element that never moves is the worst only if no other moves.
        let badness = |row: &Diagnostics| (row.rhat.is_some(), !row.converged(), -row.ess_bulk.unwrap_or(0.0) as i64);
        match own
            .iter()
            .max_by_key(|row| badness(row))
            .filter(|_| own.len() > 1 && long.contains_key(array_of(&own[0].quantity)))
        {
            Some(worst) => {
                shown.push(worst.clone());
                shown
                    .last_mut()
                    .into_iter()
                    .for_each(|row| row.quantity += &format!(", worst of {}", grouped(own.len() as f64)));
            }
            None => shown.extend_from_slice(own),
        }
    }
    shown
}
