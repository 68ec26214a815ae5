//! Posteriors that are integrated, and so have no Monte Carlo error: those with one continuous parameter at most in each
//! case, the outer one, once any other has been integrated out in closed form.

pub mod exact;
pub mod independent;
pub mod latent;
pub mod marginal;
pub mod posterior;
pub mod reduced;
pub mod single;
