//! Global cost functions for softcp.

pub mod scheduling;
