//! Builds a model from the sections of an MPS file, in one pass and without copying the text.

use rustc_hash::FxHashMap;
use sprs::TriMat;

use super::fields::{self, coefficient, limit, quoted, text};
use super::{Error, Layout, Model};
use crate::Problem;

type Field<'a> = &'a [u8];

/// The sections of other solvers' extensions, which state things that a linear or mixed-integer program cannot.
const UNSUPPORTED: [&str; 15] = [
    "QUADOBJ",
    "QMATRIX",
    "QSECTION",
    "QCMATRIX",
    "CSECTION",
    "SOS",
    "SETS",
    "INDICATORS",
    "GENCONS",
    "PWLOBJ",
    "PWLNAM",
    "PWLCON",
    "SCENARIOS",
    "DELAYEDROWS",
    "MODELCUTS",
];

/// The caller's limits are checked once in this many lines.
const LINES_PER_CHECK: usize = 4096;

/// Reads `source` in one layout, for as long as `may_go_on` accepts the bytes needed.
pub(super) fn read(source: &[u8], layout: Layout, may_go_on: &mut dyn FnMut(usize) -> bool) -> Result<Model, Error> {
    let mut reader = Reader::default();
    let mut fields = Vec::new();
    let mut last = 1;
    for (number, line) in (1..).zip(source.split(|&byte| byte == b'\n')) {
        if number % LINES_PER_CHECK == 0 && !may_go_on(reader.bytes()) {
            return Err(Error::Stopped);
        }
        let line = line.trim_ascii_end();
        if let Some(comment) = line.strip_prefix(b"*") {
            reader.comment(comment);
        } else if !line.is_empty() {
            last = number;
            reader.line(line, layout, &mut fields).map_err(|cause| Error::Syntax { line: number, cause })?;
        }
    }
    if reader.section != Section::End {
        return Err(Error::Syntax {
            line: last,
            cause: "the file ends without ENDATA; it may have been cut short".into(),
        });
    }
    Ok(reader.finish())
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Start,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    End,
}

#[derive(Clone, Copy)]
enum RowRole {
    Objective,
    Dropped,
    Constraint(usize),
}

#[derive(Clone, Copy)]
enum Sense {
    AtMost,
    AtLeast,
    Equal,
}

struct Constraint {
    name: String,
    sense: Sense,
    rhs: Option<f64>,
    range: Option<f64>,
    /// The latest column with an entry here, to catch one given twice.
    last_col: Option<usize>,
}

impl Constraint {
    fn new(name: String, sense: Sense) -> Self {
        Self { name, sense, rhs: None, range: None, last_col: None }
    }

    fn bounds(&self) -> (f64, f64) {
        let rhs = self.rhs.unwrap_or(0.0);
        match (self.sense, self.range.filter(|_| rhs.is_finite())) {
            (Sense::AtMost, None) => (f64::NEG_INFINITY, rhs),
            (Sense::AtLeast, None) => (rhs, f64::INFINITY),
            (Sense::Equal, None) => (rhs, rhs),
            (Sense::AtMost, Some(range)) => (rhs - range.abs(), rhs),
            (Sense::AtLeast, Some(range)) => (rhs, rhs + range.abs()),
            (Sense::Equal, Some(range)) => (rhs + range.min(0.0), rhs + range.max(0.0)),
        }
    }
}

#[derive(Default)]
struct Column {
    name: String,
    cost: Option<f64>,
    lower: Option<f64>,
    upper: Option<f64>,
    integer: bool,
    semi_continuous: bool,
}

impl Column {
    fn bounds(&self) -> (f64, f64) {
        match (self.lower, self.upper) {
            (None, None) if self.integer => (0.0, 1.0),
            (None, Some(upper)) if upper < 0.0 => (f64::NEG_INFINITY, upper),
            (lower, upper) => (lower.unwrap_or(0.0), upper.unwrap_or(f64::INFINITY)),
        }
    }
}

#[derive(Default)]
struct Reader<'a> {
    section: Section,
    name: String,
    maximize: bool,
    objective_name: Option<Field<'a>>,
    offset: f64,
    row_roles: FxHashMap<Field<'a>, RowRole>,
    rows: Vec<Constraint>,
    col_positions: FxHashMap<Field<'a>, usize>,
    cols: Vec<Column>,
    current_col: Field<'a>,
    between_markers: bool,
    entries: Vec<(usize, usize, f64)>,
    /// The first set named in the current section.
    set: Option<Field<'a>>,
}

impl<'a> Reader<'a> {
    /// About the most memory that finishing the model from here takes. Each entry is then held three times.
    fn bytes(&self) -> usize {
        64 * self.entries.len() + 256 * (self.rows.len() + self.cols.len())
    }

    /// PuLP states the objective's sense in an opening comment, and nowhere else.
    fn comment(&mut self, comment: Field) {
        let comment = comment.trim_ascii().to_ascii_uppercase();
        if let Some(word) = comment.strip_prefix(b"SENSE:").filter(|_| self.section == Section::Start) {
            self.maximize = word.trim_ascii().starts_with(b"MAX");
        }
    }

    /// The line up to its `$` comment, if it has one.
    fn without_comment(&self, line: Field<'a>) -> Field<'a> {
        if !line.contains(&b'$') {
            return line;
        }
        let mut start = 0;
        let mut fields_before = 0;
        for word in line.split(u8::is_ascii_whitespace) {
            let is_name = self.row_roles.contains_key(word) || self.col_positions.contains_key(word);
            if fields_before >= 2 && word.starts_with(b"$") && !is_name {
                return &line[..start];
            }
            start += word.len() + 1;
            fields_before += usize::from(!word.is_empty());
        }
        line
    }

    /// Refuses the header of an unsupported section. In free MPS a row or column may have such a name too.
    fn check_supported(&self, line: Field) -> Result<(), String> {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let first = words.next().unwrap_or_default();
        let is_data = words.count() >= 2 && !first.eq_ignore_ascii_case(b"CSECTION")
            || self.section == Section::ObjectiveName
            || self.row_roles.contains_key(first);
        match UNSUPPORTED.iter().find(|name| first.eq_ignore_ascii_case(name.as_bytes())) {
            Some(name) if !is_data => Err(format!(
                "the section \"{name}\" is not supported: only linear and mixed-integer programs are solved"
            )),
            _ => Ok(()),
        }
    }

    fn line(&mut self, line: Field<'a>, layout: Layout, fields: &mut Vec<Field<'a>>) -> Result<(), String> {
        let may_be_header = !line[0].is_ascii_whitespace();
        if may_be_header {
            self.check_supported(line)?;
        }
        if self.section == Section::End || may_be_header && self.header(line)? {
            return Ok(());
        }
        fields::split(self.without_comment(line), layout, fields)?;
        match self.section {
            Section::Start | Section::End => Err(format!("expected NAME or ROWS, but found {}", quoted(line))),
            Section::Sense => self.sense(line.trim_ascii()),
            Section::ObjectiveName => {
                self.objective_name = Some(line.trim_ascii());
                Ok(())
            }
            Section::Rows => self.row(fields),
            Section::Columns => self.column(fields),
            Section::Rhs | Section::Ranges => self.row_values(fields),
            Section::Bounds => self.bound(fields),
        }
    }

    /// Opens the section that `line` names. Free MPS may also start data in the first column: that gives `false`.
    fn header(&mut self, line: Field<'a>) -> Result<bool, String> {
        let (word, rest) = line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()));
        let rest = rest.trim_ascii();
        let in_preamble = self.row_roles.is_empty();
        let section = match (word.to_ascii_uppercase().as_slice(), rest) {
            (b"NAME", _) if in_preamble => {
                self.name = text(rest);
                Section::Start
            }
            (b"OBJSENSE", []) => Section::Sense,
            (b"OBJSENSE", _) => self.sense(rest).map(|()| Section::Sense)?,
            (b"OBJNAME", _) if in_preamble => {
                self.objective_name = Some(rest).filter(|name| !name.is_empty());
                Section::ObjectiveName
            }
            (b"ROWS" | b"LAZYCONS" | b"USERCUTS", []) => Section::Rows,
            (b"COLUMNS", []) => match self.objective_name {
                Some(name) if !matches!(self.row_roles.get(name), Some(RowRole::Objective)) => {
                    return Err(format!("OBJNAME names {}, which is not an N row", quoted(name)));
                }
                _ => Section::Columns,
            },
            (b"RHS", []) => Section::Rhs,
            (b"RANGES", []) => Section::Ranges,
            (b"BOUNDS", []) => Section::Bounds,
            (b"ENDATA", _) => Section::End,
            (b"MAX" | b"MAXIMIZE" | b"MIN" | b"MINIMIZE", []) => return Ok(false),
            (_, []) if self.section != Section::ObjectiveName => {
                return Err(format!(
                    "{} is not a section of a linear or mixed-integer MPS file: expected NAME, OBJSENSE, OBJNAME, \
                     ROWS, LAZYCONS, USERCUTS, COLUMNS, RHS, RANGES, BOUNDS or ENDATA",
                    quoted(word)
                ));
            }
            _ => return Ok(false),
        };
        self.section = section;
        self.set = None;
        Ok(true)
    }

    fn sense(&mut self, word: Field) -> Result<(), String> {
        self.maximize = match word.to_ascii_uppercase().as_slice() {
            b"MAX" | b"MAXIMIZE" => true,
            b"MIN" | b"MINIMIZE" => false,
            _ => return Err(format!("OBJSENSE is {}, but must be MIN or MAX", quoted(word))),
        };
        Ok(())
    }

    fn row(&mut self, fields: &[Field<'a>]) -> Result<(), String> {
        let &[kind, name] = fields else {
            return Err(format!("expected a row's type and name, but found {} fields", fields.len()));
        };
        let sense = match kind {
            b"N" | b"n" => None,
            b"L" | b"l" => Some(Sense::AtMost),
            b"G" | b"g" => Some(Sense::AtLeast),
            b"E" | b"e" => Some(Sense::Equal),
            _ => return Err(format!("the row type {} is not N, L, G or E", quoted(kind))),
        };
        let role = match sense {
            Some(sense) => {
                self.rows.push(Constraint::new(text(name), sense));
                RowRole::Constraint(self.rows.len() - 1)
            }
            None if *self.objective_name.get_or_insert(name) == name => RowRole::Objective,
            None => RowRole::Dropped,
        };
        match self.row_roles.insert(name, role) {
            Some(_) => Err(format!("row {} is declared twice", quoted(name))),
            None => Ok(()),
        }
    }

    fn role(&self, row: Field) -> Result<RowRole, String> {
        self.row_roles.get(row).copied().ok_or_else(|| format!("row {} is not declared under ROWS", quoted(row)))
    }

    fn column(&mut self, fields: &[Field<'a>]) -> Result<(), String> {
        if let [.., b"'MARKER'", marker] = *fields
            && !self.row_roles.contains_key(b"'MARKER'".as_slice())
        {
            self.between_markers = match marker {
                b"'INTORG'" => true,
                b"'INTEND'" => false,
                _ => return Err(format!("the marker {} is not 'INTORG' or 'INTEND'", quoted(marker))),
            };
            return Ok(());
        }
        let (&[name, _, _] | &[name, _, _, _, _]) = fields else {
            let count = fields.len();
            return Err(format!("expected a column and one or two pairs of row and value, but found {count} fields"));
        };
        if name != self.current_col {
            if self.col_positions.insert(name, self.cols.len()).is_some() {
                return Err(format!("column {} was seen before: its entries must stand together", quoted(name)));
            }
            self.cols.push(Column { name: text(name), integer: self.between_markers, ..Column::default() });
            self.current_col = name;
        }
        let col = self.cols.len() - 1;
        for pair in fields[1..].chunks_exact(2) {
            let role = self.role(pair[0])?;
            let value = coefficient(pair[1])?;
            let repeated = match role {
                RowRole::Dropped => false,
                RowRole::Objective => self.cols[col].cost.replace(value).is_some(),
                RowRole::Constraint(row) => {
                    self.entries.push((row, col, value));
                    self.rows[row].last_col.replace(col) == Some(col)
                }
            };
            if repeated {
                return Err(format!("column {} has two entries in row {}", quoted(name), quoted(pair[0])));
            }
        }
        Ok(())
    }

    /// Whether a line of this set counts. A line that names no set always does.
    fn counts(&mut self, set: &[Field<'a>]) -> bool {
        set.first().is_none_or(|&name| *self.set.get_or_insert(name) == name)
    }

    fn row_values(&mut self, fields: &[Field<'a>]) -> Result<(), String> {
        if !(2..=5).contains(&fields.len()) {
            let count = fields.len();
            return Err(format!("expected a set and one or two pairs of row and value, but found {count} fields"));
        }
        let (set, pairs) = fields.split_at(fields.len() % 2);
        let counts = self.counts(set);
        for pair in pairs.chunks_exact(2) {
            let role = self.role(pair[0])?;
            let value = limit(pair[1])?;
            let earlier = match (role, self.section) {
                _ if !counts => None,
                (RowRole::Objective, Section::Rhs) => {
                    self.offset = -coefficient(pair[1])?;
                    None
                }
                (RowRole::Constraint(row), Section::Rhs) => {
                    let earlier = self.rows[row].rhs.replace(value);
                    check_reachable(self.rows[row].bounds(), pair[0])?;
                    earlier
                }
                (RowRole::Constraint(row), _) => self.rows[row].range.replace(value),
                _ => None,
            };
            if earlier.is_some_and(|earlier| earlier != value) {
                return Err(format!("row {} is given two different values", quoted(pair[0])));
            }
        }
        Ok(())
    }

    fn bound(&mut self, fields: &[Field<'a>]) -> Result<(), String> {
        let kind = fields.first().map(|kind| kind.to_ascii_uppercase()).unwrap_or_default();
        let needs_value = !matches!(kind.as_slice(), b"FR" | b"MI" | b"PL" | b"BV");
        let is_col = |name| self.col_positions.contains_key(name);
        let (set, name, value) = match *fields {
            [_, _, name, value] => (&fields[1..2], name, limit(value)?),
            [_, name, value] if needs_value || (is_col(name) && !is_col(value)) => (&fields[..0], name, limit(value)?),
            [_, _, name] => (&fields[1..2], name, 0.0),
            [_, name] if !needs_value => (&fields[..0], name, 0.0),
            _ => {
                return Err(format!(
                    "expected a bound's type, set, column and value, but found {} fields",
                    fields.len()
                ));
            }
        };
        let Some(&position) = self.col_positions.get(name) else {
            return Err(format!("column {} is not declared under COLUMNS", quoted(name)));
        };
        let (lower, upper) = match kind.as_slice() {
            b"LO" | b"LI" => (Some(value), None),
            b"UP" | b"UI" | b"SC" | b"SI" => (None, Some(value)),
            b"FX" => (Some(value), Some(value)),
            b"FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            b"MI" => (Some(f64::NEG_INFINITY), None),
            b"PL" => (None, Some(f64::INFINITY)),
            b"BV" => (Some(0.0), Some(1.0)),
            _ => {
                let kind = quoted(&kind);
                return Err(format!("the bound type {kind} is not UP, LO, FX, FR, MI, PL, BV, LI, UI, SC or SI"));
            }
        };
        if !self.counts(set) {
            return Ok(());
        }
        let col = &mut self.cols[position];
        col.lower = lower.or(col.lower);
        col.upper = upper.or(col.upper);
        col.integer |= matches!(kind.as_slice(), b"BV" | b"LI" | b"UI" | b"SI");
        col.semi_continuous |= matches!(kind.as_slice(), b"SC" | b"SI");
        let (lower, upper) = col.bounds();
        if col.semi_continuous && !(upper - lower).is_finite() {
            return Err(format!("the semi-continuous column {} needs finite bounds", quoted(name)));
        }
        check_reachable((lower, upper), name)
    }

    /// States "zero, or within its bounds" as `lower * on <= x <= upper * on`, with `on` binary.
    fn add_switch(&mut self, col: usize) {
        let (lower, upper) = self.cols[col].bounds();
        self.cols[col].lower = Some(lower.min(0.0));
        self.cols[col].upper = Some(upper.max(0.0));
        let name = self.cols[col].name.clone();
        let switch = self.cols.len();
        self.cols.push(Column { name: format!("{name}:on"), integer: true, ..Column::default() });
        for (suffix, sense, bound) in [("min", Sense::AtLeast, lower), ("max", Sense::AtMost, upper)] {
            self.entries.extend([(self.rows.len(), col, 1.0), (self.rows.len(), switch, -bound)]);
            self.rows.push(Constraint::new(format!("{name}:{suffix}"), sense));
        }
    }

    fn finish(mut self) -> Model {
        for col in 0..self.cols.len() {
            if self.cols[col].semi_continuous {
                self.add_switch(col);
            }
        }
        let mut matrix = TriMat::with_capacity((self.rows.len(), self.cols.len()), self.entries.len());
        for (row, col, value) in self.entries.into_iter().filter(|entry| entry.2 != 0.0) {
            matrix.add_triplet(row, col, value);
        }
        let sign = if self.maximize { -1.0 } else { 1.0 };
        let cost = self.cols.iter().map(|col| col.cost.map_or(0.0, |cost| sign * cost)).collect();
        let (lower, upper) = self.cols.iter().map(Column::bounds).unzip();
        let (row_lower, row_upper) = self.rows.iter().map(Constraint::bounds).unzip();
        let offset = sign * self.offset;
        Model {
            name: self.name,
            problem: Problem { offset, cost, lower, upper, row_lower, row_upper, matrix: matrix.to_csc() },
            maximize: self.maximize,
            integer: self.cols.iter().map(|col| col.integer).collect(),
            row_names: self.rows.into_iter().map(|row| row.name).collect(),
            col_names: self.cols.into_iter().map(|col| col.name).collect(),
        }
    }
}

fn check_reachable((lower, upper): (f64, f64), name: Field) -> Result<(), String> {
    if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
        return Err(format!("{} is required to be infinite", quoted(name)));
    }
    Ok(())
}
