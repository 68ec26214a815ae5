//! Reports as plain text.

use super::page::{Block, Table};

const WIDTH: usize = 100;
const GAP: usize = 2;

/// Users' text must not move the cursor or change colours.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Breaks a text at spaces. Its first line starts with `lead`, and the others are indented to match.
pub fn wrapped(lead: &str, text: &str) -> String {
    let indent = lead.chars().count();
    let (mut lines, mut length) = (lead.to_owned(), indent);
    for word in printable(text).split(' ').filter(|word| !word.is_empty()) {
        if length > indent && length + 1 + word.chars().count() > WIDTH {
            lines += &format!("\n{:indent$}", "");
            length = indent;
        }
        lines += if length > indent { " " } else { "" };
        lines += word;
        length += word.chars().count() + usize::from(length > indent);
    }
    lines + "\n"
}

/// A table too wide for the screen continues below, with its labels repeated.
fn table(table: &Table) -> String {
    let lines = || [&table.header].into_iter().chain(&table.rows);
    let widths: Vec<usize> = (0..table.header.len())
        .map(|column| lines().map(|line| line[column].chars().count()).max().unwrap_or(0))
        .collect();
    let labels: usize = widths[..table.labels].iter().map(|width| width + GAP).sum();
    let mut parts: Vec<Vec<usize>> = vec![Vec::new()];
    for column in table.labels..widths.len() {
        let last = parts.len() - 1;
        let used: usize = parts[last].iter().map(|column| widths[*column] + GAP).sum();
        if used > 0 && labels + used + widths[column] + GAP > WIDTH {
            parts.push(vec![column])
        } else {
            parts[last].push(column)
        }
    }
    let part = |figures: &Vec<usize>| {
        let line = |line: &Vec<String>| {
            let cell = |column: usize| {
                let (text, width) = (printable(&line[column]), widths[column]);
                if column < table.labels {
                    format!("{:GAP$}{text:<width$}", "")
                } else {
                    format!("{:GAP$}{text:>width$}", "")
                }
            };
            (0..table.labels).chain(figures.iter().copied()).map(cell).collect::<String>().trim_end().to_owned() + "\n"
        };
        lines().map(line).collect::<String>()
    };
    let footnotes =
        table.footnotes.iter().zip(1..).map(|(footnote, number)| wrapped(&format!("  [{number}] "), footnote));
    parts.iter().map(part).collect::<Vec<_>>().join("\n") + &footnotes.collect::<String>()
}

pub fn render(blocks: &[Block]) -> String {
    let mut text = String::new();
    for (index, block) in blocks.iter().enumerate() {
        let follows_heading = index == 0 || matches!(blocks[index - 1], Block::Heading(_));
        text += if follows_heading { "" } else { "\n" };
        text += &match block {
            Block::Title(line) | Block::Heading(line) | Block::Text(line) | Block::Lead(line) | Block::Code(line) => {
                wrapped("", line)
            }
            Block::Warning(line) => wrapped("Warning: ", line),
            Block::Facts(facts) => {
                let width = facts.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
                facts.iter().map(|(name, fact)| wrapped(&format!("{name:<width$}  "), fact)).collect()
            }
            Block::Table(figures) => table(figures),
            #[cfg(feature = "plots")]
            Block::Plot(_) => String::new(),
        };
    }
    text
}
