//! What a model is made of, and how its life is built from the inside out:
//! family, acceleration, mixture, threshold, limited share, causes, populations, batches.

use std::sync::Arc;

use base::error::{Error, Result};
use base::text::{listed, quoted};

use crate::data::{Covariates, Profile, Terms, position_of};
use crate::family::{Family, Parameter, Role};
use crate::lifetime::{
    Accelerated, Baseline, Batched, Competing, Lifetime, Limited, Mixture, Parameters, Populations, Shifted, is_named,
};

/// A family with what is built around it.
#[derive(Clone)]
pub struct Form {
    pub family: Arc<dyn Family>,
    pub threshold: bool,
    pub limited: bool,
    pub components: usize,
}

impl Form {
    pub fn is_plain(&self) -> bool {
        !self.threshold && !self.limited && self.components == 1
    }

    /// Such as `weibull+limited`.
    pub fn name(&self) -> String {
        let mixture = if self.components > 2 { format!("+mixture{}", self.components) } else { "+mixture".into() };
        let additions = [(self.components > 1, &*mixture), (self.threshold, "+threshold"), (self.limited, "+limited")];
        self.family.about().name.clone()
            + &additions.iter().filter(|added| added.0).map(|added| added.1).collect::<String>()
    }
}

/// All of a model but its main form.
#[derive(Clone, Default)]
pub struct Structure {
    pub terms: Terms,
    pub profile: Option<Profile>,
    /// If there are any, one for each cause or level.
    pub forms: Vec<(String, Form)>,
    pub shared: Vec<String>,
    /// Gives all levels of `by` one life, which is what the test of their difference sets against the model.
    pub pools_levels: bool,
}

/// A life with a time scale of its own: a family, accelerated if there are covariates.
#[derive(Clone)]
pub struct Part {
    pub life: Arc<dyn Lifetime>,
    pub family: Arc<dyn Family>,
    pub owned: Vec<usize>,
    pub population: usize,
    /// The bit of its cause, or 0.
    pub cause: u32,
    /// Its place in its mixture, and the number of components there.
    pub component: (usize, usize),
    pub threshold: Option<usize>,
    pub susceptible: Option<usize>,
}

impl Part {
    pub fn holds(&self, index: usize) -> bool {
        self.owned.contains(&index) || self.threshold == Some(index) || self.susceptible == Some(index)
    }

    /// Whether the data's share of failures says nothing of its own.
    pub fn is_subpopulation(&self) -> bool {
        self.component.1 > 1 || self.susceptible.is_some()
    }
}

/// The pieces of a life, as they are made.
#[derive(Default)]
pub struct Composition {
    pub parameters: Parameters,
    pub parts: Vec<Part>,
    pub mixtures: Vec<Arc<Mixture>>,
    pub batches: Option<Arc<Batched>>,
}

struct Builder<'a> {
    made: Composition,
    covariates: &'a Covariates,
    population: usize,
    cause: u32,
}

impl Builder<'_> {
    fn within<T>(&mut self, label: &str, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.made.parameters.scope.push(label.into());
        let built = build(self);
        self.made.parameters.scope.pop();
        built
    }

    fn part(&mut self, form: &Form, component: usize) -> Result<Arc<dyn Lifetime>> {
        let (parameters, terms) = (&mut self.made.parameters, &self.covariates.terms);
        let is_accelerated = !terms.list.is_empty() || terms.random.is_some();
        parameters.added.clear();
        let baseline = Baseline::new(form.family.clone(), is_accelerated, form.threshold, parameters)?;
        let life: Arc<dyn Lifetime> = match is_accelerated {
            true => Arc::new(
                Accelerated::new(Box::new(baseline), self.covariates, parameters)
                    .map_err(|error| error.key("model.covariates"))?,
            ),
            false => Arc::new(baseline),
        };
        self.made.parts.push(Part {
            life: life.clone(),
            family: form.family.clone(),
            owned: parameters.added.clone(),
            population: self.population,
            cause: self.cause,
            component: (component, form.components),
            threshold: None,
            susceptible: None,
        });
        Ok(life)
    }

    fn mixture(&mut self, form: &Form) -> Result<Arc<dyn Lifetime>> {
        let (first_part, mut weights, mut components) = (self.made.parts.len(), Vec::new(), Vec::new());
        for number in 1..=form.components {
            components.push(self.within(&number.to_string(), |builder| {
                if number < form.components {
                    weights.push(builder.made.parameters.add(Parameter::new("weight", Role::Share))?);
                }
                builder.part(form, number - 1)
            })?);
        }
        let parameters = &self.made.parameters;
        let owned: Vec<Vec<usize>> = self.made.parts[first_part..].iter().map(|part| part.owned.clone()).collect();
        if owned[0] == owned[1] || parameters.shared.iter().any(|name| is_named("weight", name)) {
            return Err(
                Error::input("the components must have a weight and some parameter of their own").key("model.shared")
            );
        }
        let is_own_spread = |index: &usize| {
            !owned[1].contains(index)
                && !parameters[*index].sets_scale()
                && !matches!(parameters[*index].role, Role::Slope(_))
        };
        let labels: Vec<String> = parameters.scope.iter().cloned().chain([form.components.to_string()]).collect();
        let (has_spikes, last_weight_name) =
            (owned[0].iter().any(is_own_spread), format!("weight[{}]", labels.join(",")));
        let ordering_terms = self.covariates.mean_history(self.population);
        let mixture = Arc::new(Mixture { components, owned, weights, last_weight_name, has_spikes, ordering_terms });
        self.made.mixtures.push(mixture.clone());
        Ok(mixture)
    }

    fn form(&mut self, form: &Form) -> Result<Arc<dyn Lifetime>> {
        let (first_part, about) = (self.made.parts.len(), form.family.about());
        if form.threshold && self.covariates.has_steps() {
            return Err(Error::input("a threshold in time has no meaning while the stress changes")
                .help("leave out one of the two")
                .key("model.threshold"));
        }
        if self.covariates.terms.random.is_some() && (!about.edges.is_empty() || about.support.high.is_finite()) {
            let cause = format!(
                "the support of the {} family has an end, so a random effect on its scale cannot be integrated out",
                about.name
            );
            return Err(Error::input(cause).help("use `category(...)`, or another family").key("model.covariates"));
        }
        let mut life = if form.components > 1 { self.mixture(form)? } else { self.part(form, 0)? };
        if form.threshold {
            let shifted = Shifted::new(life, &mut self.made.parameters)?;
            self.made.parts[first_part..].iter_mut().for_each(|part| part.threshold = Some(shifted.threshold));
            life = Arc::new(shifted);
        }
        if form.limited {
            let limited = Limited::new(life, &mut self.made.parameters)?;
            self.made.parts[first_part..].iter_mut().for_each(|part| part.susceptible = Some(limited.susceptible));
            life = Arc::new(limited);
        }
        Ok(life)
    }

    /// `by_cause` is empty, or has a form for each cause.
    fn population(&mut self, form: &Form, by_cause: &[&Form]) -> Result<Arc<dyn Lifetime>> {
        let names = self.covariates.conditions.causes.clone();
        if names.is_empty() {
            return self.form(form);
        }
        let mut causes = Vec::new();
        for (bit, name) in names.iter().enumerate() {
            self.cause = 1 << bit;
            causes.push(self.within(name, |builder| builder.form(by_cause.get(bit).unwrap_or(&form)))?);
        }
        Ok(Arc::new(Competing { names, causes }))
    }
}

impl Structure {
    /// The table of forms in the order of these labels. It is empty if there is no table.
    fn forms_of(&self, labels: &[String], what: &str) -> Result<Vec<&Form>> {
        let mut placed = vec![None; labels.len()];
        for (label, form) in &self.forms {
            placed[position_of(label, labels, what).map_err(|error| error.key("model.family"))?] = Some(form);
        }
        match placed.iter().position(Option::is_none).filter(|_| !self.forms.is_empty()) {
            Some(missing) => {
                Err(Error::input(format!("{} has no family", quoted(&labels[missing]))).key("model.family"))
            }
            None => Ok(placed.into_iter().flatten().collect()),
        }
    }

    fn check_shared(&self, made: &Composition) -> Result<()> {
        for name in &self.shared {
            let is_known = made.parameters.names().any(|known| is_named(known, name));
            if made.parts.len() == 1 && !self.pools_levels {
                return Err(
                    Error::input("there are no causes, components or levels to share a parameter").key("model.shared")
                );
            } else if !is_known {
                let names: Vec<&str> = made.parameters.names().take(12).collect();
                return Err(Error::input(format!(
                    "{} is not a parameter of this model, which has {}",
                    quoted(name),
                    listed(&names)
                ))
                .key("model.shared"));
            }
        }
        Ok(())
    }

    pub fn compose(&self, form: &Form, covariates: &Covariates) -> Result<(Arc<dyn Lifetime>, Composition)> {
        let (terms, causes) = (&covariates.terms, &covariates.conditions.causes);
        let levels = terms.population_labels();
        let names_causes =
            levels.is_empty() || self.forms.iter().all(|(label, _)| position_of(label, causes, "").is_ok());
        let by_cause = if names_causes {
            self.forms_of(causes, "a cause in the data; a table of families needs `data.cause` or `by`")?
        } else {
            Vec::new()
        };
        let by_level = if names_causes { Vec::new() } else { self.forms_of(&levels, "a level of `by`")? };

        let mut builder = Builder { made: Composition::default(), covariates, population: 0, cause: 0 };
        builder.made.parameters.shared.clone_from(&self.shared);
        let mut life = match terms.by.as_ref().filter(|_| !self.pools_levels) {
            None => builder.population(form, &by_cause)?,
            Some(_) => {
                let mut lives = Vec::new();
                for (number, level) in levels.iter().enumerate() {
                    builder.population = number;
                    lives.push(builder.within(level, |builder| {
                        builder.population(by_level.get(number).unwrap_or(&form), &by_cause)
                    })?);
                }
                Arc::new(Populations { column: terms.by_name(), levels, lives })
            }
        };
        let mut made = builder.made;
        self.check_shared(&made)?;
        if let Some(column) = terms.random {
            let scaled = made.parts.iter().map(|part| part.life.clone()).collect();
            let stretches_life = !covariates.has_steps() && made.parts.iter().all(|part| part.threshold.is_none());
            let batched = Arc::new(Batched::new(
                life,
                scaled,
                stretches_life,
                &terms.columns[column],
                &terms.labels(terms.random),
                &mut made.parameters,
            )?);
            (life, made.batches) = (batched.clone(), Some(batched));
        }
        Ok((life, made))
    }
}
