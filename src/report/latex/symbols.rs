//! The usual symbols of parameters, quantities and methods.

use base::text::Call;
use life::model::LifeModel;
use render::latex::{GREEK, text};

const PARAMETERS: [(&str, &str); 8] = [
    ("shape", "alpha"),
    ("scale", "beta"),
    ("rate", "lambda"),
    ("meanlog", "mu"),
    ("sdlog", "sigma"),
    ("threshold", "gamma"),
    ("susceptible", "pi"),
    ("location", "mu"),
];
/// A method's abbreviation, the name of its constant, and what the abbreviation stands for.
const METHODS: [(&str, &str, &str, &str); 14] = [
    ("mle", "MLE", "", "maximum likelihood"),
    ("spacings", "MPS", "", "maximum product of spacings"),
    ("squared", "SEL", "", "squared error loss"),
    ("absolute", "AEL", "", "absolute error loss"),
    ("linex", "LINEX", "c", "linear exponential loss"),
    ("entropy", "GEL", "q", "general entropy loss"),
    ("relative-squared", "ISEL", "", "invariant squared error loss"),
    ("relative-linex", "MLINEX", "c", "LINEX loss of the relative error"),
    ("wald", "ACI", "", "asymptotic confidence interval"),
    ("log-wald", "log-ACI", "", "the same on the log scale"),
    ("bootstrap", "Boot-$p$", "", "parametric bootstrap"),
    ("bootstrap-t", "Boot-$t$", "", "studentised bootstrap"),
    ("equal-tailed", "ETI", "", "equal-tailed credible interval"),
    ("hpd", "HPD", "", "highest posterior density interval"),
];

/// A Greek letter where the name is one, or has one by custom that no other parameter takes.
pub fn parameter(model: &LifeModel, name: &str) -> String {
    let (base, index) = match name.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some(parts) => parts,
        None => name.split_at(name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len()),
    };
    let is_free = |greek: &&str| model.names().all(|other| !other.starts_with(greek));
    let customary = PARAMETERS.iter().find(|known| known.0 == base).map(|known| known.1).filter(is_free);
    let symbol = match GREEK.iter().find(|known| known.1 == customary.unwrap_or(base)) {
        Some((_, greek)) => format!("\\{greek}"),
        None if base.len() == 1 && base.starts_with(|letter: char| letter.is_ascii_alphabetic()) => base.into(),
        None => return text(name),
    };
    if index.is_empty() {
        format!("${symbol}$")
    } else {
        format!("${symbol}_{{\\mbox{{\\scriptsize {}}}}}$", text(index))
    }
}

/// The symbol, after the name if that is not the same word.
pub fn introduced(model: &LifeModel, name: &str) -> String {
    let (symbol, base) = (parameter(model, name), name.split('[').next().unwrap_or(name));
    if symbol.starts_with("$\\") && PARAMETERS.iter().any(|known| known.0 == base) {
        format!("{base} {symbol}")
    } else {
        symbol
    }
}

/// A quantity where it is first named.
pub fn heading(model: &LifeModel, label: &str) -> String {
    if model.index_of(label).is_some() { introduced(model, label) } else { quantity(model, label) }
}

fn quantity(model: &LifeModel, label: &str) -> String {
    let Some(call) = Call::parse(label).ok().filter(|_| model.index_of(label).is_none()) else {
        return parameter(model, label);
    };
    let (conditions, numbers): (Vec<&str>, Vec<&str>) =
        call.arguments.iter().partition(|argument| argument.contains('='));
    let symbol = match (call.name.as_str(), &numbers[..]) {
        ("reliability", [time]) => format!("$R({time})$"),
        ("hazard", [time]) => format!("$h({time})$"),
        ("quantile", [share]) => format!("$t_{{{share}}}$"),
        ("residual-mean", [time]) => format!("$m({time})$"),
        ("mean", []) => "$E(T)$".into(),
        ("sd", []) => "$\\mathrm{sd}(T)$".into(),
        ("shannon-entropy", []) => "$H(T)$".into(),
        _ => return parameter(model, label),
    };
    [symbol, text(&conditions.join(", "))].join(" ").trim_end().into()
}

pub fn method(label: &str) -> String {
    let known = Call::parse(label)
        .ok()
        .and_then(|call| Some((METHODS.iter().find(|known| known.0 == call.name)?, call.arguments)));
    match known.as_ref().map(|(known, arguments)| (known, &arguments[..])) {
        Some(((_, short, "", _), [])) => short.to_string(),
        Some(((_, short, constant, _), [value])) if value.parse::<f64>().is_ok() => {
            format!("\\shortstack[r]{{{short}\\\\${constant} = {value}$}}")
        }
        _ => text(label),
    }
}

/// Spells out the abbreviations that these methods use.
pub fn key(labels: &[&str]) -> String {
    let used = METHODS.iter().filter(|known| labels.iter().any(|label| label.split('(').next() == Some(known.0)));
    used.map(|(_, short, _, long)| format!("{short}: {long}. ")).collect()
}
