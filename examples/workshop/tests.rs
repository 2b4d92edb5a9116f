use super::*;

#[test]
fn the_plan_is_proved() {
    let outcome = build().0.solver().threads(1).work_limit(200_000_000).solve().unwrap();
    assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some(401.into())));
}

#[test]
fn the_chart_has_a_mark_for_each_word() {
    let cuts = [(5, 9), (14, 17), (2, 4), (18, 23)].map(|(start, end)| Task::new(start, end));
    let assemblies = [(9, 23, 1), (20, 30, 2), (4, 7, 2), (23, 35, 1)];
    let assemblies = assemblies.map(|(start, end, people)| Task::new(start, end).on(people));
    let orders = cuts.iter().zip(&assemblies).map(|(cut, last)| Task::new(cut.start, last.end));
    let plan = Plan { orders: orders.collect(), cuts: cuts.into(), assemblies: assemblies.into() };
    let chart = chart::chart(&plan);
    let expected = "\
saw       |++C0+A1AA.#>>>B2B+D3DDD.####.......|
table     |.....A---A~~~~AAAAAAAAA............|
chairs    |..............B-----B2BB~~~~BB.....|
shelf     |..C-C2C............................|
bed       |..................D----D~~~~DDDDDDD|
crew      |33333333333333111111333333333333333|
crew busy |00002220011111111111333333333311111|
boards    |55333000000000444400000000000000000|
          0                                  35
";
    assert_eq!(chart.text(), expected);
    let svg = chart.svg();
    for mark in
        ["closed: 10 to 14", "pause: 24 to 28", "setup: 0 to 2", "whole bed: 18 to 35", ">B2<"]
    {
        assert!(svg.contains(mark), "{mark}");
    }
}
