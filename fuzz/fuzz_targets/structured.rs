//! JSON, GraphML, N-Triples, NetworkX's dictionaries and the log of a Delta table. The last byte chooses.

#![no_main]

use std::time::Duration;

use aesp::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, text)) = bytes.split_last() else { return };
    if choice % 8 == 0 {
        let files = [("input/_delta_log/0.json", text), ("input/key=1/part", b"a b\n")];
        return aesp_fuzz::import_files(&files, |import| import);
    }
    aesp_fuzz::import(text, |import| match choice % 8 {
        1 => import.format(Format::JsonLines),
        2 => import.format(Format::GraphMl),
        3 => import.format(Format::NTriples),
        4 => import.decay("at", Duration::from_secs(60)).max_bad_rows(9),
        5 => import.weight("cost").min_weight(1.0),
        6 => import.format(Format::NodeLink).max_bad_rows(2),
        _ => import,
    });
});
