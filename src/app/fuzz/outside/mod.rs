//! Other people's tools: as peers of the engine, and as the ones under test.

mod checker;
mod export;
mod goals;
mod tchecker;

pub(crate) use checker::Checker;
pub(crate) use export::export;
pub(crate) use goals::Goals;
pub(crate) use tchecker::Peers;
