//! Tiny programs with huge bounds, big Ms and equations without whole solutions, against enumeration in integers.
//!
//! `LOTCUT_PROGRAMS=4000 cargo test --test search programs` is the long run: that many of each kind, 20,000 in all.

use std::fmt::Write;

use lotcut::{ProgramSolution, ProgramStatus, mps, solve_program};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// What modelling tools write for "no bound".
const HUGE_BOUNDS: [f64; 6] = [1e6, 1e9, 2147483647.0, 1e12, 1e21, f64::INFINITY];
const BIG_MS: [i128; 6] = [10_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000, 2147483647];
/// A time in seconds since 1970.
const CLOCK_TIME: i128 = 1_700_000_000;

/// A minimisation under construction, with whole coefficients.
#[derive(Default)]
struct Program {
    constant: i128,
    columns: Vec<Column>,
    rows: Vec<Row>,
}

struct Column {
    integer: bool,
    cost: i128,
    lower: f64,
    upper: f64,
}

struct Row {
    terms: Vec<(usize, i128)>,
    /// `L`, `G` or `E`.
    sense: char,
    side: i128,
}

impl Program {
    fn column(&mut self, integer: bool, cost: i128, lower: f64, upper: f64) -> usize {
        self.columns.push(Column { integer, cost, lower, upper });
        self.columns.len() - 1
    }

    fn row(&mut self, terms: Vec<(usize, i128)>, sense: char, side: i128) {
        self.rows.push(Row { terms, sense, side });
    }

    fn to_mps(&self) -> String {
        let mut text = "NAME random\nROWS\n N cost\n".to_owned();
        self.rows.iter().enumerate().for_each(|(at, row)| writeln!(text, " {} r{at}", row.sense).unwrap());
        text += "COLUMNS\n";
        for (col, column) in self.columns.iter().enumerate() {
            writeln!(text, " x{col} cost {}", column.cost).unwrap();
            for (at, row) in self.rows.iter().enumerate() {
                row.terms
                    .iter()
                    .filter(|term| term.0 == col)
                    .for_each(|term| writeln!(text, " x{col} r{at} {}", term.1).unwrap());
            }
        }
        writeln!(text, "RHS\n rhs cost {}", -self.constant).unwrap();
        self.rows.iter().enumerate().for_each(|(at, row)| writeln!(text, " rhs r{at} {}", row.side).unwrap());
        text += "BOUNDS\n";
        for (col, Column { integer, lower, upper, .. }) in self.columns.iter().enumerate() {
            let [from, to] = if *integer { ["LI", "UI"] } else { ["LO", "UP"] };
            writeln!(text, " {from} b x{col} {lower}\n {to} b x{col} {upper}").unwrap();
        }
        text + "ENDATA\n"
    }

    /// Whether each row holds to 1e-6, plus 1e-9 of its largest continuous term, with the integers rounded.
    fn accepts(&self, values: &[f64]) -> bool {
        self.rows.iter().all(|row| {
            let (whole, continuous): (Vec<_>, Vec<_>) = row.terms.iter().partition(|term| self.columns[term.0].integer);
            let whole: i128 = whole.iter().map(|&&(col, factor)| factor * values[col].round() as i128).sum();
            let parts = || continuous.iter().map(|&&(col, factor)| factor as f64 * values[col]);
            let excess = (whole - row.side) as f64 + parts().sum::<f64>();
            let tolerance = 1e-6 + 1e-9 * parts().fold(0.0, |most, part| part.abs().max(most));
            (row.sense == 'G' || excess <= tolerance) && (row.sense == 'L' || excess >= -tolerance)
        })
    }
}

/// Every point with `0 <= point[i] < sizes[i]`.
fn grid(sizes: Vec<i128>) -> impl Iterator<Item = Vec<i128>> {
    (0..sizes.iter().product()).map(move |mut code: i128| {
        let digit = |size: &i128| {
            let digit = code % size;
            code /= size;
            digit
        };
        sizes.iter().map(digit).collect()
    })
}

fn dot(terms: &[(usize, i128)], point: &[i128]) -> i128 {
    terms.iter().map(|&(col, factor)| factor * point[col]).sum()
}

fn greatest_divisor(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { greatest_divisor(b, a % b) }
}

fn nonzero(random: &mut Random, largest: i128) -> i128 {
    random.random_range(1..=largest) * if random.random() { 1 } else { -1 }
}

fn huge(random: &mut Random) -> f64 {
    *HUGE_BOUNDS.choose(random).unwrap()
}

/// Equations that each have one or two costless integers of their own, with huge bounds both ways. Each then only asks
/// that the rest be a multiple of a divisor, so it is enough to try the priced columns up to the divisors' product.
fn congruences(random: &mut Random) -> (Program, Option<f64>) {
    let mut program = Program::default();
    let priced = random.random_range(1..=2);
    let costs: Vec<_> = (0..priced).map(|col| (col, random.random_range(1..=9))).collect();
    costs.iter().for_each(|&(_, cost)| _ = program.column(true, cost, 0.0, huge(random)));
    let mut conditions = Vec::new();
    for _ in 0..random.random_range(1..=2) {
        let shared: Vec<_> = (0..priced).map(|col| (col, nonzero(random, 24))).collect();
        let common = random.random_range(1..=4);
        let own: Vec<_> = (0..random.random_range(1..=2))
            .map(|_| (program.column(true, 0, -huge(random), huge(random)), common * nonzero(random, 6)))
            .collect();
        let side = nonzero(random, 1000);
        conditions.push((shared.clone(), side, own.iter().fold(0, |divisor, term| greatest_divisor(divisor, term.1))));
        program.row([shared, own].concat(), 'E', side);
    }
    let period =
        conditions.iter().fold(1, |period, condition| period * condition.2 / greatest_divisor(period, condition.2));
    let solves =
        |point: &Vec<i128>| conditions.iter().all(|(terms, side, divisor)| (side - dot(terms, point)) % divisor == 0);
    (program, grid(vec![period; priced]).filter(solves).map(|point| dot(&costs, &point)).min().map(|cost| cost as f64))
}

/// Rows that a planted point satisfies, over integers from 0 to a huge bound. All costs are positive, so no better
/// point lies beyond the planted one's cost.
fn planted(random: &mut Random) -> (Program, Option<f64>) {
    let mut program = Program::default();
    let size = random.random_range(2..=4);
    let costs: Vec<_> = (0..size).map(|col| (col, random.random_range(3..=9))).collect();
    let point: Vec<i128> = (0..size).map(|_| random.random_range(0..=24 / size as i128)).collect();
    costs.iter().for_each(|&(_, cost)| _ = program.column(true, cost, 0.0, huge(random)));
    for _ in 0..random.random_range(1..=3) {
        let terms: Vec<_> = (0..size).map(|col| (col, nonzero(random, 200))).collect();
        let activity = dot(&terms, &point);
        match random.random_range(0..4) {
            0 => program.row(terms, 'L', activity + random.random_range(0..20)),
            1 => program.row(terms, 'G', activity - random.random_range(0..20)),
            2 => program.row(terms, 'E', activity),
            _ => {
                program.row(terms.clone(), 'L', activity + random.random_range(0..3));
                program.row(terms, 'G', activity);
            }
        }
    }
    let holds = |row: &Row, point: &[i128]| {
        let excess = dot(&row.terms, point) - row.side;
        (row.sense == 'G' || excess <= 0) && (row.sense == 'L' || excess >= 0)
    };
    let points = grid(costs.iter().map(|cost| dot(&costs, &point) / cost.1 + 1).collect());
    let best =
        points.filter(|point| program.rows.iter().all(|row| holds(row, point))).map(|point| dot(&costs, &point)).min();
    (program, best.map(|cost| cost as f64))
}

/// Jobs on one machine, kept apart by big Ms, some with clock times. The oracle tries every order.
fn one_machine(random: &mut Random) -> (Program, Option<f64>) {
    let mut program = Program::default();
    let jobs = random.random_range(2..=5);
    let big = *BIG_MS.choose(random).unwrap();
    let epoch = if random.random_bool(0.3) { CLOCK_TIME } else { 0 };
    let whole_starts = random.random_bool(0.3);
    let mut draw = |most: i128| (0..jobs).map(|_| random.random_range(1..=most)).collect::<Vec<_>>();
    let lengths = draw(9);
    let weights = draw(5);
    let releases = draw(10);
    for job in 0..jobs {
        program.column(whole_starts, weights[job], (epoch + releases[job]) as f64, epoch as f64 + huge(random));
        program.constant -= weights[job] * epoch;
    }
    for (first, second) in (0..jobs).flat_map(|second| (0..second).map(move |first| (first, second))) {
        let before = program.column(true, 0, 0.0, 1.0);
        program.row(vec![(first, 1), (second, -1), (before, big)], 'L', big - lengths[first]);
        program.row(vec![(first, -1), (second, 1), (before, -big)], 'L', -lengths[second]);
    }
    let is_order = |order: &Vec<i128>| (0..jobs as i128).all(|job| order.contains(&job));
    let cost = |order: Vec<i128>| {
        let mut free_at = 0;
        let weighted_start = |&job: &i128| {
            let start = releases[job as usize].max(free_at);
            free_at = start + lengths[job as usize];
            weights[job as usize] * start
        };
        order.iter().map(weighted_start).sum::<i128>()
    };
    (program, grid(vec![jobs as i128; jobs]).filter(is_order).map(cost).min().map(|cost| cost as f64))
}

/// Lot sizing without capacities, with a big M for each setup. Each demand comes from its cheapest open period.
fn fixed_charges(random: &mut Random) -> (Program, Option<f64>) {
    let mut program = Program::default();
    let periods = random.random_range(1..=6);
    let big = *BIG_MS.choose(random).unwrap();
    let mut draw = |most: i128| (0..periods).map(|_| random.random_range(0..=most)).collect::<Vec<_>>();
    let demands = draw(20);
    let charges = draw(200);
    let prices = draw(9);
    let mut stock = None;
    for period in 0..periods {
        let setup = program.column(true, charges[period], 0.0, 1.0);
        let made = program.column(random.random_bool(0.2), prices[period], 0.0, huge(random));
        let left = program.column(false, 1, 0.0, huge(random));
        program.row(vec![(made, 1), (setup, -big)], 'L', 0);
        program.row(
            [(made, 1), (left, -1)].into_iter().chain(stock.replace((left, 1))).collect(),
            'E',
            demands[period],
        );
    }
    let cost = |open: Vec<i128>| {
        let supply = |due: usize| {
            let sources = (0..=due).filter(|&from| open[from] == 1);
            let price = sources.map(|from| prices[from] + (due - from) as i128).min();
            if demands[due] == 0 { Some(0) } else { Some(price? * demands[due]) }
        };
        (0..periods).map(|period| Some(open[period] * charges[period] + supply(period)?)).sum::<Option<i128>>()
    };
    (program, grid(vec![2; periods]).filter_map(cost).min().map(|cost| cost as f64))
}

/// Any rows over a few integers with small ranges, some far from zero or behind a big M, and one continuous column.
/// For each choice of the integers the rows leave that column an interval, whose ends are multiples of 1/60.
fn mixed(random: &mut Random) -> (Program, Option<f64>) {
    const PARTS: i128 = 60;
    let mut program = Program::default();
    let size = random.random_range(1..=4);
    let origin: Vec<i128> = (0..=size).map(|_| if random.random_bool(0.25) { CLOCK_TIME } else { 0 }).collect();
    let ranges: Vec<i128> = (0..size).map(|_| random.random_range(1..=4)).collect();
    let costs: Vec<_> = (0..=size).map(|col| (col, random.random_range(-9..=9))).collect();
    for col in 0..size {
        program.column(true, costs[col].1, origin[col] as f64, (origin[col] + ranges[col]) as f64);
    }
    program.column(false, costs[size].1, (origin[size] - 1000) as f64, (origin[size] + 1000) as f64);
    program.constant = -dot(&costs, &origin);
    let mut near: Vec<i128> = (0..size).map(|col| origin[col] + random.random_range(0..=ranges[col])).collect();
    near.push(origin[size] + random.random_range(-20..=20));
    for _ in 0..random.random_range(1..=4) {
        let mut terms = Vec::new();
        for col in 0..=size {
            let is_big = col < size && origin[col] == 0 && random.random_bool(0.2);
            let factor = if is_big { nonzero(random, 1) * BIG_MS.choose(random).unwrap() } else { nonzero(random, 6) };
            terms.extend(random.random_bool(0.7).then_some((col, factor)));
        }
        let side = dot(&terms, &near) + if random.random() { 0 } else { nonzero(random, 3) };
        program.row(terms, *['L', 'G', 'E'].choose(random).unwrap(), side);
    }
    let cost = |steps: Vec<i128>| {
        let mut point: Vec<i128> = steps.iter().zip(&origin).map(|(step, from)| step + from).collect();
        point.push(origin[size]);
        let mut least = -1000 * PARTS;
        let mut most = 1000 * PARTS;
        for row in &program.rows {
            let room = PARTS * (row.side - dot(&row.terms, &point));
            let factor = row.terms.iter().find(|term| term.0 == size).map_or(0, |term| term.1);
            for sign in [1, -1].into_iter().filter(|&sign| row.sense != if sign > 0 { 'G' } else { 'L' }) {
                match (sign * factor).signum() {
                    1 => most = most.min(room / factor),
                    -1 => least = least.max(room / factor),
                    _ if sign * room < 0 => return None,
                    _ => {}
                }
            }
        }
        let price = costs[size].1;
        (least <= most).then(|| PARTS * (program.constant + dot(&costs, &point)) + (price * least).min(price * most))
    };
    let best = grid(ranges.iter().map(|range| range + 1).collect()).filter_map(cost).min();
    (program, best.map(|cost| cost as f64 / PARTS as f64))
}

fn solve(model: &mps::Model, controls: &[(&str, &str)]) -> ProgramSolution {
    let mut settings = super::settings(controls);
    settings.work_limit = Some(50_000_000);
    solve_program(model, &settings, Default::default(), |_| {}).unwrap()
}

fn is_optimal_at(solution: &ProgramSolution, optimum: f64) -> bool {
    let is_near =
        |figure: Option<f64>| figure.is_some_and(|figure| (figure - optimum).abs() <= 1e-3 + 1e-4 * optimum.abs());
    solution.status == ProgramStatus::Optimal && is_near(solution.objective) && is_near(solution.bound)
}

fn assert_agrees_with_enumeration(draw: fn(&mut Random) -> (Program, Option<f64>)) {
    let count = std::env::var("LOTCUT_PROGRAMS").map_or(200, |count| count.parse().expect("a number of programs"));
    let mut wrong = Vec::new();
    for seed in 0..count {
        let (program, optimum) = draw(&mut Random::seed_from_u64(seed));
        let text = program.to_mps();
        // Presolve alone settles many programs this small, so every other one goes without it.
        let controls = [("presolve", if seed % 2 == 0 { "on" } else { "off" })];
        let solution = solve(&mps::parse(text.as_bytes()).unwrap(), &controls);
        let right = match optimum {
            Some(optimum) => {
                is_optimal_at(&solution, optimum)
                    && solution.values.as_ref().is_some_and(|values| program.accepts(values))
            }
            None => solution.status == ProgramStatus::Infeasible,
        };
        if !right {
            wrong.push(format!("seed {seed} has the optimum {optimum:?}, but gave {solution:?}\n{text}"));
        }
    }
    assert!(wrong.is_empty(), "{} of {count} are wrong:\n{}", wrong.len(), wrong[..wrong.len().min(20)].join("\n"));
}

#[test]
fn equations_over_endless_integers_are_solved_or_refuted() {
    assert_agrees_with_enumeration(congruences);
}

#[test]
fn huge_bounds_cost_no_optimum() {
    assert_agrees_with_enumeration(planted);
}

#[test]
fn jobs_never_overlap_behind_a_big_m() {
    assert_agrees_with_enumeration(one_machine);
}

#[test]
fn nothing_is_made_on_a_millionth_of_a_setup() {
    assert_agrees_with_enumeration(fixed_charges);
}

#[test]
fn large_values_and_coefficients_excuse_no_broken_row() {
    assert_agrees_with_enumeration(mixed);
}

#[test]
fn programs_as_modelling_tools_write_them_have_their_known_answers() {
    let answer = |name: &str| {
        solve(&mps::read(format!("{}/tests/fixtures/programs/{name}.mps", env!("CARGO_MANIFEST_DIR"))).unwrap(), &[])
    };
    let optima = [
        ("pyomo-infeasible", 7.0),
        ("wrong-optimum-300", 9.0),
        ("huge-bound-optimum", 3.0),
        ("drift-optimum", 7.0),
        ("machine-0", 153.0),
        ("bigm-unknown", 101.0),
        ("large-values-2399", 0.0),
        ("stall-1065", 139.0),
        ("large-side", 3_400_000_076.5),
        ("long-steps", 38.838346),
        ("pulp-maximise", 31.0),
        ("glpk-empty-column", -31.0),
    ];
    for (name, optimum) in optima {
        let solution = answer(name);
        assert!(is_optimal_at(&solution, optimum), "{name}: {solution:?}");
    }
    assert_eq!(answer("pyomo-unbounded").status, ProgramStatus::Unbounded);
    assert_eq!(answer("drift-parity").status, ProgramStatus::Infeasible);
}
