//! Columns and rows of a user's own, for an extended formulation or for a rule that plants do not have.

use std::collections::BTreeMap;

use lotcut_lp::Col;

use super::Walks;
use crate::tree::{Column, Constraint, Extension, Name};

/// Adds columns and rows to the walk model: see [`Solver::extension`](crate::Solver::extension).
///
/// Presolve, the general cuts and every sub-tree see them as they do the model's own. Any other heuristic's plan counts
/// only if there are values for the added columns that keep the added rows.
pub trait ModelExtension: Send {
    /// Its name in errors.
    fn name(&self) -> &str;

    /// Whether it forbids or prices some plans. The model then needs the room that a lazy constraint does. An extended
    /// formulation, in which every plan has values that cost nothing, returns false and gets a smaller model.
    fn is_rule(&self) -> bool {
        true
    }

    /// Adds to `model`. It is called again if the search builds a finer model.
    fn extend(&mut self, walks: &Walks, model: &mut Additions);
}

/// The columns and rows that one [`ModelExtension`] adds. One that cannot be used ends the search with an error.
#[derive(Debug)]
pub struct Additions {
    first_column: usize,
    columns: Vec<(String, Column)>,
    rows: Vec<Constraint>,
}

impl Additions {
    /// Adds a continuous column, which other plug-ins find by its name with [`Walks::column`].
    ///
    /// Its cost is added to the objective and must never be negative, so a column with a cost starts at 0 or above.
    pub fn continuous(&mut self, name: impl Into<String>, lower: f64, upper: f64, cost: f64) -> Col {
        self.add_column(name.into(), |name| Column::continuous(name, upper).lower(lower).cost(cost))
    }

    /// The same for an integer column.
    pub fn integer(&mut self, name: impl Into<String>, lower: f64, upper: f64, cost: f64) -> Col {
        self.add_column(name.into(), |name| Column::integer(name, upper).lower(lower.ceil()).cost(cost))
    }

    /// Adds a row.
    pub fn add_row(&mut self, row: Constraint) {
        self.rows.push(row);
    }

    fn add_column(&mut self, name: String, column: impl FnOnce(Name) -> Column) -> Col {
        let position = self.first_column + self.columns.len();
        self.columns.push((name, column(Name::new("own", &[position]))));
        Col::new(position)
    }
}

/// The bounds that the search starts from and that relaxators prove leave out the added costs, so those must not be
/// negative.
fn column_defect(&Column { lower, upper, cost, .. }: &Column) -> Option<String> {
    if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
        Some(format!("has the bounds {lower} and {upper}, which leave it no value"))
    } else if !cost.is_finite() || cost < 0.0 || cost > 0.0 && lower < 0.0 {
        Some(format!(
            "has the cost {cost} and the lower bound {lower}; a cost must be finite and never lower the total"
        ))
    } else {
        None
    }
}

impl Walks {
    /// The column that a [`ModelExtension`] added under this name.
    pub fn column(&self, name: &str) -> Option<Col> {
        self.own_columns.get(name).copied()
    }

    /// The value of each added column, by name.
    pub(crate) fn own_values(&self, values: &[f64]) -> BTreeMap<String, f64> {
        self.own_columns.iter().map(|(name, &col)| (name.clone(), values[col])).collect()
    }

    /// Adds an extension's columns and rows, or says why one cannot be used.
    pub(crate) fn extend(&mut self, extension: &mut dyn ModelExtension) -> Result<(), String> {
        let first_column = self.model.columns.len();
        let mut additions = Additions { first_column, columns: Vec::new(), rows: Vec::new() };
        extension.extend(self, &mut additions);
        let fault = |cause: String| format!("the extension {:?} cannot be used: {cause}", extension.name());
        self.model.extension.get_or_insert(Extension { first_column, first_row: self.model.rows.len() });
        for (name, column) in additions.columns {
            if let Some(defect) = column_defect(&column) {
                return Err(fault(format!("its column {name:?} {defect}")));
            } else if column.cost != 0.0 && !extension.is_rule() {
                return Err(fault(format!("its column {name:?} has a cost, which only a rule's may have")));
            } else if self.own_columns.insert(name.clone(), self.model.add_column(column)).is_some() {
                return Err(fault(format!("there are two columns named {name:?}")));
            }
        }
        for (number, row) in additions.rows.into_iter().enumerate() {
            let unlimited =
                || self.unlimited_reward(&row).filter(|_| extension.is_rule()).map(|why| format!("it {why}"));
            if let Some(defect) = row.defect(self.model.columns.len()).or_else(unlimited) {
                return Err(fault(format!("row {number}: {defect}")));
            }
            self.model.add_row(Name::new("own_row", &[number]), row);
        }
        Ok(())
    }
}
