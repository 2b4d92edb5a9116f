//! Compiled models, counting and inference, through the public API.
#![cfg(feature = "compile")]

#[cfg(feature = "cli")]
mod command;
mod models;
mod probabilities;
mod queries;
#[cfg(feature = "storage")]
mod storage;
