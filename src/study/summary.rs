//! What a study's results come to: counts, shifted geometric means and a performance profile (Dolan and Moré, 2002).
//!
//! Settings are compared on the same *cases*, an instance and a seed each: those that every setting has run.

use serde::Deserialize;

use super::Record;
use crate::plots::{Chart, Series, page, table};

/// What the performance profile compares.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// The wall-clock time.
    #[default]
    Seconds,
    /// The nodes solved.
    Nodes,
    /// The simplex pivots.
    LpIterations,
    /// The deterministic [effort](crate::Statistics::work).
    Work,
}

/// In the order of [`Measure`]: each name, the shift of its mean, and the least that it counts
/// as in the profile, below which differences are noise.
const MEASURES: [(&str, f64, f64); 4] =
    [("seconds", 1.0, 0.01), ("nodes", 100.0, 1.0), ("lp_iterations", 1000.0, 1.0), ("work", 1e9, 1.0)];

type Rows = Vec<Vec<String>>;

/// The runs of a study, and the tables and the profile that compare its settings.
#[derive(Clone, Debug)]
pub struct Summary {
    name: String,
    measure: Measure,
    settings: Vec<String>,
    records: Vec<Record>,
}

fn shifted_geometric_mean(values: &[f64], shift: f64) -> Option<f64> {
    let logarithms: f64 = values.iter().map(|value| (value + shift).ln()).sum();
    (!values.is_empty()).then(|| ((logarithms / values.len() as f64).exp() - shift).max(0.0))
}

fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map(|value| format!("{value:.decimals$}")).unwrap_or_default()
}

fn headings<'a>(names: impl IntoIterator<Item = &'a str>) -> Rows {
    vec![names.into_iter().map(str::to_owned).collect()]
}

impl Summary {
    /// The summary of runs that were made elsewhere. `records` go case by case, and each case has one for each of the
    /// `settings`, in that order.
    pub fn new(name: &str, measure: Measure, settings: Vec<String>, records: Vec<Record>) -> Self {
        Self { name: name.to_owned(), measure, settings, records }
    }

    /// The runs, by plant, then seed, then setting.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// Whether every run has been made, and none failed.
    pub fn is_complete(&self) -> bool {
        self.records.iter().all(|record| !record.result.is_null())
    }

    fn cases(&self) -> Vec<&[Record]> {
        let cases = self.records.chunks_exact(self.settings.len().max(1));
        cases.filter(|case| !case.iter().any(Record::is_missing)).collect()
    }

    /// The headings, and a row for each setting. The means leave out a case in which any setting failed.
    pub fn by_setting(&self) -> Vec<Vec<String>> {
        let counts = ["setting", "runs", "solved", "with_plan", "failed", "missing"];
        let mut rows = headings(counts.into_iter().chain(MEASURES.map(|measure| measure.0)).chain(["gap_percent"]));
        let mut cases = self.cases();
        cases.retain(|case| case.iter().all(|record| record.error.is_none()));
        for (at, setting) in self.settings.iter().enumerate() {
            let own = || self.records.iter().skip(at).step_by(self.settings.len());
            let count = |counts: fn(&Record) -> bool| own().filter(|record| counts(record)).count();
            let planned = count(|record| record.figure("objective").is_some());
            let failed = count(|record| record.error.is_some());
            let counts = [own().count(), count(Record::is_solved), planned, failed, count(Record::is_missing)];
            let means = MEASURES.map(|(name, shift, _)| {
                let values: Vec<f64> = cases.iter().filter_map(|case| case[at].figure(name)).collect();
                cell(shifted_geometric_mean(&values, shift), if name == "seconds" { 2 } else { 0 })
            });
            let gaps = cases.iter().map(|case| case[at].figure("gap").unwrap_or(f64::from(!case[at].is_solved())));
            let gap = (!cases.is_empty()).then(|| 100.0 * gaps.sum::<f64>() / cases.len() as f64);
            rows.push(
                [&[setting.clone()][..], &counts.map(|count| count.to_string()), &means, &[cell(gap, 2)]].concat(),
            );
        }
        rows
    }

    fn by_run(&self) -> Rows {
        let figures = || ["objective", "bound", "gap"].into_iter().chain(MEASURES.map(|measure| measure.0));
        let mut rows =
            headings(["instance", "setting", "seed", "status"].into_iter().chain(figures()).chain(["error"]));
        for record in &self.records {
            let mut row = vec![
                record.instance.clone(),
                record.setting.clone(),
                record.seed.to_string(),
                record.status().to_owned(),
            ];
            row.extend(figures().map(|name| {
                record.figure(name).map(|value| ((value * 1e6).round() / 1e6).to_string()).unwrap_or_default()
            }));
            row.push(record.error.clone().unwrap_or_default());
            rows.push(row);
        }
        rows
    }

    /// For each setting, the share of the cases that it solves within each ratio of the best setting's measure.
    fn profile(&self) -> Vec<Series> {
        let cases = self.cases();
        let (name, _, least) = MEASURES[self.measure as usize];
        let effort = |record: &Record| Some(record.figure(name).filter(|_| record.is_solved())?.max(least));
        let of_setting = |(at, setting): (usize, &String)| {
            let ratio = |case: &&[Record]| Some(effort(&case[at])? / case.iter().filter_map(effort).reduce(f64::min)?);
            let mut ratios: Vec<f64> = cases.iter().filter_map(ratio).chain([1.0]).collect();
            ratios.sort_by(f64::total_cmp);
            let last_of_its_ratio = (0..ratios.len()).filter(|&solved| ratios.get(solved + 1) != Some(&ratios[solved]));
            Series {
                name: setting.clone(),
                points: last_of_its_ratio
                    .map(|solved| (ratios[solved], solved as f64 / cases.len().max(1) as f64))
                    .collect(),
            }
        };
        self.settings.iter().enumerate().map(of_setting).collect()
    }

    fn profile_rows(&self) -> Rows {
        let mut rows = headings(["setting", "ratio", "share_solved"]);
        for Series { name, points } in self.profile() {
            rows.extend(
                points.into_iter().map(|(ratio, share)| vec![name.clone(), cell(Some(ratio), 4), cell(Some(share), 4)]),
            );
        }
        rows
    }

    fn profile_chart(&self) -> Chart {
        let mut steps = self.profile();
        let widest = steps.iter().flat_map(|series| &series.points).map(|point| point.0).fold(2.0, f64::max);
        for Series { points, .. } in &mut steps {
            points.extend(points.last().map(|last| (widest * 1.05, last.1)));
            points.insert(0, (1.0, 0.0));
            points.iter_mut().for_each(|point| point.0 = point.0.log2());
        }
        let across = format!("log2 of the ratio to the best setting's {}", MEASURES[self.measure as usize].0);
        Chart { labels: (across, "share of the cases solved".into()), steps, ..Chart::default() }
    }

    /// The name and content of each file of the summary: `summary.csv`, `runs.csv`, `profile.csv`, `profile.svg` and
    /// `summary.html`.
    pub fn files(&self) -> Vec<(&'static str, String)> {
        let csv = |rows: &Rows| {
            let mut writer = csv::Writer::from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).expect("the rows have one length"));
            String::from_utf8_lossy(&writer.into_inner().expect("memory can be written")).into_owned()
        };
        let settings = self.by_setting();
        let runs = self.by_run();
        let profile = self.profile_chart().svg();
        let shifts = MEASURES.map(|(name, shift, _)| format!("{name} by {shift}")).join(", ");
        let means =
            format!("Geometric means are shifted: {shifts}. The gap is the mean, with 100% for a run that has none.");
        let made = self.records.iter().find(|record| !record.is_missing());
        let version = made.map_or(env!("CARGO_PKG_VERSION"), |record| &record.version);
        let sections = [
            ("Settings", means, table(&settings)),
            (
                "Performance profile",
                format!("On the {} cases that every setting has run.", self.cases().len()),
                profile.clone(),
            ),
            ("Runs", format!("By lotcut {version}."), table(&runs)),
        ];
        vec![
            ("summary.csv", csv(&settings)),
            ("runs.csv", csv(&runs)),
            ("profile.csv", csv(&self.profile_rows())),
            ("profile.svg", profile),
            ("summary.html", page(&self.name, &sections)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::shifted_geometric_mean;

    #[test]
    fn the_shift_is_added_before_the_mean_and_taken_off_after() {
        assert!((shifted_geometric_mean(&[0.0, 30.0], 10.0).unwrap() - 10.0).abs() < 1e-12);
        assert_eq!(shifted_geometric_mean(&[], 10.0), None);
    }
}
