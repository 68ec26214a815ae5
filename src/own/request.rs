//! What is asked of a user's model, with the defaults filled in.

use std::sync::Arc;

use base::error::{Error, Result, nearest};
use base::text::quoted;
use mcmc::model::Quantity;
use mcmc::own::OwnQuantity;
use mcmc::request::{NoClassical, Procedure, Request};
use mcmc::sampler::state::check_distinct;
use mcmc::summary::{Absolute, Credible, Squared};

use crate::spec::OwnSpec;

pub type OwnRequest = Request<OwnQuantity, NoClassical>;

/// Those with a name, or all of `name[1]`, `name[2]` and so on.
fn named(name: &str, all: &[OwnQuantity]) -> Result<Vec<OwnQuantity>> {
    let is_named = |quantity: &&OwnQuantity| {
        quantity.label().strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
    };
    let found: Vec<OwnQuantity> = all.iter().filter(is_named).cloned().collect();
    if found.is_empty() {
        let error = Error::input(format!("{} is not a quantity of this model", quoted(name)));
        return Err(error.help(nearest(name, all.iter().map(Quantity::label))).key("report.quantities"));
    }
    Ok(found)
}

fn quantities(spec: &OwnSpec, all: Vec<OwnQuantity>) -> Result<Vec<OwnQuantity>> {
    check_distinct(&all.iter().map(|quantity| quantity.label().to_owned()).collect::<Vec<_>>())?;
    let Some(names) = &spec.report.quantities else { return Ok(all) };
    let mut chosen: Vec<OwnQuantity> = Vec::new();
    for name in names {
        for quantity in named(name.trim(), &all)? {
            if chosen.iter().all(|known| known.label() != quantity.label()) {
                chosen.push(quantity);
            }
        }
    }
    Ok(chosen)
}

/// `all` are the model's parameters and the derived quantities.
pub fn read(spec: &OwnSpec, all: Vec<OwnQuantity>) -> Result<OwnRequest> {
    let report = &spec.report;
    let usual_estimators = || vec![Procedure::of_rule(Arc::new(Squared)), Procedure::of_rule(Arc::new(Absolute))];
    let usual_intervals = || {
        let shortest = report.bound.is_none().then_some(Credible::Hpd);
        [Credible::EqualTailed].into_iter().chain(shortest).map(Procedure::of_credible).collect()
    };
    let mut procedures = report.estimators.clone().unwrap_or_else(usual_estimators);
    procedures.extend(report.intervals.clone().unwrap_or_else(usual_intervals));
    Request::new(quantities(spec, all)?, procedures, (report.level, report.bound), |never, _| match *never {})
}
