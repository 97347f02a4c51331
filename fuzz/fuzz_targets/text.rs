//! Every text format and compression. The last byte chooses the options.

#![no_main]

use aesp::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, text)) = bytes.split_last() else { return };
    aesp_fuzz::import(text, |import| match choice % 16 {
        0 => import.format(Format::Adjacency),
        1 => import.format(Format::Metis),
        2 => import.kinds("a", "b"),
        3 => import.weight(3),
        4 => import.columns(3, "to"),
        5 => import.largest_component().no_weights(),
        6 => import.header(true).comments(false),
        7 => import.delimiter("::").encoding("shift_jis"),
        _ => import,
    });
});
