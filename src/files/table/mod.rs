//! Instances and plans as tables: the sheets of a workbook, or CSV files.

mod grid;
mod headings;
mod instance;
mod layout;
mod names;
mod plan;
mod reader;

use std::path::Path;

use super::{Form, PlanFile, text};
use crate::plant::{InputError, Instance, Plant};
use grid::{Sheet, csv, workbook};

/// The tables of an instance or of a plan, between it and its files.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    sheets: Vec<Sheet>,
    /// What was guessed in reading them.
    notes: Vec<String>,
}

impl Tables {
    /// The sheets of an `.xlsx`, `.ods` or `.xls` workbook.
    ///
    /// # Errors
    /// If it is damaged or too large.
    pub fn from_workbook(bytes: &[u8]) -> Result<Self, InputError> {
        Ok(Self { sheets: workbook::read(bytes)?, notes: Vec::new() })
    }

    /// A table from each CSV file, given by its name and content.
    ///
    /// # Errors
    /// If one is damaged or too large.
    pub fn from_csv<N: AsRef<str>, B: AsRef<[u8]>>(
        files: impl IntoIterator<Item = (N, B)>,
    ) -> Result<Self, InputError> {
        let mut tables = Self::default();
        let mut found = InputError::default();
        let mut cells = 0;
        for (name, bytes) in files {
            match csv::read(name.as_ref(), bytes.as_ref(), &mut cells, &mut tables.notes) {
                Ok(sheet) => tables.sheets.push(sheet),
                Err(error) => found.append(error),
            }
        }
        found.or(tables)
    }

    pub(crate) fn load(path: &Path) -> Result<Self, InputError> {
        let paths = match Form::of(path) {
            Some(Form::Workbook) => return Self::from_workbook(&text::read_bytes(path)?),
            Some(Form::Folder) => {
                let entries =
                    path.read_dir().map_err(|error| InputError::new("", format_args!("cannot be read: {error}")))?;
                entries.flatten().map(|entry| entry.path()).filter(|path| Form::of(path) == Some(Form::Csv)).collect()
            }
            _ => std::collections::BTreeSet::from([path.to_owned()]),
        };
        let named = paths.iter().map(|path| (path.file_name().unwrap_or_default().to_string_lossy(), path));
        // Editors and file managers leave hidden copies beside a file.
        let files = named
            .filter(|(name, _)| !name.starts_with(['.', '~']))
            .map(|(name, path)| Ok((name, text::read_bytes(path)?)));
        Self::from_csv(files.collect::<Result<Vec<_>, InputError>>()?)
    }

    /// The tables that say all that `instance` does.
    ///
    /// # Errors
    /// If it is not valid, or would read back as another plant, as it does when a name begins with a space.
    pub fn of_instance(instance: &Instance) -> Result<Self, InputError> {
        let plant = instance.resolve()?;
        let tables = Self { sheets: instance::write(instance), notes: Vec::new() };
        match Self::from_csv(tables.to_csv()).and_then(|copy| copy.instance()?.0.resolve()) {
            Ok(copy) if copy == plant => Ok(tables),
            _ => Err(InputError::new(
                "",
                "cannot go into tables without loss; remove any spaces from the ends of its names, or keep it as JSON",
            )),
        }
    }

    /// Puts a sheet first that explains an instance's other sheets and their columns.
    pub fn with_guide(mut self) -> Self {
        self.sheets.insert(0, instance::guide());
        self
    }

    /// The schedule, dispatch list, stocks, shortages and costs of a plan that [`PlanFile::new`] made for `plant`.
    pub fn of_plan(plant: &Plant, plan: &PlanFile) -> Self {
        Self { sheets: plan::sheets(plant, plan), notes: Vec::new() }
    }

    /// The same as one CSV file.
    pub fn plan_as_csv(plant: &Plant, plan: &PlanFile) -> Vec<u8> {
        csv::write(&plan::single_sheet(plant, plan))
    }

    /// The instance in these tables, with notes for their author on what was skipped or guessed.
    ///
    /// # Errors
    /// Every fault, each at its cell.
    pub fn instance(&self) -> Result<(Instance, Vec<String>), InputError> {
        self.read().map(|reading| (reading.instance, reading.notes))
    }

    pub(crate) fn read(&self) -> Result<instance::Reading, InputError> {
        let mut reading = instance::read(&self.sheets)?;
        reading.notes.splice(0..0, self.notes.iter().cloned());
        Ok(reading)
    }

    /// The same tables of an instance, fit to be written as a workbook or as CSV files whichever they came from.
    ///
    /// # Errors
    /// As [`Tables::instance`].
    pub fn portable(&self) -> Result<Self, InputError> {
        Ok(Self::of_sheets(instance::portable_copy(&self.sheets, &self.read()?)))
    }

    /// These tables of an instance with one more period, which is like the last but has its demand still to be filled in.
    ///
    /// # Errors
    /// As [`Tables::instance`].
    pub fn with_period(&self, name: &str) -> Result<Self, InputError> {
        Ok(Self::of_sheets(instance::append_period(&self.sheets, &self.read()?, name)))
    }

    /// These tables, changed to say what `rolled` does, which [`Instance::rolled`] made from their instance. Unlike
    /// [`Tables::of_instance`] this keeps the families, rules, remarks and other sheets.
    ///
    /// # Errors
    /// If the changed tables would not read back as `rolled`.
    pub fn rolled(&self, rolled: &Instance) -> Result<Self, InputError> {
        let reading = self.read()?;
        let plant = rolled.resolve()?;
        let differs = || InputError::new("", "the tables cannot be changed to say the same as the rolled instance");
        let done = reading.instance.periods.count().checked_sub(plant.periods.len()).ok_or_else(differs)?;
        let tables = Self::of_sheets(instance::roll(&self.sheets, &reading, rolled, done));
        let mut copy = tables.instance()?.0;
        copy.name.clone_from(&rolled.name);
        if copy.resolve()? == plant { Ok(tables) } else { Err(differs()) }
    }

    /// Gives the plant a name, if it has no sheet of its own for one.
    #[cfg(feature = "cli")]
    pub(crate) fn named(mut self, name: Option<&String>) -> Self {
        instance::add_name(&mut self.sheets, name);
        self
    }

    fn of_sheets(sheets: Vec<Sheet>) -> Self {
        Self { sheets, notes: Vec::new() }
    }

    /// The plan for `plant` in these tables.
    ///
    /// # Errors
    /// Every fault, each at its cell.
    pub fn plan(&self, plant: &Plant) -> Result<PlanFile, InputError> {
        plan::read(plant, &self.sheets)
    }

    /// The content of an `.xlsx` workbook.
    ///
    /// # Errors
    /// If a table is larger than a sheet may be.
    pub fn to_workbook(&self) -> Result<Vec<u8>, InputError> {
        workbook::write(&self.sheets)
    }

    /// The name and content of a CSV file for each table.
    pub fn to_csv(&self) -> Vec<(String, Vec<u8>)> {
        let file = |sheet: &Sheet| (sheet.name.to_lowercase().replace(' ', "_") + ".csv", csv::write(sheet));
        self.sheets.iter().map(file).collect()
    }
}
