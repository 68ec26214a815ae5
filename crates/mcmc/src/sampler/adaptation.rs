//! Shapes a mixture of proposals to a target that is curved, skewed or has several modes, by population Monte Carlo
//! (Cappé et al., 2008).

use super::chains::Chains;
use super::independence::Independence;
use super::mixture::{Cloud, Mixture};
use super::nuts;
use super::stream::{Seed, Stream};
use super::target::{Ellipsoid, Student, Target};

/// Past this, a mixture has too many numbers to learn.
const MOST_DIMENSIONS: usize = 12;
const ROUNDS: usize = 6;
const FREEDOM: f64 = 6.0;
/// The share of proposals from one wide component, which bounds the weights where the others fall short.
const DEFENSIVE_SHARE: f64 = 0.04;
/// From this many draws on, short runs of NUTS first trace the ridges, and must then be covered.
const SCOUTED_FROM: usize = 8_000;
const SCOUT_DRAWS: usize = 250;
/// The effective shares of a round at which the mixture is good enough, and below which it is given up.
const GOOD_SHARE: f64 = 0.7;
const LEAST_SHARE: f64 = 0.3;

/// A peak of a target, with the share of the mass that Laplace's approximation gives it.
#[derive(Debug, Clone)]
pub struct Mode {
    pub ellipsoid: Ellipsoid,
    pub share: f64,
}

/// Records the coordinates themselves.
struct Coordinates<'a>(&'a dyn Target, usize);

impl Target for Coordinates<'_> {
    fn names(&self) -> Vec<String> {
        vec![String::new(); self.1]
    }

    fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.log_density(point, gradient)
    }

    fn record(&self, point: &[f64], row: &mut [f64]) {
        row.copy_from_slice(point);
    }
}

fn scout(target: &dyn Target, modes: &[Mode], chains: &Chains) -> Cloud {
    let mut cloud = Cloud::default();
    for (mode, number) in modes.iter().zip(0..).filter(|(mode, _)| mode.share > 0.01) {
        let seed = Seed(chains.seed).named("scouts").child(number).0;
        let short =
            Chains { chains: 2, draws: SCOUT_DRAWS, warmup: 80, seed, progress: chains.progress.nested(), ..*chains };
        let Ok(draws) = nuts::sample_once(&Coordinates(target, mode.ellipsoid.dimension()), &mode.ellipsoid, &short)
        else {
            continue;
        };
        cloud.points.extend((0..draws.len()).flat_map(|row| draws.columns.iter().map(move |column| column[row])));
        cloud.weights.extend(std::iter::repeat_n(mode.share, draws.len()));
    }
    let total: f64 = cloud.weights.iter().sum();
    cloud.weights.iter_mut().for_each(|weight| *weight /= total);
    cloud
}

fn refitted(mixture: Mixture, cloud: &Cloud, steps: usize) -> Mixture {
    (0..steps).fold(mixture, |mixture, _| mixture.refitted(cloud))
}

/// Splits components for as long as the points can tell them apart.
fn grown(mut mixture: Mixture, cloud: &Cloud, most: usize) -> Mixture {
    let supported = (cloud.effective_size() / (25.0 * mixture.first_centre().len() as f64)) as usize;
    for _ in mixture.len()..most.min(supported) {
        mixture = refitted(mixture.split(), cloud, 2);
    }
    refitted(mixture, cloud, 3)
}

/// `None` if no mixture covers the target well enough. With several modes a poor one is still better than a chain that
/// stays at one of them.
pub fn adapted<'a>(
    target: &'a dyn Target,
    modes: &[Mode],
    chains: &Chains,
    stream: &mut Stream,
) -> Option<Independence<'a>> {
    let (dimension, draws) = (modes[0].ellipsoid.dimension(), chains.chains * chains.draws);
    if dimension > MOST_DIMENSIONS && modes.len() == 1 {
        return None;
    }
    let at_mode = |mode: &Mode| (Student::with_freedom(mode.ellipsoid.clone(), FREEDOM), mode.share + 0.02);
    let (mut mixture, most) = (Mixture::new(modes.iter().map(at_mode).collect()), (2 * dimension).min(8) + modes.len());
    let mut cloud = if draws >= SCOUTED_FROM { scout(target, modes, chains) } else { Cloud::default() };
    let scouted = cloud.points.clone();
    if !scouted.is_empty() {
        mixture = grown(mixture, &cloud, most);
    }
    let mut best: Option<(f64, Independence)> = None;
    for round in 0..ROUNDS {
        let overall =
            (!cloud.weights.is_empty()).then(|| Ellipsoid::of_sample(&cloud.points, &cloud.weights, 2.0)).flatten();
        let wide = Student::with_freedom(overall.unwrap_or_else(|| modes[0].ellipsoid.clone()), 3.0);
        let mut sampler = Independence::new(target, mixture.with(wide, DEFENSIVE_SHARE));
        let (mut drawn, heaviest) = sampler.pilot((draws / 12).clamp(250 * dimension, 1_000 * dimension), stream);
        let share = drawn.effective_size() / drawn.weights.len() as f64;
        let outlier = drawn.points[heaviest * dimension..][..dimension].to_vec();
        let excess = drawn.weights[heaviest] * drawn.weights.len() as f64;
        if !share.is_finite() {
            break;
        }
        let is_done = share > GOOD_SHARE && excess < 12.0 && round > 0;
        if sampler.reaches(&scouted) && best.as_ref().is_none_or(|best| share > 0.9 * best.0) {
            best = Some((share, sampler));
            if is_done {
                break;
            }
        }
        // Capping the weights keeps one lucky point from taking a component over.
        let cap = (drawn.weights.len() as f64).powf(-0.6);
        let total: f64 = drawn.weights.iter().map(|weight| weight.min(cap)).sum();
        drawn.weights.iter_mut().for_each(|weight| *weight = weight.min(cap) / total);
        cloud.merge(drawn);
        mixture = grown(if excess > 8.0 { mixture.reaching(&outlier, 0.02) } else { mixture }, &cloud, most);
    }
    best.filter(|best| best.0 > if modes.len() > 1 { 0.02 } else { LEAST_SHARE }).map(|best| best.1)
}
