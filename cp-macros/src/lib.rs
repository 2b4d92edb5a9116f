//! The procedural macros of softcp.
