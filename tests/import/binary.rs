//! SciPy matrices and Parquet tables.

use std::{
    io::{Cursor, Write},
    sync::Arc,
};

use parquet::{
    basic::{Compression, Encoding},
    data_type::{ByteArrayType, DoubleType, FixedLenByteArrayType, Int64Type},
    file::{metadata::KeyValue, properties::WriterProperties, writer::SerializedFileWriter},
    schema::parser::parse_message_type,
};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::support::{Folder, assert_advice, assert_edges, assert_refused, build, gzip};

fn array(dtype: &str, shape: &str, values: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values].concat()
}

fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn npz(format: &str, shape: [i64; 2], outer: &[i64], inner: &[i64], values: &[f64]) -> Vec<u8> {
    let integers = |values: &[i64]| array("<i8", &format!("{},", values.len()), bytemuck::cast_slice(values));
    let names = if format == "coo" { ["row.npy", "col.npy"] } else { ["indptr.npy", "indices.npy"] };
    zip(&[
        ("format.npy", array("|S3", "", format.as_bytes())),
        ("shape.npy", integers(&shape)),
        (names[0], integers(outer)),
        (names[1], integers(inner)),
        ("data.npy", array("<f8", &format!("{},", values.len()), bytemuck::cast_slice(values))),
    ])
}

#[test]
fn every_npz_layout_is_read() {
    let edges = "col:0 col:1-row:0=2 col:2-row:1=3";
    assert_edges(npz("csr", [2, 3], &[0, 1, 2], &[1, 2], &[2.0, 3.0]), "", edges);
    assert_edges(npz("csc", [2, 3], &[0, 0, 1, 2], &[0, 1], &[2.0, 3.0]), "", edges);
    assert_edges(npz("coo", [2, 3], &[0, 1], &[1, 2], &[2.0, 3.0]), "", edges);
    assert_edges(npz("csr", [3, 3], &[0, 1, 2, 2], &[1, 0], &[1.0, 1.0]), "", "0-1 2");
    assert_edges(npz("coo", [2, 2], &[0], &[1], &[-1.0]), "--no-weights", "0-1");
}

#[test]
fn a_bad_npz_is_refused() {
    let whole = npz("coo", [2, 2], &[0], &[1], &[2.0]);
    for (file, part) in [
        (npz("coo", [2, 2], &[0], &[1], &[-1.0]), "row 0, column 1: the weight -1.0 is negative"),
        (npz("coo", [2, 2], &[0], &[2], &[1.0]), "outside the declared shape"),
        (npz("coo", [2, 2], &[-1], &[1], &[1.0]), "the index -1"),
        (npz("coo", [1 << 60, 1 << 60], &[0], &[1], &[1.0]), "declares 1152921504606846976 nodes"),
        (npz("csr", [3, 3], &[0, 1], &[1], &[1.0]), "declares 3 rows, but there are 1"),
        (npz("csr", [2, 2], &[0, 1, 0], &[1], &[1.0]), "offsets are out of order"),
        (npz("dia", [2, 2], &[0], &[1], &[1.0]), "tocsr()"),
        (whole[..whole.len() - 30].into(), "cut off"),
    ] {
        assert_refused(file, "", &[part]);
    }
}

/// Two row groups, each with these rows.
fn parquet(rows: &[(&str, Option<i64>, f64)], encoding: Option<Encoding>) -> Vec<u8> {
    let schema = "message edges { required double weight; optional int64 dst; required binary src (UTF8); }";
    let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    if let Some(encoding) = encoding {
        properties = properties.set_dictionary_enabled(false).set_column_encoding("src".into(), encoding);
    }
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, properties.build().into()).unwrap();
    let sources: Vec<_> = rows.iter().map(|row| row.0.into()).collect();
    let targets: Vec<_> = rows.iter().filter_map(|row| row.1).collect();
    let levels: Vec<_> = rows.iter().map(|row| row.1.is_some().into()).collect();
    let weights: Vec<_> = rows.iter().map(|row| row.2).collect();
    for _ in 0..2 {
        let mut group = file.next_row_group().unwrap();
        for position in 0..3 {
            let mut column = group.next_column().unwrap().unwrap();
            match position {
                0 => column.typed::<DoubleType>().write_batch(&weights, None, None),
                1 => column.typed::<Int64Type>().write_batch(&targets, Some(&levels), None),
                _ => column.typed::<ByteArrayType>().write_batch(&sources, None, None),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

const ROWS: [(&str, Option<i64>, f64); 2] = [("a", Some(7), 0.5), ("7", Some(-1), 2.0)];

#[test]
fn parquet_columns_are_found_by_name() {
    let edges = "-1-7=4 7-a=1";
    for encoding in [None, Some(Encoding::DELTA_BYTE_ARRAY), Some(Encoding::DELTA_LENGTH_BYTE_ARRAY)] {
        assert_edges(parquet(&ROWS, encoding), "", edges);
    }
    let (file, folder) = (parquet(&ROWS, None), Folder::new());
    assert_eq!(folder.built(folder.pipe("build - -o graph", &gzip(&file))).edges(), edges);
    assert!(build(&file, "--no-weights").summary.contains("not used     \"weight\""));
}

#[test]
fn a_bad_parquet_file_is_refused() {
    let whole = parquet(&ROWS, None);
    assert_refused(parquet(&[ROWS[0], ("b", None, 1.0)], None), "", &["row 2", "an id is missing"]);
    assert_refused(parquet(&[("b", Some(1), f64::NAN)], None), "", &["row 1", "NaN is not a number"]);
    assert_refused(&whole, "--columns src,weight", &["0.5 is no id"]);
    assert_refused(&whole, "--columns src,item", &["no column \"item\"", "\"dst\""]);
    assert_refused(&whole[..whole.len() - 20], "", &["cut off"]);
    // The first page's header, with its size when decompressed raised to 2 GiB.
    let inflated = [&whole[..7], b"\xfe\xff\xff\xff\x0f", &whole[12..]].concat();
    assert_refused(inflated, "", &["a page claims more"]);
}

#[test]
fn a_damaged_byte_is_an_error_or_a_sound_graph() {
    let folder = Folder::new();
    for file in
        [parquet(&ROWS, Some(Encoding::DELTA_BYTE_ARRAY)), npz("csr", [2, 2], &[0, 1, 1], &[1], &[2.0])]
    {
        for at in (0..file.len()).step_by(3) {
            let mut damaged = file.clone();
            damaged[at] ^= 0xff;
            std::fs::write(folder.path("input"), damaged).unwrap();
            let output = folder.run("build input -o graph");
            match output.status.code() {
                Some(1) => assert!(output.stderr.starts_with(b"error: input"), "{output:?}"),
                _ => assert!(folder.built(output).graph.edge_count() > 0),
            }
        }
    }
}

#[test]
fn repeated_entries_of_an_npz_add() {
    assert_edges(npz("coo", [3, 3], &[0, 1, 0], &[1, 2, 1], &[1.0; 3]), "", "0-1=2 1-2=1");
    assert_edges(npz("coo", [3, 3], &[1, 0], &[0, 1], &[1.0; 2]), "", "0-1 2");
    assert_edges(array("<f8", "2, 2", bytemuck::cast_slice(&[0.0, 3.0, 0.0, 0.0])), "", "0-1=3");
}

#[test]
fn a_member_of_a_zip_archive_can_be_chosen() {
    let edges = ("data/edges.csv", b"1,2\n2,3\n".to_vec());
    assert_edges(zip(&[("README", b"hello".into()), edges.clone()]), "", "1-2 2-3");
    for name in ["license_holders.csv", "licensees.txt"] {
        assert_edges(zip(&[("LICENSE-MIT.txt", b"free".into()), (name, edges.1.clone())]), "", "1-2 2-3");
    }
    assert_edges(zip(&[("a/licenses.txt", edges.1.repeat(40_000))]), "", "1-2 2-3");
    assert_advice(zip(&[("names.csv", b"1,a\n".into()), edges]), "", &["error", "names.csv"], "1-2 2-3");
}

#[test]
fn padding_and_long_windows_are_no_damage() {
    assert_edges([gzip(b"1 2\n"), vec![0; 700]].concat(), "", "1-2");
    let frame = b"\x28\xb5\x2f\xfd\x00\xa0\x21\x00\x001 2\n";
    assert_edges(frame, "", "1-2");
    assert_refused(frame, "--memory 256M", &["window is 1024 MiB", "--memory 2048M"]);
}

#[test]
fn the_names_of_folders_are_columns() {
    let folder = Folder::with(&[
        ("t/user_id=a%20b/0.csv", b"item_id,rating\n7,5\n"),
        ("t/user_id=c/0.csv", b"item_id,rating\n7,3\n"),
    ]);
    assert_eq!(folder.build("t --kinds u,i --strict").edges(), "i:7-u:a b i:7-u:c");
}

#[test]
fn a_delta_table_is_read_as_its_log_says() {
    let folder = Folder::with(&[
        ("t/old", &parquet(&ROWS, None)),
        ("t/new", &parquet(&ROWS[..1], None)),
        ("t/_delta_log/0.json", br#"{"add": {"path": "old"}}"#),
        ("t/_delta_log/1.json", br#"{"remove": {"path": "old"}} {"add": {"path": "new"}}"#),
    ]);
    assert_eq!(folder.build("t").edges(), "7-a=1");
    folder.refuses("t/new t/old -o graph", 1, &["Delta"]);
    std::fs::remove_file(folder.path("t/_delta_log/0.json")).unwrap();
    folder.refuses("t -o graph", 1, &["Delta", "delta_scan"]);
}

/// Columns of 16 bytes, and any metadata of pandas.
fn wide_values<const N: usize>(columns: [&str; N], row: [i128; N], pandas: &str) -> Vec<u8> {
    let fields = columns.map(|column| format!("required fixed_len_byte_array(16) {column};")).concat();
    let schema = Arc::new(parse_message_type(&format!("message edges {{ {fields} }}")).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    file.append_key_value_metadata(KeyValue::new("pandas".into(), pandas.to_owned()));
    let mut group = file.next_row_group().unwrap();
    for value in row {
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<FixedLenByteArrayType>()
            .write_batch(&[value.to_be_bytes().to_vec().into()], None, None)
            .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

#[test]
fn parquet_has_uuids_exact_decimals_and_an_index() {
    let file = |pandas| {
        wide_values(["film (UUID)", "person (DECIMAL(38,18))"], [0xab, 4727 * 10i128.pow(18)], pandas)
    };
    assert_edges(file(""), "", "00000000-0000-0000-0000-0000000000ab-4727");
    assert!(build(file(r#"{"index_columns": ["person"]}"#), "--kinds u,i").graph.node("u:4727").is_some());
}

#[test]
fn the_two_keys_of_a_pandas_groupby_are_the_ids() {
    let columns = ["size (DECIMAL(38,0))", "who (DECIMAL(38,0))", "what (DECIMAL(38,0))"];
    assert_edges(wide_values(columns, [31, 47, 52], r#"{"index_columns": ["who", "what"]}"#), "", "47-52");
}
