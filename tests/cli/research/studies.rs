//! `lotcut study`.

use std::process::{Command, Stdio};

use crate::sandbox::{LOTCUT, Sandbox};

const STUDY: &str = r#"instances = ["plant*.json"]
seeds = [0, 1]
measure = "lp_iterations"
defaults = { threads = 1, gap = 0 }
settings.tree = {}
settings."<mtz>" = { formulation = "mtz" }
"#;

fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    (1..=3).for_each(|seed| {
        drop(
            sandbox.run(
                &format!("generate lot-sizing --products 5 --periods 3 --seed {seed} --output plant{seed}.json"),
                0,
            ),
        )
    });
    sandbox.write("a.toml", STUDY);
    sandbox
}

/// The table of runs without its one column that depends on the clock.
fn runs(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let untimed = |row: &str| {
        row.split(',').enumerate().filter(|cell| cell.0 != 7).map(|cell| cell.1).collect::<Vec<_>>().join(",")
    };
    sandbox.read(&format!("{folder}/runs.csv")).lines().map(untimed).collect()
}

fn results(sandbox: &Sandbox) -> usize {
    let files = std::fs::read_dir(sandbox.path("a.results/runs")).into_iter().flatten().flatten();
    files.filter(|file| file.path().extension().is_some_and(|extension| extension == "json")).count()
}

#[test]
fn a_study_sums_up_each_setting() {
    let sandbox = prepared();
    sandbox.run("study a.toml", 0);
    let summary = sandbox.read("a.results/summary.csv");
    assert!(summary.contains("\ntree,6,6,6,0,0,") && summary.contains("\n<mtz>,6,6,6,0,0,"), "{summary}");
    assert_eq!(sandbox.read("a.results/profile.csv").matches(",1.0000\n").count(), 2);
    let page = sandbox.read("a.results/summary.html");
    assert!(page.contains("<svg") && page.contains("mtz") && !page.contains("<mtz>"));
}

#[test]
fn a_killed_study_goes_on_where_it_was_and_a_changed_instance_is_run_again() {
    let sandbox = prepared();
    let mut child = Command::new(LOTCUT)
        .arg("study")
        .arg(sandbox.path("a.toml"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while results(&sandbox) == 0 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let left = 12 - results(&sandbox);
    assert_eq!(sandbox.notes("study a.toml", 0).matches("  seed ").count(), left);
    sandbox.run("generate lot-sizing --products 4 --output plant1.json", 0);
    assert_eq!(sandbox.notes("study a.toml", 0).matches("  seed ").count(), 4);
}

#[test]
fn a_failed_run_is_recorded_and_the_rest_go_on() {
    let sandbox = prepared();
    sandbox.write("plant0.json", "{");
    sandbox.run("study a.toml", 1);
    assert!(sandbox.read("a.results/summary.csv").contains("\ntree,8,6,6,2,0,"));
    assert_eq!(sandbox.notes("study a.toml --retry", 1).matches("  seed ").count(), 4);
}

#[test]
fn a_faulty_study_is_refused_before_any_run() {
    let sandbox = prepared();
    for (from, to, message) in [
        ("formulation =", "formulatoin =", "settings.<mtz>"),
        ("plant*", "plan", "instances[0]"),
        ("seeds", "seed", "line 2"),
    ] {
        sandbox.write("a.toml", STUDY.replace(from, to));
        assert!(sandbox.run("study a.toml", 2).contains(message), "{to}");
    }
    assert_eq!(results(&sandbox), 0);
}

#[test]
fn the_results_of_an_earlier_release_are_summarised() {
    let sandbox = Sandbox::new();
    let stored = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/study-0.1.0"));
    std::fs::create_dir_all(sandbox.path("results/runs")).unwrap();
    for name in ["old.toml", "plant.json", "results/runs/plant-tree-0-6b53137b73d25204.json"] {
        std::fs::copy(stored.join(name), sandbox.path(name)).unwrap();
    }
    sandbox.run("study old.toml --output results --summarise", 0);
    assert!(sandbox.read("results/summary.csv").contains("\ntree,1,1,1,0,0,"));
    assert!(sandbox.read("results/summary.html").contains("By lotcut 0.1.0."));
}

/// Checks that `shards` leaves in `a.results` what one unsharded run does.
fn check_shards(shards: impl FnOnce(&Sandbox)) {
    let sandbox = prepared();
    sandbox.run("study a.toml --output whole", 0);
    sandbox.run("study a.toml --summarise", 1);
    shards(&sandbox);
    sandbox.run("study a.toml --summarise", 0);
    assert_eq!(runs(&sandbox, "a.results"), runs(&sandbox, "whole"));
    assert_eq!(sandbox.read("a.results/profile.csv"), sandbox.read("whole/profile.csv"));
}

#[test]
#[cfg(unix)]
fn the_tasks_of_the_slurm_array_add_up_to_the_study() {
    check_shards(|sandbox| {
        for task in 1..=5 {
            let mut script = Command::new("sh");
            script.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/study/array.sbatch")).arg(sandbox.path("a.toml"));
            script
                .env("LOTCUT", LOTCUT)
                .env("SLURM_ARRAY_TASK_ID", task.to_string())
                .env("SLURM_ARRAY_TASK_COUNT", "5");
            assert!(script.output().unwrap().status.success());
        }
    });
}

#[test]
#[ignore = "needs GNU parallel"]
fn shards_through_gnu_parallel_add_up_to_the_study() {
    check_shards(|sandbox| {
        let words = ["--jobs", "2", "--quote", LOTCUT, "study", "a.toml", "--shard", "{}/3", ":::", "1", "2", "3"];
        assert!(Command::new("parallel").args(words).current_dir(sandbox.path("")).output().unwrap().status.success());
    });
}
