//! How much memory the system lets this process use.

use std::fs;
use std::path::Path;

/// The resident bytes at which work stops by default: three quarters of what this process `holds`
/// and could still get, on the machine and in each control group that it belongs to.
pub(super) fn default_limit(holds: u64) -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let on_machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let in_groups = free_in_control_groups(&memberships, Path::new("/sys/fs/cgroup"));
    let free = on_machine.into_iter().chain(in_groups).min().unwrap_or(u64::MAX);
    holds.saturating_add(free) / 4 * 3
}

/// The cap of `ulimit -v` or `ulimit -d`, in virtual bytes.
pub(super) fn address_space_limit() -> u64 {
    #[cfg(unix)]
    let caps = [rlimit::Resource::AS, rlimit::Resource::DATA].map(|cap| cap.get_soft().ok());
    #[cfg(not(unix))]
    let caps = [None];
    caps.into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// The bytes that are left under the tightest limit of a group of this process or of a group above
/// it. Slurm and systemd set their limits on a nested group. `memberships` is the text of
/// `/proc/self/cgroup`, and the groups are mounted at `mount`.
fn free_in_control_groups(memberships: &str, mount: &Path) -> Option<u64> {
    let mut free = Vec::new();
    for line in memberships.lines() {
        let (top, limit_files, usage_key, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..]
        {
            [_, "", group] => {
                (mount.to_owned(), &["memory.max", "memory.high"][..], "anon ", group)
            }
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), &["memory.limit_in_bytes"][..], "total_rss ", group)
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let read = |file| fs::read_to_string(top.join(group).join(file)).unwrap_or_default();
            // The kernel drops cached files under pressure, so only anonymous memory is in use.
            let statistics = read("memory.stat");
            let used =
                statistics.lines().find_map(|line| line.strip_prefix(usage_key)?.parse().ok());
            let limits =
                limit_files.iter().filter_map(|file| read(file).trim().parse::<u64>().ok());
            free.extend(limits.map(|limit| limit.saturating_sub(used.unwrap_or(0))));
        }
    }
    free.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_up_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/job/step/memory.max", "max\n"),
            ("slurm/job/memory.max", "1000\n"),
            ("slurm/job/memory.stat", "file 900\nanon 300\nanon_thp 7\n"),
            ("slurm/memory.max", "5000\n"),
            ("user/memory.high", "40\n"),
            ("memory/old/memory.limit_in_bytes", "800\n"),
            ("memory/old/memory.stat", "rss 1\ntotal_rss 200\n"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let free = |memberships| free_in_control_groups(memberships, mount.path());
        assert_eq!(free("0::/slurm/job/step\n"), Some(700));
        assert_eq!(free("0::/user/gone\n"), Some(40));
        assert_eq!(free("5:cpu:/slurm\n4:blkio,memory:/old/task\n"), Some(600));
        assert_eq!(free("0::/\n"), None);
        assert_eq!(free(""), None);
    }
}
