//! Why a life test has no posterior to report.

use base::error::{Absence, Error, Missing};
use mcmc::refusal::Refusal;

pub fn undecided() -> Refusal {
    let reason = "the posterior has no peak that a sampler can keep to, and whether its mass is finite is undecided";
    let help = "give proper priors, or leave them out to get the defaults, and give any tied times as intervals";
    Refusal::Unreachable(Missing::new(Absence::UndecidedTail, reason, help))
}

pub fn impossible() -> Refusal {
    let help = "check that the priors use the data's unit of time, and that every time can lie in the support";
    Error::input("the data are impossible under every value that the priors allow").help(help).key("priors").into()
}
