//! The README and docs/ say what the program does.

use lifetest::Analysis;
use serde_json::Value;

use crate::support::*;

fn page(name: &str) -> String {
    std::fs::read_to_string(in_repository(name)).unwrap()
}

fn names_in(folder: &str) -> impl Iterator<Item = String> {
    let entries = std::fs::read_dir(in_repository(folder)).unwrap();
    entries.map(move |entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
}

/// As a shell splits them, with single quotes.
fn arguments(command: &str) -> Vec<&str> {
    let pieces = command.split('\'').enumerate();
    pieces
        .flat_map(|(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() })
        .collect()
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A block that opens with `# name` is a file. In a `console` block each command runs, and prints the lines below it.
#[test]
fn the_commands_run_and_print_what_is_shown() {
    let mut commands = 0;
    for name in names_in("docs").filter(|name| name.ends_with(".md")).chain(["README.md".into()]) {
        let (scratch, text) = (Scratch::new(), page(&name));
        scratch.copy("models", "models");
        for (language, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            if let ("toml" | "csv", Some(file)) = (language, block.strip_prefix("# ")) {
                let (file, content) = file.split_once('\n').unwrap();
                scratch.write(file, content);
            }
            for step in block.split("$ lifetest ").skip(1).filter(|_| language == "console") {
                let (command, shown) = step.split_once('\n').unwrap();
                let printed = scratch.run(&arguments(command));
                for excerpt in shown.split("...\n") {
                    assert!(
                        squeezed(&printed).contains(&squeezed(excerpt)),
                        "{name}:\n{excerpt}\nis not in\n{printed}"
                    );
                }
                commands += 1;
            }
        }
    }
    assert!(commands >= 18, "{commands}");
}

#[test]
fn every_model_file_says_what_it_shows_and_runs() {
    for name in names_in("models").flat_map(|folder| names_in(&folder).collect::<Vec<_>>()) {
        if name.ends_with(".toml") {
            assert!(page(&name).starts_with("# "), "{name}");
            let analysis = Analysis::from_file(in_repository(&name)).unwrap();
            if name.contains("/study") {
                assert!(!analysis.set("study.replications", 2).study().unwrap().rows().is_empty());
            } else if name.contains("/compare") {
                assert!(analysis.set("sampler.draws", 200).compare().unwrap().rows()[0].rank.is_some());
            } else if name.contains("/design") {
                assert!(analysis.set("study.replications", 20).design().is_ok(), "{name}");
            } else {
                assert!(!analysis.set("sampler.draws", 200).fit().unwrap().results().estimates.is_empty());
            }
        }
    }
}

#[test]
fn the_table_of_families_is_the_programs() {
    let families = Scratch::new().json(&["families"]);
    let (families, table) = (families["families"].as_array().unwrap(), page("docs/families.md"));
    for family in families {
        let [name, survival] = ["family", "survival"].map(|key| family[key].as_str().unwrap());
        let listed = |line: &str| line.starts_with(&format!("| `{name}` |")) && line.contains(survival);
        assert!(table.lines().any(listed), "{name}");
    }
    assert!(page("README.md").contains(&format!("{} families", families.len())));
}

/// The names that `fit --help` gives for a flag, without their arguments.
fn choices(help: &str, flag: &str) -> Vec<String> {
    let entry = help.split_once(&format!("--{flag} <")).unwrap().1.split_once('>').unwrap().1;
    let entry = squeezed(entry.split(" -").next().unwrap().split(['[', '\'']).next().unwrap());
    let listed = entry.split([',', '.']).filter_map(|item| item.rsplit([' ', ':']).find(|word| !word.is_empty()));
    let names = listed.map(|name| name.split('(').next().unwrap());
    names.filter(|name| !["none", "parameter", "argument", "in"].contains(name)).map(String::from).collect()
}

#[test]
fn the_manual_has_every_name_that_the_help_lists() {
    let help = Scratch::new().run(&["fit", "--help"]);
    let (reference, losses) = (page("docs/reference.md"), page("docs/priors-and-losses.md"));
    let pages = [
        ("plan", reference.clone(), "unified-hybrid"),
        ("method", reference.clone(), "nuts"),
        ("estimator", reference.clone() + &losses, "relative-linex"),
        ("interval", losses, "plug-in"),
        ("quantity", reference + &page("docs/composites.md"), "outlives"),
    ];
    for (flag, text, example) in pages {
        let names = choices(&help, flag);
        assert!(names.iter().any(|name| name == example), "{names:?}");
        for name in names {
            assert!(text.contains(&format!("`{name}`")) || text.contains(&format!("`{name}(")), "--{flag} {name}");
        }
    }
    assert!(page("README.md").contains(&format!("{} plans", choices(&help, "plan").len())));
}

/// The results of a fit, or of a study's first scenario.
fn results(path: &str) -> Value {
    fn keep_first(value: &mut Value) {
        match value {
            Value::Array(choices) => choices.truncate(1),
            Value::Object(axes) => axes.values_mut().for_each(keep_first),
            _ => {}
        }
    }
    let analysis = model(path);
    let mut document: Value = serde_json::from_str(&analysis.to_json()).unwrap();
    let json = if document.get("study").is_some() {
        ["scenario", "grid"].iter().for_each(|key| document.get_mut(key).into_iter().for_each(keep_first));
        Analysis::from_text(&document.to_string()).unwrap().study().unwrap().to_json()
    } else {
        analysis.fit().unwrap().results().to_json()
    };
    serde_json::from_str(&json).unwrap()
}

/// The value as the page shows it: to the same decimals, and with its error if it has one.
fn as_shown(row: &Value, field: &str, shown: &str) -> String {
    let decimals = shown.rsplit_once('.').map_or(0, |(_, decimals)| decimals.len());
    let text = |value: &Value| match value {
        Value::Null => "none".into(),
        Value::String(infinite) => infinite.clone(),
        number => format!("{:.decimals$}", number.as_f64().unwrap()),
    };
    let error = shown.contains('±').then(|| format!(" ± {}", text(&row[format!("{field}_mcse")])));
    text(&row[field]) + &error.unwrap_or_default()
}

#[test]
fn the_computed_values_of_the_papers_are_true() {
    let (text, mut checked) = (page("docs/reproduction.md"), 0);
    for section in text.split("](../models/").skip(1) {
        let path = section.split_once(')').unwrap().0;
        let results = results(path);
        let tables = ["estimates", "intervals", "regions", "weights", "rows"];
        let rows: Vec<&Value> = tables.iter().filter_map(|table| results[table].as_array()).flatten().collect();
        for line in section.lines().filter(|line| line.starts_with("| `")) {
            let cells: Vec<&str> = line.split('|').map(|cell| cell.trim().trim_start_matches('`')).collect();
            let (quantity, (method, field)) = (cells[1].trim_end_matches('`'), cells[2].split_once('`').unwrap());
            let field = if field.is_empty() { "value" } else { field.trim() };
            let is_meant = |row: &Value| match quantity.split_once(" = ") {
                Some((name, value)) => row["values"][name].as_f64() == value.parse().ok(),
                None => row["method"] == method && row.get("quantity").is_none_or(|own| own == quantity),
            };
            let row = rows.iter().find(|row| row.get(field).is_some() && is_meant(row)).expect(line);
            assert_eq!(as_shown(row, field, cells[4]), cells[4], "{path}: {line}");
            checked += 1;
        }
    }
    assert!(checked >= 90, "{checked}");
}
