//! Probability paper: each probability stands at the log of its quantile, so that the family is a straight line.

use base::text::percent;
use life::lifetime::{Arguments, Life};
use life::model::LifeModel;
use render::plot::{Axis, Panel, Point, Shape};

const SHARES: [f64; 23] = [
    1e-7, 1e-6, 1e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95,
    0.99, 0.999, 0.9999,
];

pub struct Paper<'a> {
    life: Life<'a>,
    /// The standard quantile of a family whose paper is linear in time.
    on_line: Option<fn(f64) -> f64>,
}

/// Times that are evenly spaced on the log scale.
pub fn log_spaced(from: f64, to: f64) -> Vec<f64> {
    (0..=60).map(|point| from * (to / from).powf(f64::from(point) / 60.0)).collect()
}

impl<'a> Paper<'a> {
    /// That of the model's first family.
    pub fn new(model: &'a LifeModel, theta: &'a [f64]) -> Self {
        let life = Life { lifetime: &*model.parts[0].life, at: Arguments::new(theta, &model.covariates.centre) };
        Self { life, on_line: model.parts[0].family.about().standard_on_line }
    }

    pub fn height(&self, survival: f64) -> f64 {
        self.on_line.map_or_else(|| self.life.ln_time(-survival.ln()), |standard| standard(-survival.ln()))
    }

    /// Times with survivals, as points of the paper.
    pub fn placed(&self, points: &[Point]) -> Vec<Point> {
        points
            .iter()
            .map(|(time, survival)| (*time, self.height(*survival)))
            .filter(|(_, height)| height.is_finite())
            .collect()
    }

    pub fn panel(&self, title: String, time_label: String) -> Panel {
        let ticks = SHARES.iter().map(|share| (self.height(1.0 - share), percent(*share))).collect();
        let time = Axis { is_ruled: true, ..Axis::new(time_label).log(self.on_line.is_none()) };
        Panel::new(title, time, Axis { ticks: Some(ticks), is_ruled: true, ..Axis::new("share failed") })
    }

    /// A life's curve over the times of some points.
    pub fn add_fit(&self, panel: &mut Panel, life: &Life, over: &[Point], colour: &'static str, name: &str) {
        let Some((first, last)) = over.first().zip(over.last()) else { return };
        let margin = if over.len() == 1 { 1.3 } else { 1.0 };
        let curve: Vec<Point> = log_spaced(first.0 / margin, last.0 * margin)
            .into_iter()
            .map(|time| (time, life.logs(time).survival.exp()))
            .collect();
        panel.add(Shape::Line(self.placed(&curve)), colour, name);
    }
}
