//! The fitted distribution against the data: reliability, hazard, probability paper, and life against stress.

use base::text::percent;
use life::data::nonparametric::{Step, Steps};
use life::data::{Batch, Sample, Setting, described};
use life::lifetime::Life;
use life::model::LifeModel;
use life_fit::classical::goodness;
use numeric::select_quantile;
use render::plot::{Axis, INK, Panel, Plot, Point, Shape, colour};

use crate::report::plot::paper::Paper;
use crate::{Comparison, Fit};

const POINTS: usize = 70;
const DRAWS: usize = 600;

/// The steps at both ends, and evenly spaced ones between, each with the level before it.
fn thinned(steps: &Steps) -> Vec<(f64, Step)> {
    let count = steps.steps.len();
    let kept = (0..count).filter(|index| *index < 60 || index + 60 >= count || index % count.div_ceil(300) == 0);
    kept.map(|index| (index.checked_sub(1).map_or(1.0, |before| steps.steps[before].survival), steps.steps[index]))
        .collect()
}

/// The nonparametric estimate, for the fitted curves to be laid over.
pub struct Empirical {
    pub name: &'static str,
    /// Scaled by the fitted survival to the earliest entry.
    steps: Vec<(f64, Step)>,
    end: f64,
    pub axis: Axis,
    pub times: Vec<f64>,
}

impl Empirical {
    pub fn new(model: &LifeModel, sample: &Sample, theta: &[f64], life: &Life, unit: Option<&str>) -> Self {
        let found = goodness::steps(model, sample, theta, life);
        let (floor, range) = found.range_of(|time| (-life.cumulative_hazard(time)).exp());
        let steps: Vec<(f64, Step)> = thinned(&found)
            .into_iter()
            .map(|(before, step)| (floor + range * before, Step { survival: floor + range * step.survival, ..step }))
            .collect();
        let times: Vec<f64> = steps.iter().map(|(_, step)| step.to).filter(|time| *time > 0.0).collect();
        let (first, middle) =
            (times.first().copied().unwrap_or(found.end), times.get(times.len() / 2).copied().unwrap_or(found.end));
        let axis =
            Axis::new(unit.map_or("time".into(), |unit| format!("time in {unit}"))).log(found.end > 12.0 * middle);
        let (from, to) = if axis.log {
            (0.6 * first, 1.4 * found.end)
        } else {
            (if first > 0.7 * found.end && first < found.end { (2.0 * first - found.end).max(0.0) } else { 0.0 }, 0.0)
        };
        let to = if axis.log { to } else { found.end + 0.08 * (found.end - from) };
        let at = |point: usize| {
            axis.backward(
                axis.forward(from) + (axis.forward(to) - axis.forward(from)) * (point as f64).max(0.05) / POINTS as f64,
            )
        };
        let name = match (sample.has_only_points(), found.settled) {
            (true, _) => "Kaplan-Meier",
            (_, true) => "Turnbull",
            _ => "Turnbull, not converged",
        };
        Self { name, steps, end: found.end, times: (0..=POINTS).map(at).collect(), axis: axis.clone().over(from, to) }
    }

    fn staircase(&self) -> Shape {
        let start = (self.times[0], self.steps.first().map_or(1.0, |first| first.0));
        let corners = self
            .steps
            .iter()
            .flat_map(|(before, step)| [(step.from.max(start.0), *before), (step.to.max(start.0), step.survival)]);
        Shape::Line(
            [start]
                .into_iter()
                .chain(corners)
                .chain([(self.end, self.steps.last().map_or(1.0, |last| last.1.survival))])
                .collect(),
        )
    }

    /// From a little under the lowest level, so that a few failures among many units still show.
    fn reliability_axis(&self, lowest_fitted: f64) -> Axis {
        let lowest = self.steps.last().map_or(1.0, |last| last.1.survival).min(lowest_fitted);
        Axis::new("reliability").over((1.0 - 1.1 * (1.0 - lowest)).max(0.0), 1.0 + 0.02 * (1.0 - lowest))
    }

    /// Each failure's time, with the survival at which it is plotted.
    pub fn positions(&self) -> Vec<Point> {
        let falls = self
            .steps
            .iter()
            .filter(|(before, step)| before - step.survival > 1e-9 * (1.0 - step.survival) && step.to > 0.0);
        falls
            .map(|(before, step)| {
                (step.to, if step.from == step.to { 0.5 * (before + step.survival) } else { step.survival })
            })
            .collect()
    }

    /// The data and the fitted life on the paper of the model's first family.
    fn paper(&self, title: String, model: &LifeModel, life: &Life) -> Panel {
        let paper = Paper::new(model, life.at.theta);
        let mut panel = paper.panel(title, self.axis.label.clone());
        paper.add_fit(&mut panel, life, &self.positions(), colour(0), "fitted");
        panel.add(Shape::Dots(paper.placed(&self.positions())), INK, self.name);
        panel
    }
}

/// The conditions of use or else the mean ones, with words that say which.
pub fn setting_in_use(fit: &Fit) -> (Setting, String) {
    let covariates = &fit.question.model.covariates;
    let terms = &covariates.terms;
    let level = terms.completions(&fit.spec.at).into_iter().next().unwrap_or_default();
    let in_use = covariates.setting_at(&[&level[..], &fit.spec.at].concat()).ok();
    let words = match &in_use {
        _ if terms.list.is_empty() => "",
        Some(setting) if setting.terms.len() > terms.list.len() => " under the steps",
        Some(_) => " at the conditions of use",
        None => " at the mean conditions",
    };
    let mut setting = in_use.unwrap_or_else(|| covariates.centre.clone());
    let level = terms.populations().get(setting.population).map(|pairs| format!(" for {}", described(pairs)));
    if setting.batch == Batch::New {
        setting.batch = Batch::Typical;
    }
    let batch = if terms.random.is_some() && setting.batch == Batch::Typical { ", typical batch" } else { "" };
    (setting, format!("{}{words}{batch}", level.unwrap_or_default()))
}

/// The parameters of evenly spaced draws.
pub fn thetas(fit: &Fit) -> impl Iterator<Item = &Vec<f64>> {
    fit.plot_data.thetas.iter().step_by(fit.plot_data.thetas.len().div_ceil(DRAWS).max(1))
}

/// Adds a credible band with its median, and the maximum likelihood curve. Returns the least and greatest of the band or curve.
pub fn add_curves(
    panel: &mut Panel,
    fit: &Fit,
    xs: &[f64],
    mut drawn: Vec<Vec<f64>>,
    estimated: Option<Vec<f64>>,
) -> Vec<f64> {
    let (level, mut reach) = (fit.question.level, Vec::new());
    drawn.iter_mut().for_each(|values| values.retain(|value| !value.is_nan()));
    if drawn.iter().all(|values| !values.is_empty()) {
        let quantiles: Vec<[f64; 3]> = drawn
            .iter_mut()
            .map(|values| {
                [0.5 - 0.5 * level, 0.5, 0.5 + 0.5 * level].map(|probability| select_quantile(values, probability))
            })
            .collect();
        panel.add(
            Shape::Band(xs.iter().zip(&quantiles).map(|(x, [low, _, high])| [*x, *low, *high]).collect(), 0.2),
            colour(0),
            &format!("{} band", percent(level)),
        );
        panel.add(
            Shape::Line(xs.iter().zip(&quantiles).map(|(x, [_, median, _])| (*x, *median)).collect()),
            colour(0),
            "posterior median",
        );
        reach.extend(quantiles.into_iter().flatten());
    }
    if let Some(values) = estimated {
        reach.extend(&values);
        panel.add(Shape::Dashes(xs.iter().copied().zip(values).collect()), colour(1), "MLE");
    }
    reach.retain(|value| value.is_finite());
    reach
}

pub fn of_fit(fit: &Fit) -> Vec<Option<Plot>> {
    let (model, thetas) = (&fit.question.model, thetas(fit).cloned().collect::<Vec<_>>());
    let Some(central) = fit.plot_data.central() else { return Vec::new() };
    let (terms, under) = setting_in_use(fit);
    let life = model.life(&central, &terms);
    let empirical = Empirical::new(model, &fit.dataset.sample, &central, &life, fit.results.data.time_unit.as_deref());
    let lives: Vec<Life> = thetas.iter().map(|theta| model.life(theta, &terms)).collect();
    let logs: Vec<Vec<_>> =
        empirical.times.iter().map(|time| lives.iter().map(|life| life.logs(*time)).collect()).collect();
    let curve = |title: &str, of: fn(&life::family::Logs<f64>) -> f64| {
        let mut panel = Panel::new(format!("{title}{under}"), empirical.axis.clone(), Axis::default());
        let estimated =
            fit.plot_data.estimate.as_ref().map(|_| empirical.times.iter().map(|time| of(&life.logs(*time))).collect());
        let reach = add_curves(
            &mut panel,
            fit,
            &empirical.times,
            logs.iter().map(|logs| logs.iter().map(of).collect()).collect(),
            estimated,
        );
        (panel, reach)
    };
    let (mut reliability, reach) = curve("Reliability", |logs| logs.survival.exp());
    reliability.y = empirical.reliability_axis(reach.into_iter().fold(1.0, f64::min));
    reliability.add(empirical.staircase(), INK, empirical.name);
    let (mut hazard, mut reach) = curve("Hazard", |logs| logs.hazard.exp());
    // A hazard may be infinite at an end, so the axis follows its bulk.
    let top = if reach.is_empty() { 1.0 } else { 1.3 * select_quantile(&mut reach, 0.97) };
    hazard.y = if empirical.axis.log {
        Axis::new("failures per unit of time").log(true)
    } else {
        Axis::new("failures per unit of time").over(0.0, top)
    };
    let moved = if !model.covariates.is_empty() {
        " The fitted regression has moved every unit's time to those conditions."
    } else {
        ""
    };

    vec![
        Plot::new(
            "reliability",
            &format!("The chance of surviving to each time, over the estimate that assumes no family.{moved}"),
            [reliability],
        ),
        Plot::new("hazard", "The failure rate among units that have reached each time.", [hazard]),
        super::probability::probability(fit, &central, (&terms, &under), &empirical),
        super::probability::residuals(fit, &central),
        super::life_stress::plot(fit, &thetas),
    ]
}

pub fn of_comparison(comparison: &Comparison) -> Vec<Option<Plot>> {
    let leaders = comparison.fitted.iter().take(4).map(|(model, theta)| {
        let life = model.central_life(theta);
        (
            model,
            Empirical::new(
                model,
                &comparison.dataset.sample,
                theta,
                &life,
                comparison.standings.data.time_unit.as_deref(),
            ),
            life,
        )
    });
    let leaders: Vec<_> = leaders.collect();
    let Some((_, empirical, best)) = leaders.first() else { return Vec::new() };
    let lowest = best.logs(empirical.times[POINTS]).survival.exp();
    let mut reliability = Panel::new(
        "Reliability under the leading families",
        empirical.axis.clone(),
        empirical.reliability_axis(lowest),
    );
    reliability.add(empirical.staircase(), INK, empirical.name);
    for (index, (model, _, life)) in leaders.iter().enumerate() {
        let points = empirical.times.iter().map(|time| (*time, life.logs(*time).survival.exp())).collect();
        reliability.add(
            if index % 2 == 0 { Shape::Line(points) } else { Shape::Dashes(points) },
            colour(index),
            &model.form.name(),
        );
    }
    let papers = leaders.iter().map(|(model, empirical, life)| {
        empirical.paper(format!("{} on {} paper", model.form.name(), model.family.about().name), model, life)
    });
    vec![
        Plot::new("reliability", "The leading fits, over the estimate that assumes no family.", [reliability]),
        Plot::new(
            "probability",
            "The data on each leading family's own paper. Where a family fits, the points follow the line.",
            papers,
        ),
    ]
}
