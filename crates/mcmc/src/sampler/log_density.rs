//! A user's own model, given as its log density.

use base::error::{Error, Result};
use base::text::{brief, quoted};
use numeric::linear::ShortVector;
use numeric::optimise::{maximise, numerical_gradient};
use numeric::roots::{Peak, find_peak};
use numeric::tail::endless_axis;
use numeric::transform::Range;

use super::chains::Chains;
use super::draws::Draws;
use super::kernel::{Kernel, Parameterisation};
use super::state::check_distinct;
use super::target::{Ellipsoid, Target};
use crate::sampler::adaptation::Mode;

/// The step of a difference, in units of a parameter's spread.
const DIFFERENCE_STEP: f64 = 1e-4;
/// Passes over the parameters, each of which finds their centres and spreads one at a time.
const SCALING_SWEEPS: usize = 3;

/// A parameter of a [`LogDensity`] or of a [`CustomFamily`](crate::CustomFamily): its name and the values that it can take.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: String,
    pub range: Range,
    start: Option<f64>,
}

impl Variable {
    /// One that takes any value.
    pub fn real(name: impl Into<String>) -> Self {
        Self::within(name, f64::NEG_INFINITY..f64::INFINITY)
    }

    /// One that is above 0.
    pub fn positive(name: impl Into<String>) -> Self {
        Self::within(name, 0.0..f64::INFINITY)
    }

    /// One that lies between two ends, either of which may be infinite.
    pub fn within(name: impl Into<String>, support: std::ops::Range<f64>) -> Self {
        Self { name: name.into(), range: Range::new(support.start, support.end), start: None }
    }

    /// Where the search for the mode starts. It is needed only if the density is zero at the default: 0 on the whole
    /// line, 1 from a single end, and the middle between two.
    pub fn starting_at(self, value: f64) -> Self {
        Self { start: Some(value), ..self }
    }

    fn first_coordinate(&self) -> Result<f64> {
        let start = self.start.unwrap_or(self.range.value(0.0));
        if self.range.contains(start) {
            return Ok(self.range.coordinate(start));
        }
        let cause = format!("the start, {start}, is not between {} and {}", self.range.low, self.range.high);
        Err(Error::input(cause).at(quoted(&self.name)))
    }
}

/// A density known up to a constant, on the parameters' own scales. [`Chains::sample`] adds the transforms that keep
/// each in its range, with their Jacobians.
pub trait LogDensity: Sync {
    /// The parameters, in the order of `values`.
    fn variables(&self) -> Vec<Variable>;

    /// Minus infinity, or NaN, where the density is zero.
    fn log_density(&self, values: &[f64]) -> f64;

    /// The derivative of the log density in each parameter. Without it, central differences are taken.
    fn gradient(&self, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// The density on the whole line, with each coordinate centred and scaled so that it is of order one.
struct Unconstrained<'a> {
    density: &'a dyn LogDensity,
    variables: Vec<Variable>,
    scales: Vec<Peak>,
}

impl<'a> Unconstrained<'a> {
    fn new(density: &'a dyn LogDensity) -> Result<Self> {
        let variables = density.variables();
        let unscaled = |variable: &Variable| Ok(Peak { centre: variable.first_coordinate()?, width: 1.0 });
        let mut target = Self { density, scales: variables.iter().map(unscaled).collect::<Result<_>>()?, variables };
        check_distinct(&target.names())?;
        let origin = vec![0.0; target.variables.len()];
        if origin.is_empty() {
            return Err(Error::input("the density has no variables"));
        }
        if !target.value(&origin).is_finite() {
            return Err(Error::input("the log density is not finite at the start")
                .help("give each variable a start with `Variable::starting_at`"));
        }
        for axis in (0..origin.len()).cycle().take(SCALING_SWEEPS * origin.len()) {
            let along = |offset: f64| {
                let mut point = origin.clone();
                point[axis] = offset;
                target.value(&point)
            };
            let peak = find_peak(along, Peak { centre: 0.0, width: 1.0 }).ok_or_else(|| target.improper(axis))?;
            let Peak { centre, width } = target.scales[axis];
            let (centre, width) = (centre + width * peak.centre, width * peak.width);
            // On a log scale a wider peak would put the tails beyond the range of floats.
            target.scales[axis] = match target.variables[axis].range {
                Range::REAL => Peak { centre, width },
                _ => Peak { centre: centre.clamp(-600.0, 600.0), width: width.min(1.0) },
            };
        }
        Ok(target)
    }

    fn coordinates<'p>(&'p self, point: &'p [f64]) -> impl Iterator<Item = (Range, f64)> + 'p {
        let placed = self.scales.iter().zip(point).map(|(scale, offset)| scale.centre + scale.width * offset);
        self.variables.iter().map(|variable| variable.range).zip(placed)
    }

    fn values(&self, point: &[f64]) -> ShortVector {
        self.coordinates(point).map(|(range, z)| range.value(z)).collect()
    }

    fn value(&self, point: &[f64]) -> f64 {
        let values = self.values(point);
        if self.variables.iter().zip(&values).any(|(variable, value)| !variable.range.contains(*value)) {
            return f64::NEG_INFINITY;
        }
        let ln_jacobian: f64 = self.coordinates(point).map(|(range, z)| range.place(z).ln_jacobian).sum();
        (self.density.log_density(&values) + ln_jacobian).max(f64::NEG_INFINITY)
    }

    /// The user's gradient by the chain rule, if there is one.
    fn stated_gradient(&self, point: &[f64]) -> Option<Vec<f64>> {
        let mut slopes = self.density.gradient(&self.values(point))?;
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

    fn improper(&self, axis: usize) -> Error {
        let name = quoted(&self.variables[axis].name);
        Error::input(format!("the density has infinite mass: it does not fall off at extreme values of {name}"))
            .help("give that parameter a proper prior")
    }
}

impl Target for Unconstrained<'_> {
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

impl Chains {
    /// Runs the chains on a log density. They start from dispersed points around its mode.
    ///
    /// It is an error if the density has infinite mass along one of its axes, or if its gradient is wrong.
    pub fn sample(&self, density: &dyn LogDensity, kernel: Kernel) -> Result<Draws> {
        self.check()?;
        let target = Unconstrained::new(density)?;
        let origin = vec![0.0; target.variables.len()];
        if let Some(axis) = endless_axis(|point| target.value(point), &origin) {
            return Err(target.improper(axis));
        }
        target.check_gradient()?;
        let mode = maximise(&|point, gradient| target.log_density(point, gradient), &origin);
        let chart =
            Parameterisation { target: &target, modes: &[Mode { ellipsoid: Ellipsoid::around(&mode), share: 1.0 }] };
        Ok(kernel.run(&[chart], self)?.draws)
    }
}
