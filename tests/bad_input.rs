//! Bad input exits with status 2, names its place and cause, and writes nothing.

use crate::support::*;

#[test]
fn a_bad_model_file_is_refused_with_the_place_and_the_help() {
    let scratch = Scratch::new();
    let good = "[data]\ntimes = [1, 2, 4]\nremovals = [1, 0, 2]\n[model]\nfamily = 'lomax'\n";
    let with = |more: &str| format!("{good}{more}");
    let cases: [(String, &[&str]); 18] = [
        (good.replace("1, 2, 4", "1, 4, 2"), &["line 2", "out of order", "sort"]),
        (good.replace("1, 0, 2", "1, 0"), &["line 3", "2 removals for 3 failures"]),
        (good.replace("1, 2, 4", "0, 2, 4").replace("lomax", "weibull"), &["row 1", "time 0"]),
        (good.replace("lomax", "lomx"), &["line 5", "did you mean `lomax`"]),
        (good.replace("'lomax'", "“lomax”"), &["line 5", "straight quotation marks"]),
        (good.replace("lomax", "bounded-gpd") + "[priors]\nscale = 'fixed(3)'", &["row 3", "outside the support"]),
        (with("[plan]\nkind = 'progressive'\nunits = 9"), &["do not add up", "6 units, not 9"]),
        (with("[plan]\nkind = 'adaptive'\nremovals = [1, 2, 0]\ntime_limit = 3"), &["at time 2", "withdraws 2"]),
        (with("[sampler]\ndrawz = 5"), &["line 7", "did you mean `draws`"]),
        (with("[sampler]\nmethod = 'gibbs'"), &["line 7", "cannot serve", "use `auto`"]),
        (with("[sampler]\ndraws = 1e12"), &["line 7", "limit"]),
        (with("[sampler]\nchains = 100000"), &["line 7", "limit"]),
        (with("[plan]\nremovals = '0*9000000000'"), &["line 7", "limit"]),
        (with("[priors]\nshape = 'gamma(0, 0)'"), &["line 7", "positive", "log-flat"]),
        (with("[report]\nlevel = 95"), &["line 7", "between 0 and 1"]),
        (with("[report]\nquantities = ['withdrawn(2, 1)']"), &["line 7", "failure 2 had 0 units"]),
        (
            good.replace("lomax", "custom") + "survival = 'exp(-a x)'\nparameters = { a = 'positive' }",
            &["line 6", "character 8"],
        ),
        (
            good.replace("lomax", "custom") + "cdf = 'exp(-a * x)'\nparameters = { a = 'positive' }",
            &["line 6", "not a distribution"],
        ),
    ];
    for (text, parts) in cases {
        scratch.write("model.toml", text);
        scratch.assert_refused(&["fit", "model.toml"], parts);
    }
    scratch.assert_refused(&["fit", "absent.csv", "--family", "weibull"], &["absent.csv", "no such file"]);
    assert!(!scratch.path("output").exists());
}

#[test]
fn a_model_file_reads_the_same_in_any_encoding_and_letter_case() {
    let scratch = Scratch::new();
    let text = "# µs\n[data]\ntimes = [1, 2, 4]\n[model]\nfamily = \"lomax\"\n[priors]\nscale = \"fixed(2)\"\n[report]\nestimators = [\"linex(1)\"]\n";
    let results = |bytes: Vec<u8>| {
        scratch.write("model.toml", bytes);
        lifetest::Analysis::from_file(scratch.path("model.toml")).unwrap().fit().unwrap().results().clone()
    };
    let plain = results(text.into());
    assert_eq!(results(text.to_uppercase().replace('\n', "\r\n").into()), plain);
    assert_eq!(results(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()), plain);
    assert_eq!(results(text.chars().map(|letter| letter as u8).collect()), plain);
}

#[test]
fn a_method_that_cannot_serve_the_data_says_why() {
    let analysis = lifetest::Analysis::new("exponential").column("lower", [0.0, 1.0]).column("upper", [1.0, 3.0]);
    let fit = analysis.intervals(["exact", "exact(1)"]).fit().unwrap();
    assert!(fit.results().interval("rate", "exact").unwrap().remarks.reason.as_ref().unwrap().contains("intervals"));
    assert!(warns(&fit, "method-not-applicable"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_too_large_for_the_memory_is_refused() {
    let scratch = Scratch::with("data.csv", "time\n3\n5\n9\n");
    scratch.write("long.csv", "1\n".repeat(30_000_000));
    scratch.write(
        "plan.toml",
        "model.family = 'exponential'\ntruth.rate = 1\nplan = { kind = 'complete', units = 40000000 }",
    );
    for (kilobytes, run) in [
        (2_000_000, "fit data.csv --family weibull --draws 24000000"),
        (1_000_000, "fit long.csv --family weibull"),
        (1_000_000, "simulate plan.toml"),
    ] {
        assert_script_refused(
            &scratch,
            &format!("ulimit -v {kilobytes}; exec \"$0\" {run} --threads 2"),
            "GB of memory",
        );
    }
}

/// The size of a stream is not known in advance.
#[cfg(target_os = "linux")]
#[test]
fn a_run_that_uses_up_the_memory_ends_with_an_error() {
    let script = "ulimit -v 600000; yes 1 | \"$0\" fit - --family weibull --threads 2";
    assert_script_refused(&Scratch::new(), script, "more memory than there is");
}

/// The script has the command as `$0`.
#[cfg(target_os = "linux")]
fn assert_script_refused(scratch: &Scratch, script: &str, part: &str) {
    let mut shell = std::process::Command::new("sh");
    let output =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_lifetest")]).current_dir(scratch.path("")).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains(part), "{script}: {message}");
}

#[test]
fn a_covariate_with_negatives_as_in_accounts_is_not_taken_for_a_category() {
    let scratch = Scratch::new();
    for [cold, colder] in [["(10)", "(40)"], ["10-", "40-"]] {
        let rows = format!("5,20\n7,20\n9,{cold}\n14,{cold}\n20,{colder}\n31,{colder}\n");
        scratch.write("cold.csv", format!("time,celsius\n{rows}"));
        let fit = ["fit", "cold.csv", "--family", "weibull", "--covariate", "celsius"];
        scratch.assert_refused(&fit, &["row 4", "`celsius`", cold, "not a number"]);
    }
}
