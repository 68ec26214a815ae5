//! Life at a glance: B1, B10, the median and the mean, all by one method.

use base::error::{Answer, Result};
use base::json::number;
use base::text::{brief, listed, percent};
use life::data::Level;
use life::model::Estimand;
use life::model::observed::Observed;
use life::model::quantity::Elementary;
use life_fit::bayes::Posterior;
use life_fit::classical::fit::ClassicalFit;
use mcmc::sampler::{Chains, Draws};
use mcmc::summary::finding::Finding;
use serde::Serialize;

use super::question::Question;
use super::{bayes_answers, classical_answers};
use crate::spec::Spec;
use crate::spec::procedure::Procedure;

const ROWS: [(&str, &str); 4] =
    [("B1", "quantile(0.01)"), ("B10", "quantile(0.1)"), ("median", "quantile(0.5)"), ("mean", "mean")];
const MOST_LEVELS: usize = 6;
/// With so many failures, or unknowns, the profile is no better than the normal approximation or is too slow to give unasked.
const MANY_FAILURES: f64 = 1_000.0;
const MANY_UNKNOWNS: usize = 8;
/// Enough for the three digits that are shown.
const DRAWS: usize = 4_000;
/// The mean is an extrapolation where the data reach less than this share of the lives.
const MOST_OF_LIFE: f64 = 0.8;

/// The figures that a report leads with.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Glance {
    /// The estimator of every row.
    pub estimator: String,
    /// Its interval.
    pub interval: String,
    /// B1, B10, the median and the mean, for each level of `by`.
    pub rows: Vec<GlanceRow>,
}

/// One figure of life.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GlanceRow {
    /// Such as `B10`.
    pub name: String,
    /// Such as `quantile(0.1)`.
    pub quantity: String,
    /// The estimate.
    #[serde(serialize_with = "number")]
    pub value: Option<f64>,
    /// The interval's lower end.
    #[serde(serialize_with = "number")]
    pub lower: Option<f64>,
    /// Its upper end.
    #[serde(serialize_with = "number")]
    pub upper: Option<f64>,
    /// Why the estimate or the interval is missing, or a caveat on them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// How the figure reaches beyond the data, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extrapolated: Option<String>,
}

/// The glance as a question of its own, so that the rows that were asked for stay as they are.
pub struct Headline {
    question: Question,
    findings: Vec<Answer<Finding>>,
    /// The conditions of use that lie outside those of the data.
    untested: Vec<String>,
}

impl Headline {
    /// `None` where the conditions of use are not stated.
    pub fn new(spec: &Spec, asked: &Question, dataset: &super::dataset::Dataset, is_bayesian: bool) -> Option<Self> {
        let is_large = dataset.sample.events() >= MANY_FAILURES || asked.parameters().count() > MANY_UNKNOWNS;
        let is_profiled = !is_large && asked.procedures.iter().any(|procedure| procedure.label == "profile");
        let [estimator, interval] = if is_bayesian {
            ["absolute", "equal-tailed"]
        } else {
            ["mle", if is_profiled { "profile" } else { "log-wald" }]
        };
        let mut spec = spec.clone();
        (spec.estimators, spec.intervals) =
            (Procedure::parse_all(&[estimator], false, &[]).ok(), Procedure::parse_all(&[interval], true, &[]).ok());

        let (model, at) = (&asked.model, &spec.at);
        // A typed family's parameter may be called `mean`, so the labels carry their brackets.
        let parse = |label: &str| {
            Estimand::parse_all(&if label == "mean" { "mean()".into() } else { label.to_owned() }, model, at).ok()
        };
        let quantities: Vec<Estimand> =
            ROWS.iter().map(|(_, label)| parse(label)).collect::<Option<Vec<_>>>()?.concat();
        let question = asked
            .asking(&spec, quantities)
            .ok()
            .filter(|question| question.quantities.len() <= ROWS.len() * MOST_LEVELS)?;
        // Life under a test's own steps is no figure for use.
        let is_stepped = |quantity: &Estimand| quantity.setting.terms.len() > model.covariates.terms.list.len();
        if question.quantities.iter().any(is_stepped) {
            return None;
        }
        let conditions = &model.covariates.conditions;
        let is_untested = |(name, level): &&(String, Level)| {
            let column = conditions.names.iter().position(|known| known.eq_ignore_ascii_case(name));
            let tested = || column.into_iter().flat_map(|column| conditions.column(column));
            let Some(value) = level.plain().number() else { return false };
            let is_beyond = |side: f64| tested().all(|other| other.number().is_some_and(|x| side * (value - x) > 0.0));
            is_beyond(1.0) || is_beyond(-1.0)
        };
        let untested = at.iter().filter(is_untested).map(|(name, level)| format!("{name} = {level}")).collect();
        Some(Self { findings: question.unanswered(), question, untested })
    }

    pub fn answer_classically(&mut self, fit: &mut ClassicalFit) -> Result<()> {
        classical_answers::answer(&self.question, fit, &mut self.findings)
    }

    pub fn answer_by(
        &mut self,
        observed: Observed,
        posterior: &Posterior,
        draws: Option<&Draws>,
        chains: &Chains,
    ) -> Result<()> {
        let is_quick = self.question.model.is_simple() && !self.question.model.family.about().is_typed;
        let thinned = draws
            .filter(|draws| !is_quick || draws.len() > 25 * DRAWS)
            .map(|draws| draws.thinned(if is_quick { 10 * DRAWS } else { DRAWS }));
        bayes_answers::answer(
            &self.question,
            observed,
            (posterior, thinned.as_ref().or(draws)),
            chains,
            &mut self.findings,
            false,
        )
        .map(drop)
    }

    /// How a figure reaches beyond the data, where `reached` is the largest share of lives that any unit has outlived.
    fn extrapolation(
        &self,
        quantity: &Estimand,
        value: f64,
        reached: f64,
        (units, last): (f64, f64),
    ) -> Option<String> {
        let is_plain = self.question.model.covariates.is_empty();
        match quantity.elementary() {
            _ if !self.untested.is_empty() => {
                Some(format!("no unit was tested at or beyond {}", listed(&self.untested)))
            }
            Some(Elementary::Quantile(_)) if is_plain && value > last => {
                Some(format!("it lies beyond the longest time in the data, {}", brief(last)))
            }
            Some(Elementary::Quantile(share)) if !is_plain && share > reached => {
                Some("it lies beyond the life that any unit has reached".into())
            }
            Some(Elementary::Quantile(share)) if share * units < 0.5 => {
                Some("too few units were watched to see so early a failure".into())
            }
            Some(Elementary::Mean) if reached < MOST_OF_LIFE => Some(format!(
                "the data cover only the first {} of lives",
                percent(base::text::significant(reached, 2).parse().unwrap_or(reached))
            )),
            _ => None,
        }
    }

    /// `theta` is a central estimate.
    pub fn finish(mut self, observed: Observed, units: f64, theta: &[f64]) -> Glance {
        self.question.open_ends(&mut self.findings);
        let (model, sample) = (&self.question.model, observed.sample);
        let points = &sample.points;
        let is_last = |row: &usize| points.conditions.get(row + 1) != Some(&points.conditions[*row]);
        let ends = (0..points.len()).filter(is_last).map(|row| (points.times[row], points.conditions[row]));
        let ends = ends.chain(sample.spans.iter().map(|span| (span.upper, span.condition)));
        let (hazard, last) = ends.fold((0.0, sample.last), |(most, last), (time, condition)| {
            (model.life_under(theta, condition).cumulative_hazard(time).max(most), time.max(last))
        });
        let levels = self.question.quantities.len() / ROWS.len();
        let row = |(index, (quantity, found)): (usize, (&Estimand, &[Answer<Finding>]))| {
            let (value, ends) =
                (found[0].as_ref().ok().map(|found| found.values[0]), found[1].as_ref().ok().map(|found| found.values));
            let level: String = quantity.stated.iter().map(|(name, level)| format!(", {name} = {level}")).collect();
            let remark = |found: &Answer<Finding>| {
                found.as_ref().map_or_else(
                    |missing| Some(missing.reason.to_string()),
                    |found| found.note.as_deref().map(Into::into),
                )
            };
            let ends = ends.filter(|ends| value != Some(f64::INFINITY) && ends[0] < f64::INFINITY);
            GlanceRow {
                name: format!("{}{level}", ROWS[index / levels].0),
                quantity: quantity.label.clone(),
                value,
                lower: ends.map(|ends| ends[0]),
                upper: ends.map(|ends| ends[1]),
                reason: found.iter().find_map(remark),
                extrapolated: value
                    .filter(|value| value.is_finite())
                    .and_then(|value| self.extrapolation(quantity, value, -(-hazard).exp_m1(), (units, last))),
            }
        };
        let rows = self.question.quantities.iter().zip(self.findings.chunks(2)).enumerate().map(row).collect();
        let [estimator, interval] = [0, 1].map(|index| self.question.procedures[index].label.clone());
        Glance { estimator, interval, rows }
    }
}
