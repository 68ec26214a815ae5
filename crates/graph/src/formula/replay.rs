//! Writes a formula that was recorded on an expression graph onto a tape.

use numeric::expr::graph::{Node, Recording};

use super::elementary::Terms;
use super::tape::Term;

/// Returns its outputs. There must be a column. A call of a column function gives NaN.
pub fn replay<'t>(recording: &Recording, columns: &[Term<'t>], parameters: &[Term<'t>]) -> Terms<'t> {
    let mut terms: Vec<Term> = Vec::with_capacity(recording.nodes.len());
    for node in &recording.nodes {
        terms.push(match *node {
            Node::Constant(bits) => columns[0].constant(f64::from_bits(bits)),
            Node::Parameter(index) => parameters[index],
            Node::Column(index) => columns[index],
            Node::Unary(operation, x) => terms[x].apply(operation),
            Node::Binary(operation, a, b) => terms[a].binary(operation, terms[b]),
            Node::Ternary(operation, operands) => Term::ternary(operation, operands.map(|operand| terms[operand])),
            Node::Call(_) | Node::CallSlope(..) => columns[0].constant(f64::NAN),
        });
    }
    recording.outputs.iter().map(|output| terms[*output]).collect()
}
