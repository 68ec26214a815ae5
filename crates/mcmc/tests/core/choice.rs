//! Which sampler serves a posterior, and which are refused.

use base::error::{Absence, Error, Fault};
use lifetest_mcmc::choice::Algorithm::*;
use lifetest_mcmc::choice::{Algorithm, Method, Requirement, weighed};
use lifetest_mcmc::inference::Inference;
use lifetest_mcmc::own::OwnModel;
use lifetest_mcmc::refusal::Refusal;
use numeric::assert_close;
use numeric::linear::Matrix;
use numeric::optimise::Maximum;

use crate::models::*;
use crate::support::*;

/// The algorithm that ran, after a check that its draws are gamma(7, 4).
fn algorithm_of(user: &Written, method: Method) -> Algorithm {
    let (model, data) = (OwnModel::new(user).unwrap(), COUNTS.to_vec());
    let sampling = Inference::new(&model, &data, settings(method, 400)).unwrap().sampled().unwrap().sampling.unwrap();
    let (rates, effective) =
        (&sampling.draws.columns[0], sampling.draws.diagnostics("rate").unwrap().ess_bulk.unwrap());
    assert!(effective > 100.0, "{method:?}: {effective}");
    assert_within_error(numeric::mean(rates), 1.75, (7.0 / 16.0 / effective).sqrt());
    sampling.algorithm
}

#[test]
fn the_automatic_choice_takes_conditionals_before_a_density() {
    assert_eq!(algorithm_of(&Written::poisson_with_conditionals(), Method::Auto), Gibbs);
    assert_eq!(algorithm_of(&Written::poisson(), Method::Auto), IndependenceMetropolis);
}

#[test]
fn a_named_method_goes_before_the_automatic_choice() {
    for algorithm in [Nuts, MetropolisWithinGibbs] {
        assert_eq!(algorithm_of(&Written::poisson(), Method::Named(algorithm)), algorithm);
    }
    let named = Method::Named(MetropolisWithinGibbs);
    assert_eq!(algorithm_of(&Written::poisson_with_conditionals(), named), MetropolisWithinGibbs);
}

#[test]
fn a_posterior_of_one_dimension_is_integrated_unless_a_sampler_is_named() {
    let model = Conjugate::default();
    for (method, integrates) in
        [(Method::Auto, true), (Method::Named(Enumerate), true), (Method::Named(InverseCdf), false)]
    {
        let inference = Inference::new(&model, &COUNTS[..], settings(method, 10)).unwrap().sampled().unwrap();
        assert_eq!(inference.is_integrated(), integrates);
        // Enumeration declines a continuous parameter.
        assert_eq!(inference.sampling.unwrap().algorithm, InverseCdf);
    }
}

#[test]
fn a_method_that_cannot_serve_says_what_it_needs() {
    let user = Written::poisson();
    let (model, data) = (OwnModel::new(&user).unwrap(), COUNTS.to_vec());
    let cases = [
        (Gibbs, "`gibbs` cannot serve this model, since it needs every full conditional"),
        (InverseCdf, "`inverse-cdf` cannot serve this model, since it needs a posterior that is known to reduce"),
        (Enumerate, "`enumerate` cannot serve this model, since it needs discrete unknowns"),
    ];
    for (algorithm, reason) in cases {
        let refusal = Inference::new(&model, &data, settings(Method::Named(algorithm), 10)).err().unwrap();
        let error = assert_refused(refusal.into_warning(), reason);
        assert!(error.is(Fault::UnsuitableMethod) && error.key_name() == Some("sampler.method"));
        assert!(Method::Named(algorithm).requirement().is_closed_form());
    }
    assert!(!Requirement::Continuous.is_closed_form());
}

#[test]
fn methods_are_read_by_their_names() {
    let names: Vec<&str> = Method::all().map(Method::name).collect();
    assert_eq!(names, ["auto", "enumerate", "inverse-cdf", "gibbs", "nuts", "metropolis-within-gibbs"]);
    assert_eq!(Method::parse("inverse_cdf").unwrap(), Method::Named(InverseCdf));
    assert_refused(Method::parse("gibs"), "did you mean `gibbs`?");
}

#[test]
fn only_a_cancellation_stops_a_study() {
    assert_refused(Refusal::from(Error::cancelled()).into_missing(), "stopped");
    let missing = Refusal::from(Error::failure("it broke").help("mend it")).into_missing().unwrap();
    assert_eq!((missing.code, &*missing.reason), (Absence::NotComputed, "it broke"));
}

#[test]
fn modes_are_weighed_by_height_times_width() {
    let peak = |height: f64, sd: f64, converged| {
        let curvature = Matrix::from_element(1, 1, sd.powi(-2));
        Maximum { point: vec![height], value: height.ln(), curvature, converged }
    };
    let modes = weighed(&[peak(4.0, 0.5, true), peak(3.0, 9.0, false), peak(2.0, 3.0, true), peak(1e-4, 1.0, true)]);
    assert_eq!(modes.len(), 2);
    assert_close(modes[0].share, 2.0 / 8.0001, 1e-12);
    assert_close(modes[1].share, 6.0 / 8.0001, 1e-12);
    assert_eq!(weighed(&[peak(3.0, 9.0, false)])[0].share, 1.0);
}

#[test]
fn each_algorithm_has_its_description_and_only_independent_proposals_jump() {
    let cases = [
        (Enumerate, "enumeration"),
        (InverseCdf, "inverse-CDF sampling"),
        (Gibbs, "Gibbs sampling"),
        (IndependenceMetropolis, "Metropolis-Hastings with independent Student's t proposals"),
        (Nuts, "the No-U-Turn sampler"),
        (MetropolisWithinGibbs, "Metropolis-Hastings within Gibbs"),
    ];
    for (algorithm, description) in cases {
        assert_eq!(algorithm.factory().description(), description);
        assert_eq!(algorithm.factory().jumps_between_modes(), algorithm == IndependenceMetropolis);
    }
}
