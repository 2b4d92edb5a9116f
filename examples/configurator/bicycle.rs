//! The product: a bicycle with its options, their rules and their prices.

use softcp::prelude::*;

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    City,
    Touring,
    Gravel,
    Road,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Frame {
    Steel,
    Aluminium,
    Titanium,
    Carbon,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gears {
    Single,
    Hub,
    Derailleur,
    Electronic,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drive {
    Chain,
    Belt,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Brakes {
    Rim,
    Disc,
    Hydraulic,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motor {
    None,
    Wheel,
    Crank,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lights {
    None,
    Clip,
    Dynamo,
    Wired,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fitted {
    No,
    Yes,
}

pub(crate) struct Bicycle {
    pub(crate) style: Var<Style>,
    pub(crate) frame: Var<Frame>,
    pub(crate) gears: Var<Gears>,
    pub(crate) drive: Var<Drive>,
    pub(crate) brakes: Var<Brakes>,
    /// The width in millimetres.
    pub(crate) tyres: Var<i32>,
    pub(crate) motor: Var<Motor>,
    /// The capacity in watt-hours.
    pub(crate) battery: Var<i32>,
    pub(crate) lights: Var<Lights>,
    pub(crate) mudguards: Var<Fitted>,
    pub(crate) rack: Var<Fitted>,
}

pub(crate) fn model() -> (Model, Bicycle) {
    let mut model = Model::new();
    let bicycle = Bicycle {
        style: model.var("style", Style::values()),
        frame: model.var("frame", Frame::values()),
        gears: model.var("gears", Gears::values()),
        drive: model.var("drive", Drive::values()),
        brakes: model.var("brakes", Brakes::values()),
        tyres: model.var("tyres", [25, 32, 40, 50]),
        motor: model.var("motor", Motor::values()),
        battery: model.var("battery", [0, 250, 500]),
        lights: model.var("lights", Lights::values()),
        mudguards: model.var("mudguards", Fitted::values()),
        rack: model.var("rack", Fitted::values()),
    };
    add_rules(&mut model, &bicycle);
    add_prices(&mut model, &bicycle);
    (model, bicycle)
}

fn add_rules(model: &mut Model, bicycle: &Bicycle) {
    let &Bicycle {
        style,
        frame,
        gears,
        drive,
        brakes,
        tyres,
        motor,
        battery,
        lights,
        mudguards,
        rack,
    } = bicycle;
    let no_motor = || motor.is(Motor::None);
    let fixed_line = gears.is(Gears::Single).or(gears.is(Gears::Hub));
    model.require("a belt runs straight", drive.is(Drive::Belt).implies(fixed_line));
    model.require("road tyres are narrow", tyres.at_most(32).only_if(style.is(Style::Road)));
    model.require("gravel tyres are wide", tyres.at_least(40).only_if(style.is(Style::Gravel)));
    model.require("rim brakes limit the tyres", tyres.at_most(32).only_if(brakes.is(Brakes::Rim)));
    model.require("mudguards need room", tyres.at_most(40).only_if(mudguards.is(Fitted::Yes)));
    model.require("touring takes a rack", style.is(Style::Touring).implies(rack.is(Fitted::Yes)));
    model.require("no rack on carbon", frame.is(Frame::Carbon).implies(rack.is(Fitted::No)));
    model.require("a motor needs a battery", battery.is(0).implies(no_motor()));
    model.require("a battery needs a motor", no_motor().implies(battery.is(0)));
    model.require("a motor needs discs", brakes.is(Brakes::Rim).implies(no_motor()));
    model.require("one thing in the hub", !motor.is(Motor::Wheel).and(gears.is(Gears::Hub)));
    model.require("wired lights need power", lights.is(Lights::Wired).implies(!no_motor()));
    model.require("no dynamo with a motor", lights.is(Lights::Dynamo).implies(no_motor()));
}

fn add_prices(model: &mut Model, bicycle: &Bicycle) {
    let frame_price = |(frame, style)| match (frame, style) {
        (Frame::Steel, _) => Some(520),
        (Frame::Aluminium, _) => Some(450),
        (Frame::Titanium | Frame::Carbon, Style::City) => None,
        (Frame::Titanium, _) => Some(2100),
        (Frame::Carbon, _) => Some(1650),
    };
    model.minimize("frame", table((bicycle.frame, bicycle.style), frame_price));
    model.minimize("gears", dense_table(bicycle.gears, [40, 290, 210, 880]));
    model.minimize("drive", dense_table(bicycle.drive, [25, 160]));
    model.minimize("brakes", dense_table(bicycle.brakes, [45, 110, 230]));
    model.minimize("tyres", table(bicycle.tyres, |width| 30 + width));
    model.minimize("motor", dense_table(bicycle.motor, [0, 480, 940]));
    model.minimize("battery", dense_table(bicycle.battery, [0, 270, 490]));
    model.minimize("lights", dense_table(bicycle.lights, [0.0, 34.5, 145.0, 79.0]));
    model.minimize("mudguards", dense_table(bicycle.mudguards, [0, 40]));
    model.minimize("rack", dense_table(bicycle.rack, [0, 55]));
    let is_bundle = |pair| if pair == [Fitted::Yes; 2] { -20 } else { 0 };
    model.minimize("bundle discount", table([bicycle.mudguards, bicycle.rack], is_bundle));
}
