//! Describes the machine, the build and the command that measure a row.

use std::env;

use sysinfo::{CpuRefreshKind, System};

use super::sheet::plain;
use crate::base::text::counted;

/// What separates the values of an [`Origin`] field.
pub(super) const LIST_SEPARATOR: &str = " ;; ";

/// What measured a row. If a row was measured in several sessions, each field lists its distinct
/// values.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Origin {
    pub(super) machine: String,
    pub(super) version: String,
    pub(super) command: String,
}

impl Origin {
    pub(super) fn merge(&mut self, other: &Self) {
        add_to_list(&mut self.machine, &other.machine);
        add_to_list(&mut self.version, &other.version);
        add_to_list(&mut self.command, &other.command);
    }

    /// The host's name is left out: tables get published.
    pub(super) fn here() -> Self {
        let mut system = System::new();
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        system.refresh_memory();
        let brand = system.cpus().first().map_or("", |cpu| cpu.brand().trim());
        let parts = [
            brand.into(),
            counted(system.cpus().len() as u64, "logical core"),
            format!("{:.0} GiB", system.total_memory() as f64 / f64::from(1 << 30)),
            format!("{} {}", System::long_os_version().unwrap_or_default(), env::consts::ARCH),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|part: &String| !part.is_empty()).collect();
        let build = if cfg!(debug_assertions) { " (debug build)" } else { "" };
        let mut command = String::from("pdta");
        for argument in env::args_os().skip(1) {
            command.extend([" ", &quoted(&argument.to_string_lossy())]);
        }
        Self {
            machine: plain(&parts.join(", ")),
            version: format!("pdta {}{build}", env!("CARGO_PKG_VERSION")),
            command: plain(&command),
        }
    }
}

pub(super) fn add_to_list(list: &mut String, more: &str) {
    for item in more.split(LIST_SEPARATOR).filter(|item| !item.is_empty()) {
        if list.is_empty() {
            item.clone_into(list);
        } else if !list.split(LIST_SEPARATOR).any(|known| known == item) {
            list.extend([LIST_SEPARATOR, item]);
        }
    }
}

/// `argument` as a shell reads it. Lists such as `sim,eq` need no quotes.
pub(super) fn quoted(argument: &str) -> String {
    let needs_quotes = |part: &str| shlex::try_quote(part).is_ok_and(|quoted| quoted != part);
    match shlex::try_quote(argument) {
        Ok(quoted) if argument.split(',').any(needs_quotes) => quoted.into(),
        _ => argument.into(),
    }
}
