//! Traces an expression for the instance at hand.

use base::error::Error;
use base::text::quoted;
use smallvec::SmallVec;

use super::arguments::Arguments;
use super::compiler::{Attempt, Compiler, Counters, Kept};
use crate::distribution::{Entry, Limit, Rank, Signature, ln_tails};
use crate::formula::{Tape, Term, Terms};
use crate::function::{Function, Keep, OfDistribution, Value, Workspace};
use crate::language::syntax::{Call, Expression, Operator};

pub type Values<'t> = SmallVec<[Value<'t>; 3]>;

fn operate<'t>(operator: Operator, a: Term<'t>, b: Term<'t>) -> Term<'t> {
    match operator {
        Operator::Or => 1.0 - (1.0 - a.is_true()).and(1.0 - b.is_true()),
        Operator::And => a.is_true().and(b.is_true()),
        Operator::Greater => 1.0 - b.at_least(a).as_jump(),
        Operator::AtLeast => a.at_least(b).as_jump(),
        Operator::Less => 1.0 - a.at_least(b).as_jump(),
        Operator::AtMost => b.at_least(a).as_jump(),
        Operator::Equal => a.equals(b).as_jump(),
        Operator::Unequal => 1.0 - a.equals(b).as_jump(),
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a.times(b),
        Operator::Divide => a / b,
        Operator::Power => a.pow(b),
    }
}

/// One of a distribution's functions, at one value.
fn of_distribution<'t>(
    kind: OfDistribution,
    entry: &'static Entry,
    x: &Value<'t>,
    rest: &[Value<'t>],
) -> Attempt<Term<'t>> {
    let Arguments { terms, domains, shape } = Arguments::new(entry, rest)?;
    if x.len() != shape.iter().product::<usize>() {
        return Err(Error::input(format!("its value must be {}", Value::describe_shape(&shape))).into());
    }
    let (distribution, support, first) = (entry.distribution, entry.about.support, x.terms[0]);
    let signature = Signature { distribution, support, size: x.len(), domains: domains.to_vec(), limit: Limit::None };
    let outputs = [&x.terms[..], &terms].concat();
    let ln_density = || {
        let are_whole = x.terms.iter().filter(|_| support.is_whole()).map(|own| own.equals(own.floor()));
        signature.law(&outputs).ln_density().only_if(are_whole.fold(first.constant(1.0), Term::and))
    };
    Ok(match kind {
        OfDistribution::Density => ln_density().exp(),
        OfDistribution::Probability => {
            let ln_below = ln_tails(distribution, first, &terms).map_or(first * f64::NAN, |tails| tails[0]);
            ln_below.exp().within(numeric::transform::Range::UNIT)
        }
        OfDistribution::Quantile => {
            first.tape.call(&entry.quantile, &outputs).within(signature.law(&outputs).facts().range)
        }
        _ => ln_density(),
    })
}

impl Compiler<'_> {
    pub fn evaluate_all<'t>(&mut self, expressions: &[Expression], tape: &'t Tape) -> Attempt<Values<'t>> {
        expressions.iter().map(|expression| self.evaluate(expression, tape)).collect()
    }

    /// Whole numbers that the data fix, such as a loop's.
    pub fn evaluate_wholes(&mut self, expression: &Expression, what: &str, tape: &Tape) -> Attempt<Vec<i32>> {
        let terms = self.evaluate(expression, tape)?.terms;
        self.require_known(&terms, what)?;
        let whole = |term: &Term| match term.number() {
            value if f64::from(value as i32) == value => Ok(value as i32),
            value if value.fract() == 0.0 => {
                Err(Error::input(format!("{what} is {value:e}, which is past the limit")).into())
            }
            value => Err(Error::input(format!("{what} must be a whole number, but is {value}")).into()),
        };
        terms.iter().map(whole).collect()
    }

    /// Of `a:b`.
    pub fn evaluate_ends(&mut self, ends: &[Expression; 2], tape: &Tape) -> Attempt<std::ops::RangeInclusive<i32>> {
        let mut end = |expression: &Expression| match self.evaluate_wholes(expression, "an end of `:`", tape)?[..] {
            [end] => Attempt::Ok(end),
            ref several => {
                let cause = format!("an end of `:` must be one number, but has {}", several.len());
                Err(Error::input(cause).help("for the length of a vector, write `length(x)`").into())
            }
        };
        Ok(end(&ends[0])?..=end(&ends[1])?)
    }

    pub fn evaluate<'t>(&mut self, expression: &Expression, tape: &'t Tape) -> Attempt<Value<'t>> {
        Ok(match expression {
            Expression::Number(number) => Value::scalar(tape.known(*number)),
            Expression::Counter(depth) => Value::scalar(tape.known(self.counters[*depth].into())),
            Expression::Reference(reference) => self.read(reference, tape)?,
            Expression::Negative(inner) => Value::each(&[self.evaluate(inner, tape)?], |x| -x[0])?,
            Expression::Not(inner) => Value::each(&[self.evaluate(inner, tape)?], |x| 1.0 - x[0].is_true())?,
            Expression::Operations(first, rest) => {
                let mut value = self.evaluate(first, tape)?;
                for (operator, operand) in rest {
                    let operand = self.evaluate(operand, tape)?;
                    value = Value::each(&[value, operand], |x| operate(*operator, x[0], x[1]))?;
                    self.afford(value.len())?;
                }
                value
            }
            Expression::Sequence(ends) => {
                let range = self.evaluate_ends(ends, tape)?;
                self.afford(range.size_hint().0)?;
                Value::vector(range.map(|value| tape.known(value.into())))
            }
            Expression::Call(call) => self.call(call, tape)?,
        })
    }

    fn call<'t>(&mut self, call: &Call, tape: &'t Tape) -> Attempt<Value<'t>> {
        let function = self.functions[call.function].ok_or_else(|| Error::input("this is not a function"))?;
        let is_repeated = call.counters.count_ones() < self.counters.len() as u32 || self.counters.is_empty();
        if !is_repeated || !matches!(function, Function::OfArrays(own) if own.keep != Keep::Nothing) {
            return self.apply(function, call, tape);
        }
        let read = self.counters.iter().enumerate().filter(|(depth, _)| call.counters >> depth & 1 == 1);
        let key: (usize, Counters) = (call.number, read.map(|(_, counter)| *counter).collect());
        if let Some((shape, kept)) = self.remembered.get(&key) {
            let term = |kept: &Kept| match *kept {
                Kept::Known(value) => tape.known(value),
                Kept::Slot(slot) => tape.read(slot, self.network.facts[slot as usize]),
            };
            let value = Value { shape: shape.clone(), terms: kept.iter().map(term).collect() };
            self.afford(value.len())?;
            return Ok(value);
        }
        let value = self.apply(function, call, tape)?;
        let kept = value.terms.iter().map(|term| term.slot().map_or(Kept::Known(term.number()), Kept::Slot));
        self.remembered.insert(key, (value.shape.clone(), kept.collect()));
        Ok(value)
    }

    fn size<'t>(&mut self, function: Function, argument: &Expression, tape: &'t Tape) -> Attempt<Value<'t>> {
        let shape = match argument {
            Expression::Reference(reference) => self.shape_of(reference, tape)?,
            other => self.evaluate(other, tape)?.shape,
        };
        Ok(match function {
            Function::Dimensions if !shape.is_empty() => Value::vector(shape.iter().map(|own| tape.known(*own as f64))),
            _ => Value::scalar(tape.known(shape.iter().product::<usize>() as f64)),
        })
    }

    fn apply<'t>(&mut self, function: Function, call: &Call, tape: &'t Tape) -> Attempt<Value<'t>> {
        if matches!(function, Function::Length | Function::Dimensions) {
            return self.size(function, &call.arguments[0], tape);
        }
        let (values, program) = (self.evaluate_all(&call.arguments, tape)?, self.program);
        let in_call = |error: Error| error.at(quoted(program.text(call.function)));
        if values.iter().any(|value| value.len() == 0) {
            return Err(in_call(Error::input("an argument is an empty range")).into());
        }
        self.afford(values.iter().map(Value::len).sum())?;
        match function {
            Function::Scalar(function) => Ok(Value::each(&values, function.apply).map_err(in_call)?),
            Function::OfArrays(function) => {
                self.wait_if_needed()?;
                let Value { shape, terms } = (function.apply)(&values, self).map_err(in_call)?;
                let terms = match function.keep {
                    Keep::Nothing => terms,
                    Keep::Each => terms.iter().map(|term| self.keep(&[*term])[0]).collect(),
                    Keep::Together => self.keep(&terms),
                };
                Ok(Value { shape, terms })
            }
            Function::OfDistribution(OfDistribution::Observable, entry) => {
                let Arguments { terms, shape, .. } = Arguments::new(entry, &values)?;
                Ok(Value { terms: entry.distribution.function(shape.iter().product(), &terms), shape })
            }
            Function::OfDistribution(kind, entry) if entry.about.parameters.iter().any(|own| own.2 != Rank::Scalar) => {
                Ok(Value::scalar(of_distribution(kind, entry, &values[0], &values[1..])?))
            }
            Function::OfDistribution(kind, entry) => {
                let (shape, mut terms) = (Value::each(&values, |x| x[0])?.shape, Terms::new());
                for element in 0..shape.iter().product() {
                    let own = |value: &Value<'t>| Value::scalar(value.terms[element.min(value.len() - 1)]);
                    let own: Values = values.iter().map(own).collect();
                    terms.push(of_distribution(kind, entry, &own[0], &own[1..])?);
                }
                Ok(Value { shape, terms })
            }
            Function::Length | Function::Dimensions => unreachable!("sizes are found above"),
        }
    }
}
