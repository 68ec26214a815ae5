//! Shared data, assertions, and a way to run the command in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use lifetest::{Analysis, Fit};
use serde_json::Value;

/// Nelson's insulating fluid, as Mahmoud et al. (2013) censor it.
pub const FLUID: [f64; 10] = [0.19, 0.78, 0.96, 1.31, 2.78, 4.15, 4.85, 6.5, 36.71, 72.89];
pub const REMOVALS: [u64; 10] = [3, 0, 0, 0, 3, 0, 0, 0, 0, 3];
pub const NONE: [&str; 0] = [];

pub fn fluid(family: &str) -> Analysis {
    Analysis::new(family).times(FLUID).removals(REMOVALS).set("report.goodness_of_fit", false)
}

/// The sum of g(time) over all the fluid's units.
pub fn exposure(g: impl Fn(f64) -> f64) -> f64 {
    FLUID.iter().zip(REMOVALS).map(|(time, removed)| (removed + 1) as f64 * g(*time)).sum()
}

pub fn in_repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn model(path: &str) -> Analysis {
    Analysis::from_file(in_repository(&format!("models/{path}"))).unwrap()
}

#[track_caller]
pub fn value(fit: &Fit, quantity: &str, method: &str) -> f64 {
    let row = fit.results().estimate(quantity, method).unwrap_or_else(|| panic!("no {method} of {quantity}"));
    row.value.unwrap_or_else(|| panic!("{row:?}"))
}

#[track_caller]
pub fn ends(fit: &Fit, quantity: &str, method: &str) -> [f64; 2] {
    let row = fit.results().interval(quantity, method).unwrap_or_else(|| panic!("no {method} of {quantity}"));
    [row.lower, row.upper].map(|end| end.unwrap_or_else(|| panic!("{row:?}")))
}

pub fn warns(fit: &Fit, code: &str) -> bool {
    fit.results().warnings.iter().any(|warning| warning.code == code)
}

#[track_caller]
pub fn assert_close(got: f64, want: f64, relative: f64) {
    assert!(got == want || (got - want).abs() <= relative * want.abs(), "got {got}, want {want}");
}

/// Within four Monte Carlo standard errors.
#[track_caller]
pub fn assert_within_error(got: Option<f64>, error: Option<f64>, want: f64) {
    let (got, error) = (got.unwrap(), error.unwrap());
    assert!((got - want).abs() <= 4.0 * error, "got {got} with error {error}, want {want}");
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: &str) -> Self {
        let scratch = Self::new();
        scratch.write(name, content);
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a folder of the repository here.
    pub fn copy(&self, from: &str, to: &str) {
        for entry in std::fs::read_dir(in_repository(from)).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                self.copy(&format!("{from}/{name}"), &format!("{to}/{name}"));
            } else {
                self.write(&format!("{to}/{name}"), std::fs::read(entry.path()).unwrap());
            }
        }
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lifetest"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Standard output, of a run that must succeed.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> String {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        assert!(status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        serde_json::from_str(&self.run(&[arguments, &["--json"]].concat())).unwrap()
    }

    /// The run must exit with status 2, and say all of these.
    #[track_caller]
    pub fn assert_refused(&self, arguments: &[&str], parts: &[&str]) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert_eq!((status.code(), stdout.len()), (Some(2), 0), "{arguments:?}: {message}");
        assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} in {message}");
    }
}
