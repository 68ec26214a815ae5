//! The verdict on the chains, and the modes that they should visit.

use std::sync::Arc;

use lifetest_mcmc::choice::{Algorithm, Block, Method};
use lifetest_mcmc::inference::Inference;
use lifetest_mcmc::model::Model;
use lifetest_mcmc::own::{OwnModel, OwnQuantity, Variable};
use lifetest_mcmc::sampler::draws::Tally;
use lifetest_mcmc::sections::standard::StandardSections;
use lifetest_mcmc::sections::{convergence, modes};
use lifetest_mcmc::summary::existence::{Divergence, Existence};
use numeric::assert_close;

use crate::models::*;
use crate::support::*;

fn sections(model: &Conjugate, rates: Vec<f64>, divergences: usize) -> StandardSections {
    let mut inference = with_columns(model, &COUNTS[..], vec![rates]);
    inference.sampling.as_mut().unwrap().draws.tallies = vec![Tally { divergences, ..Tally::default() }];
    StandardSections::of(&inference, &request(&[Of::Rate], &["squared"], &[])).unwrap()
}

fn warnings(rates: Vec<f64>, divergences: usize) -> Vec<String> {
    let sections = sections(&Conjugate::default(), rates, divergences);
    let messages: Vec<String> = sections.convergence_warnings().into_iter().map(|warning| warning.message).collect();
    assert_eq!(sections.sampler.unwrap().converged, messages.is_empty());
    messages
}

fn uniforms(count: usize) -> Vec<f64> {
    stratified(count, |p| p)
}

/// Normals at -4 and 6, with the standard deviations 1 and 1/2 and the masses 3/4 and 1/4.
fn mixture() -> Written {
    let bump = |x: f64, mean: f64, sd: f64| -0.5 * ((x - mean) / sd).powi(2) - sd.ln();
    Written::density(vec![Variable::real("x")], move |x| {
        numeric::special::ln_add_exp(0.75f64.ln() + bump(x[0], -4.0, 1.0), 0.25f64.ln() + bump(x[0], 6.0, 0.5))
    })
}

#[test]
fn independent_draws_converge_unless_some_diverged() {
    assert_eq!(warnings(uniforms(800), 0), [""; 0]);
    let [message] = &warnings(uniforms(800), 3)[..] else { panic!("not one warning") };
    assert_says(message, "NUTS had 3 divergent transitions");
}

#[test]
fn each_fault_of_the_chains_is_named() {
    let half = uniforms(100);
    let apart = half.iter().map(|rate| rate + 0.5).collect();
    let cases = [
        ([half.clone(), apart].concat(), "R-hat of `rate` is 1."),
        ([half.clone(), vec![0.5; 100]].concat(), "for `rate`, chain 2 is stuck"),
        (half[..50].repeat(4), "`rate` has fewer than 400 effective draws"),
    ];
    for (rates, fault) in cases {
        let [message] = &warnings(rates, 0)[..] else { panic!("not one warning") };
        assert_says(message, fault);
    }
}

#[test]
fn an_integrated_posterior_converges_with_any_draws() {
    let model = Conjugate::default();
    let inference = Inference::new(&model, &COUNTS[..], settings(Method::Auto, 10)).unwrap().sampled().unwrap();
    let request = request(&[Of::Rate, Of::Wait], &["squared"], &[]);
    let rows = convergence::diagnostics(&inference, &request, &convergence::series(&inference, &request, 8));
    let summary = convergence::summary(&inference, &rows, false).unwrap();
    assert_eq!((rows.len(), summary.converged, summary.chains, summary.draws), (1, true, 2, 10));
    assert_eq!(convergence::warnings(&summary, &rows), []);
}

#[test]
fn derived_quantities_that_vary_are_diagnosed_too() {
    let user = Written::poisson();
    let (model, data) = (OwnModel::new(&user).unwrap(), COUNTS.to_vec());
    let inference = with_columns(&model, &data, vec![uniforms(40)]);
    let times = |name, factor: f64| OwnQuantity::function(Variable::real(name), Arc::new(move |x| factor * x[0]));
    let quantities =
        [OwnQuantity::parameter(&model.variables, 0), times("zero", 0.0), times("triple", 3.0), times("late", 2.0)];
    let request = request(&quantities, &["absolute"], &[]);
    let rows = convergence::diagnostics(&inference, &request, &convergence::series(&inference, &request, 2));
    assert_eq!(rows.iter().map(|row| row.quantity.as_str()).collect::<Vec<_>>(), ["rate", "triple"]);
    assert_close(rows[1].mcse_mean.unwrap(), 3.0 * rows[0].mcse_mean.unwrap(), 1e-12);
}

#[test]
fn a_latent_parameter_is_diagnosed_only_if_it_is_asked_for() {
    let mut model = Conjugate::default();
    model.parameters.latent = vec![0];
    let inference = with_columns(&model, &COUNTS[..], vec![uniforms(40)]);
    let rows = |quantity| convergence::diagnostics(&inference, &request(&[quantity], &["squared"], &[]), &[]).len();
    assert_eq!([Of::Rate, Of::Wait, Of::Apart].map(rows), [1, 0, 0]);
}

#[test]
fn a_mean_with_no_value_has_no_error() {
    let infinite = Conjugate { verdict: Some(Existence::Infinite(Divergence::somewhere())), ..Conjugate::default() };
    let has_error = |model, rates| sections(model, rates, 0).diagnostics[0].mcse_mean.is_some();
    let heavy = stratified(100, |p| 1.0 / p);
    assert!(!has_error(&infinite, heavy.clone()));
    // This one has a trimmed value.
    assert!(has_error(&infinite, uniforms(100)));
    assert!(has_error(&Conjugate::default(), heavy));
}

#[test]
fn the_automatic_choice_samples_each_mode_by_its_mass() {
    let user = mixture();
    let (model, data) = (OwnModel::new(&user).unwrap(), Vec::new());
    let inference = Inference::new(&model, &data, settings(Method::Auto, 500)).unwrap().sampled().unwrap();
    assert_eq!(inference.sampling.as_ref().unwrap().algorithm, Algorithm::IndependenceMetropolis);
    let several = modes::several(&inference).unwrap();
    assert!(several.are_mixed && several.modes.len() == 2);
    assert_close(several.modes[0].0[0], -4.0, 1e-5);
    assert_close(several.modes[1].0[0], 6.0, 1e-5);
    // At least half of the draws are effective.
    assert_within_error(several.modes[0].1, 0.75, (0.75 * 0.25 / 500.0_f64).sqrt());
}

#[test]
fn small_steps_must_cross_between_the_modes_often() {
    let user = mixture();
    let (model, data) = (OwnModel::new(&user).unwrap(), Vec::new());
    let shuffled = stratified(800, |p| if p < 0.75 { p - 4.5 } else { p + 5.0 });
    let mut sorted = shuffled.clone();
    sorted.sort_by(f64::total_cmp);
    let cases = [
        (shuffled, false, "2 modes, with 75% of the draws near (x = -4) and 25% of the draws near (x = 6). Each is"),
        (sorted, true, "near (x = 6). The chains do not move freely"),
        (stratified(800, |p| p - 4.5), true, "100% of the draws near (x = -4) and 0% of the draws near (x = 6). The"),
    ];
    for (draws, are_missed, message) in cases {
        let inference = with_columns(&model, &data, vec![draws]);
        let sections = StandardSections::of(&inference, &request(&[], &[], &[])).unwrap();
        assert_eq!((modes::are_missed(&inference), sections.sampler.unwrap().converged), (are_missed, !are_missed));
        assert_says(&sections.warnings[0].message, message);
    }
}

#[test]
fn a_doubt_about_the_mass_gives_a_warning_and_explains_a_failed_sampler() {
    let model = Conjugate { is_doubtful: true, ..Conjugate::default() };
    assert_eq!(sections(&model, uniforms(20), 0).warnings[0].message, "its mass is in doubt");
    let refusal = Inference::new(&model, &COUNTS[..], settings(Method::Auto, 10)).unwrap().sampled().err().unwrap();
    let warning = refusal.into_warning().unwrap().0;
    assert_eq!((warning.code, warning.message.as_str()), ("no-posterior", "its mass may be infinite; add a prior"));
}

#[test]
fn the_search_finds_a_mirrored_mode_and_one_on_the_same_side() {
    // Each case is the start, and then the centre of a second normal that has half the mass of the first.
    for (first, second) in [(5000.0, -5000.0), (5000.0, 4994.0), (0.0, 100.0)] {
        let user = Written::density(vec![Variable::real("x").starting_at(first)], move |x| {
            let bump = |mean: f64| -0.5 * (x[0] - mean).powi(2);
            numeric::special::ln_add_exp(bump(first), bump(second) - 2f64.ln()) - 700.0
        });
        let (model, data) = (OwnModel::new(&user).unwrap(), Vec::new());
        let posterior = model.posterior(&data, &settings(Method::Auto, 10)).unwrap();
        let modes = &posterior.geometry().unwrap().modes;
        assert_eq!(modes.len(), 2, "{second}");
        assert_close(posterior.density(0).parameters_at(&modes[1].ellipsoid.centre)[0], second, 1e-6);
        assert_close(modes[1].share, 1.0 / 3.0, 1e-3);
    }
}

#[test]
fn a_draw_from_the_prior_finds_a_mode_that_no_other_start_reaches() {
    let bumps = |x: f64| numeric::special::ln_add_exp(-0.5 * (x - 5e3).powi(2), -0.5 * (x - 2.0).powi(2));
    for (is_complete, count) in [(false, 1), (true, 2)] {
        // The mirror image of the first mode has no density.
        let ln_density = move |x: &[f64]| if x[0] < -100.0 { f64::NEG_INFINITY } else { bumps(x[0]) };
        let user = Written { is_complete, ..Written::density(vec![Variable::real("x").starting_at(5e3)], ln_density) };
        let (model, data) = (OwnModel::new(&user).unwrap(), Vec::new());
        let posterior = model.posterior(&data, &settings(Method::Auto, 10)).unwrap();
        assert_eq!(posterior.geometry().unwrap().modes.len(), count);
    }
}
