//! The state of a compilation.

use std::collections::HashMap;

use base::error::{Error, Result};
use base::limits;
use base::progress::Progress;
use base::warning::{Concern, Warning};
use smallvec::SmallVec;

use crate::distribution::{Entry, Limit, Registry};
use crate::formula::{Facts, Slot, Term, Terms};
use crate::function::{Function, Shape, Workspace};
use crate::language::syntax::{Name, Program, Statement};
use crate::network::{Network, Node};

pub type Counters = SmallVec<[i32; 4]>;

/// Something that must be done before an expression has a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Task {
    /// Finding an array's size, and the instance that defines each cell.
    Layout(Name),
    Instance(u32),
}

pub enum Stop {
    /// For the tasks in [`Compiler::needs`].
    Wait,
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

pub type Attempt<T> = std::result::Result<T, Stop>;

/// The passes of one statement's loops.
#[derive(Clone, Default)]
pub struct Instances {
    /// The number of the first among all instances.
    pub first: u32,
    pub count: u32,
    /// Those of each instance, one after another.
    pub counters: Vec<i32>,
}

/// A term that outlives its tape.
#[derive(Clone, Copy)]
pub enum Kept {
    Known(f64),
    Slot(Slot),
}

pub struct Compiler<'c> {
    pub program: &'c Program,
    pub statements: &'c [Statement],
    pub registry: &'static Registry,
    pub progress: &'c Progress,
    pub network: Network,
    /// By name.
    pub functions: Vec<Option<Function>>,
    pub distributions: Vec<Option<&'static Entry>>,
    pub defining: Vec<Vec<usize>>,
    pub is_laid_out: Vec<bool>,
    /// By statement.
    pub instances: Vec<Instances>,
    /// The first instance of each statement that is laid out, in rising order, with that statement.
    pub firsts: Vec<(u32, usize)>,
    pub is_done: Vec<bool>,
    /// The statement at hand, the counters of its loops, and the cells that it defines.
    pub statement: usize,
    pub counters: Counters,
    pub cells: [u32; 2],
    pub needs: Vec<Task>,
    /// The results of calls that do not change with every loop around them.
    pub remembered: HashMap<(usize, Counters), (Shape, Vec<Kept>)>,
    /// By statement, size, number of arguments and limit.
    pub signatures: HashMap<(usize, usize, usize, Limit), u32>,
    /// The statements that have had a warning.
    pub warned: Vec<usize>,
    pub cells_defined: u64,
    pub operations: u64,
    /// Of the instance at hand.
    pub own_operations: u64,
}

impl<'c> Compiler<'c> {
    pub fn current(&self) -> &'c Statement {
        &self.statements[self.statement]
    }

    /// Makes an instance the one at hand.
    pub fn enter(&mut self, instance: u32) {
        self.statement = self.firsts[self.firsts.partition_point(|(first, _)| *first <= instance) - 1].1;
        let (own, depth) = (&self.instances[self.statement], self.current().loops.len());
        self.counters = Counters::from_slice(&own.counters[(instance - own.first) as usize * depth..][..depth]);
        self.own_operations = 0;
    }

    pub fn wait_if_needed(&self) -> Attempt<()> {
        if self.needs.is_empty() { Ok(()) } else { Err(Stop::Wait) }
    }

    /// " (i = 3, j = 1)", or nothing outside a loop.
    pub fn describe_counters(&self) -> String {
        let names = self.current().loops.iter().map(|header| self.program.text(header.counter));
        let values: Vec<String> = names.zip(&self.counters).map(|(name, value)| format!("{name} = {value}")).collect();
        if values.is_empty() { String::new() } else { format!(" ({})", values.join(", ")) }
    }

    /// Once for each statement.
    pub fn warn(&mut self, message: impl FnOnce(&Self) -> String) {
        if !self.warned.contains(&self.statement) {
            self.warned.push(self.statement);
            let message = format!("line {}: {}", self.current().line, message(self));
            self.network.warnings.push(Warning::new(Concern::LikelySlip, message));
        }
    }

    pub fn new_slot(&mut self, facts: Facts) -> Slot {
        self.network.node_of.push(self.network.nodes.len() as u32);
        self.network.facts.push(facts);
        self.network.facts.len() as Slot - 1
    }

    /// Its slots are those that were made since `first_slot`.
    pub fn add_node(&mut self, outputs: &[Term], first_slot: Slot, signature: Option<u32>) {
        let Network { nodes, formulas, facts, .. } = &mut self.network;
        let formula = formulas.add(self.statement as u32, nodes.len() as u32, outputs);
        let slots = first_slot..facts.len() as Slot;
        nodes.push(Node { formula, slots, signature, statement: self.statement as u32, cells: self.cells });
    }

    pub fn next_slot(&self) -> Slot {
        self.network.facts.len() as Slot
    }
}

impl Workspace for Compiler<'_> {
    fn keep<'t>(&mut self, terms: &[Term<'t>]) -> Terms<'t> {
        let (first_slot, mut outputs) = (self.next_slot(), Terms::new());
        let mut kept = Terms::from_slice(terms);
        for term in kept.iter_mut().filter(|term| term.known().is_none() && term.slot().is_none()) {
            outputs.push(*term);
            *term = term.tape.read(self.new_slot(term.facts()), term.facts());
        }
        if !outputs.is_empty() {
            self.add_node(&outputs, first_slot, None);
        }
        kept
    }

    fn afford(&mut self, operations: usize) -> Result<()> {
        self.own_operations = self.own_operations.saturating_add(operations as u64);
        self.operations = self.operations.saturating_add(operations as u64);
        limits::check(self.own_operations, limits::NODE_OPERATIONS, "operations for one node")?;
        limits::check(self.network.formulas.cells, limits::CELLS, "numbers in the compiled model")?;
        limits::check(self.operations, limits::MODEL_OPERATIONS, "operations in the model")
            .map_err(|error| error.help("build a running sum from the one before it, as in `s[i] <- s[i - 1] + x[i]`"))
    }
}
