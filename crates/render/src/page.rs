//! The parts that a report is made of, whatever it is rendered to.

use base::text::sentence;
use base::warning::Warning;

#[derive(Debug, Clone, Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many of the first columns name the row. The rest are figures.
    pub labels: usize,
    pub footnotes: Vec<String>,
}

impl Table {
    pub fn new(labels: usize, header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), labels, ..Self::default() }
    }

    /// The text with the mark of a footnote, which is shared by all cells that have the same one.
    pub fn marked(&mut self, text: String, footnote: Option<String>) -> String {
        let Some(footnote) = footnote else { return text };
        let index = self.footnotes.iter().position(|known| *known == footnote).unwrap_or_else(|| {
            self.footnotes.push(footnote);
            self.footnotes.len() - 1
        });
        format!("{text} [{}]", index + 1).trim_start().into()
    }

    /// Drops the columns of figures that are blank throughout.
    pub fn without_blank_columns(mut self) -> Self {
        for column in (self.labels..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.header.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }
}

#[derive(Clone)]
pub enum Block {
    Title(String),
    Heading(String),
    /// In these texts, `backticks` mark code.
    Text(String),
    Lead(String),
    Warning(String),
    /// Names, each with its text.
    Facts(Vec<(String, String)>),
    Table(Table),
    Code(String),
    #[cfg(feature = "plots")]
    Plot(super::plot::Plot),
}

pub fn warnings(warnings: &[Warning]) -> impl Iterator<Item = Block> {
    warnings.iter().map(|warning| Block::Warning(sentence(&warning.message)))
}
