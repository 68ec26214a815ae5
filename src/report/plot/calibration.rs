//! Histograms of the truth's rank among the posterior draws.

use mcmc::calibration::RANKS;
use mcmc::calibration::uniformity::{
    BINS, {self},
};
use render::plot::{Axis, GREY, Panel, Plot, Shape, colour};

use crate::{Calibration, CalibrationRow};

const MOST_PANELS: usize = 12;
/// The chance that one bar ends outside the band.
const OUTSIDE: f64 = 0.01;

fn panel(row: &CalibrationRow, title: String) -> Panel {
    let edge = |bin: usize| 100.0 * bin as f64 / BINS as f64;
    let mut panel =
        Panel::new(title, Axis::new("rank of the truth among the draws").over(0.0, 100.0), Axis::new("replications"));
    let [low, high] = uniformity::band(row.replications, OUTSIDE).map(|count| count as f64);
    panel.add(Shape::Band(vec![[0.0, low, high], [100.0, low, high]], 0.25), GREY, "99% of bars, if calibrated");
    let bars = row.histogram.iter().enumerate().map(|(bin, count)| [edge(bin), edge(bin + 1), *count as f64]);
    panel.add(
        Shape::Bars(bars.collect()),
        colour(usize::from(!row.passed)),
        if row.passed { "passed" } else { "failed" },
    );
    let expected = row.replications as f64 / BINS as f64;
    panel.add(Shape::Dashes(vec![(0.0, expected), (100.0, expected)]), GREY, "");
    panel
}

pub fn of_calibration(calibration: &Calibration) -> Option<Plot> {
    let mut rows: Vec<&CalibrationRow> =
        calibration.rows().iter().filter(|row| row.method == RANKS && row.replications > 0).collect();
    rows.sort_by_key(|row| row.passed);
    let title = |row: &CalibrationRow| match calibration.scenarios().len() {
        1 => row.quantity.clone(),
        _ => format!("{}: {}", row.quantity, row.scenario),
    };
    let caption = "The ranks are level if the posterior is right. A slope shows a bias, a valley a posterior that is too \
                   narrow, and a hill one that is too wide.";
    Plot::new("calibration", caption, rows.into_iter().take(MOST_PANELS).map(|row| panel(row, title(row))))
}
