//! Independent draws: the outer parameter by its inverse CDF, and the rate from its gamma conditional.

use mcmc::sampler::Stream;
use mcmc::sampler::chains::STRIDE;
use mcmc::sampler::inverse_cdf::QuantileTable;
use mcmc::sampler::stream::UnitGamma;
use numeric::kernels;
use numeric::special::ln_1m_exp;
use numeric::tabulated::Tabulated;
use numeric::transform::Range;

use super::collapsed::Collapsed;
use crate::integration::reduced::DrawSource;

/// Each gives z, and ln(b + T) plus the link's offset.
enum Inverse {
    Constant(f64),
    Table(QuantileTable),
    /// For a Pareto scale with a log-flat prior, (b + T)^-(a + m - 1) is uniform (Long and Jiang, 2023).
    /// Holds the least b + T, its growth for each unit of ln(1 / scale), and a + m - 1.
    PowerLaw(f64, f64, f64),
}

pub struct GammaSource<'a> {
    case: &'a Collapsed<'a>,
    inverse: Inverse,
    gamma: UnitGamma,
}

impl<'a> GammaSource<'a> {
    pub fn new(case: &'a Collapsed<'a>, marginal: Option<&Tabulated>) -> Option<Self> {
        let companion = |z: f64| {
            let outer = case.range.place(z);
            case.kernel(&outer).rate.ln() + case.rates.form.link(&case.psi(&outer)).offset
        };
        let shape = case.conjugate.shape;
        let inverse = match (marginal, case.power_law()) {
            (None, _) => Inverse::Constant(companion(0.0)),
            (_, Some((units, 0.0))) => Inverse::PowerLaw(companion(700.0).exp(), units, shape - 1.0),
            (Some(table), _) => Inverse::Table(QuantileTable::new(table, companion)?),
        };
        Some(Self { case, inverse, gamma: UnitGamma::new(shape) })
    }

    #[inline(always)]
    fn draw_outer(&self, stream: &mut Stream) -> [f64; 2] {
        match &self.inverse {
            Inverse::Table(table) => table.at(stream.uniform()),
            Inverse::Constant(companion) => [0.0, *companion],
            &Inverse::PowerLaw(least, growth, power) => {
                let ln_factor = stream.exponential() / power;
                let depth = least * ln_factor.exp_m1() / growth;
                [-depth - ln_1m_exp(-depth), least.ln() + ln_factor]
            }
        }
    }

    /// The logs and exponentials are taken a vector at a time.
    fn fill_rates(&self, stream: &mut Stream, z: &[f64], companion: &[f64], column: &mut [f64]) {
        let (case, form) = (self.case, self.case.rates.form);
        let ln_gammas = &mut [0.0; STRIDE][..column.len()];
        self.gamma.draw_logs(stream, ln_gammas, column);
        for (value, (ln_gamma, companion)) in column.iter_mut().zip(ln_gammas.iter().zip(companion)) {
            *value = ln_gamma - companion;
        }
        match form.constant_power() {
            Some(power) => column.iter_mut().for_each(|value| *value *= power.recip()),
            None => column
                .iter_mut()
                .zip(z)
                .for_each(|(value, z)| *value /= form.link(&case.psi(&case.range.place(*z))).power),
        }
        kernels::exp_in_place(column);
    }
}

impl DrawSource for GammaSource<'_> {
    fn fill(&self, stream: &mut Stream, columns: &mut [&mut [f64]], start: usize, count: usize) {
        let case = self.case;
        let (z, companion) = (&mut [0.0; STRIDE][..count], &mut [0.0; STRIDE][..count]);
        for (z, companion) in z.iter_mut().zip(companion.iter_mut()) {
            [*z, *companion] = self.draw_outer(stream);
        }
        for (index, column) in case.density.likelihood.unknowns().zip(columns) {
            let column = &mut column[start..start + count];
            if index == case.rates.form.rate_index() {
                self.fill_rates(stream, z, companion, column);
            } else if case.outer.is_none() {
                column.fill(case.density.case.space.template[index]);
            } else if case.range == Range::POSITIVE {
                column.copy_from_slice(z);
                kernels::exp_in_place(column);
            } else {
                column.iter_mut().zip(z.iter()).for_each(|(value, z)| *value = case.range.value(*z));
            }
        }
    }
}
