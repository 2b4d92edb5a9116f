//! The stored layout of outcomes and solutions.

use softcp::SavedOutcome;
use softcp::prelude::*;

const FORMAT_1: &str = include_str!("outcome-1.json");

fn model(rooms: &[&'static str]) -> (Model, Var<&'static str>, Var<i64>) {
    let mut model = Model::new();
    let (room, start) = (model.var("room", rooms), model.var("start", -5..1_i64 << 40));
    model.require("hall", room.is("hall"));
    model.maximize("early", -start).weight(softcp::Ratio::new(1, 3));
    (model, room, start)
}

#[test]
fn format_1_is_still_written_and_read() {
    let ((model, room, start), saved) =
        (model(&["lab", "hall"]), serde_json::from_str::<SavedOutcome>(FORMAT_1).unwrap());
    let json = serde_json::to_string(&model.solve().unwrap()).unwrap();
    let fresh: SavedOutcome = serde_json::from_str(&json).unwrap();
    assert_eq!(
        (&fresh.status, fresh.bound, &fresh.best),
        (&saved.status, saved.bound, &saved.best)
    );
    let restored = model.evaluate(model.restore(&saved.best.unwrap()).unwrap()).unwrap();
    assert_eq!(restored.get((room, start)), ("hall", -5));
}

#[test]
fn other_formats_and_other_models_are_refused() {
    let newer =
        serde_json::from_str::<SavedOutcome>(&FORMAT_1.replace("\"format\": 1", "\"format\": 2"));
    assert!(newer.unwrap_err().to_string().starts_with("format 2 is unknown"));
    let saved = serde_json::from_str::<SavedOutcome>(FORMAT_1).unwrap().best.unwrap();
    let error = model(&["lab"]).0.restore(&saved).unwrap_err().to_string();
    assert!(error.contains("gives `room` the value \"hall\""), "{error}");
    assert!(Model::new().restore(&saved).unwrap_err().to_string().contains("no variable `room`"));
}
