//! A model's variables: their names and domains.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use cp_core::{Tuples, VarId};

use crate::error::Fault;
use crate::text::abridged;
use crate::variables::{AnyValues, Store, summarize};
use crate::{AnyVar, Name, Value, Values, Var};

/// The most combinations of values for which a closure is called.
pub(crate) const MAX_CELLS: usize = 1 << 24;
/// Integer ranges with more values than this are kept as two bounds.
const MAX_ENUMERATED_RANGE: usize = 4096;

/// The variables of a model. A variable's index here is also its index in the lowered network.
#[derive(Clone, Default)]
pub struct Catalog {
    variables: Vec<Variable>,
}

#[derive(Clone)]
struct Variable {
    name: Name,
    values: Arc<dyn AnyValues>,
    tag: u32,
    is_interval: bool,
}

impl Catalog {
    pub(super) fn add(
        &mut self,
        name: Name,
        values: Arc<dyn AnyValues>,
        tag: u32,
        always_interval: bool,
    ) -> AnyVar {
        let index = u32::try_from(self.len()).expect("memory holds fewer than 2^32 variables");
        let is_wide = values.is_range() && values.size() > MAX_ENUMERATED_RANGE;
        self.variables.push(Variable {
            name,
            values,
            tag,
            is_interval: always_interval || is_wide,
        });
        AnyVar { index, tag }
    }

    pub(crate) fn len(&self) -> usize {
        self.variables.len()
    }

    pub(crate) fn name(&self, id: VarId) -> &Name {
        &self.variables[id].name
    }

    /// A short text that names these variables.
    pub(crate) fn names(&self, ids: &[VarId]) -> String {
        summarize(&ids.iter().map(|&id| self.name(id)).collect::<Vec<_>>())
    }

    pub(crate) fn domain(&self, id: VarId) -> &dyn AnyValues {
        &*self.variables[id].values
    }

    pub(crate) fn share_domain(&self, left: VarId, right: VarId) -> bool {
        Arc::ptr_eq(&self.variables[left].values, &self.variables[right].values)
    }

    pub(crate) fn size(&self, id: VarId) -> usize {
        self.domain(id).size()
    }

    pub(crate) fn value_text(&self, id: VarId, position: usize) -> String {
        self.domain(id).text(position)
    }

    /// Says that the variables take one of the `members` of the first one's domain.
    pub(crate) fn membership(&self, ids: &[VarId], members: &[bool]) -> String {
        let texts = |wanted| -> Vec<String> {
            let positions = (0..members.len()).filter(|&position| members[position] == wanted);
            positions.map(|position| self.value_text(ids[0], position)).collect()
        };
        let names = self.names(ids);
        match (texts(true).as_slice(), texts(false).as_slice()) {
            ([only], _) => format!("{names} is {only}"),
            (_, [only]) => format!("{names} is not {only}"),
            (inside, _) => format!("{names} in {{{}}}", abridged(inside.iter().cloned())),
        }
    }

    /// Whether a solve keeps the variable as two bounds.
    pub(crate) fn is_interval(&self, id: VarId) -> bool {
        self.variables[id].is_interval
    }

    pub(crate) fn handle(&self, id: VarId) -> AnyVar {
        AnyVar { index: id as u32, tag: self.variables[id].tag }
    }

    pub(crate) fn id<T>(&self, var: Var<T>) -> Result<VarId, Fault> {
        self.checked(var.any, type_name::<T>())
    }

    pub(crate) fn any_id(&self, var: AnyVar) -> Result<VarId, Fault> {
        self.checked(var, "_")
    }

    fn checked(&self, var: AnyVar, kind: &'static str) -> Result<VarId, Fault> {
        let index = var.index as usize;
        match self.variables.get(index) {
            Some(variable) if variable.tag == var.tag => Ok(index),
            _ => Err(Fault::Foreign { index, kind }),
        }
    }

    pub(crate) fn ids<T>(&self, vars: &[Var<T>]) -> Result<Vec<VarId>, Fault> {
        vars.iter().map(|&var| self.id(var)).collect()
    }

    pub(crate) fn values<T: Value>(&self, var: Var<T>) -> Result<&Store<T>, Fault> {
        let index = self.id(var)?;
        let values: &dyn Any = self.domain(index);
        values.downcast_ref().ok_or(Fault::Foreign { index, kind: type_name::<T>() })
    }

    pub(crate) fn shared_values<T: Value>(&self, var: Var<T>) -> Result<Values<T>, Fault> {
        let index = self.id(var)?;
        let values: Arc<dyn Any + Send + Sync> = self.variables[index].values.clone();
        values.downcast().map(Values).map_err(|_| Fault::Foreign { index, kind: type_name::<T>() })
    }

    /// The values of a variable whose domain is small enough to go through.
    pub(crate) fn listed<T: Value>(&self, var: Var<T>) -> Result<&Store<T>, Fault> {
        self.table_sizes(&[self.id(var)?])?;
        self.values(var)
    }

    pub(crate) fn position<T: Value>(&self, var: Var<T>, value: &T) -> Result<usize, Fault> {
        self.values(var)?.position(value).ok_or_else(|| Fault::NotInDomain {
            variable: self.name(var.any.index as usize).to_string(),
            value: format!("{value:?}"),
        })
    }

    pub(crate) fn sizes(&self, scope: &[VarId]) -> Vec<usize> {
        scope.iter().map(|&id| self.size(id)).collect()
    }

    /// The domain sizes of a scope that is small enough for a table.
    pub(crate) fn table_sizes(&self, scope: &[VarId]) -> Result<Vec<usize>, Fault> {
        let sizes = self.sizes(scope);
        match Tuples::count(&sizes) {
            Some(..=MAX_CELLS) => Ok(sizes),
            _ => Err(Fault::TooLarge { variables: self.names(scope), limit: MAX_CELLS }),
        }
    }

    /// Checks that as many items were found for `vars` as expected.
    pub(crate) fn expect_size(
        &self,
        vars: &[AnyVar],
        expected: usize,
        found: usize,
    ) -> Result<(), Fault> {
        if expected == found {
            return Ok(());
        }
        let ids = vars.iter().map(|&var| self.any_id(var)).collect::<Result<Vec<_>, _>>()?;
        Err(Fault::WrongSize { variables: self.names(&ids), expected, found })
    }
}

impl fmt::Debug for Catalog {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Catalog").field("variables", &self.len()).finish()
    }
}
