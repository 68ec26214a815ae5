//! What a reader must be told before relying on a fit.

use base::text::{brief, counted, listed, significant};
use base::warning::{Concern, Warning};
use life::data::Sample;
use life::family::Parameter;
use life::model::LifeModel;
use life::prior::PriorForm;
use life_fit::bayes::SeveralModes;
use life_fit::classical::method::ClassicalMethod;
use life_fit::conjugate::APPROXIMATE;
use life_fit::density::Likelihood;
use life_fit::density::optimum::Optimum;
use mcmc::sampler::diagnostics::{LEAST_ESS, RHAT_LIMIT};
use mcmc::sampler::{Draws, Stream};
use mcmc::summary::method::{HEAVY_TAIL, UNREACHED};
use numeric::select_quantile;
use numeric::transform::Range;

use super::question::Question;
use super::results::Results;

/// A posterior that keeps this share of its prior's spread has learnt little from the data.
const UNMOVED: f64 = 0.75;

/// Another maximum within this of the highest log-likelihood is inside a 95% profile interval.
const CLOSE_RIVAL: f64 = 1.92;

fn quartile_range(values: impl Iterator<Item = f64>, range: Range) -> Option<f64> {
    let mut coordinates: Vec<f64> =
        values.filter(|value| range.contains(*value)).map(|value| range.coordinate(value)).collect();
    (coordinates.len() >= 100)
        .then(|| select_quantile(&mut coordinates, 0.75) - select_quantile(&mut coordinates, 0.25))
}

pub fn about_priors(
    question: &Question,
    failures: f64,
    priors: &[PriorForm],
    draws: Option<&Draws>,
) -> Option<Warning> {
    if failures == 0.0 {
        return Some(Warning::new(
            Concern::PriorDominates,
            "no unit failed, so the data only bound life from below, and the Bayesian results rest mainly on the priors",
        ));
    }
    let unmoved = |(parameter, prior): (&Parameter, &PriorForm)| {
        let (PriorForm::Density(density), range, mut stream) = (prior, parameter.range, Stream::new(1)) else {
            return None;
        };
        let column = draws?.column(&parameter.name)?;
        let posterior = quartile_range(column.iter().step_by((column.len() / 2000).max(1)).copied(), range)?;
        (posterior > UNMOVED * quartile_range((0..2000).map(|_| density.draw(&mut stream)), range)?)
            .then(|| format!("`{}`", parameter.name))
    };
    let names: Vec<String> = question.model.parameters.iter().zip(priors).filter_map(unmoved).collect();
    let message = format!(
        "the posterior of {} is nearly as wide as its prior, so it rests mainly on that prior; try another to see how much it matters",
        listed(&names)
    );
    (!names.is_empty()).then(|| Warning::new(Concern::PriorDominates, message))
}

pub fn about_modes(likelihood: &Likelihood, several: &SeveralModes) -> Warning {
    let place = |(theta, share): &(Vec<f64>, f64)| {
        format!("{:.0}% of the draws near ({})", 100.0 * share, likelihood.describe(theta))
    };
    let places = listed(&several.modes.iter().take(3).map(place).collect::<Vec<_>>());
    let advice = match several.are_mixed {
        true => "Each is sampled by its mass, but a mean or an interval may lie between them",
        false => {
            "The chains do not move freely between them, so these shares cannot be trusted; use `method = \"auto\"`"
        }
    };
    Warning::new(
        Concern::SeveralModes,
        format!("the posterior has {} modes, with {places}. {advice}", several.modes.len()),
    )
}

/// Of a maximum that exists.
pub fn about_maximum(likelihood: &Likelihood, mle: &Optimum) -> impl Iterator<Item = Warning> {
    let rival = mle.rivals.first().filter(|rival| mle.value - rival.value < CLOSE_RIVAL).map(|rival| {
        let what = if rival.is_maximum { "another maximum at" } else { "a ridge through" };
        let (place, gap) = (likelihood.describe(&rival.theta), mle.value - rival.value);
        let message = match gap < -1e-3 {
    true => format!("the estimate is the highest maximum found, but the log-likelihood is {:.2} higher on a ridge through {place}, where the arithmetic gives out", -gap),
    false => format!("the likelihood has {what} {place}, whose log is only {:.2} lower; the `profile` interval allows for it, and `wald` does not", gap.abs()),
};
        Warning::new(Concern::SeveralMaxima, message)
    });
    let message = "the likelihood has spikes, where the density closes in on one failure; the estimate is the highest maximum apart from those";
    rival.into_iter().chain(mle.has_spikes.then(|| Warning::new(Concern::Spikes, message)))
}

/// Those that the model and the data give before anything is fitted.
pub fn about_model(model: &LifeModel, sample: &Sample) -> impl Iterator<Item = Warning> {
    let flaw = model.family.about().flaw.as_ref().map(|flaw| {
        let message = format!("the formula is not always a distribution: {flaw}. The results keep to where it is one; declare ranges, as in `l = [-1, 1]`, to say where that is");
        Warning::new(Concern::NotADistribution, message)
    });
    let levels = model.covariates.levels_without_failures(sample).filter(|_| sample.events() > 0.0).map(|levels| {
        Warning::new(
            Concern::LevelWithoutFailures,
            format!("no unit failed with {levels}, so the data only bound life there from below"),
        )
    });
    flaw.into_iter().chain(levels)
}

pub fn about_methods(question: &Question) -> impl Iterator<Item = Warning> {
    let unused = question
        .procedures
        .iter()
        .enumerate()
        .filter(|(index, _)| !question.quantities.is_empty() && question.cells.iter().all(|cell| cell.1 != *index));
    // The default intervals for `mle` are these two, and each quantity takes one of them. A stored run states both.
    let has_plug_in = question.procedures.iter().any(|procedure| procedure.label == "plug-in");
    unused.filter(move |(_, procedure)| !(has_plug_in && procedure.label == "profile")).map(|(_, procedure)| {
        let need = procedure.classical().map_or("", ClassicalMethod::requirement);
        Warning::new(
            Concern::MethodNotApplicable,
            format!("`{}` applies to none of the quantities: {need}", procedure.label),
        )
    })
}

/// The flags that may mend a poor fit of a plain family.
fn other_forms(question: &Question, results: &Results) -> &'static str {
    match question.model.form.is_plain() {
        false => "",
        true if results.data.right_censored > results.data.failures => {
            ". If failures level off, try `--limited`; if they come in two waves, `--components 2` or `--cause`. `compare --forms` ranks these"
        }
        true => {
            ". If failures come in two waves, try `--components 2` or `--cause`; if none come early, `--threshold`. `compare --forms` ranks these"
        }
    }
}

/// Those that follow from the finished results.
pub fn about_results(question: &Question, results: &Results) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let Some(sampler) = results.sampler.as_ref().filter(|sampler| !sampler.converged) {
        let faults = mcmc::sampler::diagnostics::unconverged(&results.diagnostics).take(4).map(|row| {
            match (&row.reason, row.rhat) {
                (Some(reason), _) => format!("for `{}`, {reason}", row.quantity),
                (_, Some(rhat)) if rhat > RHAT_LIMIT => format!("R-hat of `{}` is {}", row.quantity, brief(rhat)),
                _ => format!("`{}` has fewer than {LEAST_ESS} effective draws", row.quantity),
            }
        });
        let faults: Vec<String> = faults.collect();
        warnings.extend((!faults.is_empty()).then(|| {
            Warning::new(
                Concern::NotConverged,
                format!("the chains have not converged: {}. Take more draws, or try another method", faults.join("; ")),
            )
        }));
        let message = format!(
            "NUTS had {}, so it may have missed part of the posterior. Tighter priors usually help",
            counted(sampler.divergences as f64, "divergent transition")
        );
        warnings.extend((sampler.divergences > 0).then(|| Warning::new(Concern::Divergences, message)));
    }
    let heavy = results.estimates.iter().filter(|row| {
        row.remarks.note.as_ref().is_some_and(|note| note.contains(HEAVY_TAIL) || note.contains(UNREACHED))
    });
    let heavy: Vec<String> = heavy.take(6).map(|row| format!("`{}` of `{}`", row.method, row.quantity)).collect();
    warnings.extend((!heavy.is_empty()).then(|| {
        Warning::new(
            Concern::HeavyTail,
            format!("a few extreme draws dominate {}; the median is safer", listed(&heavy)),
        )
    }));
    if results.intervals.iter().any(|row| row.remarks.note.as_deref() == Some(APPROXIMATE)) {
        warnings.push(Warning::new(Concern::ApproximateInterval, format!("the `exact` intervals are {}", APPROXIMATE)));
    }
    if let Some(p_value) =
        results.goodness_of_fit.as_ref().and_then(|fit| fit.p_value).filter(|p_value| *p_value < 0.01)
    {
        let p_value = brief(p_value);
        let message = match results.warnings.iter().any(|warning| warning.code == Concern::ShapesDiffer.code()) {
            true => format!("the model fits these data poorly (p = {p_value}), and its cells differ in shape"),
            false => format!(
                "the family fits these data poorly (p = {p_value}); `lifetest compare` ranks the others{}",
                other_forms(question, results)
            ),
        };
        warnings.push(Warning::new(Concern::PoorFit, message));
    }
    if question.model.depends_on_unit() {
        warnings.push(Warning::new(Concern::UnitDependent, "no parameter of this family is a time scale, so the fit and the default priors may depend on the unit of time"));
    }
    warnings
}

pub fn about_negative_lives(model: &LifeModel, theta: &[f64]) -> Option<Warning> {
    const NOTABLE: f64 = 1e-3;
    let life = model
        .parts
        .iter()
        .any(|part| part.family.about().standard_on_line.is_some())
        .then(|| model.central_life(theta))?;
    let share = -life.logs(0.0).survival.exp_m1();
    let message = format!(
        "the fit gives {}% of the units a negative life; quantiles, predictions and simulations count those as 0",
        significant(100.0 * share, 2)
    );
    (share > NOTABLE).then(|| Warning::new(Concern::NegativeLives, message))
}
