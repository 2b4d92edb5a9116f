//! The macros of softcp. Use them through that crate, which documents the traits they implement.

mod cost_function;
mod domain;
mod pattern;
mod rule;
mod variables;

use proc_macro::TokenStream;

/// Lists the values of an enum or a struct, so that variables can range over it.
///
/// The type must be `Clone + PartialEq + Debug`. Each field is of a type that is itself a
/// `Domain`, or has its values listed with `#[domain(..)]`.
///
/// ```
/// use softcp::prelude::*;
///
/// #[derive(Domain, Clone, Debug, PartialEq)]
/// enum Duty {
///     Off,
///     Ward { #[domain(1..=3)] floor: u8, in_charge: bool },
///     Course(#[domain(["first aid", "hygiene"])] &'static str),
/// }
///
/// assert_eq!(Duty::values().len(), 1 + 3 * 2 + 2);
/// ```
#[proc_macro_derive(Domain, attributes(domain))]
pub fn derive_domain(input: TokenStream) -> TokenStream {
    domain::expand(&syn::parse_macro_input!(input)).into()
}

/// Lets a model decide a whole struct, and give it back filled in.
///
/// For a struct `Roster` it also writes `RosterShape`, with `Values<T>` in place of each value,
/// and `RosterVars`, with `Var<T>`. It looks inside `Vec`, `Grid` and arrays. Anything else is
/// one value, unless the field is marked `#[variables(nested)]` because its type is `Variables`
/// too, or `#[variables(value)]` to make a whole vector or array one value.
///
/// ```
/// use softcp::prelude::*;
///
/// #[derive(Variables)]
/// struct Roster {
///     works: Grid<bool>,
///     #[variables(nested)]
///     duties: Vec<Duty>,
/// }
///
/// #[derive(Variables)]
/// struct Duty {
///     on_call: [Option<String>; 2],
/// }
///
/// let staff = Values::from(vec!["A".to_string(), "B".to_string()]).optional();
/// let mut model = Model::new();
/// let vars: RosterVars = model.declare(RosterShape {
///     works: Grid::filled(2, 7, bool::values()),
///     duties: vec![DutyShape { on_call: [staff.clone(), staff] }; 7],
/// });
/// model.require("first call", vars.duties[3].on_call[0].is(Some("B".into())));
///
/// let roster: Roster = model.solve()?.best().unwrap().get(&vars);
/// assert_eq!(roster.duties[3].on_call[0].as_deref(), Some("B"));
/// # Ok::<(), softcp::Error>(())
/// ```
#[proc_macro_derive(Variables, attributes(variables))]
pub fn derive_variables(input: TokenStream) -> TokenStream {
    variables::expand(&syn::parse_macro_input!(input)).into()
}

/// Turns a function of values into a function of variables that gives a `Table`.
///
/// The new function takes the variables as one tuple or array, so it fits `windows().map(..)`.
/// Parameters marked `#[data]` are plain data, and follow that argument. The function returns
/// any `Cell`, and stays available on values as `name::cost`.
///
/// Its result must depend on its arguments alone. If it has no data, or only integers, a model
/// fills one table for all the variables that have the same domains and data.
///
/// ```
/// use softcp::prelude::*;
///
/// #[cost_function]
/// fn travel(from: usize, to: usize, #[data] miles: &[[u32; 3]]) -> u32 {
///     miles[from][to]
/// }
///
/// #[cost_function]
/// fn moves(today: usize, tomorrow: usize) -> bool {
///     today != tomorrow
/// }
///
/// let miles = [[0, 5, 9], [5, 0, 2], [9, 2, 0]];
/// let mut model = Model::new();
/// let site = model.vars("site", 4, 0..3);
/// let days = Line::new(&site);
/// model.require("keep moving", days.windows().map(moves));
/// model.minimize("miles", days.windows().map(|pair| travel(pair, &miles)));
/// assert_eq!(model.solve()?.cost().unwrap(), 6);
/// assert_eq!(travel::cost(0, 2, &miles), 9);
/// # Ok::<(), softcp::Error>(())
/// ```
#[proc_macro_attribute]
pub fn cost_function(arguments: TokenStream, item: TokenStream) -> TokenStream {
    cost_function::expand(arguments.into(), item.into()).into()
}

/// A `Condition` from a Rust expression, in which each variable stands for its value.
///
/// The expression may call methods and closures, match, and index data by a variable. Its
/// violation is 1. It is run for every combination of the variables that it reads, so an index
/// must fit every value, and `a - b` overflows on unsigned values: write `a >= b + 1` instead.
///
/// With more than 65,536 combinations, or with wide ranges, it is taken apart at `&&`, `||` and
/// `!`. Comparisons of integers then have no size limit, if they use only `+`, `-`, `*`, `/`, `%`,
/// `abs`, `abs_diff`, `min`, `max`, `pow`, `div_euclid` and `rem_euclid`. They follow the rules of
/// `Expr`, so a variable divisor of zero gives a quotient of zero where Rust would panic. Any
/// other part is run on its own, for up to 2^24 combinations, so it must not rely on an earlier
/// part to keep it from panicking. The whole may be run at the first value of each variable.
///
/// A variable of another model is reported by unwinding out of the expression, so under
/// `panic = "abort"` that mistake ends the process.
///
/// ```
/// use softcp::prelude::*;
///
/// let price = [30, 10, 20];
/// let mut model = Model::new();
/// let pick = model.vars("pick", 2, 0..3_usize);
/// let wait = model.var("wait", 0..=1_000_000_000_i64);
/// model.require("dearer first", rule!(price[pick[0]] > price[pick[1]] && pick[1] != 1));
/// model.require("delivery", rule!(pick[0] != 0 || wait >= 86_400 * 3));
/// model.minimize("waiting", wait);
/// assert_eq!(model.solve()?.best().unwrap().get((&pick, wait)), (vec![0, 2], 259_200));
/// # Ok::<(), softcp::Error>(())
/// ```
#[proc_macro]
pub fn rule(input: TokenStream) -> TokenStream {
    rule::expand(input.into()).into()
}

/// A `Pattern`: a regular expression over values.
///
/// | Syntax | Matches |
/// |---|---|
/// | `Night`, `Shift::Off`, `late`, `3`, `"x"` | that value, named by a variant, a local or a literal |
/// | `{Some(late)}` | the value of any expression |
/// | `[Some(s) if s.is_night()]` | a value that fits a Rust pattern |
/// | `_` | any value |
/// | `!Off`, `!(Early \| Late)` | any value but those |
/// | `a b`, `a \| b`, `(a)` | one after the other, either, a group |
/// | `a*`, `a+`, `a?`, `a{3}`, `a{2,}`, `a{2,4}` | repeats |
///
/// A guard that calls methods needs the value's type. If no earlier value shows it, put it first:
/// `pattern!(<Option<Shift>> [Some(s) if s.is_night()] None)`.
///
/// ```
/// use softcp::prelude::*;
///
/// #[derive(Domain, Clone, Copy, Debug, PartialEq)]
/// enum Shift { Off, Early, Late, Night }
/// use Shift::*;
///
/// let mut model = Model::new();
/// let week = model.vars("week", 7, Shift::values());
/// model.require("rest after nights", pattern!(Night Off? (Early | Late)).never_in(&week));
/// model.require("one block", pattern!(Off* Night{2,3} Off+ !Off+).matches(&week));
/// model.maximize("earlies", count(&week, Early));
/// assert_eq!(model.solve()?.best().unwrap().get(&week), [Night, Night, Off, Off, Early, Early, Early]);
/// # Ok::<(), softcp::Error>(())
/// ```
#[proc_macro]
pub fn pattern(input: TokenStream) -> TokenStream {
    pattern::expand(input.into()).into()
}
