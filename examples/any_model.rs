//! A model with no lifetime in it: the defects on a board are Poisson, at a rate that grows with the line's speed.

use lifetest::sampler::{Stream, Variable};
use lifetest::summary::{Absolute, Entropy, Linex, Squared};
use lifetest::{Model, ModelAnalysis, Scenario};
use rand_distr::{Distribution, Poisson};

/// The speed at which each board was made.
struct Defects(Vec<f64>);

impl Model for Defects {
    type Data = Vec<f64>;

    fn variables(&self) -> Vec<Variable> {
        vec![Variable::positive("rate"), Variable::real("slope")]
    }

    /// rate ~ gamma(2, 1) and slope ~ normal(0, 1).
    fn log_prior(&self, values: &[f64]) -> f64 {
        values[0].ln() - values[0] - 0.5 * values[1].powi(2)
    }

    fn log_likelihood(&self, counts: &Vec<f64>, values: &[f64]) -> f64 {
        let means = self.0.iter().map(|speed| mean(values, *speed));
        means.zip(counts).map(|(mean, count)| count * mean.ln() - mean).sum()
    }

    fn simulate(&self, values: &[f64], stream: &mut Stream) -> Option<Vec<f64>> {
        self.0.iter().map(|speed| Some(Poisson::new(mean(values, *speed)).ok()?.sample(stream))).collect()
    }

    fn statistics(&self, counts: &Vec<f64>) -> Vec<(&'static str, f64)> {
        vec![("most defects", counts.iter().copied().fold(0.0, f64::max))]
    }
}

fn mean(values: &[f64], speed: f64) -> f64 {
    values[0] * (values[1] * speed).exp()
}

fn main() -> lifetest::Result<()> {
    let line = Defects([-1.0, -0.5, 0.0, 0.5, 1.0].repeat(2));
    let losses = ModelAnalysis::new().loss(Squared).loss(Absolute).loss(Linex(1.0)).loss(Entropy(0.5));
    let analysis = losses.derive(Variable::positive("at top speed"), |values| mean(values, 1.0));

    let fit = analysis.fit(&line, &vec![1.0, 2.0, 2.0, 5.0, 6.0, 0.0, 3.0, 4.0, 3.0, 7.0])?;
    println!("{fit}");
    fit.save("output/any-model")?;

    let study = analysis.replications(200).study(&[Scenario::new("ten boards", &line).truth([3.0, 0.7])])?;
    println!("{study}");
    study.save("output/any-model-study")
}
