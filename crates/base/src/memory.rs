//! Refusing a run that the memory cannot hold, before it starts.

use crate::error::{Error, Result};

/// Less than this is not worth a look.
const SMALL: f64 = 1e8;

/// The command's allocator lets a request with this alignment fail.
#[repr(align(4096))]
struct Page {
    _bytes: [u8; 4096],
}

/// The bytes that Linux says are free, within the limit of the control group.
fn available() -> Option<f64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let summary = read("/proc/meminfo")?;
    let kilobytes = |name: &str| {
        summary.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse::<f64>().ok())
    };
    let free = 1024.0 * (kilobytes("MemAvailable:")? + kilobytes("SwapFree:").unwrap_or(0.0));
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    Some(limits.iter().filter_map(|path| read(path)?.trim().parse().ok()).fold(free, f64::min))
}

/// Reserving the space, untouched, shows whether a limit on the process allows it.
pub fn check(bytes: f64, what: &str) -> Result<()> {
    let reserves = || {
        let mut space = Vec::<Page>::new();
        let is_granted = space.try_reserve_exact(bytes as usize / size_of::<Page>()).is_ok();
        std::hint::black_box(&space);
        is_granted
    };
    if bytes < SMALL || (available().is_none_or(|free| bytes < free) && reserves()) {
        return Ok(());
    }
    Err(Error::input(format!("{what} would need about {:.1} GB of memory, which is more than there is", bytes / 1e9)))
}
