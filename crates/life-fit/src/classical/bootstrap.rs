//! The parametric bootstrap: the experiment is run again at the estimate, and fitted again, many times.

use std::sync::Arc;

use base::error::{Absence, Answer, ErrorKind, Missing, Result};
use base::progress::Progress;
use base::text::{grouped, percent};
use life::model::Estimand;
use life::model::experiment::{Experiment, Simulated};
use mcmc::sampler::stream::Seed;
use mcmc::summary::finding::Finding;
use numeric::linear::copy_of;
use numeric::{mean, select_quantile, variance};
use rayon::prelude::*;

use crate::conjugate::Shortcut;
use crate::density::Likelihood;
use crate::density::optimum::{Optimum, Status};

/// Resamples are run in batches, which share their buffers.
const BATCH: usize = 64;
/// The most failures that are simulated in all.
const MOST_FAILURES: f64 = 4e9;

#[derive(Clone)]
pub struct Resampler<'a> {
    pub likelihood: &'a Likelihood<'a>,
    pub mle: &'a Optimum,
    pub experiment: &'a Experiment,
    pub resamples: usize,
    pub seed: Seed,
    pub progress: &'a Progress,
    pub parallel: bool,
    /// The step that simulated times are rounded to, if they are.
    pub resolution: Option<f64>,
}

impl Resampler<'_> {
    /// `measure` writes `width` numbers for each resample. They are returned one resample after another.
    pub fn run(
        &self,
        width: usize,
        measure: impl Fn(&Likelihood, &Optimum, &mut [f64]) + Sync,
    ) -> Result<Answer<Vec<f64>>> {
        let Likelihood { model, sample, fixed, .. } = *self.likelihood;
        if sample.events() * self.resamples as f64 > MOST_FAILURES || sample.events() > base::limits::ROWS as f64 / 2.0
        {
            return Ok(Err(Missing::new(
                Absence::TooLarge,
                "there are too many failures to simulate again so often",
                "with so many, the `profile` interval is accurate",
            )));
        }
        base::limits::check((width * self.resamples) as u64, base::limits::CELLS, "resamples times quantities")?;
        base::memory::check(8.0 * ((width + 2) * self.resamples) as f64, "the resamples")
            .map_err(|error| error.key("sampler.resamples"))?;
        self.progress.begin(self.resamples);
        let mut table = vec![0.0; width * self.resamples];
        let batch = |(simulated, mle): &mut (Simulated, Optimum), (batch, rows): (usize, &mut [f64])| {
            for (offset, row) in rows.chunks_mut(width).enumerate() {
                let mut stream = self.seed.child((batch * BATCH + offset) as u64).stream();
                let mut theta = copy_of(&self.mle.theta);
                model.draw_effects(&mut theta, &mut stream);
                self.experiment.simulate(model, &theta, &mut stream, simulated)?;
                self.resolution.into_iter().for_each(|step| simulated.sample.round_to(step));
                let shortcut = Shortcut::new(model, &simulated.sample, fixed);
                let likelihood = Likelihood::new(model, &simulated.sample, fixed).through(shortcut.as_ref());
                super::mle::fill(mle, &likelihood, shortcut.as_ref(), Some(self.mle));
                measure(&likelihood, mle, row);
            }
            self.progress.advance(rows.len() / width)
        };
        let inverses = Arc::new(self.experiment.inverses(model, &self.mle.theta));
        let buffers = || {
            let mut simulated = Simulated::new(sample.group_size);
            simulated.inverses = inverses.clone();
            (simulated, Optimum::default())
        };
        let outcome = if self.parallel {
            table.par_chunks_mut(width * BATCH).enumerate().try_for_each_init(buffers, batch)
        } else {
            let mut buffers = buffers();
            table.chunks_mut(width * BATCH).enumerate().try_for_each(|rows| batch(&mut buffers, rows))
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Input => Ok(Err(Missing::new(
                Absence::NotApplicable,
                error.headline(),
                "use the `profile` or a Bayesian interval",
            ))),
            outcome => outcome.map(|()| Ok(table)),
        }
    }
}

/// The estimates of some quantities in each resample.
pub struct Bootstrap {
    /// Each row starts with 1 if the resample had no maximum, and otherwise 0.
    table: Vec<f64>,
    width: usize,
}

impl Bootstrap {
    pub fn new(resampler: &Resampler, quantities: &[Estimand]) -> Result<Answer<Self>> {
        Self::of(resampler, quantities.len(), |likelihood, mle, row| {
            row.iter_mut()
                .zip(quantities)
                .for_each(|(value, quantity)| *value = mle.value_or_limit(likelihood.model, quantity));
            mle.status == Status::Maximum
        })
    }

    /// `measure` fills in so many statistics of a resample, and says whether its fit is regular.
    pub fn of(
        resampler: &Resampler,
        statistics: usize,
        measure: impl Fn(&Likelihood, &Optimum, &mut [f64]) -> bool + Sync,
    ) -> Result<Answer<Self>> {
        let width = 1 + statistics;
        let table = resampler
            .run(width, |likelihood, mle, row| row[0] = f64::from(!measure(likelihood, mle, &mut row[1..])))?;
        Ok(table.map(|table| Self { table, width }))
    }

    fn column(&self, column: usize) -> impl Iterator<Item = f64> + '_ {
        self.table[column..].iter().step_by(self.width).copied()
    }

    pub fn resamples(&self) -> usize {
        self.table.len() / self.width
    }

    pub fn without_maximum(&self) -> usize {
        self.column(0).filter(|flag| *flag > 0.0).count()
    }

    pub fn caveat(&self) -> Option<String> {
        let (count, all) = (self.without_maximum() as f64, self.resamples() as f64);
        let share = percent((1e3 * count / all).round() / 1e3);
        (count > 0.0).then(|| {
            format!(
                "{} of {} resamples ({share}) have no maximum of the likelihood, and count at their limits",
                grouped(count),
                grouped(all)
            )
        })
    }

    /// The mean of a quantity's estimates, and its Monte Carlo error.
    pub fn mean(&self, quantity: usize) -> Answer<(f64, Option<f64>)> {
        let values: Vec<f64> = self.column(1 + quantity).collect();
        match mean(&values) {
            average if average.is_nan() => {
                Err(Missing::new(Absence::NoMaximum, "some resamples leave it undetermined", "use the estimate itself"))
            }
            average => {
                Ok((average, Some((variance(&values) / values.len() as f64).sqrt()).filter(|error| error.is_finite())))
            }
        }
    }

    /// Percentiles. A resample that leaves the quantity undetermined counts against each end in turn.
    pub fn interval(&self, quantity: usize, level: f64, with_errors: bool) -> Finding {
        let outside = 0.5 - 0.5 * level;
        let [lower, upper] =
            [(outside, f64::NEG_INFINITY), (1.0 - outside, f64::INFINITY)].map(|(probability, worst)| {
                let mut values: Vec<f64> =
                    self.column(1 + quantity).map(|value| if value.is_nan() { worst } else { value }).collect();
                let doubt = (outside * (1.0 - outside) / values.len() as f64).sqrt();
                let mut at = |offset: f64| select_quantile(&mut values, (probability + offset).clamp(0.0, 1.0));
                (at(0.0), with_errors.then(|| 0.5 * (at(doubt) - at(-doubt))).filter(|error| error.is_finite()))
            });
        Finding { errors: [lower.1, upper.1], ..Finding::between(lower.0, upper.0) }
    }
}
