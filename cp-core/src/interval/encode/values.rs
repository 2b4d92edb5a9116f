//! Statements about single values, for the variables whose values can be listed.

use super::Encoder;
use crate::interval::literal::{Int, Lit};
use crate::variable::Value;

impl Encoder<'_> {
    /// The statement that the variable at `position` has `value`. The first call for a variable
    /// lists all its values.
    pub(crate) fn equals(&mut self, position: usize, value: Value) -> Lit {
        let (variable, int) = (self.scope[position], self.variable(position));
        if !self.known.equalities.contains_key(&variable) {
            let values = 0..self.sizes[variable] as i64;
            let equalities = values.map(|at| self.all(&[int.at_least(at), int.at_most(at)]));
            let equalities = equalities.collect();
            self.known.equalities.insert(variable, equalities);
        }
        self.known.equalities[&variable][value]
    }

    /// The entry of `table` at the value of the variable at `position`.
    ///
    /// # Panics
    /// If the table does not have one entry for each value.
    pub fn lookup(&mut self, position: usize, table: &[i64]) -> Int {
        let variable = self.scope[position];
        assert_eq!(table.len(), self.sizes[variable], "one entry for each value");
        let rises_by = |step| table.windows(2).all(|pair| pair[1] - pair[0] == step);
        if rises_by(0) {
            return Int::constant(table[0]);
        } else if rises_by(1) {
            return self.variable(position) + table[0];
        } else if rises_by(-1) {
            return -self.variable(position) + table[0];
        }
        if self.shares_flags && table.iter().all(|entry| (0..=1).contains(entry)) {
            // A set and its complement share one statement, and a single value has one already.
            if table[0] == 1 {
                let complement: Vec<i64> = table.iter().map(|entry| 1 - entry).collect();
                return -self.lookup(position, &complement) + 1;
            }
            let mut members = (0..table.len()).filter(|&value| table[value] == 1);
            if let (Some(only), None) = (members.next(), members.next()) {
                let equal = self.equals(position, only);
                let flag = equal.subject() + (1 - equal.bound);
                if self.domains().lower(flag) >= 0 && self.domains().upper(flag) <= 1 {
                    return flag;
                }
            }
        }
        let key = (variable, table.into());
        if let Some(&entry) = self.known.lookups.get(&key) {
            return entry;
        }
        let entry = self.link_table(position, table);
        self.known.lookups.insert(key, entry);
        entry
    }

    /// Keeps a new integer on the entries whose values are left.
    fn link_table(&mut self, position: usize, table: &[i64]) -> Int {
        let entries: Vec<(i64, Lit)> = (table.iter().enumerate())
            .map(|(value, &entry)| (entry, self.equals(position, value)))
            .collect();
        self.select(entries)
    }

    /// A new integer that equals the entry whose statement holds. Exactly one of them must.
    ///
    /// # Panics
    /// If there is no entry.
    pub fn select(&mut self, mut entries: Vec<(i64, Lit)>) -> Int {
        tiny_sort::stable::sort(&mut entries);
        let int = self.integer(entries[0].0, entries[entries.len() - 1].0);
        let mut previous = None;
        for run in entries.chunk_by(|left, right| left.0 == right.0) {
            let entry = run[0].0;
            for &(_, chosen) in run {
                self.clause([!chosen, int.at_least(entry)]);
                self.clause([!chosen, int.at_most(entry)]);
            }
            let elsewhere = [!int.at_least(entry), !int.at_most(entry)];
            self.clause(run.iter().map(|&(_, chosen)| chosen).chain(elsewhere));
            if let Some(previous) = previous.replace(entry) {
                self.clause([int.at_most(previous), int.at_least(entry)]);
            }
        }
        int
    }
}
