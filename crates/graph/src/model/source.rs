//! A program with its data, from which networks are compiled.

use std::sync::Arc;

use base::error::Result;
use base::progress::Progress;
use mcmc::sampler::stream::Seed;

use crate::compile::compile;
use crate::data::{DataSet, Numbers};
use crate::language::syntax::Program;
use crate::network::{Element, Network};
use crate::plan::{Roles, Scope};
use crate::run::{Completion, Options};

pub struct Compiled {
    pub network: Network,
    pub roles: Roles,
}

#[derive(Clone)]
pub struct Source {
    pub program: Arc<Program>,
    /// With all that the program's `data` block defines.
    pub data: DataSet,
    pub options: Options,
}

impl Source {
    /// Runs the `data` block once. Anything random in it follows the seed.
    pub fn new(program: Program, mut data: DataSet, options: Options, seed: Seed, progress: &Progress) -> Result<Self> {
        let program = Arc::new(program);
        if !program.data.is_empty() {
            let network = compile((&program, &program.data), &data, options.registry, progress)?;
            let roles = Roles::of_simulation(&network);
            let completion = Completion::new(&Scope::given_unknowns(&network, &roles), 0..network.facts.len() as u32)?;
            let mut state = completion.state();
            completion.run(&mut state, &mut seed.named("data block").stream());
            for (name, array) in (0..network.arrays.len()).filter_map(|name| Some((name, network.array(name)?))) {
                let values =
                    (0..array.cells.len()).map(|cell| network.value(Element { array: name, cell }, &state.values));
                if !array.cells.is_empty() {
                    data.set(program.text(name), Numbers::by_columns(array.dimensions.clone(), values.collect())?);
                }
            }
        }
        Ok(Self { program, data, options })
    }

    pub fn network(&self, data: &DataSet, progress: &Progress) -> Result<Network> {
        compile((&self.program, &self.program.model), data, self.options.registry, progress)
    }

    pub fn compile(&self, data: &DataSet, progress: &Progress) -> Result<Compiled> {
        let (network, preferences) = (self.network(data, progress)?, &self.options.preferences);
        let roles = Roles::new(&network, |node| preferences.of(&network, node).is_some())?;
        Ok(Compiled { network, roles })
    }
}
