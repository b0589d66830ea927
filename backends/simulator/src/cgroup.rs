//! The memory that Linux control groups leave to this process.
//!
//! `sysinfo` reads only the topmost group, which misses the limits that systemd and Slurm set.

use std::fs::read_to_string;
use std::path::Path;

/// The least room in the process's group and those above it, or `None` if none has a limit.
pub(crate) fn available_bytes() -> Option<u64> {
    least_room(&read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// Each line of `memberships` is `id:controllers:path`. Version 2 lists no controllers.
fn least_room(memberships: &str, mount: &Path) -> Option<u64> {
    let room_under = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit_file, usage_key) = match controllers {
            "" => (mount.to_owned(), "memory.max", "anon "),
            "memory" => (mount.join("memory"), "memory.limit_in_bytes", "total_rss "),
            _ => return None,
        };
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| room(&root.join(group), limit_file, usage_key)).min()
    };
    memberships.lines().filter_map(room_under).min()
}

/// Only anonymous memory counts as used, since the group would give its page cache back.
fn room(group: &Path, limit_file: &str, usage_key: &str) -> Option<u64> {
    let limit: u64 = read_to_string(group.join(limit_file)).ok()?.trim().parse().ok()?;
    let statistics = read_to_string(group.join("memory.stat")).unwrap_or_default();
    let used = statistics.lines().find_map(|line| line.strip_prefix(usage_key)?.parse().ok());
    Some(limit.saturating_sub(used.unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_up_decides() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("user/memory.max", "1000\n"),
            ("user/memory.stat", "anon_thp 1\nanon 300\nfile 600\n"),
            ("user/job/memory.max", "max\n"),
            ("user/job/step/memory.max", "900\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
            ("memory/memory.stat", "rss 7\ntotal_rss 100\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(least_room("0::/user/job/step\n", mount.path()), Some(700));
        assert_eq!(least_room("5:cpu:/user\n4:memory:/docker/hidden\n0::/\n", mount.path()), Some(400));
        assert_eq!(least_room("0::/elsewhere\n", mount.path()), None);
    }
}
