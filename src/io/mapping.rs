//! What the user has said about a table: which column holds what.

use super::Decimal;
use crate::io::codes::Sense;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Time,
    State(Sense),
    Count,
    Removed,
    Lower,
    Upper,
    Entry,
    GroupSize,
}

impl Field {
    /// The keys of `[data]` that name a column.
    pub const KEYS: [(&str, Self); 8] = [
        ("time", Self::Time),
        ("failed", Self::State(Sense::OneFails)),
        ("censored", Self::State(Sense::OneCensored)),
        ("count", Self::Count),
        ("removed", Self::Removed),
        ("lower", Self::Lower),
        ("upper", Self::Upper),
        ("entry", Self::Entry),
    ];

    pub fn key(self) -> &'static str {
        Self::KEYS
            .iter()
            .find(|(_, field)| *field == self)
            .map_or(if self == Self::GroupSize { "ignore" } else { "failed" }, |(key, _)| key)
    }

    pub fn is(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }
}

/// What the user says about a table.
#[derive(Debug, Clone, Default)]
pub struct Mapping {
    pub columns: Vec<(Field, String)>,
    pub failure_code: Option<String>,
    pub covariates: Vec<String>,
    pub ignore: Vec<String>,
    pub sheet: Option<String>,
    pub decimal: Option<Decimal>,
}
