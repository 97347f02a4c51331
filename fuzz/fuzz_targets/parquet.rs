//! The Parquet reader.

#![no_main]

use std::panic;

libfuzzer_sys::fuzz_target!(
    init: {
        // The fuzzer aborts on any panic, but the import turns those of the `parquet` crate into errors.
        let abort = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if std::thread::current().name() != Some("parquet") {
                abort(panic);
            }
        }));
    },
    |bytes: &[u8]| aesp_fuzz::import(bytes, |import| import.format(aesp::Format::Parquet))
);
