//! What one variable adds to a sum, for each of its values.

use crate::variable::Value;

/// The weights of a variable's values, less the weight that most of them have. A change between two
/// such common values then does not touch the sum at all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Profile {
    /// The values whose weight is not zero, in order.
    pub(crate) listed: Box<[(u32, i32)]>,
    pub(crate) lowest: i32,
    pub(crate) highest: i32,
}

impl Profile {
    /// The profile of these weights, which are in the order of their values, and the weight that was
    /// taken out. It is `None` if the weights are too large.
    pub(super) fn new(weights: &[(Value, i64)], size: usize) -> Option<(Self, i64)> {
        let common = majority(weights, size);
        let narrow = |(value, weight): (Value, i64)| {
            Some((value as u32, i32::try_from(weight.checked_sub(common)?).ok()?))
        };
        let mut listed = Vec::new();
        if common == 0 {
            for &entry in weights {
                listed.push(narrow(entry)?);
            }
        } else {
            let mut given = weights.iter().copied().peekable();
            for value in 0..size {
                listed.push(narrow(given.next_if(|entry| entry.0 == value).unwrap_or((value, 0)))?);
            }
        }
        listed.retain(|&(_, weight)| weight != 0);
        let all =
            listed.iter().map(|&(_, weight)| weight).chain((listed.len() < size).then_some(0));
        let (lowest, highest) = (all.clone().min()?, all.max()?);
        Some((Self { listed: listed.into(), lowest, highest }, common))
    }

    #[inline]
    pub(crate) fn weight(&self, value: Value) -> i32 {
        // The values of a wide range are listed without gaps, so their places can be told.
        let first = self.listed.first().map_or(0, |&(listed, _)| listed as usize);
        if let Some(&(listed, weight)) = self.listed.get(value.wrapping_sub(first))
            && listed as usize == value
        {
            return weight;
        }
        let place = self.listed.binary_search_by_key(&(value as u32), |&(listed, _)| listed);
        place.map_or(0, |place| self.listed[place].1)
    }

    /// The most that the variable can change the sum by.
    pub(crate) fn span(&self) -> f64 {
        f64::from(self.highest) - f64::from(self.lowest)
    }
}

/// The weight of more than half of the values, or else zero. It is the vote of Boyer and Moore.
fn majority(weights: &[(Value, i64)], size: usize) -> i64 {
    let (mut leader, mut lead) = (0, size - weights.len());
    for &(_, weight) in weights {
        leader = if lead == 0 { weight } else { leader };
        lead = if weight == leader { lead + 1 } else { lead - 1 };
    }
    let votes = weights.iter().filter(|&&(_, weight)| weight == leader).count();
    if 2 * votes > size { leader } else { 0 }
}
