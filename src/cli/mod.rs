//! The `lifetest` command. It is public only so that the binary and the Python package can start it.

mod choices;
mod flags;
mod watch;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use base::error::{Error, ErrorKind, Result};
use base::json::{FORMAT, json};
use base::limits;
use base::progress::Progress;
use clap::{CommandFactory, Parser};
use flags::{Cli, Command, Common, FitFlags, Settings, StudyFlags};
use life::family;
use mcmc::study::checkpoint::EXTENSION;
use render::terminal::wrapped;
use serde_json::json;

use crate::io::{self};
use crate::own::ModelAnalysis;
use crate::run::folder;
use crate::{Analysis, Fit, ModelFit, Part, StoredRun, Study, Warning};

/// Runs the command with these arguments, of which the first is its name, and returns the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            usage.print().ok();
            return usage.exit_code() as u8;
        }
    };
    let progress = Progress::new();
    let work = || {
        watch::with_bar(&progress, cli.common.quiet, || {
            Session { common: &cli.common, progress: &progress }.execute(&cli.command)
        })
    };
    let outcome = match cli.common.threads {
        Some(threads) => rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build()
            .map_err(|cause| Error::failure(cause.to_string()))
            .and_then(|pool| pool.install(work)),
        None => work(),
    };
    match outcome.and_then(|text| print(&text)) {
        Ok(()) => 0,
        Err(error) => {
            writeln!(std::io::stderr(), "error: {error}").ok();
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
    }
}

/// Each key of a model file after its section, and whether it names a column, for the Python package's keywords.
pub fn keys() -> impl Iterator<Item = (&'static str, &'static str, bool)> {
    let names_column = |key: &str| io::Field::KEYS.iter().any(|known| known.0 == key);
    crate::spec::keys::KEYS.iter().map(move |key| (key.0, key.1, key.0 == "data" && names_column(key.1)))
}

/// A reader that has gone away, as `head` does, is no failure.
fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().filter(|stem| *stem != "-").map_or("stdin".into(), |stem| stem.to_string_lossy().into())
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|extension| found.eq_ignore_ascii_case(extension)))
}

/// Never over a file that is there.
fn write_new(path: &Path, text: &str) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(format!("{} exists already", path.display())).help("give another name"));
    }
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(Error::unwritable(path))?;
    let written = std::fs::File::create_new(path).map_err(Error::unwritable(path))?.write_all(text.as_bytes());
    written.inspect_err(|_| drop(std::fs::remove_file(path))).map_err(Error::unwritable(path))
}

struct Session<'a> {
    common: &'a Common,
    progress: &'a Progress,
}

impl Session<'_> {
    /// What to print on standard output.
    fn execute(&self, command: &Command) -> Result<String> {
        match command {
            Command::Fit(flags) => {
                let (analysis, out) = (self.analysis_of_data(flags)?, self.checked_folder(&stem(&flags.file))?);
                if analysis.is_bugs() {
                    self.finish_model_fit(&analysis.fit_bugs()?, &out)
                } else {
                    self.finish_fit(&analysis.fit()?, &out)
                }
            }
            Command::Compare(flags) => {
                // A comparison does not take the place of a fit's draws unless it is told to.
                let name = stem(&flags.file);
                let name =
                    if self.folder(&name).join("draws.parquet").exists() { format!("{name}-compare") } else { name };
                let (analysis, out) = (self.analysis_of_data(flags)?, self.checked_folder(&name)?);
                let comparison = analysis.compare()?;
                comparison.save(&out)?;
                Ok(self.shown(|| comparison.to_json(), || format!("{comparison}\n{}", whereabouts(&out, &[]))))
            }
            Command::Summarize { run, report } => {
                let mut settings = Settings::new();
                report.add_to(&mut settings)?;
                self.summarize(run, settings)
            }
            Command::Simulate(flags) => self.simulate(&self.analysis_of_study(flags)?),
            Command::Study { flags, shard: None } => {
                let out = self.folder(&stem(&flags.file));
                Ok(self.show_study(&self.analysis_of_study(flags)?.study_in(&out)?, &out))
            }
            Command::Study { flags, shard: Some(shard) } => {
                let (analysis, out) = (self.analysis_of_study(flags)?, self.checked_folder(&stem(&flags.file))?);
                let path = Part::new(&analysis, *shard, Some(&out))
                    .map_err(|error| analysis.locate(error))?
                    .shard
                    .header
                    .path_in(&out)
                    .display()
                    .to_string();
                let text =
                    format!("Part {}/{} is in {path}\nJoin all the parts with `lifetest merge`.\n", shard.0, shard.1);
                Ok(self.shown(
                    || json(&json!({"format": FORMAT, "shard": shard.0, "shards": shard.1, "part": path})),
                    || text,
                ))
            }
            Command::Calibrate(flags) => {
                let analysis = self.analysis_of_study(flags)?;
                let out = self.checked_folder(&format!("{}-calibration", stem(&flags.file)))?;
                let calibration = analysis.calibrate()?;
                calibration.save(&out)?;
                let sample = calibration.refused_sample.as_ref().map(|_| ("Refused", "refused.csv"));
                let text = || format!("{calibration}\n{}", whereabouts(&out, sample.as_slice()));
                Ok(self.shown(|| calibration.to_json(), text))
            }
            Command::Design(flags) => {
                let analysis = flags.file.as_ref().map_or(Ok(Analysis::default()), Analysis::from_file)?;
                let out = self.checked_folder(&flags.file.as_deref().map_or("design".into(), stem))?;
                let design = self.with_settings(analysis, |settings| flags.add_to(settings))?.design()?;
                design.save(&out)?;
                Ok(self.shown(
                    || design.to_json(),
                    || format!("{design}\n{}", whereabouts(&out, &[("Study", "study.toml"), ("Fit", "fit.toml")])),
                ))
            }
            Command::Merge { parts } => {
                let study = Study::merge(
                    parts.iter().map(|path| read_parts(path)).collect::<Result<Vec<_>>>()?.into_iter().flatten(),
                )?;
                let title = study.origin.title.clone().unwrap_or("study".into());
                let out = self.folder(
                    &title
                        .replace(|letter: char| !letter.is_alphanumeric() && letter != '_', "-")
                        .chars()
                        .take(60)
                        .collect::<String>(),
                );
                study.save(&out).map(|()| self.show_study(&study, &out))
            }
            Command::Init { file, study, design } => {
                let (verb, name, text) = if *study {
                    ("study", "study.toml", include_str!("study.toml"))
                } else if *design {
                    ("design", "design.toml", include_str!("design.toml"))
                } else {
                    ("fit", "model.toml", include_str!("model.toml"))
                };
                let path = file.clone().unwrap_or_else(|| self.common.out.clone().unwrap_or_default().join(name));
                write_new(&path, text)?;
                Ok(self.shown(
                    || json(&json!({"file": path.display().to_string()})),
                    || format!("Wrote {0}. Edit it, or run it as it is:\n  lifetest {verb} {0}\n", path.display()),
                ))
            }
            Command::Families => Ok(families(self.common.json)),
            Command::Schema => Ok(json(&crate::spec::keys::schema())),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "lifetest", &mut script);
                Ok(String::from_utf8_lossy(&script).into())
            }
        }
    }

    fn with_settings(&self, analysis: Analysis, add: impl FnOnce(&mut Settings) -> Result<()>) -> Result<Analysis> {
        let mut settings = Settings::new();
        add(&mut settings)?;
        let analysis = settings.into_iter().fold(analysis, |analysis, (key, value)| analysis.set(&key, value));
        Ok(self.common.seed.into_iter().fold(analysis, Analysis::seed).progress(self.progress))
    }

    fn analysis_of_data(&self, flags: &FitFlags) -> Result<Analysis> {
        let analysis = if has_extension(&flags.file, &["toml", "json"]) || Analysis::holds_bugs(&flags.file) {
            Analysis::from_file(&flags.file)?
        } else {
            Analysis::default().data_file(&flags.file)
        };
        self.with_settings(flags.data.iter().fold(analysis, Analysis::data_file), |settings| flags.add_to(settings))
    }

    fn analysis_of_study(&self, flags: &StudyFlags) -> Result<Analysis> {
        self.with_settings(flags.data.iter().fold(Analysis::from_file(&flags.file)?, Analysis::data_file), |settings| {
            flags.add_to(settings)
        })
    }

    fn folder(&self, stem: &str) -> PathBuf {
        self.common.out.clone().unwrap_or_else(|| Path::new("output").join(stem))
    }

    fn checked_folder(&self, stem: &str) -> Result<PathBuf> {
        let out = self.folder(stem);
        folder::check(&out).map(|()| out)
    }

    fn shown(&self, json: impl FnOnce() -> String, text: impl FnOnce() -> String) -> String {
        match (self.common.json, self.common.quiet) {
            (true, _) => json(),
            (_, true) => String::new(),
            _ => text(),
        }
    }

    fn summarize(&self, run: &Path, settings: Settings) -> Result<String> {
        let name = run.canonicalize().ok().and_then(|whole| Some(whole.file_name()?.to_string_lossy().into_owned()));
        let out = || self.checked_folder(&format!("{}-summary", name.unwrap_or_default()));
        if !crate::run::holds_own_model(run) {
            let stored =
                settings.into_iter().fold(StoredRun::open(run)?, |stored, (key, value)| stored.set(&key, value));
            let out = out()?;
            return self.finish_fit(&stored.summarize()?, &out);
        }
        let analysis =
            settings.into_iter().fold(ModelAnalysis::new(), |analysis, (key, value)| analysis.set(&key, value));
        let out = out()?;
        self.finish_model_fit(&analysis.progress(self.progress).summarize(run)?, &out)
    }

    fn finish_model_fit(&self, fit: &ModelFit, out: &Path) -> Result<String> {
        fit.save(out)?;
        if self.common.json && !self.common.quiet {
            write!(std::io::stderr(), "{}", warning_lines(&fit.results.warnings)).ok();
        }
        let text = || format!("{fit}\n{}", whereabouts(out, &[("Draws", "draws.parquet")]));
        Ok(self.shown(|| fit.results().to_json(), text))
    }

    fn finish_fit(&self, fit: &Fit, out: &Path) -> Result<String> {
        fit.save(out)?;
        if self.common.json && !self.common.quiet {
            let data = fit.dataset.sentence(&fit.results.data);
            write!(std::io::stderr(), "{data}\n{}", warning_lines(&fit.results.warnings)).ok();
        }
        let draws = fit.draws().map(|_| ("Draws", "draws.parquet"));
        Ok(self.shown(|| fit.results.to_json(), || format!("{fit}\n{}", whereabouts(out, draws.as_slice()))))
    }

    fn show_study(&self, study: &Study, out: &Path) -> String {
        let resumed = if study.finished.resumed { "The study resumed from its checkpoint.\n" } else { "" };
        self.shown(
            || study.to_json(),
            || {
                format!(
                    "{study}\n{resumed}{}",
                    whereabouts(out, &[("Tables", "results.csv, .md and .tex"), ("Journal", "tables.tex")])
                )
            },
        )
    }

    /// `--out` names a folder, or a file if it ends in .csv. A BUGS model's sample is JSON in place of that.
    fn simulate(&self, analysis: &Analysis) -> Result<String> {
        let (sample, extension) = (analysis.simulate()?, if analysis.is_bugs() { "json" } else { "csv" });
        match &self.common.out {
            Some(file) if has_extension(file, &[extension]) => write_new(file, &sample)?,
            Some(out) => folder::write(out, &[(format!("sample.{extension}"), sample.clone().into_bytes())])?,
            None => {}
        }
        Ok(if self.common.json && !analysis.is_bugs() {
            json(&json!({"format": FORMAT, "csv": sample}))
        } else if self.common.quiet && !self.common.json && self.common.out.is_some() {
            String::new()
        } else {
            sample
        })
    }
}

fn warning_lines(warnings: &[Warning]) -> String {
    warnings.iter().map(|warning| format!("warning: {}\n", warning.message)).collect()
}

fn whereabouts(out: &Path, others: &[(&str, &str)]) -> String {
    let places = [("Report", "report.html"), ("Plots", "plots")].into_iter().chain(others.iter().copied());
    places
        .filter(|(name, file)| *name != "Plots" || out.join(file).exists())
        .map(|(name, file)| format!("{name:<8}{}\n", out.join(file).display()))
        .collect()
}

/// The checkpoints in a folder, or the one that the path names.
fn read_parts(path: &Path) -> Result<Vec<Part>> {
    let files: Vec<PathBuf> = match std::fs::read_dir(path) {
        Ok(found) => {
            found.flatten().map(|found| found.path()).filter(|file| has_extension(file, &[EXTENSION])).collect()
        }
        Err(_) => vec![path.into()],
    };
    if files.is_empty() {
        return Err(Error::input("there is no part of a study here")
            .help("parts are written by `lifetest study --shard`")
            .at(path.display().to_string()));
    }
    files
        .iter()
        .map(|file| {
            base::files::read_bytes(file, 2 * limits::FILE_BYTES)
                .and_then(|bytes| Part::from_bytes(&bytes))
                .map_err(|error| error.at(file.display().to_string()))
        })
        .collect()
}

fn families(as_json: bool) -> String {
    let all = family::all();
    let names =
        |about: &family::About| about.parameters.iter().map(|parameter| parameter.name.clone()).collect::<Vec<_>>();
    if as_json {
        let rows = all.iter().map(|family| family.about()).map(|about| json!({"family": about.name, "parameters": names(about), "survival": about.survival, "scipy": about.scipy, "r": about.r}));
        return json(&json!({"format": FORMAT, "families": rows.collect::<Vec<_>>()}));
    }
    let entry = |about: &family::About| {
        format!(
            "{}({})\n  S(x)   {}\n  SciPy  {}\n  R      {}\n\n",
            about.name,
            names(about).join(", "),
            about.survival,
            about.scipy,
            about.r
        )
    };
    let custom = wrapped(
        "  ",
        "Any other, as `survival = \"...\"` or `cdf = \"...\"` in x, with `parameters = { name = \"positive\" }`.",
    );
    all.iter().map(|family| entry(family.about())).collect::<String>() + "custom\n" + &custom
}
