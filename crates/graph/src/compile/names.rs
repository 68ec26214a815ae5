//! Checks every name before anything is compiled, so that a misspelling is reported as one.

use base::error::{Error, Result, nearest};
use base::text::{counted, quoted};

use crate::data::DataSet;
use crate::distribution::{Entry, Registry, Support};
use crate::function::{self, Function, inverse_link};
use crate::language::syntax::{Call, Definition, Expression, Name, Program, Statement};
use crate::network::at_line;

/// The statement for a whole progressively censored sample.
pub const PROGRESSIVE: &str = "dprogressive";

pub struct Names<'c> {
    pub program: &'c Program,
    pub data: &'c DataSet,
    pub registry: &'static Registry,
    /// For each name, the statements that define it.
    pub defining: &'c [Vec<usize>],
}

fn check_count(usage: &str, given: usize, (least, most): (usize, usize)) -> Result<()> {
    if (least..=most).contains(&given) {
        return Ok(());
    }
    let wanted = match most - least {
        0 => counted(least as f64, "argument"),
        1 => format!("{least} or {most} arguments"),
        _ => format!("{} or more", counted(least as f64, "argument")),
    };
    Err(Error::input(format!("{} takes {wanted}, but is given {given}", quoted(usage))))
}

impl Names<'_> {
    fn array(&self, name: Name) -> Result<()> {
        let text = self.program.text(name);
        if let Some((_, cause)) = self.data.unreadable.iter().find(|(own, _)| own == text) {
            return Err(cause.clone().at("in the data"));
        }
        if !self.defining[name].is_empty() || self.data.get(text).is_some() {
            return Ok(());
        }
        let defined = (0..self.defining.len()).filter(|name| !self.defining[*name].is_empty());
        let given = self.data.arrays.iter().map(|(name, _)| name.as_str());
        let guess = nearest(text, defined.map(|name| self.program.text(name)).chain(given));
        let cure = format!("add it to the data, as with `--value {text}=...`, or give it a prior");
        let help = match guess.strip_prefix("use one of: ") {
            None => format!("{guess} If not, {cure}"),
            Some(_) if self.data.arrays.is_empty() => {
                format!("no data are given; name their file with `--data`, or {cure}")
            }
            Some(_) => cure,
        };
        Err(Error::input(format!("{} is neither in the data nor defined by the model", quoted(text))).help(help))
    }

    fn distribution(&self, name: Name, given: usize) -> Result<&'static Entry> {
        let text = self.program.text(name);
        let Some(entry) = self.registry.find(text) else {
            let known = self.registry.entries().iter().flat_map(|entry| entry.about.names).copied();
            let help = match Function::named(text, self.registry) {
                Some(_) => "it is a function, so write `<-` in place of `~`".into(),
                None => nearest(text, known.chain([PROGRESSIVE])),
            };
            return Err(Error::input(format!("{} is not a distribution", quoted(text))).help(help));
        };
        check_count(&entry.about.usage(), given, entry.arity()).map(|()| entry)
    }

    fn call(&self, call: &Call) -> Result<()> {
        let text = self.program.text(call.function);
        let Some(function) = Function::named(text, self.registry) else {
            let help = match text {
                "cut" => {
                    "a cut has no posterior; fit the first part of the model alone, and give the second its result"
                        .into()
                }
                _ if !self.defining[call.function].is_empty() || self.data.get(text).is_some() => {
                    format!("an array takes square brackets, as in `{text}[i]`")
                }
                _ => nearest(text, function::names()),
            };
            return Err(Error::input(format!("{} is not a function", quoted(text))).help(help));
        };
        check_count(text, call.arguments.len(), function.arity()).map_err(|error| match self.registry.find(text) {
            Some(_) => {
                error.help("as a function it takes the value first; to give a node this distribution, write `~`")
            }
            None => error,
        })
    }

    /// Returns the call that names the distribution of one life.
    fn progressive<'s>(&self, arguments: &'s [Expression]) -> Result<&'s Call> {
        let usage =
            "write `x[1:m] ~ dprogressive(dweib(v, lambda), removed[1:m])`, with any group size after the removals";
        check_count(PROGRESSIVE, arguments.len(), (2, 3)).map_err(|error| error.help(usage))?;
        let refusal = || Error::input("its first argument must be a continuous distribution").help(usage);
        let Expression::Call(life) = &arguments[0] else { return Err(refusal()) };
        let entry = self.distribution(life.function, life.arguments.len())?;
        if entry.has_tails && entry.about.support == Support::Interval { Ok(life) } else { Err(refusal()) }
    }

    fn statement(&self, statement: &Statement) -> Result<()> {
        let mut life = None;
        match &statement.definition {
            Definition::Logical { link: Some(link), .. } if inverse_link(self.program.text(*link)).is_none() => {
                let cause = format!("{} cannot stand on the left", quoted(self.program.text(*link)));
                return Err(
                    Error::input(cause).help("the links are log, logit, probit and cloglog; an array takes `[ ]`")
                );
            }
            Definition::Logical { .. } => {}
            Definition::Stochastic { distribution, arguments, limits } => {
                let can_be_limited = match self.program.text(*distribution) {
                    PROGRESSIVE => self.progressive(arguments).map(|call| life = Some(call.number)).map(|()| false)?,
                    _ => self.distribution(*distribution, arguments.len())?.has_tails,
                };
                if limits.is_some() && !can_be_limited {
                    let name = quoted(self.program.text(*distribution));
                    return Err(Error::input(format!("{name} can be neither truncated nor censored")));
                }
            }
        }
        let mut parts = Vec::new();
        statement.visit(&mut |part| parts.push(part));
        self.array(statement.target.name)?;
        parts.into_iter().try_for_each(|part| self.part(part, life))
    }

    /// `life` is the number of a call that stands for a distribution.
    fn part(&self, part: &Expression, life: Option<usize>) -> Result<()> {
        match part {
            Expression::Reference(reference) => self.array(reference.name),
            Expression::Call(call) if Some(call.number) != life => self.call(call),
            _ => Ok(()),
        }
    }

    pub fn check(&self, statements: &[Statement]) -> Result<()> {
        for declaration in self.program.declarations.iter().filter(|own| !self.defining[own.name].is_empty()) {
            let mut parts = Vec::new();
            declaration.dimensions.iter().for_each(|extent| extent.visit(&mut |part| parts.push(part)));
            parts
                .into_iter()
                .try_for_each(|part| self.part(part, None))
                .map_err(|error| at_line(declaration.line, error))?;
        }
        statements.iter().try_for_each(|own| self.statement(own).map_err(|error| at_line(own.line, error)))
    }
}
