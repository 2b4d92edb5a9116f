//! The precedences that hold always or for one flag of the network, such as a task's presence. Their
//! lags may depend on a duration that is chosen.

use rustc_hash::FxHashMap;

use crate::interval::encode::Encoder;
use crate::interval::engine::{Edge, Sum};
use crate::interval::literal::{Lit, Side};

/// No lag or factor beyond this is read, so that a path of them stays within 64 bits.
const MAX_LAG: i128 = 1 << 53;

/// If `guard` holds, `to` is at least `from + lag`, plus a multiple of a third integer if there
/// is a `delay`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) guard: Lit,
    pub(super) from: Side,
    pub(super) to: Side,
    pub(super) lag: i64,
    pub(super) delay: Option<(i64, Side)>,
}

#[derive(Debug, Default)]
pub(super) struct Links {
    /// All links, by their targets. Those that leave a side are the mirrors of those that enter its
    /// opposite.
    entering: FxHashMap<Side, Vec<Link>>,
}

impl Links {
    /// `limits` are pairs of a guard and a bound that it implies.
    pub(super) fn of(encoder: &Encoder, limits: &[(Lit, Lit)]) -> Self {
        let (mut links, engine, domains) =
            (Self::default(), &encoder.encoding.engine, encoder.domains());
        let mut add = |guard: Lit, from, to, lag: i128, delay| {
            let guard = if domains.holds(guard) { Lit::TRUE } else { guard };
            if lag.abs() <= MAX_LAG && encoder.is_of_network(guard) {
                let link = Link { guard, from, to, lag: lag as i64, delay };
                links.entering.entry(to).or_default().push(link);
            }
        };
        for &Edge { from, to, weight, guard } in engine.edges.all() {
            add(guard, from, to, weight.into(), None);
        }
        for &(guard, Lit { side, bound }) in limits {
            add(guard, Side::ZERO, side, bound.into(), None);
        }
        for &Sum { guard, ref terms, limit } in &engine.sums {
            let Ok(mut terms) = <[(i128, Side); 3]>::try_from(&terms[..]) else { continue };
            // Any of the three could count as the delay. A duration is the narrowest.
            tiny_sort::stable::sort_by_key(&mut terms, |term| domains.root_width(term.1));
            let [(factor, delay), (1, one), (1, other)] = terms else { continue };
            let longest = domains.bound(delay).abs().max(domains.bound(delay.opposite()).abs());
            if factor.saturating_mul(longest.max(1).into()) <= MAX_LAG {
                add(guard, one, other.opposite(), -limit, Some((factor as i64, delay)));
                add(guard, other, one.opposite(), -limit, Some((factor as i64, delay)));
            }
        }
        links
    }

    /// The number of sides that have links.
    pub(super) fn len(&self) -> usize {
        self.entering.len()
    }

    pub(super) fn entering(&self, side: Side) -> &[Link] {
        self.entering.get(&side).map_or(&[], Vec::as_slice)
    }

    pub(super) fn leaving(&self, side: Side) -> impl Iterator<Item = Link> {
        let turned =
            |link: &Link| Link { from: link.to.opposite(), to: link.from.opposite(), ..*link };
        self.entering(side.opposite()).iter().map(turned)
    }
}
