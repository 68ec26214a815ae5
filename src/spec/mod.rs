//! What a model file asks for, checked and typed. It needs no data and no other file.

pub mod document;
mod family_priors;
pub mod formula;
pub mod keys;
pub mod own_losses;
pub mod procedure;
pub mod scenarios;
mod structure;

use base::error::{Error, Result, nearest};
use base::limits;
use base::text::{hyphenated, quoted};
use document::Document;
use life::data::Level;
use life::model::structure::Structure;
use life::plan;
use life::plan::scheme::Scheme;
use life::prior::{PriorForm, elicitation};
use life_fit::bayes::Method;
use mcmc::sampler::Chains;
use own_losses::OwnLosses;
use procedure::Procedure;
use serde_json::Value;
use tables::dates::DateOrder;
use tables::numbers::Decimal;

use crate::io::{Field, Mapping};

#[derive(Clone)]
pub struct Spec {
    pub document: Document,
    pub own_losses: OwnLosses,
    pub mapping: Mapping,
    pub plan: Option<plan::Keys>,
    pub structure: Structure,
    pub priors: Vec<(String, PriorForm)>,
    pub truth: Vec<(String, PriorForm)>,
    pub method: Method,
    pub chains: Chains,
    pub resamples: usize,
    pub estimators: Option<Vec<Procedure>>,
    pub intervals: Option<Vec<Procedure>>,
    pub level: f64,
    pub bound: Option<Bound>,
    /// False in the tests that compare the shortcuts with the general path.
    pub allows_shortcuts: bool,
    /// The conditions of use.
    pub at: Vec<(String, Level)>,
}

/// A text as it is, and anything else as it is written.
pub fn label(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// The one end of an interval that is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Bound {
    Lower,
    Upper,
}

/// The `name = value` pairs of a table. Only a value with a decimal point has lost its spelling.
pub fn levels(table: &Value) -> Vec<(String, Level)> {
    let level = |value: &Value| match value.as_f64().filter(|_| value.is_f64()) {
        Some(number) => Level::Number(number),
        None => Level::as_written(&label(value)),
    };
    table.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), level(value))).collect()
}

fn numbers(value: &Value) -> Option<Vec<f64>> {
    value.as_array()?.iter().map(Value::as_f64).collect()
}

fn prior(value: &Value) -> Result<PriorForm> {
    let malformed = || {
        let forms = "write \"gamma(1, 2)\", a list of those, { values = [...], weights = [...] } or { reliability = [[t1, s1], [t2, s2]] }";
        Error::input(format!("{} is not a prior", quoted(&value.to_string()))).help(forms)
    };
    match value {
        Value::String(text) => {
            text.trim().parse().map_or_else(|_| PriorForm::parse(text), |number| Ok(PriorForm::Fixed(number)))
        }
        Value::Number(number) => number.as_f64().map(PriorForm::Fixed).ok_or_else(malformed),
        Value::Array(items) => {
            let density = |item: &Value| {
                if let PriorForm::Density(density) = prior(item)? { Ok(density) } else { Err(malformed()) }
            };
            items.iter().map(density).collect::<Result<_>>().map(PriorForm::ByValue)
        }
        Value::Object(table) => {
            const KNOWN: [&str; 3] = ["values", "weights", "reliability"];
            if let Some(key) = table.keys().find(|key| !KNOWN.contains(&document::folded(key).as_str())) {
                return Err(Error::input(format!("the key {} is not known", quoted(key))).help(nearest(key, KNOWN)));
            }
            match KNOWN
                .map(|known| table.iter().find(|(key, _)| document::folded(key) == known).map(|(_, value)| value))
            {
                [Some(values), weights, None] => PriorForm::discrete(
                    numbers(values).ok_or_else(malformed)?,
                    weights.map(|weights| numbers(weights).ok_or_else(malformed)).transpose()?,
                ),
                [None, None, Some(beliefs)] => Ok(PriorForm::Beliefs(elicitation::check(
                    serde_json::from_value(beliefs.clone()).map_err(|_| malformed())?,
                )?)),
                _ => Err(malformed()),
            }
        }
        _ => Err(malformed()),
    }
}

impl Spec {
    pub fn new(document: Document, own_losses: &OwnLosses) -> Result<Self> {
        document::check(&document)?;
        let mut spec = Self {
            document,
            own_losses: own_losses.clone(),
            mapping: Mapping::default(),
            plan: None,
            structure: Structure::default(),
            priors: Vec::new(),
            truth: Vec::new(),
            method: Method::Auto,
            chains: Chains::new(),
            resamples: 2000,
            estimators: None,
            intervals: None,
            level: 0.95,
            bound: None,
            allows_shortcuts: true,
            at: Vec::new(),
        };
        spec.structure = spec.read_structure()?;
        (spec.mapping, spec.plan) = (spec.read_mapping()?, spec.read_plan()?);
        (spec.priors, spec.truth) = (spec.read_priors("priors")?, spec.read_priors("truth")?);
        spec.read_sampler()?;
        spec.read_report()?;
        Ok(spec)
    }

    /// The value of `section.key`.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let (section, key) = key.split_once('.')?;
        self.document.get(section)?.get(key)
    }

    pub fn text(&self, key: &str) -> Option<String> {
        self.get(key).map(label)
    }

    pub fn whole(&self, key: &str) -> Option<u64> {
        self.get(key).and_then(keys::whole)
    }

    pub fn texts(&self, key: &str) -> Option<Vec<String>> {
        self.get(key)
            .map(|value| value.as_array().map_or_else(|| vec![label(value)], |items| items.iter().map(label).collect()))
    }

    pub fn scheme(&self, key: &str) -> Result<Option<Scheme>> {
        let read = |value: &Value| {
            value.as_array().map_or_else(
                || Scheme::parse(&label(value)),
                |items| Scheme::listed(items.iter().filter_map(keys::whole).collect()),
            )
        };
        self.get(key).map(read).transpose().map_err(|error| error.key(key))
    }

    pub fn numbers(&self, key: &str) -> Result<Option<Vec<f64>>> {
        let read = |text: &String| {
            let number = text.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| Error::input(format!("{} is not a finite number", quoted(text))).key(key))
        };
        self.texts(key).map(|texts| texts.iter().map(read).collect()).transpose()
    }

    pub fn number_within(&self, key: &str, holds: fn(f64) -> bool, rule: &str) -> Result<Option<f64>> {
        match self.get(key).and_then(Value::as_f64) {
            Some(number) if !holds(number) => Err(Error::input(format!("this must {rule}, not {number}")).key(key)),
            number => Ok(number),
        }
    }

    fn read_mapping(&self) -> Result<Mapping> {
        let decimal = |text: String| match hyphenated(&text).as_str() {
            "point" | "." => Ok(Decimal::Point),
            "comma" | "," => Ok(Decimal::Comma),
            _ => Err(Error::input("this must be `point` or `comma`").key("data.decimal")),
        };
        Ok(Mapping {
            columns: Field::KEYS
                .iter()
                .filter_map(|(key, field)| Some((*field, self.text(&format!("data.{key}"))?)))
                .collect(),
            failure_codes: self.texts("data.failure_code").unwrap_or_default(),
            as_of: self.text("data.as_of"),
            date_order: self.text("data.date_order").map(|text| DateOrder::parse(&text)).transpose()?,
            categories: self.texts("data.categories").unwrap_or_default(),
            groupings: self.structure.terms.grouping_columns(),
            covariates: self.data_covariates(),
            ignore: self.texts("data.ignore").unwrap_or_default(),
            sheet: self.text("data.sheet"),
            decimal: self.text("data.decimal").map(decimal).transpose()?,
        })
    }

    fn read_plan(&self) -> Result<Option<plan::Keys>> {
        let keys = plan::Keys {
            kind: self.text("plan.kind"),
            group_size: self.whole("plan.group_size"),
            units: self.whole("plan.units"),
            failures: self.whole("plan.failures"),
            removals: self.scheme("plan.removals")?,
            time_limit: self.number_within("plan.time_limit", |time| time > 0.0, "be positive")?,
            final_limit: self.number_within("plan.final_limit", |time| time > 0.0, "be positive")?,
            inspections: self.numbers("plan.inspections")?,
            first_stop: self.whole("plan.first_stop"),
            probability: self.number_within(
                "plan.probability",
                |chance| (0.0..=1.0).contains(&chance),
                "lie between 0 and 1",
            )?,
        };
        Ok((keys != plan::Keys::default()).then_some(keys))
    }

    fn read_priors(&self, section: &str) -> Result<Vec<(String, PriorForm)>> {
        let entries = self.document.get(section).and_then(Value::as_object).into_iter().flatten();
        entries
            .filter(|(name, _)| section != "truth" || !["family", "run"].contains(&name.as_str()))
            .map(|(name, value)| {
                Ok((name.clone(), prior(value).map_err(|error| error.key(format!("{section}.{name}")))?))
            })
            .collect()
    }

    fn read_sampler(&mut self) -> Result<()> {
        if let Some(name) = self.text("sampler.method") {
            let unknown = || {
                Error::input(format!("{} is not a known method", quoted(&name)))
                    .help(nearest(&name, Method::NAMES.map(|known| known.0)))
                    .key("sampler.method")
            };
            self.method = Method::NAMES.iter().find(|known| known.0 == hyphenated(&name)).ok_or_else(unknown)?.1;
        }
        let size = |key: &str, default: usize| {
            self.whole(key).map_or(default, |size| usize::try_from(size).unwrap_or(usize::MAX))
        };
        let (chains, draws, warmup) = (
            size("sampler.chains", self.chains.chains),
            size("sampler.draws", self.chains.draws),
            size("sampler.warmup", self.chains.warmup),
        );
        self.resamples = size("sampler.resamples", self.resamples);
        self.chains = Chains::new()
            .chains(chains)
            .draws(draws)
            .warmup(warmup)
            .seed(self.whole("sampler.seed").unwrap_or(self.chains.seed));
        limits::check(self.resamples as u64, limits::RESAMPLES, "resamples")
            .map_err(|error| error.key("sampler.resamples"))?;
        self.chains.check()
    }

    fn read_report(&mut self) -> Result<()> {
        let procedures = |key: &str, intervals: bool| {
            self.texts(key)
                .map(|labels| {
                    Procedure::parse_all(&labels, intervals, self.own_losses.all()).map_err(|error| error.key(key))
                })
                .transpose()
        };
        (self.estimators, self.intervals) =
            (procedures("report.estimators", false)?, procedures("report.intervals", true)?);
        self.level = self
            .number_within("report.level", |level| 0.0 < level && level < 1.0, "lie between 0 and 1, as 0.95 does")?
            .unwrap_or(self.level);
        self.bound = match self.text("report.bound").map(|bound| hyphenated(&bound)).as_deref() {
            None | Some("both") => None,
            Some("lower") if self.level > 0.5 => Some(Bound::Lower),
            Some("upper") if self.level > 0.5 => Some(Bound::Upper),
            _ => {
                return Err(
                    Error::input("this must be `both`, or `lower` or `upper` at a level above 0.5").key("report.bound")
                );
            }
        };
        self.at = self.get("report.at").map(levels).unwrap_or_default();
        Ok(())
    }
}
