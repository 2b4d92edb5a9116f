//! Solving by elimination.
