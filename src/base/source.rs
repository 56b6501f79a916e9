//! The text of a file, however it was saved.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        // The limit on a file's size keeps both offsets within 32 bits.
        Self { start: start as u32, end: end as u32 }
    }

    pub(crate) fn start(self) -> usize {
        self.start as usize
    }

    pub(crate) fn end(self) -> usize {
        self.end as usize
    }

    pub(crate) fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub(crate) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    #[inline]
    pub(crate) fn of(self, text: &str) -> &str {
        &text[self.start()..self.end()]
    }

    /// The same span without the white space at its ends.
    #[inline]
    pub(crate) fn trimmed(self, text: &str) -> Self {
        let rest = text.as_bytes()[self.start()..self.end()].trim_ascii_start();
        let start = self.end() - rest.len();
        Self::new(start, start + rest.trim_ascii_end().len())
    }
}

/// A named text whose lines end in `\n` and whose spaces are all ASCII.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
}

impl Source {
    pub(crate) fn new(name: &str, text: String) -> Self {
        Self { name: name.into(), text: normalise(text) }
    }

    pub(crate) fn is_xml(&self) -> bool {
        self.text.trim_ascii_start().starts_with('<')
    }

    /// The line on which `span` starts, from 1. Takes time linear in the file.
    pub(crate) fn line(&self, span: Span) -> usize {
        1 + memchr::memchr_iter(b'\n', &self.text.as_bytes()[..span.start()]).count()
    }
}

/// Reads UTF-8, UTF-16 and Windows-1252. A byte-order mark overrides the encoding chosen here.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let encoding = match bytes[..] {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ if bytes.is_ascii() => UTF_8,
        _ if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => WINDOWS_1252,
        _ => UTF_8,
    };
    normalise(encoding.decode(&bytes).0.into_owned())
}

fn normalise(mut text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.is_ascii() {
        return text;
    }
    let plain = |c: char| match c {
        '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{ad}' => None,
        _ if c.is_whitespace() && !c.is_ascii() => Some(' '),
        _ => Some(c),
    };
    text.chars().filter_map(plain).collect()
}
