//! Exact draws from a log-concave density, by rejection from the chords through three points (Gilks, 1992).
//!
//! A chord of a concave function lies under it between its ends, and over it beyond them.

use super::Stream;

/// Three points of the log density, evenly spaced, of which the middle one is the highest.
pub struct Chords {
    centre: f64,
    reach: f64,
    top: f64,
    /// How far the log density has fallen at `centre - reach` and at `centre + reach`.
    falls: [f64; 2],
}

impl Chords {
    /// Three values will do if `centre` is near the mode and `reach` near the standard deviation.
    pub fn around(ln_density: &impl Fn(f64) -> f64, mut centre: f64, mut reach: f64) -> Option<Self> {
        for _ in 0..8 {
            let top = ln_density(centre);
            let falls = [top - ln_density(centre - reach), top - ln_density(centre + reach)];
            let chords = Self { centre, reach, top, falls };
            if falls.iter().all(|fall| (0.1..2.0).contains(fall)) {
                return Some(chords);
            }
            let (mode, deviation) = chords.parabola();
            if !(deviation > 0.0 && deviation.is_finite()) {
                return None;
            }
            (centre, reach) = (mode.clamp(centre - 4.0 * reach, centre + 4.0 * reach), deviation);
        }
        None
    }

    /// The mean and the standard deviation of the normal density through the three points.
    pub fn parabola(&self) -> (f64, f64) {
        let [below, above] = self.falls;
        (self.centre + 0.5 * self.reach * (below - above) / (below + above), self.reach / (below + above).sqrt())
    }

    pub fn draw(&self, ln_density: &impl Fn(f64) -> f64, stream: &mut Stream) -> Option<f64> {
        // At u reaches to one side, the envelope rises along the other side's chord up to u = 1, and beyond that it
        // falls along its own.
        let [below, above] = self.falls;
        let sides = [(-1.0, below, above), (1.0, above, below)];
        let masses = sides.map(|(_, own, other)| (other.exp_m1() / other, (-own).exp() / own));
        let [left, right] = masses.map(|(near, far)| near + far);
        let propose = |_| {
            let side = usize::from((left + right) * stream.uniform() > left);
            let ((direction, own, other), (near, far)) = (sides[side], masses[side]);
            let (u, envelope, floor) = if (near + far) * stream.uniform() < near {
                let u = (other * near * stream.uniform()).ln_1p() / other;
                (u, other * u, -own * u)
            } else {
                let u = 1.0 + stream.exponential() / own;
                (u, -own * u, f64::NEG_INFINITY)
            };
            let (value, needed) = (self.centre + direction * self.reach * u, envelope - stream.exponential());
            (needed <= floor || needed <= ln_density(value) - self.top).then_some(value)
        };
        (0..200).find_map(propose)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The log of a standard exponential has the distribution function 1 - exp(-e^z).
    #[test]
    fn draws_follow_a_skewed_density_from_any_start() {
        const DRAWS: usize = 40_000;
        let (ln_density, mut stream) = (|z: f64| z - z.exp(), Stream::new(1));
        for (centre, reach) in [(0.0, 1.0), (0.1, 0.7), (3.0, 0.1), (-2.0, 2.0)] {
            let chords = Chords::around(&ln_density, centre, reach).unwrap();
            let draws: Vec<f64> = (0..DRAWS).map(|_| chords.draw(&ln_density, &mut stream).unwrap()).collect();
            for z in [-5.0_f64, -2.0, -0.5, 0.0, 0.5, 1.0, 1.8] {
                let wanted = -(-z.exp()).exp_m1();
                let share = draws.iter().filter(|draw| **draw <= z).count() as f64 / DRAWS as f64;
                assert!((share - wanted).abs() < 4.0 * (wanted * (1.0 - wanted) / DRAWS as f64).sqrt(), "{centre} {z}");
            }
        }
    }

    #[test]
    fn a_density_with_no_peak_has_no_chords() {
        assert!(Chords::around(&|z| z, 0.0, 1.0).is_none());
        assert!(Chords::around(&|_| f64::NEG_INFINITY, 0.0, 1.0).is_none());
    }
}
