//! Whether an integral converges at infinity, from the growth of its integrand's log far out.

/// The distances at which a tail is examined, each twice the one before. e^576 is still a float.
pub const DISTANCES: [f64; 8] = [4.5, 9.0, 18.0, 36.0, 72.0, 144.0, 288.0, 576.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tail {
    Integrable,
    /// It falls no faster than 1 / u, so the integral is infinite.
    Level,
    /// It grows.
    Growing,
}

/// Classifies ln f(u) = a + b ln u + c u + (faster terms) by its leading term, from its rises over three successive
/// doublings of u. `size` is the magnitude of the terms that were summed, which sets the rounding noise.
///
/// A doubling adds b ln 2 + c u + ..., so the differences of the rises are free of b, and grow if c or a faster term
/// is present. Otherwise the tail is u^b, which is integrable for b < -1.
pub fn classify(rises: [f64; 3], size: f64) -> Tail {
    let noise = 1e-9 + 1e-11 * size;
    let (earlier, later) = (rises[1] - rises[0], rises[2] - rises[1]);
    let has_linear_term = later.abs() > noise && later.abs() > 1.6 * earlier.abs();
    // The margin puts b = -1, approached from either side, among the infinite integrals.
    let diverges = if has_linear_term { later > 0.0 } else { rises[2] > -1.03 * std::f64::consts::LN_2 };
    match diverges {
        false => Tail::Integrable,
        true if rises[2] > noise.max(0.5) => Tail::Growing,
        true => Tail::Level,
    }
}

/// The tail of a function given by its log, from the furthest distances at which that is a number.
pub fn tail_of(ln_f: impl Fn(f64) -> f64) -> Tail {
    let logs: Vec<f64> = DISTANCES.iter().map(|u| ln_f(*u)).take_while(|log| !log.is_nan()).collect();
    match logs[..] {
        [.., f64::INFINITY] => Tail::Growing,
        [.., a, b, c, d] if d.is_finite() => classify([b - a, c - b, d - c], d.abs()),
        _ => Tail::Integrable,
    }
}

/// The tail of a sequence of logs at doubling distances, from the last four that are finite. `None` if there are fewer.
pub fn tail_of_logs(logs: &[f64]) -> Option<Tail> {
    match logs[..logs.iter().take_while(|log| **log > f64::NEG_INFINITY).count()] {
        [.., f64::INFINITY] => Some(Tail::Growing),
        [.., a, b, c, d] => Some(classify([b - a, c - b, d - c], d.abs())),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_leading_term_decides() {
        assert_eq!(tail_of(|u| -15.0 * (u + 0.3).ln() + 0.01 * u), Tail::Level);
        assert_eq!(tail_of(|u| -15.0 * (u + 0.3).ln()), Tail::Integrable);
        assert_eq!(tail_of(|u| -(u + 0.3).ln()), Tail::Level);
        assert_eq!(tail_of(|_| 3.0), Tail::Level);
        assert_eq!(tail_of(|u| -0.001 * u), Tail::Integrable);
        assert_eq!(tail_of(|u| 2.0 * u - u * u / 18.0), Tail::Integrable);
        assert_eq!(tail_of(|u| 1e-9 * u.exp() - u * u), Tail::Growing);
    }
}
