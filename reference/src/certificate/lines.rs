//! Reads a certificate one record at a time: a line with a keyword and its fields.

use std::io::{BufRead, Read};

use super::rejection::{Checked, Rejection};
use super::split::check_constant;
use crate::watch::Watch;
use crate::zone::{Entry, INFINITE, entry};

const LONGEST_LINE: u64 = 64 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(super) struct Lines<'a> {
    input: &'a mut dyn BufRead,
    watch: &'a Watch<'a>,
    line: Vec<u8>,
    number: u64,
    /// The number of bytes of the line that have been read. 0 means that its keyword is still
    /// unread.
    taken: usize,
}

impl<'a> Lines<'a> {
    /// Reads up to the first record.
    pub(super) fn open(input: &'a mut dyn BufRead, watch: &'a Watch<'a>) -> Checked<Self> {
        let mut lines = Self { input, watch, line: Vec::new(), number: 1, taken: 0 };
        lines.input.take(100).read_until(b'\n', &mut lines.line)?;
        lines.taken =
            if lines.line.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        if lines.word() != b"pdta" || lines.word() != b"certificate" {
            return Err(lines.error("this is not a certificate"));
        } else if lines.word() != b"1" {
            return Err(lines.error("only version 1 of the format is known"));
        }
        Ok(lines)
    }

    pub(super) fn error(&self, reason: &str) -> Rejection {
        Rejection::Malformed(self.number, reason.into())
    }

    /// Goes on to the next record, if it has this `keyword`.
    pub(super) fn record(&mut self, keyword: &str) -> Checked<bool> {
        if self.taken > 0 {
            if self.has_more() {
                return Err(self.error("the record has too many fields"));
            }
            self.watch.poll()?;
            self.line.clear();
            (self.number, self.taken) = (self.number + 1, 0);
            let length = self.input.take(LONGEST_LINE).read_until(b'\n', &mut self.line)?;
            if length as u64 == LONGEST_LINE {
                return Err(self.error("the line is longer than the limit of 64 MiB"));
            } else if !self.line.ends_with(b"\n") && self.line.trim_ascii() != b"end" {
                return Err(self.error("the file is cut off before `end`"));
            }
        }
        let is_found = self.word() == keyword.as_bytes();
        self.taken = if is_found { self.taken } else { 0 };
        Ok(is_found)
    }

    pub(super) fn close(mut self) -> Checked {
        if !self.record("end")? {
            return Err(self.error("the record is unknown, or out of order"));
        }
        let length = self.input.take(LONGEST_LINE).read_to_end(&mut self.line)?;
        let has_more = self.has_more() || length as u64 == LONGEST_LINE;
        if has_more { Err(self.error("there is more after `end`")) } else { Ok(()) }
    }

    pub(super) fn has_more(&mut self) -> bool {
        self.taken = self.line.len() - self.line[self.taken..].trim_ascii_start().len();
        self.taken < self.line.len()
    }

    pub(super) fn word(&mut self) -> &[u8] {
        self.has_more();
        let rest = &self.line[self.taken..];
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.taken += length;
        &rest[..length]
    }

    /// Consumes `sign` if it is the next character that is not a space, and says whether it was.
    pub(super) fn takes(&mut self, sign: u8) -> bool {
        let is_next = self.has_more() && self.line[self.taken] == sign;
        self.taken += usize::from(is_next);
        is_next
    }

    /// The rest of the line.
    pub(super) fn name(&mut self) -> String {
        let start = std::mem::replace(&mut self.taken, self.line.len());
        String::from_utf8_lossy(self.line[start..].trim_ascii()).into_owned()
    }

    pub(super) fn integer(&mut self) -> Checked<i64> {
        let (sign, digits) = match self.word() {
            [b'-', digits @ ..] => (-1, digits),
            digits => (1, digits),
        };
        let value = digits.iter().try_fold(0_i64, |value, &digit| {
            let digit = i64::from(char::from(digit).to_digit(10)?);
            value.checked_mul(10)?.checked_add(sign * digit)
        });
        value.filter(|_| !digits.is_empty()).ok_or_else(|| self.error("a number is expected"))
    }

    /// A number that a clock is compared with.
    pub(super) fn constant(&mut self) -> Checked<i64> {
        check_constant(self.integer()?)
            .map_err(|_| self.error("a constant is past the limit of 2^44"))
    }

    /// Reads an index below `count`. `kind` names the indexed things in the error.
    pub(super) fn index(&mut self, count: usize, kind: &str) -> Checked<usize> {
        let number = self.integer()?;
        let index = usize::try_from(number).ok().filter(|&index| index < count);
        index.ok_or_else(|| self.error(&format!("there is no {kind} {number}")))
    }

    /// The item of `table` that the next number stands for.
    pub(super) fn item<T: Copy>(&mut self, table: &[T], kind: &str) -> Checked<T> {
        Ok(table[self.index(table.len(), kind)?])
    }

    /// `c`, `<c` or `*`.
    pub(super) fn entry(&mut self) -> Checked<Entry> {
        if self.takes(b'*') {
            return Ok(INFINITE);
        }
        let inclusive = !self.takes(b'<');
        Ok(entry(self.constant()?, inclusive))
    }
}
