//! The smoothed shortest paths of one batch.
//!
//! A pass from the sink finds each node's smoothed distance. A pass from the roots then divides one
//! unit of flow at each node by the derivatives of that node's minimum.
//!
//! Invariant: in each lane that is in use, the flows of a cell's places add up to one. A place's flow
//! is the derivative of the root's distance in that place's cost.

use super::batch::{Batch, Edge, NO_SLOT};
use super::lanes::{Lanes, SmoothMin};
use crate::control::{Meter, Stopped};
use crate::methods::rows::path::refill;
use crate::methods::rows::problem::Slot;
use crate::methods::rows::row::MARKS;
use crate::simd::vectorized;

/// A flow below this is dropped, so that most nodes need no second visit.
const TRICKLE: f32 = 1e-5;

/// One worker's buffers. After [`solve`](Self::solve), they describe that batch.
#[derive(Debug, Default)]
pub(in crate::methods::rows) struct Sweeper {
    /// The cost of each place. The caller fills in all but the links' prices.
    pub(super) costs: Vec<Lanes>,
    /// The flow through each place.
    pub(super) flows: Vec<Lanes>,
    class_costs: Vec<Lanes>,
    class_flows: Vec<Lanes>,
    label_costs: Vec<Lanes>,
    label_flows: Vec<Lanes>,
    distances: Vec<Lanes>,
    /// The flow into the next few nodes, as a ring that stays in the cache.
    inflows: Vec<Lanes>,
    is_reached: Vec<bool>,
    /// The share that each way takes from all ways before it.
    shares: Vec<Lanes>,
    groups: Vec<Lanes>,
}

impl Sweeper {
    /// Finds the batch's flows under the links' `prices`, and adds them to the links' `totals`.
    pub(super) fn solve(
        &mut self,
        batch: &Batch,
        min: SmoothMin,
        prices: &[f32],
        totals: &mut [f32],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let divided = vectorized(
            #[inline(always)]
            || {
                batch.terms.charge(prices, &mut self.costs, &mut self.groups);
                self.price_labels(batch, min, prices);
                self.measure_distances(batch, min);
                let divided = self.send_flows(batch, min);
                self.divide_labels(batch, min, totals);
                batch.terms.add_up(&self.flows, totals, &mut self.groups);
                divided
            },
        );
        let vectors = batch.terms.len() + 3 * (batch.slots.len() + batch.labels.len());
        meter.spend((2 * (batch.edges.len() + vectors) + 4 * divided + 200) as u64)
    }

    #[inline(always)]
    fn price_labels(&mut self, batch: &Batch, min: SmoothMin, prices: &[f32]) {
        let class_costs = sized(&mut self.class_costs, batch.classes.len());
        for (least, places) in class_costs.iter_mut().zip(&batch.classes) {
            let costs = &self.costs[places.start as usize..places.end as usize];
            let mut own = costs[0];
            for &cost in &costs[1..] {
                own = min.of(own, cost);
            }
            *least = own;
        }
        let mut mark_prices = [Lanes::ZERO; MARKS];
        for priced in &batch.marks {
            mark_prices[priced.mark].0[priced.lane] += prices[priced.link];
        }
        let label_costs = sized(&mut self.label_costs, batch.labels.len());
        for (cost, label) in label_costs.iter_mut().zip(&batch.labels).skip(1) {
            *cost = class_costs[label.class as usize];
            if label.marks != [0; MARKS] {
                for (&price, mark) in mark_prices.iter().zip(label.marks) {
                    *cost += price * f32::from(mark);
                }
            }
        }
    }

    #[inline(always)]
    fn measure_distances(&mut self, batch: &Batch, min: SmoothMin) {
        let (distances, labels) =
            (sized(&mut self.distances, batch.nodes.len()), &self.label_costs[..]);
        for node in 1..batch.nodes.len() {
            let edges = batch.edges_of(node);
            let mut least = through(&edges[0], distances, labels);
            for edge in &edges[1..] {
                least = min.of(least, through(edge, distances, labels));
            }
            distances[node] = least;
        }
    }

    /// Finds the flow of each label. Returns the number of edges that it looked at.
    #[inline(always)]
    fn send_flows(&mut self, batch: &Batch, min: SmoothMin) -> usize {
        refill(&mut self.label_flows, batch.labels.len(), Lanes::ZERO);
        refill(&mut self.is_reached, batch.nodes.len(), false);
        refill(&mut self.inflows, batch.span, Lanes::ZERO);
        let (inflows, ring) = (&mut self.inflows[..], |node: usize| node & (batch.span - 1));
        let (label_flows, is_reached) = (&mut self.label_flows[..], &mut self.is_reached[..]);
        let shares = sized(&mut self.shares, batch.degree);
        let (distances, labels) = (&self.distances[..], &self.label_costs[..]);
        for (lane, member) in batch.members.iter().enumerate() {
            inflows[ring(member.root as usize)].0[lane] = 1.0;
            is_reached[member.root as usize] = true;
        }
        let mut divided = 0;
        for node in (1..batch.nodes.len()).rev() {
            if !is_reached[node] {
                continue;
            }
            let flow = std::mem::replace(&mut inflows[ring(node)], Lanes::ZERO);
            let mut left = flow.zip(flow, |flow, _| if flow > TRICKLE { flow } else { 0.0 });
            let edges = batch.edges_of(node);
            let mut least = through(&edges[0], distances, labels);
            shares[0] = Lanes::all(1.0);
            for (share, edge) in shares.iter_mut().zip(edges).skip(1) {
                let cost = through(edge, distances, labels);
                (*share, least) = (min.share(least, cost), min.of(least, cost));
            }
            for (&share, edge) in shares.iter().zip(edges).rev() {
                let taken = left * share;
                left = left - taken;
                inflows[ring(edge.target as usize)] += taken;
                label_flows[edge.label as usize] += taken;
                is_reached[edge.target as usize] |= taken.has_above(0.0);
            }
            divided += edges.len();
        }
        divided
    }

    /// Passes the labels' flows on to the marks' totals and to the places.
    #[inline(always)]
    fn divide_labels(&mut self, batch: &Batch, min: SmoothMin, totals: &mut [f32]) {
        refill(&mut self.class_flows, batch.classes.len(), Lanes::ZERO);
        let mut marked = [Lanes::ZERO; MARKS];
        for (&flow, label) in self.label_flows.iter().zip(&batch.labels).skip(1) {
            self.class_flows[label.class as usize] += flow;
            if label.marks != [0; MARKS] {
                for (total, mark) in marked.iter_mut().zip(label.marks) {
                    *total += flow * f32::from(mark);
                }
            }
        }
        for priced in &batch.marks {
            totals[priced.link] += marked[priced.mark].0[priced.lane];
        }
        let flows = sized(&mut self.flows, batch.slots.len());
        for (&flow, places) in self.class_flows.iter().zip(&batch.classes) {
            let places = places.start as usize..places.end as usize;
            let (costs, flows) = (&self.costs[places.clone()], &mut flows[places]);
            // Each place first holds its share, and then its flow.
            let (mut least, mut left) = (costs[0], flow);
            for (share, &cost) in flows.iter_mut().zip(costs).skip(1) {
                (*share, least) = (min.share(least, cost), min.of(least, cost));
            }
            for flow in flows[1..].iter_mut().rev() {
                *flow = left * *flow;
                left = left - *flow;
            }
            flows[0] = left;
        }
    }

    /// Writes the path of a lane that takes the shortest way on from each node. It fails only if
    /// the row has no path.
    pub(super) fn trace(&self, batch: &Batch, lane: usize, path: &mut Vec<Slot>) -> bool {
        path.clear();
        let length = |edge: &Edge| {
            let onward = self.distances[edge.target as usize].0[lane];
            onward + self.label_costs[edge.label as usize].0[lane] + edge.cost
        };
        let cost = |place: u32| self.costs[place as usize].0[lane];
        let mut node = batch.members[lane].root as usize;
        while let Some(edge) =
            batch.edges_of(node).iter().min_by(|a, b| length(a).total_cmp(&length(b)))
        {
            let places = batch.classes.get(batch.labels[edge.label as usize].class as usize);
            let place =
                places.and_then(|at| at.clone().min_by(|&a, &b| cost(a).total_cmp(&cost(b))));
            path.extend(place.map(|place| batch.slots[place as usize][lane]));
            node = edge.target as usize;
        }
        !path.contains(&NO_SLOT)
    }
}

/// The distance to the sink by way of an edge.
#[inline(always)]
fn through(edge: &Edge, distances: &[Lanes], labels: &[Lanes]) -> Lanes {
    distances[edge.target as usize] + (labels[edge.label as usize] + Lanes::all(edge.cost))
}

/// The first `length` vectors of a buffer, which grows with zeros if it must.
#[inline(always)]
pub(super) fn sized(buffer: &mut Vec<Lanes>, length: usize) -> &mut [Lanes] {
    if buffer.len() < length {
        buffer.resize(length, Lanes::ZERO);
    }
    &mut buffer[..length]
}
