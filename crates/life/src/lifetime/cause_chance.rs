//! The chance that some causes, and not the others, end a life between two times: the integral of S_others dF_own.
//!
//! The interval is cut into panels. A panel gives its exact rise in F_own times the mean of S_others there, by Gauss and
//! Kronrod's rule in the log of the time past the last start of a support. The exact rises in F_own and F_others check
//! that rule, and their product bounds its error, so no peak, kink or end of a support goes unseen. The worst panel is
//! split until the errors are small.

use numeric::special::ln_1m_exp;
use smallvec::SmallVec;

use super::{Arguments, Life};

/// The relative error that is aimed at, and the one that will do where the panels run out.
const TOLERANCE: f64 = 1e-10;
const ACCEPTABLE: f64 = 1e-6;
const MOST_PANELS: usize = 400;
/// The relative error that rounding leaves in a time or a cumulative hazard.
const ROUNDING: f64 = 2e-14;
/// No panel is split below this width, relative to its time.
const NARROWEST: f64 = 1e-13;

/// Nodes on [0, 1) that are also taken with the other sign, each with Kronrod's weight and that of Gauss.
const RULE: [(f64, f64, f64); 8] = [
    (0.0, 0.209_482_141_084_727_83, 0.417_959_183_673_469_4),
    (0.207_784_955_007_898_47, 0.204_432_940_075_298_9, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_4, 0.381_830_050_505_118_9),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.741_531_185_599_394_5, 0.140_653_259_715_525_92, 0.279_705_391_489_276_64),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_19, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_56, 0.129_484_966_168_869_7),
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_224, 0.0),
];

/// Where the integrand is known not to be smooth.
#[derive(Clone, Copy)]
pub enum Break {
    /// A change of stress.
    Step(f64),
    /// The start of a support, past which a density may be infinite.
    Onset(f64),
}

/// A time, with the cumulative hazards there.
#[derive(Clone, Copy)]
struct Border {
    time: f64,
    own: f64,
    others: f64,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub time: f64,
    /// Its share of the panel's rise in F_own, and of the panel's chance.
    pub of_rise: f64,
    pub of_chance: f64,
}

pub struct Panel {
    from: Border,
    to: Border,
    /// The last start of a support, or 0.
    origin: f64,
    /// The log of the rise in F_own times S_others at the start. The mean and the error are shares of that.
    ln_bound: f64,
    mean: f64,
    error: f64,
    pub nodes: SmallVec<[Node; 15]>,
}

impl Panel {
    pub fn ends(&self) -> (f64, f64) {
        (self.from.time, self.to.time)
    }

    pub fn ln_chance(&self) -> f64 {
        self.ln_bound + self.mean.ln()
    }

    /// The derivative in an end of a support has the panel's error over its width, and that must be small too.
    fn error_in_slope(&self) -> f64 {
        self.error * (self.from.time / (self.to.time - self.from.time)).max(1.0)
    }
}

struct Integrand<'a> {
    own: Life<'a>,
    others: Life<'a>,
    upper: f64,
}

/// NaN is the density past the end of a support.
fn density(ln: f64) -> f64 {
    if ln.is_nan() { 0.0 } else { ln.exp() }
}

impl Integrand<'_> {
    fn border(&self, time: f64) -> Border {
        Border { time, own: self.own.cumulative_hazard(time), others: self.others.cumulative_hazard(time) }
    }

    /// `None` if no life can end there.
    fn panel(&self, from: Border, to: Border, origin: f64) -> Option<Panel> {
        let ln_rise = ln_1m_exp(from.own - to.own) - from.own;
        let ln_bound = Some(ln_rise - from.others).filter(|ln_bound| ln_bound.is_finite())?;
        let fall = (-(from.others - to.others).exp_m1()).max(0.0);
        // The mean of S_others lies between its values at the ends, whatever the densities do.
        let end =
            |time: f64, height: f64| Node { time, of_rise: height / (2.0 - fall), of_chance: height / (2.0 - fall) };
        let nodes = [end(from.time, 1.0), end(to.time, 1.0 - fall)].into_iter().collect();
        let by_ends = Panel { from, to, origin, ln_bound, mean: 1.0 - 0.5 * fall, error: fall, nodes };
        Some(if from.time > origin { self.by_rule(by_ends, ln_rise, fall) } else { by_ends })
    }

    /// The same panel by the rule, if that is closer. `fall` is the share of S_others that is lost across it.
    fn by_rule(&self, by_ends: Panel, ln_rise: f64, fall: f64) -> Panel {
        let Panel { from, to, origin, .. } = by_ends;
        let (start, width) = (from.time - origin, to.time - from.time);
        let half = 0.5 * (width / start).ln_1p();
        let (mut nodes, mut gauss, mut found_fall) = (SmallVec::<[Node; 15]>::new(), 0.0, 0.0);
        let mirrored = RULE[1..].iter().map(|&(place, kronrod, gauss)| (-place, kronrod, gauss));
        for (place, kronrod_weight, gauss_weight) in mirrored.chain(RULE) {
            let past_origin = start * (half * (1.0 + place)).exp();
            let (time, stretch) = (origin + past_origin, half * past_origin);
            let (own, others) = (self.own.logs(time), self.others.logs(time));
            let rise = stretch * density(own.hazard + own.survival - ln_rise);
            let surviving = density(others.survival + from.others);
            gauss += gauss_weight * rise * surviving;
            found_fall += kronrod_weight * stretch * density(others.hazard + others.survival + from.others);
            nodes.push(Node { time, of_rise: kronrod_weight * rise, of_chance: kronrod_weight * rise * surviving });
        }
        let found_rise: f64 = nodes.iter().map(|node| node.of_rise).sum();
        let chance: f64 = nodes.iter().map(|node| node.of_chance).sum();
        let in_time = ROUNDING * to.time / width;
        let own_noise = in_time + ROUNDING * from.own / (to.own - from.own);
        let others_noise = in_time * fall + ROUNDING * from.others;
        let missed_rise = ((found_rise - 1.0).abs() - own_noise).max(0.0);
        let missed_fall = ((found_fall - fall).abs() - others_noise).max(0.0);
        // Kronrod's rule has about half as many digits again as Gauss's.
        let of_rule = chance * fall * (gauss / chance - 1.0).abs().powf(1.5);
        let error = fall * missed_rise + missed_fall + of_rule;
        if !(chance.is_normal() && error <= fall) {
            return by_ends;
        }
        for node in &mut nodes {
            (node.of_rise, node.of_chance) = (node.of_rise / found_rise, node.of_chance / chance);
        }
        Panel { mean: chance / found_rise, error, nodes, ..by_ends }
    }

    /// `None` if the panel is too narrow to split. The cuts close in on an origin ever faster.
    fn cut(&self, panel: &Panel) -> Option<f64> {
        let (from, to) = panel.ends();
        let (near, far) = (from - panel.origin, to - panel.origin);
        let past_origin = match near > 0.0 {
            true => near.sqrt() * far.sqrt(),
            false => (far * (far / (self.upper - panel.origin)).min(0.05)).max(0.5 * NARROWEST * from).max(1e-300),
        };
        Some(panel.origin + past_origin).filter(|cut| to - from > NARROWEST * to && from < *cut && *cut < to)
    }

    fn first_panels(&self, lower: f64, breaks: &[Break]) -> Vec<Panel> {
        // An onset is taken a hair early, so that rounding cannot put it before its panel.
        let place = |at: &Break| match *at {
            Break::Step(time) => (time, false),
            Break::Onset(time) => (time * (1.0 - ROUNDING), true),
        };
        let mut cuts: SmallVec<[(f64, bool); 4]> = breaks.iter().map(place).filter(|cut| cut.0 < self.upper).collect();
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.push((self.upper, false));
        let (mut panels, mut from, mut origin) = (Vec::new(), self.border(lower), 0.0_f64);
        for (time, is_onset) in cuts {
            if time > from.time {
                let to = self.border(time);
                panels.extend(self.panel(from, to, origin));
                from = to;
            }
            if is_onset {
                origin = origin.max(time);
            }
        }
        panels
    }
}

/// The log of the chance, and the panels that it is the sum of. It is NaN if the error could not be made small.
pub fn ln_cause_chance(life: &Life, causes: u32, (lower, upper): (f64, f64), breaks: &[Break]) -> (f64, Vec<Panel>) {
    let without = |without: u32| Life { at: Arguments { without, ..life.at }, ..*life };
    let integrand = Integrand { own: without(!causes), others: without(causes), upper };
    let mut panels = integrand.first_panels(lower, breaks);
    for _ in 0..MOST_PANELS {
        let sums = Sums::of(&panels);
        if sums.error_in_slope <= (TOLERANCE + ROUNDING * sums.ln_unit.abs()) * sums.chance {
            return (sums.ln_chance(), panels);
        }
        let Some(cut) = integrand.cut(&panels[sums.worst]) else {
            panels[sums.worst].error = 0.0;
            continue;
        };
        let (Panel { from, to, origin, .. }, middle) = (panels.swap_remove(sums.worst), integrand.border(cut));
        panels.extend(integrand.panel(from, middle, origin));
        panels.extend(integrand.panel(middle, to, origin));
    }
    let sums = Sums::of(&panels);
    (if sums.error <= ACCEPTABLE * sums.chance { sums.ln_chance() } else { f64::NAN }, panels)
}

/// Over all the panels, as multiples of e^`ln_unit`.
#[derive(Default)]
struct Sums {
    ln_unit: f64,
    chance: f64,
    error: f64,
    error_in_slope: f64,
    worst: usize,
}

impl Sums {
    fn of(panels: &[Panel]) -> Self {
        let ln_unit = panels.iter().map(|panel| panel.ln_bound).fold(f64::MIN, f64::max);
        let (mut sums, mut largest) = (Self { ln_unit, ..Self::default() }, 0.0);
        for (index, panel) in panels.iter().enumerate() {
            let bound = (panel.ln_bound - ln_unit).exp();
            let error_in_slope = bound * panel.error_in_slope();
            sums.chance += bound * panel.mean;
            sums.error += bound * panel.error;
            sums.error_in_slope += error_in_slope;
            if error_in_slope > largest {
                (sums.worst, largest) = (index, error_in_slope);
            }
        }
        sums
    }

    fn ln_chance(&self) -> f64 {
        self.ln_unit + self.chance.ln()
    }
}
