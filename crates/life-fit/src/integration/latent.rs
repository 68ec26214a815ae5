//! The one random variable u that a quantity depends on once the outer parameter is given.

use std::rc::Rc;

use life::model::future::FutureFailure;
use mcmc::summary::univariate::Univariate;
use numeric::roots::Peak;

pub trait Law {
    fn ln_density(&self, u: f64) -> f64;
    fn peak(&self) -> Peak;

    /// The logs of P(U <= u) and P(U > u), where they have a closed form.
    fn ln_tails(&self, _u: f64) -> Option<(f64, f64)> {
        None
    }
}

/// u = ln E, the growth in cumulative hazard until the failure.
impl Law for FutureFailure {
    fn ln_density(&self, u: f64) -> f64 {
        FutureFailure::ln_density(self, u)
    }

    fn peak(&self) -> Peak {
        FutureFailure::peak(self)
    }

    fn ln_tails(&self, u: f64) -> Option<(f64, f64)> {
        Some(match u {
            ..-700.0 => (f64::NEG_INFINITY, 0.0),
            700.0.. => (0.0, f64::NEG_INFINITY),
            _ => FutureFailure::ln_tails(self, u),
        })
    }
}

pub struct Latent {
    law: Box<dyn Law>,
    density: Univariate<(f64, f64)>,
}

impl Latent {
    pub fn peak(&self) -> Peak {
        self.density.peak
    }

    /// P(U <= u), or with `upper`, P(U > u).
    pub fn tail(&self, u: f64, upper: bool) -> f64 {
        if u.is_nan() {
            return u;
        }
        if let Some((below, above)) = self.law.ln_tails(u) {
            return (if upper { above } else { below }).exp();
        }
        let below = self.density.table(&|u| (u, self.law.ln_density(u))).map_or(f64::NAN, |table| table.cdf(u));
        if upper { 1.0 - below } else { below }
    }

    /// The log of the mean of exp(`ln_f`). NaN if it did not reach its accuracy.
    pub fn ln_mean(&self, ln_f: impl Fn(f64) -> f64) -> f64 {
        self.density.ln_integral(&|u| (u, self.law.ln_density(u)), |node| ln_f(node.0)).unwrap_or(f64::NAN)
    }
}

/// Lets successive cases share the nodes of one latent variable.
#[derive(Default)]
pub struct Latents(Option<(f64, Rc<Latent>)>);

impl Latents {
    /// Equal keys stand for equal laws.
    pub fn shared(&mut self, key: f64, law: impl FnOnce() -> Box<dyn Law>) -> Rc<Latent> {
        let make = || {
            let law = law();
            (key, Rc::new(Latent { density: Univariate::new(law.peak()), law }))
        };
        let kept = self.0.take().filter(|last| last.0 == key).unwrap_or_else(make);
        self.0.insert(kept).1.clone()
    }
}
