//! Compile a model once into a decision diagram, then query it with no search.
//!
//! ```
//! use softcp::prelude::*;
//!
//! let mut model = Model::new();
//! let frame = model.var("frame", ["steel", "carbon"]);
//! let rack = model.var("rack", [false, true]);
//! model.require("racks need steel", rack.is(true).implies(frame.is("steel")));
//! model.minimize("frame", table(frame, |frame| if frame == "steel" { 400 } else { 1500 }));
//! model.minimize("rack", table(rack, |rack| if rack { 60 } else { 0 }));
//!
//! let diagram = model.compile()?;
//! assert_eq!(diagram.count(), 3);
//!
//! let mut customer = diagram.configurator();
//! customer.assign(rack, true)?;
//! assert_eq!(customer.values(frame), ["steel"]);
//! assert_eq!(customer.highest_cost().unwrap(), 460);
//! # Ok::<(), softcp::Error>(())
//! ```

mod compiler;
mod configurator;
mod diagram;
mod error;
mod history;
pub(crate) mod label;
mod lookup;
pub(crate) mod scale;
#[cfg(feature = "storage")]
pub(crate) mod storage;
mod transform;
mod translate;

use cp_core::compile::CompileError;

pub use compiler::Compiler;
pub use configurator::{Configurator, Offer};
pub use cp_core::compile::{CompileProgress, ConstraintOrder, End, VariableOrder};
pub(crate) use diagram::by_value;
pub use diagram::{Diagram, Solutions};
pub use history::History;
pub use label::{Directory, Label};
#[cfg(feature = "storage")]
pub use storage::StorageError;
pub use translate::{AffineDiagram, AlgebraicDiagram};
