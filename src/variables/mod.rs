//! Typed variables, their domains, and the containers that hold them.

mod domain;
mod grid;
mod index;
mod integer;
mod line;
mod name;
mod scope;
mod shape;
mod values;
mod var;

pub use domain::Domain;
pub use grid::{Axis, Grid};
pub(crate) use index::{Index, Listed, Number, indices};
pub use integer::Integer;
pub(crate) use integer::Widen;
pub use line::{Line, LineIter};
pub use name::Name;
pub(crate) use name::summarize;
pub use scope::{Scope, VarList};
pub use shape::{Shape, Variables, Vars};
pub(crate) use values::{AnyValues, DomainKey, Store};
pub use values::{Value, Values};
pub use var::{AnyVar, Var};
