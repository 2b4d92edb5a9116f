//! Layered decision diagrams.
