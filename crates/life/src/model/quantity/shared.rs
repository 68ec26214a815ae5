//! The checks and messages that several quantities share.

use base::error::{Absence, Missing, Result};
use base::text::Call;

pub fn too_heavy(moment: &str) -> Missing {
    let reason = format!("the fitted distribution's tail is so heavy that its {moment} is infinite");
    Missing::new(Absence::InfiniteValue, reason, "use a quantile, such as the median life, `quantile(0.5)`")
}

/// The one argument of a quantity that is taken at a time.
pub fn time_argument(call: &Call) -> Result<f64> {
    let [time] = call.numbers(&format!("{}(time)", call.name))?;
    call.require(time > 0.0, "the time must be positive").map(|()| time)
}
