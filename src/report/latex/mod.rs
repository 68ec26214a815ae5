//! Tables for a journal, as a document that pdfLaTeX compiles with booktabs and graphicx.

mod of_fit;
mod of_study;
pub mod symbols;

/// More columns of figures than this go to another table.
const COLUMNS: usize = 8;
/// Lines that fit on a page under a long caption.
const LINES: usize = 38;

/// All its texts are LaTeX.
const TRIMMED: &str =
    "Trimmed: the estimate needs a posterior mean that is infinite, and is taken without the far tail.";
const UNDECIDED: &str = "The estimate needs a posterior mean that is stable, but is not shown to be finite.";

#[derive(Default)]
struct Table {
    caption: String,
    label: String,
    /// The headings of the columns that name a row.
    stubs: Vec<String>,
    columns: Vec<String>,
    /// A group's lines are never parted by a page.
    groups: Vec<Group>,
    note: String,
}

struct Group {
    stubs: Vec<String>,
    lines: Vec<Vec<String>>,
}

/// The decimals that give a typical one of these values four digits.
fn decimals(values: impl Iterator<Item = f64>) -> usize {
    let mut sizes: Vec<f64> = values.filter(|value| value.is_normal()).map(f64::abs).collect();
    sizes.sort_by(f64::total_cmp);
    match sizes.get(sizes.len() / 2).map_or(0.0, |typical| typical.log10().floor()) {
        power if power >= 1.0 => (3.0 - power).max(0.0) as usize,
        power => (2.0 - power).clamp(4.0, 10.0) as usize,
    }
}

/// For math mode.
fn number(value: Option<f64>, decimals: usize) -> String {
    match value.filter(|value| !value.is_nan()) {
        None => "\\mbox{--}".into(),
        Some(value) if value.is_infinite() => format!("{}\\infty", if value < 0.0 { "-" } else { "" }),
        Some(value) if value.abs() >= 1e7 || (value != 0.0 && value.abs() < 1e-9) => {
            format!("{value:.2e}}}").replace('e', "\\times 10^{")
        }
        Some(value) => format!("{value:.decimals$}"),
    }
}

impl Table {
    fn float(&self, columns: std::ops::Range<usize>, groups: &[Group], part: usize) -> String {
        let row =
            |stubs: &[String], cells: &[String]| [stubs, &cells[columns.clone()]].concat().join(" & ") + " \\\\\n";
        let (mut body, blank) = (String::new(), vec![String::new(); self.stubs.len()]);
        for (index, group) in groups.iter().enumerate() {
            body += if index > 0 && group.lines.len() > 1 { "\\addlinespace[2pt]\n" } else { "" };
            for (number, line) in group.lines.iter().enumerate() {
                body += &row(if number == 0 { &group.stubs } else { &blank }, line);
            }
        }
        let (continued, label) =
            if part == 0 { ("", self.label.clone()) } else { (" Continued.", format!("{}-{}", self.label, part + 1)) };
        format!(
            "\\begin{{table}}[htbp]\n\\centering\\small\n\\caption{{{}{continued}}}\n\\label{{tab:{label}}}\n\\smallskip\n\
             \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\\begin{{tabular}}{{{}{}}}\n\\toprule\n{}\\midrule\n{body}\
             \\bottomrule\n\\end{{tabular}}}}\n\\par\\smallskip\\footnotesize {}\n\\end{{table}}\n",
            self.caption,
            "l".repeat(self.stubs.len()),
            "r".repeat(columns.len()),
            row(&self.stubs, &self.columns),
            self.note
        )
    }

    fn floats(&self) -> Vec<String> {
        let (count, mut floats) = (self.columns.len(), Vec::new());
        let across = count.div_ceil(count.div_ceil(COLUMNS).max(1)).max(1);
        for first in (0..count).step_by(across) {
            for groups in self.groups.chunks(LINES / self.groups.first().map_or(1, |group| group.lines.len())) {
                floats.push(self.float(first..count.min(first + across), groups, floats.len()));
            }
        }
        floats
    }
}

fn document(tables: &[Table]) -> String {
    let floats: Vec<String> = tables.iter().flat_map(Table::floats).collect();
    // LaTeX holds only so many floats at once.
    let body = floats.chunks(12).map(|floats| floats.join("\n")).collect::<Vec<_>>().join("\n\\clearpage\n");
    format!(
        "\\documentclass{{article}}\n\\usepackage[margin=2.5cm]{{geometry}}\n% The tables need these two packages alone.\n\
         \\usepackage{{booktabs,graphicx}}\n\\begin{{document}}\n\n{body}\n\\null\n\\end{{document}}\n"
    )
}
