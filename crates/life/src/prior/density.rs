//! The standard densities. Each is written in the log of its argument too, so its tail is right after overflow.

use base::error::{Error, Result, nearest};
use base::text::{Call, quoted};
use mcmc::sampler::Stream;
use numeric::special::{HALF_LN_TWO_PI, ln_1m_exp, ln_beta, ln_gamma};
use numeric::transform::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Density {
    /// Shape and rate.
    Gamma(f64, f64),
    /// Shape and scale.
    InverseGamma(f64, f64),
    Lognormal(f64, f64),
    Normal(f64, f64),
    Uniform(f64, f64),
    Beta(f64, f64),
    Flat,
    LogFlat,
}

const NAMES: [&str; 9] =
    ["gamma", "inverse-gamma", "lognormal", "normal", "uniform", "beta", "flat", "log-flat", "fixed"];

impl Density {
    pub fn from_call(call: &Call) -> Result<Self> {
        let positive = |usage: &str| {
            let [a, b] = call.numbers(usage)?;
            call.require(a > 0.0 && b > 0.0, "both numbers must be positive")
                .map_err(|error| error.help("for an improper prior, write `flat` or `log-flat`"))?;
            Ok::<_, Error>((a, b))
        };
        let located = |usage: &str| {
            let [centre, spread] = call.numbers(usage)?;
            call.require(spread > 0.0, "the standard deviation must be positive").map(|()| (centre, spread))
        };
        match call.name.as_str() {
            "gamma" => positive("gamma(shape, rate)").map(|(a, b)| Self::Gamma(a, b)),
            "inverse-gamma" | "inv-gamma" => {
                positive("inverse-gamma(shape, scale)").map(|(a, b)| Self::InverseGamma(a, b))
            }
            "beta" => positive("beta(a, b)").map(|(a, b)| Self::Beta(a, b)),
            "lognormal" | "log-normal" => {
                located("lognormal(meanlog, sdlog)").map(|(mean, sd)| Self::Lognormal(mean, sd))
            }
            "normal" => located("normal(mean, sd)").map(|(mean, sd)| Self::Normal(mean, sd)),
            "uniform" => {
                let [low, high] = call.numbers("uniform(low, high)")?;
                call.require(low < high && (high - low).is_finite(), "the first number must be below the second")
                    .map(|()| Self::Uniform(low, high))
            }
            "flat" => call.numbers::<0>("flat").map(|_| Self::Flat),
            "log-flat" => call.numbers::<0>("log-flat").map(|_| Self::LogFlat),
            name => Err(Error::input(format!("{} is not a known prior", quoted(name))).help(nearest(name, NAMES))),
        }
    }

    pub fn text(&self, number: fn(f64) -> String) -> String {
        let (name, a, b) = match *self {
            Self::Gamma(a, b) => ("gamma", a, b),
            Self::InverseGamma(a, b) => ("inverse-gamma", a, b),
            Self::Lognormal(a, b) => ("lognormal", a, b),
            Self::Normal(a, b) => ("normal", a, b),
            Self::Uniform(a, b) => ("uniform", a, b),
            Self::Beta(a, b) => ("beta", a, b),
            Self::Flat => return "flat".into(),
            Self::LogFlat => return "log-flat".into(),
        };
        format!("{name}({}, {})", number(a), number(b))
    }

    pub fn support(&self) -> Range {
        match *self {
            Self::Normal(..) | Self::Flat => Range::REAL,
            Self::Uniform(low, high) => Range::new(low, high),
            Self::Beta(..) => Range::UNIT,
            _ => Range::POSITIVE,
        }
    }

    pub fn is_proper(&self) -> bool {
        !matches!(self, Self::Flat | Self::LogFlat)
    }

    /// The log density at a point of the support, less [`Density::ln_constant`].
    #[inline]
    pub fn ln_kernel(&self, x: f64, ln_x: f64) -> f64 {
        match *self {
            Self::Gamma(shape, rate) => (shape - 1.0) * ln_x - rate * x,
            Self::InverseGamma(shape, scale) => -(shape + 1.0) * ln_x - scale / x,
            Self::Lognormal(mean, sd) => -0.5 * ((ln_x - mean) / sd).powi(2) - ln_x,
            Self::Normal(mean, sd) => -0.5 * ((x - mean) / sd).powi(2),
            Self::Beta(a, b) => (a - 1.0) * ln_x + if b == 1.0 { 0.0 } else { (b - 1.0) * ln_1m_exp(ln_x) },
            Self::Uniform(..) | Self::Flat => 0.0,
            Self::LogFlat => -ln_x,
        }
    }

    /// The same for the density of ln x.
    #[inline]
    pub fn ln_kernel_of_log(&self, x: f64, ln_x: f64) -> f64 {
        if *self == Self::LogFlat { 0.0 } else { self.ln_kernel(x, ln_x) + ln_x }
    }

    pub fn ln_constant(&self) -> f64 {
        match *self {
            Self::Gamma(a, b) | Self::InverseGamma(a, b) => a * b.ln() - ln_gamma(a),
            Self::Lognormal(_, sd) | Self::Normal(_, sd) => -sd.ln() - HALF_LN_TWO_PI,
            Self::Beta(a, b) => -ln_beta(a, b),
            Self::Uniform(low, high) => -(high - low).ln(),
            Self::Flat | Self::LogFlat => 0.0,
        }
    }

    /// The derivative of the log density.
    #[inline]
    pub fn slope(&self, x: f64, ln_x: f64) -> f64 {
        match *self {
            Self::Gamma(shape, rate) => (shape - 1.0) / x - rate,
            Self::InverseGamma(shape, scale) => (scale / x - shape - 1.0) / x,
            Self::Lognormal(mean, sd) => (-(ln_x - mean) / (sd * sd) - 1.0) / x,
            Self::Normal(mean, sd) => -(x - mean) / (sd * sd),
            Self::Beta(a, b) => (a - 1.0) / x - (b - 1.0) / (1.0 - x),
            Self::Uniform(..) | Self::Flat => 0.0,
            Self::LogFlat => -1.0 / x,
        }
    }

    /// A value in the bulk. `None` for an improper density.
    pub fn typical(&self) -> Option<f64> {
        match *self {
            Self::Gamma(shape, rate) => Some(shape / rate),
            Self::InverseGamma(shape, scale) => Some(scale / shape),
            Self::Lognormal(mean, _) => Some(mean.exp()),
            Self::Normal(mean, _) => Some(mean),
            Self::Beta(a, b) => Some(a / (a + b)),
            Self::Uniform(low, high) => Some(0.5 * (low + high)),
            Self::Flat | Self::LogFlat => None,
        }
    }

    /// NaN for an improper density.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        match *self {
            Self::Gamma(shape, rate) => stream.gamma(shape, rate),
            Self::InverseGamma(shape, scale) => 1.0 / stream.gamma(shape, scale),
            Self::Lognormal(mean, sd) => (mean + sd * stream.normal()).exp(),
            Self::Normal(mean, sd) => mean + sd * stream.normal(),
            Self::Beta(a, b) => stream.beta(a, b),
            Self::Uniform(low, high) => low + (high - low) * stream.uniform(),
            Self::Flat | Self::LogFlat => f64::NAN,
        }
    }
}

#[cfg(test)]
mod tests {
    use numeric::roots::Peak;
    use numeric::{assert_close, mean, quadrature, variance};

    use super::*;

    #[test]
    fn each_density_has_unit_mass_and_agrees_with_its_slope_and_draws() {
        use Density::*;
        for density in [
            Gamma(0.7, 2.0),
            InverseGamma(6.0, 2.0),
            Lognormal(1.0, 0.4),
            Normal(9.0, 1.0),
            Uniform(1.0, 4.0),
            Beta(2.0, 0.6),
        ] {
            let log = |x: f64, ln_x: f64| density.ln_kernel(x, ln_x) + density.ln_constant();
            let moment = |power: f64| {
                let integrand = |z: f64| {
                    let at = density.support().intersect(Range::POSITIVE).place(z);
                    log(at.value, at.ln) + at.ln_jacobian + power * at.ln
                };
                quadrature::ln_integral(integrand, Peak { centre: 0.0, width: 1.0 }).unwrap().exp()
            };
            assert_close(moment(0.0), 1.0, 1e-8);
            let x = 0.9 * density.typical().unwrap();
            assert_close(
                density.slope(x, x.ln()),
                (log(x + 1e-6, (x + 1e-6).ln()) - log(x - 1e-6, (x - 1e-6).ln())) / 2e-6,
                1e-6,
            );
            let mut stream = Stream::new(1);
            let draws: Vec<f64> = (0..20_000).map(|_| density.draw(&mut stream)).collect();
            assert!((mean(&draws) - moment(1.0)).abs() < 4.0 * (variance(&draws) / 20_000.0).sqrt(), "{density:?}");
        }
    }
}
