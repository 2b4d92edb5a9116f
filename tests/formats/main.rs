//! The readers and writers of network files.
#![cfg(feature = "formats")]

mod bad_input;
mod common;
mod keywords;
mod reading;
mod writing;
