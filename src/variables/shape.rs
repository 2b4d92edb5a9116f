//! Groups of variables: how they are declared, and how their values are read and written.

use std::fmt;

use super::{AnyVar, Grid, Line, Name, Value, Values, Var};
use crate::{Assignment, Model, Solution};

/// A struct of values that a model can decide. [Derive](derive@crate::Variables) it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a group of variables",
    note = "derive `Variables` for it, or remove `#[variables(nested)]` to make it one value"
)]
pub trait Variables: Sized {
    /// The same struct with a domain in place of each value.
    type Shape: Shape<Vars = Self::Vars> + Clone + fmt::Debug;
    /// The same struct with a variable in place of each value.
    type Vars: Vars<Value = Self> + Clone + fmt::Debug;
}

/// What [`Model::declare`] turns into variables: [`Values`], and vectors, arrays, grids and
/// derived structs of shapes.
///
/// Only [the derive](derive@crate::Variables) may implement it for other types.
pub trait Shape {
    /// The variables, arranged like the shape.
    type Vars;

    /// Adds the variables to `model`, with names that extend `name`.
    #[doc(hidden)]
    fn declare(self, model: &mut Model, name: Name) -> Self::Vars;
}

/// A variable, or a vector, array, grid, line, tuple or derived struct of them.
///
/// Only [the derive](derive@crate::Variables) may implement it for other types.
pub trait Vars {
    /// The same arrangement with a value in place of each variable.
    type Value;

    /// The values in `solution`. [`Solution::get`] calls it.
    #[doc(hidden)]
    fn read(&self, solution: &Solution) -> Self::Value;

    /// Gives the variables these values. [`Assignment::set`] calls it.
    #[doc(hidden)]
    fn write(&self, value: &Self::Value, assignment: &mut Assignment);

    /// Appends every variable to `list`.
    #[doc(hidden)]
    fn collect(&self, list: &mut Vec<AnyVar>);
}

impl<T: Value> Shape for Values<T> {
    type Vars = Var<T>;

    fn declare(self, model: &mut Model, name: Name) -> Var<T> {
        model.add_variable(name, self, false)
    }
}

impl<S: Shape> Shape for Vec<S> {
    type Vars = Vec<S::Vars>;

    fn declare(self, model: &mut Model, name: Name) -> Self::Vars {
        self.into_iter().zip(name.items()).map(|(shape, name)| shape.declare(model, name)).collect()
    }
}

impl<S: Shape, const N: usize> Shape for [S; N] {
    type Vars = [S::Vars; N];

    fn declare(self, model: &mut Model, name: Name) -> Self::Vars {
        let mut names = name.items();
        self.map(|shape| shape.declare(model, names.next().unwrap_or_default()))
    }
}

impl<S: Shape> Shape for Grid<S> {
    type Vars = Grid<S::Vars>;

    fn declare(self, model: &mut Model, name: Name) -> Self::Vars {
        let named = self.cells.into_iter().zip(name.cells(self.axes.clone()));
        let cells = named.map(|(shape, name)| shape.declare(model, name)).collect();
        Grid { axes: self.axes, cells }
    }
}

impl<T: Value> Vars for Var<T> {
    type Value = T;

    #[track_caller]
    fn read(&self, solution: &Solution) -> T {
        solution.value(*self)
    }

    fn write(&self, value: &T, assignment: &mut Assignment) {
        assignment.set_value(*self, value);
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        list.push(self.any);
    }
}

/// Its type is not known, so it names a variable but reads and writes no value.
impl Vars for AnyVar {
    type Value = ();

    fn read(&self, _: &Solution) {}

    fn write(&self, (): &(), _: &mut Assignment) {}

    fn collect(&self, list: &mut Vec<AnyVar>) {
        list.push(*self);
    }
}

impl<V: Vars> Vars for Line<'_, V> {
    type Value = Vec<V::Value>;

    fn read(&self, solution: &Solution) -> Self::Value {
        self.iter().map(|vars| vars.read(solution)).collect()
    }

    fn write(&self, values: &Self::Value, assignment: &mut Assignment) {
        write_each(*self, Line::new(values), assignment);
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        self.iter().for_each(|vars| vars.collect(list));
    }
}

fn write_each<V: Vars>(vars: Line<V>, values: Line<V::Value>, assignment: &mut Assignment) {
    if assignment.expect_size(&vars, vars.len(), values.len()) {
        vars.iter().zip(values).for_each(|(vars, value)| vars.write(value, assignment));
    }
}

macro_rules! lists {
    ($($list:ty),*) => {$(
        impl<V: Vars> Vars for $list {
            type Value = Vec<V::Value>;

            fn read(&self, solution: &Solution) -> Self::Value {
                Line::new(self).read(solution)
            }

            fn write(&self, values: &Self::Value, assignment: &mut Assignment) {
                Line::new(self).write(values, assignment);
            }

            fn collect(&self, list: &mut Vec<AnyVar>) {
                Line::new(self).collect(list);
            }
        }
    )*};
}
lists!([V], Vec<V>);

impl<V: Vars, const N: usize> Vars for [V; N] {
    type Value = [V::Value; N];

    fn read(&self, solution: &Solution) -> Self::Value {
        self.each_ref().map(|vars| vars.read(solution))
    }

    fn write(&self, values: &Self::Value, assignment: &mut Assignment) {
        write_each(Line::new(self), Line::new(values), assignment);
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        Line::new(self).collect(list);
    }
}

impl<V: Vars> Vars for Grid<V> {
    type Value = Grid<V::Value>;

    fn read(&self, solution: &Solution) -> Self::Value {
        self.map(|vars| vars.read(solution))
    }

    fn write(&self, values: &Self::Value, assignment: &mut Assignment) {
        if assignment.expect_size(self, self.row_axis().len(), values.row_axis().len()) {
            self.rows().zip(values.rows()).for_each(|(row, new)| write_each(row, new, assignment));
        }
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        self.cells.collect(list);
    }
}

impl<V: Vars + ?Sized> Vars for &V {
    type Value = V::Value;

    #[track_caller]
    fn read(&self, solution: &Solution) -> V::Value {
        V::read(self, solution)
    }

    fn write(&self, value: &V::Value, assignment: &mut Assignment) {
        V::write(self, value, assignment);
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        V::collect(self, list);
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),*))*) => {$(
        impl<$($part: Vars),*> Vars for ($($part,)*) {
            type Value = ($($part::Value,)*);

            fn read(&self, solution: &Solution) -> Self::Value {
                ($(self.$index.read(solution),)*)
            }

            fn write(&self, values: &Self::Value, assignment: &mut Assignment) {
                $(self.$index.write(&values.$index, assignment);)*
            }

            fn collect(&self, list: &mut Vec<AnyVar>) {
                $(self.$index.collect(list);)*
            }
        }
    )*};
}
super::scope::for_each_tuple!(tuples);
