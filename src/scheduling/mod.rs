//! Tasks in time, and the machines and resources that they share.
