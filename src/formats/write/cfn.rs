//! The cfn writer. Its files are valid JSON.

use std::fmt::Display;
use std::io::{self, Write};

use cp_core::{Body, Cost, SparseTable, Tuples, VarId};
use indexmap::IndexSet;

use super::flat::{Flat, Item};
use super::plain_name;
use crate::formats::instance::Scale;
use crate::formats::{Decimal, Instance};

pub(super) fn write(
    instance: &Instance,
    flat: &Flat,
    scale: Scale,
    out: &mut impl Write,
) -> io::Result<()> {
    let (name, sense) = (plain_name(&instance.name), if scale.step < 0 { '>' } else { '<' });
    writeln!(
        out,
        r#"{{"problem": {{"name": "{name}", "mustbe": "{sense}{}"}},"#,
        scale.apply(flat.top, 0)
    )?;
    variables(instance, flat, out)?;
    let constant = scale.apply(instance.network.constant().min(flat.top), 0);
    write!(out, "\"functions\": {{\n  \"constant\": {{\"scope\": [], \"costs\": [{constant}]}}")?;
    // No cost is negative once the constant is out, so one that reaches the top forbids.
    let price =
        |cost: Cost| Decimal::new(scale.step * i128::from(cost.min(flat.top)), scale.places);
    for (index, (scope, item)) in flat.items.iter().enumerate() {
        write!(out, ",\n  \"f{index}\": {{\"scope\": ")?;
        list(out, scope)?;
        function(item, price, out)?;
        write!(out, "}}")?;
    }
    writeln!(out, "\n}}}}")
}

fn variables(instance: &Instance, flat: &Flat, out: &mut impl Write) -> io::Result<()> {
    write!(out, "\"variables\": {{")?;
    let mut names = IndexSet::new();
    for (variable, size) in flat.declared_sizes().enumerate() {
        let kind = if variable < instance.network.variable_count() { "x" } else { "extra" };
        let name = instance.variable_name(variable).map_or(format!("{kind}{variable}"), plain_name);
        write!(
            out,
            "{}\n  \"{}\": ",
            if variable == 0 { "" } else { "," },
            unique(name, &mut names)
        )?;
        if size > 0 && instance.value_name(variable, 0).is_some() {
            list(out, value_names(instance, variable).iter().map(|name| format!("\"{name}\"")))?;
        } else {
            write!(out, "{size}")?;
        }
    }
    writeln!(out, "\n}},")
}

fn value_names(instance: &Instance, variable: VarId) -> IndexSet<String> {
    let mut names = IndexSet::new();
    for name in (0..).map_while(|value| instance.value_name(variable, value)) {
        unique(plain_name(name), &mut names);
    }
    names
}

/// Adds `name` to `taken`, with a number after it if it is there already.
fn unique(mut name: String, taken: &mut IndexSet<String>) -> &str {
    while taken.contains(&name) {
        name = format!("{name}_{}", taken.len());
    }
    let (index, _) = taken.insert_full(name);
    &taken[index]
}

fn function(item: &Item, price: impl Fn(Cost) -> Decimal, out: &mut impl Write) -> io::Result<()> {
    match item {
        // toulbar2 counts the minimum of a dense table twice if it has more than three variables.
        Item::Table(Body::Dense(table))
            if table.sizes().len() > 3 && !table.to_costs().contains(&0) =>
        {
            let mut tuples = Vec::new();
            Tuples::for_each(table.sizes(), |tuple| tuples.extend(tuple));
            let sparse = SparseTable::new(table.sizes(), 0, &tuples, &table.to_costs());
            function(&Item::Table(sparse.into()), price, out)
        }
        Item::Table(Body::Dense(table)) => {
            write!(out, r#", "costs": "#)?;
            list(out, table.to_costs().into_iter().map(price))
        }
        Item::Table(Body::Sparse(table)) => {
            write!(out, r#", "defaultcost": {}, "costs": "#, price(table.default_cost()))?;
            let words = table.entries().flat_map(|(values, cost)| {
                values.iter().map(|&value| Decimal::new(value as i128, 0)).chain([price(cost)])
            });
            list(out, words)
        }
        Item::Table(Body::Global(_)) => unreachable!("globals are restated"),
        Item::AllDifferent(measure, weight) => {
            let weight = price(*weight);
            write!(
                out,
                r#", "type": "salldiff", "params": {{"metric": "{measure}", "cost": {weight}}}"#
            )
        }
        Item::Arithmetic(keyword, integers, costs) => {
            write!(out, r#", "type": "{keyword}", "params": "#)?;
            let integers = integers.iter().map(|&integer| Decimal::new(integer.into(), 0));
            list(out, integers.chain(costs.iter().copied().map(price)))
        }
        Item::Knapsack(capacity, triples) => {
            write!(
                out,
                r#", "type": "knapsackv", "params": {{"capacity": {capacity}, "weightedvalues": "#
            )?;
            list(
                out,
                triples
                    .iter()
                    .map(|(variable, value, weight)| format!("[{variable}, {value}, {weight}]")),
            )?;
            write!(out, "}}")
        }
    }
}

fn list(out: &mut impl Write, items: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
    write!(out, "[")?;
    for (index, item) in items.into_iter().enumerate() {
        write!(out, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    write!(out, "]")
}
