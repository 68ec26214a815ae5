//! Labels of procedures, the table of cells, and one-sided bounds.

use std::sync::Arc;

use base::error::{Absence, Result};
use lifetest_mcmc::request::Purpose::{self, Estimate, Interval};
use lifetest_mcmc::request::{Bound, Procedure, Request};
use lifetest_mcmc::summary::finding::Finding;
use lifetest_mcmc::summary::{Linex, Loss, Squared};
use numeric::assert_close;

use crate::losses::Own;
use crate::models::{Mle, Of};
use crate::support::*;

fn parse(label: &str, purpose: Purpose) -> Result<Procedure<Mle>> {
    let own: [Arc<dyn Loss>; 2] = [Arc::new(Own("larger", f64::max)), Arc::new(Own("wald", f64::min))];
    Procedure::parse(label, purpose, &own)
}

fn bounded(interval: &str, bound: Option<Bound>) -> Result<Request<Of, Mle>> {
    let procedures = vec![parse("mle", Estimate)?, parse(interval, Interval)?];
    Request::new(vec![Of::Rate, Of::Wait], procedures, (LEVEL, bound), |_, quantity| *quantity == Of::Rate)
}

#[test]
fn labels_are_respelt_and_each_is_kept_once() {
    let labels = ["linex(2.0)", "mle(1.50,a)", "linex( 2 )", "mle", "squared"];
    let procedures = Procedure::<Mle>::parse_all(&labels, Estimate, &[]).unwrap();
    let kept: Vec<&str> = procedures.iter().map(|procedure| procedure.label.as_str()).collect();
    assert_eq!(kept, ["linex(2)", "mle(1.5, a)", "mle", "squared"]);
    assert!(procedures[0].is_under::<Linex>() && !procedures[0].is_under::<Squared>());
}

#[test]
fn a_wrong_label_is_refused_with_help() {
    let cases = [
        ("mean", Estimate, "the posterior mean is `squared`"),
        ("median", Estimate, "the posterior median is `absolute`"),
        ("linx(1)", Estimate, "did you mean `linex`?"),
        ("linex(0)", Estimate, "must not be 0"),
        ("linex", Estimate, "linex(c)"),
        ("hpd", Estimate, "not a known estimator"),
        ("squared", Interval, "not a known interval"),
        ("larger", Interval, "use one of: equal-tailed, hpd, wald"),
    ];
    for (label, purpose, help) in cases {
        assert_refused(parse(label, purpose), help);
    }
    let own: [Arc<dyn Loss>; 1] = [Arc::new(Own("mle", f64::max))];
    assert_refused(Procedure::<Mle>::parse("mle", Estimate, &own), "name of a built-in estimator");
}

#[test]
fn each_procedure_has_its_own_loss_and_meaning() {
    let cases = [
        ("mle", 3.0, "the mean count"),
        ("squared", 9.0, "posterior mean"),
        ("absolute", 3.0, "posterior median"),
        ("relative-squared", 2.25, "least squared relative error"),
        ("larger", 5.0, "least posterior mean of the user's loss"),
    ];
    for (label, loss, meaning) in cases {
        let procedure = parse(label, Estimate).unwrap();
        assert_eq!((procedure.loss(5.0, 2.0), procedure.meaning()), (loss, meaning));
    }
    assert_eq!(parse("hpd", Interval).unwrap().meaning(), "credible, the shortest");
}

#[test]
fn a_classical_procedure_has_cells_only_where_it_applies() {
    let request = bounded("hpd", None).unwrap();
    let bayesian: Vec<_> = request.bayesian_cells().map(|cell| (cell.place, cell.index)).collect();
    let classical: Vec<_> = request.classical_cells().map(|cell| (cell.place, cell.index)).collect();
    assert_eq!((bayesian, classical), (vec![(1, 0), (2, 1)], vec![(0, 0)]));
    assert!(request.is_bayesian() && !bounded("wald", None).unwrap().is_bayesian());
    assert_eq!(request.in_order([])[2].as_ref().unwrap_err().code, Absence::NotComputed);
}

#[test]
fn a_bound_keeps_one_end_of_the_interval_that_leaves_twice_as_much_outside() {
    let finding = Finding { errors: [Some(0.1), Some(0.2)], ..Finding::between(1.0, 2.0) };
    let cases = [
        (None, 0.9, [1.0, 2.0], [Some(0.1), Some(0.2)]),
        (Some(Bound::Lower), 0.8, [1.0, f64::INFINITY], [Some(0.1), None]),
        (Some(Bound::Upper), 0.8, [0.0, 2.0], [None, Some(0.2)]),
    ];
    for (bound, level, ends, errors) in cases {
        let request = bounded("equal-tailed", bound).unwrap();
        let (estimates, intervals) = request.rows(&request.in_order([0, 1].map(|place| (place, Ok(finding.clone())))));
        assert_close(request.two_sided_level(), level, 1e-15);
        assert_eq!([intervals[0].lower, intervals[0].upper], ends.map(Some));
        assert_eq!([intervals[0].lower_mcse, intervals[0].upper_mcse], errors);
        assert_eq!(estimates[0].to_string(), "rate, mle: 1 ±0.1");
    }
    assert_refused(bounded("hpd", Some(Bound::Lower)), "no one-sided form");
}
