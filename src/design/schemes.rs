//! The best removal scheme, within a bound on the duration.

use std::collections::HashMap;

use base::error::{Error, Result};
use base::text::{brief, counted, grouped};
use life::plan::Censoring;
use life::plan::scheme::{
    Scheme, {self},
};
use numeric::linear::Matrix;
use numeric::special::ln_beta;
use rayon::prelude::*;
use serde_json::json;

use super::assess::{assess, check_regular, compared};
use super::criterion::Criterion;
use super::order_statistics::{Chances, MOST_UNITS, OrderStatistics};
use super::results::{Chart, Findings, TestPlan, Trace};
use super::setup::Setup;
use super::sizing::Goal;

/// In multiplications: about a second to enumerate, and a minute to search.
const ENUMERATED: f64 = 3e8;
const SEARCHED: f64 = 3e10;
/// The search ends when it has tried every neighbour of this many of the best.
const BEAM: usize = 12;
/// Prices of exceeding the duration. The low ones let the search pass through schemes that are too long.
const PENALTIES: [f64; 4] = [0.3, 1.5, 8.0, 1e6];
const RUNNERS_UP: usize = 3;
const USUAL: [(&str, Scheme); 3] = [("first", Scheme::First), ("last", Scheme::Last), ("even", Scheme::Even)];

#[derive(Clone, Copy)]
struct Score {
    criterion: f64,
    duration: f64,
}

struct Search<'a> {
    setup: &'a Setup,
    criterion: &'a Criterion,
    /// By guess and condition.
    tables: Vec<Vec<OrderStatistics>>,
    spare: u64,
    failures: usize,
    longest: f64,
    scores: HashMap<Vec<u64>, Score>,
}

/// Every way to move 1, 2, 4, ... or all of one failure's removals to another.
fn neighbours(removals: &[u64]) -> Vec<Vec<u64>> {
    let mut found = Vec::new();
    for (from, &held) in removals.iter().enumerate() {
        let amounts =
            (0..64).map(|power| 1 << power).take_while(|amount| *amount < held).chain((held > 0).then_some(held));
        let is_tried = |to: &usize| {
            *to != from
                && (removals.len() <= 40
                    || removals[*to] > 0
                    || to.abs_diff(from).is_power_of_two()
                    || [0, removals.len() - 1].contains(to))
        };
        for (amount, to) in amounts.flat_map(|amount| (0..removals.len()).filter(is_tried).map(move |to| (amount, to)))
        {
            let mut moved = removals.to_vec();
            (moved[from], moved[to]) = (held - amount, moved[to] + amount);
            found.push(moved);
        }
    }
    found
}

/// The next way to share the same total, in lexical order from the last position.
fn successor(removals: &[u64]) -> Option<Vec<u64>> {
    let first = removals.iter().position(|held| *held > 0).filter(|first| first + 1 < removals.len())?;
    let mut next = removals.to_vec();
    (next[first], next[first + 1]) = (0, removals[first + 1] + 1);
    next[0] = removals[first] - 1;
    Some(next)
}

impl<'a> Search<'a> {
    fn new(setup: &'a Setup, criterion: &'a Criterion, (units, failures): (u64, u64), longest: f64) -> Self {
        let settings: Vec<_> =
            setup.conditions().iter().map(|condition| setup.model().covariates.setting_under(*condition)).collect();
        let tables = setup.guesses.par_iter().map(|guess| {
            settings.iter().map(|setting| OrderStatistics::new(setup, &guess.theta, setting, units)).collect()
        });
        Self {
            setup,
            criterion,
            tables: tables.collect(),
            spare: units - failures,
            failures: failures as usize,
            longest,
            scores: HashMap::new(),
        }
    }

    /// Of one scheme.
    fn cost(&self) -> f64 {
        let (units, size) = (self.spare as f64 + self.failures as f64, self.setup.unknowns.len() as f64);
        self.failures as f64 * self.spare as f64
            + (self.tables.len() * self.tables[0].len()) as f64 * (0.1 * units * size * size + 400.0)
    }

    fn score(&self, removals: &[u64]) -> Score {
        let (chances, size, mut score) =
            (Chances::new(removals), self.setup.unknowns.len(), Score { criterion: 0.0, duration: 0.0 });
        for (number, (tables, guess)) in self.tables.iter().zip(&self.setup.guesses).enumerate() {
            let (mut information, mut longest) = (Matrix::zeros(size, size), 0.0_f64);
            for expected in tables.iter().map(|table| table.expected(&chances)) {
                information += expected.information;
                longest = longest.max(expected.duration);
            }
            score.criterion += guess.weight * self.criterion.value(number, &information);
            score.duration += guess.weight * longest;
        }
        score
    }

    fn try_all(&mut self, mut schemes: Vec<Vec<u64>>) -> Result<()> {
        schemes.retain(|removals| !self.scores.contains_key(removals));
        for some in schemes.chunks(2048) {
            let scores: Vec<Score> = some.par_iter().map(|removals| self.score(removals)).collect();
            self.scores.extend(some.iter().cloned().zip(scores));
            self.setup.progress.check()?;
        }
        Ok(())
    }

    fn all_at(&self, place: usize) -> Vec<u64> {
        (0..self.failures).map(|failure| if failure == place { self.spare } else { 0 }).collect()
    }

    fn enumerate(&mut self) -> Result<()> {
        self.try_all(std::iter::successors(Some(self.all_at(0)), |removals| successor(removals)).collect())
    }

    /// The best few of these, by the log of the criterion plus a price on the log of any excess duration.
    fn leaders<'s>(&'s self, among: impl Iterator<Item = &'s Vec<u64>>, penalty: f64, count: usize) -> Vec<Vec<u64>> {
        let cost = |score: &Score| {
            score.criterion.ln()
                + if score.duration > self.longest { penalty * (score.duration / self.longest).ln() } else { 0.0 }
        };
        let mut costs: Vec<(f64, &Vec<u64>)> = among.map(|removals| (cost(&self.scores[removals]), removals)).collect();
        costs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(b.1)));
        costs.dedup();
        costs.into_iter().take(count).map(|(_, removals)| removals.clone()).collect()
    }

    /// Best-first search from the schemes that remove all at once. False if it ran out of work.
    fn climb(&mut self) -> Result<bool> {
        self.try_all((0..self.failures).map(|place| self.all_at(place)).collect())?;
        let penalties = if self.longest.is_finite() { &PENALTIES[..] } else { &PENALTIES[..1] };
        self.setup.progress.begin(penalties.len());
        for &penalty in penalties {
            let (mut beam, mut expanded) = (self.leaders(self.scores.keys(), penalty, BEAM), Vec::new());
            while let Some(next) = beam.iter().find(|removals| !expanded.contains(*removals)).cloned() {
                if self.scores.len() as f64 * self.cost() > SEARCHED || self.scores.len() * self.failures > 50_000_000 {
                    return Ok(false);
                }
                let near = neighbours(&next);
                self.try_all(near.clone())?;
                beam = self.leaders(beam.iter().chain(&near), penalty, BEAM);
                expanded.push(next);
            }
            self.setup.progress.advance(1)?;
        }
        Ok(true)
    }

    fn best(&self, count: usize) -> Vec<Vec<u64>> {
        self.leaders(
            self.scores.iter().filter(|(_, score)| score.duration <= self.longest).map(|(removals, _)| removals),
            0.0,
            count,
        )
    }

    /// The schemes tried that no other beats in both duration and criterion.
    fn frontier(&self) -> Vec<(f64, f64)> {
        let mut points: Vec<(f64, f64)> = self.scores.values().map(|score| (score.duration, score.criterion)).collect();
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        points.dedup_by(|later, kept| later.1 >= kept.1);
        points
    }
}

fn size(setup: &Setup) -> Result<(u64, u64)> {
    let (keys, model) = (setup.keys(), setup.model());
    let stated = if let Some(Scheme::Listed(removals)) = &keys.removals {
        Some((scheme::units(removals), removals.len() as u64))
    } else {
        None
    };
    let (units, failures) =
        stated.or(keys.units.zip(keys.failures)).filter(|(units, failures)| failures <= units).ok_or_else(|| {
            Error::input("a search for removals needs `units`, and `failures` up to that number").key("plan")
        })?;
    base::limits::check(units, MOST_UNITS, "units in a search for removals")
        .map_err(|error| error.key("plan.units"))?;
    if !model.is_product_over_rows() || model.support.some_never_fail || keys.inspections.is_some() {
        let cause = "removals are not searched under random batches, a limited share or inspections";
        return Err(Error::input(cause)
            .help("assess the schemes that you have in mind, without `find`")
            .key("design.find"));
    }
    Ok((units, failures))
}

pub fn find(setup: &Setup) -> Result<Findings> {
    check_regular(setup)?;
    let ((units, failures), criterion, longest) = (size(setup)?, Criterion::new(setup)?, Goal::new(setup)?.longest);
    let kind = setup.keys().kind.map_or(Ok("progressive"), |_| setup.keys().kind())?;
    let is_as_planned = setup.keys().kind.is_none() || setup.keys().censoring()? == Censoring::AsPlanned;
    let mut search =
        Search::new(setup, &criterion, (units, failures), if is_as_planned { longest } else { f64::INFINITY });
    let count = (-ln_beta(failures as f64, (units - failures + 1) as f64) - (units as f64).ln()).exp().round();
    let (mut method, mut how) = match count * search.cost() <= ENUMERATED {
        true => search
            .enumerate()
            .map(|()| ("enumerated", format!("It is the best of all {}", counted(count, "scheme"))))?,
        false => {
            let ending = if search.climb()? { "" } else { " before it ran out of work" };
            (
                "searched",
                format!(
                    "There are too many schemes to try them all. It is the best of {} that a search tried{ending}",
                    grouped(search.scores.len() as f64)
                ),
            )
        }
    };
    let assessed = |name: &str, removals: &[u64]| {
        assess(name, setup, &criterion, json!({"kind": kind, "removals": scheme::written(removals)}))
    };
    let mut plans: Vec<TestPlan> =
        search.best(1 + RUNNERS_UP).iter().map(|removals| assessed("next best", removals)).collect::<Result<_>>()?;
    let usual: Vec<TestPlan> = USUAL
        .iter()
        .map(|(name, scheme)| assessed(name, &scheme.resolve(Some(units), Some(failures))?))
        .collect::<Result<_>>()?;
    if !is_as_planned {
        plans.extend(usual.iter().map(|plan| TestPlan { name: "next best".into(), ..plan.clone() }));
        plans.retain(|plan| plan.duration <= Some(longest));
        plans.sort_by(|a, b| a.criterion.partial_cmp(&b.criterion).unwrap_or(std::cmp::Ordering::Equal));
        plans.dedup_by(|a, b| a.removals == b.removals);
        plans.truncate(1 + RUNNERS_UP);
        (method, how) = ("shortlisted", "Under this plan only the usual schemes and the best progressive ones were simulated, and it is the best of those".into());
    }
    let Some(best) = plans.first_mut() else {
        let cause = format!(
            "no scheme ends so soon: the quickest withdraws all at the last failure, and is expected to take {}",
            brief(usual[1].duration.unwrap_or(f64::NAN))
        );
        return Err(Error::input(cause)
            .help("allow that long, or test more units for as many failures")
            .key("design.max_duration"));
    };
    best.name = "best".into();
    let removals = scheme::abridged(best.removals.as_deref().unwrap_or_default());
    let within = if longest.is_finite() {
        format!(", among those expected to end by {}", brief(longest))
    } else {
        String::new()
    };
    let lead = vec![
        format!(
            "Test {} until {}, with the removals {removals}.",
            counted(units as f64, "unit"),
            counted(failures as f64, "failure")
        ),
        format!("{how}, by the criterion `{}`{within}.", criterion.name),
    ];
    let mark = |plan: &TestPlan| Trace {
        name: plan.name.clone(),
        points: plan.duration.zip(plan.criterion).into_iter().collect(),
    };
    let chart = Chart {
        name: "frontier",
        title: "Precision against duration".into(),
        axes: ["expected duration".into(), format!("{}; lower is better", criterion.name)],
        lines: is_as_planned
            .then(|| Trace { name: "best tried".into(), points: search.frontier() })
            .into_iter()
            .collect(),
        marks: usual.iter().chain(&plans[..1]).map(mark).collect(),
    };
    let mut findings = compared(method, lead, &criterion, [plans, usual].concat())?;
    findings.chart = Some(chart);
    Ok(findings)
}

#[cfg(test)]
mod tests {
    use mcmc::sampler::Stream;

    use super::*;
    use crate::Analysis;

    #[test]
    fn the_search_finds_the_enumerated_optimum() {
        let mut stream = Stream::new(5);
        for problem in 0..120 {
            let (family, name) = (
                ["weibull", "lomax", "loglogistic"][problem % 3],
                ["determinant", "trace", "log-quantiles"][problem / 3 % 3],
            );
            let (failures, spare) = (3 + (5.0 * stream.uniform()) as u64, 3 + (10.0 * stream.uniform()) as u64);
            let truth = json!({"shape": 1.2 + 2.0 * stream.uniform(), "scale": 1});
            let setup = Setup::new(&Analysis::new(family).set("truth", truth).set("design.criterion", name)).unwrap();
            let criterion = Criterion::new(&setup).unwrap();
            let mut all = Search::new(&setup, &criterion, (failures + spare, failures), f64::INFINITY);
            let [quickest, slowest] = [failures as usize - 1, 0].map(|place| all.score(&all.all_at(place)).duration);
            all.longest = if problem % 4 == 0 {
                f64::INFINITY
            } else {
                quickest + (slowest - quickest) * stream.uniform().powi(2)
            };
            let mut searched = Search::new(&setup, &criterion, (failures + spare, failures), all.longest);
            all.enumerate().unwrap();
            assert!(searched.climb().unwrap());
            assert_eq!(
                all.scores.len() as u64,
                (1..failures).fold(1, |count, chosen| count * (spare + chosen) / chosen)
            );
            assert_eq!(searched.best(1), all.best(1), "problem {problem}");
        }
    }
}
