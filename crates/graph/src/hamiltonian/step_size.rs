//! The leapfrog step, tuned by dual averaging with the constants of Hoffman and Gelman (2014).

const TARGET_ACCEPTANCE: f64 = 0.8;
const SHRINKAGE: f64 = 0.1;
const DELAY: f64 = 10.0;
const FORGETTING: f64 = 0.75;
/// On coordinates of spread 1, a longer step is unstable.
const LONGEST: f64 = 1.6;

pub struct StepSize {
    ln_anchor: f64,
    ln_step: f64,
    ln_average: f64,
    mean_shortfall: f64,
    count: f64,
}

impl StepSize {
    pub fn new(first: f64) -> Self {
        Self { ln_anchor: first.ln(), ln_step: first.ln(), ln_average: first.ln(), mean_shortfall: 0.0, count: 0.0 }
    }

    pub fn current(&self) -> f64 {
        self.ln_step.exp()
    }

    /// The one to keep.
    pub fn settled(&self) -> f64 {
        self.ln_average.exp()
    }

    pub fn learn(&mut self, acceptance: f64) {
        self.count += 1.0;
        self.mean_shortfall += (TARGET_ACCEPTANCE - acceptance - self.mean_shortfall) / (self.count + DELAY);
        self.ln_step = (self.ln_anchor - self.count.sqrt() / SHRINKAGE * self.mean_shortfall).min(LONGEST.ln());
        self.ln_average += (self.ln_step - self.ln_average) * self.count.powf(-FORGETTING);
    }
}
