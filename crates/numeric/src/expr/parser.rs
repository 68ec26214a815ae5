//! Reads a formula in `x` and named parameters into an expression graph.

use base::error::{Error, Result, nearest};
use base::limits;

use super::graph::{Expr, Graph};
use super::operation::{Binary, Side, Ternary, Unary};
use crate::real::{Real, Special};

/// These cannot name a parameter.
const RESERVED: [&str; 16] = [
    "x", "pi", "exp", "log", "ln", "log1p", "expm1", "sqrt", "sin", "cos", "tan", "atan", "tanh", "pnorm", "pgamma",
    "pow",
];
/// These can, since a function is told by its bracket.
const OTHER_FUNCTIONS: [&str; 8] = ["gamma", "pbeta", "asin", "sinh", "cosh", "abs", "min", "max"];

fn functions() -> impl Iterator<Item = &'static str> {
    RESERVED.into_iter().skip(2).chain(OTHER_FUNCTIONS)
}

pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name)
}

/// `x` is column 0, and each name is the parameter of its index.
pub fn parse<'g>(text: &str, names: &[&str], graph: &'g Graph) -> Result<Expr<'g>> {
    parse_with(text, names, &|_| Ok(None), graph)
}

/// Given the text from the start of a word, the letters that a parameter takes up there, and its index.
pub type Lookup<'a> = dyn Fn(&str) -> Result<Option<(usize, usize)>> + 'a;

/// For parameters whose names are more than one word.
pub fn parse_with<'g>(text: &str, names: &[&str], lookup: &Lookup, graph: &'g Graph) -> Result<Expr<'g>> {
    let letters: Vec<char> = text.chars().map(|letter| if letter.is_whitespace() { ' ' } else { letter }).collect();
    limits::check(letters.len() as u64, limits::FORMULA_LENGTH, "characters in the formula")?;
    let mut parser = Parser { letters, at: 0, depth: 0, names, lookup, graph };
    let formula = parser.sum()?;
    match parser.peek() {
        None => Ok(formula),
        Some(')') => Err(parser.fault(parser.at, "this `)` closes nothing")),
        Some(_) => Err(parser
            .fault(parser.at, "an operator is missing here")
            .help("write products with `*`, as in `rate * x`")),
    }
}

/// Small whole powers are products, so that their base may be negative.
fn power<'g>(base: Expr<'g>, exponent: Expr<'g>) -> Expr<'g> {
    match exponent.as_constant() {
        Some(1.0) => base,
        Some(2.0) => base * base,
        Some(3.0) => base * base * base,
        _ => (exponent * base.ln()).exp(),
    }
}

struct Parser<'a, 'g> {
    letters: Vec<char>,
    at: usize,
    depth: u64,
    names: &'a [&'a str],
    lookup: &'a Lookup<'a>,
    graph: &'g Graph,
}

impl<'g> Parser<'_, 'g> {
    /// Shows the formula with a caret under the place.
    fn fault(&self, at: usize, cause: &str) -> Error {
        let from = at.saturating_sub(50);
        let excerpt: String = self.letters.iter().skip(from).take(90).collect();
        Error::input(format!("at character {}: {cause}\n    {excerpt}\n    {}^", at + 1, " ".repeat(at - from)))
    }

    fn peek(&mut self) -> Option<char> {
        self.take_while(|letter| letter == ' ');
        self.letters.get(self.at).copied()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let taken: String = self.letters[self.at..].iter().take_while(|letter| wanted(**letter)).collect();
        self.at += taken.chars().count();
        taken
    }

    fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.letters[self.at..].iter().copied().take(token.chars().count()).eq(token.chars());
        self.at += if found { token.chars().count() } else { 0 };
        found
    }

    fn sum(&mut self) -> Result<Expr<'g>> {
        self.chain(&[("+", Binary::Add), ("-", Binary::Sub), ("−", Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Result<Expr<'g>> {
        self.chain(&[("*", Binary::Mul), ("/", Binary::Div)], Self::signed)
    }

    fn chain(&mut self, operators: &[(&str, Binary)], operand: fn(&mut Self) -> Result<Expr<'g>>) -> Result<Expr<'g>> {
        let mut left = operand(self)?;
        while let Some((_, operation)) = operators.iter().find(|(token, _)| self.eat(token)) {
            left = left.binary(*operation, operand(self)?);
        }
        Ok(left)
    }

    /// A power binds tighter than a sign on its left, and takes one on its right: -a^-b is -(a^(-b)).
    fn signed(&mut self) -> Result<Expr<'g>> {
        self.depth += 1;
        if self.depth > limits::FORMULA_NESTING {
            return Err(
                self.fault(self.at, &format!("the formula is nested more than {} deep", limits::FORMULA_NESTING))
            );
        }
        let value = if self.eat("-") || self.eat("−") {
            -self.signed()?
        } else if self.eat("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.eat("^") || self.eat("**") { power(base, self.signed()?) } else { base }
        };
        self.depth -= 1;
        Ok(value)
    }

    fn bracketed(&mut self) -> Result<Vec<Expr<'g>>> {
        let opening = self.at - 1;
        let mut parts = vec![self.sum()?];
        while self.eat(",") {
            parts.push(self.sum()?);
        }
        match self.peek() {
            Some(')') => self.at += 1,
            None => return Err(self.fault(opening, "this `(` is never closed")),
            Some(_) => return Err(self.fault(self.at, "an operator or `)` is missing here")),
        }
        Ok(parts)
    }

    fn atom(&mut self) -> Result<Expr<'g>> {
        let (first, start) = (self.peek(), self.at);
        match first {
            Some('(') => {
                self.at += 1;
                match self.bracketed()?[..] {
                    [inner] => Ok(inner),
                    _ => Err(self.fault(start, "a comma belongs only between a function's arguments")),
                }
            }
            Some(digit) if digit.is_ascii_digit() || digit == '.' => {
                let mut text = self.take_while(|letter| letter.is_ascii_digit() || letter == '.');
                if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = self.letters[self.at..] {
                    text.extend(&self.letters[self.at..self.at + 2]);
                    self.at += 2;
                    text += &self.take_while(|letter| letter.is_ascii_digit());
                }
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                number
                    .map(|number| self.graph.constant(number))
                    .ok_or_else(|| self.fault(start, &format!("`{text}` is not a number")))
            }
            Some(letter) if letter.is_alphabetic() => {
                if let Some((length, index)) = (self.lookup)(&self.letters[start..].iter().collect::<String>())? {
                    self.at += length;
                    return Ok(self.graph.parameter(index));
                }
                let name = self.take_while(|letter| letter.is_alphanumeric() || letter == '_').to_lowercase();
                if self.eat("(") { self.function(&name, start) } else { self.variable(&name, start) }
            }
            Some(other) => Err(self.fault(start, &format!("a number, a name or `(` belongs here, not `{other}`"))),
            None => Err(self.fault(start, "the formula ends too soon")),
        }
    }

    fn variable(&self, name: &str, start: usize) -> Result<Expr<'g>> {
        match (self.names.iter().position(|known| known.to_lowercase() == name), name) {
            (Some(index), _) => Ok(self.graph.parameter(index)),
            (_, "x") => Ok(self.graph.column(0)),
            (_, "pi") => Ok(self.graph.constant(std::f64::consts::PI)),
            _ => {
                let help = nearest(name, self.names.iter().copied().chain(["x"]));
                Err(self.fault(start, &format!("`{name}` is neither `x` nor one of `model.parameters`")).help(help))
            }
        }
    }

    fn function(&mut self, name: &str, start: usize) -> Result<Expr<'g>> {
        if functions().all(|known| known != name) {
            return Err(self
                .fault(start, &format!("`{name}` is not a known function"))
                .help(nearest(name, functions())));
        }
        Ok(match (name, &self.bracketed()?[..]) {
            ("exp", &[a]) => a.exp(),
            ("log" | "ln", &[a]) => a.ln(),
            ("log1p", &[a]) => a.unary(Unary::Ln1p),
            ("expm1", &[a]) => a.exp_m1(),
            ("sqrt", &[a]) => power(a, a.constant(0.5)),
            ("sin", &[a]) => a.unary(Unary::Sin),
            ("cos", &[a]) => a.unary(Unary::Cos),
            ("tan", &[a]) => a.unary(Unary::Sin) / a.unary(Unary::Cos),
            ("asin", &[a]) => a.unary(Unary::Asin),
            ("sinh", &[a]) => (a * 2.0).exp_m1() * (-a).exp() * 0.5,
            ("cosh", &[a]) => (a.exp() + (-a).exp()) * 0.5,
            ("abs", &[a]) => -a.binary(Binary::Min, -a),
            ("min", &[a, b]) => a.binary(Binary::Min, b),
            ("max", &[a, b]) => -(-a).binary(Binary::Min, -b),
            ("atan", &[a]) => a.unary(Unary::Atan),
            ("tanh", &[a]) => (a * 2.0).exp_m1() / ((a * 2.0).exp() + 1.0),
            ("gamma", &[a]) => a.ln_gamma().exp(),
            ("pnorm", &[a]) => (-a).ln_normal_sf().exp(),
            ("pgamma", &[a, shape]) => a.ln().binary(Binary::LnGammaTail(Side::Below), shape).exp(),
            ("pbeta", &[x, a, b]) => {
                Expr::ternary(Ternary::LnBetaCdf, [x.ln() - (x.constant(1.0) - x).ln(), a, b]).exp()
            }
            ("pbeta", _) => return Err(self.fault(start, "`pbeta` takes three arguments")),
            ("pow", &[base, exponent]) => power(base, exponent),
            ("pgamma" | "pow" | "min" | "max", _) => {
                return Err(self.fault(start, &format!("`{name}` takes two arguments")));
            }
            _ => return Err(self.fault(start, &format!("`{name}` takes one argument"))),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::assert_close;
    use crate::expr::program::Program;

    fn value(text: &str) -> Result<f64> {
        let graph = Graph::default();
        Ok(Program::new(&graph, &[parse(text, &["a"], &graph)?]).value(&[3.0], &[2.0]))
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        let cases = [
            ("-x^2", -4.0),
            ("x^-a", 0.125),
            ("x^a^2", 512.0),
            ("a - x - 2", -1.0),
            ("12 / a / x", 2.0),
            ("1e-1 * X**A", 0.8),
        ];
        cases.iter().for_each(|(text, want)| assert_close(value(text).unwrap(), *want, 1e-14));
        let others = 2.0_f64.sinh() + 3.0_f64.cosh() + 0.5_f64.asin() + 1.0 + 2.0 * 3.0 + 0.6875;
        assert_close(
            value("sinh(x) + cosh(a) + asin(0.5) + abs(x - a) + min(x, a) * max(x, a) + pbeta(0.5, x, a)").unwrap(),
            others,
            1e-14,
        );
        assert_close(value("tanh(x) + gamma(a) + pnorm(0)").unwrap(), 2.0_f64.tanh() + 2.5, 1e-14);
    }

    #[test]
    fn mistakes_are_pointed_at() {
        for (text, place) in [
            ("exp(-a x)", "character 8"),
            ("exp(-b * x)", "character 6"),
            ("(1 + x", "character 1"),
            ("x +", "character 4"),
        ] {
            assert!(value(text).unwrap_err().to_string().contains(place), "{text}");
        }
        assert!(value(&format!("{}x{}", "(".repeat(60), ")".repeat(60))).unwrap_err().to_string().contains("nested"));
    }

    proptest! {
        #![proptest_config(base::seeded_cases!(2000))]

        #[test]
        fn any_text_gives_a_value_or_a_place(text in "(x|a|exp\\(|log\\(|pow\\(|[-+*/^(), .]|[0-9]|e|é){0,12}") {
            if let Err(error) = value(&text) {
                prop_assert!(error.to_string().starts_with("at character"));
            }
        }
    }
}
