//! Runs the loops of the statements that define an array, to find its size and the instance that defines each cell.

use std::collections::HashMap;
use std::sync::Arc;

use base::error::Error;
use base::limits;
use base::text::quoted;

use super::arguments::Arguments;
use super::compiler::{Attempt, Compiler, Instances, Stop};
use super::names::PROGRESSIVE;
use crate::formula::Tape;
use crate::function::{Shape, Value};
use crate::language::syntax::{Definition, Expression, Name};
use crate::network::{Array, Cell, Element};

const FREE: u32 = u32::MAX;

/// Goes on past a wait, so that one round finds all that a layout needs.
fn unless_waiting<T>(attempt: Attempt<T>, has_needs: bool) -> Attempt<Option<T>> {
    match attempt {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Error(error)) if !has_needs => Err(error.into()),
        Err(_) => Ok(None),
    }
}

impl Compiler<'_> {
    /// The passes of the loops inside those whose counters are set. `steps` counts the work.
    fn run_loops(&mut self, found: &mut Instances, steps: &mut u64, tape: &Tape) -> Attempt<()> {
        let Some(header) = self.current().loops.get(self.counters.len()) else {
            found.count += 1;
            found.counters.extend(&self.counters);
            return Ok(());
        };
        tape.clear();
        self.own_operations = 0;
        // A range is counted before it is walked, so that a loop past the limit is refused at once.
        let values: Attempt<Box<dyn Iterator<Item = i32>>> = match &header.values {
            Expression::Sequence(ends) => self.evaluate_ends(ends, tape).map(|range| Box::new(range) as _),
            other => self.evaluate_wholes(other, "a loop's value", tape).map(|all| Box::new(all.into_iter()) as _),
        };
        let Some(values) = unless_waiting(values, !self.needs.is_empty())? else { return Ok(()) };
        *steps += values.size_hint().0 as u64;
        limits::check(*steps, limits::NODES, "passes of loops")?;
        for value in values {
            self.counters.push(value);
            self.run_loops(found, steps, tape)?;
            self.counters.pop();
        }
        Ok(())
    }

    /// Calls `each` with every instance of these statements at hand in turn, and with its number.
    fn for_each_instance(
        &mut self,
        statements: &[usize],
        tape: &Tape,
        mut each: impl FnMut(&mut Self, u32) -> Attempt<()>,
    ) -> Attempt<()> {
        for statement in statements {
            let Instances { first, count, .. } = self.instances[*statement];
            for instance in first..first + count {
                tape.clear();
                self.enter(instance);
                let attempt = each(self, instance);
                unless_waiting(attempt, !self.needs.is_empty())?;
            }
        }
        self.wait_if_needed()
    }

    /// Of the value that the instance at hand gives.
    fn shape_on_right(&mut self, tape: &Tape) -> Attempt<Shape> {
        let (distribution, arguments) = match &self.current().definition {
            Definition::Logical { value, .. } => return Ok(self.evaluate(value, tape)?.shape),
            Definition::Stochastic { distribution, arguments, .. } => (self.program.text(*distribution), arguments),
        };
        match self.registry.find(distribution) {
            None if distribution == PROGRESSIVE => Ok(self.evaluate(&arguments[1], tape)?.extents()),
            Some(entry) if !entry.about.support.is_scalar() => {
                Ok(Arguments::new(entry, &self.evaluate_all(arguments, tape)?)?.shape)
            }
            _ => Ok(Shape::new()),
        }
    }

    fn widen_to_indices(&mut self, dimensions: &mut [usize], tape: &Tape) -> Attempt<()> {
        let target = &self.current().target;
        for (extent, index) in dimensions.iter_mut().zip(&target.indices) {
            let Some(index) = index else { continue };
            let indices = self.evaluate_wholes(index, "an index on the left", tape)?;
            *extent = indices.into_iter().fold((*extent).max(1), |extent, index| extent.max(index.max(0) as usize));
        }
        Ok(())
    }

    /// The greatest indices on the left. Where an index is always empty, the right side tells.
    fn inferred_dimensions(&mut self, statements: &[usize], tape: &Tape) -> Attempt<Vec<usize>> {
        let rank = statements.iter().map(|own| self.statements[*own].target.indices.len()).max().unwrap_or(0);
        let mut dimensions = vec![0; rank];
        self.for_each_instance(statements, tape, |compiler, _| compiler.widen_to_indices(&mut dimensions, tape))?;
        let first = statements.iter().map(|own| &self.instances[*own]).find(|own| own.count > 0).map(|own| own.first);
        let Some(first) = first else { return Ok(vec![0; rank.max(1)]) };
        if rank > 0 && !dimensions.contains(&0) {
            return Ok(dimensions);
        }
        self.enter(first);
        let shape = self.shape_on_right(tape)?;
        self.wait_if_needed()?;
        if rank == 0 {
            return Ok(if shape.is_empty() { vec![1] } else { shape.to_vec() });
        }
        let is_spanned = |index: &Option<Expression>| matches!(index, None | Some(Expression::Sequence(_)));
        let spanned = dimensions.iter_mut().zip(&self.current().target.indices).filter(|(_, index)| is_spanned(index));
        for ((extent, _), given) in spanned.zip(shape.into_iter().chain(std::iter::repeat(1))) {
            *extent = if *extent == 0 { given } else { *extent };
        }
        Ok(dimensions)
    }

    fn declared_dimensions(&mut self, name: Name, tape: &Tape) -> Attempt<Option<Vec<usize>>> {
        let declared = self.program.declarations.iter().find(|own| own.name == name && !own.dimensions.is_empty());
        let Some(declaration) = declared else { return Ok(None) };
        limits::check(declaration.dimensions.len() as u64, limits::DIMENSIONS, "dimensions")?;
        let mut dimensions = Vec::new();
        self.counters.clear();
        for extent in &declaration.dimensions {
            match self.evaluate_wholes(extent, "a size in `var`", tape)?[..] {
                [extent] if extent >= 0 => dimensions.push(extent as usize),
                _ => return Err(Error::input("a size in `var` must be one number, 0 or more").into()),
            }
        }
        Ok(Some(dimensions))
    }

    fn defined_twice(&mut self, element: Element, earlier: u32) -> Error {
        let (statement, counters) = (self.statement, self.counters.clone());
        self.enter(earlier);
        let (label, line) = (quoted(&self.network.label(element)), self.current().line);
        let error = match self.statement == statement {
            true => Error::input(format!("{label} is defined twice, by two passes of a loop"))
                .help("give it the loop's counter as an index, or move it out of the loop"),
            false => Error::input(format!("{label} is defined twice, here and on line {line}"))
                .help("a node has one definition, so give one of the two another name"),
        };
        (self.statement, self.counters) = (statement, counters);
        error
    }

    /// WinBUGS lets a cell have a logical definition, which transforms the data, beside a stochastic one.
    fn claim_cells(&mut self, name: Name, statements: &[usize], size: usize, tape: &Tape) -> Attempt<Vec<u32>> {
        let (mut owners, mut second_owners) = (vec![FREE; size], HashMap::new());
        let (stochastic, logical): (Vec<usize>, _) =
            statements.iter().partition(|own| self.statements[**own].is_stochastic());
        let is_logical = |compiler: &Self, instance: u32| {
            logical
                .iter()
                .map(|own| &compiler.instances[*own])
                .any(|own| (own.first..own.first + own.count).contains(&instance))
        };
        self.for_each_instance(&[&logical[..], &stochastic].concat(), tape, |compiler, instance| {
            let is_stochastic = compiler.current().is_stochastic();
            for cell in compiler.target_cells(tape)?.0 {
                let element = Element { array: name, cell };
                if !is_stochastic && compiler.network.cell(element) == Cell::Known {
                    let cause = format!(
                        "{} is in the data, and is also defined with `<-`",
                        quoted(&compiler.network.label(element))
                    );
                    return Err(Error::input(cause)
                        .help("leave it out of the data, or give it a distribution with `~`")
                        .into());
                }
                let earlier = match owners[cell] {
                    FREE => std::mem::replace(&mut owners[cell], instance),
                    first if is_stochastic && is_logical(compiler, first) => {
                        second_owners.insert(cell, instance).unwrap_or(FREE)
                    }
                    first => first,
                };
                if earlier != FREE {
                    return Err(compiler.defined_twice(element, earlier).into());
                }
            }
            Ok(())
        })?;
        Ok(owners)
    }

    fn find_instances(&mut self, statement: usize, tape: &Tape) -> Attempt<()> {
        if self.instances[statement].count > 0 {
            return Ok(());
        }
        let first = self.is_done.len() as u32;
        let (mut found, mut steps) = (Instances { first, ..Instances::default() }, u64::from(first));
        (self.statement, self.counters) = (statement, Default::default());
        self.run_loops(&mut found, &mut steps, tape)?;
        self.wait_if_needed()?;
        self.is_done.resize((first + found.count) as usize, false);
        self.firsts.extend((found.count > 0).then_some((first, statement)));
        self.instances[statement] = found;
        Ok(())
    }

    pub fn lay_out(&mut self, name: Name, tape: &Tape) -> Attempt<()> {
        let statements = self.defining[name].clone();
        statements.iter().try_for_each(|statement| self.find_instances(*statement, tape))?;
        self.statement = statements[0];
        let declared = self.declared_dimensions(name, tape)?;
        if self.network.arrays[name].is_none() {
            let dimensions = declared.clone().map_or_else(|| self.inferred_dimensions(&statements, tape), Ok)?;
            let size = dimensions.iter().fold(1, |size: u64, extent| size.saturating_mul((*extent).max(1) as u64));
            self.cells_defined = self.cells_defined.saturating_add(size);
            limits::check(self.cells_defined, limits::NODES, "elements of arrays")?;
            let cells = vec![Cell::Undefined; dimensions.iter().product()];
            self.network.arrays[name] = Some(Array {
                dimensions,
                values: Arc::default(),
                cells,
                is_stochastic: Vec::new(),
                is_in_data: false,
                is_read_to_end: false,
            });
        }
        let given = self.array(name)?.dimensions.clone();
        if let Some(declared) = declared.filter(|own| Value::describe_shape(own) != Value::describe_shape(&given)) {
            let [declared, given] = [&declared, &given].map(|shape| Value::describe_shape(shape));
            let name = quoted(self.program.text(name));
            return Err(Error::input(format!("{name} is declared as {declared}, but the data give {given}")).into());
        }
        let owners = self.claim_cells(name, &statements, given.iter().product(), tape)?;
        let Some(array) = &mut self.network.arrays[name] else { return Err(Stop::Wait) };
        let cell = |(index, owner): (usize, u32)| match array.cell(index) {
            Cell::Undefined if owner != FREE => Cell::Waiting(owner),
            other => other,
        };
        array.cells = owners.into_iter().enumerate().map(cell).collect();
        self.is_laid_out[name] = true;
        Ok(())
    }
}
