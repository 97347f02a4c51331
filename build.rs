//! Compiles the proto file with `protox`, so that building needs no `protoc`.

use std::{env, error::Error, fs, path::PathBuf};

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let descriptors = protox::compile(["aesp/v1/aesp.proto"], ["proto"])?;
    // Reflection serves these bytes, and `compile_fds` does not write them.
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("descriptors.bin"), descriptors.encode_to_vec())?;
    let mut config = tonic_prost_build::Config::new();
    // JSON finds a message's descriptor by its name.
    config.enable_type_names();
    tonic_prost_build::configure()
        .btree_map(".")
        .codec_path("crate::wire::Codec")
        .compile_fds_with_config(descriptors, config)?;
    Ok(())
}
