//! From a posterior to rows: integration or draws, and what each verdict on a moment does to an estimate.

use std::sync::Arc;

use base::error::Absence;
use lifetest_mcmc::choice::{Algorithm, Method};
use lifetest_mcmc::inference::{DrawSource, Inference};
use lifetest_mcmc::model::{Model, RequestOf};
use lifetest_mcmc::own::{OwnModel, OwnQuantity, Variable};
use lifetest_mcmc::request::Procedure;
use lifetest_mcmc::sections::{answers, loss_curve};
use lifetest_mcmc::summary::existence::{Divergence, Existence, Judged};
use lifetest_mcmc::summary::finding::Finding;
use lifetest_mcmc::summary::marginal::{Marginal, Moment};
use lifetest_mcmc::summary::sampled::Sampled;
use lifetest_mcmc::summary::trimmed::is_stable;
use lifetest_mcmc::summary::{Estimate, Squared, loss};
use numeric::assert_close;

use crate::losses::Own;
use crate::models::*;
use crate::support::*;

const FROM_DRAWS: Method = Method::Named(Algorithm::InverseCdf);
/// Of the mean of 1,000 independent draws of gamma(7, 4).
const ERROR: f64 = 0.020917;

fn inference(model: &Conjugate, method: Method) -> Inference<'_, Conjugate> {
    Inference::new(model, &COUNTS[..], settings(method, 500)).unwrap()
}

fn estimates<M: Model>(inference: &Inference<M>, request: &RequestOf<M>) -> Vec<Estimate> {
    request.rows(&request.in_order(answers::joint(inference, request).unwrap())).0
}

fn estimate<M: Model<Classical: Sized>>(inference: &Inference<M>, quantity: M::Quantity, loss: &str) -> Estimate {
    estimates(inference, &request(&[quantity], &[loss], &[])).remove(0)
}

fn judging(verdict: Existence) -> Conjugate {
    Conjugate { verdict: Some(verdict), ..Conjugate::default() }
}

fn own_loss() -> Procedure<Mle> {
    Procedure::of_rule(loss::rule_of(Arc::new(Own("own", |d, q| (d - q) * (d - q)))).unwrap())
}

#[test]
fn integrated_rows_are_exact_and_have_no_errors() {
    let (model, request) = (Conjugate::default(), request(&[Of::Rate, Of::Wait], &["squared"], &["hpd"]));
    let answered = answers::joint(&inference(&model, Method::Auto), &request).unwrap();
    let (estimates, intervals) = request.rows(&request.in_order(answered));
    assert_close(estimates[0].value.unwrap(), 7.0 / 4.0, 1e-9);
    assert_eq!(estimates[1].to_string(), "wait, squared: 0.6667");
    assert_eq!(intervals[0].to_string(), "rate, 90% hpd: 0.6962 to 2.765");
    assert_eq!((estimates[0].mcse, intervals[0].lower_mcse), (None, None));
}

#[test]
fn a_named_sampler_gives_estimates_with_errors_unless_they_are_brief() {
    let (model, request) = (Conjugate::default(), request(&[Of::Rate], &["squared"], &[]));
    let inference = inference(&model, FROM_DRAWS).sampled().unwrap();
    let row = &estimates(&inference, &request)[0];
    assert_eq!(row.value, Some(numeric::mean(&inference.draws().unwrap().columns[0])));
    assert_within_error(row.value.unwrap(), 1.75, ERROR);
    assert_close(row.mcse.unwrap(), ERROR, 0.2);
    let brief = answers::in_brief(&inference, &request, inference.draws()).unwrap().remove(0).1.unwrap();
    assert_eq!((Some(brief.values[0]), brief.errors[0]), (row.value, None));
}

#[test]
fn draws_are_needed_only_for_what_cannot_be_integrated() {
    let model = Conjugate::default();
    let needs =
        |method, quantity| answers::need_draws(&inference(&model, method), &request(&[quantity], &["squared"], &[]));
    let by_quantity = [Of::Rate, Of::Wait, Of::Next, Of::Apart, Of::Void].map(|quantity| needs(Method::Auto, quantity));
    assert_eq!(by_quantity, [false, false, true, false, false]);
    assert!(needs(FROM_DRAWS, Of::Rate));
    let mut own = request(&[Of::Rate], &["squared"], &[]);
    own.procedures[0] = own_loss();
    assert!(answers::need_draws(&inference(&model, Method::Auto), &own));
    assert_within_error(estimates(&inference(&model, Method::Auto), &own)[0].value.unwrap(), 1.75, ERROR);
}

#[test]
fn spare_draws_are_as_many_as_were_asked_for_up_to_two_thousand() {
    let model = Conjugate::default();
    for (per_chain, want) in [(300, 600), (5000, 2000)] {
        let inference = Inference::new(&model, &COUNTS[..], settings(Method::Auto, per_chain)).unwrap();
        assert_eq!(inference.spare_draws().unwrap().len(), want);
    }
}

#[test]
fn an_infinite_moment_gives_no_estimate_however_it_is_computed() {
    let model = Conjugate::default();
    let cases =
        [(Of::Rate, "linex(-4)"), (Of::Rate, "entropy(7)"), (Of::Wait, "linex(-3)"), (Of::Rate, "relative-linex(1)")];
    for method in [Method::Auto, FROM_DRAWS] {
        let inference = inference(&model, method).sampled().unwrap();
        for (quantity, loss) in cases {
            let row = estimate(&inference, quantity, loss);
            assert_eq!((row.value, row.remarks.code), (None, Some(Absence::InfiniteMoment)), "{row}");
            assert!(row.remarks.reason.unwrap().ends_with("too heavy in a tail of `rate`"));
        }
    }
}

#[test]
fn an_infinite_mean_leaves_the_median_and_a_trimmed_value_if_that_is_stable() {
    let model = judging(Existence::Infinite(Divergence::somewhere()));
    let light = with_columns(&model, &COUNTS[..], vec![stratified(1000, |p| 6.0 * p)]);
    let row = estimate(&light, Of::Rate, "squared");
    assert_eq!(row.value, None);
    assert_close(row.trimmed.unwrap(), 3.0, 1e-12);
    assert_close(row.trimmed_mcse.unwrap(), 0.003f64.sqrt(), 0.2);
    assert_close(estimate(&light, Of::Rate, "absolute").value.unwrap(), 3.0, 1e-12);
    // The reciprocal of a uniform has no mean, and its average depends on the cut.
    assert_eq!(estimate(&light, Of::Wait, "squared").trimmed, None);
}

#[test]
fn an_undecided_mean_is_given_with_a_note_only_if_it_is_stable() {
    let model = judging(Existence::Undecided);
    let integrated = estimate(&inference(&model, Method::Auto), Of::Rate, "squared");
    assert_close(integrated.value.unwrap(), 1.75, 1e-9);
    assert_says(&integrated.to_string(), "it is undecided whether");
    let sampled = with_columns(&model, &COUNTS[..], vec![stratified(1000, |p| 6.0 * p)]);
    let stable = estimate(&sampled, Of::Rate, "squared");
    assert_close(stable.value.unwrap(), 3.0, 1e-12);
    assert_eq!(stable.remarks.note, integrated.remarks.note);
    assert_eq!(estimate(&sampled, Of::Wait, "squared").remarks.code, Some(Absence::UndecidedTail));
    assert_eq!(estimate(&sampled, Of::Wait, "absolute").remarks.note, None);
}

#[test]
fn a_draw_that_is_infinite_decides_an_undecided_mean() {
    let model = judging(Existence::Undecided);
    let with_zeros =
        |share: f64| with_columns(&model, &COUNTS[..], vec![stratified(200, |p| if p < share { 0.0 } else { p })]);
    let mean = estimate(&with_zeros(0.1), Of::Wait, "squared");
    assert_eq!(mean.remarks.code, Some(Absence::InfiniteMoment));
    assert_says(&mean.to_string(), "where the quantity itself is infinite");
    assert_eq!(estimate(&with_zeros(0.6), Of::Wait, "absolute").remarks.code, Some(Absence::InfiniteValue));
}

#[test]
fn an_estimate_is_stable_within_a_twentieth_of_the_spread() {
    // Without two at each end, 0 to 104 has the mean 52, and its quantiles at 0.16 and 0.84 are 34 from that.
    let even = Sampled::new((0..105).map(f64::from).collect(), 1, false);
    let verdicts = [50.29, 50.31, 53.69, 53.71].map(|estimate| is_stable(&Squared, &even, estimate));
    assert_eq!(verdicts, [false, true, true, false]);
    // What is left is 95 zeros and 5 ones, whose standard deviation is 0.219.
    let rare = Sampled::new([vec![0.0; 95], vec![1.0; 5], vec![-8.0, -9.0, 8.0, 9.0]].concat(), 1, false);
    assert_eq!([0.0605, 0.0615].map(|estimate| is_stable(&Squared, &rare, estimate)), [true, false]);
}

#[test]
fn a_sum_is_infinite_if_either_part_is_and_finite_if_both_are() {
    use Existence::{Finite, Undecided};
    let infinite = || Existence::Infinite(Divergence::somewhere());
    assert_eq!([Finite.and(Finite), Finite.and(Undecided), Undecided.and(Finite)], [Finite, Undecided, Undecided]);
    assert_eq!([Undecided.and(infinite()), infinite().and(Finite)], [infinite(), infinite()]);
}

#[test]
fn a_mean_that_lies_beyond_the_draws_gets_a_note_and_a_warning() {
    // For a standard normal x, the mean of e^(s x) comes from near x = s. The draws stop at 2.
    let user = Written::density(vec![Variable::real("x")], |x| -0.5 * x[0] * x[0]);
    let (model, data) = (OwnModel::new(&user).unwrap(), Vec::new());
    let inference = with_columns(&model, &data, vec![normals(1000).iter().map(|x| x.clamp(-2.0, 2.0)).collect()]);
    let exponential =
        |name, s: f64| OwnQuantity::function(Variable::positive(name), Arc::new(move |x| (s * x[0]).exp()));
    let request = request(&[exponential("near", 0.5), exponential("far", 3.0)], &["squared", "absolute"], &[]);
    let found = request.in_order(answers::joint(&inference, &request).unwrap());
    let are_heavy: Vec<bool> = found.iter().map(|answer| answer.as_ref().unwrap().has_heavy_tail).collect();
    assert_eq!(are_heavy, [false, false, true, false]);
    assert_says(found[2].as_ref().unwrap().note.as_ref().unwrap(), "is finite; much of the mean");
    let warning = answers::heavy_tail_warning::<OwnModel<Written>>(&request, &found).unwrap();
    assert_eq!(warning.message, "a few extreme draws dominate `squared` of `far`; the median is safer");
    assert_eq!(answers::heavy_tail_warning::<OwnModel<Written>>(&request, &found[..2]), None);
}

#[test]
fn a_quantity_with_no_meaning_has_that_reason() {
    let row = estimate(&inference(&Conjugate::default(), Method::Auto), Of::Void, "squared");
    assert_eq!(row.to_string(), "void, squared: none (it has no meaning)");
}

#[test]
fn a_separate_parameter_stands_where_the_posterior_is_improper() {
    let model = Conjugate { least_total: 9.0, ..Conjugate::default() };
    let (mut request, settings) =
        (request(&[Of::Rate, Of::Apart], &["squared", "absolute"], &[]), settings(Method::Auto, 500));
    request.procedures[1] = own_loss();
    let (warning, missing) =
        Inference::new(&model, &COUNTS[..], settings.clone()).err().unwrap().into_warning().unwrap();
    assert_eq!(warning.code, "improper-posterior");
    let mut answered = answers::separate(&model, &COUNTS, &request, &settings.chains);
    answered.extend(answers::refused::<Conjugate>(&request, &missing));
    let rows = request.rows(&request.in_order(answered)).0;
    assert_eq!(rows[0].remarks.code, Some(Absence::ImproperPosterior));
    assert_close(rows[2].value.unwrap(), 1.5, 1e-9);
    // gamma(3, 2) has the variance 3 / 4.
    assert_within_error(rows[3].value.unwrap(), 1.5, 0.00075f64.sqrt());
    assert_close(rows[3].mcse.unwrap(), 0.00075f64.sqrt(), 0.4);
}

#[test]
fn a_fit_draws_its_separate_parameters_and_a_stored_run_draws_nothing() {
    let model = Conjugate::default();
    let fit = inference(&model, Method::Auto).with_draws(DrawSource::Sampler, 0).unwrap();
    assert_within_error(numeric::mean(fit.draws().unwrap().column("apart").unwrap()), 1.5, 0.00075f64.sqrt());
    let stored = |method| inference(&model, method).with_draws(DrawSource::StoredWithoutDraws, 0);
    assert!(stored(Method::Auto).unwrap().draws().is_none());
    assert_refused(stored(FROM_DRAWS).err().unwrap().into_warning(), "the stored run has no draws");
}

#[test]
fn the_values_of_a_derived_quantity_are_remembered_once() {
    let model = Conjugate::default();
    let inference = with_columns(&model, &COUNTS[..], vec![vec![2.0, 4.0]]);
    inference.remember(&Of::Wait, vec![9.0]);
    assert_eq!(inference.values_of(&Of::Rate), Some(vec![2.0, 4.0]));
    assert_eq!(inference.values_of(&Of::Wait), Some(vec![9.0]));
    assert_eq!(inference.values_of(&Of::Wait), Some(vec![0.5, 0.25]));
}

#[test]
fn the_loss_curve_follows_the_linex_estimate_and_stops_where_that_is_infinite() {
    // The estimate is shape ln(1 + c / rate) / c, for c above -rate. No data give gamma(2, 1), whose quantiles at 0.16
    // and 0.84 are 2.576 apart. A count of -1 gives gamma(1, 2), where they are ln(0.84 / 0.16) / 2 apart.
    let model = Conjugate { least_total: -1.0, ..Conjugate::default() };
    for (counts, shape, spread, first) in [(&[][..], 2.0, 2.576, -48), (&[-1.0][..], 1.0, 5.25f64.ln() / 2.0, -39)] {
        let inference = Inference::new(&model, counts, settings(Method::Auto, 10)).unwrap().sampled().unwrap();
        let (rate, (name, curve)) = (1.0 + counts.len() as f64, loss_curve::of_parameters(&inference).remove(0));
        let steps: Vec<i32> = curve.iter().map(|(c, _)| (24.0 * spread * c).round() as i32).collect();
        let is_drawn = |step: &i32| step % 4 == 0 || (first > -48 && *step < -24);
        assert_eq!((name.as_str(), steps), ("rate", (first..=48).filter(is_drawn).collect()));
        for (c, estimate) in curve {
            assert_close(estimate, if c == 0.0 { shape / rate } else { shape * (c / rate).ln_1p() / c }, 1e-7);
        }
    }
}

#[test]
fn a_finding_orders_its_ends_and_is_never_nan() {
    assert_eq!([Finding::spanning(2.0, 1.0).values, Finding::spanning(1.0, 2.0).values], [[1.0, 2.0]; 2]);
    assert_eq!(Finding::between(1.0, f64::NAN).checked().unwrap_err().code, Absence::NotComputed);
}

#[test]
fn a_rough_moment_needs_no_verdict() {
    let (gamma, infinite) = (Gamma::new(7.0, 4.0), |_| Existence::Infinite(Divergence::somewhere()));
    let judged = Judged::new(&gamma, &infinite);
    assert_close(judged.ln_rough_moment(Moment::power(1.0)).unwrap(), 1.75f64.ln(), 1e-9);
    assert_eq!(judged.divergence(), None);
    assert_eq!(judged.ln_moment(Moment::power(1.0)), Ok(f64::INFINITY));
    assert_eq!(judged.divergence(), Some(Divergence::somewhere()));
}

#[test]
fn an_average_that_overflows_is_not_called_infinite() {
    let (sampled, finite) = (Sampled::new(vec![1.0, f64::INFINITY], 1, true), |_| Existence::Finite);
    let judged = Judged::new(&sampled, &finite);
    assert_eq!(judged.mean().unwrap_err().code, Absence::NotComputed);
    assert_eq!(judged.ln_moment(Moment::power(2.0)).unwrap_err().code, Absence::NotComputed);
}

#[test]
fn draws_that_no_memory_holds_are_refused_before_they_are_made() {
    // One column takes 24 + 64 bytes a row.
    let model = Conjugate::default();
    let inference = Inference::new(&model, &COUNTS[..], settings(Method::Auto, 5_000_000_000_000)).unwrap();
    let refusal = inference.with_draws(DrawSource::Sampler, 0).err().unwrap();
    assert_refused(refusal.into_warning(), "the draws and their diagnostics would need about 880000.0 GB");
}

#[test]
fn the_estimate_of_a_constant_is_stable_but_for_rounding() {
    let constant = Sampled::new(vec![1e6; 100], 1, false);
    assert_eq!([1e-7, 1e-5].map(|off| is_stable(&Squared, &constant, 1e6 + off)), [true, false]);
}

#[test]
fn an_undecided_mean_whose_average_overflows_stays_undecided() {
    let model = judging(Existence::Undecided);
    let huge = with_columns(&model, &COUNTS[..], vec![vec![1e308; 100]]);
    assert_eq!(estimate(&huge, Of::Rate, "squared").remarks.code, Some(Absence::UndecidedTail));
}

#[test]
fn values_at_spare_draws_are_not_kept_as_those_of_a_fit() {
    let model = Conjugate::default();
    let inference = inference(&model, Method::Auto);
    // The next count has the variance 7 / 4 + 7 / 16.
    assert_within_error(estimate(&inference, Of::Next, "squared").value.unwrap(), 1.75, 0.0021875f64.sqrt());
    assert_eq!(inference.values_of(&Of::Next), None);
}

#[test]
fn the_draws_serve_where_a_quadrature_gives_out() {
    // The verdict is wrong, so the integral of e^(5 q) is tried, and the toy model gives it up.
    let model = judging(Existence::Finite);
    let inference = inference(&model, Method::Auto).sampled().unwrap();
    let terms: Vec<f64> = inference.draws().unwrap().columns[0].iter().map(|rate| (5.0 * rate).exp()).collect();
    assert_close(estimate(&inference, Of::Rate, "linex(-5)").value.unwrap(), numeric::mean(&terms).ln() / 5.0, 1e-12);
}
