//! Amounts of time, and whether the ages of symbols count.

/// An exact amount of time.
pub type Time = num_rational::BigRational;

pub(crate) fn whole(number: i64) -> Time {
    Time::from_integer(number.into())
}

/// `a + b`. Reducing a fraction is slow, and whole numbers need none of it.
pub(crate) fn sum(a: &Time, b: &Time) -> Time {
    if a.is_integer() && b.is_integer() { Time::from_integer(a.numer() + b.numer()) } else { a + b }
}

/// Whether the age bounds on pops count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ages {
    /// A pop takes a symbol of any age.
    Ignored,
    /// The time since a symbol was pushed must meet the bounds of its pop.
    Enforced,
}
