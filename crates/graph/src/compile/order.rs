//! Takes the tasks of a compilation in an order in which each can be done, and finds the cycles that allow none.

use std::collections::HashSet;
use std::sync::Arc;

use base::error::{Error, Result};
use base::progress::Progress;
use base::text::quoted;

use super::compiler::{Attempt, Compiler, Instances, Stop, Task};
use super::names::Names;
use crate::data::DataSet;
use crate::distribution::Registry;
use crate::formula::Tape;
use crate::function::Function;
use crate::language::syntax::{Expression, Program, Statement};
use crate::network::{Array, Network, at_line};

/// Statements whose parents' statements come first, as far as a few passes find. It only saves tracing twice.
fn likely_order(statements: &[Statement], defining: &[Vec<usize>]) -> Vec<usize> {
    const PASSES: usize = 12;
    let mut left: Vec<usize> = defining.iter().map(Vec::len).collect();
    let (mut order, mut rest): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..statements.len()).collect());
    for _ in 0..PASSES {
        rest.retain(|number| {
            let (statement, mut is_ready) = (&statements[*number], true);
            statement.visit(&mut |part| {
                if let Expression::Reference(read) = part {
                    is_ready &= left[read.name] == 0 || read.name == statement.target.name;
                }
            });
            if is_ready {
                left[statement.target.name] -= 1;
                order.push(*number);
            }
            !is_ready
        });
    }
    [order, rest].concat()
}

impl Compiler<'_> {
    fn is_finished(&self, task: Task) -> bool {
        match task {
            Task::Layout(name) => self.is_laid_out[name],
            Task::Instance(instance) => self.is_done[instance as usize],
        }
    }

    fn label_at_hand(&self) -> String {
        quoted(&self.network.label_of_cells(self.current().target.name, self.cells))
    }

    fn attempt(&mut self, task: Task, tape: &Tape) -> Attempt<()> {
        tape.clear();
        let instance = match task {
            Task::Layout(name) => return self.lay_out(name, tape),
            Task::Instance(instance) => instance,
        };
        if instance % 4_096 == 0 {
            self.progress.check()?;
        }
        self.enter(instance);
        let (cells, shape) = self.target_cells(tape)?;
        match self.relate(instance, &cells, &shape, tape) {
            Ok(()) => self.is_done[instance as usize] = true,
            Err(Stop::Error(error)) if self.needs.is_empty() => return Err(error.at(self.label_at_hand()).into()),
            Err(_) => return Err(Stop::Wait),
        }
        Ok(())
    }

    /// Each of the tasks waits for the next, and the last for the first.
    fn cycle(&mut self, tasks: &[Task], tape: &Tape) -> Error {
        const MOST_NAMED: usize = 8;
        let mut steps = Vec::new();
        for task in tasks.iter().take(MOST_NAMED) {
            let label = match *task {
                Task::Layout(name) => {
                    self.statement = self.defining[name][0];
                    quoted(self.program.text(name))
                }
                Task::Instance(instance) => {
                    self.enter(instance);
                    self.target_cells(tape).ok();
                    self.label_at_hand()
                }
            };
            steps.push((label, self.current().line));
        }
        let mut path: Vec<String> = steps[1..].iter().map(|(label, line)| format!("{label} (line {line})")).collect();
        path.extend((tasks.len() > MOST_NAMED).then(|| "others".into()));
        path.push(steps[0].0.clone());
        let cause = format!("{} depends on itself, in a cycle: it needs {}", steps[0].0, path.join(", which needs "));
        let help =
            "a statement defines a node once, and is not a step that updates it; give the new value a name of its own";
        at_line(steps[0].1, Error::input(cause).help(help))
    }

    fn complete(&mut self, first: Task, tape: &Tape) -> Result<()> {
        // `waiting` holds the tasks that were begun, each of which waits for the next.
        let (mut stack, mut waiting, mut begun) = (vec![first], Vec::new(), HashSet::new());
        while let Some(&task) = stack.last() {
            self.needs.clear();
            let outcome = if self.is_finished(task) { Ok(()) } else { self.attempt(task, tape) };
            match outcome {
                Err(Stop::Error(error)) if self.needs.is_empty() => {
                    let counters = self.describe_counters();
                    let place = |line: u32| Error::at(error.clone(), format!("line {line}{counters}"));
                    return Err(if self.current().line == 0 { at_line(0, error) } else { place(self.current().line) });
                }
                Err(_) => {
                    if begun.insert(task) {
                        waiting.push(task);
                    }
                    if let Some(need) = self.needs.iter().find(|need| begun.contains(*need)) {
                        let start = waiting.iter().position(|own| own == need).unwrap_or(0);
                        return Err(self.cycle(&waiting[start..], tape));
                    }
                    stack.extend(self.needs.iter().rev());
                }
                Ok(()) => {
                    stack.pop();
                    if waiting.last() == Some(&task) {
                        waiting.pop();
                        begun.remove(&task);
                    }
                }
            }
        }
        Ok(())
    }
}

/// `statements` are the program's model, or its data block.
pub fn compile(
    (program, statements): (&Arc<Program>, &[Statement]),
    data: &DataSet,
    registry: &'static Registry,
    progress: &Progress,
) -> Result<Network> {
    let names = program.names.all();
    let mut defining = vec![Vec::new(); names.len()];
    statements.iter().enumerate().for_each(|(number, own)| defining[own.target.name].push(number));
    Names { program, data, registry, defining: &defining }.check(statements)?;

    let given = |name: &String| {
        let numbers = data.get(name)?.clone();
        Some(Array {
            dimensions: numbers.dimensions,
            values: numbers.values,
            cells: Vec::new(),
            is_stochastic: Vec::new(),
            is_in_data: true,
            is_read_to_end: false,
        })
    };
    let arrays = names.iter().map(given).collect();
    let order = likely_order(statements, &defining);
    let mut compiler = Compiler {
        program,
        statements,
        registry,
        progress,
        network: Network { program: program.clone(), statements: statements.to_vec(), arrays, ..Network::default() },
        functions: names.iter().map(|name| Function::named(name, registry)).collect(),
        distributions: names.iter().map(|name| registry.find(name)).collect(),
        is_laid_out: defining.iter().map(Vec::is_empty).collect(),
        defining,
        instances: vec![Instances::default(); statements.len()],
        firsts: Vec::new(),
        is_done: Vec::new(),
        statement: 0,
        counters: Default::default(),
        cells: [0; 2],
        needs: Vec::new(),
        remembered: Default::default(),
        signatures: Default::default(),
        warned: Vec::new(),
        cells_defined: 0,
        operations: 0,
        own_operations: 0,
    };
    let tape = Tape::default();
    for statement in order {
        compiler.complete(Task::Layout(statements[statement].target.name), &tape)?;
        let Instances { first, count, .. } = compiler.instances[statement];
        (first..first + count).try_for_each(|instance| compiler.complete(Task::Instance(instance), &tape))?;
    }
    Ok(compiler.network)
}
