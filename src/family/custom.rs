//! A family from a typed survival function or CDF. The hazard is its exact derivative.

use std::sync::Arc;

use super::parameter::Parameter;
use super::{About, Edge, Family, Logs, Role, Time};
use crate::error::{Error, Result};
use crate::expr::graph::{Expr, Graph, Node, Unary};
use crate::expr::parser;
use crate::expr::program::Program;
use crate::numeric::linear::{Matrix, cholesky, solve};
use crate::numeric::quadrature;
use crate::numeric::real::Real;
use crate::numeric::roots::{Peak, rising_root_within};
use crate::numeric::tail::{Tail, tail_of};
use crate::numeric::transform::Range;
use crate::sampler::Stream;
use crate::text::{brief, quoted};

/// Which function of x a formula is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Survival,
    Cdf,
}

impl Form {
    pub const ALL: [Self; 2] = [Self::Survival, Self::Cdf];

    pub fn key(self) -> &'static str {
        match self {
            Self::Survival => "survival",
            Self::Cdf => "cdf",
        }
    }
}

/// What the model file says.
#[derive(Debug, Clone)]
pub struct Definition {
    pub name: String,
    /// Where its keys stand in the model file.
    pub section: String,
    pub form: Form,
    pub formula: String,
    pub parameters: Vec<(String, Range)>,
    /// Formulas in the parameters for the ends of the support, where those are not 0 and infinity.
    pub support: [Option<String>; 2],
}

struct Custom {
    about: About,
    nodes: Vec<Node>,
    /// The nodes of ln S and ln h.
    outputs: [usize; 2],
    /// ln S, ln h, and the two ends of the support.
    programs: [Program; 4],
}

fn declared(name: &str, range: Range) -> Result<Parameter> {
    let spelled =
        name.starts_with(char::is_alphabetic) && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let taken = ["mean", "life", "withdrawn", "intercept", "chain", "draw", "removal_probability"].contains(&name);
    if !spelled || taken || parser::is_reserved(name) {
        return Err(Error::input(format!("{} cannot name a parameter", quoted(name)))
            .help("use a word such as `shape` or `b2`"));
    }
    let role = match range {
        Range::POSITIVE => Role::Shape,
        Range::REAL => Role::Signed,
        _ if (range.high - range.low).is_finite() => Role::Share,
        _ => Role::Shape,
    };
    Ok(Parameter { range, ..Parameter::new(name, role) })
}

pub fn build(definition: &Definition) -> Result<Arc<dyn Family>> {
    let is_cdf = definition.form == Form::Cdf;
    let key = &format!("{}.{}", definition.section, definition.form.key());
    let in_parameters = |error: Error| error.key("model.parameters");
    let parameters: Vec<Parameter> = definition
        .parameters
        .iter()
        .map(|(name, range)| declared(name, *range))
        .collect::<Result<_>>()
        .map_err(in_parameters)?;
    let names: Vec<&str> = parameters.iter().map(|parameter| parameter.name.as_str()).collect();
    let graph = Graph::default();
    let typed = parser::parse(&definition.formula, &names, &graph).map_err(|error| error.key(key))?;
    let end = |side: usize, default: f64| match &definition.support[side] {
        Some(text) => parser::parse(text, &names, &graph).map_err(|error| error.key("model.support")),
        None => Ok(graph.constant(default)),
    };
    let (x, low, high) = (graph.column(0), end(0, 0.0)?, end(1, f64::INFINITY)?);
    if let Some(unused) = (0..names.len()).find(|index| !graph.nodes().contains(&Node::Parameter(*index))) {
        return Err(in_parameters(Error::input(format!("`{}` does not appear in the formula", names[unused]))));
    }
    let survival = (if is_cdf { graph.constant(1.0) - typed } else { typed }).ln();
    let mut logs = [survival, (-survival.gradient(&[x])[0]).ln()];
    if definition.support[0].is_some() {
        let inside = low + (x - low).positive_part();
        let theta: Vec<Expr> = (0..names.len()).map(|index| graph.parameter(index)).collect();
        logs = replay(&graph.nodes(), logs.map(|log| log.id), Time { x: inside, ln: inside.ln() }, &theta);
        logs[1] = logs[1] - (x - low).barrier();
    }
    let bare = |end: Expr| (0..names.len()).find(|index| graph.parameter(*index).id == end.id);
    let text = if is_cdf { format!("1 - ({})", definition.formula) } else { definition.formula.clone() };
    let about = About {
        parameters: parameters.clone(),
        support: Range::new(low.as_constant().unwrap_or(0.0), high.as_constant().unwrap_or(f64::INFINITY)),
        edge: bare(low).map(Edge::Lower).or(bare(high).map(Edge::Upper)),
        unbounded_likelihood: high.as_constant().is_none(),
        is_typed: true,
        ..About::new(&definition.name, &text, &[])
    };
    let programs = [logs[0], logs[1], low, high].map(|output| Program::new(&graph, &[output]));
    let mut family = Custom { about, nodes: graph.nodes(), outputs: logs.map(|log| log.id), programs };
    let valid = family.check(is_cdf).map_err(|error| error.key(key))?;
    family.about.fails_at_zero = valid.iter().all(|theta| family.logs(Time::new(0.0), theta).hazard.is_finite());
    family.find_roles(&valid[0]);
    Ok(Arc::new(family))
}

/// Copies a recorded formula onto another time and other parameters.
fn replay<'g>(nodes: &[Node], outputs: [usize; 2], time: Time<Expr<'g>>, theta: &[Expr<'g>]) -> [Expr<'g>; 2] {
    let mut copies: Vec<Expr> = Vec::with_capacity(nodes.len());
    for node in nodes {
        copies.push(match *node {
            Node::Constant(bits) => time.x.constant(f64::from_bits(bits)),
            Node::Parameter(index) => theta[index],
            Node::Column(_) => time.x,
            Node::Unary(Unary::Ln, operand) if nodes[operand] == Node::Column(0) => time.ln,
            Node::Unary(operation, operand) => copies[operand].unary(operation),
            Node::Binary(operation, a, b) => copies[a].binary(operation, copies[b]),
        });
    }
    outputs.map(|id| copies[id])
}

impl Custom {
    fn ends(&self, theta: &[f64]) -> Range {
        Range::new(self.programs[2].value(theta, &[f64::NAN]), self.programs[3].value(theta, &[f64::NAN]))
    }

    fn ln_survival(&self, x: f64, theta: &[f64]) -> f64 {
        self.programs[0].value(theta, &[x])
    }

    /// What keeps the formula from being a survival function at these parameters.
    fn flaw(&self, theta: &[f64]) -> Option<String> {
        let ends = self.ends(theta);
        if !(ends.low >= 0.0 && ends.low < ends.high) {
            return Some("its support is empty, or reaches below 0".into());
        }
        let coordinates =
            (-2400..=2400).step_by(5).map(|quarter| f64::from(quarter) / 4.0).filter(|z| ends.contains(ends.value(*z)));
        let mut curve: Vec<(f64, f64)> = Vec::new();
        for z in coordinates {
            let (x, survival) = (ends.value(z), self.ln_survival(ends.value(z), theta).exp());
            let previous = curve.last().map_or(1.0, |point| point.1);
            // Far out, and where S has reached 0, overflow and rounding may give no number.
            if survival.is_nan() && (z.abs() > 5.0 || previous < 1e-12) {
                continue;
            }
            if !(0.0..=1.0 + 1e-9).contains(&survival) {
                return Some(format!("at x = {} it is not a probability", brief(x)));
            }
            if survival > previous + 1e-9 {
                return Some(format!("the survival function rises near x = {}", brief(x)));
            }
            curve.push((x, survival));
        }
        match (curve.first(), curve.last()) {
            (Some(first), _) if first.1 < 0.999 => {
                Some(format!("the survival function starts at {}, not at 1", brief(first.1)))
            }
            (_, Some(last)) if last.1 < 0.02 => None,
            (_, last) => Some(format!(
                "the survival function falls only to {}, not to 0",
                brief(last.map_or(1.0, |last| last.1))
            )),
        }
    }

    /// Trial parameters at which it is a distribution. A formula may be one only for some, such as a bounded weight.
    fn check(&self, is_cdf: bool) -> Result<Vec<Vec<f64>>> {
        let mut stream = Stream::new(1);
        let mut trial = |_| {
            self.about.parameters.iter().map(|parameter| parameter.range.value(1.4 * stream.uniform() - 0.7)).collect()
        };
        let trials: Vec<Vec<f64>> = (0..12).map(&mut trial).collect();
        let (valid, flawed): (Vec<_>, Vec<_>) = trials.into_iter().partition(|theta| self.flaw(theta).is_none());
        if valid.len() >= 3 {
            return Ok(valid);
        }
        let values = self
            .about
            .parameters
            .iter()
            .zip(&flawed[0])
            .map(|(parameter, value)| format!("{} = {}", parameter.name, brief(*value)));
        let cause = format!(
            "this is not a distribution: with {}, {}",
            values.collect::<Vec<_>>().join(", "),
            self.flaw(&flawed[0]).unwrap_or_default()
        );
        let other = if is_cdf {
            "a function that falls goes under `survival`"
        } else {
            "a function that rises goes under `cdf`"
        };
        Err(Error::input(cause)
            .help(format!("{other}; if it holds only on part of the line, give `support = [low, high]`")))
    }

    /// Finds the power of time in each parameter: the exponents e with S(c x; c^e theta) = S(x; theta), if any do it.
    fn find_roles(&mut self, theta: &[f64]) {
        let roles: Vec<Role> = self.about.parameters.iter().map(|parameter| parameter.role).collect();
        let moved = |logs: &[f64]| -> Vec<f64> {
            let shift = |((value, role), log): ((&f64, &Role), &f64)| match role {
                Role::Signed => value + log,
                Role::Shape => value * log.exp(),
                _ => *value,
            };
            theta.iter().zip(&roles).zip(logs).map(shift).collect()
        };
        let hazards: Vec<f64> = (1..=40).map(|index| 0.08 * f64::from(index)).collect();
        let shifts = |logs: &[f64]| -> Vec<f64> {
            hazards.iter().map(|h| self.ln_time(*h, &moved(logs)) - self.ln_time(*h, theta)).collect()
        };
        let nudge =
            |index: usize| shifts(&(0..roles.len()).map(|other| 1e-6 * f64::from(other == index)).collect::<Vec<_>>());
        let slopes: Vec<Vec<f64>> = (0..roles.len()).map(nudge).collect();
        let product = |a: usize, b: usize| slopes[a].iter().zip(&slopes[b]).map(|(a, b)| 1e12 * a * b).sum::<f64>();
        let Some(normal) =
            cholesky(&Matrix::from_fn(roles.len(), roles.len(), |a, b| product(a, b) + 1e-9 * f64::from(a == b)))
        else {
            return;
        };
        let totals: Vec<f64> = slopes.iter().map(|slope| 1e6 * slope.iter().sum::<f64>()).collect();
        let powers: Vec<f64> = solve(&normal, &totals).iter().map(|power| power.round()).collect();
        if shifts(&powers).iter().all(|shift| (shift - 1.0).abs() < 1e-7) {
            for (Parameter { role, .. }, power) in
                self.about.parameters.iter_mut().zip(powers).filter(|(_, power)| *power != 0.0)
            {
                *role = match *role {
                    Role::Shape => Role::Time(power as i32),
                    Role::Signed if power == 1.0 => Role::LogTime,
                    other => other,
                };
            }
        }
    }
}

impl Family for Custom {
    fn about(&self) -> &About {
        &self.about
    }

    fn logs(&self, time: Time<f64>, theta: &[f64]) -> Logs<f64> {
        let ends = self.ends(theta);
        if time.x >= ends.high {
            return Logs { survival: f64::NEG_INFINITY, hazard: f64::INFINITY };
        }
        let survival = if time.x <= ends.low { 0.0 } else { self.ln_survival(time.x, theta) };
        Logs { survival, hazard: self.programs[1].value(theta, &[time.x]) }
    }

    fn trace<'g>(&self, time: Time<Expr<'g>>, theta: &[Expr<'g>]) -> Logs<Expr<'g>> {
        let [survival, hazard] = replay(&self.nodes, self.outputs, time, theta);
        Logs { survival, hazard }
    }

    fn ln_time(&self, cumulative_hazard: f64, theta: &[f64]) -> f64 {
        let ends = self.ends(theta);
        let timed = self.about.parameters.iter().zip(theta).find_map(|(parameter, value)| match &parameter.role {
            Role::Time(power) => Some(value.ln() / f64::from(*power)),
            Role::LogTime => Some(*value),
            _ => None,
        });
        let guess = if ends.high.is_finite() { 0.0 } else { timed.unwrap_or(0.0) };
        // Where the formula gives no number, overflow has struck in whichever tail the search has reached.
        let excess = |z: f64| match -self.ln_survival(ends.value(z), theta) {
            hazard if hazard.is_nan() => (z - guess).signum() * f64::INFINITY,
            hazard => (hazard.max(0.0) / cumulative_hazard).ln(),
        };
        rising_root_within(excess, guess, 1.0, 700.0, 1e-14).map_or(f64::NAN, |z| ends.place(z).ln)
    }

    /// The lower end, plus the integral of S over the support.
    fn ln_mean(&self, theta: &[f64]) -> f64 {
        let ends = self.ends(theta);
        let integrand = |z: f64| {
            let at = ends.place(z);
            if ends.contains(at.value) {
                (self.ln_survival(at.value, theta) + at.ln_jacobian).max(f64::NEG_INFINITY)
            } else {
                f64::NEG_INFINITY
            }
        };
        let centre = ends.coordinate_inside(self.ln_time(1.0, theta).exp());
        if tail_of(|distance| integrand(centre + distance)) != Tail::Integrable {
            return f64::INFINITY;
        }
        // A tail that is still heavy where x overflows cannot be integrated.
        match quadrature::ln_integral(integrand, Peak { centre, width: 1.0 }) {
            Some(ln_area) if integrand(700.0) < ln_area - 20.0 => (ends.low + ln_area.exp()).ln(),
            _ => f64::NAN,
        }
    }
}
