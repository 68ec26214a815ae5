//! The ways of sampling, one to a file, in the order in which the automatic choice tries them.

use super::factory::SamplerFactory;

macro_rules! samplers {
    ($($file:ident::$factory:ident $doc:literal,)*) => {
        $(mod $file;)*

        /// What made the draws of a fit.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Algorithm {
            $(#[doc = $doc] $factory,)*
        }

        pub const IN_ORDER: &[Algorithm] = &[$(Algorithm::$factory,)*];

        impl Algorithm {
            #[doc(hidden)]
            pub fn factory(self) -> &'static dyn SamplerFactory {
                match self {
                    $(Self::$factory => &$file::$factory,)*
                }
            }
        }
    };
}

samplers! {
    enumerate::Enumerate "Independent draws, with the discrete values enumerated.",
    inverse_cdf::InverseCdf "Independent draws, by the inverse of a tabulated distribution function.",
    gibbs::Gibbs "Gibbs sampling, with every full conditional in closed form.",
    independence::IndependenceMetropolis "Metropolis-Hastings with independent proposals.",
    nuts::Nuts "The No-U-Turn sampler.",
    blocks::Blocks "A sampler for each block of nodes, as the results' `updates` list them.",
    metropolis::MetropolisWithinGibbs "Gibbs sampling with Metropolis-Hastings steps.",
}
