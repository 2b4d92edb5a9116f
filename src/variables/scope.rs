//! The ways to hand variables to a rule.

use super::{AnyVar, Line, Value, Var};
use crate::error::Fault;
use crate::model::Catalog;

/// Variables of one type, in order: a row, a column, a grid, a vector, an array or an iterator.
pub trait VarList {
    /// The type of their values.
    type Value: Value;

    /// The variables.
    fn into_vars(self) -> Vec<Var<Self::Value>>;
}

impl<I: IntoIterator<Item: ToVar>> VarList for I {
    type Value = <I::Item as ToVar>::Value;

    fn into_vars(self) -> Vec<Var<Self::Value>> {
        self.into_iter().map(ToVar::to_var).collect()
    }
}

/// A variable or a reference to one.
pub trait ToVar: Copy {
    type Value: Value;
    fn to_var(self) -> Var<Self::Value>;
}

impl<T: Value> ToVar for Var<T> {
    type Value = T;

    fn to_var(self) -> Self {
        self
    }
}

impl<T: Value> ToVar for &Var<T> {
    type Value = T;

    fn to_var(self) -> Var<T> {
        *self
    }
}

/// The variables of a table.
///
/// | Scope | A closure over it takes |
/// |---|---|
/// | `Var<T>`, or a reference to one | `T` |
/// | `(Var<A>, Var<B>, ..)`, up to 8 | `(A, B, ..)` |
/// | `[Var<T>; N]` | `[T; N]` |
/// | `Vec<Var<T>>`, a slice or a [`Line`] | `Vec<T>` |
pub trait Scope: Codec<Self::Values> {
    /// One value for each variable.
    type Values;
}

/// The positions of a tuple's values in their domains.
type Positions<'t> = std::slice::Iter<'t, usize>;

/// Translates between typed values and positions in domains. It seals [`Scope`].
pub trait Codec<V> {
    fn ids(&self, catalog: &Catalog, ids: &mut Vec<usize>) -> Result<(), Fault>;

    /// A function that takes one position for each variable. It looks the domains up once, since
    /// a table calls it for every cell. [`ids`](Self::ids) must have succeeded.
    fn decoder(&self, catalog: &Catalog) -> impl Fn(&mut Positions) -> V
    where
        Self: Sized;

    fn encode(&self, catalog: &Catalog, values: &V, tuple: &mut Vec<usize>) -> Result<(), Fault>;
}

impl<T: Value> Scope for Var<T> {
    type Values = T;
}

impl<T: Value> Codec<T> for Var<T> {
    fn ids(&self, catalog: &Catalog, ids: &mut Vec<usize>) -> Result<(), Fault> {
        ids.push(catalog.id(*self)?);
        Ok(())
    }

    fn decoder(&self, catalog: &Catalog) -> impl Fn(&mut Positions) -> T {
        let values = catalog.values(*self).expect("the variable was checked");
        |positions| values.get(*positions.next().expect("one position for each variable"))
    }

    fn encode(&self, catalog: &Catalog, value: &T, tuple: &mut Vec<usize>) -> Result<(), Fault> {
        tuple.push(catalog.position(*self, value)?);
        Ok(())
    }
}

impl<T: Value> Scope for &Var<T> {
    type Values = T;
}

impl<T: Value> Codec<T> for &Var<T> {
    fn ids(&self, catalog: &Catalog, ids: &mut Vec<usize>) -> Result<(), Fault> {
        Var::ids(self, catalog, ids)
    }

    fn decoder(&self, catalog: &Catalog) -> impl Fn(&mut Positions) -> T {
        Var::decoder(self, catalog)
    }

    fn encode(&self, catalog: &Catalog, value: &T, tuple: &mut Vec<usize>) -> Result<(), Fault> {
        Var::encode(self, catalog, value, tuple)
    }
}

impl<T: Value, const N: usize> Scope for [Var<T>; N] {
    type Values = [T; N];
}

impl<T: Value, const N: usize> Codec<[T; N]> for [Var<T>; N] {
    fn ids(&self, catalog: &Catalog, ids: &mut Vec<usize>) -> Result<(), Fault> {
        self.as_slice().ids(catalog, ids)
    }

    fn decoder(&self, catalog: &Catalog) -> impl Fn(&mut Positions) -> [T; N] {
        let decoders = self.each_ref().map(|var| var.decoder(catalog));
        move |positions| std::array::from_fn(|index| decoders[index](positions))
    }

    fn encode(&self, catalog: &Catalog, row: &[T; N], tuple: &mut Vec<usize>) -> Result<(), Fault> {
        self.iter().zip(row).try_for_each(|(var, value)| var.encode(catalog, value, tuple))
    }
}

macro_rules! lists {
    ($($list:ty),*) => {$(
        impl<T: Value> Scope for $list {
            type Values = Vec<T>;
        }

        impl<T: Value> Codec<Vec<T>> for $list {
            fn ids(&self, catalog: &Catalog, ids: &mut Vec<usize>) -> Result<(), Fault> {
                self.iter().try_for_each(|var| var.ids(catalog, ids))
            }

            fn decoder(&self, catalog: &Catalog) -> impl Fn(&mut Positions) -> Vec<T> {
                let decoders: Vec<_> = self.iter().map(|var| var.decoder(catalog)).collect();
                move |positions| decoders.iter().map(|decode| decode(positions)).collect()
            }

            fn encode(
                &self,
                catalog: &Catalog,
                row: &Vec<T>,
                tuple: &mut Vec<usize>,
            ) -> Result<(), Fault> {
                let vars: Vec<AnyVar> = self.iter().map(|var| var.any).collect();
                catalog.expect_size(&vars, vars.len(), row.len())?;
                self.iter().zip(row).try_for_each(|(var, value)| var.encode(catalog, value, tuple))
            }
        }
    )*};
}
lists!(Vec<Var<T>>, &Vec<Var<T>>, &[Var<T>], Line<'_, Var<T>>);

/// Calls a macro with the type names and field indices of each supported tuple.
macro_rules! for_each_tuple {
    ($callback:ident) => {
        $callback! {
            (A 0, B 1)
            (A 0, B 1, C 2)
            (A 0, B 1, C 2, D 3)
            (A 0, B 1, C 2, D 3, E 4)
            (A 0, B 1, C 2, D 3, E 4, F 5)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
        }
    };
}
pub(super) use for_each_tuple;

macro_rules! tuples {
    ($(($($part:ident $index:tt),*))*) => {$(
        impl<$($part: Scope),*> Scope for ($($part,)*) {
            type Values = ($($part::Values,)*);
        }

        impl<$($part: Scope),*> Codec<($($part::Values,)*)> for ($($part,)*) {
            fn ids(&self, catalog: &Catalog, ids: &mut Vec<usize>) -> Result<(), Fault> {
                $(self.$index.ids(catalog, ids)?;)*
                Ok(())
            }

            fn decoder(&self, catalog: &Catalog) -> impl Fn(&mut Positions) -> ($($part::Values,)*) {
                let decoders = ($(self.$index.decoder(catalog),)*);
                move |positions| ($(decoders.$index(positions),)*)
            }

            fn encode(
                &self,
                catalog: &Catalog,
                values: &($($part::Values,)*),
                tuple: &mut Vec<usize>,
            ) -> Result<(), Fault> {
                $(self.$index.encode(catalog, &values.$index, tuple)?;)*
                Ok(())
            }
        }
    )*};
}
for_each_tuple!(tuples);
