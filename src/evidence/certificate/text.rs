//! Lines of a keyword and fields, written in large blocks.

use std::io::{self, Write};

use crate::base::{Bound, Budget, Limit};

const BLOCK: usize = 1 << 16;

/// Why a certificate is cut short.
pub(crate) enum Failure {
    Io(io::Error),
    Stopped(Limit),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Self::Stopped(limit)
    }
}

pub(super) struct Text<'a> {
    out: &'a mut dyn Write,
    budget: &'a Budget<'a>,
    block: Vec<u8>,
}

impl<'a> Text<'a> {
    pub(super) fn new(out: &'a mut dyn Write, budget: &'a Budget<'a>) -> Self {
        Self { out, budget, block: Vec::with_capacity(BLOCK + BLOCK / 16) }
    }

    /// Writes `keyword`, and the `fields` after it.
    #[inline(always)]
    pub(super) fn line(
        &mut self,
        keyword: &str,
        fields: impl FnOnce(&mut Self),
    ) -> Result<(), Failure> {
        self.block.extend_from_slice(keyword.as_bytes());
        fields(self);
        self.block.push(b'\n');
        if self.block.len() < BLOCK { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        self.budget.check()?;
        self.out.write_all(&self.block).map_err(Failure::Io)?;
        self.block.clear();
        Ok(())
    }

    #[inline(always)]
    pub(super) fn word(&mut self, word: &str) {
        self.block.push(b' ');
        self.block.extend_from_slice(word.as_bytes());
    }

    /// One name, made of `parts`.
    pub(super) fn name(&mut self, parts: &[&str]) {
        self.block.push(b' ');
        let is_plain = |byte: u8| byte.is_ascii_graphic() && !matches!(byte, b'\\' | b'\'' | b'"');
        if parts.iter().all(|part| part.bytes().all(is_plain)) {
            parts.iter().for_each(|part| self.block.extend_from_slice(part.as_bytes()));
        } else {
            self.block.extend(parts.concat().trim().escape_default().map(|ascii| ascii as u8));
        }
    }

    #[inline(always)]
    pub(super) fn number(&mut self, number: impl Into<i64>) {
        self.field(b" ", number.into());
    }

    #[inline(always)]
    pub(super) fn bound(&mut self, bound: Bound) {
        match bound {
            Bound::INFINITY => self.word("*"),
            _ if bound.is_strict() => self.field(b" <", bound.constant()),
            _ => self.field(b" ", bound.constant()),
        }
    }

    /// A short field is put together in a `u64`, which is faster than a copy of unknown length.
    #[inline(always)]
    fn field(&mut self, prefix: &[u8], number: i64) {
        if !(-99_999..=999_999).contains(&number) {
            self.block.extend_from_slice(prefix);
            return self.block.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        }
        let (mut word, mut end, mut rest) = (0, self.block.len(), number.unsigned_abs() as u32);
        let mut prepend = |byte: u8| (word, end) = (word << 8 | u64::from(byte), end + 1);
        while rest >= 10 {
            prepend(b'0' + (rest % 10) as u8);
            rest /= 10;
        }
        prepend(b'0' + rest as u8);
        if number < 0 {
            prepend(b'-');
        }
        prefix.iter().rev().for_each(|&byte| prepend(byte));
        self.block.extend_from_slice(&word.to_le_bytes());
        self.block.truncate(end);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Options;

    #[test]
    fn a_field_of_any_length_is_its_decimal_number() {
        let powers = (0..12).map(|exponent| 10_i64.pow(exponent));
        let numbers: Vec<_> = powers.flat_map(|n| [n - 1, n, n + 1, 1 - n, -n, -n - 1]).collect();
        let (mut out, options) = (Vec::new(), Options::default());
        let budget = Budget::new(&options);
        let mut text = Text::new(&mut out, &budget);
        for &number in &numbers {
            text.number(number);
            text.field(b" <", number);
        }
        let expected: String = numbers.iter().map(|n| format!(" {n} <{n}")).collect();
        assert_eq!(String::from_utf8_lossy(&text.block), expected);
    }
}
