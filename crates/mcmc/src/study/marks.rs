//! Which of a study's estimates are trimmed or undecided. A batch's marks follow its records, one number for each.

use base::error::Answer;

use crate::summary::finding::Finding;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Trimmed,
    Undecided,
}

impl Mark {
    pub fn of(answer: &Answer<Finding>) -> Option<Self> {
        match answer {
            Ok(finding) => finding.is_undecided.then_some(Self::Undecided),
            Err(missing) => missing.trimmed.as_ref().map(|_| Self::Trimmed),
        }
    }

    /// Twice the place of the marked value in its batch, and one more if it is undecided.
    pub fn encode(self, place: usize) -> f64 {
        (2 * place + usize::from(self == Self::Undecided)) as f64
    }

    pub fn decode(number: f64) -> (Self, usize) {
        let number = number as usize;
        (if number % 2 == 1 { Self::Undecided } else { Self::Trimmed }, number / 2)
    }
}
