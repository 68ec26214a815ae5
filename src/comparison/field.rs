//! The families that a comparison fits.

use std::collections::HashSet;

use base::error::Result;
use base::text::listed;
use base::warning::{Concern, Warning};
use life::family;
use life::model::structure::Form;

use crate::analysis::dataset::Dataset;
use crate::spec::Spec;

/// Every built-in one that is not another in disguise and can reach the longest time, and the rivals.
fn usual_names(spec: &Spec, dataset: &Dataset, has_own: bool) -> Vec<String> {
    let is_entered = |about: &family::About| !about.is_another_form && dataset.sample.last < about.support.high;
    // The forms of one family are compared among themselves.
    let built_in = if spec.model.compares_forms && has_own { Vec::new() } else { family::all() };
    let built_in = built_in.iter().map(|family| family.about()).filter(|about| is_entered(about));
    built_in.map(|about| &about.name).chain(spec.model.forms.rival_names()).cloned().collect()
}

/// Those that are listed or else the usual ones, and the spec's own.
pub fn forms(spec: &Spec, dataset: &Dataset) -> Result<Vec<Form>> {
    let model = &spec.model;
    let has_own = model.names_family() || model.forms.formula_key().is_some();
    let own = has_own.then(|| model.form()).transpose()?;
    let mut forms = Vec::new();
    for name in model.families.clone().unwrap_or_else(|| usual_names(spec, dataset, has_own)) {
        let form = model.forms.named(&name).map_err(|error| error.key("model.families"))?;
        if own.as_ref().is_none_or(|own| own.name() != form.name()) {
            forms.push(form);
        }
    }
    forms.extend(own);
    if model.compares_forms {
        for form in forms.clone() {
            forms.push(Form { threshold: true, ..form.clone() });
            forms.push(Form { limited: true, ..form.clone() });
            forms.push(Form { components: 2, ..form });
        }
    }
    let mut seen = HashSet::new();
    forms.retain(|form| seen.insert(form.name()));
    Ok(forms)
}

/// Says which families the stated priors serve, unless they serve them all. `own` takes those that name no family.
pub fn about_priors(spec: &Spec, forms: &[Form], own: Option<&str>) -> Vec<Warning> {
    let family_of = |key: &str| spec.model.family_of_prior(key).map(|(family, _)| family).or(own.map(String::from));
    let mut meant: Vec<String> = spec.priors.iter().filter_map(|(key, _)| family_of(key)).collect();
    let (served, others): (Vec<String>, Vec<String>) =
        forms.iter().map(Form::name).partition(|name| meant.contains(name));
    meant.retain(|family| !served.contains(family));
    meant.sort();
    meant.dedup();
    let unused = (!meant.is_empty())
        .then(|| format!("the priors of {} are not used, since no such family is compared", listed(&meant)));
    let unequal = (!served.is_empty() && !others.is_empty()).then(|| {
        format!(
            "the stated priors are for {} alone, and the defaults serve {}; a key such as \"{}.PARAMETER\" gives a family its own",
            listed(&served),
            if others.len() > 4 { "the others".into() } else { listed(&others) },
            others[0]
        )
    });
    unused.into_iter().chain(unequal).map(|message| Warning::new(Concern::UnequalPriors, message)).collect()
}
