//! Certificates that no run meets a liveness objective.
//!
//! The checker combines the model with a monitor for the objective (see [`product`]). A certificate
//! lists zones that simulate everything that this product reaches. The nodes outside calls have a
//! rank, which never rises and falls at each accepting step (Wimmer, Herbreteau and van de Pol,
//! FORMATS 2020). So no run has infinitely many accepting steps.

mod check;
mod content;
mod formulas;
mod predicate;
mod product;
mod prover;
mod successors;

pub use check::check_liveness;
pub use prover::{ClockBounds, prove_liveness};
