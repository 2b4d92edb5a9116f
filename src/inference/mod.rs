//! Counting and probabilities.
