//! The one random variable u that a quantity depends on once the outer parameter is given.

use crate::model::pending::Pending;
use crate::numeric::quadrature;
use crate::numeric::roots::Peak;
use crate::numeric::special::{ln_gamma_kernel, ln_gamma_tails};
use crate::summary::univariate::Univariate;

#[derive(Clone, Copy)]
pub enum Law {
    /// u = ln(eta (b + T)), the log of a gamma variable of this shape.
    Gamma(f64),
    /// u = ln E, the growth in cumulative hazard until a pending failure.
    Growth(Pending),
    /// u = ln E less the log of the gamma variable: a pivot, the same at every value of the outer parameter.
    Pivot(Pending, f64),
}

fn gamma_peak(shape: f64) -> Peak {
    Peak { centre: shape.ln(), width: shape.sqrt().recip().min(3.0) }
}

impl Law {
    fn ln_density(&self, u: f64) -> f64 {
        match *self {
            Self::Gamma(shape) => ln_gamma_kernel(shape, u.exp(), u),
            Self::Growth(pending) => pending.ln_density(u),
            Self::Pivot(pending, shape) => {
                let (gamma, growth) = (gamma_peak(shape), pending.peak());
                let guess = Peak { centre: gamma.centre.min(growth.centre - u), width: gamma.width.min(growth.width) };
                let joint = |v: f64| pending.ln_density(u + v) + ln_gamma_kernel(shape, v.exp(), v);
                quadrature::ln_integral(joint, guess).unwrap_or(f64::NAN)
            }
        }
    }

    fn peak(&self) -> Peak {
        match *self {
            Self::Gamma(shape) => gamma_peak(shape),
            Self::Growth(pending) => pending.peak(),
            Self::Pivot(pending, shape) => {
                let (gamma, growth) = (gamma_peak(shape), pending.peak());
                Peak { centre: growth.centre - gamma.centre, width: gamma.width.hypot(growth.width) }
            }
        }
    }
}

pub struct Latent {
    pub law: Law,
    pub density: Univariate<(f64, f64)>,
}

impl Latent {
    pub fn new(law: Law) -> Self {
        Self { law, density: Univariate::new(law.peak()) }
    }

    /// P(U <= u), or with `upper`, P(U > u).
    pub fn tail(&self, u: f64, upper: bool) -> f64 {
        let (below, above) = match self.law {
            _ if u.is_nan() => return u,
            Law::Gamma(shape) => ln_gamma_tails(shape, u.exp()),
            Law::Growth(_) if u.abs() > 700.0 => return f64::from((u < 0.0) == upper),
            Law::Growth(pending) => pending.ln_tails(u),
            Law::Pivot(..) => {
                let below = self.density.table(&|u| (u, self.law.ln_density(u))).map_or(f64::NAN, |table| table.cdf(u));
                return if upper { 1.0 - below } else { below };
            }
        };
        (if upper { above } else { below }).exp()
    }

    /// The log of the mean of exp(`ln_f`), which may be infinite. NaN if it did not reach its accuracy.
    pub fn ln_mean(&self, ln_f: impl Fn(f64) -> f64) -> f64 {
        self.density.ln_integral(&|u| (u, self.law.ln_density(u)), |node| ln_f(node.0)).unwrap_or(f64::NAN)
    }
}
