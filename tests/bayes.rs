//! Posteriors against closed forms, and against the brute-force integrals of oracles/posteriors.py.

use lifetest::Analysis;
use serde_json::json;

use crate::support::*;

const LOMAX_MEANS: [(&str, f64); 4] = [
    ("shape", 0.284_015_473_61),
    ("scale", 0.912_481_814_68),
    ("reliability(5)", 0.584_300_970_53),
    ("hazard(5)", 0.047_568_328_28),
];

fn lomax() -> Analysis {
    fluid("lomax").prior("shape", "gamma(1, 2)").prior("scale", "gamma(1, 2)")
}

#[track_caller]
fn assert_means(analysis: Analysis, method: &str, means: &[(&str, f64)]) {
    let analysis = analysis.quantities(means.iter().map(|mean| mean.0)).estimators(["squared"]).intervals(NONE);
    let fit = analysis.set("sampler.method", method).set("sampler.draws", 5000).fit().unwrap();
    assert!(!warns(&fit, "not-converged") && !warns(&fit, "divergences"), "{method}");
    for (quantity, want) in means {
        let row = fit.results().estimate(quantity, "squared").unwrap();
        println!("{method}: {row:?}");
        match row.mcse {
            Some(_) => assert_within_error(row.value, row.mcse, *want),
            None => assert_close(row.value.unwrap(), *want, 1e-7),
        }
        // The stored draws must be right too, also where the estimate does not use them.
        if let Some(draws) = fit.draws().unwrap().column(quantity) {
            let error = fit.draws().unwrap().diagnostics(quantity).unwrap().mcse_mean;
            assert_within_error(Some(draws.iter().sum::<f64>() / draws.len() as f64), error, *want);
        }
    }
}

#[test]
fn every_sampler_finds_the_lomax_posterior() {
    for method in ["auto", "inverse-cdf", "metropolis-within-gibbs", "nuts"] {
        assert_means(lomax(), method, &LOMAX_MEANS);
    }
}

#[test]
fn every_sampler_finds_a_posterior_with_no_conjugate_prior() {
    let weibull = fluid("weibull").prior("shape", "lognormal(0, 1)").prior("scale", "lognormal(2, 1)");
    let typed = weibull
        .clone()
        .set("model.family", "custom")
        .set("model.survival", "exp(-(x / scale)^shape)")
        .set("model.parameters", json!({"shape": "positive", "scale": "positive"}));
    for method in ["auto", "metropolis-within-gibbs", "nuts"] {
        for analysis in [&weibull, &typed] {
            assert_means(analysis.clone(), method, &[("shape", 0.506_076_765_24), ("scale", 27.439_335_524_7)]);
        }
    }
}

#[test]
fn every_sampler_finds_the_posterior_from_intervals() {
    let inspected = Analysis::new("lognormal")
        .column("lower", [f64::NAN, 10.0, 20.0, 35.0, 50.0])
        .column("upper", [10.0, 20.0, 35.0, 50.0, f64::NAN])
        .column("count", [3.0, 7.0, 9.0, 4.0, 6.0])
        .prior("meanlog", "normal(3, 2)")
        .prior("sdlog", "lognormal(0, 1)");
    let means = [("meanlog", 3.282_490_325), ("sdlog", 0.831_110_140), ("reliability(20)", 0.635_903_022)];
    for method in ["auto", "metropolis-within-gibbs", "nuts"] {
        assert_means(inspected.clone(), method, &means);
    }
}

#[test]
fn a_posterior_that_leans_on_the_end_of_its_support_does_not_diverge() {
    let gpd = Analysis::new("gpd")
        .column("time", [2.0, 4.0, 5.0, 6.5, 8.0, 9.0])
        .column("failed", [1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
    let gpd = gpd.prior("shape", "normal(0, 1)").prior("scale", "lognormal(2, 1)");
    for method in ["auto", "nuts"] {
        assert_means(gpd.clone(), method, &[("shape", -0.23130), ("scale", 9.82375)]);
    }
}

#[test]
fn every_sampler_finds_a_discrete_posterior() {
    let (scales, priors) = ([0.5, 1.5, 4.0], [0.2, 0.3, 0.5]);
    let rates = scales.map(|scale| 2.0 + exposure(|time| (time / scale).ln_1p()));
    let weights =
        [0, 1, 2].map(|j| priors[j] * rates[j].powi(-11) / FLUID.iter().map(|time| time + scales[j]).product::<f64>());
    let mean = |of: [f64; 3]| (0..3).map(|j| weights[j] * of[j]).sum::<f64>() / weights.iter().sum::<f64>();
    let analysis = lomax().set("priors.scale", json!({"values": scales, "weights": priors}));
    for method in ["enumerate", "gibbs", "metropolis-within-gibbs"] {
        assert_means(
            analysis.clone(),
            method,
            &[("shape", mean(rates.map(|rate| 11.0 / rate))), ("scale", mean(scales))],
        );
    }
}

#[test]
fn every_sampler_finds_the_pareto_posterior() {
    // With a log-flat scale, the shape's marginal is gamma(a + m - 1, b + T) with T taken at the first failure.
    let shape = 10.0 / (2.0 + exposure(|time| (time / FLUID[0]).ln()));
    for method in ["auto", "gibbs", "inverse-cdf", "metropolis-within-gibbs", "nuts"] {
        assert_means(
            fluid("pareto").prior("shape", "gamma(1, 2)").prior("scale", "log-flat"),
            method,
            &[("shape", shape)],
        );
    }
}

#[test]
fn each_loss_has_its_closed_form_on_a_gamma_posterior() {
    let (a, b) = (12.0_f64, 30.0 + exposure(|time| time));
    let wanted = [
        ("squared", a / b),
        ("linex(40)", a * (40.0 / b).ln_1p() / 40.0),
        ("linex(-40)", -a * (-40.0 / b).ln_1p() / 40.0),
        ("entropy(2)", ((a - 1.0) * (a - 2.0)).sqrt() / b),
        ("relative-squared", (a - 2.0) / b),
    ];
    let exponential = fluid("exponential").prior("rate", "gamma(2, 30)").estimators(wanted.map(|(loss, _)| loss));
    let (integrated, sampled) = (exponential.fit().unwrap(), exponential.set("sampler.method", "gibbs").fit().unwrap());
    for (loss, want) in wanted {
        assert_close(value(&integrated, "rate", loss), want, 1e-8);
        let row = sampled.results().estimate("rate", loss).unwrap();
        assert_within_error(row.value, row.mcse, want);
    }
    let mean =
        fluid("exponential").prior("rate", "gamma(2, 30)").quantities(["mean"]).estimators(["relative-linex(0.7)"]);
    assert_close(
        value(&mean.fit().unwrap(), "mean", "relative-linex(0.7)"),
        -b / 0.7 * (-0.7 / (a + 1.0)).exp_m1(),
        1e-7,
    );
}

#[test]
fn losses_of_derived_quantities_and_predictions_are_integrated() {
    let analysis = lomax().quantities(["reliability(5)", "quantile(0.5)", "life"]);
    let fit = analysis.estimators(["linex(8)", "entropy(1)", "absolute"]).fit().unwrap();
    assert_close(value(&fit, "reliability(5)", "linex(8)"), 0.547_383_152_43, 1e-7);
    assert_close(value(&fit, "quantile(0.5)", "entropy(1)"), 7.764_554_219_89, 1e-7);
    assert_close(value(&fit, "life", "absolute"), 9.684_086_106_35, 1e-7);
}

#[test]
fn the_hpd_interval_has_equal_density_at_its_ends_and_holds_its_level() {
    let rate = 30.0 + exposure(|time| time);
    let fit = fluid("exponential").prior("rate", "gamma(2, 30)").intervals(["hpd", "equal-tailed"]).fit().unwrap();
    // A gamma(12) tail is a Poisson sum.
    let above = |x: f64| {
        (0..12).map(|k| (1..=k).map(|i| rate * x / f64::from(i)).product::<f64>()).sum::<f64>() * (-rate * x).exp()
    };
    let [low, high] = ends(&fit, "rate", "hpd");
    assert_close(above(low) - above(high), 0.95, 1e-8);
    assert_close((low / high).powi(11) * (rate * (high - low)).exp(), 1.0, 1e-5);
    ends(&fit, "rate", "equal-tailed")
        .into_iter()
        .zip([0.975, 0.025])
        .for_each(|(end, want)| assert_close(above(end), want, 1e-7));
}

#[test]
fn linex_survives_times_in_the_millions() {
    let in_unit = |unit: f64| {
        let loss = format!("linex({})", 30.0 / unit);
        let analysis = fluid("lomax")
            .times(FLUID.map(|time| time * unit))
            .prior("scale", &format!("uniform({}, {})", 40.0 * unit, 90.0 * unit));
        value(&analysis.estimators([&loss]).fit().unwrap(), "scale", &loss) / unit
    };
    assert!((40.0..41.0).contains(&in_unit(1.0)));
    assert_close(in_unit(1e6), in_unit(1.0), 1e-8);
}

#[test]
fn default_priors_move_with_the_unit_of_time() {
    for family in ["lomax", "pareto", "bounded-gpd", "exponential", "rayleigh", "weibull", "lognormal", "gamma"] {
        let [minutes, other] = [1.0, 3.6e7].map(|unit| {
            let analysis = fluid(family)
                .times(FLUID.map(|time| time * unit))
                .quantities(["quantile(0.2)"])
                .set("sampler.draws", 1000);
            value(&analysis.estimators(["absolute"]).fit().unwrap(), "quantile(0.2)", "absolute") / unit
        });
        println!("{family}");
        assert_close(other, minutes, 1e-5);
    }
}

#[test]
fn beliefs_about_reliability_are_those_of_the_elicited_prior() {
    let believing = |late: f64| {
        fluid("lomax").prior("scale", "fixed(2)").set("priors.shape", json!({"reliability": [[1, 0.8], [20, late]]}))
    };
    let results: serde_json::Value = serde_json::from_str(&believing(0.4).fit().unwrap().results().to_json()).unwrap();
    let prior = results["priors"][0]["resolved"].as_str().unwrap();
    let [a, b] = [1, 2].map(|place| prior.split(['(', ',', ')']).nth(place).unwrap().trim().parse::<f64>().unwrap());
    for (time, belief) in [(1.0_f64, 0.8), (20.0, 0.4)] {
        assert_close((1.0 + (time / 2.0).ln_1p() / b).powf(-a), belief, 1e-10);
    }
    assert!(believing(0.1).fit().unwrap_err().to_string().contains("no gamma prior fits"));
}

#[test]
fn both_kinds_of_empirical_bayes_agree_when_the_scale_is_known() {
    // b = a T / m, and the posterior is inverse-gamma(a + m, b + T).
    let t = exposure(|time| -(-time / 100.0).ln_1p());
    for kind in ["empirical", "plug-in"] {
        let analysis =
            fluid("bounded-gpd").prior("scale", "fixed(100)").prior("shape", &format!("inverse-gamma(3.6, {kind})"));
        assert_close(value(&analysis.fit().unwrap(), "shape", "squared"), 1.36 * t / 12.6, 1e-7);
    }
}

#[test]
fn the_removal_probability_has_a_beta_posterior() {
    // Of 9 spare units, 6 left by chance, and they were kept 6 * 4 + 3 * 5 times.
    let fit = fluid("lomax").set("plan.kind", "binomial").prior("removal_probability", "beta(2, 3)").fit().unwrap();
    assert_close(value(&fit, "removal_probability", "squared"), 8.0 / 50.0, 1e-8);
    assert_close(value(&fit, "removal_probability", "mle"), 6.0 / 45.0, 1e-12);
}

#[test]
fn many_rows_give_the_posterior_that_their_sums_do() {
    // The built-in family interpolates its sums, and the typed one condenses its rows.
    let mut stream = lifetest::sampler::Stream::new(1);
    let times: Vec<f64> = (0..3000).map(|_| 5.0 * (stream.exponential() / 2.0).exp_m1()).collect();
    let mut weights = (0..4000)
        .map(|step| 2.0 + 0.002 * f64::from(step))
        .map(|scale| {
            let t: f64 = times.iter().map(|time| (time / scale).ln_1p()).sum();
            (scale, -3001.0 * scale.ln() - t - 3001.0 * (0.1 + t).ln())
        })
        .collect::<Vec<_>>();
    let top = weights.iter().fold(f64::MIN, |top, point| top.max(point.1));
    weights.iter_mut().for_each(|point| point.1 = (point.1 - top).exp());
    let mean =
        weights.iter().map(|point| point.0 * point.1).sum::<f64>() / weights.iter().map(|point| point.1).sum::<f64>();
    let built_in =
        Analysis::new("lomax").times(times).prior("shape", "gamma(1, 0.1)").prior("scale", "inverse-gamma(1e-9, 1e-9)");
    assert_means(built_in.clone(), "auto", &[("scale", mean)]);
    let typed = built_in.set("model.family", "custom").set("model.survival", "(1 + x / scale)^-shape");
    assert_means(
        typed.set("model.parameters", json!({"shape": "positive", "scale": "positive"})),
        "auto",
        &[("scale", mean)],
    );
}

#[test]
fn a_prior_on_a_quantile_is_that_quantiles_prior_in_any_form_of_the_family() {
    // With the shape known, a gamma prior on the rate is an inverse gamma prior on the median, ln 2 / rate.
    let on_median = format!("inverse-gamma(3, {})", 20.0 * 2_f64.ln());
    let fit = fluid("weibull").prior("shape", "fixed(1)").prior("quantile(0.5)", &on_median).fit().unwrap();
    assert_close(value(&fit, "scale", "squared"), (20.0 + exposure(|time| time)) / 12.0, 1e-6);

    let means = [("shape", 0.0), ("reliability(5)", 0.0)];
    let anchored =
        |family: &str| fluid(family).prior("shape", "lognormal(0, 1)").prior("quantile(0.1)", "lognormal(0, 0.5)");
    let long =
        anchored("weibull").quantities(means.map(|mean| mean.0)).set("sampler.draws", 100_000).estimators(["squared"]);
    let long = long.intervals(NONE).fit().unwrap();
    let means = means.map(|(quantity, _)| (quantity, value(&long, quantity, "squared")));
    assert_means(anchored("weibull-rate"), "auto", &means);
    assert_means(anchored("weibull-rate"), "metropolis-within-gibbs", &means);
    assert_means(anchored("weibull"), "metropolis-within-gibbs", &means);
    assert!(anchored("weibull").prior("scale", "flat").fit().unwrap_err().to_string().contains("only one"));
}

#[test]
fn a_prior_that_moves_an_answer_is_warned_of_and_the_default_does_not() {
    let times = (0..30).map(|rank| 1e3 * ((f64::from(rank) + 0.5) / 30.0).powi(2));
    let field = Analysis::new("weibull")
        .column("time", times.chain([1e3]))
        .column("failed", [1.0; 30].into_iter().chain([0.0]))
        .column("count", [1.0; 30].into_iter().chain([49_970.0]));
    let fit = field.fit().unwrap();
    assert!((value(&fit, "shape", "absolute") - 0.5).abs() < 0.03 && !warns(&fit, "prior-dominates"));
    assert!(warns(&field.prior("scale", "lognormal(5, 3)").fit().unwrap(), "prior-dominates"));
}

#[test]
fn predictions_have_hpd_intervals_under_heavy_and_light_tails() {
    for family in ["lomax", "gompertz", "chen"] {
        let asked = fluid(family).quantities(["life", "withdrawn(1, 1)", "withdrawn(10, 3)"]).estimators(["absolute"]);
        let fit = asked.intervals(["hpd", "equal-tailed"]).set("sampler.draws", 100).fit().unwrap();
        for quantity in ["life", "withdrawn(1, 1)", "withdrawn(10, 3)"] {
            let ([low, high], [from, to]) = (ends(&fit, quantity, "hpd"), ends(&fit, quantity, "equal-tailed"));
            assert!(low < from && high < to && high > value(&fit, quantity, "absolute"), "{family} {quantity}");
        }
    }
}
