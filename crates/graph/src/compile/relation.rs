//! Makes the nodes of one instance of a statement.

use std::sync::Arc;

use base::error::Error;
use base::text::{brief, quoted};

use super::arguments::{Arguments, check_ends, check_observed, explain_density};
use super::compiler::{Attempt, Compiler, Stop};
use super::reference::Cells;
use crate::distribution::{Distribution, Domain, Entry, Limit, Signature, Support};
use crate::formula::{Tape, Term, Terms};
use crate::function::{Value, Workspace, inverse_link};
use crate::language::syntax::{Definition, Expression, LimitLetter, Limits};
use crate::network::Cell;

/// The right side of a stochastic relation, traced.
struct Right<'t> {
    distribution: &'static dyn Distribution,
    arguments: Arguments<'t>,
    limit: Limit,
    /// None, or two.
    limits: Terms<'t>,
}

fn check_shape(left: &[usize], right: &[usize]) -> Attempt<()> {
    if left.iter().eq(right.iter().filter(|extent| **extent != 1)) {
        return Ok(());
    }
    let help = match right.iter().product() {
        1 => "put the statement in a loop over the elements",
        _ => "check the indices on both sides",
    };
    let [left, right] = [left, right].map(Value::describe_shape);
    Err(Error::input(format!("the left side is {left}, but the right side is {right}")).help(help).into())
}

impl Compiler<'_> {
    fn set_cell(&mut self, cell: usize, term: Term) {
        let name = self.current().target.name;
        let Some(array) = &mut self.network.arrays[name] else { return };
        array.cells[cell] = term.slot().map_or(Cell::Known, Cell::Slot);
        if let Some(value) = term.known() {
            let values = Arc::make_mut(&mut array.values);
            values.resize(array.cells.len(), f64::NAN);
            values[cell] = value;
        }
    }

    fn define(&mut self, cells: &[usize], terms: &[Term]) {
        for (cell, term) in cells.iter().zip(terms) {
            self.cells = [*cell as u32; 2];
            let kept = self.keep(&[*term])[0];
            self.set_cell(*cell, kept);
        }
    }

    /// The value of each cell, where it is observed.
    fn observations<'t>(&mut self, instance: u32, cells: &[usize], tape: &'t Tape) -> Attempt<Vec<Option<Term<'t>>>> {
        let (name, mut values) = (self.current().target.name, Vec::with_capacity(cells.len()));
        for cell in cells {
            let is_unknown = self.array(name)?.cell(*cell) == Cell::Waiting(instance);
            values.push(if is_unknown { None } else { self.read_cell(name, *cell, tape)? });
        }
        if let Some(array) = &mut self.network.arrays[name] {
            array.is_stochastic.resize(array.cells.len(), false);
            cells.iter().for_each(|cell| array.is_stochastic[*cell] = true);
        }
        self.wait_if_needed()?;
        if values.iter().flatten().any(|value| value.known().is_none()) {
            return Err(self.both_definitions());
        }
        Ok(values)
    }

    fn both_definitions(&self) -> Stop {
        let name = self.current().target.name;
        let mut others =
            self.defining[name].iter().map(|own| &self.statements[*own]).filter(|own| !own.is_stochastic());
        let cause = format!("it is defined twice, here and on line {}", others.next().map_or(0, |own| own.line));
        Error::input(cause).help("only a transformation of the data may have both `<-` and `~`").into()
    }

    fn limit_ends<'t>(&mut self, limits: &Limits, tape: &'t Tape) -> Attempt<Terms<'t>> {
        let mut ends = Terms::new();
        for (end, none) in limits.ends.iter().zip([f64::NEG_INFINITY, f64::INFINITY]) {
            let value = end.as_ref().map_or(Ok(Value::scalar(tape.known(none))), |end| self.evaluate(end, tape))?;
            if value.len() != 1 {
                return Err(
                    Error::input(format!("a limit must be a single number, but is {}", value.describe())).into()
                );
            }
            ends.push(value.terms[0]);
        }
        self.wait_if_needed().map(|()| ends)
    }

    /// Censoring says nothing of a value that is observed. Its limits may then be missing.
    fn check_uncensored(&mut self, limits: &Limits, value: f64, tape: &Tape) -> Attempt<()> {
        let ends = self.limit_ends(limits, tape);
        self.wait_if_needed()?;
        let Ok(&[low, high]) = ends.as_deref() else { return Ok(()) };
        if (value <= low.number() && low.number() != 0.0) || value > high.number() {
            self.warn(|compiler| {
                let label = quoted(&compiler.network.label_of_cells(compiler.current().target.name, compiler.cells));
                format!(
                    "{label} is taken as observed at {}, which is not inside its limits. A censored value must be `NA`",
                    brief(value)
                )
            });
        }
        Ok(())
    }

    fn with_limits<'t>(
        &mut self,
        right: Right<'t>,
        limits: &Limits,
        value: Option<Term>,
        tape: &'t Tape,
    ) -> Attempt<Right<'t>> {
        let is_data = value.is_some() || self.array(self.current().target.name)?.is_in_data;
        let censors = limits.letter == LimitLetter::C || (limits.letter == LimitLetter::I && is_data);
        if let Some(value) = value.filter(|_| censors) {
            return self.check_uncensored(limits, value.number(), tape).map(|()| right);
        }
        let ends = self.limit_ends(limits, tape)?;
        let is_constant = right.arguments.terms.iter().chain(&ends).all(|term| term.known().is_some());
        if limits.letter == LimitLetter::I && !censors && !is_constant {
            let error = Error::input("`I(,)` is ambiguous on an unknown whose arguments are not all constants");
            return Err(error
                .help("write `T(,)` if no value can lie beyond the limits, or `C(,)` if this one was censored")
                .into());
        }
        Ok(Right { limit: if censors { Limit::Censored } else { Limit::Truncated }, limits: ends, ..right })
    }

    fn signature(&mut self, right: &Right, size: usize) -> u32 {
        let Right { distribution, arguments, limit, .. } = right;
        let signatures = &mut self.network.signatures;
        *self.signatures.entry((self.statement, size, arguments.terms.len(), *limit)).or_insert_with(|| {
            let (support, domains) = (distribution.about().support, arguments.domains.to_vec());
            signatures.push(Signature { distribution: *distribution, support, size, domains, limit: *limit });
            signatures.len() as u32 - 1
        })
    }

    /// Returns the node's value.
    fn add_stochastic<'t>(
        &mut self,
        (cells, observed): (&[usize], &[Option<Term<'t>>]),
        right: &Right<'t>,
        tape: &'t Tape,
    ) -> Attempt<Terms<'t>> {
        let (number, first_slot) = (self.signature(right, cells.len()), self.next_slot());
        let mut outputs: Terms = observed.iter().map(|value| value.unwrap_or_else(|| tape.placeholder())).collect();
        outputs.extend(right.arguments.terms.iter().chain(&right.limits).copied());
        let law = self.network.signatures[number as usize].law(&outputs);
        check_ends(&law)?;
        check_observed(&law)?;
        let facts = law.facts();
        if outputs.iter().all(|term| term.known().is_some()) {
            if !law.ln_density().number().is_finite() {
                return Err(Error::input(explain_density(&law)).help("check the data against this statement").into());
            }
            // It adds only a constant to the posterior.
            return Ok(Terms::from_slice(law.value));
        }
        let is_partly_observed = observed.iter().any(Option::is_some) && observed.iter().any(Option::is_none);
        if is_partly_observed && law.signature.support != Support::RealVector {
            let error = Error::input("some of its elements are observed and some are missing");
            return Err(error.help("give all or none, or write it as a sequence of scalar nodes").into());
        }
        for (element, cell) in cells.iter().enumerate().filter(|(element, _)| observed[*element].is_none()) {
            outputs[element] = tape.read(self.new_slot(facts), facts);
            self.set_cell(*cell, outputs[element]);
        }
        self.add_node(&outputs, first_slot, Some(number));
        Ok(Terms::from_slice(&outputs[..cells.len()]))
    }

    /// Each failure is the least of the lives that are still on test, given that they outlived the failure before it.
    fn progressive(&mut self, instance: u32, cells: &Cells, arguments: &[Expression], tape: &Tape) -> Attempt<()> {
        let Expression::Call(life) = &arguments[0] else { return Ok(()) };
        let Some(entry) = self.registry.find(self.program.text(life.function)) else { return Ok(()) };
        let (own, scheme) = (self.evaluate_all(&life.arguments, tape)?, self.evaluate_all(&arguments[1..], tape)?);
        let observed = self.observations(instance, cells, tape)?;
        let (removals, group) =
            (&scheme[0].terms, scheme.get(1).map_or(Terms::from_elem(tape.known(1.0), 1), |own| own.terms.clone()));
        if removals.len() != cells.len() {
            let cause = format!("it has {} failures, but there are {} removals", cells.len(), removals.len());
            return Err(Error::input(cause)
                .help("give one removal for each failure, with 0 where none was made")
                .into());
        }
        let is_wrong = |term: &Term| term.known().is_some_and(|count| !Domain::Count.holds(count));
        if removals.iter().chain(&group).any(is_wrong) || group.len() != 1 || group[0].is(0.0) {
            return Err(
                Error::input("the removals must be whole numbers, 0 or more, and the group size one from 1").into()
            );
        }
        let mut on_test = vec![tape.known(0.0); cells.len() + 1];
        for place in (0..cells.len()).rev() {
            on_test[place] = self.keep(&[on_test[place + 1] + removals[place] + 1.0])[0];
        }
        let mut earlier = tape.known(f64::NEG_INFINITY);
        for place in 0..cells.len() {
            let mut arguments = Arguments::new(entry, &own)?;
            arguments.terms.push(group[0] * on_test[place]);
            arguments.domains.push(Domain::Positive);
            let limits = Terms::from_slice(&[earlier, tape.known(f64::INFINITY)]);
            let right = Right { distribution: &entry.least, arguments, limit: Limit::Truncated, limits };
            self.cells = [cells[place] as u32; 2];
            earlier = self.add_stochastic((&cells[place..=place], &observed[place..=place]), &right, tape)?[0];
        }
        Ok(())
    }

    fn stochastic(
        &mut self,
        (instance, cells, shape): (u32, &Cells, &[usize]),
        (entry, arguments, limits): (&'static Entry, &[Expression], Option<&Limits>),
        tape: &Tape,
    ) -> Attempt<()> {
        let values = self.evaluate_all(arguments, tape)?;
        let observed = self.observations(instance, cells, tape)?;
        let arguments = Arguments::new(entry, &values)?;
        if !(entry.about.support == Support::Sum && cells.len() == 1) {
            check_shape(shape, &arguments.shape)?;
        }
        self.afford(if entry.about.support == Support::Counts { cells.len().pow(2) / 64 } else { 0 })?;
        if entry.about.support.is_function() && observed.iter().all(Option::is_none) {
            self.define(cells, &entry.distribution.function(cells.len(), &arguments.terms));
            return Ok(());
        }
        let is_transformed = observed[0].is_some() && !self.array(self.current().target.name)?.is_in_data;
        if is_transformed && arguments.terms.iter().all(|term| term.known().is_some()) {
            return Err(self.both_definitions());
        }
        let mut right = Right { distribution: entry.distribution, arguments, limit: Limit::None, limits: Terms::new() };
        if let Some(limits) = limits {
            right = self.with_limits(right, limits, observed[0], tape)?;
        }
        self.add_stochastic((cells, &observed), &right, tape).map(drop)
    }

    /// For the instance at hand, whose cells are these.
    pub fn relate(&mut self, instance: u32, cells: &Cells, shape: &[usize], tape: &Tape) -> Attempt<()> {
        match &self.current().definition {
            Definition::Logical { link, value } => {
                let mut value = self.evaluate(value, tape)?;
                self.wait_if_needed()?;
                if let Some(inverse) = link.and_then(|link| inverse_link(self.program.text(link))) {
                    value = Value::each(&[value], inverse.apply)?;
                }
                check_shape(shape, &value.shape)?;
                self.define(cells, &value.terms);
                Ok(())
            }
            Definition::Stochastic { distribution, arguments, limits } => match self.distributions[*distribution] {
                Some(entry) => self.stochastic((instance, cells, shape), (entry, arguments, limits.as_ref()), tape),
                None => self.progressive(instance, cells, arguments, tape),
            },
        }
    }
}
