//! The inverse Gaussian: the time at which a drifting Brownian motion first reaches a level.
//!
//! Its mean is the scale, and the usual lambda is shape times scale.

use numeric::real::{Real, Special};
use numeric::special::{HALF_LN_TWO_PI, normal_at_ln_sf};

use crate::family::formula::{Formula, inverted};
use crate::family::{About, Logs, Role, Tails, Time};

pub struct InverseGaussian;

impl Formula for InverseGaussian {
    fn about() -> About {
        About {
            aliases: &["wald", "inverse-normal"],
            scipy: "invgauss(mu=1/shape, scale=shape*scale)",
            r: "statmod::pinvgauss(x, scale, shape * scale)",
            tails: Tails::peak(|theta| theta[0].ln().softplus()),
            ..About::new(
                "inverse-gaussian",
                "pnorm(sqrt(shape * scale / x) * (1 - x / scale)) - exp(2 * shape) * pnorm(-sqrt(shape * scale / x) * (1 + x / scale))",
                &[("shape", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, half) = (theta[0], (time.ln - theta[1].ln()) * 0.5);
        let root = (shape.ln() * 0.5).exp();
        let (direct, reflected) = (root * (half.exp_m1() - (-half).exp_m1()), root * (half.exp() + (-half).exp()));
        let above = direct.ln_normal_sf();
        let survival = above + (shape * 2.0 + reflected.ln_normal_sf() - above).ln_1m_exp();
        let density = direct * direct * -0.5 - half - time.ln + (shape.ln() * 0.5 + -HALF_LN_TWO_PI);
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        // The guess leaves the reflected paths out.
        let guess = 2.0 * (0.5 * normal_at_ln_sf(-cumulative_hazard) / theta[0].sqrt()).asinh();
        theta[1].ln() + inverted::<Self>(cumulative_hazard, &[theta[0], 1.0], guess)
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        theta[1].ln()
    }
}
