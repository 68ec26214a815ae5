//! An axis: its range, its scale, and ticks at round numbers.

use base::text::significant;

#[derive(Debug, Clone, Default)]
pub struct Axis {
    pub label: String,
    pub log: bool,
    /// Whether it has fine lines between its labels, as probability paper has.
    pub is_ruled: bool,
    /// By default, that of the marks with a margin.
    pub range: Option<(f64, f64)>,
    /// By default, round numbers.
    pub ticks: Option<Vec<(f64, String)>>,
}

/// The shortest text for a tick, without the noise of its arithmetic.
fn tick_label(value: f64) -> String {
    let value: f64 = significant(value, 12).parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) { format!("{}", value + 0.0) } else { format!("{value:e}") }
}

fn linear_ticks(low: f64, high: f64, most: f64) -> Vec<f64> {
    let unit = 10_f64.powf(((high - low) / most).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|multiple| multiple * unit)
        .into_iter()
        .find(|step| (high - low) / step <= most)
        .unwrap_or(10.0 * unit);
    (0..20)
        .map(|index| ((low / step - 1e-9).ceil() + f64::from(index)) * step)
        .take_while(|tick| *tick <= high + 1e-9 * step)
        .collect()
}

fn log_ticks(low: f64, high: f64, most: f64) -> Vec<f64> {
    let decades = (high / low).log10().min(600.0);
    if decades < 0.8 {
        return linear_ticks(low, high, most.min(5.0));
    }
    let multiples: &[f64] = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]]
        .into_iter()
        .find(|multiples| decades * multiples.len() as f64 <= most)
        .unwrap_or(&[1.0]);
    let stride = (decades / most).ceil() as i32;
    let powers = (low.log10().floor() as i32..=high.log10().ceil() as i32).filter(|power| power % stride == 0);
    powers
        .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10_f64.powi(power)))
        .filter(|tick| (low..=high).contains(tick))
        .collect()
}

impl Axis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn log(self, log: bool) -> Self {
        Self { log, ..self }
    }

    pub fn over(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    pub fn fine_lines(&self, (low, high): (f64, f64)) -> Vec<f64> {
        let (from, to) = (self.backward(low), self.backward(high));
        let lines: Vec<f64> = match &self.ticks {
            Some(ticks) if self.is_ruled => ticks.iter().map(|tick| tick.0).collect(),
            None if self.is_ruled && self.log && high - low < 14.0 => (from.log10().floor() as i32..=to.log10() as i32)
                .flat_map(|power| (1..10).map(move |digit| f64::from(digit) * 10_f64.powi(power)))
                .collect(),
            _ => Vec::new(),
        };
        lines.into_iter().filter(|line| (from..=to).contains(line)).collect()
    }

    pub fn forward(&self, value: f64) -> f64 {
        if self.log { value.ln() } else { value }
    }

    pub fn backward(&self, position: f64) -> f64 {
        if self.log { position.exp() } else { position }
    }

    /// Settles the range, on the scale of the axis. `None` if no value can be placed.
    pub fn settle(&self, values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
        let stated = self
            .range
            .map(|(low, high)| (self.forward(low), self.forward(high)))
            .filter(|(low, high)| (high - low).is_normal() && high - low > 1e-10 * high.abs());
        stated.or_else(|| {
            let placed = values.map(|value| self.forward(value)).filter(|position| position.abs() < 1e300);
            let (low, high) = placed
                .map(|position| (position, position))
                .reduce(|range, next| (range.0.min(next.0), range.1.max(next.1)))?;
            let margin = if high - low > 1e-10 * high.abs() {
                0.04 * (high - low)
            } else {
                (0.1 * high.abs()).max(if high == 0.0 { 1.0 } else { 0.0 })
            };
            Some((low - margin, high + margin))
        })
    }

    /// Labelled ticks inside a settled range. `room` is how many characters fit along the axis, if they lie along it.
    pub fn ticks(&self, (low, high): (f64, f64), room: Option<f64>) -> Vec<(f64, String)> {
        let (low, high) = (self.backward(low).max(f64::MIN), self.backward(high).min(f64::MAX));
        if let Some(ticks) = &self.ticks {
            return ticks.iter().filter(|(tick, _)| (low..=high).contains(tick)).cloned().collect();
        }
        let labelled = |most: f64| -> Vec<(f64, String)> {
            let ticks = if self.log {
                log_ticks(low.max(f64::MIN_POSITIVE), high, most)
            } else {
                linear_ticks(low, high, most)
            };
            ticks.into_iter().map(|tick| (tick, tick_label(tick))).collect()
        };
        let fits = |ticks: &Vec<(f64, String)>| {
            room.is_none_or(|room| {
                (ticks.len() * (3 + ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0))) as f64 <= room
            })
        };
        [7.0, 5.0, 3.5].into_iter().map(labelled).find(fits).unwrap_or_else(|| labelled(2.5))
    }
}
