//! The test that a spec has simulated: its causes, its conditions, and the plan under each.

use base::error::{Error, Result};
use base::limits;
use life::data::{Conditions, Level, LevelRows, LifeData, Terms};
use life::model::experiment::Arm;
use life::plan::{self, Protocol};
use life_fit::life_test::{SimulatedTest, Simulation};

use crate::io::Field;
use crate::io::data_writer::Written;
use crate::spec::Spec;

/// In a simulated test, its sample and its table.
const BYTES_FOR_A_FAILURE: f64 = 250.0;

/// The labels in brackets under `[truth]`, or the keys of a table of families.
fn implied_labels(spec: &Spec) -> Vec<String> {
    let bracketed = spec
        .truth
        .values
        .iter()
        .filter(|(name, _)| !name.starts_with("sd["))
        .filter_map(|(name, _)| Some(name.strip_suffix(']')?.rsplit_once('[')?.1));
    let mut labels: Vec<String> =
        bracketed.map(|labels| base::text::unquoted(base::text::items(labels)[0]).into()).collect();
    labels.extend(spec.model.structure.forms.iter().map(|(label, _)| label.clone()));
    labels.sort();
    labels.dedup();
    labels
}

/// Labels mean causes where there are no levels, components or covariates for them to mean.
fn has_causes(spec: &Spec) -> Result<bool> {
    let terms = &spec.model.structure.terms;
    let is_only_label = terms.by.is_none() && terms.list.is_empty() && spec.model.forms.components == 1;
    Ok(spec.data.mapping.states(Field::Cause)
        || (is_only_label && !implied_labels(spec).is_empty() && spec.model.form()?.components == 1))
}

fn causes(spec: &Spec) -> Result<Vec<String>> {
    let is_wanted = has_causes(spec)?;
    let mut causes = match &spec.model.causes {
        Some(causes) => causes.clone(),
        None if is_wanted && spec.model.structure.terms.by.is_none() => implied_labels(spec),
        None => Vec::new(),
    };
    causes.sort();
    causes.dedup();
    if is_wanted && causes.is_empty() {
        return Err(Error::input("a simulation needs the names of the causes")
            .help("list them, as in `causes = [\"surge\", \"wear\"]`")
            .key("model.causes"));
    }
    limits::check(causes.len() as u64, limits::CAUSES, "causes").map(|()| causes)
}

/// The conditions that the plan is run under, and the index of each as it was stated.
pub fn conditions(spec: &Spec) -> Result<(Conditions, Vec<u32>)> {
    let covariates = Terms { columns: spec.model.data_covariates(), ..Terms::default() };
    let names = covariates.columns.clone();
    let mut conditions = Conditions { names, rows: Default::default(), causes: causes(spec)? };
    let is_by_alone = covariates.columns.len() == 1 && spec.model.structure.terms.by.is_some();
    let rows: LevelRows = if !spec.conditions.is_empty() {
        let rows = spec.conditions.iter().map(|condition| covariates.levels(&condition.levels));
        rows.collect::<Result<_>>().map_err(|error| error.key("plan.conditions"))?
    } else if covariates.is_empty() {
        return Ok((conditions, vec![0]));
    } else if is_by_alone && !implied_labels(spec).is_empty() {
        implied_labels(spec).iter().map(|label| [Level::as_written(label)]).collect()
    } else {
        let help = "list the conditions that the plan is run under, as in `conditions = [{ kv = 30 }, { kv = 35 }]`";
        return Err(Error::input("covariates need values to be simulated at").help(help).key("plan.conditions"));
    };
    conditions.rows = rows.into();
    let indices = conditions.sort();
    Ok((conditions, indices))
}

/// The plan under each condition, which may have its own `units`.
pub fn arms(spec: &Spec, keys: &plan::Keys, conditions: &[u32]) -> Result<Vec<Arm>> {
    let mut arms = Vec::new();
    for (number, condition) in conditions.iter().enumerate() {
        let own_units = spec.conditions.get(number).map_or(Ok(None), |stated| stated.units.clone())?;
        let plan = Protocol::new(&plan::Keys { units: own_units.or(keys.units), ..keys.clone() })?;
        arms.push(Arm { plan, condition: *condition });
    }
    Ok(arms)
}

/// Refuses a test with more failures than can be simulated.
pub fn check_size(arms: &[Arm]) -> Result<()> {
    let failures = arms.iter().filter_map(|arm| arm.plan.rule.failures()).fold(0, u64::saturating_add);
    limits::check(failures, limits::ROWS, "simulated failures")
        .and_then(|()| base::memory::check(BYTES_FOR_A_FAILURE * failures as f64, "a simulated test"))
        .map_err(|error| error.key("plan.units"))
}

/// A simulated test as CSV that a fit reads.
pub fn to_csv(test: &SimulatedTest, simulation: &Simulation, conditions: &Conditions) -> Result<String> {
    let outcomes = &test.simulated.outcomes;
    let rows = simulation.arms().iter().zip(outcomes).flat_map(|(arm, outcome)| outcome.observations(arm.condition));
    let data = crate::analysis::dataset::from_rows(rows.collect(), conditions, outcomes)?;
    Ok(Written::new(&LifeData { group_size: Some(simulation.group_size), ..data }).csv())
}
