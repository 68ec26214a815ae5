//! The gamma prior of a rate from two beliefs about reliability (El-Sagheer, Jawa and Sayed-Ahmed, 2021).

use base::error::{Error, Result};
use base::text::brief;
use numeric::real::Real;
use numeric::roots::rising_root_within;

pub fn check(beliefs: [(f64, f64); 2]) -> Result<[(f64, f64); 2]> {
    let [early, late] = if beliefs[0].0 <= beliefs[1].0 { beliefs } else { [beliefs[1], beliefs[0]] };
    if !(0.0 < early.0 && early.0 < late.0) {
        return Err(Error::input("the two beliefs need different positive times"));
    }
    if !(0.0 < late.1 && late.1 < early.1 && early.1 < 1.0) {
        return Err(Error::input(
            "no gamma prior fits these beliefs: reliability must lie between 0 and 1, and fall with time",
        ));
    }
    Ok([early, late])
}

/// The shape a and the rate b with (1 + G_i / b)^-a equal to each belief, where S(t_i) = exp(-rate G_i).
///
/// The ratio of ln(1 + G_2 / b) to ln(1 + G_1 / b) rises with b from 1 to G_2 / G_1, which a known rate would give.
/// Beliefs that fall faster than that fit no prior, since doubt about the rate only slows the fall.
pub fn gamma_from_beliefs([early, late]: [(f64, f64); 2], g: [f64; 2]) -> Result<(f64, f64)> {
    if !(g[0] > 0.0 && g[1].is_finite()) {
        return Err(Error::input(
            "no gamma prior fits these beliefs: one of their times is outside the family's support",
        ));
    }
    let decay = |g: f64, ln_b: f64| (g.ln() - ln_b).softplus();
    let excess = |ln_b: f64| decay(g[1], ln_b) / decay(g[0], ln_b) - late.1.ln() / early.1.ln();
    match rising_root_within(excess, g[0].ln(), 1.0, 600.0, 1e-14) {
        Some(ln_b) if ln_b.is_finite() => Ok((-early.1.ln() / decay(g[0], ln_b), ln_b.exp())),
        _ => {
            let (time, least, most) = (brief(late.0), brief(early.1.powf(g[1] / g[0])), brief(early.1));
            let help = format!(
                "with {most} at time {}, the belief at time {time} must lie between {least} and {most}",
                brief(early.0)
            );
            Err(Error::input("no gamma prior fits these beliefs").help(help))
        }
    }
}
