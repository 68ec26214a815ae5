//! Plots of draws. Their size does not grow with the number of draws.

use base::text::percent;
use mcmc::sampler::{Draws, diagnostics};
use mcmc::sections::loss_curve::LossCurve;
use mcmc::sections::predictive::PredictiveCheck;
use mcmc::summary::{Estimate, Interval};
use numeric::sorted_quantile;
use render::plot::{Axis, GREY, INK, Panel, Plot, Point, Shape, colour};

/// The most quantities in one figure, and chains in one panel.
pub const MOST_PANELS: usize = 12;
const MOST_CHAINS: usize = 7;
/// The draws that ranges and ranks are judged from.
const SORTED: usize = 4_000;
const BINS: usize = 60;

pub struct Series<'a> {
    pub name: &'a str,
    values: &'a [f64],
    chains: usize,
    /// Evenly spaced finite draws, in order.
    sorted: Vec<f64>,
    /// Whether a long right tail calls for a log scale.
    pub log: bool,
}

impl<'a> Series<'a> {
    pub fn new(name: &'a str, values: &'a [f64], chains: usize) -> Option<Self> {
        let mut sorted: Vec<f64> = values
            .iter()
            .step_by(values.len().div_ceil(SORTED).max(1))
            .copied()
            .filter(|value| value.is_finite())
            .collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let positive = *sorted.first()? > 0.0;
        let [low, middle, high] = [0.005, 0.5, 0.995].map(|probability| sorted_quantile(&sorted, probability));
        Some(Self {
            name,
            values,
            chains,
            log: positive && high - middle > 3.5 * (middle - low) && high > 8.0 * low,
            sorted,
        })
    }

    pub fn of(draws: &'a Draws) -> impl Iterator<Item = Self> {
        draws
            .names
            .iter()
            .zip(&draws.columns)
            .take(MOST_PANELS)
            .filter_map(|(name, values)| Self::new(name, values, draws.chains))
    }

    fn each_chain(&self) -> impl Iterator<Item = (usize, &'a [f64])> + use<'a> {
        self.values.chunks(self.values.len() / self.chains).enumerate()
    }

    /// An axis over the bulk of the draws. A tail that is heavy even on its scale is cut off.
    pub fn axis(&self) -> Axis {
        let axis = Axis::new(self.name).log(self.log);
        let [least, low, high, most] =
            [0.001, 0.1, 0.9, 0.999].map(|probability| axis.forward(sorted_quantile(&self.sorted, probability)));
        let reach = if high > low { 2.5 * (high - low) } else { f64::INFINITY };
        let (from, to) = (axis.backward(least.max(low - reach)), axis.backward(most.min(high + reach)));
        axis.over(from, to)
    }

    /// Its values, if it takes only a few.
    pub fn levels(&self) -> Option<Vec<f64>> {
        let levels: Vec<f64> = self.sorted.chunk_by(|a, b| a == b).map(|ties| ties[0]).collect();
        (levels.len() <= BINS && 4 * levels.len() <= self.sorted.len()).then_some(levels)
    }

    /// Bars whose heights are shares of the draws, and the share that falls outside them.
    pub fn bars(&self, axis: &Axis) -> (Vec<[f64; 3]>, f64) {
        let (low, high) = axis.settle(self.sorted.iter().copied()).unwrap_or((0.0, 1.0));
        let levels = self.levels();
        let edges: Vec<[f64; 2]> = match &levels {
            Some(levels) => {
                let half = levels
                    .windows(2)
                    .map(|pair| axis.forward(pair[1]) - axis.forward(pair[0]))
                    .fold(0.2 * (high - low), f64::min)
                    * 0.35;
                levels.iter().map(|level| [axis.forward(*level) - half, axis.forward(*level) + half]).collect()
            }
            None => {
                (0..BINS).map(|bin| [bin, bin + 1].map(|edge| low + (high - low) * edge as f64 / BINS as f64)).collect()
            }
        };
        let mut bars: Vec<[f64; 3]> =
            edges.iter().map(|[from, to]| [axis.backward(*from), axis.backward(*to), 0.0]).collect();
        for value in self.values {
            let bin = bars.partition_point(|bar| bar[1] < *value);
            bars.get_mut(bin)
                .filter(|bar| bar[0] <= *value)
                .into_iter()
                .for_each(|bar| bar[2] += 1.0 / self.values.len() as f64);
        }
        let outside = 1.0 - bars.iter().map(|bar| bar[2]).sum::<f64>();
        (bars, outside)
    }
}

pub fn share_axis(bars: &[[f64; 3]]) -> Axis {
    Axis::new("share of the draws").over(0.0, 1.06 * bars.iter().fold(0.0, |most: f64, bar| most.max(bar[2])))
}

fn about_sampler(plot: Option<Plot>) -> Option<Plot> {
    let mut plot = plot?;
    plot.diagnostic = true;
    Some(plot)
}

fn chain_name(chain: usize) -> String {
    if chain < MOST_CHAINS { format!("chain {}", chain + 1) } else { String::new() }
}

/// `results` are the rows to mark. Without them, the median and the central 95% are marked.
pub fn histograms(series: &[Series], results: Option<(&[Estimate], &[Interval])>) -> Option<Plot> {
    let panel = |series: &Series| {
        let mut axis = series.axis();
        let (bars, outside) = series.bars(&axis);
        axis.range = axis.range.filter(|_| series.levels().is_none());
        if outside > 0.008 {
            axis.label = format!("{}; {:.0}% lie beyond", series.name, 100.0 * outside);
        }
        let mut panel = Panel::new(format!("Posterior of {}", series.name), axis, share_axis(&bars));
        let intervals = results
            .iter()
            .flat_map(|(_, intervals)| *intervals)
            .filter(|row| row.quantity == series.name && row.is_credible);
        let stated = intervals
            .filter_map(|row| Some((row.lower?, row.upper?, format!("{} {}", percent(row.level), row.method))))
            .next();
        let (lower, upper, name) = stated.unwrap_or_else(|| {
            (sorted_quantile(&series.sorted, 0.025), sorted_quantile(&series.sorted, 0.975), "95% equal-tailed".into())
        });
        panel.add(Shape::Strip(lower, upper), GREY, &name);
        panel.add(Shape::Bars(bars), colour(0), "");
        let estimates = results
            .iter()
            .flat_map(|(estimates, _)| *estimates)
            .filter(|row| row.quantity == series.name)
            .filter_map(|row| Some((row.value?, row.method.as_str())));
        let median = results.is_none().then(|| (sorted_quantile(&series.sorted, 0.5), "median"));
        for (index, (value, method)) in estimates.chain(median).take(6).enumerate() {
            panel.add(Shape::Rule(value, index % 2 == 1), colour([6, 1, 2, 3, 4, 5][index]), method);
        }
        panel
    };
    Plot::new(
        "histogram",
        "The posterior draws, with the credible interval shaded and the estimates marked.",
        series.iter().take(MOST_PANELS).map(panel),
    )
}

/// A long chain is thinned, over a pale band from the least to the greatest draw of each stretch, so no spike is lost.
pub fn traces(series: &[Series]) -> Option<Plot> {
    const STRETCHES: usize = 250;
    let panel = |series: &Series| {
        let mut panel =
            Panel::new(format!("Trace of {}", series.name), Axis::new("draw"), Axis::new(series.name).log(series.log));
        let (groups, mut lines) = (series.chains.min(4 * MOST_CHAINS), Vec::new());
        for group in 0..groups {
            let chains: Vec<&[f64]> =
                series.each_chain().filter(|(chain, _)| chain % groups == group).map(|(_, values)| values).collect();
            let (length, stretch) = (chains[0].len(), chains[0].len().div_ceil(STRETCHES));
            let extremes = |start: usize| {
                let values = chains.iter().flat_map(|chain| &chain[start..(start + stretch).min(length)]);
                values.fold([start as f64 + 1.0, f64::INFINITY, f64::NEG_INFINITY], |[at, least, most], value| {
                    [at, least.min(*value), most.max(*value)]
                })
            };
            let every = if length > 4 * STRETCHES { stretch } else { 1 };
            if every > 1 || chains.len() > 1 {
                panel.add(Shape::Band((0..length).step_by(stretch).map(extremes).collect(), 0.14), colour(group), "");
            }
            lines.push((
                Shape::Line((1..).map(f64::from).zip(chains[0].iter().copied()).step_by(every).collect()),
                group,
            ));
        }
        lines.into_iter().for_each(|(line, group)| panel.add(line, colour(group), &chain_name(group)));
        panel
    };
    about_sampler(Plot::new(
        "trace",
        "Each chain in the order of its draws; pale shading shows the full range of a long one. Chains that have converged overlap in one level band.",
        series.iter().map(panel),
    ))
}

pub fn ranks(series: &[Series]) -> Option<Plot> {
    const RANK_BINS: usize = 20;
    let panel = |series: &Series| {
        let cuts: Vec<f64> =
            (1..RANK_BINS).map(|cut| sorted_quantile(&series.sorted, cut as f64 / RANK_BINS as f64)).collect();
        let mut counts = vec![[0.0; RANK_BINS]; series.chains];
        for (chain, values) in series.each_chain() {
            values.iter().for_each(|value| counts[chain][cuts.partition_point(|cut| cut < value)] += 1.0);
        }
        let steps = |own: &[f64; RANK_BINS]| -> Vec<Point> {
            let height =
                |bin: usize| own[bin] * series.chains as f64 / counts.iter().map(|counts| counts[bin]).sum::<f64>();
            (0..RANK_BINS)
                .flat_map(|bin| [bin, bin + 1].map(|edge| (100.0 * edge as f64 / RANK_BINS as f64, height(bin))))
                .collect()
        };
        let lines: Vec<Vec<Point>> = counts.iter().take(MOST_CHAINS).map(steps).collect();
        let highest = lines.iter().flatten().fold(2.0, |highest: f64, point| highest.max(1.05 * point.1));
        let mut panel = Panel::new(
            format!("Ranks of {}", series.name),
            Axis::new("rank among all draws, percent").over(0.0, 100.0),
            Axis::new("draws over an even share").over(0.0, highest),
        );
        lines
            .into_iter()
            .enumerate()
            .for_each(|(chain, line)| panel.add(Shape::Line(line), colour(chain), &chain_name(chain)));
        panel
    };
    about_sampler(Plot::new(
        "rank",
        "Each chain's share of the ranks. Chains that have converged all stay near 1.",
        series.iter().filter(|series| series.chains > 1).map(panel),
    ))
}

pub fn autocorrelations(series: &[Series]) -> Option<Plot> {
    let panel = |series: &Series| {
        let mut panel =
            Panel::new(format!("Autocorrelation of {}", series.name), Axis::new("lag"), Axis::new("autocorrelation"));
        for (chain, values) in series.each_chain().take(MOST_CHAINS) {
            let correlations = diagnostics::autocorrelation(values, 40.min(values.len() - 1));
            panel.add(Shape::Line((0..).map(f64::from).zip(correlations).collect()), colour(chain), &chain_name(chain));
        }
        panel.add(Shape::Dashes(vec![(0.0, 0.0), (40.0, 0.0)]), INK, "");
        panel
    };
    about_sampler(Plot::new(
        "autocorrelation",
        "How much each draw resembles those before it. The sooner it falls to 0, the more each draw is worth.",
        series.iter().map(panel),
    ))
}

pub fn pairs(series: &[Series]) -> Option<Plot> {
    const DOTS: usize = 1_500;
    let panel = |(a, b): (&Series, &Series)| {
        let axis = |series: &Series| if series.levels().is_some() { Axis::new(series.name) } else { series.axis() };
        let mut panel = Panel::new(format!("{} against {}", b.name, a.name), axis(a), axis(b));
        panel.add(
            Shape::Cloud(
                a.values.iter().copied().zip(b.values.iter().copied()).step_by(a.values.len().div_ceil(DOTS)).collect(),
            ),
            colour(0),
            "",
        );
        panel
    };
    let pairs =
        (0..series.len().min(4)).flat_map(|second| (0..second).map(move |first| (&series[first], &series[second])));
    Plot::new("pairs", "Evenly spaced draws of each pair of parameters.", pairs.map(panel))
}

pub fn loss_curves(curves: &[LossCurve]) -> Option<Plot> {
    let panel = |(name, curve): &LossCurve| {
        let mut panel = Panel::new(
            format!("LINEX estimate of {name}"),
            Axis::new("c: above 0, an estimate that is too high costs more"),
            Axis::new(name),
        );
        panel.add(Shape::Rule(0.0, true), GREY, "posterior mean at c = 0");
        panel.add(Shape::Line(curve.clone()), colour(0), "estimate");
        panel
    };
    Plot::new(
        "loss",
        "The Bayes estimate against the asymmetry of the loss. The curve stops where the estimate is shown not to exist.",
        curves.iter().map(panel),
    )
}

/// Traces, ranks and autocorrelations.
pub fn of_chains(series: &[Series]) -> Vec<Option<Plot>> {
    vec![traces(series), ranks(series), autocorrelations(series)]
}

pub fn predictive_checks(checks: &[PredictiveCheck]) -> Option<Plot> {
    let panel = |check: &PredictiveCheck| {
        let series = Series::new(&check.statistic, &check.simulated, 1)?;
        let axis = series.axis();
        let (bars, _) = series.bars(&axis);
        let shares = Axis { label: "share of the simulations".into(), ..share_axis(&bars) };
        // The axis must reach the observed value, however far off that is.
        let axis = Axis { range: None, ..axis }.log(series.log && check.observed > 0.0);
        let mut panel = Panel::new(format!("{}: p = {:.3}", check.statistic, check.p_value), axis, shares);
        panel.add(Shape::Bars(bars), colour(0), "simulated");
        panel.add(Shape::Rule(check.observed, false), colour(1), "observed");
        panel.add(Shape::Dots(vec![(check.observed, 0.0)]), colour(1), "");
        Some(panel)
    };
    let caption = "Features of data that are simulated from the posterior. The observed value should lie among them.";
    Plot::new("predictive", caption, checks.iter().take(MOST_PANELS).filter_map(panel))
}
