//! What a study's results come to: counts, shifted geometric means and a performance profile (Dolan and Moré, 2002).
//!
//! Settings are compared on the same *cases*, an instance and a seed each: those that every setting has run.

use std::path::Path;

use super::{Record, Study};
use crate::plots::{Chart, Series, page, table};

/// In the order of [`Measure`](super::design::Measure): each name, the shift of its mean, and the least that it counts
/// as in the profile, below which differences are noise.
const MEASURES: [(&str, f64, f64); 4] =
    [("seconds", 1.0, 0.01), ("nodes", 100.0, 1.0), ("lp_iterations", 1000.0, 1.0), ("work", 1e9, 1.0)];

type Rows = Vec<Vec<String>>;

pub(crate) struct Summary<'a> {
    study: &'a Study,
    /// One for each run.
    records: Vec<Option<Record>>,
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

impl<'a> Summary<'a> {
    pub(crate) fn new(study: &'a Study, results: &Path) -> Self {
        Self { study, records: study.runs.iter().map(|run| Record::find(run, results)).collect() }
    }

    /// Whether every run has been made, and none failed.
    pub(crate) fn is_complete(&self) -> bool {
        self.records.iter().all(|record| record.as_ref().is_some_and(|record| record.error.is_none()))
    }

    fn cases(&self) -> Vec<Vec<&Record>> {
        self.records
            .chunks(self.study.settings.len())
            .filter_map(|case| case.iter().map(Option::as_ref).collect())
            .collect()
    }

    /// A row for each setting. The means leave out a case in which any setting failed.
    pub(crate) fn by_setting(&self) -> Rows {
        let counts = ["setting", "runs", "solved", "with_plan", "failed", "missing"];
        let mut rows = headings(counts.into_iter().chain(MEASURES.map(|measure| measure.0)).chain(["gap_percent"]));
        let mut cases = self.cases();
        cases.retain(|case| case.iter().all(|record| record.error.is_none()));
        for (at, setting) in self.study.settings.iter().enumerate() {
            let own = || self.records.iter().skip(at).step_by(self.study.settings.len());
            let count = |counts: fn(&Record) -> bool| own().flatten().filter(|record| counts(record)).count();
            let planned = count(|record| record.figure("objective").is_some());
            let failed = count(|record| record.error.is_some());
            let counts = [own().count(), count(Record::is_solved), planned, failed, own().count() - count(|_| true)];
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
        for (run, record) in self.study.runs.iter().zip(self.records.iter().map(Option::as_ref)) {
            let mut row = vec![
                run.instance.clone(),
                run.setting.clone(),
                run.seed.to_string(),
                record.map_or("missing", Record::status).to_owned(),
            ];
            row.extend(figures().map(|name| {
                record
                    .and_then(|record| record.figure(name))
                    .map(|value| ((value * 1e6).round() / 1e6).to_string())
                    .unwrap_or_default()
            }));
            row.push(record.and_then(|record| record.error.clone()).unwrap_or_default());
            rows.push(row);
        }
        rows
    }

    /// For each setting, the share of the cases that it solves within each ratio of the best setting's measure.
    fn profile(&self) -> Vec<Series> {
        let cases = self.cases();
        let (name, _, least) = MEASURES[self.study.measure as usize];
        let effort = |record: &Record| Some(record.figure(name).filter(|_| record.is_solved())?.max(least));
        let of_setting = |(at, setting): (usize, &String)| {
            let ratio = |case: &Vec<&Record>| {
                Some(effort(case[at])? / case.iter().filter_map(|record| effort(record)).reduce(f64::min)?)
            };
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
        self.study.settings.iter().enumerate().map(of_setting).collect()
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
        let across = format!("log2 of the ratio to the best setting's {}", MEASURES[self.study.measure as usize].0);
        Chart { labels: (across, "share of the cases solved".into()), steps, ..Chart::default() }
    }

    /// The name and content of each file of the summary.
    pub(crate) fn files(&self) -> Result<[(&'static str, Vec<u8>); 5], csv::Error> {
        let csv = |rows: &Rows| {
            let mut writer = csv::Writer::from_writer(Vec::new());
            rows.iter().try_for_each(|row| writer.write_record(row))?;
            writer.into_inner().map_err(|error| csv::Error::from(error.into_error()))
        };
        let settings = self.by_setting();
        let runs = self.by_run();
        let profile = self.profile_chart().svg();
        let shifts = MEASURES.map(|(name, shift, _)| format!("{name} by {shift}")).join(", ");
        let means =
            format!("Geometric means are shifted: {shifts}. The gap is the mean, with 100% for a run that has none.");
        let sections = [
            ("Settings", means, table(&settings)),
            (
                "Performance profile",
                format!("On the {} cases that every setting has run.", self.cases().len()),
                profile.clone(),
            ),
            ("Runs", format!("By lotcut {}.", env!("CARGO_PKG_VERSION")), table(&runs)),
        ];
        Ok([
            ("summary.csv", csv(&settings)?),
            ("runs.csv", csv(&runs)?),
            ("profile.csv", csv(&self.profile_rows())?),
            ("profile.svg", profile.into_bytes()),
            ("summary.html", page(&self.study.name, &sections).into_bytes()),
        ])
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
