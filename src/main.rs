//! The `lifetest` command.

mod allocator;

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> ExitCode {
    // The reader of a damaged workbook or Parquet file may panic. That is caught and reported as bad input.
    std::panic::set_hook(Box::new(|panic| {
        if panic.location().is_none_or(|place| {
            !["calamine", "parquet-", "zip-", "bytes-", "arrow-"].iter().any(|reader| place.file().contains(reader))
        }) {
            eprintln!("error: this is a fault in lifetest, please report it: {panic}");
        }
    }));
    ExitCode::from(std::panic::catch_unwind(|| lifetest::cli::run(std::env::args_os())).unwrap_or(1))
}
