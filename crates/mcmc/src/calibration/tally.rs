//! Counts over the replications of one scenario.

use base::error::{Error, Missing, Result};
use base::progress::Progress;
use rayon::prelude::*;

use super::replication::{Located, Outcome, Replication};
use super::setup::{RANKED_DRAWS, Setup};
use super::uniformity::BINS;
use crate::model::Model;
use crate::request::Cell;

/// The replications that are held at once.
const BATCH: u64 = 1_000;

/// The replications that gave no value.
#[derive(Clone, Default)]
pub struct Gaps {
    pub count: u64,
    /// The number of the first, and its reason.
    pub first: Option<(u64, Missing)>,
}

impl Gaps {
    fn add(&mut self, number: u64, missing: Missing) {
        self.count += 1;
        self.first.get_or_insert((number, missing));
    }
}

#[derive(Clone, Default)]
pub struct RankTally {
    pub histogram: [u64; BINS],
    /// Whether the truth ever lay on an atom of the posterior.
    pub has_ties: bool,
    pub gaps: Gaps,
}

#[derive(Clone, Default)]
pub struct CoverageTally {
    pub covered: u64,
    pub intervals: u64,
    pub gaps: Gaps,
}

#[derive(Default)]
pub struct Tally {
    /// Of each quantity, and last of the log-likelihood.
    pub ranks: Vec<RankTally>,
    /// Of each of the request's cells.
    pub coverages: Vec<CoverageTally>,
    pub refused: Gaps,
    pub out_of_range: u64,
    pub unmixed: u64,
}

impl Tally {
    pub fn new<M: Model>(setup: &Setup<M>, progress: &Progress) -> Result<Self> {
        let mut tally = Self {
            ranks: vec![RankTally::default(); setup.request.quantities.len() + 1],
            coverages: vec![CoverageTally::default(); setup.request.cells.len()],
            ..Self::default()
        };
        let replicate = |number: u64| {
            let outcome = Replication::new(setup, number)?.analyse(progress)?;
            progress.advance(1).map(|()| outcome)
        };
        for first in (0..setup.replications).step_by(BATCH as usize) {
            let numbers = first..setup.replications.min(first + BATCH);
            let outcomes: Vec<Result<Outcome>> = numbers.clone().into_par_iter().map(replicate).collect();
            for (number, outcome) in numbers.zip(outcomes) {
                match outcome? {
                    Outcome::Located(located) => tally.add(&setup.request.cells, number, located),
                    Outcome::Refused(missing) => tally.refused.add(number, missing),
                    Outcome::OutOfRange => tally.out_of_range += 1,
                }
            }
        }
        if 2 * tally.out_of_range > setup.replications {
            let cause =
                "these priors are so wide that most samples drawn from them have values too large or small to hold";
            return Err(Error::input(cause).help("give priors that describe data that you might see").key("priors"));
        }
        Ok(tally)
    }

    fn add(&mut self, cells: &[Cell], number: u64, located: Located) {
        self.unmixed += u64::from(!located.has_mixed);
        for ((tally, covered), cell) in self.coverages.iter_mut().zip(located.covered).zip(cells) {
            match covered {
                _ if located.ranks[cell.quantity].is_none() => {}
                Ok(is_covered) => {
                    tally.intervals += 1;
                    tally.covered += u64::from(is_covered);
                }
                Err(missing) => tally.gaps.add(number, missing),
            }
        }
        for (tally, rank) in self.ranks.iter_mut().zip(located.ranks) {
            match rank {
                Some(Ok(rank)) => {
                    tally.histogram[rank.below * BINS / (RANKED_DRAWS + 1)] += 1;
                    tally.has_ties |= rank.is_tied;
                }
                Some(Err(missing)) => tally.gaps.add(number, missing),
                None => {}
            }
        }
    }
}
