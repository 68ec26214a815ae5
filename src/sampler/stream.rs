//! Random numbers. Each chain, resample and replication has its own stream, derived from its index.

use rand::{Rng, SeedableRng};
use rand_distr::{Binomial, Distribution, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A node in a tree of independent streams.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seed(pub u64);

impl Seed {
    pub fn child(self, index: u64) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64_with_seed(&index.to_le_bytes(), self.0))
    }

    pub fn named(self, name: &str) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64_with_seed(name.as_bytes(), !self.0))
    }

    pub fn stream(self) -> Stream {
        Stream::new(self.0)
    }
}

/// A seeded source of random numbers.
#[derive(Debug, Clone)]
pub struct Stream(pub(crate) Xoshiro256PlusPlus);

impl Stream {
    /// The stream that this seed always gives.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform between 0 and 1, and never either.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as i64 as f64 + 0.5) * f64::EPSILON
    }

    /// Normal with mean 0 and standard deviation 1.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// Exponential with mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    /// Gamma with mean `shape / rate`. NaN unless both are positive.
    pub fn gamma(&mut self, shape: f64, rate: f64) -> f64 {
        if rate > 0.0 { UnitGamma::new(shape).draw(self) / rate } else { f64::NAN }
    }

    /// Beta with mean `a / (a + b)`. NaN unless both are positive.
    pub fn beta(&mut self, a: f64, b: f64) -> f64 {
        rand_distr::Beta::new(a, b).map_or(f64::NAN, |beta| beta.sample(&mut self.0))
    }

    pub(crate) fn binomial(&mut self, trials: u64, probability: f64) -> u64 {
        Binomial::new(trials, probability.clamp(0.0, 1.0)).map_or(0, |binomial| binomial.sample(&mut self.0))
    }
}

/// The gamma distribution of rate 1, set up once for many draws.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UnitGamma(Option<rand_distr::Gamma<f64>>);

impl UnitGamma {
    pub fn new(shape: f64) -> Self {
        Self(rand_distr::Gamma::new(shape, 1.0).ok())
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        self.0.as_ref().map_or(f64::NAN, |gamma| gamma.sample(&mut stream.0).max(f64::MIN_POSITIVE))
    }
}
