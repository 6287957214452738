//! Sizes of memory: as users write them, and what the machine has.

use std::fs;
use std::path::Path;

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// Reads `8G`, `1.5g`, `500MB`, `64MiB` or a number of bytes. Units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_uppercase();
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    match (number.parse::<f64>(), UNITS.iter().position(|&known| known == unit)) {
        (Ok(number), Some(power)) => Ok((number * 1024f64.powi(power as i32)) as u64),
        _ => Err("expected a size such as 500M or 8G".into()),
    }
}

/// Writes a size as [`parse_size`] reads it, rounded up.
pub fn format_size(bytes: u64) -> String {
    match bytes.max(1).ilog(1024) {
        0 => format!("{bytes} bytes"),
        1 => format!("{}K", bytes.div_ceil(1 << 10)),
        2 => format!("{}M", bytes.div_ceil(1 << 20)),
        _ => format!("{}G", (bytes as f64 / f64::from(1 << 30) * 10.0).ceil() / 10.0),
    }
}

/// The least of the machine's memory, the limit of this process's control group, and what `ulimit` leaves. `None` if
/// the system does not say, as only Linux does.
pub fn of_machine() -> Option<u64> {
    // The program and the threads' stacks count against that limit even where they use no memory.
    let reserved = || {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        let size = |key| status.lines().find_map(|line| parse_size(line.strip_prefix(key)?.trim()).ok());
        size("VmSize:")?.checked_sub(size("VmRSS:")?)
    };
    let left = address_limit().map(|limit| limit.saturating_sub(reserved().unwrap_or(0)));
    limit_under(Path::new("/")).into_iter().chain(left).min()
}

/// The limit of `ulimit -v` or `ulimit -d`, as some job schedulers set it.
pub fn address_limit() -> Option<u64> {
    let limits = [Resource::RLIMIT_AS, Resource::RLIMIT_DATA].map(getrlimit);
    limits.into_iter().flatten().map(|(soft, _)| soft).filter(|&soft| soft != RLIM_INFINITY).min()
}

fn limit_under(root: &Path) -> Option<u64> {
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let meminfo = read(&root.join("proc/meminfo"));
    let total = meminfo.lines().find_map(|line| parse_size(line.strip_prefix("MemTotal:")?.trim()).ok());
    let mut limits = Vec::from_iter(total);
    for line in read(&root.join("proc/self/cgroup")).lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        // Each group above limits this one too, and a container sees its own group as the top one.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(
            groups.filter_map(|group| read(&root.join(mount).join(group).join(file)).trim().parse::<u64>().ok()),
        );
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_users_write_them() {
        let sizes = [("8G", 8 << 30), ("1.5g", 3 << 29), ("500MB", 500 << 20), ("64 KiB", 1 << 16), ("1000", 1000)];
        sizes.into_iter().for_each(|(text, bytes)| assert_eq!(parse_size(text), Ok(bytes)));
        ["", "G", "-1G", "8X", "1.2.3M", "1e9", "lots"].into_iter().for_each(|text| assert!(parse_size(text).is_err()));
    }

    #[test]
    fn a_written_size_is_enough() {
        for bytes in [1025, (1 << 20) + 1, (1 << 30) - 1, (1 << 30) + 1, 3_865_470_567, 1 << 41] {
            let written = parse_size(&format_size(bytes)).unwrap();
            assert!((bytes..2 * bytes).contains(&written), "{bytes}");
        }
    }

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
            limit_under(root.path())
        };
        assert_eq!(write("proc/self/cgroup", "4:memory:/docker/1f\n0::/jobs/7\n"), None);
        assert_eq!(write("proc/meminfo", "MemTotal:       16384 kB\nMemFree: 1 kB\n"), Some(16 << 20));
        assert_eq!(write("sys/fs/cgroup/jobs/7/memory.max", "max\n"), Some(16 << 20));
        assert_eq!(write("sys/fs/cgroup/jobs/memory.max", "5000000\n"), Some(5_000_000));
        assert_eq!(write("sys/fs/cgroup/memory/memory.limit_in_bytes", "4000000\n"), Some(4_000_000));
    }
}
