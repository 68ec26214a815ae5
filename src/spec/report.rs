//! The sections `[report]` and `[derived]`.

use base::error::{Error, Result};
use base::text::hyphenated;
use life::data::Level;
use mcmc::request::{Bound, ClassicalProcedure, Procedure, Purpose};

use super::own_losses::OwnLosses;
use super::values::{Values, WhenUsed, label, levels};

const DEFAULT_LEVEL: f64 = 0.95;

/// What every kind of model reads. `C` is the type of its classical procedures.
pub struct ReportKeys<C: ?Sized> {
    pub estimators: Option<Vec<Procedure<C>>>,
    pub intervals: Option<Vec<Procedure<C>>>,
    pub quantities: Option<Vec<String>>,
    pub level: f64,
    pub bound: Option<Bound>,
    pub pdf: bool,
}

impl<C: ?Sized> Clone for ReportKeys<C> {
    fn clone(&self) -> Self {
        let (estimators, intervals) = (self.estimators.clone(), self.intervals.clone());
        Self { estimators, intervals, quantities: self.quantities.clone(), ..*self }
    }
}

fn bound(name: Option<String>, level: f64) -> Result<Option<Bound>> {
    match name.map(|name| hyphenated(&name)).as_deref() {
        None | Some("both") => Ok(None),
        Some("lower") if level > 0.5 => Ok(Some(Bound::Lower)),
        Some("upper") if level > 0.5 => Ok(Some(Bound::Upper)),
        _ => Err(Error::input("this must be `both`, or `lower` or `upper` at a level above 0.5").key("report.bound")),
    }
}

impl<C: ClassicalProcedure + ?Sized> ReportKeys<C> {
    pub(super) fn read(values: Values, own_losses: &OwnLosses) -> Result<Self> {
        let procedures = |key: &str, purpose: Purpose| {
            let Some(labels) = values.texts(key) else { return Ok(None) };
            Procedure::parse_all(&labels, purpose, own_losses.all()).map(Some).map_err(|error| error.key(key))
        };
        let estimators = procedures("report.estimators", Purpose::Estimate)?;
        let intervals = procedures("report.intervals", Purpose::Interval)?;
        let is_level = |level: f64| 0.0 < level && level < 1.0;
        let level = values.number_within("report.level", is_level, "lie between 0 and 1, as 0.95 does")?;
        let level = level.unwrap_or(DEFAULT_LEVEL);
        Ok(Self {
            estimators,
            intervals,
            quantities: values.texts("report.quantities"),
            level,
            bound: bound(values.text("report.bound"), level)?,
            pdf: values.flag("report.pdf").unwrap_or(false),
        })
    }
}

/// What only the report of a life test reads.
#[derive(Clone)]
pub struct LifeReportKeys {
    /// The conditions of use.
    pub at: Vec<(String, Level)>,
    /// The name and the formula of each derived quantity.
    pub derived: Vec<(String, String)>,
    pub goodness_of_fit: Option<bool>,
    pub shipments: WhenUsed<Vec<f64>>,
    pub warranty: WhenUsed<f64>,
    pub period: WhenUsed<f64>,
}

impl LifeReportKeys {
    pub(super) fn read(values: Values) -> Self {
        Self {
            at: values.get("report.at").map(levels).unwrap_or_default(),
            derived: values.section("derived").map(|(name, formula)| (name.clone(), label(formula))).collect(),
            goodness_of_fit: values.flag("report.goodness_of_fit"),
            shipments: values.numbers("report.shipments"),
            warranty: values.positive("report.warranty"),
            period: values.positive("report.period"),
        }
    }
}
