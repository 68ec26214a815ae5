//! The compiled gradient, against central differences of the compiled density.

use super::*;
use crate::plan::{Assignment, Choice, State};
use crate::update::Gradient;

const STEP: f64 = 1e-5;

#[test]
fn gradients_are_the_slopes_of_their_densities() {
    let (stream, mut checked) = (&mut Seed(1).stream(), 0);
    for (text, data) in examples() {
        let Compiled { network, roles } = compiled(&text, data).unwrap();
        let assignment = Assignment::new(&network, &roles, &Preferences::default(), Strategy::Nuts).unwrap();
        let block = Gradient::new(&assignment.form, assignment.slots(|choice| choice == Choice::Nuts));
        let mut state = State::new(vec![0.0; assignment.form.scope.rules.len()]);
        for slot in assignment.slots(|choice| choice != Choice::Nuts) {
            if let Some(facts) = network.facts.get(slot as usize).filter(|facts| facts.is_whole) {
                state.values[slot as usize] = if facts.range.low > 0.0 { 2.0 } else { 7.0 };
            }
        }
        assignment.form.stages.compile_all().iter().for_each(|stage| stage.assign(&mut state));
        let point: Vec<f64> = block.slots.iter().map(|_| stream.uniform() - 0.5).collect();
        let mut gradient = vec![0.0; point.len()];
        assert!(block.ln_density(&point, &mut state, &mut gradient).is_finite(), "{text}");
        for (index, slope) in gradient.iter().enumerate() {
            let [above, below] = [STEP, -STEP].map(|step| {
                let mut moved = point.clone();
                moved[index] += step;
                block.ln_density(&moved, &mut state, &mut gradient.clone())
            });
            let want = (above - below) / (2.0 * STEP);
            assert!((slope - want).abs() < 1e-6 * (1.0 + want.abs()), "{text}: slope {index} is {slope}, not {want}");
            checked += 1;
        }
    }
    assert!(checked > 30, "{checked}");
}
