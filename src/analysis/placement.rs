//! Puts each entry of `[priors]` or `[truth]` in its parameter's place.

use base::error::{Error, Result, nearest};
use base::text::{hyphenated, listed, quoted};
use life::model::LifeModel;
use life::prior::PriorForm;
use numeric::transform::Range;

use crate::spec::Entries;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Priors,
    Truth,
}

pub struct Placed {
    /// One for each parameter.
    pub parameters: Vec<Option<PriorForm>>,
    pub removal_probability: Option<PriorForm>,
}

/// What the name of an entry stands for.
enum Subject {
    Parameter(usize),
    /// A name without its labels, such as `shape` for every `shape[...]`.
    Group(Vec<usize>),
    Quantile,
    RemovalProbability,
}

fn subject(model: &LifeModel, name: &str, section: Section) -> Result<Subject> {
    let group = model.parameters.under(name);
    match model.index_of(name) {
        Some(index) => Ok(Subject::Parameter(index)),
        None if !group.is_empty() => Ok(Subject::Group(group)),
        None if section == Section::Priors && name.trim().to_lowercase().starts_with("quantile(") => {
            Ok(Subject::Quantile)
        }
        None if hyphenated(name) == "removal-probability" => Ok(Subject::RemovalProbability),
        None => {
            let names = listed(&model.names().collect::<Vec<_>>());
            let cause = format!("{} is not a parameter of this model, which has {names}", quoted(name));
            Err(Error::input(cause).help(nearest(name, model.names())))
        }
    }
}

/// A prior under a key such as `quantile(0.1)`, as one of the time scale.
fn on_quantile(model: &LifeModel, key: &str, prior: &PriorForm) -> Result<(usize, PriorForm)> {
    let call = base::text::Call::parse(key)?;
    let [share] = call.numbers("quantile(p)")?;
    call.require(Range::UNIT.contains(share), "the probability must lie between 0 and 1")?;
    let index = model
        .time_scale()
        .ok_or_else(|| Error::input("this model has no single time scale for a quantile to take the place of"))?;
    match prior {
        PriorForm::Density(density) => Ok((index, PriorForm::OnQuantile(*density, share))),
        _ => Err(Error::input("a quantile needs a plain density, such as `lognormal(7, 1)`")),
    }
}

impl Placed {
    /// Only a binomial plan has a removal probability.
    pub fn new(model: &LifeModel, entries: &Entries, section: Section, is_binomial: bool) -> Result<Self> {
        let mut placed = Self { parameters: vec![None; model.parameters.len()], removal_probability: None };
        let section_name = if section == Section::Priors { "priors" } else { "truth" };
        for (name, prior) in entries {
            let mut place = || {
                match subject(model, name, section)? {
                    Subject::Parameter(index) => placed.parameters[index] = Some(prior.clone()),
                    // It serves those that have no entry of their own.
                    Subject::Group(indices) => {
                        for index in indices {
                            placed.parameters[index].get_or_insert_with(|| prior.clone());
                        }
                    }
                    Subject::Quantile => {
                        let (index, prior) = on_quantile(model, name, prior)?;
                        let has_own_entry = entries.iter().any(|(other, _)| model.index_of(other) == Some(index));
                        if placed.parameters[index].replace(prior).is_some() || has_own_entry {
                            let scale = &model.parameters[index].name;
                            let cause = format!("this takes the place of the prior of `{scale}`, so give only one");
                            return Err(Error::input(cause));
                        }
                    }
                    Subject::RemovalProbability if is_binomial => placed.removal_probability = Some(prior.clone()),
                    Subject::RemovalProbability => return Err(Error::input("only a binomial plan has this")),
                }
                Ok(())
            };
            place().map_err(|error| error.key(format!("{section_name}.{name}")))?;
        }
        Ok(placed)
    }
}
