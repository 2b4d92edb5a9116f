//! Tasks, machines and resources.
