//! Models in the BUGS language: posteriors against JAGS and closed forms, errors, stored runs and studies.

use lifetest::{Analysis, Estimate, ModelFit};
use serde_json::{Value, json};

use crate::support::*;

fn bugs(code: &str, data: Value) -> Analysis {
    Analysis::default().set("model.code", format!("model {{\n{code}\n}}")).set("data.values", data)
}

fn short(code: &str, data: Value) -> Analysis {
    let brief = json!({"estimators": ["squared"], "intervals": ["equal-tailed"]});
    bugs(code, data).set("sampler", json!({"chains": 2, "draws": 5000})).set("report", brief)
}

#[track_caller]
fn mean<'f>(fit: &'f ModelFit, node: &str) -> &'f Estimate {
    fit.results().estimate(node, "squared").unwrap_or_else(|| panic!("no mean of {node}"))
}

#[track_caller]
fn assert_mean(fit: &ModelFit, node: &str, want: f64) {
    assert_within_error(mean(fit, node).value, mean(fit, node).mcse, want);
}

fn sampler_of(fit: &ModelFit, node: &str) -> Value {
    let updates = serde_json::to_value(&fit.results().updates).unwrap();
    let serves = |row: &&Value| row["nodes"].as_array().unwrap().contains(&node.into());
    updates.as_array().unwrap().iter().find(serves).unwrap()["sampler"].clone()
}

/// The means and the second moments about JAGS's means, within four standard errors of the two runs together.
fn agrees_with_jags(key: &str, value: Value) {
    for line in include_str!("oracles/bugs_posteriors.jsonl").lines() {
        let case: Value = serde_json::from_str(&line.replace("null", "\"NA\"")).unwrap();
        let (mut analysis, mut wanted) = (short(case["code"].as_str().unwrap(), case["data"].clone()), Vec::new());
        for (number, (node, moments)) in case["moments"].as_object().unwrap().iter().enumerate() {
            let [centre, error, sd, sd_error]: [f64; 4] = serde_json::from_value(moments.clone()).unwrap();
            analysis = analysis.set(&format!("derived.square{number}"), format!("({node} - {centre})^2"));
            wanted.extend([(node.clone(), centre, error), (format!("square{number}"), sd * sd, 2.0 * sd * sd_error)]);
        }
        let analysis = analysis.quantities(wanted.iter().map(|own| &own.0)).set(key, value.clone());
        let fit = analysis.fit_bugs().unwrap_or_else(|error| panic!("{}: {error}", case["name"]));
        for (node, want, their_error) in wanted {
            let Estimate { value: Some(got), mcse: Some(error), .. } = mean(&fit, &node) else {
                panic!("{}: no mean of {node}", case["name"])
            };
            let score = (got - want) / error.hypot(their_error);
            assert!(score.abs() < 4.0, "{}: {node} is {got} ± {error}, not {want}", case["name"]);
        }
    }
}

#[test]
fn the_chosen_samplers_agree_with_jags() {
    agrees_with_jags("sampler.method", "auto".into());
}

#[test]
fn nuts_agrees_with_jags() {
    agrees_with_jags("sampler.method", "nuts".into());
}

#[test]
fn gibbs_and_metropolis_steps_agree_with_jags() {
    agrees_with_jags("sampler.method", "metropolis-within-gibbs".into());
}

#[test]
fn slice_steps_agree_with_jags() {
    agrees_with_jags("sampler.updates", json!({"*": "slice"}));
}

#[test]
fn every_way_to_censor_gives_the_gamma_posterior() {
    // Three failures in a total time of 2.2 + 2 * 3, so the rate is a gamma(2 + 3, 1 + 8.2).
    let lives = json!({"t": [0.4, 1.1, "NA", 0.7, "NA"], "stop": [0, 0, 3, 0, 3], "late": [0, 0, 1, 0, 1]});
    let likelihoods = [
        "t[i] ~ dexp(rate) C(stop[i], )",
        "t[i] ~ dexp(rate) I(stop[i], )",
        "t[i] ~ dlife.exponential(rate); late[i] ~ dinterval(t[i], 3)",
    ];
    for likelihood in likelihoods {
        let fit = short(&format!("for (i in 1:5) {{ {likelihood} }} rate ~ dgamma(2, 1)"), lives.clone());
        let fit = fit.quantities(["rate", "t[3]"]).fit_bugs().unwrap();
        assert_mean(&fit, "rate", 5.0 / 9.2);
        assert_mean(&fit, "t[3]", 3.0 + 9.2 / 4.0);
        assert_eq!([sampler_of(&fit, "rate"), sampler_of(&fit, "t")], ["gibbs", "integrated-out"]);
    }
    let sample = json!({"x": [0.4, 0.7, 1.1], "removed": [0, 2, 3]});
    let fit = short("x ~ dprogressive(dexp(rate), removed, 2); rate ~ dgamma(2, 1)", sample).fit_bugs().unwrap();
    assert_mean(&fit, "rate", 5.0 / (1.0 + 2.0 * (0.4 + 3.0 * 0.7 + 4.0 * 1.1)));
}

#[test]
fn an_edge_is_drawn_by_its_inverse_distribution_function() {
    // The density is in proportion to edge^6 up to 2.
    let code = "for (i in 1:3) { y[i] ~ dpar(2, edge) } edge ~ dunif(0, 5)";
    let fit = short(code, json!({"y": [2, 3, 4]})).fit_bugs().unwrap();
    assert_mean(&fit, "edge", 2.0 * 7.0 / 8.0);
    assert_eq!(sampler_of(&fit, "edge"), "inverse-cdf");
    let code = "y ~ dprogressive(dpar(2, edge), c(1, 0, 1)); edge ~ dunif(0, 5)";
    let fit = short(code, json!({"y": [2, 3, 4]})).fit_bugs().unwrap();
    assert_mean(&fit, "edge", 2.0 * 11.0 / 12.0);
    assert_eq!(sampler_of(&fit, "edge"), "inverse-cdf");
}

#[test]
fn a_wall_that_only_one_observation_meets_gets_slice_steps() {
    // The density is in proportion to u^-5 from 2 on.
    let code = "for (i in 1:3) { y[i] ~ dunif(-u, u) } u ~ dpar(1, 0.5); low <- u < 3";
    let fit = short(code, json!({"y": [-2, 1, 0.3]})).fit_bugs().unwrap();
    assert_mean(&fit, "low", 1.0 - (2.0f64 / 3.0).powi(4));
    assert_eq!(sampler_of(&fit, "u"), "slice");
}

#[test]
fn a_long_array_takes_gibbs_steps_if_they_mix() {
    // Each y is normal about mu with the variance 1.01, and their mean is 1.
    let code = "for (i in 1:2000) { u[i] ~ dnorm(mu, 1); y[i] ~ dnorm(u[i], 100) } mu ~ dlogis(1, 1)";
    let data = json!({"y": (0..2000).map(|unit| 2 * (unit % 2)).collect::<Vec<i32>>()});
    let fit = short(code, data).set("sampler.draws", 300).quantities(["mu"]).fit_bugs().unwrap();
    assert_mean(&fit, "mu", 1.0);
    assert_eq!([sampler_of(&fit, "u"), sampler_of(&fit, "mu")], ["gibbs", "nuts"]);
}

#[test]
fn a_multivariate_normal_fills_in_its_missing_element() {
    let data = json!({"y": [2, "NA"], "Sigma": [[1, 0.5], [0.5, 1]]});
    let code = "y ~ dmnorm.vcov(c(mu, 0), Sigma); mu ~ dnorm(0, 1)";
    let fit = short(code, data).quantities(["mu", "y[2]"]).fit_bugs().unwrap();
    assert_mean(&fit, "mu", 1.0);
    assert_mean(&fit, "y[2]", 0.5);
}

#[test]
fn a_scaled_wishart_gives_a_standard_deviation_its_half_t() {
    // With 2 degrees of freedom, P(|t| < 1) = 1 / sqrt(3). The observation has no bearing on it.
    let code = "Omega ~ dscaled.wishart(c(1, 2), 2); Sigma <- inverse(Omega); small <- Sigma[2, 2] < 4
                y ~ dbern(0.5 + 0 * Omega[1, 1])";
    assert_mean(&short(code, json!({"y": 1})).quantities(["small"]).fit_bugs().unwrap(), "small", 3f64.sqrt().recip());
}

#[test]
fn the_criteria_of_a_normal_mean_have_their_closed_forms() {
    let y = [0.3, -1.2, 0.8, 1.9, 0.1, -0.4, 0.6, 1.1, -0.2, 0.5];
    let fit = short("for (i in 1:10) { y[i] ~ dnorm(mu, 1) } mu ~ dnorm(0, 1)", json!({"y": y})).fit_bugs().unwrap();
    let ln_normal = |gap: f64, variance: f64| -0.5 * (gap * gap / variance + (std::f64::consts::TAU * variance).ln());
    let (total, variance) = (y.iter().sum::<f64>(), 1.0 / 11.0);
    let sum = |term: &dyn Fn(f64, f64) -> f64| y.iter().map(|y| term(*y, y - total * variance)).sum::<f64>();
    let p_waic = sum(&|_, gap| gap * gap * variance + variance * variance / 2.0);
    let criteria = &fit.results().criteria;
    let pairs = [
        (criteria.dic, -2.0 * sum(&|_, gap| ln_normal(gap, 1.0)) + 20.0 * variance),
        (criteria.waic, -2.0 * (sum(&|_, gap| ln_normal(gap, 1.0 + variance)) - p_waic)),
        (criteria.elpd_loo.map(|elpd| -2.0 * elpd), -2.0 * sum(&|y, _| ln_normal(y - (total - y) / 10.0, 1.1))),
    ];
    // Each has twice the mean of a chi-squared on 1 degree of freedom, over 4,000 independent draws.
    pairs.into_iter().for_each(|(got, want)| assert_within_error(got, Some(2.0 * (2.0f64 / 4000.0).sqrt()), want));
}

#[test]
fn the_five_papers_agree_with_their_built_in_models() {
    let papers = [
        ("mahmoud-2013/fluid", "csv", "mahmoud-2013/fluid.toml", &["shape", "scale"][..]),
        ("azimi-2014/example", "csv", "azimi-2014/example.toml", &["shape", "removal_probability"]),
        ("prakash-2018/example", "csv", "prakash-2018/example.toml", &["shape", "scale"]),
        ("el-sagheer-2021/estimates", "json", "el-sagheer-2021/estimates.toml", &["shape", "scale"]),
        ("long-jiang-2023/estimates", "csv", "long-jiang-2023/estimates-prior-1.toml", &["shape", "scale"]),
    ];
    for (stem, extension, built_in, nodes) in papers {
        let ask = |analysis: Analysis| analysis.quantities(nodes).estimators(["squared"]).intervals(["equal-tailed"]);
        let written = model(&format!("{stem}.bug")).data_file(in_repository(&format!("models/{stem}.{extension}")));
        let (written, built_in) = (ask(written).fit_bugs().unwrap(), ask(model(built_in)).fit().unwrap());
        assert!(written.results().warnings.is_empty(), "{stem}: {:?}", written.results().warnings);
        for node in nodes {
            let (ours, theirs) = (mean(&written, node), built_in.results().estimate(node, "squared").unwrap());
            let error = ours.mcse.map(|error| error.hypot(theirs.mcse.unwrap_or(0.0)));
            assert_within_error(ours.value, error, theirs.value.unwrap());
        }
    }
}

/// The quantile is the family's own, which has its tests. The other functions must agree with it.
#[test]
fn every_family_is_a_distribution() {
    let listed = Scratch::new().json(&["families"]);
    let families = listed["families"].as_array().unwrap();
    assert!(families.len() >= 24);
    for family in families {
        let name = family["family"].as_str().unwrap().replace('-', ".");
        let arguments = ["0.3", "1.7", "0.6", "1.2"][..family["parameters"].as_array().unwrap().len()].join(", ");
        let call = |kind: &str, at: &str| format!("{kind}life.{name}({at}, {arguments})");
        let code = format!(
            "x ~ dlife.{name}({arguments}); q <- {}; below <- x < q; chance <- {}; ratio <- ({} - {}) / (2e-5 * q * {})",
            call("q", "0.3"),
            call("p", "q"),
            call("p", "q * 1.00001"),
            call("p", "q * 0.99999"),
            call("d", "q"),
        );
        let fit = short(&code, json!({})).quantities(["below", "chance", "ratio"]).fit_bugs().unwrap();
        assert_mean(&fit, "below", 0.3);
        let [chance, ratio] = ["chance", "ratio"].map(|node| mean(&fit, node).value.unwrap());
        assert!((chance - 0.3).abs() < 1e-9 && (ratio - 1.0).abs() < 1e-6, "{name}: {chance}, {ratio}");
    }
}

#[test]
fn errors_name_the_line_the_node_and_the_cause() {
    let mistakes: [(&str, &[&str]); 9] = [
        ("a <- b + 1\nb ~ dnorm(a, 1)", &["line ", "`a`", "`b`", "cycle"]),
        ("a ~ dnorm(0, 1)\na ~ dexp(1)", &["line 3", "`a`", "twice"]),
        ("a ~ dexp(1)\nfor (i in 1:4) { y[i] ~ dpois(a) }", &["line 3", "i = 4", "`y[4]`", "past the end"]),
        ("a ~ dbeta(1, 1)\nfor (i in 1:3) { y[i] ~ dbin(a, 4) }", &["line 3", "`y[2]`", "5"]),
        ("a ~ dexp(1)\nfor (i in 1:N) { y[i] ~ dpois(a) }", &["line 3", "`N`", "data"]),
        ("rate ~ dexp(1)\ny[1] ~ dpois(rat)", &["line 3", "`rat`", "`rate`"]),
        ("a ~ dgama(1, 1)", &["line 2", "`dgama`", "`dgamma`"]),
        ("a ~ dnorm(0)", &["line 2", "dnorm(mu, tau)"]),
        ("a ~ dnorm(0, -1)", &["line 2", "tau", "positive"]),
    ];
    for (code, parts) in mistakes {
        let message = bugs(code, json!({"y": [2, 5, 0]})).fit_bugs().err().unwrap().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} in {message}");
    }
}

#[test]
fn slips_and_stuck_chains_are_warned_of() {
    let codes = |code: &str| {
        let fit = short(code, json!({"y": [2, 5, 3]})).fit_bugs().unwrap();
        fit.results().warnings.iter().map(|warning| warning.code.to_string()).collect::<Vec<String>>()
    };
    assert_eq!(codes("for (i in 1:3) { y[i] ~ dpois(a) } a ~ dexp(1)"), NONE);
    assert_eq!(codes("for (i in 1:2) { y[i] ~ dpois(a) } a ~ dexp(1)"), ["unused-data"]);
    assert_eq!(codes("for (i in 1:2) { y[i] ~ dpois(a * y[i + 1]) } a ~ dexp(1)"), NONE);
    assert_eq!(codes("for (i in 1:3) { y[i] ~ dnorm(3, sigma) } sigma ~ dexp(1)"), ["likely-slip"]);
    let with_constant = |constant: f64| {
        codes(&format!(
            "for (i in 1:3) {{ z[i] <- 0; z[i] ~ dpois({constant} - log(a) + a * y[i] / 50) }} a ~ dexp(0.1)"
        ))
    };
    assert_eq!(with_constant(20.0), NONE);
    assert!(with_constant(0.0).contains(&"likely-slip".into()));
    let invalid = codes("for (i in 1:3) { y[i] ~ dnorm(a, 0.5) } a ~ dnorm(0, 0.1) n ~ dpois(a - 3)");
    assert!(invalid.contains(&"likely-slip".into()), "{invalid:?}");
    let two_modes = codes("for (i in 1:3) { y[i] ~ dnorm(a^2, 50) } a ~ dnorm(0, 1)");
    assert!(two_modes.contains(&"not-converged".into()), "{two_modes:?}");
}

#[test]
fn a_missing_value_keeps_its_place_and_a_blank_row_is_warned_of() {
    let scratch =
        Scratch::with("line.bug", "model { for (i in 1:length(y)) { y[i] ~ dnorm(b * i, 100) } b ~ dflat() }");
    let fit = |data: [&str; 2]| scratch.json(&["fit", "line.bug", data[0], data[1], "--draws", "500"]);
    scratch.write("marked.csv", "y\n1\nNA\n3\n");
    for data in [["--data", "marked.csv"], ["--value", "y=[1, NA, 3]"], ["--value", "y=[1, null, 3]"]] {
        let found = fit(data);
        let slope = found["estimates"].as_array().unwrap().iter().find(|row| row["quantity"] == "b").unwrap();
        assert_within_error(slope["value"].as_f64(), slope["mcse"].as_f64(), 1.0);
    }
    scratch.write("blank.csv", "y\n1\n\n3\n");
    assert!(fit(["--data", "blank.csv"])["warnings"].to_string().contains("row 3 holds no data"));
}

const COUNTS: &str = "model { for (i in 1:4) { n[i] ~ dpois(rate) } rate ~ dgamma(8, 2) }";

#[test]
fn a_stored_run_answers_new_questions_without_its_files() {
    let scratch = Scratch::with("counts.bug", COUNTS);
    scratch.write("counts.csv", "n\n3\n5\n2\n6\n");
    let first = scratch.json(&["fit", "counts.bug", "--data", "counts.csv", "--out", "run", "--draws", "2000"]);
    ["counts.bug", "counts.csv"].iter().for_each(|name| std::fs::remove_file(scratch.path(name)).unwrap());
    assert_eq!(scratch.json(&["summarize", "run"])["estimates"], first["estimates"]);
    let again = scratch.json(&["summarize", "run", "--derived", "life=1/rate", "--estimator", "squared"]);
    let life = again["estimates"].as_array().unwrap().iter().find(|row| row["quantity"] == "life").unwrap();
    assert_within_error(life["value"].as_f64(), life["mcse"].as_f64(), 6.0 / 23.0);
    assert!(scratch.read("run/report.html").contains("<svg"));
}

#[test]
fn a_study_finds_the_bias_of_a_conjugate_mean() {
    let study = Analysis::default().set("model", json!({"code": COUNTS, "responses": ["n"]})).set("truth.rate", 1);
    let study = study.estimators(["squared"]).set("sampler", json!({"chains": 1, "draws": 500})).replications(200);
    let rows: Value = serde_json::from_str(&study.study().unwrap().to_json()).unwrap();
    let row = &rows["rows"][0];
    assert_within_error(row["bias"].as_f64(), row["bias_mcse"].as_f64(), (8.0 + 4.0) / 6.0 - 1.0);
}

#[test]
fn a_calibration_of_a_hierarchy_passes() {
    let pumps = model("bugs/pumps.bug").data_file(in_repository("models/bugs/pumps.csv")).quantities(["a", "rate[2]"]);
    let found: Value = serde_json::from_str(&pumps.replications(100).calibrate().unwrap().to_json()).unwrap();
    assert_eq!(found["calibrated"], true, "{found}");
}
