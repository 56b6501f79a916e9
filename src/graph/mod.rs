//! A recorded search.
