//! Lattice reformulation of equations over integers with wide ranges (Aardal, Hurkens and Lenstra, 2000).
//!
//! Branching on the columns of `9 b + 24 c = 869` walks along the line for as long as the bounds allow, and never
//! learns that the left side is a multiple of 3. But the whole solutions of `A x = b` are exactly
//!
//! ```text
//! x = origin + basis · steps,   steps whole,
//! ```
//!
//! or there are none, and Euclid's algorithm on the columns of `A` finds out which. The model gains the `steps` as
//! integer columns, which are branched on first. Every solution is kept. All arithmetic here is in integers, and a
//! group of equations that would overflow it is left as it is.

use lotcut_lp::Col;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::{Column, Constraint, Kind, Linear, Model, Name, Presence, greatest_divisor};
use crate::tree::tolerance::PRESOLVE_FEASIBILITY;

/// Plain branching copes with an integer that has no more values than this.
const WIDE_RANGE: f64 = 500.0;
/// The basis is dense, so larger groups of equations would slow the LP by more than they help.
const MOST_COLUMNS: usize = 30;
/// A basis with larger entries than this would be too badly scaled for the LP.
const LARGEST_ENTRY: i128 = 1_000_000;
/// Whole numbers up to this size are exact in an `f64`.
const LARGEST_EXACT: f64 = 9e15;
/// In the squared length of a basis vector, a column with a cost or a narrow range counts this many times. Then few
/// vectors move such columns, and branching on those few settles the objective.
const HEAVY_WEIGHT: f64 = 1e8;

/// Adds the reformulation to `model`. Its own columns keep their positions.
pub(crate) fn reformulate(model: &mut Model) {
    name_wide_sums(model);
    let mut equations: Vec<(usize, WholeRow)> = Vec::new();
    for at in 0..model.rows.len() {
        let row = &model.rows[at].constraint;
        let all_integer = row.terms.iter().all(|term| model.columns[term.0].kind == Kind::Integer);
        if !all_integer || !row.terms.iter().any(|term| is_wide(&model.columns[term.0])) {
            continue;
        }
        let Some(whole) = WholeRow::of(row) else { continue };
        if whole.lower > whole.upper {
            return make_infeasible(model);
        }
        model.rows[at].constraint = whole.constraint();
        if whole.lower == whole.upper && whole.lower.abs() < LARGEST_EXACT {
            equations.push((at, whole));
        }
    }
    let mut connected = UnionFind::<usize>::new(model.columns.len());
    for (_, equation) in &equations {
        equation.terms.iter().for_each(|term| _ = connected.union(equation.terms[0].0.index(), term.0.index()));
    }
    let group_of = |equation: &WholeRow| connected.find(equation.terms[0].0.index());
    equations.sort_by_key(|(_, equation)| group_of(equation));
    for group in equations.chunk_by(|a, b| group_of(&a.1) == group_of(&b.1)) {
        add_lattice(model, group);
    }
}

fn is_wide(column: &Column) -> bool {
    column.kind == Kind::Integer && column.upper - column.lower > WIDE_RANGE
}

fn make_infeasible(model: &mut Model) {
    model.add_row(Name::new("no_whole_solution", &[]), Linear::default().at_least(1.0));
}

/// Where a two-sided row has several wide integers and is no equation in integers alone, gives their sum an integer
/// column of its own. The row then bounds that column, and its definition is an equation for the lattice.
fn name_wide_sums(model: &mut Model) {
    for at in 0..model.rows.len() {
        let row = &model.rows[at].constraint;
        let is_integer_equation =
            row.lower == row.upper && row.terms.iter().all(|term| model.columns[term.0].kind == Kind::Integer);
        if is_integer_equation || !(row.upper - row.lower).is_finite() || row.terms.len() > MOST_COLUMNS {
            continue;
        }
        let (wide, mut others): (Vec<_>, Vec<_>) = row.terms.iter().partition(|term| is_wide(&model.columns[term.0]));
        let wide = Constraint { terms: wide, lower: 0.0, upper: 0.0 };
        let Some(whole) = WholeRow::of(&wide).filter(|whole| whole.terms.len() > 1) else { continue };
        let sum = model.add_column(free_integer(Name::new("wide_sum", &[at])));
        others.push((sum, wide.terms[0].1 / whole.terms[0].1 as f64));
        model.rows[at].constraint.terms = others;
        let terms: Linear = whole.constraint().terms.into_iter().collect();
        model.add_row(Name::new("wide_sum", &[at]), terms.equals(sum));
    }
}

fn free_integer(name: Name) -> Column {
    Column::integer(name, f64::INFINITY).lower(f64::NEG_INFINITY).priority(1)
}

/// A row over integers, scaled to whole coefficients with no common divisor. Its sides are then whole too.
struct WholeRow {
    terms: Vec<(Col, i128)>,
    lower: f64,
    upper: f64,
}

impl WholeRow {
    /// `None` unless the coefficients have at most four decimals.
    fn of(row: &Constraint) -> Option<Self> {
        let is_whole =
            |value: f64| value.abs() < 1e12 && (value - value.round()).abs() <= 4.0 * f64::EPSILON * value.abs();
        let scale = [1.0, 10.0, 100.0, 1e3, 1e4]
            .into_iter()
            .find(|scale| row.terms.iter().all(|term| is_whole(term.1 * scale)))?;
        let scaled = || row.terms.iter().map(|&(col, factor)| (col, (factor * scale).round() as i128));
        let divisor = scaled().map(|term| term.1.unsigned_abs() as u64).reduce(greatest_divisor)? as i128;
        // A side may be missed by half the feasibility tolerance, or by the rounding of its own digits.
        let floor = |side: f64| {
            let side = side * scale;
            let inexact = if scale == 1.0 { 0.0 } else { f64::EPSILON * side.abs() };
            match side.abs() < LARGEST_EXACT {
                true => ((side + PRESOLVE_FEASIBILITY * scale + inexact).floor() as i128).div_euclid(divisor) as f64,
                false => side / divisor as f64,
            }
        };
        let terms = scaled().map(|(col, factor)| (col, factor / divisor)).collect();
        Some(Self { terms, lower: -floor(-row.lower), upper: floor(row.upper) })
    }

    fn constraint(&self) -> Constraint {
        let terms = self.terms.iter().map(|&(col, factor)| (col, factor as f64)).collect();
        Constraint { terms, lower: self.lower, upper: self.upper }
    }
}

/// Adds the lattice of a group of equations that share columns, each with its position in the model.
fn add_lattice(model: &mut Model, group: &[(usize, WholeRow)]) {
    let mut cols: Vec<Col> = group.iter().flat_map(|(_, equation)| &equation.terms).map(|term| term.0).collect();
    cols.sort_unstable();
    cols.dedup();
    if cols.len() > MOST_COLUMNS {
        return;
    }
    let position: FxHashMap<Col, usize> = cols.iter().enumerate().map(|(at, &col)| (col, at)).collect();
    let mut lattice = Lattice::of_all_points(cols.iter().map(|&col| &model.columns[col]));
    for (_, equation) in group {
        let mut factors = vec![0; cols.len()];
        equation.terms.iter().for_each(|(col, factor)| factors[position[col]] = *factor);
        match lattice.intersect(&factors, equation.upper as i128) {
            Some(true) => {}
            Some(false) => return make_infeasible(model),
            None => return,
        }
    }
    if lattice.basis.iter().flatten().any(|entry| entry.abs() > LARGEST_ENTRY)
        || lattice.origin.iter().any(|entry| entry.abs() as f64 > LARGEST_EXACT)
    {
        return;
    }
    let first = group[0].0;
    let steps: Vec<Col> = (0..lattice.basis.len())
        .map(|at| model.add_column(free_integer(Name::new("lattice_step", &[first, at]))))
        .collect();
    for (at, &col) in cols.iter().enumerate() {
        let moved: Linear = steps.iter().zip(&lattice.basis).map(|(&step, vector)| (step, vector[at] as f64)).collect();
        model.add_row(Name::new("lattice", &[col.index()]), (moved + lattice.origin[at] as f64).equals(col));
    }
    // The new rows imply the equations, which stay only as a check.
    group.iter().for_each(|(row, _)| model.rows[*row].presence = Presence::Deferred);
}

/// The points `origin + basis · steps` with whole steps. Its methods return `None` on overflow.
struct Lattice {
    origin: Vec<i128>,
    basis: Vec<Vec<i128>>,
    /// The point within the bounds that is nearest to zero. The origin is kept near it.
    anchor: Vec<i128>,
    weights: Vec<f64>,
}

impl Lattice {
    fn of_all_points<'a>(columns: impl ExactSizeIterator<Item = &'a Column> + Clone) -> Self {
        let size = columns.len();
        let anchor: Vec<i128> =
            columns.clone().map(|column| 0f64.max(column.lower).min(column.upper) as i128).collect();
        Self {
            origin: anchor.clone(),
            basis: (0..size).map(|one| (0..size).map(|at| i128::from(at == one)).collect()).collect(),
            anchor,
            weights: columns
                .map(|column| if is_wide(column) && column.cost == 0.0 { 1.0 } else { HEAVY_WEIGHT })
                .collect(),
        }
    }

    /// Keeps the points with `factors · x = total`, and returns whether there are any.
    fn intersect(&mut self, factors: &[i128], total: i128) -> Option<bool> {
        let missing = total.checked_sub(checked_dot(factors, &self.origin)?)?;
        // Euclid's algorithm on what each basis vector adds to the left side, until only one adds anything.
        loop {
            let effects: Vec<i128> =
                self.basis.iter().map(|vector| checked_dot(factors, vector)).collect::<Option<_>>()?;
            let moving = || (0..effects.len()).filter(|&at| effects[at] != 0);
            let Some(least) = moving().min_by_key(|&at| effects[at].abs()) else { return Some(missing == 0) };
            if moving().count() == 1 {
                let vector = self.basis.remove(least);
                subtract(&mut self.origin, -(missing / effects[least]), &vector)?;
                self.shorten()?;
                return Some(missing % effects[least] == 0);
            }
            let vector = self.basis[least].clone();
            for other in moving().filter(|&other| other != least) {
                subtract(&mut self.basis[other], effects[other] / effects[least], &vector)?;
            }
        }
    }

    /// Subtracts basis vectors from each other, and from the origin, for as long as that shortens them. Short vectors
    /// are nearly orthogonal, so that a branching on one step count cuts the polytope where it is thin.
    fn shorten(&mut self) -> Option<()> {
        const MOST_SWEEPS: usize = 200;
        subtract(&mut self.origin, 1, &self.anchor)?;
        for _ in 0..MOST_SWEEPS {
            let mut changed = false;
            for at in 0..self.basis.len() {
                let vector = self.basis[at].clone();
                let product = |other: &[i128]| -> f64 {
                    other
                        .iter()
                        .zip(&vector)
                        .zip(&self.weights)
                        .map(|((&a, &b), weight)| weight * a as f64 * b as f64)
                        .sum()
                };
                let others = self.basis.iter_mut().enumerate().filter(|other| other.0 != at).map(|other| other.1);
                for other in others.chain([&mut self.origin]) {
                    let multiple = product(other) / product(&vector);
                    if multiple.abs() > 0.501 {
                        subtract(other, multiple.round() as i128, &vector)?;
                        changed = true;
                    }
                }
            }
            if !changed {
                break;
            }
        }
        subtract(&mut self.origin, -1, &self.anchor)
    }
}

fn checked_dot(first: &[i128], second: &[i128]) -> Option<i128> {
    first.iter().zip(second).try_fold(0i128, |sum, (a, b)| sum.checked_add(a.checked_mul(*b)?))
}

/// `target -= multiple · vector`.
fn subtract(target: &mut [i128], multiple: i128, vector: &[i128]) -> Option<()> {
    for (entry, part) in target.iter_mut().zip(vector) {
        *entry = entry.checked_sub(multiple.checked_mul(*part)?)?;
    }
    Some(())
}
