//! The keys that apply to a model that a user has written in Rust.

use base::error::{Error, Result};
use mcmc::request::NoClassical;

use super::document::{self, Document};
use super::own_losses::OwnLosses;
use super::report::ReportKeys;
use super::sampler::SamplerKeys;
use super::values::Values;

const SECTIONS: [(&str, &[&str]); 3] = [
    ("sampler", &["method", "chains", "draws", "warmup", "seed"]),
    ("report", &["estimators", "intervals", "quantities", "level", "bound", "pdf"]),
    ("study", &["replications", "seed"]),
];

pub struct OwnSpec {
    pub title: Option<String>,
    pub sampler: SamplerKeys,
    pub report: ReportKeys<NoClassical>,
}

fn check_keys(values: Values) -> Result<()> {
    let refuse = |key: String| Err(Error::input("only a life test has this").key(key));
    for section in values.0.keys().filter(|section| *section != "title") {
        let Some((_, known)) = SECTIONS.iter().find(|(name, _)| name == section) else {
            return refuse(section.clone());
        };
        if let Some((key, _)) = values.section(section).find(|(key, _)| !known.contains(&key.as_str())) {
            return refuse(format!("{section}.{key}"));
        }
    }
    Ok(())
}

impl OwnSpec {
    pub fn new(document: &Document, own_losses: &OwnLosses) -> Result<Self> {
        document::check(document)?;
        let values = Values(document);
        check_keys(values)?;
        Ok(Self {
            title: super::values::title(document),
            sampler: SamplerKeys::read(values)?,
            report: ReportKeys::read(values, own_losses)?,
        })
    }
}
