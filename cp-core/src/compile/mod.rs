//! Compiling a network into a diagram, and queries on it.
