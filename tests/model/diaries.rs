//! The rules of working time, against definitions that go through the hours one by one.

use std::ops::Range;

use softcp::prelude::*;
use softcp::{Diary, Staffing, Timeline};

use crate::measured::{Trial, all_words, misses};
use crate::timelines::refusal;

/// A short day keeps the hours few.
const DAY: i64 = 6;

type Times = Range<i64>;

/// A diary in plain Rust.
struct Plain {
    days: usize,
    is_cyclic: bool,
    past: Vec<Times>,
    /// Each shift is worked if the variable at the first position has the value, and the one at
    /// the second position, if any, is not 0.
    offers: Vec<(usize, u8, Option<usize>, Times)>,
}

impl Plain {
    fn worked(&self, x: &[u8]) -> Vec<Times> {
        let holding =
            self.offers.iter().filter(|it| x[it.0] == it.1 && it.2.is_none_or(|at| x[at] > 0));
        let mut worked: Vec<Times> = holding.map(|offer| offer.3.clone()).collect();
        worked.sort_by_key(|times| (times.start, times.end));
        worked
    }

    fn lap(&self) -> i64 {
        self.days as i64 * DAY
    }

    fn starts_on(shifts: &[Times], day: i64) -> bool {
        shifts.iter().any(|times| times.start.div_euclid(DAY) == day)
    }
}

fn moved(times: &Times, by: i64) -> Times {
    times.start + by..times.end + by
}

/// A diary of one or two variables a day, or of shifts with their own times.
fn some_diary(trial: &mut Trial) -> (Diary<'static>, Plain) {
    let Trial { rng, vars, .. } = trial;
    let (is_cyclic, kind) = (rng.u8(..3) == 0, rng.u8(..3));
    let times = |rng: &mut fastrand::Rng, from: i64| {
        let start = from + rng.i64(0..DAY);
        start..start + rng.i64(1..=5)
    };
    let (mut offers, mut past) = (Vec::new(), Vec::new());
    let (diary, days) = if kind == 0 {
        let days = rng.usize(1..=3);
        for _ in 0..rng.usize(..9) {
            let (at, other) = (rng.usize(..vars.len()), rng.usize(..vars.len()));
            let midnight = DAY * rng.i64(0..days as i64);
            offers.push((
                at,
                rng.u8(..3),
                (rng.u8(..4) == 0).then_some(other),
                times(rng, midnight),
            ));
        }
        past.extend((1..rng.i64(1..4)).filter(|_| !is_cyclic).map(|ago| times(rng, -ago * DAY)));
        let shifts = offers.iter().map(|(at, value, other, times)| match other {
            Some(other) => (vars[*at].is(*value).and(vars[*other].is_not(0)), times.clone()),
            None => (vars[*at].is(*value), times.clone()),
        });
        (Diary::of_shifts(days, DAY, shifts).after(past.clone()), days)
    } else {
        let meanings =
            [vec![], vec![times(rng, 0)], (0..rng.u8(1..=2)).map(|_| times(rng, 0)).collect()];
        let earlier: Vec<u8> =
            (0..rng.u8(..3)).filter(|_| !is_cyclic).map(|_| rng.u8(1..3)).collect();
        for (ago, &value) in (1..).zip(earlier.iter().rev()) {
            past.extend(meanings[value as usize].iter().map(|it| moved(it, -ago * DAY)));
        }
        let days = if kind == 2 && vars.len() % 2 == 0 { vars.len() / 2 } else { vars.len() };
        for (at, value) in (0..vars.len()).flat_map(|at| (0..3).map(move |value| (at, value))) {
            let shifts = meanings[value as usize].iter();
            offers.extend(shifts.map(|it| (at, value, None, moved(it, (at % days) as i64 * DAY))));
        }
        let meaning = move |value: u8| meanings[value as usize].clone();
        let first =
            Diary::of_row(Timeline::new(&vars[..days]).after(earlier), DAY, meaning.clone());
        let others = vars[days..].chunks(days).map(|row| Diary::of_row(row, DAY, meaning.clone()));
        (others.fold(first, Diary::and), days)
    };
    (if is_cyclic { diary.cyclic() } else { diary }, Plain { days, is_cyclic, past, offers })
}

#[test]
fn rest_follows_its_definition() {
    for mut trial in Trial::each(160) {
        let (diary, plain) = some_diary(&mut trial);
        let (between, within) = (trial.rng.i64(0..9), trial.rng.i64(0..3));
        trial.check(diary.rest().at_least(between).within_a_day(within), |x| {
            let worked = plain.worked(x);
            let before = match plain.is_cyclic {
                true => worked.last().map(|last| moved(last, -plain.lap())),
                false => plain.past.iter().max_by_key(|times| times.end).cloned(),
            };
            let shifts: Vec<Times> = before.into_iter().chain(worked).collect();
            let lacking = |pair: &[Times]| {
                let is_same_day = pair[0].start.div_euclid(DAY) == pair[1].start / DAY;
                (if is_same_day { within } else { between }) + pair[0].end - pair[1].start
            };
            shifts.windows(2).map(lacking).collect()
        });
    }
}

/// The hours of these shifts, in all their laps, that lie in a span.
fn hours_in(span: Times, shifts: &[Times], plain: &Plain) -> i64 {
    let laps = if plain.is_cyclic { -1..5 } else { 0..1 };
    let hours = laps.flat_map(|lap| shifts.iter().flat_map(move |it| moved(it, lap * plain.lap())));
    hours.filter(|hour| span.contains(hour)).count() as i64
}

#[test]
fn rolling_time_follows_its_definition() {
    for mut trial in Trial::each(70) {
        let (diary, plain) = some_diary(&mut trial);
        let (length, max, step) = (trial.rng.i64(1..16), trial.rng.i64(0..9), trial.rng.i64(0..=3));
        let all = || plain.past.iter().chain(plain.offers.iter().map(|offer| &offer.3));
        let earliest = all().map(|times| times.start).fold(0, i64::min);
        let latest = all().map(|times| times.end).fold(plain.lap(), i64::max);
        let mut beginnings: Vec<i64> = (-3 * DAY..plain.lap()).collect();
        beginnings.retain(|&time| match step {
            0 => all().any(|times| times.start == time),
            _ => time % step == 0 && time + step > earliest,
        });
        let last = beginnings.iter().position(|time| time + length >= latest && !plain.is_cyclic);
        beginnings.truncate(last.map_or(usize::MAX, |last| last + 1));
        let rule = diary.time_in_any(length).at_most(max);
        trial.check(if step > 0 { rule.starting_every(step) } else { rule }, |x| {
            let worked = plain.worked(x);
            let excess = |&time: &i64| {
                let [past, own] =
                    [&plain.past, &worked].map(|it| hours_in(time..time + length, it, &plain));
                own.min(past + own - max)
            };
            beginnings.iter().map(excess).collect()
        });
    }
}

#[test]
fn without_overlaps_no_span_at_all_holds_too_much() {
    for mut trial in Trial::each(150) {
        let (diary, plain) = some_diary(&mut trial);
        let Trial { mut rng, mut model, vars, .. } = trial;
        let (length, max) = (rng.i64(1..16), rng.i64(0..9));
        model.require("overlap", diary.no_overlap());
        model.require("time", diary.time_in_any(length).at_most(max));
        for _ in 0..10 {
            let x: Vec<u8> = vars.iter().map(|_| rng.u8(..3)).collect();
            let fullest = |length: i64| {
                let spans = (-DAY..plain.lap()).map(|time| time..time + length);
                spans.map(|span| hours_in(span, &plain.worked(&x), &plain)).max().unwrap()
            };
            let solution = model.evaluate(model.assignment().with(&vars, &x)).unwrap();
            let is_legal = fullest(1) <= 1 && fullest(length) <= max;
            assert!(!plain.past.is_empty() || solution.is_feasible() == is_legal, "{x:?}\n{model}");
        }
    }
}

#[test]
fn totals_and_days_follow_their_definitions() {
    for mut trial in Trial::each(130) {
        let (diary, plain) = some_diary(&mut trial);
        let (min, max, from) = (trial.rng.i64(0..3), trial.rng.i64(0..4), trial.rng.usize(..3));
        let later =
            |x: &[u8]| plain.worked(x).into_iter().filter(|it| it.start >= from as i64 * DAY);
        let is_worked = |x: &[u8], day: usize| Plain::starts_on(&plain.worked(x), day as i64);
        let within = |number: usize| misses(number as i64, min, max).to_vec();
        match trial.rng.u8(..5) {
            0 => trial.check(diary.time(from..).between(min, max), |x| {
                within(later(x).flatten().count())
            }),
            1 => {
                trial.check(diary.shifts(from..99).between(min, max), |x| within(later(x).count()))
            }
            2 => trial.check(diary.days_worked().between(min, max), |x| {
                within((0..plain.days).filter(|&day| is_worked(x, day)).count())
            }),
            3 => trial.check(diary.periods_worked([0..2, 3..5]).between(min, max), |x| {
                within(
                    [0, 3]
                        .iter()
                        .filter(|&&day| is_worked(x, day) || is_worked(x, day + 1))
                        .count(),
                )
            }),
            _ => trial.check(successions(diary.days(), |a, b| !(a && b)), |x| {
                let last_lap = plain.is_cyclic && is_worked(x, plain.days - 1);
                let before = |day: usize| match day {
                    0 => last_lap || Plain::starts_on(&plain.past, -1),
                    _ => is_worked(x, day - 1),
                };
                (0..plain.days).map(|day| (before(day) && is_worked(x, day)).into()).collect()
            }),
        }
    }
}

#[test]
fn the_next_period_carries_on_and_violations_name_the_shifts() {
    let shifts = [6..14, 30..38, 44..54];
    let period = |past: Vec<Times>| {
        let mut model = Model::new();
        let who = model.vars("who", 3, ['A', 'B']);
        let own = who.iter().map(|who| who.is('A')).zip(shifts.clone());
        let diary = Diary::of_shifts(2, 24, own).after(past);
        model.require("rest", diary.rest().at_least(11));
        model.require("days", diary.days_worked().in_a_row().at_most(3));
        model.require("time", diary.time_in_any(48).starting_every(24).at_most(30));
        let plan = model.evaluate(model.assignment().with(&who, vec!['A', 'B', 'A'])).unwrap();
        let texts: Vec<String> = plan.violations().iter().map(ToString::to_string).collect();
        (texts, diary.carried_over(&plan).unwrap())
    };
    let (texts, past) = period(Vec::new());
    assert_eq!((texts.len(), &past[..]), (0, &[-42..-34, -4..6][..]));
    let expected = [
        "rest is broken by 11: rest >= 11 between shifts(who[0..=2] is 'A'), \
         after a past that ends at 6; found who[0] = 'A'",
        "days is broken by 1: runs([a shift on day 0 for who[0]] and 1 more is true) <= 3, \
         after [true, true]; found who[0..=2] = 'A', 'B', 'A'",
    ];
    assert_eq!(period(past).0, expected);
}

#[test]
fn bad_diaries_are_refused() {
    let row = |x: Vec<Var<u8>>, times: Times| {
        Diary::of_row(x, 24, move |it| (it == 2).then(|| times.clone()))
    };
    let (good, night) = (|x| row(x, 6..14), Range { start: 22, end: 6 });
    let listed = |day: i64, times: Times| Diary::of_shifts(2, day, [(true, times)]);
    let refusals = [
        (refusal(|x| row(x, night).no_overlap()), "22..6 of 2 does not end after it starts"),
        (refusal(|x| row(x, 24..30).time(..).at_most(3)), "does not start within a day of 24"),
        (refusal(|_| listed(0, 0..1).days_worked().at_most(1)), "from 1 to 2^32, not 0"),
        (refusal(|_| listed(24, 48..50).no_overlap()), "48..50 does not start within its 2 days"),
        (refusal(|_| listed(24, 0..i64::MAX).no_overlap()), "ends after 2^50"),
        (refusal(|_| listed(24, 0..50).cyclic().no_overlap()), "longer than its 2 days"),
        (refusal(|x| good(x).after(Some(0..8)).no_overlap()), "before time 0"),
        (refusal(|x| good(x).after(Some(i64::MIN..8)).days_worked().at_most(1)), "before time 0"),
        (refusal(|x| good(x).after(Some(-9..-1)).cyclic().no_overlap()), "a cycle has no past"),
        (refusal(|x| good(x).and(listed(24, 0..1)).no_overlap()), "4 days of 24 and 2 days of 24"),
        (refusal(|x| good(x).rest()), "no bound"),
        (refusal(|x| good(x).rest().at_least(-1)), "from 0 to 2^50, not -1"),
        (refusal(|x| good(x).time_in_any(24)), "no bound"),
        (refusal(|x| good(x).time_in_any(0).at_most(8)), "span must be from 1"),
        (refusal(|x| good(x).time_in_any(24).at_most(8).starting_every(0)), "step must be from 1"),
        (refusal(|x| good(x).cyclic().time_in_any(9).at_most(8).starting_every(7)), "not divide"),
    ];
    for (error, expected) in refusals {
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_staffing_reaches_the_best_way_to_give_shifts_to_people() {
    for seed in 0..cp_core::testing::rounds(60) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let times: Vec<Times> =
            (0..6).map(|_| moved(&(0..rng.i64(1..6)), rng.i64(0..2 * DAY))).collect();
        // What each of two people gains by each shift. A gain of 0 means that it is not open to them.
        let gains = [(); 2].map(|()| [(); 6].map(|()| rng.i64(0..5)));
        let mut model = Model::new();
        let staffing =
            Staffing::new(2, 2, DAY, times.clone()).open_to(|at, shift| gains[at][shift] > 0);
        let duty = model.declare_as("duty", staffing);
        for (shift, (first, second)) in gains[0].into_iter().zip(gains[1]).enumerate() {
            model.require("one person", duty.staff(shift).at_most(1));
            model.maximize("gain", Expr::from(duty.takes(0, shift)) * first);
            model.maximize("gain", duty.staff_if(shift, |at| at == 1) * second);
        }
        model.require("hours", [0, 1].map(|person| duty.diary(person).time(..).at_most(7)));
        // A word has each shift's person, or 2 for nobody.
        let gain = |word: &Vec<u8>| {
            let own = |person: usize| (0..6).filter(move |&shift| word[shift] as usize == person);
            let is_legal = [0, 1].into_iter().all(|person| {
                let hours: Vec<i64> = own(person).flat_map(|shift| times[shift].clone()).collect();
                let is_once = (0..hours.len()).all(|at| !hours[..at].contains(&hours[at]));
                is_once && hours.len() <= 7 && own(person).all(|shift| gains[person][shift] > 0)
            });
            is_legal
                .then(|| (0..2).flat_map(|at| own(at).map(move |it| gains[at][it])).sum::<i64>())
        };
        let best = model.solve().unwrap().into_best().unwrap();
        let most = all_words(6, 3).iter().filter_map(gain).max();
        let people = best.get(&duty);
        let word = people.iter().map(|people| people.first().map_or(2, |&at| at as u8)).collect();
        assert_eq!((best.score().to_i64(), gain(&word)), (most, most), "seed {seed}");
        assert_eq!(
            model.evaluate(model.assignment().with(&duty, people)).unwrap().cost(),
            best.cost()
        );
    }
}

#[test]
fn bad_staffings_are_refused() {
    let declare = |last: Times| {
        let mut model = Model::new();
        let staffing = Staffing::new(["A", "B"], 1, 24, [6..14, 8..16, last]);
        let duty = model.declare_as("duty", staffing.open_to(|person, shift| person + shift < 3));
        (model, duty)
    };
    let error = declare(24..30).0.check().unwrap_err().to_string();
    assert!(
        error.contains("staffing `duty`") && error.contains("24..30 does not start"),
        "{error}"
    );

    let (model, duty) = declare(20..30);
    let rules = [
        (duty.takes(2, 0), "person 2, but there are 2"),
        (duty.staff(3).at_least(1), "shift 3, but there are 3"),
        (duty.diary(5).works(..), "person 5, but there are 2"),
    ];
    for (rule, expected) in rules {
        let mut model = model.clone();
        model.require("bad", rule);
        assert!(model.check().unwrap_err().to_string().contains(expected), "{expected}");
    }
    let plans = [
        (vec![vec![0], vec![0], vec![]], "person A takes shifts 0 and 1 at once"),
        (vec![vec![], vec![], vec![1]], "shift 2 is not open to person B"),
        (vec![vec![]], "for 1 shifts, but there are 3"),
    ];
    for (people, expected) in plans {
        let error = model.evaluate(model.assignment().with(&duty, people)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
