//! A quantity given the outer parameter, as a function of the gamma variable eta (b + T). Its moments have closed
//! forms where it is a power or an exponential of the rate.

use std::cell::Cell;
use std::rc::Rc;

use life::family::Time;
use life::family::rate::{Psi, RateForm};
use life::model::Estimand;
use life::model::future::FutureFailure;
use life::model::quantity::Elementary;
use mcmc::summary::marginal::Moment;
use numeric::quadrature;
use numeric::roots::{Peak, rising_root_within};
use numeric::special::{ln_abs_exp_m1, ln_gamma_kernel, ln_gamma_ratio, ln_gamma_tails};
use numeric::value::Value;

use super::collapsed::{Collapsed, GammaConditional};
use crate::integration::latent::{Latent, Latents, Law};
use crate::integration::reduced::{Conditional, OuterNode};

/// u = ln(eta (b + T)), the log of a gamma variable of this shape.
struct LogGamma(f64);

impl Law for LogGamma {
    fn ln_density(&self, u: f64) -> f64 {
        ln_gamma_kernel(self.0, u.exp(), u)
    }

    fn peak(&self) -> Peak {
        Peak { centre: self.0.ln(), width: self.0.sqrt().recip().min(3.0) }
    }

    fn ln_tails(&self, u: f64) -> Option<(f64, f64)> {
        Some(ln_gamma_tails(self.0, u.exp()))
    }
}

/// u = ln E less the log of the gamma variable: a pivot, the same at every value of the outer parameter.
struct GrowthPivot(FutureFailure, LogGamma);

impl Law for GrowthPivot {
    fn ln_density(&self, u: f64) -> f64 {
        let (growth, gamma) = (self.0.peak(), self.1.peak());
        let guess = Peak { centre: gamma.centre.min(growth.centre - u), width: gamma.width.min(growth.width) };
        quadrature::ln_integral(|v| self.0.ln_density(u + v) + self.1.ln_density(v), guess).unwrap_or(f64::NAN)
    }

    fn peak(&self) -> Peak {
        let (growth, gamma) = (self.0.peak(), self.1.peak());
        Peak { centre: growth.centre - gamma.centre, width: gamma.width.hypot(growth.width) }
    }
}

/// The quantity at one node, as a function of the latent variable u.
enum Dependence<'a> {
    /// ln q = offset + power u
    Power { offset: f64, power: f64 },
    /// q = exp(-exposure e^u)
    Survival { exposure: f64 },
    /// G(q) = from + exp(offset + sign u)
    Time { form: &'a dyn RateForm, psi: Psi<f64>, from: f64, offset: f64, sign: f64 },
    /// The mean life at ln eta = u - `ln_rate`.
    Mean { form: &'a dyn RateForm, psi: Psi<f64>, ln_rate: f64 },
}

/// The log of the x at which G(x) = `from` + e^`ln_growth`. Where that overflows, the curve goes on straight, which is
/// exact for a power of x. Such points have no weight, but an infinity there would pass for a heavy tail.
fn ln_time_after(form: &dyn RateForm, psi: &Psi<f64>, from: f64, ln_growth: f64) -> f64 {
    const LAST: f64 = 700.0;
    let at = |ln_growth: f64| form.ln_inverse(from + ln_growth.exp(), psi);
    if ln_growth.abs() <= LAST || !ln_growth.is_finite() {
        return at(ln_growth);
    }
    let edge = LAST.copysign(ln_growth);
    let (last, halfway) = (at(edge), at(0.5 * edge));
    if last.is_finite() { last + (last - halfway) * (ln_growth - edge) / (0.5 * edge) } else { last }
}

impl Dependence<'_> {
    fn value(&self, u: f64) -> Value {
        Value::from_ln(match self {
            Self::Power { offset, power } => offset + power * u,
            Self::Survival { exposure } => -exposure * u.exp(),
            Self::Time { form, psi, from, offset, sign } => ln_time_after(*form, psi, *from, offset + sign * u),
            Self::Mean { form, psi, ln_rate } => form.ln_mean_at(u - ln_rate, psi),
        })
    }

    /// The u at which ln q takes a value, and whether q rises with u.
    fn threshold(&self, ln_q: f64, centre: f64) -> (f64, bool) {
        match self {
            Self::Power { offset, power } => ((ln_q - offset) / power, *power > 0.0),
            Self::Survival { exposure } => ((-ln_q).ln() - exposure.ln(), false),
            Self::Time { form, psi, from, offset, sign } => {
                (sign * ((form.terms(Time::from_ln(ln_q), psi).0 - from).max(0.0).ln() - offset), *sign > 0.0)
            }
            Self::Mean { .. } => {
                (rising_root_within(|u| ln_q - self.value(u).ln, centre, 0.5, 100.0, 1e-12).unwrap_or(f64::NAN), false)
            }
        }
    }

    /// The log of a moment over a gamma variable e^u of this shape, where there is a closed form.
    /// `ln_ratio` gives ln(Gamma(shape + step) / Gamma(shape)).
    fn closed_moment(&self, shape: f64, moment: &Moment, ln_ratio: &impl Fn(f64) -> f64) -> Option<f64> {
        // ln E[exp(-s e^u)] = -shape ln(1 + s)
        let laplace = |shape: f64, s: f64| if s > -1.0 { -shape * s.ln_1p() } else { f64::INFINITY };
        let direction = if moment.inverse { -1.0 } else { 1.0 };
        let ln_moment = match *self {
            Self::Power { offset, .. } if !offset.is_finite() => return Some(moment.ln(Value::from_ln(offset))),
            Self::Power { offset, power } if moment.tilt == 0.0 || direction * power == 1.0 => {
                let step = moment.power * power;
                if shape + step <= 0.0 {
                    return Some(f64::INFINITY);
                }
                let tilted = if moment.tilt == 0.0 {
                    0.0
                } else {
                    laplace(shape + step, -moment.tilt * (direction * offset).exp())
                };
                moment.power * offset + ln_ratio(step) + tilted
            }
            Self::Survival { exposure: exposure @ (0.0 | f64::INFINITY) } => {
                return Some(moment.ln(Value::from_ln(-exposure)));
            }
            Self::Survival { exposure } if moment.tilt == 0.0 => laplace(shape, moment.power * exposure),
            // The series of the exponential, which for a small tilt does not cancel.
            Self::Survival { exposure } if !moment.inverse && moment.power == 0.0 && moment.tilt.abs() <= 3.0 => {
                let mut coefficient = 1.0;
                let terms = (1..32).map(f64::from).map_while(|n| {
                    coefficient *= moment.tilt / n;
                    (coefficient.abs() > 1e-14 * moment.tilt.abs())
                        .then(|| coefficient * laplace(shape, n * exposure).exp())
                });
                terms.sum::<f64>().ln_1p()
            }
            _ => return None,
        };
        Some(if moment.less_one { ln_abs_exp_m1(ln_moment) } else { ln_moment })
    }
}

#[derive(Clone, Copy)]
enum Asked {
    Elementary(Elementary),
    Failure(FutureFailure),
}

pub struct OfRate<'q> {
    case: &'q Collapsed<'q>,
    asked: Asked,
    latent: Rc<Latent>,
    /// A step, and ln(Gamma(shape + step) / Gamma(shape)). It is the same at every node, unless the link's power varies.
    last_ratio: Cell<(f64, f64)>,
}

impl<'q> OfRate<'q> {
    /// `None` for a quantity whose dependence on the rate is not known.
    pub fn new(
        case: &'q Collapsed<'q>,
        quantity: &Estimand,
        failure: Option<FutureFailure>,
        latents: &mut Latents,
    ) -> Option<Self> {
        let asked = failure.map(Asked::Failure).or(quantity.elementary().map(Asked::Elementary))?;
        let gamma = LogGamma(case.conjugate.shape);
        let latent = latents.shared(gamma.0, || match failure {
            Some(failure) => Box::new(GrowthPivot(failure, gamma)),
            None => Box::new(gamma),
        });
        Some(Self { case, asked, latent, last_ratio: Cell::new((0.0, 0.0)) })
    }

    #[inline]
    fn form(&self, node: &OuterNode<GammaConditional>) -> Dependence<'q> {
        let (form, GammaConditional { ln_rate, link }) = (self.case.rates.form, node.inner);
        let psi = || self.case.psi(&node.outer);
        let terms_at = |time: f64| form.terms(Time::new(time), &psi());
        match self.asked {
            Asked::Elementary(Elementary::Parameter(_)) => {
                Dependence::Power { offset: -(ln_rate + link.offset) / link.power, power: 1.0 / link.power }
            }
            Asked::Elementary(Elementary::Reliability(time)) => {
                Dependence::Survival { exposure: terms_at(time).0 * (-ln_rate).exp() }
            }
            Asked::Elementary(Elementary::Hazard(time)) => {
                Dependence::Power { offset: terms_at(time).1 - ln_rate, power: 1.0 }
            }
            Asked::Elementary(Elementary::Quantile(share)) => {
                Dependence::Time { form, psi: psi(), from: 0.0, offset: (-(-share).ln_1p()).ln() + ln_rate, sign: -1.0 }
            }
            Asked::Elementary(Elementary::Mean) => Dependence::Mean { form, psi: psi(), ln_rate },
            Asked::Failure(failure) => {
                let from = if failure.age > 0.0 { terms_at(failure.age).0 } else { 0.0 };
                Dependence::Time { form, psi: psi(), from, offset: ln_rate - failure.group_size.ln(), sign: 1.0 }
            }
        }
    }
}

impl Conditional<GammaConditional> for OfRate<'_> {
    fn latent(&self) -> &Latent {
        &self.latent
    }

    fn value(&self, node: &OuterNode<GammaConditional>, u: f64) -> Value {
        self.form(node).value(u)
    }

    fn threshold(&self, node: &OuterNode<GammaConditional>, ln_value: f64) -> (f64, bool) {
        self.form(node).threshold(ln_value, self.latent.peak().centre)
    }

    fn ln_moment(&self, node: &OuterNode<GammaConditional>, moment: &Moment) -> f64 {
        let (form, shape) = (self.form(node), self.case.conjugate.shape);
        let ln_ratio = |step: f64| {
            if self.last_ratio.get().0 != step {
                self.last_ratio.set((step, ln_gamma_ratio(shape, step)));
            }
            self.last_ratio.get().1
        };
        form.closed_moment(shape, moment, &ln_ratio)
            .unwrap_or_else(|| self.latent.ln_mean(|u| moment.ln(form.value(u))))
    }
}
