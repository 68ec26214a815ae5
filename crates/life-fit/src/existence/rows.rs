//! Bounds on the log-likelihood, up to a constant. Many rows are taken in groups, each with the span of its values.

use std::collections::BTreeMap;

use life::data::Sample;
use numeric::asymptotic::{Enclosure, Germ, NEGATIVE, Number};
use numeric::expr::operation::Unary;
use numeric::transform::Range;

use super::curve::{Function, Tracer, Which};

/// Up to `most_single` rows of a kind are taken one by one. Of more, the first and the last are, and the rest in groups.
#[derive(Debug, Clone, Copy)]
pub struct Detail {
    most_single: usize,
    groups: usize,
}

pub const FINE: Detail = Detail { most_single: 24, groups: 6 };
pub const COARSE: Detail = Detail { most_single: 3, groups: 1 };

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    Density,
    Hazard,
    Survival,
    /// Failed by the upper time.
    Failed,
    Between,
}

/// A factor of the likelihood, to a power.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub factor: Factor,
    pub power: f64,
    pub times: [f64; 2],
    pub condition: u32,
    pub causes: u32,
}

struct Group {
    factor: Factor,
    power: f64,
    which: Which,
    columns: Vec<Enclosure>,
    is_single: bool,
}

fn span_of(values: impl Iterator<Item = f64>) -> Enclosure {
    let empty = Range::new(f64::INFINITY, f64::NEG_INFINITY);
    Enclosure::of_range(values.fold(empty, |span, value| Range::new(span.low.min(value), span.high.max(value))))
}

impl Group {
    fn new(tracer: &Tracer, rows: &[Row]) -> Self {
        let setting = |row: &Row| tracer.model.covariates.setting_under(row.condition);
        let [lower, upper] = [0, 1].map(|side| span_of(rows.iter().map(|row| row.times[side])));
        let term = |index: usize| span_of(rows.iter().map(|row| tracer.centred(index, setting(row).terms[index])));
        let times = [lower.clone(), lower.ln(), upper.clone(), upper.ln()];
        Self {
            factor: rows[0].factor,
            power: rows.iter().map(|row| row.power).sum(),
            which: Which { population: setting(&rows[0]).population, striking: rows[0].causes, ..Which::default() },
            columns: times.into_iter().chain((0..setting(&rows[0]).terms.len()).map(term)).collect(),
            is_single: rows.len() == 1,
        }
    }

    fn at(&self, tracer: &Tracer, function: Function, theta: &[Enclosure], time: Enclosure) -> Enclosure {
        let mut columns = self.columns.clone();
        (columns[1], columns[0]) = (time.ln(), time);
        tracer.run(function, self.which, theta, &columns)
    }

    fn ln_factor(&self, tracer: &Tracer, theta: &[Enclosure]) -> Enclosure {
        let run = |function: Function| tracer.run(function, self.which, theta, &self.columns);
        let (lower, upper) = (&self.columns[0], &self.columns[2]);
        let ln_failed = || self.at(tracer, Function::Survival, theta, upper.clone()).unary(Unary::Ln1mExp);
        // The chance of an interval is at least a constant times the least density in any part of it.
        let least_density =
            |from: Germ| self.at(tracer, Function::Density, theta, Enclosure::new(from, upper.high.clone())).low;
        match self.factor {
            Factor::Density => run(Function::Density),
            Factor::Hazard => run(Function::Hazard),
            Factor::Survival => run(Function::Survival),
            Factor::Failed if self.which.striking == 0 => ln_failed(),
            Factor::Failed => Enclosure::new(least_density(&upper.low * 0.9), ln_failed().high),
            Factor::Between if self.is_single && self.which.striking == 0 => run(Function::Between),
            Factor::Between => {
                let most = run(Function::Survival).high.least(&ln_failed().high);
                Enclosure::new(least_density(lower.low.clone()), most).within(NEGATIVE)
            }
        }
    }
}

pub struct Rows(Vec<Group>);

impl Rows {
    pub fn new(tracer: &Tracer, rows: impl Iterator<Item = Row>, detail: Detail) -> Self {
        let mut kinds: BTreeMap<_, Vec<Row>> = BTreeMap::new();
        for row in rows.filter(|row| row.power != 0.0) {
            let setting = tracer.model.covariates.setting_under(row.condition);
            let kind = (row.factor, row.power > 0.0, row.causes, setting.population, setting.terms.len());
            kinds.entry(kind).or_default().push(row);
        }
        let mut groups = Vec::new();
        for mut rows in kinds.into_values() {
            rows.sort_by(|a, b| a.times[0].total_cmp(&b.times[0]));
            let (inner, ends) =
                if rows.len() > detail.most_single { (&rows[1..rows.len() - 1], rows.len() - 1) } else { (&[][..], 1) };
            groups.extend(rows.iter().step_by(ends).map(|row| Group::new(tracer, &[*row])));
            groups
                .extend(inner.chunks(inner.len().div_ceil(detail.groups).max(1)).map(|rows| Group::new(tracer, rows)));
        }
        Self(groups)
    }

    /// `exposure` is an extra power of every survival.
    pub fn of_likelihood(tracer: &Tracer, sample: &Sample, exposure: f64) -> Self {
        let survivals = points(sample, Factor::Survival, |failures, units| units * (1.0 + exposure) - failures);
        let spans = sample.spans.iter().chain(&sample.windows).map(|span| Row {
            factor: if span.lower > 0.0 { Factor::Between } else { Factor::Failed },
            power: span.count,
            times: [span.lower, span.upper],
            condition: span.condition,
            causes: span.causes,
        });
        Self::new(tracer, points(sample, Factor::Density, |failures, _| failures).chain(survivals).chain(spans), FINE)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The log of their product. No density exceeds `ln_peak`.
    pub fn ln(&self, tracer: &Tracer, theta: &[Enclosure], ln_peak: Option<&Germ>) -> Enclosure {
        let mut sum = Enclosure::constant(0.0);
        for group in &self.0 {
            let mut term = group.ln_factor(tracer, theta);
            if let Some(ln_peak) = ln_peak.filter(|_| group.factor == Factor::Density) {
                term = term.intersect(&Enclosure::at_most(ln_peak.clone()));
            }
            sum = sum.plus(&term.scaled(group.power));
        }
        sum
    }
}

/// A row for each exact or right-censored time and each late entry. `power` is of its failures and its units.
pub fn points(sample: &Sample, factor: Factor, power: impl Fn(f64, f64) -> f64) -> impl Iterator<Item = Row> {
    let rows = [&sample.points, &sample.entries]
        .into_iter()
        .flat_map(|points| (0..points.len()).map(move |row| (points, row)));
    let is_survival = factor == Factor::Survival;
    rows.filter(move |(points, row)| !is_survival || points.times[*row] > 0.0).map(move |(points, row)| Row {
        factor,
        power: power(points.failures[row], points.units[row]),
        times: [points.times[row]; 2],
        condition: points.conditions[row],
        causes: if is_survival { 0 } else { points.causes_of(row) },
    })
}
