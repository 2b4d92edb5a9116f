//! Gives each exam a day, a session and a room, so that no student has two at once.

use softcp::prelude::*;

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
enum Session {
    Morning,
    Afternoon,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
struct Slot {
    #[domain(1..=3)]
    day: u8,
    session: Session,
}

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
enum Room {
    Classroom,
    Hall,
}

#[derive(Variables)]
struct Sitting {
    slot: Slot,
    room: Room,
}

/// Each exam, and how many students sit it.
const EXAMS: [(&str, u32); 7] = [
    ("Algebra", 90),
    ("Biology", 35),
    ("Chemistry", 60),
    ("Drawing", 15),
    ("Economics", 70),
    ("French", 25),
    ("Geography", 30),
];
/// Two exams, and how many students sit both.
const SHARED: [(usize, usize, u32); 10] = [
    (0, 1, 12),
    (0, 2, 40),
    (0, 4, 35),
    (0, 5, 5),
    (1, 2, 25),
    (1, 6, 8),
    (2, 4, 6),
    (3, 5, 9),
    (4, 5, 11),
    (4, 6, 20),
];
const CLASSROOM_SEATS: u32 = 40;

/// What it costs one student to sit exams in these two slots. The same slot is impossible.
#[cost_function]
fn strain(first: Slot, second: Slot) -> Option<f64> {
    match first.day.abs_diff(second.day) {
        0 if first == second => None,
        0 => Some(1.0),
        1 => Some(0.25),
        _ => Some(0.0),
    }
}

fn main() -> Result<(), softcp::Error> {
    let mut model = Model::new();
    let shape = SittingShape { slot: Slot::values(), room: Room::values() };
    let exams = EXAMS.map(|(name, _)| model.declare_as(name, shape.clone()));

    for (index, (exam, (_, students))) in exams.iter().zip(EXAMS).enumerate() {
        model
            .require("enough seats", rule!(exam.room == Room::Hall || students <= CLASSROOM_SEATS));
        model.penalize("hire of the hall", 2, exam.room.is(Room::Classroom));
        for other in &exams[..index] {
            model.require(
                "one exam a room",
                rule!(exam.slot != other.slot || exam.room != other.room),
            );
        }
    }
    for (first, second, students) in SHARED {
        model.minimize("strain", strain((exams[first].slot, exams[second].slot))).weight(students);
    }
    model.penalize("time to mark Algebra", 4, rule!(exams[0].slot.day == 1));

    let outcome = model.solve()?;
    let best = outcome.best().expect("there are enough slots");
    for ((name, _), Sitting { slot, room }) in EXAMS.iter().zip(best.get(&exams)) {
        println!("{name:10} day {}, {:?}, {room:?}", slot.day, slot.session);
    }
    println!("\n{}\n{outcome}", best.breakdown());
    assert_eq!(outcome.status(), Status::Optimal);
    assert_eq!(best.cost().to_f64(), 28.25);
    Ok(())
}

#[test]
fn finds_the_known_optimum() {
    main().unwrap();
}
