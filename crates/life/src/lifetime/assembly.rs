//! A life while it is being built, to which each composition adds its own pieces.

use std::sync::Arc;

use base::error::Result;
use base::text::{listed, quoted};

use super::conflict::Conflict;
use super::{Accelerated, Baseline, Composition, Lifetime, Parameters, Part, is_named};
use crate::data::Covariates;
use crate::family::Family;

pub struct Assembly<'a> {
    pub covariates: &'a Covariates,
    pub parameters: Parameters,
    pub parts: Vec<Part>,
    pub compositions: Vec<Arc<dyn Composition>>,
    /// The level and the bit of the cause that a new part belongs to.
    pub population: usize,
    pub cause: u32,
}

impl<'a> Assembly<'a> {
    /// `shared` names the parameters that all parts have in common.
    pub fn new(covariates: &'a Covariates, shared: &[String]) -> Self {
        let mut parameters = Parameters::default();
        parameters.shared = shared.to_vec();
        Self { covariates, parameters, parts: Vec::new(), compositions: Vec::new(), population: 0, cause: 0 }
    }

    /// Builds with this label added to the names of new parameters.
    pub fn within<T>(&mut self, label: &str, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.parameters.scope.push(label.into());
        let built = build(self);
        self.parameters.scope.pop();
        built
    }

    /// A family, accelerated if the covariates call for that. `unshifted` is as for [`Baseline::new`].
    pub fn add_part(&mut self, family: &Arc<dyn Family>, unshifted: bool) -> Result<Arc<dyn Lifetime>> {
        let is_accelerated = Accelerated::is_needed(self.covariates);
        self.parameters.added.clear();
        let baseline = Baseline::new(family.clone(), is_accelerated, unshifted, &mut self.parameters)?;
        let life: Arc<dyn Lifetime> = if is_accelerated {
            let accelerated = Accelerated::new(Box::new(baseline), self.covariates, &mut self.parameters);
            Arc::new(accelerated.map_err(|error| error.key("model.covariates"))?)
        } else {
            Arc::new(baseline)
        };
        self.parts.push(Part {
            life: life.clone(),
            family: family.clone(),
            owned: self.parameters.added.clone(),
            population: self.population,
            cause: self.cause,
            component: (0, 1),
            threshold: None,
            susceptible: None,
        });
        Ok(life)
    }

    /// Refuses a shared name that nothing shares. With `pools_levels`, one part stands for several.
    pub fn check_shared(&self, pools_levels: bool) -> Result<()> {
        for name in &self.parameters.shared {
            if self.parts.len() == 1 && !pools_levels {
                return Err(Conflict::Sharing.refusal("there are no causes, components or levels to share a parameter"));
            }
            if !self.parameters.names().any(|known| is_named(known, name)) {
                let names: Vec<&str> = self.parameters.names().take(12).collect();
                let cause = format!("{} is not a parameter of this model, which has {}", quoted(name), listed(&names));
                return Err(Conflict::Sharing.refusal(cause));
            }
        }
        Ok(())
    }
}
