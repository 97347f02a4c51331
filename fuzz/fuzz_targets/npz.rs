//! The zip and NumPy readers.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    aesp_fuzz::import(bytes, |import| import.format(aesp::Format::Npz));
});
