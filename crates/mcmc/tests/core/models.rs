//! Toy models. Counts are Poisson, and their rate has a gamma(2, 1) prior.

use std::sync::Arc;

use base::error::{Absence, Answer, Error, Missing, Result};
use base::text::Call;
use lifetest_mcmc::choice::{Block, Density, Geometry, Requirement};
use lifetest_mcmc::model::*;
use lifetest_mcmc::own::{Gibbs, UserModel, Variable};
use lifetest_mcmc::refusal::Refusal;
use lifetest_mcmc::request::{Answered, ClassicalProcedure, Purpose};
use lifetest_mcmc::sampler::chains::{Chain, Sampler};
use lifetest_mcmc::sampler::draws::Tally;
use lifetest_mcmc::sampler::stream::Seed;
use lifetest_mcmc::sampler::{Chains, Draws, Stream};
use lifetest_mcmc::summary::cdf::Cdf;
use lifetest_mcmc::summary::existence::{Divergence, Effort, Existence};
use lifetest_mcmc::summary::finding::Finding;
use lifetest_mcmc::summary::marginal::{Marginal, Moment, not_integrated};
use lifetest_mcmc::summary::sampled::Sampled;
use lifetest_mcmc::summary::univariate::Univariate;
use numeric::roots::Peak;
use numeric::special::{ln_gamma, ln_gamma_tails};
use numeric::transform::Range;
use numeric::value::Value;

/// They give the rate a gamma(7, 4) posterior.
pub const COUNTS: [f64; 3] = [2.0, 0.0, 3.0];
/// SciPy's gamma(7, scale=1/4).ppf([0.05, 0.5, 0.95]).
pub const QUANTILES: [f64; 3] = [0.8213289229736676, 1.6674092686374424, 2.960598913105072];
/// The ends of equal density that hold 90% of it, by SciPy's brentq.
pub const HPD: [f64; 2] = [0.6961982799108887, 2.764869710888397];

fn poisson(rate: f64, stream: &mut Stream) -> f64 {
    let (mut count, mut time) = (0.0, stream.exponential());
    while time < rate {
        (count, time) = (count + 1.0, time + stream.exponential());
    }
    count
}

fn ln_poisson(count: f64, rate: f64) -> f64 {
    count * rate.ln() - rate - ln_gamma(count + 1.0)
}

/// A gamma variable to the power 1 or -1, by quadrature.
#[derive(Clone, Copy)]
pub struct Gamma {
    pub shape: f64,
    pub rate: f64,
    pub power: f64,
}

impl Gamma {
    pub fn new(shape: f64, rate: f64) -> Self {
        Self { shape, rate, power: 1.0 }
    }

    fn given(counts: &[f64]) -> Self {
        Self::new(2.0 + counts.iter().sum::<f64>(), 1.0 + counts.len() as f64)
    }

    fn with_cdf<T>(&self, read: impl Fn(Cdf) -> T) -> T {
        let tail = |y: f64, upper: bool, _: f64| {
            let (below, above) = ln_gamma_tails(self.shape, self.rate * (self.power * y).exp());
            if upper == (self.power > 0.0) { above.exp() } else { below.exp() }
        };
        let centre = self.power * (self.shape / self.rate).ln();
        read(Cdf { range: Range::POSITIVE, centre, spread: self.shape.powf(-0.5), tail: &tail })
    }
}

impl Marginal for Gamma {
    fn is_positive(&self) -> bool {
        true
    }

    fn ln_moment(&self, moment: Moment) -> Answer<f64> {
        let Self { shape, rate, power } = *self;
        if power > 0.0 && !moment.inverse && moment.tilt > rate {
            return Err(not_integrated());
        }
        let node = |z: f64| (z, shape * (z + rate.ln()) - rate * z.exp() - ln_gamma(shape));
        let density = Univariate::new(Peak { centre: (shape / rate).ln(), width: shape.powf(-0.5) });
        density.ln_integral(&node, |(z, _)| moment.ln(Value::from_ln(power * z))).ok_or_else(not_integrated)
    }

    fn quantile(&self, probability: f64) -> Answer<f64> {
        self.with_cdf(|cdf| cdf.quantile(probability))
    }

    fn shortest(&self, level: f64) -> Answer<(f64, f64)> {
        self.with_cdf(|cdf| cdf.shortest(level))
    }
}

impl SeparatePosterior for Gamma {
    fn sample(&self, count: usize, stream: &mut Stream) -> Option<Vec<f64>> {
        Some((0..count).map(|_| stream.gamma(self.shape, self.rate)).collect())
    }
}

impl Sampler for Gamma {
    fn names(&self) -> Vec<String> {
        vec!["rate".into()]
    }

    fn run(&self, chain: &mut Chain) -> Result<Tally> {
        chain.columns[0].fill_with(|| chain.stream.gamma(self.shape, self.rate));
        Ok(Tally::default())
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Of {
    Rate,
    /// 1 / rate.
    Wait,
    /// The next count, which is discrete and cannot be integrated.
    Next,
    /// A separate parameter, with a gamma(3, 2) posterior whatever the data.
    Apart,
    /// It has no meaning after any data.
    Void,
}

impl Of {
    fn at(self, rate: f64, stream: &mut Stream) -> Option<f64> {
        match self {
            Self::Rate => Some(rate),
            Self::Wait => Some(1.0 / rate),
            Self::Next => Some(poisson(rate, stream)),
            Self::Apart => Some(stream.gamma(3.0, 2.0)),
            Self::Void => None,
        }
    }
}

impl Quantity for Of {
    fn label(&self) -> &str {
        ["rate", "wait", "next", "apart", "void"][*self as usize]
    }

    fn range(&self) -> Range {
        Range::POSITIVE
    }

    fn kind(&self) -> QuantityKind {
        match self {
            Self::Rate => QuantityKind::Parameter,
            Self::Apart => QuantityKind::Separate,
            _ => QuantityKind::Derived,
        }
    }
}

/// The mean count, which is missing if that is 0.
pub struct Mle;

impl ClassicalProcedure for Mle {
    fn names(purpose: Purpose) -> Vec<&'static str> {
        vec![if purpose == Purpose::Estimate { "mle" } else { "wald" }]
    }

    fn parse(call: &Call, purpose: Purpose) -> Option<Result<Arc<Self>>> {
        (call.name == Self::names(purpose)[0]).then(|| Ok(Arc::new(Self)))
    }

    fn meaning(&self) -> &'static str {
        "the mean count"
    }

    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        (estimate - truth).abs()
    }
}

/// The model with its posterior in closed form, and with faults that a test can switch on.
#[derive(Clone)]
pub struct Conjugate {
    pub parameters: ParameterList,
    /// Without it, the rate is drawn from the prior.
    pub truth: Option<f64>,
    /// The simulator's rate over the stated one.
    pub distortion: f64,
    /// In place of the true verdict on every moment.
    pub verdict: Option<Existence>,
    /// The posterior is called improper if the counts sum to less.
    pub least_total: f64,
    /// A sample is out of range if its counts sum to more.
    pub most_total: f64,
    /// Whether its mass is in doubt, and no sampler serves it.
    pub is_doubtful: bool,
}

impl Default for Conjugate {
    fn default() -> Self {
        let parameters = ParameterList::all_unknown(vec!["rate".into()]);
        Self {
            parameters,
            truth: None,
            distortion: 1.0,
            verdict: None,
            least_total: 0.0,
            most_total: f64::INFINITY,
            is_doubtful: false,
        }
    }
}

pub struct Exact<'a> {
    model: &'a Conjugate,
    counts: &'a [f64],
    rate: Gamma,
}

impl Model for Conjugate {
    type Data = [f64];
    type Simulated = Vec<f64>;
    type Quantity = Of;
    type Classical = Mle;
    type Posterior<'a> = Exact<'a>;

    fn parameters(&self) -> &ParameterList {
        &self.parameters
    }

    fn parameter(&self, _: usize) -> Of {
        Of::Rate
    }

    fn posterior<'a>(&'a self, counts: &'a [f64], _: &Settings) -> std::result::Result<Exact<'a>, Refusal> {
        if counts.iter().sum::<f64>() < self.least_total {
            return Err(Refusal::improper(&Divergence::at("near 0")));
        }
        Ok(Exact { model: self, counts, rate: Gamma::given(counts) })
    }

    fn draw_truth(&self, stream: &mut Stream) -> Result<Vec<f64>> {
        Ok(vec![self.truth.unwrap_or_else(|| stream.gamma(2.0, 1.0))])
    }

    fn simulate(&self, theta: &[f64], stream: &mut Stream, _: Option<Vec<f64>>) -> Result<Vec<f64>> {
        Ok((0..3).map(|_| poisson(self.distortion * theta[0], stream)).collect())
    }

    fn value(&self, quantity: &Of, theta: &[f64], _: &[f64], stream: &mut Stream) -> Option<f64> {
        quantity.at(theta[0], stream)
    }

    fn classical_answers(&self, counts: &[f64], request: &RequestOf<Self>, _: &Chains) -> Result<Answered> {
        let answer = match numeric::mean(counts) {
            0.0 => Err(Missing::new(Absence::OnBoundary, "nothing was counted", "")),
            mean => Ok(Finding::point(mean)),
        };
        Ok(request.classical_cells().map(|cell| (cell.place, answer.clone())).collect())
    }

    fn separate_parameters(&self) -> Vec<Of> {
        vec![Of::Apart]
    }

    fn separate_posterior(&self, _: &Of, _: &[f64]) -> Answer<Box<dyn SeparatePosterior>> {
        Ok(Box::new(Gamma::new(3.0, 2.0)))
    }

    fn sample_figures(&self, counts: &[f64]) -> [f64; 2] {
        [counts.len() as f64, counts.iter().sum()]
    }

    fn is_representable(&self, counts: &[f64]) -> bool {
        counts.iter().sum::<f64>() <= self.most_total
    }
}

impl Block for Exact<'_> {
    fn meets(&self, requirement: Requirement) -> bool {
        matches!(requirement, Requirement::Enumerable | Requirement::Integrable | Requirement::Nothing)
    }

    fn cases(&self) -> usize {
        0
    }

    fn density(&self, _: usize) -> Box<dyn Density + '_> {
        unreachable!("there are no cases")
    }

    fn geometry(&self) -> std::result::Result<&Geometry<'_>, Refusal> {
        Err(Error::failure("there is no density").into())
    }

    fn prepare(&self, _: &Chains) -> std::result::Result<(), Refusal> {
        if self.model.is_doubtful { Err(Error::failure("the sampler failed").into()) } else { Ok(()) }
    }

    fn independent_sampler(&self) -> Option<Box<dyn Sampler + '_>> {
        Some(Box::new(self.rate))
    }
}

impl Posterior<Of> for Exact<'_> {
    fn sampled(&self, quantity: &Of, draws: &Draws, seed: Seed) -> Sampled {
        let mut stream = seed.named(quantity.label()).stream();
        let values = draws.columns[0].iter().filter_map(|rate| quantity.at(*rate, &mut stream)).collect();
        Sampled::new(values, draws.chains, true)
    }

    /// E[rate^k e^(t rate + u / rate)] is finite if k > -shape, t < the gamma's rate, and u <= 0.
    fn has_moment(&self, quantity: &Of, moment: Moment, _: Effort) -> Existence {
        let is_wait = *quantity == Of::Wait;
        let power = if is_wait { -moment.power } else { moment.power };
        let tilt_is_mild = if moment.inverse == is_wait { moment.tilt < self.rate.rate } else { moment.tilt <= 0.0 };
        let verdict = match power > -self.rate.shape && tilt_is_mild {
            true => Existence::Finite,
            false => Existence::Infinite(Divergence::at("in a tail of `rate`")),
        };
        self.model.verdict.clone().unwrap_or(verdict)
    }

    fn ln_moment_at(&self, _: &Of, _: Moment, _: &[f64]) -> f64 {
        f64::NEG_INFINITY
    }

    fn coordinate(&self, _: &Of, _: &[f64]) -> f64 {
        f64::NAN
    }

    fn ln_likelihood(&self, theta: &[f64]) -> f64 {
        self.counts.iter().map(|count| ln_poisson(*count, theta[0])).sum()
    }

    fn evidence(&self) -> Answer<Evidence> {
        Err(not_integrated())
    }

    fn doubt(&self) -> Option<Doubt> {
        let refusal =
            Refusal::Unreachable(Missing::new(Absence::NotComputed, "its mass may be infinite", "add a prior"));
        self.model.is_doubtful.then_some(Doubt { message: "its mass is in doubt", refusal })
    }

    fn check(&self, quantity: &Of) -> Answer<()> {
        if *quantity == Of::Void { Err(Missing::new(Absence::NotApplicable, "it has no meaning", "")) } else { Ok(()) }
    }

    fn integrated<'q>(&'q self, quantity: &'q Of) -> Option<Box<dyn Marginal + 'q>> {
        match quantity {
            Of::Rate => Some(Box::new(self.rate)),
            Of::Wait => Some(Box::new(Gamma { power: -1.0, ..self.rate })),
            _ => None,
        }
    }
}

type Function<T> = Box<dyn Fn(&[f64]) -> T + Sync>;
type Conditionals = fn(&[f64]) -> Gibbs<'static>;

/// A user's model from closures. It is one type, so that the generic code is compiled once.
pub struct Written {
    pub variables: Vec<Variable>,
    pub ln_prior: Function<f64>,
    /// Of one observation.
    pub ln_density: fn(f64, &[f64]) -> f64,
    pub gradient: Option<Function<Vec<f64>>>,
    pub conditionals: Option<Conditionals>,
    /// Whether it has its constants, a prior to draw from and a simulator.
    pub is_complete: bool,
}

impl Written {
    /// It takes no data.
    pub fn density(variables: Vec<Variable>, ln_density: impl Fn(&[f64]) -> f64 + Sync + 'static) -> Self {
        let ln_prior = Box::new(ln_density);
        Self { variables, ln_prior, ln_density: |_, _| 0.0, gradient: None, conditionals: None, is_complete: false }
    }

    pub fn poisson() -> Self {
        let prior = Self::density(vec![Variable::positive("rate")], |theta| theta[0].ln() - theta[0]);
        Self { ln_density: |count, theta| ln_poisson(count, theta[0]), is_complete: true, ..prior }
    }

    pub fn poisson_with_conditionals() -> Self {
        let conditionals = |counts: &[f64]| {
            let Gamma { shape, rate, .. } = Gamma::given(counts);
            Gibbs::new(|_| vec![1.0]).exact("rate", move |_, stream| stream.gamma(shape, rate))
        };
        Self { conditionals: Some(conditionals), ..Self::poisson() }
    }
}

impl UserModel for Written {
    type Data = Vec<f64>;

    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn log_prior(&self, theta: &[f64]) -> f64 {
        (self.ln_prior)(theta)
    }

    fn log_likelihood(&self, data: &Vec<f64>, theta: &[f64]) -> f64 {
        data.iter().map(|value| (self.ln_density)(*value, theta)).sum()
    }

    fn simulate(&self, theta: &[f64], stream: &mut Stream) -> Option<Vec<f64>> {
        self.is_complete.then(|| (0..3).map(|_| poisson(theta[0], stream)).collect())
    }

    fn draw_prior(&self, stream: &mut Stream) -> Option<Vec<f64>> {
        self.is_complete.then(|| vec![stream.gamma(2.0, 1.0)])
    }

    fn gradient(&self, _: &Vec<f64>, theta: &[f64]) -> Option<Vec<f64>> {
        self.gradient.as_ref().map(|gradient| gradient(theta))
    }

    fn conditionals<'a>(&'a self, data: &'a Vec<f64>) -> Option<Gibbs<'a>> {
        self.conditionals.map(|conditionals| conditionals(data))
    }

    fn statistics(&self, data: &Vec<f64>) -> Vec<(&'static str, f64)> {
        data.first().map(|first| ("first", *first)).into_iter().collect()
    }

    fn pointwise_log_likelihood(&self, data: &Vec<f64>, theta: &[f64]) -> Option<Vec<f64>> {
        self.is_complete.then(|| data.iter().map(|value| (self.ln_density)(*value, theta)).collect())
    }

    fn is_normalised(&self) -> bool {
        self.is_complete
    }
}
