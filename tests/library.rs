//! A user's own draws, density, conditionals, family and loss, against closed forms.

use lifetest::sampler::{Chains, Draws, Gibbs, Kernel, LogDensity, Stream, Variable};
use lifetest::summary::{Absolute, Credible, Entropy, Linex, Loss, RelativeSquared, Squared};
use lifetest::{Absence, Analysis, CustomFamily, Estimator, Formula, IntervalMethod, Plan, Prior, Quantity, Removals};
use rand_distr::Distribution;

use crate::support::*;

/// Its estimate is the 10% quantile.
struct Cautious;

impl Loss for Cautious {
    fn name(&self) -> String {
        "cautious".into()
    }

    fn loss(&self, estimate: f64, truth: f64) -> f64 {
        (9.0 * (estimate - truth)).max(truth - estimate)
    }
}

#[test]
fn a_users_columns_have_every_loss_and_interval() {
    let mut stream = Stream::new(1);
    let gamma = rand_distr::Gamma::new(6.0, 0.5).unwrap();
    let rates: Vec<f64> = gamma.sample_iter(&mut stream).take(40_000).collect();
    let lives = (0..40_000).map(|_| stream.exponential()).collect();
    let draws = Draws::from_columns(4, [("rate", rates), ("life", lives)]).unwrap();
    let draws = draws.derive("inverse", |draw| Ok(1.0 / draw.get("rate")?)).unwrap();
    let rows = [
        (draws.estimate("rate", Squared), 3.0),
        (draws.estimate("rate", Linex(1.0)), 6.0 * 1.5_f64.ln()),
        (draws.estimate("rate", Entropy(1.0)), 2.5),
        (draws.estimate("rate", RelativeSquared), 2.0),
        (draws.estimate("inverse", Squared), 0.4),
        (draws.estimate("life", Absolute), 2_f64.ln()),
        (draws.estimate("life", Cautious), -0.9_f64.ln()),
    ];
    for (row, want) in rows {
        let row = row.unwrap();
        assert_within_error(row.value, row.mcse, want);
    }
    let shortest = draws.interval("life", Credible::Hpd, 0.9).unwrap();
    assert!(shortest.lower.unwrap() < 1e-3);
    assert_within_error(shortest.upper, shortest.upper_mcse, 10_f64.ln());
    let tails = draws.interval("life", Credible::EqualTailed, 0.9).unwrap();
    assert_within_error(tails.upper, tails.upper_mcse, 20_f64.ln());
    assert!(draws.summary(0.9).unwrap().to_string().contains("Converged"));
    assert!(draws.estimate("rat", Squared).unwrap_err().to_string().contains("did you mean `rate`"));
}

#[test]
fn draws_are_saved_as_parquet() {
    let scratch = Scratch::new();
    let draws = Draws::from_columns(2, [("time", vec![1.0, 2.0, 4.0, 9.0])]).unwrap();
    draws.save_parquet(scratch.path("draws.parquet")).unwrap();
    let fit =
        Analysis::new("exponential").data_file(scratch.path("draws.parquet")).set("data.time", "time").fit().unwrap();
    assert_close(value(&fit, "rate", "mle"), 0.25, 1e-12);
}

/// A beta(3, 7), and given that a normal around a million times it.
struct Tied;

impl LogDensity for Tied {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::within("share", 0.0..1.0), Variable::real("level")]
    }

    fn log_density(&self, values: &[f64]) -> f64 {
        2.0 * values[0].ln() + 6.0 * (1.0 - values[0]).ln() - 0.5 * ((values[1] - 1e6 * values[0]) / 2e5).powi(2)
    }
}

#[test]
fn every_kernel_runs_on_a_users_log_density() {
    for kernel in [Kernel::Auto, Kernel::Nuts, Kernel::MetropolisWithinGibbs] {
        let draws = Chains::new().draws(3_000).sample(&Tied, kernel).unwrap();
        for (name, want) in [("share", 0.3), ("level", 3e5)] {
            let row = draws.estimate(name, Squared).unwrap();
            assert_within_error(row.value, row.mcse, want);
        }
    }
}

#[test]
fn a_density_of_infinite_mass_is_refused() {
    struct Level;
    impl LogDensity for Level {
        fn variables(&self) -> Vec<Variable> {
            vec![Variable::positive("scale")]
        }

        fn log_density(&self, values: &[f64]) -> f64 {
            -values[0].ln_1p()
        }
    }
    let message = Chains::new().sample(&Level, Kernel::Nuts).unwrap_err().to_string();
    assert!(message.contains("infinite mass") && message.contains("`scale`"), "{message}");
}

#[test]
fn gibbs_blocks_read_by_name_and_may_fail() {
    // Each effect is normal around the centre, which is normal around 2, and one observation of each is 5.
    let model = Gibbs::new(|stream| (0..4).map(|_| 3.0 * stream.normal()).collect())
        .vector_block("effect", 3, |state, stream| {
            let centre = state.get("centre")?;
            Ok((0..3).map(|_| 0.5 * (centre + 5.0) + 0.5_f64.sqrt() * stream.normal()).collect())
        })
        .metropolis_block("centre", f64::NEG_INFINITY..f64::INFINITY, |state| {
            let centre = state.get("centre")?;
            Ok(-0.5 * state.vector("effect")?.iter().chain(&[2.0]).map(|effect| (effect - centre).powi(2)).sum::<f64>())
        });
    let row = Chains::new().run(&model).unwrap().estimate("centre", Squared).unwrap();
    assert_within_error(row.value, row.mcse, (2.0 + 1.5 * 5.0) / 2.5);

    let failing = Gibbs::new(|_| vec![0.0]).block("count", |_, _| Ok("many".parse::<f64>()?));
    assert!(Chains::new().run(&failing).unwrap_err().to_string().starts_with("`count`: invalid float"));
}

struct OwnLomax;

impl CustomFamily for OwnLomax {
    fn name(&self) -> String {
        "own-lomax".into()
    }

    fn parameters(&self) -> Vec<Variable> {
        vec![Variable::positive("shape"), Variable::positive("scale")]
    }

    fn survival<'a>(&self, x: Formula<'a>, theta: &[Formula<'a>]) -> Formula<'a> {
        (1.0 + x / theta[1]).pow(-theta[0])
    }
}

#[test]
fn a_users_family_and_loss_work_in_a_fit_that_is_stored() {
    let shape = Quantity::parameter("shape");
    let asked = |analysis: Analysis| {
        let priors = analysis.with_prior("shape", Prior::gamma(1.0, 2.0)).with_prior("scale", Prior::gamma(1.0, 2.0));
        let methods = priors.estimator(Estimator::MaximumLikelihood).loss(Cautious).level(0.8);
        methods.interval(Credible::EqualTailed).interval(IntervalMethod::Profile).fit().unwrap()
    };
    let (own, built_in) = (asked(fluid("weibull").family(&OwnLomax)), asked(fluid("lomax")));
    let mle = own.results().classical_estimate(&shape, Estimator::MaximumLikelihood).unwrap();
    assert_close(mle.value.unwrap(), value(&built_in, "shape", "mle"), 1e-6);
    let cautious = own.results().bayes_estimate(&shape, &Cautious).unwrap();
    let integrated = built_in.results().interval_of(&shape, Credible::EqualTailed).unwrap();
    assert_within_error(cautious.value, cautious.mcse, integrated.lower.unwrap());

    let scratch = Scratch::new();
    own.save(scratch.path("run")).unwrap();
    assert_eq!(scratch.json(&["summarize", "run"])["model"]["family"], "own-lomax");
}

#[test]
fn a_users_family_and_loss_work_in_a_study() {
    let study = |analysis: Analysis| {
        let truth = analysis.truth("shape", Prior::gamma(4.0, 2.0)).with_prior("shape", Prior::gamma(4.0, 2.0));
        let plan = truth.with_prior("scale", Prior::fixed(3.0)).plan(Plan::progressive(Removals::even(12, 6)));
        plan.loss(Cautious).loss(Squared).chains(&Chains::new().draws(250)).replications(100).study().unwrap()
    };
    let (own, built_in) = (study(Analysis::default().family(&OwnLomax)), study(Analysis::new("lomax")));
    let figures =
        |study: &lifetest::Study, loss: &str| study.row("default", "shape", loss).unwrap().estimator.clone().unwrap();
    assert_close(figures(&own, "squared").mse.unwrap(), figures(&built_in, "squared").mse.unwrap(), 1e-6);
    // The posterior is gamma(10, .), whose 10% quantile is 0.62213 of its mean.
    assert_close(figures(&own, "cautious").mean.unwrap(), 0.62213 * figures(&own, "squared").mean.unwrap(), 0.01);
}

#[test]
fn a_missing_value_has_a_code() {
    let fit = fluid("lomax").quantity(&Quantity::mean()).loss(Squared).fit().unwrap();
    let row = fit.results().bayes_estimate(&Quantity::mean(), &Squared).unwrap();
    assert_eq!((row.value, row.remarks.code), (None, Some(Absence::InfiniteMoment)));
    assert!(fit.results().to_json().contains("\"code\": \"infinite-moment\""));
}

#[test]
fn a_family_may_have_any_number_of_parameters() {
    // A piecewise constant hazard, whose estimate in each piece is its failures over its exposure.
    const PIECES: usize = 14;
    struct Piecewise;
    impl CustomFamily for Piecewise {
        fn name(&self) -> String {
            "piecewise".into()
        }

        fn parameters(&self) -> Vec<Variable> {
            (0..PIECES).map(|piece| Variable::positive(format!("h{piece}"))).collect()
        }

        fn survival<'a>(&self, x: Formula<'a>, theta: &[Formula<'a>]) -> Formula<'a> {
            let spent = |piece: usize| {
                let since = (x - piece as f64).max(x.constant(0.0));
                theta[piece] * if piece + 1 == PIECES { since } else { since.min(x.constant(1.0)) }
            };
            (-(1..PIECES).fold(spent(0), |total, piece| total + spent(piece))).exp()
        }
    }
    let times = (0..PIECES).map(|piece| piece as f64 + 0.5);
    let analysis = Analysis::default().family(&Piecewise).times(times).estimators(["mle"]).intervals(NONE);
    let fit = analysis.set("report.goodness_of_fit", false).fit().unwrap();
    for piece in 0..PIECES {
        assert_close(value(&fit, &format!("h{piece}"), "mle"), 1.0 / ((PIECES - piece) as f64 - 0.5), 1e-6);
    }
}
