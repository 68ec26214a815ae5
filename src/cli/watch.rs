//! A progress bar on the terminal, for work that takes more than a moment.

use std::io::IsTerminal;
use std::sync::mpsc::{
    RecvTimeoutError, {self},
};
use std::time::{Duration, Instant};

use base::progress::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(400);

pub fn with_bar<T>(progress: &Progress, quiet: bool, work: impl FnOnce() -> T) -> T {
    if quiet || !std::io::stderr().is_terminal() {
        return work();
    }
    // The channel closes when the work ends.
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (started, mut bar) = (Instant::now(), None);
            while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                let (done, total) = progress.steps();
                if started.elapsed() > PATIENCE {
                    // Between the steps that can be counted, a spinner shows that the work goes on.
                    let template = if done < total {
                        "{wide_bar} {human_pos}/{human_len}, {eta} left"
                    } else {
                        "{spinner} working, {elapsed}"
                    };
                    let bar = bar.get_or_insert_with(|| ProgressBar::new(total).with_elapsed(started.elapsed()));
                    bar.set_style(
                        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
                    );
                    bar.set_length(total);
                    bar.set_position(done);
                    bar.tick();
                }
            }
            bar.iter().for_each(ProgressBar::finish_and_clear);
        });
        let outcome = work();
        drop(working);
        outcome
    })
}
