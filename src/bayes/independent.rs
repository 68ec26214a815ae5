//! Independent draws from an [`Exact`] posterior: the stratum by enumeration, the outer parameter by its inverse CDF,
//! and the rate from its gamma conditional.

use super::exact::{Exact, Slice};
use crate::error::Result;
use crate::numeric::kernels;
use crate::numeric::special::ln_1m_exp;
use crate::numeric::transform::Range;
use crate::sampler::chains::{Chain, STRIDE, Sampler};
use crate::sampler::draws::Tally;
use crate::sampler::inverse_cdf::QuantileTable;
use crate::sampler::stream::UnitGamma;
use crate::sampler::{Discrete, Stream};

/// Each gives z and ln(b + T) plus the link's offset.
enum Inverse {
    Constant(f64),
    Table(QuantileTable),
    /// For a Pareto scale with a log-flat prior, (b + T)^-(a + m - 1) is uniform (Long and Jiang, 2023).
    /// Holds the least b + T, its growth for each unit of ln(1 / scale), and a + m - 1.
    PowerLaw(f64, f64, f64),
}

struct Source<'a> {
    slice: &'a Slice<'a>,
    inverse: Inverse,
    gamma: UnitGamma,
}

impl<'a> Source<'a> {
    fn new(slice: &'a Slice<'a>) -> Option<Self> {
        let part = &slice.part;
        let companion = |z: f64| {
            let Some((rates, conjugate)) = &part.conjugate else { return 0.0 };
            let outer = part.range().place(z);
            part.kernel(rates, conjugate, &outer).rate.ln() + rates.form.link(&part.psi(rates, &outer)).offset
        };
        let shape = part.conjugate.map_or(1.0, |(_, conjugate)| conjugate.shape);
        let inverse = match (slice.table(), part.power_law()) {
            (None, _) => Inverse::Constant(companion(0.0)),
            (_, Some((units, 0.0))) => Inverse::PowerLaw(companion(700.0).exp(), units, shape - 1.0),
            (Some(table), _) => Inverse::Table(QuantileTable::new(table, companion)?),
        };
        Some(Self { slice, inverse, gamma: UnitGamma::new(shape) })
    }

    /// Fills `count` rows of the columns from `start` on. The logs and exponentials are taken a vector at a time.
    fn fill(&self, stream: &mut Stream, columns: &mut [&mut [f64]], start: usize, count: usize) {
        let part = &self.slice.part;
        let (mut z, mut companion, mut gamma) = ([0.0; STRIDE], [0.0; STRIDE], [0.0; STRIDE]);
        let (z, companion, gamma) = (&mut z[..count], &mut companion[..count], &mut gamma[..count]);
        for (z, companion) in z.iter_mut().zip(companion.iter_mut()) {
            [*z, *companion] = match &self.inverse {
                Inverse::Table(table) => table.at(stream.uniform()),
                Inverse::Constant(companion) => [0.0, *companion],
                &Inverse::PowerLaw(least, growth, power) => {
                    let ln_factor = stream.exponential() / power;
                    let depth = least * ln_factor.exp_m1() / growth;
                    [-depth - ln_1m_exp(-depth), least.ln() + ln_factor]
                }
            };
        }
        for (index, column) in part.likelihood.unknowns().zip(columns) {
            let column = &mut column[start..start + count];
            match part.conjugate {
                Some((rates, _)) if index == rates.form.rate_index() => {
                    self.gamma.draw_logs(stream, gamma, column);
                    column
                        .iter_mut()
                        .zip(gamma.iter().zip(companion.iter()))
                        .for_each(|(value, (gamma, companion))| *value = gamma - companion);
                    match rates.form.constant_power() {
                        Some(power) => column.iter_mut().for_each(|value| *value *= power.recip()),
                        None => column.iter_mut().zip(z.iter()).for_each(|(value, z)| {
                            *value /= rates.form.link(&part.psi(rates, &part.range().place(*z))).power
                        }),
                    }
                    kernels::exp_in_place(column);
                }
                _ if part.outer.is_none_or(|outer| outer.0 != index) => column.fill(part.stratum.space.template[index]),
                _ if part.range() == Range::POSITIVE => {
                    column.copy_from_slice(z);
                    kernels::exp_in_place(column);
                }
                Some(_) => column.iter_mut().zip(z.iter()).for_each(|(value, z)| *value = part.range().value(*z)),
                None => column.iter_mut().zip(z.iter()).for_each(|(value, z)| *value = part.theta(*z)[index]),
            }
        }
    }
}

pub struct Independent<'a> {
    sources: Vec<Source<'a>>,
    mixture: Discrete,
}

impl<'a> Independent<'a> {
    /// `None` if an inverse CDF fails its check of accuracy.
    pub fn new(exact: &'a Exact<'a>) -> Option<Self> {
        let slices: Vec<&Slice> = exact.slices.iter().filter(|slice| slice.probability > 1e-16).collect();
        let mixture = Discrete::from_log_weights(&slices.iter().map(|slice| slice.ln_mass).collect::<Vec<_>>()).ok()?;
        Some(Self { sources: slices.into_iter().map(Source::new).collect::<Option<_>>()?, mixture })
    }
}

impl Sampler for Independent<'_> {
    fn names(&self) -> Vec<String> {
        self.sources[0].slice.part.likelihood.unknown_names()
    }

    fn run(&self, chain: &mut Chain) -> Result<Tally> {
        for start in (0..chain.draws).step_by(STRIDE) {
            let count = STRIDE.min(chain.draws - start);
            match &self.sources[..] {
                [only] => only.fill(&mut chain.stream, &mut chain.columns, start, count),
                sources => {
                    for row in start..start + count {
                        sources[self.mixture.draw(&mut chain.stream)].fill(
                            &mut chain.stream,
                            &mut chain.columns,
                            row,
                            1,
                        );
                    }
                }
            }
            chain.progress.advance(count)?;
        }
        Ok(Tally::default())
    }
}
