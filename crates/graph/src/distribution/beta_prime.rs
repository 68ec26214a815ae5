//! A scaled ratio of two gamma variables: c X is U / V, where U has the shape a and V has the shape b.

use crate::formula::Term;

#[derive(Clone, Copy)]
pub struct BetaPrime<'t> {
    pub a: Term<'t>,
    pub b: Term<'t>,
    pub ln_c: Term<'t>,
}

impl<'t> BetaPrime<'t> {
    pub fn ln_density(self, x: Term<'t>) -> Term<'t> {
        let Self { a, b, ln_c } = self;
        a * ln_c - a.ln_beta(b) + (a - 1.0).weighs(x.ln()) - (a + b) * (ln_c + x.ln()).softplus()
    }

    pub fn ln_tails(self, x: Term<'t>) -> [Term<'t>; 2] {
        (self.ln_c + x.ln()).ln_beta_tails(self.a, self.b)
    }
}
