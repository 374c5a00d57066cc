//! Fuzzes the parsers that the variable `TARGET` names. `fuzz/run` sets it up.
#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("TARGET").expect("TARGET is set"));
static SCRATCH: LazyLock<PathBuf> = LazyLock::new(|| std::env::var("SCRATCH").expect("SCRATCH is set").into());

libfuzzer_sys::fuzz_target!(|data: &[u8]| nyx::fuzz::run(&TARGET, data, &SCRATCH));
