//! Zip members, gzip, zstd, and the dense and sparse arrays of NumPy. The last byte chooses the options.

#![no_main]

use aesp::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, file)) = bytes.split_last() else { return };
    aesp_fuzz::import(file, |import| match choice % 8 {
        0 => import.format(Format::Npz),
        1 => import.format(Format::Matrix),
        2 => import.member("edges.csv"),
        3 => import.no_weights(),
        _ => import,
    });
});
