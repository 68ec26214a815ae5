//! Mean squared error and coverage across the scenarios of a study.

use render::plot::{Axis, GREY, Panel, Plot, Point, Shape, colour};

use crate::{Study, StudyRow};

/// A figure and its Monte Carlo error.
type Pick = fn(&StudyRow) -> Option<(f64, Option<f64>)>;

use base::text::distinct;

/// Scenarios are not points on a scale, so they are not joined. Methods stand side by side, two errors either way.
fn panel(study: &Study, quantity: &str, pick: Pick, title: &str, y: Axis) -> Panel {
    let count = study.scenarios().len();
    let ticks = (1..=count)
        .filter(|number| number % count.div_ceil(12) == 0)
        .map(|number| (number as f64, number.to_string()))
        .collect();
    let mut panel = Panel::new(
        format!("{title} {quantity}"),
        Axis { ticks: Some(ticks), ..Axis::new("scenario").over(0.5, count as f64 + 0.5) },
        y,
    );
    let rows = || study.shown_rows().filter(|row| row.quantity == quantity && pick(row).is_some());
    let methods = distinct(rows().map(|row| &row.method));
    for (index, method) in methods.iter().enumerate().take(12) {
        let offset = 0.6 * ((index as f64 + 0.5) / methods.len() as f64 - 0.5);
        let place = |row: &StudyRow| {
            study
                .scenarios()
                .iter()
                .position(|figures| figures.scenario == row.scenario)
                .map(|index| index as f64 + 1.0 + offset)
        };
        let figures: Vec<(f64, (f64, Option<f64>))> =
            rows().filter(|row| row.method == **method).filter_map(|row| place(row).zip(pick(row))).collect();
        let whisker = |&(x, (value, error)): &(f64, (f64, Option<f64>))| {
            let margin = 2.0 * error.unwrap_or(0.0);
            [(x, (value - margin).max(0.3 * value)), (x, value + margin), (f64::NAN, f64::NAN)]
        };
        let dots: Vec<Point> = figures.iter().map(|(x, (value, _))| (*x, *value)).collect();
        panel.add(Shape::Line(figures.iter().flat_map(whisker).collect()), colour(index), "");
        panel.add(if index < 7 { Shape::Dots(dots) } else { Shape::Rings(dots) }, colour(index), method);
    }
    panel
}

pub fn of_study(study: &Study) -> Vec<Plot> {
    let quantities = distinct(study.shown_rows().map(|row| &row.quantity));
    let mse: Pick = |row| row.estimator.as_ref().and_then(|figures| Some((figures.mse?, figures.mse_mcse)));
    // An interval that never exists has no length, and nothing to show.
    let coverage: Pick = |row| {
        row.interval
            .as_ref()
            .filter(|figures| figures.median_length.is_some())
            .and_then(|figures| Some((figures.coverage?, figures.coverage_mcse)))
    };
    let errors = quantities
        .iter()
        .take(9)
        .map(|quantity| panel(study, quantity, mse, "MSE of", Axis::new("mean squared error").log(true)));
    let covered = quantities
        .iter()
        .filter(|quantity| study.shown_rows().any(|row| row.quantity == ***quantity && coverage(row).is_some()))
        .take(9)
        .map(|quantity| {
            let mut panel = panel(study, quantity, coverage, "Coverage for", Axis::new("coverage"));
            let levels = study.finished.scenarios.iter().zip(1..).flat_map(|(scenario, number)| {
                [-0.5, 0.5].map(|side| (f64::from(number) + side, scenario.layout.level))
            });
            panel.add(Shape::Dashes(levels.collect()), GREY, "stated level");
            panel
        });
    let lines = "The lines reach two Monte Carlo standard errors either way.";
    let plots = [
        Plot::new("mse", &format!("The mean squared error of each estimator. {lines}"), errors),
        Plot::new("coverage", &format!("How often each interval holds the truth. {lines}"), covered),
    ];
    plots.into_iter().flatten().collect()
}
