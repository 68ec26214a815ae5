//! Life data as a table that reads back as the same data.

use crate::data::{Level, LifeData, Observation};

/// The columns that the data need, and no others.
pub struct Written<'a> {
    data: &'a LifeData,
    pub names: Vec<&'a str>,
    /// How many of the columns are not covariates.
    own: usize,
}

impl<'a> Written<'a> {
    pub fn new(data: &'a LifeData) -> Self {
        let any = |holds: fn(&Observation) -> bool| data.rows.iter().any(holds);
        let mut names = match (&data.removals, any(Observation::is_span)) {
            (Some(_), _) => vec!["time", "removed"],
            (_, true) => vec!["lower", "upper"],
            _ => vec!["time", "failed"],
        };
        names.extend((data.removals.is_none() && any(|row| row.count != 1.0)).then_some("count"));
        names.extend(any(|row| row.entry > 0.0).then_some("entry"));
        names.extend(data.group_size.filter(|size| *size > 1).map(|_| "group_size"));
        let own = names.len();
        names.extend(data.conditions.names.iter().map(String::as_str));
        Self { data, names, own }
    }

    /// Calls `each` with every row's numbers and covariates.
    pub fn rows(&self, mut each: impl FnMut(&[f64], &[Level])) {
        let (data, mut removals, mut numbers) = (self.data, self.data.removals.iter().flatten(), Vec::new());
        for row in &data.rows {
            // With stated removals each failure is a row, and the units withdrawn are in its `removed`.
            let repeats = if data.removals.is_none() {
                1
            } else if row.is_exact() {
                row.count as usize
            } else {
                0
            };
            for _ in 0..repeats {
                numbers.clear();
                numbers.extend(self.names[..self.own].iter().map(|name| match *name {
                    "time" | "lower" => row.lower,
                    "upper" => row.upper,
                    "failed" => f64::from(row.is_exact()),
                    "count" => row.count,
                    "entry" => row.entry,
                    "removed" => removals.next().map_or(0.0, |removed| *removed as f64),
                    _ => data.group_size.unwrap_or(1) as f64,
                }));
                each(&numbers, data.conditions.rows.get(row.condition as usize).map_or(&[], Vec::as_slice));
            }
        }
    }

    pub fn csv(&self) -> String {
        let mut text = self.names.iter().map(|name| csv_field(name)).collect::<Vec<_>>().join(",") + "\n";
        let mut digits = ryu::Buffer::new();
        self.rows(|numbers, levels| {
            for number in numbers {
                let written = if number.is_finite() { digits.format_finite(*number) } else { "" };
                text.push_str(written.strip_suffix(".0").unwrap_or(written));
                text.push(',');
            }
            for level in levels {
                text.push_str(&if let Level::Label(label) = level { csv_field(label) } else { level.to_string() });
                text.push(',');
            }
            text.pop();
            text.push('\n');
        });
        text
    }
}

/// Users' text for a CSV file. An apostrophe keeps a spreadsheet from running it as a formula.
pub fn csv_field(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', '"', '\n', '\r', ';', '\t', '|']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// Undoes the apostrophe of [`csv_field`].
pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text)
}
