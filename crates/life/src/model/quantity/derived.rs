//! The user's own quantities: formulas of parameters and of other quantities.

use std::cell::RefCell;
use std::sync::Arc;

use base::error::{Absence, Error, Missing, Result, nearest};
use base::text::{closing_bracket, hyphenated, quoted};
use numeric::expr::graph::{Graph, Node, Recording};
use numeric::expr::{parser, signed};
use numeric::transform::Range;
use numeric::value::Value;

use super::catalogue::QUANTITIES;
use super::{Definition, Estimand, Expression, Kind};
use crate::data::{Batch, Level, Setting};
use crate::lifetime::{Arguments, Life};
use crate::model::LifeModel;

/// Each use of one definition by another is worked out anew, so this bounds the work.
const DEEPEST: usize = 6;

struct Derived {
    name: String,
    formula: Recording,
    /// The formula's parameters.
    operands: Vec<Estimand>,
    is_positive: bool,
}

/// All that a label may refer to.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub model: &'a LifeModel,
    /// The conditions of use.
    pub at: &'a [(String, Level)],
    /// The name and the formula of each derived quantity.
    pub definitions: &'a [(String, String)],
}

/// The length of `name` at the start of `text`, if it stands there as a whole word.
fn whole_word(text: &str, name: &str) -> Option<usize> {
    let (head, rest) = text.split_at_checked(name.len())?;
    let goes_on = rest.starts_with(|letter: char| letter.is_alphanumeric() || "_[".contains(letter));
    (hyphenated(head) == hyphenated(name) && head.contains(' ') == name.contains(' ') && !goes_on).then_some(name.len())
}

impl Scope<'_> {
    /// One quantity, or one for each cause, component or level that the label covers.
    pub fn quantities(self, label: &str) -> Result<Vec<Estimand>> {
        match self.definition(label) {
            Some(_) => Ok(vec![self.quantity(label, 0)?]),
            None => Estimand::parse_all(label, self.model, self.at),
        }
    }

    fn definition(&self, label: &str) -> Option<&(String, String)> {
        self.definitions.iter().find(|(name, _)| name.eq_ignore_ascii_case(label.trim()))
    }

    /// The longest label at the start of a formula's text, with any arguments.
    fn label_at(self, text: &str) -> Option<&str> {
        let weights = self.model.mixtures.iter().map(|mixture| mixture.last_weight_name.as_str());
        let own = self.model.names().chain(weights).chain(self.definitions.iter().map(|(name, _)| name.as_str()));
        let with_arguments = |length: usize| match text[length..].trim_start().starts_with('(') {
            true => closing_bracket(text).map_or(text.len(), |end| end + 1),
            false => length,
        };
        let built_in = QUANTITIES.iter().filter_map(|(name, _)| whole_word(text, name)).map(with_arguments);
        own.filter_map(|name| whole_word(text, name)).chain(built_in).max().map(|length| &text[..length])
    }

    fn quantity(self, label: &str, depth: usize) -> Result<Estimand> {
        let Some((name, text)) = self.definition(label) else { return Estimand::parse(label, self.model, self.at) };
        let keyed = |error: Error| error.key(format!("derived.{name}"));
        let is_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter));
        if !is_word
            || self.model.index_of(name).is_some()
            || QUANTITIES.iter().any(|known| hyphenated(known.0) == hyphenated(name))
        {
            return Err(keyed(Error::input("the name must be one word that no parameter or quantity has")));
        }
        if depth > DEEPEST {
            return Err(keyed(Error::input(format!(
                "this is defined by itself, or through more than {DEEPEST} others"
            ))));
        }
        let (graph, operands) = (Graph::default(), RefCell::new(Vec::new()));
        let operand = |text: &str| {
            let Some(label) = self.label_at(text) else { return self.refuse_unknown(text).map(|()| None) };
            let quantity = self.quantity(label, depth + 1)?;
            if quantity.expression().is_none() {
                return Err(Error::input(format!("{} is not a function of the parameters", quoted(label))));
            }
            operands.borrow_mut().push(quantity);
            Ok(Some((label.chars().count(), operands.borrow().len() - 1)))
        };
        let formula = graph.record(&[parser::parse_with(text, &[], &operand, &graph).map_err(keyed)?]);
        let operands: Vec<Estimand> = operands.into_inner();
        if operands.is_empty() || formula.nodes.iter().any(|node| matches!(node, Node::Column(_))) {
            return Err(keyed(Error::input("the formula must be of parameters and quantities")));
        }
        let is_positive = signed::is_positive(&formula, |index| operands[index].range().low >= 0.0);
        let batch = operands.iter().find_map(|operand| operand.batch(self.model)).map_or(Batch::Typical, Batch::Known);
        let mut quantity = Estimand::new(
            name,
            Kind::Expression(Arc::new(Derived { name: name.clone(), formula, operands, is_positive })),
        );
        quantity.setting.batch = batch;
        Ok(quantity)
    }

    /// A word that is no label must be a function or a constant.
    fn refuse_unknown(self, text: &str) -> Result<()> {
        let (word, rest) =
            text.split_at(text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len()));
        if word == "pi" || rest.trim_start().starts_with('(') {
            return Ok(());
        }
        let known = self.model.names().chain(QUANTITIES.iter().map(|known| known.0));
        Err(Error::input(format!("{} is neither a parameter nor a quantity", quoted(word))).help(nearest(word, known)))
    }
}

impl Expression for Derived {
    fn subject(&self) -> String {
        format!("`{}`", self.name)
    }

    fn value(&self, life: &Life) -> Value {
        let of = |operand: &Estimand| {
            let own = Life { at: Arguments::new(life.at.theta, &operand.setting), ..*life };
            operand.expression().map_or(Value::new(f64::NAN), |expression| expression.value(&own))
        };
        let operands: Vec<Value> = self.operands.iter().map(of).collect();
        match signed::evaluate(&self.formula, &operands) {
            // Dividing by a moment that does not exist would give 0 in silence.
            value if value.ln != f64::INFINITY && operands.iter().any(|operand| operand.ln == f64::INFINITY) => {
                Value::new(f64::NAN)
            }
            value => value,
        }
    }

    fn range(&self) -> Range {
        if self.is_positive { Range::POSITIVE } else { Range::REAL }
    }

    fn definition(&self) -> Definition<'_> {
        Definition::Formula(&self.formula, &self.operands)
    }

    fn parameters(&self, model: &LifeModel, _: &Setting) -> Vec<usize> {
        let of = |operand: &Estimand| Some(operand.expression()?.parameters(model, &operand.setting));
        self.operands.iter().filter_map(of).flatten().collect()
    }

    fn may_jump(&self) -> bool {
        self.operands.iter().filter_map(Estimand::expression).any(Expression::may_jump)
    }

    fn why_not_finite(&self) -> Option<Missing> {
        let reason = "a quantity in its formula is infinite at the estimate, or the formula has no value there";
        Some(Missing::new(Absence::InfiniteValue, reason, "ask for those quantities to see which"))
    }

    fn names_a_parameter(&self) -> bool {
        self.operands.iter().filter_map(Estimand::expression).any(Expression::names_a_parameter)
    }
}
