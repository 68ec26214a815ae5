//! What a design minimises: a function of the inverse of the expected information.

use base::error::{Error, Result, nearest};
use base::text::quoted;
use life::model::Estimand;
use numeric::linear::{Matrix, cholesky};

use super::exact::{outer, panel_nodes};
use super::setup::Setup;

const NAMES: [&str; 4] = ["determinant", "trace", "log-variance", "log-quantiles"];

pub struct Criterion {
    pub name: String,
    /// For each guess, the A of trace(A x covariance). Empty for the determinant.
    weights: Vec<Matrix>,
    size: usize,
}

/// Of the log of a positive quantity, and of any other as it is.
pub fn gradient(setup: &Setup, quantity: &Estimand, theta: &[f64]) -> Result<Vec<f64>> {
    let is_positive = quantity.range().low >= 0.0;
    let slopes = setup.gradient(theta, |theta| {
        let value = quantity.value(setup.model(), theta);
        if is_positive { value.ln } else { value.value }
    });
    if quantity.batch(setup.model()).is_some() || slopes.iter().any(|slope| !slope.is_finite()) {
        let cause = format!("{} has no standard error under the planning values", quoted(&quantity.label));
        return Err(Error::input(cause)
            .help("a design is for functions of the parameters that are finite there")
            .key("report.quantities"));
    }
    Ok(slopes)
}

fn weights(name: &str, setup: &Setup, theta: &[f64]) -> Result<Matrix> {
    let (model, size) = (setup.model(), setup.unknowns.len());
    let mut total = Matrix::zeros(size, size);
    match name {
        "trace" => total.fill_with_identity(),
        "log-variance" => {
            for quantity in &setup.question.request.quantities {
                let value = quantity.value(model, theta).value;
                if quantity.range().low < 0.0 && value <= 0.0 {
                    return Err(Error::input(format!("{} is not positive, so it has no log", quoted(&quantity.label)))
                        .key("design.criterion"));
                }
                total += outer(gradient(setup, quantity, theta)?)
                    / if quantity.range().low < 0.0 { value * value } else { 1.0 };
            }
        }
        _ => {
            // Over y = ln H, in which the share failed has the density exp(y - e^y).
            let setting = Estimand::parse("quantile(0.5)", model, &setup.spec.life_report.at)?.setting;
            for (y, weight) in panel_nodes(-26.0, 3.4, 1.0, &[]) {
                total += outer(setup.gradient(theta, |theta| model.life(theta, &setting).ln_time(y.exp())))
                    * (weight * (y - y.exp()).exp());
            }
        }
    }
    if total.iter().any(|cell| !cell.is_finite()) {
        return Err(Error::input("some quantiles are infinite under the planning values")
            .help("use `log-variance`")
            .key("design.criterion"));
    }
    Ok(total)
}

impl Criterion {
    pub fn new(setup: &Setup) -> Result<Self> {
        let usual = if setup.spec.report.quantities.is_some() { "log-variance" } else { "determinant" };
        let name = setup.spec.design.criterion.clone().unwrap_or(usual.into());
        if !NAMES.contains(&name.as_str()) {
            return Err(Error::input(format!("{} is not a criterion", quoted(&name)))
                .help(nearest(&name, NAMES))
                .key("design.criterion"));
        }
        let guesses = setup.guesses.iter().filter(|_| name != "determinant");
        let weights = guesses.map(|guess| weights(&name, setup, &guess.theta)).collect::<Result<_>>()?;
        Ok(Self { name, weights, size: setup.unknowns.len() })
    }

    /// Infinite where the information is singular.
    pub fn value(&self, guess: usize, information: &Matrix) -> f64 {
        let Some(factor) = cholesky(information) else { return f64::INFINITY };
        self.weights.get(guess).map_or_else(|| factor.determinant().recip(), |weights| weights.dot(&factor.inverse()))
    }

    /// The share of its units with which the best plan would do as well as the other.
    pub fn efficiency(&self, best: f64, other: f64) -> f64 {
        (best / other).powf(if self.weights.is_empty() { 1.0 / self.size as f64 } else { 1.0 })
    }
}
