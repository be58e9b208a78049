//! Nothing is lost to a signal, a wrong path, a closed pipe or a full disk, and no input fills the memory.

use std::io::Write;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::sandbox::{LOTCUT, Sandbox, assert_says, finish, in_project};

/// A search that is far from its end, once it has saved a plan.
fn long_search(sandbox: &Sandbox) -> Child {
    std::fs::copy(in_project("instances/clsd-25x15-80-100.json"), sandbox.path("hard.json")).unwrap();
    let arguments = "solve hard.json --plan plan.json --json --quiet --threads 1 --gap 0 --time-limit 300";
    let mut search = sandbox.command(LOTCUT).args(arguments.split(' ')).stdout(Stdio::piped()).spawn().unwrap();
    while !sandbox.path("plan.json").exists() {
        assert!(search.try_wait().unwrap().is_none(), "it ended with no plan saved");
        std::thread::sleep(Duration::from_millis(50));
    }
    search
}

#[test]
fn a_signal_gives_the_best_plan_so_far() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        let search = long_search(&sandbox);
        finish(sandbox.command("sh").args(["-c", &format!("kill -{signal} {}", search.id())]), 0);
        let output = search.wait_with_output().unwrap();
        assert!(output.status.success());
        assert_says(&String::from_utf8(output.stdout).unwrap(), &["\"status\": \"feasible\""]);
    }
}

#[test]
fn a_kill_leaves_a_valid_plan() {
    let sandbox = Sandbox::new();
    let mut search = long_search(&sandbox);
    search.kill().unwrap();
    assert!(!search.wait().unwrap().success());
    sandbox.run("check hard.json plan.json", 0);
}

#[test]
fn no_input_is_overwritten() {
    let sandbox = Sandbox::new();
    let before = ["inks.json", "works.json", "inks-plan.json"].map(|name| sandbox.read(name));
    std::os::unix::fs::symlink("inks.json", sandbox.path("link.json")).unwrap();
    assert_says(&sandbox.run("solve inks.json --plan link.json", 2), &["also uses inks.json"]);
    assert_says(&sandbox.run("solve inks.json --plan works.json", 2), &["holds an instance"]);
    assert_says(&sandbox.run("solve inks.json --report works.json", 2), &["name an .html file"]);
    assert_says(&sandbox.run("convert inks.json --output works.json", 2), &["--force"]);
    assert_says(&sandbox.run("new works.json", 2), &["--force"]);
    assert_says(&sandbox.run("new .", 2), &["not an empty folder"]);
    sandbox.write("tight.json", before[0].replace("\"capacity\": 50", "\"capacity\": 1"));
    sandbox.run("solve tight.json --plan inks-plan.json", 1);
    assert_eq!(["inks.json", "works.json", "inks-plan.json"].map(|name| sandbox.read(name)), before);
}

#[test]
fn a_path_that_cannot_be_written_is_reported_before_the_search() {
    let output =
        Sandbox::new().command(LOTCUT).args(["solve", "inks.json", "--plan", "absent/plan.json"]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert_says(&String::from_utf8(output.stderr).unwrap(), &["absent/plan.json: cannot be written"]);
}

#[test]
fn a_closed_pipe_and_a_full_disk_cause_no_panic() {
    let sandbox = Sandbox::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    finish(sandbox.command(LOTCUT).args(["solve", "inks.json"]).stdout(writer), 0);
    let full = std::fs::File::create("/dev/full").unwrap();
    assert_says(&finish(sandbox.command(LOTCUT).args(["solve", "inks.json"]).stdout(full), 2), &["No space left"]);
}

#[test]
fn a_write_that_fails_leaves_the_old_file_whole() {
    let sandbox = Sandbox::new();
    let before = sandbox.read("inks-plan.json");
    let script = "trap '' XFSZ; ulimit -f 0; exec \"$0\" solve inks.json --plan inks-plan.json";
    assert_says(&finish(sandbox.command("sh").args(["-c", script, LOTCUT]), 2), &["cannot be written"]);
    assert_eq!(sandbox.read("inks-plan.json"), before);
}

#[test]
fn input_past_the_limits_is_refused_within_half_a_gigabyte() {
    let sandbox = Sandbox::new();
    let inks = sandbox.read("inks.json");
    sandbox.write("periods.json", inks.replace("[\"May\", \"June\"]", "3000000000"));
    sandbox.write("magnitude.json", inks.replace("50", "1e300"));
    sandbox.write("loads.json", sandbox.read("works.json").replace("[2, 1]", "1e12"));
    sandbox.write("nested.json", "[".repeat(100_000));
    let list = |rest: &str| (0..50_000).map(|at| format!("{{\"name\":\"{at}\"{rest}}}")).collect::<Vec<_>>().join(",");
    let line = format!("{{\"name\":\"L\",\"capacity\":1,\"products\":[{}]}}", list(",\"unit_time\":1"));
    sandbox.write(
        "matrix.json",
        format!("{{\"format\":\"lotcut/1\",\"periods\":1,\"products\":[{}],\"lines\":[{line}]}}", list("")),
    );
    std::fs::File::create(sandbox.path("large.json")).unwrap().set_len(1 << 30).unwrap();
    let mut packed = zip::ZipWriter::new(std::fs::File::create(sandbox.path("packed.xlsx")).unwrap());
    packed
        .start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default().compression_level(Some(1)))
        .unwrap();
    packed.write_all(&vec![b' '; 65 << 20]).unwrap();
    packed.finish().unwrap();
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write_column(0, 16_000, [1; 5_000]).unwrap();
    book.save(sandbox.path("sparse.xlsx")).unwrap();
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    member.write_all(&vec![b' '; 1 << 20]).unwrap();
    sandbox.write("packed.mps.gz", member.finish().unwrap().repeat(4000));
    std::fs::File::create(sandbox.path("large.mps")).unwrap().set_len(1 << 30).unwrap();
    for (file, cause) in [
        ("periods.json", "plan 1 to 10000 periods"),
        ("magnitude.json", "past the limit of 1e15"),
        ("loads.json", "pass the limit of 1000000"),
        ("nested.json", "recursion limit"),
        ("matrix.json", "possible setups come to 2500000000"),
        ("large.json", "64 MiB"),
        ("packed.xlsx", "unpacks to more"),
        ("sparse.xlsx", "8000000 cells"),
        ("packed.mps.gz", "256 MiB"),
        ("large.mps", "256 MiB"),
    ] {
        let command = if file.contains(".mps") { "mps" } else { "solve" };
        let capped = ["-c", "ulimit -v 500000; exec \"$0\" \"$@\"", LOTCUT, command, file];
        assert_says(&finish(sandbox.command("sh").args(capped), 2), &[cause]);
    }
}
