//! Counting and probabilistic inference.
