//! A model's priors at one combination of the values of its discrete parameters.

use base::error::{Error, Result};
use base::text::{brief, exact};
use numeric::quadrature;
use numeric::roots::Peak;
use numeric::transform::Range;

use super::LifeModel;
use super::space::Space;
use crate::data::Sample;
use crate::prior::{Density, PriorForm, elicitation};

/// One combination of the discrete parameters' values, with the priors of the rest given those.
#[derive(Debug, Clone)]
pub struct DiscreteCase {
    /// Its prior probability.
    pub weight: f64,
    /// The log of the weight and of the priors' normalising constants.
    pub ln_constant: f64,
    pub priors: Vec<PriorForm>,
    pub space: Space,
}

impl DiscreteCase {
    pub fn all(model: &LifeModel, sample: &Sample, priors: &[PriorForm]) -> Result<Vec<Self>> {
        let sizes =
            priors.iter().map(|prior| if let PriorForm::Discrete { values, .. } = prior { values.len() } else { 1 });
        (0..sizes.product()).map(|number| Self::new(model, sample, priors, number)).collect()
    }

    /// Whether a prior changes with the other parameter, which only the conjugate shortcut can follow.
    pub fn has_plug_in(&self) -> bool {
        self.priors.iter().any(|prior| matches!(prior, PriorForm::Estimated(..)))
    }

    pub fn is_proper(&self) -> bool {
        self.priors.iter().all(PriorForm::is_proper)
    }

    fn new(model: &LifeModel, sample: &Sample, stated: &[PriorForm], number: usize) -> Result<Self> {
        let (mut rest, mut weight) = (number, 1.0);
        let choose = |prior: &PriorForm| match prior {
            PriorForm::Discrete { values, weights } => {
                let choice = rest % values.len();
                rest /= values.len();
                weight *= weights[choice];
                PriorForm::Fixed(values[choice])
            }
            PriorForm::ByValue(densities) => PriorForm::Density(densities[number]),
            other => other.clone(),
        };
        let mut priors: Vec<PriorForm> = stated.iter().map(choose).collect();
        let fixed: Vec<Option<f64>> = priors.iter().map(PriorForm::fixed).collect();
        let mut ln_constant = weight.ln();
        let mut ranges = Vec::with_capacity(priors.len());
        for (index, prior) in priors.iter_mut().enumerate() {
            let key = || format!("priors.{}", model.parameters[index].name);
            if let PriorForm::Beliefs(beliefs) = prior {
                *prior =
                    PriorForm::Density(elicited(model, index, *beliefs, &fixed).map_err(|error| error.key(key()))?);
            }
            let mut range = model.range(index, sample);
            if let PriorForm::Density(density) | PriorForm::Centred(density) = prior {
                ln_constant += ln_constant_within(density, model.parameters[index].range);
                let allowed = range;
                range = range.intersect(density.support());
                if range.is_empty() {
                    let cause = format!(
                        "the data need a value between {} and {}, which this prior rules out",
                        brief(allowed.low),
                        brief(allowed.high)
                    );
                    return Err(Error::input(cause).help("widen the prior, or check the unit of time").key(key()));
                }
            }
            match prior {
                PriorForm::OnQuantile(density, _) => ln_constant += ln_constant_within(density, Range::POSITIVE),
                PriorForm::InUnit(density, _) => {
                    ln_constant += ln_constant_within(density, model.parameters[index].range)
                }
                _ => {}
            }
            ranges.push(range);
        }
        Ok(Self { weight, ln_constant, space: Space::new(model, sample, &fixed, |index| ranges[index]), priors })
    }
}

/// A prior that reaches past the parameter's range is cut off there, and scaled up.
fn ln_constant_within(density: &Density, range: Range) -> f64 {
    let inside = range.intersect(density.support());
    let Some(typical) = density.typical().filter(|_| inside != density.support()) else { return density.ln_constant() };
    let integrand = |z: f64| {
        let at = inside.place(z);
        density.ln_kernel(at.value, at.ln) + at.ln_jacobian
    };
    quadrature::ln_integral(integrand, Peak { centre: inside.coordinate_inside(typical), width: 1.0 })
        .map_or(density.ln_constant(), |ln_mass| -ln_mass)
}

fn elicited(model: &LifeModel, index: usize, beliefs: [(f64, f64); 2], fixed: &[Option<f64>]) -> Result<Density> {
    // With the multiplier at 1, the cumulative hazard is G itself.
    let theta: Vec<f64> = fixed.iter().map(|value| value.unwrap_or(1.0)).collect();
    let place = || {
        let known = model.names().zip(fixed).filter_map(|(name, value)| Some(format!("{name} = {}", exact((*value)?))));
        format!(
            "with {}",
            known.chain(fixed.iter().all(Option::is_none).then(|| "this family".into())).collect::<Vec<_>>().join(", ")
        )
    };
    let g = beliefs.map(|(time, _)| model.central_life(&theta).cumulative_hazard(time));
    let (shape, rate) = elicitation::gamma_from_beliefs(beliefs, g).map_err(|error| error.at(place()))?;
    Ok(if model.hazard_power(index) == Some(1.0) {
        Density::Gamma(shape, rate)
    } else {
        Density::InverseGamma(shape, rate)
    })
}
