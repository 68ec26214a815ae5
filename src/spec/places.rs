//! The line of a model file on which a key stands.

use toml::de::DeTable;

use super::document::folded;

/// The offset of a dotted key within a table. A name may itself hold dots, as `weibull.shape` does under `[priors]`.
fn offset(table: &DeTable, key: &str) -> Option<usize> {
    for (name, value) in table {
        let Some(rest) = key.strip_prefix(&folded(name.get_ref())) else { continue };
        if rest.is_empty() {
            return Some(name.span().start);
        }
        if let Some((rest, inner)) = rest.strip_prefix('.').zip(value.get_ref().as_table())
            && let Some(found) = offset(inner, rest)
        {
            return Some(found);
        }
    }
    None
}

/// Counted from 1. `None` if the text is not TOML, or does not have the key.
pub fn line_of(key: &str, text: &str) -> Option<usize> {
    let start = offset(DeTable::parse(text).ok()?.get_ref(), &folded(key))?;
    Some(text[..start].matches('\n').count() + 1)
}

#[cfg(test)]
mod tests {
    use super::line_of;

    #[test]
    fn a_key_is_found_however_it_is_written() {
        let text = "title = '''\n[plan]\nunits = 1'''\nplan.Time-Limit = 3\nmodel = { family = 'gamma' }\n\
                    [priors]\n'weibull.shape' = 2\n[rivals.mine]\ncdf = 'x'";
        let lines =
            ["plan.time_limit", "model.family", "priors", "priors.weibull.shape", "rivals.mine.cdf", "plan.units"]
                .map(|key| line_of(key, text));
        assert_eq!(lines, [Some(4), Some(5), Some(6), Some(7), Some(9), None]);
    }
}
