//! Rank-normalised split R-hat, effective sample sizes and Monte Carlo errors, as Vehtari et al. (2021) define them.

use numeric::special::{beta_logit_quantile, logistic, normal_quantile};
use numeric::{kernels, mean, sorted_quantile, variance};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex;
use serde::{Deserialize, Serialize};

/// The thresholds that Vehtari et al. recommend.
pub const RHAT_LIMIT: f64 = 1.01;
pub const LEAST_ESS: f64 = 400.0;
/// Up to this lag, direct sums are cheaper than a Fourier transform.
const DIRECT_LAGS: usize = 200;

/// How well the chains of one quantity have mixed. A figure is `None` where the draws cannot give it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The parameter or derived quantity.
    pub quantity: String,
    /// The larger of the rank-normalised split R-hat and its folded form.
    pub rhat: Option<f64>,
    /// The effective sample size for the centre of the distribution.
    pub ess_bulk: Option<f64>,
    /// The smaller of the effective sample sizes for the 5% and 95% quantiles.
    pub ess_tail: Option<f64>,
    /// The Monte Carlo standard error of the mean of the draws.
    pub mcse_mean: Option<f64>,
    /// The autocorrelation at lag 1, averaged over the chains.
    pub autocorrelation: Option<f64>,
    /// The share of Metropolis-Hastings proposals that were accepted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acceptance: Option<f64>,
    /// Why figures are missing or cannot be trusted: a stuck or constant chain, or too few draws.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip)]
    pub(super) is_constant: bool,
}

impl Diagnostics {
    pub fn new(quantity: &str, draws: &[f64], chains: usize) -> Self {
        let flaw = Flaw::of(draws, chains);
        let mut found = Self {
            quantity: quantity.into(),
            rhat: None,
            ess_bulk: None,
            ess_tail: None,
            mcse_mean: None,
            autocorrelation: None,
            acceptance: None,
            reason: flaw.map(|flaw| flaw.reason().into()),
            is_constant: flaw == Some(Flaw::Constant),
        };
        if found.reason.is_some() {
            return found;
        }
        // A chain may rightly stay on a value that all the chains nearly always take.
        let is_rare = |value: f64| 100 * draws.iter().filter(|draw| **draw != value).count() > draws.len();
        let stuck = draws.chunks(draws.len() / chains).position(|chain| is_constant(chain) && is_rare(chain[0]));
        found.reason = stuck.map(|chain| format!("chain {} is stuck: it never moved", chain + 1));
        let halves = split(draws, chains);
        let mut order: Vec<(f64, usize)> = halves.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut sorted: Vec<f64> = order.iter().map(|pair| pair.0).collect();
        if halves.len() < draws.len() {
            sorted.extend(draws.chunks(draws.len() / chains).map(|chain| chain[chain.len() / 2]));
            sorted.sort_by(f64::total_cmp);
        }
        let bulk = normal_scores(&order);
        let median = sorted_quantile(&sorted, 0.5);
        // An infinite draw is no distance from an infinite median.
        order.iter_mut().for_each(|pair| pair.0 = if pair.0 == median { 0.0 } else { (pair.0 - median).abs() });
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let folded = rhat(&normal_scores(&order), 2 * chains);
        found.rhat = rhat(&bulk, 2 * chains).map(|rhat| rhat.max(folded.unwrap_or(0.0)).min(f64::MAX));
        found.ess_bulk = ess(bulk, 2 * chains);
        let tails = [0.05, 0.95].map(|share| ess_below(draws, chains, sorted_quantile(&sorted, share)));
        found.ess_tail = tails[0].zip(tails[1]).map(|(low, high)| low.min(high));
        found.mcse_mean = mcse_mean(draws, chains);
        let lag_one = draws.chunks(draws.len() / chains).map(|chain| autocorrelation(chain, 1)[1]).sum::<f64>();
        found.autocorrelation = Some(lag_one / chains as f64).filter(|value| value.is_finite());
        found
    }

    /// Whether R-hat is at most 1.01, both effective sample sizes are at least 400, and no chain is stuck.
    pub fn converged(&self) -> bool {
        // A quantity with an atom at an end of its range has no tail to measure.
        let enough = self.ess_bulk.is_some_and(|ess| ess.min(self.ess_tail.unwrap_or(ess)) >= LEAST_ESS);
        enough && self.reason.is_none() && self.rhat.is_some_and(|rhat| rhat <= RHAT_LIMIT)
    }
}

/// Why draws cannot be examined.
#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    Unequal,
    TooFew,
    NotNumbers,
    Constant,
}

impl Flaw {
    fn of(draws: &[f64], chains: usize) -> Option<Self> {
        if chains == 0 || !draws.len().is_multiple_of(chains) {
            Some(Self::Unequal)
        } else if draws.len() / chains < 6 {
            Some(Self::TooFew)
        } else if draws.iter().any(|draw| draw.is_nan()) {
            Some(Self::NotNumbers)
        } else {
            is_constant(draws).then_some(Self::Constant)
        }
    }

    fn reason(self) -> &'static str {
        match self {
            Self::Unequal => "the chains are not of equal length",
            Self::TooFew => "there are too few draws to judge",
            Self::NotNumbers => "some draws are not numbers",
            Self::Constant => "the draws are constant",
        }
    }
}

/// The rows that keep the chains from being called converged. Chains that move, and all hold one column at the same
/// value, agree on it.
pub fn unconverged(rows: &[Diagnostics]) -> impl Iterator<Item = &Diagnostics> {
    let any_moves = !rows.iter().all(|row| row.is_constant);
    rows.iter().filter(move |row| !(row.converged() || any_moves && row.is_constant))
}

pub fn is_constant(draws: &[f64]) -> bool {
    draws.iter().all(|draw| *draw == draws[0])
}

/// Each chain as two, leaving out the middle draw of an odd length.
fn split(draws: &[f64], chains: usize) -> Vec<f64> {
    let length = draws.len() / chains;
    draws
        .chunks(length)
        .flat_map(|chain| [&chain[..length / 2], &chain[length.div_ceil(2)..]])
        .collect::<Vec<_>>()
        .concat()
}

/// Blom's normal scores of sorted (value, position) pairs, in the order of the positions. Ties share their mean rank.
fn normal_scores(order: &[(f64, usize)]) -> Vec<f64> {
    let mut scores = vec![0.0; order.len()];
    let mut below = 0;
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + 0.5 * (ties.len() + 1) as f64;
        let score = normal_quantile((rank - 0.375) / (order.len() as f64 + 0.25));
        ties.iter().for_each(|(_, position)| scores[*position] = score);
        below += ties.len();
    }
    scores
}

/// sqrt((B / W + n - 1) / n), with B and W the variances between and within chains of length n.
pub fn rhat(draws: &[f64], chains: usize) -> Option<f64> {
    let length = draws.len() / chains;
    if length < 2 {
        return None;
    }
    let means: Vec<f64> = draws.chunks_exact(length).map(mean).collect();
    let within = draws.chunks_exact(length).map(variance).sum::<f64>() / means.len() as f64;
    Some((variance(&means) / within + 1.0 - 1.0 / length as f64).sqrt()).filter(|rhat| !rhat.is_nan())
}

/// The sums of x_t x_(t + lag) at every lag, added over chains that are already centred.
fn lagged_products(centred: &[f64], length: usize) -> Vec<f64> {
    let size = (2 * length).next_power_of_two();
    let mut planner = FftPlanner::new();
    let forward = planner.plan_fft_forward(size);
    let mut power = vec![Complex::default(); size];
    for chain in centred.chunks(length) {
        let mut spectrum: Vec<Complex<f64>> = chain.iter().map(|x| Complex::from(*x)).collect();
        spectrum.resize(size, Complex::default());
        forward.process(&mut spectrum);
        power.iter_mut().zip(&spectrum).for_each(|(power, wave)| power.re += wave.norm_sqr());
    }
    planner.plan_fft_inverse(size).process(&mut power);
    power[..length].iter().map(|sum| sum.re / size as f64).collect()
}

/// The autocorrelation of one chain at lags 0 to `lags`, which must be less than its length.
pub fn autocorrelation(chain: &[f64], lags: usize) -> Vec<f64> {
    let centre = mean(chain);
    let centred: Vec<f64> = chain.iter().map(|draw| draw - centre).collect();
    let total = kernels::dot(&centred, &centred);
    (0..=lags).map(|lag| kernels::dot(&centred, &centred[lag..]) / total).collect()
}

/// The effective sample size, with the autocorrelations cut off by Geyer's initial monotone sequence.
fn ess(mut draws: Vec<f64>, chains: usize) -> Option<f64> {
    let (total, length) = (draws.len() as f64, draws.len() / chains);
    if length < 3 || is_constant(&draws) {
        return None;
    }
    let means: Vec<f64> = draws.chunks(length).map(mean).collect();
    for (chain, centre) in draws.chunks_mut(length).zip(&means) {
        chain.iter_mut().for_each(|draw| *draw -= centre);
    }
    let mut transformed = None;
    let mut autocovariance = |lag: usize| match lag {
        0..DIRECT_LAGS => draws.chunks(length).map(|chain| kernels::dot(chain, &chain[lag..])).sum::<f64>() / total,
        _ => transformed.get_or_insert_with(|| lagged_products(&draws, length))[lag] / total,
    };
    let within = autocovariance(0) * length as f64 / (length - 1) as f64;
    let pooled = autocovariance(0) + variance(&means);
    let mut correlation = |lag: usize| 1.0 - (within - autocovariance(lag)) / pooled;
    let (mut even, mut odd) = (1.0, correlation(1));
    let (mut lag, mut sum, mut least_pair) = (0, 0.0, f64::INFINITY);
    while lag + 5 < length && even + odd > 0.0 {
        least_pair = least_pair.min(even + odd);
        sum += least_pair;
        lag += 2;
        (even, odd) = (correlation(lag), correlation(lag + 1));
    }
    let last = if even > 0.0 || even + odd >= 0.0 { even } else { 0.0 };
    let time = -1.0 + 2.0 * if lag == 0 { 1.0 } else { sum } + last;
    time.is_finite().then(|| total / time.max(1.0 / total.log10()))
}

fn ess_below(draws: &[f64], chains: usize, threshold: f64) -> Option<f64> {
    let mut indicators = split(draws, chains);
    indicators.iter_mut().for_each(|draw| *draw = f64::from(*draw <= threshold));
    ess(indicators, 2 * chains)
}

pub fn mcse_mean(draws: &[f64], chains: usize) -> Option<f64> {
    Some((variance(draws) / ess(split(draws, chains), 2 * chains)?).sqrt()).filter(|error| error.is_finite())
}

/// Half the distance between the order statistics that bracket the quantile with probability 68%.
pub fn mcse_quantile(draws: &[f64], sorted: &[f64], chains: usize, probability: f64) -> Option<f64> {
    let ess = ess_below(draws, chains, sorted_quantile(sorted, probability))?;
    let rank = |tail: f64| {
        logistic(beta_logit_quantile(ess * probability + 1.0, ess * (1.0 - probability) + 1.0, tail))
            * sorted.len() as f64
    };
    let at = |rank: f64| sorted[(rank as usize).clamp(1, sorted.len()) - 1];
    Some(0.5 * (at(rank(0.841_344_7).ceil()) - at(rank(0.158_655_3).floor()))).filter(|error| error.is_finite())
}

#[cfg(test)]
mod tests {
    use numeric::assert_close;

    use super::*;

    /// Autoregressive chains from a generator that R repeats exactly, shifted apart and optionally rounded.
    fn chains(count: usize, length: usize, memory: f64, shift: f64, rounded: bool) -> Vec<f64> {
        let (mut state, mut level) = (1_u64, 0.0);
        let mut next = |index: usize| {
            state = state * 16_807 % 2_147_483_647;
            level = memory * level - (state as f64 / 2_147_483_647.0).ln();
            let value = level + shift * (index / length) as f64;
            if rounded { value.floor() } else { value }
        };
        (0..count * length).map(&mut next).collect()
    }

    #[test]
    fn figures_agree_with_the_posterior_package() {
        // From tests/oracles/diagnostics.R: rhat, ess_bulk, ess_tail, mcse_mean, mcse_quantile(0.25).
        let cases = [
            (
                (4, 1000, 0.0, 0.0, false),
                [1.00039444932e+00, 4.00949822745e+03, 3.92976444029e+03, 1.63645119027e-02, 9.21389795551e-03],
            ),
            (
                (4, 1001, 0.9, 0.0, false),
                [1.02910524748e+00, 2.16804387531e+02, 3.74847332179e+02, 1.53767438042e-01, 1.53373822669e-01],
            ),
            (
                (3, 2000, 0.5, 1.0, false),
                [1.31358535939e+00, 7.50496635785e+00, 3.45615237536e+01, 4.84322029886e-01, 5.50664781123e-01],
            ),
            (
                (1, 777, -0.6, 0.0, false),
                [9.99081634853e-01, 2.24253269570e+03, 5.82701279752e+02, 2.77431378917e-02, 2.41171635942e-02],
            ),
            (
                (4, 600, 0.7, 0.0, true),
                [1.00386056002e+00, 4.30812353932e+02, 5.70577437207e+02, 6.53433431310e-02, 0.00000000000e+00],
            ),
        ];
        for ((count, length, memory, shift, rounded), expected) in cases {
            let draws = chains(count, length, memory, shift, rounded);
            let found = Diagnostics::new("x", &draws, count);
            let mut sorted = draws.clone();
            sorted.sort_by(f64::total_cmp);
            let quartile = mcse_quantile(&draws, &sorted, count, 0.25);
            for (got, want) in
                [found.rhat, found.ess_bulk, found.ess_tail, found.mcse_mean, quartile].iter().zip(expected)
            {
                assert_close(got.unwrap(), want, 1e-8);
            }
        }
    }

    #[test]
    fn stuck_and_constant_chains_are_named() {
        let mut draws = chains(4, 500, 0.0, 0.0, false);
        assert!(Diagnostics::new("x", &draws, 4).converged());
        draws[1000..1500].fill(0.7);
        let stuck = Diagnostics::new("x", &draws, 4);
        assert!(!stuck.converged() && stuck.reason.unwrap().contains("chain 3 is stuck"));
        let constant = Diagnostics::new("x", &[2.0; 400], 4);
        assert_eq!((constant.rhat, constant.reason.as_deref()), (None, Some("the draws are constant")));
    }
}
