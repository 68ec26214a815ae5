//! What the values of a state column mean. Programs disagree on numeric codes, so none is ever guessed.

use super::Cell;
use crate::error::Error;
use crate::text::{listed, quoted};

/// What a column's name says about 1 and true.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    OneFails,
    OneCensored,
    Unknown,
}

const FAILED: &str = "f|fail|fails|failed|failure|failures|event|dead|death|died|broken|broke|exact|uncensored|not censored|observed|complete";
const RUNNING: &str = "s|c|rc|cens|censor|censored|right censored|right|susp|suspend|suspended|suspension|survived|survivor|surviving|alive|running|still running|working|in service|unfailed|not failed|no failure|runout|run out|removed|withdrawn|ok";

/// A value in the spelling that codes are compared in.
pub fn code(cell: Cell) -> String {
    let text = cell.text().to_lowercase();
    let number = text.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite());
    number.map_or_else(|| text.replace(['-', '_'], " "), |number| crate::text::exact(number + 0.0))
}

/// Whether a word means a failure.
pub fn word(code: &str) -> Option<bool> {
    let among = |words: &str| words.split('|').any(|word| word == code);
    (among(FAILED) || among(RUNNING)).then(|| among(FAILED))
}

/// F is "false" only in a column that also has T.
pub fn truth(code: &str, codes: &[String]) -> Option<bool> {
    match code {
        "1" | "true" | "yes" | "y" | "t" | "wahr" | "vrai" => Some(true),
        "0" | "false" | "no" | "n" | "falsch" | "faux" => Some(false),
        "f" if codes.iter().any(|code| code == "t") => Some(false),
        _ => None,
    }
}

/// For each of a column's distinct codes, whether it is a failure. An error comes with the code that it is about.
pub fn meanings(
    codes: &[String],
    sense: Sense,
    failure_code: Option<&str>,
) -> Result<Vec<bool>, (Option<usize>, Error)> {
    let shown = || listed(&codes.iter().take(8).map(|code| quoted(code)).collect::<Vec<_>>());
    let settle = "say which value means a failure, with `--failure-code VALUE` or `failure_code` under `[data]`";
    if let Some(blank) = codes.iter().position(|code| super::numbers::is_open(Cell::Text(code))) {
        return Err((
            Some(blank),
            Error::input("the state is missing").help("say whether the unit failed, or delete the row"),
        ));
    }
    if let Some(failure) = failure_code.map(|failure| code(Cell::Text(failure.trim()))) {
        let fails = |code: &String| {
            *code == failure
                || truth(code, codes).is_some_and(|truth_of_code| Some(truth_of_code) == truth(&failure, codes))
        };
        if codes.len() > 1 && !codes.iter().any(fails) {
            return Err((
                None,
                Error::input(format!("the failure code {} is not among its values, {}", quoted(&failure), shown()))
                    .help(settle),
            ));
        }
        return Ok(codes.iter().map(fails).collect());
    }
    let meaning = |(index, code): (usize, &String)| match (truth(code, codes), sense) {
        (Some(_), Sense::Unknown) => Err((
            None,
            Error::input(format!("it holds {}, and programs disagree on which of those is a failure", shown()))
                .help(settle),
        )),
        (Some(truth), sense) => Ok(truth == (sense == Sense::OneFails)),
        (None, _) => word(code).ok_or_else(|| {
            (
                Some(index),
                Error::input(format!("{} is not a known state; the column holds {}", quoted(code), shown()))
                    .help(settle),
            )
        }),
    };
    codes.iter().enumerate().map(meaning).collect()
}
