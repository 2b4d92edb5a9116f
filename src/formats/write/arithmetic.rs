//! Functions of two variables that the arithmetic keywords can state without listing values.

use std::any::Any;

use cp_core::{Slope, TOP, VarId};
use cp_globals::Linear;

use super::flat::{Flat, Item};
use crate::formats::keywords::Disjunction;

type Items = Vec<([VarId; 2], Item)>;

impl Flat {
    pub(super) fn as_arithmetic(&self, scope: &[VarId], function: &dyn Any) -> Option<Items> {
        let (&[x, y], Some(unit)) = (scope, self.whole_unit) else {
            return None;
        };
        if x == y {
            return None;
        }
        if let Some(disjunction) = function.downcast_ref() {
            return Some(vec![([x, y], disjunction_item(disjunction)?)]);
        }
        let linear: &Linear = function.downcast_ref()?;
        let [x, y] = match [0, 1].map(|position| linear.term(position).coefficient()) {
            [Some(1), Some(-1)] => [x, y],
            [Some(-1), Some(1)] => [y, x],
            _ => return None,
        };
        let penalty = linear.penalty();
        let sides = [
            ([x, y], penalty.min, penalty.under),
            ([y, x], penalty.max.saturating_neg(), penalty.over),
        ];
        // `first - second` should reach `gap`, and falls short by `worst` at most.
        let item = |(pair, gap, slope): ([VarId; 2], i64, Slope)| {
            let worst = gap.saturating_add(self.sizes[pair[1]] as i64 - 1);
            let allowed = match slope {
                _ if worst <= 0 => return None,
                _ if worst >= TOP / 2 => None,
                Slope::Hard => Some(0),
                Slope::Linear(1) if unit == 1 => Some(worst),
                _ => None,
            };
            Some(
                allowed
                    .map(|allowed| (pair, Item::Arithmetic(">=", vec![gap, allowed], Vec::new()))),
            )
        };
        sides.into_iter().filter_map(item).collect()
    }
}

fn disjunction_item(&Disjunction { lengths, overlap, opt_outs }: &Disjunction) -> Option<Item> {
    match opt_outs {
        None => Some(Item::Arithmetic("disj", lengths.into(), vec![overlap])),
        Some([x, y]) => (overlap == TOP)
            .then(|| Item::Arithmetic("sdisj", [lengths, [x.0, y.0]].concat(), vec![x.1, y.1])),
    }
}
