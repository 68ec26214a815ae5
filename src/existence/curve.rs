//! A model's own formulas for a life, run on enclosures.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use crate::asymptotic::{Enclosure, NEGATIVE, Number, evaluate};
use crate::data::{Batch, Setting};
use crate::expr::graph::{Expr, Graph, Node, Recording};
use crate::expr::operation::Unary;
use crate::family::Time;
use crate::lifetime::Arguments;
use crate::model::Model;
use crate::numeric::real::Real;

/// The columns are x, ln x, an upper time and its log, and then the regression terms less their means.
const FIRST_TERM: usize = 4;

/// Each is the log of what it names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Survival,
    Hazard,
    Density,
    /// The chance of failing between two times.
    Between,
    /// The bound that a part's family declares on x f(x).
    Peak,
    /// The moment of this order of a part's family, before any acceleration.
    Moment(u8),
}

/// Which life a formula is of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Which {
    /// `None` for the whole life.
    pub part: Option<usize>,
    pub population: usize,
    pub without: u32,
    pub striking: u32,
}

/// Each is recorded when it is first needed. `None` if the family declares no such function.
#[derive(Default)]
pub struct Formulas(RwLock<HashMap<Key, Option<Arc<Recording>>>>);

/// With the number of terms.
type Key = (Function, Which, usize);

fn record(model: &Model, function: Function, which: Which, width: usize) -> Option<Recording> {
    let graph = Graph::default();
    let theta = graph.parameters(model.batches.as_ref().map_or(model.parameters.len(), |batches| batches.sd));
    let terms: Vec<Expr> = (0..width).map(|index| graph.column(FIRST_TERM + index)).collect();
    let Which { part, population, without, striking } = which;
    let at = Arguments { theta: &theta, terms: &terms, population, batch: Batch::Typical, without, striking };
    let part = part.map(|number| &model.parts[number]);
    let life = part.map_or(&model.lifetime, |part| &part.life);
    let logs = |column: usize| life.trace(Time { x: graph.column(column), ln: graph.column(column + 1) }, at);
    let output = match function {
        Function::Survival => logs(0).survival,
        Function::Hazard => logs(0).hazard,
        Function::Density => logs(0).hazard + logs(0).survival,
        Function::Between => logs(0).survival + (logs(2).survival - logs(0).survival).ln_1m_exp(),
        Function::Peak => part?.family.about().tails.ln_peak?(&life.family_parameters(&theta)?),
        Function::Moment(order) => {
            part?.family.about().tails.ln_moment?(&life.family_parameters(&theta)?, order.into())
        }
    };
    Some(graph.record(&[output]))
}

/// Runs a model's formulas, and counts the work.
pub struct Tracer<'a> {
    pub model: &'a Model,
    formulas: &'a Formulas,
    /// The operations so far.
    pub work: Cell<usize>,
}

impl<'a> Tracer<'a> {
    pub fn new(model: &'a Model, formulas: &'a Formulas) -> Self {
        Self { model, formulas, work: Cell::new(0) }
    }

    fn formula(&self, function: Function, which: Which, width: usize) -> Option<Arc<Recording>> {
        let known =
            self.formulas.0.read().unwrap_or_else(PoisonError::into_inner).get(&(function, which, width)).cloned();
        known.unwrap_or_else(|| {
            let formula = record(self.model, function, which, width).map(Arc::new);
            self.formulas
                .0
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert((function, which, width), formula.clone());
            formula
        })
    }

    /// `columns` are the four of the times, and then the terms.
    pub fn run(&self, function: Function, which: Which, theta: &[Enclosure], columns: &[Enclosure]) -> Enclosure {
        let Some(formula) = self.formula(function, which, columns.len().saturating_sub(FIRST_TERM)) else {
            return Enclosure::unknown();
        };
        self.work.set(self.work.get() + formula.nodes.len());
        let value = evaluate(&formula, theta, columns);
        if matches!(function, Function::Survival | Function::Between) { value.within(NEGATIVE) } else { value }
    }

    /// Whether the bound on the density of some part depends on a parameter.
    pub fn peak_reads(&self, index: usize) -> bool {
        let holders = (0..self.model.parts.len()).filter(|part| self.model.parts[*part].holds(index));
        let mut peaks =
            holders.filter_map(|part| self.formula(Function::Peak, Which { part: Some(part), ..Which::default() }, 0));
        peaks.any(|peak| peak.nodes.contains(&Node::Parameter(index)))
    }

    pub fn of_part(&self, function: Function, part: usize, theta: &[Enclosure]) -> Enclosure {
        self.run(function, Which { part: Some(part), ..Which::default() }, theta, &[])
    }

    /// The term of this index less its mean, or the time of a change.
    pub fn centred(&self, index: usize, term: f64) -> f64 {
        let means = &self.model.covariates.centre.terms;
        term - means.get(index % (means.len() + 1)).unwrap_or(&0.0)
    }

    pub fn curve<'c>(&'c self, part: Option<usize>, setting: &Setting, theta: &'c [Enclosure]) -> Curve<'c> {
        let terms =
            setting.terms.iter().enumerate().map(|(index, term)| Enclosure::constant(self.centred(index, *term)));
        let which = Which { part, population: setting.population, without: setting.without, striking: 0 };
        Curve { tracer: self, which, theta, terms: terms.collect() }
    }

    /// The first part that holds a parameter, at the centre of the data's conditions.
    pub fn curve_of<'c>(&'c self, index: usize, theta: &'c [Enclosure]) -> Curve<'c> {
        let part = self.model.parts.iter().position(|part| part.holds(index)).unwrap_or(0);
        self.curve(Some(part), &self.model.covariates.centre, theta)
    }
}

/// The lives of a region of the parameters, in one setting. Every function is of the log of the time.
pub struct Curve<'c> {
    tracer: &'c Tracer<'c>,
    which: Which,
    theta: &'c [Enclosure],
    terms: Vec<Enclosure>,
}

impl Curve<'_> {
    fn run(&self, function: Function, ln_time: &Enclosure) -> Enclosure {
        let times = [ln_time.exp(), ln_time.clone(), Enclosure::constant(0.0), Enclosure::constant(0.0)];
        let columns: Vec<Enclosure> = times.into_iter().chain(self.terms.iter().cloned()).collect();
        self.tracer.run(function, self.which, self.theta, &columns)
    }

    pub fn ln_survival(&self, ln_time: &Enclosure) -> Enclosure {
        self.run(Function::Survival, ln_time)
    }

    pub fn ln_failed(&self, ln_time: &Enclosure) -> Enclosure {
        self.ln_survival(ln_time).unary(Unary::Ln1mExp)
    }

    pub fn ln_hazard(&self, ln_time: &Enclosure) -> Enclosure {
        self.run(Function::Hazard, ln_time)
    }

    /// Of the log of the life.
    pub fn ln_density(&self, ln_time: &Enclosure) -> Enclosure {
        self.run(Function::Density, ln_time).plus(ln_time)
    }

    /// Whether S is an integral that has no formula.
    pub fn lacks_survival(&self) -> bool {
        self.tracer
            .formula(Function::Survival, self.which, self.terms.len())
            .is_some_and(|formula| !formula.calls.is_empty())
    }
}
