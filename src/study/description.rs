//! What the pages of a study say about one scenario, whatever its kind of model.

use mcmc::request::Purpose;

pub trait Described: Send + Sync {
    /// Its settings under their headings, for the report.
    fn settings(&self) -> Vec<(&'static str, String)>;
    /// The same one by one, in LaTeX, for a journal's tables.
    fn journal_settings(&self) -> Vec<(String, String)>;
    /// A quantity in LaTeX.
    fn symbol(&self, quantity: &str) -> String;
    /// Its estimators or its intervals, in words.
    fn procedures(&self, purpose: Purpose) -> Option<String>;
}
