//! The levels of an accelerated test, and the share of the units at each.

use base::error::{Error, Result};
use base::text::{brief, counted, listed, significant};
use life::data::Level;
use life::plan::Censoring;
use numeric::linear::Matrix;
use rayon::prelude::*;
use serde_json::json;

use super::assess::{assess, check_regular, compared};
use super::criterion::Criterion;
use super::exact;
use super::results::{Chart, Findings, TestPlan, Trace};
use super::setup::Setup;

/// The information of a unit is tabulated at so many steps of the range, and the search then closes in.
const STEPS: usize = 24;
const REFINEMENTS: usize = 9;
/// The share of a compromise that lies halfway between the others, to show whether the relation is linear.
const MIDDLE_SHARE: f64 = 0.2;

/// A level, with the information of one unit at it under each guess.
#[derive(Clone)]
struct Stress {
    level: f64,
    information: Vec<Matrix>,
}

#[derive(Clone)]
struct Allocation {
    criterion: f64,
    /// Each level with its share.
    arms: Vec<(f64, f64)>,
}

struct Search<'a> {
    setup: &'a Setup,
    criterion: &'a Criterion,
    covariate: String,
    range: [f64; 2],
    units: f64,
}

impl Search<'_> {
    fn at(&self, level: f64) -> Result<Stress> {
        self.setup.progress.check()?;
        let (setup, limit) = (self.setup, self.setup.keys().time_limit.unwrap_or(f64::INFINITY));
        let setting = setup.model().covariates.setting_at(&[(self.covariate.clone(), Level::Number(level))])?;
        let information = setup
            .guesses
            .par_iter()
            .map(|guess| exact::to_a_time(setup, &guess.theta, &setting, 1.0, limit).information);
        Ok(Stress { level, information: information.collect() })
    }

    /// The criterion is convex in the share. Each end keeps a unit at least.
    fn allocate(&self, low: &Stress, high: &Stress, middle: Option<&Stress>) -> Allocation {
        let free = if middle.is_some() { 1.0 - MIDDLE_SHARE } else { 1.0 };
        let arms = |share: f64| {
            [Some((low, share)), middle.map(|middle| (middle, MIDDLE_SHARE)), Some((high, free - share))]
                .into_iter()
                .flatten()
        };
        let value = |share: f64| {
            self.setup.average(|guess| {
                let parts = arms(share).map(|(stress, share)| &stress.information[guess] * (share * self.units));
                parts
                    .reduce(|sum, part| sum + part)
                    .map_or(f64::INFINITY, |information| self.criterion.value(guess, &information))
            })
        };
        let (mut from, mut to) = (self.units.recip(), free - self.units.recip());
        for _ in 0..14 {
            let (centre, step) = (0.5 * (from + to), 1e-3 * (to - from));
            (from, to) =
                if value(centre - step) < value(centre + step) { (from, centre + step) } else { (centre - step, to) };
        }
        Allocation { criterion: value(from), arms: arms(from).map(|(stress, share)| (stress.level, share)).collect() }
    }

    fn between(&self, low: &Stress, high: &Stress, is_compromise: bool) -> Result<Allocation> {
        let middle = is_compromise.then(|| self.at(0.5 * (low.level + high.level))).transpose()?;
        Ok(self.allocate(low, high, middle.as_ref()))
    }

    /// Moves each end by ever smaller steps, while that helps.
    fn refine(&self, levels: [f64; 2], is_compromise: bool) -> Result<Allocation> {
        let mut ends = [self.at(levels[0])?, self.at(levels[1])?];
        let (mut best, mut step) =
            (self.between(&ends[0], &ends[1], is_compromise)?, (self.range[1] - self.range[0]) / STEPS as f64);
        for _ in 0..REFINEMENTS {
            for (end, sign) in [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)] {
                loop {
                    let mut moved = ends.clone();
                    moved[end] = self.at((ends[end].level + sign * step).clamp(self.range[0], self.range[1]))?;
                    let tried = self.between(&moved[0], &moved[1], is_compromise)?;
                    if moved[0].level >= moved[1].level || tried.criterion >= best.criterion || tried.criterion.is_nan()
                    {
                        break;
                    }
                    (ends, best) = (moved, tried);
                }
            }
            step *= 0.5;
            self.setup.progress.advance(1)?;
        }
        Ok(best)
    }

    /// In whole units, at levels of five digits.
    fn assessed(&self, name: &str, arms: &[(f64, f64)]) -> Result<TestPlan> {
        let (mut given, mut reached, mut conditions) = (0.0, 0.0, Vec::new());
        for (number, &(level, share)) in arms.iter().enumerate() {
            reached += share * self.units;
            let units = (reached - given).round().min(self.units - given - (arms.len() - 1 - number) as f64).max(1.0);
            let level = significant(level, 5).parse().unwrap_or(level).clamp(self.range[0], self.range[1]);
            conditions.push(json!({&self.covariate: level, "units": units as u64}));
            given += units;
        }
        assess(name, self.setup, self.criterion, json!({"conditions": conditions, "units": null}))
    }
}

pub fn find(setup: &Setup) -> Result<Findings> {
    check_regular(setup)?;
    let unstated = || {
        Error::input("a search for conditions needs the range of the stress")
            .help("write `stress = { celsius = [50, 120] }`")
            .key("design.find")
    };
    let ((covariate, range), keys) = (setup.spec.design.stress.clone()?.ok_or_else(unstated)?, setup.keys());
    let units = keys
        .units
        .filter(|units| *units >= 3)
        .ok_or_else(|| Error::input("give the units to be shared out, 3 at least").key("plan.units"))?;
    if ![Censoring::AtTimeLimit, Censoring::None].contains(&keys.censoring()?)
        || (keys.time_limit.is_none() && setup.model().support.some_never_fail)
    {
        return Err(Error::input("conditions are found for a test that runs to a time limit, or until all fail")
            .key("plan.kind"));
    }
    let criterion = Criterion::new(setup)?;
    let search = Search { setup, criterion: &criterion, covariate: covariate.clone(), range, units: units as f64 };
    setup.progress.begin(2 * REFINEMENTS);
    let grid: Vec<Stress> = (0..=STEPS)
        .map(|step| search.at(range[0] + (range[1] - range[0]) * step as f64 / STEPS as f64))
        .collect::<Result<_>>()?;
    let best_above = |low: usize| {
        grid[low + 1..]
            .iter()
            .map(|high| search.allocate(&grid[low], high, None))
            .min_by(|a, b| a.criterion.total_cmp(&b.criterion))
    };
    let by_low: Vec<Allocation> = (0..STEPS).into_par_iter().filter_map(best_above).collect();
    let start =
        by_low.iter().fold(&by_low[0], |best, other| if other.criterion < best.criterion { other } else { best });
    let levels = [start.arms[0].0, start.arms[1].0];
    let plans = vec![
        search.assessed("best", &search.refine(levels, false)?.arms)?,
        search.assessed("compromise", &search.refine(levels, true)?.arms)?,
        search.assessed("even", &[range[0], 0.5 * (range[0] + range[1]), range[1]].map(|level| (level, 1.0 / 3.0)))?,
    ];
    let shared_out = |plan: &TestPlan| {
        let arm = |(level, share): (f64, &f64)| {
            format!("{} at {covariate} = {}", counted(share * units as f64, "unit"), brief(level))
        };
        listed(&plan.levels(&covariate).into_iter().zip(&plan.shares).map(arm).collect::<Vec<_>>())
    };
    let lead = vec![format!("Test {}.", shared_out(&plans[0]))];
    let safer = format!(
        "Two levels cannot show whether the model's relation to stress holds; for that, test {} instead.",
        shared_out(&plans[1])
    );
    let best = plans[0].criterion.unwrap_or(f64::NAN);
    let points = by_low
        .iter()
        .filter(|tried| tried.criterion < 5.0 * best)
        .map(|tried| (tried.arms[0].0, tried.criterion))
        .collect();
    let marks = vec![Trace {
        name: "chosen".into(),
        points: vec![(plans[0].levels(&covariate).first().copied().unwrap_or(f64::NAN), best)],
    }];
    let axes = [format!("the lower level of {covariate}"), format!("{}; lower is better", criterion.name)];
    let chart = Chart {
        name: "stress",
        title: "Precision against the lower stress".into(),
        axes,
        lines: vec![Trace { name: String::new(), points }],
        marks,
    };
    let mut findings = compared("searched", lead, &criterion, plans)?;
    findings.summary.push(safer);
    findings.chart = Some(chart);
    Ok(findings)
}
