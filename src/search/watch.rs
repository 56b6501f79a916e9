//! Keeps a search within its time and memory, and reports its progress.

use std::time::{Duration, Instant};

use crate::{Limit, Options};

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub(crate) nodes: u64,
    pub(crate) roots: u64,
    pub(crate) waiting: u64,
}

/// Is called every few milliseconds, and says whether the search may go on.
pub(crate) type Listener<'a> = &'a mut dyn FnMut(Progress) -> bool;

/// Reading the memory in use takes a system call.
const INTERVAL: Duration = Duration::from_millis(2);
/// Below this, it is not worth asking the system how much memory there is.
const SMALL: u64 = 32 << 20;

pub(crate) struct Watch<'a> {
    started: Instant,
    next_look: Duration,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    room: Option<Room>,
    listener: Listener<'a>,
}

/// What the system can give this process, less what it takes to stop in good order.
#[derive(Clone, Copy)]
struct Room {
    resident: u64,
    address_space: u64,
}

impl Room {
    fn measure(held: u64) -> Self {
        let mut system = sysinfo::System::new();
        system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
        let available = Some(system.available_memory()).filter(|&bytes| bytes > 0);
        let in_container = system.cgroup_limits().map(|c| c.total_memory.saturating_sub(c.rss));
        let available = available.into_iter().chain(in_container).min().unwrap_or(u64::MAX / 2);
        // An arena that doubles asks for as much again as it has.
        Self { resident: (held + available) / 4 * 3, address_space: address_space_limit() / 5 * 2 }
    }
}

#[cfg(unix)]
fn address_space_limit() -> u64 {
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA].map(|resource| resource.get_soft());
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

#[cfg(not(unix))]
fn address_space_limit() -> u64 {
    u64::MAX
}

impl<'a> Watch<'a> {
    pub(crate) fn new(options: &Options, listener: Listener<'a>) -> Self {
        let Options { timeout, max_memory, .. } = *options;
        let next_look = if max_memory.is_some() { Duration::ZERO } else { INTERVAL };
        Self { started: Instant::now(), next_look, timeout, max_memory, room: None, listener }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// The limit that has been reached, if any. It reads the clock, so it is not for every node.
    pub(crate) fn look(&mut self, progress: Progress) -> Result<(), Limit> {
        let elapsed = self.started.elapsed();
        if self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            return Err(Limit::Timeout);
        }
        if elapsed < self.next_look {
            return Ok(());
        }
        self.next_look = elapsed + INTERVAL;
        if !(self.listener)(progress) {
            return Err(Limit::Interrupted);
        }
        let Some(used) = memory_stats::memory_stats() else { return Ok(()) };
        let (held, reserved) = (used.physical_mem as u64, used.virtual_mem as u64);
        let room = (held > SMALL).then(|| *self.room.get_or_insert_with(|| Room::measure(held)));
        let most = self.max_memory.or(room.map(|room| room.resident));
        if most.is_some_and(|most| held > most)
            || room.is_some_and(|room| reserved > room.address_space)
        {
            return Err(Limit::Memory);
        }
        Ok(())
    }
}
