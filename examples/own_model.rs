//! A model that is not about lifetimes, on the same samplers, diagnostics and plots: normal measurements with an
//! unknown mean, drawn exactly, and an unknown standard deviation, drawn by Metropolis-Hastings.

use lifetest::sampler::{Chains, Gibbs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let measurements = [9.8, 10.4, 10.1, 9.5, 10.9, 10.2, 9.9, 10.6];
    let count = measurements.len() as f64;
    let average = measurements.iter().sum::<f64>() / count;

    // The mean has a flat prior, and the standard deviation an exponential one.
    let model = Gibbs::new(|stream| vec![average + 3.0 * stream.normal(), stream.exponential()])
        .exact("mean", |state, stream| average + state[1] / count.sqrt() * stream.normal())
        .metropolis("sd", 0.0..f64::INFINITY, |state| {
            let squares: f64 = measurements.iter().map(|value| (value - state[0]).powi(2)).sum();
            -state[1] - count * state[1].ln() - 0.5 * squares / state[1].powi(2)
        });
    let draws = Chains::new().draws(5_000).run(&model)?;

    for found in draws.names().iter().filter_map(|name| draws.diagnostics(name)) {
        let (rhat, ess) = (found.rhat.unwrap_or(f64::NAN), found.ess_bulk.unwrap_or(f64::NAN));
        println!("{}: R-hat {rhat:.3}, bulk ESS {ess:.0}, converged: {}", found.quantity, found.converged());
    }
    std::fs::create_dir_all("output/own-model")?;
    for plot in draws.plots() {
        std::fs::write(format!("output/own-model/{}.png", plot.name()), plot.to_png()?)?;
    }
    println!("The plots are in output/own-model.");
    Ok(())
}
