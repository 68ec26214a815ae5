//! One suite, which runs over every listed family. tests/oracles/families.py makes the table of independent values.

use std::sync::Arc;

use mcmc::sampler::Stream;
use numeric::expr::graph::{Expr, Graph};
use numeric::expr::program::Program;
use numeric::roots::Peak;
use numeric::{assert_close, quadrature};

use super::custom::{
    Definition, {self},
};
use super::rate::Psi;
use super::{About, Edge, Family, Role, Time, all, named};
use crate::data::{Observation, Sample};

struct Case {
    family: Arc<dyn Family>,
    theta: Vec<f64>,
    x: f64,
    ln_survival: f64,
    ln_density: f64,
    mean: f64,
}

impl Case {
    /// The family's own values, at ordinary parameters and a time in its bulk.
    fn of_own_values(family: Arc<dyn Family>) -> Self {
        let theta: Vec<f64> = family.about().parameters.iter().map(|own| own.range.value(0.3)).collect();
        let x = family.ln_time(0.5, &theta).exp();
        let logs = family.logs(Time::new(x), &theta);
        let mean = family.ln_mean(&theta).exp();
        Self { family, theta, x, ln_survival: logs.survival, ln_density: logs.survival + logs.hazard, mean }
    }

    fn is_of(&self, family: &dyn Family) -> bool {
        self.family.about().name == family.about().name
    }
}

/// The rows of the table.
fn independent_cases() -> Vec<Case> {
    let case = |line: &str| {
        let fields: Vec<&str> = line.split(',').collect();
        let [x, ln_survival, ln_density, mean] = [2, 3, 4, 5].map(|field| fields[field].parse().unwrap());
        let theta = fields[1].split(' ').map(|value| value.parse().unwrap()).collect();
        Case { family: named(fields[0]).unwrap(), theta, x, ln_survival, ln_density, mean }
    };
    include_str!("oracle.csv").lines().map(case).collect()
}

/// The rows of the table, and a case for each family that has none there.
fn cases() -> Vec<Case> {
    let mut cases = independent_cases();
    for family in all() {
        if !cases.iter().any(|case| case.is_of(&*family)) {
            cases.push(Case::of_own_values(family));
        }
    }
    cases
}

fn has_last_time(family: &dyn Family, theta: &[f64]) -> bool {
    family.about().support.high.is_finite() || family.ln_time(1e3, theta) < family.ln_time(5e2, theta) + 1e-9
}

/// The ends of the support, as a typed formula would state them.
fn typed_support(about: &About) -> [Option<String>; 2] {
    let mut ends = [None, about.support.high.is_finite().then(|| about.support.high.to_string())];
    for edge in &about.edges {
        let side = usize::from(matches!(edge, Edge::Upper(_)));
        ends[side] = Some(about.parameters[edge.parameter()].name.clone());
    }
    ends
}

fn assert_matches(family: &dyn Family, case: &Case, mean_tolerance: f64) {
    println!("{}", case.family.about().name);
    let logs = family.logs(Time::new(case.x), &case.theta);
    assert_close(logs.survival, case.ln_survival, 1e-11);
    assert_close(logs.survival + logs.hazard, case.ln_density, 1e-11);
    assert_close(family.ln_time(-case.ln_survival, &case.theta).exp(), case.x, 1e-10);
    assert_close(family.ln_mean(&case.theta).exp(), case.mean, mean_tolerance);
}

#[test]
fn every_family_has_independent_values_and_matches_them() {
    let cases = independent_cases();
    for family in all() {
        let about = family.about();
        assert!(
            cases.iter().any(|case| case.is_of(&*family)),
            "{} has no rows in oracle.csv. Add it to CASES in tests/oracles/families.py, and then run \
             `python3 tests/oracles/families.py > crates/life/src/family/oracle.csv`",
            about.name
        );
        assert!(!about.scipy.is_empty() && !about.r.is_empty());
    }
    cases.iter().for_each(|case| assert_matches(&*case.family, case, 1e-9));
}

#[test]
fn the_printed_formula_is_the_family() {
    for case in cases() {
        let about = case.family.about();
        // An end that follows from a constraint is no parameter, so a typed formula cannot name it.
        if about.constraint.is_some() && has_last_time(&*case.family, &case.theta) {
            continue;
        }
        let definition = Definition {
            name: "typed".into(),
            section: "model".into(),
            form: custom::DefiningFunction::Survival,
            formula: about.survival.clone(),
            parameters: about
                .parameters
                .iter()
                .map(|parameter| {
                    (
                        parameter.name.clone(),
                        if parameter.role == Role::LogTime { parameter.range } else { Role::Shape.range() },
                    )
                })
                .collect(),
            support: typed_support(about),
        };
        assert_matches(&*custom::build(&definition).unwrap(), &case, 1e-7);
    }
}

#[test]
fn every_form_of_a_formula_gives_the_same_family() {
    use custom::DefiningFunction;
    let weibull = [
        (DefiningFunction::Cdf, "1 - exp(-(x / scale)^shape)"),
        (DefiningFunction::CumulativeHazard, "(x / scale)^shape"),
        (DefiningFunction::Hazard, "shape / scale * (x / scale)^(shape - 1)"),
        (DefiningFunction::Density, "shape / scale * (x / scale)^(shape - 1) * exp(-(x / scale)^shape)"),
    ];
    let built_in = named("weibull").unwrap();
    for (form, formula) in weibull {
        let parameters = ["shape", "scale"].map(|name| (name.into(), Role::Shape.range())).into();
        let (name, section) = ("typed".into(), "model".into());
        let typed = custom::build(&Definition {
            name,
            section,
            form,
            formula: formula.into(),
            parameters,
            support: [None, None],
        })
        .unwrap();
        assert_eq!((typed.about().parameters[1].role, &typed.about().flaw), (Role::Time(1), &None), "{form:?}");
        for theta in [[0.1, 3e4], [1.7, 2.0], [60.0, 1e-3]] {
            println!("{form:?} {theta:?}");
            assert_close(typed.ln_mean(&theta), built_in.ln_mean(&theta), 1e-8);
            let mut ln_times = [1e-12, 1e-5, 0.1, 1.0, 4.0, 40.0, 300.0];
            let hazards = ln_times;
            typed.ln_times(&mut ln_times, &theta);
            let times = ln_times.map(f64::exp);
            let slopes = [&*typed, &*built_in].map(|family| {
                let graph = Graph::default();
                let logs = family.trace(Time { x: graph.column(0), ln: graph.column(1) }, &graph.parameters(2));
                let outputs = [vec![logs.hazard], logs.survival.gradient(&graph.parameters(2))].concat();
                Program::new(&graph, &outputs).values(&theta, &[&times, &ln_times])
            });
            hazards
                .iter()
                .zip(ln_times)
                .for_each(|(hazard, ln_time)| assert!((ln_time - built_in.ln_time(*hazard, &theta)).abs() < 1e-8));
            slopes[0]
                .iter()
                .zip(&slopes[1])
                .for_each(|(got, want)| assert!((got - want).abs() < 1e-7 * want.abs() + 1e-8, "{got} {want}"));
        }
    }
}

#[test]
fn traced_values_and_gradients_are_those_of_the_formula() {
    for Case { family, theta, x, .. } in cases() {
        println!("{}", family.about().name);
        let graph = Graph::default();
        let parameters: Vec<Expr> = (0..theta.len()).map(|index| graph.parameter(index)).collect();
        let traced = family.trace(Time { x: graph.column(0), ln: graph.column(1) }, &parameters);
        let traced = traced.hazard + traced.survival;
        let run = |output: Expr| Program::new(&graph, &[output]).value(&theta, &[x, x.ln()]);
        let direct = |index: usize, step: f64| {
            let mut moved = theta.clone();
            moved[index] += step;
            let logs = family.logs(Time::new(x), &moved);
            logs.hazard + logs.survival
        };
        assert_close(run(traced), direct(0, 0.0), 1e-12);
        for (index, slope) in traced.gradient(&parameters).into_iter().enumerate() {
            assert_close(run(slope), (direct(index, 1e-6) - direct(index, -1e-6)) / 2e-6, 1e-6);
        }
    }
}

#[test]
fn quantiles_invert_the_survival_function_far_into_both_tails() {
    for Case { family, theta, .. } in cases() {
        let about = family.about();
        println!("{}", about.name);
        // Next to an end of the support that is not 0, the time itself rounds away the tail.
        let least = if matches!(about.edges[..], [Edge::Lower(_)]) { 1e-5 } else { 1e-25 };
        let bounded = has_last_time(&*family, &theta);
        let mut hazards = [least, 0.01, 1.0, 5.0, if bounded { 15.0 } else { 900.0 }];
        let ln_times = hazards.map(|hazard| family.ln_time(hazard, &theta));
        for (hazard, ln_time) in hazards.iter().zip(ln_times) {
            assert_close(-family.logs(Time::from_ln(ln_time), &theta).survival, *hazard, 1e-9);
        }
        family.ln_times(&mut hazards, &theta);
        hazards.iter().zip(ln_times).for_each(|(vectorised, scalar)| assert_close(*vectorised, scalar, 1e-11));
    }
}

#[test]
fn a_family_that_claims_to_be_log_concave_is() {
    for Case { family, theta, .. } in cases().into_iter().filter(|case| case.family.about().log_concave) {
        // Each parameter in turn is made small and large.
        for (index, factor) in (0..theta.len()).flat_map(|index| [(index, 0.05), (index, 1.0), (index, 20.0)]) {
            let mut theta = theta.clone();
            theta[index] *= factor;
            let point = |hazard: f64| {
                let ln_time = family.ln_time(hazard, &theta);
                let logs = family.logs(Time::from_ln(ln_time), &theta);
                (ln_time, logs.survival + logs.hazard + ln_time)
            };
            let points = [1e-3, 0.01, 0.05, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0].map(point);
            let slopes: Vec<f64> =
                points.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)).collect();
            assert!(slopes.is_sorted_by(|left, right| left + 1e-7 >= *right), "{} {theta:?}", family.about().name);
        }
    }
}

#[test]
fn a_family_that_claims_a_power_law_has_it() {
    for Case { family, theta, x, .. } in cases() {
        let Some(power) = family.power_law(&theta) else { continue };
        let cumulative_hazard = |time: f64| -family.logs(Time::new(time), &theta).survival;
        assert_close(cumulative_hazard(x / 3.0), cumulative_hazard(x) / 3_f64.powf(power), 1e-12);
    }
}

#[test]
fn the_normal_tail_holds_at_forty_standard_deviations() {
    let logs = named("lognormal").unwrap().logs(Time::from_ln(40.0), &[0.0, 1.0]);
    assert_close(logs.survival, -804.608_442_013_753_8, 1e-14);
}

#[test]
fn the_vector_sums_of_a_rate_form_give_the_likelihood() {
    let rows: Vec<Observation> = (0..37)
        .map(|row| (0.25 + 0.02 * f64::from(row), row % 3))
        .map(|(time, kind)| {
            Observation::between(time, if kind == 0 { f64::INFINITY } else { time }, 1.0 + time.round())
        })
        .collect();
    let sample = Sample::new(&rows, 3);
    for Case { family, theta, .. } in cases() {
        let Some(form) = family.rate_form() else { continue };
        let psi = Psi::new(&theta, form.rate_index());
        let (link, (t, v)) = (form.link(&psi), form.sums(&sample.points, &psi));
        let ln_eta = link.power * theta[form.rate_index()].ln() + link.offset;
        let term = |row: &Observation| {
            let logs = family.logs(Time::new(row.lower), &theta);
            row.count * (3.0 * logs.survival + if row.is_exact() { logs.hazard } else { 0.0 })
        };
        assert_close(sample.failures * ln_eta - ln_eta.exp() * t + v, rows.iter().map(term).sum(), 1e-12);
    }
}

fn declared(theta: &[f64], function: impl for<'g> Fn(&[Expr<'g>]) -> Expr<'g>) -> f64 {
    let graph = Graph::default();
    function(&theta.iter().map(|value| graph.constant(*value)).collect::<Vec<_>>()).as_constant().unwrap()
}

#[test]
fn declared_moments_are_the_familys_own() {
    for case in cases() {
        let Some(ln_moment) = case.family.about().tails.ln_moment else { continue };
        assert_close(declared(&case.theta, |theta| ln_moment(theta, 1.0)).exp(), case.mean, 1e-9);
        let ln_square = declared(&case.theta, |theta| ln_moment(theta, 2.0));
        let of_hazard = |z: f64| 2.0 * case.family.ln_time(z.exp(), &case.theta) + z - z.exp();
        let integral = quadrature::ln_integral(of_hazard, Peak { centre: 0.0, width: 1.0 });
        assert_close(ln_square.exp(), integral.map_or(f64::INFINITY, f64::exp), 1e-7);
    }
}

/// The parameters range over many orders of magnitude, and the time lies in the bulk.
#[test]
fn no_density_exceeds_a_small_multiple_of_its_declared_peak() {
    let mut stream = Stream::new(1);
    for family in all() {
        let (about, mut highest) = (family.about(), f64::NEG_INFINITY);
        for _ in 0..3000 {
            let theta: Vec<f64> = about.parameters.iter().map(|own| own.range.value(4.0 * stream.normal())).collect();
            let ln_time = family.ln_time((3.0 * stream.uniform() - 2.0).exp(), &theta);
            // Each bound holds away from the ends of the support.
            let is_inside = |ln_time: f64| {
                let logs = family.logs(Time::from_ln(ln_time), &theta);
                (logs.survival + logs.hazard).is_finite()
            };
            let margin = 0.3;
            let may_tower = about.unbounded_likelihood || about.support.high.is_finite();
            if !is_inside(ln_time)
                || ln_time.abs() > 30.0
                || (may_tower && !(is_inside(ln_time - margin) && is_inside(ln_time + margin)))
            {
                continue;
            }
            let logs = family.logs(Time::from_ln(ln_time), &theta);
            highest =
                highest.max(logs.survival + logs.hazard + ln_time - declared(&theta, about.tails.ln_peak.unwrap()));
        }
        assert!((0.03..10.0).contains(&highest.exp()), "{}: {}", about.name, highest.exp());
    }
}
