//! Gibbs sampling where the rate has a gamma conditional. The other parameter is drawn exactly if it is discrete or a
//! Pareto scale, and otherwise by Metropolis-Hastings.

use base::error::Result;
use mcmc::sampler::chains::Sampler;
use mcmc::sampler::gibbs::{Conditionals, Sweeps, Update};
use mcmc::sampler::stream::UnitGamma;
use mcmc::sampler::{Discrete, Stream};
use numeric::piecewise::Piecewise;
use numeric::roots::Peak;
use numeric::special::ln_1m_exp;

use super::collapsed::{Collapsed, GammaKernel};
use super::sums::RateSums;
use crate::integration::exact::{Exact, Slice};
use crate::integration::posterior::WithGibbs;

struct Block<'e, 'a> {
    slice: &'e Slice<Collapsed<'a>>,
    gamma: UnitGamma,
    power_law: Option<(f64, f64)>,
    /// Where there is no outer parameter.
    kernel: GammaKernel,
    /// Where there is one, the kernel over its bulk.
    table: Option<Piecewise>,
}

pub struct ConjugateGibbs<'e, 'a> {
    rates: &'a RateSums<'a>,
    blocks: Vec<Block<'e, 'a>>,
    /// The columns of the rate and of the other unknown.
    columns: (usize, Option<usize>),
    /// Whether the rate's parameter is eta itself.
    plain_link: bool,
    metropolis: bool,
}

#[derive(Clone, Copy)]
pub struct GibbsState {
    block: usize,
    z: f64,
    kernel: GammaKernel,
    eta: f64,
}

impl<'e, 'a> ConjugateGibbs<'e, 'a> {
    /// With `exact_only`, `None` if Metropolis-Hastings would be needed.
    fn new(exact: &'e Exact<Collapsed<'a>>, exact_only: bool) -> Option<Self> {
        let block = |slice: &'e Slice<Collapsed<'a>>| {
            let bulk = |peak: Peak| (peak.centre - 16.0 * peak.width, peak.centre + 16.0 * peak.width);
            Block {
                slice,
                table: slice.outer.as_ref().map(|outer| Piecewise::new(bulk(outer.peak), 64)),
                gamma: UnitGamma::new(slice.reduced.conjugate.shape),
                power_law: slice.reduced.power_law(),
                kernel: slice.reduced.kernel(&slice.centre.outer),
            }
        };
        let blocks: Vec<Block> = exact.slices.iter().map(block).collect();
        let part = &exact.slices[0].reduced;
        let rates = part.rates;
        let column = |wanted: usize| part.density.likelihood.unknowns().position(|index| index == wanted);
        let link = rates.form.link(&rates.psi_at(1.0));
        let plain_link = link.power == 1.0 && link.offset == 0.0;
        let continuous = part.outer.is_some();
        let sampler = Self {
            rates,
            columns: (column(rates.form.rate_index())?, rates.nuisance.and_then(column)),
            plain_link,
            metropolis: continuous && !exact_only,
            blocks,
        };
        (!exact_only || !continuous || sampler.blocks[0].power_law.is_some()).then_some(sampler)
    }

    fn draw_other(&self, state: &mut GibbsState, stream: &mut Stream) {
        let block = &self.blocks[state.block];
        if let Some((units, power)) = block.power_law {
            // Given eta, ln(high / scale) is exponential, cut off at the prior's lower end.
            let (range, rate) = (block.slice.reduced.range, state.eta * units + power);
            let depth = -(stream.uniform() * (rate * (range.low / range.high).ln()).exp_m1()).ln_1p() / rate;
            self.move_to(
                state,
                if range.low == 0.0 {
                    -depth - ln_1m_exp(-depth)
                } else {
                    range.coordinate_inside(range.high * (-depth).exp())
                },
            );
        } else {
            let ln_eta = state.eta.ln();
            let weight = |block: &Block| {
                block.kernel.ln_weight + block.slice.reduced.conjugate.ln_kernel(ln_eta) - block.kernel.rate * state.eta
            };
            state.block = Discrete::from_log_weights(&self.blocks.iter().map(weight).collect::<Vec<_>>())
                .map_or(state.block, |law| law.draw(stream));
            self.move_to(state, 0.0);
        }
    }

    #[inline(always)]
    fn move_to(&self, state: &mut GibbsState, z: f64) {
        let block = &self.blocks[state.block];
        let part = &block.slice.reduced;
        let kernel = |z: f64| {
            let kernel = part.kernel(&part.range.place(z));
            [kernel.ln_weight, kernel.rate]
        };
        // The error in the log conditional, at a typical eta.
        let close = |got: [f64; 2], want: [f64; 2]| {
            (got[0] - want[0]).abs() + block.slice.reduced.conjugate.shape * (got[1] / want[1] - 1.0).abs() < 1e-9
        };
        let [ln_weight, rate] = block
            .table
            .as_ref()
            .map_or([block.kernel.ln_weight, block.kernel.rate], |table| table.at(z, kernel, close));
        (state.z, state.kernel) = (z, GammaKernel { ln_weight, rate });
    }
}

impl WithGibbs for Collapsed<'_> {
    fn gibbs_sampler(exact: &Exact<Self>, all_exact: bool) -> Option<Box<dyn Sampler + '_>> {
        Some(Box::new(Sweeps(ConjugateGibbs::new(exact, all_exact)?)))
    }
}

impl Conditionals for ConjugateGibbs<'_, '_> {
    type State = GibbsState;

    fn names(&self) -> Vec<String> {
        self.blocks[0].slice.reduced.density.likelihood.unknown_names()
    }

    fn updates(&self) -> Vec<Update> {
        let width = self.blocks[0].slice.outer.as_ref().map_or(1.0, |outer| outer.peak.width);
        let other = self.columns.1.map(|column| {
            if self.metropolis { Update::Metropolis { column, step: 2.0 * width } } else { Update::Exact }
        });
        [Update::Exact].into_iter().chain(other).collect()
    }

    fn start(&self, stream: &mut Stream) -> GibbsState {
        let block = (stream.uniform() * self.blocks.len() as f64) as usize;
        let slice = self.blocks[block].slice;
        let mut state = GibbsState { block, z: 0.0, kernel: self.blocks[block].kernel, eta: 1.0 };
        self.move_to(
            &mut state,
            slice.centre.z + 2.0 * stream.normal() * slice.outer.as_ref().map_or(0.0, |outer| outer.peak.width),
        );
        state.eta = self.blocks[block].gamma.draw(stream) / state.kernel.rate;
        state
    }

    #[inline(always)]
    fn draw(&self, update: usize, state: &mut GibbsState, stream: &mut Stream) -> Result<()> {
        let block = &self.blocks[state.block];
        if update == 0 {
            state.eta = block.gamma.draw(stream) / state.kernel.rate;
        } else {
            self.draw_other(state, stream);
        }
        Ok(())
    }

    #[inline(always)]
    fn shift(&self, _: usize, state: &mut GibbsState, by: f64) {
        self.move_to(state, state.z + by);
    }

    #[inline]
    fn log_conditional(&self, _: usize, state: &GibbsState) -> Result<f64> {
        Ok(state.kernel.ln_weight - state.kernel.rate * state.eta)
    }

    #[inline]
    fn record(&self, state: &GibbsState, row: &mut [f64]) {
        let part = &self.blocks[state.block].slice.reduced;
        row[self.columns.0] = if self.plain_link {
            state.eta
        } else {
            self.rates.ln_parameter(&part.psi(&part.range.place(state.z)), state.eta.ln()).exp()
        };
        if let Some((column, index)) = self.columns.1.zip(self.rates.nuisance) {
            row[column] =
                if part.outer.is_some() { part.range.value(state.z) } else { part.density.case.space.template[index] };
        }
    }
}
