//! A model as an instance, which can be written to a file.

use cp_core::Control;
use indexmap::IndexSet;

use super::instance::{Names, Scale};
use super::{Decimal, Instance};
use crate::cost::checked_lcm;
use crate::error::Fault;
use crate::lower::Purpose;
use crate::{Cost, Error, Model};

/// The values of larger domains go by their positions.
const MAX_NAMED_VALUES: usize = 1 << 12;

impl Model {
    /// The model as a network with names, to [write](Instance::write) and solve elsewhere.
    ///
    /// The model's variables come first, in the order of their declaration. The costs are the
    /// model's, or its score if it only maximizes. Costs that no decimal can state, such as thirds,
    /// are made exact by a [`multiplier`](Instance::multiplier). Several priorities become one
    /// objective, in which each outweighs those below it.
    ///
    /// ```
    /// use softcp::formats::Format;
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let lamp = model.var("lamp", Values::from([false, true]));
    /// model.penalize("light", 2.5, lamp.is(true));
    ///
    /// let mut file = Vec::new();
    /// model.export()?.write(Format::Cfn, &mut file)?;
    /// assert!(String::from_utf8(file)?.contains(r#""lamp": ["false", "true"]"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the model has a mistake.
    pub fn export(&self) -> Result<Instance, Error> {
        let lowered = self.lower(Purpose::Exact, &Control::new())?;
        let sign = if self.maximizes() { -1 } else { 1 };
        let (scale, multiplier) = decimal_scale(lowered.offset(), lowered.unit(), sign)
            .ok_or_else(|| Fault::Overflow.blame("the objective"))?;
        Ok(Instance {
            name: "model".into(),
            names: self.names(),
            scale,
            multiplier,
            ..lowered.network().clone().into()
        })
    }

    fn names(&self) -> Names {
        let (catalog, mut names) = (self.catalog(), Names::default());
        for variable in 0..catalog.len() {
            let size = catalog.size(variable);
            let named = if size <= MAX_NAMED_VALUES { size } else { 0 };
            let texts =
                (0..named).map(|value| catalog.value_text(variable, value).replace('"', ""));
            let values = Some(texts.collect::<IndexSet<_>>()).filter(|values| values.len() == size);
            names.push(Some(catalog.name(variable).to_string()), values.unwrap_or_default());
        }
        names
    }
}

/// The scale for these costs times the least multiplier that makes them decimals, and that.
fn decimal_scale(offset: Cost, unit: Cost, sign: i128) -> Option<(Scale, i128)> {
    let denominator = checked_lcm(offset.denominator(), unit.denominator())?;
    let left_over = |places| denominator / num_integer::gcd(denominator, 10_i128.pow(places));
    let places = (0..=Decimal::MAX_PLACES).min_by_key(|&places| left_over(places))?;
    let per_whole = left_over(places).checked_mul(10_i128.pow(places))?;
    let units = |cost: Cost| cost.numerator().checked_mul(per_whole / cost.denominator());
    let (offset, step) = (units(offset)?, units(unit)?);
    // `Scale::apply` must not overflow for any cost of a network.
    step.checked_mul(cp_core::TOP.into())?.checked_add(offset.checked_abs()?)?;
    Some((Scale { offset: sign * offset, step: sign * step, places }, left_over(places)))
}
