//! Decides whether a posterior exists, picks the way to it, and gives the marginal of any quantity.

use std::cell::OnceCell;

use super::conjugate_gibbs::ConjugateGibbs;
use super::exact::Exact;
use super::independent::Independent;
use super::integrated::Integrated;
use crate::error::{Error, Missing};
use crate::model::floor_target::FloorTarget;
use crate::model::joint::Joint;
use crate::model::pending::{self, Pending};
use crate::model::priors::Stratum;
use crate::model::probes::Probes;
use crate::model::rate_target::RateTarget;
use crate::model::{Kind, Likelihood, Quantity};
use crate::numeric::optimise::Termination;
use crate::numeric::tail::{Tail, endless_axis, tail_of};
use crate::numeric::value::Value;
use crate::prior::Prior;
use crate::sampler::gibbs::Sweeps;
use crate::sampler::kernel::{Charted, Kernel, Sampling};
use crate::sampler::random_walk::RandomWalk;
use crate::sampler::stream::Seed;
use crate::sampler::target::{Ellipsoid, Target};
use crate::sampler::{Chains, Draws};
use crate::summary::marginal::{Marginal, Moment, not_integrated};
use crate::summary::sampled::{Exists, Sampled};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Gibbs,
    MetropolisWithinGibbs,
    Enumerate,
    InverseCdf,
    Nuts,
}

impl Method {
    pub const NAMES: [(&str, Self); 6] = [
        ("auto", Self::Auto),
        ("gibbs", Self::Gibbs),
        ("metropolis-within-gibbs", Self::MetropolisWithinGibbs),
        ("enumerate", Self::Enumerate),
        ("inverse-cdf", Self::InverseCdf),
        ("nuts", Self::Nuts),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|known| known.1 == self).map_or("auto", |known| known.0)
    }
}

/// Why there is no posterior to report. Only an error stops the run.
#[derive(Debug, Clone)]
pub enum Refusal {
    Error(Error),
    Improper(Missing),
    Unreachable(Missing),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// The mode of a posterior of several dimensions, and the routes into its tails.
struct Survey<'a> {
    joint: Joint<'a>,
    ellipsoid: Ellipsoid,
    probes: Probes<'a>,
    /// The same posterior on coordinates that suit the samplers better.
    untangled: Option<(Box<dyn Target + 'a>, Ellipsoid)>,
}

impl<'a> Survey<'a> {
    fn new(likelihood: &'a Likelihood<'a>, strata: &'a [Stratum]) -> Result<Self, Refusal> {
        let middle_first = strata[strata.len() / 2..].iter().chain(strata).filter(|stratum| stratum.weight > 0.0);
        let mut modes =
            middle_first.map(|stratum| Joint { likelihood, stratum }).filter_map(|joint| Some((joint.mode()?, joint)));
        let (mode, joint) = modes.next().ok_or_else(Refusal::impossible)?;
        let (axes, proper) = (&joint.stratum.space.axes, joint.stratum.priors.iter().all(Prior::is_proper));
        let probes = Probes::new(joint, &mode.point);
        let untangled = RateTarget::new(likelihood, joint.stratum)
            .filter(|_| strata.len() == 1)
            .map(|target| (target.mode(), target));
        if !proper {
            let escaped = (0..axes.len())
                .max_by(|a, b| mode.point[*a].abs().total_cmp(&mode.point[*b].abs()))
                .filter(|_| mode.termination == Termination::NoMaximum);
            let along_ridge = || {
                untangled.as_ref().and_then(|(mode, target)| {
                    Some(target.parameter(endless_axis(|z| target.log_density(z, &mut []), &mode.point)?))
                })
            };
            if let Some(index) =
                escaped.map(|axis| axes[axis].index).or_else(|| probes.unbounded()).or_else(along_ridge)
            {
                return Err(Refusal::improper(likelihood.model, index));
            }
        }
        let ellipsoid = Ellipsoid::around(&mode);
        likelihood.condense_around(&joint.stratum.space, &ellipsoid);
        let above_floor = || {
            let target = FloorTarget::new(joint).filter(|_| strata.len() == 1)?;
            Some((target.mode(&mode.point), Box::new(target) as Box<dyn Target>))
        };
        let untangled = untangled
            .map(|(mode, target)| (mode, Box::new(target) as Box<dyn Target>))
            .or_else(above_floor)
            .filter(|(mode, _)| mode.termination == Termination::Converged)
            .map(|(mode, target)| (target, Ellipsoid::around(&mode)));
        Ok(Self { joint, ellipsoid, probes, untangled })
    }
}

pub struct Posterior<'a> {
    pub likelihood: &'a Likelihood<'a>,
    pub strata: &'a [Stratum],
    pub exact: Option<Exact<'a>>,
    survey: OnceCell<Result<Survey<'a>, Refusal>>,
    method: Method,
}

impl<'a> Posterior<'a> {
    pub fn new(likelihood: &'a Likelihood<'a>, strata: &'a [Stratum], method: Method) -> Result<Self, Refusal> {
        let estimated = strata[0].priors.iter().any(|prior| matches!(prior, Prior::Estimated(..)));
        let exact = match Exact::new(likelihood, strata) {
            // The general samplers may still serve where integration fails.
            Some(Err(Refusal::Unreachable(_)))
                if !estimated && matches!(method, Method::Auto | Method::Nuts | Method::MetropolisWithinGibbs) =>
            {
                None
            }
            exact => exact.transpose()?,
        };
        let posterior = Self { likelihood, strata, exact, survey: OnceCell::new(), method };
        posterior.check_method(estimated)?;
        if posterior.exact.is_none() {
            posterior.survey()?;
        }
        Ok(posterior)
    }

    fn check_method(&self, plug_in: bool) -> Result<(), Error> {
        let exact = self.exact.as_ref();
        let discrete =
            self.strata[0].space.axes.len() < self.likelihood.fixed.iter().filter(|fixed| fixed.is_none()).count();
        let need = match self.method {
            Method::Gibbs if exact.and_then(|exact| ConjugateGibbs::new(exact, true)).is_none() => {
                "every full conditional in closed form: a conjugate prior for the rate, and beside it a fixed or discrete parameter, or a Pareto scale with a flat, log-flat or uniform prior"
            }
            Method::Enumerate if exact.is_none_or(|exact| !discrete && exact.slices[0].outer.is_some()) => {
                "a discrete prior, and beside it one continuous parameter at most"
            }
            Method::InverseCdf if exact.is_none() => {
                "one continuous parameter at most beside a rate with a conjugate prior"
            }
            Method::Nuts if discrete || plug_in || self.strata[0].space.axes.is_empty() => {
                "continuous parameters with priors that are stated in full"
            }
            _ => return Ok(()),
        };
        let cause = format!("`{}` cannot serve this model, since it needs {need}", self.method.name());
        Err(Error::input(cause)
            .help("use `auto` or `metropolis-within-gibbs`, which serve every model")
            .key("sampler.method"))
    }

    fn survey(&self) -> Result<&Survey<'a>, Refusal> {
        self.survey.get_or_init(|| Survey::new(self.likelihood, self.strata)).as_ref().map_err(Clone::clone)
    }

    /// Whether estimates come from integration, and not from the draws.
    pub fn is_integrated(&self) -> bool {
        self.exact.is_some() && matches!(self.method, Method::Auto | Method::Enumerate)
    }

    pub fn sample(&self, chains: &Chains) -> Result<Sampling, Refusal> {
        let made = |draws: Draws, sampler: &str| Sampling { draws, sampler: sampler.into() };
        match (&self.exact, self.method) {
            (Some(exact), Method::Auto | Method::Enumerate | Method::InverseCdf) => {
                let sampler = Independent::new(exact).ok_or_else(|| Refusal::Unreachable(not_integrated()))?;
                let method = if exact.slices[0].outer.is_none() && self.strata.len() > 1 {
                    Method::Enumerate
                } else {
                    Method::InverseCdf
                };
                // Starting threads would take longer than these draws do.
                let parallel = chains.parallel && chains.chains * chains.draws > 200_000;
                return Ok(made(Chains { parallel, ..chains.clone() }.drive(&sampler)?, method.name()));
            }
            (Some(exact), Method::Gibbs | Method::MetropolisWithinGibbs) => {
                if let Some(gibbs) = ConjugateGibbs::new(exact, self.method == Method::Gibbs) {
                    return Ok(made(chains.drive(&Sweeps(&gibbs))?, self.method.name()));
                }
            }
            _ => {}
        }
        let survey = self.survey()?;
        if self.method == Method::MetropolisWithinGibbs || self.strata.len() > 1 {
            let joints: Vec<Joint> =
                self.strata.iter().map(|stratum| Joint { likelihood: self.likelihood, stratum }).collect();
            let targets = joints.iter().map(|joint| joint as &dyn Target).collect();
            let draws = chains.drive(&Sweeps(&RandomWalk { targets, ellipsoid: &survey.ellipsoid }))?;
            return Ok(made(draws, Method::MetropolisWithinGibbs.name()));
        }
        let untangled = survey.untangled.as_ref().map(|(target, ellipsoid)| Charted { target: &**target, ellipsoid });
        let charts: Vec<Charted> =
            untangled.into_iter().chain([Charted { target: &survey.joint, ellipsoid: &survey.ellipsoid }]).collect();
        Ok((if self.method == Method::Auto { Kernel::Auto } else { Kernel::Nuts }).run(&charts, chains)?)
    }

    pub fn integrated<'q>(&'q self, quantity: &'q Quantity, pending: Option<Pending>) -> Option<impl Marginal + 'q> {
        self.exact
            .as_ref()
            .filter(|_| !matches!(quantity.kind, Kind::Failures(_)))
            .map(|exact| Integrated::new(exact, quantity, pending))
    }

    fn exists<'q>(&'q self, quantity: &'q Quantity, pending: Option<Pending>) -> Exists<'q> {
        if matches!(quantity.kind, Kind::Failures(_)) {
            return Box::new(|_| true);
        }
        if let Some(integrated) = self.integrated(quantity, pending) {
            return Box::new(move |moment| integrated.ln_moment(moment) != Ok(f64::INFINITY));
        }
        let model = self.likelihood.model;
        Box::new(move |moment: Moment| {
            let Ok(Survey { probes, .. }) = self.survey() else { return true };
            let Some(pending) = pending else {
                return probes.has_mean(&|theta| moment.ln(quantity.value(model, theta)));
            };
            let at = |theta: &[f64], u: f64| {
                moment.ln(Value::from_ln(pending.ln_time(&model.life(theta, &quantity.terms), u.exp())))
            };
            let centre = pending.peak().centre;
            let light = |theta: &[f64], sign: f64| {
                tail_of(|distance| at(theta, centre + sign * distance) + pending.ln_density(centre + sign * distance))
                    == Tail::Integrable
            };
            let over_parameters = [-3.0, 3.0].iter().all(|offset| probes.has_mean(&|theta| at(theta, centre + offset)));
            over_parameters && probes.bases().all(|theta| light(&theta, -1.0) && light(&theta, 1.0))
        })
    }

    /// Calls `each` with the parameters of every `step`-th draw.
    pub fn visit(&self, draws: &Draws, step: usize, mut each: impl FnMut(&[f64])) {
        let columns: Vec<Option<&[f64]>> = self.likelihood.model.names().map(|name| draws.column(name)).collect();
        let mut theta = self.strata[0].space.template.clone();
        for row in (0..draws.len()).step_by(step) {
            theta
                .iter_mut()
                .zip(&columns)
                .for_each(|(value, column)| *value = column.map_or(*value, |column| column[row]));
            each(&theta);
        }
    }

    /// The quantity at each draw. A prediction is simulated, on a stream of its own.
    pub fn sampled<'q>(
        &'q self,
        draws: &Draws,
        quantity: &'q Quantity,
        pending: Option<Pending>,
        seed: Seed,
    ) -> Sampled<'q> {
        /// The most chances of failure that are computed for one quantity.
        const WORK: usize = 30_000_000;
        let (model, sample, exists) = (self.likelihood.model, self.likelihood.sample, self.exists(quantity, pending));
        let (mut stream, mut values) = (seed.named(&quantity.label).stream(), Vec::with_capacity(draws.len()));
        match (quantity.kind, pending) {
            (Kind::Parameter(index), _) => {
                let known = || vec![self.strata[0].space.template[index]; draws.len()];
                let positive = self.strata.iter().all(|stratum| {
                    match stratum.space.axes.iter().find(|axis| axis.index == index) {
                        Some(axis) => axis.range.low >= 0.0,
                        None => stratum.space.template[index] >= 0.0,
                    }
                });
                return Sampled::new(
                    draws.column(&quantity.label).map_or_else(known, <[f64]>::to_vec),
                    draws.chains,
                    positive,
                    exists,
                );
            }
            (Kind::Failures(age), _) => {
                let step = (draws.len() * sample.points.len() / WORK).clamp(1, (draws.len() / 400).max(1));
                self.visit(draws, step, |theta| {
                    values.push(pending::draw_failures(pending::chances(model, sample, theta, age), &mut stream))
                });
                return Sampled::new(values, if step == 1 { draws.chains } else { 1 }, true, exists);
            }
            (_, Some(pending)) => self.visit(draws, 1, |theta| {
                values.push(pending.ln_time(&model.life(theta, &quantity.terms), pending.draw_growth(&mut stream)))
            }),
            _ => self.visit(draws, 1, |theta| values.push(quantity.value(model, theta).ln)),
        }
        Sampled::from_logs(values, draws.chains, exists)
    }
}
