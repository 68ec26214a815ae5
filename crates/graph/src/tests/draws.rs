//! Random draws, against the distribution functions and the moments.

use super::*;

const COUNT: usize = 4000;

/// Within four standard errors.
#[track_caller]
fn assert_mean(relation: &str, statistic: &str, want: f64) {
    let statements = format!("for (i in 1:{COUNT}) {{ {relation} answer[i] <- {statistic} }}");
    let values = answer(&statements, DataSet::default());
    let (mean, error) = (numeric::mean(&values), (numeric::variance(&values) / COUNT as f64).sqrt());
    assert!((mean - want).abs() <= 4.0 * error, "{relation}: {statistic} has the mean {mean} ± {error}, not {want}");
}

#[test]
fn scalar_draws_follow_their_distribution_functions_with_and_without_limits() {
    let with_tails: Vec<_> = REGISTRY.entries().iter().filter(|entry| entry.has_tails).collect();
    assert!(with_tails.len() > 20);
    for entry in with_tails {
        let name = &entry.about.names[0][1..];
        let argument = |(place, own): (usize, &crate::distribution::Parameter)| match own.1 {
            crate::distribution::Domain::Probability => "0.4".into(),
            crate::distribution::Domain::Count => format!("{}", 9 - place),
            _ => format!("{}", 1.5 + place as f64),
        };
        let arguments = entry.about.parameters.iter().enumerate().map(argument).collect::<Vec<String>>().join(", ");
        let fixed = |formula: String| answer(&format!("answer <- {formula}"), DataSet::default())[0];
        let [low, middle, high] = [0.2, 0.5, 0.9].map(|chance| fixed(format!("q{name}({chance}, {arguments})")));
        let below = |x: f64| fixed(format!("p{name}({x:e}, {arguments})"));
        let (relation, statistic) = (format!("x[i] ~ d{name}({arguments})"), format!("x[i] <= {middle:e}"));
        assert_mean(&relation, &statistic, below(middle));
        let left_out = below(if entry.about.support.is_whole() { low - 1.0 } else { low });
        let share = (below(middle) - left_out) / (below(high) - left_out);
        assert_mean(&format!("{relation} T({low:e}, {high:e})"), &statistic, share);
    }
}

#[test]
fn other_draws_have_their_moments() {
    // The matrix is ((2, 1), (1, 1)), and its inverse ((1, -1), (-1, 2)).
    let matrix = "A[i, 1, 1:2] <- c(2, 1) A[i, 2, 1:2] <- c(1, 1)";
    let product = "x[i, 1] * x[i, 2]";
    assert_mean(&format!("{matrix} x[i, 1:2] ~ dmnorm(c(1, 3), A[i, , ])"), product, 3.0 - 1.0);
    assert_mean(&format!("{matrix} x[i, 1:2] ~ dmnorm.vcov(c(1, 3), A[i, , ])"), product, 3.0 + 1.0);
    assert_mean(&format!("{matrix} x[i, 1:2] ~ dmt(c(1, 3), A[i, , ], 10)"), product, 3.0 - 10.0 / 8.0);
    assert_mean(&format!("{matrix} x[i, 1:2, 1:2] ~ dwish(A[i, , ], 5)"), "x[i, 1, 2]", -5.0);
    assert_mean("x[i, 1:3] ~ ddirch(c(1, 2, 3))", product, 2.0 / (6.0 * 7.0));
    assert_mean("x[i, 1:3] ~ dmulti(c(1, 2, 3), 5)", product, 5.0 * 4.0 * 2.0 / 36.0);
    assert_mean("x[i, 1:3] ~ dsample(c(1, 2, 3), 2)", product, 2.0 / (2.0 + 3.0 + 6.0));
    assert_mean("x[i] ~ dcat(c(1, 2, 3))", "x[i]", 14.0 / 6.0);
    assert_mean("x[i] ~ dnormmix(c(0, 4), c(1, 4), c(1, 3))", "x[i]^2", 0.25 + 0.75 * 16.25);
    assert_mean("x[i] ~ dordered.logit(1, c(0, 1))", "x[i] == 2", 0.5 - 1.0 / (1.0 + 1f64.exp()));
}
