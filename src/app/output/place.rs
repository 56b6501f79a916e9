//! Finds out what a path stands for, and writes to it in the way that suits it.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use atomic_write_file::AtomicWriteFile;
use same_file::Handle;

use crate::base::text::printable_lines;

/// The most symbolic links that are followed, which is also Linux's limit.
const LINKS: usize = 40;

/// A place that was found writable before the work that fills it began.
#[derive(Debug)]
pub(crate) enum Output {
    Stdout,
    /// A regular file, which is replaced in one step.
    File(PathBuf),
    /// A device, a pipe or an open file, which cannot be replaced.
    Stream {
        path: PathBuf,
        /// The descriptor, if this process has the stream open. Opening the stream again would lose
        /// its position.
        descriptor: Option<i32>,
    },
}

impl Output {
    /// Checks that `path` can be written and is none of `inputs`. `-` is standard output.
    pub(crate) fn prepare(path: &Path, inputs: &[&Path]) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        Self::prepare_path(path, inputs).with_context(|| format!("cannot write {}", path.display()))
    }

    fn prepare_path(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let found = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if found.as_ref().is_some_and(fs::Metadata::is_dir) {
            bail!("it is a directory");
        }
        if inputs.iter().any(|input| is_read_from(path, input)) {
            bail!("it is an input of this command; choose another name");
        }
        let stream = |descriptor| Ok(Self::Stream { path: path.into(), descriptor });
        match (follow_links(path)?, found) {
            (End::Descriptor(_), None) => bail!("no such stream is open"),
            (End::Descriptor(Some(number)), _) => {
                // An empty write fails only if the descriptor is not open for writing, or its pipe
                // is closed.
                if duplicate(number)?.write(&[]).is_err_and(|e| e.kind() != ErrorKind::BrokenPipe) {
                    bail!("it is not open for writing");
                }
                stream(Some(number))
            }
            (End::Descriptor(None), _) => stream(None),
            (End::Name(_), Some(found)) if !found.is_file() => stream(None),
            // A file that standard output or error is redirected to is not replaced, because later
            // output would go to the deleted file.
            _ if is_same(path, Handle::stdout) => stream(Some(1)),
            _ if is_same(path, Handle::stderr) => stream(Some(2)),
            (End::Name(file), found) => {
                if found.is_some() {
                    OpenOptions::new().append(true).open(&file)?;
                }
                AtomicWriteFile::open(&file)?.discard()?;
                Ok(Self::File(file))
            }
        }
    }

    /// Whether writing to both would leave only one of the two.
    pub(crate) fn collides_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Stdout, Self::Stdout) => true,
            (Self::File(a), Self::File(b)) => a == b,
            (Self::File(file), Self::Stream { path, .. })
            | (Self::Stream { path, .. }, Self::File(file)) => is_read_from(file, path),
            _ => false,
        }
    }

    /// Writes all that `fill` produces. A reader that closes its pipe early is no error.
    pub(crate) fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let (result, name) = match self {
            Self::Stdout => (buffered(io::stdout().lock(), fill), Path::new("standard output")),
            Self::Stream { path, descriptor } => {
                let anew = || OpenOptions::new().append(true).open(path);
                let stream = descriptor.map_or_else(anew, duplicate);
                (stream.and_then(|stream| buffered(stream, fill)), &**path)
            }
            Self::File(path) => {
                // The draft has no name until it is complete, so nothing is left behind on a kill.
                let draft = AtomicWriteFile::open(path);
                let filled = draft.and_then(|mut draft| buffered(&mut draft, fill).map(|()| draft));
                (filled.and_then(AtomicWriteFile::commit), &**path)
            }
        };
        match result {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            other => other.with_context(|| format!("cannot write {}", name.display())),
        }
    }
}

/// Writes `text` to standard output, without the control characters that a name may have brought.
pub(crate) fn print(text: &str) -> Result<()> {
    Output::Stdout.write(|out| out.write_all(printable_lines(text).as_bytes()))
}

/// Where a chain of links ends.
enum End {
    /// In a name that is no link. The file may not exist yet.
    Name(PathBuf),
    /// In an open file of this process, with its number, or of another one.
    Descriptor(Option<i32>),
}

/// Follows symbolic links, so that writing replaces the file behind a link and not the link itself.
fn follow_links(path: &Path) -> Result<End> {
    let mut path = path.to_owned();
    for _ in 0..=LINKS {
        let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
        let Some(name) = path.file_name().filter(|_| !ends_in_separator) else {
            bail!("it names no file");
        };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = fs::canonicalize(folder.unwrap_or(Path::new(".")))
            .context("its directory does not exist")?;
        let is_of_a_process = folder.starts_with("/proc") && folder.ends_with("fd");
        if is_of_a_process || folder == Path::new("/dev/fd") {
            let is_ours = !is_of_a_process
                || fs::canonicalize("/proc/self").is_ok_and(|ours| folder.starts_with(ours));
            let number = name.to_str().and_then(|name| name.parse().ok());
            return Ok(End::Descriptor(number.filter(|_| is_ours)));
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(End::Name(folder.join(name))),
        }
    }
    bail!("it leads through too many links")
}

#[cfg(unix)]
fn duplicate(descriptor: i32) -> io::Result<File> {
    let copy = filedescriptor::FileDescriptor::dup(&descriptor);
    copy.and_then(|copy| copy.as_file()).map_err(io::Error::other)
}

#[cfg(not(unix))]
fn duplicate(_: i32) -> io::Result<File> {
    Err(ErrorKind::Unsupported.into())
}

/// Only regular files are compared: opening a named pipe a second time would block.
fn is_same(file: &Path, other: impl FnOnce() -> io::Result<Handle>) -> bool {
    file.is_file() && matches!((Handle::from_path(file), other()), (Ok(a), Ok(b)) if a == b)
}

fn is_read_from(file: &Path, input: &Path) -> bool {
    match input.to_str() {
        Some("-") => is_same(file, Handle::stdin),
        _ => input.is_file() && is_same(file, || Handle::from_path(input)),
    }
}

fn buffered(to: impl Write, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(to);
    fill(&mut out)?;
    out.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        fs::write(&path, "old").unwrap();
        let failed = Output::prepare(&path, &[]).unwrap().write(|out| {
            out.write_all(&[b'x'; 100_000])?;
            Err(io::Error::other("disk full"))
        });
        assert!(format!("{:#}", failed.unwrap_err()).contains("disk full"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
