//! Life data as a table that reads back as the same data.

use crate::data::{Level, LifeData, Observation};

pub enum Cells {
    Numbers(Vec<f64>),
    Labels(Vec<String>),
}

impl Cells {
    /// Empty for an open end.
    pub fn text(&self, row: usize) -> String {
        match self {
            Self::Numbers(numbers) if numbers[row].is_infinite() => String::new(),
            Self::Numbers(numbers) => crate::text::exact(numbers[row]),
            Self::Labels(labels) => labels[row].clone(),
        }
    }
}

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

    pub fn len(&self) -> usize {
        self.data.removals.as_ref().map_or(self.data.rows.len(), Vec::len)
    }

    /// With stated removals each failure is a row, and the units withdrawn are in its `removed`.
    fn rows(&self) -> impl Iterator<Item = &'a Observation> + use<'a> {
        let staged = self.data.removals.is_some();
        self.data.rows.iter().flat_map(move |row| {
            std::iter::repeat_n(
                row,
                if !staged {
                    1
                } else if row.is_exact() {
                    row.count as usize
                } else {
                    0
                },
            )
        })
    }

    /// The first `rows` cells of each column.
    pub fn columns(&self, rows: usize) -> Vec<Cells> {
        let (data, size) = (self.data, self.data.group_size.unwrap_or(1) as f64);
        let numbers = |of: &dyn Fn(&Observation) -> f64| {
            let mut numbers = Vec::with_capacity(rows.min(self.len()));
            self.rows().take(rows).for_each(|row| numbers.push(of(row)));
            Cells::Numbers(numbers)
        };
        let own = self.names[..self.own].iter().map(|name| match *name {
            "time" | "lower" => numbers(&|row| row.lower),
            "upper" => numbers(&|row| row.upper),
            "failed" => numbers(&|row| f64::from(row.is_exact())),
            "count" => numbers(&|row| row.count),
            "entry" => numbers(&|row| row.entry),
            "removed" => {
                Cells::Numbers(data.removals.iter().flatten().take(rows).map(|removed| *removed as f64).collect())
            }
            _ => numbers(&|_| size),
        });
        let covariates = (0..data.conditions.names.len()).map(|column| {
            let level = |row: &Observation| &data.conditions.rows[row.condition as usize][column];
            match data.conditions.rows.iter().any(|levels| matches!(levels[column], Level::Label(_))) {
                true => Cells::Labels(self.rows().take(rows).map(|row| level(row).to_string()).collect()),
                false => numbers(&|row| if let Level::Number(number) = level(row) { *number } else { f64::NAN }),
            }
        });
        own.chain(covariates).collect()
    }

    pub fn csv(&self) -> String {
        let mut text = self.names.iter().map(|name| csv_field(name)).collect::<Vec<_>>().join(",") + "\n";
        let columns = self.columns(self.len());
        for row in 0..self.len() {
            let field = |cells: &Cells| {
                if let Cells::Labels(labels) = cells { csv_field(&labels[row]) } else { cells.text(row) }
            };
            text += &(columns.iter().map(field).collect::<Vec<_>>().join(",") + "\n");
        }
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
#[inline]
pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text)
}
