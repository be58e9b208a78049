//! MPS files.

#![no_main]

use lotcut_lp::mps::{self, Layout};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Ok(text)) = mps::parse(bytes).map(|model| mps::format(&model, Layout::Free)) {
        mps::parse(text.as_bytes()).expect("what was written can be read");
    }
});
