//! Reads files and standard input, so that a pipe that stays silent does not outlast the budget.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::budget::Budget;
use super::error::Error;

const BLOCK: usize = 1 << 16;
/// How many bytes are read between two checks of the memory limit.
const PIECE: u64 = 1 << 20;
/// The [`name`] of standard input.
pub(crate) const STANDARD: &str = "<stdin>";

/// The bytes at `path`, or on standard input for `-`, if there are at most `limit`.
pub(crate) fn read(path: &Path, limit: u64, budget: &Budget) -> io::Result<Vec<u8>> {
    let too_large =
        || io::Error::other(format!("it is larger than the limit of {} MiB", limit >> 20));
    let size = path.metadata().ok().filter(|_| !is_standard(path)).map_or(0, |file| file.len());
    if size > limit {
        return Err(too_large());
    }
    // Decoding makes a copy.
    let reserve =
        |bytes| budget.reserve(bytes).map_err(|limit| io::Error::other(Error::Stopped(limit)));
    reserve(2 * size as usize)?;
    let mut bytes = Vec::with_capacity(size as usize + 1);
    let mut input = open(path, budget)?.take(limit + 1);
    // The size of a stream is not known beforehand.
    while input.by_ref().take(PIECE).read_to_end(&mut bytes)? as u64 == PIECE {
        reserve(bytes.len())?;
    }
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// When `budget` ends a wait, reading fails with an error that [`stop_in`] knows.
pub(crate) fn open<'b>(path: &Path, budget: &'b Budget) -> io::Result<Box<dyn BufRead + 'b>> {
    let is_plain =
        if is_standard(path) { io::stdin().is_terminal() } else { path.metadata()?.is_file() };
    if is_plain {
        return Ok(Box::new(BufReader::new(source(path)?)));
    }
    // A blocking read cannot be cancelled, so the thread is detached, and ends when the stream
    // does.
    let ((sender, blocks), path) = (mpsc::sync_channel(4), path.to_owned());
    let pass_on = move || {
        let passed = source(&path).and_then(|source| {
            let mut input = BufReader::with_capacity(BLOCK, source);
            while let block @ [_, ..] = input.fill_buf()? {
                let length = block.len();
                sender.send(Ok(block.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
                input.consume(length);
            }
            Ok(())
        });
        passed.or_else(|error| sender.send(Err(error))).is_ok()
    };
    thread::Builder::new().spawn(pass_on)?;
    Ok(Box::new(BufReader::new(Stream { blocks, current: Cursor::default(), budget })))
}

/// The limit that made reading fail, if one did.
pub(crate) fn stop_in(error: &io::Error) -> Option<Error> {
    error.get_ref()?.downcast_ref().cloned()
}

/// What messages call the input at `path`.
pub(crate) fn name(path: &Path) -> Cow<'_, str> {
    if is_standard(path) { STANDARD.into() } else { path.to_string_lossy() }
}

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

fn source(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if is_standard(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// The blocks that a reading thread sends. Waiting for a block checks the budget.
struct Stream<'b> {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    budget: &'b Budget<'b>,
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.fill_buf()?.is_empty() {
            match self.blocks.recv_timeout(Duration::from_millis(20)) {
                Ok(block) => self.current = Cursor::new(block?),
                Err(RecvTimeoutError::Timeout) => {
                    self.budget.check().map_err(|limit| io::Error::other(Error::Stopped(limit)))?;
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.current.read(buffer)
    }
}
