//! A posterior that is integrated: a mixture over the strata, each with a tabulated marginal at most.

use super::Refusal;
use crate::error::{Absence, Error, Missing};
use crate::model::Likelihood;
use crate::model::priors::Stratum;
use crate::model::reduced::{Node, Part};
use crate::numeric::log_sum_exp;
use crate::numeric::roots::find_peak;
use crate::numeric::tabulated::Tabulated;
use crate::summary::marginal::not_integrated;
use crate::summary::univariate::{Point, Univariate};

impl Point for Node {
    fn z(&self) -> f64 {
        self.z
    }

    fn ln_density(&self) -> f64 {
        self.ln_marginal
    }
}

/// One stratum that has some posterior probability.
pub struct Slice<'a> {
    /// Its place among all the strata.
    pub number: usize,
    pub part: Part<'a>,
    /// The node at the peak, or the only one.
    pub centre: Node,
    pub outer: Option<Univariate<Node>>,
    pub ln_mass: f64,
    pub probability: f64,
}

impl<'a> Slice<'a> {
    /// `None` if the data rule the stratum out.
    fn new(number: usize, part: Part<'a>) -> Result<Option<Self>, Refusal> {
        let model = part.likelihood.model;
        let node = |z: f64| part.node(z);
        if let Some((rates, _)) = part.conjugate.filter(|(_, conjugate)| conjugate.shape <= 0.0) {
            return Err(Refusal::improper(model, rates.form.rate_index()));
        }
        let Some((index, ..)) = part.outer else {
            let centre = node(0.0);
            return match (centre.ln_marginal, part.conjugate) {
                (f64::INFINITY, Some((rates, _))) => Err(Refusal::improper(model, rates.form.rate_index())),
                (ln_mass, _) => Ok(ln_mass.is_finite().then_some(Self {
                    number,
                    part,
                    centre,
                    outer: None,
                    ln_mass,
                    probability: 1.0,
                })),
            };
        };
        let guess = part.guess();
        let peak = find_peak(|z| node(z).ln_marginal, guess);
        // Where a density levels off, its peak may be found anywhere out there, so the tails are judged from the guess.
        let runaway = peak.is_none_or(|peak| (peak.centre - guess.centre).abs() > 20.0 || peak.width > 30.0);
        let outer = Univariate::new(peak.unwrap_or(guess));
        let proper = part.stratum.priors.iter().all(crate::prior::Prior::is_proper);
        if outer.endless_side(&node, &|_| 0.0).is_some()
            || (runaway && !proper && Univariate::new(guess).endless_side(&node, &|_| 0.0).is_some())
        {
            return Err(Refusal::improper(model, index));
        }
        let centre = node(outer.peak.centre);
        if peak.is_none() && !centre.ln_marginal.is_finite() {
            return Ok(None);
        }
        let ln_mass = outer
            .table(&node)
            .filter(|_| peak.is_some())
            .ok_or_else(|| Refusal::Unreachable(not_integrated()))?
            .ln_mass;
        Ok(Some(Self { number, part, centre, outer: Some(outer), ln_mass, probability: 1.0 }))
    }

    pub fn table(&self) -> Option<&Tabulated> {
        self.outer.as_ref()?.table(&|z| self.part.node(z))
    }

    /// The log of the mean of exp(`ln_f`) over the stratum, which may be infinite.
    pub fn ln_mean(&self, ln_f: impl Fn(&Node) -> f64) -> Option<f64> {
        match &self.outer {
            Some(outer) => outer.ln_integral(&|z| self.part.node(z), ln_f).map(|ln| ln - self.ln_mass),
            None => Some(ln_f(&self.centre)).filter(|ln| !ln.is_nan()),
        }
    }

    /// The mean of a probability, accurate relative to `size`.
    pub fn mean_probability(&self, probability: impl Fn(&Node) -> f64, size: f64) -> f64 {
        let Some(outer) = &self.outer else { return probability(&self.centre) };
        // The floor spares the integration from resolving a probability that is far too small to matter.
        let ln_total = outer.ln_bounded(&|z| self.part.node(z), |node| (probability(node) + 0.01 * size).ln());
        ln_total.map_or(f64::NAN, |ln| (ln - self.ln_mass).exp() - 0.01 * size)
    }
}

pub struct Exact<'a> {
    pub slices: Vec<Slice<'a>>,
    /// The log of the marginal likelihood, if the priors are proper.
    pub ln_evidence: f64,
}

impl<'a> Exact<'a> {
    /// `None` if the posterior does not reduce to one dimension.
    pub fn new(likelihood: &'a Likelihood<'a>, strata: &[Stratum]) -> Option<Result<Self, Refusal>> {
        let parts: Vec<Part> = strata.iter().map(|stratum| Part::new(likelihood, stratum)).collect::<Option<_>>()?;
        Some(Self::from_parts(parts))
    }

    fn from_parts(parts: Vec<Part<'a>>) -> Result<Self, Refusal> {
        let possible = parts.into_iter().enumerate().filter(|(_, part)| part.stratum.weight > 0.0);
        let mut slices: Vec<Slice> =
            possible.filter_map(|(number, part)| Slice::new(number, part).transpose()).collect::<Result<_, _>>()?;
        if slices.is_empty() {
            return Err(Refusal::impossible());
        }
        let ln_evidence = log_sum_exp(slices.iter().map(|slice| slice.ln_mass));
        slices.iter_mut().for_each(|slice| slice.probability = (slice.ln_mass - ln_evidence).exp());
        Ok(Self { slices, ln_evidence })
    }
}

impl Refusal {
    pub(super) fn improper(model: &crate::model::Model, parameter: usize) -> Self {
        let name = &model.parameters[parameter].name;
        let reason = format!(
            "the posterior is improper: its mass is infinite, because neither the data nor the priors rule out extreme values of `{name}`"
        );
        Self::Improper(Missing::new(
            Absence::ImproperPosterior,
            reason,
            "give proper priors, or leave them out to get the defaults",
        ))
    }

    pub(super) fn impossible() -> Self {
        let cause = "the data are impossible under every value that the priors allow";
        Self::Error(
            Error::input(cause)
                .help("check that the priors use the data's unit of time, and that every time can lie in the support")
                .key("priors"),
        )
    }
}
