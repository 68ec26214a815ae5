//! The built-in families, one to a file. A new one needs that file, and one line in the list below.

use std::sync::Arc;

use super::Family;
use super::formula::plain;
use super::rate_formula::with_rate;

/// Declares each family's module, and lists the families in this order.
macro_rules! families {
    ($($wrap:ident($module:ident::$formula:ident),)*) => {
        $(mod $module;)*

        /// Every built-in family.
        pub fn all() -> Vec<Arc<dyn Family>> {
            vec![$($wrap::<$module::$formula>()),*]
        }
    };
}

// `with_rate` takes a `RateFormula`, and `plain` a `Formula`.
families! {
    with_rate(exponential::Exponential),
    with_rate(weibull::Weibull),
    with_rate(weibull_rate::WeibullRate),
    with_rate(rayleigh::Rayleigh),
    plain(lognormal::Lognormal),
    plain(loglogistic::Loglogistic),
    plain(gamma::Gamma),
    with_rate(lomax::Lomax),
    with_rate(pareto::Pareto),
    with_rate(bounded_gpd::BoundedGpd),
    plain(gpd::Gpd),
    with_rate(burr_xii::BurrXii),
    with_rate(gompertz::Gompertz),
    with_rate(chen::Chen),
    with_rate(kumaraswamy::Kumaraswamy),
    plain(inverse_weibull::InverseWeibull),
    plain(generalised_exponential::GeneralisedExponential),
    plain(generalised_gamma::GeneralisedGamma),
    plain(exponentiated_weibull::ExponentiatedWeibull),
    plain(birnbaum_saunders::BirnbaumSaunders),
    plain(inverse_gaussian::InverseGaussian),
    plain(lindley::Lindley),
    plain(normal::Normal),
    plain(smallest_extreme_value::SmallestExtremeValue),
}
