//! Times a configurator's steps under the three protocols of the BR4CP project.
//!
//! ```sh
//! cargo bench --features formats --bench configuration -- NETWORK [SESSIONS]
//! ```

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use cp_core::{DenseTable, Network, NetworkError};
use fastrand::Rng;
use softcp::Var;
use softcp::compile::{Configurator, Label};
use softcp::formats::{Instance, Reader};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Protocol {
    /// Any value that is left.
    Greedy,
    /// A value that keeps the lowest cost.
    Cheapest,
    /// Any value of the initial domain; if it is not left, choices are undone until it is.
    Full,
}

struct Session<'a> {
    configurator: Configurator,
    variables: &'a [(Var<Label>, Vec<Label>)],
    steps: &'a mut Vec<Duration>,
    open: Vec<usize>,
}

impl Session<'_> {
    /// A step is a change, followed by every variable's values and the two extreme costs.
    fn step(
        &mut self,
        change: impl FnOnce(&mut Configurator) -> Result<(), softcp::Error>,
    ) -> Result<(), softcp::Error> {
        let started = Instant::now();
        change(&mut self.configurator)?;
        let is_open =
            |&at: &usize| black_box(self.configurator.values(self.variables[at].0)).len() > 1;
        self.open = (0..self.variables.len()).filter(is_open).collect();
        black_box((self.configurator.lowest_cost(), self.configurator.highest_cost()));
        self.steps.push(started.elapsed());
        Ok(())
    }

    fn run(&mut self, protocol: Protocol, rng: &mut Rng) -> Result<(), softcp::Error> {
        let mut assigned = Vec::new();
        while let Some(&at) = rng.choice(&self.open) {
            let (var, initial) = &self.variables[at];
            let mut offers = self.configurator.offers(*var);
            let lowest = self.configurator.lowest_cost();
            offers.retain(|offer| {
                protocol != Protocol::Cheapest || Some(offer.lowest_cost) == lowest
            });
            let value = match protocol {
                Protocol::Full => &initial[rng.usize(..initial.len())],
                _ => &offers[rng.usize(..offers.len())].value,
            };
            if self.configurator.values(*var).contains(value) {
                self.step(|configurator| configurator.assign(*var, value))?;
                assigned.push(*var);
                continue;
            }
            while !self.configurator.values(*var).contains(value) {
                let undone = assigned.swap_remove(rng.usize(..assigned.len()));
                self.step(|configurator| configurator.unassign(undone))?;
            }
            break;
        }
        Ok(())
    }
}

fn measure(title: &str, instance: &Instance, sessions: usize) -> Result<(), Box<dyn Error>> {
    let started = Instant::now();
    let diagram = instance.compiler().compile()?;
    let (nodes, arcs) = (diagram.node_count(), diagram.arc_count());
    println!("{title}: {nodes} nodes and {arcs} arcs in {:.2?}", started.elapsed());
    let (start, directory) = (diagram.configurator(), diagram.directory());
    let variables: Vec<_> = directory.iter().map(|(_, var)| (var, start.values(var))).collect();
    for protocol in [Protocol::Greedy, Protocol::Cheapest, Protocol::Full] {
        let (mut rng, mut steps) = (Rng::with_seed(1), Vec::new());
        for _ in 0..sessions {
            let open = (0..variables.len()).filter(|&at| variables[at].1.len() > 1).collect();
            Session { configurator: start.clone(), variables: &variables, steps: &mut steps, open }
                .run(protocol, &mut rng)?;
        }
        let mean = steps.iter().sum::<Duration>().div_f64(steps.len().max(1) as f64);
        let worst = steps.iter().max().copied().unwrap_or_default();
        println!("  {protocol:?}: {} steps, mean {mean:.1?}, worst {worst:.1?}", steps.len());
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let Some(path) = arguments.next() else {
        println!("skipped: give a network file, and optionally a number of sessions");
        return Ok(());
    };
    let sessions = arguments.next().map_or(Ok(1000), |count| count.parse())?;
    let instance = Reader::new().read_path(path)?;
    measure("as read", &instance, sessions)?;
    measure("with a random price on each value", &priced(instance.network())?.into(), sessions)
}

fn priced(network: &Network) -> Result<Network, NetworkError> {
    let (mut builder, mut rng) = (Network::builder(), Rng::with_seed(0));
    for &size in network.sizes() {
        let variable = builder.variable(size);
        builder.add(&[variable], DenseTable::from_fn(&[size], |_| rng.i64(0..1000)));
    }
    network
        .functions()
        .iter()
        .for_each(|function| builder.add(function.scope(), function.body().clone()));
    builder.build()
}
