//! Reads the elements of an array, and finds the cells that a statement defines.

use base::error::Error;
use base::text::{brief, counted, quoted};
use smallvec::SmallVec;

use super::compiler::{Attempt, Compiler, Stop, Task};
use crate::formula::{Tape, Term, Terms};
use crate::function::{Shape, Value, Workspace};
use crate::language::syntax::{Name, Reference};
use crate::network::{Array, Cell, Element};

/// The indices along each dimension.
type Indices<'t> = SmallVec<[Terms<'t>; 2]>;
pub type Cells = SmallVec<[usize; 4]>;

fn shape_of(indices: &Indices) -> Shape {
    indices.iter().map(|own| own.len()).filter(|extent| *extent != 1).collect()
}

/// Calls `each` with every combination, the first index moving fastest.
fn for_each_element<'t>(indices: &Indices<'t>, mut each: impl FnMut(&mut [Term<'t>]) -> Attempt<()>) -> Attempt<()> {
    let mut element: Terms = indices.iter().map(|own| own[0]).collect();
    for number in 0..indices.iter().map(|own| own.len()).product() {
        let mut rest: usize = number;
        for (index, own) in element.iter_mut().zip(indices).filter(|(_, own)| own.len() > 1) {
            *index = own[rest % own.len()];
            rest /= own.len();
        }
        each(&mut element)?;
    }
    Ok(())
}

impl Compiler<'_> {
    pub fn array(&mut self, name: Name) -> Attempt<&Array> {
        if self.network.arrays[name].is_none() {
            self.needs.push(Task::Layout(name));
        }
        self.network.arrays[name].as_ref().ok_or(Stop::Wait)
    }

    /// An index that is written out, as opposed to an empty one.
    pub fn index<'t>(&mut self, name: Name, index: Value<'t>) -> Attempt<Terms<'t>> {
        let name = || quoted(self.program.text(name));
        if index.len() == 0 {
            let error = Error::input(format!("an index of {} is an empty range", name()));
            return Err(error.help("`a:b` has no elements where b is below a; start the loop later").into());
        }
        if index.terms.iter().any(|term| term.known().is_none()) {
            self.wait_if_needed()?;
        }
        if let Some(wrong) = index.terms.iter().find(|term| !term.facts().is_whole) {
            let value = wrong.known().map_or("may not be".into(), |value| format!("is {}", brief(value)));
            let error = Error::input(format!("an index of {} must be a whole number, but {value}", name()));
            return Err(error.help("check the data, or apply `round` or `trunc`").into());
        }
        Ok(index.terms)
    }

    fn indices<'t>(&mut self, reference: &Reference, tape: &'t Tape) -> Attempt<Indices<'t>> {
        let (name, given) = (reference.name, reference.indices.len());
        let dimensions = Shape::from_slice(&self.array(name)?.dimensions);
        if given != 0 && given != dimensions.len() {
            let (text, has) = (self.program.text(name), counted(dimensions.len() as f64, "dimension"));
            let cause = format!("{} has {has}, but is written with {given}", quoted(text));
            let help = format!(
                "it is {}; all of it is `{text}[{}]`",
                Value::describe_shape(&dimensions),
                ",".repeat(dimensions.len() - 1)
            );
            return Err(Error::input(cause).help(help).into());
        }
        let (mut indices, mut count) = (Indices::new(), 1_usize);
        for (place, extent) in dimensions.into_iter().enumerate() {
            let own = match reference.indices.get(place) {
                Some(Some(index)) => self.evaluate(index, tape).and_then(|value| self.index(name, value))?,
                _ if extent == 0 => {
                    return Err(Error::input(format!("{} is empty", quoted(self.program.text(name)))).into());
                }
                _ => self.afford(extent / 8).map(|()| (1..=extent).map(|index| tape.known(index as f64)).collect())?,
            };
            count = count.saturating_mul(own.len());
            indices.push(own);
        }
        self.afford(count)?;
        Ok(indices)
    }

    fn out_of_range(&self, name: Name, array: &Array, element: &[Term]) -> Error {
        let indices: Vec<String> =
            element.iter().map(|index| index.known().map_or("?".into(), |own| own.to_string())).collect();
        let (text, shape) = (self.program.text(name), Value::describe_shape(&array.dimensions));
        let label = quoted(&format!("{text}[{}]", indices.join(",")));
        if element.iter().any(|index| index.number() < 1.0) {
            let help = "number any categories from 1, and start a loop that looks back at 2";
            return Error::input(format!("there is no {label}, since indices start at 1")).help(help);
        }
        let (source, help) = match array.is_in_data {
            true => ("in the data", "check the end of the loop against the length of the data, or use `length()`"),
            false => ("as the model defines it", "check the ends of the loops that define it and that use it"),
        };
        Error::input(format!("{label} is past the end of {}, which is {shape} {source}", quoted(text))).help(help)
    }

    /// Of an element whose indices are known.
    fn cell_at(&mut self, name: Name, element: &[Term]) -> Attempt<usize> {
        self.array(name)?;
        let Some(array) = self.network.array(name) else { return Err(Stop::Wait) };
        let mut cell = 0;
        for (index, extent) in element.iter().zip(&array.dimensions).rev() {
            if !(1.0..=*extent as f64).contains(&index.number()) {
                return Err(self.out_of_range(name, array, element).into());
            }
            cell = cell * extent + index.number() as usize - 1;
        }
        Ok(cell)
    }

    /// `None` if it is undefined.
    pub fn read_cell<'t>(&mut self, name: Name, cell: usize, tape: &'t Tape) -> Attempt<Option<Term<'t>>> {
        let array = self.array(name)?;
        Ok(match array.cell(cell) {
            Cell::Known => Some(tape.known(array.values[cell])),
            Cell::Slot(slot) => Some(tape.read(slot, self.network.facts[slot as usize])),
            Cell::Waiting(instance) => {
                // The trace goes on, to find all that it needs at once. Its result is then thrown away.
                self.needs.push(Task::Instance(instance));
                Some(tape.placeholder())
            }
            Cell::Undefined if !self.is_laid_out[name] => {
                self.needs.push(Task::Layout(name));
                return Err(Stop::Wait);
            }
            Cell::Undefined => None,
        })
    }

    fn undefined(&self, element: Element) -> Error {
        let label = quoted(&self.network.label(element));
        match self.network.array(element.array).is_some_and(|array| array.is_in_data) {
            true => Error::input(format!("{label} is missing from the data, and has no distribution"))
                .help("give the missing values a prior with `~`, or leave their rows out"),
            false => Error::input(format!("{label} is used, but never defined"))
                .help("check that the loop which defines it covers every element that is used"),
        }
    }

    /// An index that is unknown picks among all the elements that it may reach. `None` if none of those is defined.
    fn read_element<'t>(&mut self, name: Name, element: &mut [Term<'t>]) -> Attempt<Option<Term<'t>>> {
        let Some(place) = element.iter().position(|index| index.known().is_none()) else {
            let cell = self.cell_at(name, element)?;
            if let Some(array) = &mut self.network.arrays[name] {
                array.is_read_to_end |= cell + 1 == array.len();
            }
            return self.read_cell(name, cell, element[0].tape);
        };
        let (index, extent) = (element[place], self.array(name)?.dimensions[place] as f64);
        let (first, last) = (index.range().low.max(1.0), index.range().high.min(extent));
        self.afford(8 * (last - first + 1.0) as usize)?;
        let mut options = Vec::new();
        for value in first as usize..=last as usize {
            element[place] = index.constant(value as f64);
            options.push(self.read_element(name, element)?);
        }
        element[place] = index;
        if index.range().low < 1.0 || index.range().high > extent {
            self.warn(|compiler| {
                let name = quoted(compiler.program.text(name));
                format!("an unknown index of {name} may fall outside 1 to {extent}, and such values get no probability")
            });
        }
        let is_defined = options.iter().any(Option::is_some);
        let options: Terms = options.into_iter().map(|option| option.unwrap_or(index.constant(f64::NAN))).collect();
        Ok(is_defined.then(|| index.pick(first, &options)))
    }

    pub fn read<'t>(&mut self, reference: &Reference, tape: &'t Tape) -> Attempt<Value<'t>> {
        let (name, indices, mut terms) = (reference.name, self.indices(reference, tape)?, Terms::new());
        for_each_element(&indices, |element| {
            let Some(term) = self.read_element(name, element)? else {
                if element.iter().any(|index| index.known().is_none()) {
                    let name = quoted(self.program.text(name));
                    return Err(Error::input(format!("an unknown index reaches no defined element of {name}")).into());
                }
                let cell = self.cell_at(name, element)?;
                return Err(self.undefined(Element { array: name, cell }).into());
            };
            terms.push(term);
            Ok(())
        })?;
        Ok(Value { shape: shape_of(&indices), terms })
    }

    /// Without reading it.
    pub fn shape_of(&mut self, reference: &Reference, tape: &Tape) -> Attempt<Shape> {
        if reference.indices.iter().all(Option::is_none) {
            return Ok(Shape::from_slice(&self.array(reference.name)?.dimensions));
        }
        Ok(shape_of(&self.indices(reference, tape)?))
    }

    pub fn require_known(&self, terms: &[Term], what: &str) -> Attempt<()> {
        if terms.iter().all(|term| term.known().is_some()) {
            return Ok(());
        }
        self.wait_if_needed()?;
        let help = "run over every value that it may take, and switch the terms off with `step` or `ifelse`";
        Err(Error::input(format!("{what} must be fixed by the data, but depends on an unknown")).help(help).into())
    }

    /// Those that the instance at hand defines, with their shape.
    pub fn target_cells(&mut self, tape: &Tape) -> Attempt<(Cells, Shape)> {
        let target = &self.current().target;
        let (indices, mut cells) = (self.indices(target, tape)?, Cells::new());
        indices.iter().try_for_each(|index| self.require_known(index, "an index on the left"))?;
        for_each_element(&indices, |element| self.cell_at(target.name, element).map(|cell| cells.push(cell)))?;
        self.cells = [cells[0] as u32, cells[cells.len() - 1] as u32];
        Ok((cells, shape_of(&indices)))
    }
}
