//! A mixture of Student's t distributions, fitted to weighted points by the EM algorithm.

use nalgebra::DVector;
use numeric::linear::{Matrix, ShortVector, cholesky};
use numeric::log_sum_exp;

use super::stream::Stream;
use super::target::{Ellipsoid, Student};

/// A component with less than this share of the weight is dropped.
const LEAST_SHARE: f64 = 1e-4;

#[derive(Debug, Clone)]
pub struct Mixture {
    /// Each with its share, and the log of that.
    components: Vec<(Student, f64, f64)>,
}

/// Points stored one after another, with weights that sum to 1.
#[derive(Default)]
pub struct Cloud {
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Cloud {
    pub fn effective_size(&self) -> f64 {
        self.weights.iter().map(|weight| weight * weight).sum::<f64>().recip()
    }

    /// Each counts by its effective size.
    pub fn merge(&mut self, other: Self) {
        let own = if self.weights.is_empty() { 0.0 } else { self.effective_size() };
        let share = own / (own + other.effective_size());
        self.weights.iter_mut().for_each(|weight| *weight *= share);
        self.weights.extend(other.weights.iter().map(|weight| weight * (1.0 - share)));
        self.points.extend(other.points);
    }
}

/// What the points add up to for one component. They are measured from its centre.
struct Moments {
    share: f64,
    pull: f64,
    first: DVector<f64>,
    second: Matrix,
}

impl Mixture {
    /// The weights need not sum to 1.
    pub fn new(components: Vec<(Student, f64)>) -> Self {
        let total: f64 = components.iter().map(|component| component.1).sum();
        Self {
            components: components
                .into_iter()
                .map(|(student, weight)| (student, weight / total, (weight / total).ln()))
                .collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.components.len()
    }

    fn parts(&self) -> Vec<(Student, f64)> {
        self.components.iter().map(|(student, share, _)| (student.clone(), *share)).collect()
    }

    pub fn with(&self, student: Student, share: f64) -> Self {
        Self::new([self.parts(), vec![(student, share / (1.0 - share))]].concat())
    }

    pub fn first_centre(&self) -> &[f64] {
        &self.components[0].0.ellipsoid.centre
    }

    pub fn log_density(&self, point: &[f64]) -> f64 {
        log_sum_exp(self.components.iter().map(|(student, _, ln_share)| ln_share + student.log_density(point)))
    }

    /// Draws into `point`, and returns the log density there.
    #[inline]
    pub fn draw(&self, stream: &mut Stream, point: &mut [f64]) -> f64 {
        if let [(only, ..)] = &self.components[..] {
            return only.draw(stream, point);
        }
        let mut left = stream.uniform();
        let chosen = self.components.iter().find(|(_, share, _)| {
            left -= share;
            left < 0.0
        });
        chosen.unwrap_or(&self.components[0]).0.draw(stream, point);
        self.log_density(point)
    }

    /// With a copy of the component that is densest at a point, moved there.
    pub fn reaching(&self, point: &[f64], share: f64) -> Self {
        let nearest = self
            .components
            .iter()
            .map(|component| &component.0)
            .max_by(|a, b| a.log_density(point).total_cmp(&b.log_density(point)));
        let nearest = nearest.unwrap_or(&self.components[0].0);
        self.with(
            Student::with_freedom(Ellipsoid { centre: point.to_vec(), ..nearest.ellipsoid.clone() }, nearest.freedom),
            share,
        )
    }

    /// With the component of the greatest weighted length cut in two across that length.
    pub fn split(&self) -> Self {
        let mut parts = self.parts();
        let size = |(student, share): &(Student, f64)| share * student.ellipsoid.spread.norm();
        parts.sort_by(|a, b| size(a).total_cmp(&size(b)));
        let Some((Student { ellipsoid, freedom, .. }, share)) = parts.pop() else { return self.clone() };
        let covariance = &ellipsoid.spread * ellipsoid.spread.transpose();
        let longest = covariance.diagonal().imax();
        let shift = covariance.column(longest) * (0.7 / covariance[(longest, longest)].sqrt());
        let spread = cholesky(&(&covariance - &shift * shift.transpose()))
            .map_or(ellipsoid.spread.clone(), |factor| factor.unpack());
        for sign in [-1.0, 1.0] {
            let centre =
                ellipsoid.centre.iter().zip(shift.iter()).map(|(centre, shift)| centre + sign * shift).collect();
            parts.push((Student::with_freedom(Ellipsoid { centre, spread: spread.clone() }, freedom), 0.5 * share));
        }
        Self::new(parts)
    }

    fn moments(&self, cloud: &Cloud) -> Vec<Moments> {
        let size = self.first_centre().len();
        let empty =
            |_| Moments { share: 0.0, pull: 0.0, first: DVector::zeros(size), second: Matrix::zeros(size, size) };
        let mut moments: Vec<Moments> = self.components.iter().map(empty).collect();
        for (point, weight) in cloud.points.chunks(size).zip(&cloud.weights).filter(|(_, weight)| **weight > 1e-9) {
            let (mut logs, mut pulls) = (ShortVector::new(), ShortVector::new());
            for (student, _, ln_share) in &self.components {
                let z = student.ellipsoid.standardised(point);
                logs.push(ln_share + student.log_density_at(&z));
                pulls.push((student.freedom + size as f64) / (student.freedom + z.iter().map(|z| z * z).sum::<f64>()));
            }
            let ln_total = log_sum_exp(logs.iter().copied());
            for (index, sums) in moments.iter_mut().enumerate().filter(|(index, _)| logs[*index] > ln_total - 10.0) {
                let (share, centre) =
                    (weight * (logs[index] - ln_total).exp(), &self.components[index].0.ellipsoid.centre);
                let pull = share * pulls[index];
                (sums.share, sums.pull) = (sums.share + share, sums.pull + pull);
                for (a, column) in sums.second.as_mut_slice().chunks_mut(size).enumerate() {
                    let offset = pull * (point[a] - centre[a]);
                    sums.first[a] += offset;
                    column.iter_mut().enumerate().for_each(|(b, cell)| *cell += offset * (point[b] - centre[b]));
                }
            }
        }
        moments
    }

    /// One step of EM. A component that few points speak for keeps most of its old shape.
    pub fn refitted(&self, cloud: &Cloud) -> Self {
        let effective_size = cloud.effective_size();
        let refit = |((old, ..), Moments { share, pull, first, second }): (&(Student, f64, f64), Moments)| {
            let (Ellipsoid { centre, spread }, shift) = (&old.ellipsoid, first / pull);
            let trust = share * effective_size / (share * effective_size + centre.len() as f64 + 2.0);
            let covariance = (second - &shift * shift.transpose() * pull) * (trust / share)
                + spread * spread.transpose() * (1.0 - trust);
            let centre = centre.iter().zip(shift.iter()).map(|(centre, shift)| centre + shift).collect();
            let ellipsoid = Ellipsoid { centre, spread: cholesky(&covariance)?.unpack() };
            (share > LEAST_SHARE).then(|| (Student::with_freedom(ellipsoid, old.freedom), share))
        };
        let parts: Vec<(Student, f64)> = self.components.iter().zip(self.moments(cloud)).filter_map(refit).collect();
        if parts.is_empty() { self.clone() } else { Self::new(parts) }
    }
}
