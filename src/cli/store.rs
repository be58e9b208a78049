//! Instances, plans and reports in the files that arguments name.

use std::fs;
use std::path::Path;

use super::Failure;
use super::output::{self, Destination};
use crate::files::Form;
use crate::{Instance, PlanFile, Plant, Tables};

/// An instance, with what its tables say beyond it.
#[derive(Clone)]
pub struct Source {
    /// The instance.
    pub instance: Instance,
    /// `None` for a file that is no workbook or folder of tables.
    pub tables: Option<Tables>,
    /// The family of each product that has one.
    pub families: Vec<Option<String>>,
    /// What was skipped or guessed in reading it.
    pub notes: Vec<String>,
}

impl From<Instance> for Source {
    fn from(instance: Instance) -> Self {
        Self { instance, tables: None, families: Vec::new(), notes: Vec::new() }
    }
}

impl Source {
    /// Reads an instance, and shows the notes on it.
    pub(super) fn load(path: &Path) -> Result<Self, Failure> {
        let source = Self::load_quietly(path)?;
        output::notes_on(path, &source.notes);
        Ok(source)
    }

    /// Adds a period of this name at the end, like the last one but with its demand still to fill in.
    pub fn append_period(&mut self, name: &str) -> Result<(), Failure> {
        self.instance.append_period(name);
        self.instance.resolve().map_err(|error| format!("--append: {error}"))?;
        // A list of orders may have some for the new period already, so the tables are read again.
        if let Some(tables) = &mut self.tables {
            *tables = tables.with_period(name)?;
            let mut again = tables.instance().map_err(|error| format!("--append: {error}"))?.0;
            again.name = self.instance.name.take();
            self.instance = again;
        }
        Ok(())
    }

    /// Tables that say what the instance does, fit to be written in any form.
    pub(super) fn portable_tables(&self) -> Result<Tables, Failure> {
        Ok(self.tables.as_ref().map_or_else(|| Tables::of_instance(&self.instance), Tables::portable)?)
    }

    /// Reads an instance.
    pub fn load_quietly(path: &Path) -> Result<Self, Failure> {
        if !matches!(Form::of(path), Some(Form::Workbook | Form::Folder)) {
            let (instance, notes) = Instance::load_with_notes(path)?;
            return Ok(Self { notes, ..instance.into() });
        }
        let tables = Tables::load(path).map_err(|error| error.in_file(path))?;
        let reading = tables.read().map_err(|error| error.in_file(path))?;
        let instance = reading.instance.named_after(path);
        Ok(Self {
            tables: Some(tables.named(instance.name.as_ref())),
            instance,
            families: reading.families,
            notes: reading.notes,
        })
    }
}

/// Reads an instance, and shows the notes on it.
pub(super) fn instance(path: &Path) -> Result<Instance, Failure> {
    Ok(Source::load(path)?.instance)
}

/// Where a command writes an instance.
#[derive(clap::Args)]
pub(super) struct InstanceOutput {
    /// Where to write it: a .json file, an .xlsx workbook, or a folder for CSV files
    #[arg(long, short, value_name = "FILE")]
    output: std::path::PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
}

impl InstanceOutput {
    /// `tables` say the same as `instance`. They are asked for only if the output is not JSON.
    pub(super) fn write(
        &self,
        instance: &Instance,
        inputs: &[&Path],
        tables: impl FnOnce() -> Result<Tables, Failure>,
    ) -> Result<(), Failure> {
        write_instance(&self.output, self.force, inputs, instance, tables)
    }
}

/// An instance may be hours of typing, so a file is replaced only by `force`, and a folder with content never.
pub(super) fn write_instance(
    path: &Path,
    force: bool,
    inputs: &[&Path],
    instance: &Instance,
    tables: impl FnOnce() -> Result<Tables, Failure>,
) -> Result<(), Failure> {
    let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
    if path.is_dir() || (path.extension().is_none() && !is_special) {
        return output::write_folder(path, &tables()?.with_guide().to_csv());
    }
    let destination = Destination::new(path, inputs)?;
    if path.is_file() && !force {
        return Err(format!("{}: exists already; name another file, or add --force", path.display()).into());
    }
    match Form::of(path) {
        Some(Form::Workbook) if has_ending(path, "xlsx") => destination.write(tables()?.with_guide().to_workbook()?),
        form if form == Some(Form::Json) || is_special => destination.write(instance.to_json()),
        _ => Err(format!("{}: name a .json file, an .xlsx workbook, or a folder for CSV files", path.display()).into()),
    }
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

pub(super) fn report_destination(path: &Path, others: &[&Path]) -> Result<Destination, Failure> {
    match Form::of(path) {
        Some(Form::Folder) | None => Destination::new(path, others),
        Some(_) => Err(format!("{}: a report is a web page; name an .html file", path.display()).into()),
    }
}

/// Where a plan goes, in the form that the name's ending asks for.
pub(super) struct PlanDestination {
    file: Destination,
    form: Option<Form>,
    /// Whether a file was there, which a search that finds no plan leaves as it is.
    existed: bool,
}

impl PlanDestination {
    pub(super) fn new(path: &Path, others: &[&Path]) -> Result<Self, Failure> {
        let file = Destination::new(path, others)?;
        let form = Form::of(path);
        if matches!(form, Some(Form::Workbook | Form::Csv)) && !has_ending(path, "xlsx") && !has_ending(path, "csv") {
            return Err(format!("{}: name a .json, .xlsx or .csv file", path.display()).into());
        }
        let existed = fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() > 0);
        if existed && Instance::load(path).is_ok() {
            return Err(
                format!("{}: holds an instance, which the plan would replace; name another", path.display()).into()
            );
        }
        Ok(Self { file, form, existed })
    }

    pub(super) fn write(&self, plant: &Plant, plan: &PlanFile) -> Result<(), Failure> {
        match self.form {
            _ if plan.objective.is_none() && self.existed => {
                output::note("note: there is no plan, so the file that --plan names was left as it was");
                Ok(())
            }
            Some(Form::Workbook | Form::Csv) if plan.objective.is_none() => Ok(()),
            Some(Form::Workbook) => self.file.write(Tables::of_plan(plant, plan).to_workbook()?),
            Some(Form::Csv) => self.file.write(Tables::plan_as_csv(plant, plan)),
            _ => self.file.write(plan.to_json()),
        }
    }
}
