//! The distributions of JAGS, one to a file. A new one needs that file, and one line in the list below.

use super::interface::Distribution;

macro_rules! distributions {
    ($($file:ident::$name:ident,)*) => {
        $(mod $file;)*

        pub static BUILT_IN: &[&dyn Distribution] = &[$(&$file::$name),*];
    };
}

distributions! {
    normal::Normal,
    lognormal::Lognormal,
    gamma::Gamma,
    chi_squared::ChiSquared,
    exponential::Exponential,
    weibull::Weibull,
    generalised_gamma::GeneralisedGamma,
    beta::Beta,
    uniform::Uniform,
    pareto::Pareto,
    double_exponential::DoubleExponential,
    logistic::Logistic,
    student::Student,
    fisher::Fisher,
    scaled_gamma::ScaledGamma,
    noncentral_chi_squared::NoncentralChiSquared,
    noncentral_student::NoncentralStudent,
    flat::Flat,
    normal_mixture::NormalMixture,
    binomial::Binomial,
    bernoulli::Bernoulli,
    poisson::Poisson,
    negative_binomial::NegativeBinomial,
    beta_binomial::BetaBinomial,
    hypergeometric::Hypergeometric,
    categorical::Categorical,
    ordered_logit::OrderedLogit,
    ordered_probit::OrderedProbit,
    multistate::Multistate,
    dirichlet::Dirichlet,
    multinomial::Multinomial,
    sample::Sample,
    multivariate_normal::MultivariateNormal,
    multivariate_normal_by_covariance::MultivariateNormalByCovariance,
    multivariate_student::MultivariateStudent,
    wishart::Wishart,
    scaled_wishart::ScaledWishart,
    interval::Interval,
    rounded::Rounded,
    sum::Sum,
}
