//! Random numbers. Each chain, resample and replication has its own stream, derived from its index.

use std::convert::Infallible;

use numeric::kernels::{self};
use numeric::vectorised;
use rand::{Rng, SeedableRng, TryRng};
use rand_distr::{Binomial, Distribution, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A node in a tree of independent streams.
#[derive(Debug, Clone, Copy)]
pub struct Seed(pub u64);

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

/// A seeded source of random numbers. It is a generator of `rand` 0.10, so every distribution of `rand_distr` 0.6
/// can draw from it.
#[derive(Debug, Clone)]
pub struct Stream(pub(crate) Xoshiro256PlusPlus);

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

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

    #[doc(hidden)]
    pub fn binomial(&mut self, trials: u64, probability: f64) -> u64 {
        Binomial::new(trials, probability.clamp(0.0, 1.0)).map_or(0, |binomial| binomial.sample(&mut self.0))
    }
}

/// The gamma distribution of rate 1, set up once for many draws.
#[derive(Debug, Clone, Copy)]
pub struct UnitGamma(Option<rand_distr::Gamma<f64>>, f64);

vectorised! {
    /// Marsaglia and Tsang's (2000) test on a normal and a uniform. Leaves the log of each accepted draw, or NaN.
    fn accept_gammas(shape: f64, normals: &mut [f64], uniforms: &[f64]) {
        let d = shape - 1.0 / 3.0;
        let (c, ln_d) = ((9.0 * d).sqrt().recip(), d.ln());
        for (normal, uniform) in normals.iter_mut().zip(uniforms) {
            let (x, step) = (*normal, c * *normal);
            let (ln_cube, cube_less_one) = (3.0 * kernels::ln_1p(step), step * (3.0 + step * (3.0 + step)));
            let accepted = kernels::ln(*uniform) < 0.5 * x * x + d * (ln_cube - cube_less_one);
            *normal = if accepted { ln_d + ln_cube } else { f64::NAN };
        }
    }
}

impl UnitGamma {
    pub fn new(shape: f64) -> Self {
        Self(rand_distr::Gamma::new(shape, 1.0).ok(), shape)
    }

    /// Fills `logs` with the logs of draws, a vector at a time. `room` must be as long.
    pub fn draw_logs(&self, stream: &mut Stream, logs: &mut [f64], room: &mut [f64]) {
        if self.1 >= 1.0 {
            logs.iter_mut()
                .zip(room.iter_mut())
                .for_each(|(normal, uniform)| (*normal, *uniform) = (stream.normal(), stream.uniform()));
            accept_gammas(self.1, logs, room);
        }
        logs.iter_mut().filter(|log| self.1 < 1.0 || log.is_nan()).for_each(|log| *log = self.draw(stream).ln());
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        self.0.as_ref().map_or(f64::NAN, |gamma| gamma.sample(&mut stream.0).max(f64::MIN_POSITIVE))
    }
}
