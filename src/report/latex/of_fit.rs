//! The tables of a fit and of a comparison.

use base::text::{counted, distinct, percent};
use render::latex::text;

use super::{Group, Table, decimals, document, number, symbols};
use crate::analysis::fit::Fit;
use crate::comparison::{Comparison, Ranking};

impl Fit {
    fn latex_table(&self, intervals: bool) -> Table {
        let (results, model) = (&self.results, self.question.model());
        let methods = match intervals {
            true => distinct(results.intervals.iter().map(|row| &row.method)),
            false => distinct(results.estimates.iter().map(|row| &row.method)),
        };
        let group = |quantity: &String| {
            let places = decimals(
                results
                    .estimates
                    .iter()
                    .filter(|row| row.quantity == *quantity)
                    .filter_map(|row| row.value.or(row.trimmed)),
            );
            let cell = |method: &&str| match (results.estimate(quantity, method), results.interval(quantity, method)) {
                (_, Some(row)) if intervals && row.lower.is_none() => "--".into(),
                (_, Some(row)) if intervals => {
                    format!("$({},\\ {})$", number(row.lower, places), number(row.upper, places))
                }
                (Some(row), _) if !intervals && row.trimmed.is_some() => {
                    format!("${}$\\rlap{{$^\\ast$}}", number(row.trimmed, places))
                }
                (Some(row), _) if !intervals => {
                    let error = row
                        .standard_error
                        .map_or(String::new(), |error| format!("\\ ({})", number(Some(error), places)));
                    format!("${}{error}$", number(row.value, places))
                }
                _ => String::new(),
            };
            Group { stubs: vec![symbols::heading(model, quantity)], lines: vec![methods.iter().map(cell).collect()] }
        };
        let subject = if intervals {
            text(&format!("{} intervals", percent(self.question.request.level)))
        } else {
            "Estimates (standard errors)".into()
        };
        let data = format!(
            "{} among {}",
            counted(results.data.failures as f64, "failure"),
            counted(results.data.units as f64, "unit")
        );
        let prior = |row: &crate::PriorRow| {
            format!(" Prior of {}: {}.", symbols::parameter(model, &row.parameter), text(&row.shown))
        };
        let priors: String = results.priors.iter().take(12).map(prior).collect();
        let has_trimmed = !intervals && results.estimates.iter().any(|row| row.trimmed.is_some());
        let trimmed = if has_trimmed { format!(" $\\ast$ {}", super::TRIMMED) } else { String::new() };
        Table {
            caption: format!("{subject} under the {} model, from {data}.{priors}", text(&model.form.name())),
            label: if intervals { "fit-intervals" } else { "fit-estimates" }.into(),
            stubs: vec![String::new()],
            columns: methods.iter().map(|method| symbols::method(method)).collect(),
            groups: self.question.request.quantities.iter().map(|quantity| group(&quantity.label)).collect(),
            note: symbols::key(&methods) + "A dash is a value that does not exist." + &trimmed,
        }
    }

    /// The estimates and the intervals as a journal prints them, in a document for pdfLaTeX.
    pub fn to_latex(&self) -> String {
        document(&[self.latex_table(false), self.latex_table(true)])
    }
}

impl Comparison {
    /// The ranking as a journal prints it, in a document for pdfLaTeX.
    pub fn to_latex(&self) -> String {
        let group = |row: &Ranking| {
            let model = self.fitted.iter().map(|fitted| &fitted.0).find(|model| model.form.name() == row.family);
            let estimate = |(name, value): &(String, f64)| {
                let symbol = model.map_or(text(name), |model| symbols::introduced(model, name));
                format!("{symbol} ${{}}= {}$", number(Some(*value), decimals([*value].into_iter())))
            };
            let estimates: Vec<String> = row.estimates.iter().take(6).map(estimate).collect();
            let criteria = [row.log_likelihood, row.aicc, row.bic].map(|value| format!("${}$", number(value, 2)));
            let tests = [
                (row.distance, row.p_value),
                (row.anderson_darling, row.anderson_darling_p_value),
                (row.cramer_von_mises, row.cramer_von_mises_p_value),
            ];
            let tests = tests.map(|(statistic, p_value)| {
                format!(
                    "${}{}$",
                    number(statistic, 4),
                    p_value.map_or(String::new(), |p_value| format!("\\ ({p_value:.3})"))
                )
            });
            Group { stubs: vec![text(&row.family), estimates.join(", ")], lines: vec![[criteria, tests].concat()] }
        };
        document(&[Table {
            caption: format!("Maximum likelihood fits to {}, in order of AICc.", counted(self.standings.data.units as f64, "unit")),
            label: "comparison".into(),
            stubs: vec!["Family".into(), "Estimates".into()],
            columns: ["$\\ln L$", "AICc", "BIC", "KS ($p$)", "AD ($p$)", "CvM ($p$)"].map(Into::into).into(),
            groups: self.rows().iter().map(group).collect(),
            note: "KS: Kolmogorov--Smirnov. AD: Anderson--Darling. CvM: Cram\\'er--von Mises. The $p$-values are from the parametric bootstrap.".into(),
        }])
    }
}
