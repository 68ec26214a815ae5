//! The forecast by period, and the cost of replacing at each age.

use base::text::{Call, figure};
use life::model::quantity::replacement::Replacement;
use render::plot::{Axis, GREY, INK, Panel, Plot, Point, Shape, colour};

use crate::analysis::fit::Fit;
use crate::report::general::result_tables::interval_name;

pub fn forecast(fit: &Fit) -> Option<Plot> {
    let periods = &fit.results.forecast.as_ref()?.periods;
    let is_dated = fit.dataset.reading.as_of.is_some();
    let named = periods
        .iter()
        .enumerate()
        .step_by(periods.len().div_ceil(4))
        .map(|(index, row)| (index as f64, row.period.replace(" (part)", "")));
    let ticks: Vec<(f64, String)> = named.collect();
    let axis = || Axis {
        ticks: Some(ticks.clone()),
        ..Axis::new(if is_dated { String::new() } else { fit.in_unit("time") + " from now" })
            .over(-0.6, periods.len() as f64 - 0.4)
    };
    let (rows, interval) = (|| (0..).map(f64::from).zip(periods), interval_name(&fit.question.request, "prediction "));
    let mut each = Panel::new("Failures in each period", axis(), Axis::new("failures"));
    each.add(Shape::Bars(rows().map(|(x, row)| [x - 0.35, x + 0.35, row.expected]).collect()), colour(0), "expected");
    each.add(
        Shape::Line(rows().flat_map(|(x, row)| [(x, row.lower), (x, row.upper), (f64::NAN, f64::NAN)]).collect()),
        INK,
        &interval,
    );
    let mut total = Panel::new("Failures up to the end of each period", axis(), Axis::new("failures"));
    total.add(
        Shape::Band(rows().map(|(x, row)| [x, row.cumulative_lower, row.cumulative_upper]).collect(), 0.2),
        colour(0),
        &interval,
    );
    total.add(Shape::Line(rows().map(|(x, row)| (x, row.cumulative)).collect()), colour(0), "expected");
    Plot::new(
        "forecast",
        "The failures to come, allowing for chance and for the doubt about the parameters.",
        [each, total].into_iter().take(periods.len()),
    )
}

pub fn replacement(fit: &Fit) -> Option<Plot> {
    let theta = fit.plot_data.central()?;
    let panel = |quantity: &life::model::Estimand| {
        let call = Call::parse(&quantity.label).ok().filter(|call| call.name == "replacement-age")?;
        let (policy, life) =
            (Replacement(call.arguments.first()?.parse().ok()?), fit.question.model().life(&theta, &quantity.setting));
        let best = quantity.value(fit.question.model(), &theta).value;
        let last = Some(life.ln_quantile(0.95).exp().min(4.0 * best)).filter(|last| last.is_finite())?;
        let ages: Vec<f64> = (1..=100).map(|point| last * f64::from(point) / 100.0).collect();
        let curve: Vec<Point> = ages.iter().copied().zip(policy.relative_costs(&life, &ages)).collect();
        let top = 1.6 * curve.last()?.1.max(1.0);
        let mut panel = Panel::new(
            format!("Cost of {}", quantity.label),
            Axis::new(fit.in_unit("age of replacement")),
            Axis::new("cost over that of running to failure").over(0.0, top),
        );
        panel.add(Shape::Line(curve), colour(0), "replace at this age");
        panel.add(Shape::Dashes(vec![(0.0, 1.0), (last, 1.0)]), GREY, "run to failure");
        if best <= last {
            let cost = policy.relative_costs(&life, &[best])[0];
            panel.add(
                Shape::Dots(vec![(best, cost)]),
                colour(1),
                &format!("{} saves {:.0}%", figure(best, None, 3), 100.0 * (1.0 - cost)),
            );
        }
        Some(panel)
    };
    let estimate = if fit.plot_data.estimate.is_some() { "maximum likelihood estimate" } else { "posterior medians" };
    Plot::new(
        "replacement",
        &format!("The long-run cost of each age of replacement, at the {estimate}."),
        fit.question.request.quantities.iter().filter_map(panel).take(4),
    )
}
