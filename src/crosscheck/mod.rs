//! Random models, their comparison with the reference, and shrinking.
