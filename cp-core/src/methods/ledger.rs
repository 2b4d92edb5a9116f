//! The record of what the methods of one solve did, from which the caller is told.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashSet;

use super::MethodKind;
use crate::control::lock;
use crate::network::Function;

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    steps: [AtomicU64; MethodKind::ALL.len()],
    /// The bodies that some method could only check. A body keeps its address in all the networks
    /// that are derived from the caller's, whereas a function's index changes.
    checked: Mutex<FxHashSet<usize>>,
}

impl Ledger {
    pub(crate) fn add_steps(&self, kind: MethodKind, steps: u64) {
        self.steps[kind as usize].fetch_add(steps, Relaxed);
    }

    pub(crate) fn steps(&self, kind: MethodKind) -> u64 {
        self.steps[kind as usize].load(Relaxed)
    }

    /// Records that a method can draw no conclusion from a function before its scope is assigned.
    pub(crate) fn note_checked(&self, function: &Function) {
        lock(&self.checked).insert(function.body().origin());
    }

    /// The indices of those of `functions` that were noted as checked.
    pub(crate) fn checked(&self, functions: &[Function]) -> Vec<usize> {
        let checked = lock(&self.checked);
        let count = if checked.is_empty() { 0 } else { functions.len() };
        (0..count).filter(|&at| checked.contains(&functions[at].body().origin())).collect()
    }
}
