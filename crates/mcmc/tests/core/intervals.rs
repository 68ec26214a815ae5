//! Quantiles and both kinds of interval: from a distribution function, from atoms and from draws.

use lifetest_mcmc::sampler::Draws;
use lifetest_mcmc::summary::Credible;
use lifetest_mcmc::summary::cdf::{Atoms, Cdf};
use lifetest_mcmc::summary::marginal::Marginal;
use lifetest_mcmc::summary::method::BayesMethod;
use lifetest_mcmc::summary::sampled::Sampled;
use numeric::assert_close;
use numeric::special::{ln_normal_sf, logistic};
use numeric::transform::Range;

use crate::models::{Gamma, HPD, QUANTILES};
use crate::support::*;

/// The standard normal's quantile at 0.95.
const Z: f64 = 1.6448536269514722;

fn ends(kind: Credible, marginal: &dyn Marginal, level: f64) -> [f64; 2] {
    BayesMethod::Interval(kind).find(marginal, level).unwrap().values
}

#[track_caller]
fn assert_ends(got: impl Into<[f64; 2]>, want: [f64; 2], relative: f64) {
    let got = got.into();
    assert_close(got[0], want[0], relative);
    assert_close(got[1], want[1], relative);
}

#[test]
fn the_intervals_of_a_gamma_are_scipys() {
    let gamma = Gamma::new(7.0, 4.0);
    assert_ends(ends(Credible::EqualTailed, &gamma, LEVEL), [QUANTILES[0], QUANTILES[2]], 1e-9);
    assert_ends(ends(Credible::Hpd, &gamma, LEVEL), HPD, 1e-6);
}

#[test]
fn the_shortest_interval_of_a_monotone_density_touches_its_highest_end() {
    assert_ends(Gamma::new(1.0, 2.0).shortest(LEVEL).unwrap(), [0.0, 10f64.ln() / 2.0], 1e-9);
    // The distribution function is q^2 between 0 and 1.
    let tail = |y: f64, upper: bool, _| if upper { logistic(-y) * (1.0 + logistic(y)) } else { logistic(y).powi(2) };
    let rising = Cdf { range: Range::UNIT, centre: 1.0, spread: 1.5, tail: &tail };
    assert_ends(rising.shortest(LEVEL).unwrap(), [0.1f64.sqrt(), 1.0], 1e-9);
}

#[test]
fn the_shortest_interval_starts_where_the_support_does() {
    // Pareto from 2, with the survival function (2 / q)^3.
    let tail = |y: f64, upper: bool, _| {
        let ln_above = (3.0 * (2f64.ln() - y)).min(0.0);
        if upper { ln_above.exp() } else { -ln_above.exp_m1() }
    };
    let pareto = Cdf { range: Range::POSITIVE, centre: 1.0, spread: 0.3, tail: &tail };
    assert_ends(pareto.shortest(LEVEL).unwrap(), [2.0, 2.0 * 10f64.cbrt()], 1e-4);
}

#[test]
fn quantiles_on_the_whole_line_are_found_at_any_scale_from_a_poor_guess() {
    for sd in [1e-7, 1.0, 1e7] {
        let tail = |y: f64, upper: bool, _| ln_normal_sf(if upper { y / sd - 3.0 } else { 3.0 - y / sd }).exp();
        let normal = Cdf { range: Range::REAL, centre: 0.0, spread: 2.0 * sd, tail: &tail };
        assert_close(normal.quantile(0.95).unwrap(), (3.0 + Z) * sd, 1e-9);
        assert_ends(normal.shortest(LEVEL).unwrap(), [(3.0 - Z) * sd, (3.0 + Z) * sd], 1e-6);
    }
}

#[test]
fn atoms_give_the_least_value_that_reaches_a_probability() {
    let atoms = Atoms(vec![(1.0, 0.1), (2.0, 0.7), (3.0, 0.15), (7.0, 0.05)]);
    // In floats, 0.1 + 0.7 is just below 0.8.
    assert_eq!([0.05, 0.1, 0.11, 0.8, 0.81, 1.0, 1.1].map(|p| atoms.quantile(p)), [1.0, 1.0, 2.0, 2.0, 3.0, 7.0, 7.0]);
}

#[test]
fn the_shortest_interval_of_atoms_is_the_more_probable_of_equal_lengths() {
    let atoms = Atoms(vec![(1.0, 0.1), (2.0, 0.7), (3.0, 0.15), (7.0, 0.05)]);
    let found = [0.7, 0.75, 0.85, 0.9, 0.99, 1.5].map(|level| atoms.shortest(level));
    assert_eq!(found, [(2.0, 2.0), (2.0, 3.0), (2.0, 3.0), (1.0, 3.0), (1.0, 7.0), (1.0, 7.0)]);
}

#[test]
fn the_intervals_of_a_few_draws_are_those_worked_by_hand() {
    let sampled = || Sampled::new(vec![20.0, 5.0, 1.0, 7.0, 6.5], 1, true);
    // The quantiles at 0.2 and 0.8 lie at the ranks 0.8 and 3.2, from 0.
    assert_ends(ends(Credible::EqualTailed, &sampled(), 0.6), [4.2, 9.6], 1e-14);
    assert_ends(ends(Credible::EqualTailed, &sampled().sorting(), 0.6), [4.2, 9.6], 1e-14);
    assert_eq!(ends(Credible::Hpd, &sampled(), 0.5), [5.0, 7.0]);
    assert_eq!(ends(Credible::Hpd, &sampled(), 0.7), [1.0, 7.0]);
}

#[test]
fn the_error_of_a_quantile_is_the_binomial_one_over_the_density() {
    // sqrt(p (1 - p) / n) / (1 - p) for an exponential.
    let draws = Draws::from_columns(2, [("x", stratified(4000, |p| -p.ln()))]).unwrap();
    let interval = draws.interval("x", Credible::EqualTailed, LEVEL).unwrap();
    let binomial = (0.05 * 0.95 / 4000.0_f64).sqrt();
    assert_ends([interval.lower_mcse.unwrap(), interval.upper_mcse.unwrap()], [binomial / 0.95, binomial / 0.05], 0.12);
    assert_eq!(interval.to_string(), "x, 90% equal-tailed: 0.051 to 2.99");
    for level in [0.0, 1.0, 95.0] {
        assert_refused(draws.interval("x", Credible::Hpd, level), "between 0 and 1");
    }
}

#[test]
fn the_error_of_the_shortest_interval_comes_from_eight_batches() {
    // Batch i is (i, 3 i). The standard deviation of 0 to 7 is sqrt(6), and the cube root of 8 is 2.
    let values = (0..8).flat_map(|i| [f64::from(i), f64::from(3 * i)]).collect();
    let errors = Sampled::new(values, 1, true).shortest_errors(LEVEL).map(Option::unwrap);
    assert_ends(errors, [6f64.sqrt() / 2.0, 1.5 * 6f64.sqrt()], 1e-14);
}

#[test]
fn trimming_drops_as_many_at_each_end_and_keeps_the_order() {
    let values: Vec<f64> = (0..21).map(|i| f64::from(i * 8 % 21) - 5.0).collect();
    let want: Vec<f64> = values.iter().copied().filter(|value| (-3.0..=13.0).contains(value)).collect();
    assert_eq!(Sampled::new(values.clone(), 1, false).without_extremes(2).unwrap().values, want);
    assert!(Sampled::new(values[..20].to_vec(), 1, false).without_extremes(2).is_none());
}

#[test]
fn a_quantile_is_found_hundreds_of_logs_from_its_guess() {
    let tail = |y: f64, upper: bool, _| ln_normal_sf(if upper { y - 400.0 } else { 400.0 - y }).exp();
    let lognormal = Cdf { range: Range::POSITIVE, centre: 100.0, spread: 1.0, tail: &tail };
    assert_close(lognormal.quantile(0.95).unwrap().ln(), 400.0 + Z, 1e-11);
}

#[test]
fn a_little_mass_at_infinity_leaves_the_shortest_interval_finite() {
    // 8% is at infinity, so an interval must hold 45 / 46 of the exponential that is left.
    let tail =
        |y: f64, upper: bool, _| if upper { 0.08 + 0.92 * (-y.exp()).exp() } else { -0.92 * (-y.exp()).exp_m1() };
    let defective = Cdf { range: Range::POSITIVE, centre: 0.0, spread: 1.0, tail: &tail };
    assert_ends(defective.shortest(LEVEL).unwrap(), [0.0, 46f64.ln()], 1e-8);
    assert_eq!(defective.quantile(0.95), Ok(f64::INFINITY));
}
