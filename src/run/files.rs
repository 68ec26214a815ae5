//! The files that every run folder has.

use std::path::Path;
use std::time::Instant;

use base::error::Result;
use base::json::{FORMAT, json};
use rayon::prelude::*;
use render::plot::Plot;
use serde_json::{Value, json};

use super::folder::{self, File};

pub fn text_file(name: &str, text: String) -> File {
    (name.into(), text.into_bytes())
}

pub fn plot_files(plots: &[Plot], with_pdf: bool) -> Result<Vec<File>> {
    let formats = |plot: &Plot| {
        let named = |extension: &str, bytes: Vec<u8>| (format!("plots/{}.{extension}", plot.name()), bytes);
        let mut files = vec![named("svg", plot.to_svg().into_bytes()), named("png", plot.to_png()?)];
        if with_pdf {
            files.push(named("pdf", plot.to_pdf()?));
        }
        Ok(files)
    };
    Ok(plots.par_iter().with_max_len(1).map(formats).collect::<Result<Vec<_>>>()?.concat())
}

/// Adds `run.json`, which alone differs between equal runs, and writes the folder.
pub fn finish(path: &Path, mut files: Vec<File>, command: &str, started: Instant, mut details: Value) -> Result<()> {
    details["timing"]["total_seconds"] = started.elapsed().as_secs_f64().into();
    let mut run = json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "command": command,
        "threads": rayon::current_num_threads(),
    });
    for (key, value) in details.as_object().into_iter().flatten() {
        run[key] = value.clone();
    }
    files.push(text_file("run.json", json(&run)));
    folder::write(path, &files)
}

/// The plots and the report, which are made side by side.
pub fn picture_files(plots: &[Plot], with_pdf: bool, html: impl FnOnce() -> String + Send) -> Result<Vec<File>> {
    let (files, html) = rayon::join(|| plot_files(plots, with_pdf), html);
    Ok([files?, vec![text_file("report.html", html)]].concat())
}

/// Of the model and then its data. A tool that changes the model's line ends does not change it.
pub fn checksum<'a>(files: impl Iterator<Item = &'a [u8]>) -> String {
    let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
    for (index, bytes) in files.enumerate() {
        bytes.split(|byte| index == 0 && *byte == b'\r').for_each(|part| hasher.update(part));
    }
    format!("{:016x}", hasher.digest())
}
