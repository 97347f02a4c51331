//! `aesp health`

use std::{
    io::{self, Write},
    time::Duration,
};

use anyhow::{anyhow, ensure};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use super::{
    client::{self, Access},
    parse_period,
};

#[derive(clap::Args)]
pub struct Args {
    /// The server's address
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    server: String,
    /// Fail if there is no answer within this time
    #[arg(long, value_name = "TIME", default_value = "3s", value_parser = parse_period)]
    timeout: Duration,
    #[command(flatten)]
    access: Access,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let check = async {
        let mut client = HealthClient::new(args.access.connect(&args.server).await?);
        client.check(HealthCheckRequest::default()).await.map_err(client::explain)
    };
    let response = client::runtime()?
        .block_on(async { tokio::time::timeout(args.timeout, check).await })
        .map_err(|_| anyhow!("{} did not answer within {:?}", args.server, args.timeout))??;
    let status = response.get_ref().status();
    ensure!(status == ServingStatus::Serving, "{} is {}", args.server, status.as_str_name());
    Ok(writeln!(io::stdout(), "{}", status.as_str_name())?)
}
