//! What the pages of a study say about one scenario, whatever its kind of model.

use base::error::Result;
use base::progress::Progress;
use base::warning::Warning;
use mcmc::request::Purpose;
use mcmc::study::Replicate;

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

/// A scenario that a model file states.
pub trait Stated: Described {
    fn replicate(&self) -> &dyn Replicate;
    /// As the text of a file that a fit reads.
    fn first_sample(&self) -> Result<String>;
    fn writes_pdf(&self) -> bool;

    /// Fails if it cannot be run.
    fn try_out(&self, progress: &Progress) -> Result<()> {
        self.replicate().try_out(progress)
    }

    fn warnings(&self) -> Vec<Warning> {
        Vec::new()
    }
}
