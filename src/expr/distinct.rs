//! The number of distinct values.

use super::{Distinct, Word};
use crate::rules::{Alphabet, Keyed};
use crate::{Expr, Scope, Value, VarList, all, count_true};

/// With more values than this, variables are compared two by two, not counted for each value.
const MAX_COUNTED_VALUES: usize = 1024;

/// How many different values `vars` take.
///
/// ```
/// use softcp::count_distinct;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let channel = model.vars("channel", 5, 1..=5);
/// for mast in 0..5 {
///     model.require("interference", channel[mast].differs_from(channel[(mast + 1) % 5]));
/// }
/// model.minimize("licences", count_distinct(&channel));
/// assert_eq!(model.solve()?.cost().unwrap(), 3);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn count_distinct<T: Value>(vars: impl VarList<Value = T>) -> Expr<'static> {
    let vars = vars.into_vars();
    Expr::leaf(move |catalog| {
        if catalog.ids(&vars)?.into_iter().any(|id| catalog.size(id) > MAX_COUNTED_VALUES) {
            let is_new = |at: usize| all(vars[..at].iter().map(|&it| vars[at].differs_from(it)));
            return count_true((0..vars.len()).map(is_new)).resolve(catalog);
        }
        let Keyed { items, keys } = Alphabet::of(catalog, &vars)?.into();
        Ok(Word::Distinct(Distinct { items, symbol_count: keys.len(), uncounted: None }).into())
    })
}

/// How many different keys `items` have. An item is a variable or any other [`Scope`], such as a
/// pair of variables. `key` gets its values, and `None` is not counted.
///
/// ```
/// use softcp::count_distinct_by;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let period = model.vars("period", 4, 0..15);
/// model.require("one lecture at a time", all_different(&period));
/// model.minimize("days on campus", count_distinct_by(&period, |period| Some(period / 3)));
/// assert_eq!(model.solve()?.cost().unwrap(), 2);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn count_distinct_by<'a, S: Scope + 'a, K: Value>(
    items: impl IntoIterator<Item = S>,
    key: impl Fn(S::Values) -> Option<K> + 'a,
) -> Expr<'a> {
    let resolve = Keyed::unresolved(items, key);
    Expr::leaf(move |catalog| {
        let keyed = resolve(catalog)?;
        let (symbol_count, uncounted) = (keyed.keys.len(), keyed.symbol(&None));
        Ok(Word::Distinct(Distinct { items: keyed.items, symbol_count, uncounted }).into())
    })
}
