//! Removal schemes, as papers write them: `3, 0*3, 3`, or by name.

use base::error::{Error, Result};
use base::limits;
use base::text::{hyphenated, quoted};

#[derive(Debug, Clone, PartialEq)]
pub enum Scheme {
    Listed(Vec<u64>),
    /// All at the first failure.
    First,
    /// All at failure m / 2, rounded up.
    Middle,
    Last,
    /// As evenly as they divide, with any left over at the last failures.
    Even,
}

impl Scheme {
    pub fn parse(text: &str) -> Result<Self> {
        match hyphenated(text).as_str() {
            "first" => return Ok(Self::First),
            "middle" => return Ok(Self::Middle),
            "last" => return Ok(Self::Last),
            "even" => return Ok(Self::Even),
            _ => {}
        }
        let inside = text.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
        let tight = inside.split('*').map(str::trim).collect::<Vec<_>>().join("*");
        let mut runs = Vec::new();
        for item in tight.split([',', ';', ' ', '\n', '\t']).filter(|item| !item.is_empty()) {
            let (removed, repeats) = item.split_once('*').unwrap_or((item, "1"));
            let run = removed.parse::<u64>().ok().zip(repeats.parse::<u64>().ok()).ok_or_else(|| {
                let help = "write whole numbers as in \"3, 0*4, 2\", or one of first, middle, last and even";
                Error::input(format!("{} is not a number of removals", quoted(item))).help(help)
            })?;
            runs.push(run);
        }
        limits::check(runs.iter().fold(0, |total: u64, run| total.saturating_add(run.1)), limits::ROWS, "removals")?;
        Self::listed(
            runs.iter().flat_map(|&(removed, repeats)| std::iter::repeat_n(removed, repeats as usize)).collect(),
        )
    }

    pub fn listed(removals: Vec<u64>) -> Result<Self> {
        limits::check(units(&removals), limits::UNITS, "units")?;
        Ok(Self::Listed(removals))
    }

    /// The removal at each failure. `units` and `failures` size a named scheme, and must agree with a listed one.
    pub fn resolve(&self, stated_units: Option<u64>, stated_failures: Option<u64>) -> Result<Vec<u64>> {
        if let Self::Listed(removals) = self {
            let (failures, total) = (removals.len() as u64, units(removals));
            let fault = match (stated_units, stated_failures) {
                _ if removals.is_empty() => "the list of removals is empty".into(),
                (_, Some(stated)) if stated != failures => {
                    format!("there are {failures} removals for {stated} failures")
                }
                (Some(stated), _) if stated != total => {
                    format!(
                        "the removals do not add up: {failures} failures and {} removed make {total} units, not {stated}",
                        total - failures
                    )
                }
                _ => return Ok(removals.clone()),
            };
            return Err(Error::input(fault)
                .help("give one removal for each failure, so that together they account for every unit"));
        }
        let Some((units, failures)) =
            stated_units.zip(stated_failures).filter(|(units, failures)| (1..=*units).contains(failures))
        else {
            return Err(Error::input("a named scheme needs `units`, and `failures` from 1 up to that number")
                .key("plan.removals"));
        };
        limits::check(failures, limits::ROWS, "removals")?;
        let spare = units - failures;
        let removal = |number: u64| match self {
            Self::Even => spare / failures + u64::from(failures - number < spare % failures),
            Self::First if number == 1 => spare,
            Self::Middle if number == failures.div_ceil(2) => spare,
            Self::Last if number == failures => spare,
            _ => 0,
        };
        Ok((1..=failures).map(removal).collect())
    }
}

pub fn units(removals: &[u64]) -> u64 {
    removals.iter().fold(removals.len() as u64, |total, removed| total.saturating_add(*removed))
}

/// The form that [`Scheme::parse`] reads.
pub fn written(removals: &[u64]) -> String {
    let run = |run: &[u64]| match run {
        [removed] => removed.to_string(),
        _ => format!("{}*{}", run[0], run.len()),
    };
    removals.chunk_by(|a, b| a == b).map(run).collect::<Vec<_>>().join(", ")
}

/// In brackets, and cut short for a sentence.
pub fn abridged(removals: &[u64]) -> String {
    let text = written(removals);
    match text.match_indices(", ").nth(15) {
        Some((cut, _)) => format!("({}, ...)", &text[..cut]),
        None => format!("({text})"),
    }
}
