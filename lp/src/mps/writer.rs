//! Writes a model as MPS text that reads back as the same model.

use rustc_hash::FxHashSet;

use super::fields::FIXED_FIELDS;
use super::{Error, INFINITE, Layout, Model};

/// Every reader takes this as infinite, which not all do with [`INFINITE`].
const WRITTEN_INFINITY: f64 = 1e30;

/// The model as MPS text.
///
/// Names and numbers are never shortened: one that the layout cannot hold is an error. The format states a row with two
/// finite sides as one side and a width, so the other side may read back off by a rounding error if no width gives it.
pub fn format(model: &Model, layout: Layout) -> Result<String, Error> {
    check(model, layout).map_err(Error::Unwritable)?;
    let mut objective = String::from("COST");
    for attempt in 1.. {
        if !model.row_names.contains(&objective) {
            break;
        }
        objective = format!("COST{attempt}");
    }
    let text = format!("NAME          {}\n", model.name);
    let mut writer = Writer { model, layout, objective: &objective, text };
    writer.sections().map_err(Error::Unwritable)?;
    Ok(writer.text)
}

fn check(model: &Model, layout: Layout) -> Result<(), String> {
    let problem = &model.problem;
    let (rows, cols) = problem.matrix.shape();
    let per_row = [model.row_names.len(), problem.row_lower.len(), problem.row_upper.len()];
    let per_col =
        [model.col_names.len(), model.integer.len(), problem.cost.len(), problem.lower.len(), problem.upper.len()];
    if per_row != [rows; 3] || per_col != [cols; 5] {
        return Err(format!("the matrix is {rows} by {cols}, but a list of names, costs or bounds has another length"));
    }
    let mut coefficients = problem.cost.iter().chain(problem.matrix.data()).chain([&problem.offset]);
    let bounds = [&problem.lower, &problem.upper, &problem.row_lower, &problem.row_upper];
    if coefficients.any(|value| value.is_nan() || value.abs() >= INFINITE)
        || bounds.into_iter().flatten().any(|bound| bound.is_nan())
    {
        return Err("a coefficient is not below 1e20 in size, or a bound is not a number".into());
    }
    if let Some(row) = (0..rows).find(|&row| problem.row_lower[row] > problem.row_upper[row]) {
        return Err(format!("row {:?} has its lower side above its upper", model.row_names[row]));
    }
    if model.name.contains(['\n', '\r']) {
        return Err("the model's name has a line break".into());
    }
    for names in [&model.row_names, &model.col_names] {
        let mut seen = FxHashSet::default();
        for name in names {
            if name.is_empty() || name.trim() != name || name.contains(char::is_control) || name == "'MARKER'" {
                return Err(format!("{name:?} cannot be a name"));
            } else if layout == Layout::Free && name.contains(' ') {
                return Err(format!("the name {name:?} has a space, which only the fixed layout allows"));
            } else if !seen.insert(name) {
                return Err(format!("the name {name:?} is used twice"));
            }
        }
    }
    Ok(())
}

struct Writer<'a> {
    model: &'a Model,
    layout: Layout,
    objective: &'a str,
    text: String,
}

impl Writer<'_> {
    fn sections(&mut self) -> Result<(), String> {
        let Model { problem, row_names, maximize, .. } = self.model;
        let sign = if *maximize { -1.0 } else { 1.0 };
        let sides = problem.row_lower.iter().zip(&problem.row_upper).map(|(&lower, &upper)| Sides::new(lower, upper));
        let rows: Vec<_> = row_names.iter().zip(sides).collect();
        self.text += if *maximize { "OBJSENSE\n    MAX\nROWS\n" } else { "ROWS\n" };
        self.line(&["N", self.objective])?;
        for (name, sides) in &rows {
            self.line(&[sides.kind, name])?;
        }
        self.columns(sign)?;
        self.text += "RHS\n";
        let constant = (self.objective, -sign * problem.offset);
        for (name, rhs) in rows.iter().map(|(name, sides)| (name.as_str(), sides.rhs)).chain([constant]) {
            if rhs != 0.0 {
                self.line(&["", "RHS", name, &number(rhs)])?;
            }
        }
        self.text += "RANGES\n";
        for (name, sides) in &rows {
            if let Some(range) = sides.range {
                self.line(&["", "RANGE", name, &number(range)])?;
            }
        }
        self.bounds()?;
        self.text += "ENDATA\n";
        Ok(())
    }

    fn columns(&mut self, sign: f64) -> Result<(), String> {
        let Model { problem, integer, row_names, col_names, .. } = self.model;
        self.text += "COLUMNS\n";
        for (col, entries) in problem.matrix.to_csc().outer_iterator().enumerate() {
            if integer[col] && (col == 0 || !integer[col - 1]) {
                self.line(&["", "MARKER", "'MARKER'", "", "'INTORG'"])?;
            }
            if problem.cost[col] != 0.0 || entries.nnz() == 0 {
                self.line(&["", &col_names[col], self.objective, &number(sign * problem.cost[col])])?;
            }
            for (row, &value) in entries.iter() {
                self.line(&["", &col_names[col], &row_names[row], &number(value)])?;
            }
            if integer[col] && integer.get(col + 1) != Some(&true) {
                self.line(&["", "MARKER", "'MARKER'", "", "'INTEND'"])?;
            }
        }
        Ok(())
    }

    /// States every bound on whose default programs disagree.
    fn bounds(&mut self) -> Result<(), String> {
        let Model { problem, integer, col_names, .. } = self.model;
        self.text += "BOUNDS\n";
        for (col, name) in col_names.iter().enumerate() {
            let lower = problem.lower[col];
            let upper = problem.upper[col];
            if lower == upper {
                self.line(&["FX", "BOUND", name, &number(lower)])?;
                continue;
            }
            if lower == f64::NEG_INFINITY {
                self.line(&[if upper == f64::INFINITY { "FR" } else { "MI" }, "BOUND", name])?;
            } else if lower != 0.0 || upper < 0.0 {
                self.line(&["LO", "BOUND", name, &number(lower)])?;
            }
            if upper < f64::INFINITY {
                self.line(&["UP", "BOUND", name, &number(upper)])?;
            } else if integer[col] && lower > f64::NEG_INFINITY {
                self.line(&["PL", "BOUND", name])?;
            }
        }
        Ok(())
    }

    /// Both layouts keep to the fixed positions for as long as the fields fit.
    fn line(&mut self, fields: &[&str]) -> Result<(), String> {
        let start = self.text.len();
        for (field, place) in fields.iter().zip(FIXED_FIELDS) {
            if self.layout == Layout::Fixed && field.len() > place.len() {
                return Err(format!("{field:?} is wider than its {} columns; use the free layout", place.len()));
            }
            let padding = (start + place.start).saturating_sub(self.text.len()).max(1);
            self.text.extend(std::iter::repeat_n(' ', padding));
            self.text += field;
        }
        self.text.push('\n');
        Ok(())
    }
}

/// A row's two sides as MPS states them.
struct Sides {
    kind: &'static str,
    rhs: f64,
    range: Option<f64>,
}

impl Sides {
    fn new(lower: f64, upper: f64) -> Self {
        let (kind, rhs, range) = if lower == upper {
            ("E", lower, None)
        } else if lower == f64::NEG_INFINITY {
            ("L", upper, None)
        } else if upper == f64::INFINITY {
            ("G", lower, None)
        } else {
            // The width with the fewest digits that gives the other side exactly, from a side that is short itself.
            let width = upper - lower;
            let rounded = (0..17).filter_map(|digits| format!("{width:.digits$e}").parse::<f64>().ok());
            rounded
                .chain([width.next_up(), width.next_down()])
                .flat_map(|width| {
                    [("G", lower, width, lower + width == upper), ("L", upper, width, upper - width == lower)]
                })
                .filter(|&(.., exact)| exact)
                .min_by_key(|&(_, rhs, width, _)| number(rhs).len().max(number(width).len()))
                .map_or(("G", lower, Some(width)), |(kind, rhs, width, _)| (kind, rhs, Some(width)))
        };
        Self { kind, rhs, range }
    }
}

/// Text that reads back as exactly `value`: plain if that fits a fixed field, and otherwise the shortest.
fn number(value: f64) -> String {
    let value = if value.is_infinite() { WRITTEN_INFINITY.copysign(value) } else { value };
    let plain = value.to_string();
    if plain.len() <= FIXED_FIELDS[3].len() {
        return plain;
    }
    let bare = if value.abs() < 1.0 { plain.replacen("0.", ".", 1) } else { plain };
    std::cmp::min_by_key(bare, format!("{value:e}"), String::len)
}
