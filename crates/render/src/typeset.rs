//! Tables as Markdown and as LaTeX, with users' text escaped.

use super::latex::text as latex_text;
use super::page::Table;

fn markdown_text(text: &str) -> String {
    let letter = |letter: char| match letter {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '#' | '~' | '$' => format!("\\{letter}"),
        _ if letter.is_control() => " ".into(),
        _ => letter.to_string(),
    };
    text.chars().map(letter).collect()
}

pub fn markdown(caption: &str, table: &Table) -> String {
    let line = |cells: &Vec<String>| {
        format!("| {} |\n", cells.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | "))
    };
    let rule: String =
        (0..table.header.len()).map(|column| if column < table.labels { "---|" } else { "--:|" }).collect();
    let footnotes: String = table
        .footnotes
        .iter()
        .zip(1..)
        .map(|(footnote, number)| format!("\n\\[{number}\\] {}\n", markdown_text(footnote)))
        .collect();
    format!(
        "## {}\n\n{}|{rule}\n{}{footnotes}",
        markdown_text(caption),
        line(&table.header),
        table.rows.iter().map(line).collect::<String>()
    )
}

/// A booktabs table. A long one is set as several, each of which fits a page.
pub fn latex(caption: &str, table: &Table) -> String {
    const ROWS_ON_A_PAGE: usize = 42;
    let figure = |cell: &str| {
        if cell == "inf" {
            "$\\infty$".into()
        } else {
            cell.strip_prefix('-').map_or(latex_text(cell), |rest| format!("$-${}", latex_text(rest)))
        }
    };
    let line = |cells: &Vec<String>| {
        cells
            .iter()
            .enumerate()
            .map(|(column, cell)| if column < table.labels { latex_text(cell) } else { figure(cell) })
            .collect::<Vec<_>>()
            .join(" & ")
            + " \\\\\n"
    };
    let columns: String = (0..table.header.len()).map(|column| if column < table.labels { 'l' } else { 'r' }).collect();
    let page = |(number, rows): (usize, &[Vec<String>])| {
        let used = table
            .footnotes
            .iter()
            .zip(1..)
            .filter(|(_, number)| rows.iter().flatten().any(|cell| cell.ends_with(&format!("[{number}]"))));
        let footnotes: String = used
            .map(|(footnote, number)| format!("\\par\\raggedright {}\n", latex_text(&format!("[{number}] {footnote}"))))
            .collect();
        format!(
            "\\begin{{table}}\n\\centering\\footnotesize\n\\caption{{{}{}}}\n\\begin{{tabular}}{{{columns}}}\n\\toprule\n{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}\n{footnotes}\\end{{table}}\n",
            latex_text(caption),
            if number > 0 { " (continued)" } else { "" },
            line(&table.header),
            rows.iter().map(line).collect::<String>()
        )
    };
    table.rows.chunks(ROWS_ON_A_PAGE).enumerate().map(page).collect()
}
