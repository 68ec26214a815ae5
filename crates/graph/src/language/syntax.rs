//! A parsed model.

use std::collections::HashMap;
use std::sync::Arc;

/// An index into the [`Names`] of a program.
pub type Name = usize;

#[derive(Debug, Clone, Default)]
pub struct Names {
    texts: Vec<String>,
    index: HashMap<String, Name>,
}

impl Names {
    pub fn add(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| {
            self.texts.push(text.into());
            self.index.insert(text.into(), self.texts.len() - 1);
            self.texts.len() - 1
        })
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.index.get(text).copied()
    }

    pub fn all(&self) -> &[String] {
        &self.texts
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Greater,
    AtLeast,
    Less,
    AtMost,
    Equal,
    Unequal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// An array, or a part of one.
#[derive(Debug, Clone)]
pub struct Reference {
    pub name: Name,
    /// Empty for a bare name. `None` stands for the whole of a dimension.
    pub indices: Vec<Option<Expression>>,
}

#[derive(Debug, Clone)]
pub struct Call {
    pub function: Name,
    pub arguments: Vec<Expression>,
    /// Its own among the program's calls.
    pub number: usize,
    /// A bit for each enclosing loop whose counter it reads.
    pub counters: u32,
}

#[derive(Debug, Clone)]
pub enum Expression {
    Number(f64),
    /// Of the loop at this depth.
    Counter(usize),
    Reference(Reference),
    Negative(Box<Expression>),
    Not(Box<Expression>),
    /// From left to right. It is flat, so that a long sum is not a deep tree.
    Operations(Box<Expression>, Vec<(Operator, Expression)>),
    Sequence(Box<[Expression; 2]>),
    Call(Call),
}

impl Expression {
    /// Calls `each` with this and with every expression within it.
    pub fn visit<'e>(&'e self, each: &mut impl FnMut(&'e Self)) {
        each(self);
        match self {
            Self::Number(_) | Self::Counter(_) => {}
            Self::Reference(reference) => reference.indices.iter().flatten().for_each(|index| index.visit(each)),
            Self::Negative(inner) | Self::Not(inner) => inner.visit(each),
            Self::Operations(first, rest) => {
                first.visit(each);
                rest.iter().for_each(|(_, operand)| operand.visit(each));
            }
            Self::Sequence(ends) => ends.iter().for_each(|end| end.visit(each)),
            Self::Call(call) => call.arguments.iter().for_each(|argument| argument.visit(each)),
        }
    }
}

/// The letter before the limits of a stochastic relation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LimitLetter {
    T,
    C,
    I,
}

#[derive(Debug, Clone)]
pub struct Limits {
    pub letter: LimitLetter,
    pub ends: [Option<Expression>; 2],
}

#[derive(Debug, Clone)]
pub enum Definition {
    /// `<-`, with any link function on the left.
    Logical { link: Option<Name>, value: Expression },
    /// `~`
    Stochastic { distribution: Name, arguments: Vec<Expression>, limits: Option<Limits> },
}

#[derive(Debug)]
pub struct Loop {
    pub counter: Name,
    pub values: Expression,
    pub line: u32,
}

/// A relation with the loops around it.
#[derive(Debug, Clone)]
pub struct Statement {
    pub target: Reference,
    pub definition: Definition,
    /// From the outermost.
    pub loops: Vec<Arc<Loop>>,
    /// 0 for one that is not from the model's text.
    pub line: u32,
}

impl Statement {
    pub fn is_stochastic(&self) -> bool {
        matches!(self.definition, Definition::Stochastic { .. })
    }

    /// Calls `each` with every expression in it and in the headers of its loops.
    pub fn visit<'e>(&'e self, each: &mut impl FnMut(&'e Expression)) {
        self.loops.iter().for_each(|header| header.values.visit(each));
        self.target.indices.iter().flatten().for_each(|index| index.visit(each));
        match &self.definition {
            Definition::Logical { value, .. } => value.visit(each),
            Definition::Stochastic { arguments, limits, .. } => {
                let ends = limits.iter().flat_map(|limits| limits.ends.iter().flatten());
                arguments.iter().chain(ends).for_each(|argument| argument.visit(each));
            }
        }
    }
}

/// An entry of the `var` block.
#[derive(Debug, Clone)]
pub struct Declaration {
    pub name: Name,
    pub dimensions: Vec<Expression>,
    pub line: u32,
}

#[derive(Debug, Clone, Default)]
pub struct Program {
    pub names: Names,
    pub declarations: Vec<Declaration>,
    pub data: Vec<Statement>,
    pub model: Vec<Statement>,
    pub calls: usize,
}

impl Program {
    pub fn text(&self, name: Name) -> &str {
        &self.names.texts[name]
    }
}
