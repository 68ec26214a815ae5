//! How the enclosure of a parameter moves with the unit of time.

use life::family::{Parameter, Role};
use numeric::asymptotic::{Enclosure, Number};

/// The rate at which a parameter's log moves with that of the unit of time.
pub fn power_of_time(parameter: &Parameter, theta: &[Enclosure]) -> Enclosure {
    match parameter.role {
        Role::Scaled(exponent) if exponent.factor != 0.0 => {
            let (factor, other) = (Enclosure::constant(exponent.factor), &theta[exponent.of]);
            let moving = if exponent.reciprocal { factor.over(other) } else { factor.times(other) };
            moving.plus(&Enclosure::constant(exponent.offset))
        }
        _ => Enclosure::constant(parameter.power_of_time(&[])),
    }
}

/// A parameter's value once all lives are e^`ln_factor` times as long.
pub fn stretched(parameter: &Parameter, value: &Enclosure, theta: &[Enclosure], ln_factor: &Enclosure) -> Enclosure {
    let shift = power_of_time(parameter, theta).times(ln_factor);
    if parameter.is_log() { value.plus(&shift) } else { value.times(&shift.exp()) }
}
