//! Priors that are for one family alone, under keys such as `weibull-rate.shape`.

use life::model::structure::Form;
use life::prior::PriorForm;

use super::Spec;

impl Spec {
    /// The name of the family that a key of `[priors]` starts with, and the rest of the key.
    pub fn family_of_prior<'k>(&self, key: &'k str) -> Option<(String, &'k str)> {
        let is_slope = |column: &String| column.contains('.') && key.to_lowercase().starts_with(&column.to_lowercase());
        if self.structure.terms.columns.iter().any(is_slope) {
            return None;
        }
        let split_at = |(dot, _): (usize, &str)| Some((self.form_named(&key[..dot]).ok()?.name(), &key[dot + 1..]));
        key.match_indices('.').find_map(split_at)
    }

    /// The priors under a family's name, and those under none that they do not replace.
    pub fn priors_for(&self, form: &Form) -> Vec<(String, PriorForm)> {
        let (mut own, mut unnamed) = (Vec::new(), Vec::new());
        for (key, prior) in &self.priors {
            match self.family_of_prior(key) {
                Some((family, name)) if family == form.name() => own.push((name.to_owned(), prior.clone())),
                Some(_) => {}
                None => unnamed.push((key.clone(), prior.clone())),
            }
        }
        unnamed.retain(|(name, _)| own.iter().all(|(own, _)| !own.eq_ignore_ascii_case(name)));
        [unnamed, own].concat()
    }
}
