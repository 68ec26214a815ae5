//! Arithmetic that writes itself down as the text of a formula.

use std::cell::RefCell;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use base::limits::FORMULA_LENGTH;
use base::text::exact;

/// How tightly a text holds together, which decides whether it needs brackets as an operand.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

/// The texts of the formulas made so far.
#[derive(Debug, Default)]
pub struct Sheet(RefCell<Vec<(String, Binding)>>);

impl Sheet {
    fn write(&self, mut text: String, binding: Binding) -> Formula<'_> {
        // Reuse can double a text at every step. One that is past the limit will be refused, so it need grow no more.
        text.truncate(text.floor_char_boundary(4 * (FORMULA_LENGTH as usize + 1)));
        let mut lines = self.0.borrow_mut();
        lines.push((text, binding));
        Formula { sheet: self, line: lines.len() - 1 }
    }

    pub fn name(&self, name: &str) -> Formula<'_> {
        self.write(name.into(), Binding::Atom)
    }
}

/// A number in a [`CustomFamily`](crate::CustomFamily). Calculate with it as with an `f64`; lifetest records the steps,
/// and so can differentiate them exactly and store them in a run folder.
#[derive(Debug, Clone, Copy)]
pub struct Formula<'a> {
    sheet: &'a Sheet,
    line: usize,
}

macro_rules! functions {
    ($($(#[$doc:meta])* $method:ident $name:literal ($($argument:ident),*);)*) => {$(
        $(#[$doc])*
        pub fn $method(self $(, $argument: Self)*) -> Self {
            let arguments = [self.to_string() $(, $argument.to_string())*];
            self.sheet.write(format!("{}({})", $name, arguments.join(", ")), Binding::Atom)
        }
    )*};
}

impl Formula<'_> {
    /// A constant to use beside this formula.
    pub fn constant(self, value: f64) -> Self {
        self.sheet.write(exact(value), if value < 0.0 { Binding::Sum } else { Binding::Atom })
    }

    fn operand(self, least: Binding) -> String {
        if self.sheet.0.borrow()[self.line].1 < least { format!("({self})") } else { self.to_string() }
    }

    /// To a power.
    pub fn pow(self, exponent: Self) -> Self {
        self.sheet.write(format!("{}^{}", self.operand(Binding::Atom), exponent.operand(Binding::Atom)), Binding::Power)
    }

    /// To a constant power.
    pub fn powf(self, exponent: f64) -> Self {
        self.pow(self.constant(exponent))
    }

    functions! {
        /// e to this power.
        exp "exp" ();
        /// e^x - 1.
        exp_m1 "expm1" ();
        /// The natural logarithm.
        ln "log" ();
        /// ln(1 + x).
        ln_1p "log1p" ();
        /// The square root.
        sqrt "sqrt" ();
        /// The absolute value.
        abs "abs" ();
        /// The smaller of two.
        min "min" (other);
        /// The larger of two.
        max "max" (other);
        /// The sine.
        sin "sin" ();
        /// The cosine.
        cos "cos" ();
        /// The tangent.
        tan "tan" ();
        /// The inverse sine.
        asin "asin" ();
        /// The inverse tangent.
        atan "atan" ();
        /// The hyperbolic sine.
        sinh "sinh" ();
        /// The hyperbolic cosine.
        cosh "cosh" ();
        /// The hyperbolic tangent.
        tanh "tanh" ();
        /// The gamma function.
        gamma "gamma" ();
        /// The standard normal distribution function.
        normal_cdf "pnorm" ();
        /// The distribution function of a gamma variable of rate 1.
        gamma_cdf "pgamma" (shape);
        /// The distribution function of a beta variable.
        beta_cdf "pbeta" (a, b);
    }
}

/// As a model file would hold it.
impl fmt::Display for Formula<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sheet.0.borrow()[self.line].0)
    }
}

impl Neg for Formula<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.sheet.write(format!("-{}", self.operand(Binding::Power)), Binding::Product)
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $sign:literal $own:ident $right:ident;)*) => {$(
        impl $trait for Formula<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                let text = format!("{} {} {}", self.operand(Binding::$own), $sign, other.operand(Binding::$right));
                self.sheet.write(text, Binding::$own)
            }
        }

        impl $trait<f64> for Formula<'_> {
            type Output = Self;

            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }

        impl<'a> $trait<Formula<'a>> for f64 {
            type Output = Formula<'a>;

            fn $method(self, other: Formula<'a>) -> Formula<'a> {
                other.constant(self).$method(other)
            }
        }
    )*};
}

arithmetic! {
    Add add "+" Sum Product;
    Sub sub "-" Sum Product;
    Mul mul "*" Product Power;
    Div div "/" Product Power;
}

#[cfg(test)]
mod tests {
    use numeric::expr::graph::Graph;
    use numeric::expr::parser;
    use numeric::expr::program::Program;

    use super::*;

    #[test]
    fn the_text_reads_back_as_the_same_arithmetic() {
        let sheet = Sheet::default();
        let (x, a) = (sheet.name("x"), sheet.name("a"));
        let text = (1.0 - (x - (a - 2.0)) / (x * a) * -(x / a).pow(-a).powf(2.5) - (-x).powf(2.0) * -3.0).to_string();
        let graph = Graph::default();
        let parsed = parser::parse(&text, &["a"], &graph).unwrap();
        let (x, a) = (0.7_f64, 1.9_f64);
        let want = 1.0 - (x - (a - 2.0)) / (x * a) * -(x / a).powf(-a).powf(2.5) - x * x * -3.0;
        numeric::assert_close(Program::new(&graph, &[parsed]).value(&[a], &[x]), want, 1e-13);
    }
}
