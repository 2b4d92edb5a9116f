//! Proving members of a conflict needed without a search, by model rotation.
//!
//! An assignment that breaks exactly one of the rules shows that the others can hold without it.
//! Changing one value so that it holds often breaks exactly one other, and so on.

use cp_core::{Meter, Stopped, Value, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Catalog, Entry};

/// Variables with more values than this are left as they are.
const MAX_VALUES: usize = 1024;

/// The hard rules of a model, and the distinct variables of each.
pub(super) struct HardRules<'m> {
    pub(super) catalog: &'m Catalog,
    pub(super) entries: Vec<&'m Entry>,
    pub(super) scopes: Vec<Vec<VarId>>,
}

impl HardRules<'_> {
    fn is_broken(&self, rule: usize, values: &[Value], meter: &mut Meter) -> Result<bool, Stopped> {
        meter.spend(10 + 2 * self.scopes[rule].len() as u64)?;
        let mut is_broken = false;
        self.entries[rule].measure(values, |_, _| is_broken = true);
        Ok(is_broken)
    }

    /// The one rule among `rules` that is broken, unless there are none or several.
    fn only_broken(
        &self,
        rules: &[usize],
        values: &[Value],
        meter: &mut Meter,
    ) -> Result<Option<usize>, Stopped> {
        let mut only = None;
        for &rule in rules {
            if self.is_broken(rule, values, meter)? && only.replace(rule).is_some() {
                return Ok(None);
            }
        }
        Ok(only)
    }

    /// Marks the members that `values`, or an assignment near it, breaks alone.
    pub(super) fn mark_needed(
        &self,
        members: &[usize],
        mut values: Vec<Value>,
        is_needed: &mut [bool],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let Some(first) = self.only_broken(members, &values, meter)? else { return Ok(()) };
        let mut users: FxHashMap<VarId, Vec<usize>> = FxHashMap::default();
        for &rule in members {
            self.scopes[rule].iter().for_each(|&id| users.entry(id).or_default().push(rule));
        }
        let (original, mut seen) = (values.clone(), FxHashSet::from_iter([first]));
        // A rule, and the changes to the original that break it alone.
        let mut waiting: Vec<(usize, Vec<(VarId, Value)>)> = vec![(first, Vec::new())];
        is_needed[first] = true;
        while let Some((rule, changes)) = waiting.pop() {
            changes.iter().for_each(|&(id, value)| values[id] = value);
            for &id in self.scopes[rule].iter().filter(|&&id| self.catalog.size(id) <= MAX_VALUES) {
                let kept = values[id];
                for value in 0..self.catalog.size(id) {
                    if users[&id].iter().all(|user| seen.contains(user)) {
                        break;
                    }
                    values[id] = value;
                    if !self.is_broken(rule, &values, meter)?
                        && let Some(next) = self.only_broken(&users[&id], &values, meter)?
                        && seen.insert(next)
                    {
                        is_needed[next] = true;
                        waiting.push((next, [&changes[..], &[(id, value)]].concat()));
                    }
                }
                values[id] = kept;
            }
            changes.iter().for_each(|&(id, _)| values[id] = original[id]);
        }
        Ok(())
    }
}
