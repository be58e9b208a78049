//! The published formats, which are told apart by the ending of a file's name.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for ending in ["atsp", "dat", "txt", "psp"] {
        let path = std::env::temp_dir().join(format!("lotcut-fuzz-{}.{ending}", std::process::id()));
        std::fs::write(&path, bytes).unwrap();
        let read = lotcut::Instance::load(&path);
        std::fs::remove_file(&path).unwrap();
        if let Ok(instance) = read {
            instance.resolve().expect("an instance that was read is valid");
        }
    }
});
