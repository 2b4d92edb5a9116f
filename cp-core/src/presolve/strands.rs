//! The functions along a line of variables as diagrams, ready to be added up.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::cost::Cost;
use crate::diagram::{Abandoned, Budget, Diagram, Strand, Successors};
use crate::network::{Body, DenseTable, ValueMap};

/// For each layer, the position in the function's scope and the domain size.
type Layers = Vec<(usize, usize)>;

/// Makes strands, and remembers its work so that a rule that is stated at each place of a line is
/// unfolded once. The bodies must outlive it, since it knows them by their addresses.
#[derive(Default)]
pub(crate) struct Strands {
    unfolded: FxHashMap<(usize, Layers), Rc<Diagram>>,
}

impl Strands {
    /// The strand of a function whose variables lie at distinct `places` of a line with these
    /// `sizes`. It is `None` unless the function is a table, a sum, or a machine that reads the
    /// line forwards.
    pub(crate) fn of(
        &mut self,
        body: &Body,
        places: &[usize],
        sizes: &[usize],
        budget: &mut Budget,
    ) -> Result<Option<Strand>, Abandoned> {
        budget.meter.spend(50 + 10 * places.len() as u64)?;
        let mut order: Vec<usize> = (0..places.len()).collect();
        tiny_sort::stable::sort_by_key(&mut order, |&position| places[position]);
        let layers = order.iter().map(|&position| (position, sizes[places[position]]));
        let key = (body.address(), layers.collect::<Vec<_>>());
        if !self.unfolded.contains_key(&key) {
            let diagram = match (body, body.as_class_table(), body.as_function().machine()) {
                (Body::Dense(table), ..) => of_table(table, &[], &key.1, budget)?,
                (_, Some((table, maps)), _) => of_table(table, maps, &key.1, budget)?,
                (_, _, Some(machine)) if machine.is_stateless() || order.is_sorted() => {
                    let (reads, sizes): (Vec<_>, Vec<_>) =
                        key.1.iter().map(|&(position, size)| (Some(position), size)).unzip();
                    Diagram::unary(&sizes, |_, _| 0).with_machine(machine, &reads, budget)?
                }
                _ => return Ok(None),
            };
            self.unfolded.insert(key.clone(), Rc::new(diagram));
        }
        let places = order.iter().map(|&position| places[position]).collect();
        Ok(Some(Strand { places, diagram: self.unfolded[&key].clone() }))
    }
}

/// `layers` has the position and the size of each layer. The state is the index of the table's
/// cell, as far as the values read so far give it.
fn of_table(
    table: &DenseTable,
    maps: &[ValueMap],
    layers: &[(usize, usize)],
    budget: &mut Budget,
) -> Result<Diagram, Abandoned> {
    let expand = |depth: usize, index: usize, next: &mut Successors<usize, Cost>| {
        let (position, size) = layers[depth];
        let stride = table.stride(position);
        for value in 0..size {
            next.push(
                value,
                index + stride * maps.get(position).map_or(value, |map| map[value]),
                0,
            );
        }
    };
    Diagram::unfold(layers.len(), 0, expand, |index| Some(table.cost_at(index)), budget)
}
