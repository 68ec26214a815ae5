//! Text files: fields between commas, semicolons, tabs or bars, or in columns of spaces.

use base::error::{Error, Result};

use crate::csv_field::unguarded;
use crate::numbers::{self, Decimal};
use crate::{Cell, Hints, Table};

/// The lines that the separator is judged from.
const SAMPLED: usize = 300;
/// In a table and in the rows that are read from it, beside its text.
const BYTES_FOR_A_CELL: f64 = 32.0;

/// A line that is drawn under a header.
fn is_rule(line: &str) -> bool {
    line.len() > 2
        && line.contains("--") | line.contains("==")
        && line.chars().all(|letter| "-=+|: \t".contains(letter))
}

fn is_content(line: &str) -> bool {
    let line = line.trim();
    !(line.is_empty() || is_rule(line) || may_be_comment(line))
}

/// A row may also start with # because a unit is numbered so, or because a spreadsheet's formula failed.
fn may_be_comment(line: &str) -> bool {
    let first = line.split([',', ';', '\t', '|']).next().unwrap_or_default().trim();
    first.starts_with('#')
        && first.len() > 1
        && !Cell::Text(first).is_error()
        && !first[1..].starts_with(|letter: char| letter.is_ascii_digit())
}

/// Adds a row that may be a comment. Above the data it may be the header, as NumPy writes it. Among them it is a
/// comment only if it does not have their width.
fn push_commented(table: &mut Table, line: usize, mut fields: Vec<&str>, hints: &dyn Hints) -> Result<()> {
    let has_data = (table.rows().saturating_sub(2)..table.rows()).any(|row| table.row(row).any(numbers::is_value));
    let is_row = fields.len() > 1
        && fields.len() == table.columns.len()
        && fields[1..].iter().any(|field| numbers::is_number(Cell::Text(field.trim())));
    if !is_row {
        fields[0] = fields[0].trim_start_matches(['#', ' ']);
    }
    let is_header = !has_data
        && fields.iter().any(|field| hints.is_column_name(field))
        && fields.iter().all(|field| field.split_whitespace().count() <= 3);
    if is_row || is_header {
        return table.push(line, fields.into_iter().map(Cell::Text));
    }
    table.comments.push(line as u32);
    Ok(())
}

/// Tabs that only line the columns up, and a header that is set out with spaces above them, as one tab between cells.
fn with_single_tabs(text: &str, head: &[&str], hints: &dyn Hints) -> Option<String> {
    fn filled(line: &str) -> Vec<&str> {
        line.split('\t').filter(|field| !field.trim().is_empty()).collect()
    }
    let rows = || head.iter().filter(|line| line.contains('\t'));
    let width = filled(rows().next_back()?).len();
    let is_padded = rows().all(|line| filled(line).len() == width) && rows().any(|line| line.trim().contains("\t\t"));
    let is_spaced_header = |line: &str| {
        !line.contains('\t')
            && width > 1
            && words(line).len() == width
            && words(line).iter().any(|word| hints.is_column_name(word.text))
    };
    let header = head.iter().take_while(|line| !line.contains('\t')).last().filter(|line| {
        is_spaced_header(line)
            && rows().next().is_some_and(|row| filled(row).iter().any(|field| numbers::is_number(Cell::Text(field))))
    });
    let mended = |line: &str| match header {
        Some(header) if line == *header => {
            words(line).iter().map(|word| word.text).collect::<Vec<_>>().join("\t") + "\n"
        }
        _ if is_padded => filled(line).join("\t") + "\n",
        _ => format!("{line}\n"),
    };
    (header.is_some()
        || (is_padded && text.lines().filter(|line| line.contains('\t')).all(|line| filled(line).len() == width)))
    .then(|| text.lines().map(mended).collect())
}

fn outside_quotes(line: &str) -> impl Iterator<Item = char> + '_ {
    line.split('"').step_by(2).flat_map(str::chars)
}

/// Whether the lines are one column of numbers whose commas or spaces are part of them.
fn is_single_column(head: &[&str], hints: &dyn Hints) -> Result<bool> {
    let is_number = |line: &&str| numbers::is_number(Cell::Text(line.trim().trim_matches('"')));
    let Some(first) = head.iter().position(is_number) else { return Ok(false) };
    let (titles, values) = head.split_at(first);
    if !values.iter().all(is_number) {
        return Ok(false);
    }
    let with_comma = |line: &&&str| outside_quotes(line).any(|letter| letter == ',');
    if let Some(header) = titles.last() {
        let spaced = values.iter().all(|line| line.trim().contains(' '));
        let split_by_commas = values.iter().any(|line| with_comma(&line)) && with_comma(&header);
        let split_by_spaces = spaced && words(header).len() > 1 && !hints.is_only_column_name(header);
        return Ok(!split_by_commas && !split_by_spaces);
    }
    // With no header, "450,1" is either one time or a time and its state.
    let fractional = |line: &&str| {
        line.trim().starts_with("0,")
            || line.split_once(',').is_some_and(|(_, rest)| rest.len() > 1 && rest.starts_with('0'))
    };
    match values.iter().find(with_comma) {
        Some(_) if hints.names_columns() => Ok(false),
        Some(line)
            if hints.decimal() != Some(Decimal::Comma)
                && values.iter().all(|line| with_comma(&line))
                && !values.iter().any(fractional) =>
        {
            let help = "add a header such as `time,failed`, or for decimal commas pass `--decimal comma`";
            if values.len() == 1 && line.matches(',').count() > 1 {
                Ok(false)
            } else {
                Err(Error::input(format!("the file has no header, and `{}` could be one number or two", line.trim()))
                    .help(help))
            }
        }
        _ => Ok(true),
    }
}

/// Under any separator. One byte value at a time, counted in a byte, compiles to vector code.
fn count_cells(text: &str) -> usize {
    let count = |run: &[u8], end: u8| run.iter().map(|byte| u8::from(*byte == end)).fold(0, u8::wrapping_add);
    let in_run = |run: &[u8]| b"\n,;\t|".iter().map(|end| usize::from(count(run, *end))).sum::<usize>();
    text.as_bytes().chunks(128).map(in_run).sum()
}

pub fn read(text: &str, hints: &dyn Hints) -> Result<Table> {
    // The cells' texts are copied, and a list that grows may take twice its length.
    base::memory::check(2.0 * text.len() as f64 + BYTES_FOR_A_CELL * count_cells(text) as f64, "the table")?;
    let head: Vec<&str> = text.lines().filter(|line| is_content(line)).take(SAMPLED).collect();
    let declared = head
        .first()
        .and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.chars().next())
        .filter(char::is_ascii);
    let with_digits: Vec<&&str> =
        head.iter().filter(|line| line.contains(|letter: char| letter.is_ascii_digit())).collect();
    let separates = |separator: &char| {
        2 * with_digits.iter().filter(|line| outside_quotes(line).any(|letter| letter == *separator)).count()
            >= with_digits.len().max(1)
    };
    match declared.or_else(|| ['\t', ';', '|'].into_iter().find(separates)) {
        Some('\t') if let Some(mended) = with_single_tabs(text, &head, hints) => separated(&mended, '\t', hints),
        Some(separator) => separated(text, separator, hints),
        None if is_single_column(&head, hints)? => separated(text, '\u{1f}', hints),
        None if separates(&',') && !is_spaced_with_commas(&head) => separated(text, ',', hints),
        None => spaced(text, &head, hints),
    }
}

/// Columns of spaces with decimal commas: the header has several words and no comma.
fn is_spaced_with_commas(head: &[&str]) -> bool {
    let first = head.iter().position(|line| {
        words(line).iter().any(|word| word.text.contains(',') && numbers::is_number(Cell::Text(word.text)))
    });
    first.is_some_and(|first| {
        first > 0 && !head[..first].iter().any(|line| line.contains(',')) && words(head[first]).len() > 1
    })
}

fn separated(text: &str, separator: char, hints: &dyn Hints) -> Result<Table> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator as u8)
        .from_reader(text.as_bytes());
    let mut table = Table { separator: Some(separator), ..Table::default() };
    let mut record = csv::StringRecord::new();
    let mut previous = 0;
    while reader.read_record(&mut record).map_err(|cause| Error::input(cause.to_string()))? {
        let mut line = reader.position().line() as usize - 1;
        if line != previous + 1 {
            line -= record.as_slice().matches('\n').count();
            // A quote that is never closed would swallow the rows after it.
            let swallows = |field: &str| {
                let is_row = |line: &&str| {
                    line.contains(separator)
                        && line.split(separator).any(|field| numbers::is_number(Cell::Text(field.trim())))
                        && line.split(separator).count() >= table.columns.len()
                };
                field.lines().skip(1).filter(is_row).count() > 1
                    || (field.ends_with('\n') && reader.position().byte() as usize == text.len())
            };
            if record.iter().any(swallows) {
                return Err(
                    Error::input("a quotation mark opens here and is not closed").at(format!("row {}", previous + 1))
                );
            }
        }
        previous = reader.position().line() as usize - 1;
        let first = record.get(0).unwrap_or_default();
        let is_plain = first.starts_with(|letter: char| letter.is_ascii_digit());
        if !is_plain && may_be_comment(first) {
            push_commented(&mut table, line, record.iter().collect(), hints)?;
        } else if is_plain
            || !(record.iter().all(|field| field.trim().is_empty() || is_rule(field)) || first.starts_with("sep="))
        {
            table.push(line, record.iter().map(|field| Cell::Text(unguarded(unquoted(field)))))?;
        }
    }
    Ok(table)
}

/// Takes off quotes that follow a space, and Excel's ="...".
fn unquoted(field: &str) -> &str {
    if !field.trim_ascii_end().ends_with('"') {
        return field;
    }
    let trimmed = field.trim();
    trimmed
        .strip_prefix('=')
        .unwrap_or(trimmed)
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(field)
}

struct Word<'a> {
    text: &'a str,
    from: usize,
    to: usize,
}

/// Splits at `gap` spaces or more. A quoted phrase is one word, and a bracketed unit or a lone + stays with its word.
fn split(line: &str, gap: usize) -> Vec<Word<'_>> {
    let (mut spans, mut quoted, mut spaces) = (Vec::<(usize, usize)>::new(), false, gap);
    for (at, letter) in line.char_indices() {
        if matches!(letter, ' ' | '\t') && !quoted {
            spaces += 1;
            continue;
        }
        quoted ^= letter == '"';
        let attached = spaces == 1
            && (matches!(letter, '(' | '[')
                || (letter == '+' && !line[at + 1..].starts_with(|next: char| next.is_ascii_digit())));
        match spans.last_mut() {
            Some(span) if spaces < gap || attached => span.1 = at + letter.len_utf8(),
            _ => spans.push((at, at + letter.len_utf8())),
        }
        spaces = 0;
    }
    spans.into_iter().map(|(from, to)| Word { text: unquoted(&line[from..to]), from, to }).collect()
}

fn words(line: &str) -> Vec<Word<'_>> {
    split(line, 1)
}

fn spaced(text: &str, head: &[&str], hints: &dyn Hints) -> Result<Table> {
    let has_number = |line: &str| words(line).iter().any(|word| numbers::is_number(Cell::Text(word.text)));
    let rows = || head.iter().skip(head.len() / 3).filter(|line| has_number(line));
    // Where the columns are padded, a single space is inside a cell.
    let widest = |gap: usize| rows().map(|line| split(line, gap).len()).max().unwrap_or(1);
    let joins_numbers = rows().any(|line| {
        split(line, 2)
            .iter()
            .any(|word| word.text.contains(' ') && !numbers::is_number(Cell::Text(word.text)) && has_number(word.text))
    });
    let gap = if widest(2) > 1 && !joins_numbers { 2 } else { 1 };
    let width = widest(gap);
    let model = rows().map(|line| split(line, gap)).find(|words| words.len() == width).unwrap_or_default();
    let mut table = Table { separator: Some(' '), ..Table::default() };
    for (number, line) in text.lines().enumerate() {
        if may_be_comment(line.trim()) || line.trim_start().starts_with("# ") {
            let comment = line.trim_start().trim_start_matches('#');
            let fields: Vec<&str> = words(comment).iter().map(|word| word.text).collect();
            push_commented(
                &mut table,
                number + 1,
                if fields.len() == width && !has_number(comment) { fields } else { vec![comment] },
                hints,
            )?;
            continue;
        } else if !is_content(line) {
            continue;
        }
        let mut found = split(line, gap);
        if found.len() != width && !has_number(line) {
            found = [1, 2]
                .map(|gap| split(line, gap))
                .into_iter()
                .min_by_key(|words| words.len().abs_diff(width))
                .unwrap_or_default();
        }
        let mut cells: Vec<&str> = found.iter().map(|word| word.text).collect();
        if found.len() < width && (line.contains("  ") || line.starts_with(' ') || (gap == 2 && found.len() == 1)) {
            // A short row has blank cells. Each word goes to the column that it stands under.
            let distance =
                |word: &Word, column: &Word| word.from.abs_diff(column.from).min(word.to.abs_diff(column.to));
            let places: Vec<usize> = found
                .iter()
                .filter_map(|word| (0..model.len()).min_by_key(|column| distance(word, &model[*column])))
                .collect();
            if places.is_sorted_by(|a, b| a < b) {
                cells = (0..width)
                    .map(|column| places.iter().position(|place| *place == column).map_or("", |word| found[word].text))
                    .collect();
            }
        }
        table.push(number + 1, cells.into_iter().map(Cell::Text))?;
    }
    Ok(table)
}
