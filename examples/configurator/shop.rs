//! The commands, and what the customer sees.

use softcp::compile::Configurator;
use softcp::{Solution, Value, Var};

use crate::bicycle;

pub(crate) type Failure = Box<dyn std::error::Error>;

pub(crate) const HELP: &str = "\
OPTION VALUE      choose, such as `frame steel`
not OPTION VALUE  rule a value out
undo OPTION       take back all choices about an option
OPTION            the lowest and highest price with each value
cheapest, dearest, reset, help, quit";

pub(crate) struct Shop {
    start: Configurator,
    customer: Configurator,
    options: Vec<(&'static str, Box<dyn Menu>)>,
}

impl Shop {
    pub(crate) fn open() -> Result<Self, Failure> {
        let (model, bicycle) = bicycle::model();
        let start = model.compile()?.configurator();
        let options: Vec<(_, Box<dyn Menu>)> = vec![
            ("style", Box::new(bicycle.style)),
            ("frame", Box::new(bicycle.frame)),
            ("gears", Box::new(bicycle.gears)),
            ("drive", Box::new(bicycle.drive)),
            ("brakes", Box::new(bicycle.brakes)),
            ("tyres", Box::new(bicycle.tyres)),
            ("motor", Box::new(bicycle.motor)),
            ("battery", Box::new(bicycle.battery)),
            ("lights", Box::new(bicycle.lights)),
            ("mudguards", Box::new(bicycle.mudguards)),
            ("rack", Box::new(bicycle.rack)),
        ];
        Ok(Self { customer: start.clone(), start, options })
    }

    /// Carries out a command, and gives the reply.
    pub(crate) fn obey(&mut self, words: &[&str]) -> Result<String, Failure> {
        let (start, customer) = (&self.start, &mut self.customer);
        let menu = |name: &str| {
            let found = self.options.iter().find(|option| option.0 == name);
            found.map(|option| &option.1).ok_or(format!("{name:?} is no option; try `help`"))
        };
        match *words {
            [] => {}
            ["reset"] => customer.reset(),
            ["cheapest"] => return Ok(quote(customer.cheapest()?)),
            ["dearest"] => return Ok(quote(customer.dearest()?)),
            ["undo", name] => menu(name)?.undo(start, customer)?,
            ["not", name, value] => menu(name)?.decide(start, customer, value, false)?,
            [name, value] => menu(name)?.decide(start, customer, value, true)?,
            [name] if name != "help" => return Ok(menu(name)?.prices(customer)),
            _ => return Ok(HELP.into()),
        }
        Ok(self.overview())
    }

    /// The values that are left, and the range of prices.
    pub(crate) fn overview(&self) -> String {
        let customer = &self.customer;
        let lines = self
            .options
            .iter()
            .map(|(name, menu)| format!("{name:10} {}\n", menu.summary(customer)));
        let [lowest, highest] =
            [customer.lowest_cost(), customer.highest_cost()].map(Option::unwrap_or_default);
        format!(
            "{}{} bicycles, from {lowest} to {highest}",
            lines.collect::<String>(),
            customer.remaining().count()
        )
    }
}

fn quote(bicycle: Option<Solution>) -> String {
    bicycle.map_or("nothing is for sale".into(), |found| format!("{found}price: {}", found.cost()))
}

/// An option of any type. `start` is a configurator with no choice made.
trait Menu {
    fn summary(&self, customer: &Configurator) -> String;
    fn prices(&self, customer: &Configurator) -> String;
    fn decide(
        &self,
        start: &Configurator,
        customer: &mut Configurator,
        name: &str,
        is_wanted: bool,
    ) -> Result<(), Failure>;
    fn undo(&self, start: &Configurator, customer: &mut Configurator) -> Result<(), Failure>;
}

impl<T: Value> Menu for Var<T> {
    fn summary(&self, customer: &Configurator) -> String {
        if let Some(chosen) = customer.choice(*self) {
            return format!("[{chosen:?}]");
        }
        let offers = customer.offers(*self).into_iter();
        let offers = offers.map(|offer| format!("{:?} (from {})", offer.value, offer.lowest_cost));
        offers.collect::<Vec<_>>().join(", ")
    }

    fn prices(&self, customer: &Configurator) -> String {
        let offers = customer.offers(*self).into_iter();
        let lines = offers.map(|offer| {
            format!("{:?}: {} to {}", offer.value, offer.lowest_cost, offer.highest_cost)
        });
        lines.collect::<Vec<_>>().join("\n")
    }

    fn decide(
        &self,
        start: &Configurator,
        customer: &mut Configurator,
        name: &str,
        is_wanted: bool,
    ) -> Result<(), Failure> {
        let values = start.values(*self);
        let value = values.iter().find(|value| format!("{value:?}").eq_ignore_ascii_case(name));
        let value = value.ok_or_else(|| format!("{name:?} is not one of {values:?}"))?;
        Ok(if is_wanted { customer.assign(*self, value) } else { customer.exclude(*self, value) }?)
    }

    fn undo(&self, start: &Configurator, customer: &mut Configurator) -> Result<(), Failure> {
        customer.unassign(*self)?;
        Ok(start.values(*self).iter().try_for_each(|value| customer.readmit(*self, value))?)
    }
}
