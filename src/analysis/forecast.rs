//! A fleet's failures period by period, and its running units by their risk.

use base::error::Result;
use base::limits;
use life::model::LifeModel;
use life::model::future::{Cohort, Fleet, Future, FutureCount, Horizon};
use mcmc::sampler::Stream;
use mcmc::sampler::stream::Seed;
use rayon::prelude::*;
use serde::Serialize;

use super::calendar;
use super::draft::Draft;
use crate::spec::Bound;

const SIMULATIONS: usize = 4_800;
/// Cohorts times periods times simulations; no fewer than `LEAST_SIMULATIONS` are run.
const MOST_WORK: usize = 20_000_000;
const LEAST_SIMULATIONS: usize = 400;
/// Beyond so many cohorts, those whose ages agree to this share are merged.
const MERGED_FROM: usize = 1_000;
const SAME_AGE: f64 = 0.005;
const MOST_PERIODS: u64 = 1_000;
const RISKS_SHOWN: usize = 10;

/// The failures to come, with intervals that allow for the doubt about the parameters.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// Such as `failures-in(365)`.
    pub quantity: String,
    /// `posterior`, or `normal` for the normal approximation about the maximum likelihood estimate.
    pub method: &'static str,
    /// The periods, in order.
    pub periods: Vec<Period>,
    /// The running units that are likeliest to fail in that time. The run folder lists them all.
    pub risks: Vec<Risk>,
}

/// One period of a forecast.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// Its name, by the calendar where there is one.
    pub period: String,
    /// Its end, in time from now.
    pub end: f64,
    /// The failures expected in it.
    pub expected: f64,
    /// The lower end of their prediction interval.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
    /// The failures expected from now to its end.
    pub cumulative: f64,
    /// The lower end of their prediction interval.
    pub cumulative_lower: f64,
    /// Its upper end.
    pub cumulative_upper: f64,
}

/// Running units of one age.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Risk {
    /// The first row of the data that holds them. A stored run no longer knows it.
    pub row: Option<u32>,
    /// Their age.
    pub age: f64,
    /// Their number.
    pub units: u64,
    /// The chance that any given one fails within the forecast.
    pub chance: f64,
}

fn merged(mut cohorts: Vec<Cohort>) -> Vec<Cohort> {
    if cohorts.len() > MERGED_FROM {
        cohorts.dedup_by(|later, kept| {
            let is_alike = std::ptr::eq(later.setting, kept.setting)
                && kept.age > 0.0
                && (later.age - kept.age).abs() <= SAME_AGE * kept.age;
            if is_alike {
                kept.count += later.count;
                kept.age += (later.age - kept.age) * later.count / kept.count;
            }
            is_alike
        });
    }
    cohorts
}

/// The expected and one simulated number of failures in each period.
fn simulate(
    model: &LifeModel,
    theta: &[f64],
    cohorts: &[Cohort],
    counts: &[FutureCount],
    stream: &mut Stream,
) -> Vec<[f64; 2]> {
    let mut totals = vec![[0.0; 2]; counts.len()];
    for cohort in cohorts {
        let (mut failed_before, mut left) = (0.0, cohort.count as u64);
        for (total, count) in totals.iter_mut().zip(counts) {
            let failed = count.chance(model, theta, *cohort).max(failed_before);
            let drawn = if failed > failed_before {
                stream.binomial(left, ((failed - failed_before) / (1.0 - failed_before)).min(1.0))
            } else {
                0
            };
            *total = [total[0] + cohort.count * (failed - failed_before), total[1] + drawn as f64];
            (failed_before, left) = (failed, left - drawn);
        }
    }
    totals
}

impl<'a> Draft<'a> {
    /// The longest `failures-in`.
    fn horizon(&self) -> Option<(&'a str, f64, &'a Fleet)> {
        let ahead = self.question.quantities.iter().filter_map(|quantity| match quantity.future(self.observed) {
            Ok(Some(Future::Count(FutureCount { horizon: Horizon::Ahead(time, fleet), .. }))) => {
                Some((quantity.label.as_str(), time, fleet))
            }
            _ => None,
        });
        ahead.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Draws from the normal approximation, in which a batch's effect stays at its estimate.
    fn normal_draws(&self) -> Option<Vec<Vec<f64>>> {
        let ((space, ellipsoid), estimate) =
            self.plot_data.approximation.as_ref().zip(self.plot_data.estimate.as_ref())?;
        let mut stream = Seed(self.chains.seed).named("normal").stream();
        let draw = |_| {
            let mut point: Vec<f64> = ellipsoid.centre.iter().map(|_| stream.normal()).collect();
            ellipsoid.place(&mut point);
            let (drawn, mut theta) = (space.theta(&point), estimate.clone());
            space.axes.iter().for_each(|axis| theta[axis.index] = drawn[axis.index]);
            theta
        };
        Some((0..SIMULATIONS).map(draw).collect())
    }

    fn risks(&self, count: FutureCount, thetas: &[Vec<f64>]) -> Vec<(usize, f64)> {
        let (model, rows) = (&self.question.model, self.dataset.data.rows.as_slice());
        let step = thetas.len().div_ceil((MOST_WORK / rows.len()).clamp(20, 600));
        let risk = |index: usize| {
            let cohort = Cohort {
                count: 1.0,
                age: rows[index].lower,
                setting: model.covariates.setting_under(rows[index].condition),
            };
            let chances = thetas.iter().step_by(step).map(|theta| count.chance(model, theta, cohort));
            (index, chances.sum::<f64>() / thetas.len().div_ceil(step) as f64)
        };
        let mut risks: Vec<(usize, f64)> =
            (0..rows.len()).into_par_iter().filter(|index| rows[*index].is_running()).map(risk).collect();
        risks.sort_by(|a, b| b.1.total_cmp(&a.1));
        risks
    }

    pub fn add_forecast(&mut self) -> Result<()> {
        let Some((label, time, fleet)) = self.horizon() else { return Ok(()) };
        let length = self.spec.number_within("report.period", |length| length > 0.0, "be positive")?;
        limits::check(length.map_or(0.0, |length| time / length) as u64, MOST_PERIODS, "periods")
            .map_err(|error| error.key("report.period"))?;
        let is_bayesian = !self.plot_data.thetas.is_empty();
        let Some(thetas) = is_bayesian.then(|| self.plot_data.thetas.clone()).or_else(|| self.normal_draws()) else {
            return Ok(());
        };
        let (model, periods) = (&*self.question.model, calendar::periods(&self.dataset.reading, time, length));
        let until = |time: f64| FutureCount { sample: self.observed.sample, horizon: Horizon::Ahead(time, fleet) };
        let (counts, cohorts): (Vec<FutureCount>, _) =
            (periods.iter().map(|period| until(period.0)).collect(), merged(until(time).cohorts(model).collect()));
        let (simulations, seed) = (
            (MOST_WORK / (cohorts.len() * counts.len()).max(1)).clamp(LEAST_SIMULATIONS, SIMULATIONS),
            Seed(self.chains.seed).named("forecast"),
        );
        let progress = &self.chains.progress;
        progress.begin(simulations);
        let run = |number: usize| {
            let theta = &thetas[number * thetas.len() / simulations];
            progress
                .advance(1)
                .map(|()| simulate(model, theta, &cohorts, &counts, &mut seed.child(number as u64).stream()))
        };
        let runs: Vec<Vec<[f64; 2]>> = (0..simulations).into_par_iter().map(run).collect::<Result<_>>()?;
        // Without a posterior, the expected values are those at the estimate, as `best-unbiased` gives them.
        let centres = self.plot_data.estimate.clone().filter(|_| !is_bayesian).map(|estimate| vec![estimate]);
        let at_centre =
            centres.as_ref().map(|centres| vec![simulate(model, &centres[0], &cohorts, &counts, &mut seed.stream())]);
        let (level, size) = (self.question.two_sided_level(), cohorts.iter().map(|cohort| cohort.count).sum::<f64>());
        let summary = |from: usize, to: usize| {
            let total =
                |run: &Vec<[f64; 2]>, kind: usize| run[from..=to].iter().map(|period| period[kind]).sum::<f64>();
            let (mut drawn, means): (Vec<f64>, _) =
                (runs.iter().map(|run| total(run, 1)).collect(), at_centre.as_ref().unwrap_or(&runs));
            drawn.sort_unstable_by(f64::total_cmp);
            let [lower, upper] = [0.5 - 0.5 * level, 0.5 + 0.5 * level]
                .map(|share| drawn[((share * simulations as f64) as usize).min(simulations - 1)]);
            let expected = means.iter().map(|run| total(run, 0)).sum::<f64>() / means.len() as f64;
            [
                expected,
                if self.question.bound == Some(Bound::Upper) { 0.0 } else { lower },
                if self.question.bound == Some(Bound::Lower) { size } else { upper },
            ]
        };
        let period = |(index, (end, period)): (usize, (f64, String))| {
            let ([expected, lower, upper], [cumulative, cumulative_lower, cumulative_upper]) =
                (summary(index, index), summary(0, index));
            Period { period, end, expected, lower, upper, cumulative, cumulative_lower, cumulative_upper }
        };
        let periods = periods.into_iter().enumerate().map(period).collect();
        self.plot_data.risks = self.risks(until(time), centres.as_ref().unwrap_or(&thetas));
        let risk = |&(index, chance): &(usize, f64)| {
            let row = self.dataset.data.rows.at(index);
            Risk { row: Some(row.line), age: row.lower, units: row.count as u64, chance }
        };
        let risks = self.plot_data.risks.iter().take(RISKS_SHOWN).filter(|risk| risk.1 > 0.0).map(risk).collect();
        self.results.forecast = Some(Forecast {
            quantity: label.into(),
            method: if is_bayesian { "posterior" } else { "normal" },
            periods,
            risks,
        });
        Ok(())
    }
}
