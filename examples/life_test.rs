//! The builder on a lifetime model: Nelson's insulating fluid under an adaptive plan.

use lifetest::Analysis;

fn main() -> lifetest::Result<()> {
    let fit = Analysis::new("lomax")
        .times([0.19, 0.78, 0.96, 1.31, 2.78, 4.15, 4.85, 6.5, 36.71, 72.89])
        .set("plan.kind", "adaptive")
        .set("plan.removals", "3, 0*3, 3, 0*3, 3, 0")
        .set("plan.time_limit", 6)
        .prior("shape", "gamma(1, 2)")
        .prior("scale", "gamma(1, 2)")
        .estimators(["mle", "squared", "linex(2)"])
        .intervals(["hpd"])
        .quantities(["shape", "reliability(5)"])
        .fit()?;
    println!("{fit}");

    if let Some(interval) = fit.results().interval("reliability(5)", "hpd") {
        println!("Reliability at 5 minutes is at least {:.2}.", interval.lower.unwrap_or(0.0));
    }
    fit.save("output/life-test")
}
