//! CSV files as an instance and as a plan. A form feed parts the files, and each has its name on its first line.

#![no_main]

use std::sync::LazyLock;

use lotcut::{Plant, Tables};

static PLANT: LazyLock<Plant> =
    LazyLock::new(|| Plant::from_json(include_str!("../../tests/fixtures/works.json")).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let files = bytes.split(|&byte| byte == b'\x0c').filter_map(|file| {
        let (name, content) = file.split_at(file.iter().position(|&byte| byte == b'\n')?);
        Some((String::from_utf8_lossy(name), content))
    });
    let Ok(tables) = Tables::from_csv(files) else { return };
    if let Ok((instance, _)) = tables.instance() {
        instance.resolve().expect("an instance that was read is valid");
    }
    if let Ok(plan) = tables.plan(&PLANT) {
        plan.report(&PLANT);
    }
});
