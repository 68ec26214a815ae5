//! The fatigue life of Birnbaum and Saunders (1969): (sqrt(x / scale) - sqrt(scale / x)) / shape is standard normal.

use numeric::real::{Real, Special};
use numeric::special::{HALF_LN_TWO_PI, normal_at_ln_sf, softplus};

use crate::family::formula::Formula;
use crate::family::{About, Logs, Role, Tails, Time};

pub struct BirnbaumSaunders;

impl Formula for BirnbaumSaunders {
    fn about() -> About {
        About {
            aliases: &["fatigue-life"],
            scipy: "fatiguelife(c=shape, scale=scale)",
            r: "VGAM::pbisa(x, scale, shape)",
            tails: Tails::peak(|theta| (-theta[0].ln()).softplus()),
            ..About::new(
                "birnbaum-saunders",
                "1 - pnorm((sqrt(x / scale) - sqrt(scale / x)) / shape)",
                &[("shape", Role::Shape), ("scale", Role::Time(1))],
            )
        }
    }

    fn logs<R: Special>(time: Time<R>, theta: &[R]) -> Logs<R> {
        let (shape, half) = (theta[0], (time.ln - theta[1].ln()) * 0.5);
        let z = (half.exp_m1() - (-half).exp_m1()) * shape.recip();
        let survival = z.ln_normal_sf();
        let density = z * z * -0.5 + half.ln_add_exp(-half) - time.ln - ((shape * 2.0).ln() + HALF_LN_TWO_PI);
        Logs { survival, hazard: density - survival }
    }

    fn ln_time(cumulative_hazard: f64, theta: &[f64]) -> f64 {
        theta[1].ln() + 2.0 * (0.5 * theta[0] * normal_at_ln_sf(-cumulative_hazard)).asinh()
    }

    fn ln_mean(theta: &[f64]) -> f64 {
        // scale (1 + shape^2 / 2)
        theta[1].ln() + softplus(2.0 * theta[0].ln() - std::f64::consts::LN_2)
    }
}
