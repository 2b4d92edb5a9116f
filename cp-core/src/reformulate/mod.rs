//! Equivalent networks that are easier to solve.
