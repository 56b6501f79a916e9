//! The CSV file of a table that is still being measured.
//!
//! It is replaced as a whole after every row, so it is a valid table whenever the run ends. What
//! it held before is kept beside it for as long as the new table does not make up for it.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::read::open;
use super::write::write;
use crate::app::bench::table::Table;
use crate::app::output::Output;

pub(crate) struct Checkpoint {
    path: PathBuf,
    /// Locked while this run lasts. The table itself cannot be, since it is replaced.
    lock: (PathBuf, File),
    earlier: Earlier,
}

/// What the file held when this run began.
enum Earlier {
    /// Nothing that the new table lacks.
    Covered,
    /// The file must be copied before the first write. Unless `for_good` is set, the copy is needed
    /// only until the new table is complete.
    InPlace {
        for_good: bool,
    },
    Copied {
        copy: PathBuf,
        for_good: bool,
    },
}

impl Checkpoint {
    /// Claims the file for this run.
    pub(crate) fn claim(path: &Path) -> Result<Self> {
        let lock_path = with_suffix(path, ".lock");
        let lock = File::options().create(true).append(true).open(&lock_path);
        let lock = lock.with_context(|| format!("cannot write {}", lock_path.display()))?;
        // Any other failure means a file system without locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!(
                "another `pdta bench` is writing {}; give each shard a file of its own",
                path.display()
            );
        }
        let has_content = fs::metadata(path).is_ok_and(|found| found.len() > 0);
        let earlier =
            if has_content { Earlier::InPlace { for_good: false } } else { Earlier::Covered };
        Ok(Self { path: path.into(), lock: (lock_path, lock), earlier })
    }

    /// The stored table, to go on from.
    pub(crate) fn resume(&mut self, warn: &mut dyn FnMut(String)) -> Result<Table> {
        if matches!(self.earlier, Earlier::Covered) {
            return Ok(Table::default());
        }
        self.earlier = Earlier::Covered;
        open(&self.path, &mut |left_out| {
            self.earlier = Earlier::InPlace { for_good: true };
            warn(left_out);
        })
    }

    pub(crate) fn save(&mut self, table: &Table) -> Result<()> {
        if let Earlier::InPlace { for_good } = self.earlier {
            let copy = copy_aside(&self.path)
                .with_context(|| format!("cannot keep a copy of {}", self.path.display()))?;
            self.earlier = Earlier::Copied { copy, for_good };
        }
        Output::File(self.path.clone()).write(|out| write(table, out))
    }

    /// Ends the run. Returns where the earlier content stays, if it is still needed.
    pub(crate) fn close(self, complete: bool) -> Option<PathBuf> {
        match &self.earlier {
            Earlier::Copied { copy, for_good: false } if complete => {
                fs::remove_file(copy).err().map(|_| copy.clone())
            }
            Earlier::Copied { copy, .. } => Some(copy.clone()),
            Earlier::Covered | Earlier::InPlace { .. } => None,
        }
    }
}

impl Drop for Checkpoint {
    fn drop(&mut self) {
        // The lock file is always empty. A file with content is the user's, and only has the same
        // name.
        if self.lock.1.metadata().is_ok_and(|found| found.len() == 0) {
            let _ = fs::remove_file(&self.lock.0);
        }
    }
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn copy_aside(path: &Path) -> io::Result<PathBuf> {
    let mut copy = with_suffix(path, ".old");
    for attempt in 2u64.. {
        if fs::symlink_metadata(&copy).is_err() {
            break;
        }
        copy = with_suffix(path, &format!(".old{attempt}"));
    }
    io::copy(&mut File::open(path)?, &mut File::create_new(&copy)?)?;
    Ok(copy)
}
