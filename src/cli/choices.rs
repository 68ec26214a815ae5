//! The names that a flag takes, for its help. They come from the lists that the parsers read.

use life::model::quantity::QUANTITIES;
use life_fit::classical::method::ESTIMATORS;
use life_fit::life_test::LifeProcedure;
use mcmc::choice::Method;
use mcmc::request::Purpose;
use mcmc::summary::loss::LOSSES;

pub fn plans() -> String {
    let kinds: Vec<&str> = life::plan::kinds().collect();
    format!("One of {}", kinds.join(", "))
}

pub fn estimators() -> String {
    let losses: Vec<String> = LOSSES.iter().map(|loss| loss.usage()).collect();
    let classical = ESTIMATORS.map(|(name, _)| name);
    format!("A loss: {}. A classical estimator: {}. Or none", losses.join(", "), classical.join(", "))
}

pub fn intervals() -> String {
    format!("One of {}, exact(j), or none", LifeProcedure::names(Purpose::Interval).join(", "))
}

pub fn quantities() -> String {
    let names: Vec<&str> = QUANTITIES.iter().map(|(name, _)| *name).collect();
    format!("A parameter, or one of {}. Some take an argument, as in 'quantile(0.1)'", names.join(", "))
}

pub fn samplers() -> String {
    let names: Vec<&str> = Method::all().map(Method::name).collect();
    format!("One of {} [default: auto]", names.join(", "))
}

pub fn updates() -> String {
    format!(
        "An array's sampler, or with `*` every array's: {}",
        graph::plan::Choice::ALL.map(graph::plan::Choice::name).join(", ")
    )
}
