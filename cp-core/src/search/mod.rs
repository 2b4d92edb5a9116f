//! Tree search.

use crate::control::Incumbent;
use crate::{Cost, Meter, Stopped, cost};

/// Searches the incumbent's network on one thread until the incumbent is closed.
pub(crate) fn solve(incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
    let network = incumbent.network();
    let count = network.variable_count();
    let mut completed_by = vec![Vec::new(); count];
    for function in network.functions() {
        completed_by[function.scope().iter().copied().max().unwrap_or(0)].push(function);
    }
    let (mut assignment, mut tuple) = (vec![0; count], Vec::new());
    let mut path: Vec<(usize, Cost)> = vec![(0, network.constant())];
    while let Some((value, paid)) = path.pop() {
        meter.spend(20)?;
        meter.count_node();
        let depth = path.len();
        if depth == count {
            incumbent.offer(&assignment);
        } else if value < network.sizes()[depth] {
            path.push((value + 1, paid));
            assignment[depth] = value;
            let costs = completed_by[depth].iter().map(|f| f.cost_in(&assignment, &mut tuple));
            let paid = costs.fold(paid, cost::add);
            if paid < incumbent.upper() {
                path.push((0, paid));
            }
        }
    }
    incumbent.close();
    Ok(())
}
