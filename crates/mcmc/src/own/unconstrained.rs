//! A user's density on coordinates that the samplers can move along.

use base::error::{Absence, Error, Missing, Result};
use base::text::{brief, quoted};
use numeric::linear::ShortVector;
use numeric::optimise::numerical_gradient;
use numeric::roots::Peak;
use numeric::transform::Range;

use super::line;
use super::variable::Variable;
use crate::choice::Density;
use crate::refusal::Refusal;
use crate::sampler::Stream;
use crate::sampler::target::Target;

/// The step of a difference, in units of a parameter's spread.
const DIFFERENCE_STEP: f64 = 1e-4;
/// Passes over the parameters, each of which finds their centres and spreads one at a time.
const SCALING_SWEEPS: usize = 3;

/// A user's prior and likelihood, with the data in place.
pub trait Joint: Sync {
    /// `None` if the model does not tell its prior from its likelihood.
    fn ln_prior(&self, values: &[f64]) -> Option<f64>;
    fn ln_likelihood(&self, values: &[f64]) -> f64;
    fn gradient(&self, values: &[f64]) -> Option<Vec<f64>>;
    fn draw_prior(&self, stream: &mut Stream) -> Option<Vec<f64>>;
    fn is_normalised(&self) -> bool;
}

/// Why a density has no value at a point where it may be positive.
#[derive(Clone, Copy)]
pub enum Void {
    NotANumber,
    RoundsToEnd,
}

/// The density on the whole line, with each coordinate centred and scaled so that it is of order one.
pub struct Unconstrained<'a> {
    pub joint: Box<dyn Joint + 'a>,
    variables: &'a [Variable],
    scales: Vec<Peak>,
    /// Whether it has no peak to scale by, as in the funnel of a hierarchical model. The origin is then the start.
    pub has_no_peak: bool,
}

impl<'a> Unconstrained<'a> {
    /// Refuses a density that does not fall off along some axis, and a wrong gradient.
    pub fn new(joint: Box<dyn Joint + 'a>, variables: &'a [Variable]) -> std::result::Result<Self, Refusal> {
        let unscaled = |variable: &Variable| Ok(Peak { centre: variable.first_coordinate()?, width: 1.0 });
        let starts: Vec<Peak> = variables.iter().map(unscaled).collect::<Result<_>>()?;
        let mut target = Self { joint, scales: starts.clone(), variables, has_no_peak: false };
        if !target.value(&vec![0.0; variables.len()]).is_finite() {
            return Err(Error::input("the log density is not finite at the start")
                .help("check the data for NaN, or give each variable a start with `Variable::starting_at`")
                .into());
        }
        if let Err(axis) = target.scale() {
            target.scales = starts;
            if target.is_endless_off_start(axis) {
                return Err(target.improper(axis));
            }
            target.has_no_peak = true;
        }
        target.check_gradient()?;
        Ok(target)
    }

    /// The log density as one coordinate moves from a point.
    fn along<'p>(&'p self, axis: usize, from: &'p [f64]) -> impl Fn(f64) -> f64 + 'p {
        move |offset: f64| {
            let mut point = from.to_vec();
            point[axis] += offset;
            self.value(&point)
        }
    }

    /// Centres and scales each coordinate in turn. It fails with an axis along which the density does not fall off.
    fn scale(&mut self) -> std::result::Result<(), usize> {
        let origin = vec![0.0; self.dimension()];
        for axis in (0..origin.len()).cycle().take(SCALING_SWEEPS * origin.len()) {
            let peak = line::peak(self.along(axis, &origin)).ok_or(axis)?;
            self.scales[axis] = self.rescaled(axis, peak);
        }
        (0..origin.len()).find(|axis| line::is_endless(self.along(*axis, &origin))).map_or(Ok(()), Err)
    }

    fn rescaled(&self, axis: usize, peak: Peak) -> Peak {
        let Peak { centre, width } = self.scales[axis];
        let (centre, width) = (centre + width * peak.centre, width * peak.width);
        // On a log scale a wider peak would put the tails beyond the range of floats.
        match self.variables[axis].range {
            Range::REAL => Peak { centre, width },
            _ => Peak { centre: centre.clamp(-600.0, 600.0), width: width.min(1.0) },
        }
    }

    /// One line holds no mass, so it proves nothing where parameters happen to be equal on it. This tries a line on
    /// which none are.
    fn is_endless_off_start(&self, axis: usize) -> bool {
        if self.dimension() == 1 {
            return true;
        }
        let mut stream = Stream::new(1);
        let mut point: Vec<f64> = self.scales.iter().map(|_| stream.uniform() - 0.5).collect();
        point[axis] = 0.0;
        let along = self.along(axis, &point);
        let Some(peak) = line::peak(&along) else { return true };
        let Peak { centre, width } = self.rescaled(axis, peak);
        line::is_endless(|offset| along(centre - self.scales[axis].centre + width * offset))
    }

    /// Whether a point is far towards an end of some range, as where a climb has gone down a funnel.
    pub fn is_far_towards_an_end(&self, point: &[f64]) -> bool {
        const FAR: f64 = 15.0;
        let is_bounded = |axis: &usize| self.variables[*axis].range != Range::REAL;
        (0..point.len()).filter(is_bounded).any(|axis| (self.scales[axis].width * point[axis]).abs() > FAR)
    }

    pub fn void_at(&self, point: &[f64]) -> Option<Void> {
        let values = self.values(point);
        if !self.are_in_range(&values) {
            return Some(Void::RoundsToEnd);
        }
        let has_prior_mass = self.joint.ln_prior(&values).is_none_or(f64::is_finite);
        (has_prior_mass && self.joint.ln_likelihood(&values).is_nan()).then_some(Void::NotANumber)
    }

    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The log of the factor by which the scaling shrinks the density's integral.
    pub fn ln_volume(&self) -> f64 {
        self.scales.iter().map(|scale| scale.width.ln()).sum()
    }

    fn coordinates<'p>(&'p self, point: &'p [f64]) -> impl Iterator<Item = (Range, f64)> + 'p {
        let placed = self.scales.iter().zip(point).map(|(scale, offset)| scale.centre + scale.width * offset);
        self.variables.iter().map(|variable| variable.range).zip(placed)
    }

    fn values(&self, point: &[f64]) -> ShortVector {
        self.coordinates(point).map(|(range, z)| range.value(z)).collect()
    }

    fn are_in_range(&self, values: &[f64]) -> bool {
        self.variables.iter().zip(values).all(|(variable, value)| variable.range.contains(*value))
    }

    fn value(&self, point: &[f64]) -> f64 {
        let values = self.values(point);
        if !self.are_in_range(&values) {
            return f64::NEG_INFINITY;
        }
        let ln_jacobian: f64 = self.coordinates(point).map(|(range, z)| range.place(z).ln_jacobian).sum();
        let ln_prior = self.joint.ln_prior(&values).unwrap_or(0.0);
        if ln_prior.is_nan() || ln_prior == f64::NEG_INFINITY {
            return f64::NEG_INFINITY;
        }
        // The maximum turns NaN into minus infinity.
        (ln_prior + self.joint.ln_likelihood(&values) + ln_jacobian).max(f64::NEG_INFINITY)
    }

    /// The user's gradient by the chain rule, if there is one.
    fn stated_gradient(&self, point: &[f64]) -> Option<Vec<f64>> {
        let mut slopes = self.joint.gradient(&self.values(point))?;
        for ((slope, (range, z)), scale) in slopes.iter_mut().zip(self.coordinates(point)).zip(&self.scales) {
            *slope = scale.width * (*slope * range.place(z).ln_jacobian.exp() + range.jacobian_slope(z));
        }
        Some(slopes)
    }

    /// A wrong gradient would leave NUTS crawling, with no sign of the cause.
    fn check_gradient(&self) -> Result<()> {
        let point = vec![0.3; self.variables.len()];
        let Some(stated) = self.stated_gradient(&point) else { return Ok(()) };
        if stated.len() != point.len() {
            return Err(Error::input(format!(
                "the gradient has {} values for {} variables",
                stated.len(),
                point.len()
            )));
        }
        let mut differences = vec![0.0; point.len()];
        numerical_gradient(|point| self.value(point), &point, DIFFERENCE_STEP, &mut differences);
        let noise = 1e-3 + 1e-10 * self.value(&point).abs();
        for (axis, (stated, found)) in stated.iter().zip(differences).enumerate() {
            if found.is_finite() && !stated.is_finite() || (stated - found).abs() > noise + 1e-2 * found.abs() {
                let cause =
                    format!("the gradient is not that of the log density, at {}", brief(self.values(&point)[axis]));
                return Err(Error::input(cause).at(quoted(&self.variables[axis].name)));
            }
        }
        Ok(())
    }

    fn improper(&self, axis: usize) -> Refusal {
        let name = quoted(&self.variables[axis].name);
        let reason = format!("the density has infinite mass: it does not fall off at extreme values of {name}");
        Refusal::Improper(Missing::new(Absence::ImproperPosterior, reason, "give that parameter a proper prior"))
    }
}

impl Target for &Unconstrained<'_> {
    fn names(&self) -> Vec<String> {
        self.variables.iter().map(|variable| variable.name.clone()).collect()
    }

    fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.value(point);
        if !gradient.is_empty() && value.is_finite() {
            match self.stated_gradient(point).filter(|stated| stated.len() == gradient.len()) {
                Some(stated) => gradient.copy_from_slice(&stated),
                None => numerical_gradient(|point| self.value(point), point, DIFFERENCE_STEP, gradient),
            }
        }
        value
    }

    fn record(&self, point: &[f64], row: &mut [f64]) {
        row.copy_from_slice(&self.values(point));
    }
}

impl Density for &Unconstrained<'_> {
    fn parameters_at(&self, point: &[f64]) -> Vec<f64> {
        self.values(point).to_vec()
    }

    fn point_of(&self, theta: &[f64]) -> Vec<f64> {
        let offset = |axis: usize| {
            let Peak { centre, width } = self.scales[axis];
            (self.variables[axis].range.coordinate_inside(theta[axis]) - centre) / width
        };
        (0..self.dimension()).map(offset).collect()
    }

    fn ln_prior_over_flat(&self, theta: &[f64]) -> f64 {
        let Some(mut total) = self.joint.ln_prior(theta) else { return f64::NAN };
        for (Variable { range, .. }, value) in self.variables.iter().zip(theta) {
            if (range.high - range.low).is_infinite() {
                total += range.place(range.coordinate_inside(*value)).ln_jacobian;
            }
        }
        total
    }
}
