//! The posterior of one quantity, by integration over an [`Exact`] posterior.
//!
//! At each node of the outer parameter the quantity is either known or a monotone function of one latent variable.
//! Its moments over that variable have closed forms where it is a power or an exponential of the rate.

use std::rc::Rc;
use std::sync::OnceLock;

use super::exact::{Exact, Slice};
use super::latent::{Latent, Law};
use crate::error::Answer;
use crate::family::Time;
use crate::family::rate::{Psi, RateForm};
use crate::model::pending::Pending;
use crate::model::reduced::Node;
use crate::model::{Kind, Life, Quantity};
use crate::numeric::log_sum_exp;
use crate::numeric::roots::{bracketed_root, rising_root_within};
use crate::numeric::special::{ln_abs_exp_m1, ln_gamma_ratio, logistic};
use crate::numeric::transform::Range;
use crate::numeric::value::Value;
use crate::summary::cdf::{Atoms, Cdf};
use crate::summary::marginal::{Marginal, Moment, not_integrated};

/// The quantity at one node, as a function of the latent variable u.
enum Form<'a> {
    Known(Value),
    /// ln q = offset + power u
    Power {
        offset: f64,
        power: f64,
    },
    /// q = exp(-exposure e^u)
    Survival {
        exposure: f64,
    },
    /// G(q) = from + exp(offset + sign u)
    Time {
        form: &'a dyn RateForm,
        psi: Psi<f64>,
        from: f64,
        offset: f64,
        sign: f64,
    },
    /// The mean life at ln eta = u - `ln_rate`.
    Mean {
        form: &'a dyn RateForm,
        psi: Psi<f64>,
        ln_rate: f64,
    },
    /// A pending failure, where the parameters are known.
    Pending(Life<'a>, Pending),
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

impl Form<'_> {
    fn value(&self, u: f64) -> Value {
        Value::from_ln(match self {
            Self::Known(value) => return *value,
            Self::Power { offset, power } => offset + power * u,
            Self::Survival { exposure } => -exposure * u.exp(),
            Self::Time { form, psi, from, offset, sign } => ln_time_after(*form, psi, *from, offset + sign * u),
            Self::Mean { form, psi, ln_rate } => form.ln_mean_at(u - ln_rate, psi),
            Self::Pending(life, pending) => pending.ln_time(life, u.exp()),
        })
    }

    /// The u at which ln q takes a value, and whether q rises with u.
    fn threshold(&self, ln_q: f64, centre: f64) -> (f64, bool) {
        match self {
            Self::Known(_) => (f64::NAN, true),
            Self::Power { offset, power } => ((ln_q - offset) / power, *power > 0.0),
            Self::Survival { exposure } => ((-ln_q).ln() - exposure.ln(), false),
            Self::Time { form, psi, from, offset, sign } => {
                (sign * ((form.terms(Time::from_ln(ln_q), psi).0 - from).max(0.0).ln() - offset), *sign > 0.0)
            }
            Self::Mean { .. } => {
                (rising_root_within(|u| ln_q - self.value(u).ln, centre, 0.5, 100.0, 1e-12).unwrap_or(f64::NAN), false)
            }
            Self::Pending(life, pending) => {
                let growth = life.cumulative_hazard(ln_q.exp()) - life.cumulative_hazard(pending.age);
                ((pending.group_size * growth).max(0.0).ln(), true)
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

/// The quantity within one slice.
struct View<'a> {
    slice: &'a Slice<'a>,
    quantity: &'a Quantity,
    pending: Option<Pending>,
    latent: Option<Rc<Latent>>,
    /// Whether it is the outer parameter itself.
    is_outer: bool,
    /// Values of z that span the marginal, each with the quantity's coordinate, where there is no latent variable.
    grid: OnceLock<Vec<(f64, f64)>>,
}

impl<'a> View<'a> {
    fn form(&self, node: &Node) -> Form<'a> {
        let (part, kind) = (&self.slice.part, self.quantity.kind);
        let model = part.likelihood.model;
        if self.is_outer {
            return Form::Known(Value { value: node.outer.value, ln: node.outer.ln });
        }
        let Some((rates, _)) = part.conjugate else {
            let theta = part.theta(node.z);
            return match self.pending {
                Some(pending) => Form::Pending(model.life(&theta, &self.quantity.terms), pending),
                None => Form::Known(self.quantity.value(model, &theta)),
            };
        };
        if kind == Kind::Parameter(rates.form.rate_index()) {
            return Form::Power {
                offset: -(node.ln_rate + node.link.offset) / node.link.power,
                power: 1.0 / node.link.power,
            };
        }
        let (form, psi, ln_rate) = (rates.form, part.psi(rates, &node.outer), node.ln_rate);
        match (kind, self.pending) {
            (_, Some(pending)) => {
                let from = if pending.age > 0.0 { form.terms(Time::new(pending.age), &psi).0 } else { 0.0 };
                Form::Time { form, psi, from, offset: ln_rate - pending.group_size.ln(), sign: 1.0 }
            }
            (Kind::Reliability(time), _) => {
                Form::Survival { exposure: form.terms(Time::new(time), &psi).0 * (-ln_rate).exp() }
            }
            (Kind::Hazard(time), _) => {
                Form::Power { offset: form.terms(Time::new(time), &psi).1 - ln_rate, power: 1.0 }
            }
            (Kind::Quantile(share), _) => {
                Form::Time { form, psi, from: 0.0, offset: (-(-share).ln_1p()).ln() + ln_rate, sign: -1.0 }
            }
            (Kind::Mean, _) => Form::Mean { form, psi, ln_rate },
            _ => Form::Known(self.quantity.value(model, &part.stratum.space.template)),
        }
    }

    /// The quantity's value, if the slice leaves no doubt about it.
    fn atom(&self) -> Option<f64> {
        let known = matches!(self.quantity.kind, Kind::Parameter(index) if self.slice.part.stratum.priors[index].fixed().is_some());
        (known || (self.slice.outer.is_none() && self.latent.is_none()))
            .then(|| self.form(&self.slice.centre).value(0.0).value)
    }

    fn ln_moment(&self, moment: &Moment) -> Option<f64> {
        // The step is the same at every node, unless the link's power varies.
        let last_ratio = std::cell::Cell::new((0.0, 0.0));
        let ln_ratio = |shape: f64, step: f64| {
            if last_ratio.get().0 != step {
                last_ratio.set((step, ln_gamma_ratio(shape, step)));
            }
            last_ratio.get().1
        };
        let at = |node: &Node| {
            if self.is_outer {
                return moment.ln(Value { value: node.outer.value, ln: node.outer.ln });
            }
            let form = self.form(node);
            let Some(latent) = &self.latent else { return moment.ln(form.value(0.0)) };
            let closed = if let Law::Gamma(shape) = latent.law {
                form.closed_moment(shape, moment, &|step| ln_ratio(shape, step))
            } else {
                None
            };
            closed.unwrap_or_else(|| latent.ln_mean(|u| moment.ln(form.value(u))))
        };
        if at(&self.slice.centre) == f64::INFINITY { Some(f64::INFINITY) } else { self.slice.ln_mean(at) }
    }

    /// P(Y <= y) where the quantity is a function of z alone: the mass between its crossings of y.
    fn known_cdf(&self, range: Range, y: f64) -> f64 {
        let part = &self.slice.part;
        let table = match (self.atom(), self.slice.table()) {
            (None, Some(table)) => table,
            (atom, _) => return f64::from(atom.is_some_and(|atom| range.coordinate(atom) <= y)),
        };
        if self.is_outer {
            return table.cdf(if range == part.range() { y } else { part.range().coordinate(range.value(y)) });
        }
        let at = |z: f64| {
            self.form(&Node { z, outer: part.range().place(z), ..self.slice.centre }).value(0.0).coordinate(range)
        };
        let grid = self.grid.get_or_init(|| {
            let spanning =
                (-48..=48).map(|step| table.quantile(logistic(f64::from(step) * f64::from(step).abs() / 90.0)));
            spanning.map(|z| (z, at(z))).filter(|point| !point.1.is_nan()).collect()
        });
        let mut below = f64::from(grid.last().is_some_and(|last| last.1 <= y));
        for pair in grid.windows(2).filter(|pair| (pair[0].1 <= y) != (pair[1].1 <= y)) {
            let crossing = bracketed_root(
                |z| at(z) - y,
                (pair[0].0, pair[0].1 - y),
                (pair[1].0, pair[1].1 - y),
                1e-13 * table.peak.width,
            );
            below += crossing.map_or(f64::NAN, |z| table.cdf(z)) * if pair[0].1 <= y { 1.0 } else { -1.0 };
        }
        below
    }

    fn tail(&self, range: Range, y: f64, upper: bool, size: f64) -> f64 {
        let Some(latent) = &self.latent else {
            let below = self.known_cdf(range, y);
            return if upper { 1.0 - below } else { below };
        };
        let ln_q = range.place(y).ln;
        let probability = |node: &Node| {
            let (u, rises) = self.form(node).threshold(ln_q, latent.density.peak.centre);
            latent.tail(u, upper == rises)
        };
        self.slice.mean_probability(probability, size)
    }
}

pub struct Integrated<'a> {
    views: Vec<View<'a>>,
    range: Range,
}

impl<'a> Integrated<'a> {
    pub fn new(exact: &'a Exact<'a>, quantity: &'a Quantity, pending: Option<Pending>) -> Self {
        let mut last: Option<(f64, Rc<Latent>)> = None;
        let view = |slice: &'a Slice<'a>| {
            let shape = slice.part.conjugate.map(|(_, conjugate)| conjugate.shape);
            let other_parameter = |rates: &crate::model::rate_sums::RateSums| matches!(quantity.kind, Kind::Parameter(index) if index != rates.form.rate_index());
            let law = match (pending, slice.part.conjugate) {
                (Some(pending), Some((_, conjugate))) => Some(Law::Pivot(pending, conjugate.shape)),
                (Some(pending), None) => Some(Law::Growth(pending)),
                (None, Some((rates, conjugate))) if !other_parameter(rates) => Some(Law::Gamma(conjugate.shape)),
                _ => None,
            };
            // Strata of one shape share the nodes of their latent variable.
            let key = shape.unwrap_or(0.0);
            last = law.map(|law| {
                last.take().filter(|last| last.0 == key).unwrap_or_else(|| (key, Rc::new(Latent::new(law))))
            });
            let own = slice.part.outer.is_some_and(|outer| quantity.kind == Kind::Parameter(outer.0));
            let is_outer = own && slice.part.likelihood.model.regression.is_none();
            View {
                slice,
                quantity,
                pending,
                is_outer,
                latent: last.as_ref().map(|last| last.1.clone()),
                grid: OnceLock::new(),
            }
        };
        let views: Vec<View> = exact.slices.iter().map(view).collect();
        let first = &views[0].slice.part;
        let shared = views.iter().all(|view| view.is_outer && view.slice.part.range() == first.range());
        Self { range: if shared { first.range() } else { quantity.range(first.likelihood.model) }, views }
    }

    fn atoms(&self) -> Option<Atoms> {
        let mut atoms: Vec<(f64, f64)> =
            self.views.iter().map(|view| Some((view.atom()?, view.slice.probability))).collect::<Option<_>>()?;
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(Atoms(atoms))
    }

    /// Roughly the centre and the spread of the quantity's coordinate, from the most probable slice.
    fn location(&self) -> (f64, f64) {
        let view = self.views.iter().fold(&self.views[0], |best, view| {
            if view.slice.probability > best.slice.probability { view } else { best }
        });
        let (slice, latent) = (view.slice, view.latent.as_ref().map(|latent| latent.density.peak));
        let at = |outer: f64, inner: f64| {
            let node = slice
                .outer
                .as_ref()
                .filter(|_| outer != 0.0)
                .map_or(slice.centre, |density| slice.part.node(slice.centre.z + outer * density.peak.width));
            view.form(&node).value(latent.map_or(0.0, |peak| peak.centre + inner * peak.width)).coordinate(self.range)
        };
        let (centre, spread) = (at(0.0, 0.0), (at(0.5, 0.0) - at(-0.5, 0.0)).hypot(at(0.0, 0.5) - at(0.0, -0.5)));
        let widest = if self.range == Range::REAL { f64::INFINITY } else { 10.0 };
        (if centre.is_finite() { centre } else { 0.0 }, if spread.is_normal() { spread.min(widest) } else { 1.0 })
    }

    fn with_cdf<T>(&self, answer: impl FnOnce(&Cdf) -> T) -> T {
        let tail = |y: f64, upper: bool, size: f64| {
            let views = self.views.iter().filter(|view| view.slice.probability > 1e-16);
            views.map(|view| view.slice.probability * view.tail(self.range, y, upper, size)).sum()
        };
        let (centre, spread) = self.location();
        answer(&Cdf { range: self.range, centre, spread, tail: &tail })
    }
}

impl Marginal for Integrated<'_> {
    fn is_positive(&self) -> bool {
        self.atoms().map_or(self.range.low >= 0.0, |atoms| atoms.0[0].0 >= 0.0)
    }

    fn ln_moment(&self, moment: Moment) -> Answer<f64> {
        let ln_evidence = log_sum_exp(self.views.iter().map(|view| view.slice.ln_mass));
        let mut terms = Vec::with_capacity(self.views.len());
        for view in &self.views {
            match view.ln_moment(&moment).ok_or_else(not_integrated)? {
                f64::INFINITY => return Ok(f64::INFINITY),
                ln_moment => terms.push(ln_moment + (view.slice.ln_mass - ln_evidence)),
            }
        }
        Ok(log_sum_exp(terms.into_iter()))
    }

    fn quantile(&self, probability: f64) -> Answer<f64> {
        self.atoms()
            .map_or_else(|| self.with_cdf(|cdf| cdf.quantile(probability)), |atoms| Ok(atoms.quantile(probability)))
    }

    fn shortest(&self, level: f64) -> Answer<(f64, f64)> {
        self.atoms().map_or_else(|| self.with_cdf(|cdf| cdf.shortest(level)), |atoms| Ok(atoms.shortest(level)))
    }
}
