//! UPPAAL's formats: `.xml`, `.xta` and `.ta`.

mod load;
mod markup;
mod xml;

pub(super) use load::{is_uppaal, read};
