//! The likelihood-ratio test of a regression's premise, that its cells differ in time scale and not in shape.
//!
//! A cell is one combination of the covariates. The rival model keeps the regression, and gives each cell its own shape.

use std::sync::Arc;

use base::text::significant;
use base::warning::{Concern, Warning};
use life::data::{Conditions, Level, LevelRows, Sample};
use life::family::Role;
use life::model::LifeModel;
use life::model::structure::Structure;
use life_fit::classical::mle;
use life_fit::density::Likelihood;
use life_fit::density::optimum::{Optimum, Status};

use super::problem::Problem;
use super::results::LevelTest;

const MOST_CELLS: usize = 12;
const MOST_ROWS: usize = 20_000;
/// A cell with fewer failures than this shares the shape of the cell that has the most.
const FEWEST_FAILURES: f64 = 3.0;
/// A p-value below this gives a warning.
const SIGNIFICANT: f64 = 0.01;
/// The name of the column of groups in a rival model.
const GROUP: &str = "(group of cells)";

struct Regression<'a> {
    model: &'a LifeModel,
    structure: &'a Structure,
    fixed: &'a [Option<f64>],
    sample: &'a Sample,
    /// The index of the one unknown that is no coefficient.
    shape: usize,
}

/// The maximum of a model with a shape for each group of cells.
struct Rival {
    ln_likelihood: f64,
    /// In the order of the groups' numbers.
    shapes: Vec<f64>,
}

impl Regression<'_> {
    fn with_own_shapes(&self, group_of: impl Fn(usize) -> usize) -> Option<Rival> {
        let cells = &self.model.covariates.conditions;
        let grouped =
            |cell: usize| [cells.rows.row(cell).to_vec(), vec![Level::Number(group_of(cell) as f64)]].concat();
        let conditions = Conditions {
            names: cells.names.iter().cloned().chain([GROUP.into()]).collect(),
            rows: Arc::new((0..cells.rows.len()).map(grouped).collect::<LevelRows>()),
            causes: Vec::new(),
        };
        let mut structure = self.structure.clone();
        structure.terms.split_by(GROUP).ok()?;
        structure.shared = self.model.names().map(String::from).collect();
        let shape = structure.shared.remove(self.shape);
        let model = LifeModel::new(self.model.form.clone(), &structure, &conditions).ok()?;
        let fixed: Vec<Option<f64>> = model.names().map(|name| self.fixed[self.model.index_of(name)?]).collect();

        let mut optimum = Optimum::default();
        mle::fill(&mut optimum, &Likelihood::new(&model, self.sample, &fixed), None, None);
        let shapes = model.parameters.under(&shape).into_iter().map(|index| optimum.theta[index]).collect();
        (optimum.status == Status::Maximum).then_some(Rival { ln_likelihood: optimum.value, shapes })
    }

    /// The cells that have enough failures to show a shape, the one with the most first.
    fn telling_cells(&self) -> Vec<usize> {
        let cells = self.sample.split(self.model.covariates.conditions.rows.len(), |condition| condition as usize);
        let mut telling: Vec<usize> =
            (0..cells.len()).filter(|cell| cells[*cell].events() >= FEWEST_FAILURES).collect();
        telling.sort_by(|a, b| cells[*b].events().total_cmp(&cells[*a].events()));
        telling
    }

    /// The cell whose own shape gains the most, in words.
    fn odd_one_out(&self, cells: &[usize]) -> Option<String> {
        let alone = |&cell: &usize| Some((cell, self.with_own_shapes(|other| usize::from(other == cell))?));
        let (cell, rival) =
            cells.iter().filter_map(alone).max_by(|a, b| a.1.ln_likelihood.total_cmp(&b.1.ln_likelihood))?;
        Some(format!(
            ": it is {} with {}, and {} elsewhere",
            significant(rival.shapes[1], 3),
            self.model.covariates.conditions.describe(cell as u32),
            significant(rival.shapes[0], 3)
        ))
    }
}

/// `None` unless the model is a regression on a few cells, in a family with one unknown shape and no end to find.
fn regression(problem: Problem<'_>) -> Option<Regression<'_>> {
    let (model, fixed, sample) = (problem.question.model(), problem.question.known(), &problem.dataset.sample);
    let is_shape = |index: &usize| {
        fixed[*index].is_none() && !matches!(model.parameters[*index].role, Role::Intercept | Role::Slope(_))
    };
    let [shape] = (0..fixed.len()).filter(is_shape).collect::<Vec<_>>()[..] else { return None };
    let is_regular = model.is_simple() && !model.covariates.is_empty() && model.support.edges.is_empty();
    let is_small = model.covariates.conditions.rows.len() <= MOST_CELLS && sample.rows() <= MOST_ROWS;
    (is_regular && is_small).then_some(Regression {
        model,
        structure: &problem.spec.model.structure,
        fixed,
        sample,
        shape,
    })
}

/// The test, and a warning if it rejects. `common` is the maximum of the model's own log-likelihood.
pub fn of_shapes(problem: Problem, common: f64) -> Option<(LevelTest, Option<Warning>)> {
    let regression = regression(problem)?;
    let cells = Some(regression.telling_cells()).filter(|cells| cells.len() > 1)?;
    let rival = regression.with_own_shapes(|cell| cells.iter().position(|own| *own == cell).unwrap_or(0))?;
    let columns = &regression.model.covariates.terms.columns;
    let test = LevelTest::new(columns.join(", "), rival.ln_likelihood - common, cells.len() - 1);
    let warning = (test.p_value < SIGNIFICANT).then(|| {
            let message = format!(
                "`{}` differs between the cells (likelihood ratio {} on {} d.f., p = {}){}. The regression needs one shape, and another may mean another mechanism of failure. Fit without that cell, or see each with `{}` in place of the covariates",
                regression.model.parameters[regression.shape].name,
                significant(test.statistic, 3),
                test.degrees_of_freedom,
                significant(test.p_value, 2),
                regression.odd_one_out(&cells).unwrap_or_default(),
                columns.iter().map(|column| format!("--by {column}")).collect::<Vec<_>>().join(" ")
            );
            Warning::new(Concern::ShapesDiffer, message)
        });
    Some((test, warning))
}
