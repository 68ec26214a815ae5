//! The one plot of a design.

use render::plot::{Axis, Panel, Plot, Shape, colour};

use crate::design::results::Chart;

pub fn of_design(chart: &Chart) -> Option<Plot> {
    let points = || chart.lines.iter().chain(&chart.marks).flat_map(|trace| &trace.points);
    let is_wide = |values: Vec<f64>| {
        values.iter().all(|value| *value > 0.0) && values.iter().any(|high| values.iter().any(|low| *high > 20.0 * low))
    };
    let x = Axis::new(&chart.axes[0]).log(is_wide(points().map(|point| point.0).collect()));
    let y = Axis::new(&chart.axes[1]).log(!chart.marks.is_empty() && is_wide(points().map(|point| point.1).collect()));
    let mut panel = Panel::new(&chart.title, x, y);
    for (index, trace) in chart.lines.iter().enumerate() {
        panel.add(Shape::Line(trace.points.clone()), colour(index), &trace.name);
    }
    for (index, trace) in chart.marks.iter().enumerate() {
        let is_chosen = index + 1 == chart.marks.len();
        panel.add(
            if is_chosen { Shape::Rings } else { Shape::Dots }(trace.points.clone()),
            if is_chosen { render::plot::INK } else { colour(index + 1) },
            &trace.name,
        );
    }
    Plot::new(chart.name, &format!("{}.", chart.title), [panel])
}
