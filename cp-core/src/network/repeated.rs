//! Functions whose scope names a variable more than once.

use std::sync::Arc;

use super::indirect::IndirectEvaluator;
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::function::{CostFunction, Evaluator, Layout, Oracle, Sums, Tuples, evaluator_of};
use crate::interval::{Encoder, Halt, IntervalFunction};
use crate::network::{Body, DenseTable, SparseTable, Viewed};
use crate::variable::Value;

/// Up to this many tuples, a table is stronger and faster than [`Repeated`].
const MAX_TABULATED: usize = 4096;

/// `body` over distinct variables of these `sizes`; its position `p` reads variable `source[p]`.
pub(crate) fn over_distinct(body: &Body, source: &[usize], sizes: &[usize]) -> Body {
    let tabulate = || {
        let mut inner = vec![0; source.len()];
        DenseTable::from_fn(sizes, |tuple| {
            spread(tuple, source, &mut inner);
            body.cost(&inner)
        })
    };
    match body {
        Body::Dense(_) => tabulate().into(),
        Body::Sparse(table) => sparse_diagonal(table, source, sizes).into(),
        Body::Global(_) if Tuples::count(sizes).is_some_and(|n| n <= MAX_TABULATED) => {
            tabulate().into()
        }
        Body::Global(inner) => {
            Body::global(Repeated { inner: inner.clone(), source: source.into() })
        }
    }
}

impl super::Function {
    /// The scope and the rule as they were added, when the scope could still repeat a variable.
    pub fn with_repeats(&self) -> (Vec<crate::variable::VarId>, &dyn CostFunction) {
        let function = self.body.as_function();
        match (function as &dyn std::any::Any).downcast_ref() {
            Some(Repeated { inner, source }) => {
                (source.iter().map(|&position| self.scope[position]).collect(), &**inner)
            }
            None => (self.scope.to_vec(), function),
        }
    }
}

impl Body {
    pub(crate) fn is_repeated(&self) -> bool {
        self.downcast::<Repeated>().is_some()
    }

    /// For each position of the rule as it was added, the position here that it reads; and that rule.
    pub(crate) fn unrepeated(&self, arity: usize) -> (Vec<usize>, Self) {
        match self.downcast() {
            Some(Repeated { inner, source }) => (source.to_vec(), Self::Global(inner.clone())),
            None => ((0..arity).collect(), self.clone()),
        }
    }

    /// The address of the caller's body that this one stands for, through any views of presolve.
    pub(crate) fn origin(&self) -> usize {
        let (_, inner) = self.unrepeated(0);
        inner.downcast::<Viewed>().map_or(self.address(), |viewed| viewed.origin)
    }
}

fn spread(tuple: &[Value], source: &[usize], inner: &mut [Value]) {
    for (value, &position) in inner.iter_mut().zip(source) {
        *value = tuple[position];
    }
}

fn sparse_diagonal(table: &SparseTable, source: &[usize], sizes: &[usize]) -> SparseTable {
    let (mut tuples, mut costs) = (Vec::new(), Vec::new());
    let mut merged = vec![0; sizes.len()];
    for (tuple, cost) in table.entries() {
        for (&value, &position) in tuple.iter().zip(source) {
            merged[position] = value;
        }
        if tuple.iter().zip(source).all(|(&value, &position)| merged[position] == value) {
            tuples.extend(&merged);
            costs.push(cost);
        }
    }
    SparseTable::new(sizes, table.default_cost(), &tuples, &costs)
}

#[derive(Debug)]
struct Repeated {
    inner: Arc<dyn CostFunction>,
    source: Box<[usize]>,
}

impl Repeated {
    fn inner_layout(&self, layout: &Layout) -> Layout {
        Layout::new(self.source.iter().map(|&position| layout.size(position)))
    }
}

impl CostFunction for Repeated {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let inner: Vec<Value> = self.source.iter().map(|&position| tuple[position]).collect();
        self.inner.cost(&inner)
    }

    fn max_cost(&self) -> Cost {
        self.inner.max_cost()
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        let inner_layout = self.inner_layout(layout);
        let mut first = vec![0; layout.arity()];
        for (occurrence, &position) in self.source.iter().enumerate().rev() {
            first[position] = occurrence;
        }
        Ok(Box::new(Untied {
            inner: self.inner.oracle(&inner_layout, meter)?,
            source: &self.source,
            first,
            layout: layout.clone(),
            offsets: vec![0; inner_layout.slots()],
            marginals: vec![0; inner_layout.slots()],
            tuple: vec![0; inner_layout.arity()],
            inner_layout,
        }))
    }

    fn sums(&self, layout: &Layout) -> Option<Sums> {
        let (inner, mut sums) = (self.inner.sums(&self.inner_layout(layout))?, Sums::new(layout));
        let helpers = inner.helper_sizes().iter().map(|&size| sums.helper(size));
        let outer: Vec<usize> = self.source.iter().copied().chain(helpers).collect();
        for (addends, penalty) in inner.into_sums() {
            sums.add(addends.into_iter().map(|(at, value, it)| (outer[at], value, it)), penalty);
        }
        Some(sums)
    }

    fn evaluator(&self, layout: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        let inner = evaluator_of(&*self.inner, &self.inner_layout(layout));
        Some(Box::new(IndirectEvaluator::new(inner, self.source.to_vec(), &[])))
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        self.inner.on_intervals().map(|_| self as _)
    }
}

impl IntervalFunction for Repeated {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        let inner: Vec<_> = self.source.iter().map(|&position| ranges[position]).collect();
        self.inner.on_intervals().map_or(0, |view| view.minimum(&inner))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, meter: &mut Meter) -> Result<bool, Halt> {
        let view = self.inner.on_intervals();
        view.map_or(Ok(false), |view| {
            encoder.rearranged(&self.source, |encoder| view.encode(encoder, meter))
        })
    }
}

/// A lower bound that lets the occurrences of a variable differ. The first one pays the offsets.
struct Untied<'a> {
    inner: Box<dyn Oracle + 'a>,
    source: &'a [usize],
    first: Vec<usize>,
    layout: Layout,
    inner_layout: Layout,
    offsets: Vec<Cost>,
    marginals: Vec<Cost>,
    tuple: Vec<Value>,
}

impl Oracle for Untied<'_> {
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        meter.spend(self.offsets.len() as u64)?;
        for (occurrence, &position) in self.source.iter().enumerate() {
            let pays = self.first[position] == occurrence;
            let inner = &mut self.offsets[self.inner_layout.range(occurrence)];
            for (slot, &offset) in inner.iter_mut().zip(&offsets[self.layout.range(position)]) {
                *slot = if pays || offset >= crate::cost::TOP { offset } else { 0 };
            }
        }
        let minimum =
            self.inner.minimize(&self.offsets, &mut self.marginals, &mut self.tuple, meter)?;
        for (position, &occurrence) in self.first.iter().enumerate() {
            tuple[position] = self.tuple[occurrence];
            marginals[self.layout.range(position)]
                .copy_from_slice(&self.marginals[self.inner_layout.range(occurrence)]);
        }
        Ok(minimum)
    }

    fn only_checks(&self) -> bool {
        self.inner.only_checks()
    }

    fn is_exact(&self) -> bool {
        false
    }
}
