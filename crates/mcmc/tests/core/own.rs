//! A user's model: its coordinates, its gradient, its conditionals, and the faults that are caught in them.

use std::sync::Arc;

use base::error::Result;
use lifetest_mcmc::choice::{Algorithm, Block, Method};
use lifetest_mcmc::inference::Inference;
use lifetest_mcmc::model::{Model, Posterior};
use lifetest_mcmc::own::{
    Gibbs, Kernel, LogDensity, OfDensity, OwnModel, OwnQuantity, UserModel, Variable, WithoutDensity,
};
use lifetest_mcmc::sampler::{Draws, Stream};
use lifetest_mcmc::summary::existence::{Effort, Existence};
use lifetest_mcmc::summary::marginal::{Marginal, Moment};
use numeric::assert_close;
use numeric::special::ln_add_exp;

use crate::models::*;
use crate::support::*;

/// The reason that a model has no posterior.
fn refusal(user: &Written) -> String {
    let (model, data) = (OwnModel::new(user).unwrap(), Vec::new());
    let outcome = Inference::new(&model, &data, settings(Method::Auto, 10)).and_then(Inference::sampled);
    outcome.err().expect("a refusal").into_missing().unwrap().reason.into()
}

/// beta(3, 5), gamma(4, 2) and a normal with the mean 5,000 and the standard deviation 100.
fn three_ranges(gradient_factor: Option<f64>) -> Written {
    let variables = vec![Variable::within("p", 0.0..1.0), Variable::positive("r"), Variable::real("m")];
    let mut user = Written::density(variables, |x| {
        2.0 * x[0].ln() + 4.0 * (1.0 - x[0]).ln() + 3.0 * x[1].ln() - 2.0 * x[1] - (x[2] - 5e3).powi(2) / 2e4
    });
    if let Some(factor) = gradient_factor {
        let gradient =
            move |x: &[f64]| vec![2.0 / x[0] - 4.0 / (1.0 - x[0]), 3.0 / x[1] - 2.0, factor * (5e3 - x[2]) / 1e4];
        user.gradient = Some(Box::new(gradient));
    }
    user
}

/// beta(a, 5)
struct Beta(f64);

impl LogDensity for Beta {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::within("p", 0.0..1.0)]
    }

    fn log_density(&self, x: &[f64]) -> f64 {
        (self.0 - 1.0) * x[0].ln() + 4.0 * (1.0 - x[0]).ln()
    }
}

fn run(gibbs: &Gibbs) -> Result<Draws> {
    settings(Method::Auto, 500).chains.run(gibbs)
}

#[track_caller]
fn assert_mean(draws: &Draws, name: &str, mean: f64, variance: f64) {
    let effective = draws.diagnostics(name).unwrap().ess_bulk.unwrap();
    assert!(effective > 100.0, "{name}: {effective}");
    assert_within_error(numeric::mean(draws.column(name).unwrap()), mean, (variance / effective).sqrt());
}

#[test]
fn the_density_on_the_coordinates_has_its_jacobians_and_its_gradient() {
    for user in [three_ranges(None), three_ranges(Some(1.0))] {
        let (model, data, theta) = (OwnModel::new(&user).unwrap(), Vec::new(), [0.2, 3.0, 5150.0]);
        let posterior = model.posterior(&data, &settings(Method::Auto, 10)).unwrap();
        let (density, ln_prior) = (posterior.density(0), (user.ln_prior)(&theta));
        let (point, mut gradient) = (density.point_of(&theta), [0.0; 3]);
        // The Jacobians are p (1 - p), r and 1. A flat prior is uniform in p, and in ln r.
        assert_close(density.log_density(&point, &mut gradient), ln_prior + 0.48f64.ln(), 1e-12);
        assert_close(density.ln_prior_over_flat(&theta), ln_prior + 3f64.ln(), 1e-12);
        // With them the modes are at 3 / 8, 4 / 2 and the mean.
        let mode = &posterior.geometry().unwrap().modes[0].ellipsoid;
        for (axis, want) in [0.375, 2.0, 5e3].into_iter().enumerate() {
            let moved = |step: f64| {
                let mut point = point.clone();
                point[axis] += step;
                density.log_density(&point, &mut [])
            };
            assert_close(gradient[axis], (moved(1e-5) - moved(-1e-5)) / 2e-5, 1e-6);
            assert_close(density.parameters_at(&mode.centre)[axis], want, 1e-5);
            // The coordinates are centred and scaled to order one.
            assert!(mode.centre[axis].abs() < 1.0 && mode.spread[(axis, axis)].ln().abs() < 1.0, "{mode:?}");
        }
    }
}

#[test]
fn a_wrong_gradient_is_refused_at_its_variable() {
    for factor in [1.1, 0.9, f64::NAN] {
        assert_says(&refusal(&three_ranges(Some(factor))), "`m`: the gradient is not that of the log density");
    }
    let short = Written { gradient: Some(Box::new(|_| vec![0.0])), ..three_ranges(None) };
    assert_eq!(refusal(&short), "the gradient has 1 values for 3 variables");
}

#[test]
fn a_density_that_does_not_fall_off_is_improper() {
    let flat_in_y = Written::density(vec![Variable::real("x"), Variable::real("y")], |x| -x[0] * x[0]);
    assert_says(&refusal(&flat_in_y), "does not fall off at extreme values of `y`");
    let pole = Written::density(vec![Variable::positive("x")], |x| -x[0].ln() - x[0]);
    assert_says(&refusal(&pole), "does not fall off at extreme values of `x`");
}

#[test]
fn the_start_must_be_in_the_range_and_have_a_density() {
    let above_five = |variable| Written::density(vec![variable], |x| (x[0] - 5.0).ln() - x[0]);
    assert_says(&refusal(&above_five(Variable::positive("x"))), "not finite at the start");
    assert_says(&refusal(&above_five(Variable::positive("x").starting_at(-1.0))), "the start, -1, is not between");
    let user = above_five(Variable::positive("x").starting_at(6.0));
    assert!(OwnModel::new(&user).unwrap().posterior(&Vec::new(), &settings(Method::Auto, 10)).is_ok());
}

#[test]
fn variables_and_truths_are_checked() {
    assert_refused(OwnModel::new(&Written::density(Vec::new(), |_| 0.0)), "no variables");
    assert_refused(OwnModel::new(&Written::density(vec![Variable::real("x"); 2], |_| 0.0)), "two parameters");
    let (user, stream) = (three_ranges(None), &mut Stream::new(1));
    let truth = |values: &[f64]| OwnModel::new(&user).unwrap().with_truth(Some(values.to_vec()));
    assert_refused(truth(&[0.5]), "there are 1 values, but the model has 3");
    assert_refused(truth(&[1.5, 1.0, 1.0]), "the truth: `p`: it takes the value 1.5");
    assert_refused(truth(&[0.5, -1.0, 1.0]), "`r`: it takes the value -1");
    assert_refused(truth(&[0.5, 1.0, f64::NAN]), "`m`: NaN is not a finite number");
    assert_eq!(truth(&[1.0, 0.0, 2.0]).unwrap().draw_truth(stream).unwrap(), [1.0, 0.0, 2.0]);
    let model = OwnModel::new(&user).unwrap();
    assert_refused(model.draw_truth(stream), "implement `draw_prior`");
    assert_refused(model.simulate(&[0.5, 1.0, 2.0], stream, None), "no data at p = 0.5, r = 1, m = 2");
}

#[test]
fn a_moment_is_finite_only_if_its_function_is_bounded_on_the_range() {
    let user = Written::poisson();
    let (model, data) = (OwnModel::new(&user).unwrap(), COUNTS.to_vec());
    let inference = with_columns(&model, &data, vec![vec![1.0, 2.0]]);
    let (mean, reciprocal, decay) =
        (Moment::power(1.0), Moment::power(-1.0), Moment { tilt: -1.0, ..Moment::default() });
    let cases = [
        (0.0..1.0, [true, false, true, true]),
        (1.0..f64::INFINITY, [false, true, true, true]),
        (-1.0..1.0, [true, false, true, false]),
        (-2.0..-1.0, [true, true, true, true]),
        (f64::NEG_INFINITY..0.0, [false, false, false, false]),
    ];
    for (range, are_bounded) in cases {
        let quantity = OwnQuantity::function(Variable::within("q", range.clone()), Arc::new(|x| x[0]));
        let moments = [mean, reciprocal, decay, Moment { inverse: true, ..decay }];
        let verdicts = moments.map(|moment| inference.has_moment(&quantity, moment, Effort::Full));
        let want = are_bounded.map(|is_bounded| if is_bounded { Existence::Finite } else { Existence::Undecided });
        assert_eq!(verdicts, want, "{range:?}");
    }
    assert_close(inference.posterior.ln_likelihood(&[2.0]), (32.0 / 12.0_f64).ln() - 6.0, 1e-14);
}

#[test]
fn stored_draws_are_positive_by_their_range_or_else_by_their_values() {
    let variables =
        ["a", "b"].map(Variable::of_unknown_range).into_iter().chain([Variable::real("c"), Variable::positive("d")]);
    let variables: Vec<Variable> = variables.collect();
    let model = WithoutDensity::of_stored(variables.clone(), 3);
    let columns = vec![vec![0.0, 1.0], vec![-1.0, 1.0], vec![2.0, 3.0], vec![4.0, 5.0]];
    let inference = with_columns(&model, &(), columns.clone());
    for (index, is_positive) in [true, false, false, true].into_iter().enumerate() {
        let quantity = OwnQuantity::stored(variables[index].clone(), index, index == 3);
        let sampled = inference.sampled_at(&quantity, inference.draws().unwrap());
        assert_eq!((sampled.is_positive(), &sampled.values), (is_positive, &columns[index]));
        assert_eq!(quantity.is_prediction(), index == 3);
        assert_eq!(model.value(&quantity, &[6.0, 7.0, 8.0, 9.0], &(), &mut Stream::new(1)), Some(6.0 + index as f64));
    }
    assert_eq!((model.unknown_parameters().len(), &model.parameters().latent), (3, &vec![3]));
}

#[test]
fn blocks_of_each_kind_draw_from_their_conditionals() {
    let gibbs = Gibbs::new(|_| vec![0.0, 0.0, 0.0, 0.5, 1.0])
        .block("a", |_, stream| Ok(3.0 + stream.normal()))
        .vector_block("v", 2, |state, _| Ok(vec![state.get("a")? + 1.0, -state.get("a")?]))
        .metropolis("p", 0.0..1.0, |x| x[3].ln() + 4.0 * (1.0 - x[3]).ln())
        .exact("b", |x, _| x[1] + x[2]);
    let model = WithoutDensity::of_conditionals(&gibbs).unwrap();
    let sampling =
        Inference::new(&model, &(), settings(Method::Auto, 800)).unwrap().sampled().unwrap().sampling.unwrap();
    assert_eq!(sampling.algorithm, Algorithm::MetropolisWithinGibbs);
    assert_eq!(model.parameter(3).variable, Variable::within("p", 0.0..1.0));
    assert_mean(&sampling.draws, "v[1]", 4.0, 1.0);
    assert_mean(&sampling.draws, "v[2]", -3.0, 1.0);
    // beta(2, 5)
    assert_mean(&sampling.draws, "p", 2.0 / 7.0, 10.0 / 392.0);
    assert_close(sampling.draws.column("b").unwrap()[7], 1.0, 1e-12);
}

#[test]
fn faulty_conditionals_are_named() {
    let start = || Gibbs::new(|_| vec![1.0]);
    assert_refused(run(&start()), "the start has 1 values, but the model has 0");
    assert_refused(run(&Gibbs::new(|_| Vec::new())), "the model has 0 parameters");
    assert_refused(run(&start().block("a", |_, _| Ok(f64::NAN))), "`a`: the block drew NaN");
    assert_refused(run(&start().vector_block("v", 1, |_, _| Ok(vec![1.0; 2]))), "drew 2 values, but it has 1");
    let misnamed =
        Written { conditionals: Some(|_| Gibbs::new(|_| vec![1.0]).exact("x", |_, _| 1.0)), ..Written::poisson() };
    assert_eq!(refusal(&misnamed), "the conditionals are of x, but the variables are rate");
    let astray =
        Written { conditionals: Some(|_| Gibbs::new(|_| vec![1.0]).exact("rate", |_, _| -2.0)), ..Written::poisson() };
    assert_says(&refusal(&astray), "`rate`: it takes the value -2");
}

#[test]
fn a_bare_density_is_sampled_on_its_own_scale() {
    let chains = settings(Method::Auto, 400).chains;
    assert_mean(&chains.sample(&Beta(2.0), Kernel::Auto).unwrap(), "p", 2.0 / 7.0, 10.0 / 392.0);
    assert_refused(chains.sample(&Beta(0.0), Kernel::Nuts), "infinite mass");
    assert_eq!(Method::from(Kernel::Nuts), Method::Named(Algorithm::Nuts));
}

#[test]
fn a_metropolis_block_is_never_asked_outside_its_range() {
    // The mass is so near 1 that proposals round to it.
    let gibbs = Gibbs::new(|_| vec![0.5]).metropolis("p", 0.0..1.0, |x| {
        assert!(x[0] < 1.0);
        -0.99 * (1.0 - x[0]).ln()
    });
    assert!(run(&gibbs).unwrap().columns[0].iter().any(|p| *p > 1.0 - 1e-14));
}

#[test]
fn a_model_has_only_what_it_implements() {
    let (density, stream) = (OfDensity(&Beta(2.0)), &mut Stream::new(1));
    let model = OwnModel::new(&density).unwrap().without_prior();
    assert_refused(model.draw_truth(stream), "implement `draw_prior`");
    assert_refused(model.simulate(&[0.5], stream, None), "implement `simulate`");
    assert_eq!((model.statistics(&()), model.pointwise(&(), &[0.5])), (Vec::new(), None));
    let posterior = model.posterior(&(), &settings(Method::Auto, 10)).unwrap();
    assert!(posterior.evidence().is_err() && posterior.density(0).ln_prior_over_flat(&[0.5]).is_nan());
    assert_eq!(UserModel::log_prior(&density, &[0.5]), 0.0);
    let stored = WithoutDensity::of_stored(vec![Variable::real("x")], 1);
    assert_refused(stored.draw_truth(stream), "cannot be simulated");
    assert_refused(stored.simulate(&[0.5], stream, None), "cannot be simulated");
}

#[test]
fn the_rise_to_a_second_mode_is_no_infinite_mass() {
    let has_posterior =
        |user: &Written| OwnModel::new(user).unwrap().posterior(&Vec::new(), &settings(Method::Auto, 10)).is_ok();
    let beside_a_normal = |other: Box<dyn Fn(f64) -> f64 + Sync>| {
        Written::density(vec![Variable::real("x")], move |x| ln_add_exp(-0.5 * x[0] * x[0], other(x[0])))
    };
    let normal_at = |mean: f64| beside_a_normal(Box::new(move |x| -0.5 * (x - mean).powi(2)));
    let refused: Vec<i32> = (-100..=100).filter(|mean| !has_posterior(&normal_at(f64::from(*mean)))).collect();
    assert_eq!(refused, [0; 0]);
    // A level tail, and one that falls as 1 / |x|.
    assert!(!has_posterior(&beside_a_normal(Box::new(|_| -9.0))));
    assert!(!has_posterior(&beside_a_normal(Box::new(|x| -9.0 - x.hypot(1.0).ln()))));
}
