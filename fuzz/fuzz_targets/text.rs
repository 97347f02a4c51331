//! Tables and matrices as text, with the choice of their columns. The last byte chooses the options.

#![no_main]

use std::time::Duration;

use aesp::{Format, IdForm};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, text)) = bytes.split_last() else { return };
    aesp_fuzz::import(text, |import| match choice % 24 {
        0 => import.format(Format::Adjacency),
        1 => import.format(Format::Metis),
        2 => import.kinds("a", "b"),
        3 => import.weight(3),
        4 => import.columns(3, "to"),
        5 => import.largest_component().no_weights(),
        6 => import.header(true).comments(false),
        7 => import.delimiter("::").encoding("shift_jis"),
        8 => import.format(Format::Matrix),
        9 => import.format(Format::Sif),
        10 => import.decay(3, Duration::from_secs(60)).scale(0.5),
        11 => import.count_repeats().min_weight(2.0),
        12 => import.max_bad_rows(3).null("NA").ids(IdForm::Lowercase),
        13 => import.kind_columns(2, 4),
        _ => import,
    });
});
