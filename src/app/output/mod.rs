//! Output that loses nothing: a file is replaced only when its new content is complete, and a
//! stream that is open already is written where it stands.

mod place;

pub(crate) use place::{Output, print};
