//! Families with S(x) = exp(-eta G(x, psi)). The data enter their likelihood through two sums alone:
//!
//! ln L = m ln eta - eta T + V, with T = sum of units G(x) and V = sum of failures ln G'(x).

use numeric::real::{Jet, Real};

use super::Time;
use crate::data::Points;

/// A parameter other than the rate. Its logs stay accurate where the value overflows or rounds to the edge.
#[derive(Debug, Clone, Copy)]
pub struct Nuisance<R> {
    pub value: R,
    pub ln: R,
    /// value - edge
    pub gap: R,
    pub ln_gap: R,
    /// The last time in the data, for a parameter that must exceed it, and otherwise 0.
    pub edge: f64,
}

impl<R: Real> Nuisance<R> {
    #[inline(always)]
    pub fn new(value: R) -> Self {
        let ln = value.ln();
        Self { value, ln, gap: value, ln_gap: ln, edge: 0.0 }
    }

    #[inline(always)]
    pub fn map<S>(&self, f: impl Fn(R) -> S) -> Nuisance<S> {
        Nuisance { value: f(self.value), ln: f(self.ln), gap: f(self.gap), ln_gap: f(self.ln_gap), edge: self.edge }
    }
}

/// The parameters other than the rate, in the family's order.
#[derive(Debug, Clone, Copy)]
pub struct Psi<R> {
    pub others: [Nuisance<R>; 2],
    /// The log of a time by which G may be normalised, so that its sum cannot overflow.
    pub ln_unit: f64,
}

impl<R: Real> Psi<R> {
    #[inline(always)]
    pub fn new(theta: &[R], rate: usize) -> Self {
        let one = theta[0].constant(1.0);
        let unused = Nuisance { value: one, ln: one.constant(0.0), gap: one, ln_gap: one.constant(0.0), edge: 0.0 };
        let other =
            |slot: usize| theta.get(slot + usize::from(slot >= rate)).map_or(unused, |value| Nuisance::new(*value));
        Self { others: [other(0), other(1)], ln_unit: 0.0 }
    }

    #[inline(always)]
    pub fn map<S>(&self, f: impl Fn(R) -> S + Copy) -> Psi<S> {
        Psi { others: [self.others[0].map(f), self.others[1].map(f)], ln_unit: self.ln_unit }
    }
}

/// ln eta = power ln(parameter) + offset, for the parameter that sets the rate.
#[derive(Debug, Clone, Copy)]
pub struct Link<R> {
    pub power: R,
    pub offset: R,
}

pub trait RateForm: Sync {
    fn rate_index(&self) -> usize;
    /// The link's power, unless it depends on psi.
    fn constant_power(&self) -> Option<f64>;
    fn link(&self, psi: &Psi<f64>) -> Link<f64>;
    fn link_jet(&self, psi: &Psi<Jet>) -> Link<Jet>;
    /// G(x) and ln G'(x).
    fn terms(&self, time: Time<f64>, psi: &Psi<f64>) -> (f64, f64);
    fn ln_inverse(&self, g: f64, psi: &Psi<f64>) -> f64;
    fn ln_mean_at(&self, ln_eta: f64, psi: &Psi<f64>) -> f64;
    /// T and V.
    fn sums(&self, points: &Points, psi: &Psi<f64>) -> (f64, f64);
    fn sums_jet(&self, points: &Points, psi: &Psi<Jet>) -> (Jet, Jet);
}
